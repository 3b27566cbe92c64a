"""The sun, the clear sky and Erbs's split, on open, level ground. All arguments broadcast."""

from __future__ import annotations

from datetime import timezone
from typing import Any, Union

import numpy as np

from ..atmosphere import decomposition
from ..atmosphere.air import column_above
from ..atmosphere.fields import DEFAULT_ALBEDO, DEFAULT_AOD, DEFAULT_WATER
from ..base.arrays import Array
from ..sky.clear import CLOUDLESS, RadiationModel
from ..sun import position
from ..sun.position import SOLAR_CONSTANT
from .arguments import choice
from .elementwise import Elementwise, checked
from .labelled import Irradiance, Labels, SolarPosition
from .times import Times, zone_of


def _at_instants(labels: Labels, zone: Any, **others: Any) -> Elementwise:
    typed = {**labels.values, **others}
    instants = Times.read("time", typed["time"]).moments(zone_of(zone), typed["longitude"], typed["latitude"])
    return Elementwise(labels, **{**typed, "time": np.asarray(instants)})


def solar_position(time: Any, latitude: Any, longitude: Any, *, zone: Any = None) -> SolarPosition:
    """The sun's position by Meeus, within 0.01° of NREL's SPA from 1950 to 2050.

    Parameters
    ----------
    time : time or times
    latitude, longitude : float or array
        Positive to the north and east. [°]
    zone : zone, optional
        The clock of times that have none; by default the place's civil time.

    Returns
    -------
    SolarPosition
        `zenith`, without refraction, and `azimuth`, clockwise from true north. [°]
    """
    given = _at_instants(Labels({"time": time, "latitude": latitude, "longitude": longitude}), zone)
    found = position.solar_position(given["time"], given["latitude"], given["longitude"])
    return SolarPosition(
        *(given.shaped(getattr(found, name), name, "degree") for name in ("zenith", "azimuth"))
    )


def extraterrestrial(time: Any, *, zone: Any = None) -> Array:
    """Irradiance facing the sun above the atmosphere, for a solar constant of 1367 W/m².

    Parameters
    ----------
    time : date, time, or several
    zone : zone, optional
        The clock of times that have none; by default UTC, since it makes little difference.

    Returns
    -------
    float or array
        What the models take as `dni_extra`. [W/m²]
    """
    instants = Times.read("time", time).instants(zone_of(zone) or timezone.utc)
    return Labels({"time": time}).on(position.ephemeris(instants).dni_extra, "dni_extra", "W/m2")


def clear_sky(
    time: Any,
    latitude: Any,
    longitude: Any,
    elevation: Any = 0.0,
    *,
    aod500: Any = None,
    water: Any = None,
    albedo: Any = DEFAULT_ALBEDO,
    model: Union[RadiationModel, str] = RadiationModel.HELIOSAT,
    zone: Any = None,
) -> Irradiance:
    """Cloudless irradiance, by default that of Bird and Hulstrom (1981), as the maps have it.

    Parameters
    ----------
    time : time or times
    latitude, longitude : float or array
        Positive to the north and east. [°]
    elevation : float or array
        Of the ground, above sea level. [m]
    aod500 : float or array, optional
        Aerosol optical depth at 500 nm above that ground; by default 0.2 × exp(−elevation / 2000 m). [0–5]
    water : float or array, optional
        Precipitable water above that ground; by default 2.5 × exp(−elevation / 2000 m). [cm]
    albedo : float or array
        Of the ground. [0–1]
    model : RadiationModel or str
        'bird' (or 'heliosat'), 'sdem' or 'cheng'.
    zone : zone, optional
        The clock of times that have none; by default the place's civil time.

    Returns
    -------
    Irradiance
        `ghi`, `dni` and `dhi`; 0 at night. [W/m²]
    """
    place = {"latitude": latitude, "longitude": longitude, "elevation": elevation}
    labels = Labels({"time": time, **place, "aod500": aod500, "water": water, "albedo": albedo})
    share = column_above(1.0, checked("elevation", labels.values["elevation"]))
    usual = {"aod500": DEFAULT_AOD * share, "water": DEFAULT_WATER * share}
    given = _at_instants(
        labels, zone, **{name: air for name, air in usual.items() if labels.values[name] is None}
    )
    cos_zenith = position.solar_position(given["time"], given["latitude"], given["longitude"]).cos_zenith
    cloudless = CLOUDLESS[choice("model", model, RadiationModel)]
    return given.irradiance(cloudless(cos_zenith, position.ephemeris(given["time"]).dni_extra, given.air))


def erbs(ghi: Any, solar_zenith: Any, dni_extra: Any = SOLAR_CONSTANT) -> Irradiance:
    """Split global irradiance by Erbs et al. (1982), for hours or less. All is diffuse beyond 87°.

    Parameters
    ----------
    ghi : float or array
        Global horizontal irradiance; a sensor's negative offset counts as 0. [W/m²]
    solar_zenith : float or array
        [°]
    dni_extra : float or array
        From `extraterrestrial`. [W/m²]

    Returns
    -------
    Irradiance
        `ghi`, `dni` and `dhi`. [W/m²]
    """
    given = Elementwise(ghi=ghi, solar_zenith=solar_zenith, dni_extra=dni_extra)
    return given.irradiance(
        decomposition.erbs(np.maximum(given["ghi"], 0), given.cos_zenith, given["dni_extra"])
    )
