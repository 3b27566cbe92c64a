"""The days and hours of the usual shadow study."""

from __future__ import annotations

from datetime import date, timedelta, tzinfo

import numpy as np

from ..base.arrays import Array
from ..base.units import HOUR
from ..time.clocks import DEFAULT_YEAR, midnight
from ..time.zones import Place
from .position import solar_position

USUAL_DAYS = tuple(date(DEFAULT_YEAR, month, day) for month, day in ((3, 20), (6, 21), (12, 21)))
"""The equinox and the solstices."""

_LOW_SUN = 5.0


def elevations(times: Array, place: Place) -> Array:
    """Of the sun, in degrees."""
    return 90 - solar_position(times, place[1], place[0]).zenith


def daylight_hours(day: date, zone: tzinfo, place: Place) -> Array:
    """The instants of a day's whole clock hours with the sun up; in polar night, of that nearest to noon."""
    times = np.arange(midnight(day, zone), midnight(day + timedelta(1), zone), HOUR)
    high = elevations(times, place)
    return times[(high > 0) | (high == high.max())]


def telling_hours(high: Array) -> Array:
    """The positions of up to five of a day's hourly elevations, around noon and spread over the day."""
    noon = int(high.argmax())
    for step in (3, 2, 1):
        chosen = noon + step * np.arange(-2, 3)
        chosen = chosen[(chosen >= 0) & (chosen < len(high))]
        if len(chosen) == 5 and high[chosen].min() > _LOW_SUN:
            break
    return chosen
