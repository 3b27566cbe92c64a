"""Sheets, read back as pictures."""

import json
import re

import numpy as np
import pytest
from matplotlib.image import imread
from scipy import ndimage
from support.rasters import write_raster

CELLS = (240000, 1000, 0, 2610000, 0, -1000)
DARKEST, MIDDLE = (0x1B, 0x0C, 0x41), (0xCF, 0x44, 0x46)
SKY = {"unit": "MJ/m2/day", "metadata": {"QUANTITY": "ghi", "CREDITS": "Synthetic data"}}


@pytest.fixture
def sheet(run):
    return lambda **given: (255 * imread(run("mapsheet", DPI=75, **given)["OUTPUT"])[..., :3]).round()


@pytest.fixture
def level(tmp_path):
    path = write_raster(tmp_path / "level.tif", np.full((20, 40), 5), CELLS, **SKY)
    return {"INPUT": path, "MINIMUM": 0, "MAXIMUM": 10}


def patches(picture, colour):
    """The boxes of the large areas of one colour."""
    labels, _ = ndimage.label(ndimage.binary_opening(np.abs(picture - colour).max(2) < 2, np.ones((15, 15))))
    return ndimage.find_objects(labels)


def shape_of(box):
    return (box[1].stop - box[1].start) / (box[0].stop - box[0].start)


def test_twelve_months_share_one_scale_in_reading_order(sheet, tmp_path):
    values = np.full((12, 20, 20), 20.0)
    values[0], values[1:3], values[11] = 10, 15, 10
    picture = sheet(INPUT=write_raster(tmp_path / "months.tif", values, CELLS, **SKY))
    (january, december), (february, march) = patches(picture, DARKEST), patches(picture, MIDDLE)
    assert january[1].stop < february[1].start < march[1].start
    assert abs(january[0].start - march[0].start) <= 1 and december[0].start > january[0].stop


def test_the_sea_is_not_painted(sheet, level, tmp_path):
    (whole,) = patches(sheet(**level), MIDDLE)
    assert shape_of(whole) == pytest.approx(2, 0.02)
    land = np.full((20, 40), 5.0)
    land[:, 30:] = land[15:] = 0
    inputs = [{"MASK": write_raster(tmp_path / "dem.tif", land, CELLS)}]
    for name, blank in (("nodata", np.nan), ("undeclared", -999)):
        inputs += [{"INPUT": write_raster(tmp_path / f"{name}.tif", np.where(land, 5, blank), CELLS, **SKY)}]
    for given in inputs:
        picture = sheet(**{**level, **given})[whole]
        height, width, _ = picture.shape
        assert (picture[3:-3, int(0.76 * width) : -3] == 255).all()
        assert (picture[int(0.76 * height) : -3, 3:-3] == 255).all()
        assert (np.abs(picture[3 : int(0.74 * height), 3 : int(0.74 * width)] - MIDDLE) < 2).all()


def test_degrees_keep_the_lands_shape(sheet, level, tmp_path):
    path = write_raster(
        tmp_path / "north.tif", np.full((10, 10), 5), (10, 0.1, 0, 60.5, 0, -0.1), "EPSG:4326", **SKY
    )
    assert shape_of(*patches(sheet(**{**level, "INPUT": path}), MIDDLE)) == pytest.approx(0.5, 0.02)


def test_outlines_in_another_crs_fall_in_place(sheet, level, tmp_path):
    # 121° E is this grid's x = 250 km, a quarter of the way across.
    line = {"type": "LineString", "coordinates": [[121, 23], [121, 24]]}
    (tmp_path / "line.geojson").write_text(json.dumps(line))
    plain, lined = sheet(**level), sheet(**level, OUTLINES=tmp_path / "line.geojson")
    (box,) = patches(plain, MIDDLE)
    cols = np.nonzero((plain != lined).any(axis=2))[1]
    assert cols.mean() == pytest.approx(0.75 * box[1].start + 0.25 * box[1].stop, abs=1.5)


def test_what_the_sheet_says(run, tmp_path, monkeypatch):
    from heliomap.algorithms.base.sheets.sheet import MapPage

    drawn = []
    monkeypatch.setattr(MapPage, "draw", lambda self, painter: drawn.append(self))
    metadata = {**SKY["metadata"], "SKY": "clear", "NORMAL_YEARS": "1991-2020"}
    path = write_raster(tmp_path / "a.tif", np.ones((12, 4, 4)), CELLS, unit="mol/m2", metadata=metadata)
    run("mapsheet", INPUT=path, TITLE="Mine", BANDS="12, 1 - 2", CREDITS="A bureau", DPI=50)
    (made,) = drawn
    assert (made.title, made.subtitle) == (
        "Mine",
        "Normals of 1991–2020\nOn open, level ground · A gridded sky",
    )
    assert made.headings == ["December", "January", "February"]
    assert made.legend == "Global horizontal radiation, as PAR (mol/m²) (clear sky)"
    assert "2.114" in made.notes and "A bureau\nSynthetic data" in made.notes


def test_chinese_is_drawn_or_warned_of(run, sheet, level):
    assert "No installed font" in run("mapsheet", TITLE="\U000f0123", DPI=50, **level).warnings
    if run("mapsheet", TITLE="臺灣", DPI=50, **level).warnings:
        pytest.skip("no Chinese font is installed")
    assert (sheet(TITLE="臺灣", **level) != sheet(TITLE="日射", **level)).any()


def test_a_pdf_is_one_page_with_real_text(run, level, tmp_path):
    run("mapsheet", OUTPUT=tmp_path / "sheet.PDF", DPI=50, **level)
    content = (tmp_path / "sheet.PDF").read_bytes()
    assert content.startswith(b"%PDF") and len(re.findall(rb"/Type /Page\b", content)) == 1
    assert b"/FontFile" in content and b"DCTDecode" not in content


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"BANDS": "2"}, "no band from 1 to 1"),
        ({"BANDS": "1," * 61}, "a sheet holds 60"),
        ({"MINIMUM": 10}, "colours would run"),
        ({"EXTENT": "0,1,0,1 [EPSG:4326]"}, "does not overlap"),
        ({"OUTPUT": "sheet.doc"}, "no PNG or PDF"),
    ],
)
def test_refusals(refusal, level, given, cause, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert cause in refusal("mapsheet", DPI=50, **{**level, **given})


def test_frames_are_marked_across_the_date_line(qgis):
    from heliomap.algorithms.base.sheets.scales import meridians, parallels
    from heliomap.files.raster.crs import WGS84
    from heliomap.files.raster.grid import Grid

    grid = Grid(4, 4, (178, 1, 0, 1, 0, -1), WGS84)
    shares, labels = zip(*meridians(grid, 2))
    assert labels == ("178°E", "180°", "178°W") and shares == pytest.approx((0, 0.5, 1))
    assert parallels(grid, 2) == [(0.25, "2°S"), (0.75, "0°")]
