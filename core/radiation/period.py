"""Irradiation on terrain over any period."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Callable, Optional, cast

import numpy as np

from ..atmosphere.sampling import project
from ..base.arrays import Array, Values, ratio
from ..base.units import DAY, HOUR
from ..planes.parts import Ambient, PlaneParts, PlaneView
from ..series.gaps import is_enough
from ..terrain.crowns import layer_weights
from ..terrain.slope import normals_of
from ..terrain.tile import TerrainTile
from .bins import SunBins
from .coverage import Coverage, PeriodResult
from .days import day_runs
from .duration import sunrise_limits
from .local import BEAM, DIRECTIONAL, GHI, SUN_TANGENTS, LocalAir, month_shares, sun_shares
from .receiver import Receiver, Surface
from .sums import SkySums
from .tables import Sunlight
from .view_factors import ViewFactors


@dataclass(frozen=True, eq=False)
class TileLight:
    """All that the sky brings to one tile."""

    binned: SunBins
    sums: SkySums
    air: LocalAir
    steady: bool = False
    """Whether the sky has no weather."""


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


class BandRun:
    """What some `bands` that are close in time share in a tile: the slow factors of its air, clouds and
    ground, and one look-up in the sun's tables."""

    def __init__(self, tile: TerrainTile, light: TileLight, bands: Sequence[int]) -> None:
        self.tile, self.light, self.bands, self._lattice = tile, light, list(bands), light.sums.lattice
        own = [np.arange(each.start, each.stop) for each in map(light.binned.bins_of, bands)]
        self._bins, self._band = np.concatenate(own), np.repeat(np.arange(len(own)), list(map(len, own)))
        self.steps, self.seconds = light.binned.suns[self._bins], light.binned.seconds[self._bins]
        self._cos_zenith = self.steps.cos_zenith(self._lattice.places)
        self._scales: dict[tuple[int, bool], Array] = {}
        self._kept: dict[Hashable, Array] = {}

    def kept(self, key: Hashable, make: Callable[[], Array]) -> Array:
        """Made once for all the bands. A lone band keeps nothing, since it may be asked for many planes."""
        if len(self.bands) == 1:
            return make()
        if key not in self._kept:
            self._kept[key] = make()
        return self._kept[key]

    @cached_property
    def _sun_shares(self) -> Array:
        return sun_shares(self._cos_zenith, self.seconds)

    def scale(self, kind: int, sideways: bool = False) -> Array:
        """Light from the side comes from a lower sun than light from above, so it gains more from thin
        air."""
        if (kind, sideways) not in self._scales:
            shares = self._sun_shares * (SUN_TANGENTS[:, None] if sideways else 1)
            scale = self.light.air.scale(kind, shares, self._lattice, self.tile.window)
            self._scales[kind, sideways] = scale * self.clouds(kind, sideways)
        return self._scales[kind, sideways]

    def clouds(self, kind: int, sideways: bool = False) -> Array:
        clouds = self.light.air.clouds
        if clouds is None:
            return np.ones((), np.float32)
        return clouds.scale(kind, *month_shares(self.steps, self.seconds, self._lattice.places, sideways))

    @cached_property
    def _sunshine(self) -> Array:
        """Weighs the bins."""
        return np.maximum(self._cos_zenith[:, self._cos_zenith.shape[1] // 2], 1e-6) * self.seconds

    @cached_property
    def ground(self) -> tuple[Array, Values]:
        return self.light.air.ground(self.steps.month, self._sunshine)

    @cached_property
    def _passing(self) -> Array:
        """The share of each bin's light that crowns pass."""
        return (
            self.tile.transmissivity(self.light.binned.middles[self._bins])
            if self.tile.crowns
            else 0 * self.seconds
        )

    @cached_property
    def transmissivity(self) -> Array:
        """The share of each band's light that crowns pass."""
        passed, whole = (np.bincount(self._band, self._sunshine * share) for share in (self._passing, 1))
        return ratio(passed, whole)

    def level(self, facing: Array, band: int) -> Array:
        """One band's sum on open, level ground at the nodes."""
        own = self._band == self.bands.index(band)
        return (facing[self._bins[own]] * np.maximum(self._cos_zenith[own], 0)).sum(axis=0, dtype=np.float64)

    def _above(self, amounts: Array, layers: Sequence[Array], axes: tuple[int, ...]) -> Array:
        """As `Sunlight.above`, through the crowns."""
        found = None
        weights = layer_weights(len(layers), self._passing[:, None].astype(np.float32))
        for rows, weight in zip(layers, weights):
            if np.any(weight):
                light = Sunlight(
                    self._lattice, self.steps.sun, amounts * np.abs(weight), self._band, len(self.bands)
                )
                seen = light.above(rows, self.tile.window, axes)
                seen = seen if np.max(weight) > 0 else -seen
                found = seen if found is None else found + seen
        return cast(Array, found)

    def vectors(self, facing: Array, kind: int, view_factors: ViewFactors) -> Array:
        """Each band's (east, north, up), or just (up) for level surfaces."""
        axes = (2,) if view_factors.normals is None else (0, 1, 2)
        vectors = self._above(facing[self._bins] * (self._cos_zenith > 0), view_factors.rows, axes)
        if self.light.air.varies:
            vectors[:, -1] *= self.scale(kind)
            if view_factors.normals is not None:
                vectors[:, :2] *= self.scale(kind, sideways=True)
        return vectors

    def sun_hours(self, layers: Sequence[Array], sunny: bool) -> Array:
        """Each band's hours for which the sun is above the table rows of some `layers`, or up at all.

        They are all that the terrain allows, or only the `sunny` ones. Behind a crown only the share that it
        passes counts.
        """
        places = self._lattice.places
        east = np.abs(project(self.steps.sun.vectors(), places.axes[0]))
        climb = east * np.cos(np.radians(places.latitude)) * (2 * np.pi * self.steps.seconds / DAY)
        # The steps of sunrise and sunset count in part.
        up = np.clip(0.5 + self._cos_zenith / np.maximum(climb, 1e-9), 0, 1)
        seconds = self.seconds[:, None]
        if sunny:
            seconds = np.minimum(cast(Array, self.light.sums.sunshine)[self._bins], seconds)
        hours = up * seconds / HOUR
        if layers:
            return np.maximum(self._above(hours, layers, ())[:, 0], 0)
        sums = np.array([hours[self._band == band].sum(axis=0) for band in range(len(self.bands))])
        return self._lattice.blend(sums, self.tile.window)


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
