"""Heights in metres, on any grid."""

from __future__ import annotations

import re
import threading
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from typing import Any, Optional

import numpy as np

from ..base.arrays import Array
from ..base.messages import Feedback, InputError, Message
from ..base.window import Window
from ..terrain.canopy import (
    COARSEST_WITH_BUILDINGS,
    canopy_unit,
    check_canopy,
    check_no_buildings,
    check_not_repeated,
    crown_heights,
)
from ..terrain.cleaning import CleaningReport, DemCleaner
from ..terrain.heights import DEEPEST_SEA, NODATA_VALUES, above_any_ground, unit_that_fits
from ..terrain.regions import DemBlock
from ..terrain.surface import check_above_ground
from ..terrain.voids import SUSPECT_NODATA
from .grid import BaseGrid, OwnGrid
from .raster import Bands, BaseRaster, OwnRaster
from .warp import Resampling, warp

CANOPY = "canopy_height"
"""The quantity of a canopy that was drawn from trees."""
LEVEL_GROUND = "LEVEL_GROUND"
"""The item of metadata with the height of ground that is only assumed."""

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
_SHEET_SIDE = 8192
_PROBES, _PROBE_SIDE = 8, 48
_BLOCKS, _BLOCK_SIDE = 4, 160


class _SurfaceBands(Bands):
    """A DEM in metres. Voids and sea floor are found in fixed sheets, so that all windows agree."""

    def __init__(self, raster: BaseRaster, z_factor: float, sea_level: Optional[float], outer: bool) -> None:
        self._raster, self.name, self.grid = raster, raster.name, raster.grid
        self._z_factor, self._outer, self._lock = np.float32(z_factor), outer, threading.Lock()
        self.findings = CleaningReport()
        scale, offset = raster.scaling
        stored = np.array(SUSPECT_NODATA, np.float32)
        marks = (
            np.union1d(stored, (stored.astype(float) * scale + offset).astype(np.float32)) * self._z_factor
        )
        if raster.metadata.get("ALGORITHM") == "buildsurface":
            # Its ground is clean already, and its level roofs and courtyards could pass for voids.
            marks, sea_level = marks[:0], DEEPEST_SEA if sea_level is None else sea_level
        sides = (-(-size // -(-size // _SHEET_SIDE)) for size in self.grid.window.shape)
        self._menders = {
            part: DemCleaner(self._sheet(part), marks, sea_level) for part in self.grid.window.tiles(*sides)
        }

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_lock": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _lock=threading.Lock())

    def _sheet(self, part: Window) -> DemBlock:
        read = partial(_read_metres, self._raster, self._z_factor, part)
        return DemBlock(part.shape, min(self.grid.cell_metres), read, self.grid.crop(part).lonlat)

    def read(self, window: Optional[Window] = None, bands: Sequence[int] = (0,)) -> Array:
        window = window or self.grid.window
        heights = _read_metres(self._raster, self._z_factor, self.grid.window, window)
        for part, cleaner in self._menders.items():
            if (here := part & window).size:
                with self._lock:
                    self.findings |= cleaner.clean(
                        heights[here.inside(window)], here.moved(-part.row, -part.col)
                    )
        if above_any_ground(highest := float(np.fmax.reduce(heights, None, initial=0))):
            if self._outer:
                raise InputError(
                    "{name} has a height of {highest:,.0f} m, above any mountain; convert it to metres, "
                    "since Z_FACTOR applies only to DEM, or declare a spike as nodata.",
                    name=self.name,
                    highest=highest,
                )
            raise InputError(
                "{name} has a height of {highest:,.0f} m, above any mountain; set Z_FACTOR to the metres in "
                "its unit, such as 0.3048 for feet, or declare a spike as nodata.",
                name=self.name,
                highest=highest,
            )
        return heights[None]


def _read_metres(raster: BaseRaster, z_factor: np.float32, part: Window, window: Window) -> Array:
    heights = raster.read(window.moved(part.row, part.col))[0]
    if z_factor != 1:
        heights *= z_factor
    return heights


def probes(grid: BaseGrid, across: int = _PROBES, side: int = _PROBE_SIDE) -> list[Window]:
    """Small windows, spread evenly over a grid."""
    height, width = (-(-size // across) for size in grid.window.shape)
    return [
        Window(part.row + part.height // 2, part.col + part.width // 2, 0, 0).grown(side // 2) & part
        for part in grid.window.tiles(height, width)
    ]


class DemRaster:
    """A raster of heights. `z_factor` (metres per unit) overrides the unit that the file declares.

    Ground below a `sea_level` is raised to it; without one, sea floor is recognised. `has_sea_level` is
    whether the user could have given one. Z_FACTOR does not apply to an `outer` DEM.
    """

    raster: OwnRaster
    grid: OwnGrid
    lift = 0.0
    """Metres that are added, to put it on the datum of another DEM."""
    _level: Optional[float] = None
    unit_given = True
    _surface: Optional[_SurfaceBands] = None
    _has_sea_level = False

    def __init__(
        self,
        raster: BaseRaster,
        z_factor: Optional[float],
        feedback: Feedback,
        sea_level: Optional[float] = None,
        has_sea_level: bool = False,
        outer: bool = False,
    ) -> None:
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
        raster.sentinels = NODATA_VALUES
        with suppress(KeyError, ValueError):
            self._level = float(raster.metadata[LEVEL_GROUND])
        self.z_factor, self.unit_given = z_factor or metres_per_unit(raster, feedback, outer), bool(z_factor)
        self._surface, self._has_sea_level = (
            _SurfaceBands(raster, self.z_factor, sea_level, outer),
            has_sea_level,
        )
        feedback.when_done(lambda _: self.report(feedback))

    @property
    def level(self) -> Optional[float]:
        """The height of its ground, if that is level only because the real one was not known."""
        return None if self._level is None else self._level + self.lift

    def stand_on(self, height: float) -> None:
        """Lift a DEM whose ground is level, or which holds heights above the ground."""
        self._level = self._level or 0.0
        self.lift = height - self._level

    def read(self, grid: BaseGrid, resampling: Resampling = Resampling.MEAN) -> Array:
        """Metres on a grid, NaN where unknown."""
        heights = warp(self._surface or self.raster, grid, (0,), resampling)[0]
        if self.lift:
            heights += np.float32(self.lift)
        return heights

    @property
    def findings(self) -> CleaningReport:
        """In what has been read so far."""
        if self._surface is None:
            return CleaningReport()
        mark = self.raster.sentinel_met
        return self._surface.findings | CleaningReport(frozenset(() if mark is None else [mark]))

    def report(self, feedback: Feedback, elsewhere: Optional[CleaningReport] = None) -> None:
        """`elsewhere` is what a cluster's workers found."""
        (self.findings | (elsewhere or CleaningReport())).report(self.name, feedback, self._has_sea_level)

    def grid_at(self, cell_size: Optional[float], feedback: Feedback) -> OwnGrid:
        """The whole DEM's grid, with square cells of `cell_size` metres in its CRS if that is given."""
        if cell_size is None:
            return self.grid
        if not self.grid.is_geographic:
            size = cell_size / self.grid.crs_facts.unit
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


class _AboveDem:
    """A raster of heights above a DEM, in metres unless it declares another unit."""

    grid: OwnGrid
    _metres: np.float32

    def __init__(self, raster: BaseRaster, dem: Optional[DemRaster], feedback: Feedback) -> None:
        self._raster, self.name, self.grid = raster, raster.name, raster.grid
        raster.sentinels = (*NODATA_VALUES, 9999.0)
        self._declared = _declared_metres(raster, feedback)
        if self._declared is None and _has_unit(raster):
            raise InputError(
                "{name} is in '{unit}', which is not a known unit of height; give heights in metres.",
                name=self.name,
                unit=raster.unit,
            )
        if dem and not raster.grid.covering(dem.grid.extent).size:
            raise InputError("{name} lies outside the DEM; check the layer and its CRS.", name=self.name)

    def _sample(self, grid: BaseGrid, dem: Optional[DemRaster]) -> tuple[Array, Array]:
        """Its own values and the DEM's heights, at cells all over a grid."""
        parts = [grid.crop(window) for window in probes(grid)]
        own = np.concatenate([warp(self._raster, part, (0,), Resampling.CLASSES).ravel() for part in parts])
        return own, np.concatenate([dem.read(part).ravel() for part in parts]) if dem else own * np.nan

    def _blocks(self, dem: DemRaster) -> tuple[list[tuple[Array, Array]], float]:
        """Windows of it and the DEM, if both are fine enough to show buildings, and their cells' size."""
        if max(*dem.grid.cell_metres, *self.grid.cell_metres) > COARSEST_WITH_BUILDINGS:
            return [], np.nan
        # In cells finer than its own, every canopy is made of level blocks.
        coarser = max(1, round(max(self.grid.cell_metres) / max(dem.grid.cell_metres)))
        grid = dem.grid.crop(dem.grid.covering(self.grid.extent))
        grid = grid.scaled(coarser, coarser) if coarser > 1 else grid
        across = min(_BLOCKS, -(-max(grid.window.shape) // _BLOCK_SIDE))
        parts = [grid.crop(window) for window in probes(grid, across, _BLOCK_SIDE) if min(window.shape) > 8]
        samples = [
            (warp(self._raster, part, (0,), Resampling.CLASSES)[0] * self._metres, dem.read(part))
            for part in parts
        ]
        return samples, max(grid.cell_metres)


class Canopy(_AboveDem):
    """Heights of trees."""

    def __init__(self, raster: BaseRaster, dem: DemRaster, feedback: Feedback) -> None:
        raster.require(("elevation", CANOPY), Message("a raster of tree heights"))
        super().__init__(raster, dem, feedback)
        if raster.quantity == CANOPY:
            # Drawn crowns are as smooth as roofs, but these are known to be trees.
            self._metres = np.float32(self._declared or 1)
            return
        trees, ground = self._sample(dem.grid, dem)
        self._metres = np.float32(self._declared or canopy_unit(self.name, trees, dem.z_factor, feedback))
        check_canopy(self.name, trees * self._metres, ground)
        if not crown_heights(trees * self._metres).any():
            feedback.warn("A sample of {name} shows no tree of 1 m or more on the DEM.", name=self.name)
            return
        samples, cell = self._blocks(dem)
        if samples:
            check_no_buildings(self.name, samples, cell, feedback)

    def read(self, grid: BaseGrid) -> Array:
        """The greatest height in each cell, in metres; 0 where there is no tree."""
        return crown_heights(warp(self._raster, grid, (0,), Resampling.HIGHEST)[0] * self._metres)


class NormalisedDsm(_AboveDem):
    """Heights of all that stands on the ground. An undeclared unit is that of a DEM in the same CRS."""

    def __init__(self, raster: BaseRaster, dem: Optional[DemRaster], feedback: Feedback) -> None:
        raster.require(("elevation", CANOPY), Message("a raster of heights"))
        super().__init__(raster, dem, feedback)
        raster.require_data(feedback)
        alike = dem.z_factor if dem and self.grid.projections.same_crs(dem.grid.crs, self.grid.crs) else 1
        self._metres = np.float32(self._declared or alike)
        if not self._declared and alike != 1:
            feedback.info(
                "Heights of {name} are multiplied by {factor:.6g} to give metres.",
                name=self.name,
                factor=alike,
            )
        heights, ground = self._sample(self.grid, dem)
        check_above_ground(self.name, heights * self._metres, ground)
        samples, cell = self._blocks(dem) if dem else ([], np.nan)
        if samples:
            check_not_repeated(self.name, samples, cell)

    def read(self, grid: BaseGrid) -> Array:
        """Metres. Interpolation would turn its walls into slopes."""
        is_finer = max(self.grid.cell_metres) < 0.65 * min(grid.cell_metres)
        return (
            warp(self._raster, grid, (0,), Resampling.MEAN if is_finer else Resampling.CLASSES)[0]
            * self._metres
        )


def _has_unit(raster: BaseRaster) -> bool:
    return raster.unit.lower() not in ("", "unknown", "none", "unspecified")


def _declared_metres(raster: BaseRaster, feedback: Feedback) -> Optional[float]:
    """Metres in the unit of the band, or else of the vertical CRS."""
    unit = raster.unit.lower()
    factor = next((metres for pattern, metres in _METRES.items() if re.fullmatch(pattern, unit)), None)
    if not _has_unit(raster):
        factor = raster.grid.crs_facts.vertical_unit
    if factor not in (None, 1):
        feedback.info(
            "Heights of {name} are multiplied by {factor:.6g} to give metres.",
            name=raster.name,
            factor=factor,
        )
    return factor


def metres_per_unit(raster: BaseRaster, feedback: Feedback, outer: bool = False) -> float:
    """Of a DEM's heights. Z_FACTOR is no cure for an `outer` one."""
    if declared := _declared_metres(raster, feedback):
        return declared
    if _has_unit(raster) and outer:
        raise InputError(
            "{name} is in '{unit}', which is not a known unit of height; give a DEM in metres.",
            name=raster.name,
            unit=raster.unit,
        )
    if _has_unit(raster):
        raise InputError(
            "{name} is in '{unit}', which is not a known unit of height; give a DEM, or set Z_FACTOR.",
            name=raster.name,
            unit=raster.unit,
        )
    factor = 1.0 if raster.grid.is_geographic else raster.grid.crs_facts.unit
    if abs(factor - 0.3048) > 1e-3:
        return 1.0
    windows = probes(raster.grid)
    values = np.array([np.fmin.reduce(raster.read(window), None) for window in windows])
    places = raster.grid.lonlat(*np.array([(window.row, window.col) for window in windows]).T)
    if fitting := unit_that_fits(values, *places, (factor, 1.0)):
        feedback.info(
            "{name} does not declare its unit of height; by the built-in heights it is {factor:.4g} m.",
            name=raster.name,
            factor=fitting,
        )
    elif outer:
        feedback.warn(
            "{name} does not declare its unit of height, so feet are assumed, as in its CRS; if they are "
            "metres, its relief is 3.3 times too low, so declare the unit in the file.",
            name=raster.name,
        )
    else:
        feedback.warn(
            "{name} does not declare its unit of height, so feet are assumed, as in its CRS; if they are "
            "metres, its relief is 3.3 times too low, so set Z_FACTOR to 1.",
            name=raster.name,
        )
    return fitting or factor
