"""Choosing and describing one variable of a CF NetCDF file."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import closing, suppress
from dataclasses import replace
from datetime import timedelta, timezone
from functools import partial
from pathlib import Path

from ...core.base.messages import phrase
from ...core.raster.products.source import GridFile, Request, Unusable, choose_variable, named_time, usable
from ...core.series.grids.products import convention_of
from ...core.time.axis import TimeAxis, TimeKind
from ..raster.cf_labels import ZONE_ATTRIBUTE
from ..tables.cells import parse_number
from .cf_axes import covered_time, map_axes, read_grid, read_times, time_axis, undated_axis
from .cf_file import AxisOrder, CfFile, CfReader, CfVariable
from .raster_files import describe_raster

_PLACES = ("degrees_north", "degrees_east")
"""The units of the latitudes and longitudes that come with a projected grid."""


def describe_netcdf(path: Path, request: Request) -> GridFile:
    with usable():
        file = CfFile(path)
        values = [one for one in file.variables.values() if not one["units"].startswith(_PLACES)]
    with closing(file):
        maps = {one.name: axes for one in values if (axes := map_axes(file, one))}
        if not maps:
            raise Unusable(
                phrase(
                    "{name} has no variable on a regular grid of longitudes and latitudes, or of x and y; "
                    "regrid it first."
                ),
                name=path.name,
            )
        if len(maps) == 1 and any(key.endswith("HELIOMAP_FORMAT") for key in file.attributes):
            # Unless another program has changed its times, it is read as its GeoTIFF would be.
            with suppress(Unusable):
                own = describe_raster(path, request)
                if own.metadata and "NETCDF_DIM_EXTRA" not in own.metadata:
                    return own
        variable = choose_variable([file.variables[name] for name in maps], request, path.name)
        axis, clock = time_axis(file, variable)
        _check(variable, (*maps[variable.name], axis), path.name)
        grid, flipped = read_grid(file, variable, maps[variable.name], path.name)
        times, bands = read_times(file, variable, path.name)
        of_time = {f"time:{key}": text for key, text in clock.attributes.items()} if clock else {}
        attributes = file.attributes
        facts = {"file": path.name, **attributes, **variable.attributes, **of_time}
    convention = convention_of({**facts, "variable": variable.name})
    named = named_time(path.stem, grid, request)
    if times is None or (len(times) == 1 and "_RFL" in path.name and named):
        covered = None if "_RFL" in path.name else covered_time(facts)
        times, convention = (
            (covered, convention) if covered else named or (TimeAxis(TimeKind.YEAR), convention)
        )
    layout = AxisOrder(variable.name, *maps[variable.name], axis, flipped, bands)
    found = GridFile.of(path.name, grid, times, convention, variable, partial(CfReader, path, layout))
    return _as_stack(found, attributes) if attributes.get("QUANTITY") == variable.name else found


def _as_stack(found: GridFile, attributes: Mapping[str, str]) -> GridFile:
    """A file that heliomap wrote says what it holds, and under which sky."""
    metadata = {key: text for key, text in attributes.items() if key.isupper() and not key.startswith("GDAL")}
    hours = parse_number(metadata.pop(ZONE_ATTRIBUTE, ""))[0]
    zone = timezone(timedelta(hours=hours)) if abs(hours) < 24 else timezone.utc
    return replace(found, times=replace(found.times, zone=zone), quantity=found.variable, metadata=metadata)


def _check(variable: CfVariable, known_axes: tuple[object, ...], name: str) -> None:
    for axis, (dimension, size) in enumerate(zip(variable.dimensions, variable.shape)):
        if size == 0:
            raise Unusable(phrase("{name} holds no values; download it again."), name=name)
        if size > 1 and axis not in known_axes and dimension != "expver":
            raise undated_axis(variable, axis, name)
