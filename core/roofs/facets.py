"""The plane on which each cell of a roof lies, unspoilt by walls, eaves and ridges.

A slope from the cells all round would see a wall at every eave and a level strip on every ridge. So a plane
is fitted to each small block of cells, and a cell takes the best-fitting block that holds it.
"""

from __future__ import annotations

from dataclasses import dataclass
from itertools import product

import numpy as np

from ..arrays import Array

_BLOCK_METRES = 1.2
_LARGEST_REACH = 3
_SURVEY_NOISE = 0.1
_MISFIT_PER_METRE = 0.1
_WORSE_THAN_NEIGHBOURS = 4.0
_SMOOTH_ENOUGH = 0.03
_STEEP = 45.0
_SAME_RISE = 0.25


def block_reach(cell_metres: float) -> int:
    """Cells from a block's centre to its side. Fine cells need more of them to average out the noise."""
    return int(np.clip(_BLOCK_METRES / 2 / cell_metres + 1e-3, 1, _LARGEST_REACH))


@dataclass(frozen=True, eq=False)
class Blocks:
    """The plane through the block around each cell.

    `gradient` is (2, rows, columns), the rise per metre east and north. `misfit` is the heights' RMS
    difference from the plane in metres, and infinite where the block is no piece of roof.
    """

    gradient: Array
    misfit: Array
    reach: int

    def __getitem__(self, cells: tuple[slice, slice]) -> Blocks:
        return Blocks(self.gradient[(slice(None), *cells)], self.misfit[cells], self.reach)


def fit_blocks(heights: Array, jacobian: Array, reach: int, max_slope: float) -> Blocks:
    """Fit heights in metres, whose cells have the `jacobian` of `Geometry`; steeper degrees are walls."""
    heights = heights.astype(np.float64)
    offsets = np.arange(-reach, reach + 1.0)
    even = np.full(len(offsets), 1 / len(offsets))
    spread, ramp = np.mean(offsets**2), offsets / np.sum(offsets**2)
    per_col, per_row = _filtered(heights, even, ramp), _filtered(heights, ramp, even)
    variance = _filtered(heights**2, even, even) - _filtered(heights, even, even) ** 2
    misfit = np.sqrt(np.maximum(variance - spread * (per_col**2 + per_row**2), 0))

    (a, b), (c, d) = jacobian
    area = a * d - b * c
    gradient = np.array([d * per_col - c * per_row, a * per_row - b * per_col]) / area
    slope = np.degrees(np.arctan(np.hypot(*gradient)))
    plane = misfit * np.cos(np.radians(slope)) <= _SURVEY_NOISE + _MISFIT_PER_METRE * np.sqrt(np.abs(area))
    roof = plane & (slope <= max_slope) & ((slope <= _STEEP) | _continues(per_row, per_col))
    return Blocks(gradient.astype(np.float32), np.where(roof, misfit, np.inf).astype(np.float32), reach)


def _filtered(values: Array, down: Array, across: Array) -> Array:
    """The sum over each cell's block with weights by row and column; NaN where the block is incomplete."""
    (height, width), padded = values.shape, np.pad(values, len(down) // 2, constant_values=np.nan)
    rows = np.sum([weight * padded[row : row + height] for row, weight in enumerate(down)], 0)
    return np.sum([weight * rows[:, col : col + width] for col, weight in enumerate(across)], 0)


def _continues(per_row: Array, per_col: Array) -> Array:
    """Whether the next block uphill or downhill rises alike. A wall blurred over one block does not."""
    alike = []
    for rise in (per_row, per_col.T):
        padded = np.pad(rise, ((1, 1), (0, 0)), constant_values=np.nan)
        change = np.fmin(np.abs(padded[2:] - rise), np.abs(padded[:-2] - rise))
        alike.append(change <= _SAME_RISE * np.abs(rise))
    return np.where(np.abs(per_row) >= np.abs(per_col), alike[0], alike[1].T)


def roof_gradient(blocks: Blocks, inside: Array) -> Array:
    """The gradient of each cell `inside` a footprint, (2, rows, columns); NaN where it lies on no plane.

    Only blocks within the footprint count, so that the street is not taken for a roof, unless the footprint
    is too narrow to hold one.
    """
    ones = np.ones(2 * blocks.reach + 1)
    within = _filtered(inside.astype(float), ones, ones) == len(ones) ** 2
    if not within.any():
        within = inside
    reach, (height, width) = blocks.reach, inside.shape
    misfit = np.pad(np.where(within, blocks.misfit, np.inf), reach, constant_values=np.inf)
    shifts = np.array(list(product((0, reach, 2 * reach), repeat=2)))
    costs = np.array([misfit[row : row + height, col : col + width] for row, col in shifts])
    # Cells on a ridge fit both sides equally well, and are shared out like a chessboard.
    chessboard = np.indices(inside.shape).sum(0) % 2 * 2 - 1
    costs = costs + 1e-4 * np.arange(len(shifts))[:, None, None] * chessboard
    least = costs.min(0)
    # A cell that holds a sliver of wall still fits tolerably, but far worse than its neighbours.
    padded = np.pad(least, 1, constant_values=np.inf)
    nearby = np.min([padded[row : row + height, col : col + width] for row, col in np.ndindex(3, 3)], 0)
    found = inside & np.isfinite(least) & (least <= _WORSE_THAN_NEIGHBOURS * nearby + _SMOOTH_ENOUGH)
    chosen: Array = shifts[costs.argmin(0)[found]] - reach
    gradient = np.full((2, height, width), np.nan, np.float32)
    rows, cols = np.nonzero(found)
    gradient[:, found] = blocks.gradient[:, rows + chosen[:, 0], cols + chosen[:, 1]]
    return gradient


def nearest_sound(sound: Array, wanted: Array) -> Array:
    """For each cell, the flat index of the nearest `sound` one that `wanted` cells lead to; else −1."""
    width = sound.shape[1] + 2
    source = np.pad(np.where(sound, np.arange(sound.size).reshape(sound.shape), -1), 1, constant_values=-1)
    flat, waiting = source.reshape(-1), np.pad(wanted & ~sound, 1).reshape(-1)
    around = np.array([-width, width, -1, 1, -width - 1, -width + 1, width - 1, width + 1])
    front = np.flatnonzero(waiting)
    while front.size:
        offers = flat[front[:, None] + around]
        taken = offers[np.arange(len(front)), (offers >= 0).argmax(1)]
        front, taken = front[taken >= 0], taken[taken >= 0]
        flat[front], waiting[front] = taken, False
        front = np.unique(front[:, None] + around)
        front = front[waiting[front]]
    return source[1:-1, 1:-1]
