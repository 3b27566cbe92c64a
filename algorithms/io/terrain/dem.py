"""Heights in metres, on any grid."""

from __future__ import annotations

import re
from typing import Optional

import numpy as np

from ....core.arrays import Array
from ....core.messages import Feedback, InputError, Message
from ....core.terrain.heights import VOID_MARKS
from ..crs import is_geographic, reference
from ..grid import Grid
from ..raster import Raster
from ..warp import Resampling, warp

_METRES = {
    r"m|met(er|re)s?( above .*)?|m ?a\.?s\.?l\.?": 1.0,
    r"us[ _-]?(survey[ _])?(ft|foot|feet)|(ft|foot|feet)[ _]?us": 1200 / 3937,
    r"(international )?(ft|foot|feet)": 0.3048,
    r"dm|decimet(er|re)s?": 0.1,
    r"cm|centimet(er|re)s?": 0.01,
    r"mm|millimet(er|re)s?": 0.001,
    r"km|kilomet(er|re)s?": 1000.0,
}
_METRES_PER_DEGREE = 111320.0
_LARGEST_CELL_DEGREES = 0.2
_MAX_REFINEMENT = 64


class DemRaster:
    """A raster of heights. `z_factor` (metres per unit) overrides the unit that the file declares."""

    def __init__(self, raster: Raster, z_factor: Optional[float], feedback: Feedback) -> None:
        raster.require(("elevation",), Message("a raster of heights"))
        if raster.count > 2:
            raise InputError(
                "{name} has {count} bands; give a raster with one band of heights.",
                name=raster.name,
                count=raster.count,
            )
        if not np.isfinite(raster.grid.cell_metres).all() or min(raster.grid.cell_metres) < 1e-4:
            raise InputError(
                "{name} has coordinates that do not fit its CRS; assign the layer's real CRS.",
                name=raster.name,
            )
        self.raster, self.name, self.grid = raster, raster.name, raster.grid
        self.z_factor = z_factor or _z_factor(raster, feedback)
        raster.sentinels = VOID_MARKS

    def read(self, grid: Grid, resampling: Resampling = Resampling.MEAN) -> Array:
        """Metres on a grid, NaN where unknown."""
        heights = warp(self.raster, grid, (0,), resampling)[0]
        if self.z_factor != 1:
            heights *= np.float32(self.z_factor)
        return heights

    def grid_at(self, cell_size: Optional[float], feedback: Feedback) -> Grid:
        """The whole DEM's grid, with square cells of `cell_size` metres in its CRS if that is given."""
        if cell_size is None:
            return self.grid
        if not is_geographic(self.grid.crs):
            size = cell_size / reference(self.grid.crs).GetLinearUnits()
        else:
            size = cell_size if cell_size <= _LARGEST_CELL_DEGREES else cell_size / _METRES_PER_DEGREE
            feedback.info("CELL_SIZE gives cells of {size:.6g}°.", size=size)
        _, a, b, _, c, d = self.grid.geotransform
        factors = size / np.hypot(b, d), size / np.hypot(a, c)
        if min(factors) < 1 / _MAX_REFINEMENT:
            raise InputError(
                "CELL_SIZE is over {limit} times finer than {name}; give a larger size, in metres.",
                limit=_MAX_REFINEMENT,
                name=self.name,
            )
        return self.grid.scaled(*factors)


class Canopy:
    """A raster of heights above a DEM, in metres unless it declares another unit."""

    def __init__(self, raster: Raster, dem: DemRaster, feedback: Feedback) -> None:
        raster.require(("elevation",), Message("a raster of tree heights"))
        self._raster, self.name = raster, raster.name
        declared = _declared_metres(raster, feedback)
        if declared is None and (dem.z_factor != 1 or _has_unit(raster)):
            feedback.warn(
                "{name} does not declare a known unit of height, so metres are assumed; convert it if it "
                "holds another.",
                name=raster.name,
            )
        self._metres = np.float32(declared or 1)
        raster.sentinels = VOID_MARKS

    def read(self, grid: Grid) -> Array:
        """The greatest height in each cell, in metres; 0 where there is none."""
        return np.fmax(warp(self._raster, grid, (0,), Resampling.HIGHEST)[0], 0) * self._metres


def _has_unit(raster: Raster) -> bool:
    return raster.unit.lower() not in ("", "unknown", "none", "unspecified")


def _declared_metres(raster: Raster, feedback: Feedback) -> Optional[float]:
    """Metres in the unit of the band, or else of the vertical CRS."""
    srs, unit = reference(raster.grid.crs), raster.unit.lower()
    factor = next((metres for pattern, metres in _METRES.items() if re.fullmatch(pattern, unit)), None)
    if not _has_unit(raster) and srs.IsCompound():
        factor = float(srs.GetTargetLinearUnits("VERT_CS"))
    if factor not in (None, 1):
        feedback.info(
            "Heights of {name} are multiplied by {factor:.6g} to give metres.",
            name=raster.name,
            factor=factor,
        )
    return factor


def _z_factor(raster: Raster, feedback: Feedback) -> float:
    if declared := _declared_metres(raster, feedback):
        return declared
    if _has_unit(raster):
        raise InputError(
            "{name} is in '{unit}', which is not a known unit of height; give a DEM, or set Z_FACTOR.",
            name=raster.name,
            unit=raster.unit,
        )
    srs = reference(raster.grid.crs)
    factor = float(srs.GetLinearUnits()) if srs.IsProjected() else 1.0
    if abs(factor - 0.3048) > 1e-3:
        return 1.0
    feedback.warn(
        "{name} does not declare its unit of height, so feet are assumed, as in its CRS; "
        "set Z_FACTOR to 1 if the heights are metres.",
        name=raster.name,
    )
    return factor
