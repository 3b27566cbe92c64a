"""The report of fitstationmodel."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Any, Optional

import numpy as np

from ..core.base.messages import Feedback, Message, listing
from ..core.base.statistics import agreement_by, correlation_p_value
from ..core.stations.coefficients import Coefficients
from ..core.stations.models.fitting import Trial, fitted_spans, pooled_agreement
from ..core.stations.models.formulas import MODELS, feature
from ..core.stations.models.samples import Sample
from ..core.stations.records import Records
from ..core.time.dates import season_of
from . import charts
from .checks import breaks_table
from .page import Report, ReportColumn, Text
from .station_charts import STATIONS_SHOWN, add_lines, p_text

_MOST_FITS = 300
_MOST_TERMS_ACROSS = 9
_MOST_DOTS = 4000
_ABSCISSAE = {
    "sunshine": ("s", Message("Share of the possible sunshine, n/N")),
    "temperature": ("dt", Message("Range of temperature (K)")),
    "rain": ("rain", Message("Rain (mm/day)")),
    "cloud": ("cloud", Message("Cloud cover (0–1)")),
}


def fit_report(
    period: Text,
    step: Text,
    ranked: Sequence[Sequence[Trial]],
    samples: Sequence[Sample],
    from_sky: set[str],
    records: Records,
    feedback: Feedback,
) -> Report:
    """`period` is the time that was fitted, in rows of one `step`. `ranked` is from `try_models`."""
    report, best = Report(Message("Station model"), feedback), [trials[0] for trials in ranked]
    columns = [
        (each.pool.stations, each.pool.periods.month, each.pool.measured, each.held_out) for each in best
    ]
    station, month, measured, held_out = map(np.concatenate, zip(*columns))
    report.facts([(Message("Period"), period), (Message("Fit on"), step)])
    report.paragraph(
        Message(
            "All errors are in MJ/m²/day and out of sample: each period is estimated by a fit that left out "
            "its station, year or month."
        )
    )
    if from_sky:
        report.warning(
            Message(
                "{count} stations are fitted to GHI; their errors leave out those of GHI itself.",
                count=len(from_sky),
            )
        )
    unit = Message("MJ/m²/day")
    caption = Message("The best model, out of sample.")
    charts.measured_against_estimated(report, caption, measured, held_out, unit)
    charts.residuals_by_month(report, month, {"": held_out - measured}, unit)
    report.heading(Message("Errors"))
    by_station = [
        (records.title(name), fit) for name, fit in agreement_by(station, measured, held_out).items() if fit.n
    ]
    overall = [(Message("All stations"), pooled_agreement(best))] if len(by_station) > 1 else []
    charts.agreement_table(report, Message("Station"), [*overall, *by_station])
    _periods(report, best, records)
    _models_tried(report, ranked)
    _by_month(report, best, records)
    _sensor_levels(report, samples, records)
    breaks_table(report, [step for sample in samples for step in sample.breaks], records)
    report.heading(Message("Coefficients"))
    for model in dict.fromkeys(trial.model for trial in best):
        _coefficients(report, model, [trial for trial in best if trial.model == model], records)
    _all_lines(report, best, records)
    report.heading(Message("Each station"))
    for trial in best[:STATIONS_SHOWN]:
        _scatter(report, trial, _title(trial, records))
    return report


def _periods(report: Report, best: Sequence[Trial], records: Records) -> None:
    spans = fitted_spans(best)
    if len(set(spans.values())) > 1:
        rows = [(records.title(name), str(first), str(last)) for name, (first, last) in spans.items()]
        titles = Message("Station"), Message("First day"), Message("Last day")
        report.section(Message("Periods fitted"), titles, rows)


def _all_lines(report: Report, best: Sequence[Trial], records: Records) -> None:
    """Of Ångström–Prescott, where each station has one for the whole year."""
    share = np.array([0.0, 1.0])
    lines = {
        _title(trial, records): trial.fits[0].terms["a"] + trial.fits[0].terms["b"] * share
        for trial in best
        if trial.model == "angstrom" and trial.fits[0].month is None
    }
    if len(lines) > 1:
        labels = _ABSCISSAE["sunshine"][1], "H/H0"
        add_lines(
            report, Message("The lines of all stations."), share, lines, labels, xlim=(0, 1), ylim=(0, None)
        )


def _models_tried(report: Report, ranked: Sequence[Sequence[Trial]]) -> None:
    tried: dict[str, list[Trial]] = {}
    for trials in ranked:
        for trial in trials:
            tried.setdefault(trial.model, []).append(trial)
    if len(tried) < 2:
        return
    wins = Counter(trials[0].model for trials in ranked)
    scores = {model: pooled_agreement(trials) for model, trials in tried.items()}
    errors = ReportColumn(Message("Bias"), 2, signed=True), ReportColumn(Message("RMSE"), 2)
    columns = Message("Model"), ReportColumn("N", 0), *errors, ReportColumn(Message("Times best"), 0)
    rows = [
        (Message(MODELS[model].title), score.n, score.bias, score.rmse, wins[model])
        for model, score in sorted(scores.items(), key=lambda pair: pair[1].rmse)
    ]
    report.section(Message("Models tried"), columns, rows)


def _title(trial: Trial, records: Records) -> Text:
    return records.title(trial.pool.station) or Message("All stations")


def _by_month(report: Report, best: Sequence[Trial], records: Records) -> None:
    rows = []
    for trial in best[:_MOST_FITS]:
        periods = trial.pool.periods
        fits = agreement_by(periods.month, periods.target, trial.in_sample)
        rows.append([_title(trial, records), *(fits[m].r ** 2 if m in fits else None for m in range(1, 13))])
    report.heading(Message("R² of the clearness index, by month"))
    report.table([ReportColumn(Message("Station")), *(ReportColumn(str(m), 2) for m in range(1, 13))], rows)


def _scatter(report: Report, trial: Trial, title: Text) -> None:
    """The clearness index against the model's first input, by season."""
    kind, periods = MODELS[trial.model].needs[0], trial.pool.periods
    name, label = _ABSCISSAE[kind]
    x = trial.pool.joined(
        lambda one: feature(name, one.predictors) if kind in one.predictors.inputs else one.target * np.nan
    )
    shown = trial.fitted & (np.arange(len(x)) % -(-len(x) // _MOST_DOTS) == 0)

    def draw(axes: Any) -> None:
        handles = []
        for season, colour in enumerate(charts.COLOURS[: len(charts.SEASON_NAMES)]):
            rows = np.flatnonzero(shown & (season_of(periods.month) == season))
            rows, size = rows[np.argsort(x[rows])], 2 if shown.sum() > 300 else 5
            handles += axes.plot(x[rows], periods.target[rows], "o", color=colour, ms=size, alpha=0.6, mew=0)
            if trial.model == "angstrom" and len(trial.fits) in (1, 12):
                terms = trial.fits[min(3 * season, len(trial.fits) - 1)].terms
                ink = colour if len(trial.fits) > 1 else "#1f2933"
                axes.plot([0, 1], [terms["a"], terms["a"] + terms["b"]], color=ink, linewidth=1.2)
        axes.set(xlim=(0, None), ylim=(0, 1))
        charts.legend(report, axes, handles, charts.SEASON_NAMES, ncol=2, loc="upper left")

    caption = Message("{station}: the clearness index, by season.", station=title)
    charts.add_chart(report, caption, draw, label, "H/H0")


def _sensor_levels(report: Report, samples: Sequence[Sample], records: Records) -> None:
    rows = [(records.title(one.station), 100 * (one.latest_gain - 1)) for one in samples if one.adjusted]
    if rows:
        report.heading(Message("Changes of sensor"))
        report.paragraph(
            Message(
                "These stations are fitted at the level of their latest sound sensor. The errors above are "
                "against the values as recorded, so this difference shows there as a bias."
            )
        )
        change = ReportColumn(Message("Latest against usual level (%)"), 1, signed=True)
        report.table([ReportColumn(Message("Station")), change], rows)


def _coefficients(report: Report, model: str, trials: Sequence[Trial], records: Records) -> None:
    fits = [fit for trial in trials for fit in trial.fits]
    terms = list(fits[0].terms)
    report.paragraph(Message(MODELS[model].title), f"— H/H0 = {MODELS[model].formula}")
    if len(fits) == 1 and len(terms) > _MOST_TERMS_ACROSS:
        rows = [(term, _with_limits(fits[0], term)) for term in terms]
        report.table([ReportColumn(Message("Term")), ReportColumn(Message("Value"), 4)], rows)
    elif len(fits) > _MOST_FITS or len(terms) > _MOST_TERMS_ACROSS:
        stations = listing([trial.pool.station for trial in trials], _MOST_FITS) or Message("All stations")
        report.paragraph(Message("For: {stations}. The values are in the output table.", stations=stations))
        return
    else:
        head = [ReportColumn(Message("Station")), ReportColumn(Message("Month"), 0), ReportColumn("N", 0)]
        straight = model == "angstrom"
        tail = [ReportColumn("R²", 3), ReportColumn(Message("RMSE"), 2)]
        tail += [ReportColumn("r", 4), ReportColumn("p", 3)] if straight else []
        lines = [
            (
                *(_title(trial, records), months, fit.n, *(_with_limits(fit, term) for term in terms)),
                *(fit.r2, fit.rmse),
                *((fit.r, p_text(correlation_p_value(fit.r, fit.n or 0))) if straight else ()),
            )
            for trial in trials
            for fit, months in _once_a_season(trial.fits)
        ]
        report.table([*head, *(ReportColumn(term, 4) for term in terms), *tail], lines)
    report.paragraph(Message("± is the 95% confidence limit, for errors that are independent."))


def _once_a_season(fits: Sequence[Coefficients]) -> Iterator[tuple[Coefficients, Optional[str]]]:
    for _, same in groupby(fits, lambda fit: fit.terms):
        first, *others = same
        yield first, ", ".join(str(fit.month) for fit in (first, *others) if fit.month) or None


def _with_limits(fit: Coefficients, term: str) -> str:
    half = fit.limits.get(term, np.nan)
    value = f"{fit.terms[term]:.4f}"
    return f"{value} ± {half:.4f}" if np.isfinite(half) else value
