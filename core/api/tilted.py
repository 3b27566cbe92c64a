"""Monthly mean radiation on open planes."""

from __future__ import annotations

from typing import Any, Union

import numpy as np

from ..atmosphere.fields import DEFAULT_ALBEDO
from ..base.arrays import Array
from ..base.messages import InputError, Message
from ..base.units import DAY
from ..planes.monthly import MeanDay, TiltModel, beyond_erbs, tilt_factor, warn_of_extrapolation
from ..sites.monthly_planes import MONTHS
from ..time.axis import TimeAxis
from .arguments import (
    AZIMUTH,
    FRACTION,
    LATITUDE,
    TILT,
    Limits,
    broadcast,
    choice,
    in_month_order,
    numbers,
    radiation_unit,
    warn_of_azimuth,
    wrong,
    wrong_shape,
)
from .labelled import Labels
from .reporting import caller

_TWILIGHT_MJ = 1.0


def monthly_tilt(
    monthly_ghi: Any,
    latitude: Any,
    tilt: Any,
    azimuth: Any = None,
    *,
    model: Union[TiltModel, str] = TiltModel.KLEIN_THEILACKER,
    albedo: Any = DEFAULT_ALBEDO,
    diffuse_fraction: Any = None,
    unit: str = "kWh/m2/day",
) -> Any:
    """Each month's mean radiation on unshaded planes, by the models that Yu (2003) compares.

    Months run along the first axis. Further axes broadcast against `latitude`, `tilt` and `azimuth`.

    Parameters
    ----------
    monthly_ghi : array, (12, ...)
        Global radiation on level ground in January to December. [`unit`]
    latitude : float or array
        Positive to the north. [°]
    tilt : float or array
        From the horizontal. [°]
    azimuth : float or array, optional
        Clockwise from north; by default towards the equator. [°]
    model : TiltModel or str
        'klein_theilacker', 'liu_jordan' or 'badescu'.
    albedo : float or array, (12, ...)
        Of the ground. [0–1]
    diffuse_fraction : float or array, (12, ...), optional
        Diffuse over global radiation; by default Erbs's monthly correlation. [0–1]
    unit : str
        Such as 'kWh/m2/day', 'MJ/m2/day', 'W/m2', or 'kWh/m2' for monthly sums.

    Returns
    -------
    array, (12, ...)
        Global radiation on the planes. [`unit`]
    """
    model = choice("model", model, TiltModel)
    if not model.monthly:
        names = ", ".join(repr(each.name.lower()) for each in TiltModel if each.monthly)
        raise wrong("model", model.name.lower(), Message("one of {names}", names=names))
    latitude = numbers("latitude", latitude, LATITUDE)
    azimuth = np.where(latitude < 0, 0.0, 180.0) if azimuth is None else numbers("azimuth", azimuth, AZIMUTH)
    warn_of_azimuth(azimuth)
    ghi, latitude, tilt, azimuth, albedo, measured, months = broadcast(
        monthly_ghi=_months_last("monthly_ghi", monthly_ghi, Limits(0, np.inf), steady=False),
        latitude=latitude[..., None],
        tilt=numbers("tilt", tilt, TILT)[..., None],
        azimuth=azimuth[..., None],
        albedo=_months_last("albedo", albedo, FRACTION),
        diffuse_fraction=_months_last(
            "diffuse_fraction", 0 if diffuse_fraction is None else diffuse_fraction, FRACTION
        ),
        months=MONTHS,
    )
    day, watts = (
        MeanDay.of_month(latitude, months),
        ghi * radiation_unit(unit).watts(TimeAxis.of_months().seconds),
    )
    daily = watts * DAY / 1e6
    impossible = np.unique(months[daily > day.extraterrestrial + _TWILIGHT_MJ])
    if impossible.size:
        raise InputError(
            "monthly_ghi exceeds what arrives above the atmosphere in months {months}; check unit, their "
            "order and the sign of latitude.",
            months=", ".join(map(str, impossible)),
        )
    if diffuse_fraction is None and daily.size:
        warn_of_extrapolation("monthly_ghi", float(beyond_erbs(day, watts).mean()), caller)
    fraction = day.diffuse_fraction(daily, None if diffuse_fraction is None else measured)
    tilted = np.moveaxis(ghi * tilt_factor(model, day, fraction, (tilt, azimuth), albedo), -1, 0)
    found = Labels({"monthly_ghi": in_month_order(monthly_ghi)}).on(tilted, "poa_global", unit)
    is_own = hasattr(found, "iloc") and found.index.is_unique
    return found.loc[monthly_ghi.index] if is_own else found


def _months_last(name: str, values: Any, limits: Limits, steady: bool = True) -> Array:
    """An argument that may be `steady` takes one number for all the months."""
    array = numbers(name, in_month_order(values), limits)
    if steady and not array.ndim:
        return array
    if array.shape[:1] != (12,):
        raise wrong_shape(name, array, (12,), (12, *array.shape))
    return np.moveaxis(array, 0, -1)
