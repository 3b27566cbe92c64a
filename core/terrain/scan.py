"""The search for horizons along one direction, in time proportional to the number of cells.

Rays run down the rows and drift sideways by at most one column a row; `RotatedLevel` turns the terrain so
that they do. Each cell looks at the first few rows itself. Further out the point that forms the horizon
changes slowly along a ray, so only every 4th row searches the next stretch, every 16th the one after, and so
on through the coarser levels. Each stage hands its horizon points, as height and distance, to the rows
between, which measure them again from their own height. Every step is a whole-array operation.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from math import ceil, floor
from typing import Optional

import numpy as np

from ..base.arrays import Array, Values
from ..base.geometry import EARTH_RADIUS
from ..base.window import Window
from .kernels.loader import compiled
from .kernels.schedule import LAYOUT, STAGE, LevelOffsets, Stage
from .kernels.search import LANES, search_direction
from .pyramid import POOLING, REACH

VOID = np.float32(-1e9)
"""Stands for unknown ground, which hides nothing."""

_NEAR = 8
_FINE_STAGES = ((4, _NEAR + 1, 30), (16, 29, REACH))
_COARSE_STAGE = (16, REACH // POOLING - 2, REACH)
_PHASES = 2
_BATCH_VALUES = 1 << 19
_STEP_BITS = 0xFF
_NEGLIGIBLE_TANGENT = 2e-4


@dataclass(frozen=True, eq=False)
class RotatedLevel:
    """One level, turned so that rays run down its rows. `z_obs` is `ground` over `near`, without voids."""

    factor: int
    window: Window
    ground: Array
    near: Window
    z_obs: Array
    end: int
    """The row after the last that holds any ground."""

    @cached_property
    def between(self) -> Array:
        """`ground`, then the ground interpolated at `_PHASES` fractions of the way to the next column."""
        planes = np.empty((_PHASES + 1, self.ground.size), np.float32)
        planes[0].reshape(self.ground.shape)[:] = self.ground
        across = np.diff(planes[0], append=VOID)
        for phase in range(_PHASES):
            np.multiply(across, np.float32((phase + 0.5) / _PHASES), out=planes[phase + 1])
            planes[phase + 1] += planes[0]
        return planes.reshape(-1, self.window.width)


@dataclass(frozen=True)
class Ray:
    """For each row of the finest level: `drift` columns sideways and `metres` long, up to `limit` rows."""

    drift: float
    metres: float
    limit: float

    def columns(self, rows: Values) -> Array:
        """How far the ray has drifted. Rounding lets a ray along a row of cell centres meet them exactly."""
        return np.rint(rows * (self.drift * 8192)) / 8192

    def curvature(self, factor: int) -> float:
        """Metres that the ground falls away after one row of a level; it grows with the square."""
        return (self.metres * factor) ** 2 / (2 * EARTH_RADIUS)


@dataclass(frozen=True, eq=False)
class _Points:
    """Horizon points for observers in rows `row` + `stride`·i and columns from `col`.

    `values` is (2, rows, columns): height in metres, and distance in rows.
    """

    row: float
    stride: int
    col: float
    values: Array


class Scanner:
    """Finds the horizons of one tile for rays that run down the rows of `views`."""

    def __init__(
        self,
        views: Sequence[RotatedLevel],
        tile: Window,
        exact: bool = False,
        lift: Values = 0.0,
        close: bool = False,
    ) -> None:
        """With `exact`, every cell searches the whole finest level itself, which is ten times slower.

        With `close` it searches the first stage itself, where a ray may graze a wall that its neighbours
        miss. Observers are `lift` metres above the ground.
        """
        self._views, self._tile = views, tile
        self._near = near = REACH if exact else _FINE_STAGES[0][2] if close else _NEAR
        self._stages = [(0, *stage) for stage in _FINE_STAGES if stage[2] > near]
        self._stages += [(level, *_COARSE_STAGE) for level in range(1, len(views))]
        self._kernel = compiled(search_direction)
        strip = Window(tile.row, tile.col - near, tile.height + near + 1, tile.width + 2 * near + 1)
        z_obs = np.zeros((tile.height, tile.width + LANES if self._kernel else strip.width), np.float32)
        z_obs[:, : tile.width] = views[0].ground[tile.inside(views[0].window)] + lift
        self._z_obs = z_obs.ravel()
        if self._kernel:
            self._flat = _flattened(views)
            return
        self._width = strip.width
        self._ground = views[0].ground[strip.inside(views[0].window)].ravel()
        self._across = np.diff(self._ground, append=VOID)

    def rise(self, ray: Ray, scale: float, out: Array) -> None:
        """Write `scale` times the metres that each cell's horizon rises for each row along the ray."""
        tile, stages, drops = self._tile, list(self._schedule(ray)), self._near_drops(ray)
        if self._kernel:
            way = ray.drift, ray.curvature(1), ray.limit
            table = np.array([tuple(stage) for stage in stages], STAGE)
            self._kernel(*self._flat, table, tile.row, tile.col, self._z_obs, drops, *way, scale, out)
            return
        rise, points = self._search_near(ray, drops).reshape(tile.height, -1)[:, : tile.width], None
        for stage in reversed(stages):
            points = _points(self._views[stage.level], stage, points, ray)
        if points is not None:
            self._measure(points, rise, ray)
        np.multiply(rise, np.float32(scale), out=out)

    def _schedule(self, ray: Ray) -> Iterator[Stage]:
        """Outwards. Each stage's observers stand around those of the one before."""
        tile, factor = self._tile, 1
        top, bottom, left, right = tile.row, tile.bottom - 1, tile.col, tile.right
        for level, stride, first, last in self._stages:
            view = self._views[level]
            last = int(min(last, ray.limit / view.factor))
            if last < first:
                return
            scale, factor = view.factor // factor, view.factor
            centre, spread = (scale - 1) / 2, ceil(abs(ray.drift) * stride) + 1
            top, bottom = (stride * floor((row - centre) / scale / stride) for row in (top, bottom))
            bottom += stride
            left, right = floor((left - centre) / scale) - spread, ceil((right - centre) / scale) + spread + 1
            curvature = ray.curvature(factor)
            curved = curvature * last > 4 * _NEGLIGIBLE_TANGENT * ray.metres * factor
            observers = top, (bottom - top) // stride + 1, stride, left, right - left
            search = first, last, ray.limit / factor, curvature, curved
            yield Stage(level, *observers, *search, scale, top * scale + centre, left * scale + centre)

    def _near_drops(self, ray: Ray) -> Array:
        """Metres that the ground has fallen at each of a cell's own steps; 0 where that is negligible."""
        steps, curvature = range(1, int(min(self._near, ray.limit)) + 1), ray.curvature(1)
        least = _NEGLIGIBLE_TANGENT / 4 * ray.metres
        return np.array([curvature * n * n if curvature * n > least else 0 for n in steps], np.float32)

    def _search_near(self, ray: Ray, drops: Array) -> Array:
        size = len(self._z_obs)
        best, rise = np.zeros(size, np.float32), np.empty(size, np.float32)
        steps = np.arange(1, len(drops) + 1)
        for step, column, drop in zip(steps.tolist(), ray.columns(steps).tolist(), drops):
            start = self._near + step * self._width + floor(column)
            ahead = slice(start, start + size)
            if column % 1:
                np.multiply(self._across[ahead], np.float32(column % 1), out=rise)
                rise += self._ground[ahead]
                rise -= self._z_obs
            else:
                np.subtract(self._ground[ahead], self._z_obs, out=rise)
            if drop:
                rise -= drop
            if step > 1:
                rise *= np.float32(1 / step)
            np.maximum(best, rise, out=best)
        return best

    def _measure(self, points: _Points, rise: Array, ray: Ray) -> None:
        """Raise each cell's horizon to the points handed down by the observers before and after it."""
        tile = self._tile
        z_obs = self._z_obs.reshape(tile.height, -1)[:, : tile.width]
        height, distance = points.values
        height -= np.float32(ray.curvature(1)) * distance * distance
        across = np.diff(points.values, axis=2)
        for phase in range(min(points.stride, tile.height)):
            cells = rise[phase :: points.stride]
            index, behind = divmod(tile.row + phase - points.row, points.stride)
            for side in (0, 1) if behind else (0,):
                gap = side * points.stride - behind
                column = tile.col - points.col + float(ray.columns(gap))
                rows = slice(int(index) + side, int(index) + side + len(cells))
                part = (slice(None), rows, slice(floor(column), floor(column) + tile.width))
                found = across[part] * np.float32(column % 1)
                found += points.values[part]
                height, distance = found
                distance += np.float32(gap)
                height -= z_obs[phase :: points.stride]
                height /= distance
                if ray.limit < np.inf:
                    height *= distance <= ray.limit
                np.maximum(cells, height, out=cells)


def _flattened(views: Sequence[RotatedLevel]) -> tuple[Array, Array, Array]:
    """All levels' ground, observer heights and `LevelOffsets`, as the kernel takes them."""
    sizes = sum(view.window.size for view in views), sum(view.near.size for view in views)
    grounds, heights = (np.empty(size + LANES + 1, np.float32) for size in sizes)
    layouts, ground, z_obs = [], 0, 0
    for view in views:
        whole, near = view.window, view.near
        starts = ground - whole.row * whole.width - whole.col, z_obs - near.row * near.width - near.col
        layouts.append(tuple(LevelOffsets(starts[0], whole.width, starts[1], near.width, view.end)))
        grounds[ground : ground + whole.size].reshape(whole.shape)[:] = view.ground
        heights[z_obs : z_obs + near.size].reshape(near.shape)[:] = view.z_obs
        ground, z_obs = ground + whole.size, z_obs + near.size
    grounds[ground:] = heights[z_obs:] = VOID
    return grounds, heights, np.array(layouts, LAYOUT)


def _points(view: RotatedLevel, stage: Stage, further: Optional[_Points], ray: Ray) -> _Points:
    """The horizon points of a stage and of all `further` ones."""
    rows, left = stage.top + stage.stride * np.arange(stage.height), stage.left - view.near.col
    z_obs = view.z_obs[rows - view.near.row, left : left + stage.width]
    values = _search(view, z_obs, rows, stage, ray)
    if further is not None:
        _keep_highest(
            values, z_obs, _inherited_points(further, rows, stage.left, stage.width, ray), view.factor, ray
        )
    if stage.scale > 1:
        values = _refined(values, stage.scale)
    return _Points(stage.row, stage.stride * stage.scale, stage.col, values)


def _search(view: RotatedLevel, z_obs: Array, rows: Array, stage: Stage, ray: Ray) -> Array:
    """The height and distance of the ground that rises highest over each observer."""
    left, steps = stage.left, np.arange(stage.first, stage.last + 1)
    width, columns = z_obs.shape[1], ray.columns(steps)
    fractions = (columns % 1).astype(np.float32)
    runs, whole = _runs(view.between, width), np.floor(columns).astype(np.intp)
    lines = steps + np.ceil(fractions * _PHASES).astype(np.intp) * view.window.height - view.window.row
    starts = left - view.window.col + whole
    inverse = (1 / steps).astype(np.float32)[:, None]
    drop = (ray.curvature(view.factor) * steps).astype(np.float32)[:, None]
    numbers = np.arange(len(steps), dtype=np.int32)[:, None]
    best = np.zeros(z_obs.shape, np.float32)
    batch = max(1, _BATCH_VALUES // (len(steps) * width))
    for top in range(0, len(rows), batch):
        here = slice(top, top + batch)
        count = min(len(steps), view.end - int(rows[top] + steps[0]))
        if count <= 0:
            break
        rise = runs[lines[:count, None] + rows[here], starts[:count, None]].reshape(count, -1)
        rise -= z_obs[here].ravel()
        rise *= inverse[:count]
        if stage.curved:
            rise -= drop[:count]
        # The step's number is packed into the lowest bits, since max is many times faster than argmax.
        bits = rise.view(np.int32)
        bits &= ~_STEP_BITS
        bits |= numbers[:count]
        rise.max(axis=0, out=best[here].reshape(-1))
    number = (best.view(np.int32) & _STEP_BITS).astype(np.intp)
    # The search took the nearest phase; now interpolate exactly where the ray crosses the row that it found.
    offsets = steps * view.window.width + whole
    cell = offsets.take(number, mode="clip")
    cell += ((rows - view.window.row) * view.window.width + left - view.window.col)[:, None]
    cell += np.arange(width)
    flat = view.between.ravel()
    values = np.empty((2, *z_obs.shape), np.float32)
    low = flat.take(cell, mode="clip")
    height = flat[1:].take(cell, mode="clip", out=values[0])
    height -= low
    height *= fractions.take(number, mode="clip")
    height += low
    values[1] = number
    values[1] += np.float32(steps[0])
    return values


def _runs(values: Array, width: int) -> Array:
    """A view whose element [..., row, start] is the run of `width` columns from `start`."""
    shape = (*values.shape[:-1], values.shape[-1] - width + 1, width)
    return np.ndarray(shape, values.dtype, values.data, 0, (*values.strides, values.strides[-1]))


def _inherited_points(points: _Points, rows: Array, left: int, width: int, ray: Ray) -> Iterator[Array]:
    """The points of the observers before and after some others on the same rays, as seen from those."""
    before = ((rows - points.row) // points.stride).astype(np.intp)
    runs = _runs(points.values, width + 1)
    for index in (before, before + 1):
        gap = points.row + index * points.stride - rows
        column = left - points.col + ray.columns(gap)
        pair = runs[np.arange(2)[:, None], index, np.floor(column).astype(np.intp)]
        found = pair[..., 1:] - pair[..., :-1]
        found *= (column % 1).astype(np.float32)[:, None]
        found += pair[..., :-1]
        found[1] += gap.astype(np.float32)[:, None]
        yield found


def _keep_highest(values: Array, z_obs: Array, others: Iterator[Array], factor: int, ray: Ray) -> None:
    curvature = np.float32(ray.curvature(factor))

    def rise(points: Array) -> Array:
        result = points[0] - z_obs
        result /= points[1]
        result -= curvature * points[1]
        return result

    best = rise(values)
    for other in others:
        if ray.limit < np.inf:
            np.putmask(other[0], other[1] > ray.limit / factor, VOID)
        rival = rise(other)
        # Choosing by bit masks has no branches to mispredict.
        chosen = np.negative(rival > best, dtype=np.int32)
        np.maximum(best, rival, out=best)
        kept, change = values.view(np.int32), other.view(np.int32)
        change ^= kept
        change &= chosen
        kept ^= change


def _refined(values: Array, scale: int) -> Array:
    """Points in the columns and units of the next finer level."""
    values[1] *= scale
    across = np.diff(values, axis=2)
    fine = np.empty((*across.shape, scale), np.float32)
    for phase in range(scale):
        fine[..., phase] = values[..., :-1] + across * np.float32(phase / scale)
    return fine.reshape(2, values.shape[1], -1)
