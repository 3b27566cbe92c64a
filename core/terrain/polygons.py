"""Many polygons among a raster's cells, packed so that a whole city's are drawn a tile at a time."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Callable

import numpy as np

from ..base.arrays import Array, ranges
from ..base.window import Window


@dataclass(frozen=True, eq=False)
class Polygons:
    """`edges` is (edges, 2 ends, 2), and polygon n has `counts[n]` of them, which may be none.

    On a grid, they are in the rows and columns of `Grid.locate`. A cell belongs where its centre lies, so
    polygons that share a side leave no cell between them.
    """

    edges: Array
    counts: Array

    @classmethod
    def of(cls, shapes: Iterable[Sequence[Sequence[Array]]]) -> Polygons:
        """From the parts of each: an outline and then its holes, as closed (points, 2) rings."""
        rings, holes, counts = [], [], []
        for shape in shapes:
            rings += [ring for part in shape for ring in part]
            holes += [number > 0 for part in shape for number in range(len(part))]
            counts.append(sum(len(ring) - 1 for part in shape for ring in part))
        sides = np.array([len(ring) - 1 for ring in rings], np.intp)
        points = np.concatenate([np.empty((0, 2)), *rings])
        ring = np.repeat(np.arange(len(sides)), sides)
        edges = points[(np.arange(len(ring)) + ring)[:, None] + np.arange(2)]
        # With holes running backwards, the signed areas of the rings add up.
        turned = ((np.bincount(ring, _strips(edges), len(sides)) < 0) != np.array(holes, bool))[ring]
        edges[turned] = edges[turned, ::-1]
        return cls(edges, np.array(counts, np.intp))

    def __len__(self) -> int:
        return len(self.counts)

    def located(self, locate: Callable[[Array, Array], tuple[Array, Array]]) -> Polygons:
        """On a grid. One with a corner that has no place there becomes empty."""
        # Rounding keeps a side that runs through centres on one side of them all.
        edges = np.stack(locate(self.edges[..., 0], self.edges[..., 1]), -1).round(6)
        lost = np.bincount(self._owners, ~np.isfinite(edges).all((1, 2)), len(self)) > 0
        return Polygons(edges, self.counts).only(~lost)

    def only(self, kept: Array) -> Polygons:
        """With the others empty."""
        return Polygons(self.edges[kept[self._owners]], self.counts * kept)

    def taken(self, numbers: Array) -> Polygons:
        return Polygons(
            self.edges[ranges(self._starts[numbers], self.counts[numbers])[1]], self.counts[numbers]
        )

    @property
    def _owners(self) -> Array:
        return np.repeat(np.arange(len(self)), self.counts)

    @cached_property
    def _starts(self) -> Array:
        return np.cumsum(self.counts) - self.counts

    @cached_property
    def areas(self) -> Array:
        return np.abs(np.bincount(self._owners, _strips(self.edges), len(self)))

    @cached_property
    def boxes(self) -> Array:
        """(4, polygons): the least row and column, and the greatest. NaN for an empty one."""
        boxes, drawn = np.full((4, len(self)), np.nan), self.counts > 0
        if drawn.any():
            ends = (pick.reduceat(self.edges[:, 0], self._starts[drawn]) for pick in (np.minimum, np.maximum))
            boxes[:, drawn] = np.hstack(list(ends)).T
        return boxes

    def near(self, window: Window) -> Array:
        return boxes_near(self.boxes, window)

    def cells(self, window: Window, shift: Sequence[float] = (0, 0)) -> tuple[Array, Array]:
        """Pairs of a polygon, in their order, and the flat index of a cell whose shifted centre it holds."""
        near, stride = self.near(window), window.width + 1
        owner, at = ranges(self._starts[near], self.counts[near])
        edges = self.edges[at] - shift
        # A side that two polygons share must give both the same crossings, to the last bit.
        edges = np.where((edges[:, 0, 0] > edges[:, 1, 0])[:, None, None], edges[:, ::-1], edges)
        (top, left), (bottom, right) = edges.transpose(1, 2, 0)
        first, last = (
            np.clip(np.ceil(end), window.row, window.bottom).astype(np.int64) for end in (top, bottom)
        )
        edge, rows = ranges(first, last - first)
        cols = left[edge] + (rows - top[edge]) * (right - left)[edge] / (bottom - top)[edge]
        cols = np.clip(np.ceil(cols.round(6)) - window.col, 0, window.width).astype(np.int64)
        lines = owner[edge].astype(np.int64) * window.height + rows - window.row
        enter, leave = np.sort(lines * stride + cols).reshape(-1, 2).T
        line, col = np.divmod(enter, stride)
        run, cells = ranges(line % window.height * window.width + col, leave - enter)
        return near[line // window.height][run], cells

    def topmost(self, window: Window, shift: Sequence[float] = (0, 0)) -> Array:
        """The number of the last polygon that holds each cell, or −1."""
        found = np.full(window.size, -1, np.int32)
        owners, cells = self.cells(window, shift)
        found[cells] = owners
        return found.reshape(window.shape)


def boxes_near(boxes: Array, window: Window) -> Array:
    """The numbers of the (4, n) boxes that come within a cell of a window."""
    top, left, bottom, right = boxes
    return np.flatnonzero(
        (top <= window.bottom + 1)
        & (bottom >= window.row - 2)
        & (left <= window.right + 1)
        & (right >= window.col - 2)
    )


def _strips(edges: Array) -> Array:
    """Each edge's share of its ring's signed area."""
    return (edges[:, 0, 0] - edges[:, 1, 0]) * edges[:, :, 1].mean(1)
