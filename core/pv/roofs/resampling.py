"""What smoothing or resampling has done to a surface model."""

from __future__ import annotations

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...base.arrays import Array
from .walls import LOWEST_WALL

_FEWEST_REPEATS = 5


def unrepeated(heights: Array) -> Array:
    """Heights that were copied to smaller cells, which makes stairs of a slope, interpolated instead.

    Any others are returned themselves.
    """
    found = heights
    for _ in range(2):
        ends = np.flatnonzero((np.abs(np.diff(found, axis=0)) > 0).any(axis=1))
        runs = np.diff(ends)
        if np.count_nonzero(runs > 1) < _FEWEST_REPEATS or np.ptp(runs) > 1:
            return heights
        starts = np.concatenate([ends[:1] - runs[0], ends, ends[-1:] + runs[-1]]) + 1
        at = np.interp(np.arange(len(found)), (starts[:-1] + starts[1:] - 1) / 2, np.arange(len(starts) - 1))
        originals = found[np.append(ends, ends[-1] + 1)]
        before, after = originals[at.astype(np.intp)], originals[np.ceil(at).astype(np.intp)]
        between = before + (after - before) * (at % 1).astype(found.dtype)[:, None]
        found = np.where(np.isnan(between), found, between).T
    return found


def wall_spread(heights: Array, span: int, cell_metres: float) -> float:
    """The cells, up to `span` each way, over which walls are spread: their height over their steepest step.

    It is 1 in a sharp survey, and more in one that was smoothed, or resampled to smaller cells.
    """
    spreads = []
    for lines in (heights, heights.T):
        runs = sliding_window_view(np.diff(lines), 2 * span + 3, 1)
        sizes = np.abs(runs[..., span : span + 3])
        peaks = (sizes[..., 1] > sizes[..., 0]) & (sizes[..., 1] >= sizes[..., 2])
        runs = runs[peaks & (sizes[..., 1] > LOWEST_WALL * cell_metres)]
        runs = runs / runs[:, span + 1, None]
        # The slopes of the roof and of the ground, which go on beyond the wall, are no part of it.
        sides = np.array([runs[:, span::-1], runs[:, span + 2 :]])
        ramps = np.minimum.accumulate(np.clip(sides, 0, 1), axis=2)
        spreads.append(1 + (ramps - ramps[..., -1:]).sum(axis=(0, 2)))
    found = np.concatenate(spreads)
    found = np.sort(found[np.isfinite(found)])
    # A wall that a line of cells crosses at a slant seems wider than it is.
    return float(found[len(found) // 3]) if found.size else 1.0
