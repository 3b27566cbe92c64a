"""The inputs of a place's climate, checked before it is computed."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import date, timezone
from functools import partial
from typing import Callable

import numpy as np

from ..arrays import Array
from ..atmosphere.sampling import Places
from ..messages import Feedback, InputError
from ..planes.monthly import MeanDay, TiltModel
from ..series.magnitude import check_magnitude
from ..sky.clear import ClearSky
from ..sky.measured import monthly_sky, weather_sky
from ..time.axis import TimeAxis
from ..time.clocks import DEFAULT_YEAR, days_between
from ..units import DAY
from ..weather import WeatherSeries
from .climate import MONTHS, Climate, Record, monthly_climate, recorded_climate

_YEAR = date(DEFAULT_YEAR, 1, 1), date(DEFAULT_YEAR, 12, 31)
_MOSTLY = 0.9
_TWILIGHT_MJ = 1.0


@dataclass(frozen=True)
class ClimateSource:
    """An input whose steps last about `step` seconds, and the job that makes its climate."""

    name: str
    step: float
    job: Callable[[], Climate]
    has_diffuse: bool = False


def typed_source(
    model: TiltModel, latitude: float, ghi: Array, clear: ClearSky, feedback: Feedback
) -> ClimateSource:
    """From twelve mean W/m². `clear` has the ground's albedo."""
    impossible = MONTHS[ghi * DAY / 1e6 > MeanDay.of_month(latitude, MONTHS).extraterrestrial + _TWILIGHT_MJ]
    if impossible.size:
        raise InputError(
            "MONTHLY exceeds what arrives above the atmosphere in months {months}; check GHI_UNITS, their "
            "order and the sign of LATITUDE.",
            months=", ".join(map(str, impossible)),
        )
    place, zone, months = Places.at(0.0, latitude), timezone.utc, TimeAxis.of_months().placed()
    if model.monthly:
        check_magnitude("MONTHLY", months, ghi, (0.0, latitude), feedback)
        job = partial(monthly_climate, model, latitude, ghi, float(clear.albedo(place, [1])[0]))
    else:
        sky = monthly_sky("MONTHLY", ghi, (0.0, latitude), zone, feedback)
        job = partial(recorded_climate, model, Record(sky, place, *months.span, zone), clear)
    return ClimateSource("MONTHLY", months.step, job)


def recorded_source(
    model: TiltModel, series: WeatherSeries, shift: float, clear: ClearSky, feedback: Feedback
) -> ClimateSource:
    """From a station's or a weather file's series, with `shift` minutes added to its times."""
    sky, lit = weather_sky(series, feedback, shift=shift, by_months=model.monthly), series.ghi > 0
    has_diffuse = bool(np.isfinite(np.fmax(series.dhi, series.dni)[lit]).sum() > _MOSTLY * lit.sum())
    place, span = Places.at(series.longitude, series.latitude), sky.span or days_between(*_YEAR, series.zone)
    job = partial(recorded_climate, model, Record(sky, place, *span, series.zone, has_diffuse), clear)
    return ClimateSource(series.name, sky.step, job, has_diffuse)
