"""One site's series as a sky."""

from __future__ import annotations

from dataclasses import dataclass, replace
from datetime import timedelta, timezone, tzinfo
from typing import Any, Optional

import numpy as np

from ..base.arrays import Array
from ..base.messages import InputError, Message
from ..base.units import DAY
from ..series.weather import WeatherSeries
from ..time.clocks import DEFAULT_YEAR, Interval, TimeLabel, offset_at
from ..time.dates import calendar_bounds, dates_of, month_start, months_since_1970
from ..time.instants import LONGEST_CADENCE, usual_step
from ..time.zones import Place, standard_zone
from .arguments import (
    ELEVATION,
    LATITUDE,
    LONGITUDE,
    Limits,
    choice,
    mask_missing,
    number,
    numbers,
    radiation_unit,
    wrong,
    wrong_shape,
)
from .labelled import index_of
from .stacks import TIME_SHIFT
from .times import Times, ascending, calendar_step, instants_of, zone_of

COMPONENTS = ("ghi", "dni", "dhi")
_AIR = {"temp_air": Limits(-95, 65, " °C"), "wind_speed": Limits(0, 90, " m/s")}
_PLACE = {"latitude": LATITUDE, "longitude": LONGITUDE, "elevation": ELEVATION}
_WATTS = (-90.0, 2500.0)
"""Beyond these a value is a mark such as −99 or 9999, not a sensor's offset or a cloud's bright edge."""


@dataclass(frozen=True, eq=False)
class SkySeries:
    """Radiation on open, level ground, at any step from seconds to years. It holds all over a DEM.

    Give `ghi`, or both `dni` and `dhi`, or all three. `ghi` alone is split by Erbs.

    Parameters
    ----------
    times : times, (n,)
        In any order, and with any gaps.
    ghi, dni, dhi : array, (n,), optional
        Global horizontal, direct normal and diffuse horizontal radiation, NaN where missing. [`unit`]
    unit : str
        Such as 'W/m2', 'Wh/m2' (in each row's interval) or 'MJ/m2/day'.
    label : str, optional
        Where a time stands in its row's interval: 'start', 'middle' or 'end'. By default, rows that are
        days, ten days, months or years apart are means over the one that holds their time, and rows up to
        three hours apart are readings at their instants, as in pvlib.
    zone : zone, optional
        The clock of times that have none; by default the call's `zone`.
    typical : bool
        Whether this is a typical year, whose own years mean nothing and which serves any dates.
        Twelve whole months from different years are taken for one anyway.
    time_shift : float
        Added to the times. [minutes]
    temp_air, wind_speed : array, (n,), optional
        For PV; by default the built-in climate's temperature, and 2.7 m/s. [°C, and m/s at 10 m]
    latitude, longitude, elevation : float, optional
        Of the sensor, whose own shade is then taken out if it stands on the DEM. By default the series is
        from open ground at the DEM's centre. [°, m]
    unshade : bool
        Whether to take out a horizon's shade, where the series or the DEM shows that it holds one.
    """

    times: Any
    ghi: Any = None
    dni: Any = None
    dhi: Any = None
    unit: str = "W/m2"
    label: Any = None
    zone: Any = None
    typical: bool = False
    time_shift: float = 0.0
    temp_air: Any = None
    wind_speed: Any = None
    latitude: Optional[float] = None
    longitude: Optional[float] = None
    elevation: Optional[float] = None
    unshade: bool = True

    def __post_init__(self) -> None:
        times, given = Times.read("times", self.times), {}
        if self.ghi is None and (self.dni is None or self.dhi is None):
            raise InputError("The sky has no radiation; give ghi, or both dni and dhi.")
        if times.seconds.ndim != 1 or (times.seconds.size < 2 and times.ends is None):
            raise wrong("times", self.times, Message("a series of several times"))
        for name in (*COMPONENTS, *_AIR):
            if getattr(self, name) is not None:
                given[name] = numbers(name, getattr(self, name))
                if given[name].shape != times.seconds.shape:
                    raise wrong_shape(name, given[name], times.seconds.shape)
        radiation_unit(self.unit)
        for name in _AIR.keys() & given.keys():
            given[name] = _without_marks(name, given[name])
        if (self.latitude is None) != (self.longitude is None):
            first, second = ("longitude", "latitude") if self.latitude is None else ("latitude", "longitude")
            raise InputError(
                "{name} needs {needed}; give that, or leave it blank.", name=first, needed=second
            )
        for name, limits in _PLACE.items():
            if getattr(self, name) is not None:
                vars(self)[name] = number(name, getattr(self, name), limits)
        vars(self).update(
            given,
            index=index_of(self.times, *(getattr(self, name) for name in COMPONENTS)),
            modelled=False,
            wind_height=np.nan,
            _times=times,
            label=None if self.label is None else choice("label", self.label, TimeLabel),
            zone=zone_of(self.zone) or times.zone,
            time_shift=number("time_shift", self.time_shift, TIME_SHIFT),
        )


def _without_marks(name: str, values: Array) -> Array:
    """Missing weather is marked by 99.9, 999 or −9900. Many values out of range are another unit."""
    limits = _AIR[name]
    outside = (values < limits.low) | (values > limits.high)
    return (
        np.where(outside, np.nan, values)
        if len(np.unique(values[outside])) <= 2
        else numbers(name, values, limits)
    )


def weather_of(series: SkySeries, centre: Place, zone: Optional[tzinfo]) -> tuple[WeatherSeries, Array]:
    """For a map around `centre`, with the row of `series` that each of its own comes from."""
    place = (
        centre if series.latitude is None or series.longitude is None else (series.longitude, series.latitude)
    )
    times: Times = vars(series)["_times"]
    rows, typical = np.arange(len(times.seconds)), series.typical or _is_typical(times)
    if typical:
        times, rows = _in_one_year(times, series.label, zone)
        zone = times.zone or zone
    period = calendar_step(times)
    if period is None:
        start, end = _bounds(times.instants(zone), series.label)
    else:
        zone = times.zone or zone or standard_zone(place)
        start, end = (
            instants_of(edge, zone) for edge in _calendar_bounds(times.clock(), period, series.label)
        )
    order, unit = ascending("times", start), radiation_unit(series.unit)
    start, end, rows = start[order], end[order], rows[order]
    if not unit.per and (start == end).all():
        raise InputError("unit is a sum over each row's interval; set label to 'start', 'middle' or 'end'.")
    ghi, dni, dhi = (_watts(name, series, rows, unit.watts(end - start)) for name in COMPONENTS)
    if not (np.isfinite(ghi) | np.isfinite(dni + dhi)).any():
        raise InputError("{name} has no known value; check how it was read.", name="sky")
    end = np.minimum(end, np.append(start[1:], np.inf))
    air, wind = (None if getattr(series, name) is None else getattr(series, name)[rows] for name in _AIR)
    site = place[1], place[0], np.nan if series.elevation is None else series.elevation, zone or timezone.utc
    at_sensor = series.latitude is not None and not vars(series)["modelled"]
    instantaneous = bool((start == end).all())
    found = WeatherSeries("sky", *site, start, end, ghi, dni, dhi, typical, instantaneous, air, wind)
    summed = series.ghi is None and bool((end - start <= LONGEST_CADENCE).all())
    found = replace(found, wind_height=vars(series)["wind_height"], at_sensor=at_sensor, summed=summed)
    return found.with_sun_at(0), rows


def _is_typical(times: Times) -> bool:
    """Whether the rows are each day of the year once, from months of different years."""
    clock = np.sort(times.clock())
    step = usual_step(clock) or np.inf
    if not (step <= DAY and abs(len(clock) * step / DAY - 365) < 10 and np.ptp(clock) > 2 * 365 * DAY):
        return False
    return bool(
        (np.abs(np.bincount(months_since_1970(clock) % 12, minlength=12) * step / DAY - 30) < 3).all()
    )


def _watts(name: str, series: SkySeries, rows: Array, watts_per_unit: Array) -> Array:
    if getattr(series, name) is None:
        return np.full(len(rows), np.nan)
    values = getattr(series, name)[rows]
    watts = values * watts_per_unit
    marks = (watts < _WATTS[0]) | (values <= -99) | np.isinf(values)
    # Many different values that are too large are a wrong unit, which the sky's own check reports.
    large = watts > _WATTS[1]
    if len(np.unique(values[large])) <= 2 and not large.all():
        marks |= large
    elif name != "ghi":
        numbers(name, watts[~marks], Limits(*_WATTS, " W/m²"))
    return mask_missing(name, values, marks) * watts_per_unit


def _bounds(instants: Array, label: Optional[TimeLabel]) -> tuple[Array, Array]:
    step = usual_step(instants) or 0.0
    if label is None and step > LONGEST_CADENCE:
        raise InputError(
            "times are {hours:g} hours apart, too far for readings at instants; set label to 'start', "
            "'middle' or 'end' if the values are means.",
            hours=step / 3600,
        )
    if label is None:
        return instants, instants
    start = instants - step * label / TimeLabel.END
    return start, start + step


def _calendar_bounds(clock: Array, period: Interval, label: Optional[TimeLabel]) -> tuple[Array, Array]:
    if period == Interval.DAY and label is not None:
        start = clock - DAY * label / TimeLabel.END
        return start, start + DAY
    return calendar_bounds(clock - (label == TimeLabel.END), period)


def _in_one_year(times: Times, label: Optional[TimeLabel], zone: Optional[tzinfo]) -> tuple[Times, Array]:
    """The times moved to the default year, on one fixed clock, and the rows that are not of 29 February."""
    if times.zone is not None or (zone is not None and calendar_step(times) is None):
        instants, own = times.instants(zone), times.zone or zone or timezone.utc
        offset = min(offset_at(instant, own) for instant in instants[:: len(instants) // 12 + 1])
        clock, zone = instants + offset, timezone(timedelta(seconds=offset))
    else:
        clock, offset, zone = times.seconds, 0.0, None
    # A row that ends at midnight belongs to the day before.
    inside = clock - (label == TimeLabel.END)
    months = months_since_1970(inside)
    placed = (DEFAULT_YEAR - 1970) * 12 + months % 12
    moved = month_start(placed) - month_start(months)
    spills = dates_of(inside + moved) >= dates_of(month_start(placed + 1))
    if calendar_step(times) == Interval.MONTH:
        moved, spills = moved - DAY * spills, np.zeros_like(spills)
    rows = np.flatnonzero(~spills)
    return replace(times, seconds=(clock + moved - offset)[rows], zone=zone, ends=None), rows
