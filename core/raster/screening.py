"""Keeping impossible values out of whatever is read from a raster."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Callable, Optional, Union

import numpy as np

from ..base.arrays import Array, Values
from ..base.messages import Feedback
from ..base.window import Window
from ..series.grids.limits import RangeFilter
from .raster import BaseRaster

_SAMPLED_BANDS, _SAMPLED_SIDE = 12, 16
_GOLDEN = 0.618034
"""Steps by this share of a stack do not fall on one hour of the day."""
_LOW_MARKS = (-1, -9, -99, -99.9, -99.99, -888, -999, -999.99, -8888, -9998, -9999, -9999.99, -32768, -32767)
_HIGH_MARKS = (999, 999.9, 999.99, 9999, 9999.9, 32767, 65535, 99999, 999999, 1e15)
_MARKS = np.array([*_LOW_MARKS, *_HIGH_MARKS, -(2**31), 2**31, 2**32])
"""Numbers that stand for missing data in some files, and are real values in others."""
_FAR = 3


class _MarkFilter(RangeFilter):
    """For a raster of unknown quantity: a usual mark is missing where no other value comes near it."""

    def __init__(self, feedback: Optional[Feedback], sample: Array, scaling: tuple[float, float]) -> None:
        super().__init__(feedback)
        self._marks = np.append(_MARKS, _MARKS[np.abs(_MARKS) >= 999] * scaling[0] + scaling[1]).astype("f4")
        self._usual = self._span(sample)

    def _span(self, values: Array) -> Array:
        values = values[np.isfinite(values) & ~np.isin(values, self._marks)]
        return np.array([values.min(), values.max()] if values.size else [], np.float32)

    def clear(self, values: Array, bands: Sequence[int], name: Union[str, Callable[[int], str]]) -> None:
        super().clear(values, bands, name)
        if (
            not values.size
            or not np.isin([np.fmin.reduce(values, None), np.fmax.reduce(values, None)], self._marks).any()
        ):
            return
        span = self._span(np.append(values, self._usual))
        # Without other values to judge by, only the large marks are missing.
        low, high = span if span.size else (-1.0, 999.0)
        reach, marks = _FAR * max(abs(low), abs(high)), self._marks
        below = marks[(marks < 0) & ((marks < -max(reach, 50)) | (low > 1))]
        above = marks[marks > max(reach, 50)]
        limits = self._low, self._high
        self._low = np.nextafter([below.max(initial=-np.inf)], np.float32(np.inf), dtype="f4")
        self._high = np.nextafter([above.min(initial=np.inf)], np.float32(-np.inf), dtype="f4")
        super().clear(values, bands, name)
        self._low, self._high = limits


def sample_of(raster: BaseRaster) -> tuple[Array, list[int]]:
    """(bands, 1, cells) from all over a raster, and those bands."""
    spread = (np.arange(_SAMPLED_BANDS) * _GOLDEN % 1 * raster.count).astype(int)
    bands = list(range(raster.count)) if raster.count <= _SAMPLED_BANDS else np.unique(spread).tolist()
    height, width = raster.grid.window.shape
    windows = dict.fromkeys(
        Window(row * height // 6, col * width // 6, 1, 1).grown(_SAMPLED_SIDE // 2) & raster.grid.window
        for row in (1, 3, 5)
        for col in (1, 3, 5)
    )
    sample = np.concatenate([raster.read(part, bands).reshape(len(bands), 1, -1) for part in windows], axis=2)
    raster.release(bands)
    return sample, bands


def screen_raster(
    raster: BaseRaster,
    limits: tuple[Values, Values],
    feedback: Optional[Feedback],
    scale: Values = 1.0,
    offset: float = 0.0,
) -> Optional[float]:
    """From here on, values beyond `limits`, such as those that are `possible`, read as nodata.

    A band's values times `scale` plus `offset` are in the unit of `limits`. If a sample shows that they are
    not, one of its values is returned for the caller's refusal, and only fill values are blanked.
    """
    low, high = limits
    screen = RangeFilter(feedback, (low - offset) / scale, (high - offset) / scale)
    raster.screen = None
    sample, bands = sample_of(raster)
    if raster.quantity is None and np.isinf(low).all() and np.isinf(high).all():
        screen = _MarkFilter(feedback, sample, raster.scaling)
    wrong = screen.wrong_unit(sample, bands)
    raster.screen = screen if wrong is None else RangeFilter(feedback)
    return wrong
