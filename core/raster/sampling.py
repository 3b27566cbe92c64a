"""Reading a raster at many places."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..base.arrays import Array
from ..base.interpolation import Stencil
from ..base.statistics import groups
from .grid import BaseGrid
from .raster import BaseRaster, window_around

_MAX_WINDOW_SIDE = 1024
_VALUES_AT_ONCE = 1 << 22
_MAX_BEND = 0.05
"""The largest second difference between knots, in cells. Linear interpolation errs by an eighth of it."""


def locate_places(grid: BaseGrid, longitude: Array, latitude: Array) -> tuple[Array, Array]:
    """`BaseGrid.locate` for flat arrays, to a hundredth of a cell: from a lattice where that pays."""
    if not len(longitude) or not np.isfinite(longitude.sum() + latitude.sum()):
        return grid.locate(longitude, latitude)
    # A projection bends with the Earth, so the error grows with the square of the knots' spacing.
    degrees = 2.0 ** np.floor(np.log2(np.sqrt(np.nan_to_num(min(grid.cell_metres), nan=1.0) + 1e-3) / 400))
    x, y = longitude / degrees, latitude / degrees
    west, south = np.floor(x.min()), np.floor(y.min())
    width, height = int(x.max() - west) + 3, int(y.max() - south) + 3
    if 4 * width * height > len(longitude):
        return grid.locate(longitude, latitude)
    knots = np.array(
        grid.locate((west + np.arange(width)) * degrees, (south + np.arange(height)[:, None]) * degrees)
    )
    if not all((np.abs(np.diff(knots, 2, axis)) < _MAX_BEND).all() for axis in (1, 2)):
        return grid.locate(longitude, latitude)
    # The stencil's weights are float32, which is enough only for small numbers.
    origin = np.round(knots[:, :1, 0])
    rows, cols = Stencil((height, width), y - south, x - west)(knots.reshape(2, -1) - origin) + origin
    return rows, cols


class PlaceReader:
    """Reads bands of a raster at fixed places, smoothly, from the cells around them alone."""

    def __init__(self, raster: BaseRaster, longitude: Array, latitude: Array) -> None:
        self._raster, self._count = raster, len(longitude)
        rows, cols = locate_places(raster.grid, longitude, latitude)
        self._parts = []
        for members in _clusters(raster.grid, rows, cols):
            window = window_around(rows[members], cols[members]) & raster.grid.window
            stencil = Stencil(window.shape, rows[members] - window.row, cols[members] - window.col)
            self._parts.append((slice(None) if len(members) == len(rows) else members, window, stencil))

    def read(self, bands: Sequence[int] = (0,)) -> Array:
        """(bands, places) float32; NaN where the raster has no data."""
        values = np.full((len(bands), self._count), np.nan, np.float32)
        for members, window, stencil in self._parts:
            count = max(1, _VALUES_AT_ONCE // window.size)
            for first in range(0, len(bands), count):
                cells = self._raster.read(window, bands[first : first + count])
                values[first : first + count, members] = stencil(cells.reshape(len(cells), -1))
                self._raster.release(bands[first : first + count])
        return values


def _clusters(grid: BaseGrid, rows: Array, cols: Array) -> list[Array]:
    """The indices of the positions on the grid, in groups whose windows are of bounded size."""
    inside = np.flatnonzero(grid.holds(rows, cols))
    if not inside.size:
        return []
    rows, cols = rows[inside], cols[inside]
    if window_around(rows, cols).size <= _MAX_WINDOW_SIDE**2:
        return [inside]
    block = (rows + 1) // _MAX_WINDOW_SIDE * grid.width + (cols + 1) // _MAX_WINDOW_SIDE
    return [inside[members] for _, members in groups(block)]
