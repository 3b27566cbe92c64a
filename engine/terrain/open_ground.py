"""The terrain of sites that have no DEM: open and level, at the built-in heights."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ...core.atmosphere.sampling import Places
from ...core.base.arrays import Array
from ...core.base.geometry import wrap_longitude
from ...core.radiation.snow import built_in_heights
from ...core.raster.dem import DemRaster
from ...core.raster.grid import BaseGrid
from ...core.raster.warp import Resampling
from ...core.sites.viewpoint import Site
from ...core.tiling.landscape import Ground
from ...files.raster.crs import WGS84
from ...files.raster.grid import Grid

_PER_DEGREE = 3600
_COLUMNS = 360 * _PER_DEGREE


class _BuiltInHeights(DemRaster):
    """Any window is level, at the height of its centre."""

    def __init__(self) -> None:
        self.name = "DEM"

    def read(self, grid: BaseGrid, resampling: Resampling = Resampling.MEAN) -> Array:
        return np.full(grid.window.shape, built_in_heights(Places.at(*grid.centre))[0], np.float32)


def open_ground(west: int = 0) -> Ground:
    """The whole globe, from so many columns east of 180° W. A row to spare holds each pole."""
    step = 1 / _PER_DEGREE
    grid = Grid(180 * _PER_DEGREE + 1, _COLUMNS, (west * step - 180, step, 0, 90 + step / 2, 0, -step), WGS84)
    return Ground(_BuiltInHeights(), grid, grid.window)


def seam_between(sites: Mapping[int, Site]) -> tuple[Ground, dict[int, Site]]:
    """The sites of `open_ground`, on one that begins in their widest gap, which need not be the date line."""
    cols = np.sort([site.col for site in sites.values()])
    gaps = np.diff(cols, append=cols[0] + _COLUMNS)
    west = round(cols[gaps.argmax()] + gaps.max() / 2) % _COLUMNS
    moved = {row: replace(site, col=(site.col - west) % _COLUMNS) for row, site in sites.items()}
    return open_ground(west - _COLUMNS * (west > _COLUMNS // 2)), moved


def open_places(ground: Ground, sites: Mapping[int, Site]) -> Places:
    longitude, latitude = ground.grid.lonlat(*np.array([(site.row, site.col) for site in sites.values()]).T)
    places = Places(wrap_longitude(longitude), latitude, np.zeros(len(sites)))
    return replace(places, elevation=built_in_heights(places).astype(float))
