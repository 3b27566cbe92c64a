"""A DEM's coastline on the pixels of an image."""

from __future__ import annotations

import math
from typing import Optional

import numpy as np

from ...core.base.arrays import Array
from ...core.base.interpolation import bilinear
from ...core.base.messages import Feedback
from ...core.base.window import Window
from ...core.raster.warp import locate_cells
from ...core.sky.satellite.coregistration import Coast, find_coast
from ..raster.grid import Grid
from ..raster.raster import Raster

_SAMPLES_ACROSS = 4
_LARGEST_SIDE = 1024
_TILE_PIXELS = 128
_DEM_TILE = 1024


def longest_coast(dem: Raster, grid: Grid, overlap: Window, feedback: Feedback) -> Optional[Coast]:
    """The coast in some cells of a grid. Of a very large area, only the part with most coast is used."""
    height, width = (math.ceil(size / math.ceil(size / _LARGEST_SIDE)) for size in overlap.shape)
    parts = list(overlap.tiles(height, width))
    best = None
    for number, part in enumerate(parts):
        stage = feedback.part(number / len(parts), (number + 1) / len(parts))
        coast = find_coast(land_fraction(dem, grid.crop(part), stage), part)
        if coast is not None and (best is None or coast.length > best.length):
            best = coast
    return best


def land_fraction(dem: Raster, grid: Grid, feedback: Feedback) -> Array:
    """0–1 in each cell of a grid, NaN beyond the DEM. Sea is nodata, or a height of 0 or less."""
    fraction = np.full(grid.window.shape, np.nan, np.float32)
    done = 0
    for tile in grid.window.tiles(_TILE_PIXELS, _TILE_PIXELS):
        fine = grid.crop(tile).scaled(1 / _SAMPLES_ACROSS, 1 / _SAMPLES_ACROSS)
        needed = dem.grid.covering(grid.crop(tile.grown(1)).extent)
        if needed.size:
            land, land_grid = _coarse_land(dem, needed, min(fine.cell_metres), feedback)
            samples = bilinear(land, *locate_cells(land_grid, fine))
            fraction[tile.inside(grid.window)] = _block_means(samples, _SAMPLES_ACROSS, _SAMPLES_ACROSS)
        done += tile.size
        feedback.progress(done / grid.window.size)
    return fraction


def _coarse_land(dem: Raster, window: Window, spacing: float, feedback: Feedback) -> tuple[Array, Grid]:
    """The share of land in cells of about `spacing` metres, reading the DEM a tile at a time."""
    ratios = np.nan_to_num(spacing / np.array(dem.grid.crop(window).cell_metres), nan=_DEM_TILE)
    down, across = (int(ratio) for ratio in np.clip(ratios, 1, _DEM_TILE))
    coarse = dem.grid.crop(window).scaled(down, across)
    land = np.empty(coarse.window.shape, np.float32)
    for tile in window.tiles(_DEM_TILE // down * down, _DEM_TILE // across * across):
        feedback.check_cancelled()
        above = np.pad(dem.read(tile)[0] > 0, ((0, -tile.height % down), (0, -tile.width % across)), "edge")
        means = _block_means(above, down, across)
        row, col = (tile.row - window.row) // down, (tile.col - window.col) // across
        land[row : row + means.shape[0], col : col + means.shape[1]] = means
        if tile.right == window.right:
            dem.release([0])
    return land, coarse


def _block_means(values: Array, down: int, across: int) -> Array:
    rows = values.reshape(-1, down, values.shape[1]).mean(axis=1, dtype=np.float32)
    return np.asarray(rows.reshape(len(rows), -1, across).mean(axis=2))
