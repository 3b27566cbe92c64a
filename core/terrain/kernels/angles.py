"""The twin of `SkyView.add`."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...base.arrays import Array
from .decorators import ArrayType, helper, kernel

ARCTANGENT = tuple(np.float32(term) for term in (0.0208351, -0.0851330, 0.1801410, -0.3302995, 0.9998660))
"""Of x², highest power first, for arctan(x) / x from −1 to 1 (Abramowitz and Stegun, 4.4.47)."""
_CHUNK = 1024
_ONE = np.float32(1)

_IN, _SUMS, _ROWS = (
    ArrayType(np.float32),
    ArrayType(np.float32, 2, written=True),
    ArrayType(np.uint8, written=True),
)


@kernel(_IN, _SUMS, _ROWS)
def add_level_sky(tangent: Array, sums: Array, rows: Array) -> None:
    """`rows` may be empty."""
    angle = np.empty(_CHUNK, np.float32)
    for first in range(0, len(tangent), _CHUNK):
        limit = tangent[first : first + _CHUNK]
        _add_cos_squared(limit, sums[2, first:])
        if len(rows):
            _arctangents(limit, angle)
            _round_to_degrees(angle[: len(limit)], rows[first:])


@kernel(_IN, ArrayType(np.float32, 2), _IN, np.float32, np.float32, _SUMS, _ROWS)
def add_sloping_sky(
    tangent: Array, normals: Array, fall: Array, east: Any, north: Any, sums: Array, rows: Array
) -> None:
    limits, angle, hidden = (
        np.empty(_CHUNK, np.float32),
        np.empty(_CHUNK, np.float32),
        np.empty(_CHUNK, np.float32),
    )
    for first in range(0, len(tangent), _CHUNK):
        limit = limits[: min(_CHUNK, len(tangent) - first)]
        _above_plane(
            tangent[first:], normals[0, first:], normals[1, first:], fall[first:], east, north, limit
        )
        _arctangents(limit, angle)
        _add_cos_squared(limit, sums[2, first:])
        _hidden_sideways(limit, angle, hidden)
        _subtract(hidden[: len(limit)], east, sums[0, first:])
        _subtract(hidden[: len(limit)], north, sums[1, first:])
        if len(rows):
            _round_to_degrees(angle[: len(limit)], rows[first:])


@helper
def _above_plane(
    horizon: Array, x: Array, y: Array, fall: Array, east: Any, north: Any, limit: Array
) -> None:
    for i in range(len(limit)):
        plane, terrain = (x[i] * east + y[i] * north) * fall[i], horizon[i]
        limit[i] = terrain if terrain > plane else plane


@helper
def _arctangents(tangent: Array, angle: Array) -> None:
    for i in range(len(tangent)):
        x = (tangent[i] - _ONE) / (tangent[i] + _ONE)
        square = x * x
        high = (ARCTANGENT[0] * square + ARCTANGENT[1]) * square + ARCTANGENT[2]
        angle[i] = ((high * square + ARCTANGENT[3]) * square + ARCTANGENT[4]) * x + np.float32(np.pi / 4)


@helper
def _add_cos_squared(tangent: Array, sums: Array) -> None:
    for i in range(len(tangent)):
        sums[i] += _ONE / (tangent[i] * tangent[i] + _ONE)


@helper
def _hidden_sideways(tangent: Array, angle: Array, hidden: Array) -> None:
    for i in range(len(tangent)):
        hidden[i] = tangent[i] / (tangent[i] * tangent[i] + _ONE) + angle[i]


@helper
def _subtract(values: Array, weight: Any, sums: Array) -> None:
    for i in range(len(values)):
        sums[i] -= values[i] * weight


@helper
def _round_to_degrees(angle: Array, rows: Array) -> None:
    for i in range(len(angle)):
        rows[i] = np.uint8(np.int32(angle[i] * np.float32(180 / np.pi) + np.float32(0.5)))
