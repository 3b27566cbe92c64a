"""Arrays as the rasters that the algorithms read and write."""

from __future__ import annotations

import threading
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Optional

import numpy as np

from ..base.arrays import Array
from ..base.messages import InputError
from ..base.window import Window
from ..raster.grid import BaseGrid
from ..raster.raster import BaseRaster
from ..time.axis import TimeAxis

_MOST_HELD_BYTES = 1 << 28
MARGIN = 12
"""Cells beyond a map, from which a sky is filled past a coast."""
_MOST_GIB = 16
_LARGEST = np.float32(1e19)


@dataclass(frozen=True)
class RasterLabels:
    """What an array says of itself. `metadata` has the items of the algorithms' files."""

    stem: str = ""
    unit: str = ""
    metadata: Mapping[str, str] = field(default_factory=dict)
    times: Optional[TimeAxis] = None


class ArrayRaster(BaseRaster):
    """`values` are (bands, rows, columns), and are only indexed, so they may be lazy."""

    def __init__(
        self,
        name: str,
        values: Any,
        grid: BaseGrid,
        labels: Optional[RasterLabels] = None,
        nodata: Sequence[float] = (),
        scaling: tuple[float, float] = (1.0, 0.0),
    ) -> None:
        super().__init__(name)
        self._values, self._nodata, self._scaling = values, nodata, scaling
        self.grid, self.count, self.labels = grid, len(values), labels or RasterLabels()
        self.metadata, self.written_times = dict(self.labels.metadata), self.labels.times

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_lock": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _lock=threading.RLock())

    @property
    def stem(self) -> str:
        return self.labels.stem

    @property
    def unit(self) -> str:
        return self.labels.unit

    @property
    def scaling(self) -> tuple[float, float]:
        return self._scaling

    @property
    def descriptions(self) -> list[str]:
        return [""] * self.count

    def _read_bands(self, window: Window, bands: Sequence[int], values: Array) -> None:
        rows, cols = window.inside(self.grid.window)
        chosen = np.asarray(bands, np.intp)
        running = len(chosen) and (np.diff(chosen) == 1).all()
        stored = self._values[slice(int(chosen[0]), int(chosen[-1]) + 1) if running else chosen, rows, cols]
        stored = np.array(stored)
        if self.sentinels and stored.dtype.kind == "f" and not self._nodata:
            self.sentinel_met = next(iter(stored[np.abs(stored) > _LARGEST].tolist()), self.sentinel_met)
        values[...] = self._decoded(stored, self._nodata, self._scaling)

    def held(self, area: Optional[BaseGrid] = None) -> ArrayRaster:
        """Its cells around an area, in memory if they are few enough. A lazy array is slow to ask often."""
        whole = self.grid.window
        window = self.grid.covering(area.extent) if area else whole
        near = window.grown(MARGIN) & whole
        if not window.size or 4 * near.size * self.count > _MOST_HELD_BYTES:
            return self
        return ArrayRaster(self.name, self.read(near, range(self.count)), self.grid.crop(near), self.labels)


@dataclass(frozen=True, eq=False)
class ArraySink:
    """Takes tiles into `values`, (bands, rows, columns), with its bands in an `order` of their own."""

    grid: BaseGrid
    values: Array
    order: Optional[Array] = None

    def write(self, values: Array, window: Window, first_band: int) -> None:
        (rows, cols), values = window.inside(self.grid.window), values.reshape(-1, *window.shape)
        bands = slice(first_band, first_band + len(values))
        self.values[bands if self.order is None else self.order[bands], rows, cols] = values


def sinks_for(
    grid: BaseGrid, fields: Sequence[str], bands: int = 1, order: Optional[Array] = None
) -> dict[str, ArraySink]:
    size = 4 * len(fields) * bands * grid.window.size / 2**30
    if size > _MOST_GIB:
        raise InputError(
            "The result would take {size:,.0f} GiB and the limit is {limit}; ask for fewer maps, or use the "
            "algorithms.",
            size=size,
            limit=_MOST_GIB,
        )
    shape = (bands, *grid.window.shape)
    return {name: ArraySink(grid, np.full(shape, np.nan, np.float32), order) for name in fields}
