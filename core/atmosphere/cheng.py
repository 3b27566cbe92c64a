"""The structure of Cheng et al. (2017), with standard transmittances in place of the undefined ones."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..base.arrays import Array, Values
from ..base.interpolation import bilinear
from .air import (
    ANGSTROM_EXPONENT,
    OZONE,
    Air,
    power,
    rayleigh_transmittance,
    relative_airmass,
    zenith_degrees,
)
from .decomposition import erbs_dni, with_beam
from .irradiance import Irradiance

CLEAR_ALBEDO = 0.15
"""The paper calls a brighter pixel cloudy."""

_CLEAR_COS_ZENITH = math.cos(math.radians(50))
_SINGLE_SCATTERING_ALBEDO = 0.95
_FORWARD_ZENITHS = (0, 25.8, 36.9, 45.6, 53.1, 60.0, 66.4, 72.5, 78.5, 90)
_FORWARD_SHARES = (0.92, 0.91, 0.89, 0.86, 0.83, 0.78, 0.71, 0.67, 0.60, 0.60)


def ozone_transmittance(path: Array) -> Array:
    """Lacis and Hansen (1974), for air mass times ozone in cm."""
    visible = 0.02118 / (1 + path * (0.042 + 0.000323 * path))
    scaled = 103.6 * path
    ultraviolet = 1.082 * power(1 + 138.6 * path, -0.805) + 0.0658 / (1 + scaled * scaled * scaled)
    return 1 - path * (visible + ultraviolet)


def water_transmittance(path: Array) -> Array:
    """Lacis and Hansen (1974), for air mass times precipitable water in cm."""
    return 1 - 2.9 * path / (power(1 + 141.5 * path, 0.635) + 5.925 * path)


def aerosol_transmittance(pressure_airmass: Array, aod500: Values) -> Array:
    """Iqbal (1983), for pressure-corrected air mass and aerosol optical depth at 500 nm."""
    alpha = ANGSTROM_EXPONENT
    extinction = aod500 * (0.5**alpha * (1.089 * alpha + 0.5123))
    return (0.12445 * alpha - 0.0162) + (1.003 - 0.125 * alpha) * np.exp(-extinction * pressure_airmass)


def forward_scattering(cos_zenith: Array) -> Array:
    """The share of the aerosol's scattering that goes down (Davies and McKay 1982)."""
    return np.interp(zenith_degrees(cos_zenith), _FORWARD_ZENITHS, _FORWARD_SHARES).astype(cos_zenith.dtype)


def cheng_clear(cos_zenith: Array, dni_extra: Values, air: Air) -> Irradiance:
    """The clear sky of Cheng et al. (2017): the beam, and Rayleigh and aerosol scattering; all W/m²."""
    up = np.clip(cos_zenith, 0, 1)
    airmass = relative_airmass(up)
    pressure_airmass = airmass * air.relative_pressure
    rayleigh = rayleigh_transmittance(pressure_airmass)
    aerosol = aerosol_transmittance(pressure_airmass, air.aod500)
    below_ozone = ozone_transmittance(airmass * OZONE) * dni_extra * (up > 0)
    above_aerosol = below_ozone * rayleigh * water_transmittance(airmass * air.precipitable_water)
    from_molecules = 0.5 * below_ozone * aerosol * (1 - rayleigh)
    from_aerosol = above_aerosol * forward_scattering(up) * _SINGLE_SCATTERING_ALBEDO * (1 - aerosol)
    dni, dhi = above_aerosol * aerosol, (from_molecules + from_aerosol) * up
    return Irradiance(dni * up + dhi, dni, dhi)


def cloud_factor(reflectance: Array, cos_zenith: Array, coefficient: Values = 1.0) -> Array:
    """The clear-sky index 1 − a·A of Cheng et al. (2017), for a sun-normalised `reflectance` A of 0–1.

    Beyond a zenith of 50° the paper calls every pixel cloudy.
    """
    cloudy = (reflectance >= CLEAR_ALBEDO) | (cos_zenith <= _CLEAR_COS_ZENITH)
    return np.clip(1 - cloudy * coefficient * reflectance, 0, 1)


def cheng(cos_zenith: Array, dni_extra: Values, air: Air, clearsky_index: Array) -> Irradiance:
    """Cheng et al. (2017) for a `cloud_factor`; all W/m². The paper dims only GHI; DNI follows Erbs."""
    clear = cheng_clear(cos_zenith, dni_extra, air)
    ghi = clear.ghi * clearsky_index
    full, dimmed = (erbs_dni(light, cos_zenith, dni_extra) for light in (clear.ghi, ghi))
    # The small term lets the beam follow the sum where the sun is too low for Erbs to give one.
    fading = (dimmed + 1e-3 * clearsky_index) / (full + 1e-3)
    return with_beam(ghi, clear.dni * np.minimum(fading, clearsky_index), cos_zenith)


def split_window_water(difference: Array, cos_view_zenith: Array, intercept: float, slope: float) -> Array:
    """Precipitable water, cm, from band 13 minus band 15 in K."""
    return np.maximum(intercept + slope * difference * cos_view_zenith, 0)


@dataclass(frozen=True, eq=False)
class CloudTable:
    """The cloud coefficient, (albedos, temperatures), at rising albedos and band-13 temperatures (K)."""

    albedo: Array
    temperature: Array
    coefficient: Array

    @classmethod
    def of_rows(cls, albedo: Array, temperature: Array, coefficient: Array) -> CloudTable:
        """A pair that has no row takes that of the nearest temperature with the same albedo."""
        albedos, temperatures = np.unique(albedo), np.unique(temperature)
        table = np.empty((len(albedos), len(temperatures)))
        for line, own in zip(table, albedo == albedos[:, None]):
            line[:] = coefficient[own][np.abs(temperature[own] - temperatures[:, None]).argmin(axis=1)]
        return cls(albedos, temperatures, table)

    def at(self, albedo: Array, temperature: Array) -> Array:
        """Interpolated linearly; the edges hold beyond the table. NaN without a needed temperature."""
        if len(self.temperature) == 1:
            return np.interp(albedo, self.albedo, self.coefficient[:, 0]).astype(np.float32)
        rows, cols = (
            np.interp(values, knots, np.arange(len(knots)))
            for values, knots in ((albedo, self.albedo), (temperature, self.temperature))
        )
        return bilinear(self.coefficient.astype(np.float32), rows, cols)
