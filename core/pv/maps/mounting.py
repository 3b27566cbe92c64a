"""How modules stand on ground of any slope, and how much of the sun they catch there."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...base.arrays import Array, Values
from ...terrain.slope import normals_of
from ..plant import DEFAULT_TRACKER_GCR, RowLayout
from ..rows import Rows, dot
from ..system import Mount, PvSystem, iam_physical

LEVEL = np.array([0, 0, 1], np.float32).reshape(3, 1, 1)

_BEAM_SHARE = 0.85
"""A usual share of the directional light. It only shapes the `weights`, which are then fitted."""
_RACK_SLOPES = tuple((slope, 0) for slope in (0, 18, -8, -17, -28, -42, -57, -70))
_TRACKER_SLOPES = ((0, 0), (0, -18), (0, -9), (0, 9), (0, 18), (-14, -9), (-14, 9), (14, 0))
"""Degrees by which the ground falls towards the azimuth, and to its right."""
_ROTATIONS = ((5 / 18, -(1.8**0.5)), (8 / 18, 0.0), (5 / 18, 1.8**0.5))
"""Gauss and Legendre's three points, in standard deviations of an even distribution."""


class Catch(NamedTuple):
    """The modules' `rotation` and `normals`, and the shares of them and of the ground that rows leave lit."""

    rotation: Array
    normals: Array
    cos_aoi: Array
    unshaded: Values
    unshaded_ground: Values


@dataclass(frozen=True)
class Mounting:
    """Modules at `tilt` and `azimuth` (degrees), unless they track the sun or lie `on_surface`.

    `ground` is the ground's unit normal, (3, ...), and broadcasts against the `sun`.
    """

    system: PvSystem
    layout: RowLayout
    tilt: float
    azimuth: float
    on_surface: bool = False

    @property
    def tracks(self) -> bool:
        return self.system.mount == Mount.TRACKER

    @property
    def feels_slope(self) -> bool:
        return self.tracks or self.on_surface or self.layout.gcr is not None

    @property
    def _knots(self) -> tuple[Array, Array]:
        """The slopes at which the PV model is run, as in `_TRACKER_SLOPES`."""
        if self.tracks or self.on_surface:
            both = np.linspace(-21, 21, 9) if self.tracks else np.linspace(-90, 90, 11)
            return both, both
        return np.linspace(-84, 84, 43) if self.feels_slope else np.zeros(1), np.zeros(1)

    def _ground(self, forward: Array, right: Array) -> Array:
        return normals_of(np.hypot(forward, right), self.azimuth + np.degrees(np.arctan2(right, forward)))

    @property
    def grounds(self) -> Array:
        """A grid of slopes, (3, forward, right), between which every cell's lies."""
        return self._ground(*np.meshgrid(*self._knots, indexing="ij"))

    def among_grounds(self, ground: Array) -> list[Array]:
        """Fractional indices of the `grounds`."""
        east, north = (np.float32(part(np.radians(self.azimuth))) for part in (np.sin, np.cos))
        forward, right = ground[0] * east + ground[1] * north, ground[0] * north - ground[1] * east
        # Racks take up a slope along their rows by steps.
        sine = np.hypot(forward, right) if len(self._knots[1]) > 1 else np.abs(forward)
        degrees = np.degrees(np.arctan2(sine, ground[2])) / np.maximum(sine, np.float32(1e-9))
        return [
            np.interp(part * degrees, knots, np.arange(len(knots))).astype(np.float32)
            for part, knots in zip((forward, right), self._knots)
        ]

    def rows(self, ground: Array) -> Rows:
        make = Rows.of_trackers if self.tracks else Rows.of_racks
        return make(self.azimuth, ground, self.layout.gcr or DEFAULT_TRACKER_GCR).in_float32()

    def catch(self, sun: Array, ground: Array) -> Catch:
        rows, rotation = self.rows(ground), np.array(np.radians(self.tilt), np.float32)
        if self.tracks:
            rotation = rows.singleaxis(sun, float(np.radians(self.layout.limit)))
        normals = ground if self.on_surface else rows.normals(rotation)
        unshaded = (1.0, 1.0) if self.layout.gcr is None else rows.unshaded_fractions(sun, rotation)
        return Catch(rotation, normals, np.maximum(dot(sun, normals), 0) * (sun[2] > 0), *unshaded)

    def weights(self, sun: Array) -> Array:
        """A few functions of the sun's direction, (functions, *sun.shape[1:]). What the modules catch on any
        ground is close to a sum of their `terms`."""
        east, north, up = sun
        if self.on_surface:
            products = [east * east, north * north, up * up, east * north, east * up, north * up]
            return np.array([*products, east, north, up])
        slopes = _TRACKER_SLOPES if self.tracks else _RACK_SLOPES if self.feels_slope else ((0, 0),)
        catch = self.catch(sun.reshape(3, 1, -1), self._ground(*np.transpose(slopes))[..., None])
        passed = 1 - _BEAM_SHARE * (1 - iam_physical(catch.cos_aoi, self.system.glass_index))
        caught = (catch.cos_aoi * catch.unshaded * passed).reshape(-1, *up.shape)
        return np.array([*caught, up] if self.feels_slope else caught, np.float32)

    def terms(self, sums: Array, ground: Array) -> Array:
        """From the `weights`, or sums of them. On the surface: the powers 1, 0 and 2 of the cosine."""
        if not self.on_surface:
            return sums
        east, north, up = ground
        squares = dot(sums[:3], ground * ground) + 2 * dot(
            sums[3:6], np.array([east * north, east * up, north * up])
        )
        return np.array(np.broadcast_arrays(dot(sums[6:], ground), sums[:3].sum(axis=0), squares))

    def planes(self, ground: Array, mean: Array, spread: Array) -> list[tuple[float, Array]]:
        """The shares and normals of planes that together see what the modules do of the sky and the ground.

        `mean` and `spread` are the mean and the standard deviation of a tracker's rotation.
        """
        if self.tracks:
            rows = self.rows(ground)
            return [(share, rows.normals(mean + offset * spread)) for share, offset in _ROTATIONS]
        own = normals_of(self.tilt, self.azimuth).reshape(3, 1, 1)
        return [(1.0, ground if self.on_surface else own * np.ones_like(mean))]
