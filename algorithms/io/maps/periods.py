"""Runs a job that needs a period's light over all the terrain, within the memory budget."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import tzinfo
from functools import partial
from typing import Callable, Optional

import numpy as np

from ....core.arrays import Array
from ....core.atmosphere.sampling import Places
from ....core.interpolation import knots
from ....core.messages import Feedback
from ....core.planes.transposition import SkyModel
from ....core.radiation.bins import Pace, SunBins, sun_bins
from ....core.radiation.jobs import LightJob, tile_light, with_own_sky
from ....core.radiation.lattice import Lattice, lattice_spacing
from ....core.radiation.period import COVERED
from ....core.radiation.sums import SkySummer, SkySums
from ....core.sky.base import Sky
from ....core.sky.clear import ClearSky, RadiationModel
from ....core.terrain.tile import TerrainTile
from ....core.units import DAY, HOUR
from ....core.window import Window
from ..terrain.tiles import Terrain
from ..tiling import TileJob
from ..writer import BLOCK, RasterWriter
from .coverage import Coverage

_MOST_BINS = 16000
_MOST_BANDS = 192
_DENSE_SPACING = 24
_DENSE_PACE = Pace(600.0, 10)
_FEW_NODES = 2000
_LIGHT_BYTES = 400
_NANOSECONDS = {"sky value": 60, "cell": 3000}
"""Rough costs, by which progress is shared between summing the sky and shading it."""


@dataclass(frozen=True)
class Weather:
    """The `sky` in the bands between `edges`. `clear` has the ground's albedo, and fills gaps."""

    sky: Sky
    clear: ClearSky
    edges: Array
    zone: tzinfo

    @property
    def model(self) -> Optional[RadiationModel]:
        """The model that made the sky, unless it is a measured one."""
        return self.clear.model if self.sky.modelled else None


class PeriodMapper:
    """`cell_bytes` is what a job needs for each cell, besides its results."""

    def __init__(
        self,
        land: Terrain,
        weather: Weather,
        sky_model: SkyModel,
        with_beam: bool = False,
        cell_bytes: int = 0,
        pace: Optional[Pace] = None,
    ) -> None:
        self._land, self._weather, self._with_beam = land, weather, with_beam
        self._sky_model = sky_model
        self._cell_bytes = _LIGHT_BYTES + 2 * land.directions + cell_bytes
        grid = land.ground.grid
        self._spacing = lattice_spacing(weather.sky.resolution, max(grid.cell_metres), grid.window.size)
        dense = self._spacing < _DENSE_SPACING and grid.window.size / self._spacing**2 > _FEW_NODES
        hourly = np.diff(weather.edges).max() <= HOUR
        self._pace = pace or (_DENSE_PACE if dense and not hourly else Pace())

    def fill(
        self,
        writers: Mapping[str, RasterWriter],
        job_for: Callable[[slice], LightJob],
        inspect: Callable[[Mapping[str, Array]], None] = lambda results: None,
    ) -> Coverage:
        """Write every band. `job_for` gives the job for a run of bands; `inspect` sees tiles' results."""
        count = len(self._weather.edges) - 1
        coverage = Coverage(count)
        for bands in self._band_groups(len(writers)):
            feedback = self._land.feedback.part(bands.start / count, bands.stop / count)
            self._fill_group(
                writers, bands, job_for(bands), partial(self._note, coverage, bands, inspect), feedback
            )
        return coverage

    @staticmethod
    def _note(
        coverage: Coverage,
        bands: slice,
        inspect: Callable[[Mapping[str, Array]], None],
        results: Mapping[str, Array],
    ) -> None:
        coverage.add(bands, results[COVERED])
        inspect(results)

    def _band_groups(self, outputs: int) -> Iterator[slice]:
        """Runs of bands that one pass over the terrain serves: as many as a tile's memory holds."""
        pace, budget = self._pace, self._land.runner.resources.memory // 8
        days = np.diff(self._weather.edges) / DAY
        bins = np.where(days < 1, days, np.ceil(np.minimum(days, 360) / pace.days)) * DAY / pace.seconds / 2
        most = int(np.clip((budget / BLOCK**2 - self._cell_bytes) / (4 * max(1, outputs)), 12, _MOST_BANDS))
        first = 0
        while first < len(days):
            end = first + max(
                1, int(np.searchsorted(np.cumsum(bins[first : first + most]), _MOST_BINS, "right"))
            )
            yield slice(first, end)
            first = end

    def _fill_group(
        self,
        writers: Mapping[str, RasterWriter],
        bands: slice,
        job: LightJob,
        inspect: Callable[[Mapping[str, Array]], None],
        feedback: Feedback,
    ) -> None:
        land, weather, output = self._land, self._weather, self._land.ground.output
        binned = self._sun_bins(bands)
        summer = SkySummer(weather.sky, weather.clear, binned, self._sky_model, self._with_beam)
        node_bytes = len(binned.suns) * 4 * (2 + self._with_beam) + binned.bands * 24
        cell_bytes = self._cell_bytes + 4 * binned.bands * len(writers) + 4 * node_bytes // self._spacing**2
        if weather.sky.portable and weather.clear.portable:
            land.fill(
                writers,
                partial(self._own_sky_job, job, summer),
                cell_bytes,
                bands.start,
                feedback,
                None,
                inspect,
            )
            return
        done = 0
        for region in self._regions(land.tile_shape(cell_bytes), node_bytes):
            stage = feedback.part(done / output.size, (done + region.size) / output.size)
            done += region.size
            work = land.landscape.work_in(region)
            if work is not None:
                summing = len(binned.steps) / self._spacing**2 * _NANOSECONDS["sky value"]
                share = summing / (summing + _NANOSECONDS["cell"])
                sums = self._sum(summer, self._lattice(work), stage.part(0, share))
                job_for = partial(self._summed_sky_job, job, summer, sums)
                land.fill(writers, job_for, cell_bytes, bands.start, stage.part(share, 1), region, inspect)
                del sums, job_for

    def _sun_bins(self, bands: slice) -> SunBins:
        grid, weather = self._land.grid, self._weather
        count = int(np.clip(max(np.multiply(grid.cell_metres, grid.window.shape)) / 5e5 + 2, 2, 17))
        rows, cols = np.meshgrid(
            np.linspace(0, grid.height - 1, count), np.linspace(0, grid.width - 1, count)
        )
        longitude, latitude = (np.nan_to_num(values).ravel() for values in grid.lonlat(rows, cols))
        region = Places(longitude, latitude, np.zeros_like(latitude))
        binned = sun_bins(weather.edges[bands.start : bands.stop + 1], weather.zone, self._pace, region)
        return binned.of_bins() if weather.sky.steady else binned

    def _regions(self, tile: tuple[int, int], node_bytes: int) -> Iterator[Window]:
        """Blocks of tiles whose sums fit a quarter of the memory; a sky's file is read once for each."""
        output = self._land.ground.output
        cells = self._land.runner.resources.memory / 4 / max(1, node_bytes) * self._spacing**2
        if cells >= output.size:
            return iter([output])
        width = int(min(output.width + tile[1] - 1, max(np.sqrt(cells), tile[1]))) // tile[1] * tile[1]
        return output.tiles(max(1, int(cells / width / tile[0])) * tile[0], width)

    def _lattice(self, window: Window) -> Lattice:
        """Nodes are anchored to the whole grid, so that tiles agree."""
        ground, output = self._land.ground, self._land.ground.output
        rows = knots(window.row, window.bottom, self._spacing, output.row, output.bottom - 1)
        cols = knots(window.col, window.right, self._spacing, output.col, output.right - 1)
        longitude, latitude = (
            np.nan_to_num(values).ravel() for values in ground.grid.lonlat(rows[:, None], cols)
        )
        return Lattice(
            rows, cols, Places(longitude, latitude, self._land.landscape.rough_heights(rows, cols).ravel())
        )

    def _sum(self, summer: SkySummer, lattice: Lattice, feedback: Feedback) -> SkySums:
        runner = self._land.runner
        values = min(runner.resources.memory // 128, 1 << 24)
        pieces = summer.pieces(lattice, values)
        jobs = ((number, partial(summer.piece, lattice.places, steps)) for number, steps in enumerate(pieces))

        def summed() -> Iterator:
            for number, piece in runner.map(jobs, 24 * values, local=True):
                feedback.progress((number + 1) / len(pieces))
                yield piece

        return summer.join(lattice, summed())

    def _own_sky_job(self, job: LightJob, summer: SkySummer, tile: TerrainTile) -> TileJob:
        return partial(with_own_sky, job, tile, self._lattice(tile.window), summer, self._weather.clear)

    def _summed_sky_job(self, job: LightJob, summer: SkySummer, sums: SkySums, tile: TerrainTile) -> TileJob:
        return partial(job, tile, tile_light(tile, sums.around(tile.window), summer, self._weather.clear))
