"""The mean, least and greatest value of a stack within each of many polygons."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Optional

import numpy as np

from ...base.arrays import Array
from ...base.directions import mean_direction
from ...base.footprint import Footprint
from ...base.geometry import Geometry
from ...base.window import Window

_SMALL = 24
"""Cells across."""
_TINY = 0.01
"""Cells of area, below which a polygon's shares would be rounded too coarsely among others."""


@dataclass(frozen=True, eq=False)
class ZoneCells:
    """The flat `cells` of a tile that lie in `zones`, with their `areas`; each zone's begin at `starts`."""

    zones: Array
    starts: Array
    cells: Array
    areas: Array

    @classmethod
    def of(cls, footprints: Mapping[int, Footprint], tile: Window, geometry: Geometry) -> Optional[ZoneCells]:
        """None if no cell lies in any. Areas are m²."""
        (a, b), (c, d) = geometry.jacobian_over(tile)
        sizes = np.nan_to_num(np.abs(a * d - b * c))
        zones, rows, cols, shares = map(np.concatenate, zip(*_shares(footprints, tile)))
        rows, cols = rows - tile.row, cols - tile.col
        inside = (shares > 0) & (rows >= 0) & (rows < tile.height) & (cols >= 0) & (cols < tile.width)
        if not inside.any():
            return None
        order = np.flatnonzero(inside)[np.argsort(zones[inside], kind="stable")]
        rows, cols = rows[order], cols[order]
        members, starts = np.unique(zones[order], return_index=True)
        return cls(members, starts, rows * tile.width + cols, shares[order] * sizes[rows, cols])


def zones_by_tile(zones: Mapping[int, Footprint], whole: Window, side: int) -> dict[Window, list[int]]:
    """The zones that may reach into each tile of the `whole` grid."""
    found: dict[Window, list[int]] = {}
    for row, zone in zones.items():
        for tile in (zone.window & whole).coarsened(side).refined(side).tiles(side, side):
            found.setdefault(tile & whole, []).append(row)
    return found


def _shares(footprints: Mapping[int, Footprint], tile: Window) -> Iterator[tuple[Array, Array, Array, Array]]:
    """Zones, rows, columns and the share of each such cell that is covered; some may lie beyond the tile."""
    within_one, small = [], {}
    for zone, footprint in footprints.items():
        window = footprint.window
        if window.size == 1:
            within_one.append((zone, window.row, window.col, round(footprint.area, 12)))
        elif max(window.shape) <= _SMALL and footprint.area > _TINY:
            small[zone] = footprint
        elif (window := window & tile).size:
            shares = footprint.coverage(window)
            rows, cols = np.nonzero(shares)
            yield np.full(len(rows), zone), rows + window.row, cols + window.col, shares[rows, cols]
    *places, shares = np.reshape(within_one, (-1, 4)).T
    zones, rows, cols = np.array(places, int)
    yield zones, rows, cols, shares
    if small:
        yield _small_shares(small)


def _small_shares(footprints: Mapping[int, Footprint]) -> tuple[Array, Array, Array, Array]:
    """Laid one below another, many small polygons are measured as one."""
    windows = [footprint.window for footprint in footprints.values()]
    corners, heights = np.array([(one.row, one.col) for one in windows]), [one.height for one in windows]
    tops = np.cumsum([0, *heights])
    moves = corners - np.outer(tops[:-1], (1, 0))
    edges = [footprint.edges for footprint in footprints.values()]
    column = Footprint(np.concatenate(edges) - np.repeat(moves, [*map(len, edges)], 0)[:, None])
    shares = column.coverage(Window(0, 0, int(tops[-1]), max(one.width for one in windows)))
    rows, cols = np.nonzero(shares)
    owner = np.repeat(np.arange(len(windows)), heights)[rows]
    return np.array([*footprints])[owner], rows + moves[owner, 0], cols + moves[owner, 1], shares[rows, cols]


class ZonalSums:
    """(zones, bands), gathered tile by tile. The `total` of `directions` is north + i × east."""

    def __init__(self, zones: int, bands: int, directions: bool = False) -> None:
        self._directions = directions
        self.total, self.area = (
            np.zeros((zones, bands), complex if directions else float),
            np.zeros((zones, bands)),
        )
        self.least, self.most = np.full((2, zones, bands), np.nan, np.float32)

    def add(self, members: ZoneCells, bands: slice, tile: Array) -> None:
        """`tile` is (bands, rows, columns), with NaN for nodata."""
        values, here = tile.reshape(len(tile), -1)[:, members.cells], (members.zones, bands)
        areas = members.areas * ~np.isnan(values)
        terms = np.nan_to_num(values)
        if self._directions:
            terms = np.exp(1j * np.radians(terms, dtype=np.float64))
        self.total[here] += np.add.reduceat(terms * areas, members.starts, 1).T
        self.area[here] += np.add.reduceat(areas, members.starts, 1).T
        self.least[here] = np.fmin(self.least[here], np.fmin.reduceat(values, members.starts, 1).T)
        self.most[here] = np.fmax(self.most[here], np.fmax.reduceat(values, members.starts, 1).T)

    @property
    def mean(self) -> Array:
        area = np.where(self.area > 0, self.area, np.nan)
        if self._directions:
            return mean_direction(self.total.imag / area, self.total.real / area)
        return self.total / area
