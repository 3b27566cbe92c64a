"""The irradiation of rows of panels on roofs, by the same model as rows in a field."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...atmosphere.sampling import project
from ...base.arrays import Array, ratio
from ...radiation.period import BandLight
from ...radiation.tile_light import TileLight
from ...radiation.view_factors import ViewFactors
from ...terrain.slope import normals_of
from ...terrain.tile import TerrainTile
from ..rows import dot
from .potential import Racks

_SLOPE_STEP, _STEEPEST = 4.0, 84.0
"""Degrees of the roof's slope across the rows. Their shade is summed at each step, and interpolated."""


def on_racks(
    tile: TerrainTile, light: TileLight, number: int, panel: ViewFactors, racks: Racks, roof: Array
) -> Array:
    """J/m² in the band with this `number`, from the view factors of a lone `panel`.

    `roof` holds the normals under the racks, and NaN where there are none.
    """
    sums, band, tilt = light.sums, BandLight(tile, light, number), np.radians(racks.tilt)
    vectors = light.binned.suns.sun.vectors()
    sun = np.array([project(vectors, axis) for axis in sums.lattice.places.axes])
    on_level, normal = sums.directional * np.maximum(sun[2], 0), normals_of(racks.tilt, racks.azimuth)
    rows, bins = racks.rows_on(roof), light.binned.bins_of(number)
    position = np.clip(np.degrees(rows.slope), -_STEEPEST, _STEEPEST) / _SLOPE_STEP
    racked = position[np.isfinite(position)]
    directional, unshaded_ground = np.zeros((2, *tile.window.shape))
    for step in np.union1d(np.floor(racked), np.ceil(racked)):
        weight = np.maximum(1 - np.abs(position - step), 0)
        sloping = racks.rows_on(normals_of(step * _SLOPE_STEP, racks.azimuth))
        # Shading each position of the sun first keeps a row's shade and a building's from counting twice.
        shaded = (sums.directional * sloping.unshaded_fraction(sun, tilt)).astype(np.float32)
        behind_rows = BandLight(tile, replace(light, sums=replace(sums, directional=shaded)), number)
        directional += weight * np.maximum(dot(behind_rows.directional_vector(panel), normal), 0)
        in_sun = on_level * sloping.unshaded_ground_fraction(sun, tilt)
        between = ratio(in_sun[bins].sum(0), on_level[bins].sum(0))
        unshaded_ground += weight * sums.lattice.blend(between, tile.window)
    lone, isotropic = band.view(panel).receive(0.0, band.ambient), ratio(band.isotropic, band.ghi)
    sky = lone.from_sky * rows.sky_diffuse_ratio(tilt)
    return directional + sky + lone.reflected * rows.ground_diffuse_ratio(tilt, unshaded_ground, isotropic)
