import numpy as np
import pytest
from heliomap.core.base.messages import Feedback, InputError
from heliomap.core.base.units import RadiationUnit
from heliomap.core.raster.stack import radiation_stack, sky_stack
from heliomap.files.raster.raster import open_raster
from support.rasters import write_raster

HOUR = "2024-06-01T11:00:00Z/2024-06-01T12:00:00Z"
DAY = "2024-06-01T00:00:00+08:00/2024-06-02T00:00:00+08:00"


def raster(tmp_path, values, **facts):
    bands = np.reshape(values, (-1, 1, 1)) * np.ones((2, 2))
    return open_raster(write_raster(tmp_path / "stack.tif", bands, **facts))


@pytest.mark.parametrize(
    ("value", "unit", "time", "watts"),
    [
        (1.8, "MJ/m2", HOUR, 500),
        (1.8e6, "J m**-2", HOUR, 500),
        (17.28, "MJ/m2", DAY, 200),
        (4.8, "kWh/m2/day", "--02", 200),
        (134.4, "kWh/m2", "--02", 200),
        (1752, "kWh/m2", "", 200),
        (640, "W m-2", "2024-06-01T11:00:00Z", 640),
    ],
)
def test_values_are_read_as_mean_power(tmp_path, value, unit, time, watts):
    stack = sky_stack(raster(tmp_path, value, unit=unit, descriptions=[time]), None, Feedback())
    assert stack.read(None, [0]) == pytest.approx(watts)


def test_given_units_win_with_a_warning(tmp_path):
    with pytest.warns(UserWarning, match="GHI_UNITS"):
        stack = sky_stack(raster(tmp_path, 4.8, unit="MJ/m2"), RadiationUnit.KWH_PER_DAY, Feedback())
    assert stack.read(None, [0]) == pytest.approx(200)


@pytest.mark.parametrize(
    ("values", "facts", "words"),
    [
        (1, {}, "set GHI_UNITS"),
        (1, {"unit": "furlong"}, "'furlong'"),
        (1, {"unit": "MJ/m2", "descriptions": ["2024-06-01T11:00:00Z"]}, "TIME_LABEL"),
        ([1, 1], {"unit": "W/m2", "descriptions": [DAY, HOUR]}, "overlap"),
        ([1, 1], {"unit": "W/m2"}, "importgrid"),
        (1, {"unit": "W/m2", "metadata": {"NETCDF_DIM_EXTRA": "{time}"}}, "importgrid"),
        (1, {"unit": "W/m2", "metadata": {"QUANTITY": "poa_global", "SURFACE": 0}}, "count twice"),
        (1, {"unit": "W/m2", "metadata": {"QUANTITY": "poa_direct", "SURFACE": 2}}, "poa_direct"),
    ],
)
def test_what_is_no_sky_is_refused(tmp_path, values, facts, words):
    with pytest.raises(InputError, match=words):
        sky_stack(raster(tmp_path, values, **facts), None, Feedback())


def test_a_terrain_map_is_still_radiation(tmp_path):
    facts = {"QUANTITY": "poa_global", "SURFACE": 1, "SKY": "clear"}
    stack = radiation_stack(raster(tmp_path, 1, unit="W/m2", metadata=facts), None, Feedback())
    assert (stack.surface, stack.label) == (1, "clear")
