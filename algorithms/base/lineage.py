"""What rasters record so that a sheet can be made of them alone: their coast, and their sky's origin."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Optional

from ...core.raster.dem import DemRaster
from ...files.raster import coastline
from ...files.raster.grid import Grid
from .sheets.captions import ORIGIN, sky_origin


def inherited(metadata: Mapping[str, str], keeps_sky: bool) -> dict[str, str]:
    """The items of a stack that hold for what is made from it."""
    items = {coastline.ITEM: metadata.get(coastline.ITEM)}
    if keeps_sky:
        items.update({ORIGIN: sky_origin(metadata), "CALIBRATED": metadata.get("CALIBRATED")})
    return {name: text for name, text in items.items() if text}


def coast_of(dem: DemRaster, area: Grid, sea_level: float = 0.0) -> Optional[coastline.Coastline]:
    """On the DEM's own cells, however coarse those of the `area` are."""
    window = dem.grid.covering(area.extent)
    if not window.size:
        return None
    return coastline.Coastline.of_heights(dem.grid.crop(window), lambda grid: dem.read(grid) - sea_level)
