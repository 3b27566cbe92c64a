"""Which cells within an outline lie on a plane of its roof, and not on a wall, a chimney or the street."""

from __future__ import annotations

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...base.arrays import Array
from ...base.window import Window
from ...terrain.facets import HeightWindow
from .walls import LOWEST_WALL

_SURVEY_NOISE = 0.15
_MISFIT_PER_METRE = 0.05
_MISPLACED = 0.35
"""Cells by which a height may have been taken off its cell's centre."""
_STEP_METRES, _LONGEST_STEP = 0.6, 3
_COARSE = 1.4


def outline_margin(patch: HeightWindow) -> int:
    """The cells around each one that `on_roof_plane` looks at."""
    return 2 * int(np.clip(_STEP_METRES / max(patch.metres), 1, _LONGEST_STEP))


def on_roof_plane(patch: HeightWindow, window: Window, rises: Array, inside: Array) -> Array:
    """For the cells of a `window`, whose planes have the `rises` of `Facets`.

    `inside` marks the cells within the outline, out to the `outline_margin` around the window.
    """
    margin, cell = outline_margin(patch), max(patch.metres)
    heights, (by_col, by_row), step = patch.read(window.grown(margin)), rises, margin // 2

    def around(values: Array) -> Array:
        """(5, 5, rows, columns)."""
        return np.moveaxis(
            sliding_window_view(values, (2 * margin + 1,) * 2)[..., ::step, ::step], (2, 3), (0, 1)
        )

    down, across = (step * (np.indices((5, 5), np.float32) - 2))[..., None, None]
    near, within = around(heights), around(inside)
    above = near - near[2, 2] - down * by_row - across * by_col
    gradient = np.hypot(by_row / patch.metres[0], by_col / patch.metres[1])
    close = _SURVEY_NOISE + _MISFIT_PER_METRE * cell
    limit = close + _MISPLACED * np.minimum(gradient, 1.5) * cell
    # A cell's own height is as noisy as the others.
    on = np.abs(above) <= close
    above -= np.where(on, above, 0).sum(axis=(0, 1)) / np.maximum(on.sum(axis=(0, 1)), 1)
    on = np.abs(above) <= limit
    # A loose fit needs many cells: at the edge of a face, a few that fit loosely are part of the wall.
    broad = (np.abs(above) <= close).sum(axis=(0, 1)) >= (6 if cell > _COARSE else 8)
    broad |= on.sum(axis=(0, 1)) > 15
    # A blurred wall looks like a steep plane three cells wide, so a steep roof must extend further.
    goes_on = np.where(np.abs(by_row) >= np.abs(by_col), on[0, 2] | on[4, 2], on[2, 0] | on[2, 4])
    street = (on & ~within).any(axis=(0, 1)) & ((above >= LOWEST_WALL) & within).any(axis=(0, 1))
    return within[2, 2] & broad & ((gradient <= 1) | goes_on) & ~street
