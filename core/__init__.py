"""The science, on numpy arrays. Uses neither QGIS nor GDAL.

The names here are the public API, described in docs/python.md. The modules below may change.
"""

from .api import (
    Atmosphere,
    Dem,
    Radiation,
    horizon,
    irradiance,
    irradiation,
    sky_view_factor,
    slope_aspect,
)
from .messages import InputError
from .planes.transposition import SkyModel
from .radiation.receiver import Receiver, Surface
from .terrain.skyview import SkyViewMethod
from .time.clocks import Interval

__all__ = [
    "Atmosphere",
    "Dem",
    "InputError",
    "Interval",
    "Radiation",
    "Receiver",
    "SkyModel",
    "SkyViewMethod",
    "Surface",
    "horizon",
    "irradiance",
    "irradiation",
    "sky_view_factor",
    "slope_aspect",
]
