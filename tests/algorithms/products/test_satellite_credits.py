"""Whatever is made of satellite images credits their owners."""

import shutil

import numpy as np
import pytest
from heliomap.files.satellite.hsd_writer import write_hsd
from support.rasters import read_raster, write_raster

NOON = 1718942400.0


def credits(path):
    return read_raster(path).metadata.get("CREDITS", "")


def test_himawari_is_credited_to_jma_and_a_download_also_to_its_source(run, tmp_path):
    (path,) = write_hsd(tmp_path / "images", NOON, lambda *_: 0.2)
    assert credits(run("importsatellite", INPUT=[path])["VISIBLE"]).startswith("Synthetic images")
    path.write_bytes(path.read_bytes().replace(b"SYNTHETIC", b"MSC".ljust(9, b"\0")))
    made = run("importsatellite", INPUT=[path])
    assert credits(made["VISIBLE"]) == "Himawari data of the Japan Meteorological Agency (JMA)"
    assert "Credit: Himawari" in made.log
    (path.parent / "Himawari credit.txt").write_text("JMA, from NOAA\n", "utf-8")
    assert credits(run("importsatellite", FOLDER=path.parent)["VISIBLE"]) == "JMA, from NOAA"


def test_goes_is_credited_to_noaa(run, data):
    made = run("importsatellite", INPUT=sorted(data("goes").glob("*C01_G17_s20193002000275_*.nc")))
    assert credits(made["VISIBLE"]) == "GOES-R ABI data of NOAA"


def test_a_geotiff_keeps_its_own_credit(run, tmp_path):
    about = {"QUANTITY": "toa_albedo", "CREDITS": "Synthetic data"}
    path = write_raster(tmp_path / "vis_20240621_0400.tif", np.full((9, 9), 0.2), metadata=about)
    assert credits(run("importsatellite", INPUT=[path])["VISIBLE"]) == "Synthetic data"


@pytest.mark.slow
def test_the_credit_reaches_every_map_and_sheet(run, valid, tmp_path, monkeypatch):
    from heliomap.algorithms.base.sheets.sheet import MapPage

    pages, draw = [], MapPage.draw
    monkeypatch.setattr(MapPage, "draw", lambda page, *more: (pages.append(page), draw(page, *more))[1])
    folder = shutil.copytree(valid.himawari, tmp_path / "images")
    for path in {path.parent for path in folder.rglob("*.DAT*")}:
        (path / "Himawari credit.txt").write_text("The owner\n", "utf-8")
    images = run("importsatellite", FOLDER=folder, START="2025-01-01", END="2025-01-12")["VISIBLE"]
    moved = run("coregister", VISIBLE=images, SHIFT_EAST=500, OUTPUT=tmp_path / "moved.nc")["OUTPUT"]
    ground = run("background", VISIBLE=moved)["OUTPUT"]
    given = {"DEM": valid.dem, "VISIBLE": moved, "BACKGROUND": ground}
    days = run("irradiation", **given, START="2025-01-02", END="2025-01-03", INTERVAL=4)["OUTPUT"]
    total = run("aggregate", INPUT=days, INTERVAL=0)["OUTPUT"]
    instants = run("dsi", **given)["OUTPUT"]
    run("mapsheet", INPUT=total, DPI=50)
    assert all("The owner" in credits(path) for path in (images, ground, days, total, instants))
    assert "The owner" in pages[0].notes
