"""How much of a map's period its sky covered."""

from __future__ import annotations

import numpy as np

from ....core.arrays import Array
from ....core.messages import Feedback, InputError


class Coverage:
    """Gathers each tile's `COVERED`."""

    def __init__(self, bands: int) -> None:
        self._lit, self._enough = np.zeros((2, bands))
        self._least = np.ones(bands)

    def add(self, bands: slice, covered: Array) -> None:
        self._lit[bands] += covered[0]
        self._enough[bands] += covered[1]
        self._least[bands] = np.minimum(self._least[bands], covered[2])

    @property
    def least(self) -> float:
        return float(self._least.min())

    def report(self, min_coverage: float, feedback: Feedback) -> None:
        """Fail if no band with daylight has enough, and warn of any gap."""
        if self._lit.any() and not self._enough.any():
            raise InputError(
                "The sky covers only {coverage:.0%} of the clear-sky energy, less than MIN_COVERAGE "
                "({limit:.0%}); add the missing data, change START and END, or lower MIN_COVERAGE.",
                coverage=float(self._least[self._lit > 0].max()),
                limit=min_coverage,
            )
        short = int((self._enough < self._lit).sum())
        if short:
            feedback.warn(
                "In {count} of {bands} bands the sky's coverage is below MIN_COVERAGE in some or all cells, "
                "which are nodata.",
                count=short,
                bands=len(self._lit),
            )
        filled = self._least[(self._enough > 0) & (self._least < 0.9995)]
        if filled.size:
            feedback.warn(
                "The sky has gaps, which were filled at the mean clear-sky index; coverage goes down to "
                "{coverage:.1%}.",
                coverage=max(float(filled.min()), min_coverage),
            )
