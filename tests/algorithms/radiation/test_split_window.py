"""Cheng's split window, fitted on synthetic images in which its coefficients are planted."""

import numpy as np
import pytest
from pytest import approx
from support.images import CORNER, centres, write_images
from support.rasters import read_raster, write_raster
from support.skies import instant

SHAPE = (20, 20)
TIMES = instant("2024-03-20 04:00") + 86400 * np.arange(8.0)
INTERCEPT, SLOPE = 0.4, 1.5
COS_VIEW = np.cos(np.radians(35.5))
EAST = (centres(SHAPE)[0] - 120.8) / 0.4 + np.zeros(SHAPE)
HILLS, PLAIN = 3000 * EAST, np.full(SHAPE, 20.0)
DEFAULT = 2.5 * np.exp(-HILLS / 2000)
WEATHER = np.array([0.6, 1.4, 1.0, 0.8, 1.2, 0.5, 1.5, 1.0])[:, None, None]


@pytest.fixture
def cheng(run, tmp_path):
    """Runs dsi on images that show some `water`, and gives its map."""

    def stack(name, values, **more):
        return write_images(tmp_path / f"{name}.tif", TIMES, np.broadcast_to(values, (8, *SHAPE)), **more)

    def irradiance(heights, water, visible=0.1, cooling=0, layer=None, bands=True, **parameters):
        band13 = 300 - 0.0065 * heights - cooling
        if bands:
            band15 = band13 - (water - INTERCEPT) / SLOPE / COS_VIEW
            parameters["IR_WINDOW"] = stack("b13", band13, quantity="brightness_temperature")
            parameters["IR_SPLIT"] = stack("b15", band15, quantity="brightness_temperature")
        if layer is not None:
            parameters["WATER_LAYER"] = stack("water", layer, quantity="precipitable_water")
        dem = write_raster(tmp_path / "dem.tif", heights, CORNER, "EPSG:4326")
        result = run("dsi", DEM=dem, VISIBLE=stack("visible", visible), MODEL=2, SURFACE=2, **parameters)
        read = read_raster(result["OUTPUT"])
        read.warnings = result.warnings
        read.line = [float(read.metadata.get(f"SPLIT_{term}", "nan")) for term in ("INTERCEPT", "SLOPE")]
        return read

    return irradiance


def test_planted_coefficients_are_found_among_clouds_and_noise(cheng):
    random = np.random.default_rng(1)
    water = 3 * WEATHER + EAST
    cloud, cirrus = random.random((2, 8, *SHAPE)) < [[[[0.3]]], [[[0.1]]]]
    shown = np.where(cloud, 0.5, water + 4 * cirrus + random.normal(0, 0.1, water.shape))
    result = cheng(PLAIN, shown, np.where(cloud, 0.6, 0.1), 25 * cirrus, layer=water)
    assert result.line == approx([INTERCEPT, SLOPE], abs=0.05)
    assert result.metadata["SPLIT_WINDOW"] == "fitted to WATER_LAYER"
    assert float(result.metadata["SPLIT_RMS_CM"]) == approx(0.1, abs=0.01)
    assert "split window" not in result.warnings


def test_against_the_default_the_bands_bring_the_weather_but_are_no_measurement(cheng):
    water = DEFAULT * WEATHER
    result, truth = cheng(HILLS, water), cheng(HILLS, water, layer=water, bands=False)
    assert result.line == approx([INTERCEPT, SLOPE], abs=0.02)
    assert result.bands == approx(truth.bands, rel=5e-4)
    assert cheng(HILLS, water, bands=False).bands != approx(truth.bands, rel=1e-2)
    assert "no measurement" in result.warnings
    assert "not a measurement" in result.metadata["SPLIT_WINDOW"]
    again = cheng(HILLS, water, SPLIT_INTERCEPT=result.line[0], SPLIT_SLOPE=result.line[1])
    np.testing.assert_array_equal(again.bands, result.bands)


def test_given_coefficients_win(cheng):
    result = cheng(HILLS, DEFAULT, SPLIT_INTERCEPT=1, SPLIT_SLOPE=2)
    assert (result.metadata["SPLIT_WINDOW"], result.line) == ("given", [1, 2])


@pytest.mark.parametrize(
    ("heights", "water", "visible", "cause"),
    [
        (HILLS, np.random.default_rng(2).uniform(1, 4, (8, *SHAPE)), 0.1, "of the water's variance"),
        (HILLS, 4 - DEFAULT, 0.1, "it falls with"),
        (HILLS, 3.0, 0.1, "differ by the same"),
        (PLAIN, 2 + EAST, 0.1, "is the same at all"),
        (HILLS, DEFAULT, 0.5, "give 0 points"),
    ],
)
def test_a_weak_fit_is_left_out(cheng, heights, water, visible, cause):
    result = cheng(heights, water, visible)
    assert cause in result.warnings
    assert result.metadata["SPLIT_WINDOW"] == "left out"
    np.testing.assert_array_equal(result.bands, cheng(heights, water, visible, bands=False).bands)
