"""Where a site's eye stands on a surface model, and the horizon that it sees."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..interpolation import bilinear
from ..terrain.horizon import Surroundings, azimuths_of
from ..terrain.point import point_horizon
from ..terrain.relief import FineGround
from ..window import Window

FACADE_TILT = 70.0
"""Degrees from which a plane at a wall is taken to be on that wall."""

_CELLS_AROUND = 6
_COARSEST_WITH_WALLS = 10.5
_LOWEST_WALL = 2.0
_WALL_GRADIENT = 1.4
_GROUND_GRADIENT = 0.4
_ACROSS_THE_WALL = np.arange(-1.5, 4.6, 0.25)
_NEAR_THE_WALL = 1.5


@dataclass(frozen=True)
class Site:
    """A plane (degrees) at fractional cell indices, `height` metres above the surface."""

    name: str
    row: float
    col: float
    height: float
    tilt: float
    azimuth: float

    @property
    def cell(self) -> Window:
        return Window(int(np.floor(self.row + 0.5)), int(np.floor(self.col + 0.5)), 1, 1)

    @property
    def window(self) -> Window:
        """The cells whose heights `viewpoint` needs."""
        return self.cell.grown(_CELLS_AROUND)


@dataclass(frozen=True, eq=False)
class Viewpoint:
    """A site on `ground` metres above sea level, with its horizon `all_round` in degrees from north."""

    site: Site
    ground: float
    all_round: Array
    on_facade: bool = False

    @property
    def skyline(self) -> Array:
        """The horizon, without the building behind a facade."""
        behind = np.cos(np.radians(azimuths_of(len(self.all_round)) - self.site.azimuth)) < 1e-6
        return np.where(behind & self.on_facade, 0.0, self.all_round)


def viewpoint(
    site: Site, heights: Array, around: Surroundings, directions: int, fine: FineGround | None = None
) -> Viewpoint:
    """`heights` (m) are those of `site.window`, whose middle cell must be known."""
    origin = np.array([site.window.row, site.window.col])
    position = np.array([site.row, site.col]) - origin
    cell = float(np.sqrt(abs(np.linalg.det(around.jacobian))))
    outside = None
    if cell <= _COARSEST_WITH_WALLS:
        angle = np.radians(site.azimuth)
        forward = np.linalg.solve(around.jacobian, [np.sin(angle), np.cos(angle)])[::-1] * cell
        outside = _before_wall(heights, position, forward, cell) if site.tilt >= FACADE_TILT else None
        position = _off_wall(heights, position, cell) if outside is None else outside
    ground = float(bilinear(heights, position[:1], position[1:])[0])
    row, col = position + origin
    horizon = point_horizon(around, row, col, ground + site.height, azimuths_of(directions), fine)
    return Viewpoint(site, ground, horizon, outside is not None)


def _before_wall(heights: Array, position: Array, forward: Array, cell: float) -> Array | None:
    """The first clear ground before a wall that drops at `position` towards `forward`, if one does.

    A raster blurs a wall over a cell or two, and an eye inside that blur would be shaded by its own wall.
    """
    path = position[:, None] + forward[:, None] * _ACROSS_THE_WALL
    profile = bilinear(heights, path[0], path[1])
    gradient = -np.diff(profile) / (np.diff(_ACROSS_THE_WALL) * cell)
    steep = np.flatnonzero((gradient > _WALL_GRADIENT) & (_ACROSS_THE_WALL[1:] <= _NEAR_THE_WALL))
    if not steep.size:
        return None
    clear = steep[-1] + np.flatnonzero(gradient[steep[-1] :] < _GROUND_GRADIENT)
    if not clear.size or profile[: steep[0] + 1][-2:].max() - profile[clear[0]] < _LOWEST_WALL:
        return None
    # Half a cell more clears the steps of a wall that runs across the grid.
    index = min(max(clear[0] + 2, int(np.searchsorted(_ACROSS_THE_WALL, 0))), len(profile) - 1)
    return path[:, index if np.isfinite(profile[index]) else clear[0]]


def _off_wall(heights: Array, position: Array, cell: float) -> Array:
    """A point between roof and street moves to its cell's centre, lest it hang half way up the wall."""
    row, col = position.astype(int)
    corners = heights[row : row + 2, col : col + 2]
    at_wall = np.nanmax(corners) - np.nanmin(corners) > max(_LOWEST_WALL, 2 * _WALL_GRADIENT * cell)
    return np.floor(position + 0.5) if at_wall else position
