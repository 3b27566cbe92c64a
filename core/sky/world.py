"""The long-term mean sunlight of the globe, as the package holds it. `scripts/build_climate` writes it."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache
from itertools import product
from pathlib import Path
from threading import Lock
from typing import Optional

import numpy as np

from ..base.arrays import Array
from ..base.world_grids import at_places, credits_of, node_indices, pack, unpack

FILE = Path(__file__).with_name("world.npz")
CREDITS = credits_of(FILE)
DEGREES = 0.25
SHAPE = (721, 1440)
"""Nodes run from 90° N to 90° S, and eastwards from 180° W."""

_STEPS = {"ghi": 0.002, "dni_ratio": 0.005, "seasons": 0.005}
"""Each of these is stored as its logarithm, in such steps."""
_SEASONS_SHAPE = (12, 181, 360)
_BANDS = 18
_MARGIN = 3.0
"""Degrees, which hold the nodes that a curve through a place needs."""


@dataclass(frozen=True, eq=False)
class World:
    """At each node, reduced to sea level: the mean `ghi` in W/m², and the year's DNI over its GHI.

    `seasons`, (12, rows, columns) on nodes 1° apart, is in proportion to each month's clear-sky index.
    """

    ghi: Array
    dni_ratio: Array
    seasons: Array
    in_atlas: Array

    def save(self, path: Path) -> None:
        """In bands of latitude, so that a run unpacks only its own."""
        members = {"in_atlas": np.packbits(self.in_atlas, axis=1)}
        for name, step in _STEPS.items():
            for number, band in enumerate(_bands(np.log(getattr(self, name)))):
                members[f"{name}_{number}"] = pack(band, step)
        np.savez_compressed(path, **members)  # type: ignore[arg-type]

    def ghi_at(self, longitude: Array, latitude: Array) -> Array:
        return at_places(self.ghi, longitude, latitude)

    def in_atlas_at(self, longitude: Array, latitude: Array) -> Array:
        rows, cols = np.rint(node_indices(self.in_atlas, longitude, latitude)).astype(np.intp)
        return self.in_atlas[rows, cols % SHAPE[1]]


def _bands(grid: Array) -> list[Array]:
    """Views of its rows, from the north."""
    return np.split(grid, np.arange(1, _BANDS) * (grid.shape[-2] - 1) // _BANDS, axis=-2)


class StoredWorld:
    """A file of `World.save`, whose bands are unpacked when they are first needed."""

    def __init__(self, path: Path) -> None:
        self._path, self._lock, self._packed = path, Lock(), set(range(_BANDS))
        with np.load(path) as stored:
            in_atlas = np.unpackbits(stored["in_atlas"], axis=1).view(bool)
        shapes = SHAPE, SHAPE, _SEASONS_SHAPE
        self._world = World(*(np.zeros(shape, np.float32) for shape in shapes), in_atlas=in_atlas)

    def near(self, latitude: Array) -> World:
        limits = np.nanmax(latitude, initial=-90) + _MARGIN, np.nanmin(latitude, initial=90) - _MARGIN
        first, last = (int((90 - limit) * _BANDS // 180) for limit in np.clip(limits, -90, 90))
        with self._lock:
            if wanted := self._packed & set(range(first, last + 1)):
                with np.load(self._path) as stored:
                    for (name, step), number in product(_STEPS.items(), wanted):
                        band = _bands(getattr(self._world, name))[number]
                        np.exp(unpack(stored[f"{name}_{number}"], step), out=band)
                self._packed -= wanted
        return self._world


@lru_cache(maxsize=1)
def _stored() -> StoredWorld:
    return StoredWorld(FILE)


def world(latitude: Optional[Array] = None) -> World:
    """With `latitude`, it is to be read only at places between the least and the greatest of those."""
    return _stored().near(np.array([-90, 90]) if latitude is None else latitude)
