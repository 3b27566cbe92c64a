"""Grids of the whole globe: how the package stores them, and how they are read at places.

Their nodes are evenly spaced. Rows run from 90° N to 90° S, and columns eastwards from 180° W, which is not
repeated at the end. Any axes before those two, such as months, are kept.
"""

from __future__ import annotations

from pathlib import Path
from threading import Lock
from typing import Optional

import numpy as np

from .arrays import Array

_BANDS = 18
_MARGIN = 4.0
"""Degrees, which hold the nodes that a curve through a place needs."""


def pack(values: Array, step: float) -> Array:
    """`values`, rounded to multiples of `step`, as bytes that `np.savez_compressed` shrinks well.

    Differences between neighbours along every axis are small. With their signs in the lowest bit their high
    bytes are nearly all 0, so those get a plane of their own.
    """
    counts = np.rint(values / step)
    if not (np.abs(counts) < 2**15).all():
        raise ValueError("Only finite values within 32,767 steps of 0 can be packed.")
    changes = counts.astype(np.int16)
    for axis in range(changes.ndim):
        changes = np.diff(changes, axis=axis, prepend=np.int16(0))
    codes = ((changes << 1) ^ (changes >> 15)).view(np.uint16)
    return np.array([codes & 255, codes >> 8], np.uint8)


def unpack(planes: Array, step: float) -> Array:
    """The reverse of `pack`, as float32."""
    codes = planes[0] | (planes[1].astype(np.uint16) << 8)
    counts = (codes >> 1).view(np.int16) ^ -(codes & 1).view(np.int16)
    for axis in range(counts.ndim):
        np.cumsum(counts, axis=axis, out=counts)
    return counts * np.float32(step)


def pack_bands(name: str, values: Array, step: float) -> dict[str, Array]:
    """A grid as the members of a file, one for each band of latitude, so that a run unpacks only its own."""
    return {f"{name}_{number}": pack(band, step) for number, band in enumerate(_bands(values))}


def _bands(grid: Array) -> list[Array]:
    """Views of its rows, from the north."""
    return np.split(grid, np.arange(1, _BANDS) * (grid.shape[-2] - 1) // _BANDS, axis=-2)


class StoredGrid:
    """A grid of `pack_bands` in a file. With `logarithms`, those of its values were packed."""

    def __init__(
        self, path: Path, name: str, shape: tuple[int, ...], step: float, logarithms: bool = False
    ) -> None:
        self._path, self._name, self._step, self._logarithms = path, name, step, logarithms
        self._values, self._packed, self._lock = np.zeros(shape, np.float32), set(range(_BANDS)), Lock()

    def near(self, latitude: Optional[Array] = None) -> Array:
        """With `latitude`, it is to be read only between the least and the greatest of those."""
        latitude = np.array([-90, 90]) if latitude is None else latitude
        limits = np.nanmax(latitude, initial=-90) + _MARGIN, np.nanmin(latitude, initial=90) - _MARGIN
        first, last = (int((90 - min(max(limit, -90), 90)) * _BANDS // 180) for limit in limits)
        with self._lock:
            if wanted := self._packed & set(range(first, last + 1)):
                with np.load(self._path) as stored:
                    for number in wanted:
                        band = unpack(stored[f"{self._name}_{number}"], self._step)
                        _bands(self._values)[number][:] = np.exp(band) if self._logarithms else band
                self._packed -= wanted
        return self._values


def node_indices(grid: Array, longitude: Array, latitude: Array) -> tuple[Array, Array]:
    """The fractional row and column of places."""
    degrees = 360 / grid.shape[-1]
    return (90 - np.clip(latitude, -90, 90)) / degrees, (longitude + 180) % 360 / degrees


def at_places(grid: Array, longitude: Array, latitude: Array) -> Array:
    """(..., places), by Catmull–Rom curves that run round the globe, so that a fine map shows no creases."""
    rows, cols = node_indices(grid, longitude, latitude)
    height, width = grid.shape[-2:]
    near = np.arange(-1, 3)[:, None]
    top, left = np.floor(rows).astype(np.intp), np.floor(cols).astype(np.intp)
    values = grid[..., np.clip(top + near, 0, height - 1)[:, None], (left + near) % width]
    return (values * (_cubic_weights(rows - top)[:, None] * _cubic_weights(cols - left))).sum(axis=(-3, -2))


def _cubic_weights(share: Array) -> Array:
    """Of the four nodes around positions that lie `share` of the way from the second to the third."""
    rest = 1 - share
    bend = share * rest / 2
    return np.array(
        [-bend * rest, rest + bend * (2 - 3 * share), share + bend * (2 - 3 * rest), -bend * share]
    )


def credits_of(file: Path) -> tuple[str, ...]:
    """The paragraphs that results must carry, from the text file beside a file of grids."""
    paragraphs = file.with_suffix(".txt").read_text(encoding="utf-8").split("\n\n")
    return tuple(" ".join(text.split()) for text in paragraphs if text.startswith("Contains "))
