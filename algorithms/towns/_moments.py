"""The dates and clock times of a shadow study."""

from __future__ import annotations

import re
from datetime import date, datetime, time, timedelta, tzinfo
from typing import NamedTuple, Optional

import numpy as np

from ...core.base.messages import InputError
from ...core.sun.study import USUAL_DAYS, daylight_hours
from ...core.time.axis import TimeAxis, check_band_count
from ...core.time.clocks import parse_datetime, to_seconds
from ...core.time.zones import Place
from ..base.run import Run
from ..base.values import YEARS

_SEPARATORS = "\n,;，；、"


class Moments(NamedTuple):
    """`hourly` if no clock time was typed, so that the `times` are every hour of daylight."""

    times: TimeAxis
    hourly: bool


def parse_clock(text: str) -> Optional[timedelta]:
    """The time after midnight of 8, 08:30 or 8h30, up to 24:00."""
    match = re.fullmatch(r"(\d\d?)(?:[:：h.]([0-5]\d)(?::00)?)?", text)
    clock = timedelta(hours=int(match[1]), minutes=int(match[2] or 0)) if match else None
    return None if clock is None or clock > timedelta(days=1) else clock


def read_moments(run: Run, place: Place) -> Moments:
    """Those of DATETIME, and each of TIMES on each of DATES, in order and each once."""
    typed = [run.instant(place, text) for text in _datetimes(run)]
    times, zones = [instant for instant, _ in typed], {zone for _, zone in typed}
    crossed = not typed or run.given("DATES") or run.given("TIMES")
    zone = zones.pop() if len(zones) == 1 and not crossed else run.zone(place, reads_clock=True)
    if crossed:
        times += _crossed(run, zone, place)
    return Moments(TimeAxis.instants(np.unique(times), zone), not typed and not run.given("TIMES"))


def _items(text: str, separators: str = _SEPARATORS) -> list[str]:
    """Separators alone are one item, so that they are refused."""
    items = [item.strip() for item in re.split(f"[{separators}]", text)]
    return list(filter(None, items)) or list(filter(None, [text]))


def _datetimes(run: Run) -> list[str]:
    """A clock time alone is on the date before it."""
    texts: list[str] = []
    for item in _items(run.text("DATETIME")):
        if texts and re.match(r"\d\d?:\d\d", item):
            item = f"{re.split('[Tt ]', texts[-1])[0]} {item}"
        elif parse_datetime(f"{item} 0:00"):
            raise InputError(
                "DATETIME '{text}' has no clock time; add one, as in 2025-06-21 10:30, or give the date as "
                "DATES for every hour of daylight.",
                text=item,
            )
        texts.append(item)
    return texts


def _crossed(run: Run, zone: tzinfo, place: Place) -> list[float]:
    days = [_day(item) for item in _items(run.text("DATES"), _SEPARATORS + " ")] or USUAL_DAYS
    times = re.sub(r"\s*([-–~/])\s*", r"\1", run.text("TIMES"))
    clocks = [clock for item in _items(times, _SEPARATORS + " ") for clock in _clocks(item)]
    check_band_count(len(days) * len(clocks))
    if clocks:
        return [to_seconds(datetime.combine(day, time(), zone) + clock) for day in days for clock in clocks]
    return [hour for day in days for hour in daylight_hours(day, zone, place).tolist()]


def _day(text: str) -> date:
    moment = parse_datetime(f"{text.removesuffix('T00:00:00')} 0:00")
    if moment is None or moment.year not in YEARS:
        raise InputError(
            "DATES holds '{text}', which is no date from 1800 to 2200; write them as 2025-03-20, 2025-06-21.",
            text=text[:40],
        )
    return moment.date()


def _clocks(text: str) -> list[timedelta]:
    match = re.fullmatch(r"([^-–~/]+)(?:[-–~]([^-–~/]+)(?:/([1-9]\d{0,2}))?)?", text)
    first, last = (parse_clock(match[1]), parse_clock(match[2] or match[1])) if match else (None, None)
    if not match or first is None or last is None or last < first:
        raise InputError(
            "TIMES holds '{text}', which is no time of day; write them as 09:00, 12:00, or as 9-15 for every "
            "hour, or as 9-15/30 for every 30 minutes.",
            text=text[:40],
        )
    step = timedelta(minutes=int(match[3] or 60))
    return [*(first + number * step for number in range((last - first) // step + 1)), last]
