"""A satellite's visible images as the sky of their instants."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import timezone
from typing import Any, Optional

import numpy as np

from ..atmosphere.fields import DEFAULT_ALBEDO
from ..atmosphere.heliosat import guessed_background
from ..atmosphere.irradiance import Irradiance
from ..atmosphere.sampling import Places, Steps
from ..atmosphere.snow import SnowyGround
from ..base.arrays import Array
from ..base.messages import InputError
from ..raster.sampling import PlaceReader
from ..sky.base import Sky
from ..sky.clear import ClearSky, RadiationModel
from ..time.clocks import format_instant
from .arguments import numbers, reflectances, wrong_shape
from .clouds import refuse_unknown_ground, under_clouds
from .placing import Placement, in_row_order
from .rasters import ArrayRaster
from .stacks import Stack

_SCAN_SECONDS = 600.0
"""How far an image's stamp may lie from the time that it serves."""


class Images:
    """One value, or one map, for each of some instants."""

    def __init__(self, name: str, values: Any, placement: Placement, instants: Array) -> None:
        count, shape = len(instants), placement.grid.window.shape
        self._raster: Optional[ArrayRaster] = None
        if cells := placement.cells_of(name, values):
            raster = cells.raster(name, values)
            window = raster.grid.covering(placement.grid.extent)
            if not window.size:
                raise InputError("{name} does not overlap the map; check its CRS and extent.", name=name)
            window = window.grown(1) & raster.grid.window
            bands, self._bands = np.unique(
                _bands_at(Stack(name, values, cells), raster.count, instants), return_inverse=True
            )
            images = raster.read(window, bands.tolist()) * (0.01 if raster.unit in ("%", "percent") else 1)
            self._raster = ArrayRaster(name, reflectances(name, images), raster.grid.crop(window))
            return
        images, shapes = numbers(name, in_row_order(values)), ((), shape, (count,), (count, *shape))
        if images.shape not in shapes:
            raise wrong_shape(name, images, *shapes)
        images = reflectances(name, images).astype(np.float32)
        self._bands = np.arange(count) * (images.ndim % 2)
        self._numbers = images.ravel()
        if images.ndim > 1:
            self._raster = ArrayRaster(
                name, placement.on_grid(name, images).reshape(-1, *shape), placement.grid
            )

    def at(self, places: Places, numbers: Array) -> Array:
        """(instants, places), for the instants of these numbers."""
        bands = self._bands[numbers]
        if self._raster is None:
            return np.repeat(self._numbers[bands, None], len(places), axis=1)
        return PlaceReader(self._raster, places.longitude, places.latitude).read(bands.tolist())


def _bands_at(stack: Stack, count: int, instants: Array) -> Array:
    """By their own times if they have any, or else in their order."""
    clock = stack.clock
    if count == 1:
        return np.zeros(len(instants), int)
    if clock is None or clock.dtype.kind not in "MO":
        if count != len(instants):
            raise wrong_shape(stack.name, stack.array, (len(instants), *stack.cells.grid.window.shape))
        return np.arange(count)
    apart = np.abs(stack.seconds(clock) - instants[:, None])
    if apart.min(axis=1).max() > _SCAN_SECONDS:
        raise InputError(
            "{name} has no image at {time}; its times are taken as UTC, so check time and zone.",
            name=stack.name,
            time=format_instant(instants[apart.min(axis=1).argmax()], timezone.utc),
        )
    return apart.argmin(axis=1)


class ImageSky(Sky):
    """It is known only at its `instants`, which all differ."""

    label = "satellite"

    def __init__(self, clear: ClearSky, instants: Array, seen: Images, background: Optional[Images]) -> None:
        self._clear, self._seen, self._background = clear, seen, background
        self._order = np.argsort(instants)
        self._instants = instants[self._order]

    def _numbers(self, steps: Steps) -> Array:
        return self._order[np.searchsorted(self._instants, steps.time)]

    def check_ground(self, places: Places, steps: Steps) -> None:
        if self._background is None and self._clear.model == RadiationModel.HELIOSAT:
            _, air = next(self._clear.airs(places, steps, [slice(None)]))
            albedo = DEFAULT_ALBEDO if isinstance(self._clear.ground, SnowyGround) else air.albedo
            refuse_unknown_ground(places, steps, self._seen.at(places, self._numbers(steps)), albedo)

    def stream(self, places: Places, steps: Steps) -> Iterator[Irradiance]:
        clear, numbers = self._clear, self._numbers(steps)
        _, air = next(clear.airs(places, steps, [slice(None)]))
        seen = self._seen.at(places, numbers)
        background = self._background.at(places, numbers) if self._background else None
        if background is None and isinstance(clear.ground, SnowyGround):
            # The snow that is usual says nothing of the ground in this image.
            background = guessed_background(seen)
        yield under_clouds(clear.model, steps.cos_zenith(places), steps.dni_extra, air, seen, background)
