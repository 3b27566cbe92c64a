"""Ordinary rasters with their time in their name, and stacks."""

from __future__ import annotations

import re
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from ...core.base.messages import phrase
from ...core.base.units import DAY, UnitKind, parse_unit
from ...core.raster.products.source import GridFile, Request, Unusable, named_time, usable
from ...core.raster.stack import labelled_layer
from ...core.series.grids.quantities import recognise
from ...core.time.axis import TimeAxis, TimeKind
from ...core.time.clocks import Interval, interval_edges
from ...core.time.stamps import TimeConvention
from ..raster.raster import Raster, open_raster


def describe_raster(path: Path, request: Request) -> GridFile:
    """VARIABLE picks among plain rasters by their names."""
    with usable():
        raster = open_raster(path)
    with raster:
        # Two letters, such as TX or PR, are as likely a place as a variable.
        radiant = request.ghi_unit is not None or parse_unit(UnitKind.RADIATION, raster.unit)
        words = re.findall(r"[a-z]{3,}" if radiant else r"[a-z]+", path.stem.lower())
        metadata = raster.metadata if raster.quantity else {}
        if not metadata and request.variable.lower() not in path.stem.lower():
            raise Unusable(
                phrase("The name of {name} does not hold '{variable}'; correct VARIABLE or leave it blank."),
                name=path.name,
                variable=request.variable,
            )
        times, convention = _times(raster, path, request)
        quantity = raster.quantity or labelled_layer(raster) or recognise(*words)
        opener = partial(open_raster, path)
        return GridFile(
            path.name, raster.grid, times, convention, "", quantity, raster.unit, opener, metadata
        )


def _times(raster: Raster, path: Path, request: Request) -> tuple[TimeAxis, TimeConvention]:
    if raster.written_times is not None:
        return raster.written_times, TimeConvention(instant=True)
    named = named_time(path.stem, raster.grid, request)
    if raster.count == 1:
        return named or (TimeAxis(TimeKind.YEAR), TimeConvention())
    own = [found[0] for text in raster.descriptions if (found := named_time(text, raster.grid, request))]
    if len(own) == raster.count and own[0].dated and len({one.kind for one in own}) == 1:
        start, end = (np.concatenate([getattr(one, edge) for one in own]) for edge in ("start", "end"))
        if len(set(start)) == raster.count:
            return replace(own[0], start=start, end=end), TimeConvention()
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
        return TimeAxis.intervals(edges[:-1], edges[1:], year.zone), TimeConvention()
    return TimeAxis.of_months(), TimeConvention()
