"""The map of yields against pvyield, which follows each site step by step."""

import numpy as np
import pytest
from osgeo import gdal
from support.rasters import read_raster, write_raster
from support.terrains import GRIDS, dem, hills, plane
from support.yield_maps import MOUNTS, against_pvyield

PLACES = {
    "taiwan": ((250000, 2600000), "EPSG:3826"),
    "arctic": ((500000, 7700000), "EPSG:32634"),
    "andes": ((400000, 6300000), "EPSG:32719"),
}


def rough_land(path, place, seed, cell=60):
    (x, y), crs = PLACES[place]
    return write_raster(path, 1000 + hills((48, 48), seed, 700), (x, cell, 0, y, 0, -cell), crs)


def assert_agrees(errors):
    assert np.abs(errors).mean() < 0.01 and np.abs(errors).max() < 0.03


@pytest.mark.parametrize("mount", MOUNTS)
@pytest.mark.parametrize(("seed", "place"), list(enumerate(PLACES)))
def test_it_agrees_with_pvyield_in_rough_land(run, tmp_path, mount, place, seed):
    land = rough_land(tmp_path / "dem.tif", place, seed)
    assert_agrees(against_pvyield(run, tmp_path, 20, DEM=land, **MOUNTS[mount]))


@pytest.mark.parametrize("mount", ["racks in rows", "trackers"])
def test_the_systems_settings_count(run, tmp_path, mount):
    system = {"DC_AC_RATIO": 1.7, "LOSSES": 5, "NOCT": 52, "GLASS_INDEX": 1.3, "AZIMUTH": 140, "SKY_MODEL": 1}
    system.update({"MAX_ROTATION": 45} if mount == "trackers" else {"TILT": 50}, GROUND_COVER=0.55)
    land = rough_land(tmp_path / "dem.tif", "taiwan", 7)
    assert_agrees(against_pvyield(run, tmp_path, 20, **{"DEM": land, **MOUNTS[mount], **system}))


def test_a_long_gridded_sky_with_a_gap_gives_its_mean_year(run, tmp_path):
    firsts = [f"{2020 + number // 12}-{number % 12 + 1:02d}-01T00:00:00+08:00" for number in range(31)]
    months = [f"{start}/{end}" for start, end in zip(firsts, firsts[1:])]
    ghi = np.random.default_rng(0).uniform(120, 230, (30, 4, 4))
    ghi[11] = np.nan
    cells = (248000, 2000, 0, 2602000, 0, -2000)
    sky = write_raster(tmp_path / "sky.tif", ghi, cells, unit="W/m2", descriptions=months)
    assert_agrees(
        against_pvyield(run, tmp_path, 6, DEM=rough_land(tmp_path / "dem.tif", "taiwan", 3), GHI=sky)
    )


def test_a_sky_that_ends_within_the_map_serves_the_rest(run, tmp_path):
    """The PV model's own places, at the map's corners, all lie where this sky has no values."""
    ghi = np.full((12, 30, 30), np.nan)
    ghi[:, 12:18, 12:18] = 170
    sky = write_raster(tmp_path / "sky.tif", ghi, (235000, 1000, 0, 2615000, 0, -1000), unit="W/m2")
    land = dem(tmp_path / "dem.tif", np.full((48, 48), 900), 500)
    mapped = read_raster(run("yieldmap", DEM=land, GHI=sky, MOUNT=2)["OUTPUT"]).values
    site = run("pvyield", DEM=land, GHI=sky, MOUNT=2, LOCATION="250000,2600000 [EPSG:3826]")
    assert np.isnan(mapped[0, 0]) and mapped[24, 24] == pytest.approx(site["ENERGY"], rel=0.01)


def test_racks_face_the_equator_from_both_sides(run, tmp_path):
    land = write_raster(tmp_path / "dem.tif", np.full((20, 4), 400), (22, 0.5, 0, 5, 0, -0.5), "EPSG:4326")
    assert_agrees(against_pvyield(run, tmp_path, 20, DEM=land, TILT=60))


def test_ground_that_is_too_steep_for_trackers_has_no_value(run, refusal, tmp_path):
    heights = np.tile(np.maximum(np.arange(40) - 20, 0) * 10 * np.tan(np.radians(25)), (10, 1)) + 100
    result = run("yieldmap", DEM=dem(tmp_path / "dem.tif", heights), MOUNT=2)
    values = read_raster(result["OUTPUT"]).values
    assert np.isfinite(values[:, :20]).all() and np.isnan(values[:, 22:]).all()
    assert "too steep" in refusal(
        "yieldmap", DEM=plane(tmp_path / "steep.tif", 25, 0, GRIDS["lat-lon"]), MOUNT=2
    )
    assert "without rows" in refusal("yieldmap", DEM=tmp_path / "dem.tif", MOUNT=2, GROUND_SLOPE=True)


def test_the_polar_night_yields_nothing(run, tmp_path):
    night = {"START": "2025-12-18", "END": "2025-12-22", "MOUNT": 2}
    land = write_raster(tmp_path / "dem.tif", np.full((5, 5), 9), (15, 0.01, 0, 79, 0, -0.01), "EPSG:4326")
    assert (read_raster(run("yieldmap", DEM=land, **night)["OUTPUT"]).values == 0).all()


def test_tiles_leave_no_seams(run, tmp_path):
    land = {"DEM": dem(tmp_path / "dem.tif", 100 + hills((150, 150), 4, 900), 200), "MOUNT": 2}
    whole, tiled = (
        read_raster(run("yieldmap", **land, MEMORY_MB=size)["OUTPUT"]).values for size in (2000, 64)
    )
    np.testing.assert_allclose(tiled, whole, rtol=1e-3)


def test_the_map_carries_its_unit_credits_and_error(run, tmp_path):
    path = run("yieldmap", DEM=rough_land(tmp_path / "dem.tif", "taiwan", 0), PLANT=True)["OUTPUT"]
    dataset = gdal.Open(path)
    items = dataset.GetMetadata()
    assert dataset.GetRasterBand(1).GetUnitType() == "kWh/kWp" and items["GROUND_COVER"] == "0.4"
    assert "EXPECTED_ERROR_MEDIAN" in items and any("Global Solar Atlas" in text for text in items.values())
