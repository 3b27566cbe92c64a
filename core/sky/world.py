"""The long-term mean sunlight of the globe, as the package holds it. `scripts/build_climate` writes it."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Optional

import numpy as np

from ..base.arrays import Array
from ..base.world_grids import StoredGrid, at_places, credits_of, node_indices, pack_bands

FILE = Path(__file__).with_name("world.npz")
CREDITS = credits_of(FILE)
DEGREES = 0.25
SHAPE = (721, 1440)
"""Nodes run from 90° N to 90° S, and eastwards from 180° W."""

_STEPS = {"ghi": 0.002, "dni_ratio": 0.005, "seasons": 0.005}
"""Each of these is stored as its logarithm, in such steps."""
_SEASONS_SHAPE = (12, 181, 360)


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
        members = {"in_atlas": np.packbits(self.in_atlas, axis=1)}
        for name, step in _STEPS.items():
            members.update(pack_bands(name, np.log(getattr(self, name)), step))
        np.savez_compressed(path, **members)  # type: ignore[arg-type]

    def ghi_at(self, longitude: Array, latitude: Array) -> Array:
        return at_places(self.ghi, longitude, latitude)

    def in_atlas_at(self, longitude: Array, latitude: Array) -> Array:
        rows, cols = np.rint(node_indices(self.in_atlas, longitude, latitude)).astype(np.intp)
        return self.in_atlas[rows, cols % SHAPE[1]]


class StoredWorld:
    """A file of `World.save`."""

    def __init__(self, path: Path) -> None:
        with np.load(path) as stored:
            self._in_atlas = np.unpackbits(stored["in_atlas"], axis=1).view(bool)
        shapes = zip(_STEPS.items(), (SHAPE, SHAPE, _SEASONS_SHAPE))
        self._grids = {name: StoredGrid(path, name, shape, step, True) for (name, step), shape in shapes}

    def near(self, latitude: Optional[Array] = None) -> World:
        return World(
            in_atlas=self._in_atlas, **{name: one.near(latitude) for name, one in self._grids.items()}
        )


@lru_cache(maxsize=1)
def _stored() -> StoredWorld:
    return StoredWorld(FILE)


def world(latitude: Optional[Array] = None) -> World:
    """With `latitude`, it is to be read only at places between the least and the greatest of those."""
    return _stored().near(latitude)
