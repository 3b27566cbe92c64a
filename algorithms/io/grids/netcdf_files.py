"""Choosing and describing one variable of a CF NetCDF file."""

from __future__ import annotations

import math
import re
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import Optional

from ....core.grids.quantities import CLEAR_SKY_VARIABLES, GHI, recognise, serves_as
from ....core.messages import InputError, phrase
from ....core.time.axis import TimeAxis, TimeKind
from ....core.time.stamps import Convention
from ....core.units import DAY
from .cf_axes import map_axes, read_grid, read_times
from .cf_file import CfFile, CfReader, Layout, Variable
from .source import GridFile, Request, Unusable, named_time

_ECMWF_OVER_TIME = ("ssrd", "ssrdc", "tp", "sund", "mx2t", "mn2t", "msdwswrf", "avg_sdswrf")
_ECMWF_INSTANTS = ("t2m", "tcwv", "fal", "aod550")
_ECMWF_MONTHLY = ("avgad", "avgua", "avgid")


def describe_netcdf(path: Path, request: Request, classic: bool) -> GridFile:
    """`classic` is whether the file is NetCDF-3."""
    try:
        file = CfFile(path)
        stored = sum(math.prod(one.shape) * one.item_bytes for one in file.variables.values())
    except InputError as error:
        raise Unusable(error.message.template, **error.message.values) from None
    with closing(file):
        # The NetCDF library reads zeros past the end of such a file, without a word.
        if classic and path.stat().st_size < stored:
            raise Unusable(phrase("{name} is cut short; download it again."), name=path.name)
        maps = {name: axes for name, one in file.variables.items() if (axes := map_axes(file, one))}
        variable = _choose([file.variables[name] for name in maps], request, path.name)
        grid, flipped = read_grid(file, variable, maps[variable.name], path)
        axis, times = read_times(file, variable, path)
        layout = Layout(variable.name, *maps[variable.name], axis, flipped)
        in_days = (
            axis is not None and "days" in file.variables.get(variable.dimensions[axis], variable)["units"]
        )
    _check(variable, layout, path.name)
    convention = _convention(variable, in_days)
    named = named_time(path, grid, request)
    if times is None or (len(times) == 1 and "_RFL" in path.name and named):
        times, convention = named or (TimeAxis(TimeKind.YEAR), convention)
    metadata = {"SKY": "clear"} if variable.name.lower() in CLEAR_SKY_VARIABLES else {}
    opener = partial(CfReader, path, layout)
    return GridFile(
        path.name,
        grid,
        times,
        convention,
        variable.name,
        _quantity(variable),
        variable["units"],
        opener,
        metadata,
    )


def _quantity(variable: Variable) -> Optional[str]:
    return recognise(variable.name, variable["standard_name"])


def _choose(maps: list[Variable], request: Request, name: str) -> Variable:
    if not maps:
        raise Unusable(
            phrase(
                "{name} has no variable on a regular grid of longitudes and latitudes, or of x and y; "
                "regrid it first."
            ),
            name=name,
        )
    listed = ", ".join(variable.name for variable in maps)
    if request.variable:
        exact = [one for one in maps if one.name == request.variable]
        asked = request.variable.lower()
        fitting = exact or [one for one in maps if asked in (one.name.lower(), one["standard_name"])]
    else:
        wanted = request.quantity or GHI.name
        real = [one for one in maps if one.name.lower() not in CLEAR_SKY_VARIABLES]
        fitting = (
            [one for one in real if recognise(one.name) == wanted]
            or [one for one in real if _quantity(one) == wanted]
            or [one for one in real if serves_as(recognise(one.name), wanted)]
        )
        if not fitting and len(maps) == 1:
            fitting = maps
    if len(fitting) != 1:
        raise Unusable(
            phrase("{name} holds {variables}; set VARIABLE to one of these."), name=name, variables=listed
        )
    return fitting[0]


def _check(variable: Variable, layout: Layout, name: str) -> None:
    for axis, (dimension, size) in enumerate(zip(variable.dimensions, variable.shape)):
        if size == 0:
            raise Unusable(phrase("{name} holds no values; download it again."), name=name)
        if size > 1 and axis not in (layout.x, layout.y, layout.time) and dimension != "expver":
            raise InputError(
                "{variable} in {name} has {count} values along '{dimension}', which is not a time with "
                "dates; keep just one of them first.",
                variable=variable.name,
                name=name,
                count=size,
                dimension=dimension,
            )
    if _quantity(variable) == GHI.name and "daylight" in variable["long_name"].lower():
        raise InputError(
            "{name} holds means over the hours of daylight, not over the whole day; multiply them by the day "
            "length first.",
            name=name,
        )


def _convention(variable: Variable, in_days: bool) -> Convention:
    """ERA5's daily statistics keep the hourly names, but count their time in days."""
    method = re.search(r"time: *(\w+)", variable["cell_methods"])
    name, kind = variable.name.lower(), variable["GRIB_stepType"]
    monthly = kind in _ECMWF_MONTHLY
    ecmwf = name in _ECMWF_OVER_TIME or kind in ("accum", "avg", "max", "min")
    reading = kind == "instant" or (name in _ECMWF_INSTANTS and not monthly)
    return Convention(
        instant=method[1] == "point" if method else reading and not in_days,
        over_time=bool(method and method[1] != "point"),
        ecmwf=ecmwf and not in_days,
        step=30 * DAY if monthly else None,
    )
