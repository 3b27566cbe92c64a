"""The report of a calibration."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from datetime import tzinfo
from itertools import islice
from typing import Any, Optional

import numpy as np

from ..core.base.arrays import Array
from ..core.base.messages import Feedback, Message
from ..core.base.statistics import Agreement, groups
from ..core.stations.maps.calibration import Calibration, Curve
from ..core.stations.maps.cloud_fit import CloudFit
from ..core.stations.maps.correction import Correction, clear_sky_index
from ..core.stations.maps.scores import Scores
from . import charts
from .comparison import SKY_NAMES, digits_for, open_report, pair_facts
from .page import Report, ReportColumn, Text
from .station_charts import STATIONS_SHOWN, add_before_and_after

CURVE_NAMES = {
    Curve.BEST: Message("No correction"),
    Curve.FACTOR: Message("One factor"),
    Curve.LINE: Message("Straight line"),
    Curve.CUBIC: Message("Cubic"),
}
_CURVE_DOTS = 4000


def calibration_report(
    clear: bool, found: Calibration, before: Scores, zone: tzinfo, feedback: Feedback
) -> Report:
    facts = [*pair_facts(before, zone), (Message("Curve"), CURVE_NAMES[found.curve])]
    report = open_report(Message("Calibration against stations"), facts, clear, feedback)
    pairs, unit, digits = before.pairs, before.unit.shown, digits_for(before)

    after, names = before.of(found.cv_by_time), (Message("Before"), Message("After, at other times"))
    stages = {
        names[0]: before,
        names[1]: after,
        Message("After, at other times and stations"): before.of(found.cv_by_station),
    }
    report.heading(Message("Errors out of sample"))
    report.paragraph(
        Message(
            "Each value after calibration comes from a correction that was learnt without its month, or "
            "without its day in a short record. Where its station was left out as well, it shows what to "
            "expect between stations."
        )
    )
    charts.agreement_table(
        report, "", [(name, s.overall) for name, s in stages.items() if s.overall.n], digits
    )
    for name, scores in zip(names, (before, after)):
        charts.measured_against_estimated(report, name, scores.measured, scores.estimated, unit)
    residuals: Mapping[Text, Array] = {name: stages[name].estimated - before.measured for name in names}
    charts.residuals_by_month(report, pairs.month, residuals, unit)
    _add_curve(report, found.correction, found)
    if len(found.trials) > 1:
        rows = [(CURVE_NAMES[curve], before.of(watts).overall) for curve, watts in found.trials.items()]
        report.heading(Message("Curves tried, at other times"))
        charts.agreement_table(report, Message("Curve"), rows, digits)
    columns = [
        ReportColumn("N", 0),
        ReportColumn(Message("Bias before"), digits, signed=True),
        ReportColumn(Message("Bias after"), digits, signed=True),
        ReportColumn(Message("RMSE before"), digits),
        ReportColumn(Message("RMSE after"), digits),
    ]
    station_names: Sequence[Text] = [site.name for site in before.sites]
    for heading, title, labels, texts in (
        (Message("By station"), Message("Station"), pairs.site, station_names),
        (Message("By month"), Message("Month"), pairs.month, [str(month) for month in range(13)]),
        (Message("By sky class"), Message("Sky class"), pairs.sky_class, SKY_NAMES),
    ):
        later = after.by(labels)
        lines = [
            (texts[label], fit.n, fit.bias, later[label].bias, fit.rmse, later[label].rmse)
            for label, fit in before.by(labels).items()
        ]
        report.section(heading, [title, *columns], lines)
    _add_coefficients(report, found.correction)
    report.heading(Message("Each station"))
    values = np.array([before.measured, before.estimated, after.estimated])
    for site, own in islice(groups(pairs.site), STATIONS_SHOWN):
        add_before_and_after(report, before.sites[site].title, pairs[own], zone, values[:, own], unit)
    return report


def applied_report(clear: bool, correction: Correction, feedback: Feedback) -> Report:
    report = open_report(Message("A saved calibration, applied"), [], clear, feedback)
    report.paragraph(Message("No stations were given, so there are no errors to show; validate the result."))
    _add_curve(report, correction)
    _add_coefficients(report, correction)
    return report


def add_cloud_fit(report: Report, fit: CloudFit, before: Scores) -> None:
    report.heading(Message("Cheng's cloud table"))
    rows: list[tuple[Text, Agreement]] = [
        (Message("With a = 1"), before.overall),
        (Message("With the table, at other times"), before.of(fit.cv_by_time).overall),
    ]
    charts.agreement_table(report, "", rows, digits_for(before))
    report.paragraph(Message("A row on which few pairs bear is near the coefficient of all clouds together."))
    columns = [
        ReportColumn(Message("Albedo"), 1),
        ReportColumn(Message("Band 13 (K)"), 0),
        ReportColumn("a", 3),
        ReportColumn("N", 0),
    ]
    report.table(columns, zip(fit.albedo, fit.temperature, fit.coefficient, fit.count))


def _add_curve(report: Report, correction: Correction, found: Optional[Calibration] = None) -> None:
    top = max(1.2, 1.1 * correction.limits[1])
    index = np.linspace(0, top, 200)

    def draw(axes: Any) -> None:
        if found:
            rows = np.flatnonzero(found.clear > 0.3 * np.median(found.clear))
            rows = rows[:: max(1, len(rows) // _CURVE_DOTS)]
            pairs, clear = found.pairs[rows], found.clear[rows]
            x, y = (clear_sky_index(watts, clear) for watts in (pairs.estimated, pairs.measured))
            axes.plot(x, y, "o", markersize=3, alpha=min(0.7, 12 / np.sqrt(len(rows) + 1)), mew=0)
        axes.plot([0, top], [0, top], "--", color=charts.COLOURS[-1], linewidth=1)
        axes.plot(index, index * correction.gain(index), color=charts.COLOURS[1], linewidth=2)
        axes.set(xlim=(0, top), ylim=(0, max(top, 1.05 * (index * correction.gain(index)).max())))

    caption = Message("The curve, with the measurements as dots.") if found else Message("The curve.")
    labels = Message("Clear-sky index before"), Message("Clear-sky index after")
    charts.add_chart(report, caption, draw, *labels)


def _add_coefficients(report: Report, correction: Correction) -> None:
    report.heading(Message("The correction"))
    terms = zip(correction.curve, ("", " k", " k²", " k³"))
    report.paragraph(
        Message(
            "From {low:.2f} to {high:.2f}, the clear-sky index k becomes {curve}. Beyond, the ratio at the "
            "limit holds.",
            low=correction.limits[0],
            high=correction.limits[1],
            curve=" ".join(f"{'−' if c < 0 else '+'} {abs(c):.4f}{k}" for c, k in terms if c).lstrip("+ "),
        )
    )
    factors = correction.factors
    if factors:
        method = factors.network.describe(factors.method)
        report.paragraph(
            Message("It is then multiplied by these factors, spread by {method}.", method=method)
        )
        columns = Message("Station"), ReportColumn(Message("Factor"), 3)
        report.table(columns, zip(factors.names, factors.values))
