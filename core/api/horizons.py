"""Horizons that are kept from one call to the next."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, fields
from typing import Optional

import numpy as np

from ..base.arrays import Array
from ..base.window import Window
from ..terrain.tile import TerrainTile
from ..tiling.tiles import TileReader

MOST_KEPT_BYTES = 1 << 30


class KeptHorizons:
    """Tangents by their azimuth and by the grid direction that their rays were aimed with.

    Calls cut a DEM into different tiles, so a window is put together from those that overlap it.
    """

    def __init__(self) -> None:
        self._kept: dict[tuple[bytes, float], list[tuple[Window, Array]]] = {}
        self._bytes = 0

    def has(self, key: tuple[bytes, float], window: Window) -> bool:
        known = np.zeros(window.shape, bool)
        for own, _ in self._kept.get(key, ()):
            if (part := own & window).size:
                known[part.inside(window)] = True
        return bool(known.all())

    def get(self, key: tuple[bytes, float], window: Window) -> Array:
        tangent = np.empty(window.shape, np.float32)
        for own, values in self._kept[key]:
            if (part := own & window).size:
                tangent[part.inside(window)] = values[part.inside(own)]
        return tangent

    def has_room(self, size: int) -> bool:
        return self._bytes + size <= MOST_KEPT_BYTES

    def keep(self, key: tuple[bytes, float], window: Window, tangent: Array) -> None:
        self._kept.setdefault(key, []).append((window, tangent.copy()))
        self._bytes += tangent.nbytes


@dataclass(frozen=True, eq=False)
class _KeepingTile(TerrainTile):
    kept: KeptHorizons = field(default_factory=KeptHorizons)

    def tangents(self, numbers: Optional[Sequence[int]] = None) -> Iterator[tuple[int, Array]]:
        numbers = range(self.directions) if numbers is None else numbers
        aim = self.surroundings.jacobian.tobytes() if self.surroundings else b""
        keys = [(aim, azimuth) for azimuth in self.azimuths.round(6).tolist()]
        missing = [one for one in numbers if not self.kept.has(keys[one], self.window)]
        if not self.kept.has_room(4 * self.window.size * len(missing)):
            return super().tangents(numbers)
        for one, tangent in super().tangents(missing) if missing else ():
            self.kept.keep(keys[one], self.window, tangent)
        return ((one, self.kept.get(keys[one], self.window)) for one in numbers)


@dataclass(frozen=True, eq=False)
class KeepingReader(TileReader):
    """Its tiles search each direction only once."""

    kept: KeptHorizons = field(default_factory=KeptHorizons)

    def read(self, window: Window) -> TerrainTile:
        tile = super().read(window)
        return _KeepingTile(**{one.name: getattr(tile, one.name) for one in fields(tile)}, kept=self.kept)
