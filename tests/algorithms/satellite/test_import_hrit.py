"""The importer on MTSAT's HRIT files, all of them synthetic."""

import csv
import shutil
import struct
import tarfile
from datetime import datetime
from pathlib import Path

import numpy as np
import pytest
from heliomap.core.base.messages import InputError
from heliomap.core.sun.position import solar_position
from heliomap.files.raster.raster import open_raster
from heliomap.files.satellite.band_image import Hints
from heliomap.files.satellite.catalogue import open_band_image
from heliomap.files.satellite.names import parse_name
from osgeo import gdal
from pytest import approx
from support.hrit import line_time, lonlat, write_hrit
from support.hrit_cases import CASES, SLOT, write_case
from support.rasters import read_raster, write_raster

SMALL = "120.8,121.2,23.5,23.9 [EPSG:4326]"
OUTPUTS = {"VIS": "VISIBLE", "IR1": "IR_WINDOW", "IR2": "IR_SPLIT"}
COUNT = 0.001  # the albedo of one count
PIXEL = 0.0021  # by which `slope` changes from a visible pixel's corner to its middle


def slope(longitude, latitude, time):
    return 0.45 + 0.1 * (longitude - 121) + 0.2 * (latitude - 23.7)


def even(value):
    return lambda *_: value


@pytest.fixture
def folder(tmp_path):
    return tmp_path / "衛星 downloads"


@pytest.fixture
def load(run, folder):
    def stack(output="VISIBLE", **parameters):
        asked = {} if output == "VISIBLE" else {"VISIBLE": None, output: True}
        result = run("importsatellite", FOLDER=folder, **asked, **parameters)
        read = read_raster(result[output])
        read.result, read.grid = result, open_raster(Path(result[output])).grid
        read.times = [
            datetime.strptime(text, "%Y-%m-%dT%H:%M:%S%z").timestamp() for text in read.descriptions
        ]
        read.error = read.bands - slope(*read.grid.lonlat(*np.indices(read.bands.shape[1:])), 0)
        return read

    return stack


@pytest.mark.parametrize("case", CASES)
def test_values_places_and_times_are_those_of_satpy(load, folder, case):
    """satpy 0.60 counts lines from the south, and so puts the image one line north of the formula's."""
    write_case(folder, case)
    with open(Path(__file__).with_name("mtsat_satpy.csv"), encoding="utf-8") as file:
        pixels = [row for row in csv.DictReader(file) if row["case"] == case]
    assert len(pixels) == 4
    for pixel in pixels:
        east, north = float(pixel["next_longitude"]), float(pixel["next_latitude"])
        extent = f"{east - 1e-3},{east + 1e-3},{north - 1e-3},{north + 1e-3} [EPSG:4326]"
        stack = load(OUTPUTS[CASES[case][1].get("channel", "VIS")], EXTENT=extent, MARGIN=0)
        assert stack.values.shape == (1, 1)
        assert stack.grid.centre == approx((east, north), abs=2e-6)
        assert stack.values[0, 0] == approx(float(pixel["value"]), abs=2e-5)
        assert stack.times == approx([float(pixel["time"])], abs=0.51)
        assert stack.metadata["CREDITS"].startswith(f"{pixel['satellite']} data of the Japan")


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"segments": 10, "packer": ".bz2"},
        {"segments": 5, "area": 2, "own_lines": True},
        {"segments": 2, "longitude": 140.25},
        {"satellite": "MTSAT2", "longitude": 145.0, "packer": ".gz"},
    ],
    ids=str,
)
def test_the_field_and_the_time_of_its_lines_come_back(load, folder, options):
    write_hrit(folder, SLOT, slope, **options)
    stack = load(EXTENT=SMALL, MEMORY_MB=16)
    assert np.abs(stack.error).max() < 0.51 * COUNT
    middle = stack.grid.xy((stack.grid.height - 1) / 2, 0)[1] / 1000
    assert stack.times == approx([line_time(SLOT, "VIS", -middle)], abs=0.6)
    assert float(stack.metadata["SATELLITE_LONGITUDE"]) == options.get("longitude", 140)
    assert (stack.metadata["SUN_DISTANCE"], stack.metadata["WAVELENGTH_UM"]) == ("excluded", "0.675")
    assert not stack.result.warnings


def test_ir1_and_ir2_stand_for_bands_13_and_15(run, folder):
    for channel, value in {"VIS": 0.3, "IR1": 290, "IR2": 230, "IR3": 240, "IR4": 300}.items():
        write_hrit(folder, SLOT, even(value), channel)
    result = run("importsatellite", FOLDER=folder, IR_WINDOW=True, IR_SPLIT=True)
    assert read_raster(result["IR_WINDOW"]).values == approx(290, abs=0.06)
    assert read_raster(result["IR_SPLIT"]).values == approx(230, abs=0.1)


def test_space_and_missing_pixels_are_nodata(load, folder):
    def holed(longitude, latitude, time):
        return np.where(longitude > 150, np.nan, 280)

    write_hrit(folder, SLOT, holed, "IR1", layout=(200, 2750, 1375, 1375))
    longitude, _ = lonlat(140, 10233128, np.arange(2750) - 1374, np.arange(200)[:, None] - 1374)
    np.testing.assert_array_equal(np.isfinite(load("IR_WINDOW").values), longitude <= 150)


@pytest.mark.parametrize("segments", [0, 10])
@pytest.mark.parametrize(
    ("drift", "error"),
    [
        (lambda line: (3, -4), 0.51 * COUNT),
        (lambda line: (line / 40 - 2, line / 30), PIXEL + COUNT),
        (lambda line: (-line / 50, 2 - line / 25), PIXEL + COUNT),
    ],
)
def test_the_compensation_puts_lines_in_their_places(load, folder, segments, drift, error):
    write_hrit(folder, SLOT, slope, segments=segments, drift=drift)
    stack = load(EXTENT=SMALL)
    assert np.abs(stack.error).max() < error
    assert not stack.result.warnings
    assert not load().result.warnings


def test_half_disks_fall_between_the_full_ones(load, folder):
    write_hrit(folder, SLOT, slope, layout=(400, 300, 2650, 2000), segments=10)
    write_hrit(folder, SLOT + 1800, slope, layout=(200, 300, 2600, 2000), area=2, segments=5)
    write_hrit(folder, SLOT + 2700, slope, layout=(200, 300, 2200, 2000), area=3)
    stack = load(EXTENT=SMALL)
    assert np.diff(stack.times).tolist() == [1800]
    assert np.abs(stack.error).max() < 0.51 * COUNT
    assert not stack.result.warnings
    assert len(load().times) == 3


def test_both_satellites_go_into_one_stack(load, folder):
    for hour, longitude in enumerate([145.0, 140.0, 145.0]):
        write_hrit(folder, SLOT + 3600 * hour, slope, longitude=longitude, segments=10)
    stack = load(EXTENT=SMALL, MARGIN=5000)
    assert np.abs(stack.error[[0, 2]]).max() < 0.51 * COUNT
    assert np.nanmax(np.abs(stack.error[1])) < PIXEL + COUNT
    assert np.isfinite(stack.bands[1, 5:-5, 5:-5]).all()
    assert float(stack.metadata["SATELLITE_LONGITUDE"]) == 145
    assert all(name in stack.metadata["CREDITS"] for name in ("MTSAT-1R", "MTSAT-2"))
    dataset = gdal.Open(stack.result["VISIBLE"])
    assert dataset.GetRasterBand(2).GetMetadataItem("SATELLITE_LONGITUDE") == "140.0"
    assert not stack.result.warnings


@pytest.mark.parametrize("suffix", ["tar", "tar.gz", "tar.bz2"])
@pytest.mark.parametrize("packer", ["", ".gz", ".bz2"])
def test_files_are_read_in_their_archives(load, folder, tmp_path, suffix, packer):
    folder.mkdir()
    with tarfile.open(folder / f"HRIT_MTSAT1_200907010230.{suffix}", f"w:{suffix[4:]}") as archive:
        for slot in (SLOT, SLOT + 3600):
            (path,) = write_hrit(tmp_path / "loose", slot, slope, satellite="MTSAT1", packer=packer)
            archive.add(__file__, f"01/._{path.name}")
            archive.add(path, f"01/{path.name}")
    stack = load(EXTENT=SMALL)
    assert len(stack.times) == 2
    assert np.abs(stack.error).max() < 0.51 * COUNT
    assert not stack.result.warnings


def test_a_truncated_archive_gives_what_it_has(load, folder, tmp_path):
    folder.mkdir()
    with tarfile.open(folder / "order.tar", "w") as archive:
        for hour in range(3):
            archive.add(*write_hrit(tmp_path / "loose", SLOT + 3600 * hour, slope))
    content = (folder / "order.tar").read_bytes()
    (folder / "order.tar").write_bytes(content[: len(content) * 2 // 5])
    stack = load(EXTENT=SMALL)
    assert len(stack.times) == 1
    assert "order.tar is truncated" in stack.result.warnings
    assert "200907010330 is truncated" in stack.result.warnings


def test_missing_and_truncated_segments_leave_their_rows_empty(load, folder):
    images = [write_hrit(folder, SLOT + 3600 * hour, slope, segments=10) for hour in range(4)]
    images[1][4].unlink()
    for path in (images[2][4], images[3][0]):
        path.write_bytes(path.read_bytes()[:-100])
    stack = load(EXTENT=SMALL, MARGIN=0)
    empty = np.isnan(stack.bands).all(axis=2).sum(axis=1).tolist()
    assert empty[0] == empty[3] == 0 < empty[1] == empty[2]
    assert len(stack.result.warnings.splitlines()) == 2
    assert "200907010430_005 is truncated" in stack.result.warnings
    assert "(2 in all)" in stack.result.warnings


def test_the_needed_segment_is_named(refusal, folder):
    write_hrit(folder, SLOT, even(280), "IR1", layout=(2750, 2750, 1375, 1375), segments=10, only=[1])
    assert "download _003" in refusal(
        "importsatellite", FOLDER=folder, EXTENT=SMALL, VISIBLE=None, IR_WINDOW=True
    )


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (b"\0\0\x10\0", b"<htm", "not an HRIT image"),
        (b"\0\x02\x003GEOS", b"\x01\x02\x003GEOS", "as it was broadcast"),
        (b"\x02\x003GEOS", b"\x02\0\0GEOS", "out of order"),
        (b"GEOS", b"MERC", "navigation is impossible"),
        (struct.pack(">i", 40932513), bytes(4), "navigation is impossible"),
        (b"ALBEDO(%)", b"RADIANCE ", "calibration is impossible"),
        (b"ALBEDO(%)", b"KELVIN   ", "does not hold the band"),
        (b"TIME:=5", b"TIME:=0", "times are impossible"),
    ],
)
def test_a_bad_header_is_refused_with_the_cause(refusal, folder, old, new, cause):
    (path,) = write_hrit(folder, SLOT, slope)
    path.write_bytes(path.read_bytes().replace(old, new))
    assert cause in refusal("importsatellite", FOLDER=folder)


def test_a_model_may_ask_for_infrared_that_is_not_there(run, folder):
    write_hrit(folder, SLOT, slope)
    (path,) = write_hrit(folder, SLOT, even(280), "IR1")
    asked = {"FOLDER": folder, "IR_WINDOW": True, "IR_SPLIT": True, "SKIP_MISSING": True}
    result = run("importsatellite", **asked)
    assert result.get("IR_WINDOW")
    assert not result.get("IR_SPLIT")
    assert not result.warnings
    path.write_bytes(path.read_bytes()[:100])
    result = run("importsatellite", **asked)
    assert not result.get("IR_WINDOW")
    assert "IR_WINDOW is not made" in result.warnings


def test_infrared_that_may_be_missing_is_read_from_all_areas(run, folder):
    for area in (1, 2):
        for channel, value in (("VIS", 0.3), ("IR1", 280)):
            write_hrit(folder, SLOT + 1800 * area, even(value), channel, area=area)
    result = run("importsatellite", FOLDER=folder, IR_WINDOW=True, SKIP_MISSING=True)
    assert len(read_raster(result["IR_WINDOW"]).bands) == 2


def test_a_mangled_header_is_refused_or_can_be_read(folder):
    (path,) = write_hrit(folder, SLOT, even(280), "IR1", segments=2, only=[2], drift=lambda line: (1, 1))
    content, random, refused = path.read_bytes(), np.random.default_rng(0), 0
    for _ in range(400):
        mangled = bytearray(content)
        for position in random.integers(0, int.from_bytes(content[4:8], "big"), 2):
            mangled[position] = random.choice([random.integers(256), random.integers(48, 58)])
        path.write_bytes(mangled)
        try:
            with open_band_image(*parse_name(path), Hints()) as image:
                assert image.read(image.part).shape == image.part.shape
                assert np.isfinite(image.scan_time(image.part))
        except InputError:
            refused += 1
    assert 0 < refused < 400


def test_sdem_dims_the_clear_sky_by_the_clouds_of_a_folder(run, folder, tmp_path):
    def cloud(longitude, latitude, time):
        return 0.6 * np.cos(np.radians(solar_position(time, latitude, longitude).zenith))

    dem = write_raster(tmp_path / "dem.tif", np.full((8, 8), 50), (120.95, 0.01, 0, 23.75, 0, -0.01), "WGS84")
    light = []
    for field in (cloud, even(0.01)):
        shutil.rmtree(folder, ignore_errors=True)
        write_hrit(folder, SLOT - 7200, field, segments=10)
        visible = run("importsatellite", FOLDER=folder, EXTENT=SMALL)["VISIBLE"]
        light.append(read_raster(run("dsi", DEM=dem, VISIBLE=visible, MODEL=1)["OUTPUT"]))
    assert light[0].values / light[1].values == approx(0.4, abs=0.002)
    assert "MTSAT-1R" in light[0].metadata["CREDITS"]


@pytest.mark.slow
def test_the_monthly_model_passes_band_13_on(run, folder, tmp_path):
    near = (120.95, 23.65, 121.05, 23.75)
    for slot in (SLOT + 86400 * np.arange(3)[:, None] + 3600 * np.arange(-5, 9)).ravel():
        write_hrit(folder, slot, even(0.02), bounds=near)
        write_hrit(folder, slot, even(295), "IR1", bounds=near)
    dem = write_raster(tmp_path / "dem.tif", np.full((8, 8), 50), (120.95, 0.01, 0, 23.75, 0, -0.01), "WGS84")
    result = run("satellitemonthly", FOLDER=folder, DEM=dem, **{"result:OUTPUT": tmp_path / "month.tif"})
    assert "PARAMETER_IR_WINDOW" in read_raster(result["result:OUTPUT"]).metadata
