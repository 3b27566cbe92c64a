"""The grid and the times of a CF variable."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from datetime import timezone
from typing import Optional

import numpy as np

from ...core.base.arrays import Array
from ...core.base.messages import InputError
from ...core.base.units import DAY, HOUR
from ...core.raster.grid import DEGREE_WORDS, X_WORDS, Y_WORDS, step_between
from ...core.time.axis import TimeAxis
from ...core.time.cf import (
    bounded_times,
    closed_bounds,
    decode_bounds,
    decode_times,
    is_time_unit,
    numbered_times,
)
from ...core.time.clocks import parse_datetime, to_seconds
from ..raster.crs import WGS84, is_geographic, reference, satellite_longitude
from ..raster.grid import Grid
from .cf_file import CfFile, CfVariable

_TIMES = ("time", "month", "months", "year", "date")
_LONGEST_AXIS = 1 << 21
_LONE_CELL_DEGREES = 0.25


def map_axes(file: CfFile, variable: CfVariable) -> Optional[tuple[int, int]]:
    """Which of a variable's axes are x and y, if it is a map."""
    x, y = (
        [axis for axis, name in enumerate(variable.dimensions) if _words(file, name) & {*known}]
        for known in (X_WORDS, Y_WORDS)
    )
    return (x[0], y[0]) if x and y and x[0] != y[0] else None


def _words(file: CfFile, dimension: str) -> set[str]:
    axis = _coordinate(file, dimension)
    return (
        {word.lower() for word in (axis.name, axis["standard_name"], axis["units"], axis["axis"])}
        if axis
        else set()
    )


def _coordinate(file: CfFile, dimension: str) -> Optional[CfVariable]:
    along = [variable for variable in file.variables.values() if variable.dimensions == (dimension,)]
    named = [variable for variable in along if variable.name == dimension]
    return next(
        iter(named or [one for one in along if one.name.lower() in (*X_WORDS, *Y_WORDS, "time")]), None
    )


def read_grid(
    file: CfFile, variable: CfVariable, axes: tuple[int, int], name: str
) -> tuple[Grid, tuple[bool, bool]]:
    """The north-up grid, and whether the file's rows and columns run the other way."""
    names = [variable.dimensions[axis] for axis in axes]
    x_axis, y_axis = (axis for axis in (_coordinate(file, one) for one in names) if axis)
    crs = WGS84 if _words(file, names[0]) & {*DEGREE_WORDS} else file.crs(variable.name)
    if crs is None:
        raise InputError(
            "{name} has neither longitudes and latitudes nor a CRS; regrid it to them first.", name=name
        )
    # A geostationary view is given in angles of scan, which its CRS multiplies by the satellite's height.
    height = reference(crs).GetProjParm("satellite_height") if satellite_longitude(crs) is not None else 1
    metres = {"m": 1, "km": 1000, "rad": height, "radian": height, "radians": height}
    scales = {unit: size / reference(crs).GetLinearUnits() for unit, size in metres.items()}
    x, y = (_read_axis(file, axis, name) * scales.get(axis["units"], 1) for axis in (x_axis, y_axis))
    x = np.degrees(np.unwrap(np.radians(x))) if is_geographic(crs) else x
    return grid_of_centres(x, y, crs, name), (bool(y[-1] > y[0]), bool(x[-1] < x[0]))


def _read_axis(file: CfFile, axis: CfVariable, name: str) -> Array:
    if math.prod(axis.shape) > _LONGEST_AXIS:
        raise InputError(
            "{name} has over two million steps along '{axis}'; cut it into parts.", name=name, axis=axis.name
        )
    return file.read(axis.name, filled=False).ravel()


def grid_of_centres(x: Array, y: Array, crs: str, name: str) -> Grid:
    """The north-up grid whose cells have these centres."""
    degrees = is_geographic(crs)
    if not (np.abs(x).max() < (1000 if degrees else 1e9) and np.abs(y).max() < (90.5 if degrees else 1e9)):
        raise InputError("The coordinates of {name} are not on the Earth; repair them first.", name=name)
    steps = [step_between(centres, name) for centres in (x, y)]
    lone = abs(steps[0] or steps[1] or _LONE_CELL_DEGREES)
    across, down = abs(steps[0] or lone), abs(steps[1] or lone)
    west, north = (round(float(centre), 4 if degrees else 8) for centre in (x.min(), y.max()))
    return Grid(len(y), len(x), (west - across / 2, across, 0.0, north + down / 2, 0.0, -down), crs)


def time_axis(file: CfFile, variable: CfVariable) -> tuple[Optional[int], Optional[CfVariable]]:
    """Which of a variable's axes is time, if any is, and the variable that holds its times, if any does."""
    for number, dimension in enumerate(variable.dimensions):
        axis = _coordinate(file, dimension)
        if (axis and is_time_unit(axis["units"])) or (
            dimension.lower() in _TIMES and variable.shape[number] > 1
        ):
            return number, axis
    alone = (file.variables.get(name) for name in ("valid_time", *_TIMES, "t"))
    return None, next((axis for axis in alone if axis and math.prod(axis.shape) == 1), None)


def read_times(file: CfFile, variable: CfVariable, name: str) -> tuple[Optional[TimeAxis], Optional[Array]]:
    """The stamps, bounds or months, if the file gives any, and which steps have them, if not all do."""
    number, axis = time_axis(file, variable)
    count = 1 if number is None else variable.shape[number]
    months = np.arange(1.0, min(count, 14) + 1)
    if axis and is_time_unit(axis["units"]):
        # Mean months that are dated to a year 0 or 1.
        if (
            count != 12
            or not re.search(r"since +0*[01]-", axis["units"])
            or file.read(axis.name).max() > 8784
        ):
            return _dated(file, variable, axis, name), None
        axis = None
    numbers = _read_axis(file, axis, name) if axis else months
    by_month = "month" in (axis.name if axis else variable.dimensions[number or 0]).lower()
    numbers = numbers + 1 if count == 12 and np.array_equal(numbers, months - 1) else numbers
    found = numbered_times(numbers) if count in (12, 13) or by_month or numbers.min() > 13 else None
    if found is None and number is not None:
        raise undated_axis(variable, number, name)
    return found or (None, None)


def covered_time(attributes: Mapping[str, str]) -> Optional[TimeAxis]:
    """What a file without a time axis declares: a scan's middle, or an interval of up to a year."""
    moments = [parse_datetime(attributes.get(f"time_coverage_{edge}", "")) for edge in ("start", "end")]
    known = [to_seconds(at if at.tzinfo else at.replace(tzinfo=timezone.utc)) for at in moments if at]
    if len(known) < 2 or not 0 < known[1] - known[0] <= 366 * DAY:
        return None
    if known[1] - known[0] < HOUR / 2:
        return TimeAxis.instants([round(sum(known) / 2)])
    return TimeAxis.intervals(*closed_bounds(*np.round(known).reshape(2, 1)), timezone.utc)


def _dated(file: CfFile, variable: CfVariable, axis: CfVariable, name: str) -> TimeAxis:
    def rounded(seconds: Array, of: CfVariable) -> Array:
        # Days in float32 are good to minutes only.
        return np.round(seconds / 600) * 600 if of.item_bytes == 4 and (seconds % 60).any() else seconds

    names = (axis["bounds"], axis["climatology"], f"{axis.name}_bnds", f"{axis.name}_bounds")
    bounds = next((file.variables[one] for one in names if one in file.variables), None)
    # GOES's lone t is bounded by its scan, which sees each place for an instant.
    readings = (axis.name == "t" and not axis.shape) or re.search(
        rf"\b(time|{re.escape(axis.name)}): *point", variable["cell_methods"]
    )
    if bounds and math.prod(bounds.shape) == 2 * math.prod(axis.shape) and not readings:
        units = bounds["units"] if is_time_unit(bounds["units"]) else axis["units"]
        edges = decode_bounds(_read_axis(file, bounds, name), units, axis["calendar"], name)
        start, end = (rounded(edge, bounds) for edge in edges)
        if times := bounded_times(start, end):
            return times
    stamps = decode_times(_read_axis(file, axis, name), axis["units"], axis["calendar"], name)
    return TimeAxis.instants(rounded(stamps, axis))


def undated_axis(variable: CfVariable, axis: int, name: str) -> InputError:
    return InputError(
        "{variable} in {name} has {count} values along '{dimension}', which is not a time with "
        "dates; keep just one of them first.",
        variable=variable.name,
        name=name,
        count=variable.shape[axis],
        dimension=variable.dimensions[axis],
    )
