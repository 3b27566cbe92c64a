"""Places receivers on a surface model, and moves those on a facade clear of its wall."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..base.arrays import Array
from ..base.interpolation import bilinear
from ..base.window import Window
from ..terrain.point import cell_steps
from ..terrain.walls import COARSEST_WITH_WALLS

FACADE_TILT = 70.0
"""Degrees from which a plane at a wall is taken to be on that wall."""
MISPLACED = 3.0
"""Metres by which a point or an outline may miss its wall."""
NEAR_THE_WALL = 1.5
"""Cells over which a raster blurs a wall."""
FACING_REACH = 6
"""Cells of a wall that tell which way it faces."""

_SUSPECT = 8.0
_LOWEST_WALL = 2.0
_WALL_GRADIENT = 1.4
_GROUND_GRADIENT = 0.4
_STEP = 0.25
_CELLS_TO_CLEAR = 4.5


class Receivers(NamedTuple):
    """Fractional cell indices, and the `ground` there in metres above sea level.

    `top` is that of the wall behind a receiver, or NaN. One `on_facade` stands just in front of that wall.
    `inside` marks those that were moved out of the building, and `on_roof` those too far inside to move.
    """

    rows: Array
    cols: Array
    ground: Array
    top: Array
    on_facade: Array
    inside: Array
    on_roof: Array


def cell_sizes(jacobians: Array) -> Array:
    """Metres."""
    (a, b), (c, d) = jacobians
    return np.sqrt(np.abs(a * d - b * c))


def snap_margin(jacobians: Array) -> int:
    """The cells around the receivers whose heights `snap_to_facade` needs."""
    return int(np.ceil((_SUSPECT + _CELLS_TO_CLEAR * cell_sizes(jacobians).max()) / _shortest(jacobians))) + 2


def _shortest(jacobians: Array) -> float:
    return float(np.hypot(*jacobians).min())


def snap_to_facade(
    surface: Array, window: Window, position: Array, jacobians: Array, azimuths: Array, heights: Array
) -> Receivers:
    """Receivers at `position`, (2, receivers), `heights` metres above the `surface` of a `window`.

    Those with an azimuth look for a wall that drops that way. A raster blurs a wall over a cell or two, and
    a receiver inside that blur would be shaded by its own wall.
    """
    origin, cell = np.array([[window.row], [window.col]]), cell_sizes(jacobians)
    start = position - origin
    moved = np.where(cell <= COARSEST_WITH_WALLS, _off_wall(surface, start, cell), start)
    top, flags = np.full(len(cell), np.nan), np.zeros((3, len(cell)), bool)
    some = np.flatnonzero(np.isfinite(azimuths) & (cell <= COARSEST_WITH_WALLS))
    if some.size:
        forward = cell_steps(jacobians[..., some], azimuths[some]) * cell[some]
        across = _Sections(surface, start[:, some], forward, cell[some])
        misplaced, lowest = np.maximum(MISPLACED / cell[some], NEAR_THE_WALL), np.zeros(len(some))
        near = across.wall(-NEAR_THE_WALL, NEAR_THE_WALL, lowest)
        ahead = across.wall(-NEAR_THE_WALL, misplaced, heights[some])
        inside = np.isnan(near[0]) & np.isfinite(ahead[0])
        offset, top[some] = np.where(inside, ahead, near)
        found = np.isfinite(offset)
        moved[:, some[found]] = (start[:, some] + forward * offset)[:, found]
        top[some[~found]] = across.wall(-misplaced, 0, lowest)[1, ~found]
        further = across.wall(0, _SUSPECT / cell[some], heights[some])[0]
        flags[:, some] = found, inside, ~found & np.isfinite(further)
    (rows, cols), (on_facade, inside, on_roof) = moved + origin, flags
    return Receivers(rows, cols, bilinear(surface, *moved).astype(float), top, on_facade, inside, on_roof)


def wall_facing(surface: Array, position: Array, jacobian: Array, height: float) -> float:
    """The azimuth of the wall on which a point lies, or NaN without one that rises above `height`.

    `surface` reaches `FACING_REACH` cells around the point, whose `position` counts from its first cell.
    """
    offsets = np.indices(surface.shape) - position[:, None, None]
    distance = np.hypot(*offsets)
    near = surface[distance <= NEAR_THE_WALL]
    foot, top = np.fmin.reduce(near), np.fmax.reduce(near)
    if not top - foot > max(_LOWEST_WALL, 2 * _WALL_GRADIENT * float(cell_sizes(jacobian)), height):
        return np.nan
    # Clipped, so that neither a roof's pitch nor a higher neighbour turns the wall.
    built = np.clip(np.nan_to_num((surface - foot) / (top - foot), nan=0.5), 0.25, 0.75) - 0.5
    down, across = (offsets * built * np.maximum(1 - (distance / FACING_REACH) ** 2, 0) ** 2).sum(axis=(1, 2))
    east, north = np.linalg.solve(jacobian.T, [-across, -down])
    return float(np.degrees(np.arctan2(east, north)) % 360)


class _Sections:
    """The surface along each receiver's azimuth. Offsets count cells ahead of it."""

    def __init__(self, surface: Array, start: Array, forward: Array, cell: Array) -> None:
        behind = np.ceil(max(MISPLACED / cell.min(), NEAR_THE_WALL)) + 1
        self._offsets = np.arange(-behind, _SUSPECT / cell.min() + _CELLS_TO_CLEAR, _STEP)
        self._heights = bilinear(surface, *(start[..., None] + forward[..., None] * self._offsets))
        self._gradient = -np.diff(self._heights) / (_STEP * cell[:, None])

    def wall(self, first: float | Array, last: float | Array, least: Array) -> Array:
        """The offset of clear ground before a wall between two offsets, and its top; NaN without a wall that
        is `least` metres high."""
        offsets, heights, steep = self._offsets, self._heights, self._gradient > _WALL_GRADIENT
        receiver, index = np.arange(len(heights)), np.arange(len(offsets) - 1)
        within = (
            steep & (offsets[:-1] >= np.reshape(first, (-1, 1))) & (offsets[1:] <= np.reshape(last, (-1, 1)))
        )
        begin, end = within.argmax(1)[:, None], np.where(within, index, 0).max(1)[:, None]
        brink = np.where(~steep & (index < begin), index, 0).max(1)
        top = np.fmax(heights[receiver, brink], heights[receiver, brink + 1])
        level = (
            (self._gradient < _GROUND_GRADIENT) & (index >= end) & (index <= end + _CELLS_TO_CLEAR / _STEP)
        )
        foot = level.argmax(1)
        found = (
            within.any(1) & level.any(1) & (top - heights[receiver, foot] >= np.maximum(least, _LOWEST_WALL))
        )
        # Half a cell more clears the steps of a wall that runs across the grid.
        clear = np.clip(foot + 2, np.searchsorted(offsets, 0), len(index))
        clear = np.where(np.isfinite(heights[receiver, clear]), clear, foot)
        return np.where(found, [offsets[clear], top], np.nan)


def _off_wall(surface: Array, position: Array, cell: Array) -> Array:
    """A point between roof and street moves to its cell's centre, or it would be half way up the wall."""
    rows, cols = position.astype(np.intp)
    corners = np.array([surface[rows + down, cols + across] for down in (0, 1) for across in (0, 1)])
    relief = np.fmax.reduce(corners) - np.fmin.reduce(corners)
    at_wall = relief > np.maximum(_LOWEST_WALL, 2 * _WALL_GRADIENT * cell)
    return np.where(at_wall, np.floor(position + 0.5), position)
