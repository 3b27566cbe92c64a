"""Ordinary kriging of many bands, in each of which other stations may be silent or uncertain."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...base.arrays import Array
from ...base.cancellation import batches, raise_if_cancelled
from ...base.statistics import groups

JITTER = 1e-4
"""Lets stations that share a place be averaged."""

_FEW_STATIONS = 32
_SMALL_ROWS, _LARGE_ROWS = 1024, 128


class Kriged(NamedTuple):
    """A surface is `level` plus `weights` times the covariances with the stations.

    `left_out` is each value as the other stations predict it, and NaN where there is none.
    """

    weights: Array
    level: Array
    left_out: Array


def product(first: Array, second: Array) -> Array:
    """A matrix product. Where numpy has no BLAS, as on Windows, `@` takes several times as long."""
    return np.einsum("ij,jk->ik", first, np.ascontiguousarray(second))


def krige(covariance: Array, values: Array, nuggets: Array) -> Kriged:
    """`values` and their `nuggets` are (rows, stations), and values are NaN where a station is silent."""
    known = np.isfinite(values)
    nuggets, given = np.where(known, nuggets, np.inf), np.pad(np.nan_to_num(values), ((0, 0), (0, 1)))
    solutions, diagonals = np.zeros((2, *given.shape))
    solve, rows = (_small, _SMALL_ROWS) if len(covariance) <= _FEW_STATIONS else (_large, _LARGE_ROWS)
    for block in batches(len(values), rows):
        solutions[block], diagonals[block] = solve(covariance, given[block], nuggets[block])
    weights, count = solutions[:, :-1] * known, known.sum(axis=1)
    # All the stations' errors follow from one inverse.
    left_out = values - weights / np.where(known & (count > 1)[:, None], diagonals[:, :-1], np.nan)
    return Kriged(weights, np.where(count > 0, solutions[:, -1], np.nan), left_out)


def _kinds(nuggets: Array) -> Array:
    """A number for each row, equal where rows are equal."""
    numbers: dict[bytes, int] = {}
    return np.array([numbers.setdefault(row.tobytes(), len(numbers)) for row in nuggets])


def _small(covariance: Array, values: Array, nuggets: Array) -> tuple[Array, Array]:
    """Each row's weights and level, and the diagonal of its system's inverse."""
    _, first, kind = np.unique(_kinds(nuggets), return_index=True, return_inverse=True)
    inverses = _inverses(covariance, nuggets[first])
    return np.einsum("rj,rjk->rk", values, inverses[kind]), np.einsum("kjj->kj", inverses)[kind]


def _large(covariance: Array, values: Array, nuggets: Array) -> tuple[Array, Array]:
    """The same, where an inverse for each row would cost too much.

    The usual system is inverted once, and corrected by Woodbury's identity for the few stations in which a
    row differs from it.
    """

    def inverse_with(own: Array) -> tuple[Array, Array]:
        present = np.flatnonzero(np.isfinite(own))
        inverse = _inverses(covariance[np.ix_(present, present)], own[None, present])[0]
        return np.append(present, len(own)), inverse

    usual = np.sort(nuggets, axis=0)[np.isfinite(nuggets).sum(axis=0) // 2, np.arange(len(covariance))]
    shared, (solutions, diagonals) = None, np.zeros((2, *values.shape))
    for _, rows in groups(_kinds(nuggets)):
        raise_if_cancelled()
        own = nuggets[rows[0]]
        changed = np.flatnonzero(own != usual)
        if 2 * len(changed) < np.isfinite(own).sum():
            kept, inverse = shared = shared or inverse_with(usual)
            steps, changed = own[changed] - usual[changed], np.searchsorted(kept, changed)
        else:
            (kept, inverse), steps, changed = inverse_with(own), np.zeros(0), changed[:0]
        cells, edge = np.ix_(rows, kept), inverse[changed]
        change = product(np.linalg.inv(edge[:, changed] + np.diag(1 / steps)), edge)
        solution = product(values[cells], inverse)
        solutions[cells] = solution - product(solution[:, changed], change)
        diagonals[cells] = np.diag(inverse) - (edge * change).sum(axis=0)
    return solutions, diagonals


def _inverses(covariance: Array, nuggets: Array) -> Array:
    """Of kriging's system for each row of `nuggets`. A silent station is cut off from the others."""
    present, index = np.isfinite(nuggets), np.arange(len(covariance))
    matrices = np.zeros((len(nuggets), len(index) + 1, len(index) + 1))
    matrices[:, :-1, :-1] = covariance * (present[:, :, None] & present[:, None])
    matrices[:, index, index] += np.where(present, JITTER + nuggets, 1)
    matrices[:, -1, :-1] = matrices[:, :-1, -1] = present
    matrices[:, -1, -1] = ~present.any(axis=1)
    return np.linalg.inv(matrices)
