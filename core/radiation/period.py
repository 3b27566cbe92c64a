"""Irradiation on terrain over any period."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Optional, cast

import numpy as np

from ..arrays import Array, Values
from ..atmosphere.sampling import project
from ..planes.parts import Ambient, PlaneParts, PlaneView
from ..series.gaps import is_enough
from ..terrain.skyview import SkyView
from ..terrain.tile import TerrainTile
from ..units import DAY, HOUR
from .bins import SunBins
from .coverage import Coverage, PeriodResult
from .duration import sunrise_limits
from .local import BEAM, DIRECTIONAL, GHI, SUN_TANGENTS, LocalAir, sun_shares
from .receiver import Receiver, Surface, sky_view_for
from .sums import SkySums
from .tables import Sunlight, table_rows


@dataclass(frozen=True, eq=False)
class TileLight:
    """All that the sky brings to one tile."""

    binned: SunBins
    sums: SkySums
    air: LocalAir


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
    """One band's light in each cell of a tile, in J/m²."""

    def __init__(self, tile: TerrainTile, light: TileLight, band: int) -> None:
        self._tile, self._light, self._band = tile, light, band
        self._lattice = light.sums.lattice
        self._bins = light.binned.bins_of(band)
        self._steps, self._seconds = light.binned.suns[self._bins], light.binned.seconds[self._bins]
        self._cos_zenith = self._steps.cos_zenith(self._lattice.places)
        self._scales: dict[tuple[int, bool], Array] = {}
        self.dark = not len(self._steps)

    def _blend(self, values: Array) -> Array:
        return self._lattice.blend(values, self._tile.window)

    @cached_property
    def coverage(self) -> Array:
        """1 also where there was no daylight to cover."""
        nodes = np.nan_to_num(self._light.sums.coverage[self._band], nan=1)
        return np.ones((), np.float32) if nodes.min() == 1 else self._blend(nodes)

    @cached_property
    def _known_share(self) -> Array:
        """Nodes at which the sky says nothing must not darken the cells beside them."""
        known = self._light.sums.coverage[self._band] != 0
        return np.ones((), np.float32) if known.all() else np.maximum(self._blend(known), np.float32(1e-6))

    @cached_property
    def _sun_shares(self) -> Array:
        return sun_shares(self._cos_zenith, self._seconds)

    def _scale(self, kind: int, sideways: bool = False) -> Array:
        """Light from the side comes from a lower sun than light from above, so it gains more from thin
        air."""
        if (kind, sideways) not in self._scales:
            shares = self._sun_shares * (SUN_TANGENTS[:, None] if sideways else 1)
            scale = self._light.air.scale(kind, shares, self._lattice, self._tile.window)
            self._scales[kind, sideways] = scale / self._known_share
        return self._scales[kind, sideways]

    @cached_property
    def ghi(self) -> Array:
        return self._blend(self._light.sums.ghi[self._band]) * self._scale(GHI)

    @cached_property
    def isotropic(self) -> Array:
        """On open, level ground."""
        directional = self._on_surface(self._light.sums.directional, DIRECTIONAL, None, None)
        return np.maximum(self.ghi - directional, 0)

    @cached_property
    def horizon(self) -> Array:
        band = self._light.sums.horizon[self._band]
        return self._blend(band) / self._known_share if band.any() else np.zeros((), np.float32)

    @cached_property
    def albedo(self) -> Array:
        sunshine = np.maximum(self._cos_zenith[:, self._cos_zenith.shape[1] // 2], 0) * self._seconds
        return self._light.air.mean_albedo(self._steps.month, sunshine)

    @property
    def ambient(self) -> Ambient:
        return Ambient(self.ghi, self.isotropic, self.horizon, self.albedo)

    def _on_open_ground(self, facing: Array) -> Array:
        return self._blend(
            (facing[self._bins] * np.maximum(self._cos_zenith, 0)).sum(axis=0, dtype=np.float64)
        )

    def _sunlight(self, facing: Array) -> Sunlight:
        return Sunlight(self._lattice, self._steps.sun, facing[self._bins] * (self._cos_zenith > 0))

    def _vector(self, facing: Array, kind: int, rows: Array, upward_only: bool = False) -> Array:
        vector = self._sunlight(facing).vector_above(rows, self._tile.window, upward_only)
        vector[-1] *= self._scale(kind)
        if not upward_only:
            vector[:2] *= self._scale(kind, sideways=True)
        return vector

    def directional_vector(self, rows: Array) -> Array:
        """Beam and circumsolar light from above each cell's table `rows`, (east, north, up)."""
        return self._vector(self._light.sums.directional, DIRECTIONAL, rows)

    def _on_surface(self, facing: Array, kind: int, rows: Optional[Array], normals: Optional[Array]) -> Array:
        if rows is None:
            return self._on_open_ground(facing) * self._scale(kind)
        vector = self._vector(facing, kind, rows, upward_only=normals is None)
        return np.maximum(vector[0] if normals is None else (vector * normals).sum(axis=0), 0)

    def parts(self, rows: Optional[Array], normals: Optional[Array], view: PlaneView) -> PlaneParts:
        """On surfaces whose sky begins at the table `rows`, which are None on open, level ground."""
        sums = self._light.sums
        beam = None if sums.beam is None else self._on_surface(sums.beam, BEAM, rows, normals)
        if rows is None:
            # Open, level ground takes all the light, wherever in the sky it comes from.
            return view.receive(self.ghi, Ambient(self.ghi, 0.0, 0.0, self.albedo), beam)
        return view.receive(
            self._on_surface(sums.directional, DIRECTIONAL, rows, normals), self.ambient, beam
        )

    def sunshine(self, rows: Optional[Array]) -> Array:
        """Those of the `sun_hours` in which the clouds let the sun shine."""
        seconds = cast(Array, self._light.sums.sunshine)[self._bins]
        return self.sun_hours(rows, np.minimum(seconds / self._seconds[:, None], 1)) / self._known_share

    def sun_hours(self, rows: Optional[Array], share: Values = 1.0) -> Array:
        """Hours for which the sun is above each cell's table `rows`, or up at all, whatever the clouds.

        Only a `share` of each (bin, node) counts.
        """
        places = self._lattice.places
        east = np.abs(project(self._steps.sun.vectors(), places.axes[0]))
        climb = east * np.cos(np.radians(places.latitude)) * (2 * np.pi * self._steps.seconds / DAY)
        # The steps of sunrise and sunset count in part.
        hours = (
            np.clip(0.5 + self._cos_zenith / np.maximum(climb, 1e-9), 0, 1) * self._seconds[:, None] / HOUR
        ) * share
        if rows is None:
            return self._blend(hours.sum(axis=0))
        return Sunlight(self._lattice, self._steps.sun, hours).total_above(rows, self._tile.window)

    def covered(self, min_coverage: float, tally: Coverage) -> Array:
        """The cells with enough coverage, which are also counted in this band of `tally`."""
        enough, band = is_enough(self.coverage, min_coverage), self._band
        if not np.isnan(self._light.sums.coverage[band]).all():
            wanted = self._tile.wanted
            tally.lit[band], tally.enough[band] = wanted.sum(), (enough & wanted).sum()
            tally.least[band] = np.broadcast_to(self.coverage, wanted.shape)[wanted].min(initial=1)
        return enough


def sky_limits(
    tile: TerrainTile, tangents: Iterable[tuple[int, Array]], view: SkyView, horizons: Optional[Array] = None
) -> Array:
    """The table row at which the sky begins, (azimuths, rows, columns), while `view` is summed.

    `horizons`, if given, receives the terrain's own in radians.
    """
    rows = np.empty((tile.directions, *tile.window.shape), np.uint8)
    azimuths = tile.azimuths
    for number, tangent in tangents:
        table_rows(view.add(azimuths[number], tangent), rows[number])
        if horizons is not None:
            np.arctan(tangent, out=horizons[number])
    return rows


def irradiation_tile(
    tile: TerrainTile, light: TileLight, receiver: Receiver, request: BandRequest
) -> PeriodMaps:
    normals, rows, sunrise_rows = receiver.normals(tile), None, None
    view = sky_view_for(tile, receiver, normals)
    if receiver.surface == Surface.OPEN:
        view.add(0, np.zeros(tile.window.shape, np.float32))
    elif {"sun_hours", "sunshine"} & set(request.maps):
        horizons = np.empty((tile.directions, *tile.window.shape), np.float32)
        rows = sky_limits(tile, tile.tangents(), view, horizons)
        sunrise_rows = sunrise_limits(horizons, normals)
        del horizons
    else:
        rows = sky_limits(tile, tile.tangents(), view)
    seen, bands = receiver.view(tile, view), light.binned.bands
    results = {name: np.zeros((bands, *tile.window.shape), np.float32) for name in request.maps}
    covered = Coverage.empty(bands)
    for band in range(bands):
        here = BandLight(tile, light, band)
        enough = here.covered(request.min_coverage, covered)
        parts = None if here.dark else here.parts(rows, normals, seen)
        for name, values in results.items():
            if name == "coverage":
                values[band] = here.coverage
            elif parts and name == "sun_hours":
                values[band] = here.sun_hours(sunrise_rows)
            elif parts and name == "sunshine":
                values[band] = np.where(enough, here.sunshine(sunrise_rows), np.float32(np.nan))
            elif parts:
                energy = getattr(parts, name) / np.float32(request.joules[band])
                values[band] = np.where(enough, energy, np.float32(np.nan))
            values[band] = tile.masked(values[band])
    return PeriodMaps(covered, **results)
