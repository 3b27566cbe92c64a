"""A part of a raster, as a raster of its own."""

from __future__ import annotations

from dataclasses import replace

from osgeo import gdal

from ...core.base.messages import phrase
from ...core.base.window import Window
from .gdal_errors import gdal_errors
from .raster import Raster


def clipped(raster: Raster, window: Window) -> Raster:
    """Nothing is copied, and the new raster opens the file for itself."""
    box = [int(side) for side in (window.col, window.row, window.width, window.height)]
    problem = phrase("{name} cannot be read ({cause}); check that it is a whole, undamaged raster file.")
    with gdal_errors(problem, name=raster.name):
        virtual = gdal.Translate("", raster.source.uri, format="VRT", srcWin=box).GetMetadata("xml:VRT")[0]
    return Raster(replace(raster.source, uri=virtual))
