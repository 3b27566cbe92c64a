"""The light that reaches one place, kept by direction so that any plane can be tried."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from datetime import tzinfo
from functools import cached_property
from typing import Optional

import numpy as np

from ..arrays import Array
from ..atmosphere.sampling import Places, project
from ..cancellation import checkpoint
from ..planes.parts import Ambient, PlaneParts, PlaneView
from ..planes.transposition import SkyModel
from ..radiation.bins import Pace, SunBins, sun_bins
from ..radiation.lattice import Lattice
from ..radiation.sums import SkySummer
from ..sky.base import Sky
from ..sky.clear import ClearSky
from ..terrain.horizon import azimuths_of
from ..terrain.skyview import SkyView
from ..terrain.slope import normals_of

_VALUES_AT_ONCE = 1 << 18
_OPEN_DIRECTIONS = 72


def skyline_at(skyline: Array, azimuth: Array) -> Array:
    """A horizon that is given at evenly spaced azimuths from north, at any others; all in degrees."""
    return np.interp(azimuth, azimuths_of(len(skyline)), skyline, period=360)


@dataclass(frozen=True, eq=False)
class PlaceLight:
    """J/m² at a place whose horizon is `skyline` (degrees, at evenly spaced azimuths from north).

    For each of the `bins`: the unit vector `sun`, (3, bins), and the `directional` light and the
    `beam` within it that face it. For each band: the open ground's `ghi`, Perez's `horizon` band, the
    ground's `albedo`, and the `coverage` of `SkySums`.
    """

    bins: SunBins
    sun: Array
    directional: Array
    beam: Array
    ghi: Array
    horizon: Array
    albedo: Array
    coverage: Array
    skyline: Array = field(default_factory=lambda: np.zeros(_OPEN_DIRECTIONS))

    def behind(self, skyline: Array) -> PlaceLight:
        return replace(self, skyline=skyline)

    @cached_property
    def visible(self) -> Array:
        """In which bins the sun clears the horizon."""
        elevation = np.degrees(np.arcsin(np.clip(self.sun[2], -1, 1)))
        return elevation > skyline_at(self.skyline, np.degrees(np.arctan2(self.sun[0], self.sun[1])))

    @cached_property
    def open_beam(self) -> Array:
        """Each band's beam on open, level ground."""
        return self._by_band(self.beam * np.maximum(self.sun[2], 0))

    @cached_property
    def _isotropic(self) -> Array:
        return np.maximum(self.ghi - self._by_band(self.directional * np.maximum(self.sun[2], 0)), 0)

    def _by_band(self, values: Array) -> Array:
        return np.bincount(self.bins.band, values, self.bins.bands)

    def _facing(self, amounts: Array, normals: Array) -> Array:
        """(bands, planes) of what comes from the sun's direction."""
        lit = np.flatnonzero(self.visible & (amounts > 0))
        received = np.zeros((self.bins.bands, normals.shape[1]))
        length = max(1, _VALUES_AT_ONCE // normals.shape[1])
        for first in range(0, len(lit), length):
            checkpoint()
            bins = lit[first : first + length]
            bands, starts = np.unique(self.bins.band[bins], return_index=True)
            light = project(normals.T, self.sun[:, bins] * amounts[bins].astype(np.float32))
            received[bands] += np.add.reduceat(np.maximum(light, 0), starts, 1, np.float64).T
        return received

    def _received(self, normals: Array, beam: Optional[Array] = None) -> PlaneParts:
        """(bands, planes)."""
        view = SkyView(normals.shape[1:], normals, horizon_band=True)
        tangents = np.tan(np.radians(self.skyline)).astype(np.float32)
        for azimuth, tangent in zip(azimuths_of(len(tangents)), tangents):
            view.add(azimuth, tangent)
        ambient = Ambient(*(part[:, None] for part in (self.ghi, self._isotropic, self.horizon, self.albedo)))
        directional = self._facing(self.directional, normals)
        return PlaneView(view.factor, view.horizon_band).receive(directional, ambient, beam)

    def on_planes(self, tilts: Array, azimuths: Array) -> Array:
        """Global radiation, (bands, planes)."""
        return self._received(normals_of(tilts, azimuths)).total

    def total_on(self, tilts: Array, azimuths: Array) -> Array:
        """Global radiation in all bands, (planes,)."""
        return self.on_planes(tilts, azimuths).sum(0)

    def parts(self, tilt: float, azimuth: float) -> Array:
        """Direct, diffuse and reflected radiation on one plane, (3, bands)."""
        normals = normals_of(tilt, azimuth)[:, None]
        parts = self._received(normals, self._facing(self.beam, normals))
        return np.array([parts.direct, parts.diffuse, parts.reflected])[..., 0]

    def sunlit_seconds(self, tilt: float, azimuth: float) -> Array:
        """Each band's time with the sun above the horizon and before a plane, whatever the clouds."""
        in_front = project(self.sun.T, normals_of(tilt, azimuth)[:, None])[:, 0] > 0
        return self._by_band(self.bins.seconds * (self.visible & in_front))


@dataclass(frozen=True)
class LightSource:
    """A `sky` as places see it. `clear` has the ground's albedo, and fills gaps."""

    sky: Sky
    clear: ClearSky
    sky_model: SkyModel
    zone: tzinfo
    pace: Pace = field(default_factory=Pace)

    def at(self, places: Places, edges: Array) -> Iterator[PlaceLight]:
        """The light of each place in the open, in the bands between `edges`."""
        bins = sun_bins(edges, self.zone, self.pace, places)
        bins = bins.of_bins() if self.sky.steady else bins
        row = Lattice(np.zeros(1, int), np.arange(len(places)), places)
        sums = SkySummer(self.sky, self.clear, bins, self.sky_model, True).sum(row)
        beam = sums.directional if sums.beam is None else sums.beam
        vectors = bins.suns.sun.vectors()
        albedo = np.array([self.clear.albedo(places, [month]) for month in range(1, 13)])
        for place in range(len(places)):
            sun = project(vectors, places.axes[:, :, place].T).T
            weights = bins.seconds * np.maximum(sun[2], 1e-6)
            reflected, received = (
                np.bincount(bins.band, weights * share, bins.bands)
                for share in (albedo[bins.suns.month - 1, place], 1)
            )
            yield PlaceLight(
                bins,
                sun,
                sums.directional[:, place],
                beam[:, place],
                sums.ghi[:, place],
                sums.horizon[:, place],
                reflected / np.maximum(received, 1e-9),
                sums.coverage[:, place],
            )
