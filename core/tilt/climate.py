"""A place's twelve months on open planes, from monthly numbers or from a finer sky."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import tzinfo
from functools import cached_property
from typing import Callable, Optional

import numpy as np

from ..arrays import Array
from ..atmosphere.decomposition import CLEARNESS_RANGE
from ..atmosphere.sampling import Places
from ..messages import Feedback
from ..planes.monthly import MeanDay, TiltModel, tilt_factor
from ..planes.orientation import Orientation, best_orientation
from ..planes.transposition import SkyModel
from ..radiation.bins import Pace
from ..sites.light import LightSource
from ..sky.base import Sky
from ..sky.clear import ClearSky
from ..time.clocks import MONTH_DAYS, Interval, interval_edges, midnight, to_datetime
from ..units import DAY

MONTHS = np.arange(1, 13)
_MJ_PER_DAY = DAY / 1e6
_LEAST_COVERAGE = 0.01
"""A few hours that spill over from the month before do not make a month."""
_PACE = Pace(600.0, 10)
_MONTHLY_PACE = Pace(1800.0, 30)


@dataclass(frozen=True, eq=False)
class Climate:
    """Each month's `ghi` (mean W/m², NaN if unknown) and length in `seconds`.

    `on_planes` gives (12, planes) mean W/m² from tilts and azimuths. `coverage` is how many months' worth of
    sun each value rests on.
    """

    latitude: float
    ghi: Array
    seconds: Array
    coverage: Array
    on_planes: Callable[[Array, Array], Array]

    def total_on(self, tilts: Array, azimuths: Array) -> Array:
        """J/m² in all the known months."""
        return np.nansum(self.on_planes(tilts, azimuths) * self.seconds[:, None], 0)

    @cached_property
    def best(self) -> Orientation:
        return best_orientation(self.total_on, self.latitude)


def monthly_climate(model: TiltModel, latitude: float, ghi: Array, albedo: float) -> Climate:
    """From twelve mean W/m², by one of the monthly models."""
    on_planes = _mean_days(model, latitude, ghi, albedo, None)
    return Climate(latitude, ghi, np.array(MONTH_DAYS) * DAY, np.ones(12), on_planes)


def _mean_days(
    model: TiltModel, latitude: float, ghi: Array, albedo: float, measured_fraction: Optional[Array]
) -> Callable[[Array, Array], Array]:
    day, ghi = MeanDay.of_month(latitude, MONTHS[:, None]), ghi[:, None]
    fraction = day.diffuse_fraction(ghi * _MJ_PER_DAY, measured_fraction)
    return lambda tilts, azimuths: ghi * tilt_factor(model, day, fraction, (tilts, azimuths), albedo)


@dataclass(frozen=True)
class Record:
    """A sky at one place from `start` to `end`. It `has_diffuse` if that was measured, not estimated."""

    sky: Sky
    place: Places
    start: float
    end: float
    zone: tzinfo
    has_diffuse: bool = False


def recorded_climate(model: TiltModel, record: Record, clear: ClearSky) -> Climate:
    """The mean of each calendar month, in which every year counts by its coverage."""
    edges = _whole_months(record.start, record.end, record.zone)
    pace = _MONTHLY_PACE if model.monthly else _PACE
    light = next(
        LightSource(record.sky, clear, sky_model_of(model), record.zone, pace).at(record.place, edges)
    )
    months = np.array([to_datetime(edge, record.zone).month for edge in edges[:-1]])
    weights = (months == MONTHS[:, None]) * np.nan_to_num(light.coverage, nan=1)
    weights[weights.sum(1) < _LEAST_COVERAGE] = 0
    coverage = weights.sum(1)
    known_seconds = np.where(coverage > 0, weights @ np.diff(edges), np.nan)
    to_watts = weights / known_seconds[:, None]
    latitude, ghi = float(record.place.latitude[0]), to_watts @ light.ghi

    def on_planes(tilts: Array, azimuths: Array) -> Array:
        return np.einsum("mb,bp->mp", to_watts, light.on_planes(tilts, azimuths))

    measured = (
        (1 - to_watts @ light.open_beam / np.maximum(ghi, 1e-9))[:, None] if record.has_diffuse else None
    )
    albedo = float(clear.albedo(record.place, MONTHS.tolist())[0])
    planes = _mean_days(model, latitude, ghi, albedo, measured) if model.monthly else on_planes
    return Climate(latitude, ghi, known_seconds / np.maximum(coverage, 1e-12), coverage, planes)


def _whole_months(start: float, end: float, zone: tzinfo) -> Array:
    first = midnight(to_datetime(start, zone).date().replace(day=1), zone)
    edges = interval_edges(first, end + 32 * DAY, Interval.MONTH, zone)
    return edges[: np.searchsorted(edges, end) + 1]


def sky_model_of(model: TiltModel) -> SkyModel:
    """The sky of a model that works step by step; the monthly ones are isotropic."""
    named = {TiltModel.HAY_DAVIES: SkyModel.HAY_DAVIES, TiltModel.PEREZ: SkyModel.PEREZ}
    return named.get(model, SkyModel.ISOTROPIC)


def beyond_erbs(day: MeanDay, ghi: Array) -> Array:
    """Where mean W/m² give a clearness to which the monthly diffuse fraction was not fitted."""
    clearness = day.clearness(ghi * _MJ_PER_DAY)
    return (day.sunset > 0) & ((clearness < CLEARNESS_RANGE[0]) | (clearness > CLEARNESS_RANGE[1]))


def warn_of_extrapolation(name: str, share: float, feedback: Feedback) -> None:
    """`share` of the months lie `beyond_erbs`."""
    if share > 0:
        feedback.warn(
            "In {share:.0%} of the months of {name} the clearness index is outside 0.3–0.8, so the diffuse "
            "fraction is extrapolated, as in Yu (2003).",
            name=name,
            share=max(share, 0.01),
        )
