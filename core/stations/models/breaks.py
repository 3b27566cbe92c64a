"""The steps in a pyranometer's sensitivity, as a table."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..records import Records
from .predictors import last_dates
from .sensors import History


class Break(NamedTuple):
    """The sensor read `change` per cent more from `date` than up to `last_before`.

    `level` is its sensitivity from then on, in per cent of the station's usual one.
    """

    station: str
    last_before: str
    date: str
    change: float
    level: float


def breaks_of(periods: Records, history: History) -> list[Break]:
    """`periods` are the rows from which the `history` was found."""
    known = np.flatnonzero(history.weight > 0)
    steps = np.flatnonzero(np.diff(history.gain[known]))
    first, last, gain = periods.date, last_dates(periods), history.gain
    return [
        Break(
            periods.station[0],
            str(last[before]),
            str(first[after]),
            round(100 * float(gain[after] / gain[before] - 1), 1),
            round(100 * float(gain[after]), 1),
        )
        for before, after in zip(known[steps], known[steps + 1])
    ]
