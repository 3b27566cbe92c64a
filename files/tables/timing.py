"""The period that each row stands for."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import timedelta, timezone, tzinfo
from functools import cached_property

import numpy as np

from ...core.base.arrays import Array, Values
from ...core.base.messages import Feedback, InputError, Message, listing
from ...core.base.statistics import groups as row_groups
from ...core.base.units import DAY, HOUR, UnitKind
from ...core.stations.records import changes
from ...core.time.clocks import Interval, TimeLabel, nominal_zone, offset_at
from ...core.time.dates import calendar_bounds
from ...core.time.instants import local_steps, usual_step
from ...core.time.offsets import offsets_of_clocks
from ...core.time.zones import Place, civil_zone, standard_offsets, zone_name
from .cells import bare_numbers
from .dating import column_stamps, read_clock
from .headings import KINDS
from .intervals import stated_seconds
from .settings import Settings
from .stamps import Stamps, holds_dates
from .table import Table
from .zones import offsets_in, zone_in

_MOST_ZONES = 40


@dataclass(frozen=True, eq=False)
class Periods:
    """`seconds` is the length by which rates become amounts: a day counts 24 hours in any zone."""

    start: Array
    end: Array
    utc_offset: Array
    seconds: Array
    instantaneous: bool = False

    def take(self, rows: Array) -> Periods:
        parts = self.start[rows], self.end[rows], self.utc_offset[rows], self.seconds[rows]
        return Periods(*parts, self.instantaneous)


@dataclass(frozen=True, eq=False)
class Timing:
    """Places a table's stamps in time. `station` numbers each row's station, at `lon` and `lat`."""

    table: Table
    stamps: Stamps
    station: Array
    lon: Array
    lat: Array
    settings: Settings
    feedback: Feedback

    def periods(self) -> Periods:
        clock = self.stamps.days * DAY + np.nan_to_num(self.stamps.clock)
        if "end" in self.table.columns:
            return self._stated(clock)
        before, _ = _gaps_between(clock, self.station)
        timed = (self.stamps.clock > 0).any() and not np.isfinite(before).any()
        if self.stamps.precision == Interval.HOUR and self.table.format.label is not None:
            timed = timed or len(np.unique(self.stamps.clock)) > 1 or not np.isfinite(before).any()
        timed = (
            timed
            or "duration" in self.table.columns
            or (self.table.facts.step < DAY and (self.stamps.clock > 0).any())
        )
        return self._within_days(clock) if timed or before.min() < DAY - 2 * HOUR else self._whole_days()

    def _stated(self, clock: Array) -> Periods:
        """Rows that give their own end."""
        column = self.table.columns["end"]
        if holds_dates(column.cells):
            ends = column_stamps(self.table, column, self.settings)
            last = ends.days * DAY + np.nan_to_num(ends.clock)
            inclusive = ends.precision == Interval.DAY and not self.table.format.verbatim
            if (
                inclusive
                and np.isnan(ends.clock).all()
                and not (np.isin(last, clock) & (last != clock)).any()
            ):
                last += DAY
        else:
            ends = Stamps(self.stamps.days, read_clock(column, {})[0], self.stamps.offset)
            last = ends.days * DAY + ends.clock
            last += DAY * (last <= clock)
        if not self.table.format.verbatim:
            # 08:00 to 08:59 is an hour.
            for tick in (1, 60):
                short = (last - clock + tick) % (5 * tick if tick > 1 else 60) == 0
                last += tick * short * bool(short.all() and not np.isin(last, clock).any())
        timed = bool((self.stamps.clock > 0).any())
        offset = self._offsets(clock, timed)
        start = clock - offset * HOUR
        wrong = ~(last > clock - HOUR)
        if not wrong.any():
            end = last - np.where(np.isnan(ends.offset), self._offsets(last, timed), ends.offset) * HOUR
            wrong = end <= start
        if wrong.any():
            raise InputError(
                "{name}: the period in row {row} has no end after its start; correct or delete the row.",
                name=self.table.name,
                row=self.table.rows[wrong.argmax()],
            )
        shift = self.settings.shift_minutes * 60 * (end - start < DAY - 2 * HOUR)
        stated = self._stated_offsets()
        offset = np.where(np.isnan(stated), self._civil(offset, clock), stated)
        return Periods(
            np.round(start + shift), np.round(end + shift), offset, np.round(end) - np.round(start)
        )

    def _whole_days(self) -> Periods:
        interval, days = self.stamps.precision, self.stamps.days
        if self.table.format.ends_days or self.table.facts.label == TimeLabel.END:
            days = days - (self.stamps.clock == 0)
        if interval >= Interval.DAY:
            interval = _spacing(np.unique(days) * DAY)
            if interval != Interval.DAY:
                self.feedback.info(
                    "{name}: from the spacing of its dates, each row is taken for a whole month, year or "
                    "ten-day period.",
                    name=self.table.name,
                )
        first, last = calendar_bounds(days * DAY, interval)
        offset = self._offsets(first, False)
        return Periods(first - offset * HOUR, last - self._offsets(last, False) * HOUR, offset, last - first)

    def _within_days(self, clock: Array) -> Periods:
        if np.isin(clock % DAY, [*np.arange(1, 24) * HOUR, DAY - 60]).all():
            # Some loggers write hour 24 as 23:59.
            clock = np.round(clock / HOUR) * HOUR
        days = np.zeros(len(clock), bool)
        if "duration" in self.table.columns:
            days = stated_seconds(self.table.columns["duration"]) == DAY
        offset = self._offsets(clock, True)
        moment = clock - offset * HOUR + self._shift()
        back, on = self._steps(moment)
        label, instantaneous = self._label(float(np.median(on)))
        start, end = moment - label / 2 * back, moment + (1 - label / 2) * on
        # Among rows with times, a bare date with no other row on its day stands for the whole day.
        whole = np.isnan(self.stamps.clock) & (
            np.minimum(*_gaps_between(moment, self.station)) >= DAY - 2 * HOUR
        )
        # A row that is said to last a day stands for the date on which most of it lies.
        midnight = np.where(whole, clock, (clock + (1 - label) * DAY / 2) // DAY * DAY)
        start = np.round(np.where(whole | days, midnight - offset * HOUR, start))
        end = np.round(np.where(whole | days, start + DAY, end))
        return Periods(start, end, self._civil(offset, clock), np.maximum(end - start, 1), instantaneous)

    def _steps(self, moment: Array) -> tuple[Array, Array]:
        """The length that each row has if it reaches back from its stamp, and if it reaches on."""
        stated = np.full(len(moment), self.table.facts.step)
        if "duration" in self.table.columns:
            stated = stated_seconds(self.table.columns["duration"])
        gaps, steps = _gaps_between(moment, self.station), _steps_around(moment, self.station)
        if np.isnan(np.fmax(stated, steps[0])).all() and "hour" not in self.table.columns:
            self.feedback.warn(
                "{name} has too few rows to show their length; an hour is assumed, so the sums of half-hour "
                "rows would be twice too large.",
                name=self.table.name,
            )
        back, on = (
            np.where(np.isnan(stated), np.nan_to_num(step, nan=HOUR), stated).clip(max=gap)
            for step, gap in zip(steps, gaps)
        )
        return back, on

    def _label(self, step: float) -> tuple[TimeLabel, bool]:
        """What the stamps mark, and whether the values are readings at them."""
        table, given = self.table, self.settings.time_label
        lights = [
            table.columns[role]
            for role in KINDS
            if role in table.columns and KINDS[role] == UnitKind.RADIATION
        ]
        instants = TimeLabel.MIDDLE if lights and lights[0].instantaneous else None
        usual = table.format.label
        if usual == TimeLabel.START and (self.stamps.clock == DAY).any():
            usual = TimeLabel.END
        for label in (given, instants, table.facts.label, usual):
            if label is not None:
                return label, label == TimeLabel.MIDDLE and TimeLabel.MIDDLE in (instants, usual)
        return self._likely_label(step), False

    def _likely_label(self, step: float) -> TimeLabel:
        if (self.stamps.clock == DAY).any():
            return TimeLabel.END
        if (
            "hour" in self.table.columns
            and "minute" not in self.table.columns
            and (self.stamps.clock == 0).any()
        ):
            self.feedback.warn(
                "{name} numbers its hours from 0, so they are taken to mark each hour's start; if that is "
                "wrong, they are up to an hour late, so {cure}.",
                name=self.table.name,
                cure=self._cure(-HOUR),
            )
            return TimeLabel.START
        self.feedback.warn(
            "{name} does not say which part of its period a time marks, so the end is assumed; if that is "
            "wrong, its rows are up to {minutes:g} minutes early, so {cure}.",
            minutes=round(step / 60, 1),
            name=self.table.name,
            cure=self._cure(step),
        )
        return TimeLabel.END

    def _cure(self, seconds: float) -> Message:
        """For stamps that mark the other end of their periods, which a shift of `seconds` puts right."""
        if self.settings.clock_parameter == "TIME_SHIFT":
            return Message(
                "set TIME_SHIFT to {minutes:g}, or to half of that if a time marks the middle",
                minutes=round(seconds / 60, 1),
            )
        return self._setting("TIME_LABEL")

    def _setting(self, parameter: str) -> Message:
        if self.settings.clock_parameter:
            return Message("set {name}", name=parameter)
        return Message("set {name} in Import station files, and give its output instead", name=parameter)

    def _shift(self) -> float:
        """Seconds to add to the stamps."""
        hours, usual = self.table.facts.shift, self.table.format.shift
        if np.isnan(hours) and usual is not None:
            self.feedback.warn(
                "{name} has no line 'Irradiance Time Offset', so its values are taken for readings on the "
                "full hour of UTC, which can be half an hour out; if the sun disagrees, {cure}.",
                name=self.table.name,
                cure=self._setting("TIME_SHIFT"),
            )
        return float(self.settings.shift_minutes * 60 + round(np.nan_to_num(hours, nan=usual or 0) * HOUR))

    def _stated_offsets(self) -> Array:
        column = self.table.columns.get("utc_offset")
        hours = bare_numbers(column.cells) if column else np.full(len(self.table), np.nan)
        return np.where(np.abs(hours) <= 14, hours, np.nan)

    def _civil(self, offset: Array, clock: Array) -> Array:
        """Solar time is no zone, so its rows belong to the days of standard time."""
        return offset if np.abs(offset * 60 - np.round(offset * 60)).max() < 1e-6 else self._standard(clock)

    @cached_property
    def _places(self) -> list[tuple[Place, Array]]:
        """Each station's position and rows. One that moves keeps the zone in which it began."""
        order = np.argsort(self.station, kind="stable")
        groups = np.split(order, np.flatnonzero(np.diff(self.station[order])) + 1)
        return [((float(self.lon[rows[0]]), float(self.lat[rows[0]])), rows) for rows in groups]

    def _standard(self, clock: Array) -> Array:
        offset = np.empty(len(clock))
        for place, rows in self._places:
            offset[rows] = standard_offsets(place, clock[rows])
        return offset

    def _nominal(self) -> Array:
        longitudes, index = np.unique(self.lon, return_inverse=True)
        return np.array([offset_at(0, nominal_zone(one)) / HOUR for one in longitudes.tolist()])[index]

    def _declared(self, clock: Array, timed: bool) -> Iterator[Values]:
        """The offsets that the file gives, NaN where it does not; the most particular first."""
        table, form = self.table, self.table.format

        def named(name: str) -> Values:
            if not name or ("solar" in name.lower() and not timed):
                return np.nan
            return offsets_in(name, clock, self.lon, _repeated(clock, self.station))

        yield self.stamps.offset
        for column in (table.columns[role] for role in ("date", "time", "hour") if role in table.columns):
            yield named(zone_in(column.heading) or zone_in(column.unit))
        yield self._stated_offsets()
        if "zone" in table.columns:
            cells = table.columns["zone"].cells
            for text in cells.texts[:_MOST_ZONES]:
                rows = cells.spread([other == text for other in cells.texts], bool)
                yield np.where(rows, named(zone_in(text) or text), np.nan)
        if timed or self.settings.zone is None:
            if len(table.facts.zones) > 1 and "station" in table.columns:
                codes = table.columns["station"].cells
                zones = codes.spread([table.facts.zones.get(code, "") for code in codes.texts], object)
                yield from (np.where(zones == name, named(name), np.nan) for name in set(zones))
            yield named(table.facts.zone)
            yield np.nan if form.zone is None else form.zone
            yield self._nominal() if form.zone_from_longitude else np.nan
            if form.standard_time and not isinstance(self.settings.zone, timezone):
                yield self._standard(clock)

    def _offsets(self, clock: Array, timed: bool) -> Array:
        """The file's own offsets, else those of the given zone, else the place's standard time."""
        offset, zone = np.full(len(clock), np.nan), self.settings.zone
        for own in self._declared(clock, timed):
            offset = np.where(np.isnan(offset), own, offset)
        unknown = np.isnan(offset)
        if not unknown.any():
            return offset
        if zone is not None:
            return np.where(unknown, offsets_of_clocks(clock, zone, _repeated(clock, self.station)), offset)
        offset = np.where(unknown, self._standard(clock), offset)
        self._tell_of_zones(clock, offset, unknown, timed)
        return offset

    def _tell_of_zones(self, clock: Array, offset: Array, assumed: Array, timed: bool) -> None:
        """A logger keeps standard time as a rule, but one that follows the wall clock is ahead in summer."""
        zones: dict[tzinfo, tuple[Place, list[Array]]] = {}
        for place, rows in self._places:
            if assumed[rows].any():
                zones.setdefault(civil_zone(place), (place, []))[1].append(rows[assumed[rows]])
        for zone, (place, groups) in zones.items():
            rows = np.concatenate(groups)
            hours = np.unique(offset[rows]).tolist()
            told = {
                "zone": listing([str(timezone(timedelta(hours=one))) for one in hours]),
                "name": zone_name(place),
            }
            self.feedback.info("Time zone: {zone}, the standard time of {name}.", **told)
            if not timed:
                continue
            apart = np.abs(offsets_of_clocks(clock[rows], zone, np.zeros(len(rows), bool)) - offset[rows])
            if apart.any():
                self.feedback.warn(
                    "TIMEZONE is blank, so clock times are read as standard time, {zone}; if they follow "
                    "summer time, {share:.0%} of them are {minutes:.0f} minutes out, so set it to {name}.",
                    share=np.mean(apart > 0),
                    minutes=60 * apart.max(),
                    **told,
                )


def _repeated(clock: Array, station: Array) -> Array:
    order = np.lexsort((clock, station))
    repeated = np.empty(len(clock), bool)
    repeated[order] = ~(changes(station[order]) | changes(clock[order]))
    return repeated


def _spacing(midnights: Array) -> Interval:
    """The longest interval of which each of three or more dates is the first or last day, or the middle."""
    for interval in (Interval.YEAR, Interval.MONTH, Interval.TEN_DAYS):
        first, last = calendar_bounds(midnights, interval)
        middle = (interval == Interval.MONTH) & np.isin(midnights - first, [14 * DAY, 15 * DAY])
        marks = (midnights == first, midnights == last - DAY, middle & (len(midnights) >= 12))
        if len(np.unique(first)) == len(midnights) >= 3 and any(mark.all() for mark in marks):
            return interval
    return Interval.DAY


def _gaps_between(times: Array, station: Array) -> tuple[Array, Array]:
    """Seconds from each row back, and on, to the nearest other time of its station; inf if there is none."""
    order = np.lexsort((times, station))
    new = changes(station[order]) | changes(times[order])
    between = np.where(changes(station[order][new])[1:], np.inf, np.diff(times[order][new]))
    position = np.empty(len(times), int)
    position[order] = np.cumsum(new) - 1
    edged = np.concatenate([[np.inf], between, [np.inf]])
    return edged[position], edged[position + 1]


def _steps_around(times: Array, station: Array) -> tuple[Array, Array]:
    """The step in force before each row and after it; NaN if no stamps are less than a day apart."""
    around = np.full((2, len(times)), np.nan)
    for _, rows in row_groups(station):
        stamps, place = np.unique(times[rows], return_inverse=True)
        gaps = np.diff(stamps)
        if (short := gaps[gaps < DAY - 2 * HOUR]).size:
            usual = min(usual_step(stamps) or HOUR, short.max())
            steps = np.pad(local_steps(gaps, usual, DAY + HOUR), 1, "edge")
            around[:, rows] = steps[place], steps[place + 1]
    known = around[~np.isnan(around)]
    around[np.isnan(around)] = np.median(known) if len(known) else np.nan
    return around[0], around[1]
