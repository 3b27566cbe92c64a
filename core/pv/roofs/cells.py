"""The cells around one roof: where they lie, and which of them hang together."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np

from ...base.arrays import Array
from ...base.window import Window

PAIRS: Any = ((np.s_[:-1], np.s_[1:]), (np.s_[:, :-1], np.s_[:, 1:]))
"""Indices of neighbouring cells, down and across."""
_SQUARE = np.cos(4 * np.radians(1.5))


class Frame:
    """Places as complex metres, east + i·north, from the corner of a `window` whose cells have this
    `jacobian`, (2, 2). Rows and columns are whole at cell corners.

    The survey spreads a wall over `spread` cells. So its `blur` has a deviation of so many metres, and its
    `grain` is the size of the cells that it really resolves.
    """

    def __init__(self, window: Window, jacobian: Array, spread: float = 1.0) -> None:
        self.window = window
        self.across, self.down = (complex(*step) for step in jacobian.T.tolist())
        self._turn = cross(self.across, self.down)
        self.cell_area, self.cell = abs(self._turn), max(abs(self.across), abs(self.down))
        width = self.cell * (spread**2 - 1) ** 0.5
        self.blur, self.grain = width / (2 * np.pi) ** 0.5, max(self.cell, width)

    @cached_property
    def centres(self) -> Array:
        rows, cols = (np.arange(size) + 0.5 for size in self.window.shape)
        return np.add.outer(rows * self.down, cols * self.across)

    def metres(self, points: Array) -> Array:
        """From (…, 2) rows and columns of the grid."""
        rows, cols = points[..., 0] - self.window.row, points[..., 1] - self.window.col
        return rows * self.down + cols * self.across

    def cells(self, places: Array) -> tuple[Array, Array]:
        """Rows and columns within the window."""
        return cross(self.across, places) / self._turn, cross(places, self.down) / self._turn

    def index(self, places: Array) -> Array:
        """The flat index of the cell that holds each place, or else of the nearest."""
        rows, cols = (
            np.minimum(np.maximum(at, 0), size - 1).astype(np.intp)
            for at, size in zip(self.cells(places), self.window.shape)
        )
        return rows * self.window.width + cols


def cross(first: Any, second: Any) -> Any:
    """Of complex vectors; positive if the second points to the left of the first."""
    return (first.conjugate() * second).imag


def main_axis(edges: Array) -> complex:
    """The unit vector along which, or square to which, most of (edges, 2 ends) run."""
    steps = edges[:, 1] - edges[:, 0]
    lengths = np.abs(steps)
    turns = (steps / np.maximum(lengths, 1e-12)) ** 4
    longest = turns[np.argsort(-lengths, kind="stable")[:16], None]
    weights = ((longest * turns.conj()).real > _SQUARE) * lengths
    mean = complex((weights[weights.sum(axis=1).argmax()] * turns).sum())
    return (mean / abs(mean)) ** 0.25 if mean else 1


def nearest_on(edges: Array, places: Any) -> Array:
    """The point of each of (edges, 2 ends) that is nearest to `places`, which broadcast against the edges."""
    start, step = edges[:, 0], edges[:, 1] - edges[:, 0]
    share = ((places - start) * step.conj()).real / np.maximum(np.abs(step) ** 2, 1e-18)
    return start + step * np.minimum(np.maximum(share, 0), 1)


def distance_to(edges: Array, places: Array) -> Array:
    """From each of some places to the nearest edge."""
    parts = np.array_split(places[:, None], len(edges) * len(places) // (1 << 19) + 1)
    return np.concatenate([np.abs(nearest_on(edges, some) - some).min(axis=1) for some in parts])


def roots(count: int, ones: Array, others: Array) -> Array:
    """For each of so many things, the first that is linked to it by pairs of `ones` and `others`."""
    root = np.arange(count)
    while (apart := root[ones] != root[others]).any():
        ones, others = root[ones[apart]], root[others[apart]]
        root[np.maximum(ones, others)] = np.minimum(ones, others)
        while ((further := root[root]) != root).any():
            root = further
    return root


def components(members: Array, joined: list[Array]) -> Array:
    """A number for each connected set of `members`, else −1. `joined` links cells down and across."""
    down, across = (link & members[first] & members[second] for link, (first, second) in zip(joined, PAIRS))
    starts = np.ones(members.shape, bool)
    starts[:, 1:] = ~across
    runs = starts.cumsum().reshape(members.shape) - 1
    return np.where(members, roots(runs[-1, -1] + 1, runs[:-1][down], runs[1:][down])[runs], -1)


def bordered(values: Array, border: Any) -> Array:
    """With one more cell all round. `np.pad` takes ten times as long for a house."""
    wider = np.full((values.shape[0] + 2, values.shape[1] + 2), border, values.dtype)
    wider[1:-1, 1:-1] = values
    return wider


def nearest_valid(valid: Array, wanted: Array) -> Array:
    """For each cell, the flat index of the nearest `valid` one that `wanted` cells lead to; else −1."""
    width = valid.shape[1] + 2
    source = bordered(np.where(valid, np.arange(valid.size).reshape(valid.shape), -1), -1)
    flat, waiting = source.reshape(-1), bordered(wanted & ~valid, False).reshape(-1)
    around = np.array([-width, width, -1, 1, -width - 1, -width + 1, width - 1, width + 1])
    front = np.flatnonzero(waiting)
    while front.size:
        offers = flat[front[:, None] + around]
        taken = offers[np.arange(len(front)), (offers >= 0).argmax(1)]
        front, taken = front[taken >= 0], taken[taken >= 0]
        flat[front], waiting[front] = taken, False
        front = (front[:, None] + around).ravel()
        front = np.unique(front[waiting[front]])
    return source[1:-1, 1:-1]
