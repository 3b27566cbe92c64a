"""The reports of validation, interpolation and calibration."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from datetime import tzinfo
from typing import Any, Optional

import numpy as np

from ...core.arrays import Array
from ...core.messages import Feedback, Message
from ...core.stations.calibration import Calibration, Curve
from ...core.stations.correction import Correction, clear_sky_index
from ...core.stations.matching import SKY_CLASS_LIMITS, within_a_day
from ...core.stations.scores import Scores
from ...core.times import DAY, HOUR, to_datetime
from ...core.units import RadiationUnit
from . import charts
from .report import Column, Report, Text

CURVE_NAMES = {
    Curve.FACTOR: Message("One factor"),
    Curve.LINE: Message("Straight line"),
    Curve.CUBIC: Message("Cubic"),
}
_SKY_NAMES = (Message("Overcast"), Message("Partly cloudy"), Message("Clear"))
_ALL = Message("All")
_METHODS_SHOWN = 8
_CURVE_DOTS = 4000


def shown_unit(unit: RadiationUnit) -> str:
    return unit.symbol.replace("m2", "m²")


def _digits(scores: Scores) -> int:
    return int(np.clip(3 - np.floor(np.log10(max(abs(scores.overall.mean_measured), 0.1))), 1, 3))


def pair_length(seconds: float) -> Message:
    if seconds < 30:
        return Message("an instant")
    if seconds < HOUR:
        return Message("{count:.0f} min", count=seconds / 60)
    if within_a_day(np.array(seconds)):
        return Message("{count:.3g} h", count=seconds / HOUR)
    return Message("{count:.0f} d", count=seconds / DAY)


def _pair_facts(scores: Scores, zone: tzinfo) -> list[tuple[Text, Text]]:
    pairs = scores.pairs
    first, last = (to_datetime(instant, zone).date() for instant in (pairs.start.min(), pairs.end.max() - 1))
    return [
        (Message("Stations"), str(len(scores.sites))),
        (Message("Period"), f"{first} – {last} ({zone})"),
        (Message("Usual length of a pair"), pair_length(float(np.median(pairs.seconds)))),
        (Message("Unit"), shown_unit(scores.unit)),
    ]


def _open(title: Message, facts: Sequence[tuple[Text, Text]], clear: bool, feedback: Feedback) -> Report:
    report = Report(title, feedback)
    if clear:
        report.warning(Message("The raster is a clear sky: it lacks the clouds that the stations saw."))
    report.facts(facts)
    return report


def _add_breakdown(report: Report, scores: Scores) -> None:
    """The charts, and the tables by station, month and sky class."""
    pairs, unit, digits = scores.pairs, shown_unit(scores.unit), _digits(scores)
    charts.agreement_table(report, "", [(_ALL, scores.overall)], digits)
    report.paragraph(
        Message("Bias is estimated minus measured. The line is estimated = slope × measured + intercept.")
    )
    caption = Message("Estimated against measured, at all stations.")
    charts.measured_against_estimated(report, caption, scores.measured, scores.estimated, unit)
    charts.residuals_by_month(report, pairs.month, {"": scores.estimated - scores.measured}, unit)
    report.heading(Message("By station"))
    rows: list[tuple[Text, Any]] = [
        (scores.sites[site].name, fit) for site, fit in scores.by(pairs.site).items()
    ]
    charts.agreement_table(report, Message("Station"), rows, digits)
    report.heading(Message("By month"))
    rows = [(str(month), fit) for month, fit in scores.by(pairs.month).items()]
    charts.agreement_table(report, Message("Month"), rows, digits)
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
    rows = [(_SKY_NAMES[sky], fit) for sky, fit in scores.by(pairs.sky_class).items()]
    charts.agreement_table(report, Message("Sky"), rows, digits)


def validation_report(raster: str, clear: bool, scores: Scores, zone: tzinfo, feedback: Feedback) -> Report:
    facts = [(Message("Raster"), raster), *_pair_facts(scores, zone)]
    report = _open(Message("Validation against stations"), facts, clear, feedback)
    _add_breakdown(report, scores)
    return report


def interpolation_report(
    scores: Scores, ranking: Sequence[tuple[Message, float]], zone: tzinfo, feedback: Feedback
) -> Report:
    """`scores` are those of stations left out in turn, and `ranking` has each method's RMSE, best first."""
    title = Message("A sky from stations")
    if not scores.overall.n:
        report = _open(title, [(Message("Stations"), str(len(scores.sites)))], False, feedback)
        report.warning(Message("No two stations share a band, so the sky's error between them is unknown."))
        return report
    report = _open(title, [*_pair_facts(scores, zone), (Message("Method"), ranking[0][0])], False, feedback)
    report.heading(Message("Stations left out in turn"))
    report.paragraph(
        Message(
            "Each station is estimated from the others alone. This is the error to expect between stations, "
            "together with that of the records themselves."
        )
    )
    _add_breakdown(report, scores)
    if len(ranking) > 1:
        report.heading(Message("The best of the {count} methods tried", count=len(ranking)))
        columns = [Column(Message("Method")), Column(Message("RMSE"), _digits(scores) + 1)]
        report.table(columns, ranking[:_METHODS_SHOWN])
    return report


def calibration_report(
    raster: str, clear: bool, found: Calibration, before: Scores, zone: tzinfo, feedback: Feedback
) -> Report:
    facts = [
        (Message("Raster"), raster),
        *_pair_facts(before, zone),
        (Message("Curve"), CURVE_NAMES[found.curve]),
    ]
    report = _open(Message("Calibration against stations"), facts, clear, feedback)
    pairs, unit, digits = before.pairs, shown_unit(before.unit), _digits(before)

    after, names = before.of(found.other_times), (Message("Before"), Message("After, at other times"))
    stages = {
        names[0]: before,
        names[1]: after,
        Message("After, at other times and stations"): before.of(found.elsewhere),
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
    station_names: Sequence[Text] = [site.name for site in before.sites]
    for heading, title, labels, texts in (
        (Message("By station"), Message("Station"), pairs.site, station_names),
        (Message("By month"), Message("Month"), pairs.month, [str(month) for month in range(13)]),
        (Message("By sky class"), Message("Sky"), pairs.sky_class, _SKY_NAMES),
    ):
        report.heading(heading)
        figures = (
            Message("Bias before"),
            Message("Bias after"),
            Message("RMSE before"),
            Message("RMSE after"),
        )
        columns = [Column(figure, digits, signed=number < 2) for number, figure in enumerate(figures)]
        later = after.by(labels)
        report.table(
            [Column(title), Column("N", 0), *columns],
            [
                (texts[label], fit.n, fit.bias, later[label].bias, fit.rmse, later[label].rmse)
                for label, fit in before.by(labels).items()
            ],
        )
    _add_coefficients(report, found.correction)
    return report


def applied_report(raster: str, clear: bool, correction: Correction, feedback: Feedback) -> Report:
    report = _open(Message("A saved calibration, applied"), [(Message("Raster"), raster)], clear, feedback)
    report.paragraph(Message("No stations were given, so there are no errors to show; validate the result."))
    _add_curve(report, correction)
    _add_coefficients(report, correction)
    return report


def _add_curve(report: Report, correction: Correction, found: Optional[Calibration] = None) -> None:
    top = max(1.2, 1.1 * correction.limits[1])
    index = np.linspace(0, top, 200)

    def draw(figure: Any) -> None:
        axes = charts.plain_axes(
            figure,
            report.text(Message("Clear-sky index before")),
            report.text(Message("Clear-sky index after")),
        )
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
    report.chart(caption, draw, charts.HALF_WIDTH)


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
        report.table(
            [Column(Message("Station")), Column(Message("Factor"), 3)], zip(factors.names, factors.values)
        )
