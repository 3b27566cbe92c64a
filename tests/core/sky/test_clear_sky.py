import pickle
from datetime import timezone

import numpy as np
import pandas as pd
import pvlib
import pytest
from heliomap.core.atmosphere.fields import AirColumn, TaiwanAerosol, Uniform
from heliomap.core.atmosphere.sampling import Places, Steps
from heliomap.core.base.messages import Feedback, InputError
from heliomap.core.raster.air_layer import AirLayer
from heliomap.core.sky.clear import ClearSky, RadiationModel
from heliomap.files.raster.raster import open_raster
from pytest import approx
from support.rasters import write_raster

PLACES = Places(np.array([121.2, 121.7, 125.0]), np.array([23.5, 23.5, 23.5]), np.array([0.0, 2000, -3000]))
DEGREES = (121, 0.5, 0, 24, 0, -1)


def steps_at(*texts):
    return Steps.at(np.array([pd.Timestamp(text).timestamp() for text in texts]), 600, timezone.utc)


def layer(tmp_path, values, **more):
    path = write_raster(tmp_path / "air.tif", values, DEGREES, "EPSG:4326", **more)
    return AirLayer(open_raster(path), Uniform(0.77))


def test_the_default_sky_is_birds_with_columns_that_thin_with_height():
    steps = steps_at("2025-04-03 02:00Z", "2025-04-03 14:00Z")
    (light,) = ClearSky().stream(PLACES, steps)
    height = np.array([0, 2000, -430])
    zenith = np.degrees(np.arccos(steps.cos_zenith(PLACES)[0]))
    aod, water = np.outer([0.2, 2.5], np.exp(-height / 2000))
    airmass, pressure = pvlib.atmosphere.get_relative_airmass(zenith), pvlib.atmosphere.alt2pres(height)
    expected = pvlib.clearsky.bird(
        zenith, airmass, aod * 0.76**-1.3, aod, water, 0.28, pressure, steps.sun.dni_extra[0]
    )
    assert light.ghi.dtype == light.dni.dtype == light.dhi.dtype == np.float32
    assert light.ghi[0] == approx(expected["ghi"], rel=2e-4)
    assert light.dni[0] == approx(expected["dni"], rel=2e-4)
    assert not light.ghi[1].any()


@pytest.mark.parametrize("model", RadiationModel)
def test_cloudless_is_the_stream_at_the_mean_distance(model):
    sky = pickle.loads(pickle.dumps(ClearSky(model, TaiwanAerosol(), AirColumn(4))))
    steps = steps_at("2025-01-03 02:00Z", "2025-01-03 08:00Z")
    (light,) = sky.stream(PLACES, steps)
    cloudless = sky.cloudless(PLACES, steps.cos_zenith(PLACES), [1])
    assert (sky.portable, sky.steady, sky.resolution) == (True, True, 1000)
    assert light.dhi.dtype == np.float32
    assert light.dhi == approx(cloudless.dhi * 1.033, rel=1e-3)
    assert light.dni == approx(cloudless.dni * 1.033, rel=1e-3)


def test_twelve_bands_are_months_and_the_fallback_fills_the_rest(tmp_path):
    field = layer(tmp_path, np.arange(1, 13).reshape(12, 1, 1) * np.array([[0.01, 0.01]]))
    assert field.steady
    assert field.mean(PLACES, [1, 2, 6]) == approx([0.03, 0.03, 0.77])
    values = field.series(PLACES)(steps_at("2031-03-31 23:00Z", "2031-04-01 01:00Z"))
    assert values == approx(np.array([[0.03, 0.03, 0.77], [0.04, 0.04, 0.77]]))


def test_a_dated_stack_serves_its_own_days_and_else_its_monthly_mean(tmp_path):
    days = [f"2020-03-0{day}T00:00:00Z/2020-03-0{day + 1}T00:00:00Z" for day in (2, 1)]
    field = layer(tmp_path, [[[0.4, 0.4]], [[0.2, 0.2]]], descriptions=days)
    steps = steps_at("2020-03-01 03:00Z", "2020-03-02 03:00Z", "2021-03-20 03:00Z", "2021-04-01 03:00Z")
    assert not field.steady
    assert field.series(PLACES)(steps)[:, 0] == approx([0.2, 0.4, 0.3, 0.77])
    with pytest.warns(UserWarning, match="lacks 50% of the period"):
        field.check(steps.time[0] - 3 * 3600, steps.time[0] + 93 * 3600, Feedback())


def test_a_layer_is_checked_over_the_map(tmp_path):
    area = open_raster(
        write_raster(tmp_path / "dem.tif", np.zeros((9, 9)), (121.1, 0.1, 0, 24, 0, -0.1), "WGS84")
    )
    far = open_raster(write_raster(tmp_path / "far.tif", np.zeros((9, 9)), (1, 0.1, 0, 24, 0, -0.1), "WGS84"))
    with pytest.raises(InputError, match="value 35, outside 0 to 10"):
        layer(tmp_path, [[2, 35]]).inspect(area.grid, 10, Feedback())
    with pytest.raises(InputError, match="only nodata"):
        layer(tmp_path, [[np.nan, np.nan]]).inspect(area.grid, 10, Feedback())
    with pytest.raises(InputError, match="does not overlap"):
        layer(tmp_path, [[2, 3]]).inspect(far.grid, 10, Feedback())
    with pytest.warns(UserWarning, match="no data for about 50% of the map"):
        layer(tmp_path, [[2, np.nan]]).inspect(area.grid, 10, Feedback())
