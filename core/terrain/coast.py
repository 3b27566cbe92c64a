"""The built-in coast, in cells of 1′, and the sea in a DEM. `scripts/build_coast` writes the former."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path

import numpy as np

from ..base.arrays import Array
from .regions import Runs

FILE = Path(__file__).with_name("coast.npz")
SHAPE = (10800, 21600)
"""Cells run from 90° N to 90° S, and eastwards from 180° W. One that holds any land is land."""
CELL = 1852.0
"""Metres from north to south."""

_DISC = ((-2, 1), (-1, 2), (0, 2), (1, 2), (2, 1))
"""Rows around a cell, and how far each reaches to either side. It allows for the data's own error."""
_NARROWEST_SEA = 50.0
"""Metres of area for each metre of shore. Streets have far less."""
_WALL = 2.5


def pack(numbers: Array) -> Array:
    """Whole numbers as their (4, numbers) bytes, which compress far better than the numbers do."""
    return np.ascontiguousarray(numbers.astype("<i4").view(np.uint8).reshape(-1, 4).T)


def unpack(packed: Array) -> Array:
    return np.ascontiguousarray(packed.reshape(4, -1).T).view("<i4").ravel()


@lru_cache(maxsize=1)
def _shores() -> Array:
    """The flat indices at which sea turns to land, and land to sea, by turns; the last is past all cells."""
    with np.load(FILE) as stored:
        return np.append(np.cumsum(unpack(stored["lengths"]), dtype=np.int64), SHAPE[0] * SHAPE[1] + SHAPE[1])


def _all_are(land: bool, longitude: Array, latitude: Array, reach: Sequence[tuple[int, int]]) -> Array:
    shores, known = _shores(), np.isfinite(longitude + latitude)
    rows = (np.where(known, 90 - latitude, 0) * 60).astype(np.int64)
    cols = (np.where(known, longitude + 180, 0) % 360 * 60).astype(np.int64)
    squeeze = np.maximum(np.cos(np.radians(np.where(known, latitude, 0))), 0.1)
    for down, across in reach:
        start, side = np.clip(rows + down, 0, SHAPE[0] - 1) * SHAPE[1], np.rint(across / squeeze).astype(int)
        after = np.searchsorted(shores, start + np.maximum(cols - side, 0), "right")
        known &= (after % 2 == land) & (shores[after] > start + np.minimum(cols + side, SHAPE[1] - 1))
    return known


def is_land(longitude: Array, latitude: Array) -> Array:
    return _all_are(True, longitude, latitude, [(0, 0)])


def is_offshore(longitude: Array, latitude: Array) -> Array:
    """Whether there is no land within about 4 km."""
    return _all_are(False, longitude, latitude, _DISC)


def is_inland(longitude: Array, latitude: Array) -> Array:
    """Whether there is no sea within about 4 km. Lakes are land."""
    return _all_are(True, longitude, latitude, _DISC)


def level_seas(heights: Array, cell: float, land: Array, inland: Array) -> Array:
    """Which cells of a DEM are sea, from their metres above it, with any sea floor levelled.

    `land` and `inland` are the built-in coast's view of each. Ground at 0 is sea if it is not inland, is
    wider than a street, has a shore that is not all walls, and reaches the DEM's edge or the built-in sea.
    """
    level = (np.abs(heights) < 1e-3) & ~inland
    runs = Runs.of(level, 0)
    if not len(runs):
        return level
    labels = runs.labels()
    patch = np.zeros(level.shape, np.int32)
    patch[level] = np.repeat(labels, runs.lengths)
    count, around = labels.max() + 1, np.pad(heights, 1, constant_values=np.nan)
    is_dry = ~(np.abs(around) < 1e-3)
    shore, walls, edge = np.zeros((3, count))
    for side in (np.s_[:-2, 1:-1], np.s_[2:, 1:-1], np.s_[1:-1, :-2], np.s_[1:-1, 2:]):
        rim = np.nonzero(level & is_dry[side])
        beside = around[side][rim]
        for total, met in (
            (shore, np.isfinite(beside)),
            (walls, beside > max(_WALL, cell)),
            (edge, np.isnan(beside)),
        ):
            total += np.bincount(patch[rim], met, count)
    cells = np.bincount(labels, runs.lengths)
    on_land = np.bincount(patch[level & land], minlength=count)
    sea = (
        (cells * cell >= _NARROWEST_SEA * shore) & (walls <= shore / 2) & ((edge > 0) | (on_land < cells / 2))
    )
    return level & sea[patch]
