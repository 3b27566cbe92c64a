"""The best fixed orientation of a panel in each cell.

The light that a plane receives is its normal times the vector sum of the light that it sees. Turning the
normal towards that vector can only add to it, so a few such turns climb to the best orientation.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Optional

import numpy as np

from ..base.arrays import Array
from ..terrain.crowns import combine_layers
from ..terrain.slope import normals_of
from ..terrain.tile import TerrainTile
from .coverage import Coverage, PeriodResult
from .period import BandLight, BandRequest
from .receiver import Receiver
from .tile_light import TileLight
from .view_factors import ViewFactors

_TURNS = 3
_FLAT = 0.05


@dataclass(frozen=True)
class Fixed:
    """The angles, in degrees, that are not to be searched."""

    tilt: Optional[float] = None
    azimuth: Optional[float] = None

    def towards(self, vector: Array) -> tuple[Array, Array]:
        """The allowed tilt and azimuth that face a vector best."""
        east, north, up = vector
        azimuth = (
            np.arctan2(east, north) if self.azimuth is None else np.full_like(up, np.radians(self.azimuth))
        )
        if self.tilt is not None:
            return np.full_like(up, self.tilt), np.degrees(azimuth)
        forward = np.maximum(east * np.sin(azimuth) + north * np.cos(azimuth), 0)
        return np.degrees(np.arctan2(forward, np.maximum(up, 0))), np.degrees(azimuth)


@dataclass(frozen=True, eq=False)
class BestPlanes(PeriodResult):
    """Each cell's best `tilt` and `azimuth` in degrees, and the `total` there in the request's unit."""

    tilt: Array
    azimuth: Array
    total: Array


class _Search:
    def __init__(self, tile: TerrainTile, light: BandLight, receiver: Receiver) -> None:
        self._tile, self._light, self._receiver = tile, light, receiver
        self._tangents = list(tile.layers())
        self.best = np.full((3, *tile.window.shape), -1, np.float32)
        """Yield in J/m², tilt and azimuth."""

    def evaluate(self, tilt: Array, azimuth: Array, keep: bool = True) -> Array:
        """Try an orientation in each cell. Gives the direction in which its yield grows."""
        light, normals = self._light, normals_of(tilt, azimuth)
        factors = ViewFactors(self._tile, self._receiver, normals).taking(self._tangents)
        vector, view = light.directional_vector(factors), light.view(factors)
        parts = view.receive((vector * normals).sum(axis=0), light.ambient)
        if keep:
            found = np.array([parts.total, tilt, azimuth])
            np.copyto(self.best, found, where=found[0] > self.best[0])
        # Ground replaces hidden sky, so the gradient is that of the sky view times their difference.
        hidden = 1 - np.asarray(view.svf)
        ground = np.where(hidden > 1e-3, parts.reflected / np.maximum(hidden, 1e-3), light.albedo * light.ghi)
        vector += (light.isotropic - ground) * combine_layers(
            [one.vector for one in factors.views], light.transmissivity
        )
        if light.horizon.any():
            facing = np.array([np.sin(np.radians(azimuth)), np.cos(np.radians(azimuth))])
            band = combine_layers([one.open_horizon_band for one in factors.views], light.transmissivity)
            vector[:2] += light.horizon * band * facing
        return vector

    def climb(self, tilt: Array, azimuth: Array, fixed: Fixed) -> None:
        for _ in range(_TURNS + 1):
            tilt, azimuth = fixed.towards(self.evaluate(tilt, azimuth))


def optimum_tile(
    tile: TerrainTile, light: TileLight, receiver: Receiver, request: BandRequest, fixed: Fixed
) -> BestPlanes:
    """For the first band."""
    band, covered = BandLight(tile, light, 0), Coverage.empty(1)
    enough = band.covered(request.min_coverage, covered)
    level = np.zeros(tile.window.shape, np.float32)
    best = np.array([level, level + np.nan, level + np.nan])
    if not band.dark:
        search = _Search(tile, band, receiver)
        start = search.evaluate(level, level + (fixed.azimuth or 0), keep=not fixed.tilt)
        search.climb(*fixed.towards(start), fixed)
        best = search.best
    energy, tilt, azimuth = np.where(enough, best, np.float32(np.nan))
    if fixed.azimuth is None:
        azimuth[tilt < _FLAT] = np.nan
    total = energy / np.float32(request.joules[0])
    return BestPlanes(covered, tile.masked(tilt), tile.masked(azimuth % 360 % 360), tile.masked(total))
