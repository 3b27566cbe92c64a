"""Where in an image the cloud appears that shades a place.

A cloud at height h shades ground at height z from X + (h − z) tan θ · u(ψ), and the satellite sees it a
further h tan θv away from itself. With h = z this is where the ground itself appears.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Optional

import numpy as np

from ...atmosphere.sampling import Places, project
from ...base.arrays import Array, Values
from ...base.geometry import view_angles
from ...base.interpolation import Stencil
from .imagery import Scene

HIGHEST_CLOUD = 18000.0
"""Metres."""
LAPSE_RATE = 0.0065
"""K/m, of the standard atmosphere."""

_LAYER = 1000.0
_HIGHEST_GROUND = 9000.0
_LONGEST_SLANT = math.tan(math.radians(75))
_NEGLIGIBLE = 1e-5
_CLOUDY_BELOW = 0.85
"""A pixel that passes more of the clear sky's light stays with the ground."""


@dataclass(frozen=True)
class Parallax:
    """`height` is the cloud top in metres, and 0 corrects the ground alone; None takes each pixel's own."""

    satellite_longitude: float
    height: Optional[float]

    @property
    def reach(self) -> float:
        """The most metres by which anything is displaced."""
        cloud = HIGHEST_CLOUD if self.height is None else self.height
        return (cloud + max(cloud, _HIGHEST_GROUND)) * _LONGEST_SLANT


def height_from_temperature(cloud_top: Array, sea_level: float) -> Array:
    """Metres, from temperatures in K, at 6.5 K/km. Thin cirrus comes out too low."""
    return (sea_level - cloud_top) / LAPSE_RATE


def with_heights(fields: Array, height: Array) -> Array:
    """Append how cloudy each pixel is, and that times its height: both can be interpolated in time."""
    cloudy = (fields[0] < _CLOUDY_BELOW) & (height > 0)
    tops = np.where(cloudy, np.minimum(height, HIGHEST_CLOUD), 0)
    return np.vstack([fields, cloudy, tops]).astype(np.float32, copy=False)


class Displacement:
    """Samples (fields, pixels), the first being the clear-sky index, where the places' clouds appear."""

    def __init__(self, parallax: Parallax, scene: Scene, places: Places, stencil: type[Stencil]) -> None:
        # The many layers blur any creases, and would each have to be refined.
        self._kind = Stencil if parallax.height is None else stencil
        self._height, self._shape, self._axes = parallax.height, scene.shape, places.axes
        self._ground = np.maximum(np.nan_to_num(places.elevation), 0).astype(np.float32)
        self._to_pixels = scene.pixels_per_metre().astype(np.float32)
        zenith, azimuth = np.radians(
            view_angles(places.latitude, places.longitude, parallax.satellite_longitude)
        )
        slant = np.clip(np.tan(zenith), 0, _LONGEST_SLANT)
        self._view = self._in_pixels(slant * np.sin(azimuth), slant * np.cos(azimuth)).astype(np.float32)
        self._origin = np.array([scene.cols, scene.rows]) - self._ground * self._view
        if parallax.height is None:
            self._origin = self._origin.astype(np.float32)
        self._in_place = Stencil(scene.shape, scene.rows, scene.cols)
        self._on_ground = self._stencil(self._origin)

    def _in_pixels(self, east: Array, north: Array) -> Array:
        return self._to_pixels[:, 0] * east + self._to_pixels[:, 1] * north

    def _stencil(self, position: Array) -> Stencil:
        """Beyond the image, its edge holds."""
        height, width = self._shape
        return self._kind(
            self._shape, np.clip(position[1], 0, height - 1), np.clip(position[0], 0, width - 1)
        )

    def _above(self, height: Values, drift: Array) -> Stencil:
        return self._stencil(self._origin + np.maximum(height - self._ground, 0) * drift)

    def __call__(self, fields: Array, sun: Array) -> Array:
        if self._height is None:
            moved = self._through_layers(fields, self._drift(sun))
            fields = fields[:-2]
        else:
            moved = (self._above(self._height, self._drift(sun)) if self._height else self._on_ground)(fields)
        unknown = np.isnan(moved[0])
        if unknown.any():
            np.copyto(moved, self._in_place(fields), where=unknown)
        moved[:, self._in_place.outside] = np.nan
        return moved

    def _drift(self, sun: Array) -> Array:
        """The (column, row) steps for each metre by which a cloud stands above the place."""
        east, north, up = (project(sun[None], axis)[0] for axis in self._axes)
        up = np.maximum(up, np.hypot(east, north) / _LONGEST_SLANT)
        return (self._in_pixels(east / up, north / up) - self._view).astype(np.float32, copy=False)

    def _through_layers(self, fields: Array, drift: Array) -> Array:
        """Share each cloud between the two layers around its top, and follow the sun's ray through all."""
        values, cloudy = fields[:-2], fields[-2] > 0
        if not cloudy.any():
            return self._on_ground(values)
        layer = np.where(cloudy, fields[-1] / np.maximum(fields[-2], 1e-9) / _LAYER, -1)
        weighed = np.vstack([np.nan_to_num(values), np.ones_like(layer)])
        total = np.zeros((len(weighed), len(self._ground)), np.float32)
        for number in range(int(layer[cloudy].min()), int(np.ceil(layer.max())) + 1):
            weight = np.maximum(1 - np.abs(layer - number), 0)
            if weight.any():
                total += self._above(number * _LAYER, drift)(weighed * weight)
        # Where the ray meets no cloud but the image hides the ground, the lightest pixel stands in for it.
        hidden = self._on_ground(np.where(np.isnan(values[0]), values[0], cloudy))
        ground, cover = self._on_ground(values * ~cloudy), total[-1]
        gaps = np.flatnonzero(hidden * (1 - cover) > _NEGLIGIBLE)
        ground[:, gaps] += hidden[gaps] * self._lightest(values, drift, gaps)
        return total[:-1] / np.maximum(cover, 1) + np.maximum(1 - cover, 0) * ground

    def _lightest(self, values: Array, drift: Array, chosen: Array) -> Array:
        """The values of the pixel that passes most light, along the rays of the `chosen` places."""
        origin, ground, drift = self._origin[:, chosen], self._ground[chosen], drift[:, chosen]
        lightest = self._on_ground(values)[:, chosen]
        for number in range(1, int(HIGHEST_CLOUD / _LAYER) + 1):
            passed = self._stencil(origin + np.maximum(number * _LAYER - ground, 0) * drift)(values)
            np.copyto(lightest, passed, where=passed[0] > lightest[0])
        return lightest
