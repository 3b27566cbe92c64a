"""Synthetic terrain whose right answers follow from geometry."""

import numpy as np
from osgeo import osr

from .rasters import spatial_reference, write_raster

US_FOOT = 1200 / 3937

GRIDS = {
    "utm": ("EPSG:32632", 9.0, 60.0, (20, 20)),
    "half-metre": ("EPSG:32632", 9.0, 60.0, (0.5, 0.5)),
    "lat-lon": ("EPSG:4326", 9.0, 60.0, (1 / 3600, 1 / 3600)),
    "web-mercator": ("EPSG:3857", 9.0, 60.0, (40, 40)),
    "feet": ("+proj=tmerc +lon_0=9 +datum=WGS84 +units=us-ft", 9.0, 60.0, (60, 60)),
    "south-up": ("EPSG:32632", 9.0, 60.0, (20, -20)),
    "non-square": ("EPSG:32632", 9.0, 60.0, (10, 35)),
    "convergence-14": ("+proj=aea +lat_1=50 +lat_2=70 +lon_0=25.4 +datum=WGS84", 9.0, 60.0, (20, 20)),
}
"""The CRS, centre and cell size of grids that all lie at one place."""


def plane(path, slope, aspect, grid=GRIDS["utm"], size=41, height=1000.0):
    """A true plane: heights are laid out in a projection centred on it. In a CRS in feet they are feet."""
    crs, longitude, latitude, (width, length) = grid
    srs = spatial_reference(crs)
    local = spatial_reference(f"+proj=aeqd +lon_0={longitude} +lat_0={latitude} +datum=WGS84")
    x, y, _ = osr.CoordinateTransformation(local, srs).TransformPoint(0, 0)
    offsets = np.arange(size) - size // 2
    cells = np.stack(np.meshgrid(x + offsets * width, y - offsets * length), -1).reshape(-1, 2)
    east, north, _ = np.array(osr.CoordinateTransformation(srs, local).TransformPoints(cells.tolist())).T
    downhill = east * np.sin(np.radians(aspect)) + north * np.cos(np.radians(aspect))
    heights = (height - np.tan(np.radians(slope)) * downhill).reshape(size, size)
    feet = "us-ft" in crs
    geotransform = (x - width * size / 2, width, 0, y + length * size / 2, 0, -length)
    return write_raster(
        path, heights / US_FOOT if feet else heights, geotransform, crs, unit="US survey foot" * feet
    )


def square_cells(cell_size, shape):
    """A geotransform in EPSG:3826 whose centre is on the central meridian, so that grid north is true
    north."""
    return (
        250000 - cell_size * shape[1] / 2,
        cell_size,
        0,
        2600000 + cell_size * shape[0] / 2,
        0,
        -cell_size,
    )


def dem(path, heights, cell_size=10.0, **options):
    return write_raster(path, heights, square_cells(cell_size, np.shape(heights)), **options)


def distances(size):
    """Cells east and north of the middle of a square."""
    offsets = np.arange(size) - size // 2
    return np.meshgrid(offsets, -offsets)


def hills(shape, seed=0, relief=600.0):
    """Rough terrain, from noise with most of its power in long waves."""
    frequency = np.hypot(*np.meshgrid(np.fft.rfftfreq(shape[1]), np.fft.fftfreq(shape[0])))
    noise = np.fft.rfft2(np.random.default_rng(seed).normal(size=shape))
    heights = np.fft.irfft2(noise / np.maximum(frequency, 0.01) ** 2.2, shape)
    return (heights - heights.min()) / np.ptp(heights) * relief
