"""Maps of a day's hours of sun, after and before planned buildings, and their means in polygons."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Optional

import numpy as np

from ...core.base.arrays import Array
from ...core.base.footprint import Footprint
from ...core.base.messages import Feedback
from ...core.base.window import Window
from ...core.series.grids.zonal import ZonalSums, ZoneCells
from ...core.sites.sunhours import SunWindow, sun_hours_tile
from ...core.terrain.buildings import Buildings
from ...core.terrain.tile import TerrainTile
from ...core.tiling.loop import Layers, TileJob, fill_tiles
from ...core.tiling.runner import Runner
from ...core.tiling.terrain import plan_terrain
from ...core.tiling.tiles import Terrain, TileReader

_CELL_BYTES = 200


@dataclass(frozen=True)
class Study:
    """`lands` are the terrain with the proposal, if there is one, and as it is today. A place passes if its
    total (`counted` is 0) or longest unbroken (1) hours reach the `threshold`."""

    lands: Sequence[Terrain]
    proposal: Optional[Buildings]
    window: SunWindow
    counted: int
    threshold: float

    def figures(self, hours: Sequence[Array]) -> Array:
        """From each land's total and longest hours: those two; with a proposal, today's two and the loss;
        and whether a place passes."""
        after = hours[0]
        passes = np.where(np.isnan(after[0]), np.nan, after[self.counted] >= self.threshold)
        changes = [*hours[1], hours[1][0] - after[0]] if self.proposal else []
        return np.array([*after, *changes, passes], np.float32)


class _Maps(NamedTuple):
    """`zonal` holds the polygons that touch the tile, with their cells' areas and figures."""

    total: Array
    longest: Array
    before: Array
    loss: Array
    zonal: Sequence[Array]


def map_sun_hours(
    layers: Layers,
    study: Study,
    readers: Sequence[TileReader],
    steps: tuple[Array, Array],
    polygons: Mapping[int, Footprint],
    count: int,
    runner: Runner,
    feedback: Feedback,
) -> Array:
    """Write fields of `_Maps`, from a reader for each land. Gives the means of `Study.figures` in `count`
    polygons, (figures, polygons)."""
    sums = ZonalSums(count, 6 if study.proposal else 3)

    def compute(*tiles: TerrainTile) -> _Maps:
        window = tiles[0].window
        hours = [sun_hours_tile(tile, steps, *reader.fine_grounds) for tile, reader in zip(tiles, readers)]
        if study.proposal:
            hours[0][:, np.isfinite(study.proposal.roofs(window))] = np.nan
        zonal = []
        if members := ZoneCells.of(polygons, window, tiles[0].geometry):
            figures = study.figures(hours).reshape(-1, window.size)[:, members.cells]
            zonal = [members.zones, members.starts, members.areas, figures]
        return _Maps(hours[0][0], hours[0][1], hours[-1][0], hours[-1][0] - hours[0][0], zonal)

    def collect(*zonal: Array) -> None:
        if zonal:
            zones, starts, areas, figures = zonal
            sums.add(ZoneCells(zones, starts, np.arange(len(areas)), areas), slice(None), figures)

    def read(window: Window) -> tuple[TerrainTile, ...]:
        return tuple(reader.read(window) for reader in readers)

    plan = plan_terrain(layers, readers[0], runner, feedback, _CELL_BYTES)
    if plan.folder and runner.connect():
        readers[-1].publish(plan.folder)
    job = TileJob(read, compute, lambda maps: maps.zonal, reads_files=True)
    fill_tiles(layers, plan, job, runner, feedback, collect=collect)
    return sums.mean.T
