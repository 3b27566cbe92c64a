"""Which cells are sea, where no plant can stand."""

from __future__ import annotations

import numpy as np

from ...base.arrays import Array
from ...terrain import coast
from ...terrain.tile import TerrainTile

_LEVEL = 1e-3
_WAVES = 2.0
"""Metres by which a DEM's sea may miss 0."""


def sea_cells(tile: TerrainTile, water_level: float, has_sea: bool) -> Array:
    """A DEM that `has_sea` shows it as level water, and so has a finer coast than the built-in one.

    Land below sea level stays land, and so does a plain whose height is merely given as 0.
    """
    heights = tile.heights - np.float32(water_level)
    if not (heights < _WAVES).any():
        return np.zeros(heights.shape, bool)
    step = max(1, int(coast.CELL / 4 / max(tile.patch.metres)))
    places = [part[::step, ::step] for part in tile.geometry.lonlat(tile.window)]
    rows, cols = (np.arange(size) // step for size in heights.shape)
    land, inland = (kind(*places)[rows][:, cols] for kind in (coast.is_land, coast.is_inland))
    level = (np.abs(heights) < _LEVEL) & ~inland & has_sea
    return level | ((heights < _WAVES) & ~land)
