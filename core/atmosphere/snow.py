"""Where snow usually lies, and the albedo that it gives the ground."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from typing import Callable, NamedTuple

import numpy as np

from ..base.arrays import Array, Values
from ..base.interpolation import Stencil
from ..base.world_grids import node_indices
from .fields import DEFAULT_ALBEDO, Field, Uniform
from .sampling import Places, Steps
from .temperature import stored_grid

SNOW_ALBEDO = 0.6
ALL_MONTHS = tuple(range(1, 13))

_LATITUDES, _BELTS = (15.0, 40.0), (600.0, 1400.0)


def belt_depth(latitude: Array) -> Array:
    """Metres from where snow never lies to where it always does. In the tropics days differ less."""
    return np.interp(np.abs(latitude), _LATITUDES, _BELTS).astype(np.float32)


def snow_cover(height: Array, lowest: Values, depth: Values, coast: Values) -> Array:
    """The share of a month with snow on the ground. On a `coast`, what is not above sea level is the sea."""
    cover = np.clip((height - lowest) / depth, 0, 1)
    return cover * (1 - coast * (height <= 0).astype(np.float32)) if np.any(coast) else cover


def albedo_under(cover: Array) -> Array:
    return np.float32(DEFAULT_ALBEDO) + np.float32(SNOW_ALBEDO - DEFAULT_ALBEDO) * cover


class SnowBelt(NamedTuple):
    """The arguments of `snow_cover` at places; `lowest`, where snow begins, is (months, places)."""

    lowest: Array
    depth: Array
    coast: Array

    @classmethod
    def at(cls, places: Places, months: Sequence[int]) -> SnowBelt:
        lines, rows, cols = _around("snow_line", places)
        coast = _around("coast", places)[0]
        stencil, depth = Stencil(coast.shape, rows, cols), belt_depth(np.nan_to_num(places.latitude))
        middle = stencil(lines.reshape(12, -1)[np.subtract(months, 1)])
        return cls(middle - depth / 2, depth, stencil(coast.ravel()))


def may_have_snow(places: Places, months: Sequence[int]) -> bool:
    """A quick test, by the highest of the places and the lowest snow line around them."""
    if not len(places):
        return False
    lowest = _around("snow_line", places)[0][np.subtract(months, 1)].min() - max(_BELTS) / 2
    return bool(np.nan_to_num(places.elevation).max() > lowest)


class SnowyGround(Field):
    """The default albedo, raised by the snow that is usual at each place's height in each month."""

    @property
    def everywhere(self) -> Field:
        return Uniform(DEFAULT_ALBEDO)

    def mean(self, places: Places, months: Sequence[int]) -> Array:
        if not may_have_snow(places, months):
            return np.full(len(places), DEFAULT_ALBEDO, np.float32)
        height = np.nan_to_num(places.elevation).astype(np.float32)
        return albedo_under(snow_cover(height, *SnowBelt.at(places, months)).mean(axis=0))

    def series(self, places: Places) -> Callable[[Steps], Array]:
        in_month = lru_cache(maxsize=12)(lambda month: self.mean(places, [month]))

        def at(steps: Steps) -> Array:
            months, which = np.unique(steps.month, return_inverse=True)
            layers = [in_month(month) for month in months.tolist()]
            same = all(np.array_equal(layer, layers[0]) for layer in layers[1:])
            return layers[0] if same else np.array(layers)[which]

        return at


def _around(name: str, places: Places) -> tuple[Array, Array, Array]:
    """The part of a stored grid that holds the places, and their fractional rows and columns in it."""
    longitude, latitude = (np.nan_to_num(x, posinf=0, neginf=0) for x in (places.longitude, places.latitude))
    grid = stored_grid(name).near(latitude)
    rows, cols = node_indices(grid, longitude, latitude)
    top, left = (int(index.min()) if len(index) else 0 for index in (rows, cols))
    east = np.arange(left, int(cols.max(initial=0)) + 2)
    part = grid[..., top : int(rows.max(initial=0)) + 2, :].take(east, axis=-1, mode="wrap")
    return part, rows - top, cols - left
