"""Draws docs/images/taroko.jpg from the real test data. Run it with scripts/python."""

import csv
import tempfile
from pathlib import Path

from lib.picture import draw_maps
from PIL import Image
from support.data import DATA, ROOT
from support.qgis_app import run_algorithm, start_qgis

DEM = DATA / "dem/taiwan_taroko_20m_epsg3826.tif"
ISLAND = DATA / "dem/taiwan_island_100m_epsg3826.tif"
SCENE = DATA / "himawari/HS_H08_20150125_0230_B05_JP02_R20_S0101.DAT"
MONTHS = DATA / "stations/taiwan/derived/cwa_monthly_mean_rad_2020_2021.csv"
HUALIEN = "466990"
MJ_PER_DAY = 3


def main(folder: Path) -> None:
    start_qgis(folder)

    def run(name: str, **parameters: object) -> dict:
        return run_algorithm(name, parameters, folder)

    with open(MONTHS, encoding="utf-8") as file:
        monthly = next(" ".join(values) for station, *values in csv.reader(file) if station == HUALIEN)
    terrain = {"DEM": DEM, "OUTER_DEM": ISLAND}
    image = run("importsatellite", INPUT=[SCENE], EXTENT=ISLAND)["VISIBLE"]
    placed = run("coregister", VISIBLE=image, DEM=ISLAND)["OUTPUT"]
    maps = {
        "25 January 2015, 10:34, under the clouds that Himawari-8 saw": run("dsi", **terrain, VISIBLE=placed),
        "A year, under the monthly means measured at Hualien": run(
            "irradiation", **terrain, MONTHLY=monthly, GHI_UNITS=MJ_PER_DAY
        ),
    }
    drawn = folder / "picture.png"
    outputs = {title: Path(results["OUTPUT"]) for title, results in maps.items()}
    # This DEM's sea is not quite level, which would draw a false coast.
    draw_maps(
        drawn, "Sunlight on the slopes of Taroko Gorge, Taiwan, in 20 m cells", DEM, outputs, coast=False
    )
    Image.open(drawn).convert("RGB").save(ROOT / "docs/images/taroko.jpg", quality=84, optimize=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
