"""The roofs that stand in a garden or a plot, going by the walls in a surface model."""

from __future__ import annotations

from typing import Callable

import numpy as np

from ...base.arrays import Array
from ...base.footprint import Footprint
from ...base.window import Window
from ...terrain.walls import count_within, find_walls
from .cells import components
from .walls import COARSEST_FOR_ROOFS, LOWEST_WALL, extreme, wall_span

_AROUND_A_PLOT = 20.0
"""Metres, so that a house on its boundary is seen whole."""
_LEAST_OPEN = 0.1
"""Of a polygon. With less, it is a building's outline that is a little off."""


def roofs_within(
    footprint: Footprint, heights: Callable[[Window], Array], cell_metres: float
) -> tuple[Array, bool]:
    """The cells of a polygon's window that are roofs beside its open ground; and whether it is a plot
    around them, whose outline runs mostly over that ground."""
    span, none = wall_span(cell_metres), np.zeros(footprint.window.shape, bool)
    if cell_metres > COARSEST_FOR_ROOFS:
        return none, False
    window = footprint.window.grown(round(_AROUND_A_PLOT / cell_metres))
    surface, own = heights(window), footprint.window.inside(window)
    if not find_walls(surface, (cell_metres, cell_metres)).any():
        return none, False
    roofs, share = _raised(surface, span, max(cell_metres, 0.5)), footprint.coverage(window)
    share = share * np.isfinite(surface)
    if not (roofs & (share >= 0.5)).any() or share[~roofs].sum() < _LEAST_OPEN * share.sum():
        return none, False
    clear = count_within(roofs, span) == 0
    rim = (share > 0) & (count_within((share == 0) & np.isfinite(surface), 1) > 0)
    return (roofs & (share > 0))[own], bool(clear[rim].sum() > rim.sum() / 2)


def _raised(surface: Array, span: int, step: float) -> Array:
    """The surfaces without a `step` in them that end at the top of a wall on most sides.

    A terrace does so on one or two. Where a surface meets a higher one, that tells nothing.
    """
    joined = [np.abs(np.diff(surface, axis=axis)) <= step for axis in (0, 1)]
    piece = components(np.isfinite(surface), joined) + 1
    down, across = np.pad(joined[0], ((1, 1), (0, 0))), np.pad(joined[1], ((0, 0), (1, 1)))
    border = ~(down[1:] & down[:-1] & across[:, 1:] & across[:, :-1])
    padded = np.pad(surface, span, constant_values=np.nan)
    top = border & (surface - extreme(np.fmin, padded, span) >= LOWEST_WALL)
    foot = border & ~top & (extreme(np.fmax, padded, span) - surface > step)
    tops, feet, ends = (np.bincount(piece.ravel(), one.ravel()) for one in (top, foot, border))
    return ((tops > 0.6 * (ends - feet)) & (tops > 0.3 * ends))[piece]
