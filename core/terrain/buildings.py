"""Buildings with flat roofs, and the level on which each stands."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..base.arrays import Array
from ..base.footprint import SLIVER
from ..base.window import Window
from .plots import LOWEST_STOREY, Plots
from .polygons import Polygons

_FILLED = 0.9
"""Parts that cover this share of an outline are the whole building."""
_FEWEST_ALIKE, _FEWEST_CORRELATED = 5, 20
_HIGH_GROUND, _HIGHER_THAN_TOWERS = 30.0, 150.0
_TALL = 100.0


@dataclass(frozen=True, eq=False)
class Buildings:
    """`outlines`, of which later ones cover earlier ones, with their roofs' `tops` above sea level."""

    outlines: Polygons
    tops: Array
    cell_metres: tuple[float, float]

    def roofs(self, window: Window) -> Array:
        """NaN outside the buildings."""
        nearby = len(self.outlines.near(window))
        if not nearby:
            return np.full(window.shape, np.nan, np.float32)
        found = self.outlines.topmost(window)
        # A hair's gap between neighbours would be a shaft wherever it holds a cell's centre.
        for shift in np.diag(np.minimum(SLIVER / np.array(self.cell_metres), 1)) if nearby > 1 else ():
            one, other = (self.outlines.topmost(window, way * shift) for way in (1, -1))
            found = np.where((found < 0) & (one != other), np.minimum(one, other), found)
        return np.where(found < 0, np.nan, self.tops[found]).astype(np.float32)

    def built(self, window: Window, heights: Array) -> Array:
        roofs = self.roofs(window)
        return np.where(np.isnan(roofs), heights, roofs)


class Standing(NamedTuple):
    """The `level` from which each height counts, and which ones are `lifted` out of a hillside."""

    level: Array
    lifted: Array


def standing_levels(plots: Plots, ground: Array, heights: Array, may_lift: Array) -> Standing:
    """A building stands on its lowest `ground`, and a part on the same level as the outline around it.

    A roof that would then lie under the hillside is lifted to clear it by a storey.
    """

    def clear_of_hill(level: Array) -> Array:
        buried = may_lift & (heights > 0) & (level + heights < plots.highest)
        return np.where(buried, plots.highest + np.minimum(heights, LOWEST_STOREY) - heights, level)

    own = clear_of_hill(ground)
    level = clear_of_hill(np.where(np.isnan(ground), np.nan, own[plots.host]))
    return Standing(level, level > np.fmax(ground, ground[plots.host]))


def assembled(
    outlines: Polygons, plots: Plots, tops: Array, overrides: Array, cell_metres: tuple[float, float]
) -> Buildings:
    """Where outlines overlap the higher roof counts, but a part that `overrides` its outline may be lower.

    Those with NaN for a top are left out.
    """
    parts = np.flatnonzero(overrides & plots.is_part & np.isfinite(tops))
    lowest = np.full(len(tops), np.nan)
    np.fmin.at(lowest, plots.host[parts], tops[parts])
    divided = np.isfinite(lowest)
    # Such an outline has the height of its tallest part, so its slivers would be thin walls.
    tops = np.where(divided & (plots.covered >= _FILLED * plots.cells), np.minimum(lowest, tops), tops)
    order = np.lexsort((tops, ~divided))
    order = order[np.isfinite(tops[order])]
    return Buildings(outlines.taken(order), tops[order], cell_metres)


def seem_above_sea(heights: Array, ground: Array, ground_known: bool = True) -> bool:
    """Whether buildings' heights are rather the altitudes of their roofs."""
    known = np.isfinite(heights + ground)
    heights, ground = heights[known], ground[known]
    if not known.any():
        return False
    if not ground_known and len(heights) >= _FEWEST_ALIKE and np.percentile(heights, 10) > _TALL:
        return True
    above = heights - ground
    if np.mean(above > 0) < 0.95 or np.median(above) > _TALL / 2:
        return False
    if np.median(ground) > (_HIGH_GROUND if len(heights) >= _FEWEST_ALIKE else _HIGHER_THAN_TOWERS):
        return True
    # Near the sea, altitudes give themselves away by rising with the ground.
    return bool(len(heights) >= _FEWEST_CORRELATED and above.var() < 0.5 * heights.var())
