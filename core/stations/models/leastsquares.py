"""Least squares for the station models, linear or not."""

from __future__ import annotations

from typing import Callable, Optional

import numpy as np

from ...base.arrays import Array
from ...base.statistics import student_95
from .formulas import Model, is_seasonal, linear, logistic

_MOST_STEPS = 60
_ABOVE_CLEAREST = 1.05
_LEAST_MONTHS = 8


def solve_linear(design: Array, target: Array) -> Array:
    """The weights of the rows of `design`, (terms, values), whose sum is nearest to `target`."""
    normal = design @ design.T
    scale = np.sqrt(np.diag(normal)) + 1e-150
    return np.linalg.lstsq(normal / np.outer(scale, scale), design @ target / scale, rcond=1e-12)[0] / scale


def levenberg_marquardt(
    residuals: Callable[[Array], Array],
    start: Array,
    slopes: Optional[Callable[[Array], Array]] = None,
    nearby: bool = False,
) -> Array:
    """The values that minimise the squared residuals. `slopes` gives their derivatives, (terms, values).

    From a `nearby` start the curvature is kept for as long as its steps succeed. It is the one large matrix
    product, which is slow where numpy has no BLAS.
    """
    values, errors, damping, stale = start, residuals(start), 1e-4, True
    for _ in range(_MOST_STEPS):
        if slopes:
            jacobian = slopes(values)
        else:
            steps = np.diag(1e-6 * np.abs(values) + 1e-10)
            jacobian = np.array([(residuals(values + step) - errors) / step.sum() for step in steps])
        if stale:
            normal = jacobian @ jacobian.T
        gradient, cost, stale = jacobian @ errors, errors @ errors, not nearby
        while damping < 1e8:
            damped = normal + np.diag(damping * np.diag(normal) + 1e-12)
            trial = values - np.linalg.solve(damped, gradient)
            trial_errors = residuals(trial)
            if trial_errors @ trial_errors < cost:
                values, errors, damping = trial, trial_errors, max(damping / 10, 1e-10)
                break
            damping, stale = 10 * damping, True
        if cost - errors @ errors <= 1e-7 * cost:
            break
    return values


def spans_the_year(month: Array) -> bool:
    """Whether enough months are covered for seasonal terms, which extrapolate badly."""
    return bool(np.count_nonzero(np.bincount(month)) >= _LEAST_MONTHS)


def identifiable(model: Model, features: Array, month: Array) -> Array:
    """Which of a model's features these rows can give a weight to; the others get 0."""
    seasonal = np.array([is_seasonal(name) for name in model.features])
    varies = np.ptp(features, axis=1) > 0
    varies[0] = True
    return varies & (~seasonal | spans_the_year(month))


def fit_curve(
    model: Model, features: Array, clearness: Array, weight: Array, used: Array, start: Optional[Array] = None
) -> Array:
    """The values of a model's terms. `used` is from `identifiable`, and `start` a nearby solution."""
    if model.curve not in (linear, logistic):
        return levenberg_marquardt(
            lambda values: weight * (model.curve(values, list(features)) - clearness),
            np.array(model.start) if start is None else start,
        )
    values, design = np.zeros(len(model.terms)), features[used]
    chosen = np.flatnonzero(used)
    if model.curve is linear:
        values[chosen] = solve_linear(design * weight, clearness * weight)
        return values
    top = values[-1] = _ABOVE_CLEAREST * np.percentile(clearness, 98)

    def share(weights: Array) -> Array:
        return logistic(np.ones(2), [weights @ design])

    def slopes(weights: Array) -> Array:
        risen = share(weights)
        return design * (weight * top * risen * (1 - risen))

    values[chosen] = levenberg_marquardt(
        lambda weights: weight * (top * share(weights) - clearness),
        (values if start is None else start)[chosen],
        slopes,
        nearby=start is not None,
    )
    return values


def confidence_limits(model: Model, features: Array, clearness: Array, weight: Array, values: Array) -> Array:
    """Half the width of each term's 95% interval, for independent errors; NaN for an unfitted term."""
    fitted, columns = model.curve(values, list(features)), list(features)
    free = np.flatnonzero((values != 0) & (np.array(model.terms) != "top"))
    limits, freedom = np.full(len(values), np.nan), len(clearness) - len(free)
    if freedom < 1 or not free.size:
        return limits
    steps = np.diag(1e-6 * np.abs(values) + 1e-10)[free]
    slopes = np.array(
        [weight * (model.curve(values + step, columns) - fitted) / step.sum() for step in steps]
    )
    normal = slopes @ slopes.T
    scale = np.sqrt(np.diag(normal)) + 1e-150
    spread = np.sqrt(np.abs(np.diag(np.linalg.pinv(normal / np.outer(scale, scale))))) / scale
    limits[free] = student_95(freedom) * spread * np.linalg.norm(weight * (fitted - clearness)) / freedom**0.5
    return limits
