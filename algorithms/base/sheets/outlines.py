"""A layer's boundaries, lines and points on a sheet's maps."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from qgis.core import QgsWkbTypes

from ....core.base.arrays import Array
from ....core.base.messages import InputError
from ....files.raster.crs import is_geographic
from ....files.raster.grid import Grid
from ..run import Run
from ..tables.features import read_features


def read_outlines(run: Run, grid: Grid) -> list[Array]:
    """OUTLINES, each as (points, 2) shares of the way across and down a grid."""
    if not run.given("OUTLINES"):
        return []
    features = read_features(run, "OUTLINES", keep=True, may_be_empty=True)
    lines = []
    for feature in features.originals:
        run.check_cancelled()
        lines += [np.array([(point.x(), point.y()) for point in line]) for line in _lines(feature.geometry())]
    if lines and not features.crs:
        raise InputError("{name} has no CRS; assign the layer's real CRS.", name=features.name)
    x, y = np.concatenate([np.empty((0, 2)), *lines]).T
    rows, cols = grid.locate(x, y, features.crs or grid.crs)
    shares = np.column_stack([(cols + 0.5) / grid.width, (rows + 0.5) / grid.height])
    half_turn = 180 / (grid.geotransform[1] * grid.width) if is_geographic(grid.crs) else np.inf
    # A line ends where it leaves the CRS, or jumps across the seam of longitudes.
    breaks = np.flatnonzero(~(np.abs(np.diff(shares[:, 0])) <= half_turn)) + 1
    pieces = np.split(shares, np.union1d(breaks, np.cumsum([0, *map(len, lines)])))
    shown = [one for one in pieces if len(one) and (one.max(0) >= 0).all() and (one.min(0) <= 1).all()]
    if len(features) and not shown:
        run.warn("{name} has no shapes on the map; check its CRS.", name=features.name)
    return shown


def _lines(geometry: Any) -> Iterator[Any]:
    if geometry.isEmpty():
        return
    geometry.convertToStraightSegment()
    for part in geometry.asGeometryCollection():
        if part.isMultipart():
            yield from _lines(part)
        elif part.isEmpty():
            continue
        elif part.type() == QgsWkbTypes.GeometryType.PolygonGeometry:
            yield from filter(None, part.asPolygon())
        elif part.type() == QgsWkbTypes.GeometryType.LineGeometry:
            yield part.asPolyline()
        else:
            yield [part.asPoint()]
