"""What fewer directions cost a year, and interpolation a stack of days."""

import os
import tempfile
from datetime import date, timedelta

import numpy as np
from support.data import DATA
from support.qgis_app import run_algorithm, start_qgis
from support.rasters import read_raster

YEARS = ("yushan_500", "taiwan_taroko_20m_epsg3826", "bigtujunga", "AST_L1A_00303182012144228_Z")
DAYS = ("dem/yushan_500", "dem/AST_L1A_00303182012144228_Z", "urban/DSM_KRbig")


def show(label: str, errors: np.ndarray) -> None:
    figures = 100 * np.nanmean(errors), 100 * np.nanpercentile(errors, 99), 100 * np.nanmax(errors)
    print(
        f"{label:<50}", "mean {:.3f}%, 99th percentile {:.2f}%, largest {:.1f}%".format(*figures), flush=True
    )


def main(folder: str) -> None:
    def mapped(dem: str, **parameters: object) -> np.ndarray:
        results = run_algorithm("irradiation", {"DEM": DATA / f"{dem}.tif", **parameters}, folder)
        return read_raster(results["OUTPUT"]).bands

    for dem in YEARS:
        usual, fine = mapped(f"dem/{dem}"), mapped(f"dem/{dem}", DIRECTIONS=72)
        show(f"a year, {dem}", np.abs(usual - fine) / np.nanmean(fine))
    for dem in DAYS:
        stack, errors = mapped(dem, INTERVAL=4), []
        for band in range(3, 365, 29):
            day = str(date(2025, 1, 1) + timedelta(band))
            alone = mapped(dem, START=day, END=day)[0]
            errors.append(np.abs(stack[band] - alone) / np.nanmean(alone))
        show(f"days, {dem}", np.array(errors))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as profile:
        start_qgis(profile)
        main(profile)
    os._exit(0)
