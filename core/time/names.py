"""The time that a file's name gives."""

from __future__ import annotations

import re
from datetime import date, datetime, timedelta, timezone, tzinfo
from typing import Optional

from ..units import HOUR
from .axis import TimeAxis
from .clocks import MONTH_NAMES, midnight, parse_offset, to_seconds
from .stamps import Convention

_YEAR = r"(?<![0-9])((?:19|20)\d\d)"
_MONTH = r"(0[1-9]|1[0-2])"
_DAY = rf"{_YEAR}[-_.]?{_MONTH}[-_.]?([0-3]\d)"
_JAXA = re.compile(rf"{_DAY}_(\d\d)(\d\d)_(?:(1[HDM])_)?(?:RFL|rFL|L2|ARP)")
_CLOCK = re.compile(
    rf"{_DAY}[-_T .]?([0-2]\d)(?:[-_:]?([0-5]\d))?(?:[-_:]?[0-5]\d)?(Z|\+\d\d:?\d\d)?(?![0-9])"
)
_YEARS = re.compile(rf"{_YEAR}[-_](?:19|20)\d\d(?![0-9])")


def time_in_name(stem: str, zone: tzinfo, clock_zone: tzinfo) -> Optional[tuple[TimeAxis, Convention]]:
    """A clock time in `clock_zone`; a day, month or year in `zone`; or a month of any year."""
    try:
        if match := _JAXA.search(stem):
            return _jaxa(match)
        if match := _CLOCK.search(stem):
            own = parse_offset(match[6] or "") or clock_zone
            return TimeAxis.instants([_instant(match, own)], own), Convention()
        times = _calendar(_YEARS.sub(" ", stem), zone)
    except ValueError:
        return None
    return None if times is None else (times, Convention())


def _instant(match: re.Match[str], zone: tzinfo) -> float:
    year, month, day, hour, minute = (int(part or 0) for part in match.groups()[:5])
    return to_seconds(datetime(year, month, day, tzinfo=zone) + timedelta(hours=hour, minutes=minute))


def _jaxa(match: re.Match[str]) -> tuple[TimeAxis, Convention]:
    """Level 2 files are instants; level 3 files are means from the time in their name, which is UTC."""
    start, day = _instant(match, timezone.utc), date(*map(int, match.groups()[:3]))
    if match[6] is None:
        return TimeAxis.instants([start]), Convention(instant=True)
    if match[6] == "1M":
        return _month(day.year, day.month, timezone.utc), Convention()
    return TimeAxis.intervals(
        [start], [start + (HOUR if match[6] == "1H" else 24 * HOUR)], timezone.utc
    ), Convention()


def _calendar(stem: str, zone: tzinfo) -> Optional[TimeAxis]:
    if match := re.search(rf"{_DAY}(?![0-9])", stem):
        day = date(*map(int, match.groups()))
        return _between(day, day + timedelta(days=1), zone)
    if match := re.search(rf"{_YEAR}[-_.]?{_MONTH}(?![0-9])", stem):
        return _month(int(match[1]), int(match[2]), zone)
    year = re.search(rf"{_YEAR}(?![0-9])", stem)
    month = _month_alone(stem)
    if year and month:
        return _month(int(year[1]), month, zone)
    if year:
        return _between(date(int(year[1]), 1, 1), date(int(year[1]) + 1, 1, 1), zone)
    return TimeAxis.of_months([month]) if month else None


def _month_alone(stem: str) -> Optional[int]:
    words = re.findall(r"[a-z]+", stem.lower())
    for number, name in enumerate(MONTH_NAMES, start=1):
        if name in words or name[:3] in words:
            return number
    # Not versions or sizes, such as the 2.1 and 10m of wc2.1_10m_srad_01, nor the (1) of a second download.
    numbers = re.findall(
        r"(?<![0-9.(v])(0?[1-9]|1[0-2])(?![0-9a-z]|\.\d)",
        re.sub(r"era5|merra-?2|sarah-?\d", "", stem.lower()),
    )
    return int(numbers[-1]) if numbers else None


def _month(year: int, month: int, zone: tzinfo) -> TimeAxis:
    return _between(date(year, month, 1), date(year + month // 12, month % 12 + 1, 1), zone)


def _between(first: date, end: date, zone: tzinfo) -> TimeAxis:
    return TimeAxis.intervals([midnight(first, zone)], [midnight(end, zone)], zone)
