"""A DEM that is surveyed once, for sites that come one by one."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Optional

import numpy as np

from ...core.base.messages import Feedback
from ...core.base.window import Window
from ...core.raster.dem import DemRaster
from ...core.tiling.landscape import Ground, Survey, area_in_sight, survey_area
from ...core.tiling.runner import Resources, Runner
from ...files.raster.clip import clipped
from ...files.raster.grid import Grid
from ...files.raster.raster import Raster

_READ_AT_ONCE = 4_000_000
"""Cells that take about a quarter of a second."""
_NEAR_CELLS = 512
_SLACK_METRES = 50000.0
"""How far the next site may lie, on a DEM that is too wide to be surveyed whole."""


def cell_at(grid: Grid, place: tuple[float, float]) -> Optional[Window]:
    """The cell that holds a longitude and latitude, if there is one."""
    rows, cols = grid.locate(*np.array(place)[:, None])
    return Window.holding(rows, cols) if grid.holds(rows, cols)[0] else None


@dataclass(frozen=True, eq=False)
class SurveyedDem:
    """The `survey` of an `area` of some `ground`. A `partial` one knows only the cells near one site."""

    ground: Ground
    area: Window
    survey: Survey
    partial: bool = False

    @classmethod
    def around(cls, raster: Raster, cell: Window, feedback: Feedback) -> SurveyedDem:
        """All that can be seen from near a cell. It leaves a core free, and the raster open."""
        ground = _ground_of(raster, feedback)
        area = area_in_sight(ground, cell.grown(int(_SLACK_METRES / min(ground.grid.cell_metres))))
        return cls(ground, area, _survey(ground, area, feedback))

    @classmethod
    def of_all(cls, raster: Raster, feedback: Feedback) -> Optional[SurveyedDem]:
        """None if the DEM reaches further than can be seen from its centre."""
        ground = _ground_of(raster, feedback)
        whole = ground.output
        if area_in_sight(ground, Window(whole.height // 2, whole.width // 2, 1, 1)) != whole:
            return None
        return cls(ground, whole, _survey(ground, whole, feedback))

    @classmethod
    def quickly(cls, raster: Raster, cell: Window, feedback: Feedback) -> SurveyedDem:
        """The whole of a small DEM, and of a large one the cells near `cell`."""
        partial = raster.grid.window.size > _READ_AT_ONCE
        near = clipped(raster, cell.grown(_NEAR_CELLS) & raster.grid.window) if partial else raster
        ground = _ground_of(near, feedback)
        return cls(ground, ground.output, _survey(ground, ground.output, feedback), partial)

    def close(self) -> None:
        """Windows cannot replace a file that is open."""
        self.ground.dem.raster.close()

    def serves(self, cell: Window) -> bool:
        needed = area_in_sight(self.ground, cell)
        return needed & self.area == needed


def _ground_of(raster: Raster, feedback: Feedback) -> Ground:
    dem = DemRaster(raster, None, feedback, has_sea_level=True)
    return Ground(dem, dem.grid, dem.grid.window)


def _survey(ground: Ground, area: Window, feedback: Feedback) -> Survey:
    resources = Resources(threads=max(1, Resources().cores - 1))
    return survey_area(ground, area, Runner(resources, feedback), feedback)
