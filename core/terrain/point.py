"""The horizons of points, which need not lie on the ground or at a cell's centre."""

from __future__ import annotations

from dataclasses import dataclass, fields
from functools import cached_property
from typing import Optional

import numpy as np

from ..base.arrays import Array
from ..base.cancellation import batches, raise_if_cancelled
from ..base.geometry import EARTH_RADIUS
from ..base.interpolation import bilinear
from .crowns import GAP_REACH, Crowns, gaps_along, layers_of
from .horizon import Surroundings
from .pyramid import POOLING, REACH, FineDem, Level, centred_heights, pool_highest

_STEPS_AT_ONCE = 32
_RAYS_AT_ONCE = 8192
_SECTION = 8
"""The cells of a coarse level that are first ruled out together."""
_SAMPLES_PER_CELL = 3
_OBSERVERS_AT_ONCE = 1 << 14
_ON_A_CELL = 1e-3


@dataclass(frozen=True, eq=False)
class Observers:
    """Observers at some sites. Those above one another share the sampling of the ground.

    `rows` and `cols` are fractional cell indices, and `jacobians` is (2, 2, sites) as in `Geometry`. `z_obs`
    is (floors, sites) in metres above sea level, from the lowest, and NaN above a site's top floor.
    """

    rows: Array
    cols: Array
    z_obs: Array
    jacobians: Array


def point_horizons(
    around: Surroundings, observers: Observers, azimuths: Array, fine: Optional[FineDem] = None
) -> Array:
    """Degrees, at least 0, (directions, floors, sites), for observers within `around.tile`.

    `azimuths` are true, broadcast to (directions, sites), and are NaN where a horizon of 0 will do. The
    ground is sampled where a ray crosses each row or column, as for a map, from half a cell away. Far ground
    comes from the `fine` cells where there are any, and else from the coarse levels.
    """
    azimuths = np.broadcast_to(azimuths, (len(azimuths), len(observers.rows)))
    floors = np.isfinite(observers.z_obs).sum(0)
    tallest_first = np.argsort(-floors, kind="stable")
    site, direction = np.nonzero((np.isfinite(azimuths) & (floors > 0)).T[tallest_first])
    site = tallest_first[site]
    reliefs = [_LevelBounds(level) for level in around.levels]
    horizons, done = np.zeros((len(azimuths), *observers.z_obs.shape), np.float32), 0
    while done < len(site):
        raise_if_cancelled()
        height = floors[site[done]]
        some = slice(done, done + int(np.clip(4 * _OBSERVERS_AT_ONCE // height, 1, _RAYS_AT_ONCE)))
        rays = _Rays.of(around, observers, site[some], azimuths[direction[some], site[some]], height)
        tangents = _near_tangents(rays, reliefs[0])
        for relief in reliefs[1:]:
            _raise_to_level(tangents, rays, relief, fine)
        horizons[direction[some], :height, site[some]] = np.degrees(np.arctan(tangents.T))
        done = some.stop
    return horizons


def point_layers(crowns: Crowns, observers: Observers, azimuths: Array, solid: Array, tops: Array) -> Array:
    """The layers of `crowns` in degrees, (layers, directions, floors, sites). `solid` and `tops` are the
    `point_horizons` without and with the trees."""
    if not crowns.foliage.trunk:
        return np.array(layers_of(solid, tops, None))
    azimuths, gaps = (
        np.broadcast_to(azimuths, (len(azimuths), len(observers.rows))),
        np.zeros((2, *solid.shape)),
    )
    direction, site = np.nonzero(np.isfinite(azimuths) & (tops > solid).any(axis=1))
    corner = np.subtract(crowns.bare.origin, GAP_REACH)[:, None, None]
    floors, half = len(observers.z_obs), 0.5 / _SAMPLES_PER_CELL
    steps = np.arange(half, GAP_REACH - 1, 2 * half)[:, None]
    for some in batches(len(site), _OBSERVERS_AT_ONCE // floors // _SAMPLES_PER_CELL):
        rays = _Rays.of(crowns.bare, observers, site[some], azimuths[direction[some], site[some]], floors)
        rows, cols = np.floor(rays.positions(steps) - corner + 0.5).astype(np.intp)
        under, crest = crowns.extents[:, rows, cols]
        found = gaps_along(
            rays.tangents(steps + half, under), rays.tangents(np.maximum(steps - half, 0.1), crest)
        )
        gaps[:, direction[some], :, site[some]] = np.degrees(np.arctan(found)).transpose(2, 0, 1)
    return np.array(layers_of(solid, tops, (gaps[0], gaps[1])), np.float32)


@dataclass(frozen=True, eq=False)
class _Rays:
    """Rays run along the last axis. Steps count the rows or columns that a ray has crossed."""

    start: Array
    step: Array
    metres: Array
    first: Array
    last: Array
    z_obs: Array

    @classmethod
    def of(
        cls, around: Surroundings, observers: Observers, site: Array, azimuths: Array, floors: int
    ) -> _Rays:
        step = cell_steps(observers.jacobians[..., site], azimuths)
        metres = 1 / np.abs(step).max(axis=0)
        shift = np.subtract(around.origin, (around.tile.row, around.tile.col))[:, None]
        start = np.array([observers.rows[site], observers.cols[site]]) + shift
        ahead = np.where(np.abs(step[0]) > np.abs(step[1]), *(start * np.sign(step)))
        z_obs = observers.z_obs[:floors, site].astype(np.float32)
        first, last = (0.5 - ahead) % 1 + 0.5, around.max_distance / metres
        return cls(start, step * metres, metres, first, last, np.where(np.isnan(z_obs), np.inf, z_obs))

    def __getitem__(self, which: Array) -> _Rays:
        return _Rays(*(getattr(self, field.name).take(which, -1) for field in fields(self)))

    def positions(self, steps: Array) -> Array:
        """Rows and columns, from (steps, rays)."""
        return self.start[:, None] + self.step[:, None] * steps

    def tangents(self, steps: Array, ground: Array) -> Array:
        """(floors, steps, rays). They may be negative, or NaN where the ground is unknown."""
        distance = (self.metres * steps).astype(np.float32)
        rise = np.where(steps <= self.last, ground, np.nan).astype(np.float32) - self.z_obs[:, None]
        rise -= distance * distance * np.float32(0.5 / EARTH_RADIUS)
        rise /= distance
        return rise

    def highest(self, steps: Array, ground: Array) -> Array:
        """The greatest of the `tangents` on each ray, (floors, rays)."""
        distance = (self.metres * steps).astype(np.float32)
        ground = ground.astype(np.float32) - distance * distance * np.float32(0.5 / EARTH_RADIUS)
        # Without NaN the maximum is several times faster.
        rise = np.where((steps <= self.last) & ~np.isnan(ground), ground, -np.inf) - self.z_obs[:, None]
        rise /= distance
        return rise.max(axis=1)

    def hidden_below(self, steps: Array, tangents: Array) -> Array:
        """The height that ground must exceed, there or further on, to raise the horizon of any floor."""
        distance = (self.metres * steps).astype(np.float32)
        lowest = (self.z_obs[:, None] + tangents[:, None] * distance).min(axis=0)
        return np.where(steps <= self.last, lowest + distance * distance * (0.5 / EARTH_RADIUS), np.inf)


def cell_steps(jacobians: Array, azimuths: Array) -> Array:
    """The rows and columns in a metre towards true azimuths."""
    ((a, b), (c, d)), east, north = jacobians, np.sin(np.radians(azimuths)), np.cos(np.radians(azimuths))
    return np.array([a * north - c * east, d * east - b * north]) / (a * d - b * c)


class _LevelBounds:
    """A level, and how far along each ray it can matter."""

    def __init__(self, level: Level) -> None:
        self.level, known = level, ~np.isnan(level.heights)
        self.corner = np.array([level.window.row, level.window.col])[:, None]
        self._top = np.fmax.reduce(level.heights, None, initial=-np.inf)
        spans = [np.flatnonzero(known.any(axis))[[0, -1]] if known.any() else (0, 0) for axis in (1, 0)]
        self._box = (np.array(spans) + self.corner + np.array([-1, 2])) * level.factor

    def reach(self, rays: _Rays, tangents: Array) -> Array:
        """The steps after which a ray has left the known ground, or passes above all of it."""
        side = np.where(rays.step > 0, self._box[:, 1:], self._box[:, :1])
        leaves = (np.abs(side - rays.start) / np.maximum(np.abs(rays.step), 1e-9)).min(axis=0)
        clears = ((self._top - rays.z_obs) / np.maximum(tangents, 1e-9)).max(axis=0) / rays.metres
        return np.minimum(np.minimum(leaves, clears), rays.last)

    @cached_property
    def highest_corner(self) -> Array:
        """Of the four cells from each one on."""
        rows = np.fmax(self.level.heights[:-1], self.level.heights[1:])
        return np.fmax(rows[:, :-1], rows[:, 1:])

    @cached_property
    def _highest_in_sections(self) -> Array:
        highest = pool_highest(self.highest_corner, 2)
        for _ in range(2):
            for shift in (1, 2, _SECTION // 2 - 3):
                highest[:-shift] = np.fmax(highest[:-shift], highest[shift:])
            highest = highest.T
        return highest

    def highest_between(self, start: Array, end: Array) -> Array:
        """No `highest_corner` is higher, between positions that are up to a section apart."""
        rows, cols = self.cells(np.minimum(start, end)).astype(np.intp) // 2
        return self._highest_in_sections[rows, cols]

    def cells(self, positions: Array) -> Array:
        """Fractional indices into the level's heights."""
        factor = self.level.factor
        return (positions - (factor - 1) / 2) / factor - self.corner[..., None]

    @cached_property
    def centred(self) -> Array:
        return centred_heights(self.level)


def _near_tangents(rays: _Rays, relief: _LevelBounds) -> Array:
    """(floors, rays). Each sample lies on a row or a column, and so between just two cells."""
    heights, tangents = relief.level.heights.ravel(), np.zeros(rays.z_obs.shape, np.float32)
    stride = np.array([[relief.level.window.width], [1]])
    entry = rays.positions(rays.first)[:, 0] - relief.corner
    cell = np.floor(entry + _ON_A_CELL)
    origin = (cell * stride).sum(axis=0).astype(np.intp)
    along, across, offset, drift, sign = (
        np.where(np.abs(rays.step[0]) > np.abs(rays.step[1]), *pair)
        for pair in (stride, stride[::-1], (entry - cell)[::-1], rays.step[::-1], np.sign(rays.step))
    )
    along = along * sign.astype(np.intp)
    for first in range(0, REACH, _STEPS_AT_ONCE):
        steps = np.arange(first, min(first + _STEPS_AT_ONCE, REACH))[:, None]
        reaching = np.flatnonzero(relief.reach(rays, tangents) >= rays.first + first)
        hidden = rays.hidden_below(rays.first + steps[:1], tangents)[0]
        for batch in batches(len(reaching), _OBSERVERS_AT_ONCE // max(len(tangents), 8) + 1):
            live = reaching[batch]
            share = (offset[live] + drift[live] * steps).astype(np.float32)
            whole = np.floor(share + np.float32(_ON_A_CELL))
            share -= whole
            index = origin[live] + along[live] * steps + across[live] * whole.astype(np.intp)
            ground = heights.take(index)
            ground += (heights.take(index + across[live] * (share > _ON_A_CELL)) - ground) * share
            rises = (ground > hidden[live]).any(axis=0)
            live, ground = live[rises], ground.compress(rises, 1)
            some = rays[live]
            tangents[:, live] = np.maximum(tangents[:, live], some.highest(some.first + steps, ground))
    return tangents


def _raise_to_level(tangents: Array, rays: _Rays, relief: _LevelBounds, fine: Optional[FineDem]) -> None:
    """Raise `tangents` to a coarse level. Its cells are maxima, so they rule out most sections of a ray."""
    factor, reach = relief.level.factor, relief.reach(rays, tangents)
    nearest, span = REACH // POOLING * factor, _SECTION * factor
    live = np.flatnonzero(reach > nearest)
    if not live.size:
        return
    some = rays[live]
    entries = some.first + np.arange(nearest, min(REACH * factor, reach.max()), span)[:, None]
    highest = relief.highest_between(some.positions(entries), some.positions(entries + span - 1))
    ray, section = np.nonzero((highest > some.hidden_below(entries, tangents[:, live])).T)
    for batch in batches(len(ray), _OBSERVERS_AT_ONCE):
        _search(tangents, rays, live[ray[batch]], entries[section[batch], ray[batch]], relief, fine)


def _search(
    tangents: Array, rays: _Rays, ray: Array, entries: Array, relief: _LevelBounds, fine: Optional[FineDem]
) -> None:
    """Raise `tangents` in sections of the rays numbered `ray`, which is sorted, half a cell at a time."""
    factor, some, found = relief.level.factor, rays[ray], tangents[:, ray]
    length = factor // 2
    ahead = np.arange(0, _SECTION * factor, length)[:, None]
    starts, middles = entries + ahead, entries + ahead + (length - 1) / 2
    y, x = positions = some.positions(middles)
    rows, cols = relief.cells(positions)
    bound = relief.highest_corner[rows.astype(np.intp), cols.astype(np.intp)]
    least_climb = np.where(np.isfinite(some.z_obs), found, np.inf).min(axis=0) * some.metres
    excess = bound - some.hidden_below(entries[None], found) - least_climb * ahead
    coarse = excess > 0
    if fine is not None:
        window = fine.window.grown(factor)
        inside = coarse & (y >= window.row) & (y < window.bottom) & (x >= window.col) & (x < window.right)
        coarse &= ~inside
        # A section's likeliest stretch goes first, since it usually hides the others.
        likeliest = ahead == length * np.where(inside, excess, 0).argmax(axis=0)
        for group in (inside & likeliest, inside & ~likeliest):
            section, stretch = np.nonzero(group.T)
            which, first = ray[section], starts[stretch, section]
            matters = bound[stretch, section] > rays[which].hidden_below(first[None], tangents[:, which])[0]
            _follow(tangents, rays, which[matters], first[matters], length, fine)
    if coarse.any():
        ground = np.full(coarse.shape, np.nan, np.float32)
        ground[coarse] = bilinear(relief.centred, rows[coarse], cols[coarse])
        _raise_to(tangents, ray, some.highest(middles, ground))


def _follow(tangents: Array, rays: _Rays, ray: Array, starts: Array, length: int, fine: FineDem) -> None:
    """Raise `tangents` to the fine ground in stretches of the rays numbered `ray`, which is sorted."""
    for batch in batches(len(ray), _OBSERVERS_AT_ONCE * _STEPS_AT_ONCE // (length * len(tangents))):
        some, steps = rays[ray[batch]], starts[batch] + np.arange(length)[:, None]
        ground = fine.at(*some.positions(steps).reshape(2, -1)).reshape(steps.shape)
        _raise_to(tangents, ray[batch], some.highest(steps, ground))


def _raise_to(tangents: Array, ray: Array, found: Array) -> None:
    runs = np.flatnonzero(np.diff(ray, prepend=-1))
    tangents[:, ray[runs]] = np.maximum(tangents[:, ray[runs]], np.maximum.reduceat(found, runs, axis=1))
