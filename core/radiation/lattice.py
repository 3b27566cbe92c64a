"""The sparse lattice of cells at which a sky is summed."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Optional

import numpy as np

from ..atmosphere.sampling import Places
from ..base.arrays import Array
from ..base.interpolation import expand
from ..base.window import Window

_WIDEST, _WIDEST_EVEN = 64, 128
WIDEST_METRES, WIDEST_FOR_YEARS = 50e3, 200e3
"""A year's light changes far more evenly with latitude than a winter month's or an hour's."""
_NODES_PER_SKY_CELL = 8
_AFFORDABLE_NODES = 900
_EVEN_METRES = 4000.0
"""Over this distance the sun moves by 0.04°."""
_LOW_RELIEF_METRES = 700.0
"""Within this distance the ground's height, and so the air, differs little."""


def lattice_spacing(
    sky_metres: float, cell_metres: float, cells: int, most_metres: float = WIDEST_METRES
) -> int:
    """Cells between nodes: at most one cell of the sky, and finer where the grid's `cells` are few."""
    ratio = sky_metres / cell_metres
    spacing = np.clip(np.sqrt(cells / _AFFORDABLE_NODES), ratio / _NODES_PER_SKY_CELL, ratio)
    close = _WIDEST_EVEN * cell_metres <= min(_LOW_RELIEF_METRES, sky_metres / _NODES_PER_SKY_CELL)
    widest = _WIDEST_EVEN if close else _WIDEST
    return int(np.clip(np.round(min(spacing, most_metres / cell_metres)), 1, widest))


def even_spacing(cell_metres: float) -> Optional[int]:
    """For a sky that is the same at all places and heights; None if the cells are too large for an `even`
    lattice."""
    return next((one for one in (_WIDEST_EVEN, _WIDEST) if one * cell_metres <= _EVEN_METRES), None)


@dataclass(frozen=True, eq=False)
class Lattice:
    """Nodes at the cells `rows` × `cols`; `places` lists them row by row.

    `detail` has closer nodes over the same cells, for the built-in climate's clouds. Where the light is
    `even`, the same at all nodes and from almost the same direction, each space between them needs one table.
    """

    rows: Array
    cols: Array
    places: Places
    detail: Optional[Lattice] = None
    even: bool = False

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.rows), len(self.cols)

    def around(self, window: Window) -> tuple[Lattice, Array]:
        """The part whose nodes enclose a window, and those nodes' numbers here."""
        rows, cols = (
            _enclosing(self.rows, window.row, window.bottom),
            _enclosing(self.cols, window.col, window.right),
        )
        nodes = (rows[:, None] * len(self.cols) + cols).ravel()
        return replace(self, rows=self.rows[rows], cols=self.cols[cols], places=self.places[nodes]), nodes

    def corners(self, values: Array) -> list[Array]:
        """(node rows, node columns, ...) at each of the four corners of the spaces between the nodes."""
        sides = [[slice(None, -1), slice(1, None)] if size > 1 else [slice(None)] * 2 for size in self.shape]
        return [values[y, x] for y in sides[0] for x in sides[1]]

    def between(self, values: Array) -> Array:
        """(..., nodes) as (..., spaces between them), row by row."""
        mean = np.mean(self.corners(np.moveaxis(values, -1, 0).reshape(*self.shape, -1)), axis=0)
        return mean.reshape(-1, mean.shape[-1]).T.reshape(*values.shape[:-1], -1)

    def blend(self, values: Array, window: Window) -> Array:
        """(..., nodes) as float32 (..., rows, columns) in every cell of a window."""
        return self.at(values, np.arange(window.row, window.bottom), np.arange(window.col, window.right))

    def at(self, values: Array, rows: Array, cols: Array) -> Array:
        """As `blend`, in the cells `rows` × `cols`."""
        values = values.astype(np.float32).reshape(*values.shape[:-1], *self.shape)
        return expand(values, self.rows, self.cols, rows, cols)


def _enclosing(knots: Array, first: int, end: int) -> Array:
    return np.arange(np.searchsorted(knots, first, "right") - 1, np.searchsorted(knots, end - 1) + 1)
