"""Maps of a period's light on terrain, within the memory budget."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, Callable, Optional

import numpy as np

from ..atmosphere.sampling import Places
from ..base.arrays import Array
from ..base.messages import Feedback
from ..base.window import Window
from ..planes.transposition import SkyModel
from ..radiation.bins import Pace
from ..radiation.coverage import Coverage
from ..radiation.jobs import LightJob, tile_light, with_own_sky
from ..radiation.lattice import Lattice
from ..radiation.plan import SkyPlan, Weather, coarse_year
from ..radiation.receiver import Receiver
from ..radiation.sums import SkySummer, SkySums
from ..radiation.tile_light import TileLight
from ..raster.grid import BaseGrid
from ..terrain.tile import TerrainTile
from .loop import Layers, TileJob, fill_tiles
from .runner import Runner
from .sinks import BLOCK
from .terrain import plan_terrain, tile_shape
from .tiles import Terrain, TileReader

_FEWEST_BANDS, _MOST_BANDS = 12, 366
_LIGHT_BYTES = 600
_NANOSECONDS = {"sky value": 60, "cell": 3000}
"""Rough costs, by which progress is shared between summing the sky and shading it."""


def fineness(land: Terrain, weather: Weather, receiver: Receiver) -> tuple[Terrain, Optional[Pace]]:
    """The terrain with as many directions as the bands need, and their pace unless it is the usual one."""
    ground, grid = land.ground, land.ground.grid
    if not land.scans or ground.canopy or ground.proposed:
        return land, None
    coarse = coarse_year(weather, receiver, min(grid.cell_metres), grid.window.size, grid.centre[1])
    return (replace(land, directions=coarse[0]), coarse[1]) if coarse else (land, None)


def map_period(
    layers: Layers,
    tiles: TileReader,
    weather: Weather,
    sky_model: SkyModel,
    job_for: Callable[[slice], LightJob[Any]],
    runner: Runner,
    feedback: Feedback,
    with_beam: bool = False,
    cell_bytes: int = 0,
    pace: Optional[Pace] = None,
    summarise: Callable[[Any], Sequence[Array]] = lambda _: (),
    collect: Callable[..., None] = lambda *_: None,
) -> Coverage:
    """Write every band, in as few passes over the terrain as the memory allows.

    `job_for` gives the `core` function for a run of bands, which needs `cell_bytes` for each cell besides
    its results. `summarise` and `collect` are those of the tile loop.
    """
    ground, memory, count = tiles.land.ground, runner.resources.memory, len(weather.edges) - 1
    sky = SkyPlan.for_grid(
        weather, sky_model, with_beam, max(ground.grid.cell_metres), ground.grid.window.size, pace
    )
    cell_bytes += _LIGHT_BYTES + 2 * tiles.land.directions
    spare_bands = (memory // 8 / BLOCK**2 - cell_bytes) / (4 * max(1, len(layers)))
    coverage, portable = Coverage.empty(count), weather.sky.portable and weather.clear.portable

    def summary(result: Any) -> Sequence[Array]:
        return result.covered.lit, result.covered.enough, result.covered.least, *summarise(result)

    def add(bands: slice, lit: Array, enough: Array, least: Array, *others: Array) -> None:
        coverage.add(bands, Coverage(lit, enough, least))
        collect(*others)

    for bands in sky.band_groups(int(np.clip(spare_bands, _FEWEST_BANDS, _MOST_BANDS))):
        summer = sky.summer(bands, _outline(tiles.land.grid), "sunshine" in layers)
        binned = summer.binned
        node_bytes = len(binned.suns) * 4 * (1 + summer.kinds) + binned.bands * 24
        pass_bytes = cell_bytes + 4 * binned.bands * len(layers) + 4 * node_bytes // sky.spacing**2
        # A sky from a file is summed here, for as many cells at once as a quarter of the memory holds.
        cells = np.inf if portable else memory / 4 / max(1, node_bytes) * sky.spacing**2
        regions = _regions(ground.output, tile_shape(tiles, memory, pass_bytes), cells)
        for region, stage in _staged(regions, feedback.part(bands.start / count, bands.stop / count)):
            work = tiles.landscape.work_in(region)
            if work is None:
                continue
            if portable:
                compute = partial(with_own_sky, job_for(bands), summer=summer, clear=weather.clear)
                job = TileJob(partial(_read_with_lattice, tiles, sky), compute, summary)
            else:
                summing = len(binned.steps) / sky.spacing**2 * _NANOSECONDS["sky value"]
                share = summing / (summing + _NANOSECONDS["cell"])
                sums = _sum_sky(summer, _lattice(tiles, sky, work), runner, stage.part(0, share))
                job = TileJob(partial(_read_with_light, tiles, sky, summer, sums), job_for(bands), summary)
                stage = stage.part(share, 1)
                del sums
            plan = plan_terrain(layers, tiles, runner, stage, pass_bytes, region)
            fill_tiles(layers, plan, job, runner, stage, bands.start, partial(add, bands))
            del job  # Frees this region's sums before the next are made.
    return coverage


def _read_with_lattice(tiles: TileReader, sky: SkyPlan, window: Window) -> tuple[TerrainTile, Lattice]:
    return tiles.read(window), _lattice(tiles, sky, window)


def _read_with_light(
    tiles: TileReader, sky: SkyPlan, summer: SkySummer, sums: SkySums, window: Window
) -> tuple[TerrainTile, TileLight]:
    tile = tiles.read(window)
    return tile, tile_light(tile, sums.around(window), summer, sky.weather.clear)


def _outline(grid: BaseGrid) -> Places:
    """Enough places to tell when the sun is up anywhere on the map."""
    count = int(np.clip(max(np.multiply(grid.cell_metres, grid.window.shape)) / 5e5 + 2, 2, 17))
    rows, cols = np.meshgrid(np.linspace(0, grid.height - 1, count), np.linspace(0, grid.width - 1, count))
    longitude, latitude = (np.nan_to_num(values).ravel() for values in grid.lonlat(rows, cols))
    return Places(longitude, latitude, np.zeros_like(latitude))


def _regions(output: Window, tile: tuple[int, int], cells: float) -> list[Window]:
    """Blocks of whole tiles, of about so many cells."""
    if cells >= output.size:
        return [output]
    width = int(min(output.width + tile[1] - 1, max(np.sqrt(cells), tile[1]))) // tile[1] * tile[1]
    return list(output.tiles(max(1, int(cells / width / tile[0])) * tile[0], width))


def _staged(regions: Sequence[Window], feedback: Feedback) -> Iterator[tuple[Window, Feedback]]:
    """Each region with its share of the progress bar."""
    ends = np.cumsum([0, *(region.size for region in regions)])
    return zip(regions, map(feedback.part, ends[:-1] / ends[-1], ends[1:] / ends[-1]))


def _lattice(tiles: TileReader, sky: SkyPlan, window: Window) -> Lattice:
    """A sky that reads no file is known beyond EXTENT too, so it keeps the nodes of the whole DEM."""
    ground = tiles.land.ground
    whole = ground.grid.window if sky.weather.sky.portable else ground.output
    return sky.lattice(window, whole, tiles.landscape.places)


def _sum_sky(summer: SkySummer, lattice: Lattice, runner: Runner, feedback: Feedback) -> SkySums:
    values = min(runner.resources.memory // 128, 1 << 24)
    pieces = summer.pieces(lattice, values)
    jobs = ((number, partial(summer.piece, lattice.places, steps)) for number, steps in enumerate(pieces))

    def summed() -> Iterator:
        for number, piece in runner.map(jobs, 24 * values, local=True):
            feedback.progress((number + 1) / len(pieces))
            yield piece

    return summer.join(lattice, summed())
