"""The sky over one tile, and its look-up behind the cells' horizons."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Callable, Optional, cast

import numpy as np

from ..atmosphere.sampling import project
from ..base.arrays import Array, Values, ratio
from ..base.units import DAY, HOUR
from ..terrain.crowns import layer_weights
from ..terrain.tile import TerrainTile
from .bins import SunBins
from .local import SUN_TANGENTS, LocalAir, month_shares, sun_shares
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

    def _above(
        self,
        amounts: Array,
        layers: Sequence[Array],
        axes: tuple[int, ...],
        by_direction: Optional[Array] = None,
    ) -> Array:
        """As `Sunlight.above`, through the crowns."""
        found = None
        weights = layer_weights(len(layers), self._passing[:, None].astype(np.float32))
        for rows, weight in zip(layers, weights):
            if np.any(weight):
                light = Sunlight(
                    self._lattice,
                    self.steps.sun,
                    amounts * np.abs(weight),
                    self._band,
                    len(self.bands),
                    by_direction,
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

    def weighted(self, facing: Array, layers: Sequence[Array], by_direction: Array) -> Array:
        """Each band's sums with the `Sunlight.weights` given, before any `scale`."""
        return self._above(facing[self._bins] * (self._cos_zenith > 0), layers, (), by_direction)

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
