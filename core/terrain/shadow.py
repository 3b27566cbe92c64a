"""Shadows at one instant, from the DEM's own cells at any distance.

Each cell searches the nearest ground itself. Beyond that the sun's rays are parallel, so one sweep serves all
cells: it carries the height of the shadow along lines an eighth of a cell apart.
"""

from __future__ import annotations

from dataclasses import replace
from math import ceil, floor, log2
from typing import Optional

import numpy as np

from ..base.arrays import Array, Values
from ..base.cancellation import batches, raise_if_cancelled
from ..base.geometry import EARTH_RADIUS
from ..base.window import Window
from ..sun.position import SolarPosition, solar_position
from .horizon import Surroundings
from .pyramid import REACH, FineDem
from .tile import TerrainTile, horizon_towards
from .walls import COARSEST_WITH_WALLS

_LINES = 8
_BAND, _KEPT_BANDS = 64, 2
_FINEST_AIM, _COARSEST_AIM = 2.0**-6, 0.5
_CELLS_WITH_ONE_AIM = 512
_MOST_AIMS = 24
_LOWEST_WALL, _WALL_GRADIENT = 1.4, 2.0
"""The least relief among 3 × 3 cells that is taken for a wall, in metres and in cell sizes."""
_LAPS = (1, 2, 4, 12, 44, REACH + 1)
"""The steps at which the rays that are decided are dropped."""
_SAMPLES_AT_ONCE = 1 << 16


class TileShadows:
    """A tile's shadows at any instant. `bare` is the `ground` without the tile's crowns."""

    def __init__(self, tile: TerrainTile, ground: FineDem, bare: Optional[FineDem] = None) -> None:
        self._tile, self._ground, self._bare = tile, ground, bare
        solid = tile.crowns.bare if tile.crowns else tile.surroundings
        self._walls = None if solid is None else cells_at_walls(solid)

    def at(self, time: float) -> Array:
        """1 where the sun clears the horizon, else 0; behind a crown, the share that it passes.

        Receivers are lifted clear of a survey's noise.
        """
        tile, sun = self._tile, self._sun(time)
        lit, lift = sun.zenith < 90, tile.facets.lift
        if tile.stored.horizon is not None:
            lit &= 90 - sun.zenith > horizon_towards(tile.stored.horizon, sun.azimuth)
        elif tile.surroundings is not None:
            lit = sunlit(tile.surroundings, self._ground, sun, lift, self._walls)
            lit &= True if tile.covered is None else ~tile.covered
        if tile.crowns is None or self._bare is None:
            return tile.masked(lit)
        solid = sunlit(tile.crowns.bare, self._bare, sun, lift, self._walls)
        if tile.crowns.foliage.trunk and solid.any():
            middle = tuple(size // 2 for size in lit.shape)
            lit |= tile.crowns.passed_under(float(sun.azimuth[middle]), np.tan(np.radians(90 - sun.zenith)))
        return tile.masked(solid * np.where(lit, 1, tile.transmissivity(time)))

    def lies_behind(self, obstacle: Window, time: float) -> bool:
        """Whether a ray from any of the cells to the sun can come near some others."""
        tile, geometry = self._tile, self._tile.geometry
        azimuth = solar_position(time, geometry.latitude, geometry.longitude).azimuth
        if tile.surroundings is None or not np.ptp(azimuth) < 1:
            return True
        own, other = (
            np.array([col + 1j * row for row in (one.row, one.bottom) for col in (one.col, one.right)])
            for one in (tile.window, obstacle.grown(4))
        )
        # Real parts run towards the sun, and imaginary ones across its rays.
        apart = (other[:, None] - own) / complex(*tile.surroundings.aim(float(azimuth.mean())).step)
        slack = np.radians(5) * np.abs(apart).max()
        return bool(min(apart.real.max(), apart.imag.max(), -apart.imag.min()) > -slack)

    def _sun(self, time: float) -> SolarPosition:
        """Of each cell, from the geometry's knots unless the sun turns fast between those."""
        geometry, window = self._tile.geometry, self._tile.window
        sun = solar_position(time, geometry.latitude, geometry.longitude)
        if not np.ptp(sun.azimuth) < 10:
            longitude, latitude = geometry.lonlat(window)
            return solar_position(time, latitude, longitude)
        return SolarPosition(geometry.over(sun.zenith, window), geometry.over(sun.azimuth, window))


def cells_at_walls(around: Surroundings) -> Optional[Array]:
    """For the finest level: 2 at the foot, on the face and at the top of a wall, 1 beside those, else 0."""
    cell = float(np.hypot(*around.jacobian).max())
    if cell > COARSEST_WITH_WALLS:
        return None
    heights = around.levels[0].heights
    relief = _of_neighbours(np.fmax, heights) - _of_neighbours(np.fmin, heights)
    walls = (relief > max(_LOWEST_WALL, _WALL_GRADIENT * cell)).view(np.uint8)
    return walls + _of_neighbours(np.maximum, walls)


def _of_neighbours(pick: np.ufunc, values: Array) -> Array:
    """Among each 3 × 3 cells."""
    values = np.pad(values, 1, "edge")
    values = pick(pick(values[:-2], values[1:-1]), values[2:])
    return pick(pick(values[:, :-2], values[:, 1:-1]), values[:, 2:])


def sunlit(
    around: Surroundings,
    ground: FineDem,
    sun: SolarPosition,
    lift: Optional[Array] = None,
    walls: Optional[Array] = None,
) -> Array:
    """Whether each cell of the tile sees its own `sun`. `walls` are its `cells_at_walls`."""
    lit, heights = sun.zenith < 90, around.levels[0].read(around.window)
    if not lit.any() or np.isnan(heights).all():
        return lit
    if lift is not None:
        heights = heights + lift
    climb = np.tan(np.radians(90 - sun.zenith))
    top = max(np.fmax.reduce(level.heights, None, initial=-np.inf) for level in around.levels)
    longest = 1.1 * (top - np.nanmin(heights)) / climb[lit].min()
    near = replace(around, levels=around.levels[:1], max_distance=min(around.max_distance, longest))
    reaches_far = len(around.levels) > 1 and longest > REACH * np.hypot(*around.jacobian).min()
    aims = _aims(around, sun.azimuth, lit)
    azimuths = _distinct(aims[lit]).tolist()
    for number, tangent in near.tangents(azimuths, exact=True, lift=lift):
        served = lit & (aims == azimuths[number])
        shaded = served & (tangent >= climb)
        if walls is not None:
            rows, cols = np.nonzero(shaded & (walls[around.window.inside(around.levels[0].window)] > 0))
            shaded[rows, cols] = ~_clear_of_own_wall(
                near, walls, azimuths[number], rows, cols, heights[rows, cols], climb[rows, cols]
            )
        lit &= ~shaded
        if reaches_far and (served & lit).any():
            lit &= ~(served & _Sweep(around, ground, azimuths[number], heights, climb, served).shaded())
    return lit


def _clear_of_own_wall(
    around: Surroundings, walls: Array, azimuth: float, rows: Array, cols: Array, z_obs: Array, climb: Array
) -> Array:
    """Which of some shaded cells at `walls` owe their shade only to the raster's steps along their own wall.

    A wall that runs across the grid is a staircase, and heights between its cells reach out beyond it. So
    for as long as a ray stays at the wall where it began, and has it on one side, it is stopped only if it
    passes below the cells on both sides. A ray that has gone through a thin wall has had it on both.
    """
    level, aim = around.levels[0], around.aim(azimuth)
    ray, heights, width = around.ray(aim), level.heights.ravel(), level.window.width
    along, across = (1, width) if aim.turn.transpose else (width, 1)
    along *= -1 if aim.turn.flip else 1
    start = (rows + around.origin[0] - level.window.row) * width + cols + around.origin[1] - level.window.col
    climb = (climb * ray.metres).astype(np.float32)
    # For each ray: whether its wall has been on the left and on the right, and whether it is still there.
    sides = np.array([heights.take(start + side) > z_obs + _LOWEST_WALL for side in (-across, across)])
    at_wall, clear = np.ones((2, len(start)), bool)
    excused, live, end = np.zeros(len(start), bool), np.arange(len(start)), int(min(REACH, ray.limit)) + 1
    for first, last in zip(_LAPS, _LAPS[1:]):
        steps = np.arange(first, min(last, end))[:, None]
        whole, share = np.divmod(ray.columns(steps), 1)
        offsets, beside = steps * along + whole.astype(np.intp) * across, across * (share > 0)
        share, drop = share.astype(np.float32), (ray.curvature(1) * steps * steps).astype(np.float32)
        for batch in batches(len(live), _SAMPLES_AT_ONCE // len(steps)) if len(steps) else ():
            some = live[batch]
            cells = start[some] + offsets
            passing = z_obs[some] + climb[some] * steps.astype(np.float32) + drop
            far_left, left, right, far_right = (
                heights.take(cells + side) - passing for side in (-across, 0, beside, beside + across)
            )
            hit = left + (right - left) * share >= 0
            nearness = walls.take(cells + beside * (share > 0.5))
            stays = np.vstack([at_wall[some], nearness > 0])
            for row in range(len(steps)):
                stays[row + 1] &= stays[row]
            grazes = hit & stays[1:] & (nearness > 1) & (np.minimum(left, right) < 0)
            # A chimney or a mast of one cell is no wall.
            step, ray_of = np.nonzero(grazes)
            high = cells[step, ray_of] + beside[step, 0] * (right[step, ray_of] >= 0)
            joined = heights.take(high + np.array([[along], [-along], [across], [-across]]))
            grazes[step, ray_of] = (2 * joined > heights.take(high) + z_obs[some[ray_of]]).any(axis=0)
            for side, above in zip(sides, (np.fmax(far_left, left), np.fmax(right, far_right))):
                side[some] |= (stays[:-1] & (above >= 0)).any(axis=0)
            clear[some] = ~(hit & ~grazes).any(axis=0) & ~sides[:, some].all(axis=0)
            excused[some] |= grazes.any(axis=0)
            at_wall[some] = stays[-1]
        live = live[clear[live] & (at_wall[live] | excused[live])]
    return clear & excused


def _distinct(values: Array) -> Array:
    """Mostly there is only one, which needs no sorting."""
    return values[:1] if values.min() == values.max() else np.unique(values)


def _aims(around: Surroundings, azimuth: Array, by_day: Array) -> Array:
    """The sun's azimuths, rounded so that a few serve a tile, and the same ones whichever tile it is."""
    turn = np.degrees(_CELLS_WITH_ONE_AIM * np.abs(around.jacobian).max() / EARTH_RADIUS)
    step = float(np.clip(2.0 ** ceil(log2(turn)), _FINEST_AIM, _COARSEST_AIM))
    while len(_distinct(np.round(azimuth[by_day] / step))) > _MOST_AIMS:
        step *= 2
    return np.round(azimuth / step) * step


class _Sweep:
    """Follows the sun's rays over the ground beyond `REACH`, on a grid turned so that they run down its rows.

    A ray is known by its `_level`: its height where it passes over the row at which the sun's `climb` holds.
    """

    def __init__(
        self,
        around: Surroundings,
        ground: FineDem,
        azimuth: float,
        heights: Array,
        climb: Array,
        served: Array,
    ) -> None:
        aim = around.aim(azimuth)
        self._levels, self._ground, self._turn, self._ray = around.levels, ground, aim.turn, around.ray(aim)
        self._tile = tile = aim.turn.window(around.window)
        rows, cols = np.nonzero(aim.turn.forth(served))
        self._middle = tile.row + int(rows[len(rows) // 2])
        self._climb = self._ray.metres * float(
            aim.turn.forth(climb)[rows[len(rows) // 2], cols[len(rows) // 2]]
        )
        self._z_obs = self._level(aim.turn.forth(heights), np.arange(tile.row, tile.bottom)[:, None])
        self._lowest, self._highest = np.nanmin(self._z_obs), np.nanmax(self._z_obs)
        shifts = self._shift(tile.row), self._shift(tile.bottom - 1)
        self._first = tile.col * _LINES - max(shifts)
        self._count = (tile.width - 1) * _LINES + 1 + max(shifts) - min(shifts)
        self._bands: dict[int, tuple[int, Array]] = {}
        self._bounds: dict[int, float] = {}

    def _band(self, band: int) -> tuple[int, Array]:
        if band not in self._bands:
            if len(self._bands) == _KEPT_BANDS:
                del self._bands[next(iter(self._bands))]
            self._bands[band] = self._read_band(band)
        return self._bands[band]

    def _bound(self, band: int) -> float:
        if band not in self._bounds:
            self._bounds[band] = self._band_bound(band)
        return self._bounds[band]

    def _level(self, heights: Values, rows: Values) -> Array:
        ahead = np.asarray(rows - self._middle, float)
        return heights - (self._climb + self._ray.curvature(1) * ahead) * ahead

    def _shift(self, row: int) -> int:
        return round(self._ray.drift * row * _LINES)

    def shaded(self) -> Array:
        """Each cell needs the maximum over the rows from `REACH` to the ray's limit ahead of it. That sliding
        window is split at a row that a whole run of cells shares, into two running maxima."""
        tile, shaded = self._tile, np.zeros(self._tile.shape, bool)
        last = int(min(self._ray.limit, REACH * self._levels[-1].factor))
        run = max(1, last - REACH)
        for top in range(tile.row, tile.bottom, run) if last > REACH else ():
            rows = range(top, min(top + run, tile.bottom))
            stopped = np.full(self._count, -np.inf, np.float32)
            for row in reversed(rows):
                self._pass(stopped, row + REACH + 1)
                self._mark(shaded, stopped, row)
            stopped[:] = -np.inf
            self._pass_all(stopped, rows.stop + REACH + 1, top + last)
            for row in rows:
                self._pass(stopped, row + last)
                self._mark(shaded, stopped, row)
        return self._turn.back(shaded)

    def _pass_all(self, stopped: Array, first: int, end: int) -> None:
        for band in range(first // _BAND, (end - 1) // _BAND + 1):
            least = stopped.min()
            if least >= self._highest:
                return
            if self._bound(band) > max(least, self._lowest):
                for row in range(max(first, band * _BAND), min(end, (band + 1) * _BAND)):
                    self._pass(stopped, row)

    def _pass(self, stopped: Array, row: int) -> None:
        band, line = divmod(row, _BAND)
        if self._bound(band) > self._lowest:
            left, levels = self._band(band)
            start = self._first + self._shift(row) - left * _LINES
            np.fmax(stopped, levels[line, start : start + self._count], out=stopped)

    def _mark(self, shaded: Array, stopped: Array, row: int) -> None:
        tile = self._tile
        lines = stopped[tile.col * _LINES - self._shift(row) - self._first :: _LINES][: tile.width]
        shaded[row - tile.row] |= lines >= self._z_obs[row - tile.row]

    def _crossed(self, band: int) -> Window:
        shifts = self._shift(band * _BAND), self._shift((band + 1) * _BAND - 1)
        left = floor((self._first + min(shifts)) / _LINES)
        right = ceil((self._first + self._count + max(shifts)) / _LINES) + 1
        return Window(band * _BAND, left, _BAND, right - left)

    def _band_bound(self, band: int) -> float:
        """No ray above this level meets the ground in a band, by the finest level that covers it."""
        window = self._turn.window_back(self._crossed(band))
        for level in self._levels:
            part = window.coarsened(level.factor)
            if part & level.window == part:
                break
        highest = np.fmax.reduce(level.read(part), None, initial=-np.inf)
        return float(self._level(highest, np.arange(band * _BAND, (band + 1) * _BAND)).max())

    def _read_band(self, band: int) -> tuple[int, Array]:
        """Its first column, and the levels of its ground on every line."""
        raise_if_cancelled()
        window = self._crossed(band)
        source, finest = self._turn.window_back(window), self._levels[0]
        heights = self._turn.forth(
            (finest if source & finest.window == source else self._ground).read(source)
        )
        levels = self._level(heights, np.arange(window.row, window.bottom)[:, None])
        levels = levels.astype(np.float32)
        lines, across = np.empty((_BAND, window.width - 1, _LINES), np.float32), np.diff(levels)
        lines[..., 0] = levels[:, :-1]
        for line in range(1, _LINES):
            np.add(levels[:, :-1], across * np.float32(line / _LINES), out=lines[..., line])
        return window.col, lines.reshape(_BAND, -1)
