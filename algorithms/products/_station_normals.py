"""The normals of station records."""

from __future__ import annotations

import numpy as np

from ...core.base.messages import InputError
from ...core.base.units import RadiationUnit
from ...core.stations.models.predictors import last_dates, with_hourly_extremes
from ...core.stations.normals import station_normals
from ...core.stations.series import common_zone
from ...core.time.clocks import Interval
from ...reports.normals import normals_report
from ..base import parameters as p
from ..base.run import Run
from ..base.tables.features import reserve_table, write_table
from ..base.translation import tr
from ..inputs.tables.records import read_daily_records, station_names

_SPREADS = {"ghi": "ghi_sd", "range_c": "range_sd"}


def records_report() -> p.Parameter:
    report = p.report_output(
        "REPORT", tr("Report of the records"), tr("Each station's mean year, in charts.")
    )
    # A dialog would otherwise ask for it with a stack too.
    report.setCreateByDefault(False)
    return report


def average_records(run: Run, interval: Interval) -> None:
    records = with_hourly_extremes(read_daily_records(run, "RECORDS"))
    reserve_table(run, "TABLE")
    page, unit = run.outputs.optional_file("REPORT"), run.choice("UNITS", RadiationUnit)
    start, end = run.period(common_zone(records))
    records, interval = (
        records.select((records.start >= start) & (records.end <= end)),
        max(interval, Interval.YEAR),
    )
    normals = station_normals(records, interval, unit, run.number("MIN_COVERAGE")) if len(records) else None
    if normals is None or not normals.means:
        raise InputError(
            "RECORDS fill no interval from START to END; choose a longer INTERVAL, or lower MIN_COVERAGE."
        )
    run.covered = f"{normals.periods.date.min()} – {last_dates(normals.periods).max()}"
    places, years = normals.places, next(iter(normals.years.values()))
    run.info("Years in each normal: from {least} to {most}.", least=int(years.min()), most=int(years.max()))
    columns = {
        "station": places.station,
        **station_names(places, places.station),
        **({"month": normals.month} if interval > Interval.YEAR else {}),
        **({"day": normals.day} if interval > Interval.MONTH else {}),
        "years": years,
    }
    for name, means in normals.means.items():
        columns[name] = means.round(6)
        if name in _SPREADS:
            columns[_SPREADS[name]] = normals.spreads[name].round(6)
        if name == "ghi":
            columns["unit"] = np.full(len(places), unit.symbol, object)
    write_table(run, "TABLE", columns, (places.lon, places.lat))
    if page:
        normals_report(normals, interval, unit, run.covered, run).write(page)
