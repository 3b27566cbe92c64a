"""The part of an image that is asked for, and whether the sun shines on it."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Optional

import numpy as np

from ...core.base.arrays import Array, Values
from ...core.base.window import Window
from ...core.raster.grid import Extent
from ...core.sun.position import ephemeris, local_axes
from ..raster.grid import Grid

_FALLBACK_PIXEL_METRES = 1000.0
_SAMPLES = 17


@dataclass(frozen=True)
class Region:
    """An extent, or else everything, and the metres to keep around it."""

    extent: Optional[Extent] = None
    margin: float = 0.0

    def core(self, grid: Grid) -> Window:
        """The cells within the extent."""
        return grid.window if self.extent is None else _covering(grid, self.extent)

    def wanted(self, grid: Grid) -> Window:
        """The cells within the extent and its margin."""
        core = self.core(grid)
        return core.grown(math.ceil(self.margin / _pixel_metres(grid, core))) & grid.window

    def share(self, grid: Grid) -> float:
        """How much of the extent, 0–1, lies within a grid."""
        if self.extent is None or not self.core(grid).size:
            return float(self.extent is None)
        inside = grid.holds(*grid.locate(*self.extent.points(_SAMPLES), self.extent.crs))
        return max(float(inside.mean()), _SAMPLES**-2)

    def lit(self, grid: Grid, times: Values) -> Array:
        """Whether the sun is up anywhere in the core, at each instant."""
        return np.asarray((ephemeris(times).vectors() @ _verticals(grid, self.core(grid)) > 0).any(axis=-1))


@lru_cache(maxsize=64)
def _covering(grid: Grid, extent: Extent) -> Window:
    return grid.covering(extent)


@lru_cache(maxsize=64)
def _pixel_metres(grid: Grid, core: Window) -> float:
    size = min(grid.crop(core).cell_metres)
    return size if size > 0 else _FALLBACK_PIXEL_METRES


@lru_cache(maxsize=64)
def _verticals(grid: Grid, window: Window) -> Array:
    rows = np.linspace(window.row, window.bottom - 1, _SAMPLES)
    longitude, latitude = grid.lonlat(rows[:, None], np.linspace(window.col, window.right - 1, _SAMPLES))
    on_earth = np.isfinite(longitude)
    return np.asarray(local_axes(latitude[on_earth], longitude[on_earth])[2])
