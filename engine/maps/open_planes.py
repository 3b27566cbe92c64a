"""Maps of radiation on planes that nothing shades."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from typing import Callable

import numpy as np

from ...core.atmosphere.sampling import Places, Steps
from ...core.base.arrays import Array
from ...core.base.messages import Feedback
from ...core.base.window import Window
from ...core.planes.monthly import TiltModel
from ...core.radiation.open_planes import Months, PlaneCells, instants_tile, monthly_tile
from ...core.radiation.receiver import Receiver
from ...core.raster.dem import DemRaster
from ...core.raster.ghi_field import StackField
from ...core.raster.grid import BaseGrid
from ...core.raster.stack import RadiationStack
from ...core.raster.stored import StoredRasters
from ...core.raster.warp import Resampling
from ...core.sky.clear import ClearSky
from ...core.sky.gridded import Sampler
from ...core.tiling.landscape import Ground
from ...core.tiling.loop import fill_stack, tile_side
from ...core.tiling.runner import Runner
from ...core.tiling.tiles import Terrain
from ...files.output.writer import RasterWriter
from ...files.raster.grid import Grid
from ...files.raster.raster import Raster

_DIRECTIONS = 72
_CELL_BYTES = 200
_PROBED_BANDS = 37


@dataclass(frozen=True)
class OpenPlanes:
    """On `grid`: the `stored` slopes and aspects, or else the `receiver`'s one plane in the sky's own cells.

    `clear` has the ground's albedo, and `resolution` is the sky's, in metres.
    """

    grid: Grid
    stored: StoredRasters
    receiver: Receiver
    clear: ClearSky
    resolution: float

    def _cells(self, tile: Window, months: Iterable[int]) -> PlaneCells:
        longitude, latitude = (
            np.nan_to_num(angle).ravel() for angle in self.grid.geometry(tile).lonlat(tile)
        )
        places = Places(longitude, latitude, np.zeros(tile.size))
        stored = self.stored.read(self.grid.crop(tile))
        if stored.slope is None or stored.aspect is None:
            tilt, azimuth = (
                np.full(tile.size, angle, np.float32) for angle in (self.receiver.tilt, self.receiver.azimuth)
            )
        else:
            tilt = (stored.slope * ~np.isnan(stored.aspect)).ravel()
            azimuth = np.nan_to_num(stored.aspect).ravel()
        albedo = {month: self.clear.albedo(places, [month]) for month in set(map(int, months))}
        return PlaneCells(tile.shape, places, tilt, azimuth, albedo)

    def _sampler(self, stack: RadiationStack, tile: Window, cells: PlaneCells) -> Sampler:
        if self.stored.slope:
            return StackField(stack, self.resolution)(cells.places)
        return lambda bands: stack.read(tile, bands.tolist()).reshape(len(bands), -1)

    def fill_months(
        self,
        writer: RasterWriter,
        model: TiltModel,
        stack: RadiationStack,
        months: Months,
        joules: Array,
        runner: Runner,
        feedback: Feedback,
    ) -> Array:
        """From a stack of `months`, in units of `joules` for each band. Gives `monthly_tile`'s counts."""
        cell_bytes = _CELL_BYTES + 8 * (len(months.number) + len(joules))
        side = tile_side(runner.resources.memory, cell_bytes)

        def job_for(tile: Window) -> Callable[[], tuple[Array, Array]]:
            cells = self._cells(tile, months.number)
            ghi = self._sampler(stack, tile, cells)(np.arange(len(months.number)))
            return partial(monthly_tile, model, cells, months, ghi)

        counts, done = np.zeros(2), 0
        jobs = ((tile, job_for(tile)) for tile in self.grid.window.tiles(side, side))
        for tile, (values, own_counts) in runner.map(jobs, side * side * cell_bytes):
            writer.write(values / joules[:, None, None].astype(np.float32), tile)
            counts, done = counts + own_counts, done + tile.size
            feedback.progress(done / self.grid.window.size)
        return counts

    def fill_instants(
        self, writer: RasterWriter, stack: RadiationStack, steps: Steps, runner: Runner, feedback: Feedback
    ) -> None:
        """W/m² at the instants of a stack's bands."""

        def jobs_in(tile: Window) -> Callable[[slice], Callable[[], Array]]:
            cells = self._cells(tile, steps.month)
            sample, bands = self._sampler(stack, tile, cells), np.arange(len(steps))
            return lambda run: partial(
                instants_tile, self.receiver.sky_model, cells, steps[run], sample(bands[run])
            )

        fill_stack(writer, jobs_in, np.ones(len(steps)), runner, feedback)

    def as_terrain(self, sky: Raster) -> Terrain:
        """The planes as terrain that casts no shadows, for the maps of any period."""
        ground = Ground(_SeaLevel(self.stored.slope or sky), self.grid, self.grid.window)
        return Terrain(ground, self.stored, _DIRECTIONS, scans=False)


class _SeaLevel(DemRaster):
    """A height of 0 in the cells of a raster that has values, going by some of its bands."""

    def __init__(self, raster: Raster) -> None:
        self.raster, self.name, self.grid = raster, raster.name, raster.grid

    def read(self, grid: BaseGrid, resampling: Resampling = Resampling.MEAN) -> Array:
        window = self.grid.window_of(grid)
        heights = np.full(grid.window.shape, np.nan, np.float32)
        # The golden ratio keeps the bands from all falling at one time of day.
        for band in np.unique((np.arange(_PROBED_BANDS) * 0.618034 % 1 * self.raster.count).astype(int)):
            heights[np.isfinite(self.raster.read(window, [band])[0])] = 0
            if not np.isnan(heights).any():
                break
        return heights
