"""A stack of radiation read as its months, whatever its own steps."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Optional

import numpy as np

from ...core.base.arrays import Array
from ...core.base.messages import Feedback
from ...core.base.units import RadiationUnit
from ...core.base.window import Window
from ...core.raster.stack import RadiationStack
from ...core.series.gaps import COMPLETE, Weighting
from ...core.series.grids.aggregation import Statistic
from ...core.time.axis import TimeAxis
from ..grids.aggregator import AggregationRule, Aggregator

_SMALL = 64


@dataclass(frozen=True, eq=False)
class MonthlyStack(RadiationStack):
    """`least_coverage` holds each month's lowest coverage in the stack's mapped cells that have been read."""

    aggregator: Aggregator
    least_coverage: Array
    _blocks: dict[tuple[Window, int], Array] = field(default_factory=dict)

    @classmethod
    def of(
        cls, stack: RadiationStack, timeline: TimeAxis, edges: Array, min_coverage: float, feedback: Feedback
    ) -> MonthlyStack:
        """`timeline` is when the stack's bands hold, and `edges` are those of the months."""
        joules = np.ones(len(stack.times))
        joules[timeline.row] = stack.unit.joules(timeline.seconds)
        method = AggregationRule(Statistic.SUM, Weighting.CLEAR_SKY, joules, min_coverage)
        aggregator = Aggregator(stack.raster, timeline, edges, method, feedback)
        months = TimeAxis.of_edges(edges, stack.times.zone)
        return cls(stack.raster, months, RadiationUnit.JOULE.unit, aggregator, np.ones(len(months)))

    def read(self, window: Optional[Window], bands: Sequence[int]) -> Array:
        window = window or self.grid.window
        present = window & self.grid.window
        joules = np.full((len(bands), *window.shape), np.nan, np.float32)
        if present.size:
            for layer, band in zip(joules, bands):
                layer[present.inside(window)] = self._month(present, band)
        return self._in_watts(joules, bands)

    def _month(self, window: Window, band: int) -> Array:
        if window.size > _SMALL**2 // 4:
            return self._summed(window, band)
        # A coarse sky under a fine map is asked for by tile after tile, and is summed only once.
        block = window.coarsened(_SMALL).refined(_SMALL) & self.grid.window
        if (block, band) not in self._blocks:
            if len(self._blocks) >= 4 * len(self.times):
                self._blocks.clear()
            self._blocks[block, band] = self._summed(block, band).astype(np.float32)
        return self._blocks[block, band][window.inside(block)]

    def _summed(self, window: Window, band: int) -> Array:
        joules, coverage = self.aggregator.interval(window, self.times.start[band], self.times.end[band])
        known = np.isfinite(joules)
        mapped = known if known.all() else known | self.aggregator.has_data(window)
        self.least_coverage[band] = coverage[mapped].min(initial=self.least_coverage[band])
        return joules

    def report_gaps(self, feedback: Feedback) -> None:
        gaps = self.least_coverage < COMPLETE
        if gaps.any():
            feedback.warn(
                "{name} has gaps in {count} months, down to a coverage of {coverage:.0%}; they are filled "
                "at the mean clear-sky index, and below MIN_COVERAGE are nodata.",
                name=self.name,
                count=int(gaps.sum()),
                coverage=self.least_coverage.min(),
            )
