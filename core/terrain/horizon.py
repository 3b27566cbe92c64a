"""Horizons of a tile, towards true azimuths, on any grid."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from itertools import groupby
from math import copysign, cos, hypot, radians, sin
from typing import Callable, NamedTuple, Optional

import numpy as np

from ..base.arrays import Array
from ..base.cancellation import raise_if_cancelled
from ..base.geometry import Geometry
from ..base.window import Window
from .pyramid import MARGIN, Level, centred_heights, fill_voids, widened
from .scan import VOID, Ray, RotatedLevel, Scanner

_EVEN_SCALE = 5e-4
_OBSERVER_MARGIN = 64
_SCANS_AHEAD = 4


def azimuths_of(directions: int) -> Array:
    """Degrees clockwise from true north of evenly spaced directions, starting at north."""
    return np.arange(directions) * 360 / directions


class GridRotation(NamedTuple):
    """How to turn a grid so that a ray runs down its rows."""

    transpose: bool
    flip: bool

    def forth(self, values: Array) -> Array:
        values = values.T if self.transpose else values
        return values[::-1] if self.flip else values

    def back(self, values: Array) -> Array:
        values = values[::-1] if self.flip else values
        return values.T if self.transpose else values

    def window(self, window: Window) -> Window:
        if self.transpose:
            window = Window(window.col, window.row, window.width, window.height)
        return Window(-window.bottom, window.col, *window.shape) if self.flip else window

    def window_back(self, window: Window) -> Window:
        return GridRotation(self.transpose, False).window(GridRotation(False, self.flip).window(window))


class GridDirection(NamedTuple):
    """An azimuth on the grid: its `turn`, its sideways `drift` per row, and its (column, row) `step`."""

    turn: GridRotation
    drift: float
    step: tuple[float, float]
    number: int


@dataclass(frozen=True, eq=False)
class Surroundings:
    """All that decides a tile's horizons.

    Rays are aimed by `jacobian`, as in `Geometry`. `origin` is the tile's first cell in the numbering of
    `levels`. Ground beyond `max_distance` metres is ignored. The azimuths are shared between `threads`.
    """

    levels: tuple[Level, ...]
    origin: tuple[int, int]
    tile: Window
    geometry: Geometry
    jacobian: Array
    max_distance: float = np.inf
    threads: int = 1
    close: bool = False
    """As in `Scanner`."""

    @property
    def window(self) -> Window:
        """The tile, in the numbering of `levels`."""
        return Window(*self.origin, *self.tile.shape)

    def tangents(
        self, azimuths: Sequence[float], exact: bool = False, lift: Optional[Array] = None
    ) -> Iterator[tuple[int, Array]]:
        """The number of each azimuth and the tangent of every cell's horizon there, in any order.

        The tangent is at least 0, allows for the Earth's curvature, and means nothing in cells without a
        height. Observers are on the ground, or `lift` metres above it.
        """
        # Threads go on with the scans that wait while the grid is turned for the next ones.
        pending: deque[Future[tuple[int, Array]]] = deque()
        with ThreadPoolExecutor(self.threads) as pool:
            for scan in self._scans(azimuths, exact, lift):
                raise_if_cancelled()
                if self.threads == 1:
                    yield scan()
                    continue
                pending.append(pool.submit(scan))
                if len(pending) > _SCANS_AHEAD * self.threads:
                    yield pending.popleft().result()
            while pending:
                yield pending.popleft().result()

    def _scans(
        self, azimuths: Sequence[float], exact: bool, lift: Optional[Array]
    ) -> Iterator[Callable[[], tuple[int, Array]]]:
        levels = [_PreparedLevel(level) for level in self.levels]
        aims = sorted(self.aim(azimuth, number) for number, azimuth in enumerate(azimuths))
        for turn, group in groupby(aims, key=lambda aim: aim.turn):
            views, tile = [level.view(turn) for level in levels], turn.window(self.window)
            scanner = Scanner(views, tile, exact, 0.0 if lift is None else turn.forth(lift), self.close)
            yield from (partial(self._scan, scanner, aim) for aim in group)

    def _scan(self, scanner: Scanner, aim: GridDirection) -> tuple[int, Array]:
        ray = self.ray(aim)
        tangent, per_metre = np.empty(self.tile.shape, np.float32), self.per_metre(aim.step, ray.metres)
        scanner.rise(ray, 1.0 if per_metre.ndim else float(per_metre), aim.turn.forth(tangent))
        if per_metre.ndim:
            tangent *= per_metre
        return aim.number, tangent

    def ray(self, aim: GridDirection) -> Ray:
        metres = _length(self.jacobian.tolist(), aim.step)
        return Ray(aim.drift, metres, self.max_distance / metres + 1e-3)

    def aim(self, azimuth: float, number: int = 0) -> GridDirection:
        # Plain floats: this runs for every direction of every tile, and holds the interpreter's lock.
        (a, b), (c, d) = self.jacobian.tolist()
        east, north = sin(radians(azimuth)), cos(radians(azimuth))
        step = d * east - b * north, a * north - c * east
        cols, rows = (round(part / copysign(max(map(abs, step)), a * d - b * c), 6) for part in step)
        transpose = abs(cols) > abs(rows)
        along, drift = (cols, rows) if transpose else (rows, cols)
        return GridDirection(GridRotation(transpose, along < 0), drift, (cols, rows), number)

    def per_metre(self, step: tuple[float, float], metres: float) -> Array:
        """The inverse length of a ray's step, at each cell if it varies."""
        jacobian = self.geometry.jacobian
        lengths = np.hypot(*(jacobian[:, 0] * step[0] + jacobian[:, 1] * step[1]))
        if np.abs(lengths - metres).max() < _EVEN_SCALE * metres:
            return np.array(1 / metres, np.float32)
        return self.geometry.over((1 / np.maximum(lengths, 1e-6)).astype(np.float32), self.tile)


def _length(jacobian: Sequence[Sequence[float]], step: tuple[float, float]) -> float:
    return hypot(*(across * step[0] + down * step[1] for across, down in jacobian))


class _PreparedLevel:
    """A level's ground and observers, which the four turns of the grid share as far as they can."""

    def __init__(self, level: Level) -> None:
        self._level, self._heights = level, centred_heights(level)
        self._last: Optional[tuple[bool, Array, Array, Array]] = None

    def view(self, turn: GridRotation) -> RotatedLevel:
        whole = turn.window(self._level.window)
        # Observers stand near the tile and look only ahead, so most of the margin behind it is not needed.
        near = whole.grown(_OBSERVER_MARGIN - MARGIN)
        window = Window(near.row, whole.col, whole.bottom - near.row, whole.width)
        ground, z_obs, filled = map(GridRotation(False, turn.flip).forth, self._along(turn.transpose))
        end = max(window.row, whole.row + int(np.flatnonzero(filled).max(initial=-1)) + 1)
        return RotatedLevel(self._level.factor, window, ground[window.inside(whole)], near, z_obs, end)

    def _along(self, transpose: bool) -> tuple[Array, ...]:
        """The ground, the observers' heights, and which rows hold any ground."""
        if self._last is None or self._last[0] != transpose:
            turn = GridRotation(transpose, False)
            whole, heights = turn.window(self._level.window), np.array(turn.forth(self._heights), order="C")
            missing = np.isnan(heights)
            filled = ~missing.all(axis=1)
            if self._level.factor > 1:
                heights[filled] = widened(heights[filled])
                missing = np.isnan(heights)
            near = whole.grown(_OBSERVER_MARGIN - MARGIN)
            z_obs = fill_voids(heights[near.inside(whole)], (near.row, near.col))
            np.putmask(heights, missing, VOID)
            self._last = transpose, heights, z_obs, filled
        return self._last[1:]
