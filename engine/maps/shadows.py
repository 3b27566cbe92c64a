"""Maps of shadows at some instants, and of what planned buildings add to them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from enum import IntEnum
from typing import NamedTuple, Optional

import numpy as np

from ...core.base.arrays import Array
from ...core.base.messages import Feedback
from ...core.base.window import Window
from ...core.terrain.buildings import Buildings
from ...core.terrain.shadow import TileShadows
from ...core.terrain.tile import TerrainTile
from ...core.tiling.landscape import Ground
from ...core.tiling.loop import Layers, TileJob, fill_tiles
from ...core.tiling.runner import Runner
from ...core.tiling.terrain import plan_terrain
from ...core.tiling.tiles import TileReader

_CELL_BYTES, _BAND_BYTES = 100, 12
_LEAST_CHANGE = 0.25
"""Of the sun's light. Less is lost behind a crown in leaf, where it was shady before."""
_LEAST_LOWERED = 0.5
"""Metres."""


class Shade(IntEnum):
    """What a sheet shows in a cell."""

    NONE = 0
    EXISTING = 1
    NEW = 2
    REMOVED = 3
    TREES = 4


class NewShadow(NamedTuple):
    """At each instant: its `area` and that which is `removed`, in m², and the `box` of its first and last row
    and column, (2, 2, instants), which is infinite without any."""

    area: Array
    removed: Array
    box: Array


class _Maps(NamedTuple):
    """`lost` is the share of the sun that the proposal takes, and `shade` a `Shade`."""

    lit: Array
    lost: Array
    shade: Array
    new: Sequence[Array]


def map_shadows(
    layers: Layers, readers: Sequence[TileReader], times: Array, runner: Runner, feedback: Feedback
) -> NewShadow:
    """Write fields of `_Maps`. `readers` have the terrain with the proposal, if any, and as it is today."""
    proposal, fields, count = readers[0].land.ground.proposed, set(layers), len(times)
    lowers = proposal is not None and _lowers(proposal, readers[-1].land.ground)
    plot = Window.holding(*proposal.outlines.edges[:, 0].T) if proposal else Window(0, 0, 0, 0)

    def compute(*tiles: TerrainTile) -> _Maps:
        window = tiles[0].window
        # Both are seen from the same lifted receivers, so that a survey's noise makes no difference.
        after, *before = (
            TileShadows(replace(tile, nearby=tiles[0].nearby), *reader.fine_grounds)
            for tile, reader in zip(tiles, readers)
        )
        lit, lost, shade = (
            np.zeros((count * (field in fields), *window.shape), np.float32) for field in _Maps._fields[:3]
        )
        new = _no_shadow(count)
        open_cells = np.isnan(proposal.roofs(window)) if proposal else True
        areas = _cell_areas(tiles[0]) if proposal else None
        for band, time in enumerate(times.tolist()):
            lit[band], loss = after.at(time), None
            if before:
                today = before[0].at(time) if before[0].lies_behind(plot, time) else lit[band]
                loss = np.where(open_cells, today - lit[band], np.nan)
                loss = loss if lowers else np.maximum(loss, 0)
                new.area[band], new.removed[band] = (
                    np.sum(np.fmax(way * loss, 0) * areas) for way in (1, -1)
                )
                if (cells := np.argwhere(loss > _LEAST_CHANGE) + np.array([window.row, window.col])).size:
                    new.box[..., band] = cells.min(axis=0), cells.max(axis=0)
            if len(lost):
                lost[band] = loss
            if len(shade):
                shade[band] = _classes(lit[band], loss)
        return _Maps(lit, lost, shade, new)

    total = _no_shadow(count)

    def collect(area: Array, removed: Array, box: Array) -> None:
        total.area[:] += area
        total.removed[:] += removed
        total.box[:] = np.minimum(total.box[0], box[0]), np.maximum(total.box[1], box[1])

    def read(window: Window) -> tuple[TerrainTile, ...]:
        return tuple(reader.read(window) for reader in readers)

    cell_bytes = _CELL_BYTES * (len(readers) - 1) + _BAND_BYTES * (count * len(fields) - 1)
    plan = plan_terrain(layers, readers[0], runner, feedback, cell_bytes)
    if proposal and plan.folder and runner.connect():
        readers[-1].publish(plan.folder)
    # The search reads the DEM as far as the shadows reach, so it runs where the files are.
    job = TileJob(read, compute, lambda maps: list(maps.new), reads_files=True)
    fill_tiles(layers, plan, job, runner, feedback, collect=collect)
    return total


def _lowers(proposal: Buildings, today: Ground) -> bool:
    """Whether it takes the place of anything higher, and so can give the sun back."""
    boxes = (Window.holding(*box.reshape(2, 2).T) & today.grid.window for box in proposal.outlines.boxes.T)
    return any(
        (today.obstacles(box) - proposal.roofs(box) > _LEAST_LOWERED).any() for box in boxes if box.size
    )


def _no_shadow(count: int) -> NewShadow:
    box = np.full((2, 2, count), np.inf)
    box[1] = -np.inf
    return NewShadow(np.zeros(count), np.zeros(count), box)


def _cell_areas(tile: TerrainTile) -> Array:
    (a, b), (c, d) = tile.geometry.jacobian
    return tile.geometry.over(np.abs(a * d - b * c), tile.window)


def _classes(lit: Array, loss: Optional[Array]) -> Array:
    classes = np.select([lit >= 1, lit > 0, lit == 0], [Shade.NONE, Shade.TREES, Shade.EXISTING], np.nan)
    if loss is not None:
        classes[loss > _LEAST_CHANGE], classes[loss < -_LEAST_CHANGE] = Shade.NEW, Shade.REMOVED
    return classes
