"""Records that repeat a station and period, as when files overlap or each holds one quantity."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..arrays import Array
from ..messages import Feedback
from .records import Records, changes, first_known


def merged(records: Records, feedback: Feedback) -> Records:
    """One row for each station and period, in that order. Where values differ, the first is kept."""
    order = np.lexsort((records.end, records.start, records.stations[1]))
    rows = records.select(order)
    new = changes(records.stations[1][order]) | changes(rows.start) | changes(rows.end)
    if new.all():
        return rows
    group, heads = np.cumsum(new) - 1, rows.select(new)
    values = {name: first_known(column, group, len(heads)) for name, column in rows.values.items()}
    differing = np.zeros(len(rows), bool)
    for name, column in rows.values.items():
        differing |= np.abs(column - values[name][group]) > 1e-6
    if differing.any():
        feedback.warn(
            "{count} rows repeat a station and period with other values, and the first is kept; the "
            "earliest is {station} on {date}.",
            count=differing.sum(),
            station=rows.station[differing.argmax()],
            date=rows.date[differing.argmax()],
        )
    feedback.info("{count} rows that share a station and period were merged.", count=len(rows) - len(heads))
    return replace(heads, values=values, flag=_joined_flags(rows.flag, group, len(heads)))


def _joined_flags(flag: Array, group: Array, count: int) -> Array:
    joined = np.full(count, "", object)
    for row in np.flatnonzero(flag != ""):
        items = dict.fromkeys(f"{joined[group[row]]};{flag[row]}".split(";"))
        joined[group[row]] = ";".join(filter(None, items))
    return joined
