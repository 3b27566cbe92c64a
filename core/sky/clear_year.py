"""The months of the default clear sky, against which the built-in climate is measured."""

from __future__ import annotations

from dataclasses import dataclass, fields
from datetime import date, timezone
from functools import lru_cache

import numpy as np

from ..atmosphere.decomposition import CLEARNESS_RANGE, erbs_monthly
from ..atmosphere.sampling import Places, Steps
from ..base.arrays import Array, ratio
from ..base.interpolation import bracket
from ..base.units import HOUR
from ..time.clocks import DEFAULT_YEAR, MONTH_DAYS, midnight
from .clear import ClearSky

_BAND = 15.0
"""Tables are computed for whole bands of so many degrees, so that a small map needs a small one."""
_MONTH_SHARES = np.array(MONTH_DAYS, np.float32) / 365
_SHORT_DAYS = (10.4, 11.3)
"""Hours. Erbs has one correlation for days below 10.85 and one above; a jump would show along a parallel."""


def annual(months: Array) -> Array:
    """The year's mean of (12, ...) monthly means."""
    return np.einsum("m,m...->...", _MONTH_SHARES, months)


@dataclass(frozen=True, eq=False)
class ClearYear:
    """Monthly means under the clear sky, (12, places): `ghi` and `dni` in W/m², the `clearness` index, the
    beam's share of the GHI, and the weight of Erbs's correlation for `long_days`."""

    ghi: Array
    dni: Array
    clearness: Array
    beam_share: Array
    long_days: Array

    @classmethod
    def computed(cls, latitude: Array, elevation: float = 0.0) -> ClearYear:
        places = Places(np.zeros_like(latitude), latitude, np.full_like(latitude, elevation))
        # Three days in each month, each in the middle of a third of it.
        lengths = np.array(MONTH_DAYS)[:, None]
        days = np.floor(np.cumsum(lengths, axis=0) - lengths * (1 - (np.arange(3) + 0.5) / 3)).ravel()
        hours = (days[:, None] * 24 + np.arange(0.25, 24, 0.5)).ravel()
        steps = Steps.at(
            midnight(date(DEFAULT_YEAR, 1, 1), timezone.utc) + hours * HOUR, HOUR / 2, timezone.utc
        )
        light = np.concatenate([(part.ghi, part.dni) for part in ClearSky().stream(places, steps)], axis=1)
        up = np.maximum(steps.cos_zenith(places), 0)
        ghi, dni, beam, outside, daylight = (
            values.reshape(12, -1, len(places)).mean(axis=1, dtype=np.float32)
            for values in (*light, light[1] * up, up * steps.dni_extra, up > 0)
        )
        long_days = np.interp(24 * daylight, _SHORT_DAYS, (0, 1)).astype(np.float32)
        return cls(ghi, dni, ratio(ghi, outside), ratio(beam, ghi), long_days)

    @classmethod
    def at(cls, latitude: Array, kilometres: int = 0) -> ClearYear:
        """Interpolated between whole degrees."""
        limits = np.nanmin(latitude, initial=90) // _BAND, np.nanmax(latitude, initial=-90) // _BAND + 1
        south, north = np.clip(np.sort(limits) * _BAND, -90, 90).tolist()
        before, after, weight = bracket(np.arange(south, north + 1), np.nan_to_num(latitude))
        table = _table(kilometres, south, north)
        low = table.take(before, axis=-1)
        return cls(*(low + (table.take(after, axis=-1) - low) * weight.astype(np.float32)))

    def erbs_beam(self, index: Array) -> Array:
        """What multiplies the beam in months of a clear-sky `index`, by Erbs's monthly diffuse fraction."""
        clearness = np.clip(index * self.clearness, *CLEARNESS_RANGE)
        short, long = erbs_monthly(clearness, 0), erbs_monthly(clearness, 90)
        direct = 1 - short - (long - short) * self.long_days
        # Below the range of the fit the beam sinks with the light, where the cubics would cut it off.
        direct *= np.minimum(index * self.clearness / CLEARNESS_RANGE[0], 1)
        return index * np.minimum(ratio(direct, self.beam_share), 1)


@lru_cache(maxsize=64)
def _table(kilometres: int, south: float, north: float) -> Array:
    year = ClearYear.computed(np.arange(south, north + 1), 1000.0 * kilometres)
    return np.array([getattr(year, field.name) for field in fields(year)], np.float32)
