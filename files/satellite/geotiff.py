"""Ordinary GeoTIFFs with the time in their names."""

from __future__ import annotations

import numpy as np

from ...core.base.arrays import Array
from ...core.base.messages import InputError
from ...core.base.window import Window
from ...core.raster.screening import screen_raster
from ...core.raster.warp import warp
from ...core.series.grids.limits import physical_limits
from ...core.sky.provenance import Provenance
from ..raster.crs import satellite_longitude
from ..raster.grid import Grid
from ..raster.raster import open_raster
from ..sky.visible_stack import metadata_number, visible_kind
from .band_image import TEMPERATURE, BandImage, Hints, ImageMetadata
from .bands import LAST_REFLECTIVE_BAND
from .names import Entry

_MAX_GROWTH = 1 << 15


class GeotiffImage(BandImage):
    def __init__(self, entry: Entry, hints: Hints) -> None:
        self._slot = entry.slot
        self._raster = raster = open_raster(entry.path)
        if raster.count > 1:
            raise InputError(
                "{name} has {count} bands; save each band and time as a file of its own.",
                name=raster.name,
                count=raster.count,
            )
        self._kind = visible_kind(raster, hints.kind) if entry.band <= LAST_REFLECTIVE_BAND else None
        self.grid, self.part = raster.grid, raster.grid.window
        self._resampled = False
        self._read, self._plausible = 0, 0
        longitude = metadata_number(raster.metadata, "SATELLITE_LONGITUDE")
        self.facts = ImageMetadata(
            TEMPERATURE if self._kind is None else self._kind.quantity,
            metadata_number(raster.metadata, "WAVELENGTH_UM"),
            satellite_longitude(self.grid.crs) if longitude is None else longitude,
            raster.metadata.get("SUN_DISTANCE"),
            Provenance.read(raster.metadata).credits,
        )
        self._limits, self._scale = (
            physical_limits(self.facts.quantity),
            1.0 if self._kind is None else self._kind.scale,
        )
        screen_raster(raster, self._limits, None, self._scale)
        self.screen = raster.screen

    def align(self, lattice: Grid) -> None:
        if lattice.window_of(self.grid) is None:
            around = lattice.crop(lattice.window.grown(min(max(lattice.window.shape), _MAX_GROWTH)))
            window = around.covering(self.grid.extent)
            if window.size:
                self.grid = around.crop(window)
                self.part, self._resampled = self.grid.window, True

    def read(self, window: Window) -> Array:
        raster = self._raster
        values = (warp(raster, self.grid.crop(window)) if self._resampled else raster.read(window))[0]
        values *= np.float32(self._scale)
        low, high = self._limits
        self._read += int(np.sum(np.isfinite(values) & (values != 0)))
        self._plausible += int(np.sum((values >= low) & (values <= high) & (values != 0)))
        return values

    def verify(self) -> None:
        if 2 * self._plausible >= self._read:
            return
        if self._kind is None:
            raise InputError("{name} does not hold temperatures in K; convert it.", name=self._raster.name)
        raise InputError(
            "Most values of {name} are out of range for VISIBLE_KIND; check whether they are in %, "
            "or are counts that must first be calibrated.",
            name=self._raster.name,
        )

    def scan_time(self, window: Window) -> float:
        return self._slot

    def close(self) -> None:
        self._raster.close()
