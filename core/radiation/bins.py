"""A period as short steps, sorted into bins in which the sun stands at nearly the same place."""

from __future__ import annotations

from dataclasses import dataclass, replace
from datetime import tzinfo
from typing import Optional

import numpy as np

from ..atmosphere.sampling import Places, Steps
from ..base.arrays import Array
from ..base.geometry import wrap_longitude
from ..base.units import DAY, HOUR
from ..sun.position import Ephemeris, ephemeris
from ..time.clocks import Interval, interval_edges, to_datetime
from ..time.years import year_weights

_JUST_DOWN = -0.03
_TWILIGHT = -0.105
_POLAR_LATITUDE = 65.0


@dataclass(frozen=True)
class Pace:
    """Steps last `seconds`, and a bin holds the same time of day on up to about `days` days running."""

    seconds: float = 300.0
    days: int = 5


@dataclass(frozen=True, eq=False)
class SunBins:
    """The `steps` that have daylight, the `bin` of each, and for every bin its mean sun (`suns`), `band` and
    `seconds`.

    Bins are in order of their first step, so each band's are adjacent. With `weights`, a step counts so
    many times.
    """

    bands: int
    steps: Steps
    bin: Array
    suns: Steps
    band: Array
    seconds: Array
    weights: Optional[Array] = None
    daily: bool = False
    """Whether each band is a day."""

    def bins_of(self, band: int, count: int = 1) -> slice:
        first, end = np.searchsorted(self.band, [band, band + count]).tolist()
        return slice(first, end)

    @property
    def middles(self) -> Array:
        """About the instant in the middle of each bin's days."""
        return self.suns.time + np.minimum(self.seconds / self.suns.seconds - 1, Pace.days - 1) // 2 * DAY

    def of_bins(self) -> SunBins:
        """The same with one step for each bin, which is all that a steady sky needs."""
        weights = self.seconds / self.suns.seconds
        return replace(self, steps=self.suns, bin=np.arange(len(self.suns)), weights=weights)


def sun_bins(edges: Array, zone: tzinfo, pace: Pace, region: Places, averaged: bool = False) -> SunBins:
    """The bins of the bands between `edges`, without the steps that are dark all over `region`.

    If `averaged`, a band that is longer than a year sums to its mean year.
    """
    number = np.arange(np.ceil(edges[0] / pace.seconds - 0.5), np.ceil(edges[-1] / pace.seconds - 0.5))
    time = (number + 0.5) * pace.seconds
    cuts, groups, bands, months = _day_groups(edges, zone, pace.days)
    piece = np.searchsorted(cuts, time, "right") - 1
    slots = round(DAY / pace.seconds)
    key = groups[piece] * slots + number.astype(np.int64) % slots
    _, first, key = np.unique(key, return_index=True, return_inverse=True)
    sun = _slow_ephemeris(time, edges[0], edges[-1])
    count = np.bincount(key)
    mean = [np.bincount(key, values) / count for values in sun]
    bins = Steps(time[first], pace.seconds, months[piece[first]], _turned(time[first], *mean))

    lowest = _TWILIGHT if np.abs(region.latitude).max() > _POLAR_LATITUDE else _JUST_DOWN
    kept = np.flatnonzero(bins.cos_zenith(region).max(axis=1) > lowest)
    kept = kept[np.argsort(first[kept])]
    renumbered = np.full(len(first), -1)
    renumbered[kept] = np.arange(len(kept))
    lit = renumbered[key] >= 0
    steps = Steps(
        time[lit], pace.seconds, months[piece[lit]], _turned(time[lit], *(part[lit] for part in sun))
    )
    band = bands[piece[first[kept]]]
    daily = bool(np.all(np.abs(np.diff(edges) - DAY) <= 2 * HOUR))
    binned = SunBins(
        len(edges) - 1, steps, renumbered[key[lit]], bins[kept], band, count[kept] * pace.seconds, daily=daily
    )
    if not averaged:
        return binned
    days = [np.append(cuts[bands == number], end) for number, end in enumerate(edges[1:])]
    weights = np.concatenate([year_weights(own, zone) for own in days])[piece[lit]]
    return replace(binned, seconds=np.bincount(binned.bin, weights) * pace.seconds, weights=weights)


def _day_groups(edges: Array, zone: tzinfo, days: int) -> tuple[Array, Array, Array, Array]:
    """The start, group, band and month of each piece of a day.

    Groups follow the calendar, so that months add up to their year, and a band's years share them.
    """
    cuts = np.union1d(edges, interval_edges(edges[0], edges[-1], Interval.DAY, zone))[:-1]
    bands = np.searchsorted(edges, cuts, "right") - 1
    dates = [to_datetime(cut, zone) for cut in cuts]
    months, day = np.array([date.month for date in dates]), np.array([date.day for date in dates])
    groups = (bands * 13 + months) * 31 + (np.minimum(day, 30) - 1) // days
    return cuts, groups, bands, months


def _slow_ephemeris(time: Array, start: float, end: float) -> tuple[Array, Array, Array]:
    """Declination, equation of time in degrees, and `dni_extra`: all are linear over half a day."""
    knots = np.arange(start // DAY, end // DAY + 1.5, 0.5) * DAY
    sun = ephemeris(knots)
    equation = wrap_longitude(sun.greenwich_hour_angle - _mean_hour_angle(knots))
    declination, equation, dni_extra = (
        np.interp(time, knots, values) for values in (sun.declination, equation, sun.dni_extra)
    )
    return declination, equation, dni_extra


def _mean_hour_angle(time: Array) -> Array:
    days = time / DAY
    return (days - np.floor(days)) * 360 - 180


def _turned(time: Array, declination: Array, equation: Array, dni_extra: Array) -> Ephemeris:
    return Ephemeris(declination, _mean_hour_angle(time) + equation, dni_extra)
