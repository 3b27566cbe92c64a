"""Time axes as the CF conventions write them."""

from __future__ import annotations

import re
from datetime import date

import numpy as np

from ..arrays import Array
from ..messages import InputError
from ..units import DAY, HOUR
from .clocks import MONTH_DAYS, offset_at, parse_offset
from .dates import month_start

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
_MIXED = ("", "standard", "gregorian")
_NO_LEAP = ("noleap", "365_day")
_MONTH_STARTS = np.cumsum([0, *MONTH_DAYS[:-1]])
_EARLIEST, _LATEST = -170 * 365.25 * DAY, 231 * 365.25 * DAY


def is_time_unit(units: str) -> bool:
    return " since " in units.lower()


def decode_times(values: Array, units: str, calendar: str, name: str) -> Array:
    """The instants of numbers in units such as ``hours since 1900-01-01``, to the second."""
    calendar = calendar.lower()
    if calendar not in (*_MIXED, *_NO_LEAP, "proleptic_gregorian"):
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


def _decode(values: Array, units: str, calendar: str) -> Array:
    match = _UNITS.fullmatch(units)
    zone = match and parse_offset(re.sub(r"^(?=\d)", "+", match[8]) or "Z")
    if not match or not zone or not (np.abs(values) < 1e19).all():
        raise ValueError(units)
    unit, (year, month, day) = match[1].lower().rstrip("s"), (int(part or 1) for part in match.group(2, 3, 4))
    clock = float(np.dot([float(part or 0) for part in match.group(5, 6, 7)], [HOUR, 60, 1]))
    offset = offset_at(0, zone)
    days = (date(year, month, day) - date(1970, 1, 1)).days
    if unit == "month":
        return month_start(12 * (year - 1970) + month - 1 + np.floor(values)) - offset
    elapsed = np.round(values * _SECONDS[unit] + clock)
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
