"""Ordinary rasters with their time in their name, and stacks."""

from __future__ import annotations

import re
from functools import partial
from pathlib import Path

from ....core.grids.quantities import recognise
from ....core.messages import InputError, phrase
from ....core.time.axis import TimeAxis, TimeKind
from ....core.time.clocks import Interval, interval_edges
from ....core.time.stamps import Convention
from ....core.units import DAY
from ..raster import Raster, open_raster
from .source import GridFile, Request, Unusable, named_time


def describe_raster(path: Path, request: Request) -> GridFile:
    """VARIABLE picks among plain rasters by their names."""
    try:
        raster = open_raster(path)
    except InputError as error:
        raise Unusable(error.message.template, **error.message.values) from None
    with raster:
        words = re.findall(r"[a-z]+", path.stem.lower())
        metadata = raster.metadata if raster.quantity else {}
        if not metadata and request.variable.lower() not in path.stem.lower():
            raise Unusable(
                phrase("The name of {name} does not hold '{variable}'; correct VARIABLE or leave it blank."),
                name=path.name,
                variable=request.variable,
            )
        times, convention = _times(raster, path, request)
        quantity = raster.quantity or recognise(*words)
        opener = partial(open_raster, path)
        return GridFile(
            path.name, raster.grid, times, convention, "", quantity, raster.unit, opener, metadata
        )


def _times(raster: Raster, path: Path, request: Request) -> tuple[TimeAxis, Convention]:
    if raster.written_times is not None:
        return raster.written_times, Convention(instant=True)
    named = named_time(path, raster.grid, request)
    if raster.count == 1:
        return named or (TimeAxis(TimeKind.YEAR), Convention())
    if raster.count != 12:
        raise Unusable(
            phrase(
                "{name} has {count} bands without times; write each band's ISO 8601 time in its "
                "description, or give one file for each time with the date in its name."
            ),
            name=path.name,
            count=raster.count,
        )
    if named and named[0].dated and named[0].seconds[0] > 360 * DAY:
        year = named[0]
        edges = interval_edges(year.start[0], year.end[0], Interval.MONTH, year.zone)
        return TimeAxis.intervals(edges[:-1], edges[1:], year.zone), Convention()
    return TimeAxis.of_months(), Convention()
