"""The report of checkstations."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ..core.base.arrays import Array
from ..core.base.messages import Feedback, Message
from ..core.stations.checks.drift import SensorCheck
from ..core.stations.checks.flags import REASONS, Checked
from ..core.stations.models.predictors import last_dates
from ..core.stations.models.sensors import Break, SensorHistory
from ..core.stations.records import Records
from .amounts import grouped
from .charts import COLOURS, add_chart, legend
from .page import Report, ReportColumn

_MOST_CHARTS = 24
_MOST_DOTS = 4000
_GAP_DAYS = 45


def write_check_report(path: Path, checked: Checked, tolerance: float, feedback: Feedback) -> None:
    records, report = checked.records, Report(Message("Station checks"), feedback)
    names, index = records.stations
    flagged = records.flag != ""
    report.facts(
        [
            (Message("Stations"), grouped(len(names))),
            (Message("Dates"), f"{records.date.min()} – {records.date.max()}"),
            (Message("Rows"), grouped(len(records))),
            (Message("Rows with a flag"), f"{flagged.sum():,} ({flagged.mean():.1%})"),
            (Message("Drift tolerance (%)"), f"{100 * tolerance:g}"),
        ]
    )
    found = [
        (f"{column}:{reason}", Message(REASONS[reason]), rows.sum())
        for (column, reason), rows in sorted(checked.found.items())
    ]
    count_column = ReportColumn(Message("Rows"), 0)
    report.section(Message("What was found"), [Message("Flag"), Message("Meaning"), count_column], found)
    judged = [(verdict, verdict.history) for verdict in checked.verdicts if verdict.history]
    _drift_tables(report, checked)
    breaks_table(report, checked.breaks, records)
    witnesses = {verdict.series.records.station[0]: _witness(verdict) for verdict, _ in judged}
    stations = [
        (records.title(name), count, bad, 100 * bad / count, witnesses.get(name))
        for name, count, bad in zip(names, np.bincount(index), np.bincount(index, flagged))
    ]
    counts = count_column, ReportColumn(Message("Flagged"), 0), ReportColumn(Message("Flagged (%)"), 1)
    report.section(Message("Stations"), [Message("Station"), *counts, Message("Drift judged by")], stations)
    if judged:
        report.heading(Message("Sensors through time"))
        report.paragraph(
            Message(
                "Measured over expected radiation, where 1 is the station's usual level and the band is the "
                "tolerance. The most suspect stations come first; at most {count} are shown.",
                count=_MOST_CHARTS,
            )
        )
    judged.sort(key=lambda pair: -_faulty(pair[0]).mean())
    for number, (verdict, history) in enumerate(judged[:_MOST_CHARTS]):
        feedback.progress(number / len(judged[:_MOST_CHARTS]))
        _chart(report, verdict, history)
    report.write(path)


def _witness(verdict: SensorCheck) -> Message:
    inputs = verdict.series.predictors.inputs
    if "sunshine" in inputs:
        return Message("Sunshine")
    if verdict.neighbours:
        return Message("Neighbours")
    return Message("Temperature and rain") if inputs & {"temperature", "rain"} else Message("Season only")


def _faulty(verdict: SensorCheck) -> Array:
    return np.any([rows for rows, _, _ in verdict.findings], axis=0)


def _drifts(verdict: SensorCheck, history: SensorHistory) -> Iterator[tuple[Any, ...]]:
    records = verdict.series.records
    first, last, days = records.date, last_dates(records), verdict.series.predictors.days
    for rows, column, reason in verdict.findings:
        if reason == "drift":
            for begin, end in np.flatnonzero(np.diff(rows, prepend=False, append=False)).reshape(-1, 2):
                change = 100 * (history.gain[begin:end].mean() - 1)
                span = str(first[begin]), str(last[end - 1]), days[begin:end].sum()
                yield records.title(records.station[0]), column, *span, change


def _drift_tables(report: Report, checked: Checked) -> None:
    """The sensors that differ from their own usual level, and from their neighbours'."""
    station, change = Message("Station"), ReportColumn(Message("Radiation against expected (%)"), 0, True)
    span = Message("First day"), Message("Last day"), ReportColumn(Message("Length (days)"), 0)
    drifts = [row for one in checked.verdicts if one.history for row in _drifts(one, one.history)]
    report.section(Message("Drift"), [station, Message("Column"), *span, change], drifts)
    levels = [
        (checked.records.title(verdict.series.records.station[0]), level.peers, 100 * (ratio.mean() - 1))
        for verdict in checked.verdicts
        if (level := verdict.level) and (ratio := level.ratio[level.off]).size
    ]
    columns = station, ReportColumn(Message("Neighbours"), 0), change
    report.section(Message("Levels that differ from the stations around"), columns, levels)


def breaks_table(report: Report, breaks: Sequence[Break], records: Records) -> None:
    columns = (
        Message("Station"),
        Message("Last day before the step"),
        Message("First day"),
        ReportColumn(Message("Change (%)"), 1, signed=True),
        ReportColumn(Message("Level after it (% of the usual)"), 1),
    )
    report.section(Message("Breaks"), columns, [(records.title(step.station), *step[1:]) for step in breaks])


def _chart(report: Report, verdict: SensorCheck, history: SensorHistory) -> None:
    series, faulty = verdict.series, _faulty(verdict)
    station = series.records.title(series.records.station[0])
    dates, ratio = series.records.date, series.clearness / history.expected
    shown = np.arange(len(dates)) % -(-len(dates) // _MOST_DOTS) == 0
    gaps = np.flatnonzero(np.diff(series.predictors.first_day) > _GAP_DAYS) + 1

    def draw(axes: Any) -> None:
        axes.axhspan(1 - history.tolerance, 1 + history.tolerance, color=COLOURS[2], alpha=0.12, linewidth=0)
        handles = []
        for rows, colour in ((shown & ~faulty, COLOURS[0]), (faulty, COLOURS[3])):
            dots = {"color": colour, "markersize": 2 if len(dates) > 300 else 4, "alpha": 0.5, "mew": 0}
            handles += axes.plot(dates[rows], np.clip(ratio[rows], 0.02, 1.98), "o", **dots)
        line = np.insert(dates, gaps, dates[gaps]), np.insert(history.gain, gaps, np.nan)
        handles += axes.plot(*line, color="#1f2933", linewidth=1.3, drawstyle="steps-post")
        axes.set(ylim=(0, 2))
        axes.set_title(station, loc="left")
        labels = [Message("Sound"), Message("Flagged"), Message("Sensor's level")]
        placement = {"loc": "center left", "bbox_to_anchor": (1, 0.5), "frameon": False, "markerscale": 2}
        legend(report, axes, handles, labels, **placement)

    caption = Message("Station {station}", station=station)
    add_chart(report, caption, draw, "", Message("Measured / expected"), (9.0, 2.6))
