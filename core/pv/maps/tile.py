"""The yield of one tile's cells, from their own light and the PV model's `Response`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np

from ...atmosphere.snow import albedo_under
from ...base.arrays import Array
from ...base.interpolation import simplex
from ...base.units import RadiationUnit
from ...planes.orientation import towards_equator
from ...planes.transposition import SkyModel
from ...radiation.coverage import Coverage, PeriodResult
from ...radiation.period import BandLight
from ...radiation.receiver import Receiver, Surface
from ...radiation.tables import table_directions
from ...radiation.tile_light import TileLight
from ...radiation.view_factors import ViewFactors
from ...terrain.slope import slope_of
from ...terrain.tile import TerrainTile
from ...terrain.walls import COARSEST_WITH_WALLS
from .mounting import LEVEL
from .response import SHADE_LEVELS, Response, SlopeResponse, slots_of

_KWH = RadiationUnit.KWH.joules(0)
_SNOWY = albedo_under(np.array(1 / 12))


@dataclass(frozen=True, eq=False)
class YieldRequest:
    """One of the `responses`, or one for each hemisphere, over a period of so many `seconds`.

    Ground that is steeper than `steepest` degrees gets no modules.
    """

    responses: Sequence[Response]
    sky_model: SkyModel
    seconds: float
    min_coverage: float
    steepest: float = 90.0


@dataclass(frozen=True, eq=False)
class YieldMap(PeriodResult):
    """`energy` is kWh/kWp. `counts` are of the wanted cells, of those that are too steep, and of those
    with a value that are under snow for a twelfth of the sunshine or more."""

    energy: Array
    counts: Array


def yield_tile(tile: TerrainTile, light: TileLight, request: YieldRequest) -> YieldMap:
    """For the first band."""
    if tile.surroundings and min(tile.patch.metres) <= COARSEST_WITH_WALLS:
        crowns = tile.crowns and replace(tile.crowns, bare=replace(tile.crowns.bare, close=True))
        tile = replace(tile, surroundings=replace(tile.surroundings, close=True), crowns=crowns)
    band, covered = BandLight(tile, light, 0), Coverage.empty(1)
    wanted = tile.wanted & band.covered(request.min_coverage, covered)
    if tile.covered is not None:
        wanted &= ~tile.covered
    ground, steep = LEVEL, np.zeros_like(wanted)
    if request.responses[0].mounting.feels_slope or request.steepest < 90:
        ground = np.where(tile.wanted, tile.normals(), LEVEL)
        steep = slope_of(ground) > request.steepest
    energy = np.full(tile.window.shape, np.nan, np.float32)
    for response in request.responses:
        cells = wanted & ~steep
        if len(request.responses) > 1:
            northern = tile.geometry.lonlat(tile.window)[1] >= 0
            cells &= northern == (response.mounting.azimuth == towards_equator(0))
        if cells.any():
            joules = 0 if band.dark else _joules(tile, light, band, response, ground, request)
            np.copyto(energy, joules / np.float32(_KWH), where=cells)
    snowy = np.isfinite(energy) & (band.albedo >= _SNOWY) if light.air.snow else 0
    return YieldMap(covered, energy, np.array([tile.wanted.sum(), steep.sum(), np.sum(snowy)]))


def _joules(
    tile: TerrainTile,
    light: TileLight,
    band: BandLight,
    response: Response,
    ground: Array,
    request: YieldRequest,
) -> Array:
    mounting, tables = response.mounting, response.tables
    height = _among(tile.heights, response.heights)
    between_ends = height / np.float32(max(1, len(response.heights) - 1))
    values = _in_cells(tile, response, tables.by_slope, [between_ends, *mounting.among_grounds(ground)])
    slope = SlopeResponse._make([*values[:5], values[5:]])

    receiver = Receiver(Surface.PANEL, sky_model=request.sky_model)
    shares, normals = zip(*mounting.planes(ground, slope.mean, slope.spread))
    planes = [ViewFactors(tile, receiver, one) for one in normals]
    for number, layers in tile.layers():
        for plane in planes:
            plane.add(number, layers)
    parts = (band.view(plane).receive(0.0, band.ambient) for plane in planes)
    rest = sum(
        share * (one.from_sky * slope.sky + one.reflected * slope.ground) for share, one in zip(shares, parts)
    )

    # A tracker's outer planes lean opposite ways, so what all hide is behind the terrain.
    rows = [reduce(np.minimum, layer) for layer in zip(*(plane.rows for plane in planes))]
    weights = mounting.weights(table_directions(tile.directions))
    terms = mounting.terms(band.weighted(_by_bin(light, response), weights, rows), ground)
    added = np.einsum("k...,k...->...", terms, slope.coefficients) * band.directional_scale(slope.sideways)

    watts = np.asarray(rest) / np.float32(request.seconds)
    shaded, efficiency = _in_cells(tile, response, tables.by_light, [height, _among(watts, SHADE_LEVELS)])
    return shaded * np.float32(request.seconds) + efficiency * np.maximum(added, 0)


def _by_bin(light: TileLight, response: Response) -> Array:
    """The response `by_time` in each bin, at each node of the sky's lattice."""
    nodes, own = light.sums.lattice, response.lattice
    cells = np.meshgrid(_among(nodes.rows, own.rows), _among(nodes.cols, own.cols), indexing="ij")
    heights = _among(nodes.places.elevation, response.heights)
    table = simplex(response.tables.by_time, [*map(np.ravel, cells), heights], np.ones_like(heights))
    return np.take_along_axis(table.T, slots_of(light.binned.suns, nodes.places.longitude), 0)


def _among(values: Array, knots: Array) -> Array:
    return np.interp(np.nan_to_num(values), knots, np.arange(len(knots))).astype(np.float32)


def _in_cells(tile: TerrainTile, response: Response, table: Array, positions: Sequence[Array]) -> Array:
    """A table's (values, rows, columns), between its nodes, and at each cell's `positions` on other axes."""
    window, lattice = tile.window, response.lattice
    rows = _among(np.arange(window.row, window.bottom), lattice.rows)[:, None]
    cols = _among(np.arange(window.col, window.right), lattice.cols)
    every = [np.broadcast_to(axis, window.shape).ravel() for axis in (rows, cols, *positions)]
    return simplex(table, every, np.ones(window.size, np.float32)).T.reshape(-1, *window.shape)
