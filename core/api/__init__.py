"""The documented functions: they check what a user typed, and run the algorithms' own code on it."""

from ..base.messages import InputError
from ..planes.monthly import TiltModel
from ..planes.transposition import SkyModel
from ..pv.system import Mount
from ..radiation.receiver import Surface
from ..sky.clear import RadiationModel
from ..stations.coefficients import Coefficients
from ..stations.models.formulas import StationModel
from ..stations.models.presets import Preset
from ..terrain.skyview import SkyViewMethod
from ..time.clocks import Interval
from .clouds import cheng, heliosat, sdem, sdem_reflection
from .labelled import Irradiance, SolarPosition
from .light import clear_sky, erbs, extraterrestrial, solar_position
from .maps import irradiance, irradiation
from .pv import PvSystem
from .reporting import InputWarning
from .results import Radiation
from .series import SkySeries
from .settings import Atmosphere, Receiver
from .site_series import pv_yield, site_horizon, site_light
from .sites import Site
from .stacks import SkyGrid
from .stations import apply_station_model, fit_station_model
from .terrain import Dem, Trees, horizon, sky_view_factor, slope_aspect
from .tilted import monthly_tilt

__all__ = [
    "Atmosphere",
    "Coefficients",
    "Dem",
    "InputError",
    "InputWarning",
    "Interval",
    "Irradiance",
    "Mount",
    "Preset",
    "PvSystem",
    "Radiation",
    "RadiationModel",
    "Receiver",
    "Site",
    "SkyGrid",
    "SkyModel",
    "SkySeries",
    "SkyViewMethod",
    "SolarPosition",
    "StationModel",
    "Surface",
    "TiltModel",
    "Trees",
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
    "pv_yield",
    "sdem",
    "sdem_reflection",
    "site_horizon",
    "site_light",
    "sky_view_factor",
    "slope_aspect",
    "solar_position",
]
