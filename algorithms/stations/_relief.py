"""The height of stations, and the slope of the land around them."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...core.base.arrays import Array
from ...core.base.messages import InputError, listing
from ...core.base.window import Window
from ...core.raster.dem import DemRaster
from ...core.stations.series import Station
from ...core.terrain.slope import horn_normals, slope_of
from ...files.raster.crs import WGS84
from ...files.raster.grid import Grid
from ..base.run import Run

_CELL = 1000.0
"""Metres. Hsiao et al. (2011) average their DEM to the satellite's pixels before they take slopes."""
_METRES_PER_DEGREE = 111_200.0


def relief_at(run: Run, sites: list[Station]) -> tuple[list[Station], Array]:
    """The stations, with DEM's height where they have none, and their slopes in degrees."""
    dem = DemRaster(run.raster("DEM"), run.optional_number("Z_FACTOR"), run)
    slopes, placed = np.full(len(sites), np.nan), []
    for number, site in enumerate(sites):
        run.check_cancelled()
        row, col = dem.grid.locate(np.array([site.longitude]), np.array([site.latitude]))
        if dem.grid.holds(row, col)[0]:
            slopes[number] = _slope(dem, site)
            if np.isnan(site.elevation):
                cell = dem.grid.crop(Window(round(row[0]), round(col[0]), 1, 1))
                site = replace(site, elevation=float(dem.read(cell)[0, 0]))
        placed.append(site)
    if np.isnan(slopes).all():
        raise InputError("{name} has no 3 km of ground around any station; give a wider DEM.", name=dem.name)
    if np.isnan(slopes).any():
        absent = listing([site.name for site, slope in zip(sites, slopes) if np.isnan(slope)])
        run.info("{name} gives no slope at {stations}.", name=dem.name, stations=absent)
    return placed, slopes


def _slope(dem: DemRaster, site: Station) -> float:
    down = _CELL / _METRES_PER_DEGREE
    across = down / max(np.cos(np.radians(site.latitude)), 0.01)
    corner = (site.longitude - 1.5 * across, across, 0, site.latitude + 1.5 * down, 0, -down)
    heights = dem.read(Grid(3, 3, corner, WGS84))
    if any(np.isnan(np.diff(heights, axis=axis)).all() for axis in (0, 1)):
        return np.nan
    return float(slope_of(horn_normals(heights, np.array([[_CELL, 0], [0, -_CELL]])))[0, 0])
