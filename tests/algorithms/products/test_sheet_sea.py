"""A sheet's sea, its account of surface and model, and the images beside its maps. All data are synthetic."""

from datetime import datetime

import numpy as np
import pytest
from support.images import write_images
from support.rasters import read_raster, write_raster
from support.station_maps import HOUR, edges, write_sky

OFFSHORE = (122.3, 0.002, 0, 23.2, 0, -0.002)
"""Open sea east of Taiwan, in cells of about 200 m."""
INLAND = (120.8, 0.002, 0, 23.6, 0, -0.002)
DISTANCE = np.hypot(*(np.indices((40, 40)) - 19.5))


@pytest.fixture
def page(run, monkeypatch):
    from heliomap.algorithms.base.sheets.sheet import MapPage

    drawn = []
    monkeypatch.setattr(MapPage, "draw", lambda self, painter: drawn.append(self))
    return lambda **given: run("mapsheet", DPI=50, **given) and drawn.pop()


def painted(sheet, *places):
    rows, cols = (index.round().astype(int) for index in sheet.grid.locate(*np.array(places, float).T))
    return np.isfinite(sheet.maps[0][rows, cols]).tolist()


def share_painted(sheet):
    return np.isfinite(sheet.maps[0]).mean()


@pytest.mark.parametrize("floor", [0, 30], ids=["sea at 0", "sea floor"])
def test_a_map_and_what_is_made_of_it_keep_the_dems_coast(run, page, tmp_path, floor):
    heights = np.where(DISTANCE < 12, 10 * (12 - DISTANCE), floor * (12 - DISTANCE))
    heights[19:21, 19:21] = 0, -3
    dem = write_raster(tmp_path / "dem.tif", heights, OFFSHORE, "EPSG:4326")
    sky = run("irradiation", DEM=dem, SURFACE=2, INTERVAL=2, CELL_SIZE=800)["OUTPUT"]
    year = run("aggregate", INPUT=sky, OUTPUT=tmp_path / "year.nc")["OUTPUT"]
    dem.unlink()
    for made in (sky, year, run("tiltraster", GHI=sky)["OUTPUT"]):
        sheet = page(INPUT=made, BANDS="1", EXTENT="122.3,122.379,23.121,23.2 [EPSG:4326]")
        area = sheet.grid.extent
        cells = (area.east - area.west) * (area.north - area.south) / 0.002**2
        assert share_painted(sheet) * cells == pytest.approx((DISTANCE < 12).sum(), 0.08)
        assert painted(sheet, (122.34, 23.16), (122.302, 23.198)) == [True, False]
        assert "The built-in climate" in sheet.subtitle
    assert share_painted(page(INPUT=year, PAINT_SEA=True)) == 1


def test_a_sea_floor_as_mask_is_outside(page, tmp_path):
    dem = write_raster(tmp_path / "dem.tif", 30 * (12 - DISTANCE), OFFSHORE, "EPSG:4326")
    plain = write_raster(tmp_path / "map.tif", np.ones((40, 40)), OFFSHORE, "EPSG:4326")
    assert share_painted(page(INPUT=plain)) == 1
    assert share_painted(page(INPUT=plain, MASK=dem)) == pytest.approx((DISTANCE < 12).mean(), 0.03)


@pytest.mark.parametrize(
    ("heights", "corner"),
    [
        (np.maximum(10 * (12 - DISTANCE), 0), INLAND),
        (np.zeros((40, 40)), OFFSHORE),
        (np.where(DISTANCE < 12, 1.0, -4.0), (5.3, 0.002, 0, 52.5, 0, -0.002)),
        (12.0 * (np.indices((40, 40)) % 10 < 5).all(axis=0), (121.62, 2e-5, 0, 23.975, 0, -2e-5)),
    ],
    ids=["inland plain", "nothing but 0", "polder", "streets by the sea"],
)
def test_low_land_is_painted(run, page, tmp_path, heights, corner):
    dem = write_raster(tmp_path / "dem.tif", heights, corner, "EPSG:4326")
    assert share_painted(page(INPUT=run("slopeaspect", DEM=dem)["SLOPE"])) == 1


def test_a_sky_without_a_dem_takes_the_built_in_coast(page, tmp_path):
    corner, values = (119, 0.25, 0, 26.5, 0, -0.25), np.ones((20, 16))
    sky = write_raster(tmp_path / "sky.tif", values, corner, "EPSG:4326", metadata={"QUANTITY": "ghi"})
    # Weather stations on Pengjia, Dongji, Orchid and Matsu islands, and on Kaohsiung's and Dawu's shores.
    land = (122.08, 25.628), (119.668, 23.257), (121.558, 22.037), (119.923, 26.169)
    sheet = page(INPUT=sky)
    assert all(painted(sheet, *land, (120.316, 22.566), (120.904, 22.356)))
    assert not any(painted(sheet, (120, 24.5), (121.75, 23.9), (120.5, 21.8)))
    assert sheet.subtitle == "On open, level ground"
    image = write_images(tmp_path / "image.tif", [1.6e9], values[None] / 2, corner)
    assert share_painted(page(INPUT=image)) == 1


def test_a_plain_dem_shows_its_own_coast(page, data):
    sheet = page(INPUT=data("dem/taiwan_island_100m_epsg3826.tif"))
    # The main island has 35,808 km², and the raster covers 205 by 382 km.
    assert share_painted(sheet) * 205 * 382 == pytest.approx(35_808, 0.04)


@pytest.mark.parametrize("text", ["", "@", "eJwDAAAAAAE=", "eJyLNtQx1Ik20DHUMQBCXcNYHaVYpVguAEAyBTk="])
def test_a_damaged_coast_is_passed_over(page, tmp_path, text):
    path = write_raster(tmp_path / "a.tif", np.ones((4, 4)), OFFSHORE, "EPSG:4326", metadata={"COAST": text})
    assert share_painted(page(INPUT=path)) == 1


def test_a_long_coast_is_coarsened_without_losing_land(qgis):
    from heliomap.files.raster.coastline import LAND, SEA, Coastline
    from heliomap.files.raster.crs import WGS84
    from heliomap.files.raster.grid import Grid

    grid = Grid(601, 599, OFFSHORE, WGS84)
    codes = np.where(np.random.default_rng(1).random((601, 599)) < 0.05, LAND, SEA).astype(np.uint8)
    text = Coastline(grid, codes).text
    found = Coastline.read({"COAST": text}).on(grid)
    assert len(text) <= 16000 and (found[codes == LAND] == LAND).all() and (found == SEA).any()


def test_the_surface_and_the_models_are_stated(run, page, tmp_path):
    dem = write_raster(tmp_path / "dem.tif", 100 + DISTANCE[:4, :4], INLAND, "EPSG:4326")
    day = {"DEM": dem, "START": "2021-06-10", "END": "2021-06-10"}
    hours = [time.timestamp() for time in edges("2021-06-10T05:00", 14, HOUR)]
    images = write_images(tmp_path / "images.tif", hours, np.full((15, 30, 30), 0.3))
    sky = run("irradiation", **day, VISIBLE=images, MODEL=1, SURFACE=2, INTERVAL=5)["OUTPUT"]
    sdem = "Satellite images, by SDEM (Hsiao et al., 2011)"
    for given, words in (
        (
            {"SKY_MODEL": 1},
            f"On the terrain's own slopes, with its shade · {sdem} · Slopes by the Perez model",
        ),
        ({"SURFACE": 1}, f"On level ground, with the terrain's shade · {sdem}"),
        ({"SURFACE": 3, "TILT": 20, "AZIMUTH": 90}, "On planes tilted 20° towards azimuth 90°"),
    ):
        assert words in page(INPUT=run("irradiation", **day, GHI=sky, **given)["OUTPUT"]).subtitle
    assert "COAST" not in read_raster(sky).metadata


def test_each_map_gets_the_image_of_its_middle(page, refusal, tmp_path):
    sky = write_sky(tmp_path / "sky.tif", [1, 2, 1], edges("2021-06-10T10:00", 3, HOUR))
    times = [
        datetime.fromisoformat(f"2021-06-10T{clock}+08:00").timestamp()
        for clock in ("10:05", "10:25", "11:40")
    ]
    values = np.array([0.1, 0.2, 0.3])[:, None, None] * np.ones((10, 10))
    images = write_images(tmp_path / "images.tif", times, values, (120, 0.1, 0, 25, 0, -0.1))
    sheet = page(INPUT=sky, VISIBLE=images, BANDS="1-2")
    assert [np.nanmean(one) for one in sheet.maps] == pytest.approx([1, 0.2, 2, 0.3], 1e-3)
    assert sheet.headings[1] == "Image of 10 June 2021, 10:25 UTC+8" and sheet.arrangement.columns % 2 == 0
    assert "no image for 10 June 2021, 12:00–13:00" in refusal("mapsheet", INPUT=sky, VISIBLE=images)
