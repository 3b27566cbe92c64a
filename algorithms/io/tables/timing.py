"""The period that each row stands for."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Optional

import numpy as np

from ....core.arrays import Array
from ....core.messages import Feedback, InputError
from ....core.stations.records import changes
from ....core.time.clocks import Interval, TimeLabel, nominal_zone
from ....core.time.dates import calendar_bounds
from ....core.time.offsets import offsets_of_clocks
from ....core.units import DAY, HOUR
from .cells import bare_numbers
from .dating import column_stamps
from .settings import Settings
from .stamps import Stamps
from .table import Table


@dataclass(frozen=True, eq=False)
class Periods:
    """`seconds` is the length by which rates become amounts: a day counts 24 hours in any zone."""

    start: Array
    end: Array
    utc_offset: Array
    seconds: Array
    instantaneous: bool = False


@dataclass(frozen=True, eq=False)
class Timing:
    """Places a table's stamps in time. `station` numbers each row's station, and `lon` is its longitude."""

    table: Table
    stamps: Stamps
    station: Array
    lon: Array
    settings: Settings
    feedback: Feedback

    def periods(self) -> Periods:
        clock = self.stamps.days * DAY + np.nan_to_num(self.stamps.clock)
        if "end" in self.table.columns:
            return self._stated(clock)
        before, _ = _gaps(clock, self.station)
        timed = (self.stamps.clock > 0).any() and not np.isfinite(before).any()
        if self.stamps.precision == Interval.HOUR and self.table.format.label is not None:
            timed = True
        return self._within_days(clock) if timed or before.min() < DAY - 2 * HOUR else self._whole_days()

    def _stated(self, clock: Array) -> Periods:
        """Rows that give their own end."""
        ends = column_stamps(self.table, self.table.columns["end"], self.settings)
        last = ends.days * DAY + np.nan_to_num(ends.clock)
        if np.isnan(ends.clock).all() and not (np.isin(last, clock) & (last != clock)).any():
            last += DAY * (ends.precision == Interval.DAY and not self.table.format.verbatim)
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
        return Periods(start + shift, end + shift, np.where(np.isnan(stated), offset, stated), end - start)

    def _whole_days(self) -> Periods:
        interval = self.stamps.precision
        if interval >= Interval.DAY:
            interval = _spacing(np.unique(self.stamps.days) * DAY)
            if interval != Interval.DAY:
                self.feedback.warn(
                    "{name}: from the spacing of its dates, each row is taken for a whole month, year or "
                    "ten-day period.",
                    name=self.table.name,
                )
        first, last = calendar_bounds(self.stamps.days * DAY, interval)
        offset = self._offsets(first, False)
        return Periods(first - offset * HOUR, last - self._offsets(last, False) * HOUR, offset, last - first)

    def _within_days(self, clock: Array) -> Periods:
        if np.isin(clock % DAY, [*np.arange(1, 24) * HOUR, DAY - 60]).all():
            # Some loggers write hour 24 as 23:59.
            clock = np.round(clock / HOUR) * HOUR
        offset = self._offsets(clock, True)
        moment = clock - offset * HOUR + self._shift()
        before, after = _gaps(moment, self.station)
        step = self._steps(before)
        label = self._label()
        share = label / 2
        start = moment - share * np.minimum(step, before)
        end = moment + (1 - share) * np.minimum(step, after)
        instantaneous = label == self.table.format.label == TimeLabel.MIDDLE
        return Periods(np.round(start), np.round(end), offset, np.round(end) - np.round(start), instantaneous)

    def _steps(self, gaps: Array) -> Array:
        """The commonest gap between the stamps of each row's station."""
        usable = gaps < DAY - 2 * HOUR
        pairs, counts = np.unique(self.station[usable] * DAY + np.round(gaps[usable]), return_counts=True)
        order = np.lexsort((-pairs, counts))
        steps = np.full(self.station.max() + 1, pairs[order[-1]] % DAY if len(pairs) else HOUR)
        steps[(pairs[order] // DAY).astype(int)] = pairs[order] % DAY
        if not len(pairs) and "hour" not in self.table.columns:
            self.feedback.warn(
                "{name} has too few rows to show their length; an hour is assumed.", name=self.table.name
            )
        return steps[self.station]

    def _label(self) -> TimeLabel:
        label: Optional[TimeLabel] = self.settings.time_label
        label = self.table.format.label if label is None else label
        if label is not None:
            return label
        if (self.stamps.clock == DAY).any():
            return TimeLabel.END
        if (
            "hour" in self.table.columns
            and "minute" not in self.table.columns
            and (self.stamps.clock == 0).any()
        ):
            self.feedback.warn(
                "{name} numbers its hours from 0, so they are taken to mark each hour's start; if that is "
                "wrong, set TIME_LABEL or TIME_SHIFT.",
                name=self.table.name,
            )
            return TimeLabel.START
        self.feedback.warn(
            "{name} does not say which part of its period a time marks, so the end is assumed; if that is "
            "wrong, set TIME_LABEL or TIME_SHIFT.",
            name=self.table.name,
        )
        return TimeLabel.END

    def _shift(self) -> float:
        """Seconds to add to the stamps."""
        hours, usual = self.table.facts.shift, self.table.format.shift
        if np.isnan(hours) and usual is not None:
            self.feedback.warn(
                "{name} has no line 'Irradiance Time Offset', so its values are taken for readings on the "
                "full hour of UTC; if the sun disagrees, set TIME_SHIFT.",
                name=self.table.name,
            )
        return float(self.settings.shift_minutes * 60 + round(np.nan_to_num(hours, nan=usual or 0) * HOUR))

    def _stated_offsets(self) -> Array:
        column = self.table.columns.get("utc_offset")
        hours = bare_numbers(column.cells) if column else np.full(len(self.table), np.nan)
        return np.where(np.abs(hours) <= 14, hours, np.nan)

    def _offsets(self, clock: Array, timed: bool) -> Array:
        """The file's own offsets, else those of the given zone, else the longitude's."""
        form, zone = self.table.format, self.settings.zone
        offset = np.where(np.isnan(self.stamps.offset), self._stated_offsets(), self.stamps.offset)
        places, index = np.unique(self.lon, return_inverse=True)
        zones = [nominal_zone(longitude) for longitude in places.tolist()]
        nominal = np.array([offsets_of_clocks(clock[:1], one, np.zeros(1, bool))[0] for one in zones])[index]
        if timed or zone is None:
            for own in (self.table.facts.zone, form.zone, nominal if form.zone_from_longitude else None):
                offset = offset if own is None else np.where(np.isnan(offset), own, offset)
        unknown = np.isnan(offset)
        if not unknown.any():
            return offset
        if zone is not None:
            return np.where(unknown, offsets_of_clocks(clock, zone, _repeated(clock, self.station)), offset)
        names = ", ".join(sorted(set(map(str, zones))))
        if timed:
            self.feedback.warn(
                "TIMEZONE is blank, so clock times are read as {zone}, from the longitude; set it if the "
                "local clock differs, as in summer time.",
                zone=names,
            )
        else:
            self.feedback.info("Time zone: {zone}, from the longitude.", zone=names)
        return np.where(unknown, nominal, offset)


def _gaps(times: Array, station: Array) -> tuple[Array, Array]:
    """Seconds from each row back, and on, to the nearest other time of its station; inf if there is none."""
    order = np.lexsort((times, station))
    new = changes(station[order]) | changes(times[order])
    between = np.where(changes(station[order][new])[1:], np.inf, np.diff(times[order][new]))
    position = np.empty(len(times), int)
    position[order] = np.cumsum(new) - 1
    edged = np.concatenate([[np.inf], between, [np.inf]])
    return edged[position], edged[position + 1]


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
