"""A place's twelve months on open planes, from monthly numbers or from a finer sky."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import timezone, tzinfo
from functools import cached_property, partial
from typing import Callable, Optional

import numpy as np

from ..atmosphere.sampling import Places
from ..base.arrays import Array
from ..base.messages import Feedback, InputError
from ..base.units import DAY
from ..planes.monthly import MeanDay, TiltModel, tilt_parts
from ..planes.orientation import Orientation, best_orientation
from ..planes.parts import PlaneParts
from ..planes.transposition import SkyModel
from ..radiation.bins import Pace
from ..series.magnitude import check_magnitude
from ..series.weather import WeatherSeries
from ..sky.base import Sky
from ..sky.clear import ClearSky
from ..sky.measured import monthly_sky, weather_sky
from ..terrain.slope import normals_of
from ..time.axis import TimeAxis
from ..time.clocks import Interval, interval_edges, midnight, to_datetime
from ..time.dates import local_months
from .light import LightSource, received

MONTHS = np.arange(1, 13)
_MJ_PER_DAY = DAY / 1e6
_MOSTLY = 0.9
_TWILIGHT_MJ = 1.0
_LEAST_COVERAGE = 0.01
"""A month with less is unknown: it holds only a few hours that spill over from its neighbour."""
_PACE = Pace(600.0, 10)
_MONTHLY_PACE = Pace(1800.0, 30)


@dataclass(frozen=True, eq=False)
class MonthlyPlanes:
    """Each month's `ghi` (mean W/m², NaN if unknown) and length in `seconds`.

    `parts_on` gives the direct, diffuse and reflected mean W/m², (3, 12, planes), from tilts and azimuths.
    `coverage` is how many months' worth of sun each value rests on. `parts_by` is `parts_on` for any monthly
    model, given first.
    """

    latitude: float
    ghi: Array
    seconds: Array
    coverage: Array
    parts_on: Callable[[Array, Array], Array]
    parts_by: Callable[[TiltModel, Array, Array], Array]

    def on_planes(self, tilts: Array, azimuths: Array) -> Array:
        return self.parts_on(tilts, azimuths).sum(axis=0)

    @property
    def clearness(self) -> Array:
        """Over the extraterrestrial radiation of each month's mean day; NaN in the polar night."""
        day = MeanDay.of_month(self.latitude, MONTHS)
        return np.where(day.sunset > 0, day.clearness(self.ghi * _MJ_PER_DAY), np.nan)

    def total_on(self, tilts: Array, azimuths: Array) -> Array:
        """J/m² in all the known months."""
        return np.nansum(self.on_planes(tilts, azimuths) * self.seconds[:, None], 0)

    @cached_property
    def best(self) -> Orientation:
        return best_orientation(self.total_on, self.latitude)


@dataclass(frozen=True)
class MonthlySource:
    """An input whose steps last about `step` seconds, and the job that makes its climate."""

    name: str
    step: float
    job: Callable[[], MonthlyPlanes]
    has_diffuse: bool = False


def typed_source(
    model: TiltModel, latitude: float, ghi: Array, clear: ClearSky, feedback: Feedback
) -> MonthlySource:
    """From twelve mean W/m². `clear` has the ground's albedo."""
    impossible = MONTHS[
        ghi * _MJ_PER_DAY > MeanDay.of_month(latitude, MONTHS).extraterrestrial + _TWILIGHT_MJ
    ]
    if impossible.size:
        raise InputError(
            "MONTHLY exceeds what arrives above the atmosphere in months {months}; check GHI_UNITS, their "
            "order and the sign of LATITUDE.",
            months=", ".join(map(str, impossible)),
        )
    place, zone, months = Places.at(0.0, latitude), timezone.utc, TimeAxis.of_months().placed()
    if model.monthly:
        check_magnitude("MONTHLY", months, ghi, (0.0, latitude), feedback)
        parts_by = _mean_days(place, ghi, clear, None)
        climate = MonthlyPlanes(
            latitude, ghi, months.seconds, np.ones(12), partial(parts_by, model), parts_by
        )
        return MonthlySource("MONTHLY", months.step, lambda: climate)
    sky = monthly_sky("MONTHLY", ghi, (0.0, latitude), zone, feedback)
    return MonthlySource("MONTHLY", sky.step, partial(_recorded_climate, model, sky, place, zone, clear))


def recorded_source(
    model: TiltModel, series: WeatherSeries, shift: float, clear: ClearSky, feedback: Feedback
) -> MonthlySource:
    """From a station's or a weather file's series, with `shift` minutes added to its times."""
    sky, lit = weather_sky(series, feedback, shift=shift, by_months=model.monthly), series.ghi > 0
    has_diffuse = bool(np.isfinite(np.fmax(series.dhi, series.dni)[lit]).sum() > _MOSTLY * lit.sum())
    place = Places.at(series.longitude, series.latitude)
    job = partial(_recorded_climate, model, sky, place, series.zone, clear, has_diffuse)
    return MonthlySource(series.name, sky.step, job, has_diffuse)


def _mean_days(
    place: Places, ghi: Array, clear: ClearSky, measured_fraction: Optional[Array]
) -> Callable[[TiltModel, Array, Array], Array]:
    day, ghi = MeanDay.of_month(float(place.latitude[0]), MONTHS[:, None]), ghi[:, None]
    albedo = np.array([clear.albedo(place, [month]) for month in MONTHS.tolist()], float)
    fraction = day.diffuse_fraction(ghi * _MJ_PER_DAY, measured_fraction)
    return lambda model, tilts, azimuths: (
        ghi * _stacked(tilt_parts(model, day, fraction, (tilts, azimuths), albedo))
    )


def _stacked(parts: PlaneParts) -> Array:
    return np.array(np.broadcast_arrays(parts.direct, parts.diffuse, parts.reflected))


def _recorded_climate(
    model: TiltModel, sky: Sky, place: Places, zone: tzinfo, clear: ClearSky, has_diffuse: bool = False
) -> MonthlyPlanes:
    """The mean of each calendar month, in which every year counts by its coverage."""
    edges = _whole_months(*(sky.span or TimeAxis.of_months().placed(zone).span), zone)
    pace = _MONTHLY_PACE if model.monthly else _PACE
    light = next(LightSource(sky, clear, sky_model_of(model), zone, pace).at(place, edges))
    weights = (local_months(edges[:-1], zone) % 12 + 1 == MONTHS[:, None]) * np.nan_to_num(
        light.coverage, nan=1
    )
    weights[weights.sum(1) < _LEAST_COVERAGE] = 0
    coverage = weights.sum(1)
    known_seconds = np.where(coverage > 0, weights @ np.diff(edges), np.nan)
    to_watts = weights / known_seconds[:, None]
    latitude, ghi = float(place.latitude[0]), to_watts @ light.ghi

    def on_planes(tilts: Array, azimuths: Array) -> Array:
        parts = received([light], normals_of(tilts, azimuths)[:, None], details=True).parts
        return np.einsum("mb,kbp->kmp", to_watts, _stacked(parts)[:, :, 0])

    measured = (1 - to_watts @ light.open_beam / np.maximum(ghi, 1e-9))[:, None] if has_diffuse else None
    parts_by = _mean_days(place, ghi, clear, measured)
    planes = partial(parts_by, model) if model.monthly else on_planes
    return MonthlyPlanes(
        latitude, ghi, known_seconds / np.maximum(coverage, 1e-12), coverage, planes, parts_by
    )


def _whole_months(start: float, end: float, zone: tzinfo) -> Array:
    first = midnight(to_datetime(start, zone).date().replace(day=1), zone)
    edges = interval_edges(first, end + 32 * DAY, Interval.MONTH, zone)
    return edges[: np.searchsorted(edges, end) + 1]


def sky_model_of(model: TiltModel) -> SkyModel:
    """The sky of a model that works step by step; the monthly ones are isotropic."""
    named = {TiltModel.HAY_DAVIES: SkyModel.HAY_DAVIES, TiltModel.PEREZ: SkyModel.PEREZ}
    return named.get(model, SkyModel.ISOTROPIC)
