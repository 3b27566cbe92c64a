"""One tile of terrain, and the jobs that map it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple, Optional, cast

import numpy as np

from ..atmosphere.sampling import Places
from ..base.arrays import Array, Values
from ..base.geometry import Geometry
from ..base.window import Window
from .crowns import OVERHEAD, Crowns, combine_layers, layers_of
from .facets import Facets, HeightWindow
from .horizon import Surroundings, azimuths_of
from .skyview import SkyView, SkyViewMethod
from .slope import aspect_of, horn_normals, normals_from_rises, normals_of, slope_of

_SAME_NORMAL = 0.003


@dataclass(frozen=True, eq=False)
class StoredTerrain:
    """Earlier results for a tile, in degrees from true north; `horizon` is (azimuths, rows, columns)."""

    slope: Optional[Array] = None
    aspect: Optional[Array] = None
    svf: Optional[Array] = None
    horizon: Optional[Array] = None


@dataclass(frozen=True, eq=False)
class TerrainTile:
    """`rim` holds the heights (m) of `window` and one cell around it; `wanted` marks the cells to compute.

    Without `surroundings` or a stored horizon the terrain is open. `covered` cells lie under a canopy,
    which is part of the `surroundings`, and solid unless there are `crowns`. Walls are looked for in the
    heights `nearby`, or else in the `rim`.
    """

    window: Window
    geometry: Geometry
    rim: Array
    wanted: Array
    directions: int
    surroundings: Optional[Surroundings] = None
    stored: StoredTerrain = field(default_factory=StoredTerrain)
    covered: Optional[Array] = None
    crowns: Optional[Crowns] = None
    nearby: Optional[HeightWindow] = None

    @property
    def heights(self) -> Array:
        return self.rim[1:-1, 1:-1]

    @property
    def azimuths(self) -> Array:
        return azimuths_of(self.directions)

    @cached_property
    def places(self) -> Places:
        """Every cell, row by row; one without a height is at sea level."""
        longitude, latitude = self.geometry.lonlat(self.window)
        return Places(longitude.ravel(), latitude.ravel(), np.nan_to_num(self.heights).ravel())

    @property
    def patch(self) -> HeightWindow:
        width, height = np.hypot(*self.geometry.jacobian[..., 0, 0]).tolist()
        return self.nearby or HeightWindow(self.window.grown(1), self.rim, (height, width))

    @property
    def facets(self) -> Facets:
        # Before Python 3.12, a cached_property would let only one tile be fitted at a time.
        if "_facets" not in vars(self):
            vars(self)["_facets"] = self.patch.facets(self.window)
        return cast(Facets, vars(self)["_facets"])

    def normals(self) -> Array:
        """The surface's own normals, (3, rows, columns).

        A stored slope or aspect counts, unless it is just Horn's, which takes a wall for a slope.
        """
        slope, aspect = self.stored.slope, self.stored.aspect
        jacobian = self.geometry.jacobian_over(self.window)
        own = normals_from_rises(self.facets.rises, jacobian)
        if slope is None and aspect is None:
            return own

        def completed(normals: Array) -> Array:
            tilt = slope_of(normals) if slope is None else np.nan_to_num(slope)
            return normals_of(tilt, aspect_of(normals) if aspect is None else aspect)

        if self.facets.lift is None:
            return completed(own)
        horn = horn_normals(self.rim, jacobian)
        is_horn = np.abs(completed(horn) - horn).max(axis=0) < _SAME_NORMAL
        return np.where(is_horn & (own != horn).any(axis=0), own, completed(own))

    def tangents(self, numbers: Optional[Sequence[int]] = None) -> Iterator[tuple[int, Array]]:
        """The horizon's tangent at each of the `azimuths`, or some of them, with its number; in any order."""
        numbers = range(self.directions) if numbers is None else numbers
        if self.stored.horizon is not None:
            for number in numbers:
                degrees = np.clip(np.nan_to_num(self.stored.horizon[number]), 0, 89.99)
                yield number, np.tan(np.radians(degrees))
        elif self.surroundings is None:
            yield from ((number, np.zeros(self.window.shape, np.float32)) for number in numbers)
        else:
            azimuths, has_voids = self.azimuths[list(numbers)].tolist(), np.isnan(self.heights).any()
            for index, tangent in self.surroundings.tangents(azimuths, lift=self.facets.lift):
                if has_voids:
                    # A cell without a height sees everything above it.
                    np.minimum(tangent, OVERHEAD, out=tangent)
                if self.covered is not None:
                    np.putmask(tangent, self.covered, OVERHEAD)
                yield numbers[index], tangent

    @property
    def layer_count(self) -> int:
        return 1 if self.crowns is None else 4 if self.crowns.foliage.trunk else 2

    def layers(self) -> Iterator[tuple[int, list[Array]]]:
        """As `tangents`, with the layers of `crowns` if there are any."""
        if self.crowns is None:
            yield from ((number, [tangent]) for number, tangent in self.tangents())
            return
        azimuths = self.azimuths.tolist()
        bare = self.crowns.bare.tangents(azimuths, lift=self.facets.lift)
        for (number, tops), (_, solid) in zip(self.tangents(), bare):
            yield number, layers_of(np.minimum(solid, OVERHEAD), tops, self.crowns.gap(azimuths[number]))

    def transmissivity(self, time: Values) -> Array:
        """The crowns' transmissivity, 0–1, at some instants."""
        return np.zeros(np.shape(time)) if self.crowns is None else self.crowns.foliage.transmissivity(time)

    def masked(self, values: Array) -> Array:
        """Values, (..., rows, columns), with NaN in the cells that are not wanted."""
        values = values.astype(np.float32, copy=False)
        return values if self.wanted.all() else np.where(self.wanted, values, np.float32(np.nan))


class Gradient(NamedTuple):
    """Degrees. Aspect runs clockwise from true north, and is NaN on level ground."""

    slope: Array
    aspect: Array


def slope_aspect_tile(tile: TerrainTile) -> Gradient:
    normals = horn_normals(tile.rim, tile.geometry.jacobian_over(tile.window))
    return Gradient(tile.masked(slope_of(normals)), tile.masked(aspect_of(normals)))


def horizon_tile(tile: TerrainTile) -> Array:
    horizon = np.empty((tile.directions, *tile.window.shape), np.float32)
    for number, tangent in tile.tangents():
        horizon[number] = tile.masked(np.degrees(np.arctan(tangent)))
    return horizon


def sky_view_tile(tile: TerrainTile, method: SkyViewMethod) -> Array:
    """Trees are in leaf."""
    transmissivity = tile.crowns.foliage.leafy if tile.crowns else 0.0
    if method == SkyViewMethod.SOLID_ANGLE:
        sines = ([each / np.sqrt(1 + each * each) for each in layers] for _, layers in tile.layers())
        return tile.masked(
            1 - np.asarray(sum(combine_layers(one, transmissivity) for one in sines)) / tile.directions
        )
    normals = tile.normals() if method == SkyViewMethod.SLOPING else None
    views, azimuths = [SkyView(tile.window.shape, normals) for _ in range(tile.layer_count)], tile.azimuths
    for number, layers in tile.layers():
        for view, tangent in zip(views, layers):
            view.add(azimuths[number], tangent)
    return tile.masked(np.clip(combine_layers([view.factor for view in views], transmissivity), 0, 1))


def horizon_towards(horizons: Array, azimuth: Array) -> Array:
    """Each cell's horizon at its own azimuth in degrees, between evenly spaced (azimuths, rows, columns)."""
    position = np.nan_to_num(azimuth) * (len(horizons) / 360)
    before = position.astype(np.intp)
    low, high = (np.take_along_axis(horizons, (before[None] + side) % len(horizons), 0)[0] for side in (0, 1))
    return low + (high - low) * (position - before).astype(np.float32)
