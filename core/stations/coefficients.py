"""The coefficients table, in which station models and calibrations are kept."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Optional

from ..time.clocks import Interval

PERIOD_NAMES = {
    Interval.HOUR: "hour",
    Interval.DAY: "day",
    Interval.TEN_DAYS: "ten_days",
    Interval.MONTH: "month",
    Interval.YEAR: "year",
}
"""How the table's `period` spells each interval."""


@dataclass(frozen=True)
class Coefficients:
    """One fit: the table's rows that share `model`, `station`, `month` and `period`, a row for each term.

    A blank `station`, or no `month`, means all. `n` counts the periods that were fitted, and `rmse` is the
    error out of sample: for station models, in MJ/m²/day. A new fit also knows its `r2` and correlation `r`,
    and the half widths of its terms' 95% confidence `limits`.
    """

    model: str
    terms: Mapping[str, float]
    station: str = ""
    month: Optional[int] = None
    period: str = ""
    n: Optional[int] = None
    rmse: float = float("nan")
    r2: float = float("nan")
    limits: Mapping[str, float] = field(default_factory=dict)
    r: float = float("nan")
