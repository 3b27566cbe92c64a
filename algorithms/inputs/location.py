"""LOCATION: one place, typed or picked on the map."""

from __future__ import annotations

from typing import Optional

import numpy as np
from qgis.core import QgsFeature, QgsGeometry, QgsPointXY, QgsVectorLayer

from ...core.base.messages import InputError
from ...files.raster.crs import WGS84, transform
from ..base.layers import crs_text
from ..base.run import Run
from ..base.tables.features import Features


def read_location(run: Run) -> Optional[tuple[float, float]]:
    """Longitude and latitude."""
    if not run.given("LOCATION"):
        return None
    point, crs = run.value("Point", "LOCATION"), run.value("PointCrs", "LOCATION")
    given = run.parameters["LOCATION"]
    # QGIS would take bare numbers to be in the project's CRS.
    named = "[" in given if isinstance(given, str) else hasattr(given, "crs")
    lon, lat = transform(point.x(), point.y(), crs_text(crs) if named and crs.isValid() else WGS84, WGS84)
    if not (abs(lon) <= 180 and abs(lat) <= 90):
        raise InputError(
            "LOCATION is not on the Earth; write it as longitude,latitude, or add its CRS, as in "
            "302000,2770000 [EPSG:3826]."
        )
    return float(lon), float(lat)


def location_layer(longitude: float, latitude: float) -> Features:
    """As if the place had come as a layer of one point."""
    layer, point = QgsVectorLayer("Point?crs=EPSG:4326", "LOCATION", "memory"), QgsFeature()
    point.setGeometry(QgsGeometry.fromPointXY(QgsPointXY(longitude, latitude)))
    return Features("LOCATION", {}, np.array([longitude]), np.array([latitude]), WGS84, layer, [point])
