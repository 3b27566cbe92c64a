"""The light on the backs of modules in endless rows: infinite sheds (Mikofski et al. 2019), as in pvlib.

The ground between the rows counts as evenly lit, so the rows' height changes nothing.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..base.arrays import Array, Values, ratio
from ..terrain.horizon import azimuths_of
from ..terrain.slope import normals_of
from .rows import Rows, dot
from .system import PvSystem, iam_physical

STRUCTURE_SHADE = 0.02
"""The share of that light which the frame takes; pvlib's default."""

_BAND = 3.0
_ELEVATIONS = np.arange(_BAND / 2, 90, _BAND)


class RearLight(NamedTuple):
    """W/m²: the sun's own at `cos_aoi`, the sun's by way of the ground, and that of the even sky."""

    direct: Values = 0.0
    cos_aoi: Values = 1.0
    from_sunlit_ground: Values = 0.0
    diffuse: Values = 0.0

    @property
    def total(self) -> Values:
        return self.direct + self.from_sunlit_ground + self.diffuse

    def effective(self, system: PvSystem) -> tuple[Values, Values]:
        """As W/m² on the front: what comes only while the sun shines, and the rest."""
        if not system.bifaciality:
            return 0.0, 0.0
        share = system.bifaciality * (1 - STRUCTURE_SHADE)
        sunny = self.direct * iam_physical(self.cos_aoi, system.glass_index) + self.from_sunlit_ground
        return share * sunny, share * self.diffuse


def rear_irradiance(
    rows: Rows,
    rotation: Values,
    sun: Array,
    cos_aoi: Values,
    sky: tuple[Values, Values],
    ground: tuple[Values, Values],
    albedo: Values,
) -> RearLight:
    """`sky` is the W/m² that face the sun and those of the even sky, and `ground` the W/m² that each would
    put on the ground without the rows. `cos_aoi` is the sun's on the back."""
    unshaded, unshaded_ground = rows.unshaded_fractions(sun, rotation)
    # The back sees as much of the sky as the front sees of the ground, and the other way round.
    vf_sky, reflected = rows.vf_row_ground(rotation), albedo * rows.vf_row_sky(rotation)
    diffuse = sky[1] * vf_sky + reflected * ground[1] * rows.vf_ground_sky(rotation)
    return RearLight(sky[0] * cos_aoi * unshaded, cos_aoi, reflected * ground[0] * unshaded_ground, diffuse)


def open_sky_shares(horizon: Array, ground: Array, normals: Array) -> Array:
    """What a `horizon` (degrees) leaves of the even sky's light on planes, which may face downwards.

    The share is of what they would get above endless `ground` with that normal.
    """
    azimuths, elevations = np.meshgrid(azimuths_of(len(horizon)), _ELEVATIONS)
    directions = normals_of(90 - elevations.ravel(), azimuths.ravel())
    weights = np.cos(np.radians(elevations.ravel())) * (dot(directions, ground) > 0)
    light = np.maximum(dot(directions[:, None], normals[..., None]), 0) * weights.astype(np.float32)
    hidden = np.clip((horizon - elevations) / _BAND + 0.5, 0, 1).ravel().astype(np.float32)
    return 1 - ratio((light * hidden).sum(1), light.sum(1))
