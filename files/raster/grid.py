"""The grid of a file, whose CRS is GDAL's."""

from __future__ import annotations

from typing import Any, ClassVar

import numpy as np
from osgeo import gdal

from ...core.base.arrays import Array
from ...core.base.messages import phrase
from ...core.raster.grid import BaseGrid, Projections
from . import crs
from .gdal_errors import gdal_errors


class Grid(BaseGrid):
    projections: ClassVar[Projections] = crs

    def resampled(self, values: Array, target: BaseGrid, method: str, name: str) -> Array:
        blank = np.full((len(values), *target.window.shape), np.nan, np.float32)
        with gdal_errors(phrase("{name} cannot be reprojected ({cause}); check its CRS."), name=name):
            source, warped = in_memory(values, self), in_memory(blank, target)
            gdal.Warp(warped, source, resampleAlg=method, errorThreshold=0.001)
            return warped.ReadAsArray().reshape(blank.shape)


def in_memory(values: Array, grid: BaseGrid) -> Any:
    """A GDAL dataset holding a copy of (bands, rows, columns), with NaN as nodata."""
    dataset = gdal.GetDriverByName("MEM").Create("", grid.width, grid.height, len(values), gdal.GDT_Float32)
    dataset.SetGeoTransform(grid.geotransform)
    dataset.SetProjection(grid.crs)
    for number, layer in enumerate(values, start=1):
        dataset.GetRasterBand(number).SetNoDataValue(float("nan"))
        dataset.GetRasterBand(number).WriteArray(layer)
    return dataset
