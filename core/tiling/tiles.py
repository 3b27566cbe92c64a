"""Terrain, and reading it tile by tile."""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Optional

import numpy as np

from ..atmosphere.sampling import Places
from ..base.messages import Feedback
from ..base.window import Window
from ..raster.grid import BaseGrid, OwnGrid
from ..raster.stored import StoredRasters
from ..terrain.crowns import GAP_REACH, Crowns
from ..terrain.facets import HeightWindow
from ..terrain.horizon import Surroundings
from ..terrain.pyramid import FineDem
from ..terrain.tile import TerrainTile
from .landscape import Ground, Landscape, Survey
from .runner import Runner

DEFAULT_DIRECTIONS = 72
_PROBES = 7
_SAME_AIM = 0.002
"""How far, in radians, a ray may stray because one grid direction serves the whole DEM."""


@dataclass(frozen=True, eq=False)
class Terrain:
    """The terrain under an output, with horizons in so many `directions`. It `scans` if those are to be
    searched for, and are neither stored nor ignored."""

    ground: Ground
    stored: StoredRasters
    directions: int
    scans: bool

    @property
    def grid(self) -> OwnGrid:
        """The output's grid. Tiles are windows of `ground.grid`, the whole DEM's."""
        return self.ground.grid.crop(self.ground.output)

    def probes(self) -> Places:
        """A few places spread over the map, on dry land if it has any there."""
        ground, output = self.ground, self.ground.output
        rows = np.unique(np.linspace(output.row, output.bottom - 1, _PROBES).astype(int))
        cols = np.unique(np.linspace(output.col, output.right - 1, _PROBES).astype(int))
        cells = np.array([(row, col) for row in rows for col in cols])
        heights = np.array([ground.heights(Window(row, col, 1, 1))[0, 0] for row, col in cells.tolist()])
        places = Places(*np.nan_to_num([*ground.grid.lonlat(*cells.T), heights]))
        return places[places.elevation > 0] if (places.elevation > 0).any() else places


@dataclass(frozen=True, eq=False)
class TileReader:
    """Reads surveyed terrain, on any thread or worker. `bare` is the landscape without its trees, if those
    pass light. `distortion` is the most that a true direction turns from cell to cell, in radians."""

    land: Terrain
    landscape: Landscape
    bare: Optional[Landscape]
    distortion: float
    scan_threads: int = 1

    @classmethod
    def survey(
        cls, land: Terrain, runner: Runner, feedback: Feedback, kept: Optional[Survey] = None
    ) -> TileReader:
        """Reads the whole DEM unless its survey was `kept`, so check the other inputs first."""
        ground, bare = land.ground, None
        if land.scans and ground.canopy and not ground.foliage.is_solid:
            bare = Landscape(replace(ground, canopy=None), True, runner, feedback.part(0, 0))
        landscape = Landscape(ground, land.scans, runner, feedback, kept)
        return cls(land, landscape, bare, _distortion(ground.grid) if land.scans else 0.0)

    def read(self, window: Window) -> TerrainTile:
        land, ground = self.land, self.land.ground
        nearby = HeightWindow.around(window, ground.heights, ground.grid.cell_metres)
        rim, stored = nearby.read(window.grown(1)), land.stored.read(ground.grid.crop(window))
        wanted = ground.wanted(window) & ~np.isnan(rim[1:-1, 1:-1])
        for values in (stored.slope, stored.svf, None if stored.horizon is None else stored.horizon[0]):
            if values is not None:
                wanted &= ~np.isnan(values)
        around = self.surroundings(window) if land.scans else None
        geometry = around.geometry if around else ground.grid.geometry(window)
        canopy = ground.canopy_heights(window)
        covered = None if canopy is None else canopy > 0
        crowns = self.crowns(window)
        return TerrainTile(
            window, geometry, rim, wanted, land.directions, around, stored, covered, crowns, nearby
        )

    def surroundings(self, window: Window, landscape: Optional[Landscape] = None) -> Surroundings:
        """What `core.terrain` needs for the horizons of a window, or of a point in it."""
        grid = self.land.ground.grid
        aimed = grid.window if self.distortion * max(grid.height, grid.width) / 2 < _SAME_AIM else window
        jacobian = grid.jacobian(
            np.array(aimed.row + (aimed.height - 1) / 2), np.array(aimed.col + (aimed.width - 1) / 2)
        )
        origin = self.landscape.anchored(window)
        return Surroundings(
            (landscape or self.landscape).levels(window),
            (origin.row, origin.col),
            window,
            grid.geometry(window),
            jacobian,
            self.land.ground.max_distance or np.inf,
            self.scan_threads,
        )

    def crowns(self, window: Window) -> Optional[Crowns]:
        """None if there are no trees, or they are solid."""
        heights = self.land.ground.canopy_heights(window.grown(GAP_REACH)) if self.bare else None
        if heights is None:
            return None
        return Crowns(self.land.ground.foliage, self.surroundings(window, self.bare), heights)

    @property
    def fine_grounds(self) -> tuple[FineDem, Optional[FineDem]]:
        """With the trees and, if they pass light, without."""
        return self.landscape.fine, self.bare.fine if self.bare else None

    def publish(self, folder: Path) -> None:
        """Put the coarse levels where a cluster's workers can read them, so that jobs need not carry them."""
        for landscape in filter(None, (self.landscape, self.bare)):
            landscape.publish(folder)


def _distortion(grid: BaseGrid) -> float:
    rows, cols = (np.linspace(0, size - 1, 9) for size in (grid.height, grid.width))
    jacobian = np.moveaxis(grid.jacobian(rows[:, None], cols), (0, 1), (-2, -1))
    jacobian = np.where(np.abs(np.linalg.det(np.nan_to_num(jacobian)))[..., None, None] > 0, jacobian, np.nan)
    east, north = np.einsum("ijab,bk->aijk", jacobian, [[1, 0, 1, 1], [0, 1, 1, -1]])
    turns = (
        np.abs(np.sin(np.diff(np.arctan2(east, north), axis=axis))) / max(knots[1], 1)
        for axis, knots in enumerate((rows, cols))
    )
    return max(float(np.nan_to_num(turn).max()) for turn in turns)
