"""Where a raster's cells lie on the Earth, free of any CRS."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .arrays import Array, Values
from .interpolation import expand
from .window import Window

EARTH_RADIUS = 6371000.0
_GEOSTATIONARY_RADIUS = 42164000.0
_SEMI_MAJOR = 6378137.0
_ECCENTRICITY_SQUARED = 0.00669437999014
_EARTH_OVER_ORBIT = 0.15127


@dataclass(frozen=True, eq=False)
class Geometry:
    """Position and cell shape at knots, between which both vary linearly.

    `rows` and `cols` are the knots' cell indices. `longitude` has no jump at the antimeridian.
    `jacobian` is (2, 2, rows, columns): true (east, north) metres for one step in (column, row). It holds
    all that a CRS does to terrain: scale, units, cell shape, row order and grid convergence.
    """

    rows: Array
    cols: Array
    longitude: Array
    latitude: Array
    jacobian: Array

    def over(self, values: Array, window: Window) -> Array:
        """Values at the knots, interpolated to every cell of a window."""
        rows, cols = np.arange(window.row, window.bottom), np.arange(window.col, window.right)
        return expand(values, self.rows, self.cols, rows, cols)

    def lonlat(self, window: Window) -> tuple[Array, Array]:
        return self.over(self.longitude, window), self.over(self.latitude, window)

    def jacobian_over(self, window: Window) -> Array:
        return self.over(self.jacobian.astype(np.float32), window)


def earth_centred(longitude: Array, latitude: Array) -> Array:
    """Points of the WGS 84 ellipsoid in the axes of `sun.local_axes`, (3, ...) metres."""
    phi, lam = np.radians(latitude), np.radians(longitude)
    radius = _SEMI_MAJOR / np.sqrt(1 - _ECCENTRICITY_SQUARED * np.sin(phi) ** 2)
    level = radius * np.cos(phi)
    polar = radius * (1 - _ECCENTRICITY_SQUARED) * np.sin(phi)
    return np.array([level * np.cos(lam), level * np.sin(lam), polar])


def great_circle_distance(lon1: Values, lat1: Values, lon2: Values, lat2: Values) -> Array:
    """Metres between places given in degrees."""
    phi1, phi2, across = np.radians(lat1), np.radians(lat2), np.radians(lon2 - lon1)
    haversine = np.sin((phi2 - phi1) / 2) ** 2 + np.cos(phi1) * np.cos(phi2) * np.sin(across / 2) ** 2
    return 2 * EARTH_RADIUS * np.arcsin(np.sqrt(np.minimum(haversine, 1)))


def wrap_longitude(longitude: Values, centre: float = 0.0) -> Array:
    """The same meridians, within 180° of `centre`."""
    return (np.asarray(longitude) - centre + 180) % 360 - 180 + centre


def scan_angle(latitude: float, across: float = 0.0) -> float:
    """Degrees north of the nadir at which a geostationary satellite, `across` degrees away, sees a place."""
    phi = np.radians(latitude)
    depth = _GEOSTATIONARY_RADIUS - EARTH_RADIUS * np.cos(phi) * np.cos(np.radians(across))
    return float(np.degrees(np.arctan2(EARTH_RADIUS * np.sin(phi), depth)))


def view_angles(latitude: Values, longitude: Values, satellite_longitude: float) -> tuple[Array, Array]:
    """The satellite's zenith angle, and its azimuth clockwise from true north; all in degrees."""
    phi, across = np.radians(latitude), np.radians(satellite_longitude - longitude)
    east, north = np.sin(across), -np.sin(phi) * np.cos(across)
    zenith = np.arctan2(np.hypot(east, north), np.cos(phi) * np.cos(across) - _EARTH_OVER_ORBIT)
    return np.degrees(zenith), np.degrees(np.arctan2(east, north)) % 360
