"""The report of stations' normals."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import islice
from typing import Any

import numpy as np

from ..core.base.arrays import Array
from ..core.base.messages import Feedback, Message
from ..core.base.statistics import groups
from ..core.base.units import RadiationUnit
from ..core.stations.normals import StationNormals
from ..core.time.clocks import Interval
from . import charts
from .page import Report, ReportColumn, Text
from .station_charts import STATIONS_SHOWN, add_lines, legend_above, second_axes

_MONTH_AXIS = {"xticks": range(1, 13), "xlim": (0.5, 13)}


def normals_report(
    normals: StationNormals, interval: Interval, unit: RadiationUnit, period: Text, feedback: Feedback
) -> Report:
    report, places = Report(Message("Normals of the records"), feedback), normals.places
    report.facts([(Message("Stations"), str(len(places.stations[0]))), (Message("Period"), period)])
    labels = {
        "ghi": Message("Radiation ({unit})", unit=unit.shown),
        "range_c": Message("Range of temperature (K)"),
        "sunshine_h": Message("Sunshine (h)"),
        "rain_mm": Message("Rain (mm)"),
        "temp_c": Message("Temperature (°C)"),
    }
    labels = {name: label for name, label in labels.items() if name in normals.means}
    months, column = np.unique(normals.month + (normals.day - 1) / 31, return_inverse=True)
    stations = {places.title(name): rows for name, rows in groups(places.station)}

    def by_station(values: Array) -> dict[Text, Array]:
        table = np.full((len(stations), len(months)), np.nan)
        table[places.stations[1], column] = values
        return {name: row for name, row in zip(stations, table) if np.isfinite(row).any()}

    for name, label in labels.items():
        report.heading(label)
        lines = by_station(normals.means[name])
        if interval > Interval.YEAR:
            caption = Message("The mean year at all stations.")
            add_lines(report, caption, months, lines, (Message("Month"), label), **_MONTH_AXIS)
        if interval <= Interval.MONTH:
            titles = [f"{month:g}" for month in months] if interval == Interval.MONTH else [Message("Year")]
            columns = [
                ReportColumn(title, 1 if np.nanmax(normals.means[name]) < 1000 else 0) for title in titles
            ]
            report.table([Message("Station"), *columns], ([station, *row] for station, row in lines.items()))
    drawn = {name: label for name, label in labels.items() if name in ("ghi", "range_c")}
    if drawn and interval > Interval.YEAR:
        report.heading(Message("Each station"))
        for title, rows in islice(stations.items(), STATIONS_SHOWN):
            _add_station(report, title, normals, rows, months[column[rows]], drawn)
    return report


def _add_station(
    report: Report, title: str, normals: StationNormals, rows: Array, x: Array, labels: Mapping[str, Text]
) -> None:
    labels = {name: label for name, label in labels.items() if normals.years[name][rows].any()}

    def draw(first: Any) -> None:
        handles = []
        for number, (name, label) in enumerate(labels.items()):
            axes, colour = second_axes(report, first, label) if number else first, charts.COLOURS[number]
            mean, spread = normals.means[name][rows], normals.spreads[name][rows]
            axes.fill_between(x, mean - spread, mean + spread, color=colour, alpha=0.15, linewidth=0)
            handles += axes.plot(x, mean, "o-" if len(x) <= 36 else "-", color=colour, markersize=3)
            axes.set_ylim(bottom=0)
        first.set(**_MONTH_AXIS)
        legend_above(
            report, first, handles, [Message("Radiation") if name == "ghi" else "ΔT" for name in labels]
        )

    if labels:
        caption = Message(
            "{station}: the mean year, and one standard deviation between years.", station=title
        )
        charts.add_chart(report, caption, draw, Message("Month"), next(iter(labels.values())))
