"""The table of steps in sensors' sensitivity."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ....core.stations.models.breaks import Break
from ....core.stations.records import Records
from .. import parameters as p
from ..run import Run
from ..translation import tr
from .features import write_table
from .records import station_names


def breaks_output() -> p.Parameter:
    return p.features_output(
        "BREAKS",
        tr("Breaks"),
        tr("A row for each step in a sensor's sensitivity, with its date and its size."),
        optional=True,
    )


def write_breaks(run: Run, breaks: Sequence[Break], records: Records) -> None:
    if breaks:
        run.info(
            "Sensors changed their sensitivity {count} times at {stations} stations; BREAKS lists the steps.",
            count=len(breaks),
            stations=len({step.station for step in breaks}),
        )
    station, last_before, date, change, level = np.array(breaks, object).reshape(-1, len(Break._fields)).T
    columns = {
        "station": station,
        **station_names(records, station),
        "last_old": last_before,
        "date": date,
        "change_pct": change.astype(float),
        "level_pct": level.astype(float),
    }
    write_table(run, "BREAKS", columns)
