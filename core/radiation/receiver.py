"""The surface that receives the light."""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum
from typing import Optional

import numpy as np

from ..arrays import Array
from ..atmosphere.sdem import terrain_reflection
from ..planes.transposition import SkyModel
from ..terrain.skyview import SkyView, SkyViewMethod
from ..terrain.slope import normals_of, slope_of
from ..terrain.tile import TerrainTile


class Surface(IntEnum):
    """Positions are those of the SURFACE parameter."""

    SLOPE = 0
    HORIZONTAL = 1
    OPEN = 2
    PANEL = 3

    @property
    def sky_view_method(self) -> Optional[SkyViewMethod]:
        """The kind of stored sky view factor that describes this surface, if one does."""
        return {Surface.SLOPE: SkyViewMethod.SLOPING, Surface.HORIZONTAL: SkyViewMethod.HORIZONTAL}.get(self)


@dataclass(frozen=True)
class Receiver:
    """`tilt` and `azimuth` (degrees) are a PANEL's. With a `reflection_factor`, reflection is SDEM's."""

    surface: Surface = Surface.SLOPE
    tilt: float = 30.0
    azimuth: float = 180.0
    sky_model: SkyModel = SkyModel.HAY_DAVIES
    reflection_factor: Optional[float] = None

    def normals(self, tile: TerrainTile) -> Optional[Array]:
        """(3, rows, columns), or None for a horizontal surface."""
        if self.surface == Surface.PANEL:
            return normals_of(self.tilt, self.azimuth)[:, None, None] * np.ones(tile.window.shape, np.float32)
        return tile.normals() if self.surface == Surface.SLOPE else None


@dataclass(frozen=True, eq=False)
class Exposure:
    """How a tile's surfaces face the sky: `svf` 0–1, and their share of Perez's horizon band."""

    normals: Optional[Array]
    svf: Array
    horizon_band: Array
    ground_slope: Optional[Array]
    reflection_factor: Optional[float]

    @classmethod
    def of(cls, tile: TerrainTile, receiver: Receiver, normals: Optional[Array], view: SkyView) -> Exposure:
        svf = view.factor if tile.stored.svf is None else np.nan_to_num(tile.stored.svf)
        band = (
            np.zeros((), np.float32) if normals is None else view.open_horizon_band * np.hypot(*normals[:2])
        )
        slope = None if receiver.reflection_factor is None else slope_of(tile.normals())
        return cls(normals, svf, band, slope, receiver.reflection_factor)

    def reflected(self, ghi: Array, from_sky: Array, albedo: Array) -> Array:
        """What the ground in view sends back, in the unit of `ghi` and of the light `from_sky` on the
        surface."""
        if self.ground_slope is None or self.reflection_factor is None:
            return albedo * ghi * (1 - self.svf)
        return terrain_reflection(from_sky, self.ground_slope, self.svf, albedo, self.reflection_factor)


def sky_view_for(tile: TerrainTile, receiver: Receiver, normals: Optional[Array]) -> SkyView:
    return SkyView(tile.window.shape, normals, horizon_band=receiver.sky_model == SkyModel.PEREZ)
