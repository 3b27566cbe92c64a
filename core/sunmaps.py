"""Tile jobs that map the sun."""

from __future__ import annotations

import numpy as np

from .arrays import Array
from .geometry import Geometry, wrap_longitude
from .sun import day_length, ephemeris, extraterrestrial_daily, solar_position
from .units import DAY
from .window import Window


def sun_position_tile(geometry: Geometry, tile: Window, time: float) -> dict[str, Array]:
    longitude, latitude = geometry.lonlat(tile)
    sun = solar_position(time, latitude, longitude)
    return {
        "SOLAR_ZENITH": sun.zenith,
        "SOLAR_AZIMUTH": sun.azimuth,
        "EXTRATERRESTRIAL": ephemeris(time).dni_extra * np.maximum(sun.cos_zenith, 0),
    }


def day_length_tile(geometry: Geometry, tile: Window, midday: float) -> dict[str, Array]:
    """For the solar day whose noon is nearest to the instant `midday`."""
    longitude, latitude = geometry.lonlat(tile)
    hour_angle = wrap_longitude(ephemeris(midday).greenwich_hour_angle + longitude)
    sun = ephemeris(midday - hour_angle / 360 * DAY)
    return {
        "OUTPUT": day_length(latitude, sun.declination),
        "EXTRATERRESTRIAL": extraterrestrial_daily(latitude, sun.declination, sun.dni_extra),
    }
