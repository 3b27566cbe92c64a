"""What makes long stacks and large years fast leaves their values as they were."""

from datetime import date, timedelta

import numpy as np
import pytest
from heliomap.core.base.interpolation import simplex
from heliomap.core.base.messages import Feedback
from heliomap.core.planes.interreflection import Canyons
from heliomap.files.output.writer import Contents, RasterWriter
from heliomap.files.raster.raster import open_raster
from scipy.ndimage import map_coordinates
from support import terrains
from support.rasters import read_raster, write_raster

TOKYO = {"WEATHER": "stations/world/epw/tokyo.epw", "SITE_DISTANCE": 3000}


def mean_error(found, expected):
    return np.nanmean(np.abs(found - expected)) / np.nanmean(expected)


@pytest.mark.parametrize(
    ("latitude", "first", "options"),
    [
        (24, date(2025, 2, 20), {}),
        (47, date(2025, 12, 10), {"UNITS": 1}),
        (-35, date(2025, 9, 10), {"CLIMATE": False, "SURFACE": 1}),
        (70, date(2025, 11, 5), {}),
    ],
)
def test_a_day_of_a_stack_is_that_day_alone(run, tmp_path, latitude, first, options):
    grid = (10, 0.0006, 0, latitude, 0, -0.0004)
    dem = write_raster(tmp_path / "dem.tif", terrains.hills((40, 40), 3, 400), grid, "EPSG:4326")
    wanted = {"DEM": dem, "DIRECT": True, "DURATION": True, **options}
    stack = run("irradiation", START=str(first), END=str(first + timedelta(21)), INTERVAL=4, **wanted)
    for band in (2, 7, 11, 19):
        day = str(first + timedelta(band))
        alone = run("irradiation", START=day, END=day, **wanted)
        for name, limit in (("OUTPUT", 0.004), ("DIRECT", 0.008), ("DURATION", 0.008)):
            found, expected = read_raster(stack[name]).bands[band], read_raster(alone[name]).values
            assert np.abs(found - expected).mean() <= limit * expected.mean()


def test_days_of_weather_keep_their_own_hours(run, data, tmp_path):
    dem = terrains.dem(tmp_path / "dem.tif", terrains.hills((40, 150), 4, 300))
    wanted = {"DEM": dem, **TOKYO, "WEATHER": data(TOKYO["WEATHER"])}
    stack = read_raster(
        run("irradiation", START="2025-03-25", END="2025-04-09", INTERVAL=4, **wanted)["OUTPUT"]
    )
    for band in (0, 6, 9):
        day = str(date(2025, 3, 25) + timedelta(band))
        alone = read_raster(run("irradiation", START=day, END=day, **wanted)["OUTPUT"]).values
        assert mean_error(stack.bands[band], alone) < 0.001


def test_a_large_dems_year_is_within_a_thousandth_of_that_with_72_directions(run, data):
    dem = data("dem/yushan_500.tif")
    area = {"DEM": dem, "EXTENT": "243000,247000,2595000,2599000 [EPSG:3826]"}
    usual, fine = (
        read_raster(run("irradiation", **area, **more)["OUTPUT"]).values for more in ({}, {"DIRECTIONS": 72})
    )
    assert 0 < mean_error(usual, fine) < 0.001
    assert np.array_equal(read_raster(run("solarmap", **area)["OUTPUT"]).values, usual)


def test_a_continents_year_is_the_sum_of_its_months(run, tmp_path):
    """The months are summed at nodes four times as close."""
    dem = write_raster(
        tmp_path / "dem.tif", terrains.hills((90, 40), 5), (5, 0.1, 0, 66, 0, -0.1), "EPSG:4326"
    )
    year, months = (read_raster(run("solarmap", DEM=dem, INTERVAL=each)["OUTPUT"]).bands for each in (0, 2))
    assert mean_error(year[0], months.sum(axis=0)) < 0.001


def test_a_proposed_tower_shades_the_solar_map(run, tmp_path):
    from support.towns import write_features

    ground, grid = np.full((60, 60), 20.0), (250000, 1, 0, 2700060, 0, -1)
    built = ground.copy()
    built[25:35, 25:35] = 50
    corners = "250025 2700025, 250035 2700025, 250035 2700035, 250025 2700035, 250025 2700025"
    tower = write_features(tmp_path / "tower.gpkg", [f"POLYGON (({corners}))"], "EPSG:3826")
    bare, standing = (write_raster(tmp_path / f"{n}.tif", one, grid) for n, one in enumerate((ground, built)))
    found = read_raster(run("solarmap", DEM=bare, PROPOSED=tower, PROPOSED_HEIGHT=30)["OUTPUT"]).values
    assert found == pytest.approx(read_raster(run("solarmap", DEM=standing)["OUTPUT"]).values, rel=1e-4)
    assert found[22, 30] < 0.7 * found[30, 30]


def test_a_simplex_meets_a_linear_table_exactly_and_a_curved_one_nearly():
    random, axes = np.random.default_rng(0), np.indices((3, 9, 1, 7), np.float32)
    positions = [random.uniform(0, size - 1, 500).astype(np.float32) for size in axes.shape[1:]]
    positions[1][:20] = 8
    linear, curved = (
        axes[0] - 2 * axes[1] + 3 * axes[3],
        np.sin(axes[1] / 5) * np.cos(axes[3] / 5 + axes[0] / 9),
    )
    found = simplex(np.stack([linear, curved], -1), positions, np.full(500, 2, np.float32)) / 2
    assert found[:, 0] == pytest.approx(map_coordinates(linear, positions, order=1), abs=1e-4)
    assert found[:, 1] == pytest.approx(map_coordinates(curved, positions, order=1), abs=0.015)


@pytest.mark.parametrize("share", [0.1, 0.9])
def test_reflection_under_new_snow_is_as_if_computed_afresh(share):
    random = np.random.default_rng(1)
    canyons = Canyons(random.uniform(0, 1.5, (24, 300)).astype(np.float32), random.uniform(0, 0.6, 300))
    svf, snowy = (
        random.uniform(0.4, 1, 300),
        np.where(random.random(300) < share, random.uniform(0.2, 0.6, 300), 0.2),
    )
    afresh = canyons.reflected_irradiance(None, svf, snowy)
    assert canyons.reflected_irradiance(None, svf, 0.2).at(snowy).patches == pytest.approx(
        afresh.patches, abs=1e-5
    )


def test_a_rounded_stack_keeps_four_digits_its_zeros_and_its_gaps(tmp_path):
    values = np.exp(np.random.default_rng(2).uniform(-8, 8, (2, 30, 40))).astype(np.float32)
    values[0, 0, :2] = 0, np.nan
    with open_raster(write_raster(tmp_path / "grid.tif", values[1])) as raster:
        contents = Contents("ghi", "kWh/m2", "", ["a", "b"], rounded=True)
        writer = RasterWriter(tmp_path / "out.tif", raster.grid, contents)
    writer.write(values)
    writer.finish(Feedback())
    np.testing.assert_allclose(read_raster(tmp_path / "out.tif").bands, values, rtol=1.23e-4)
