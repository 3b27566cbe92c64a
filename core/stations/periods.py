"""The periods of station records, many at once."""

from __future__ import annotations

import numpy as np

from ..arrays import Array, Values
from ..sun import ephemeris, sunset_hour_angle
from ..times import DAY, HOUR, Interval


def calendar_bounds(clock: Array, interval: Interval) -> tuple[Array, Array]:
    """The start and end of the interval that holds each clock time, in seconds from 1970 on that clock."""
    if interval in (Interval.HOUR, Interval.DAY):
        length = HOUR if interval == Interval.HOUR else DAY
        return clock // length * length, (clock // length + 1) * length
    if interval == Interval.WHOLE:
        raise ValueError("the whole period is not a calendar interval")
    days = (clock // DAY).astype(np.int64).astype("datetime64[D]")
    unit = "datetime64[Y]" if interval == Interval.YEAR else "datetime64[M]"
    number = days.astype(unit).astype(np.int64)
    first, last = (edge.astype(unit).astype("datetime64[s]").astype(float) for edge in (number, number + 1))
    if interval != Interval.TEN_DAYS:
        return first, last
    third = np.minimum((clock - first) // (10 * DAY), 2)
    return first + third * 10 * DAY, np.where(third == 2, last, first + (third + 1) * 10 * DAY)


def extraterrestrial_between(latitude: Values, longitude: Values, start: Array, end: Array) -> Array:
    """MJ/m² on a horizontal plane above the atmosphere between instants up to a few days apart."""
    sun = ephemeris((start + end) / 2)
    phi, delta = np.radians(latitude), np.radians(sun.declination)
    sunset = np.radians(sunset_hour_angle(latitude, sun.declination))

    def since_noon(angle: Array) -> Array:
        turns = np.round(angle / (2 * np.pi))
        lit = np.clip(angle - 2 * np.pi * turns, -sunset, sunset)
        steady, swinging = lit + 2 * turns * sunset, np.sin(lit) + 2 * turns * np.sin(sunset)
        return np.sin(phi) * np.sin(delta) * steady + np.cos(phi) * np.cos(delta) * swinging

    middle, half = np.radians(sun.greenwich_hour_angle + longitude), np.pi * (end - start) / DAY
    swept = np.maximum(since_noon(middle + half) - since_noon(middle - half), 0)
    return swept * sun.dni_extra * DAY / (2e6 * np.pi)
