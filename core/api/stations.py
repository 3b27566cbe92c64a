"""Radiation from sunshine, temperature, rain and cloud."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Optional, Union

import numpy as np

from ..base.arrays import Array
from ..base.messages import InputError, Message
from ..base.units import DAY
from ..series.magnitude import check_magnitude
from ..stations.coefficients import Coefficients
from ..stations.models.estimating import CoefficientTable, Estimator, check_period, mean_of_known
from ..stations.models.fitting import Group, candidates, selected_fits, try_models, warn_of_seasons
from ..stations.models.formulas import MODELS, StationModel
from ..stations.models.predictors import Predictors, usual_period
from ..stations.models.presets import Preset, check_preset, preset_fits
from ..stations.models.samples import Sample
from ..stations.models.sensors import clearness_index
from ..time.axis import TimeAxis
from ..time.clocks import Interval
from ..time.dates import calendar_bounds
from .arguments import (
    FRACTION,
    LATITUDE,
    LONGITUDE,
    Limits,
    broadcast,
    choice,
    is_xarray,
    number,
    numbers,
    radiation_unit,
    wrong,
    wrong_shape,
)
from .labelled import Labels
from .reporting import caller, own_words
from .times import Times, ascending, calendar_step

_CELSIUS = Limits(-90, 60, " °C")
_WEATHER = {
    "sunshine": Limits(0, 24, " h"),
    "tmax": _CELSIUS,
    "tmin": _CELSIUS,
    "rain": Limits(0, 2000, " mm"),
    "cloud": FRACTION,
}
_ARGUMENTS_OF = {"sunshine": "sunshine", "temperature": "tmax, tmin", "rain": "rain", "cloud": "cloud"}
_TAIWAN_LONGITUDE = 121.0
_TELLING_ROWS = 12


def fit_station_model(
    dates: Any,
    latitude: float,
    ghi: Any,
    *,
    sunshine: Any = None,
    tmax: Any = None,
    tmin: Any = None,
    rain: Any = None,
    cloud: Any = None,
    model: Union[StationModel, str] = StationModel.BEST,
    by_month: bool = False,
    unit: str = "MJ/m2/day",
) -> list[Coefficients]:
    """Fit a model of the clearness index to one station's record, by least squares. NaN is left out.

    Parameters
    ----------
    dates : dates, (n,)
        Of days, or one in each ten days or each month. The weather of longer rows is their mean per day.
    latitude : float
        Positive to the north. [°]
    ghi : array, (n,)
        Measured global radiation. [`unit`]
    sunshine : array, (n,), optional
        Bright sunshine. [h/day]
    tmax, tmin : array, (n,), optional
        The day's extremes of air temperature. [°C]
    rain : array, (n,), optional
        [mm/day]
    cloud : array, (n,), optional
        Mean cloud cover. [0–1]
    model : StationModel or str
        Such as 'angstrom', 'richardson' or 'hargreaves'. 'best' chooses by cross-validation.
    by_month : bool
        Fit each calendar month on its own, as Yao et al. (2002) do.
    unit : str
        Such as 'MJ/m2/day', 'kWh/m2/day' or 'W/m2'.

    Returns
    -------
    list of Coefficients
        Each with its `model`, `terms`, `month`, the number `n` of rows, and the cross-validated `rmse` in
        MJ/m²/day. The best model comes first, and then any that serve rows which lack its inputs.
    """
    model, latitude = choice("model", model, StationModel), number("latitude", latitude, LATITUDE)
    weather = {"sunshine": sunshine, "tmax": tmax, "tmin": tmin, "rain": rain, "cloud": cloud}
    typed = Labels({"dates": dates, "ghi": ghi, **weather}).values
    predictors, order = _predictors(dates, latitude, **{name: typed[name] for name in weather})
    measured = numbers("ghi", typed["ghi"], Limits(0, np.inf))
    for name, values in {"ghi": measured, **predictors.weather}.items():
        if values.shape != order.shape:
            raise wrong_shape(name, values, order.shape)
    watts = measured[order] * radiation_unit(unit).watts(predictors.days * DAY)
    period, start = usual_period(predictors.days), predictors.first_day * DAY
    names, group = candidates(model, period), Group.STATION_AND_MONTH if by_month else Group.STATION
    _require(names, predictors)
    with own_words(unit) as feedback:
        check_magnitude(
            "ghi", TimeAxis.intervals(start, start + predictors.days * DAY), watts, (0.0, latitude), feedback
        )
        clearness = clearness_index(predictors, watts * DAY / 1e6)
        ranked = try_models([Sample("", predictors, clearness, clearness)], names, group, period, feedback)
    if not ranked:
        raise InputError(
            "Too few rows have both ghi and the weather that the model needs; give a longer record."
        )
    warn_of_seasons(ranked[0][:1], group, caller)
    return selected_fits(ranked[0])


def apply_station_model(
    coefficients: Union[Sequence[Coefficients], Coefficients, Preset, str],
    dates: Any,
    latitude: Any,
    *,
    sunshine: Any = None,
    tmax: Any = None,
    tmin: Any = None,
    rain: Any = None,
    cloud: Any = None,
    longitude: Optional[float] = None,
    unit: str = "MJ/m2/day",
    allow_extrapolation: bool = False,
) -> Any:
    """Estimate global radiation from the weather, at one place or over a grid.

    Parameters
    ----------
    coefficients : list of Coefficients, Coefficients, Preset or str
        From `fit_station_model`, or your own, or a preset such as 'fao_angstrom' or 'yao_taipei'.
    dates : dates, (n,)
        Of days, or one in each ten days or each month. The weather of longer rows is their mean per day.
    latitude : float or array
        Positive to the north. It broadcasts against the weather's further axes. [°]
    sunshine : array, (n, ...), optional
        Bright sunshine. [h/day]
    tmax, tmin : array, (n, ...), optional
        The day's extremes of air temperature. [°C]
    rain : array, (n, ...), optional
        [mm/day]
    cloud : array, (n, ...), optional
        Mean cloud cover. [0–1]
    longitude : float, optional
        Only to tell whether a preset was made for another part of the world. [°]
    unit : str
        Of the result, such as 'MJ/m2/day', 'kWh/m2/day' or 'W/m2'.
    allow_extrapolation : bool
        Allow Taiwan's temperature presets abroad, and a fit that was made on rows of another length.

    Returns
    -------
    array, (n, ...)
        NaN where the model's inputs are missing. [`unit`]
    """
    weather = {"sunshine": sunshine, "tmax": tmax, "tmin": tmin, "rain": rain, "cloud": cloud}
    labels = Labels({"dates": dates, **weather, "latitude": latitude if is_xarray(latitude) else None})
    typed = {name: labels.values[name] for name in weather}
    if is_xarray(latitude) and latitude.ndim:
        latitude = labels.values["latitude"][0] if is_xarray(dates) else latitude
    latitude, wanted = numbers("latitude", latitude, LATITUDE), radiation_unit(unit)
    predictors, order = _predictors(np.ravel(dates) if is_xarray(dates) else dates, latitude, **typed)
    estimator = Estimator(predictors)
    with own_words() as feedback:
        library = _library(coefficients, longitude, latitude, allow_extrapolation)
        _require([fit.model for fit in library.fits], predictors)
        members = [estimator.usable(fits) for fits in library.members()]
        check_period(
            library.name,
            [fit for fits in members for fit in fits],
            estimator.period,
            allow_extrapolation,
            feedback,
        )
    ghi = mean_of_known([estimator.estimate(fits).ghi for fits in members])
    ghi = ghi * 1e6 / DAY / predictors.along_time(wanted.watts(predictors.days * DAY))
    return labels.on(ghi[np.argsort(order)], "ghi", unit)


def _predictors(dates: Any, latitude: Any, **typed: Any) -> tuple[Predictors, Array]:
    """In order of time, with that order."""
    times = Times.read("dates", dates)
    clock = np.atleast_1d(times.clock())
    if clock.ndim > 1 or len(np.unique(clock // DAY)) < len(np.unique(clock)):
        raise wrong("dates", dates, Message("one date for each day, ten days or month"))
    period = calendar_step(times)
    # Dates at any other step are single days with gaps between them.
    start, end = calendar_bounds(
        clock, period if period in (Interval.TEN_DAYS, Interval.MONTH) else Interval.DAY
    )
    order = ascending("dates", start)
    weather = {
        name: np.atleast_1d(numbers(name, values, _WEATHER[name]))
        for name, values in typed.items()
        if values is not None
    }
    for name, values in weather.items():
        if len(values) != len(order):
            raise wrong_shape(name, values, (len(order), *values.shape[1:]))
    # With time as the last axis, a station's series broadcasts against a grid.
    spread = broadcast(
        latitude=np.asarray(latitude)[..., None],
        **{name: np.moveaxis(values, 0, -1) for name, values in weather.items()},
    )
    weather = {name: np.moveaxis(values, -1, 0)[order] for name, values in zip(weather, spread[1:])}
    _check_weather(weather)
    first, days = ((seconds[order] // DAY).astype(np.int64) for seconds in (start, end - start))
    return Predictors(first, days, latitude, weather), order


def _check_weather(weather: dict[str, Array]) -> None:
    if {"tmax", "tmin"} <= set(weather):
        spread = weather["tmax"] - weather["tmin"]
        if np.count_nonzero(spread < 0) > np.count_nonzero(spread > 0):
            raise InputError("tmin is mostly above tmax; swap them.")
    hours = weather.get("sunshine", np.empty(0))
    if np.count_nonzero(hours > 0) >= _TELLING_ROWS and np.nanmax(hours) <= 1:
        raise InputError("sunshine never exceeds 1; give hours per day, not a share of the day.")


def _require(models: Sequence[str], predictors: Predictors) -> None:
    """That the arguments serve one of the models at least."""
    served = [name for name in models if set(MODELS[name].needs) <= predictors.inputs]
    if not served:
        nearest = min(models, key=lambda name: len(set(MODELS[name].needs) - predictors.inputs))
        raise InputError(
            "The model '{model}' needs {needs}; give that, or choose another model.",
            model=nearest,
            needs=", ".join(_ARGUMENTS_OF[kind] for kind in MODELS[nearest].needs),
        )
    if usual_period(predictors.days) != Interval.DAY and all(MODELS[name].daily for name in served):
        raise InputError("The model '{model}' works on single days only; give daily values.", model=served[0])


def _library(
    coefficients: Any, longitude: Optional[float], latitude: Array, allow_extrapolation: bool
) -> CoefficientTable:
    if isinstance(coefficients, (str, int)):
        preset = choice("coefficients", coefficients, Preset)
        east = _TAIWAN_LONGITUDE if longitude is None else number("longitude", longitude, LONGITUDE)
        check_preset(preset, east, latitude, allow_extrapolation, caller)
        return CoefficientTable("coefficients", preset_fits(preset))
    fits = coefficients if isinstance(coefficients, (list, tuple)) else [coefficients]
    if not fits or not all(isinstance(fit, Coefficients) for fit in fits):
        raise wrong("coefficients", coefficients, Message("an instance of {kind}", kind="Coefficients"))
    for fit in fits:
        for term, value in fit.terms.items():
            number(term, value)
    return CoefficientTable(
        "coefficients",
        [replace(fit, model=choice("model", fit.model, StationModel).name.lower()) for fit in fits],
    )
