"""Taiwan's sunshine hours and afternoon cloud, through the algorithms.

Arguments choose between sunshine and afternoons.
"""

import sys
import tempfile
from pathlib import Path
from typing import Callable

import numpy as np
from support.data import DATA
from support.qgis_app import run_algorithm, start_qgis
from support.rasters import read_raster
from support.taiwan_hours import hourly_table, monthly_sums, station_dem, station_sky

TABLES = DATA / "stations/taiwan/derived"
STEPS = ("hours", "days", "months")
CODES = ("466900", "466920", "466930", "467080", "467410", "467440", "467550", "467590", "467650")


def sunshine(run: Callable, folder: Path) -> None:
    for step in STEPS:
        made, recorded = [], []
        for code in CODES:
            sky, dem = station_sky(folder, TABLES, code, 2021, step), station_dem(folder, TABLES, code)
            hours = run(
                "irradiation", DEM=dem, GHI=sky, SURFACE=2, INTERVAL=2, SUNSHINE=True, MIN_COVERAGE=0.5
            )
            made.append(read_raster(hours["SUNSHINE"]).bands.ravel())
            recorded.append(monthly_sums(hourly_table(TABLES, "sunshine_h", code, 2021)))
        misses, mean = np.subtract(made, recorded), np.nanmean(recorded)
        bias, rmse = np.nanmean(misses) / mean, np.nanmean(misses**2) ** 0.5 / mean
        print(f"Monthly sunshine of 2021 from {step}: bias {bias:+.1%}, RMSE {rmse:.1%}")


def afternoons(run: Callable, folder: Path) -> None:
    """MJ/m2/day on 30 degree slopes to the east and the west, June to August 2021."""
    for code in ("467550", "467650", "466920"):
        skies = {step: station_sky(folder, TABLES, code, 2021, step) for step in STEPS}
        earlier = station_sky(folder, TABLES, code, 2020, "hours")
        given = {"DEM": station_dem(folder, TABLES, code), "START": "2021-06-01", "END": "2021-08-31"}
        for name, sky in {
            "hours": {"GHI": skies["hours"]},
            "days": {"GHI": skies["days"]},
            "days, shaped by 2021": {"GHI": skies["days"], "DAY_SHAPE": skies["hours"]},
            "months, shaped by 2021": {"GHI": skies["months"], "DAY_SHAPE": skies["hours"]},
            "days, shaped by 2020": {"GHI": skies["days"], "DAY_SHAPE": earlier},
        }.items():
            planes = ({"SURFACE": 3, "AZIMUTH": side, "UNITS": 3, "MIN_COVERAGE": 0.5} for side in (90, 270))
            east, west = (
                read_raster(run("irradiation", **given, **sky, **p)["OUTPUT"]).values for p in planes
            )
            print(f"{code}, {name}: east {east.item():.1f}, west {west.item():.1f}")


TOPICS = {topic.__name__: topic for topic in (sunshine, afternoons)}


def main() -> None:
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        start_qgis(folder / "profile")
        for name in sys.argv[1:] or TOPICS:
            TOPICS[name](lambda algorithm, **parameters: run_algorithm(algorithm, parameters, folder), folder)


if __name__ == "__main__":
    main()
