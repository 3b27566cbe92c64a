"""Draws the shadow study of docs/towns.md from Gothenburg's footprints. Run it with scripts/python."""

import tempfile
from pathlib import Path

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QImage
from support.data import DATA, ROOT
from support.qgis_app import run_algorithm, start_qgis
from support.towns import House, write_features

TOWER = House(147905, 6398622, length=30, width=22, azimuth=165)
CREDIT = "Footprints: UMEP's SOLWEIG test data (Lindberg et al. 2008; Lindberg and Grimmond 2011)."
WIDTH, MOST_BYTES = 1500, 198_000


def main(folder: Path) -> None:
    surface = run_algorithm("buildsurface", {"POLYGONS": DATA / "urban" / "buildings.shp"}, folder)["OUTPUT"]
    tower = write_features(folder / "tower.gpkg", [TOWER.outline()], "EPSG:3007")
    study = {"DEM": surface, "PROPOSED": tower, "PROPOSED_HEIGHT": 70, "CREDITS": CREDIT}
    sheet = run_algorithm("shadow", {**study, "SHEET": folder / "sheet.png"}, folder)["SHEET"]
    image = QImage(sheet).scaledToWidth(WIDTH, Qt.TransformationMode.SmoothTransformation)
    target = ROOT / "docs" / "images" / "shadow_study.jpg"
    for quality in range(90, 0, -2):
        if image.save(str(target), "JPEG", quality) and target.stat().st_size <= MOST_BYTES:
            break


with tempfile.TemporaryDirectory() as temporary:
    start_qgis(Path(temporary) / "profile")
    main(Path(temporary))
