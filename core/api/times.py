"""Times, dates and zones, as text or as the objects of Python, numpy and pandas."""

from __future__ import annotations

import re
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta, timezone, tzinfo
from numbers import Real
from typing import Any, Optional

import numpy as np

from ..base.arrays import Array
from ..base.messages import InputError, Message
from ..base.units import DAY, HOUR
from ..time.clocks import Interval, parse_datetime, to_seconds
from ..time.instants import usual_step
from ..time.offsets import offsets_of_clocks, offsets_of_instants
from ..time.zones import STEPS_PER_DEGREE, civil_zone, parse_zone
from .arguments import LATITUDE, LONGITUDE, broadcast, is_xarray, numbers, wrong
from .reporting import caller

OFFSET_ATTRIBUTE = "UTC_OFFSET_HOURS"
"""Of a result: how far its clock is ahead of UTC at its first time."""
_FIRST_YEAR, _LAST_YEAR = 1700, 2250
_MOST_PLACES = 10000
_DATE = re.compile(r"(\d{4})(?:[-/.](\d\d?)(?:[-/.](\d\d?))?)?")
_CALENDAR_DAYS = {
    Interval.DAY: (0.9, 1.1),
    Interval.TEN_DAYS: (7.9, 11.1),
    Interval.MONTH: (27.9, 31.1),
    Interval.YEAR: (364.9, 366.1),
}


def zone_of(value: Any) -> Optional[tzinfo]:
    """From a name, an offset such as ``UTC+8``, hours ahead of UTC, or a tzinfo. None stays None."""
    # Unless its own `localize` is used, a zone of pytz gives the local mean time of a century ago.
    if hasattr(value, "localize"):
        value = value.zone or timezone(value.utcoffset(None))
    if value is None or isinstance(value, tzinfo):
        return value
    if isinstance(value, Real) and abs(float(value)) <= 14:
        return timezone(timedelta(hours=float(value)))
    zone = parse_zone(value) if isinstance(value, str) else None
    if zone is None:
        raise wrong("zone", value, Message("a name such as 'Asia/Taipei', or an offset such as 'UTC+8'"))
    return zone


@dataclass(frozen=True, eq=False)
class Times:
    """An argument's `seconds` from 1970: instants if they came with a `zone`, and clock times if not.

    Dates, months and years have `ends`, the clock times at which they are over. Times that are `plain_utc`
    came as datetime64, which numpy and xarray take for UTC.
    """

    name: str
    seconds: Array
    zone: Optional[tzinfo] = None
    ends: Optional[Array] = None
    plain_utc: bool = False

    @classmethod
    def read(cls, name: str, value: Any) -> Times:
        if is_xarray(value) and "start" in value.coords and value.name == "time":
            # A result's times are its clock's, and their instants lie beside them.
            return cls(name, _seconds(np.asarray(value.coords["start"])), timezone.utc)
        zone = getattr(getattr(value, "dtype", None), "tz", None)
        array = np.asarray(value, "datetime64[ms]" if zone else None)
        if not array.size:
            raise _not_a_time(name, value)
        if array.dtype.kind == "M":
            plain = not zone and (
                isinstance(value, (np.ndarray, np.datetime64, list, tuple)) or is_xarray(value)
            )
            times = cls(name, _seconds(array), zone_of(zone), _ends(array), plain)
        else:
            read = [_read_one(name, one) for one in array.ravel().tolist()]
            if len({own is None for _, own, _ in read}) > 1:
                raise InputError("{name} mixes times with and without a zone; give them all one.", name=name)
            seconds, ends = (np.reshape([one[part] for one in read], array.shape) for part in (0, 2))
            times = cls(name, seconds, zone_of(read[0][1]), None if np.isnan(ends).any() else ends)
        years = 1970 + times.seconds / (365.2425 * DAY)
        if not ((years >= _FIRST_YEAR) & (years <= _LAST_YEAR)).all():
            wanted = Message("known times from {first} to {last}", first=_FIRST_YEAR, last=_LAST_YEAR)
            raise wrong(name, value, wanted)
        return times

    def instants(self, zone: Optional[tzinfo]) -> Array:
        """`zone` is the clock of times that have none of their own."""
        if self.zone is not None:
            return self.seconds
        if zone is None and not self.plain_utc:
            raise _without_zone(self.name)
        if zone is None:
            caller.warn(
                "{name} has no zone, and is taken as UTC, as numpy takes it; local clock times would be out "
                "by their zone's whole offset, so set zone.",
                name=self.name,
            )
        return instants_of(self.seconds, zone or timezone.utc)

    def moments(self, zone: Optional[tzinfo], longitude: Any, latitude: Any) -> Array:
        """As `instants`, for an argument that a date alone cannot be. Without a zone, it is civil time."""
        if self.ends is not None:
            raise InputError("{name} has no time of day; add one, as in '2025-01-15 10:00'.", name=self.name)
        if self.zone or zone or self.plain_utc:
            return self.instants(zone)
        east, north = broadcast(
            longitude=numbers("longitude", longitude, LONGITUDE),
            latitude=numbers("latitude", latitude, LATITUDE),
        )
        # The map is no finer than this, and a grid's cells then share their look-ups.
        places, index = np.unique(
            np.nan_to_num(np.round((east + 1j * north) * STEPS_PER_DEGREE) / STEPS_PER_DEGREE),
            return_inverse=True,
        )
        if len(places) > _MOST_PLACES:
            raise _without_zone(self.name)
        zones = [civil_zone((place.real, place.imag)) for place in places.tolist()]
        numbered = {own: number for number, own in enumerate(dict.fromkeys(zones))}
        if len(numbered) == 1:
            return self._civil(zones[0])
        which = np.array([numbered[own] for own in zones])[index].reshape(east.shape)
        clock, which = broadcast(**{self.name: self.seconds, "longitude": which})
        instants = np.empty(clock.shape)
        for own, number in numbered.items():
            instants[which == number] = replace(self, seconds=clock[which == number])._civil(own)
        return instants

    def _civil(self, zone: tzinfo) -> Array:
        clock = self.seconds.ravel()
        first, second = (offsets_of_clocks(clock, zone, np.full(len(clock), fold)) for fold in (False, True))
        if (first != second).any():
            raise InputError(
                "{name} holds a time that is skipped or repeated when the clocks change in {zone}; give it "
                "an offset, or set zone.",
                name=self.name,
                zone=zone,
            )
        return np.asarray(self.seconds - HOUR * first.reshape(self.seconds.shape))

    def clock(self) -> Array:
        """The times as their own clock shows them."""
        return self.seconds if self.zone is None else clock_of(self.seconds, self.zone)


def instants_of(clock: Array, zone: tzinfo) -> Array:
    """A clock time that comes a second time, as when summer time ends, is the later instant."""
    flat = clock.ravel()
    repeated = np.ones(len(flat), bool)
    repeated[np.unique(flat, return_index=True)[1]] = False
    return clock - HOUR * offsets_of_clocks(flat, zone, repeated).reshape(clock.shape)


def clock_of(instants: Array, zone: tzinfo) -> Array:
    return instants + HOUR * offsets_of_instants(instants.ravel(), zone).reshape(instants.shape)


def calendar_step(times: Times) -> Optional[Interval]:
    """The calendar's interval that lies between the rows of a series, if one does. A lone date is a day."""
    clock = times.clock()
    days = (usual_step(clock) or (DAY if times.ends is None else float((times.ends - clock).max()))) / DAY
    return next((step for step, (low, high) in _CALENDAR_DAYS.items() if low <= days <= high), None)


def ascending(name: str, seconds: Array) -> Array:
    """The order of a series' rows."""
    order = np.argsort(seconds, kind="stable")
    twice = np.flatnonzero(np.diff(seconds[order]) == 0)
    if twice.size:
        raise InputError(
            "{name} gives the same time at positions {first} and {second}; drop one, or check the zone.",
            name=name,
            first=order[twice[0]],
            second=order[twice[0] + 1],
        )
    return order


def _seconds(array: Array) -> Array:
    return np.asarray((array.astype("datetime64[ms]") - np.datetime64(0, "s")) / np.timedelta64(1, "s"))


def _ends(array: Array) -> Optional[Array]:
    unit: Any = np.datetime_data(array.dtype)[0]
    return _seconds(np.asarray(array + np.timedelta64(1, unit))) if unit in ("Y", "M", "D") else None


def _read_one(name: str, typed: Any) -> tuple[float, Optional[tzinfo], float]:
    """As the fields of `Times`, with NaN for the end of a moment."""
    value = _parsed(typed) if isinstance(typed, str) else typed
    if hasattr(value, "start_time"):
        # A period of pandas, which holds for a whole day or more as a date does.
        first, last = (_read_one(name, edge)[0] for edge in (value.start_time, (value + 1).start_time))
        return first, None, last if last - first >= DAY else np.nan
    if isinstance(value, datetime):
        # The missing time of pandas differs from itself.
        if value != value:
            return np.nan, None, np.nan
        if value.tzname() == "LMT" and value.year >= 1970:
            value = value.replace(tzinfo=zone_of(value.tzinfo))
        return to_seconds(value if value.tzinfo else value.replace(tzinfo=timezone.utc)), value.tzinfo, np.nan
    if not isinstance(value, (date, np.datetime64)):
        raise _not_a_time(name, typed)
    array = np.asarray(np.datetime64(value))
    ends = _ends(array)
    return float(_seconds(array)), None, np.nan if ends is None else float(ends)


def _parsed(text: str) -> Any:
    match = _DATE.fullmatch(text.strip())
    if not match:
        return parse_datetime(text)
    with suppress(ValueError):
        return np.datetime64("-".join(part.zfill(2) for part in match.groups() if part))
    return None


def _without_zone(name: str) -> InputError:
    return InputError("{name} has no zone; give it a tzinfo or an offset, or set zone.", name=name)


def _not_a_time(name: str, value: Any) -> InputError:
    return wrong(name, value, Message("a date or a time, such as '2025-01-15' or '2025-01-15 10:00+08:00'"))
