"""The geometries of new features, from coordinates."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Callable

import numpy as np
from qgis.core import QgsGeometry, QgsLineString, QgsPoint, QgsWkbTypes

from ....core.base.arrays import Array
from ....files.tables.columns import Places, at_places


@dataclass(frozen=True)
class Shapes:
    """`make` gives the geometries of some rows, which are of one `kind` and lie in `crs`."""

    kind: Any
    crs: str
    make: Callable[[slice], list[Any]]

    @classmethod
    def places(cls, places: Places) -> Shapes:
        def point(lon: float, lat: float) -> Any:
            return QgsGeometry(QgsPoint(lon, lat))

        return cls(
            QgsWkbTypes.Type.Point, "EPSG:4326", lambda rows: at_places(places, rows, point, QgsGeometry())
        )

    @classmethod
    def points(cls, xyz: Array, crs: str) -> Shapes:
        """From (rows, 3)."""
        return cls(
            QgsWkbTypes.Type.PointZ,
            crs,
            lambda rows: [QgsGeometry(QgsPoint(*at)) for at in xyz[rows].tolist()],
        )

    @classmethod
    def lines(cls, xyz: Array, crs: str) -> Shapes:
        """From (rows, 3, points)."""

        def make(rows: slice) -> list[Any]:
            return [QgsGeometry(QgsLineString(*line)) for line in xyz[rows].tolist()]

        return cls(QgsWkbTypes.Type.LineStringZ, crs, make)

    @classmethod
    def polygons(cls, wkb: Sequence[bytes] | np.ndarray, crs: str) -> Shapes:
        """From the well-known binary of multipolygons."""
        return cls(QgsWkbTypes.Type.MultiPolygon, crs, lambda rows: [*map(from_wkb, wkb[rows])])


def from_wkb(wkb: bytes) -> Any:
    geometry = QgsGeometry()
    geometry.fromWkb(wkb)
    return geometry
