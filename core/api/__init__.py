"""The documented functions: they check what a user typed, and run the algorithms' own code on it."""

from ..atmosphere.irradiance import Irradiance
from ..base.messages import InputError
from ..planes.monthly import TiltModel
from ..planes.transposition import SkyModel
from ..radiation.receiver import Surface
from ..sky.clear import RadiationModel
from ..stations.coefficients import Coefficients
from ..stations.models.formulas import StationModel
from ..stations.models.presets import Preset
from ..sun.position import SolarPosition
from ..terrain.skyview import SkyViewMethod
from ..time.clocks import Interval
from .clouds import cheng, heliosat, sdem, sdem_reflection
from .light import clear_sky, erbs, extraterrestrial, solar_position
from .maps import Radiation, irradiance, irradiation
from .reporting import InputWarning
from .settings import Atmosphere, Receiver
from .skies import SkySeries
from .stations import apply_station_model, fit_station_model
from .terrain import Dem, horizon, sky_view_factor, slope_aspect
from .tilted import monthly_tilt

__all__ = [
    "Atmosphere",
    "Coefficients",
    "Dem",
    "InputError",
    "InputWarning",
    "Interval",
    "Irradiance",
    "Preset",
    "Radiation",
    "RadiationModel",
    "Receiver",
    "SkyModel",
    "SkySeries",
    "SkyViewMethod",
    "SolarPosition",
    "StationModel",
    "Surface",
    "TiltModel",
    "apply_station_model",
    "cheng",
    "clear_sky",
    "erbs",
    "extraterrestrial",
    "fit_station_model",
    "heliosat",
    "horizon",
    "irradiance",
    "irradiation",
    "monthly_tilt",
    "sdem",
    "sdem_reflection",
    "sky_view_factor",
    "slope_aspect",
    "solar_position",
]
