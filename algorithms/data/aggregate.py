from __future__ import annotations

from dataclasses import replace
from datetime import tzinfo
from typing import Optional

import numpy as np

from ...core.arrays import Array
from ...core.grids.aggregation import Statistic
from ...core.grids.quantities import QUANTITIES, RADIATION_QUANTITIES
from ...core.messages import InputError, Message, phrase
from ...core.series.gaps import COMPLETE, Weighting, default_period
from ...core.time.axis import TimeAxis, TimeKind
from ...core.time.clocks import Interval, format_instant, interval_edges
from ...core.units import DAY, HOUR, Kind, RadiationUnit, Unit, parse_unit
from ..common import parameters as p
from ..common import shared
from ..common.base import Algorithm
from ..common.run import Run
from ..common.translation import tr
from ..io.grids.aggregator import Aggregator, Method
from ..io.grids.catalogue import kept_metadata
from ..io.raster import Raster
from ..io.stack import labelled_layer, own_zone, radiation_unit, screen_stack, stack_times
from ..io.tiling import tile_side
from ..io.writer import Contents, RasterWriter

_CELL_BYTES = 160
_LONGEST = {
    Interval.HOUR: HOUR,
    Interval.DAY: DAY + HOUR,
    Interval.TEN_DAYS: 11 * DAY + HOUR,
    Interval.MONTH: 31 * DAY + HOUR,
    Interval.YEAR: 366 * DAY + HOUR,
}
_EXTREMES = {"tmax": Statistic.MAXIMUM, "tmin": Statistic.MINIMUM}


class Aggregate(Algorithm):
    title = phrase("Aggregate over time")
    keywords = "sum, mean, average, daily, monthly, annual, stack, resample, coverage"
    help = (
        phrase(
            "Sums or averages a stack over hours, days, ten-day periods, months, years or its whole span."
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
            p.raster(
                "INPUT",
                tr("Stack"),
                tr("A raster with a time for each band, or twelve months."),
                required=True,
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
            p.raster_output("OUTPUT", tr("Aggregated stack"), tr("One band for each interval.")),
            p.raster_output(
                "COVERAGE",
                tr("Coverage (0–1)"),
                tr("How much of each interval the stack holds."),
                optional=True,
            ),
        ]

    def execute(self, run: Run) -> None:
        raster, interval = run.raster("INPUT"), run.choice("INTERVAL", Interval)
        times, given = stack_times(raster), _radiation_unit(run, raster)
        zone = run.zone(raster.grid.centre[0], own_zone(raster))
        bands = _timeline(raster, times, zone, given)
        if bands.step > _LONGEST.get(interval, np.inf):
            raise InputError(
                "The bands of {name} are longer than INTERVAL; choose a longer one, or spread radiation over "
                "shorter times with Irradiation.",
                name=raster.name,
            )
        screen_stack(raster, times, given, run)
        method = _method(run, raster, bands, given)
        edges, results = _intervals(run, raster, bands, zone, method.weighting)
        daily = raster.quantity in _EXTREMES and not run.given("STATISTIC") and interval != Interval.HOUR
        if daily and bands.step < DAY - HOUR:
            method = replace(method, days=interval_edges(edges[0], edges[-1], Interval.DAY, zone))
        elif daily:
            method = replace(method, statistic=Statistic.MEAN)
        _log(run, method)
        unit = run.choice("UNITS", RadiationUnit) if given is not None else None
        quantity = raster.quantity or ("value" if unit is None else labelled_layer(raster) or "ghi")
        title = tr(QUANTITIES[quantity].title) if quantity in QUANTITIES else tr("Aggregated stack")
        metadata = kept_metadata(raster.metadata) if raster.quantity else {}
        writers = run.outputs.rasters(
            raster.grid,
            OUTPUT=Contents(quantity, raster.unit if unit is None else unit.symbol, title, results, metadata),
            COVERAGE=Contents("coverage", "1", tr("Coverage"), results),
        )
        divisors = np.ones(len(results)) * (1 if unit is None else unit.joules(np.diff(edges)))
        _fill(run, raster, Aggregator(raster, bands, edges, method, run), edges, divisors, writers)


def _radiation_unit(run: Run, raster: Raster) -> Optional[Unit]:
    """The stack's unit if it holds radiation."""
    given = run.optional_choice("GHI_UNITS", RadiationUnit)
    spelt = parse_unit(Kind.RADIATION, raster.unit) is not None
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


def _method(run: Run, raster: Raster, bands: TimeAxis, unit: Optional[Unit]) -> Method:
    quantity, least = raster.quantity or "", run.number("MIN_COVERAGE")
    scales = np.ones(len(bands))
    if unit is not None:
        scales[bands.row] = unit.joules(bands.seconds)
        return Method(Statistic.SUM, Weighting.CLEAR_SKY, scales, least)
    hours = raster.unit == "h"
    summed = hours or (quantity in QUANTITIES and QUANTITIES[quantity].summed)
    statistic = Statistic.SUM if summed else _EXTREMES.get(quantity, Statistic.MEAN)
    if run.given("STATISTIC"):
        statistic = run.choice("STATISTIC", Statistic)
    by_day = hours or quantity.startswith("toa_")
    return Method(statistic, Weighting.DAYLIGHT if by_day else Weighting.TIME, scales, least)


def _intervals(
    run: Run, raster: Raster, bands: TimeAxis, zone: tzinfo, weighting: Weighting
) -> tuple[Array, TimeAxis]:
    """The edges of the output's bands, and their times."""
    interval = run.choice("INTERVAL", Interval)
    if not raster.times.dated:
        if run.given("START") or run.given("END"):
            raise InputError("{name} has no dates; leave START and END blank.", name=raster.name)
        placed = TimeAxis.of_months().placed(zone)
        months = np.append(placed.start, placed.end[-1])
        if interval == Interval.MONTH:
            return months, TimeAxis.of_months()
        return months[::12], TimeAxis(TimeKind.YEAR)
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


def _log(run: Run, method: Method) -> None:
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
    filled, dropped, done, best = set(), set(), 0.0, 0.0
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
            "{bands} of {count} bands have gaps that were filled; COVERAGE shows them.",
            bands=len(filled),
            count=count,
        )
    if dropped:
        run.warn(
            "{bands} of {count} bands are nodata where their coverage is below MIN_COVERAGE.",
            bands=len(dropped),
            count=count,
        )
