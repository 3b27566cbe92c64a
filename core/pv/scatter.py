"""A plant's polygon as points that each stand for an equal share of it."""

from __future__ import annotations

import numpy as np

from ..base.arrays import Array
from ..base.footprint import Footprint

_LINES = 256
_PLASTIC = 1.324717957244746
"""The root of x³ = x + 1. Steps of its inverse powers fill a square evenly."""


def scatter(footprint: Footprint, count: int) -> Array:
    """(2, points) rows and columns of `Grid.locate`, evenly spread over any shape, as are the first few."""
    down, across = (0.5 + np.arange(count) / np.array([[_PLASTIC], [_PLASTIC**2]])) % 1
    (row, col), (end_row, end_col) = footprint.edges.transpose(1, 2, 0)
    corners = np.sort(row)[:: -(-len(row) // _LINES)]
    levels = np.union1d(corners, np.linspace(row.min(), row.max(), _LINES))
    middles, chords = (levels[:-1] + levels[1:]) / 2, []
    for line in middles:
        crossed = (row <= line) != (end_row <= line)
        along = (line - row[crossed]) / (end_row - row)[crossed]
        chords.append(np.sort(col[crossed] + along * (end_col - col)[crossed]).reshape(-1, 2))
    lengths = [np.diff(chord)[:, 0] for chord in chords]
    areas = np.cumsum(np.diff(levels) * [length.sum() for length in lengths])
    strips, cols = np.searchsorted(areas, down * areas[-1]), np.empty(count)
    for strip in np.unique(strips).tolist():
        ends, here = lengths[strip].cumsum(), strips == strip
        distance = across[here] * ends[-1]
        chord = np.searchsorted(ends, distance)
        cols[here] = chords[strip][chord, 1] - (ends[chord] - distance)
    return np.array([middles[strips], cols]) - 0.5


def representatives(figures: Array, count: int) -> list[int]:
    """So many rows of (points, figures), whose mean is nearly that of all. Each makes up for those before."""
    departures, chosen = figures - figures.mean(axis=0), list[int]()
    for _ in range(min(count, len(figures))):
        misfit = np.square(departures + departures[chosen].sum(axis=0)).sum(axis=1)
        misfit[chosen] = np.inf
        chosen.append(int(misfit.argmin()))
    return chosen
