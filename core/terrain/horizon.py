"""Horizons of a tile, towards true azimuths, on any grid."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..cancellation import checkpoint
from ..geometry import Geometry
from ..window import Window
from .relief import MARGIN, Level, centred_heights, fill_voids, widened
from .scan import VOID, Ray, Scanner, View

_EVEN_SCALE = 5e-4
_OBSERVER_MARGIN = 64


def azimuths_of(directions: int) -> Array:
    """Degrees clockwise from true north of evenly spaced directions, starting at north."""
    return np.arange(directions) * 360 / directions


class _Turn(NamedTuple):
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


@dataclass(frozen=True, eq=False)
class Surroundings:
    """All that decides a tile's horizons.

    Rays are aimed by `jacobian`, as in `Geometry`. `origin` is the tile's first cell in the numbering of
    `levels`. Ground beyond `max_distance` metres is ignored.
    """

    levels: tuple[Level, ...]
    origin: tuple[int, int]
    tile: Window
    geometry: Geometry
    jacobian: Array
    max_distance: float = np.inf

    def tangents(self, azimuths: Sequence[float], exact: bool = False) -> Iterator[tuple[int, Array]]:
        """The number of each azimuth and the tangent of every cell's horizon there, in any order.

        The tangent is at least 0, allows for the Earth's curvature, and means nothing in cells without a
        height.
        """
        centred = [centred_heights(level) for level in self.levels]
        aims = sorted((*self._aim(azimuth), number) for number, azimuth in enumerate(azimuths))
        for turn, group in groupby(aims, key=lambda aim: aim[0]):
            views = [_view(level, heights, turn) for level, heights in zip(self.levels, centred)]
            scanner = Scanner(views, turn.window(Window(*self.origin, *self.tile.shape)), exact)
            for _, drift, step, number in group:
                checkpoint()
                metres = float(np.hypot(*(self.jacobian @ step)))
                rise = scanner.rise(Ray(drift, metres, self.max_distance / metres + 1e-3))
                tangent = np.ascontiguousarray(turn.back(rise))
                tangent *= self._per_metre(step, metres)
                yield number, tangent

    def _aim(self, azimuth: float) -> tuple[_Turn, float, tuple[float, float]]:
        """The turn for an azimuth, the ray's drift, and its step in (columns, rows)."""
        angle = np.radians(azimuth)
        step = np.linalg.solve(self.jacobian, [np.sin(angle), np.cos(angle)])
        cols, rows = np.round(step / np.abs(step).max(), 6).tolist()
        transpose = abs(cols) > abs(rows)
        along, drift = (cols, rows) if transpose else (rows, cols)
        return _Turn(transpose, along < 0), drift, (cols, rows)

    def _per_metre(self, step: tuple[float, float], metres: float) -> Array:
        """The inverse length of a ray's step, at each cell if it varies."""
        lengths = np.hypot(*np.einsum("ab...,b->a...", self.geometry.jacobian, step))
        if np.abs(lengths / metres - 1).max() < _EVEN_SCALE:
            return np.array(1 / metres, np.float32)
        return self.geometry.over((1 / np.maximum(lengths, 1e-6)).astype(np.float32), self.tile)


def _view(level: Level, heights: Array, turn: _Turn) -> View:
    whole = turn.window(level.window)
    # Observers stand near the tile and look only ahead, so most of the margin behind it is not needed.
    near = whole.grown(_OBSERVER_MARGIN - MARGIN)
    window = Window(near.row, whole.col, whole.bottom - near.row, whole.width)
    heights = np.ascontiguousarray(turn.forth(heights)[window.inside(whole)])
    if level.factor > 1:
        heights = widened(heights)
    missing = np.isnan(heights)
    end = window.row + int(np.flatnonzero(~missing.all(axis=1)).max(initial=-1)) + 1
    eyes = fill_voids(heights[near.inside(window)], (near.row, near.col))
    return View(level.factor, window, np.where(missing, VOID, heights), near, eyes, end)
