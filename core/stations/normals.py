"""Each station's mean year."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..base.arrays import Array
from ..base.units import DAY, RadiationUnit
from ..time.clocks import Interval
from ..time.dates import calendar_bounds, day_of_month, month_start
from .records import Records

_SUMMED = ("sunshine_h", "rain_mm")
_AVERAGED = ("range_c", "tmax_c", "tmin_c", "temp_c", "cloud")


@dataclass(frozen=True, eq=False)
class StationNormals:
    """A row for each station and period of the year, which begins on `day` of `month`.

    `places` has one record of each row, and `periods` all those that count. By column, such as ``ghi``:
    `means` over the years, standard deviations between them in `spreads`, and the number of `years`.
    """

    places: Records
    periods: Records
    month: Array
    day: Array
    means: Mapping[str, Array]
    spreads: Mapping[str, Array]
    years: Mapping[str, Array]


def station_normals(
    records: Records, interval: Interval, unit: RadiationUnit, min_coverage: float
) -> StationNormals:
    """From records of whole days. Each year counts alike, and sums are those of a year of 365 days."""
    spread = records.valid("tmax_c") - records.valid("tmin_c")
    records = records.with_values(
        range_c=np.where(spread >= 0, spread, np.nan), ghi_filled=records.best_ghi()
    )
    summed = records.summed(interval, min_coverage)
    known = np.isfinite([summed[name] for name in ("ghi_filled", *_SUMMED, *_AVERAGED)]).any(axis=0)
    summed = summed.select(known & ((summed.month != 2) | (day_of_month(summed.date) != 29)))
    month, day = summed.month, day_of_month(summed.date)
    # 1970 had 365 days.
    start, end = calendar_bounds(month_start(month - 1) + (day - 1) * DAY, interval)
    common = (end - start) / summed.duration
    columns = {
        "ghi": 1e6 * summed["ghi_filled"] * common / unit.joules(end - start),
        **{name: summed[name] * common for name in _SUMMED},
        **{name: summed[name] for name in _AVERAGED},
    }
    key = (summed.stations[1] * 13 + month) * 32 + day
    _, first, row = np.unique(key, return_index=True, return_inverse=True)
    means, spreads, years = {}, {}, {}
    for name, values in columns.items():
        if (held := np.isfinite(values)).any():
            count = years[name] = np.bincount(row[held], minlength=len(first))
            means[name] = np.bincount(row[held], values[held], len(first)) / np.where(count, count, np.nan)
            squares = np.bincount(row[held], (values - means[name][row])[held] ** 2, len(first))
            spreads[name] = np.sqrt(squares / np.where(count > 1, count - 1, np.nan))
    return StationNormals(summed.select(first), summed, month[first], day[first], means, spreads, years)
