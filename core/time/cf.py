"""Time axes as the CF conventions write them."""

from __future__ import annotations

import re
from datetime import date, timezone, tzinfo
from typing import Optional

import numpy as np

from ..base.arrays import Array
from ..base.messages import InputError
from ..base.units import DAY, HOUR
from .axis import TimeAxis
from .clocks import MONTH_DAYS, offset_at, parse_offset
from .dates import month_start, months_since_1970

_UNITS = re.compile(
    r"\s*([a-z]+)\s+since\s+(\d{1,4})-(\d\d?)(?:-(\d\d?))?"
    r"(?:[T\s]+(\d\d?)(?::(\d\d?))?(?::(\d\d?(?:\.\d*)?))?)?\s*(.*?)\s*",
    re.IGNORECASE,
)
_SECONDS = {
    **dict.fromkeys(("day", "d"), DAY),
    **dict.fromkeys(("hour", "hr", "h"), HOUR),
    **dict.fromkeys(("minute", "min"), 60.0),
    **dict.fromkeys(("second", "sec", ""), 1.0),
    "millisecond": 1e-3,
    "microsecond": 1e-6,
    "nanosecond": 1e-9,
}
_LONGEST_UNITS = 100
_MIXED = ("", "standard", "gregorian")
_NO_LEAP = ("noleap", "365_day")
_MONTH_STARTS = np.cumsum([0, *MONTH_DAYS[:-1]])
_EARLIEST, _LATEST = -170 * 365.25 * DAY, 231 * 365.25 * DAY


def is_time_unit(units: str) -> bool:
    return " since " in units.lower()


def decode_times(values: Array, units: str, calendar: str, name: str) -> Array:
    """The instants of numbers in units such as ``hours since 1900-01-01``, to the second."""
    calendar = calendar.lower()
    real_days = calendar in (*_MIXED, *_NO_LEAP, "proleptic_gregorian")
    if not real_days and not _in_months(values, units, calendar):
        raise InputError(
            "{name} uses the calendar '{calendar}', whose days are not the sun's; convert it to the standard "
            "calendar first.",
            name=name,
            calendar=calendar,
        )
    try:
        seconds = _decode(values, units, calendar)
    except (ValueError, KeyError):
        seconds = np.array(np.nan)
    if not ((seconds > _EARLIEST) & (seconds < _LATEST)).all():
        raise InputError(
            "The times of {name} ('{units}') are not dates from 1800 to 2200; repair its time variable.",
            name=name,
            units=units,
        )
    return np.round(seconds)


def decode_bounds(values: Array, units: str, calendar: str, name: str) -> tuple[Array, Array]:
    """The starts and ends of intervals, from pairs of numbers."""
    start, end = np.sort(decode_times(values, units, calendar, name).reshape(-1, 2)).T
    if calendar.lower() in _NO_LEAP:
        # The last step of 28 February does not last through a leap day that the calendar lacks.
        leap_day = (end - start > DAY) & (end - start <= 2 * DAY) & (np.median(end - start) <= DAY)
        end = end - DAY * leap_day
    return start, end


def _in_months(values: Array, units: str, calendar: str) -> bool:
    """Whether a calendar of twelve 30-day months is only used to count months, which are real ones."""
    match = _UNITS.fullmatch(units[:_LONGEST_UNITS])
    if calendar != "360_day" or not match or not (np.abs(values) < 1e19).all():
        return False
    seconds = _SECONDS.get(match[1].lower().rstrip("s"), 30 * DAY)
    steps = np.diff(np.unique(values)) * seconds
    return bool((steps > 29 * DAY).all() and (len(steps) or match[1].lower().startswith("month")))


def numbered_times(numbers: Array) -> Optional[tuple[TimeAxis, Array]]:
    """The times that numbers spell as MM, YYYY, YYYYMM, YYYYDDD, YYYYMMDD or YYYYMMDDHH, and their indices.

    A month 13 is the year's mean, and is left out.
    """
    if not len(numbers) or not ((numbers >= 1) & (numbers < 1e10)).all() or (numbers % 1).any():
        return None
    numbers = numbers.astype(np.int64)
    digits = len(str(numbers.max()))
    kept = np.flatnonzero(numbers % 100 != 13) if digits in (2, 6) else np.arange(len(numbers))
    numbers = numbers[kept]
    if digits <= 2:
        return (TimeAxis.of_months(numbers.tolist()), kept) if 0 < numbers.max(initial=0) <= 12 else None
    year, rest = np.divmod(numbers, 10 ** max(digits - 4, 0))
    if not len(kept) or digits not in (4, 6, 7, 8, 10) or year.min() < 1800 or year.max() > 2200:
        return None
    by_year = digits in (4, 7)
    month, rest = (np.ones_like(year), rest) if by_year else np.divmod(rest, 10 ** (digits - 6))
    first = 12 * (year - 1970) + month - 1
    start, end = month_start(first), month_start(first + (12 if by_year else 1))
    valid = (month >= 1) & (month <= 12)
    if digits > 6:
        day, hour = np.divmod(rest, 100 if digits == 10 else 1)
        start = start + (day - 1) * DAY + hour * HOUR
        valid &= (day >= 1) & (hour < 24) & (start < end)
        end = start + DAY
    times = TimeAxis.instants(start) if digits == 10 else TimeAxis.intervals(start, end, timezone.utc)
    return (times, kept) if valid.all() else None


def _decode(values: Array, units: str, calendar: str) -> Array:
    match = _UNITS.fullmatch(units[:_LONGEST_UNITS])
    zone = match and parse_offset(re.sub(r"^(?=\d)", "+", match[8]) or "Z")
    if not match or not zone or not (np.abs(values) < 1e19).all():
        raise ValueError(units)
    unit, (year, month, day) = match[1].lower().rstrip("s"), (int(part or 1) for part in match.group(2, 3, 4))
    clock = float(np.dot([float(part or 0) for part in match.group(5, 6, 7)], [HOUR, 60, 1]))
    offset = offset_at(0, zone)
    first = 12 * (year - 1970) + month - 1
    if unit in ("month", "year"):
        return (
            month_start(first + np.floor(np.clip(values * (12 if unit == "year" else 1), -1e6, 1e6))) - offset
        )
    elapsed = np.round(np.clip(values * _SECONDS[unit] + clock, -1e13, 1e13))
    if calendar == "360_day":
        months, within = np.divmod((day - 1) * DAY + elapsed, 30 * DAY)
        return month_start(first + months) + np.minimum(within, 27 * DAY) - offset
    days = (date(year, month, day) - date(1970, 1, 1)).days
    if calendar in _NO_LEAP:
        years, within = np.divmod((_MONTH_STARTS[month - 1] + day - 1) * DAY + elapsed, 365 * DAY)
        months = np.searchsorted(_MONTH_STARTS * DAY, within, "right") - 1
        return (
            month_start(12 * (year + years - 1970) + months) + within - _MONTH_STARTS[months] * DAY - offset
        )
    if calendar in _MIXED and year < 1582:
        # Such an origin, as in NCEP's "hours since 1-1-1", is a date of the Julian calendar.
        days += year // 100 - year // 400 - 2
    return days * DAY + elapsed - offset


def bounded_times(start: Array, end: Array, zone: tzinfo = timezone.utc) -> Optional[TimeAxis]:
    """The intervals, or the months of a climatology, that bounds give; None if some have no length."""
    if len(start) > 1 and (end - start > 366 * DAY).all() and (start[1:] < end[:-1]).all():
        return TimeAxis.of_months((months_since_1970(start) % 12 + 1).tolist())
    return TimeAxis.intervals(*closed_bounds(start, end), zone) if (start < end).all() else None


def closed_bounds(start: Array, end: Array) -> tuple[Array, Array]:
    """Some bounds end on their interval's last second or minute, or on the month's last day. Others are the
    first and last of the stamps that were averaged."""
    end = np.where((end % HOUR >= HOUR - 60) & (start % HOUR == 0), np.ceil(end / HOUR) * HOUR, end)
    days = (end - start >= 21 * HOUR) & (start % DAY <= 1.5 * HOUR) & (-end % DAY <= 3 * HOUR)
    start, end = np.where(days, start // DAY * DAY, start), np.where(days, np.ceil(end / DAY) * DAY, end)
    last_day = (end - start >= 27 * DAY) & (months_since_1970(end + DAY) > months_since_1970(end))
    return start, np.where(
        last_day & (months_since_1970(start - 1) < months_since_1970(start)), (end // DAY + 1) * DAY, end
    )
