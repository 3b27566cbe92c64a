"""A pyramid of the terrain around a tile: its own cells nearby, and ever coarser levels further out."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache
from typing import Callable

import numpy as np

from ..base.arrays import Array
from ..base.window import Window

POOLING = 4
"""Each level's cells are this many times as wide as those of the level before."""
REACH = 160
"""How many of its own cells ahead each level is searched."""
MARGIN = REACH + 32
"""How many of its own cells each level extends beyond the tile."""

_BLOCK = 128
_CORNERS = np.array([0, 1, _BLOCK + 1, _BLOCK + 2])
_KEPT_BLOCKS = 256
_AMONG_CELLS = 1e-3


@dataclass(frozen=True, eq=False)
class Level:
    """Metres above sea level, NaN where unknown, in cells `factor` times as wide as the DEM's.

    A coarse cell holds the highest ground in it. `window` is in this level's cells.
    """

    factor: int
    window: Window
    heights: Array

    def read(self, window: Window) -> Array:
        return window.take(self.heights, self.window)


class FineDem:
    """The DEM's own cells at any distance, for the few rays that are followed to their end.

    `read` gives the heights of any window, numbered as the levels are. Outside `window` they are unknown, or
    come from a coarser DEM. It may read files.
    """

    def __init__(self, read: Callable[[Window], Array], window: Window) -> None:
        self.read, self.window = read, window
        self._block = lru_cache(_KEPT_BLOCKS)(
            lambda row, col: read(Window(row * _BLOCK, col * _BLOCK, _BLOCK + 1, _BLOCK + 1))
        )

    def __reduce__(self) -> tuple[type, tuple[Callable[[Window], Array], Window]]:
        return FineDem, (self.read, self.window)

    @classmethod
    def of(cls, heights: Array) -> FineDem:
        """For a DEM in memory."""
        whole = Level(1, Window(0, 0, *heights.shape), heights)
        return cls(whole.read, whole.window)

    def at(self, rows: Array, cols: Array) -> Array:
        """Bilinear heights at a flat list of fractional cell indices; NaN beside an unknown cell."""
        top, left = np.floor(rows).astype(np.intp), np.floor(cols).astype(np.intp)
        blocks = (top // _BLOCK << 32) + left // _BLOCK
        order = np.argsort(blocks)
        cells = top % _BLOCK * (_BLOCK + 1) + left % _BLOCK
        corners = np.empty((len(rows), 4), np.float32)
        for here in np.split(order, np.flatnonzero(np.diff(blocks[order])) + 1) if len(rows) else ():
            block = self._block(int(top[here[0]]) // _BLOCK, int(left[here[0]]) // _BLOCK)
            corners[here] = block.take(cells[here, None] + _CORNERS)
        down, across = rows - top, cols - left
        weights = np.array([row * col for row in (1 - down, down) for col in (1 - across, across)])
        heights = np.einsum("cn,nc->n", weights, corners)
        if (gaps := np.flatnonzero(np.isnan(heights))).size:
            weights = weights[:, gaps] * ~np.isnan(corners[gaps].T)
            total, known = (weights * np.nan_to_num(corners[gaps].T)).sum(axis=0), weights.sum(axis=0)
            heights[gaps] = total / np.where(known > 1 - _AMONG_CELLS, known, np.nan)
        return heights


def level_window(tile: Window, factor: int) -> Window:
    return tile.coarsened(factor).grown(MARGIN)


def pool_highest(heights: Array, factor: int = POOLING) -> Array:
    """The highest known value in each block, counted from the first cell; the last may be partial."""
    for _ in range(2):
        pooled = heights[::factor].copy()
        for phase in range(1, factor):
            rows = heights[phase::factor]
            np.fmax(pooled[: len(rows)], rows, out=pooled[: len(rows)])
        heights = pooled.T
    return heights


def centred_heights(level: Level) -> Array:
    """Heights that hold at the cells' centres.

    On a slope a coarse cell's highest ground lies at its upper corner, which would lift every far
    horizon. That lift is taken off; crests and walls, where the slope turns or stops, keep their height.
    """
    if level.factor == 1:
        return level.heights
    rise = _steady_rise(level.heights) + _steady_rise(level.heights.T).T
    return level.heights - np.float32(0.5 - 0.5 / level.factor) * rise


def _steady_rise(heights: Array) -> Array:
    """The rise across each row, which is 0 where the ground turns or stops rising on either side."""
    rises = np.pad(np.diff(heights, axis=0), ((2, 2), (0, 0)), constant_values=np.nan)
    before, after = rises[1:-2], rises[2:-1]
    before = np.where(np.isnan(before), rises[3:], before)
    after = np.where(np.isnan(after), rises[:-3], after)
    # The steeper side is trusted within limits, since a block at the edge of the data is only partly filled.
    gentler, steeper = np.minimum(np.abs(before), np.abs(after)), np.maximum(np.abs(before), np.abs(after))
    return np.where(before * after > 0, np.minimum(steeper, POOLING * gentler), np.float32(0))


def widened(heights: Array) -> Array:
    """Heights continued for two columns into unknown ground, level or downhill.

    A coarse level can then be interpolated wherever the DEM has ground, also in a narrow strip.
    """
    for _ in range(2):
        padded = np.pad(heights, ((0, 0), (2, 2)), constant_values=np.nan)
        sides = ((padded[:, 1:-3], padded[:, :-4]), (padded[:, 3:-1], padded[:, 4:]))
        left, right = (np.fmin(near, 2 * near - far) for near, far in sides)
        heights = np.where(np.isnan(heights), np.fmin(left, right), heights)
    return heights


def fill_voids(heights: Array, origin: tuple[int, int], depth: int = 5) -> Array:
    """Heights with each NaN replaced by nearby ground. `origin` anchors the blocks to the whole grid."""
    missing = np.isnan(heights)
    if not missing.any():
        return heights
    if depth == 0 or missing.all():
        return np.where(missing, np.float32(0), heights)
    row, col = origin[0] % 2, origin[1] % 2
    aligned = np.pad(heights, ((row, 0), (col, 0)), constant_values=np.nan) if row or col else heights
    coarse = fill_voids(pool_highest(aligned, 2), (origin[0] // 2, origin[1] // 2), depth - 1)
    nearby = coarse.repeat(2, 0).repeat(2, 1)[row : row + heights.shape[0], col : col + heights.shape[1]]
    return np.where(missing, nearby, heights)
