"""The twin of the look-ups in `radiation.tables`."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...base.arrays import Array
from .decorators import ArrayType, helper, kernel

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
            space = np.uint64((top[y] * spaces + left[x]) * sectors * length * columns)
            for k in range(0, columns - 2, 3):
                one, two, three = _three_sums(table, space + np.uint64(k), starts, x, shaded[x])
                corners[x, k] = whole[top[y], left[x], k] - one
                corners[x, k + 1] = whole[top[y], left[x], k + 1] - two
                corners[x, k + 2] = whole[top[y], left[x], k + 2] - three
            for k in range(columns - columns % 3, columns):
                corners[x, k] = whole[top[y], left[x], k]
                for n in range(shaded[x]):
                    corners[x, k] -= table[space + np.uint64(k) + starts[x, n]]
        for k in range(count):
            for x in range(width):
                if columns == count:
                    seen[k, y, x] = corners[x, k]
                    continue
                upper, lower = corners[x, k], corners[x, 2 * count + k]
                upper += (corners[x, count + k] - upper) * across[x]
                lower += (corners[x, 3 * count + k] - lower) * across[x]
                seen[k, y, x] = upper + (lower - upper) * down[y]


@helper
def _list_shaded(line: Array, harmless: int, first: int, columns: int, starts: Array, shaded: Array) -> None:
    """Add a sector to the lists of the cells that it shades, without a branch."""
    for x in range(len(line)):
        starts[x, shaded[x]] = (first + line[x]) * columns
        shaded[x] += line[x] > harmless


@helper
def _three_sums(table: Array, offset: Any, starts: Array, x: int, count: int) -> tuple[Any, Any, Any]:
    one = two = three = np.float32(0)
    for n in range(count):
        at = offset + starts[np.uint64(x), np.uint64(n)]
        one += table[at]
        two += table[at + np.uint64(1)]
        three += table[at + np.uint64(2)]
    return one, two, three
