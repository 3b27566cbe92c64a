"""When the rows of a measured source hold: at their own dates, or again in every year."""

from __future__ import annotations

import calendar
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, tzinfo
from functools import cached_property
from typing import Optional, Union

import numpy as np

from ..arrays import Array
from ..units import DAY
from .axis import TimeAxis
from .clocks import DEFAULT_YEAR, MONTH_DAYS, midnight, to_datetime

_BRIDGED_GAP = 1800.0
_MARCH = 59 * DAY


@dataclass(frozen=True, eq=False)
class Timeline:
    """Intervals in order of time that do not overlap, and the `row` of the source that each one takes."""

    start: Array
    end: Array
    row: Array

    @classmethod
    def of(cls, start: Array, end: Array) -> Timeline:
        """Rows in order of time. Instants (`start` equal to `end`) hold half way to their neighbours."""
        if np.array_equal(start, end) and len(start) > 1:
            start, end = around_instants(start)
        return cls(start, end, np.arange(len(start)))

    def __len__(self) -> int:
        return len(self.row)

    def __getitem__(self, index: Union[slice, Array]) -> Timeline:
        return Timeline(self.start[index], self.end[index], self.row[index])

    @property
    def seconds(self) -> Array:
        return self.end - self.start

    @property
    def middle(self) -> Array:
        return (self.start + self.end) / 2

    @property
    def span(self) -> Optional[tuple[float, float]]:
        return float(self.start[0]), float(self.end[-1])

    def shifted(self, seconds: float) -> Timeline:
        return Timeline(self.start + seconds, self.end + seconds, self.row)

    def between(self, start: float, end: float) -> Timeline:
        """The intervals that reach into a period."""
        return self[np.searchsorted(self.end, start, "right") : np.searchsorted(self.start, end)]

    def solar_days(self, longitude: float) -> Array:
        """A number for each interval, from 0, which those of one solar day share."""
        day = np.floor(self.middle / DAY + longitude / 360)
        return np.cumsum(np.diff(day, prepend=day[:1]) > 0)


def around_instants(times: Array) -> tuple[Array, Array]:
    """The intervals for which two or more instants stand. Only a gap of up to half an hour is closed."""
    gaps = np.diff(times)
    step = np.sort(gaps)[(len(gaps) - 1) // 2]
    bridged = gaps <= max(1.5 * step, _BRIDGED_GAP)
    halfway = times[:-1] + gaps / 2
    start, end = times - step / 2, times + step / 2
    start[1:], end[:-1] = np.where(bridged, halfway, start[1:]), np.where(bridged, halfway, end[:-1])
    return start, end


@dataclass(frozen=True, eq=False)
class TypicalYear:
    """Rows that hold in every year. 29 February repeats the 28th."""

    common: Timeline
    """Seconds from New Year, in a year of 365 days."""
    new_year: float
    """The instant of New Year 1970 on the source's clock."""

    @classmethod
    def of(cls, timeline: Timeline, zone: tzinfo) -> TypicalYear:
        """Rows dated in the default year. Those just outside it go round to its other end."""
        new_year = midnight(date(DEFAULT_YEAR, 1, 1), zone)
        start, rows = np.unique((timeline.start - new_year) % (365 * DAY), return_index=True)
        common = Timeline(start, start + timeline.seconds[rows], timeline.row[rows])
        return cls(common, new_year - _days_before(DEFAULT_YEAR) * DAY)

    @property
    def span(self) -> Optional[tuple[float, float]]:
        return None

    def shifted(self, seconds: float) -> TypicalYear:
        return TypicalYear(self.common, self.new_year + seconds)

    @cached_property
    def leap(self) -> Timeline:
        common = self.common
        long = common.seconds > 1.5 * DAY
        before = common[common.start < _MARCH]
        stretched = long[: len(before)] & (before.end >= _MARCH)
        repeated = ~long & (common.start >= _MARCH - DAY)
        after = common[repeated | (common.start >= _MARCH)].shifted(DAY)
        return _joined([Timeline(before.start, before.end + DAY * stretched, before.row), after])

    def in_year(self, year: int) -> Timeline:
        timeline = self.leap if calendar.isleap(year) else self.common
        return timeline.shifted(self.new_year + _days_before(year) * DAY)

    def between(self, start: float, end: float) -> Timeline:
        """The intervals that reach into a period."""
        first, last = (to_datetime(moment - self.new_year).year for moment in (start - DAY, end))
        return _joined([self.in_year(year) for year in range(first, last + 1)]).between(start, end)


def _days_before(year: int) -> int:
    return (date(year, 1, 1) - date(1970, 1, 1)).days


def _joined(parts: Sequence[Timeline]) -> Timeline:
    return Timeline(*map(np.concatenate, zip(*((part.start, part.end, part.row) for part in parts))))


Schedule = Union[Timeline, TypicalYear]


def own_timeline(schedule: Schedule) -> Timeline:
    """Each row once, a typical year being placed in the default year."""
    return schedule if isinstance(schedule, Timeline) else schedule.in_year(DEFAULT_YEAR)


def schedule_of(times: TimeAxis, zone: tzinfo) -> Schedule:
    """The schedule of a stack. `zone` is the clock of months, or of a year, that have no date."""
    if times.dated:
        return Timeline.of(times.start, times.end)
    first_days = np.cumsum([0, *MONTH_DAYS])[np.array(times.months or [1]) - 1]
    start = midnight(date(DEFAULT_YEAR, 1, 1), zone) + first_days * DAY
    return TypicalYear.of(Timeline.of(start, start + times.seconds), zone)
