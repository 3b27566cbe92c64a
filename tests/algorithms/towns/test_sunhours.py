"""The hours of `sunhours`, which follows each ray, against `DURATION`, which looks horizons up."""

import numpy as np
import pandas as pd
import pvlib
import pytest
from numpy.lib.stride_tricks import sliding_window_view
from osgeo import gdal
from support.rasters import read_raster, write_raster
from support.towns import GREENSBORO, House, Town

DAY = "2025-03-21"


def both(run, dem):
    rays = run("sunhours", DEM=dem, DATE=DAY)["OUTPUT"]
    tables = run("irradiation", DEM=dem, START=DAY, END=DAY, SURFACE=1, DURATION=True)["DURATION"]
    return read_raster(rays).values, read_raster(tables).values


def test_a_surveys_noise_does_not_shade_an_open_roof(run, tmp_path):
    town = Town(tmp_path, size=40, cell=0.5)
    heights = read_raster(town.surface(House())).values + np.random.default_rng(0).normal(0, 0.03, (40, 40))
    dem = write_raster(tmp_path / "noisy.tif", heights, (-10, 0.5, 0, 10, 0, -0.5), town.crs)
    minutes = pd.date_range(DAY, periods=1440, freq="min", tz="Etc/GMT+5")
    daylight = (pvlib.solarposition.ephemeris(minutes, *GREENSBORO[::-1]).elevation > 0).sum() / 60
    for hours in both(run, dem):
        assert hours[10:30, 6:34].mean() == pytest.approx(daylight, abs=0.1)


@pytest.mark.parametrize("name", ["urban/DSM_KRbig.tif", "dem/taiwan_taroko_20m_epsg3826.tif"])
def test_both_agree_in_a_town_and_in_a_gorge(run, data, tmp_path, name):
    """The sun crosses a sector of the horizon in about 20 minutes, and a step lasts 5."""
    source = gdal.Open(str(data(name)))
    middle = [source.RasterXSize // 2 - 45, source.RasterYSize // 2 - 45]
    gdal.Translate(str(tmp_path / "part.tif"), source, srcWin=[*middle, 90, 90])
    apart = np.subtract(*both(run, tmp_path / "part.tif"))
    # Only the rays see past the steps of a cell's own wall.
    blocks = sliding_window_view(np.pad(read_raster(tmp_path / "part.tif").values, 2, "edge"), (5, 5))
    at_wall = (np.ptp(blocks, axis=(2, 3)) > 2) & ("urban" in name)
    assert abs(apart[~at_wall].mean()) < 0.03 and np.percentile(np.abs(apart[~at_wall]), 99) < 0.5
    assert np.percentile(apart, 1) > -0.5


def test_the_rays_are_nearer_to_geometry_at_the_foot_of_a_turned_wall(run, tmp_path):
    """The tables lose sun there to the raster's steps, and are right again two cells further out."""
    town, offsets, way = Town(tmp_path), np.arange(50) - 24.5, np.exp(0.6j)
    places = np.add.outer(-1j * offsets, offsets) / way
    own, half = np.array([places.real, places.imag]), np.array([14, 8])[:, None, None]
    away = np.hypot(*np.maximum(np.abs(own) - half, 0))
    dem = write_raster(tmp_path / "box.tif", 270 + 15.0 * (away == 0), (-25, 1, 0, 25, 0, -1), town.crs)
    times = pd.date_range(DAY, periods=480, freq="3min", tz="Etc/GMT+5")
    sun, exact = pvlib.solarposition.ephemeris(times, *GREENSBORO[::-1]), 0
    for azimuth, elevation in np.radians(sun[sun.elevation > 0][["azimuth", "elevation"]].to_numpy()):
        ray = 1j * np.exp(-1j * azimuth) / way
        near, far = np.sort(
            np.array([-half - own, half - own]) / np.array([ray.real, ray.imag])[:, None, None], 0
        )
        enters = near.max(axis=0)
        exact += ~((enters > 0) & (enters < far.min(axis=0)) & (enters * np.tan(elevation) < 15)) / 20
    rays, tables = (np.abs(hours - exact) for hours in both(run, dem))
    foot = (away > 0) & (away < 1)
    assert rays[foot].mean() < min(0.5, tables[foot].mean()) and tables[(away > 2) & (away < 5)].mean() < 0.2


def test_a_surveys_noise_casts_no_shadow_at_a_low_sun(run, tmp_path):
    town = Town(tmp_path, size=40, cell=0.5)
    heights = read_raster(town.surface(House())).values + np.random.default_rng(0).normal(0, 0.03, (40, 40))
    dem = write_raster(tmp_path / "noisy.tif", heights, (-10, 0.5, 0, 10, 0, -0.5), town.crs)
    lit = read_raster(run("shadow", DEM=dem, DATETIME=f"{DAY} 06:42-05:00")["OUTPUT"]).values
    assert lit[10:30, 6:34].mean() > 0.98
