"""Pairing a stack's values with a station's in time, by summing the finer to the coarser."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields, replace
from datetime import date, timedelta, tzinfo
from typing import Optional

import numpy as np

from ...arrays import Array
from ...messages import Feedback, InputError, Message, listing
from ...statistics import groups
from ...sun import SOLAR_CONSTANT
from ...time.axis import TimeAxis, TimeKind
from ...time.clocks import Interval, interval_edges, midnight, to_datetime
from ...units import DAY, HOUR
from ..series import DIM_SUN, Series, Station, overlaps, resample

SKY_CLASS_LIMITS = (0.35, 0.6)
"""The measured clearness indices that part overcast, partly cloudy and clear."""

_MOMENT = 1.0
_LONGEST_IMAGE_STEP = 3 * HOUR
_BRIDGED_STEPS = 2.5
_NOTABLE_SHARE = 0.03
_SHORT_DAY = DAY - 2 * HOUR


@dataclass(frozen=True)
class Matching:
    """Which pairs to make. Without an `interval` they are as short as the stack and the records allow."""

    zone: tzinfo
    period: tuple[float, float] = (-np.inf, np.inf)
    interval: Optional[Interval] = None
    min_coverage: float = 0.9
    max_zenith: float = 90.0


@dataclass(frozen=True, eq=False)
class Pairs:
    """Mean W/m² over the same times. `site` numbers the stations, and `estimated` is (..., pairs).

    `borrowed` is the share of a pair that had to be split off values that reach beyond it.
    """

    site: Array
    start: Array
    end: Array
    month: Array
    extraterrestrial: Array
    borrowed: Array
    measured: Array
    estimated: Array

    @classmethod
    def join(cls, parts: Sequence[Pairs]) -> Pairs:
        return cls(*(np.concatenate([getattr(part, key.name) for part in parts], -1) for key in fields(cls)))

    def __len__(self) -> int:
        return len(self.start)

    def __getitem__(self, rows: Array) -> Pairs:
        return Pairs(*(getattr(self, key.name)[..., rows] for key in fields(self)))

    @property
    def seconds(self) -> Array:
        return self.end - self.start

    @property
    def sky_class(self) -> Array:
        """0 overcast, 1 partly cloudy, 2 clear."""
        return np.digitize(self.measured / np.maximum(self.extraterrestrial, DIM_SUN), SKY_CLASS_LIMITS)


def within_a_day(seconds: Array) -> Array:
    """Which lengths are less than a day, even one on which the clocks go forward."""
    return seconds < _SHORT_DAY


def recorded_days(sites: list[Station], zone: tzinfo) -> tuple[float, float]:
    """From the midnight before the first record to that after the last."""
    first = to_datetime(min(site.measured.start[0] for site in sites), zone).date()
    last = to_datetime(max(site.measured.end[-1] for site in sites) - 1, zone).date()
    return midnight(first, zone), midnight(last + timedelta(days=1), zone)


def local_months(instants: Array, zone: tzinfo) -> Array:
    """The month of each instant, counted from January of the year 0."""
    if not len(instants):
        return np.empty(0, int)
    edges = interval_edges(instants.min(), instants.max() + 1, Interval.MONTH, zone)[:-1]
    first = to_datetime(edges[0], zone)
    return 12 * first.year + first.month - 2 + np.searchsorted(edges, instants, "right")


def in_years(times: TimeAxis, years: range, zone: tzinfo) -> tuple[Array, Array, Array]:
    """Bands that have no date, placed in some years: each interval's band, start and end, in order."""
    length = 1 if times.months else 12

    def first_instant(month: int) -> float:
        return midnight(date(month // 12, month % 12 + 1, 1), zone)

    starts = sorted(
        (12 * year + month - 1, band) for year in years for band, month in enumerate(times.months or (1,))
    )
    bands, start, end = zip(
        *((band, first_instant(month), first_instant(month + length)) for month, band in starts)
    )
    return np.array(bands), np.array(start), np.array(end)


def match_all(
    sites: list[Station],
    times: TimeAxis,
    watts: Iterable[Array],
    matching: Matching,
    feedback: Feedback,
) -> tuple[list[int], Pairs]:
    """The numbers of the stations that have pairs, and all the pairs. `watts` has (..., bands) for each."""
    kept: list[int] = []
    parts = []
    for number, (site, own) in enumerate(zip(sites, watts)):
        feedback.progress(number / len(sites))
        pairs = match(len(kept), site, times, own, matching)
        if len(pairs):
            kept.append(number)
            parts.append(pairs)
    if not kept:
        _refuse_unmatched(sites, times, matching)
    if len(kept) < len(sites):
        feedback.warn(
            "{count} stations share no fully covered time with the raster, and are left out: {stations}.",
            count=len(sites) - len(kept),
            stations=listing([site.name for number, site in enumerate(sites) if number not in kept]),
        )
    pairs = Pairs.join(parts)
    _warn_of_mismatch(pairs, feedback)
    return kept, pairs


def _refuse_unmatched(sites: list[Station], times: TimeAxis, matching: Matching) -> None:
    records = recorded_days(sites, matching.zone)
    stack = (times.start[0], times.end[-1] + (times.kind == TimeKind.INSTANTS)) if times.dated else records
    starts, ends = zip(records, stack, matching.period)
    if min(ends) <= max(starts):
        days = [
            to_datetime(instant, matching.zone).date()
            for instant in np.ravel([stack, records]) - [0, 1, 0, 1]
        ]
        raise InputError(
            "The raster ({raster}), the records ({records}) and START to END share no time; give ones that "
            "do.",
            raster=f"{days[0]} – {days[1]}" if times.dated else Message("any year"),
            records=f"{days[2]} – {days[3]}",
        )
    raise InputError(
        "No daylight interval is covered to {share:.0%} by both the raster and a station; lower "
        "MIN_COVERAGE, set INTERVAL no shorter than either, or give records that suit the raster's bands.",
        share=matching.min_coverage,
    )


def _warn_of_mismatch(pairs: Pairs, feedback: Feedback) -> None:
    if pairs.borrowed.mean() > _NOTABLE_SHARE:
        feedback.warn(
            "The bands and the records begin at different times, so {share:.0%} of each pair had to be split "
            "off longer values, which adds scatter; make the raster in the records' time zone, or set "
            "INTERVAL.",
            share=pairs.borrowed.mean(),
        )
    lengths = [np.median(pairs.seconds[rows]) for _, rows in groups(pairs.site)]
    if max(lengths) > 2 * min(lengths):
        feedback.warn(
            "The stations' pairs last from {shortest:.3g} to {longest:.3g} hours, so their errors are not "
            "alike; set INTERVAL to compare them on one footing.",
            shortest=min(lengths) / HOUR,
            longest=max(lengths) / HOUR,
        )


def match(number: int, site: Station, times: TimeAxis, watts: Array, matching: Matching) -> Pairs:
    """The daylight pairs of a station and of the (..., bands) W/m² that a stack holds at its place."""
    records, images = site.measured, times.kind == TimeKind.INSTANTS
    stack = stack_series(site, times, watts, matching.zone)
    stack_is_coarser = stack.step > records.step * 1.01
    moments = images and matching.interval is None and (stack_is_coarser or stack.step < 3 * _MOMENT)
    if moments:
        # Each image meets the record that holds it, or the two between which it falls.
        stack = Series(times.start - _MOMENT, times.start + _MOMENT, watts)
        records = records[records.end - records.start <= _LONGEST_IMAGE_STEP]
        start, end = stack.start, stack.end
    elif matching.interval is not None:
        start, end = _calendar(site, stack, matching.interval, matching)
    else:
        coarser = stack if stack_is_coarser else records
        start, end = coarser.start, coarser.end
    wanted = (start >= matching.period[0]) & (end <= matching.period[1])
    wanted &= overlaps(start, end, records.start, records.end) & overlaps(start, end, stack.start, stack.end)
    start, end = start[wanted], end[wanted]
    measured = resample(records, start, end, site, 0 if moments else matching.min_coverage, spread=moments)
    estimated = resample(stack, start, end, site, matching.min_coverage)
    sun = site.extraterrestrial(start, end)
    borrowed = np.zeros(len(start)) if images else np.maximum(measured.borrowed, estimated.borrowed)
    month = local_months((start + end) / 2, matching.zone) % 12 + 1
    pairs = Pairs(
        np.full(len(start), number), start, end, month, sun, borrowed, measured.watts, estimated.watts
    )
    lowest = within_a_day(end - start) * SOLAR_CONSTANT * np.cos(np.radians(matching.max_zenith))
    known = np.isfinite(measured.watts + np.atleast_2d(estimated.watts).sum(axis=0))
    pairs = pairs[known & (sun > lowest + 1e-6)]
    return pairs if times.dated or not len(pairs) else _over_the_years(pairs)


def stack_series(site: Station, times: TimeAxis, watts: Array, zone: tzinfo) -> Series:
    """A stack's (..., bands) W/m² at a station, as intervals in the station's years."""
    if times.kind == TimeKind.INSTANTS:
        return _between_images(site, times.start, watts)
    if times.dated:
        return Series(times.start, times.end, watts)
    first, last = (to_datetime(instant, zone).year for instant in recorded_days([site], zone))
    bands, start, end = in_years(times, range(first, last + 1), zone)
    return Series(start, end, watts[..., bands])


def _between_images(site: Station, instants: Array, watts: Array) -> Series:
    """Each image's clearness index holds halfway to its neighbours, even across one missing image."""
    gaps = np.diff(instants)
    step = float(np.median(gaps)) if len(gaps) else np.inf
    step = step if step <= _LONGEST_IMAGE_STEP else 2 * _MOMENT
    middles, bridged = instants[:-1] + gaps / 2, gaps <= _BRIDGED_STEPS * step
    start, end = instants - step / 2, instants + step / 2
    start[1:][bridged] = end[:-1][bridged] = middles[bridged]
    then = site.extraterrestrial(instants - _MOMENT, instants + _MOMENT)
    around = site.extraterrestrial(start, end)
    # An image taken in the dark says nothing of the daylight beside it.
    ratio = np.where(
        then >= DIM_SUN, around / np.maximum(then, DIM_SUN), np.where(around < DIM_SUN, 1, np.nan)
    )
    return Series(start, end, watts * ratio)


def _calendar(site: Station, stack: Series, interval: Interval, matching: Matching) -> tuple[Array, Array]:
    """The calendar's intervals in the days that both the station and the stack reach."""
    spans = (recorded_days([each], matching.zone) for each in (site, replace(site, measured=stack)))
    starts, ends = zip(*spans, matching.period)
    if min(ends) <= max(starts):
        return np.empty(0), np.empty(0)
    edges = interval_edges(max(starts), min(ends), interval, matching.zone)
    return edges[:-1], edges[1:]


def _over_the_years(pairs: Pairs) -> Pairs:
    """A climatology is compared with each month's mean over the years, not with single years."""
    members = [rows for _, rows in groups(pairs.month)]
    means = {
        name: np.stack([getattr(pairs, name)[..., rows].mean(axis=-1) for rows in members], -1)
        for name in ("measured", "estimated")
    }
    return replace(pairs[np.array([rows[0] for rows in members])], **means)
