"""INPUT as a stack to be summed or averaged over each INTERVAL."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import tzinfo
from typing import Optional

import numpy as np

from ...core.base.arrays import Array
from ...core.base.directions import mean_direction
from ...core.base.messages import InputError
from ...core.base.units import DAY, HOUR, RadiationUnit, Unit, UnitKind, parse_unit
from ...core.base.window import Window
from ...core.raster.stack import labelled_layer, own_zone, radiation_unit, screen_stack, stack_times
from ...core.series.gaps import Weighting
from ...core.series.grids.aggregation import Statistic
from ...core.series.grids.quantities import QUANTITIES, RADIATION_QUANTITIES
from ...core.time.axis import TimeAxis, TimeKind
from ...core.time.clocks import Interval, interval_edges
from ...files.grids.aggregator import AggregationRule, Aggregator
from ...files.grids.catalogue import kept_metadata
from ...files.output.writer import Contents
from ...files.raster.directions import holds_directions
from ...files.raster.raster import Raster
from ..base.run import Run
from ..base.translation import tr

_LONGEST = {
    Interval.HOUR: HOUR,
    Interval.DAY: DAY + HOUR,
    Interval.TEN_DAYS: 11 * DAY + HOUR,
    Interval.MONTH: 31 * DAY + HOUR,
    Interval.YEAR: 366 * DAY + HOUR,
}
_EXTREMES = {"tmax": Statistic.MAXIMUM, "tmin": Statistic.MINIMUM}


def takes_records(run: Run, of_records: Sequence[str], of_stack: Sequence[str]) -> bool:
    """Whether RECORDS is given in place of INPUT. Outputs that only the other can make are refused.

    OUTPUT is not, since a dialog asks for it by default.
    """
    records = run.given("RECORDS")
    if run.given("INPUT") == records:
        raise InputError("INPUT and RECORDS are both blank or both given; give one of them.")
    given, results = ("RECORDS", of_records) if records else ("INPUT", ["OUTPUT"])
    if not any(map(run.given, results)):
        raise InputError(
            "{name} is blank; set it, to hold the result of {given}.", name=results[0], given=given
        )
    for name in filter(run.given, of_stack if records else of_records):
        needed = "INPUT" if records else "RECORDS"
        raise InputError("{name} needs {needed}; give that, or leave it blank.", name=name, needed=needed)
    return records


class _DirectionAggregator(Aggregator):
    """Averages the sines, and then the cosines."""

    _component: np.ufunc = np.sin

    def interval(self, tile: Window, start: float, end: float) -> tuple[Array, Array]:
        self._component = np.sin
        east, coverage = super().interval(tile, start, end)
        self._component = np.cos
        return mean_direction(east, super().interval(tile, start, end)[0]), coverage

    def _read(self, tile: Window, bands: Array) -> Array:
        return np.asarray(self._component(np.radians(super()._read(tile, bands))))


@dataclass(frozen=True, eq=False)
class StackToSum:
    """`bands` is when the raster's bands hold. `unit` is UNITS, or None unless it holds radiation.

    With `directions` its values are averaged round the compass.
    """

    raster: Raster
    bands: TimeAxis
    zone: tzinfo
    method: AggregationRule
    unit: Optional[RadiationUnit]
    directions: bool

    @classmethod
    def read(cls, run: Run) -> StackToSum:
        raster = run.raster("INPUT")
        times = stack_times(raster)
        directions = not run.given("GHI_UNITS") and holds_directions(raster, run)
        given = None if directions else _radiation_unit(run, raster)
        zone = run.zone(raster.grid.centre, own_zone(raster))
        bands = _timeline(raster, times, zone, given)
        if bands.step > _LONGEST.get(run.choice("INTERVAL", Interval), np.inf):
            raise InputError(
                "The bands of {name} are longer than INTERVAL; choose a longer one, or spread radiation over "
                "shorter times with Sunlight over a period.",
                name=raster.name,
            )
        if raster.screen is None:
            screen_stack(raster, times, given, run)
        unit = run.choice("UNITS", RadiationUnit) if given is not None else None
        return cls(raster, bands, zone, _method(run, raster, bands, given), unit, directions)

    def aggregator(self, run: Run, edges: Array, method: AggregationRule) -> Aggregator:
        kind = _DirectionAggregator if self.directions and method.statistic == Statistic.MEAN else Aggregator
        return kind(self.raster, self.bands, edges, method, run)

    def method_for(self, run: Run, edges: Array) -> AggregationRule:
        """`method`, but maximum and minimum temperatures become the mean of each day's extreme."""
        hourly = run.choice("INTERVAL", Interval) == Interval.HOUR
        if self.raster.quantity not in _EXTREMES or run.given("STATISTIC") or hourly:
            return self.method
        if self.bands.step < DAY - HOUR:
            return replace(self.method, days=interval_edges(edges[0], edges[-1], Interval.DAY, self.zone))
        return replace(self.method, statistic=Statistic.MEAN)

    def divisors(self, seconds: Array) -> Array:
        """What turns the results for intervals of these lengths into UNITS."""
        return np.ones(len(seconds)) * (1 if self.unit is None else self.unit.joules(seconds))

    def contents(self, bands: TimeAxis, title: str) -> Contents:
        """Of the results. `title` serves where the quantity has none."""
        raster, unit, plain = self.raster, self.unit, "direction" if self.directions else "value"
        quantity = raster.quantity or (plain if unit is None else labelled_layer(raster) or "ghi")
        title = tr(QUANTITIES[quantity].title) if quantity in QUANTITIES else title
        metadata = kept_metadata(raster.metadata) if raster.quantity else {}
        return Contents(quantity, raster.unit if unit is None else unit.symbol, title, bands, metadata)


def _radiation_unit(run: Run, raster: Raster) -> Optional[Unit]:
    """The stack's unit if it holds radiation."""
    given = run.optional_choice("GHI_UNITS", RadiationUnit)
    spelt = parse_unit(UnitKind.RADIATION, raster.unit) is not None
    if spelt or raster.quantity in RADIATION_QUANTITIES or (raster.quantity is None and given is not None):
        if run.optional_choice("STATISTIC", Statistic) in (Statistic.MINIMUM, Statistic.MAXIMUM):
            raise InputError(
                "Radiation has no minimum or maximum here; leave STATISTIC blank and choose UNITS."
            )
        return radiation_unit(raster.name, raster.unit, given, run)
    if raster.quantity is None and not run.given("STATISTIC"):
        raise InputError(
            "{name} does not say what it holds; set GHI_UNITS if it is radiation, or else STATISTIC.",
            name=raster.name,
        )
    return None


def _timeline(raster: Raster, times: TimeAxis, zone: tzinfo, unit: Optional[Unit]) -> TimeAxis:
    if times.kind == TimeKind.INSTANTS and (len(times) == 1 or (unit is not None and unit.per != 1)):
        raise InputError(
            "The bands of {name} have no length in time; import it with importgrid and set TIME_LABEL.",
            name=raster.name,
        )
    # Other readings hold until the next one is due, so that each belongs to one day only.
    return times.placed(zone, centred=unit is not None)


def _method(run: Run, raster: Raster, bands: TimeAxis, unit: Optional[Unit]) -> AggregationRule:
    quantity, least = raster.quantity or "", run.number("MIN_COVERAGE")
    scales = np.ones(len(bands))
    if unit is not None:
        scales[bands.row] = unit.joules(bands.seconds)
        return AggregationRule(Statistic.SUM, Weighting.CLEAR_SKY, scales, least)
    hours = raster.unit == "h"
    summed = hours or (quantity in QUANTITIES and QUANTITIES[quantity].summed)
    statistic = Statistic.SUM if summed else _EXTREMES.get(quantity, Statistic.MEAN)
    if run.given("STATISTIC"):
        statistic = run.choice("STATISTIC", Statistic)
    by_day = hours or quantity.startswith("toa_")
    return AggregationRule(statistic, Weighting.DAYLIGHT if by_day else Weighting.TIME, scales, least)
