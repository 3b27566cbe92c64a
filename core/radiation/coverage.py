"""How much of a map's period its sky covered."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ..base.arrays import Array
from ..base.messages import Feedback, InputError
from ..series.gaps import COMPLETE, is_enough


@dataclass(frozen=True, eq=False)
class Coverage:
    """For each band: the cells with daylight, those of them with enough coverage, and the least coverage."""

    lit: Array
    enough: Array
    least: Array

    @classmethod
    def empty(cls, bands: int) -> Coverage:
        return cls(np.zeros(bands), np.zeros(bands), np.ones(bands))

    def add(self, bands: slice, tile: Coverage) -> None:
        self.lit[bands] += tile.lit
        self.enough[bands] += tile.enough
        self.least[bands] = np.minimum(self.least[bands], tile.least)

    def repeat(self, band: int, again: int) -> None:
        for values in (self.lit, self.enough, self.least):
            values[again] = values[band]

    def report(self, name: str, min_coverage: float, feedback: Feedback) -> None:
        """Fail if no band with daylight has enough, and warn of any gap. `name` is the sky's."""
        if self.lit.any() and not self.enough.any():
            raise InputError(
                "{name} covers only {coverage:.0%} of the clear-sky energy, less than MIN_COVERAGE "
                "({limit:.0%}); add the missing data, change START and END, or lower MIN_COVERAGE.",
                name=name,
                coverage=float(self.least[self.lit > 0].max()),
                limit=min_coverage,
            )
        short = int((self.enough < self.lit).sum())
        if short:
            feedback.warn(
                "In {count} of {bands} bands the sky's coverage is below MIN_COVERAGE in some or all cells, "
                "which are nodata.",
                count=short,
                bands=len(self.lit),
            )
        filled = self.least[(self.enough > 0) & (self.least < COMPLETE)]
        if filled.size:
            feedback.warn(
                "The sky has gaps, which were filled at the mean clear-sky index; coverage goes down to "
                "{coverage:.1%}.",
                coverage=max(float(filled.min()), min_coverage),
            )


@dataclass(frozen=True, eq=False)
class PeriodResult:
    """What every job on a period's light gives for its tile."""

    covered: Coverage


def coverage_at_sites(shares: Iterable[Array], bands: int, least: float) -> Coverage:
    """From each site's coverage in each band, which is NaN without daylight."""
    coverage = Coverage.empty(bands)
    for share in shares:
        lit, known = np.isfinite(share), np.nan_to_num(share, nan=1)
        coverage.add(slice(None), Coverage(lit, lit & is_enough(known, least), known))
    return coverage
