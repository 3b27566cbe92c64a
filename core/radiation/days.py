"""Daily bands, in runs that share their slow factors. Under a steady sky most days are interpolated."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..base.arrays import Array
from .bins import SunBins
from .sums import SkySums

_LONGEST_RUN = 16
"""Days."""
RUN_BYTES = 2 * 12 * _LONGEST_RUN
"""For each cell: a run's vectors of light, and their copy."""
_DECLINATION_STEP = 2.0
"""Degrees between the days that are computed under a steady sky."""
_STEADY_LIGHT = 1.5
"""The most that the light may change in a run that is interpolated. It does so near the polar night."""
_LOW_NOON = 0.1
"""The cosine of the zenith at noon below which the slow factors change from day to day."""


class Between(NamedTuple):
    """A `band` that lies a `share` of the way from the band `before` to the one `after`, in declination.

    `gains` are its open ground's light over theirs.
    """

    band: int
    before: int
    after: int
    share: float
    gains: Array

    def fill(self, values: Array, name: str, joules: Array) -> None:
        """The band of one of `PeriodMaps`, whose radiation is in units of so many `joules`."""
        weights = np.array([1 - self.share, self.share])
        if name not in ("coverage", "sun_hours", "sunshine"):
            weights *= self.gains * joules[[self.before, self.after]] / joules[self.band]
        np.multiply(values[self.before], np.float32(weights[0]), out=values[self.band])
        values[self.band] += values[self.after] * np.float32(weights[1])


class DayRun(NamedTuple):
    computed: Sequence[int]
    interpolated: Sequence[Between] = ()


def day_runs(binned: SunBins, sums: SkySums, steady: bool) -> Iterator[DayRun]:
    """All bands, in order. Only days with daylight in the same month share a run."""
    first = np.searchsorted(binned.band, np.arange(binned.bands + 1))
    lit = np.diff(first) > 0
    if not binned.daily or not lit.any():
        yield from (DayRun([band]) for band in range(binned.bands))
        return
    middle = np.minimum((first[:-1] + first[1:]) // 2, len(binned.suns) - 1)
    months = np.where(lit, binned.suns.month[middle], -1 - np.arange(binned.bands))
    highest = binned.suns[middle].cos_zenith(sums.lattice.places).min(axis=1)
    for month in np.split(np.arange(binned.bands), np.flatnonzero(np.diff(months)) + 1):
        light = sums.ghi[month]
        known = (sums.coverage[month] == 1).all()
        smooth = steady and known and (light.max(axis=0) < _STEADY_LIGHT * light.min(axis=0)).all()
        for days in np.array_split(month, -(-len(month) // _LONGEST_RUN)):
            if smooth:
                yield _sparse_run(days, binned.suns.sun.declination[middle[days]], sums.ghi)
            elif highest[days].min() > _LOW_NOON:
                yield DayRun(days.tolist())
            else:
                yield from (DayRun([day]) for day in days.tolist())


def _sparse_run(days: Array, declination: Array, ghi: Array) -> DayRun:
    """The sun turns back at a solstice, so that day is computed too."""
    way = np.concatenate([[0], np.cumsum(np.abs(np.diff(declination)))])
    marks = np.linspace(0, way[-1], int(way[-1] // _DECLINATION_STEP) + 2)
    nearest = np.abs(way[:, None] - marks).argmin(axis=0)
    keys = np.unique([0, len(days) - 1, declination.argmin(), declination.argmax(), *nearest])
    light, steps = ghi[days].mean(axis=1), []
    for before, after in zip(keys, keys[1:]):
        for day in range(before + 1, after):
            share = (way[day] - way[before]) / (way[after] - way[before])
            gains = light[day] / light[[before, after]]
            steps.append(Between(int(days[day]), int(days[before]), int(days[after]), share, gains))
    return DayRun(days[keys].tolist(), steps)
