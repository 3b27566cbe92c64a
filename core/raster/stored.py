"""Slope, aspect, sky view and horizons from earlier runs."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Optional

import numpy as np

from ..base.arrays import Array
from ..base.messages import InputError, Message
from ..base.window import Window
from ..terrain.skyview import SkyViewMethod
from ..terrain.tile import StoredTerrain
from .grid import BaseGrid
from .raster import BaseRaster, OwnRaster

MIN_DIRECTIONS = 4
MAX_DIRECTIONS = 720


@dataclass(frozen=True)
class StoredRasters:
    slope: OwnRaster = None
    aspect: OwnRaster = None
    svf: OwnRaster = None
    horizon: OwnRaster = None

    def check(self, grid: BaseGrid, method: Optional[SkyViewMethod] = None) -> None:
        """Refuse rasters of another kind, or off the output's `grid`. `method` is the sky view that is
        needed."""
        if self.slope:
            self.slope.require(("slope",), Message("the SLOPE of slopeaspect"))
        if self.aspect:
            self.aspect.require(("aspect",), Message("the ASPECT of slopeaspect"))
        if self.svf and method is not None:
            expected = Message("the output of skyviewfactor with METHOD {method}", method=int(method))
            self.svf.require((method.quantity,), expected)
        if self.horizon:
            self.horizon.require(("horizon",), Message("the output of horizon"))
            if not MIN_DIRECTIONS <= self.horizon.count <= MAX_DIRECTIONS:
                raise InputError(
                    "{name} has {count} bands, not one for each azimuth; give the output of horizon.",
                    name=self.horizon.name,
                    count=self.horizon.count,
                )
        for raster in filter(None, (self.slope, self.aspect, self.svf, self.horizon)):
            _window_in(raster, grid)

    def read(self, grid: BaseGrid) -> StoredTerrain:
        """The values on a part of the output's grid."""
        slope, svf = _read(self.slope, grid, 0, 90), _read(self.svf, grid, 0, 1.001)
        return StoredTerrain(
            None if slope is None else slope[0],
            true_aspect(self.aspect, grid) if self.aspect else None,
            None if svf is None else svf[0],
            _read(self.horizon, grid, -90, 90, self.horizon.count if self.horizon else 0),
        )


def true_aspect(raster: BaseRaster, grid: BaseGrid) -> Array:
    """Degrees from true north on a part of the raster's grid, NaN on level ground.

    An aspect from another tool is taken from grid north, with negative values for level ground.
    """
    aspect = _read(raster, grid, -np.inf, 360)
    aspect = np.where(np.asarray(aspect)[0] >= 0, np.asarray(aspect)[0], np.float32(np.nan))
    if raster.quantity == "aspect":
        return aspect
    _, a, b, _, c, d = grid.geotransform
    grid_north = np.linalg.solve([[a, b], [c, d]], [0, 1])
    east, north = np.einsum(
        "ab...,b->a...", grid.geometry(grid.window).jacobian_over(grid.window), grid_north
    )
    return ((aspect + np.degrees(np.arctan2(east, north))) % 360).astype(np.float32)


def _window_in(raster: BaseRaster, grid: BaseGrid) -> Window:
    window = raster.grid.window_of(grid)
    if window is None or window & raster.grid.window != window:
        raise InputError(
            "{name} is not on the output's grid; make it from the same DEM, EXTENT and CELL_SIZE, or leave "
            "it blank.",
            name=raster.name,
        )
    return window


def _read(
    raster: Optional[BaseRaster], grid: BaseGrid, lowest: float, highest: float, bands: int = 1
) -> Optional[Array]:
    if raster is None:
        return None
    values = raster.read(_window_in(raster, grid), range(bands))
    unit = raster.unit.lower()
    if unit in ("rad", "radian", "radians"):
        values = np.degrees(values).round(4)
    elif unit in ("%", "percent", "percent rise"):
        # Per cent is rise over run for a slope, and a plain fraction for a sky view.
        values = np.degrees(np.arctan(values / 100)) if highest == 90 else values / 100
    wrong = (values < lowest) | (values > highest)
    if wrong.any():
        raise InputError(
            "{name} holds {value:.5g}, outside its range up to {highest:.0f}; check the layer and its units.",
            name=raster.name,
            value=float(values[wrong][0]),
            highest=highest,
        )
    return values
