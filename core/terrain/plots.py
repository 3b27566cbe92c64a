"""What a DEM holds under buildings' outlines: bare ground, or the roofs of a surface model."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple, Optional

import numpy as np

from ..base.arrays import Array
from ..base.window import Window
from .polygons import Polygons

LOWEST_STOREY = 2.5
"""Metres."""

_FARTHEST_WALL, _WALL_WIDTH = 40.0, 1.5
_WIDEST_HOLE = 5.0
"""Metres beyond an outline. Some terrain models have no heights under buildings."""
COARSEST_WITH_ROOFS = 2.5
_STEEPEST_GROUND = 1.5
_FEWEST_WALLED = 0.2
_AXES = np.array([(0, 1), (1, 0), (1, 1), (1, -1)])
_POOLED = {
    **dict.fromkeys(("cells", "covered", "known", "total", "raised"), np.add),
    **dict.fromkeys(("lowest", "rim", "around", "foot", "outer_foot"), np.fmin),
    **dict.fromkeys(("highest", "step"), np.fmax),
}


class TilePlots(NamedTuple):
    """The `figures` of the polygons with these `numbers` in one tile.

    `shared` is (3, pairs): a polygon, the largest one over some of its cells, and the count of those cells.
    """

    numbers: Array
    figures: dict[str, Array]
    shared: Array


@dataclass(frozen=True, eq=False)
class Plots:
    """An item for each polygon. Heights are in metres, and NaN where they are unknown."""

    cell_metres: float
    host: Array
    """The larger polygon in which it mostly lies, or else its own number."""
    cells: Array
    covered: Array
    """Its cells that smaller polygons hold too."""
    known: Array
    total: Array
    raised: Array
    """Its cells on which a raster of heights above the ground has something as tall as a storey."""
    lowest: Array
    highest: Array
    rim: Array
    """The lowest of its cells and their neighbours."""
    around: Array
    """The lowest a few metres away, if the rim has no heights."""
    step: Array
    """The greatest drop from one of its cells to a neighbour."""
    foot: Array
    """If even the rim is on a roof, the ground at the foot of that roof's walls."""
    outer_foot: Array
    """The same, from its highest cell."""

    @classmethod
    def pooled(cls, tiles: Iterable[TilePlots], order: Array, cell_metres: float) -> Plots:
        """The tiles' numbers are places in `order`."""
        count, shared = len(order), [np.zeros((3, 0), np.int64)]
        figures = {
            name: np.full(count, 0 if pool is np.add else np.nan, float) for name, pool in _POOLED.items()
        }
        for tile in tiles:
            rows = order[tile.numbers]
            for name, values in tile.figures.items():
                figures[name][rows] = _POOLED[name](figures[name][rows], values)
            shared.append(tile.shared)
        small, large, cells = np.hstack(shared)
        pairs, pair = np.unique(order[small].astype(np.int64) * count + order[large], return_inverse=True)
        small, large = np.divmod(pairs, count)
        mostly = np.bincount(pair, cells, len(pairs)) > figures["cells"][small] / 2
        host = np.arange(count)
        host[small[mostly]] = large[mostly]
        return cls(cell_metres, host[host], **figures)

    @property
    def is_part(self) -> Array:
        return self.host != np.arange(len(self.host))

    @property
    def in_surface_model(self) -> bool:
        """Quays and cuttings pass for the walls of a few outlines even on bare earth."""
        return bool(np.isfinite(self.outer_foot).sum() > _FEWEST_WALLED * np.sum(self.known > 0))

    @property
    def occupied(self) -> Array:
        """Whether something may stand there, if the DEM is a surface model."""
        sheer = self.step > min(_STEEPEST_GROUND * self.cell_metres, LOWEST_STOREY)
        return sheer | np.isfinite(self.foot)

    def ground(self, in_surface_model: bool) -> Array:
        """The lowest ground."""
        beside = np.where(np.isnan(self.rim), self.around, np.fmin(self.rim, self.foot))
        return np.where(np.isnan(self.lowest) | (self.occupied & in_surface_model), beside, self.lowest)

    def measured(self, in_surface_model: bool) -> Array:
        """Whether the rasters already show a building."""
        height = self.total / np.maximum(self.known, 1) - self.ground(True)
        return (self.raised > self.cells / 2) | (
            in_surface_model & self.occupied & (height >= 0.8 * LOWEST_STOREY)
        )


def plot_margin(cell_metres: float) -> int:
    """The cells around a tile that `survey_tile` needs."""
    return int((_FARTHEST_WALL if cell_metres <= COARSEST_WITH_ROOFS else _WIDEST_HOLE) / cell_metres) + 1


def survey_tile(
    outlines: Polygons, window: Window, ground: Array, above: Optional[Array], cell_metres: float
) -> TilePlots:
    """`outlines` run from the smallest. `ground` has a `plot_margin`, and the heights `above` it none."""
    owners, cells = outlines.cells(window)
    firsts = np.flatnonzero(np.diff(owners, prepend=-1))
    if not firsts.size:
        return TilePlots(firsts, {}, np.zeros((3, 0), np.int64))
    largest, smallest = np.empty((2, window.size), np.int64)
    largest[cells], smallest[cells[::-1].copy()] = owners, owners[::-1].copy()
    within = largest[cells] != owners
    pairs, counts = np.unique(
        owners[within].astype(np.int64) * len(outlines) + largest[cells[within]], return_counts=True
    )

    margin, width, flat = plot_margin(cell_metres), ground.shape[1], ground.ravel()
    at = (cells // window.width + margin) * width + cells % window.width + margin
    cross = np.array([0, 1, -1, width, -width])[:, None]
    near = flat[at + cross]
    own, rim = near[0], np.fmin.reduce(near)
    figures = {
        "cells": np.ones(len(at)),
        "covered": 1.0 * (smallest[cells] != owners),
        "known": 1.0 * np.isfinite(own),
        "total": np.nan_to_num(own).astype(float),
        "lowest": own,
        "highest": own,
        "rim": rim,
        "step": own - rim,
    }
    if above is not None:
        figures["raised"] = 1.0 * (above.ravel()[cells] >= LOWEST_STOREY)
    if np.isnan(rim).any():
        figures["around"] = np.fmin.reduce(flat[at + cross * max(1, int(_WIDEST_HOLE / cell_metres))])
    found = {name: _POOLED[name].reduceat(values, firsts) for name, values in figures.items()}

    def where(values: Array, sought: Array) -> Array:
        is_it = values == np.repeat(sought, np.diff(firsts, append=len(at)))
        return np.maximum(np.maximum.reduceat(is_it * np.arange(len(at)), firsts), firsts)

    if cell_metres <= COARSEST_WITH_ROOFS:
        low = where(rim, found["rim"])
        lowest = at[low] + cross[np.argmax(near[:, low] == rim[low], axis=0), 0]
        found["foot"] = _feet(ground, lowest, margin - 1, cell_metres)
        found["outer_foot"] = _feet(ground, at[where(own, found["highest"])], margin - 1, cell_metres)
    return TilePlots(owners[firsts], found, np.array([*np.divmod(pairs, len(outlines)), counts]))


def _feet(surface: Array, cells: Array, reach: int, cell_metres: float) -> Array:
    """The ground under cells from which walls lead down on opposite sides, as from a roof; else NaN."""
    span, ways = max(2, round(_WALL_WIDTH / cell_metres)), _AXES @ (surface.shape[1], 1)
    rays = surface.ravel()[
        cells[:, None, None, None] + np.outer((1, -1), ways)[..., None] * np.arange(reach + 1)
    ]
    start, before, after = rays[..., :1], rays[..., : -2 * span], rays[..., span:-span]
    # A hillside goes on falling beyond the step.
    wall = (
        np.abs(after - before) - np.nan_to_num(np.abs(rays[..., 2 * span :] - after)) >= 0.8 * LOWEST_STOREY
    )
    hemmed_in = np.logical_or.accumulate(wall & (after > np.maximum(before, start + LOWEST_STOREY)), axis=-1)
    down = wall & ~hemmed_in & (after < np.minimum(before, start - LOWEST_STOREY))
    feet = np.where(down, after, np.inf).min(axis=-1).max(axis=1).min(axis=1)
    return np.where(np.isfinite(feet), feet, np.nan)
