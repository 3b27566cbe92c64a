import numpy as np
import pytest
from heliomap.core.grids.conversions import CELSIUS, CLOUD_COVER, HOURS, RAIN_MM, WATER_CM, parse_conversion


@pytest.mark.parametrize(
    ("text", "spellings", "value", "stored"),
    [
        ("degree_Celsius", CELSIUS, 20, 20),
        ("℃", CELSIUS, 20, 20),
        ("K", CELSIUS, 293.15, 20),
        ("°F", CELSIUS, 68, 20),
        ("kg m**-2", WATER_CM, 25, 2.5),
        ("(0 - 1)", CLOUD_COVER, 0.5, 0.5),
        ("percent", CLOUD_COVER, 50, 0.5),
        ("oktas", CLOUD_COVER, 4, 0.5),
        ("mm/month", RAIN_MM, 90, 90),
        ("m of water equivalent", RAIN_MM, 0.09, 90),
        ("ins", RAIN_MM, 2, 50.8),
        ("mm per day", RAIN_MM, 3, 90),
        ("kg m-2 s-1", RAIN_MM, 3 / 86400, 90),
        ("mm h⁻¹", RAIN_MM, 0.125, 90),
        ("mins", HOURS, 90, 1.5),
        ("hours/day", HOURS, 5, 150),
    ],
)
def test_a_value_for_thirty_days(text, spellings, value, stored):
    conversion = parse_conversion(text, spellings, summed=spellings in (RAIN_MM, HOURS))
    assert value * conversion.scales(np.array([30 * 86400.0])) + conversion.offset == pytest.approx(stored)


@pytest.mark.parametrize(("text", "spellings"), [("K/day", CELSIUS), ("mm", CELSIUS), ("", RAIN_MM)])
def test_other_units_are_not_guessed(text, spellings):
    assert parse_conversion(text, spellings) is None
