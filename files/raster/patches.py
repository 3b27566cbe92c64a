"""The outlines of a mask's patches."""

from __future__ import annotations

import numpy as np
from osgeo import gdal, ogr

from ...core.base.arrays import Array
from ...core.base.window import Window


def patches_of(mask: Array, window: Window) -> list[bytes]:
    """Well-known binary of each patch of cells that share sides. x is the row and y the column, as
    `Grid.locate` counts them, of a mask that lies in `window`."""
    image = gdal.GetDriverByName("MEM").Create("", window.width, window.height, 1, gdal.GDT_Byte)
    image.SetGeoTransform((window.row - 0.5, 0, 1, window.col - 0.5, 1, 0))
    band = image.GetRasterBand(1)
    band.WriteRaster(0, 0, window.width, window.height, mask.astype(np.uint8).tobytes())
    # GDAL 3.11 merged its two drivers for memory.
    driver = "MEM" if gdal.GetDriverByName("MEM").GetMetadataItem("DCAP_VECTOR") else "Memory"
    source = ogr.GetDriverByName(driver).CreateDataSource("")
    layer = source.CreateLayer("patches", geom_type=ogr.wkbPolygon)
    gdal.Polygonize(band, band, layer, -1)
    return [bytes(feature.GetGeometryRef().ExportToWkb()) for feature in layer]
