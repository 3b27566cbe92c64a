"""A stack's radiation at any places: smooth between its cells, and carried a little past its coasts."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import cast

import numpy as np

from ..atmosphere.sampling import Places
from ..base.arrays import Array
from ..base.cancellation import raise_if_cancelled
from ..base.window import Window
from ..sky.gridded import Sampler, fill_edges
from .raster import BaseRaster
from .sampling import PlaceReader
from .stack import RadiationStack

_REACH_METRES = 5000.0
_MOST_CELLS = 8


@dataclass(frozen=True, eq=False)
class StackField:
    """The `Field` of a stack whose cells measure `resolution` metres."""

    stack: RadiationStack
    resolution: float

    def __call__(self, places: Places) -> Sampler:
        reach = int(np.clip(np.ceil(_REACH_METRES / self.resolution), 1, _MOST_CELLS))
        reader = PlaceReader(
            cast(BaseRaster, _Extended(self.stack, reach)), places.longitude, places.latitude
        )
        return lambda bands: reader.read(bands.tolist())


class _Extended:
    """Reads as a raster of W/m² in which nodata within `reach` cells of a value is filled.

    Land products leave coastal cells blank, and a map's sky is also sampled just beyond its edge.
    """

    def __init__(self, stack: RadiationStack, reach: int) -> None:
        self._stack, self._reach = stack, reach
        self.grid = stack.grid.crop(stack.grid.window.grown(reach))

    def read(self, window: Window, bands: Sequence[int]) -> Array:
        raise_if_cancelled()
        wanted = window.moved(-self._reach, -self._reach)
        around = wanted.grown(self._reach)
        cells = self._stack.read(around, bands)
        inner = (slice(None), *wanted.inside(around))
        return fill_edges(cells, self._reach)[inner] if np.isnan(cells[inner]).any() else cells[inner]

    def release(self, bands: Sequence[int]) -> None:
        self._stack.raster.release(bands)
