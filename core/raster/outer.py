"""The DEM around a DEM, on one datum with it."""

from __future__ import annotations

from typing import Optional

import numpy as np

from ..base.arrays import Array
from ..base.interpolation import bilinear, expand
from ..base.messages import Feedback, InputError
from ..base.window import Window
from ..terrain.datum import Datum, HeightPairs, datum_of
from .dem import DemRaster, probes
from .grid import BaseGrid
from .warp import Resampling

_RING_CELLS = 96
_UNEVEN_GROUND = 0.05


class OuterDem:
    """Sets `dem.lift` if that DEM holds heights above the ground, or is on a local datum."""

    def __init__(self, outer: DemRaster, dem: DemRaster, feedback: Feedback) -> None:
        self._outer, self._inner, self.grid = outer, dem.grid, outer.grid
        self._require_heights()
        windows = probes(dem.grid)
        rows, cols = np.array([(w.row + (w.height - 1) / 2, w.col + (w.width - 1) / 2) for w in windows]).T
        own = np.array([_ground_and_top(dem.read(dem.grid.crop(window))) for window in windows])
        pairs = HeightPairs(*own.T, *self._heights_at(rows, cols))
        self._knots = np.unique(rows), np.unique(cols)
        self._seam: Optional[Array] = None
        if dem.level is not None and np.isfinite(pairs.outer).any():
            datum: Optional[Datum] = Datum(float(np.nanmedian(pairs.outer)), above_ground=True)
        else:
            datum = datum_of(pairs, max(self.grid.cell_metres), dem.name, outer.name)
        if datum is None:
            return
        if not datum.lifts_dem:
            outer.lift = -datum.offset
            feedback.info(
                "{outer} is moved by {shift:+,.0f} m, onto the datum of {name}.",
                outer=outer.name,
                shift=outer.lift,
                name=dem.name,
            )
            return
        assumed = dem.level is not None
        if datum.above_ground:
            dem.stand_on(datum.offset)
        else:
            dem.lift = datum.offset
        if assumed and round(dem.lift):
            feedback.info(
                "The height of the ground of {name} was assumed, so it is moved by {shift:+,.0f} m to stand "
                "on {outer}.",
                name=dem.name,
                shift=dem.lift,
                outer=outer.name,
            )
        elif not assumed:
            feedback.info(
                "{name} is not in heights above the sea, so it is raised by {lift:,.0f} m to stand on "
                "{outer}.",
                name=dem.name,
                lift=dem.lift,
                outer=outer.name,
            )
        if datum.above_ground:
            self._seam = np.nan_to_num(datum.offset - pairs.outer).reshape(len(self._knots[0]), -1)
            if (relief := float(np.ptp(self._seam))) > max(10, _UNEVEN_GROUND * self._width):
                feedback.warn(
                    "{name} is in heights above the ground, so it is taken as level, although the ground "
                    "under it rises by {relief:,.0f} m; add the ground's heights to it with buildsurface, "
                    "for that slope's shade.",
                    name=dem.name,
                    relief=relief,
                )

    @property
    def _width(self) -> float:
        return float(np.max(np.multiply(self._inner.window.shape, self._inner.cell_metres)))

    def read(self, grid: BaseGrid) -> Array:
        """The highest ground in each cell of a grid that runs along the DEM's rows and columns."""
        heights = self._outer.read(grid, Resampling.HIGHEST)
        if self._seam is None:
            return heights
        # Blend the outer heights into the level DEM's, or the step at its edge would shade it like a wall.
        inner = self._inner
        rows = inner.locate(*grid.xy(np.arange(grid.height), np.zeros(grid.height)), grid.crs)[0]
        cols = inner.locate(*grid.xy(np.zeros(grid.width), np.arange(grid.width)), grid.crs)[1]
        down, across = (
            (index - np.clip(index, 0, size - 1)) * metres
            for index, size, metres in zip((rows, cols), inner.window.shape, inner.cell_metres)
        )
        fading = np.exp(-np.hypot(down[:, None], across) / self._width)
        return heights + (expand(self._seam, *self._knots, rows, cols) * fading).astype(np.float32)

    def _require_heights(self) -> None:
        inner, grid = self._inner, self.grid
        near = grid.covering(inner.crop(inner.window.grown(max(inner.window.shape))).extent)
        # Search a wider area, since the outer DEM may have a hole where the inner one lies.
        parts = (near.grown(max(near.shape)) & grid.window).tiles(1024, 1024) if near.size else ()
        if all(np.isnan(self._outer.raster.read(part)).all() for part in parts):
            raise InputError(
                "{name} has no heights around the DEM; check the layer and its CRS.", name=self._outer.name
            )

    def _heights_at(self, rows: Array, cols: Array) -> Array:
        """The outer height at cells of the DEM, and the lowest and highest around it."""
        found = np.full((3, len(rows)), np.nan)
        at = self.grid.locate(*self._inner.xy(rows, cols), self._inner.crs)
        for number in np.flatnonzero(self.grid.holds(*at)):
            row, col = at[0][number], at[1][number]
            cells = Window(round(row), round(col), 1, 1).grown(1)
            near = self._outer.read(self.grid.crop(cells))
            middle = bilinear(near, np.array([row - cells.row]), np.array([col - cells.col]))[0]
            found[:, number] = middle, np.fmin.reduce(near, None), np.fmax.reduce(near, None)
        return found if np.isfinite(found[0]).any() else self._heights_beside(rows, cols)

    def _heights_beside(self, rows: Array, cols: Array) -> Array:
        """`_heights_at` for DEMs that do not overlap: the nearest outer height, and the range nearby."""
        around = self._inner.window.grown(max(self._inner.window.shape))
        factor = max(around.shape) / _RING_CELLS
        heights = self._outer.read(self._inner.crop(around).scaled(factor, factor))
        y, x = np.nonzero(np.isfinite(heights))
        if not y.size:
            return np.full((3, len(rows)), np.nan)
        down, across = (y + 0.5) * factor + around.row, (x + 0.5) * factor + around.col
        nearest = np.hypot(down - rows[:, None], across - cols[:, None]).argmin(axis=1)
        return np.array(np.broadcast_arrays(heights[y, x][nearest], np.nanmin(heights), np.nanmax(heights)))


def _ground_and_top(heights: Array) -> Array:
    known = heights[np.isfinite(heights)]
    return np.percentile(known, [5, 95]) if known.size else np.full(2, np.nan)
