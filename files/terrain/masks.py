"""Where results are wanted."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Callable

import numpy as np

from ...core.base.arrays import Array
from ...core.raster.warp import Resampling, locate_cells, warp
from ..raster.crs import is_geographic
from ..raster.grid import Grid
from ..raster.raster import Raster

Mask = Callable[[Grid], Array]
"""Gives True for a grid's cells that are inside."""

_PAIRS_AT_ONCE = 1 << 16
_MAP_UNITS = 1e5


def raster_mask(raster: Raster) -> Mask:
    """Inside are the cells that are neither 0 nor nodata."""
    return lambda grid: np.abs(warp(raster, grid, (0,), Resampling.CLASSES)[0]) > 0


def polygon_mask(polygons: Iterable[Sequence[Array]], crs: str) -> Mask:
    """Inside are the cells whose centres lie in any polygon: an outline and its holes, each (points, 2).

    The cells are taken to the polygons' CRS, since a large polygon may have no shape in that of the cells.
    """
    # A stand-in grid, whose columns and rows are the coordinates in these units.
    unit = 1.0 if is_geographic(crs) else _MAP_UNITS
    plane = Grid(1, 1, (-unit / 2, unit, 0, -unit / 2, 0, unit), crs)
    rings = [_edges(ring / unit, hole=n > 0) for polygon in polygons for n, ring in enumerate(polygon)]
    edges = np.concatenate([np.empty((4, 0)), *rings], axis=1)
    turns = (0, 360, -360) if is_geographic(crs) else (0,)

    def inside(grid: Grid) -> Array:
        y, x = locate_cells(plane, grid)
        return np.any([_winding(edges, x + turn, y) > 0 for turn in turns], axis=0)

    return inside


def _edges(ring: Array, hole: bool) -> Array:
    """x and y of each edge's start and end, (4, edges), anticlockwise or for a hole clockwise."""
    x, y = (ring - ring[0]).T
    if (np.sum(x[:-1] * y[1:] - x[1:] * y[:-1]) < 0) != hole:
        ring = ring[::-1]
    return np.concatenate([ring[:-1].T, ring[1:].T])


def _winding(edges: Array, x: Array, y: Array) -> Array:
    """How often the edges wind around each of a block of points, by their crossings to its east."""
    known = np.isfinite(x + y)
    if not known.any():
        return np.zeros(x.shape, np.int32)
    (west, east), (south, north) = ((axis[known].min(), axis[known].max()) for axis in (x, y))
    x0, y0, x1, y1 = edges
    matter = (np.maximum(y0, y1) > south) & (np.minimum(y0, y1) <= north) & (np.maximum(x0, x1) >= west)
    beyond = matter & (np.minimum(x0, x1) > east)
    # An edge east of the whole block counts by the heights of its ends alone.
    starts, ends = (np.searchsorted(np.sort(heights[beyond]), y, "right") for heights in (y0, y1))
    near = edges[:, matter & ~beyond & (y0 != y1)]
    return np.where(known, starts - ends, 0) + _near_winding(near, x, y)


def _near_winding(edges: Array, x: Array, y: Array) -> Array:
    if edges.shape[1] * x.size > _PAIRS_AT_ONCE and x.size > 1:
        axis = int(x.shape[1] > x.shape[0])
        halves = zip(np.array_split(x, 2, axis), np.array_split(y, 2, axis))
        return np.concatenate([_winding(edges, *half) for half in halves], axis)
    x0, y0, x1, y1 = edges[:, :, None, None]
    upwards = (y0 <= y).astype(np.int8) - (y1 <= y)
    return (upwards * (x0 + (y - y0) * ((x1 - x0) / (y1 - y0)) > x)).sum(axis=0)
