"""Irradiation on terrain over any period."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Optional

import numpy as np

from ..base.arrays import Array, Values
from ..planes.parts import Ambient, PlaneParts, PlaneView
from ..series.gaps import is_enough
from ..terrain.slope import normals_of
from ..terrain.tile import TerrainTile
from .coverage import Coverage, PeriodResult
from .days import day_runs
from .duration import sunrise_limits
from .local import BEAM, DIRECTIONAL, GHI
from .receiver import Receiver, Surface
from .tile_light import BandRun, TileLight
from .view_factors import ViewFactors


@dataclass(frozen=True, eq=False)
class BandRequest:
    """The `joules` per m² in one unit of each band, the least coverage, and which `PeriodMaps` to make."""

    joules: Array
    min_coverage: float = 0.9
    maps: tuple[str, ...] = ("total",)


@dataclass(frozen=True, eq=False)
class PeriodMaps(PeriodResult):
    """(bands, rows, columns), where asked for. Radiation is in the request's unit, and `coverage` 0–1."""

    total: Optional[Array] = None
    direct: Optional[Array] = None
    diffuse: Optional[Array] = None
    reflected: Optional[Array] = None
    sun_hours: Optional[Array] = None
    coverage: Optional[Array] = None
    sunshine: Optional[Array] = None


class BandLight:
    """One band's light in each cell of a tile, in J/m². It may be one of a `run`."""

    def __init__(self, tile: TerrainTile, light: TileLight, band: int, run: Optional[BandRun] = None) -> None:
        self._tile, self._light, self._band = tile, light, band
        self._run = run or BandRun(tile, light, [band])
        self._number, bins = self._run.bands.index(band), light.binned.bins_of(band)
        self.dark = bins.start == bins.stop

    def _blend(self, values: Array) -> Array:
        return self._light.sums.lattice.blend(values, self._tile.window)

    @cached_property
    def coverage(self) -> Array:
        """1 also where there was no daylight to cover."""
        nodes = np.nan_to_num(self._light.sums.coverage[self._band], nan=1)
        return np.ones((), np.float32) if nodes.min() == 1 else self._blend(nodes)

    @cached_property
    def _known_share(self) -> Optional[Array]:
        known = self._light.sums.coverage[self._band] != 0
        return None if known.all() else np.maximum(self._blend(known), np.float32(1e-6))

    def _among_known(self, values: Array) -> Array:
        """Nodes at which the sky says nothing must not darken the cells beside them."""
        return values if self._known_share is None else values / self._known_share

    def _in_cells(self, nodes: Array, kind: int) -> Array:
        values = self._among_known(self._blend(nodes))
        return values * self._run.scale(kind) if self._light.air.varies else values

    @cached_property
    def ghi(self) -> Array:
        ghi = self._in_cells(self._light.sums.ghi[self._band], GHI)
        return ghi * self._run.ground[1] if self._light.air.snow else ghi

    @cached_property
    def isotropic(self) -> Array:
        """On open, level ground."""
        directional = self._on_open_ground(self._light.sums.directional, DIRECTIONAL)
        return np.maximum(self.ghi - directional, 0)

    @cached_property
    def horizon(self) -> Array:
        band = self._light.sums.horizon[self._band]
        return self._among_known(self._blend(band)) if band.any() else np.zeros((), np.float32)

    @property
    def albedo(self) -> Array:
        return self._run.ground[0]

    @property
    def ambient(self) -> Ambient:
        return Ambient(self.ghi, self.isotropic, self.horizon, self.albedo)

    def _on_open_ground(self, facing: Array, kind: int) -> Array:
        return self._in_cells(self._run.level(facing, self._band), kind)

    def _vector(self, facing: Array, kind: int, view_factors: ViewFactors) -> Array:
        vectors = self._run.kept(kind, lambda: self._run.vectors(facing, kind, view_factors))
        return self._among_known(vectors[self._number])

    def directional_vector(self, view_factors: ViewFactors) -> Array:
        """The beam and circumsolar light that sloping surfaces see, (east, north, up)."""
        return self._vector(self._light.sums.directional, DIRECTIONAL, view_factors)

    def weighted(self, by_bin: Array, by_direction: Array, layers: Sequence[Array]) -> Array:
        """`BandRun.weighted`, of the directional light times factors `by_bin`, (bins, nodes)."""
        sums = self._run.weighted(self._light.sums.directional * by_bin, layers, by_direction)
        return self._among_known(sums[self._number])

    def directional_scale(self, sideways: Array) -> Values:
        """The cells' own air and clouds, for light between that from above, 0, and that from the side, 1."""
        if not self._light.air.varies:
            return 1.0
        from_above = self._run.scale(DIRECTIONAL)
        return from_above + sideways * (self._run.scale(DIRECTIONAL, sideways=True) - from_above)

    def _on_surface(self, facing: Array, kind: int, view_factors: ViewFactors) -> Array:
        if view_factors.is_open:
            return self._on_open_ground(facing, kind)
        vector, normals = self._vector(facing, kind, view_factors), view_factors.normals
        return np.maximum(vector[0] if normals is None else np.einsum("a...,a...->...", vector, normals), 0)

    @property
    def transmissivity(self) -> float:
        """The share of the band's light that crowns pass."""
        return float(self._run.transmissivity[self._number])

    def view(self, view_factors: ViewFactors) -> PlaneView:
        return view_factors.view(self.ambient, self._run.steps, self._run.seconds, self.transmissivity)

    def parts(self, view_factors: ViewFactors) -> PlaneParts:
        sums, run = self._light.sums, self._run
        beam = None if sums.beam is None else self._on_surface(sums.beam, BEAM, view_factors)
        if view_factors.is_open:
            # Open, level ground takes all the light, wherever in the sky it comes from.
            level = Ambient(self.ghi, 0.0, 0.0, self.albedo)
            return view_factors.view(level, run.steps, run.seconds, 0).receive(self.ghi, level, beam)
        directional = self._on_surface(sums.directional, DIRECTIONAL, view_factors)
        return self.view(view_factors).receive(directional, self.ambient, beam)

    def sun_hours(self, layers: Sequence[Array]) -> Array:
        """Hours for which the sun is above the table rows of some `layers`, whatever the clouds."""
        return self._run.kept("hours", lambda: self._run.sun_hours(layers, False))[self._number]

    def sunshine(self, layers: Sequence[Array]) -> Array:
        """Those of the `sun_hours` in which the clouds let the sun shine."""
        run = self._run
        hours = run.kept("sunshine", lambda: run.sun_hours(layers, True) * run.clouds(BEAM))
        return self._among_known(hours[self._number])

    def covered(self, min_coverage: float, tally: Coverage) -> Array:
        """The cells with enough coverage, which are also counted in this band of `tally`."""
        enough, band = is_enough(self.coverage, min_coverage), self._band
        if not np.isnan(self._light.sums.coverage[band]).all():
            wanted, count = self._tile.wanted, np.count_nonzero(self._tile.wanted)
            shares = self.coverage[wanted] if self.coverage.ndim else self.coverage
            tally.lit[band], tally.least[band] = count, shares.min(initial=1)
            tally.enough[band] = np.count_nonzero(enough & wanted) if enough.ndim else count * enough
        return enough


def _view_factors_of(tile: TerrainTile, receiver: Receiver, hours: bool) -> tuple[ViewFactors, list[Array]]:
    """Also, if the sun's `hours` are wanted, each layer's `sunrise_limits`."""
    view_factors = ViewFactors(tile, receiver, receiver.normals(tile))
    if not hours or receiver.surface != Surface.PANEL:
        view_factors.taking(tile.layers())
        return view_factors, [sunrise_limits(rows) for rows in view_factors.rows if hours]
    level, normal = ViewFactors(tile, receiver, None), normals_of(receiver.tilt, receiver.azimuth)
    for number, layers in tile.layers():
        view_factors.add(number, layers)
        level.add(number, layers)
    return view_factors, [sunrise_limits(rows, normal) for rows in level.rows]


def irradiation_tile(
    tile: TerrainTile, light: TileLight, receiver: Receiver, request: BandRequest
) -> PeriodMaps:
    view_factors, sunrise_rows = _view_factors_of(
        tile, receiver, bool({"sun_hours", "sunshine"} & set(request.maps))
    )
    results = {name: np.zeros((light.binned.bands, *tile.window.shape), np.float32) for name in request.maps}
    covered = Coverage.empty(light.binned.bands)
    for days in day_runs(
        light.binned, light.sums, light.steady and not (tile.crowns and tile.crowns.foliage.season)
    ):
        run = BandRun(tile, light, days.computed)
        for band in days.computed:
            here = BandLight(tile, light, band, run)
            _fill_band(
                results,
                band,
                here,
                here.covered(request.min_coverage, covered),
                view_factors,
                sunrise_rows,
                request,
            )
        for step in days.interpolated:
            covered.repeat(step.before, step.band)
            for name, values in results.items():
                step.fill(values, name, request.joules)
    if not tile.wanted.all():
        for values in results.values():
            values[:, ~tile.wanted] = np.nan
    return PeriodMaps(covered, **results)


def _fill_band(
    results: Mapping[str, Array],
    band: int,
    here: BandLight,
    enough: Array,
    view_factors: ViewFactors,
    sunrise_rows: Sequence[Array],
    request: BandRequest,
) -> None:
    parts = None if here.dark else here.parts(view_factors)
    for name, values in results.items():
        if name == "coverage":
            values[band] = here.coverage
        elif parts and name == "sun_hours":
            values[band] = here.sun_hours(sunrise_rows)
        elif parts:
            if name == "sunshine":
                values[band] = here.sunshine(sunrise_rows)
            else:
                np.multiply(getattr(parts, name), np.float32(1 / request.joules[band]), out=values[band])
            if not enough.all():
                np.copyto(values[band], np.nan, where=~enough)
