"""NASA POWER: radiation in cells of 1°, for a region or at a point."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass, replace
from datetime import date, datetime, time, timedelta, timezone, tzinfo
from enum import Enum
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import Callable, Optional

import numpy as np

from ...core.base.arrays import Array
from ...core.base.messages import Feedback, InputError
from ...core.base.units import DAY, HOUR, UnitKind, parse_unit
from ...core.base.window import Window
from ...core.raster.products.source import Request
from ...core.time.axis import MAX_BANDS, TimeAxis
from ...core.time.clocks import Interval, days_between, interval_edges, nominal_zone, to_datetime
from ..grids.catalogue import describe_files
from ..raster.crs import WGS84
from ..raster.grid import Grid
from .area import Area
from .fetcher import SETTLED, Fetcher, Refused, Result, incomplete, mismatched
from .power_answer import GHI, Answer
from .sky import DownloadedSky, Silent, same_place

CREDIT = (
    "Data from the Prediction Of Worldwide Energy Resources (POWER) project of NASA's Langley Research "
    "Center, CC BY 4.0"
)
MAX_REQUESTS = 500
_GLOBE = Grid(180, 360, (-180.0, 1.0, 0.0, 90.0, 0.0, -1.0), WGS84)
_LEAST_SIDE, _LONGEST_SIDE = 2, 10
"""Of a region, in degrees."""
_REVISED_FOR = timedelta(days=180)
"""Recent days are missing or provisional, so their answers are kept only briefly."""
_CLOCKS_DIFFER = timedelta(days=2)
"""The most by which the server's date, in a zone that is not known, may be behind this computer's."""


class Step(Enum):
    """The values are POWER's names."""

    MEAN_MONTHS = "climatology"
    MONTHS = "monthly"
    DAYS = "daily"
    HOURS = "hourly"

    @property
    def first_day(self) -> date:
        return date(2001 if self == Step.HOURS else 1984, 1, 1)


_INTERVALS = {Step.MONTHS: Interval.MONTH, Step.DAYS: Interval.DAY, Step.HOURS: Interval.HOUR}


@dataclass(frozen=True)
class Call:
    """The times of one request: the days `first` to `last` on the clock of `zone`."""

    step: Step
    first: date
    last: date
    zone: tzinfo

    @property
    def standard(self) -> str:
        """Days are asked for in local solar time, since in Asia a UTC day holds parts of two daylights.

        Mean months are known to be served only in it.
        """
        return "LST" if self.step in (Step.DAYS, Step.MEAN_MONTHS) else "UTC"

    @cached_property
    def times(self) -> TimeAxis:
        if self.step == Step.MEAN_MONTHS:
            return TimeAxis.of_months()
        edges = interval_edges(
            *days_between(self.first, self.last, self.zone), _INTERVALS[self.step], self.zone
        )
        return TimeAxis.intervals(edges[:-1], edges[1:], self.zone)

    @property
    def _starts(self) -> list[datetime]:
        """Of the rows of an answer. Twelve months share a row."""
        if self.step == Step.MEAN_MONTHS:
            return [datetime.min]
        if self.step == Step.MONTHS:
            return [datetime(year, 1, 1) for year in range(self.first.year, self.last.year + 1)]
        start, hours = datetime.combine(self.first, time()), 24 * ((self.last - self.first).days + 1)
        return [
            start + timedelta(hours=hour) for hour in range(0, hours, 24 if self.step == Step.DAYS else 1)
        ]

    def by_years(self) -> list[Call]:
        """A region's days are limited to a year a request, and a point's hours are slow beyond that."""
        if self.step not in (Step.DAYS, Step.HOURS):
            return [self]
        return [
            replace(self, first=max(self.first, date(year, 1, 1)), last=min(self.last, date(year, 12, 31)))
            for year in range(self.first.year, self.last.year + 1)
        ]

    def ask(
        self,
        fetcher: Fetcher,
        variables: Sequence[str],
        place: dict[str, float],
        read: Callable[[Path, Answer], Result],
    ) -> Optional[Result]:
        """What `read` makes of as much as is published. None if that is no radiation at all."""
        query = {"parameters": ",".join(variables), "community": "re", **place}
        if self.step != Step.MEAN_MONTHS:
            layout = "%Y" if self.step == Step.MONTHS else "%Y%m%d"
            query.update(start=self.first.strftime(layout), end=self.last.strftime(layout))
        path = f"{self.step.value}/{'point' if 'latitude' in place else 'regional'}"
        url = fetcher.service.url(path, **query, format="csv", **{"time-standard": self.standard})
        recent = self.step != Step.MEAN_MONTHS and date.today() - self.last < _REVISED_FOR

        def checked(file: Path) -> tuple[Optional[Result], bool]:
            answer = Answer.read(file)
            self._check_subject(answer, variables, place)
            final = self._reaches_the_end(answer) and not answer.has_gaps
            return read(file, answer) if answer.radiation_ends else None, final

        try:
            return fetcher.get(url, checked, HOUR if recent else SETTLED, ".csv", lambda got: got[1])[0]
        except Refused as refused:
            last = self._last_published(refused.reason)
            if last is None:
                raise
        return replace(self, last=last).ask(fetcher, variables, place, read) if last >= self.first else None

    def _check_subject(self, answer: Answer, variables: Sequence[str], place: dict[str, float]) -> None:
        """A region's cells are checked as they are read."""
        if answer.by_months != (self.step in (Step.MEAN_MONTHS, Step.MONTHS)):
            raise mismatched()
        if not answer.by_months and (
            ("HR" in answer.columns) != (self.step == Step.HOURS)
            or answer.standard not in (None, self.standard)
        ):
            raise mismatched()
        if "latitude" in place and not (
            answer.place and same_place((place["longitude"], place["latitude"]), answer.place)
        ):
            raise mismatched()
        if not answer.variables >= set(variables):
            raise mismatched() if answer.variables - set(variables) else incomplete()

    def _reaches_the_end(self, answer: Answer) -> bool:
        """Raises `BadAnswer` unless it has every row up to the day, on its header, at which POWER cut it."""
        counts, asked = Counter(answer.starts), self._starts
        found, last = sorted(counts), answer.last or self.last
        if found != asked[: len(found)]:
            raise incomplete() if set(found) <= set(asked) and found[0] == asked[0] else mismatched()
        # Today's hours may stop short of its end.
        unfinished = self.step == Step.HOURS and (last < self.last or date.today() - last <= _CLOCKS_DIFFER)
        due = sum(start.date() < last if unfinished else start.date() <= last for start in asked)
        repeated = "LAT" not in answer.columns and not answer.by_months and len(found) < len(answer.rows)
        if len(found) < due or repeated or len(set(counts.values())) > 1:
            raise incomplete()
        return len(found) == len(asked)

    def _last_published(self, reason: str) -> Optional[date]:
        """The earlier day to ask up to, if a refusal means that `last` is too late."""
        if self.step == Step.MEAN_MONTHS:
            return None
        with suppress(IndexError, ValueError):
            named = date(*map(int, re.findall(r"(\d{4})[/-](\d\d)[/-](\d\d)", reason)[-1]))
            if self.step.first_day < named < self.last:
                months = self.step == Step.MONTHS
                return date(min(named.year, self.last.year - 1), 12, 31) if months else named
        # The first day may not have begun at the server.
        return self.first - timedelta(days=1) if date.today() - self.first <= _CLOCKS_DIFFER else None


@dataclass(frozen=True)
class PowerOrder:
    """The local days `first` to `last`, which mean months ignore."""

    area: Area
    step: Step
    first: date
    last: date

    @cached_property
    def _zone(self) -> tzinfo:
        return nominal_zone(self.area.centre[0])

    @cached_property
    def _span(self) -> tuple[float, float]:
        return days_between(self.first, self.last, self._zone)

    @cached_property
    def _whole(self) -> Call:
        """All the times to ask for: months come in whole years, and hours in whole UTC days."""
        first, last, zone = self.first, self.last, self._zone
        if self.step == Step.MONTHS:
            first, last = date(first.year, 1, 1), date(last.year, 12, 31)
        elif self.step == Step.HOURS:
            first, last = (to_datetime(instant).date() for instant in (self._span[0], self._span[1] - 1))
            first, zone = max(first, self.step.first_day), timezone.utc
        return Call(self.step, first, last, zone)

    @cached_property
    def _cells(self) -> Window:
        """Of the globe, counting on past the date line: those between whose centres the area lies."""
        area = self.area
        top = min(178, max(0, math.floor(89.5 - area.north)))
        bottom = max(top + 2, min(180, math.floor(89.5 - area.south) + 2))
        left, right = math.floor(area.west + 179.5), math.floor(area.east + 179.5) + 2
        return Window(top, left, bottom - top, right - left)

    def _pieces(self) -> Iterator[tuple[Window, int, Call]]:
        """Each request's cells, the turns of the globe by which they lie to the east, and its times."""
        side = 1 if self.step == Step.HOURS else _LONGEST_SIDE
        for turn in (-1, 0, 1):
            # The same daylight has an earlier date east of the date line.
            shift = timedelta(days=-turn if self.step == Step.DAYS else 0)
            whole = replace(self._whole, first=self._whole.first + shift, last=self._whole.last + shift)
            for piece in (self._cells.moved(0, -360 * turn) & _GLOBE.window).tiles(side, side):
                yield from ((piece, turn, call) for call in whole.by_years())

    def _check_size(self, requests: int) -> None:
        if self.step == Step.HOURS and (self._span[1] - self._span[0]) / HOUR > MAX_BANDS:
            raise InputError(
                "START to END has more than the {limit} hours that a stack can hold; download it in parts.",
                limit=MAX_BANDS,
            )
        if requests > MAX_REQUESTS:
            raise InputError(
                "EXTENT and the dates need more than {limit} requests to NASA POWER; choose a smaller area, "
                "fewer years or longer steps.",
                limit=MAX_REQUESTS,
            )

    def sky(self, fetcher: Fetcher, feedback: Feedback) -> DownloadedSky:
        cells, pieces = self._cells, list(islice(self._pieces(), MAX_REQUESTS + 1))
        self._check_size(len(pieces))
        ghi = np.full((len(self._whole.times), *cells.shape), np.nan, np.float32)
        filled: dict[tuple[Window, int], int] = {}
        for number, (piece, turn, call) in enumerate(pieces):
            values = (_hours if self.step == Step.HOURS else _region)(fetcher, piece, call)
            done = filled.get((piece, turn), 0)
            if values is not None:
                ghi[(slice(done, done + len(values)), *piece.moved(0, 360 * turn).inside(cells))] = values
            filled[piece, turn] = done + len(call.times)
            feedback.progress((number + 1) / len(pieces))
        return self._within_dates(ghi, feedback)

    def _within_dates(self, ghi: Array, feedback: Feedback) -> DownloadedSky:
        times, (start, end) = self._whole.times, self._span
        kept = (times.end > start) & (times.start < end) if times.dated else np.ones(len(times), bool)
        known = np.flatnonzero(kept & np.isfinite(ghi).any(axis=(1, 2)))
        if not known.size:
            raise self._not_yet()
        if times.dated:
            self._tell_end(times.end[known[-1]], feedback)
            kept[known[-1] + 1 :] = False
            times = TimeAxis.intervals(times.start[kept], times.end[kept], self._zone)
        return DownloadedSky(_GLOBE.crop(self._cells), times, ghi[kept])

    def weather(self, fetcher: Fetcher, feedback: Feedback) -> str:
        """POWER's own CSV for the area's centre, as far as it has radiation."""
        variables = [GHI, "T2M", "WS10M"]
        if self.step == Step.DAYS:
            variables += ["T2M_MAX", "T2M_MIN"]
        longitude, latitude = self.area.centre
        place = {"latitude": round(latitude, 4), "longitude": round(longitude, 4)}
        whole, calls, answers = self._whole, self._whole.by_years(), []
        for number, call in enumerate(calls):
            if answer := call.ask(fetcher, variables, place, lambda _, answer: answer):
                answers.append(answer)
            feedback.progress((number + 1) / len(calls))
        if not answers:
            raise self._not_yet()
        joined = replace(answers[0], rows=[row for answer in answers for row in answer.rows])
        if self.step == Step.MEAN_MONTHS:
            return joined.text(CREDIT)
        start, end = (to_datetime(instant, whole.zone).replace(tzinfo=None) for instant in self._span)
        if self.step != Step.MONTHS:
            joined = joined.between(start, end)
        ends = joined.radiation_ends
        if ends is None or ends <= start:
            raise self._not_yet()
        self._tell_end(ends.replace(tzinfo=whole.zone).timestamp(), feedback)
        last = (ends - timedelta(hours=1)).date()
        return joined.between(datetime.min, ends).dated(whole.first, last, whole.standard).text(CREDIT)

    def _tell_end(self, end: float, feedback: Feedback) -> None:
        if end < self._span[1]:
            feedback.warn(
                "NASA POWER has no radiation yet from {day} on, so the sky ends there.",
                day=to_datetime(end, self._zone).date(),
            )

    def _not_yet(self) -> InputError:
        if self.step == Step.MONTHS:
            return InputError(
                "NASA POWER has not published the months from {first} on; choose earlier dates, or its days "
                "as SOURCE.",
                first=self.first.replace(day=1),
            )
        return InputError(
            "NASA POWER has no radiation for START to END, which it publishes a week to some months late; "
            "choose earlier dates."
        )


def _region(fetcher: Fetcher, piece: Window, call: Call) -> Optional[Array]:
    """Mean W/m² in a piece of the globe, for the call's first times or all of them."""
    height, width = (max(_LEAST_SIDE, side) for side in piece.shape)
    asked = Window(min(piece.row, 180 - height), min(piece.col, 360 - width), height, width)
    place = {
        "latitude-min": 90.0 - asked.bottom,
        "latitude-max": 90.0 - asked.row,
        "longitude-min": asked.col - 180.0,
        "longitude-max": asked.right - 180.0,
    }

    def read(path: Path, answer: Answer) -> Array:
        if len(answer.rows) < len(set(answer.starts)) * asked.size:
            raise incomplete()
        try:
            (file,) = describe_files([path], Request(), Silent())
        except InputError:
            raise incomplete() from None
        window, unit = file.grid.window_of(_GLOBE.crop(piece)), parse_unit(UnitKind.RADIATION, file.unit)
        if unit is None or window is None or window & file.grid.window != window:
            raise mismatched()
        count = len(file.times)
        if count > len(call.times) or (np.abs(file.times.start - call.times.start[:count]) > DAY).any():
            raise mismatched()
        with closing(file.open()) as reader:
            return reader.read(window, range(count)) * unit.watts(call.times.seconds)[:count, None, None]

    return call.ask(fetcher, [GHI], place, read)


def _hours(fetcher: Fetcher, cell: Window, call: Call) -> Optional[Array]:
    """Mean W/m² in one cell: POWER serves hours only at points."""

    def read(_: Path, answer: Answer) -> Array:
        unit = parse_unit(UnitKind.RADIATION, answer.unit)
        if unit is None:
            raise mismatched()
        values = np.array([value for _, value in answer.radiation])
        return (values * unit.watts(call.times.seconds)[: len(values)])[:, None, None]

    return call.ask(fetcher, [GHI], {"latitude": 89.5 - cell.row, "longitude": cell.col - 179.5}, read)
