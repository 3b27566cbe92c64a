"""Fitting station models, and choosing among them by their errors out of sample."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from enum import IntEnum
from typing import Optional

import numpy as np

from ...base.arrays import Array
from ...base.messages import Feedback
from ...base.statistics import Agreement, agreement, groups
from ...time.clocks import Interval
from ...time.dates import season_of
from ..coefficients import PERIOD_NAMES, Coefficients
from .formulas import MODELS, Model, StationModel, transmissivity
from .leastsquares import identifiable, spans_the_year
from .samples import Pool, Sample, SamplePeriods

_FOLDS = 5
_MOST_STATION_FOLDS = 25
_ROWS_PER_TERM = 4
_FEWEST_DAYS = 21
"""A shorter record holds too few kinds of weather to fit."""
_COST_PER_TERM = 0.0005
"""The share of the error that one more term must save."""


class Group(IntEnum):
    STATION = 0
    STATION_AND_MONTH = 1
    ALL = 2
    STATION_AND_SEASON = 3

    def part_of_year(self, month: Array) -> Array:
        """The same number for the months that share a fit."""
        if self == Group.STATION_AND_SEASON:
            return season_of(month)
        return month if self == Group.STATION_AND_MONTH else np.zeros_like(month)


@dataclass(frozen=True, eq=False)
class Trial:
    """A fitted model. `held_out` is each period's MJ/m²/day by a fit that did not see it, or NaN, and
    `in_sample` its clearness index by the fit that did."""

    model: str
    pool: Pool
    fits: Sequence[Coefficients]
    held_out: Array
    in_sample: Array

    @property
    def fitted(self) -> Array:
        return np.isfinite(self.held_out)

    @property
    def months(self) -> Array:
        return np.unique(self.pool.periods.month[self.fitted])


def fitted_spans(trials: Sequence[Trial]) -> dict[str, tuple[date, date]]:
    """The first and last day that was fitted at each station."""
    spans = {}
    for trial in trials:
        pool = trial.pool
        first = pool.periods.day[trial.fitted]
        last = first + pool.joined(lambda sample: sample.predictors.days)[trial.fitted] - 1
        for number, rows in groups(pool.periods.station[trial.fitted]):
            days = np.array([first[rows].min(), last[rows].max()], "datetime64[D]")
            spans[pool.samples[number].station] = (days[0].item(), days[1].item())
    return spans


def pooled_agreement(trials: Sequence[Trial]) -> Agreement:
    """Out of sample, against the values as recorded."""
    measured = np.concatenate([trial.pool.measured for trial in trials])
    return agreement(measured, np.concatenate([trial.held_out for trial in trials]))


def warn_of_seasons(trials: Sequence[Trial], group: Group, feedback: Feedback) -> None:
    months = min((trial.months for trial in trials), key=len)
    if group in (Group.STATION_AND_MONTH, Group.STATION_AND_SEASON) and len(months) < 12:
        feedback.warn(
            "Up to {count} months have too few values, and get no coefficients; one fit for the whole year "
            "covers them.",
            count=12 - len(months),
        )
    elif not spans_the_year(months):
        feedback.warn(
            "A fit rests on only part of the year, {count} months; in the others one such fit in ten is "
            "off by over 10% with sunshine, and 25% without.",
            count=len(months),
        )


def candidates(choice: StationModel, period: Interval) -> list[str]:
    if choice != StationModel.BEST:
        return [choice.name.lower()]
    return [name for name, model in MODELS.items() if period == Interval.DAY or not model.daily]


def try_models(
    samples: Sequence[Sample], names: Sequence[str], group: Group, period: Interval, feedback: Feedback
) -> list[list[Trial]]:
    """For each station, or once for all, the models that could be fitted, the best first."""
    pools = [Pool("", samples)] if group == Group.ALL else [Pool(each.station, [each]) for each in samples]
    ranked = []
    for number, pool in enumerate(pools):
        trials = []
        for position, name in enumerate(names):
            feedback.progress((number + position / len(names)) / len(pools))
            trials.append(_try_model(name, pool, group, period, len(names) > 1, feedback))
        if any(trials):
            ranked.append(_best_first(list(filter(None, trials))))
    return ranked


def selected_fits(ranked: Sequence[Trial]) -> list[Coefficients]:
    """The best model, and each that would be the best on a day that lacks a column, with a term `rank`."""
    kept: list[Trial] = []
    for trial in ranked:
        needs, months = set(MODELS[trial.model].needs), set(trial.months)
        if not any(set(MODELS[other.model].needs) <= needs and months <= set(other.months) for other in kept):
            kept.append(trial)
    if len(kept) == 1:
        return list(kept[0].fits)
    return [
        replace(fit, terms={**fit.terms, "rank": rank})
        for rank, trial in enumerate(kept, start=1)
        for fit in trial.fits
    ]


def _best_first(trials: list[Trial]) -> list[Trial]:
    """Models cover different periods, so each is set against the widest one on those that they share."""
    widest = max(trials, key=lambda trial: trial.fitted.sum())
    periods = widest.pool.periods
    target = periods.target * periods.extraterrestrial

    def cost(trial: Trial) -> float:
        shared = trial.fitted & widest.fitted
        own, yardstick = (
            max(agreement(target, np.where(shared | ~shared.any(), each.held_out, np.nan)).rmse, 1e-3)
            for each in (trial, widest)
        )
        return own / yardstick * (1 + _COST_PER_TERM * len(MODELS[trial.model].terms))

    return sorted(trials, key=cost)


def _try_model(
    name: str, pool: Pool, group: Group, period: Interval, competing: bool, feedback: Feedback
) -> Optional[Trial]:
    model = MODELS[name]
    every_feature = pool.features(model)
    usable = np.flatnonzero(np.isfinite(every_feature).all(axis=0) & np.isfinite(pool.measured))
    if pool.joined(lambda sample: sample.predictors.days)[usable].sum() < _FEWEST_DAYS:
        return None
    held_out, fits = np.full(len(pool.measured), np.nan), []
    every_month, in_sample = np.arange(1, 13), held_out.copy()
    for part, members in groups(group.part_of_year(pool.periods.month[usable])):
        rows = usable[members]
        periods, features = pool.periods[rows], every_feature[:, rows]
        count = len(model.start) if model.start else identifiable(model, features, periods.month).sum()
        if len(rows) < (count * _ROWS_PER_TERM if competing else count + 2):
            continue
        values = periods.fit(model, features)
        held_out[rows] = _cross_validate(model, periods, features, values, feedback)
        terms = dict(zip(model.terms, values.tolist()))
        if name == "angstrom":
            latitudes = np.abs(np.array([each.predictors.latitude for each in pool.samples]))
            terms["t"] = transmissivity(terms["a"], terms["b"], float(latitudes[periods.station].mean()))
        rmse = agreement(pool.measured[rows], held_out[rows]).rmse
        in_sample[rows] = model.curve(values, list(features))
        # A straight line's correlation is that of its input, and so has the sign of its slope.
        r = agreement(periods.target, features[1] if name == "angstrom" else in_sample[rows]).r
        limits = dict(zip(model.terms, periods.limits(model, features, values).tolist()))
        # A season is stored as its three months.
        months = every_month[group.part_of_year(every_month) == part].tolist()
        fits += [
            Coefficients(
                name, terms, pool.station, month, PERIOD_NAMES[period], len(rows), rmse, r * r, limits, r
            )
            for month in (months if len(months) < len(every_month) else [None])
        ]
    return Trial(name, pool, fits, held_out, in_sample) if fits else None


def _cross_validate(
    model: Model, periods: SamplePeriods, features: Array, whole: Array, feedback: Feedback
) -> Array:
    estimates, fold = np.empty(len(periods.day)), folds(periods.station, periods.day)
    for number in range(fold.max() + 1):
        feedback.check_cancelled()
        left_out = fold == number
        values = periods[~left_out].fit(model, features[:, ~left_out], whole)
        estimates[left_out] = model.curve(values, list(features[:, left_out]))
    return np.clip(estimates, 0, model.ceiling) * periods.extraterrestrial


def folds(station: Array, day: Array) -> Array:
    """Which rows are left out together: stations, else years, else months, else fifths of the rows.

    Neighbouring days share their weather and their sensor, so leaving out single days would flatter a model.
    """
    dates = day.astype("datetime64[D]")
    for blocks, most in (
        (station, _MOST_STATION_FOLDS),
        (dates.astype("datetime64[Y]"), _FOLDS),
        (dates.astype("datetime64[M]"), _FOLDS),
    ):
        index = np.unique(blocks, return_inverse=True)[1]
        fold = index % (most if index.max() < most else _FOLDS)
        if fold.max() >= 2 and np.bincount(fold).max() <= 0.6 * len(day):
            return fold
    return np.arange(len(day)) * min(_FOLDS, len(day)) // len(day)
