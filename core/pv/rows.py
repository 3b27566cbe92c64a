"""Infinite sheds: long, parallel rows of panels on sloping ground or roofs, in the section across them.

Angles in that section are radians from `up` towards `across`: a panel's `rotation` is its normal's. Vectors
are unit (east, north, up), stacked first, and all arrays broadcast, so one `Rows` can stand for many roofs.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..base.arrays import Array, Values

_TINY = 1e-9


def dot(first: Array, second: Array) -> Array:
    return first[0] * second[0] + first[1] * second[1] + first[2] * second[2]


def _vector(east: Values, north: Values, up: Values) -> Array:
    return np.array(np.broadcast_arrays(east, north, up), float)


@dataclass(frozen=True, eq=False)
class Rows:
    """`gcr` is a panel's width over the rows' horizontal pitch, and `slope` the cross-axis slope."""

    across: Array
    up: Array
    slope: Array
    gcr: Values

    @classmethod
    def of_racks(cls, azimuth: Values, ground: Array, gcr: Values) -> Rows:
        """Level rows that face `azimuth` (degrees), so that their rotation is their tilt. `ground` is its
        normal; a slope along the rows is taken up by steps between tables."""
        angle = np.radians(azimuth)
        across = _vector(np.sin(angle), np.cos(angle), 0)
        return cls(across, _vector(0, 0, 1), np.arctan2(dot(ground, across), ground[2]), gcr)

    @classmethod
    def of_trackers(cls, azimuth: Values, ground: Array, gcr: Values) -> Rows:
        """Axes that run towards `azimuth` (degrees) and follow the ground. Rotation is to their right."""
        east, north = np.sin(np.radians(azimuth)), np.cos(np.radians(azimuth))
        dip = np.arctan2(ground[0] * east + ground[1] * north, ground[2])
        across, up = _vector(north, -east, 0), _vector(np.sin(dip) * east, np.sin(dip) * north, np.cos(dip))
        return cls(across, up, np.arctan2(dot(ground, across), dot(ground, up)), gcr)

    def in_float32(self) -> Rows:
        """The same, which does not widen arrays of that type."""
        parts = self.across, self.up, self.slope, self.gcr
        return Rows(*(np.asarray(part, np.float32) for part in parts))

    @property
    def _pitch(self) -> Array:
        """Along the ground, in panel widths."""
        return 1 / (self.gcr * np.cos(self.slope))

    def angle_of(self, vector: Array) -> Array:
        return np.arctan2(dot(vector, self.across), dot(vector, self.up))

    def normals(self, rotation: Values) -> Array:
        sin, cos = np.sin(rotation), np.cos(rotation)
        parts = (sin * across + cos * up for across, up in zip(self.across, self.up))
        return np.array(np.broadcast_arrays(*parts))

    def singleaxis(self, sun: Array, limit: float) -> Array:
        """The rotation nearest the sun that shades no neighbour, within ±`limit` radians (Anderson and
        Mikofski 2020). Trackers lie level at night."""
        ideal = self.angle_of(sun)
        gap = np.abs(self._pitch * np.cos(ideal - self.slope))
        rotation = ideal - np.sign(ideal - self.slope) * np.arccos(np.minimum(gap, 1))
        return np.clip(rotation, -limit, limit) * (sun[2] > 0)

    def _gap_over_shadow(self, sun: Array, rotation: Values) -> Array:
        angle = self.angle_of(sun)
        gap = self._pitch * np.maximum(np.cos(angle - self.slope), 0)
        return gap / np.maximum(np.abs(np.cos(angle - rotation)), _TINY)

    def unshaded_fraction(self, sun: Array, rotation: Values) -> Array:
        """The share of a panel that its neighbours leave in the sun."""
        return np.minimum(self._gap_over_shadow(sun, rotation), 1)

    def unshaded_ground_fraction(self, sun: Array, rotation: Values) -> Array:
        return 1 - 1 / np.maximum(self._gap_over_shadow(sun, rotation), 1)

    def unshaded_fractions(self, sun: Array, rotation: Values) -> tuple[Array, Array]:
        """Those of a panel and of the ground, at the cost of one."""
        gap = self._gap_over_shadow(sun, rotation)
        return np.minimum(gap, 1), 1 - 1 / np.maximum(gap, 1)

    def _diagonals(self, rotation: Values) -> tuple[Array, Array]:
        """The short and the long one of the parallelogram between two rows, for Hottel's crossed strings."""
        squares, product = 1 + self._pitch**2, 2 * self._pitch * np.cos(rotation - self.slope)
        return np.sqrt(np.maximum(squares - np.abs(product), 0)), np.sqrt(squares + np.abs(product))

    def vf_row_sky(self, rotation: Values) -> Array:
        """The view factor from a panel to the sky between the rows."""
        return (1 + self._pitch - self._diagonals(rotation)[0]) / 2

    def vf_row_ground(self, rotation: Values) -> Array:
        """The view factor from a panel to the ground."""
        return (1 + self._pitch - self._diagonals(rotation)[1]) / 2

    def vf_ground_sky(self, rotation: Values) -> Array:
        """The mean view factor from the ground to the sky."""
        short, long = self._diagonals(rotation)
        return (short + long - 2) / (2 * self._pitch)

    def sky_diffuse_ratio(self, rotation: Values) -> Array:
        """A panel's diffuse light from the sky, over that of a lone panel."""
        return np.minimum(self.vf_row_sky(rotation) / ((1 + np.cos(rotation - self.slope)) / 2), 1)

    def ground_diffuse_ratio(self, rotation: Values, unshaded_ground: Values, isotropic: Values) -> Array:
        """The same for light from the ground, which the rows both hide and shade.

        `unshaded_ground` is the `unshaded_ground_fraction`, and `isotropic` the isotropic share of GHI.
        """
        alone = 1 - np.abs(np.cos(rotation - self.slope))
        level = 1 / (1 + 1 / self._pitch)
        in_view = np.where(alone > 1e-5, 2 * self.vf_row_ground(rotation) / np.maximum(alone, 1e-5), level)
        return in_view * ((1 - isotropic) * unshaded_ground + isotropic * self.vf_ground_sky(rotation))
