"""The view factors of a tile's surfaces to the sky, to tree crowns, and to reflecting ground and walls."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property, reduce
from typing import Any, Optional

import numpy as np

from ..atmosphere.sampling import Places, Steps, project
from ..base.arrays import Array, Values
from ..planes.interreflection import Canyons, ReflectedIrradiance, Skyline, patch_shares, steepness_of
from ..planes.parts import Ambient, PlaneView
from ..planes.transposition import SkyModel
from ..terrain.crowns import combine_layers, layer_weights
from ..terrain.skyview import SkyView
from ..terrain.slope import slope_of
from ..terrain.tile import TerrainTile
from .receiver import Receiver, Surface

_FEW_REGIONS = 9

Layers = Iterable[tuple[int, Sequence[Array]]]


class ViewFactors:
    """Of planes with `normals`, or level ones. `add` gives it the tile's layers, direction by direction.

    `rows` has, for each layer, the whole degrees at which the sky begins, (azimuths, rows, columns).
    """

    def __init__(self, tile: TerrainTile, receiver: Receiver, normals: Optional[Array]) -> None:
        self._tile, self._receiver, self.normals = tile, receiver, normals
        shape, count, perez = tile.window.shape, tile.layer_count, receiver.sky_model == SkyModel.PEREZ
        self.is_open = receiver.surface == Surface.OPEN
        self.views = [SkyView(shape, normals, perez) for _ in range(count)]
        self.rows: list[Array] = []
        self._skylines: list[Skyline] = []
        self._reflected: tuple[Values, list[ReflectedIrradiance]] = (np.nan, [])
        self._sunlit: tuple[Optional[Steps], list[Array]] = (None, [])
        if self.is_open:
            self.views[0].add(0, np.zeros(shape, np.float32))
            return
        self.rows = [np.empty((tile.directions, *shape), np.uint8) for _ in range(count)]
        if receiver.reflection_factor is None:
            self._skylines = [Skyline(tile.directions, shape) for _ in range(min(count, 2))]

    def add(self, number: int, layers: Sequence[Array]) -> None:
        for view, rows, tangent in zip(self.views, self.rows, layers):
            view.add(360 * number / len(rows), tangent, rows[number])
        for skyline, tangent in zip(self._skylines, layers):
            skyline.add(number, tangent)

    def taking(self, layers: Layers) -> ViewFactors:
        if not self.is_open:
            for number, tangents in layers:
                self.add(number, tangents)
        return self

    @cached_property
    def _factors(self) -> list[Array]:
        stored = self._tile.stored.svf
        return [view.factor for view in self.views] if stored is None else [np.nan_to_num(stored)]

    @cached_property
    def _bands(self) -> list[Array]:
        return [view.horizon_band for view in self.views]

    @cached_property
    def _svf_by_layer(self) -> list[Array]:
        """The sky view without trees and, if there are any, with opaque crowns."""
        return [self._factors[0], combine_layers(self._factors, 0.0)][: len(self._factors)]

    def view(self, ambient: Ambient, suns: Steps, seconds: Array, transmissivity: float) -> PlaneView:
        """While the `suns` shine for some `seconds` each, and crowns pass that share of the light."""
        svf, band = combine_layers(self._factors, transmissivity), combine_layers(self._bands, transmissivity)
        if self._receiver.reflection_factor is not None:
            return PlaneView(svf, band, (self._slope, self._receiver.reflection_factor))
        if self.is_open:
            return PlaneView(svf, band)
        by_layer, from_suns = self._reflected_at(ambient.albedo), self._from_sun(suns, seconds)
        weights, layers = layer_weights(len(by_layer), transmissivity), []
        for reflected, from_sun, hidden, weight in zip(by_layer, from_suns, self._hidden_by_layer, weights):
            layers.append(reflected.under(ambient.ghi, ambient.isotropic, from_sun))
            layers[-1] *= hidden if weight == 1 else np.float32(weight) * hidden
        return PlaneView(svf, band, ground_irradiance=reduce(np.add, layers))

    @cached_property
    def _hidden_by_layer(self) -> list[Array]:
        return [1 - svf for svf in self._svf_by_layer]

    def _from_sun(self, suns: Steps, seconds: Array) -> list[Array]:
        """Each layer's `ReflectedIrradiance.from_sun`. The last is kept, since a run of days shares it."""
        if self._sunlit[0] is not suns:
            lights, found = list(self._sunlight(suns, seconds)), []
            for reflected in self._reflected[1]:
                found.append(np.zeros(reflected.open.shape, np.float32))
                for cells, shares in lights:
                    if len(lights) <= _FEW_REGIONS:
                        found[-1][cells] = reflected.from_sun(shares)[cells]
                    else:
                        found[-1][cells] = np.einsum("cp,p", reflected.patches[cells], shares)
            self._sunlit = suns, found
        return self._sunlit[1]

    @cached_property
    def _slope(self) -> Array:
        return slope_of(self._tile.normals())

    def _reflected_at(self, albedo: Values) -> list[ReflectedIrradiance]:
        known, found = self._reflected
        if not found:
            tile = self._tile
            sizes = np.hypot(*tile.geometry.jacobian_over(tile.window))
            steepness = steepness_of(tile.rim, (sizes[1], sizes[0]))
            canyons = (Canyons(skyline.tangents, steepness) for skyline in self._skylines)
            layers = zip(canyons, self._svf_by_layer)
            found, self._skylines = (
                [one.reflected_irradiance(self.normals, svf, albedo) for one, svf in layers],
                [],
            )
        elif albedo is not known:
            found, self._sunlit = [one.at(albedo) for one in found], (None, [])
        self._reflected = albedo, found
        return found

    @cached_property
    def _regions(self) -> list[tuple[Any, Places]]:
        """The cells around each whole degree of longitude and latitude, which share the sun's path."""
        tile = self._tile
        corners = np.round([tile.geometry.longitude, tile.geometry.latitude]).reshape(2, -1)
        if not np.ptp(corners, axis=1).any():
            return [(Ellipsis, Places.at(*corners[:, 0]))]
        enclosed = np.any([reflected.open < 1 for reflected in self._reflected[1]], axis=0)
        longitude, latitude = np.round(tile.geometry.lonlat(tile.window))
        points = np.where(enclosed, longitude + 1j * latitude, np.nan)
        found = np.unique(points[np.isfinite(points)])
        return [(Ellipsis if len(found) == 1 else points == at, Places.at(at.real, at.imag)) for at in found]

    def _sunlight(self, suns: Steps, seconds: Array) -> Iterator[tuple[Any, Array]]:
        vectors, one = suns.sun.vectors(), np.zeros(len(suns), np.intp)
        for cells, place in self._regions:
            sun = project(vectors, place.axes[:, :, 0].T).T
            yield cells, patch_shares(sun, seconds, one, 1)[:, 0]
