"""The cells of a new surface model: square, and in true metres."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Optional

import numpy as np

from ...core.base.geometry import wrap_longitude
from ...core.raster.grid import Extent
from ..raster.crs import WGS84, reference, to_wkt, transform
from ..raster.grid import Grid

_SCALE_ERROR = 0.005


def is_true_to_scale(grid: Grid) -> bool:
    """Unlike degrees, or Web Mercator."""
    srs, (_, a, b, _, c, d) = reference(grid.crs), grid.geotransform
    drawn = np.hypot([b, a], [d, c]) * srs.GetLinearUnits()
    return bool(srs.IsProjected() and (np.abs(drawn / grid.cell_metres - 1) < _SCALE_ERROR).all())


def metric_crs(candidates: Sequence[str], longitude: float, latitude: float) -> str:
    """The first that is in true metres at a place, or else the place's UTM zone."""
    for crs in candidates:
        x, y = map(float, transform(np.array(longitude), np.array(latitude), WGS84, crs))
        if reference(crs).GetLinearUnits() == 1 and is_true_to_scale(Grid(1, 1, (x, 1, 0, y, 0, -1), crs)):
            return crs
    zone = int((wrap_longitude(longitude) + 180) // 6) % 60 + 1
    return to_wkt(reference(f"EPSG:{(32600 if latitude >= 0 else 32700) + zone}"))


def bounds_in(extent: Extent, crs: str) -> Optional[Extent]:
    """None if it has no place in that CRS."""
    x, y = transform(*extent.points(), extent.crs, crs)
    return None if np.isnan(x).all() else Extent(np.nanmin(x), np.nanmin(y), np.nanmax(x), np.nanmax(y), crs)


def grid_over(box: Extent, cell: float, corner: tuple[float, float] = (0, 0)) -> Grid:
    """The cells that cover a box, among those that have a `corner`."""
    left, bottom = np.floor((np.array([box.west, box.south]) - corner) / cell + 1e-4)
    right, top = np.ceil((np.array([box.east, box.north]) - corner) / cell - 1e-4)
    geotransform = (float(corner[0] + left * cell), cell, 0.0, float(corner[1] + top * cell), 0.0, -cell)
    return Grid(max(1, int(top - bottom)), max(1, int(right - left)), geotransform, box.crs)
