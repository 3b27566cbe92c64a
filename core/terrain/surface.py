"""A surface model and its canopy, from the ground and what stands on it."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..base.arrays import Array, ranges
from ..base.messages import InputError
from ..base.window import Window
from .crowns import Foliage
from .polygons import boxes_near

_TREES_AT_ONCE = 256
_ABOVE_A_TOWN = 35.0
"""Metres. Only altitudes stay above this nearly everywhere."""


class SurfaceTile(NamedTuple):
    """Metres: above the sea, the surface's above the ground, and the trees' above the surface."""

    surface: Array
    heights: Array
    canopy: Array


def surface_tile(ground: Array, above: Array, roofs: Array, trees: Array) -> SurfaceTile:
    """`roofs` are above the sea, and the other two above the `ground`. Each is NaN where there is nothing."""
    surface = np.where(np.isnan(roofs), ground + np.fmax(above, 0), roofs)
    heights = surface - ground
    return SurfaceTile(surface, heights, np.fmax(trees - np.fmax(heights, 0), 0))


@dataclass(frozen=True, eq=False)
class SingleTrees:
    """Trunks at (2, trees) rows and columns, with their heights and their crowns' radii in metres."""

    position: Array
    heights: Array
    radii: Array
    cell_metres: tuple[float, float]

    @cached_property
    def _reach(self) -> Array:
        """In rows and columns. The smallest crown still holds the centre of a cell."""
        return np.maximum(self.radii / np.array(self.cell_metres)[:, None], 0.75)

    @cached_property
    def boxes(self) -> Array:
        return np.vstack([self.position - self._reach, self.position + self._reach])

    def roofs(self, window: Window) -> Array:
        """The tops of spheroids that begin at the usual trunk's height; NaN where there is none."""
        tops, near = np.full(window.size, np.nan, np.float32), boxes_near(self.boxes, window)
        ends = np.array([[window.row, window.col], [window.bottom, window.right]])[..., None]
        for some in np.array_split(near, len(near) // _TREES_AT_ONCE + 1):
            first, last = (
                np.clip(np.ceil(self.boxes[:, some]), *np.tile(ends, (1, 2, 1))).astype(int).reshape(2, 2, -1)
            )
            tree, number = ranges(np.zeros(len(some), int), np.prod(last - first, axis=0))
            cells = first[:, tree] + np.divmod(number, (last - first)[1, tree])
            tree = some[tree]
            inward = 1 - np.sum(((cells - self.position[:, tree]) / self._reach[:, tree]) ** 2, axis=0)
            under = inward > 0
            rows, cols = cells[:, under] - ends[0]
            sunk = (1 - Foliage.trunk) / 2 * (1 - np.sqrt(inward[under]))
            np.fmax.at(
                tops, rows * window.width + cols, (self.heights[tree[under]] * (1 - sunk)).astype(np.float32)
            )
        return tops.reshape(window.shape)


def check_above_ground(name: str, heights: Array, ground: Array) -> None:
    """Refuse heights above the sea, going by a sample of cells. `ground` is NaN where it is not known."""
    known = np.isfinite(heights)
    land = known & (ground > 2)
    above = (heights - ground)[land]
    # A surface model is the ground itself wherever nothing stands on it.
    follows = land.any() and np.mean(above > -1) > 0.98 and np.mean(np.abs(above) < 0.5) > 0.1
    if follows or (known.mean() > 0.5 and np.percentile(heights[known], 5) > _ABOVE_A_TOWN):
        raise InputError(
            "{name} holds heights above the sea, so it is a surface model already; give it as DEM, to this "
            "or any other tool.",
            name=name,
        )
