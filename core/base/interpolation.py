"""Linear interpolation on grids."""

from __future__ import annotations

import numpy as np

from .arrays import Array

_ROWS_AT_ONCE = 1 << 11
_AXIS_BITS = 7


def knots(first: int, end: int, spacing: int, lowest: int, highest: int) -> Array:
    """Multiples of `spacing` around the indices `first` to `end` (excluded), kept within limits."""
    return np.unique(
        np.clip(np.arange(first // spacing, -(-(end - 1) // spacing) + 1) * spacing, lowest, highest)
    )


def bracket(knots: Array, positions: Array) -> tuple[Array, Array, Array]:
    """For each position the knot before, the knot after and the latter's weight; the ends hold."""
    index = np.interp(positions, knots, np.arange(len(knots)))
    before = np.minimum(index.astype(np.intp), max(len(knots) - 2, 0))
    return before, np.minimum(before + 1, len(knots) - 1), index - before


def expand(values: Array, knot_rows: Array, knot_cols: Array, rows: Array, cols: Array) -> Array:
    """Interpolate (..., knot rows, knot columns) bilinearly to (..., rows, columns)."""
    for axis, knots, positions in ((-1, knot_cols, cols), (-2, knot_rows, rows)):
        if np.array_equal(knots, positions):
            continue
        before, after, weight = bracket(knots, positions)
        weight = weight.astype(values.dtype).reshape((-1,) if axis == -1 else (-1, 1))
        low, values = values.take(before, axis), values.take(after, axis)
        values -= low
        values *= weight
        values += low
    return values


def simplex(table: Array, positions: list[Array], scale: Array) -> Array:
    """`scale` times the rows of a table at fractional float32 indices along all its other axes.

    The interpolation is within a simplex, which takes n + 1 rows for n axes, and not 2ⁿ. Its corners lie
    along the path that steps on the axes in the order of their fractions.
    """
    rows, start = table.reshape(-1, table.shape[-1]), np.zeros(len(scale), np.int32)
    strides, keys = np.array(table.strides[:-1], np.int32) // table.strides[-2], []
    for axis, position in enumerate(positions):
        whole = np.floor(position)
        start += whole.astype(np.int32) * strides[axis]
        if (part := position - whole).any():
            # The axis is packed into the fraction's lowest bits, so that the two are sorted together.
            keys.append(np.broadcast_to(part.view(np.int32) & ~_AXIS_BITS | axis, start.shape))
    for last in range(1, len(keys)):
        for at in range(last, 0, -1):
            keys[at - 1], keys[at] = np.maximum(keys[at - 1], keys[at]), np.minimum(keys[at - 1], keys[at])
    corners, shares = (
        np.empty((len(keys) + 1, len(scale)), np.int32),
        np.empty_like(scale, shape=(len(keys) + 1, len(scale))),
    )
    corners[0], shares[0] = start, scale
    for number, key in enumerate(keys):
        np.add(corners[number], strides.take(key & _AXIS_BITS), out=corners[number + 1])
        np.multiply((key & ~_AXIS_BITS).view(np.float32), scale, out=shares[number + 1])
        shares[number] -= shares[number + 1]
    result = np.empty((len(scale), rows.shape[1]), np.float32)
    np.minimum(corners, len(rows) - 1, out=corners)
    _weigh_rows(rows, corners, shares, result)
    return result


def _weigh_rows(table: Array, rows: Array, weights: Array, result: Array) -> None:
    for first in range(0, len(result), _ROWS_AT_ONCE):
        here = slice(first, first + _ROWS_AT_ONCE)
        np.einsum("cp,cps->ps", weights[:, here], table.take(rows[:, here], axis=0), out=result[here])


def bilinear(images: Array, rows: Array, cols: Array) -> Array:
    """Sample (..., height, width) at fractional cell-centre indices, as (..., *rows.shape).

    Missing neighbours are left out. The result is NaN only where the cell that holds the position is
    NaN or lies outside the image.
    """
    rows, cols = np.broadcast_arrays(rows, cols)
    stencil = Stencil(images.shape[-2:], rows.ravel(), cols.ravel())
    return stencil(images.reshape(*images.shape[:-2], -1)).reshape(*images.shape[:-2], *rows.shape)


class Stencil:
    """The cells and weights with which `bilinear` samples images of one shape at flat positions."""

    def __init__(self, shape: tuple[int, ...], rows: Array, cols: Array) -> None:
        height, width = shape
        inside = (rows >= -0.5) & (rows <= height - 0.5) & (cols >= -0.5) & (cols <= width - 0.5)
        self.outside = np.flatnonzero(~inside)
        rows, cols = np.clip(rows, 0, height - 1), np.clip(cols, 0, width - 1)
        rows[self.outside] = cols[self.outside] = 0
        top = np.minimum(rows.astype(np.intp), max(height - 2, 0))
        left = np.minimum(cols.astype(np.intp), max(width - 2, 0))
        down, across = (rows - top).astype(np.float32), (cols - left).astype(np.float32)
        up, back = 1 - down, 1 - across
        self._cells = top * width + left
        right, below = int(width > 1), width * (height > 1)
        self._offsets = (0, right, below, below + right)
        self._weights = (up * back, up * across, down * back, down * across)

    def __call__(self, images: Array) -> Array:
        """(..., height × width) at the positions, as (..., positions)."""
        layers = images.reshape(-1, images.shape[-1])
        values = np.empty((len(layers), len(self._cells)), np.result_type(images, np.float32))
        for layer, total in zip(layers, values):
            np.multiply(layer.take(self._cells), self._weights[0], out=total)
            for offset, weight in zip(self._offsets[1:], self._weights[1:]):
                total += layer[offset:].take(self._cells) * weight
            holes = np.flatnonzero(np.isnan(total))
            if holes.size:
                total[holes] = self._among_known(layer, holes)
        values[:, self.outside] = np.nan
        return values.reshape(*images.shape[:-1], len(self._cells))

    def _among_known(self, layer: Array, holes: Array) -> Array:
        corners = layer[np.add.outer(self._offsets, self._cells[holes])]
        weights = np.array([weight[holes] for weight in self._weights])
        nearest = 2 * (weights[2] + weights[3] > 0.5) + (weights[1] + weights[3] > 0.5)
        missing = np.isnan(corners)
        corners[missing] = weights[missing] = 0
        mean = (corners * weights).sum(0) / np.maximum(weights.sum(0), 1e-6)
        return np.where(missing[nearest, np.arange(len(holes))], np.nan, mean)
