"""Linear interpolation on grids."""

from __future__ import annotations

import numpy as np

from .arrays import Array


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


def bilinear(images: Array, rows: Array, cols: Array) -> Array:
    """Sample (..., height, width) at fractional cell-centre indices, as (..., *rows.shape).

    Missing neighbours are left out. The result is NaN only where the cell that holds the position is
    NaN or lies outside the image.
    """
    height, width = images.shape[-2:]
    flat = images.reshape(*images.shape[:-2], -1)
    inside = (rows >= -0.5) & (rows <= height - 0.5) & (cols >= -0.5) & (cols <= width - 0.5)
    rows = np.clip(np.where(inside, rows, 0), 0, height - 1)
    cols = np.clip(np.where(inside, cols, 0), 0, width - 1)
    top, left = rows.astype(np.intp), cols.astype(np.intp)
    down, across = (rows - top).astype(np.float32), (cols - left).astype(np.float32)
    bottom, right = np.minimum(top + 1, height - 1), np.minimum(left + 1, width - 1)
    corners = [
        (row * width + col, row_weight * col_weight)
        for row, row_weight in ((top, 1 - down), (bottom, down))
        for col, col_weight in ((left, 1 - across), (right, across))
    ]
    missing = np.isnan(flat)
    if not missing.any():
        return np.where(inside, sum(flat.take(cell, -1) * weight for cell, weight in corners), np.nan)
    known = np.where(missing, 0, flat)
    total = sum(known.take(cell, -1) * weight for cell, weight in corners)
    share = sum(~missing.take(cell, -1) * weight for cell, weight in corners)
    nearest = np.where(down > 0.5, bottom, top) * width + np.where(across > 0.5, right, left)
    return np.where(inside & ~missing.take(nearest, -1), total / np.maximum(share, 1e-6), np.nan)
