"""The satellite models, on open, level ground. All arguments broadcast."""

from __future__ import annotations

from typing import Any, Optional

import numpy as np

from ..atmosphere import cheng as cheng_model
from ..atmosphere import heliosat as heliosat_model
from ..atmosphere import irradiance
from ..atmosphere import sdem as sdem_model
from ..atmosphere.air import Air
from ..atmosphere.fields import DEFAULT_ALBEDO, DEFAULT_AOD, DEFAULT_WATER, PAPERS_ALBEDO
from ..atmosphere.sampling import Places, Steps
from ..base.arrays import Array, Values
from ..base.messages import InputError
from ..sky.clear import CLOUDLESS, RadiationModel
from ..sky.satellite.ground import MOSTLY, GroundClimatology
from ..sun.position import SOLAR_CONSTANT
from .arguments import REFLECTION_FACTOR, Limits, number
from .elementwise import Elementwise
from .labelled import Irradiance

_PROBES = 97


def under_clouds(
    model: RadiationModel,
    cos_zenith: Array,
    dni_extra: Array,
    air: Air,
    reflectance: Array,
    background: Optional[Array] = None,
    *,
    cloud_reflectance: float = heliosat_model.CLOUD_REFLECTANCE,
    cloud_coefficient: Any = 1.0,
    literal: bool = False,
) -> irradiance.Irradiance:
    """W/m² under the pixels of an image, by any of the models."""
    if model == RadiationModel.SDEM:
        dimming = reflectance * cos_zenith * cos_zenith if literal else reflectance
        clearsky_index = sdem_model.cloud_factor(reflectance, air.albedo, dimming)
        light = sdem_model.sdem(
            cos_zenith, dni_extra, air, clearsky_index, sdem_model.cloud_class(reflectance)
        )
    elif model == RadiationModel.CHENG:
        clearsky_index = cheng_model.cloud_factor(reflectance, cos_zenith, cloud_coefficient)
        light = cheng_model.cheng(cos_zenith, dni_extra, air, clearsky_index)
    else:
        ground = _guessed(reflectance, air, cloud_reflectance) if background is None else background
        index = heliosat_model.cloud_index(reflectance, ground, cloud_reflectance)
        light = heliosat_model.heliosat(cos_zenith, dni_extra, air, heliosat_model.clear_sky_index(index))
    # An image shows nothing at night, when there is no light whatever the clouds.
    return irradiance.Irradiance(
        *(np.where(cos_zenith <= 0, 0, part) for part in (light.ghi, light.dni, light.dhi))
    )


def _is_default(albedo: Values) -> Array:
    return np.isclose(albedo, DEFAULT_ALBEDO, rtol=0, atol=1e-6)


def _guessed(reflectance: Array, air: Air, cloud_reflectance: float) -> Array:
    """The default albedo says nothing of this ground. Ground that is as bright as cloud gives NaN."""
    ground = heliosat_model.ground_reflectance(np.where(_is_default(air.albedo), 0, air.albedo))
    ground = np.where(ground > cloud_reflectance - heliosat_model.LEAST_CONTRAST, np.nan, ground)
    return heliosat_model.guessed_background(reflectance, ground.astype(reflectance.dtype))


def refuse_unknown_ground(places: Places, steps: Steps, reflectance: Array, albedo: Values) -> None:
    """For Heliosat without a background. `reflectance` is (steps, places)."""
    if not _is_default(albedo).all():
        return
    some = np.unique(np.linspace(0, len(places) - 1, _PROBES).astype(int))
    some = some[~np.isnan(places.elevation[some])]
    for month in np.unique(steps.month).tolist():
        usual, seen = GroundClimatology.at(places[some], month), reflectance[:, some][steps.month == month]
        alike = usual.sand_or_cloud(seen) | (usual.snow_or_cloud(seen) & usual.snowbound(seen))
        if usual.share(alike, seen) > MOSTLY:
            raise InputError(
                "Desert or snow is usual here, and nothing tells it from cloud in reflectance; give "
                "background, or the ground's albedo in atmosphere."
            )


def _irradiance(model: RadiationModel, given: Elementwise, **options: Any) -> Irradiance:
    sky, reflectance = (given.cos_zenith, given["dni_extra"], given.air), given.get("reflectance")
    if reflectance is None:
        return given.irradiance(CLOUDLESS[model](*sky))
    return given.irradiance(under_clouds(model, *sky, reflectance, given.get("background"), **options))


def heliosat(
    solar_zenith: Any,
    reflectance: Any = None,
    *,
    background: Any = None,
    cloud_reflectance: float = heliosat_model.CLOUD_REFLECTANCE,
    aod500: Any = DEFAULT_AOD,
    water: Any = DEFAULT_WATER,
    elevation: Any = 0.0,
    albedo: Any = DEFAULT_ALBEDO,
    dni_extra: Any = SOLAR_CONSTANT,
) -> Irradiance:
    """Bird's clear sky, dimmed by the Heliosat cloud index (Hammer et al. 2003) and split by Erbs.

    Parameters
    ----------
    solar_zenith : float or array
        [°]
    reflectance : float or array, optional
        A satellite's visible image, divided by the cosine of the sun's zenith. Without it the sky is
        clear. [0–1]
    background : float or array, optional
        The same without clouds. By default it is `albedo` if that is changed, but at least 0.15, or the image
        where it is darker. The result is NaN where it is as bright as cloud. [0–1]
    cloud_reflectance : float
        That of thick cloud. [0.3–2]
    aod500 : float or array
        Aerosol optical depth at 500 nm above the ground. [0–5]
    water : float or array
        Precipitable water above the ground. [cm]
    elevation : float or array
        Of the ground, which sets the pressure. [m]
    albedo : float or array
        Of the ground. [0–1]
    dni_extra : float or array
        From `extraterrestrial`. [W/m²]

    Returns
    -------
    Irradiance
        `ghi`, `dni` and `dhi`; 0 at night. [W/m²]
    """
    given = Elementwise(
        solar_zenith=solar_zenith,
        reflectance=reflectance,
        background=background,
        aod500=aod500,
        water=water,
        elevation=elevation,
        albedo=albedo,
        dni_extra=dni_extra,
    )
    brightest = number("cloud_reflectance", cloud_reflectance, Limits(0.3, 2))
    return _irradiance(RadiationModel.HELIOSAT, given, cloud_reflectance=brightest)


def sdem(
    solar_zenith: Any,
    reflectance: Any = None,
    *,
    aod500: Any = DEFAULT_AOD,
    albedo: Any = PAPERS_ALBEDO,
    literal: bool = False,
    dni_extra: Any = SOLAR_CONSTANT,
) -> Irradiance:
    """SDEM (Hsiao et al. 2011) above the terrain: Chou's transmittance, times 1 − reflectance under cloud.

    Parameters
    ----------
    solar_zenith : float or array
        [°]
    reflectance : float or array, optional
        A satellite's visible image, divided by the cosine of the sun's zenith. Without it the sky is
        clear. [0–1]
    aod500 : float or array
        Aerosol optical depth at 500 nm above the ground. The paper has 0.1 to 0.69 in Taiwan. [0–5]
    albedo : float or array
        Of the ground. A pixel that is no brighter is clear. [0–1]
    literal : bool
        Dim by the undivided image times the cosine of the zenith, as the paper prints it.
    dni_extra : float or array
        From `extraterrestrial`. [W/m²]

    Returns
    -------
    Irradiance
        `ghi`, `dni` and `dhi`; 0 at night. [W/m²]
    """
    given = Elementwise(
        solar_zenith=solar_zenith, reflectance=reflectance, aod500=aod500, albedo=albedo, dni_extra=dni_extra
    )
    return _irradiance(RadiationModel.SDEM, given, literal=literal)


def sdem_reflection(
    incoming: Any,
    slope: Any,
    sky_view: Any,
    albedo: Any = PAPERS_ALBEDO,
    factor: float = sdem_model.REFLECTION_FACTOR,
) -> Array:
    """SDEM's light from the terrain around: factor × ((1 + cos slope) / 2 − sky_view) × albedo × incoming.

    Parameters
    ----------
    incoming : float or array
        Direct plus diffuse light, after shading. [W/m², or any unit of radiation]
    slope : float or array
        Of the ground. [°]
    sky_view : float or array
        From `sky_view_factor` with the method 'horizontal'. [0–1]
    albedo : float or array
        Of the ground. [0–1]
    factor : float
        The paper's is 2.19; isotropic geometry alone gives 1.

    Returns
    -------
    float or array
        0 on convex ground, where the paper's term is negative. [the unit of `incoming`]
    """
    given = Elementwise(incoming=incoming, slope=slope, sky_view=sky_view, albedo=albedo)
    arrays = given["incoming"], given["slope"], given["sky_view"], given["albedo"]
    return given.shaped(
        sdem_model.terrain_reflection(*arrays, number("factor", factor, REFLECTION_FACTOR)), "reflected"
    )


def cheng(
    solar_zenith: Any,
    reflectance: Any = None,
    *,
    cloud_coefficient: Any = 1.0,
    aod500: Any = DEFAULT_AOD,
    water: Any = DEFAULT_WATER,
    elevation: Any = 0.0,
    dni_extra: Any = SOLAR_CONSTANT,
) -> Irradiance:
    """The structure of Cheng et al. (2017), with standard transmittances for those that it does not print.

    A pixel of 0.15 or more, and any pixel beyond a zenith of 50°, is cloudy.

    Parameters
    ----------
    solar_zenith : float or array
        [°]
    reflectance : float or array, optional
        A satellite's visible image, divided by the cosine of the sun's zenith. Without it the sky is
        clear. [0–1]
    cloud_coefficient : float or array
        Cloud lets 1 − cloud_coefficient × reflectance through. The paper does not print its table.
    aod500 : float or array
        Aerosol optical depth at 500 nm above the ground. [0–5]
    water : float or array
        Precipitable water above the ground. [cm]
    elevation : float or array
        Of the ground, which sets the pressure. [m]
    dni_extra : float or array
        From `extraterrestrial`. [W/m²]

    Returns
    -------
    Irradiance
        `ghi`, `dni` and `dhi`; 0 at night. [W/m²]
    """
    given = Elementwise(
        solar_zenith=solar_zenith,
        reflectance=reflectance,
        cloud_coefficient=cloud_coefficient,
        aod500=aod500,
        water=water,
        elevation=elevation,
        dni_extra=dni_extra,
    )
    return _irradiance(RadiationModel.CHENG, given, cloud_coefficient=given["cloud_coefficient"])
