"""How single days' clearness follows the range of temperature and the rain, as in Yao et al. (2002)."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...base.arrays import Array
from ...base.statistics import Agreement, agreement, agreement_by
from .samples import Sample

RAIN_THRESHOLDS = (0.5, 10, 20, 30, 50, 75, 100)
"""mm/day."""
FEWEST_DAYS = 10
"""Of a month that is analysed alone."""


class RainyDays(NamedTuple):
    """The days with more than `threshold` mm: their clearness index against the rain, and its logarithm."""

    threshold: float
    rain: Array
    clearness: Array
    linear: Agreement
    logarithmic: Agreement


def months_of(sample: Sample) -> Array:
    """Of each day, with January 1970 as 0."""
    return sample.predictors.first_day.astype("datetime64[D]").astype("datetime64[M]").astype(np.int64)


def range_by_month(sample: Sample) -> dict[int, Agreement]:
    """The clearness index against the range of temperature, within each of the `months_of` a record."""
    fits = agreement_by(months_of(sample), sample.predictors.temperature_range, sample.target)
    return {month: fit for month, fit in fits.items() if fit.n >= FEWEST_DAYS}


def rainy_days(sample: Sample) -> list[RainyDays]:
    """For those of the `RAIN_THRESHOLDS` that three days exceed."""
    found = []
    for threshold in RAIN_THRESHOLDS:
        wet = (sample.predictors.rain > threshold) & np.isfinite(sample.target)
        rain, clearness = sample.predictors.rain[wet], sample.target[wet]
        if len(rain) >= 3:
            fits = agreement(rain, clearness), agreement(np.log(rain), clearness)
            found.append(RainyDays(threshold, rain, clearness, *fits))
    return found
