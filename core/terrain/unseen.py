"""An estimate of the shade of terrain beyond a DEM, from the rise at its edge and the built-in heights.

Its lengths were chosen on clips of the Taroko and Yushan DEMs; `scripts/accuracy/unseen_terrain.py` tests it
on others too.
"""

from __future__ import annotations

from typing import Callable, NamedTuple, Optional

import numpy as np

from ..base.arrays import Array
from ..base.geometry import EARTH_RADIUS
from ..series.solar_means import meinel_transmittance
from ..sun.position import position_from_hour_angle
from . import globe

WARNING_EXCESS = 0.015
"""The excess of light from which users are warned."""

_DIRECTIONS = 24
_STEPS = 48
_FURTHEST = 30000.0
_BASELINE = 70.0
"""Metres over which the rise at the edge is measured, twice: a building does not rise in both."""
_SLOPE_LENGTH = 400.0
"""Metres for which a mountainside is taken to go on."""
_MEAN_DISTANCE = 3000.0
"""Metres beyond the edge over which the extrapolated slope gives way to the built-in heights."""
_RIDGES = (0.0, 1.0, 2.0)
"""Equally likely rises of the unseen ground above its trend, in units of the DEM's usual slope."""
_VALLEY_DEPTH = 800.0
_STEEPEST = 2.0
_EVEN = 0.002
_BEAM_SHARE = 0.55


class Excess(NamedTuple):
    """For each place, the overestimate of annual GHI (a fraction) and of daily sun (hours)."""

    light: Array
    hours: Array


def unseen_excess(
    ground: Callable[[Array, Array], Array],
    longitude: Array,
    latitude: Array,
    cell: float,
    limit: Optional[float],
) -> Excess:
    """`ground` gives the heights at metres east and north of some places, which run along the last
    axis, and NaN where they are unknown. Terrain beyond `limit` metres is ignored."""
    count = len(latitude)
    azimuths = np.radians(np.arange(_DIRECTIONS) * 360 / _DIRECTIONS)[:, None]
    east, north = np.sin(azimuths) * np.ones(count), np.cos(azimuths) * np.ones(count)
    distance = np.geomspace(cell, max(cell, min(limit or np.inf, _FURTHEST)), _STEPS)[:, None, None]
    z_obs, heights = ground(*np.zeros((2, count))), ground(distance * east, distance * north)
    known = np.isfinite(heights)
    edge = np.max(distance * known, axis=0)
    baseline = max(_BASELINE, cell)
    last = [ground(back * east, back * north) for back in (edge, edge - baseline, edge - 2 * baseline)]
    rises = -np.diff(last, axis=0) / baseline
    most = np.minimum(2 * np.abs(rises).min(axis=0), _STEEPEST)
    rise = np.where(rises[0] * rises[1] > 0, np.clip(rises.mean(axis=0), -most, most), 0)
    beyond = np.maximum(distance - edge, 0)
    run = -_SLOPE_LENGTH * np.expm1(-beyond / _SLOPE_LENGTH)
    likely, scatter = last[0] + rise * run, 0.0
    if _is_uneven(ground, count, cell) and _fits_globe(heights[known], longitude, latitude):
        degrees = np.degrees(distance / EARTH_RADIUS)
        mean = globe.mean_height(
            longitude + degrees * east / np.cos(np.radians(latitude)), latitude + degrees * north
        )
        likely += (likely - mean) * np.expm1(-((beyond / _MEAN_DISTANCE) ** 2))
        # Higher ridges are to be expected around a valley than around a summit.
        depth = np.clip((mean[0, 0] - z_obs) / _VALLEY_DEPTH, -1, 1)
        scatter = np.sqrt(np.mean(rise**2)) * (1 + depth / 4) * run

    def sun_over(profiles: Array) -> tuple[Array, Array]:
        tangents = np.fmax.reduce((profiles - z_obs) / distance - distance / (2 * EARTH_RADIUS), 0, initial=0)
        return _sun(tangents, float(np.mean(latitude)))

    light, hours = sun_over(heights)
    true_light, true_hours = np.mean(
        [sun_over(np.where(beyond > 0, likely + ridges * scatter, heights)) for ridges in _RIDGES], axis=0
    )
    return Excess(light / np.maximum(true_light, 0.01) - 1, hours - true_hours)


def _is_uneven(ground: Callable[[Array, Array], Array], count: int, cell: float) -> bool:
    """Whether a DEM is rough like natural terrain, and not synthetic planes."""
    step = cell * np.ceil(_BASELINE / 4 / cell)
    offsets = np.eye(2)[..., None, None] * np.array([-step, 0, step])[:, None] * np.ones(count)
    before, here, after = np.moveaxis(ground(*offsets), 1, 0)
    bends = np.abs(before + after - 2 * here)[np.isfinite(before + after) & (here != 0)]
    return bool(bends.size and np.mean(bends > _EVEN) > 0.5)


def _fits_globe(heights: Array, longitude: Array, latitude: Array) -> bool:
    """Whether a DEM's heights are above sea level: not on a local datum, or above the ground."""
    lowest = globe.metres_of(globe.codes_near(longitude, latitude, 1)).min()
    if not heights.size or np.median(heights) < lowest - _VALLEY_DEPTH:
        return False
    return bool(lowest == 0 or np.mean(np.abs(heights) < 0.5) < 0.25)


def _sun(tangents: Array, latitude: float) -> tuple[Array, Array]:
    """The share of the open sky's light, and the hours of sun a day, from (directions, places)."""
    declination = 23.44 * np.sin(np.radians(np.arange(-75, 76, 30)))[:, None]
    sun = position_from_hour_angle(latitude, declination, np.arange(-179, 180, 2))
    day = sun.zenith < 90
    up, position = sun.cos_zenith[day], sun.azimuth[day] * _DIRECTIONS / 360
    before, share = position.astype(np.intp), (position % 1)[:, None]
    horizon = tangents[before % _DIRECTIONS] * (1 - share) + tangents[(before + 1) % _DIRECTIONS] * share
    lit, beam = np.tan(np.arcsin(up))[:, None] > horizon, up * meinel_transmittance(up)
    sky_view = np.mean(1 / (1 + tangents**2), axis=0)
    # Not a matrix product, after which BLAS's threads would go on spinning on the other cores.
    light = _BEAM_SHARE * np.einsum("s,sp", beam, lit) / beam.sum() + (1 - _BEAM_SHARE) * sky_view
    return light, 24 * lit.sum(axis=0) / day.size
