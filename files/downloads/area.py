"""A bounding box in longitude and latitude."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ...core.base.geometry import wrap_longitude
from ...core.base.messages import InputError
from ...core.raster.grid import Extent
from ..raster.crs import WGS84, is_geographic, transform

_METRES_A_DEGREE = 110_574.0
"""Of latitude at the equator, where it is shortest."""


@dataclass(frozen=True)
class Area:
    """Degrees. Across the date line `east` is beyond 180 or `west` below −180. It may be a point."""

    west: float
    south: float
    east: float
    north: float

    @classmethod
    def around(cls, extent: Extent) -> Area:
        longitude, latitude = transform(*extent.points(), extent.crs, WGS84)
        if not (np.abs(latitude) <= 90).all() or not (np.abs(longitude) <= 360).all():
            raise InputError(
                "EXTENT does not lie on the Earth; give it as west,east,south,north [CRS], with its own CRS."
            )
        south, north = float(latitude.min()), float(latitude.max())
        middle = longitude[len(longitude) // 2, len(longitude) // 2]
        if is_geographic(extent.crs) and extent.east - extent.west >= 360:
            return cls(-180, south, 180, north)
        if not is_geographic(extent.crs):
            for pole in (-90.0, 90.0):
                x, y = transform(np.array(middle), np.array(pole), WGS84, extent.crs)
                if extent.west < x < extent.east and extent.south < y < extent.north:
                    return cls(-180, min(south, pole), 180, max(north, pole))
        longitude = wrap_longitude(longitude, float(wrap_longitude(middle)))
        return cls(round(float(longitude.min()), 9), south, round(float(longitude.max()), 9), north)

    @property
    def centre(self) -> tuple[float, float]:
        """Longitude, within ±180°, and latitude."""
        return float(wrap_longitude((self.west + self.east) / 2)), (self.south + self.north) / 2

    @property
    def extent(self) -> Extent:
        return Extent(self.west, self.south, self.east, self.north, WGS84)

    def grown(self, metres: float) -> Area:
        degrees = metres / _METRES_A_DEGREE
        south, north = max(-90.0, self.south - degrees), min(90.0, self.north + degrees)
        across = degrees / max(1e-9, math.cos(math.radians(max(-south, north))))
        if self.east - self.west + 2 * across >= 360:
            return Area(-180, south, 180, north)
        return Area(self.west - across, south, self.east + across, north)
