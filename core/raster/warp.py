"""Rasters on other grids than their own."""

from __future__ import annotations

from collections.abc import Sequence
from enum import Enum

import numpy as np

from ..base.arrays import Array
from .grid import WGS84, BaseGrid
from .raster import Bands

_MAX_SOURCE_VALUES = 1 << 22


class Resampling(Enum):
    """How to treat a source with finer cells. A coarser one is interpolated, unless it holds classes."""

    # By name: older GDALs pass their own GRA_Max on to gdalwarp as a number, which it refuses.
    CLASSES = "near"
    MEAN = "average"
    HIGHEST = "max"


def warp(
    raster: Bands, grid: BaseGrid, bands: Sequence[int] = (0,), resampling: Resampling = Resampling.MEAN
) -> Array:
    """Bands on a grid, (bands, rows, columns), reading a bounded part of the raster at a time."""
    aligned = raster.grid.window_of(grid)
    if aligned is not None:
        return raster.read(aligned, bands)
    values = np.full((len(bands), grid.height, grid.width), np.nan, np.float32)
    needed = raster.grid.covering(grid.extent)
    if not needed.size:
        return values
    if needed.size * len(bands) > _MAX_SOURCE_VALUES and grid.window.size > 1:
        for part in grid.window.tiles(-(-grid.height // 2), -(-grid.width // 2)):
            values[(slice(None), *part.inside(grid.window))] = warp(
                raster, grid.crop(part), bands, resampling
            )
        return values
    if resampling != Resampling.CLASSES and not _finer(raster.grid, grid):
        return raster.sample(*locate_cells(raster.grid, grid), bands).astype(np.float32, copy=False)
    needed = needed.grown(2) & raster.grid.window
    source = raster.grid.crop(needed)
    return source.resampled(raster.read(needed, bands), grid, resampling.value, raster.name)


def locate_cells(source: BaseGrid, target: BaseGrid) -> tuple[Array, Array]:
    """The rows and columns in `source` of every cell of `target`."""
    geometry = target.geometry(target.window)
    knots = np.array(source.locate(*target.xy(geometry.rows[:, None], geometry.cols), target.crs))
    # Columns jump where the target lies across the source's seam in longitude.
    cell = np.hypot(source.geotransform[1], source.geotransform[4])
    half_turn = 180 / cell if source.is_geographic else source.width / 2 + 64
    if np.isnan(knots).any() or any((np.abs(np.diff(knots[1], axis=n)) > half_turn).any() for n in (0, 1)):
        return source.locate(*geometry.lonlat(target.window), WGS84)
    rows, cols = geometry.over(knots, target.window)
    return rows, cols


def _finer(source: BaseGrid, target: BaseGrid) -> bool:
    return bool(np.prod(source.cell_metres) < 0.45 * np.prod(target.cell_metres))
