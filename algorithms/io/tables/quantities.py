"""A table's values, in the units of records and without sentinels."""

from __future__ import annotations

import re
from dataclasses import dataclass
from functools import cached_property
from typing import Optional, Union

import numpy as np

from ....core.arrays import Array
from ....core.messages import Feedback
from ....core.sun import extraterrestrial_between
from ....core.units import DAY, HOUR, Kind, Unit, parse_unit
from .cells import decimal_mark, narrow, parse_numbers
from .formats import TRACE_MM
from .headings import KINDS
from .settings import DecimalMark, NeedsSetting, Settings
from .table import Column, Table
from .timing import Periods

_MISSING = re.compile(
    r"[-./_*?&×xv]*|n/?a|#n/a|n\.?[ad]\.?|nan|null|none|nil|m|missing|欠測|缺測", re.IGNORECASE
)
_TRACE: dict[Union[str, float], float] = dict.fromkeys(("t", "tr", "trace", "微量"), TRACE_MM)
_NIGHT_OFFSET = -50e-6
"""MJ/m² per second. A thermopile reads a little below zero at night."""
_USUAL_RADIATION = ("MJ/m2", "kWh/m2", "W/m2", "J/cm2", "Wh/m2", "kJ/m2", "J/m2", "MJ/m2/day", "kWh/m2/day")
_SAMPLE = 20_000


@dataclass(frozen=True, eq=False)
class Quantities:
    """Reads the quantities of a table, whose rows lie at `lon` and `lat`."""

    table: Table
    periods: Periods
    lon: Array
    lat: Array
    settings: Settings
    feedback: Feedback

    def read(self, role: str) -> Optional[tuple[Array, Unit]]:
        """A column's values and the unit that they had; None if there are none that can be used."""
        column, kind, form = self.table.columns[role], KINDS[role], self.table.format
        numbers, rests = parse_numbers(column.cells.texts, self._decimal_mark(column))
        for place, rest in enumerate(rests if kind == Kind.SUNSHINE else ()):
            if re.fullmatch(r":[0-5]\d(:00)?", rest):
                numbers[place], rests[place] = numbers[place] + int(rest[1:3]) / 60, "h"
        beside = {
            rest: parse_unit(kind, rest) for rest, number in zip(rests, numbers) if rest and number == number
        }
        numbers[[bool(rest) and not beside.get(rest) for rest in rests]] = np.nan
        codes = {**(_TRACE if kind == Kind.RAIN else {}), **form.codes.get(kind, {})}
        listed = list(zip(numbers.tolist(), column.cells.texts))
        keys = [text.lower() if text.lower() in codes else number for number, text in listed]
        coded, fixed = np.array([key in codes for key in keys]), [codes.get(key, np.nan) for key in keys]
        self._report_unreadable(column, ~coded & np.isnan(numbers))
        numbers[coded] = np.nan
        stated = self._stated_unit(role, next(filter(None, beside.values()), None))
        if not form.verbatim:
            numbers[_sentinels(numbers, kind, stated) | (numbers == self.table.facts.missing)] = np.nan
        raw = column.cells.spread(numbers)
        if np.isnan(raw).all() and np.isnan(fixed).all():
            return None
        try:
            unit = stated or self._evident_unit(role, raw)
        except NeedsSetting:
            if kind == Kind.RADIATION or not self.settings.radiation_first:
                raise
            self.feedback.warn(
                "{name}: '{heading}' is left out, since its unit is not clear; add the unit to the heading.",
                name=self.table.name,
                heading=column.heading,
            )
            return None
        if unit is None:
            return None
        values = unit.convert(raw, self.periods.seconds)
        for rest, other in beside.items():
            if other and other != unit and not self._forced_unit(role):
                rows = column.cells.spread([text == rest for text in rests], bool)
                values[rows] = other.convert(raw[rows], self.periods.seconds[rows])
        values = np.where(column.cells.spread(coded, bool), column.cells.spread(fixed), values)
        if kind == Kind.RADIATION and not form.verbatim:
            seconds = self.periods.seconds
            values[(seconds < DAY) & (values <= 0) & (values > _NIGHT_OFFSET * seconds)] = 0
            if role == "ghi_mj":
                self._report_implausible(column, values, unit)
        return values, unit

    @cached_property
    def _table_mark(self) -> Optional[DecimalMark]:
        numeric = (column for role, column in self.table.columns.items() if role in (*KINDS, "lon", "lat"))
        return decimal_mark([text for column in numeric for text in column.cells.texts[:_SAMPLE]])

    def _decimal_mark(self, column: Column) -> Optional[DecimalMark]:
        texts = column.cells.texts
        for mark in (self.settings.decimal_mark, decimal_mark(texts[:_SAMPLE]), self._table_mark):
            if mark is not None:
                return mark
        doubtful = next((text for text in texts if re.fullmatch(r"-?[1-9]\d{0,2},\d{3}", text)), None)
        if doubtful:
            raise NeedsSetting(
                "{name}: the comma in '{text}' may mark decimals or thousands; set DECIMAL_MARK.",
                name=self.table.name,
                text=doubtful,
            )
        return None

    def _report_unreadable(self, column: Column, unread: Array) -> None:
        texts = column.cells.texts
        for place in np.flatnonzero(unread):
            unread[place] = not _MISSING.fullmatch(narrow(texts[place]))
        rows = column.cells.spread(unread, bool)
        if rows.any():
            self.feedback.warn(
                "{name}: {count} cells of '{heading}' are not numbers and count as missing; the first is "
                "'{text}' in row {row}.",
                name=self.table.name,
                count=rows.sum(),
                heading=column.heading,
                text=column.cells[int(rows.argmax())][:40],
                row=self.table.rows[rows.argmax()],
            )

    def _forced_unit(self, role: str) -> Optional[Unit]:
        given, general = self.settings.columns, self.settings.radiation_unit
        text = given[role].unit if role in given else ""
        if not text and KINDS[role] == Kind.RADIATION and general is not None:
            text = general.symbol
        return parse_unit(KINDS[role], text)

    def _stated_unit(self, role: str, in_cells: Optional[Unit]) -> Optional[Unit]:
        column, kind = self.table.columns[role], KINDS[role]
        own = (
            parse_unit(kind, column.unit)
            or in_cells
            or parse_unit(kind, self.table.format.units.get(kind, ""))
        )
        forced = self._forced_unit(role)
        one, seconds = np.ones(1), self.periods.seconds[:1]
        if (
            forced
            and own
            and not np.allclose(forced.convert(one, seconds), own.convert(one, seconds), atol=0)
        ):
            self.feedback.warn(
                "{name} gives '{heading}' in {own}, but it is read in {unit}, as you asked.",
                name=self.table.name,
                heading=column.heading,
                own=own.text,
                unit=forced.text,
            )
        return forced or own

    def _evident_unit(self, role: str, raw: Array) -> Optional[Unit]:
        """The unit of a column that states none, where its values leave no doubt."""
        kind, column, known = KINDS[role], self.table.columns[role], ~np.isnan(raw)
        high = np.percentile(raw[known], 90) if known.any() else 0.0
        if kind == Kind.RADIATION:
            return self._radiation_unit(role, raw)
        if kind == Kind.CLOUD:
            top = np.nanmax(raw) if known.any() else 0
            if 1 < top <= 9:
                self.feedback.warn(
                    "{name}: '{heading}' may be in oktas or tenths and is dropped; to keep it, set COLUMNS "
                    "of Import station files to cloud=[oktas] or cloud=[tenths].",
                    name=self.table.name,
                    heading=column.heading,
                )
                return None
            return parse_unit(kind, "0-1" if top <= 1 else "tenths" if top <= 10 else "%")
        # Tenths of a degree Celsius may be as large as kelvin, but have no decimals.
        if (
            kind == Kind.TEMPERATURE
            and (raw[known] % 1).any()
            and np.mean(np.abs(raw[known] - 270) < 70) > 0.9
        ):
            return parse_unit(kind, "K")
        too_long = (raw > self.periods.seconds / HOUR * 1.1).sum() > known.sum() / 10
        if (kind == Kind.TEMPERATURE and high > 55) or (kind == Kind.SUNSHINE and too_long):
            raise NeedsSetting(
                "{name}: '{heading}' states no unit, and its values are too large for {unit}; give the unit "
                "in COLUMNS, as in {example}.",
                name=self.table.name,
                heading=column.heading,
                unit=kind.value,
                example=f"{role.rpartition('_')[0]}=[{'min' if kind == Kind.SUNSHINE else 'F'}]",
            )
        if kind == Kind.TEMPERATURE and high > 40:
            self.feedback.warn(
                "{name}: '{heading}' states no unit and is read in °C, though it is often above 40; if it "
                "is in °F, say so in COLUMNS of Import station files, as in tmax=[F].",
                name=self.table.name,
                heading=column.heading,
            )
        return parse_unit(kind, kind.value)

    def _radiation_unit(self, role: str, raw: Array) -> Optional[Unit]:
        """Readings within the day are in W/m² if that fits the sun; for sums, too many units do."""
        column = self.table.columns[role]
        if role != "ghi_mj" and "ghi_mj" in self.table.columns:
            return self._global_unit
        units = [unit for text in _USUAL_RADIATION if (unit := parse_unit(Kind.RADIATION, text))]
        fitting = [
            unit for unit in units if 0.3 < self._clearness(unit.convert(raw, self.periods.seconds)) < 1.2
        ]
        watts = next((unit for unit in fitting if unit.per == 1), None)
        if watts and not column.unit and self.periods.seconds.max() <= 3 * HOUR:
            self.feedback.warn(
                "{name}: '{heading}' states no unit and is read in W/m², which fits the sun; if that is "
                "wrong, set GHI_UNITS.",
                name=self.table.name,
                heading=column.heading,
            )
            return watts
        raise NeedsSetting(
            "{name}: '{heading}' states no known unit; set GHI_UNITS, or give the unit in COLUMNS, as in "
            "ghi=[{example}].",
            name=self.table.name,
            heading=column.heading,
            example=(fitting or units)[0].text,
        )

    @cached_property
    def _global_unit(self) -> Optional[Unit]:
        found = self.read("ghi_mj")
        return found[1] if found else None

    def _clearness(self, values: Array) -> float:
        """How much of the radiation above the atmosphere the brighter rows hold; NaN without sunlit rows."""
        rows = np.flatnonzero(~np.isnan(values))
        rows = rows[np.linspace(0, len(rows) - 1, min(len(rows), _SAMPLE)).astype(int)]
        start, seconds = self.periods.start[rows], self.periods.seconds[rows]
        # Whole days are compared, so that a wrong clock is not taken for a wrong unit.
        middle = start + seconds / 2
        daily = extraterrestrial_between(self.lat[rows], self.lon[rows], middle - DAY / 2, middle + DAY / 2)
        peak = np.where(seconds < DAY, np.minimum(daily / (7 * HOUR), 1.3e-3), daily / DAY)
        lit = daily > 2
        return float(np.percentile((values[rows] / seconds)[lit] / peak[lit], 95)) if lit.any() else np.nan

    def _report_implausible(self, column: Column, values: Array, unit: Unit) -> None:
        clearness = self._clearness(values)
        if clearness > 1.3 or (
            0 < clearness < 0.25 and np.nansum(self.periods.seconds[values >= 0]) > 25 * DAY
        ):
            self.feedback.warn(
                "{name}: read in {unit}, the brighter values of '{heading}' are {percent}% of the radiation "
                "above the atmosphere; check the position, and the unit (GHI_UNITS).",
                name=self.table.name,
                unit=unit.text,
                heading=column.heading,
                percent=round(100 * clearness),
            )


def _sentinels(numbers: Array, kind: Kind, unit: Optional[Unit]) -> Array:
    """Runs of nines, except where the quantity in this unit can take such a value."""
    missing = (numbers <= -900) | np.isin(numbers, [99999, 999999, 9999.9, 99999.9])
    tenths = unit is not None and unit.factor == 0.1
    if kind == Kind.TEMPERATURE:
        fahrenheit = unit is not None and unit.zero == 32
        small = ((numbers <= -99) & (numbers > -100)) | ((numbers == 99.9) & (not fahrenheit))
        return missing | np.isin(numbers, [999, 999.9, 9999]) | (small & (not tenths))
    missing |= ((numbers <= -99) & (numbers > -100)) | ((numbers <= -9) & (numbers > -10))
    if kind != Kind.RADIATION:
        return missing | np.isin(numbers, [999.9, 9999])
    large = unit is not None and unit.per != 1 and unit.factor < 0.002
    return missing | ((numbers == 9999) & (not large))
