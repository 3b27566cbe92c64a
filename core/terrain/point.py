"""The horizon of one point, which need not lie on the ground or at a cell's centre."""

from __future__ import annotations

from typing import Optional

import numpy as np

from ..arrays import Array
from ..geometry import EARTH_RADIUS
from ..interpolation import bilinear
from .horizon import Surroundings
from .relief import POOLING, REACH, FineGround, Level, between_cells, centred_heights

_FIRST_TRIES = 3


def point_horizon(
    around: Surroundings,
    row: float,
    col: float,
    eye: float,
    azimuths: Array,
    fine: Optional[FineGround] = None,
) -> Array:
    """Degrees, at least 0, towards true azimuths, for an eye `eye` metres above sea level.

    `row` and `col` are fractional cell indices in `around.tile`'s grid. The ground is sampled where a ray
    crosses each row or column, as for a map, from half a cell away. Far ground comes from the `fine` cells
    where there are any, and else from the coarse levels.
    """
    rays = _Rays(around, row, col, eye, azimuths)
    finest = around.levels[0]
    steps = rays.first + np.arange(REACH)
    rows, cols = rays.cells(rays.all, steps, finest)
    tangent = rays.tangents(rays.all, steps, between_cells(finest.heights, rows, cols)).max(axis=1)
    for level in around.levels[1:]:
        _raise_to_level(tangent, rays, level, fine)
    return np.degrees(np.arctan(tangent))


class _Rays:
    """Distances count the rows or columns that a ray has crossed. `which` holds the numbers of some rays."""

    def __init__(self, around: Surroundings, row: float, col: float, eye: float, azimuths: Array) -> None:
        angle = np.radians(azimuths)
        step = np.linalg.solve(around.jacobian, np.array([np.sin(angle), np.cos(angle)]))
        self._metres = 1 / np.abs(step).max(axis=0)
        self._across, self._down = step * self._metres
        self._row, self._col = (
            row - around.tile.row + around.origin[0],
            col - around.tile.col + around.origin[1],
        )
        self._eye, self._limit = eye, around.max_distance
        down = np.abs(self._down) > np.abs(self._across)
        ahead = np.where(down, self._row * np.sign(self._down), self._col * np.sign(self._across))
        self.all = np.arange(len(azimuths))[:, None]
        self.first = ((0.5 - ahead) % 1 + 0.5)[:, None]

    def positions(self, which: Array, steps: Array) -> tuple[Array, Array]:
        return self._row + self._down[which] * steps, self._col + self._across[which] * steps

    def cells(self, which: Array, steps: Array, level: Level) -> tuple[Array, Array]:
        """Fractional indices into a level's heights."""
        rows, cols = ((part - (level.factor - 1) / 2) / level.factor for part in self.positions(which, steps))
        return rows - level.window.row, cols - level.window.col

    def tangents(self, which: Array, steps: Array, ground: Array) -> Array:
        distance = self._metres[which] * steps
        rise = (ground - self._eye) / distance - distance / (2 * EARTH_RADIUS)
        return np.where(distance <= self._limit, np.fmax(rise, 0), 0)


def _raise_to_level(tangent: Array, rays: _Rays, level: Level, fine: Optional[FineGround]) -> None:
    """A level's cells hold their highest ground, so only where they top the horizon can the fine ones."""
    length = level.factor // 2
    starts = rays.first + np.arange(REACH // POOLING * level.factor, REACH * level.factor, length)
    middles = starts + (length - 1) / 2
    rows, cols = rays.cells(rays.all, middles, level)
    top, left = rows.astype(np.intp), cols.astype(np.intp)
    highest = np.fmax.reduce(
        [level.heights[top + down, left + across] for down in (0, 1) for across in (0, 1)]
    )
    bound = rays.tangents(rays.all, starts, highest)
    coarse = bound > tangent[:, None]
    if fine is not None:
        window, (y, x) = fine.window.grown(level.factor), rays.positions(rays.all, middles)
        inside = (y >= window.row) & (y < window.bottom) & (x >= window.col) & (x < window.right)
        coarse &= ~inside
        bound *= inside
        likeliest = np.partition(bound, -_FIRST_TRIES, axis=1)[:, -_FIRST_TRIES, None]
        for group in (bound >= likeliest, bound < likeliest):
            which, stretch = np.nonzero(group & (bound > tangent[:, None]))
            steps = starts[which, stretch, None] + np.arange(length)
            ground = fine.at(*(part.ravel() for part in rays.positions(which[:, None], steps)))
            found = rays.tangents(which[:, None], steps, ground.reshape(steps.shape))
            np.maximum.at(tangent, which, found.max(axis=1))
    if coarse.any():
        found = rays.tangents(rays.all, middles, bilinear(centred_heights(level), rows, cols))
        np.maximum(tangent, (found * coarse).max(axis=1), out=tangent)
