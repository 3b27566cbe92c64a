"""How well estimates agree with measurements."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from .arrays import Array

PROBABLE = 0.6745
"""Half of all normal errors lie within so many standard deviations."""

_NAN = float("nan")


@dataclass(frozen=True)
class Agreement:
    """Figures over `n` pairs, in the values' unit; NaN where the pairs do not define one.

    `bias` is estimate minus measurement. The line is that of the papers' tables:
    estimate = `intercept` + `slope` × measurement, or `origin_slope` × measurement.
    `mean_percent` and `probable_percent` are of each pair's error over its own measurement, if that is
    positive: their mean, which Huang and Hsu (1982) call the probable error, and 0.6745 times their RMS.
    """

    n: int
    mean_measured: float = _NAN
    bias: float = _NAN
    rmse: float = _NAN
    mae: float = _NAN
    r: float = _NAN
    slope: float = _NAN
    intercept: float = _NAN
    origin_slope: float = _NAN
    mean_percent: float = _NAN
    probable_percent: float = _NAN

    @property
    def p_value(self) -> float:
        return correlation_p_value(self.r, self.n)

    @property
    def mean_estimated(self) -> float:
        return self.mean_measured + self.bias

    @property
    def bias_percent(self) -> float:
        return 100 * self.bias / self.mean_measured if self.mean_measured else _NAN

    @property
    def rmse_percent(self) -> float:
        return 100 * self.rmse / self.mean_measured if self.mean_measured else _NAN


def agreement(measured: Array, estimated: Array) -> Agreement:
    """Compare arrays of one shape, leaving out the pairs in which either is NaN."""
    x, y = np.asarray(measured, float), np.asarray(estimated, float)
    known = np.isfinite(x) & np.isfinite(y)
    x, y = x[known], y[known]
    if not x.size:
        return Agreement(0)
    error, dx, dy = y - x, x - x.mean(), y - y.mean()
    sxx, syy, sxy = float((dx * dx).sum()), float((dy * dy).sum()), float((dx * dy).sum())
    slope = sxy / sxx if _varies(x) else _NAN
    percent = 100 * error[x > 0] / x[x > 0]
    return Agreement(
        n=int(x.size),
        mean_measured=float(x.mean()),
        bias=float(error.mean()),
        rmse=float(np.sqrt((error * error).mean())),
        mae=float(np.abs(error).mean()),
        r=float(np.clip(sxy / np.sqrt(sxx * syy), -1, 1)) if _varies(x) and _varies(y) else _NAN,
        slope=slope,
        intercept=float(y.mean() - slope * x.mean()),
        origin_slope=float((x * y).sum() / (x * x).sum()) if x.any() else _NAN,
        mean_percent=float(percent.mean()) if percent.size else _NAN,
        probable_percent=PROBABLE * float(np.sqrt((percent * percent).mean())) if percent.size else _NAN,
    )


def _varies(values: Array) -> bool:
    """Whether values differ by more than their rounding."""
    return bool(np.ptp(values) > 1e-12 * max(np.abs(values).max(), 1e-30))


def correlation_p_value(r: float, count: int) -> float:
    """The two-sided chance of so strong a correlation among `count` unrelated, independent pairs."""
    if count < 3 or math.isnan(r):
        return _NAN
    return _incomplete_beta(count / 2 - 1, 0.5, (1 - r) * (1 + r))


def _incomplete_beta(a: float, b: float, x: float) -> float:
    """The regularised function I_x(a, b), by its continued fraction and Lentz's method."""
    if x <= 0:
        return 0.0
    if x > (a + 1) / (a + b + 2):
        # The fraction converges quickly only on this side.
        return 1 - _incomplete_beta(b, a, 1 - x)
    fraction, upper, lower = 1.0, 1.0, 0.0
    for step in range(1, 10_000):
        m = step // 2
        term = (-(a + m) * (a + b + m) if step % 2 else m * (b - m)) * x / ((a + step - 1) * (a + step))
        upper, lower = (1 + term / upper) or 1e-300, 1 / ((1 + term * lower) or 1e-300)
        fraction *= upper * lower
        if abs(upper * lower - 1) < 1e-13:
            break
    beta = math.lgamma(a) + math.lgamma(b) - math.lgamma(a + b)
    return math.exp(a * math.log(x) + b * math.log1p(-x) - beta) / (a * fraction)


def student_95(freedom: int) -> float:
    """The two-sided 95% point of Student's t, by Fisher's expansion; within 1% from 3 degrees of freedom."""
    z = 1.959964
    terms = (z, (z**3 + z) / 4, (5 * z**5 + 16 * z**3 + 3 * z) / 96, (3 * z**7 + 19 * z**5 + 17 * z**3) / 384)
    return sum(term / freedom**power for power, term in enumerate(terms)) - 15 * z / 384 / freedom**3


def groups(labels: Array) -> Iterator[tuple[Any, Array]]:
    """Each distinct label, in order, with the indices that carry it."""
    distinct, codes = np.unique(labels, return_inverse=True)
    order = np.argsort(codes, kind="stable")
    return zip(distinct.tolist(), np.split(order, np.cumsum(np.bincount(codes))[:-1]))


def agreement_by(labels: Array, measured: Array, estimated: Array) -> dict[Any, Agreement]:
    """The agreement within each group of pairs that share a label."""
    return {label: agreement(measured[rows], estimated[rows]) for label, rows in groups(labels)}
