"""A polygon among a raster's cells."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate

import numpy as np

from .arrays import Array, ranges
from .window import Window

SLIVER = 0.3
"""Metres. Outlines with a narrower gap between them were meant to touch."""


@dataclass(frozen=True, eq=False)
class Footprint:
    """`edges` is (edges, 2 ends, 2) rows and columns, whole at cell corners, with holes running backwards."""

    edges: Array
    starts: tuple[int, ...] = ()
    """The first edge of each ring but the first."""

    @classmethod
    def of(cls, parts: Sequence[Sequence[Array]]) -> Footprint:
        """From each part's outline and then its holes, as (points, 2) rows and columns of `Grid.locate`."""
        edges = []
        for rings in parts:
            for number, ring in enumerate(rings):
                corners = ring[:-1] if (ring[0] == ring[-1]).all() else ring
                sides = np.stack([corners, np.roll(corners, -1, 0)], 1) + 0.5
                edges.append(sides if (_signed_area(sides) > 0) == (number == 0) else sides[::-1, ::-1])
        return cls(np.concatenate(edges), tuple(accumulate(map(len, edges[:-1]))))

    @classmethod
    def of_sides(cls, sides: Array) -> Footprint:
        """From one polygon's (sides, 2 ends, 2) in `Grid.locate`'s terms. They come ring by ring, holes run
        backwards, and the sides of a ring may be listed from its last."""
        closed = np.abs((sides[:, 1] - sides[:, 0]).cumsum(axis=0)).max(axis=1) < 1e-7
        starts = np.flatnonzero(closed[:-1]) + 1
        rings = (
            ring if (ring[1:, 0] == ring[:-1, 1]).all() else ring[::-1] for ring in np.split(sides, starts)
        )
        return cls(np.concatenate([*rings]) + 0.5, tuple(starts.tolist()))

    @property
    def parts(self) -> list[list[Array]]:
        """As `of` takes them, with closed rings."""
        parts: list[list[Array]] = []
        for sides in self.rings:
            ring = np.concatenate([sides[:, 0], sides[-1:, 1]]) - 0.5
            if _signed_area(sides) > 0 or not parts:
                parts.append([])
            parts[-1].append(ring)
        return parts

    @property
    def rings(self) -> list[Array]:
        """The edges of each."""
        return np.split(self.edges, self.starts) if self.starts else [self.edges]

    def holds(self, position: Array) -> Array:
        """Which of (2, points) rows and columns of `Grid.locate` lie inside."""
        (rows, cols), winding = position + 0.5, np.zeros(position.shape[1], int)
        edges = self.edges[self.edges[:, 0, 0] != self.edges[:, 1, 0]]
        for some in np.array_split(edges, len(edges) * len(rows) // (1 << 20) + 1):
            (row, col), (end_row, end_col) = some.transpose(1, 2, 0)[..., None]
            is_left = col + (rows - row) * (end_col - col) / (end_row - row) < cols
            winding += (((row <= rows).astype(int) - (end_row <= rows)) * is_left).sum(axis=0)
        return winding > 0

    def without(self, cells: Array) -> Footprint:
        """One whose `coverage` is 0 in the marked cells of its `window`. Its edges form no rings."""
        change = np.diff(np.pad(cells, ((0, 0), (1, 1))).astype(np.int8), axis=1)
        rows, cols = np.nonzero(change)
        enters = change[rows, cols] > 0
        sides = np.array([[rows + enters, cols], [rows + ~enters, cols]]).transpose(2, 0, 1)
        return Footprint(np.concatenate([self.edges, sides + np.array([self.window.row, self.window.col])]))

    @cached_property
    def area(self) -> float:
        """In cells."""
        return _signed_area(self.edges)

    @cached_property
    def window(self) -> Window:
        first, last = np.floor(self.edges.min((0, 1))), np.ceil(self.edges.max((0, 1)))
        return Window(*map(int, first), *map(int, last - first))

    def coverage(self, window: Window) -> Array:
        """The exact share of each cell of a window that lies inside."""
        start, step = self.edges[:, 0] - (window.row, window.col), self.edges[:, 1] - self.edges[:, 0]
        # Cut the edges where they cross a cell's side, so that each piece lies in one cell.
        every = np.arange(len(start))
        cuts = [(every, np.zeros(len(start))), (every, np.ones(len(start)))]
        cuts += [_crossings(start[:, axis], step[:, axis], size) for axis, size in enumerate(window.shape)]
        edge, along = map(np.concatenate, zip(*cuts))
        order = np.lexsort((along, edge))
        edge, along = edge[order], along[order]
        rows, cols = (start[edge] + along[:, None] * step[edge]).T
        middle_rows, middle_cols = (rows[1:] + rows[:-1]) / 2, (cols[1:] + cols[:-1]) / 2
        kept = (edge[1:] == edge[:-1]) & (middle_rows >= 0) & (middle_rows < window.height)
        # A piece adds its height to all that lies to its right.
        height, col = np.diff(rows)[kept], np.clip(middle_cols[kept], 0, window.width)
        width = window.width + 2
        cell, beyond = middle_rows[kept].astype(np.intp) * width + col.astype(np.intp), col % 1
        changes = np.bincount(
            np.append(cell, cell + 1),
            np.append(height * (1 - beyond), height * beyond),
            window.height * width,
        )
        shares = changes.reshape(window.height, width).cumsum(1)[:, : window.width]
        # Round off the sum's noise, but keep the area of a polygon far smaller than a cell.
        return np.clip(shares.round(6 if self.area > 0.01 else 12), 0, 1)


def _signed_area(edges: Array) -> float:
    cols = edges[:, :, 1].mean(1) - edges[0, 0, 1]
    return float(np.sum((edges[:, 0, 0] - edges[:, 1, 0]) * cols))


def _crossings(start: Array, step: Array, size: int) -> tuple[Array, Array]:
    """Which edges cross the whole numbers 0 to `size`, and how far along, 0–1."""
    first = np.maximum(np.floor(np.minimum(start, start + step)) + 1, 0)
    last = np.minimum(np.ceil(np.maximum(start, start + step)) - 1, size)
    edge, lines = ranges(first, np.maximum(last - first + 1, 0).astype(np.intp))
    return edge, (lines - start[edge]) / step[edge]
