"""Sums, means and extremes of a stack's bands over longer intervals, with their coverage."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import tzinfo
from enum import IntEnum
from typing import Union

import numpy as np

from ..arrays import Array, ratio
from ..atmosphere.sampling import Places
from ..series.exposure import Exposure, Sampling
from ..sky.clear import ClearSky
from ..time.axis import TimeAxis
from ..time.clocks import days_between, to_datetime
from ..units import HOUR

NO_BAND = -1


class Statistic(IntEnum):
    """Positions are those of the STATISTIC parameter."""

    MEAN = 0
    SUM = 1
    MINIMUM = 2
    MAXIMUM = 3


class Weighting(IntEnum):
    """What a moment counts for, when time is shared out or found missing."""

    TIME = 0
    DAYLIGHT = 1
    CLEAR_SKY = 2


def cut(bands: TimeAxis, edges: Array) -> TimeAxis:
    """The bands cut at `edges`, with the gaps between them as rows of `NO_BAND`.

    Bands that reach beyond the outer edges keep their outer parts.
    """
    inside = bands.between(edges[0], edges[-1])
    cuts = np.unique(np.concatenate([edges, inside.start, inside.end]))
    middle = (cuts[:-1] + cuts[1:]) / 2
    index = np.maximum(np.searchsorted(bands.start, middle) - 1, 0)
    held = (bands.start[index] < middle) & (middle < bands.end[index])
    return replace(TimeAxis.of_edges(cuts), source_rows=np.where(held, bands.row[index], NO_BAND))


def weigh(pieces: TimeAxis, places: Places, weighting: Weighting) -> Array:
    """What each piece of time counts for at each place, (pieces, places)."""
    seconds = pieces.seconds.astype(np.float32)[:, None]
    if weighting == Weighting.TIME:
        return np.repeat(seconds, len(places), axis=1)
    step = 300.0 if np.median(seconds) < 6 * HOUR else 1200.0
    exposure = Exposure(pieces, places, Sampling(step))
    if weighting == Weighting.DAYLIGHT:
        return seconds * exposure.lit
    suns = np.linspace(0, 1, 41)
    clear = ClearSky().cloudless(Places.at(0, 0), suns, range(1, 13)).ghi[:, 0] * (suns > 0)
    return seconds * exposure.mean_of(lambda cos_zenith: np.interp(cos_zenith, suns, clear))


def shares(pieces: TimeAxis, weights: Array) -> Array:
    """The part of its band that each piece holds, by weight, or by time where the band has no weight."""
    first = np.diff(pieces.row, prepend=NO_BAND - 1) != 0
    runs, band = np.flatnonzero(first), np.cumsum(first) - 1
    by_time = (pieces.seconds / np.add.reduceat(pieces.seconds, runs)[band]).astype(np.float32)[:, None]
    whole = np.add.reduceat(weights, runs)[band]
    return np.where(whole > 0, ratio(weights, whole), by_time)


@dataclass(frozen=True, eq=False)
class Part:
    """Some pieces of an interval, (pieces, rows, columns). For a sum, `values` are their own amounts."""

    values: Array
    weights: Array


def combine(parts: Iterable[Part], whole: Array, statistic: Statistic) -> tuple[Array, Array]:
    """An interval's value and coverage, given the weight of the `whole` of it.

    A sum is scaled up to the whole, so that a gap never counts as 0. The value is NaN where nothing that
    counts is known; an interval of no weight, such as a night, is wholly covered.
    """
    total: Union[float, Array] = np.nan
    covered, seen = np.zeros(whole.shape), np.zeros(whole.shape, bool)
    for part in parts:
        known = ~np.isnan(part.values)
        covered += (part.weights * known).sum(axis=0)
        if statistic in (Statistic.MINIMUM, Statistic.MAXIMUM):
            extreme = np.fmin if statistic == Statistic.MINIMUM else np.fmax
            total = extreme(total, extreme.reduce(part.values))
        else:
            terms = part.values * part.weights if statistic == Statistic.MEAN else part.values
            total = np.nan_to_num(total) + np.where(known, terms, 0).sum(axis=0, dtype=np.float64)
        seen |= known.any(axis=0)
    coverage = np.where(whole > 0, np.minimum(ratio(covered, whole), 1), 1.0)
    # Weights are float32, and their sums agree only to its precision.
    coverage[coverage > 1 - 1e-5] = 1
    divisor = {Statistic.MEAN: covered, Statistic.SUM: coverage}.get(statistic, np.ones(whole.shape))
    return total / np.where(seen & (divisor > 0), divisor, np.nan), coverage


def whole_days(bands: TimeAxis, zone: tzinfo, place: Places, weighting: Weighting) -> tuple[float, float]:
    """The local days that the bands span. An outer day counts if they hold half of it, or if none does."""
    first, last = (to_datetime(moment, zone).date() for moment in (bands.start[0], bands.end[-1] - 1))
    outer = [days_between(day, day, zone) for day in (first, last)]
    kept = []
    for day in outer:
        pieces = cut(bands, np.array(day)).between(*day)
        weights = weigh(pieces, place, weighting)[:, 0]
        spanned = (pieces.middle > bands.start[0]) & (pieces.middle < bands.end[-1])
        by_time = pieces.seconds[spanned].sum() >= pieces.seconds.sum() / 2
        kept.append(weights[spanned].sum() >= weights.sum() / 2 if weights.any() else by_time)
    start, end = outer[0][0 if kept[0] else 1], outer[1][1 if kept[1] else 0]
    return (start, end) if start < end else (outer[0][0], outer[1][1])
