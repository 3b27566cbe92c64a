"""The reports of validation and interpolation, and what calibration's shares with them."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import tzinfo
from itertools import islice
from typing import Any

import numpy as np

from ..core.base.arrays import Array
from ..core.base.messages import Feedback, Message
from ..core.base.statistics import agreement_by, groups
from ..core.base.units import DAY, HOUR
from ..core.stations.maps.matching import SKY_CLASS_LIMITS, within_a_day
from ..core.stations.maps.scores import Scores
from ..core.stations.maps.strata import CLOUDY
from ..core.time.clocks import to_datetime
from . import charts
from .page import Report, ReportColumn, Text
from .station_charts import STATIONS_SHOWN, add_series, add_ten_day_errors, p_text

SKY_NAMES = (Message("Overcast"), Message("Partly cloudy"), Message("Clear"))
_ALL = Message("All")
_METHODS_SHOWN = 8


def digits_for(scores: Scores) -> int:
    return int(np.clip(3 - np.floor(np.log10(max(abs(scores.overall.mean_measured), 0.1))), 1, 3))


def pair_length(seconds: float) -> Message:
    if seconds < 30:
        return Message("an instant")
    if seconds < HOUR:
        return Message("{count:.0f} min", count=seconds / 60)
    if within_a_day(np.array(seconds)):
        return Message("{count:.3g} h", count=seconds / HOUR)
    return Message("{count:.0f} d", count=seconds / DAY)


def pair_facts(scores: Scores, zone: tzinfo) -> list[tuple[Text, Text]]:
    pairs = scores.pairs
    first, last = (to_datetime(instant, zone).date() for instant in (pairs.start.min(), pairs.end.max() - 1))
    return [
        (Message("Stations"), str(len(scores.sites))),
        (Message("Period"), f"{first} – {last} ({zone})"),
        (Message("Usual length of a pair"), pair_length(float(np.median(pairs.seconds)))),
        (Message("Unit"), scores.unit.shown),
    ]


def open_report(
    title: Message, facts: Sequence[tuple[Text, Text]], clear: bool, feedback: Feedback
) -> Report:
    report = Report(title, feedback)
    if clear:
        report.warning(Message("The raster is a clear sky: it lacks the clouds that the stations saw."))
    report.facts(facts)
    return report


def _add_breakdown(report: Report, scores: Scores) -> None:
    """The charts, and the tables by station, month and sky class."""
    pairs, unit, digits = scores.pairs, scores.unit.shown, digits_for(scores)
    charts.agreement_table(report, "", [(_ALL, scores.overall)], digits)
    report.paragraph(
        Message("Bias is estimated minus measured. The line is estimated = slope × measured + intercept.")
    )
    caption = Message("Estimated against measured, at all stations.")
    charts.measured_against_estimated(report, caption, scores.measured, scores.estimated, unit)
    charts.residuals_by_month(report, pairs.month, {"": scores.estimated - scores.measured}, unit)
    report.heading(Message("By station"))
    _table_by(report, scores, Message("Station"), pairs.site, [site.title for site in scores.sites])
    _add_significance(report, scores)
    report.heading(Message("By month"))
    _table_by(report, scores, Message("Month"), pairs.month, [str(month) for month in range(13)])
    report.heading(Message("By sky class"))
    report.paragraph(
        Message(
            "The class follows the measured clearness index: overcast below {low:g}, and clear from "
            "{high:g}. Sorting by the measurement makes even an unbiased estimate read high under cloud and "
            "low in sun.",
            low=SKY_CLASS_LIMITS[0],
            high=SKY_CLASS_LIMITS[1],
        )
    )
    _table_by(report, scores, Message("Sky class"), pairs.sky_class, SKY_NAMES)


def _add_significance(report: Report, scores: Scores) -> None:
    """With each station's height and slope, and its relative errors."""
    sites, fits = zip(*scores.by(scores.pairs.site).items())
    columns: dict[ReportColumn, Any] = {
        ReportColumn(Message("Station")): [scores.sites[site].title for site in sites],
        ReportColumn(Message("Elevation (m)"), 0): [scores.sites[site].elevation for site in sites],
    }
    if scores.slopes is not None:
        columns[ReportColumn(Message("Slope (°)"), 1)] = scores.slopes[list(sites)]
    columns[ReportColumn("r", 3)] = [fit.r for fit in fits]
    columns[ReportColumn("p", 3)] = [p_text(fit.p_value) for fit in fits]
    notes = [Message("p is the two-sided significance of r, for pairs that are independent.")]
    if scores.in_whole_days:
        columns[ReportColumn(Message("Mean relative error (%)"), 1, True)] = [
            one.mean_percent for one in fits
        ]
        columns[ReportColumn(Message("Probable error (%)"), 1)] = [one.probable_percent for one in fits]
        notes.append(
            Message(
                "The probable error is 0.6745 times the root mean square of the relative errors. What Huang "
                "and Hsu (1982) print under that name is the mean relative error, without its sign."
            )
        )
    report.table(list(columns), zip(*columns.values()))
    report.note(*notes)


def _table_by(report: Report, scores: Scores, title: Text, labels: Array, names: Sequence[Text]) -> None:
    rows = [(names[label], fit) for label, fit in scores.by(labels).items() if label >= 0]
    charts.agreement_table(report, title, rows, digits_for(scores))


def validation_report(
    clear: bool, scores: Scores, zone: tzinfo, by_dekads: bool, feedback: Feedback
) -> Report:
    report = open_report(Message("Validation against stations"), pair_facts(scores, zone), clear, feedback)
    _add_breakdown(report, scores)
    hours = [f"{hour:02d}:00–{hour + 1:02d}:00" for hour in range(24)]
    groupings: list[tuple[str, Message, Sequence[Text]]] = [
        ("season", Message("Season"), charts.SEASON_NAMES),
        ("hour", Message("Hour of the day"), hours),
        ("weather", Message("Clear or cloudy"), (Message("Cloudy"), Message("Clear"))),
    ]
    for key, title, names in groupings:
        if (scores.labels[key] >= 0).any():
            report.heading(title)
            _table_by(report, scores, "", scores.labels[key], names)
    weather, unit = scores.labels["weather"], scores.unit.shown
    captions = Message("Cloudy, at all stations."), Message("Clear, at all stations.")
    for kind, caption in enumerate(captions if np.ptp(weather) else ()):
        measured, estimated = scores.measured[weather == kind], scores.estimated[weather == kind]
        charts.measured_against_estimated(
            report, caption, measured, estimated, unit, np.full(len(measured), kind == CLOUDY)
        )
    if by_dekads:
        report.heading(Message("Ten days of the year"))
        _table_by(report, scores, "", scores.labels["dekad"], [str(dekad) for dekad in range(37)])
    report.heading(Message("Each station"))
    report.paragraph(
        Message("Red dots are cloudy. At most {count} stations are drawn.", count=STATIONS_SHOWN)
    )
    for site, own in islice(groups(scores.pairs.site), STATIONS_SHOWN):
        feedback.progress(site / len(scores.sites))
        name, values = scores.sites[site].title, np.array([scores.measured[own], scores.estimated[own]])
        caption = Message("{station}: estimated against measured.", station=name)
        charts.measured_against_estimated(report, caption, values[0], values[1], unit, weather[own] == CLOUDY)
        sunshine = np.full(len(own), np.nan) if scores.sunshine is None else scores.sunshine[own]
        add_series(report, name, scores.pairs[own], zone, values, sunshine, unit)
        if by_dekads:
            add_ten_day_errors(report, name, agreement_by(scores.labels["dekad"][own], *values), unit)
    return report


def interpolation_report(
    scores: Scores, ranking: Sequence[tuple[Message, float]], zone: tzinfo, feedback: Feedback
) -> Report:
    """`scores` are those of stations left out in turn, and `ranking` has each method's RMSE, best first."""
    report = Report(Message("A sky from stations"), feedback)
    if not scores.overall.n:
        report.facts([(Message("Stations"), str(len(scores.sites)))])
        report.warning(Message("No two stations share a band, so the sky's error between them is unknown."))
        return report
    report.facts([*pair_facts(scores, zone), (Message("Method"), ranking[0][0])])
    report.heading(Message("Stations left out in turn"))
    report.paragraph(
        Message(
            "Each station is estimated from the others alone. This is the error to expect between stations, "
            "together with that of the records themselves."
        )
    )
    _add_breakdown(report, scores)
    if len(ranking) > 1:
        heading = Message("The best of the {count} methods tried", count=len(ranking))
        columns = Message("Method"), ReportColumn(Message("RMSE"), digits_for(scores) + 1)
        report.section(heading, columns, ranking[:_METHODS_SHOWN])
    return report
