"""Splitting global irradiance into its direct and diffuse parts."""

from __future__ import annotations

import math

import numpy as np

from ..arrays import Array, Values
from .irradiance import Irradiance

_LOWEST_BEAM = math.cos(math.radians(87))


def erbs(ghi: Array, cos_zenith: Array, dni_extra: Values) -> Irradiance:
    """Erbs et al. (1982), for hours or less; W/m². All is diffuse beyond 87°, and NaN stays NaN."""
    return with_beam(ghi, erbs_dni(ghi, cos_zenith, dni_extra), cos_zenith)


def erbs_dni(ghi: Array, cos_zenith: Array, dni_extra: Values) -> Array:
    """The direct normal irradiance of `erbs` alone."""
    clearness = ghi / (dni_extra * np.maximum(cos_zenith, 0.065))
    dni = 1 - erbs_diffuse_fraction(np.clip(clearness, 0, 1))
    dni *= ghi
    dni /= np.maximum(cos_zenith, _LOWEST_BEAM)
    dni *= cos_zenith >= _LOWEST_BEAM
    return dni


def erbs_diffuse_fraction(clearness: Array) -> Array:
    """Diffuse over global irradiance, for a clearness index of 0–1."""
    middle = 0.9511 + clearness * (-0.1604 + clearness * (4.388 + clearness * (-16.638 + 12.336 * clearness)))
    # Sums of masked terms: np.where is several times slower on a sky of broken cloud.
    low, high = clearness <= 0.22, clearness > 0.8
    middle += low * (1 - 0.09 * clearness - middle)
    middle += high * (0.165 - middle)
    return middle


def with_beam(ghi: Array, dni: Array, cos_zenith: Array) -> Irradiance:
    """The irradiance whose diffuse part is what the beam leaves of `ghi`."""
    return Irradiance(ghi, dni, ghi - dni * cos_zenith)
