"""The years of a record, and the energy that a year exceeds with a given chance."""

from __future__ import annotations

from datetime import tzinfo
from statistics import NormalDist
from typing import NamedTuple, Optional

import numpy as np

from ..base.arrays import Array
from ..base.units import DAY
from ..time.clocks import to_datetime

LEVELS = (50, 75, 90, 95, 99)
USUAL_SPREAD = 0.057
"""The relative standard deviation of annual GHI: the mean of the records in `scripts/accuracy/pv.py`."""
TELLING_YEARS = 5
"""Fewer may lie close together by chance."""


class Years(NamedTuple):
    """Runs of twelve whole months, the first of which is month `first` of a period."""

    first: int
    names: list[str]

    @classmethod
    def of(cls, month_edges: Array, zone: tzinfo) -> Years:
        """Calendar years, unless that would lose one."""
        whole = np.flatnonzero(np.diff(month_edges) > 27.9 * DAY).tolist()
        months = [to_datetime(month_edges[month] + DAY, zone) for month in whole]
        count, january = len(months) // 12, (1 - months[0].month) % 12 if months else 0
        skipped = january if january + 12 * count <= len(months) else 0
        names = [
            str(start.year) if start.month == 1 else f"{start:%Y-%m} – {end:%Y-%m}"
            for start, end in zip(months[skipped::12], months[skipped + 11 :: 12])
        ]
        return cls(whole[skipped] if names else 0, names)

    def sums(self, monthly: Array) -> Array:
        return monthly[self.first : self.first + 12 * len(self.names)].reshape(-1, 12).sum(axis=1)


class Exceedance(NamedTuple):
    """Years that are normally distributed around `p50`, with a relative `spread` that may be `assumed`.

    The mean is that of so many real `years`, or with 0 the long-term one. `sky_error` is its relative
    standard error besides.
    """

    p50: float
    years: int
    spread: float
    assumed: bool
    sky_error: float

    @classmethod
    def of(
        cls, mean_year: float, years: Optional[Array], sky_error: float, spread: Optional[float] = None
    ) -> Optional[Exceedance]:
        """`years` is None for a typical year. A given `spread` replaces theirs."""
        known = np.empty(0) if years is None else years[np.isfinite(years)]
        mean = float(known.mean()) if len(known) > 1 else mean_year
        if not mean >= 0:
            return None
        own = float(known.std(ddof=1) / mean) if len(known) > 1 and mean else 0.0
        if spread is None and len(known) < TELLING_YEARS and own < USUAL_SPREAD:
            spread = USUAL_SPREAD
        count = 0 if years is None else max(len(known), 1)
        return cls(mean, count, own if spread is None else spread, spread is not None, sky_error)

    @property
    def sampling_error(self) -> float:
        """The relative standard error of the mean of so few years."""
        return self.spread / self.years**0.5 if self.years else 0.0

    def deviation(self, over: int = 1) -> float:
        """The relative standard deviation of the mean `over` so many coming years."""
        return float(np.sqrt(self.spread**2 / over + self.sampling_error**2 + self.sky_error**2))

    def at(self, level: int, over: int = 1) -> float:
        """What is exceeded with a chance of `level` per cent."""
        return self.p50 * max(1 - NormalDist().inv_cdf(level / 100) * self.deviation(over), 0)
