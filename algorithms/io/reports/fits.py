"""The report of fitstationmodel."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ....core.messages import Feedback, Message, listing
from ....core.stations.models.fitting import Trial, pooled_agreement
from ....core.stations.models.formulas import MODELS
from ....core.stations.models.samples import Sample
from ....core.statistics import agreement_by
from .charts import agreement_table, measured_against_estimated, residuals_by_month
from .page import Report, ReportColumn

_MOST_FITS = 300
_MOST_TERMS_ACROSS = 9


def write_fit_report(
    path: Path,
    ranked: Sequence[Sequence[Trial]],
    samples: Sequence[Sample],
    from_sky: set[str],
    feedback: Feedback,
) -> None:
    """`ranked` is from `try_models`."""
    report, best = Report(Message("Station model"), feedback), [trials[0] for trials in ranked]
    columns = [
        (each.pool.stations, each.pool.periods.month, each.pool.measured, each.held_out) for each in best
    ]
    station, month, measured, held_out = map(np.concatenate, zip(*columns))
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
    measured_against_estimated(report, Message("The best model, out of sample."), measured, held_out, unit)
    residuals_by_month(report, month, {"": held_out - measured}, unit)
    report.heading(Message("Errors"))
    by_station = [pair for pair in agreement_by(station, measured, held_out).items() if pair[1].n]
    overall = [(Message("All stations"), pooled_agreement(best))] if len(by_station) > 1 else []
    agreement_table(report, Message("Station"), [*overall, *by_station])
    _models_tried(report, ranked)
    _sensor_levels(report, samples)
    report.heading(Message("Coefficients"))
    for model in dict.fromkeys(trial.model for trial in best):
        _coefficients(report, model, [trial for trial in best if trial.model == model])
    report.write(path)


def _models_tried(report: Report, ranked: Sequence[Sequence[Trial]]) -> None:
    tried: dict[str, list[Trial]] = {}
    for trials in ranked:
        for trial in trials:
            tried.setdefault(trial.model, []).append(trial)
    if len(tried) < 2:
        return
    wins = Counter(trials[0].model for trials in ranked)
    scores = {model: pooled_agreement(trials) for model, trials in tried.items()}
    report.heading(Message("Models tried"))
    report.table(
        [
            ReportColumn(Message("Model")),
            ReportColumn("N", 0),
            ReportColumn(Message("Bias"), 2, signed=True),
            ReportColumn(Message("RMSE"), 2),
            ReportColumn(Message("Times best"), 0),
        ],
        [
            (Message(MODELS[model].title), score.n, score.bias, score.rmse, wins[model])
            for model, score in sorted(scores.items(), key=lambda pair: pair[1].rmse)
        ],
    )


def _sensor_levels(report: Report, samples: Sequence[Sample]) -> None:
    rows = [(sample.station, 100 * (sample.latest_gain - 1)) for sample in samples if sample.adjusted]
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


def _coefficients(report: Report, model: str, trials: Sequence[Trial]) -> None:
    fits = [fit for trial in trials for fit in trial.fits]
    terms = list(fits[0].terms)
    report.paragraph(Message(MODELS[model].title), f"— H/H0 = {MODELS[model].formula}")
    if len(fits) == 1 and len(terms) > _MOST_TERMS_ACROSS:
        report.table(
            [ReportColumn(Message("Term")), ReportColumn(Message("Value"), 4)], fits[0].terms.items()
        )
    elif len(fits) > _MOST_FITS or len(terms) > _MOST_TERMS_ACROSS:
        stations = listing([trial.pool.station for trial in trials], _MOST_FITS) or Message("All stations")
        report.paragraph(Message("For: {stations}. The values are in the output table.", stations=stations))
    else:
        head = [ReportColumn(Message("Station")), ReportColumn(Message("Month"), 0), ReportColumn("N", 0)]
        report.table(
            [*head, *(ReportColumn(term, 4) for term in terms), ReportColumn(Message("RMSE"), 2)],
            [
                (fit.station or Message("All stations"), fit.month, fit.n, *fit.terms.values(), fit.rmse)
                for fit in fits
            ],
        )
