"""The twin of the look-ups in `radiation.tables`."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...base.arrays import Array
from .decorators import ArrayType, helper, kernel

_TOGETHER = 12
_INDICES, _SHARES = ArrayType(np.int64), ArrayType(np.float32)


@kernel(
    *(ArrayType(np.float32, 5), ArrayType(np.float32, 3), ArrayType(np.uint8, 3), ArrayType(np.uint8)),
    *(_INDICES, _INDICES, _SHARES, _SHARES, ArrayType(np.float32, 3, written=True)),
)
def look_up(
    hidden: Array,
    whole: Array,
    rows: Array,
    harmless: Array,
    top: Array,
    left: Array,
    down: Array,
    across: Array,
    seen: Array,
) -> None:
    """Take from the `whole` light of one node or four what each cell's `rows` have `hidden`, and blend the
    rest."""
    count, height, width = seen.shape
    _, spaces, sectors, length, columns = hidden.shape
    table, corners = hidden.ravel(), np.empty((width, columns), np.float32)
    starts, shaded = np.empty((width, sectors + 1), np.uint32), np.empty(width, np.uint32)
    for y in range(height):
        shaded[:] = 0
        for sector in range(sectors):
            _list_shaded(rows[sector, y], harmless[sector], sector * length, columns, starts, shaded)
        for x in range(width):
            space, own = (top[y] * spaces + left[x]) * sectors * length * columns, np.uint64(x)
            if columns < _TOGETHER:
                for k in range(columns):
                    total = np.float32(0)
                    for n in range(shaded[own]):
                        total += table[np.uint64(space + k) + starts[own, np.uint64(n)]]
                    corners[own, np.uint64(k)] = total
                continue
            for first in range(0, columns, _TOGETHER):
                k = min(first, columns - _TOGETHER)
                sums = _sums(table, np.uint64(space + k), starts, own, shaded[own])
                for n in range(_TOGETHER):
                    corners[own, np.uint64(k + n)] = sums[n]
        for k in range(count):
            if columns == count:
                _less(whole[top[y]], left, corners, k, seen[k, y])
            else:
                _blended(whole[top[y]], left, corners, k, count, across, down[y], seen[k, y])


@helper
def _list_shaded(line: Array, harmless: int, first: int, columns: int, starts: Array, shaded: Array) -> None:
    """Add a sector to the lists of the cells that it shades, without a branch."""
    for x in range(len(line)):
        starts[x, shaded[x]] = (first + line[x]) * columns
        shaded[x] += line[x] > harmless


@helper
def _sums(table: Array, offset: Any, starts: Array, x: Any, count: int) -> tuple[Any, ...]:
    """Of `_TOGETHER` neighbouring columns, each in a register, since numba does not vectorise so few."""
    a = b = c = d = e = f = g = h = i = j = k = m = np.float32(0)
    u = np.uint64
    for n in range(count):
        at = offset + starts[x, u(n)]
        a, b, c, d = a + table[at], b + table[at + u(1)], c + table[at + u(2)], d + table[at + u(3)]
        e, f, g, h = e + table[at + u(4)], f + table[at + u(5)], g + table[at + u(6)], h + table[at + u(7)]
        i, j, k, m = i + table[at + u(8)], j + table[at + u(9)], k + table[at + u(10)], m + table[at + u(11)]
    return a, b, c, d, e, f, g, h, i, j, k, m


@helper
def _less(whole: Array, left: Array, hidden: Array, column: int, seen: Array) -> None:
    for x in range(len(seen)):
        seen[x] = whole[np.uint64(left[x]), np.uint64(column)] - hidden[x, np.uint64(column)]


@helper
def _blended(
    whole: Array, left: Array, hidden: Array, column: int, count: int, across: Array, down: Any, seen: Array
) -> None:
    a, b, c, d = (
        np.uint64(column),
        np.uint64(column + count),
        np.uint64(column + 2 * count),
        np.uint64(column + 3 * count),
    )
    for x in range(len(seen)):
        node = np.uint64(left[x])
        upper, lower = whole[node, a] - hidden[x, a], whole[node, c] - hidden[x, c]
        upper += (whole[node, b] - hidden[x, b] - upper) * across[x]
        lower += (whole[node, d] - hidden[x, d] - lower) * across[x]
        seen[x] = upper + (lower - upper) * down
