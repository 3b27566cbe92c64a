"""The usual temperature of the air at 2 m, anywhere. `scripts/build_climate` writes the grid."""

from __future__ import annotations

from functools import lru_cache
from pathlib import Path

import numpy as np

from ..base.arrays import Array
from ..base.units import DAY
from ..base.world_grids import StoredGrid, at_places, credits_of
from .air import LOWEST_GROUND
from .sampling import Places

FILE = Path(__file__).with_name("temperature.npz")
CREDITS = credits_of(FILE)
STEPS = {"celsius": 0.5, "snow_line": 100.0, "coast": 1.0}
"""The stored grids, and the steps to which they are rounded."""
SHAPES = {"celsius": (12, 361, 720), "snow_line": (12, 181, 360), "coast": (181, 360)}
LAPSE_RATE = 0.0055
"""K/m, of monthly means."""

_HARGREAVES = 0.17
_WIDEST_RANGE = 15.0
_ERBS_HARMONICS = ((0.4632, 3.805), (0.0984, 0.360), (0.0168, 0.822), (0.0138, 3.513))


@lru_cache(maxsize=len(STEPS))
def stored_grid(name: str) -> StoredGrid:
    return StoredGrid(FILE, name, SHAPES[name], STEPS[name])


def monthly_temperature(places: Places) -> Array:
    """°C over day and night, (12, places). An unknown height is sea level."""
    height = np.maximum(np.nan_to_num(places.elevation), LOWEST_GROUND)
    at_sea_level = stored_grid("celsius").near(places.latitude)
    return at_places(at_sea_level, places.longitude, places.latitude) - LAPSE_RATE * height


def daily_range(clearness: Array) -> Array:
    """K from a day's lowest to its highest temperature: Hargreaves's formula for its clearness, inverted."""
    return np.minimum((clearness / _HARGREAVES) ** 2, _WIDEST_RANGE)


def daily_course(solar_seconds: Array) -> Array:
    """The departure from the day's mean as a share of its range, by Erbs, Klein and Beckman's harmonics."""
    angle = solar_seconds % DAY * (2 * np.pi / DAY)
    return np.sum([size * np.cos(n * angle - lag) for n, (size, lag) in enumerate(_ERBS_HARMONICS, 1)], 0)
