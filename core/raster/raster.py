"""Rasters that read as float32, with NaN for nodata and scale and offset applied."""

from __future__ import annotations

import threading
from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property
from typing import Any, Optional

import numpy as np

from ..base.arrays import Array
from ..base.interpolation import bilinear
from ..base.messages import Feedback, InputError, Message, phrase
from ..base.window import Window
from ..series.grids.limits import RangeFilter
from ..time.axis import TimeAxis, TimeKind
from .grid import BaseGrid

_DEGREES = phrase(
    "{name} has coordinates that look like degrees, but its CRS is projected; assign the layer's real CRS, "
    "such as EPSG:4326, or reproject it with Warp."
)
_NOT_DEGREES = phrase(
    "{name} has a CRS in degrees, but its coordinates lie off the globe; assign the layer's real CRS."
)


OwnRaster = Any
"""A `BaseRaster` that is handed back as the kind that it came as, such as a file."""


class Bands(ABC):
    """Values on a grid. Bands count from 0."""

    name: str
    grid: BaseGrid

    @abstractmethod
    def read(self, window: Optional[Window] = None, bands: Sequence[int] = (0,)) -> Array:
        """(bands, rows, columns) of a window, by default all cells; NaN beyond the grid."""

    def sample(self, rows: Array, cols: Array, bands: Sequence[int] = (0,)) -> Array:
        """Bands at positions from `locate`, (bands, *rows.shape), reading only the cells around them."""
        window = window_around(rows, cols) & self.grid.window
        if not window.size:
            return np.full((len(bands), *rows.shape), np.nan, np.float32)
        return bilinear(self.read(window, bands), rows - window.row, cols - window.col)


class BaseRaster(Bands):
    """A file or an array, with what it says of itself. Any thread may read it."""

    count: int
    metadata: dict[str, str]

    def __init__(self, name: str) -> None:
        self.name = name
        self.sentinels: tuple[float, ...] = ()
        """Values to read as nodata although the file does not say so."""
        self.sentinel_met: Optional[float] = None
        self.screen: Optional[RangeFilter] = None
        self._lock = threading.RLock()

    @property
    @abstractmethod
    def stem(self) -> str:
        """Its own name, which may say what it holds."""

    @property
    @abstractmethod
    def unit(self) -> str: ...

    @property
    @abstractmethod
    def scaling(self) -> tuple[float, float]:
        """The scale and offset of the first band."""

    @property
    @abstractmethod
    def descriptions(self) -> list[str]: ...

    @abstractmethod
    def _read_bands(self, window: Window, bands: Sequence[int], values: Array) -> None:
        """Fill `values` from a window that lies within the grid."""

    def band_metadata(self, band: int) -> dict[str, str]:
        return {}

    def release(self, bands: Sequence[int]) -> None:
        """Drop bands from any cache."""

    def close(self) -> None:
        """Let go of any file."""

    @property
    def quantity(self) -> Optional[str]:
        return self.metadata.get("QUANTITY")

    @cached_property
    def written_times(self) -> Optional[TimeAxis]:
        """The times in the band descriptions, if they are times."""
        return TimeAxis.parse(self.descriptions)

    @property
    def times(self) -> TimeAxis:
        """The bands' times. A plain raster of twelve bands is months, and of one band a year."""
        if self.written_times is not None:
            return self.written_times
        if self.count not in (1, 12):
            raise InputError(
                "{name} has {count} bands without times; make a stack of it with importgrid.",
                name=self.name,
                count=self.count,
            )
        return TimeAxis.of_months() if self.count == 12 else TimeAxis(TimeKind.YEAR)

    def require(self, quantities: Sequence[str], expected: Message) -> None:
        """Refuse a raster whose metadata says that it is something else. One without metadata passes."""
        if self.quantity is not None and self.quantity not in quantities:
            raise InputError(
                "{name} holds '{found}'; give {expected} instead.",
                name=self.name,
                found=self.quantity,
                expected=expected,
            )

    def require_data(self, feedback: Feedback) -> None:
        """Refuse a raster that is nodata throughout. It reads only as far as the first value."""
        for band in range(self.count):
            for tile in self.grid.window.tiles(1024, 1024):
                feedback.check_cancelled()
                if not np.isnan(self.read(tile, [band])).all():
                    return
        raise InputError(
            "{name} has no values, only blanks or marks for missing data; check it.", name=self.name
        )

    def read(self, window: Optional[Window] = None, bands: Sequence[int] = (0,)) -> Array:
        window = window or self.grid.window
        present = window & self.grid.window
        values = np.empty((len(bands), *window.shape), np.float32)
        if present != window:
            values.fill(np.nan)
        if present.size:
            with self._lock:
                self._read_bands(present, bands, values[(slice(None), *present.inside(window))])
                if self.screen is not None:
                    self.screen.clear(values, bands, self.name)
        return values

    def _decoded(
        self, raw: Array, nodata: Sequence[float], scaling: tuple[float, float], mask: Optional[Array] = None
    ) -> Array:
        """Stored values, which it may change, as they are read. `mask` is True where they are missing."""
        with np.errstate(over="ignore", invalid="ignore"):
            values = raw.astype(np.float32, copy=False)
            # The largest floats, and the climate models' 1e20, are nodata in files that forgot to say so.
            missing = ~(np.abs(values) < 1e19)
            for mark in nodata:
                missing |= raw == (raw.dtype.type(mark) if raw.dtype.kind == "f" else mark)
            if mask is not None:
                missing |= mask
            if (
                self.sentinels
                and (suspect := ~missing & (np.abs(values) >= min(map(abs, self.sentinels)))).any()
            ):
                suspect &= np.isin(values, self.sentinels)
                self.sentinel_met = next(iter(values[suspect].tolist()), self.sentinel_met)
                missing |= suspect
        scale, offset = scaling
        np.putmask(values, missing, np.nan)
        if (scale, offset) != (1.0, 0.0):
            values = (values.astype(np.float64) * scale + offset).astype(np.float32)
        return values


def check_crs(grid: BaseGrid, name: str) -> None:
    if not grid.fits_crs:
        raise InputError(_NOT_DEGREES if grid.is_geographic else _DEGREES, name=name)


def window_around(rows: Array, cols: Array) -> Window:
    """The cells between which some positions lie."""
    if not np.isfinite(rows).any():
        return Window(0, 0, 0, 0)
    top, left = (int(np.floor(np.nanmin(index))) for index in (rows, cols))
    bottom, right = (int(np.floor(np.nanmax(index))) + 2 for index in (rows, cols))
    return Window(top, left, bottom - top, right - left)
