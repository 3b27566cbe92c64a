"""Rasters written and read with GDAL alone, so that tests do not lean on the product's own reader."""

from types import SimpleNamespace

import numpy as np
from osgeo import gdal, osr

TAIWAN = (250000.0, 20.0, 0.0, 2600000.0, 0.0, -20.0)
"""20 m cells in EPSG:3826, from its central meridian at 23.5° N."""


def spatial_reference(crs):
    srs = osr.SpatialReference()
    srs.SetFromUserInput(crs)
    srs.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    return srs


def write_raster(
    path,
    values,
    geotransform=TAIWAN,
    crs="EPSG:3826",
    nodata=-9999.0,
    unit=None,
    descriptions=(),
    metadata=None,
):
    """Write (rows, columns) or (bands, rows, columns) as Float32; NaN becomes `nodata`."""
    values = np.asarray(values, np.float32)
    values = values.reshape(-1, *values.shape[-2:])
    count, height, width = values.shape
    dataset = gdal.GetDriverByName("GTiff").Create(
        str(path), width, height, count, gdal.GDT_Float32, ["INTERLEAVE=BAND"]
    )
    dataset.SetGeoTransform(geotransform)
    if crs:
        dataset.SetSpatialRef(spatial_reference(crs))
    dataset.SetMetadata({key: str(value) for key, value in (metadata or {}).items()})
    for number, layer in enumerate(values):
        band = dataset.GetRasterBand(number + 1)
        if nodata is not None:
            band.SetNoDataValue(nodata)
            layer = np.where(np.isnan(layer), np.float32(nodata), layer)
        band.WriteArray(layer)
        if unit:
            band.SetUnitType(unit)
        if len(descriptions):
            band.SetDescription(descriptions[number])
    dataset.FlushCache()
    return path


def read_raster(path):
    """`bands` (with NaN for nodata), `values` (the first), and the file's other facts."""
    dataset = gdal.Open(str(path))
    first = dataset.GetRasterBand(1)
    bands = dataset.ReadAsArray().reshape(-1, dataset.RasterYSize, dataset.RasterXSize).astype(np.float64)
    bands[bands == first.GetNoDataValue()] = np.nan
    return SimpleNamespace(
        bands=bands,
        values=bands[0],
        geotransform=dataset.GetGeoTransform(),
        crs=dataset.GetProjection(),
        unit=first.GetUnitType(),
        metadata=dataset.GetMetadata(),
        descriptions=[dataset.GetRasterBand(number + 1).GetDescription() for number in range(len(bands))],
    )
