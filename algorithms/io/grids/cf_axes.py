"""The grid and the times of a CF variable."""

from __future__ import annotations

from datetime import timezone
from pathlib import Path
from typing import Optional

import numpy as np

from ....core.arrays import Array
from ....core.messages import InputError
from ....core.time.axis import TimeAxis
from ....core.time.cf import decode_times, is_time_unit
from ....core.time.dates import months_since_1970
from ....core.units import DAY, HOUR
from ..crs import WGS84, is_geographic
from ..grid import Grid
from .cf_file import CfFile, Variable

_X = ("lon", "longitude", "x", "rlon", "easting", "projection_x_coordinate", "degrees_east")
_Y = ("lat", "latitude", "y", "rlat", "northing", "projection_y_coordinate", "degrees_north")
_IN_DEGREES = ("lon", "longitude", "degrees_east")
_LONE_CELL_DEGREES = 0.25


def map_axes(file: CfFile, variable: Variable) -> Optional[tuple[int, int]]:
    """Which of a variable's axes are x and y, if it is a map."""
    x, y = (
        [axis for axis, name in enumerate(variable.dimensions) if _words(file, name) & {*known}]
        for known in (_X, _Y)
    )
    return (x[0], y[0]) if x and y and x[0] != y[0] else None


def _words(file: CfFile, dimension: str) -> set[str]:
    axis = _coordinate(file, dimension)
    return (
        {word.lower() for word in (axis.name, axis["standard_name"], axis["units"], axis["axis"])}
        if axis
        else set()
    )


def _coordinate(file: CfFile, dimension: str) -> Optional[Variable]:
    along = [variable for variable in file.variables.values() if variable.dimensions == (dimension,)]
    named = [variable for variable in along if variable.name == dimension]
    return next(iter(named or [one for one in along if one.name.lower() in (*_X, *_Y, "time")]), None)


def read_grid(file: CfFile, variable: Variable, axes: tuple[int, int], path: Path) -> tuple[Grid, bool]:
    """The north-up grid, and whether the file's rows run the other way. Degrees without a CRS are WGS 84."""
    names = [variable.dimensions[axis] for axis in axes]
    x_axis, y_axis = (axis for axis in (_coordinate(file, name) for name in names) if axis)
    degrees = bool(_words(file, names[0]) & {*_IN_DEGREES})
    crs = WGS84 if degrees else file.crs(variable.name)
    if crs is None:
        raise InputError(
            "{name} has neither longitudes and latitudes nor a CRS; regrid it to them first.", name=path.name
        )
    x, y = (file.read(axis.name) * (1000 if axis["units"] == "km" else 1) for axis in (x_axis, y_axis))
    if is_geographic(crs):
        x = np.degrees(np.unwrap(np.radians(x)))
    steps = [_step(centres, path) for centres in (x, y)]
    lone = abs(steps[0] or steps[1] or _LONE_CELL_DEGREES)
    across, down = steps[0] or lone, steps[1] or -lone
    west, north = (round(float(centre), 4 if degrees else 8) for centre in (x[0], y.max()))
    geotransform = (west - across / 2, across, 0.0, north + abs(down) / 2, 0.0, -abs(down))
    return Grid(len(y), len(x), geotransform, crs), down > 0


def _step(centres: Array, path: Path) -> float:
    """The distance between centres, freed from the rounding of float32; 0 for a single one."""
    if len(centres) == 1 and np.isfinite(centres[0]):
        return 0.0
    step = float(centres[-1] - centres[0]) / max(1, len(centres) - 1)
    # Gaussian latitudes are even to a hundredth of a cell.
    if not (np.abs(centres - centres[0] - step * np.arange(len(centres))) < 0.1 * abs(step)).all():
        raise InputError("The cells of {name} are not evenly spaced; regrid it first.", name=path.name)
    rounded = float(f"{step:.4g}")
    return rounded if abs(rounded - step) * len(centres) < 1e-6 * np.abs(centres).max() else step


def read_times(file: CfFile, variable: Variable, path: Path) -> tuple[Optional[int], Optional[TimeAxis]]:
    """A variable's time axis, if it has one, and its stamps, bounds or months, if the file gives any."""
    for number, dimension in enumerate(variable.dimensions):
        axis = _coordinate(file, dimension)
        if axis and is_time_unit(axis["units"]):
            return number, _dated(file, variable, axis, path)
        values = file.read(axis.name) if axis else np.arange(1, variable.shape[number] + 1)
        undated = dimension.lower() in ("month", "months") or (dimension == "time" and len(values) == 12)
        if undated and np.isin(values, range(1, 13)).all():
            return number, TimeAxis.of_months(values.astype(int).tolist())
    for name in ("valid_time", "time"):
        axis = file.variables.get(name)
        if axis and np.prod(axis.shape) == 1 and is_time_unit(axis["units"]):
            return None, _dated(file, variable, axis, path)
    return None, None


def _dated(file: CfFile, variable: Variable, axis: Variable, path: Path) -> TimeAxis:
    def instants(of: Variable) -> Array:
        units = of["units"] if is_time_unit(of["units"]) else axis["units"]
        seconds = decode_times(file.read(of.name).ravel(), units, axis["calendar"], path.name)
        # Days in float32 are good to minutes only.
        return np.round(seconds / 600) * 600 if of.item_bytes == 4 and (seconds % 60).any() else seconds

    stamps = instants(axis)
    names = (axis["bounds"], axis["climatology"], f"{axis.name}_bnds", f"{axis.name}_bounds")
    bounds = next((file.variables[name] for name in names if name in file.variables), None)
    if (
        bounds is None
        or np.prod(bounds.shape) != 2 * len(stamps)
        or "time: point" in variable["cell_methods"]
    ):
        return TimeAxis.instants(stamps)
    start, end = np.sort(instants(bounds).reshape(-1, 2)).T
    if len(start) > 1 and (end - start > 366 * DAY).all() and (start[1:] < end[:-1]).all():
        return TimeAxis.of_months((months_since_1970(start) % 12 + 1).tolist())
    if (start == end).all():
        return TimeAxis.instants(stamps)
    return TimeAxis.intervals(start, _closed(start, end), timezone.utc)


def _closed(start: Array, end: Array) -> Array:
    """Some bounds end on their interval's last second or minute, or on the month's last day."""
    end = np.where((end % HOUR >= HOUR - 60) & (start % HOUR == 0), np.ceil(end / HOUR) * HOUR, end)
    last_day = (end - start >= 27 * DAY) & (months_since_1970(end + DAY) > months_since_1970(end))
    return np.where(
        last_day & (months_since_1970(start - 1) < months_since_1970(start)), (end // DAY + 1) * DAY, end
    )
