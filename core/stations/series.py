"""Radiation at one station through time, and its means over other intervals than its own."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import timedelta, timezone, tzinfo
from typing import Callable

import numpy as np

from ..arrays import Array
from ..atmosphere.sampling import Places
from ..cancellation import checkpoint
from ..messages import Feedback, listing
from ..statistics import groups
from ..sun import extraterrestrial_between
from ..units import DAY
from ..weather import WeatherSeries
from .records import TWILIGHT_SHARE, Records

DIM_SUN = 20.0
"""W/m². A ratio to the sun's own light is taken against at least this, so that it stays finite at dawn."""

_NIGHT = 1e-3
"""W/m² by which the night is weighed, so that what was recorded in it is not lost."""
_LONGEST_SOURCE = 1.5
_SAME_PLACE = 0.02
_CHUNK_VALUES = 1 << 16


@dataclass(frozen=True, eq=False)
class Series:
    """Mean W/m², (..., intervals), in intervals that are in order and do not overlap."""

    start: Array
    end: Array
    watts: Array

    def __len__(self) -> int:
        return len(self.start)

    def __getitem__(self, rows: Array) -> Series:
        return Series(self.start[rows], self.end[rows], self.watts[..., rows])

    @property
    def step(self) -> float:
        """The usual length of an interval, in seconds."""
        return float(np.median(self.end - self.start))


@dataclass(frozen=True, eq=False)
class Station:
    """A station at one place. `elevation` is NaN if it is not known."""

    name: str
    longitude: float
    latitude: float
    elevation: float
    measured: Series

    def extraterrestrial(self, start: Array, end: Array) -> Array:
        """Mean W/m² above the atmosphere in intervals."""
        return mean_extraterrestrial(start, end, site_places([self]))[:, 0]


def site_places(sites: list[Station]) -> Places:
    return Places(*np.array([(site.longitude, site.latitude, site.elevation) for site in sites]).T)


def common_zone(records: Records) -> tzinfo:
    """The offset that most records have."""
    offsets, counts = np.unique(records.utc_offset, return_counts=True)
    return timezone(timedelta(hours=float(offsets[counts.argmax()])))


def sites_of(records: Records, ghi_mj: Array, feedback: Feedback) -> list[Station]:
    """The stations that have radiation. One that moved by more than about 2 km becomes a site per place."""
    known = np.isfinite(ghi_mj + records.lon + records.lat) & (records.duration > 0)
    records = records.with_values(ghi_mj=ghi_mj).select(known)
    sites = []
    for name, rows in records.station_rows().items():
        feedback.check_cancelled()
        number = 1
        while len(rows):
            lon, lat = float(records.lon[rows[0]]), float(records.lat[rows[0]])
            here = np.hypot(records.lon[rows] - lon, records.lat[rows] - lat) <= _SAME_PLACE
            label = name if number == 1 else f"{name} ({number})"
            series = _series(records.select(rows[here]), label, feedback)
            sites.append(Station(label, lon, lat, float(records.elevation[rows[0]]), series))
            rows, number = rows[~here], number + 1
    _warn_of_impossible(sites, feedback)
    return sites


def _warn_of_impossible(sites: list[Station], feedback: Feedback) -> None:
    counts = {}
    for site in sites:
        feedback.check_cancelled()
        series = site.measured
        sun = site.extraterrestrial(series.start, series.end)
        # Light from the edges of clouds can briefly add to the sun's.
        most = np.where(series.end - series.start > DAY / 2, sun, 1.5 * sun + 80) + DIM_SUN
        counts[site.name] = int(((series.watts > most) | (series.watts < -DIM_SUN)).sum())
    if any(counts.values()):
        feedback.warn(
            "{count} values are negative or exceed the sun above the atmosphere, at {stations}; they are "
            "used as they are, so check their unit and clock, or flag them with checkstations.",
            count=sum(counts.values()),
            stations=listing([name for name, count in counts.items() if count]),
        )


def _series(records: Records, name: str, feedback: Feedback) -> Series:
    """Where records overlap, as days and their hours do, the shorter ones are kept."""
    whole = Series(records.start, records.end, 1e6 * records["ghi_mj"] / records.duration)
    if (whole.start[1:] >= whole.end[:-1]).all():
        return whole
    kept = np.empty(0, np.intp)
    for _, rows in groups(np.round(np.log2(records.duration))):
        rows = rows[~overlaps(whole.start[rows], whole.end[rows], whole.start[kept], whole.end[kept])]
        free = whole.start[rows][1:] >= np.maximum.accumulate(whole.end[rows])[:-1]
        kept = np.sort(np.concatenate([kept, rows[:1], rows[1:][free]]))
    feedback.warn(
        "Station {station} has {count} records that repeat the time of others, and they are left out.",
        station=name,
        count=len(whole) - len(kept),
    )
    return whole[kept]


def overlaps(start: Array, end: Array, other_start: Array, other_end: Array) -> Array:
    """Which intervals share time with any of the others, which are in order."""
    return np.searchsorted(other_start, end, "left") > np.searchsorted(other_end, start, "right")


def interval_means(
    start: Array, end: Array, step: float, mean_in: Callable[[Array, Array], Array], width: int
) -> Array:
    """The means, (intervals, `width`), of what `mean_in` gives for pieces of about `step` seconds."""
    counts = np.maximum(np.round((end - start) / step), 1).astype(np.int64)
    ends, seconds = np.cumsum(counts), (end - start) / counts
    totals = np.zeros((len(start), width))
    pieces, length = int(counts.sum()), max(1, _CHUNK_VALUES // width)
    for first in range(0, pieces, length):
        checkpoint()
        piece = np.arange(first, min(first + length, pieces))
        owner = np.searchsorted(ends, piece, "right")
        begin = start[owner] + (piece - ends[owner] + counts[owner]) * seconds[owner]
        owners, heads = np.unique(owner, return_index=True)
        totals[owners] += np.add.reduceat(mean_in(begin, begin + seconds[owner]), heads)
    return totals / counts[:, None]


def mean_extraterrestrial(start: Array, end: Array, places: Places) -> Array:
    """Mean W/m² on level ground above the atmosphere, (intervals, places), however long the intervals."""

    def mean_in(begin: Array, finish: Array) -> Array:
        begin, finish = begin[:, None], finish[:, None]
        energy = extraterrestrial_between(places.latitude, places.longitude, begin, finish)
        return 1e6 * energy / (finish - begin)

    return interval_means(start, end, DAY, mean_in, len(places))


@dataclass(frozen=True, eq=False)
class Resampled:
    """`watts` is (..., intervals). `borrowed` is the share of each that came from values reaching past it."""

    watts: Array
    borrowed: Array


def resample(
    series: Series, start: Array, end: Array, site: Station, min_coverage: float, spread: bool = False
) -> Resampled:
    """A series' means in other intervals, which are in order and do not overlap.

    Within each of its own intervals, and across gaps, radiation follows the sun above the atmosphere: the
    clearness index is held. The result is NaN unless values cover `min_coverage` of that sun, so nights
    may be missing. A value much longer than an interval says nothing about it, unless `spread`.
    """
    series = series[
        np.isfinite(series.watts).all(axis=tuple(range(series.watts.ndim - 1)))
        & overlaps(series.start, series.end, start, end)
    ]
    edges = np.unique(np.concatenate([series.start, series.end, start, end]))
    source, target = _holding(edges[:-1], series.start, series.end), _holding(edges[:-1], start, end)
    needed = (source >= 0) | (target >= 0)
    begin, finish, source, target = edges[:-1][needed], edges[1:][needed], source[needed], target[needed]
    sun = (site.extraterrestrial(begin, finish) + _NIGHT) * (finish - begin)
    source_sun = np.bincount(source + 1, sun, len(series) + 1)[1:]
    target_sun = np.bincount(target + 1, sun, len(start) + 1)[1:]

    used = (source >= 0) & (target >= 0)
    source, target, sun = source[used], target[used], sun[used]
    seconds = (series.end - series.start)[source]
    if not spread:
        sun = sun * (seconds <= _LONGEST_SOURCE * (end - start)[target])
    share = sun / source_sun[source]

    def total(values: Array) -> Array:
        return np.bincount(target, values, len(start))

    covered = total(sun) / target_sun
    covered[covered > 1 - TWILIGHT_SHARE] = 1
    covered[(covered < min_coverage - 1e-9) | (covered == 0)] = np.nan
    joules = series.watts[..., source] * seconds * share
    watts = np.apply_along_axis(total, -1, joules) / covered / (end - start)
    return Resampled(watts, total(sun * (1 - share)) / target_sun)


def _holding(instants: Array, start: Array, end: Array) -> Array:
    """The interval that holds each instant, or −1."""
    index = np.searchsorted(start, instants, "right") - 1
    return np.where(instants < np.append(end, -np.inf)[index], index, -1)


def weather_of(site: Station, records: Records) -> WeatherSeries:
    """A station's radiation, with the diffuse part that its records hold."""
    measured = site.measured
    dni, dhi = np.full((2, len(measured)), np.nan)
    if records.has("dhi_mj"):
        own = np.flatnonzero((records.lon == site.longitude) & (records.lat == site.latitude))
        rows = np.minimum(np.searchsorted(measured.start, records.start[own]), len(measured) - 1)
        same = (measured.start[rows] == records.start[own]) & (measured.end[rows] == records.end[own])
        dhi[rows[same]] = 1e6 * records.sound("dhi_mj")[own[same]] / records.duration[own[same]]
    place = site.latitude, site.longitude, site.elevation
    return WeatherSeries(
        site.name, *place, common_zone(records), measured.start, measured.end, measured.watts, dni, dhi
    )
