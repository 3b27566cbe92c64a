"""Where a map's sea is. A map that is made from a DEM carries that DEM's coast in its metadata."""

from __future__ import annotations

import base64
import json
import zlib
from collections.abc import Mapping
from dataclasses import astuple, dataclass
from typing import Callable, Optional

import numpy as np

from ...core.base.arrays import Array
from ...core.base.interpolation import bilinear
from ...core.raster.warp import locate_cells
from ...core.terrain import coast
from .crs import reference
from .grid import Grid

ITEM = "COAST"
UNKNOWN, LAND, SEA = range(3)

_MOST_CELLS = 1 << 21
_LONGEST_TEXT = 16000
"""Older GDALs keep at most 32,000 characters of metadata inside a GeoTIFF."""
_PROBES = 33
_NARROWEST_MAP = 50_000.0
"""Metres. A smaller map is of some land, and the built-in coast is too coarse to outline that."""


@dataclass(frozen=True, eq=False)
class Coastline:
    """Whether each cell of `grid` is `LAND`, `SEA` or `UNKNOWN`."""

    grid: Grid
    codes: Array

    @classmethod
    def of_heights(cls, grid: Grid, read: Callable[[Grid], Array]) -> Optional[Coastline]:
        """`read` gives mean metres above the sea. Far from any sea it is not called, and this is None."""
        rows, cols = np.meshgrid(*(np.linspace(0, side - 1, _PROBES) for side in grid.window.shape))
        if coast.is_inland(*grid.lonlat(rows, cols)).all():
            return None
        factor = int(np.ceil(np.sqrt(grid.window.size / _MOST_CELLS)))
        grid = grid.scaled(factor, factor)
        heights, (coarse, places) = read(grid), _built_in_cells(grid)
        down, across = (np.arange(n) * m // n for n, m in zip(grid.window.shape, coarse.window.shape))
        land, inland = (kind(*places)[down][:, across] for kind in (coast.is_land, coast.is_inland))
        codes = np.isfinite(heights).astype(np.uint8)
        sea = coast.level_seas(heights, min(grid.cell_metres), land, inland)
        # Level ground and nothing else is a plain.
        if sea.sum() < codes.sum():
            codes[sea] = SEA
        return cls(grid, codes)

    @property
    def text(self) -> str:
        """The grid as JSON, and then the codes and lengths of runs of cells, compressed."""
        cells = self.codes.ravel()
        starts = np.append(0, np.flatnonzero(cells[1:] != cells[:-1]) + 1)
        runs = cells[starts].tobytes() + coast.pack(np.diff(starts, append=cells.size)).tobytes()
        grid = json.dumps([int(self.grid.height), int(self.grid.width), *astuple(self.grid)[2:]])
        text = base64.b64encode(zlib.compress(grid.encode() + b"\n" + runs, 9)).decode()
        return text if len(text) <= _LONGEST_TEXT else self._halved().text

    def _halved(self) -> Coastline:
        """A cell with any land is land."""
        even = np.pad(self.codes, [(0, side % 2) for side in self.codes.shape], "edge")
        quarters = np.array([even[row::2, col::2] for row in (0, 1) for col in (0, 1)])
        codes = np.where((quarters == LAND).any(axis=0), LAND, quarters.max(axis=0))
        return Coastline(self.grid.scaled(2, 2), codes.astype(np.uint8))

    @classmethod
    def read(cls, metadata: Mapping[str, str]) -> Optional[Coastline]:
        """None unless the metadata holds a sound `text`."""
        try:
            head, _, runs = zlib.decompress(base64.b64decode(metadata[ITEM][:_LONGEST_TEXT])).partition(b"\n")
            height, width, geotransform, crs = json.loads(head)
            codes, packed = np.split(np.frombuffer(runs, np.uint8), [len(runs) // 5])
            lengths, grid = coast.unpack(packed), Grid(height, width, tuple(map(float, geotransform)), crs)
            if (
                lengths.sum(dtype=np.int64) > 2 * _MOST_CELLS
                or not crs.endswith("]")
                or reference(crs) is None
            ):
                return None
            return cls(grid, np.repeat(codes, lengths).reshape(height, width))
        except (KeyError, ValueError, TypeError, AttributeError, RuntimeError, zlib.error):
            return None

    def on(self, grid: Grid) -> Array:
        """The codes in another grid's cells."""
        shares = bilinear(
            np.array([self.codes == LAND, self.codes == SEA], np.float32), *locate_cells(self.grid, grid)
        )
        return np.select([shares[0] >= 0.5, shares[1] > 0.5], [LAND, SEA], UNKNOWN)


def _built_in_cells(grid: Grid) -> tuple[Grid, tuple[Array, Array]]:
    """The same area in cells no finer than the built-in coast's, and their places."""
    counts = [
        max(1, round(n * min(1, np.nan_to_num(m / coast.CELL, nan=1))))
        for n, m in zip(grid.window.shape, grid.cell_metres)
    ]
    coarse = grid.scaled(grid.height / counts[0], grid.width / counts[1])
    return coarse, coarse.geometry(coarse.window).lonlat(coarse.window)


def open_sea(grid: Grid) -> Array:
    """The cells that the built-in coast puts well out to sea; none on a map that is small or has no land."""
    coarse, places = _built_in_cells(grid)
    if (
        max(np.multiply(grid.cell_metres, grid.window.shape)) < _NARROWEST_MAP
        or not coast.is_land(*places).any()
    ):
        return np.zeros(grid.window.shape, bool)
    offshore = coast.is_offshore(*places)
    if coarse.window == grid.window:
        return offshore
    return bilinear(offshore.astype(np.float32), *locate_cells(coarse, grid)) > 0.5
