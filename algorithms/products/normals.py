from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Optional

import numpy as np

from ...core.base.arrays import Array
from ...core.base.directions import mean_direction
from ...core.base.geometry import wrap_longitude
from ...core.base.messages import InputError, listing, phrase
from ...core.base.units import DAY
from ...core.base.window import Window
from ...core.series.gaps import COMPLETE
from ...core.series.grids.aggregation import (
    Statistic,
    mean_and_count,
    percentiles_of_known,
    recurring_periods,
)
from ...core.stations.maps.observed import OBSERVED, Observed
from ...core.stations.maps.station_sky import cell_places
from ...core.tiling.loop import tile_side
from ...core.time.axis import TimeAxis
from ...core.time.clocks import Interval, empty_period_error, to_datetime
from ...files.grids.aggregator import Aggregator
from ...files.output.writer import Contents, RasterWriter
from ...files.tables.typed import typed_numbers
from ..base import parameters as p
from ..base import shared
from ..base.algorithm import Algorithm
from ..base.band_names import band_name
from ..base.run import Run
from ..base.translation import tr
from ._aggregating import StackToSum, takes_records
from ._station_normals import average_records, records_report

_CELL_BYTES, _YEAR_BYTES, _LEVEL_BYTES = 160, 24, 48
_FEW_YEARS = 10


class Normals(Algorithm):
    title = phrase("Long-term averages (normals)")
    keywords = "climatology, long-term mean, average year, mean month, dekad, percentile, anomaly"
    help = (
        phrase(
            "Averages the like periods of all years in a stack: all Januaries, all Februaries, and so on. "
            "The normals of a sky are a sky, which serves any year."
        ),
        phrase(
            "Each year counts alike, or in a sky from stations as far as those near a cell measured it. A "
            "period is left out where its coverage is too low, and smaller gaps are filled. "
            "Sums are those of a year of 365 days."
        ),
        phrase("Station records give a table of each station's mean year, and a report that draws it."),
    )

    def parameters(self) -> list[p.Parameter]:
        return [
            p.raster("INPUT", tr("Stack"), tr("A raster with a date for each band.")),
            p.features(
                "RECORDS", tr("Or station records"), tr("Flagged values are left out. The result is TABLE.")
            ),
            shared.interval(Interval.MONTH.value),
            shared.units(),
            *shared.period(tr("Blank: the stack's whole span.")),
            *p.advanced(
                p.text(
                    "PERCENTILE_LEVELS",
                    tr("Percentiles to map (0–100)"),
                    tr("A tenth of the years lie below the 10th percentile, which lenders call P90."),
                    "10, 50, 90",
                ),
                shared.ghi_units(),
                shared.min_coverage(),
                shared.timezone(),
                *shared.resources(),
            ),
            p.made_by_default(
                p.raster_output("OUTPUT", tr("Normals"), tr("One band for each period of the year."), True)
            ),
            p.raster_output(
                "PERCENTILES",
                tr("Percentiles"),
                tr("All periods of the year for the first percentile, then for the next."),
                optional=True,
            ),
            p.raster_output(
                "PERCENT_OF_NORMAL",
                tr("Per cent of normal"),
                tr("One band for each period of the stack, also before START and after END."),
                optional=True,
            ),
            p.raster_output(
                "YEARS", tr("Number of years"), tr("How many years each normal is made of."), optional=True
            ),
            p.features_output(
                "TABLE",
                tr("Normals of the records"),
                tr(
                    "A row for each station and period of the year. ghi is in UNITS and range_c is the daily "
                    "range of temperature; each has its standard deviation between years."
                ),
                p.POINTS,
                True,
            ),
            records_report(),
        ]

    def execute(self, run: Run) -> None:
        interval = run.choice("INTERVAL", Interval)
        if interval == Interval.HOUR:
            raise InputError("Hours have no normals here; choose a day or longer as INTERVAL.")
        if takes_records(run, ["TABLE", "REPORT"], ["PERCENTILES", "PERCENT_OF_NORMAL", "YEARS"]):
            average_records(run, interval)
            return
        stack, year = StackToSum.read(run), TimeAxis.of_any_year(interval)
        if not stack.raster.times.dated:
            raise InputError(
                "{name} has no dates, so it holds normals already; give a stack of real years, or change its "
                "interval with aggregate.",
                name=stack.raster.name,
            )
        if run.outputs.wanted("PERCENT_OF_NORMAL") and stack.raster.unit == "degC":
            raise InputError("Temperatures have no per cent of normal; leave PERCENT_OF_NORMAL blank.")
        if run.outputs.wanted("PERCENT_OF_NORMAL") and stack.directions:
            raise InputError("Directions have no per cent of normal; leave PERCENT_OF_NORMAL blank.")
        levels = _levels(run) * run.outputs.wanted("PERCENTILES")
        periods, counted = _periods(run, stack, year)
        writers = _writers(run, stack, year, periods, counted, levels)
        edges = np.append(periods.start, periods.end[-1])
        aggregator = stack.aggregator(run, edges, stack.method_for(run, edges))
        _Averaging(run, stack, aggregator, year, periods, counted, levels, writers).fill()


def _levels(run: Run) -> list[float]:
    levels = [number for _, number in typed_numbers("PERCENTILE_LEVELS", run.text("PERCENTILE_LEVELS"), run)]
    if not levels or not all(0 <= level <= 100 for level in levels):
        raise InputError("PERCENTILE_LEVELS must be numbers from 0 to 100; write them as 10, 50, 90.")
    return list(dict.fromkeys(levels))


def _periods(run: Run, stack: StackToSum, year: TimeAxis) -> tuple[TimeAxis, Array]:
    """The periods to read, and which of them count towards the normals."""
    periods = recurring_periods(year, stack.bands.span, stack.zone)
    start, end = run.period(stack.zone)
    if not len(stack.bands.between(start, end)):
        raise empty_period_error(stack.bands.span, stack.zone)
    counted = (periods.start >= start) & (periods.end <= end)
    if not counted.any():
        raise InputError("START to END holds no whole INTERVAL of the stack; lengthen the period.")
    if counted.sum() < len(periods.between(start, end)):
        run.info("START or END cuts through an interval, which is left out of the normals.")
    wanted = counted.copy()
    if run.outputs.wanted("PERCENT_OF_NORMAL"):
        # The few hours by which a stack in UTC reaches into a local month make no band.
        held = np.minimum(periods.end, stack.bands.span[1]) - np.maximum(periods.start, stack.bands.span[0])
        wanted |= held >= periods.seconds / 2
    return periods[wanted], counted[wanted]


def _writers(
    run: Run, stack: StackToSum, year: TimeAxis, periods: TimeAxis, counted: Array, levels: list[float]
) -> dict[str, RasterWriter]:
    own = stack.contents(year, tr("Normals"))
    inside = periods[counted & (stack.bands.holding(periods.middle) >= 0)]
    start, end = (inside if len(inside) else periods[counted]).span
    years = dict.fromkeys(str(to_datetime(at, stack.zone).year) for at in (start, end - 1))
    about = {"NORMAL_YEARS": "-".join(years)}
    kept = {key: value for key, value in own.metadata.items() if key != OBSERVED}
    normals = replace(own, title=tr("Normals"), metadata={**kept, **about})
    names = [f"{band_name(text)}, P{level:g}" for level in levels for text in year.descriptions()]
    return run.outputs.rasters(
        stack.raster.grid,
        OUTPUT=normals,
        PERCENTILES=replace(normals, title=tr("Percentiles"), bands=names if len(levels) > 1 else year),
        PERCENT_OF_NORMAL=Contents("percent_of_normal", "%", tr("Per cent of normal"), periods, about),
        YEARS=Contents("years", "1", tr("Number of years"), year, about),
    )


@dataclass(frozen=True, eq=False)
class _Averaging:
    run: Run
    stack: StackToSum
    aggregator: Aggregator
    year: TimeAxis
    periods: TimeAxis
    counted: Array
    levels: list[float]
    writers: dict[str, RasterWriter]

    @cached_property
    def _observed(self) -> Optional[Observed]:
        return Observed.read(self.stack.raster.metadata)

    def fill(self) -> None:
        whole, count = self.stack.raster.grid.window, len(self.year)
        most = np.bincount(self.periods.row).max()
        cell_bytes = _CELL_BYTES + _YEAR_BYTES * most + _LEVEL_BYTES * len(self.levels)
        side = tile_side(self.run.resources.memory, cell_bytes)
        used, least = np.zeros(len(self.periods), bool), np.ones(len(self.periods))
        done = 0
        for tile in whole.tiles(side, side):
            for band in range(count):
                like = np.flatnonzero(self.periods.row == band)
                values = np.empty((len(like), *tile.shape), np.float32)
                for layer, period in zip(values, like.tolist()):
                    layer[:], coverage = self._read(tile, period)
                    known = np.isfinite(layer)
                    used[period] |= known.any()
                    least[period] = coverage[known].min(initial=least[period])
                self._write(tile, band, like, values)
                done += tile.size
                self.run.progress(done / (whole.size * count))
        self._report(used & self.counted, least[self.counted])

    def _read(self, tile: Window, period: int) -> tuple[Array, Array]:
        """A period's values, at the length that it has in a common year, and their coverage."""
        start, end = self.periods.start[period], self.periods.end[period]
        values, coverage = self.aggregator.interval(tile, start, end)
        seconds = self.year.seconds[self.periods.row[period], None]
        if self.stack.method.statistic == Statistic.SUM:
            # In whole days, since the hour that summer time takes or adds is one of night.
            values = values * seconds / (np.round((end - start) / DAY) * DAY)
        return values / self.stack.divisors(seconds), coverage

    def _write(self, tile: Window, band: int, like: Array, values: Array) -> None:
        writers, counted = self.writers, values[self.counted[like]]
        normal, years = mean_and_count(counted)
        if self._observed and len(counted) > 1:
            cells = cell_places(self.stack.raster.grid.geometry(tile), tile)
            periods = self.periods[like[self.counted[like]]]
            normal = self._observed.normal(periods, counted.reshape(len(counted), -1), cells).reshape(
                tile.shape
            )
        if self.stack.directions:
            normal = mean_direction(
                *(mean_and_count(part(np.radians(counted)))[0] for part in (np.sin, np.cos))
            )
            # Percentiles run clockwise from the direction opposite the normal.
            counted = normal + wrap_longitude(counted - normal)
        writers["OUTPUT"].write(normal, tile, band)
        if "YEARS" in writers:
            mapped = (years > 0) | self.aggregator.has_data(tile)
            writers["YEARS"].write(np.where(mapped, years, np.nan), tile, band)
        if self.levels:
            for number, layer in enumerate(percentiles_of_known(counted, self.levels)):
                layer = layer % 360 if self.stack.directions else layer
                writers["PERCENTILES"].write(layer, tile, number * len(self.year) + band)
        if "PERCENT_OF_NORMAL" in writers:
            for period, layer in zip(like, values):
                percent = 100 * layer / np.where(normal > 0, normal, np.nan)
                writers["PERCENT_OF_NORMAL"].write(percent, tile, period)

    def _report(self, used: Array, coverage: Array) -> None:
        run, name = self.run, self.stack.raster.name
        years = np.bincount(self.periods.row[used], minlength=len(self.year))
        if not years.any():
            raise InputError(
                "{name} covers no interval as far as MIN_COVERAGE asks; add the missing data, or choose a "
                "shorter INTERVAL or a lower MIN_COVERAGE.",
                name=name,
            )
        run.info(
            "Years in each normal: from {least} to {most}.", least=int(years.min()), most=int(years.max())
        )
        if self._observed and years.max() > 1:
            run.info("Each year counts as far as the stations near a cell measured it.")
        if not years.all():
            empty = [band_name(text) for text in self.year.chosen(years == 0).descriptions()]
            run.warn("No year covers {periods}, so those normals are nodata.", periods=listing(empty))
        if (dropped := int((self.counted & ~used).sum())) > 0:
            run.warn(
                "{count} periods are left out, since their coverage is below MIN_COVERAGE.", count=dropped
            )
        if (coverage < COMPLETE).any():
            run.warn(
                "{count} periods have gaps that were filled, of up to {share:.1%} of a period.",
                count=int((coverage < COMPLETE).sum()),
                share=1 - coverage.min(),
            )
        if self.levels and years.max() < _FEW_YEARS:
            run.warn("Percentiles of only {count} years understate the spread.", count=int(years.max()))
