"""QGIS's raster layers and CRSs as plain values."""

from __future__ import annotations

import math
from pathlib import Path
from typing import Any

from qgis.core import QgsCoordinateReferenceSystem

from ...core.messages import InputError
from ..io.raster import RasterSource


def crs_text(crs: Any) -> str:
    return str(crs.toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED_GDAL))


def raster_source(parameter: str, layer: Any) -> RasterSource:
    """What GDAL needs to read a layer as QGIS shows it: a CRS or nodata set in QGIS wins over the file's."""
    if layer is None or not layer.isValid():
        raise InputError("{name} is not a raster that QGIS can open; check the file.", name=parameter)
    if layer.providerType() != "gdal":
        raise InputError("{name} is a map service, not a file; export it as a GeoTIFF first.", name=parameter)
    provider = layer.dataProvider()
    assigned = layer.crs().isValid() and layer.crs() != provider.crs()
    nodata = tuple(
        (
            -math.inf if math.isnan(span.min()) else span.min(),
            math.inf if math.isnan(span.max()) else span.max(),
        )
        for span in provider.userNoDataValues(1)
    )
    uri = layer.source().split("|")[0]
    return RasterSource(
        uri, f"{parameter} ({Path(uri).name})", crs_text(layer.crs()) if assigned else None, nodata
    )
