"""Planning a pass over terrain, and the maps that need nothing but the terrain."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, Callable, Optional

from ..base.messages import Feedback
from ..base.window import Window
from ..terrain.kernels.loader import choose_path
from ..terrain.pyramid import MARGIN
from ..terrain.tile import TerrainTile
from .loop import Layers, Plan, TileJob, fill_tiles, plan_tiles, tile_side
from .runner import Runner
from .sinks import BLOCK
from .tiles import Terrain, TileReader

_TERRAIN_BYTES = 160
_LEVEL_BYTES = 5 * 7 * 4 * (2 * MARGIN) ** 2
_MOST_SCAN_THREADS = 4
_SMALLEST_SIDE, _SMALLEST_AIMED_SIDE = 64, 128
_TILE_AIM = 0.01
"""How far, in radians, a ray may stray because one grid direction serves a whole tile."""


def map_terrain(
    layers: Layers,
    tiles: TileReader,
    compute: Callable[[TerrainTile], Any],
    runner: Runner,
    feedback: Feedback,
    cell_bytes: int = 0,
    only_horizons: bool = False,
    reads_files: bool = False,
) -> None:
    """If the job does little but search horizons, a map of one tile shares its azimuths between the cores."""
    resources = runner.resources
    shape = tile_shape(tiles, resources.memory, cell_bytes, halve=not only_horizons)
    if only_horizons and max(tiles.land.grid.window.shape) <= shape[0] and not resources.scheduler:
        tiles = replace(tiles, scan_threads=min(resources.cores, _MOST_SCAN_THREADS))
    plan = plan_terrain(layers, tiles, runner, feedback, cell_bytes, shape=shape)
    job = TileJob(lambda window: (tiles.read(window),), compute, reads_files=reads_files)
    fill_tiles(layers, plan, job, runner, feedback)


def plan_terrain(
    layers: Layers,
    tiles: TileReader,
    runner: Runner,
    feedback: Feedback,
    cell_bytes: int = 0,
    region: Optional[Window] = None,
    shape: Optional[tuple[int, int]] = None,
) -> Plan:
    """The tiles that hold wanted cells, for a job that needs `cell_bytes` of its own for each cell."""
    land, output = tiles.land, tiles.land.ground.output
    shape = shape or tile_shape(tiles, runner.resources.memory, cell_bytes)
    tile_bytes = shape[0] * shape[1] * _bytes_per_cell(land, cell_bytes) + _LEVEL_BYTES * land.scans
    folder = runner.checkpoints.next_pass(output.size, layers.values()) if runner.checkpoints else None
    cluster = runner.connect()
    if cluster and folder:
        tiles.publish(folder)
    if land.scans and not cluster:
        choose_path(output.size, feedback, runner.resources.kernels)
    return plan_tiles(output, shape, tile_bytes, folder, tiles.landscape.work_in, region)


def tile_shape(tiles: TileReader, memory: int, cell_bytes: int, halve: bool = True) -> tuple[int, int]:
    """It never depends on the threads. With `halve`, a map of one tile is cut in two, for two cores."""
    land = tiles.land
    side = max(_SMALLEST_SIDE, tile_side(memory, _bytes_per_cell(land, cell_bytes)))
    while land.scans and side > _SMALLEST_AIMED_SIDE and tiles.distortion * side / 2 > _TILE_AIM:
        side //= 2
    halved = halve and side > BLOCK and max(land.ground.output.shape) <= side
    return (BLOCK if halved else side), side


def _bytes_per_cell(land: Terrain, job: int) -> int:
    trees = 3 * _TERRAIN_BYTES + 3 * land.directions + job if land.ground.canopy else 0
    return _TERRAIN_BYTES + job + trees + (6 * land.directions if land.stored.horizon else 0)
