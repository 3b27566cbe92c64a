"""Classes by which validation pairs are stratified: hour, ten days, sunshine, cloud and rain."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import timezone, tzinfo
from typing import Optional

import numpy as np

from ...atmosphere.cheng import CLEAR_ALBEDO
from ...atmosphere.sampling import Steps
from ...base.arrays import Array
from ...base.cancellation import batches
from ...base.messages import Feedback
from ...base.statistics import groups
from ...base.units import DAY, HOUR
from ...sky.satellite.sky import SatelliteSky
from ...time.axis import TimeAxis
from ...time.dates import dates_of, day_of_month
from ...time.offsets import offsets_of_instants
from ..models.predictors import WET_DAY_MM, Predictors, by_station_and_period, in_whole_days
from ..records import Records
from ..series import Station, site_places
from .matching import Pairs, within_a_day

UNKNOWN, CLOUDY = -1, 0
WEATHER_CLASSES = ("cloudy", "clear")
CLEAR_SUNSHINE = 0.8
"""The share of the possible sunshine from which Cheng et al. (2017) call a day clear."""

_LOWEST_SUN = 0.1
_IMAGES_AT_ONCE = 512


def hours_of(pairs: Pairs, zone: tzinfo) -> Array:
    """The clock hour, 0–23, in which the middle of each pair lies; `UNKNOWN` for a day or more."""
    middle = (pairs.start + pairs.end) / 2
    hour = (middle / HOUR + offsets_of_instants(middle, zone)) % 24
    return np.where(within_a_day(pairs.seconds), hour.astype(int), UNKNOWN)


def dekads_of(pairs: Pairs, zone: tzinfo) -> Array:
    """The ten-day period of the year, 1–36, in which each pair lies; `UNKNOWN` for a longer pair."""
    middle = (pairs.start + pairs.end) / 2
    day = day_of_month(dates_of(middle + HOUR * offsets_of_instants(middle, zone)))
    return np.where(pairs.seconds < 12 * DAY, 3 * pairs.month - 2 + np.minimum((day - 1) // 10, 2), UNKNOWN)


def _by_site(sites: list[Station], pairs: Pairs, records: Records) -> Iterator[tuple[Array, Records]]:
    """The numbers of each station's pairs, and its records."""
    rows = records.station_rows()
    for site, own in groups(pairs.site):
        if sites[site].code in rows:
            yield own, records.select(rows[sites[site].code])


def _mean_during(pairs: Pairs, start: Array, end: Array, values: Array) -> Array:
    """The mean of the values, in periods in order, that share time with each pair; NaN without any."""
    times, known = TimeAxis.intervals(start, end)[np.isfinite(values)], values[np.isfinite(values)]
    first, last = np.searchsorted(times.end, pairs.start, "right"), np.searchsorted(times.start, pairs.end)
    total = np.append(0, np.cumsum(known))
    return (total[last] - total[np.minimum(first, last)]) / np.where(last > first, last - first, np.nan)


def weather_by_sunshine(sites: list[Station], pairs: Pairs, records: Records) -> Array:
    """By the sunshine of the days in which each pair lies."""
    share = np.full(len(pairs), np.nan)
    days = in_whole_days(records) if records.has("sunshine_h") else records.select(slice(0))
    for own, station in _by_site(sites, pairs, days) if len(days) else ():
        # Shorter periods come later, and so win.
        for _, rows in by_station_and_period(station):
            periods = station.select(rows)
            sunshine = Predictors.at_station(periods).sunshine
            found = _mean_during(pairs[own], periods.start, periods.end, sunshine)
            share[own] = np.where(np.isnan(found), share[own], found)
    return np.where(np.isnan(share), UNKNOWN, share >= CLEAR_SUNSHINE)


def sunshine_in(sites: list[Station], pairs: Pairs, records: Records) -> Optional[Array]:
    """The hours of sunshine in each pair, NaN unless records fill it; None if they fill none."""
    hours = np.full(len(pairs), np.nan)
    if not records.has("sunshine_h"):
        return None
    # Files of daylight hours fill a day only once they are summed.
    for periods in (records,) if within_a_day(pairs.seconds).all() else (records, in_whole_days(records)):
        for own, station in _by_site(sites, pairs, periods.select(periods.valid("sunshine_h") >= 0)):
            for _, rows in groups(np.round(np.log2(np.maximum(station.duration, 1)))):
                first = np.searchsorted(station.start[rows], pairs.start[own])
                last = np.maximum(np.searchsorted(station.end[rows], pairs.end[own], "right"), first)
                sums = np.cumsum(
                    np.pad([station["sunshine_h"][rows], station.duration[rows]], ((0, 0), (1, 0))), 1
                )
                sunshine, seconds = sums[:, last] - sums[:, first]
                hours[own] = np.where(np.abs(seconds - pairs.seconds[own]) < 1, sunshine, hours[own])
    return hours if np.isfinite(hours).any() else None


def weather_by_images(sites: list[Station], pairs: Pairs, sky: SatelliteSky, feedback: Feedback) -> Array:
    """A pair is clear if every image in it, with the sun up, is dark at its station."""
    times = sky.image_times[(sky.image_times >= pairs.start.min()) & (sky.image_times <= pairs.end.max())]
    places, cloud = site_places(sites), np.empty((len(times), len(sites)))
    for batch in batches(len(times), _IMAGES_AT_ONCE):
        feedback.progress(batch.start / len(times))
        steps = Steps.at(times[batch], 0.0, timezone.utc)
        reflectance = sky.observations(places, steps)[0]
        seen = (steps.cos_zenith(places) > _LOWEST_SUN) & ~np.isnan(reflectance)
        cloud[batch] = np.where(seen, reflectance >= CLEAR_ALBEDO, np.nan)
    share = np.full(len(pairs), np.nan)
    for site, own in groups(pairs.site):
        share[own] = _mean_during(pairs[own], times, times + 1, cloud[:, site])
    return np.where(np.isnan(share), UNKNOWN, share == 0)


def is_dry(sites: list[Station], pairs: Pairs, records: Records) -> Array:
    """Whether the shortest records that share time with each pair show no rain. A blank shows nothing."""
    wet = np.full(len(pairs), np.nan)
    for own, station in _by_site(sites, pairs, records):
        for _, rows in groups(-np.round(np.log2(np.maximum(station.duration, 1)))):
            rain = station.valid("rain_mm")[rows]
            rained = np.where(np.isnan(rain), np.nan, rain >= WET_DAY_MM - 1e-6)
            found = _mean_during(pairs[own], station.start[rows], station.end[rows], rained)
            wet[own] = np.where(np.isnan(found), wet[own], found)
    return wet == 0
