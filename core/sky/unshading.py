"""Detecting a horizon's shade in a site's record, from where DNI is always missing, and removing it."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Optional

import numpy as np

from ..atmosphere.decomposition import erbs_dni
from ..base.arrays import Array, ratio
from ..base.units import DAY, HOUR
from ..series.solar_means import meinel_transmittance
from ..series.weather import WeatherSeries
from ..sun.position import SOLAR_CONSTANT, solar_position
from ..time.axis import TimeAxis

_LONGEST_STEP = 1.01 * HOUR
_LEAST_DAYS = 20
_SECTORS, _LEVELS = 180, 180
"""The sky is counted in cells of 2° of azimuth and 0.5° of elevation."""
_WELL_UP, _WELL_UP_BY_ERBS = 7.0, 18.0
"""Solar elevations below which even open ground may lack a beam: measured, and derived by Erbs."""
_LIT, _LIT_BY_ERBS = 0.03, 0.3
"""Beam indices from which a row counts as sunlit: measured, and derived by Erbs."""
_SUNNY = (0.25, 0.5)
"""A time is sunny above the mean beam index of the record, held within these."""
_SUNNY_DAYS, _SUNNY_SHARE = 10, 0.05
_FRINGE = 2.0
"""Degrees by which a rugged horizon may stand above its skyline."""
_STRAY = 20
"""Below a skyline, at most one row in so many seems lit."""
_LEAST_GAIN, _LEAST_GAIN_BY_ERBS = 0.01, 0.05
"""A smaller shade is within the error of taking it out."""
_NEARBY_DAYS = 15


@dataclass(frozen=True, eq=False)
class Unshaded:
    """`series` is the record on open ground, and `gain` the share by which its global radiation grew."""

    series: WeatherSeries
    gain: float


def can_show_shade(series: WeatherSeries) -> bool:
    """Whether the rows are short and many enough for `unshaded` to find a horizon."""
    seconds = series.times.placed().seconds
    return bool(np.median(seconds) <= _LONGEST_STEP and seconds.sum() >= _LEAST_DAYS * DAY)


def unshaded(series: WeatherSeries, times: TimeAxis) -> Optional[Unshaded]:
    """The record, whose rows hold at `times`, with the beam that a horizon hid; None if it shows none.

    Hidden rows get the beam index (DNI over Meinel's clear sky) of the nearest open rows. Diffuse light is
    left as it is, since PVGIS does not shade it.
    """
    if not can_show_shade(series):
        return None
    cos_zenith = np.maximum(solar_position(times.middle, series.latitude, series.longitude).cos_zenith, 0)
    ghi = np.where(np.isnan(series.ghi), series.dhi + series.dni * cos_zenith, series.ghi)
    dni = np.where(np.isnan(series.dni), ratio(np.maximum(ghi - series.dhi, 0), cos_zenith), series.dni)
    derived = np.isnan(series.dni) & np.isnan(series.dhi)
    dni = np.where(derived, erbs_dni(ghi, cos_zenith, SOLAR_CONSTANT), dni)
    rows = np.flatnonzero((cos_zenith > 0) & np.isfinite(ghi + dni) & (times.seconds <= _LONGEST_STEP))
    if not len(rows):
        return None
    added = np.zeros(len(series))
    added[rows] = _hidden_beam(series, times[rows], dni[rows], derived[rows])
    seconds = series.times.placed().seconds
    gain = float((added * cos_zenith * seconds).sum() / np.nansum(ghi * seconds))
    if gain < (_LEAST_GAIN_BY_ERBS if derived[rows].mean() > 0.5 else _LEAST_GAIN):
        return None
    return Unshaded(replace(series, ghi=series.ghi + added * cos_zenith, dni=series.dni + added), gain)


def _hidden_beam(series: WeatherSeries, times: TimeAxis, dni: Array, derived: Array) -> Array:
    """The DNI that each of some rows of daytime has lost; none, unless a horizon is plain."""
    sun = solar_position(times.middle, series.latitude, series.longitude)
    elevation, clear = 90 - sun.zenith, SOLAR_CONSTANT * meinel_transmittance(sun.cos_zenith)
    lit = dni > np.where(derived, _LIT_BY_ERBS, _LIT) * clear
    skyline = _skyline(sun.azimuth, elevation, lit)
    well_up = np.where(derived, _WELL_UP_BY_ERBS, _WELL_UP)
    dark = (elevation < skyline) & ~lit & (skyline > _WELL_UP)
    fringe = (elevation < skyline + _FRINGE) & (skyline > _WELL_UP)
    hidden = dark | (fringe & ~lit & ~derived)
    if not series.instantaneous:
        # The sun crosses the horizon in the row beside a dark one, whose mean is partly shade.
        joined = times.start[1:] - times.end[:-1] < 1
        hidden |= np.append(dark[1:] & joined, False) | np.append(False, dark[:-1] & joined)
    in_open = ~(hidden | fringe) & (elevation > _WELL_UP)
    if not in_open.any():
        return np.zeros(len(times))
    days, open_index = times.solar_days(series.longitude), dni[in_open] / clear[in_open]
    index = nearby_index(times.middle, days, in_open, open_index)
    # Unlike cloud, a horizon hides the same part of the sky on many otherwise sunny days.
    sunny = index > np.where(derived, _SUNNY[1], np.clip(open_index.mean(), *_SUNNY))
    shaded_days = len(np.unique(days[dark & (elevation > well_up) & sunny]))
    if shaded_days < max(_SUNNY_DAYS, _SUNNY_SHARE * days[-1]):
        return np.zeros(len(times))
    return hidden * np.maximum(index * clear - dni, 0)


def _skyline(azimuth: Array, elevation: Array, lit: Array) -> Array:
    """At each row's azimuth, the elevation that best parts dark rows below from lit ones above."""
    sector = (azimuth * _SECTORS / 360).astype(np.intp) % _SECTORS
    level = np.minimum((elevation * _LEVELS / 90).astype(np.intp), _LEVELS - 1)
    votes = np.bincount(sector * _LEVELS + level, np.where(lit, -_STRAY, 1), _SECTORS * _LEVELS)
    votes = votes.reshape(_SECTORS, _LEVELS)
    below = np.cumsum(votes + np.roll(votes, 1, axis=0) + np.roll(votes, -1, axis=0), axis=1)
    return np.where(below.max(axis=1) > 0, (below.argmax(axis=1) + 1) * 90 / _LEVELS, 0)[sector]


def nearby_index(time: Array, days: Array, in_open: Array, index: Array) -> Array:
    """For each row, the `index` of the nearest open row that day, or else the mean of the nearest days."""
    open_time, open_days = time[in_open], days[in_open]
    nearest = np.rint(np.interp(time, open_time, np.arange(len(open_time)))).astype(np.intp)
    seen, day = np.unique(open_days, return_inverse=True)
    daily = np.bincount(day, index) / np.bincount(day)
    totals = np.append(0, np.cumsum(daily))
    first, last = (
        np.clip(np.searchsorted(seen, days) + n, 0, len(seen)) for n in (-_NEARBY_DAYS, _NEARBY_DAYS)
    )
    return np.where(
        open_days[nearest] == days, index[nearest], (totals[last] - totals[first]) / (last - first)
    )
