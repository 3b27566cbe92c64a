"""A stack, or one site's record, as the sky of a map."""

from __future__ import annotations

from datetime import tzinfo
from typing import Callable, Optional

import numpy as np

from ..atmosphere.sampling import Places
from ..base.geometry import great_circle_distance
from ..base.messages import Feedback, InputError
from ..series.weather import WeatherSeries
from ..sky.base import Sky
from ..sky.measured import gridded_sky
from ..sky.provenance import Provenance
from ..sky.world import world
from .ghi_field import StackField
from .grid import BaseGrid
from .stack import RadiationStack, own_zone

_FALLBACK_METRES = 5000.0
_NEAR_SITE_KM, _FARTHEST_SITE_KM = 50.0, 500.0


def grid_probes(grid: BaseGrid) -> Places:
    """Over a map, from its centre."""
    shares = np.array([0.5, 0.3, 0.7, 0.1, 0.9])
    longitude, latitude = grid.lonlat(shares[:, None] * grid.height - 0.5, shares * grid.width - 0.5)
    return Places(longitude.ravel(), latitude.ravel(), np.zeros(longitude.size))


def stack_field(stack: RadiationStack, grid: BaseGrid) -> StackField:
    """Its resolution is the shorter side of the stack's cells where the map lies."""
    window = stack.grid.covering(grid.extent)
    if not window.size:
        raise InputError("{name} does not overlap the map; give a sky that covers it.", name=stack.name)
    sides = stack.grid.crop(window).cell_metres
    # At a pole a cell of longitude has no width.
    return StackField(stack, float(np.nan_to_num(max(min(sides), max(sides) / 4), nan=_FALLBACK_METRES)))


def stack_sky(
    field: StackField, grid: BaseGrid, zone: Callable[[], tzinfo], shift: float, feedback: Feedback
) -> Sky:
    """`zone` gives the clock of a stack without dates, and `shift` is minutes added to one with them."""
    stack = field.stack
    sky = gridded_sky(
        stack.name,
        field,
        stack.times,
        grid_probes(grid),
        stack.times.zone if stack.times.dated else zone(),
        feedback,
        resolution=field.resolution,
        own_zone=own_zone(stack.raster),
        shift=shift,
        has_clouds=stack.has_clouds,
        trusted_clock=stack.label is not None,
    )
    sky.provenance = Provenance.read(stack.raster.metadata)
    return sky


def check_distance(
    series: WeatherSeries, grid: BaseGrid, farthest: Optional[float], feedback: Feedback
) -> None:
    """From the file's site to the nearest part of the map. `farthest` is km."""
    site = series.longitude, series.latitude
    row, col = grid.locate(np.array(series.longitude), np.array(series.latitude))
    if 0 <= row <= grid.height - 1 and 0 <= col <= grid.width - 1:
        return
    across = grid.lonlat(*np.meshgrid(*(np.linspace(0, size - 1, 65) for size in grid.window.shape)))
    distance = float(np.nanmin(great_circle_distance(*site, *across))) / 1000
    if distance > (_FARTHEST_SITE_KM if farthest is None else farthest):
        raise InputError(
            "{name} is from {latitude:.2f}°, {longitude:.2f}°, {distance:,.0f} km from the DEM, and has "
            "another climate; give a nearer file, none for the built-in climate, or a larger SITE_DISTANCE.",
            name=series.name,
            longitude=site[0],
            latitude=site[1],
            distance=distance,
        )
    if distance > _NEAR_SITE_KM:
        there, here = world().ghi_at(*np.transpose([site, grid.centre]))
        feedback.warn(
            "{name} is from {distance:,.0f} km away. By the built-in climate, a year there differs by "
            "{difference:+.0%} from one here, and single days differ more.",
            name=series.name,
            distance=distance,
            difference=there / here - 1,
        )
