from __future__ import annotations

from datetime import tzinfo

import numpy as np

from ...core.base.arrays import Array
from ...core.base.messages import InputError, Message, phrase
from ...core.base.units import DAY, RadiationUnit
from ...core.series.gaps import COMPLETE, Weighting, default_period
from ...core.stations.series import common_zone
from ...core.tiling.loop import tile_side
from ...core.time.axis import TimeAxis
from ...core.time.clocks import Interval, format_instant, interval_edges
from ...files.grids.aggregator import AggregationRule, Aggregator
from ...files.output.writer import Contents, RasterWriter
from ...files.raster.raster import Raster
from ..base import parameters as p
from ..base import shared
from ..base.algorithm import Algorithm
from ..base.run import Run
from ..base.tables.features import reserve_table
from ..base.translation import tr
from ..inputs.tables.records import read_records, write_records
from ._aggregating import StackToSum, takes_records

_CELL_BYTES = 160


class Aggregate(Algorithm):
    title = phrase("Sum or average over time (aggregate)")
    keywords = "sum, mean, average, daily, monthly, annual, stack, resample, coverage"
    help = (
        phrase(
            "Sums or averages a stack, or station records, over hours, days, ten-day periods, months, years "
            "or the whole span."
        ),
        phrase(
            "Radiation, rain and hours of sun are summed, and other quantities averaged. Maximum and minimum "
            "temperatures become the mean of each day's extreme."
        ),
        phrase(
            "A gap never counts as darkness. Coverage is the share of a band's clear-sky energy (for other "
            "quantities, of its daylight or time) that the stack holds. The rest is filled at the mean "
            "clear-sky index, and below the least coverage the band is nodata."
        ),
    )

    def parameters(self) -> list[p.Parameter]:
        return [
            p.raster("INPUT", tr("Stack"), tr("A raster with a time for each band, or twelve months.")),
            p.features(
                "RECORDS", tr("Or station records"), tr("Flagged values are left out. The result is TABLE.")
            ),
            shared.interval(),
            shared.units(),
            *p.advanced(
                *shared.period(tr("Blank: the stack's whole span.")),
                p.choice(
                    "STATISTIC",
                    tr("Statistic"),
                    tr(
                        "Blank: as the quantity needs. Radiation is always summed, and given in the units "
                        "above."
                    ),
                    [tr("Mean"), tr("Sum"), tr("Minimum"), tr("Maximum")],
                    None,
                ),
                shared.ghi_units(),
                shared.min_coverage(),
                shared.timezone(),
                *shared.resources(),
            ),
            p.made_by_default(
                p.raster_output("OUTPUT", tr("Aggregated stack"), tr("One band for each interval."), True)
            ),
            p.raster_output(
                "COVERAGE",
                tr("Coverage (0–1)"),
                tr("How much of each interval the stack holds."),
                optional=True,
            ),
            p.features_output(
                "TABLE",
                tr("Aggregated records"),
                tr(
                    "A row for each station and interval. ghi and dhi are in UNITS, and the columns of "
                    "records, such as ghi_mj, keep their own."
                ),
                p.POINTS,
                True,
            ),
        ]

    def execute(self, run: Run) -> None:
        if takes_records(run, ["TABLE"], ["COVERAGE"]):
            _aggregate_records(run)
            return
        stack = StackToSum.read(run)
        raster = stack.raster
        edges, results = _intervals(run, raster, stack.bands, stack.zone, stack.method.weighting)
        method = stack.method_for(run, edges)
        _log(run, method)
        writers = run.outputs.rasters(
            raster.grid,
            OUTPUT=stack.contents(results, tr("Aggregated stack")),
            COVERAGE=Contents("coverage", "1", tr("Coverage"), results),
        )
        divisors = stack.divisors(np.diff(edges))
        _fill(run, raster, stack.aggregator(run, edges, method), edges, divisors, writers)


def _aggregate_records(run: Run) -> None:
    interval = run.choice("INTERVAL", Interval)
    if interval == Interval.WHOLE:
        raise InputError("RECORDS are summed over calendar intervals; set INTERVAL to a year or less.")
    records = read_records(run, "RECORDS")
    reserve_table(run, "TABLE")
    start, end = run.period(common_zone(records))
    summed = records.select((records.start >= start) & (records.end <= end))
    summed = summed.summed(interval, run.number("MIN_COVERAGE")) if len(summed) else summed
    if not any(map(summed.has, summed.values)):
        raise InputError(
            "RECORDS fill no interval from START to END; choose a longer INTERVAL, or lower MIN_COVERAGE."
        )
    unit, converted = run.choice("UNITS", RadiationUnit), {}
    for name, megajoules in (("ghi", summed.best_ghi()), ("dhi", summed["dhi_mj"])):
        if np.isfinite(megajoules).any():
            converted[name] = (1e6 * megajoules / unit.joules(summed.duration)).round(6)
    if converted:
        converted["unit"] = np.full(len(summed), unit.symbol, object)
    write_records(run, "TABLE", summed, None, **converted)


def _intervals(
    run: Run, raster: Raster, bands: TimeAxis, zone: tzinfo, weighting: Weighting
) -> tuple[Array, TimeAxis]:
    """The edges of the output's bands, and their times."""
    interval = run.choice("INTERVAL", Interval)
    if not raster.times.dated:
        if run.given("START") or run.given("END"):
            raise InputError("{name} has no dates; leave START and END blank.", name=raster.name)
        year = TimeAxis.of_any_year(interval)
        placed = year.placed(zone)
        return np.append(placed.start, placed.end[-1]), year
    span = default_period(bands.span, interval, zone, raster.grid.centre, weighting)
    start, end = run.period(zone, span)
    first, last = (format_instant(moment, zone) for moment in (start, end))
    if not len(bands.between(start, end)):
        raise InputError(
            "{name} has no band from {first} to {last}; change START and END.",
            name=raster.name,
            first=first,
            last=last,
        )
    run.info("The period is {first} to {last}.", first=first, last=last)
    edges = interval_edges(start, end, interval, zone)
    calendar = interval_edges(start - 2 * DAY, end + 2 * DAY, interval, zone)
    if interval != Interval.WHOLE and not np.isin([start, end], calendar).all():
        run.warn(
            "The period, {first} to {last}, cuts through the first or last interval; that band holds only "
            "the time in its description.",
            first=first,
            last=last,
        )
    return edges, TimeAxis.intervals(edges[:-1], edges[1:], zone)


def _log(run: Run, method: AggregationRule) -> None:
    names = (Message("mean"), Message("sum"), Message("minimum"), Message("maximum"))
    if method.days is None:
        run.info("Each band is the {statistic} over its interval.", statistic=names[method.statistic])
    else:
        run.info("Each band is the mean of each day's {statistic}.", statistic=names[method.statistic])


def _fill(
    run: Run,
    raster: Raster,
    aggregator: Aggregator,
    edges: Array,
    divisors: Array,
    writers: dict[str, RasterWriter],
) -> None:
    whole, count = raster.grid.window, len(divisors)
    side = tile_side(run.resources.memory, _CELL_BYTES)
    filled, dropped, done, best, least = set(), set(), 0.0, 0.0, 1.0
    any_value = not aggregator.counts(edges[0], edges[-1])
    for tile in whole.tiles(side, side):
        for band, (start, end) in enumerate(zip(edges[:-1], edges[1:])):
            value, coverage = aggregator.interval(tile, start, end)
            known = ~np.isnan(value)
            mapped = known if known.all() else known | aggregator.has_data(tile)
            writers["OUTPUT"].write(value / divisors[band], tile, band)
            if "COVERAGE" in writers:
                writers["COVERAGE"].write(np.where(mapped, coverage, np.nan), tile, band)
            filled.update([band] * bool((coverage[known] < COMPLETE).any()))
            least = coverage[known].min(initial=least)
            dropped.update([band] * bool((mapped & ~known).any()))
            # Hours of night are always covered, and must not hide that all the daylight is missing.
            if aggregator.counts(start, end):
                best, any_value = max(best, coverage[mapped].max(initial=0)), any_value or bool(known.any())
            done += tile.size * (end - start)
            run.progress(done / (whole.size * (edges[-1] - edges[0])))
    if not any_value:
        raise InputError(
            "{name} covers at most {share:.0%} of any interval, which is less than MIN_COVERAGE; add the "
            "missing data, shorten the period or lower MIN_COVERAGE.",
            name=raster.name,
            share=best,
        )
    if filled:
        run.warn(
            "{bands} of {count} bands have gaps that were filled, of up to {share:.1%} of a band; COVERAGE "
            "shows them.",
            share=1 - least,
            bands=len(filled),
            count=count,
        )
    if dropped:
        run.warn(
            "{bands} of {count} bands are nodata where their coverage is below MIN_COVERAGE.",
            bands=len(dropped),
            count=count,
        )
