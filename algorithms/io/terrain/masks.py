"""Where results are wanted."""

from __future__ import annotations

import threading
from collections.abc import Sequence
from typing import Callable

import numpy as np
from osgeo import gdal, ogr

from ....core.arrays import Array
from ....core.messages import phrase
from ..crs import reference
from ..gdal_errors import gdal_errors
from ..grid import Grid
from ..raster import Raster
from ..warp import Resampling, in_memory, warp

Mask = Callable[[Grid], Array]
"""Gives True for a grid's cells that are inside."""


def raster_mask(raster: Raster) -> Mask:
    """Inside are the cells that are neither 0 nor nodata."""
    return lambda grid: np.abs(warp(raster, grid, (0,), Resampling.CLASSES)[0]) > 0


def polygon_mask(polygons: Sequence[bytes], crs: str) -> Mask:
    """Inside are the cells whose centres lie in any of some WKB polygons, which are in the grids' CRS."""
    driver = ogr.GetDriverByName("MEM") or ogr.GetDriverByName("Memory")
    source = driver.CreateDataSource("mask")
    layer = source.CreateLayer("mask", reference(crs))
    for polygon in polygons:
        feature = ogr.Feature(layer.GetLayerDefn())
        feature.SetGeometry(ogr.CreateGeometryFromWkb(polygon))
        layer.CreateFeature(feature)
    lock = threading.Lock()

    def inside(grid: Grid) -> Array:
        with lock, gdal_errors(phrase("MASK cannot be drawn ({cause}); repair its geometries.")):
            cells = in_memory(np.zeros((1, grid.height, grid.width), np.float32), grid)
            polygons = source.GetLayer(0)
            extent = grid.extent
            polygons.SetSpatialFilterRect(extent.west, extent.south, extent.east, extent.north)
            gdal.RasterizeLayer(cells, [1], polygons, burn_values=[1])
            return cells.ReadAsArray() > 0

    return inside
