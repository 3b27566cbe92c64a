"""Cumulative sky tables, which give the beam of any period in one look-up per azimuth.

The sun's positions are sorted into the horizon's azimuth sectors. In each sector a table holds the vector sum
of the light from all positions below each elevation. A cell takes the rows at its own horizons from the whole
light, and blends the tables of the four nodes around it.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Optional, Union

import numpy as np

from ..atmosphere.sampling import project
from ..base.arrays import Array
from ..base.cancellation import raise_if_cancelled
from ..base.interpolation import bracket
from ..base.window import Window
from ..sun.position import Ephemeris
from ..terrain.horizon import azimuths_of
from ..terrain.kernels import lookup
from ..terrain.kernels.loader import compiled
from ..terrain.slope import normals_of
from .lattice import Lattice

ROWS = 91
"""Tables have a row for each whole degree of elevation."""

_PATCH_NODES = 16
_PATCH_VALUES = 1 << 19
_VALUES_AT_ONCE = 3 << 16
_ROUNDING = 2e-6
_RARITIES = (0.015, 0.08, 0.25)


def table_directions(sectors: int) -> Array:
    """Unit vectors to the middle of the light in each row and sector, (3, ROWS + 1, sectors)."""
    zenith = np.clip(90.5 - np.arange(ROWS + 1), 0, 90)
    return normals_of(*np.broadcast_arrays(zenith[:, None], azimuths_of(sectors)))


@dataclass(frozen=True, eq=False)
class Sunlight:
    """Light from the positions `sun`, (positions, nodes), at the nodes of `lattice`.

    Each position belongs to one `band` of so many `bands`, which are looked up together. With `weights`,
    (components, *shape of `table_directions`), each component is the light times a function of its direction.
    The last must be positive wherever another is not 0.
    """

    lattice: Lattice
    sun: Ephemeris
    amount: Array
    band: Array
    bands: int
    weights: Optional[Array] = None

    def above(self, rows: Array, window: Window, axes: tuple[int, ...]) -> Array:
        """The light above each cell's `rows`, (sectors, rows, columns), as (bands, components, rows,
        columns): its vector sum along some of the `axes` east, north and up, or without any its plain sum."""
        components = max(1, len(axes)) if self.weights is None else len(self.weights)
        result = np.zeros((self.bands, components, *window.shape), np.float32)
        vectors = self.sun.vectors()
        for patch in self._patches(window):
            raise_if_cancelled()
            lattice, nodes = self.lattice.around(patch)
            here, amount, frame = (..., *patch.inside(window)), self.amount[:, nodes], lattice.places.axes
            if lattice.even:
                amount, frame = lattice.between(amount), lattice.between(frame)
            sun = [project(vectors, axis) for axis in frame]
            sectors, sector = _sectors(sun, amount, len(rows))
            if len(sectors):
                own = rows[(sectors, *here[1:])]
                table = self._table(sun, amount, sector, sectors, int(own.max()), axes)
                _look_up(lattice, patch, table, own, result[here])
        return result

    def _patches(self, window: Window) -> Iterator[Window]:
        """Parts of the window whose tables are small enough to stay near the CPU."""
        nodes = min(_PATCH_VALUES / max(1, len(self.amount)), _PATCH_NODES**2 / self.bands)
        side = max(2, int(np.sqrt(nodes)))
        rows = _cuts(self.lattice.rows[::side], window.row, window.bottom)
        cols = _cuts(self.lattice.cols[::side], window.col, window.right)
        for top, bottom in zip(rows, rows[1:]):
            for left, right in zip(cols, cols[1:]):
                yield Window(top, left, bottom - top, right - left)

    def _table(
        self, sun: list[Array], amount: Array, sector: Array, sectors: Array, top: int, axes: tuple[int, ...]
    ) -> Array:
        """(nodes, sectors, rows, bands, components): what a horizon in each row up to `top` hides, and in
        one more row all the light."""
        if self.weights is None:
            table = self._sorted(sun, amount, sector, len(sectors), top, axes)
        else:
            light = self._sorted(sun, amount, sector, len(sectors), ROWS - 1, ())[..., 0]
            weights = np.ascontiguousarray(np.moveaxis(self.weights[..., sectors], 0, -1))
            table = np.empty((top + 2, *light.shape[1:], len(self.weights)), np.float32)
            np.multiply(light[: top + 1, ..., None], weights[: top + 1, None, :, None], out=table[:-1])
            table[-1] = np.einsum("rnsb,rsc->nsbc", light[top + 1 :], weights[top + 1 :])
        for below, above in zip(table, table[1:]):
            above += below
        return table.transpose(1, 2, 0, 3, 4)

    def _sorted(
        self, sun: list[Array], amount: Array, sector: Array, sectors: int, top: int, axes: tuple[int, ...]
    ) -> Array:
        """(rows, nodes, sectors, bands, components): the light in each row up to `top`, and all above."""
        # Each position is shared between two rows, as the sun climbs about a degree during a step.
        height = np.arcsin(np.clip(sun[2], 0, 1))
        height *= np.float32(180 / np.pi)
        height = np.clip(height + np.float32(0.5), 1, min(top + 1, ROWS - 0.5))
        lower = np.floor(height)
        height -= lower
        nodes = amount.shape[1]
        slot = (np.arange(nodes) * sectors + sector) * self.bands
        slot += self.band[:, None]
        row = nodes * sectors * self.bands
        slot += lower.astype(np.intp) * row
        slots, size = np.concatenate([slot.ravel(), slot.ravel() + row]), (top + 3) * row
        table = np.empty((top + 2, row, max(1, len(axes))), np.float32)
        for number, light in enumerate([amount * sun[axis] for axis in axes] or [amount]):
            upper = light * height
            sums = np.bincount(slots, np.concatenate([(light - upper).ravel(), upper.ravel()]), size)
            table[..., number] = sums.reshape(-1, row)[:-1]
        return table.reshape(top + 2, nodes, sectors, self.bands, -1)


def _cuts(knots: Array, first: int, end: int) -> list[int]:
    return [first, *knots[(knots > first) & (knots < end - 1)].tolist(), end]


def _sectors(sun: list[Array], amount: Array, directions: int) -> tuple[Array, Array]:
    """The sectors that hold any light, and each position's number among those."""
    turn = np.arctan2(sun[0], sun[1])
    turn *= np.float32(directions / (2 * np.pi))
    turn += np.float32(directions + 0.5)
    sector = turn.astype(np.intp)
    used = np.bincount(sector[amount > 0], minlength=2 * directions).reshape(2, -1).any(axis=0)
    return np.flatnonzero(used), np.tile(np.maximum(np.cumsum(used) - 1, 0), 2).take(sector)


def _look_up(lattice: Lattice, patch: Window, table: Array, rows: Array, seen: Array) -> None:
    """Fill `seen`, (bands, components, rows, columns)."""
    top, _, down = bracket(lattice.rows, np.arange(patch.row, patch.bottom))
    left, _, across = bracket(lattice.cols, np.arange(patch.col, patch.right))
    whole = table[:, :, -1].sum(axis=1, dtype=np.float64).astype(np.float32)
    # A cell whose horizon is below the sun needs no row.
    harmless = np.maximum((~table[:, :, :-1, :, -1].any(axis=(0, 3))).sum(axis=-1) - 1, 0).astype(np.uint8)
    hidden, corners = (_by_space(lattice, values) for values in (table[:, :, :-1], whole))
    cells = top, left, down.astype(np.float32), across.astype(np.float32)
    found = np.empty((whole[0].size, *patch.shape), np.float32)
    (compiled(lookup.look_up) or _look_up_in_groups)(
        hidden, corners, np.ascontiguousarray(rows), harmless, *cells, found
    )
    # Where all is hidden, rounding would leave a trace.
    for band, values, most in zip(seen, found.reshape(seen.shape), whole[..., -1].max(axis=0)):
        np.multiply(values, values[-1] > _ROUNDING * most, out=band)


def _by_space(lattice: Lattice, values: Array) -> Array:
    """(nodes, ..., bands, components) as (rows, columns, ..., values) of the spaces between nodes, each with
    the values of its four corners side by side for one look-up, unless it has its own."""
    values = values.reshape(*values.shape[:-2], -1)
    if lattice.even:
        return np.ascontiguousarray(values).reshape(
            *np.maximum(np.subtract(lattice.shape, 1), 1), *values.shape[1:]
        )
    corners = lattice.corners(values.reshape(*lattice.shape, *values.shape[1:]))
    quads = np.empty((*corners[0].shape[:-1], 4 * values.shape[-1]), np.float32)
    return np.concatenate(corners, axis=-1, out=quads)


def _look_up_in_groups(
    quads: Array,
    whole: Array,
    rows: Array,
    harmless: Array,
    top: Array,
    left: Array,
    down: Array,
    across: Array,
    seen: Array,
) -> None:
    _, width, sectors, length, columns = quads.shape
    quad = (top[:, None] * width + left).ravel()
    corners = whole.reshape(-1, columns).take(quad, axis=0)
    rows, start = rows.reshape(sectors, -1), quad * (sectors * length)
    for group, cells in _shaded_cells(rows > harmless[:, None]):
        chosen = rows[group] if isinstance(cells, slice) else rows[group].take(cells, axis=1)
        corners[cells] -= _sum_rows(quads.reshape(-1, columns), start[cells], group * length, chosen)
    if columns == len(seen):
        seen.reshape(columns, -1)[:] = corners.T
        return
    corners = np.ascontiguousarray(corners.T).reshape(2, 2, *seen.shape)
    upper, lower = corners[:, 0] + (corners[:, 1] - corners[:, 0]) * across
    np.add(upper, (lower - upper) * down[:, None], out=seen)


def _shaded_cells(shaded: Array) -> Iterator[tuple[Array, Union[slice, Array]]]:
    """Groups of sectors, each with the cells that any of them shades, from (sectors, cells).

    Where the sun is high few cells are, and neighbouring sectors shade much the same ones.
    """
    rarity = np.searchsorted(_RARITIES, shaded[:, ::17].mean(axis=1))
    common = rarity == len(_RARITIES)
    if common.any():
        yield np.flatnonzero(common), slice(None)
    kinds = rarity * 2 + (np.arange(len(shaded)) >= len(shaded) // 2)
    for kind in np.unique(kinds[~common]):
        group = np.flatnonzero(kinds == kind)
        yield group, np.flatnonzero(shaded[group].any(axis=0))


def _sum_rows(table: Array, cell_start: Array, sector_start: Array, rows: Array) -> Array:
    total = np.empty((len(cell_start), table.shape[1]), np.float32)
    count = max(1, _VALUES_AT_ONCE // (len(rows) * table.shape[1]))
    for first in range(0, len(total), count):
        cells = slice(first, first + count)
        index = cell_start[cells] + sector_start[:, None]
        index += rows[:, cells]
        table.take(index, axis=0).sum(axis=0, out=total[cells])
    return total
