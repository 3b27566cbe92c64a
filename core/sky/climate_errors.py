"""How far the built-in climate is from stations, by the kind of place and the length of the period."""

from __future__ import annotations

from enum import Enum
from typing import Optional

import numpy as np

from ..atmosphere.sampling import Places
from ..base.arrays import Array
from ..base.geometry import wrap_longitude
from .provenance import ExpectedError, Provenance
from .regional import island_axes
from .world import CREDITS, world

MOUNTAINS_FROM = 1500.0
"""Metres."""
_LOW_LATITUDES = 30.0
_TAIWAN_KM = 305.0
"""From its centre, as far as Matsu."""
_SOUTH_CHINA = (102.0, 122.5), (21.0, 34.0)
"""Longitudes and latitudes. It has the dark winters and springs that the world's grid misses in Taiwan."""


class Kind(Enum):
    """The median and the 90th percentile for years, then for months, as scripts/accuracy/climate.py measures
    them, rounded up. A place is of the first kind that fits it. South China, which has one station, takes the
    errors of Taiwan and Hong Kong without the regional correction."""

    TAIWAN = (0.045, 0.13), (0.075, 0.215)
    SOUTH_CHINA = (0.045, 0.13), (0.1, 0.335)
    MOUNTAINS = (0.035, 0.12), (0.095, 0.235)
    LOW_LATITUDES = (0.035, 0.08), (0.05, 0.14)
    BEYOND_ATLAS = (0.045, 0.105), (0.075, 0.215)
    LOWLANDS = (0.02, 0.055), (0.04, 0.125)


OVERALL = (0.03, 0.075), (0.045, 0.14)
DAY_ERROR = ExpectedError(0.35, 0.75)
"""Too few stations have days to tell the kinds apart."""


def kinds_of(places: Places) -> Array:
    (west, east), (south, north) = _SOUTH_CHINA
    longitude, latitude = wrap_longitude(places.longitude), places.latitude
    fits = [
        np.hypot(*island_axes(places)) < _TAIWAN_KM,
        (west < longitude) & (longitude < east) & (south < latitude) & (latitude < north),
        places.elevation > MOUNTAINS_FROM,
        np.abs(latitude) < _LOW_LATITUDES,
        ~world(latitude).in_atlas_at(longitude, latitude),
        np.full(len(places), True),
    ]
    return np.array(list(Kind))[np.argmax(fits, axis=0)]


def climate_provenance(places: Optional[Places]) -> Provenance:
    """With the errors of the least certain kind among the places; without any, those of all the stations."""
    errors = [OVERALL] if places is None else [kind.value for kind in set(kinds_of(places))]
    year, month = (ExpectedError(*max(period, key=lambda pair: pair[::-1])) for period in zip(*errors))
    return Provenance(CREDITS, year, month_error=month, day_error=DAY_ERROR)
