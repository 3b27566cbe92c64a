"""The sun's daily paths across a site's horizon, and the share of the beam that it hides."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import date, datetime, time, timezone, tzinfo

import numpy as np

from ..atmosphere.sampling import Places, Steps
from ..base.arrays import Array
from ..base.units import DAY, HOUR
from ..sky.clear import ClearSky
from ..sun.position import MEAN_DAYS, solar_position
from ..time.clocks import DEFAULT_YEAR, midnight, offset_at, to_seconds
from .light import skyline_at

_MINUTE = 60.0
_STEP = 600.0


@dataclass(frozen=True, eq=False)
class SunPath:
    """The sun in degrees at each minute's middle, `time`, of one solar day."""

    time: Array
    azimuth: Array
    elevation: Array

    @classmethod
    def on(cls, day: date, zone: tzinfo, longitude: float, latitude: float) -> SunPath:
        """For the solar day whose noon is nearest to the local clock's."""
        noon = to_seconds(datetime.combine(day, time(12), zone))
        solar_time = (noon + longitude / 15 * HOUR) % DAY
        times = (noon - solar_time) // _MINUTE * _MINUTE + np.arange(_MINUTE / 2, DAY, _MINUTE)
        sun = solar_position(times, latitude, longitude)
        return cls(times, sun.azimuth, 90 - sun.zenith)

    def whole_hours(self, zone: tzinfo) -> tuple[Array, Array]:
        """The steps at which the clock strikes while the sun is up, and their hours."""
        clock = self.time + offset_at(self.time[len(self.time) // 2], zone)
        steps = np.flatnonzero((clock % HOUR < _MINUTE) & (self.elevation > 0))
        return steps, (clock[steps] // HOUR % 24).astype(int)

    def spell(self, skyline: Array) -> tuple[float, float, float]:
        """The first and last instant with the sun above a horizon, NaN if there is none, and its hours."""
        seen = self.time[self.elevation > skyline_at(skyline, self.azimuth)]
        if not seen.size:
            return np.nan, np.nan, 0.0
        return float(seen[0]) - _MINUTE / 2, float(seen[-1]) + _MINUTE / 2, seen.size * _MINUTE / HOUR


def hidden_beam_share(horizon: Array, longitude: float, latitude: float) -> float:
    """The share of a clear year's beam on level ground that a horizon, in degrees at even azimuths, hides."""
    days = midnight(date(DEFAULT_YEAR, 1, 1), timezone.utc) + (np.array(MEAN_DAYS) - 1) * DAY
    time = (days[:, None] + np.arange(0, DAY, _STEP)).ravel()
    sun = solar_position(time, latitude, longitude)
    place = Places.at(longitude, latitude)
    dni = np.concatenate(
        [light.dni[:, 0] for light in ClearSky().stream(place, Steps.at(time, _STEP, timezone.utc))]
    )
    beam = dni * np.maximum(sun.cos_zenith, 0)
    hidden = 90 - sun.zenith < skyline_at(horizon, sun.azimuth)
    return float(beam[hidden].sum() / beam.sum())
