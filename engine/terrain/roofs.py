"""Terrain whose tiles carry the roofs that lie in them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import cast

import numpy as np

from ...core.base.arrays import Array
from ...core.base.footprint import Footprint
from ...core.base.window import Window
from ...core.pv.roofs.potential import RoofRules
from ...core.pv.roofs.tile import RoofTile
from ...core.tiling.tiles import Terrain, TileReader
from ...files.raster.grid import Grid

_CELL_BYTES, _RACK_BYTES = 400, 500


def tile_cell_bytes(land: Terrain, rules: RoofRules) -> int:
    """What a tile job on roofs needs for each cell."""
    return _CELL_BYTES + (land.directions + _RACK_BYTES if rules.racks else 0)


class RoofMask:
    """The `Mask` of the cells around `roofs`, which lie on the DEM's `grid` and are given by number."""

    def __init__(self, roofs: Mapping[int, Footprint], grid: Grid) -> None:
        self._roofs, self._numbers, self._grid = roofs, np.array(list(roofs)), grid
        windows = (roof.window for roof in roofs.values())
        self._bounds = np.array([(box.row, box.col, box.bottom, box.right) for box in windows]).T

    def touching(self, window: Window) -> dict[int, Footprint]:
        top, left, bottom, right = self._bounds
        near = (top < window.bottom) & (bottom > window.row) & (left < window.right) & (right > window.col)
        return {number: self._roofs[number] for number in self._numbers[near].tolist()}

    def __call__(self, grid: Grid) -> Array:
        window = self._grid.window_of(grid) or grid.window
        near = np.zeros(window.shape, bool)
        for roof in self.touching(window).values():
            near[(roof.window & window).inside(window)] = True
        return near


@dataclass(frozen=True, eq=False)
class RoofReader(TileReader):
    """For terrain whose mask is a `RoofMask`."""

    def read(self, window: Window) -> RoofTile:
        roofs = cast(RoofMask, self.land.ground.mask).touching(window)
        return RoofTile(**vars(super().read(window)), roofs=roofs)
