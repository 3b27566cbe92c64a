"""Aerosol, water or ground albedo from a raster or a stack."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from typing import Callable

import numpy as np

from ..atmosphere.fields import FINEST_AIR, Field
from ..atmosphere.sampling import Places, Steps
from ..base.arrays import Array
from ..base.messages import Feedback, InputError
from ..base.units import DAY, HOUR
from ..time.axis import TimeAxis, TimeKind
from ..time.clocks import offset_at
from ..time.dates import months_since_1970
from .grid import BaseGrid
from .raster import BaseRaster
from .sampling import PlaceReader
from .screening import screen_raster

_BANDS_IN_A_MEAN = 32
"""A month of a dated stack is averaged from at most so many bands, evenly spread."""
_CHECKED_SIDE = 1024
_NO_BAND = -1


class AirLayer(Field):
    """A raster's values times `scale`, and `fallback`'s where it has none.

    A time that a dated stack does not cover takes the stack's mean for that calendar month.
    """

    portable = False

    def __init__(self, raster: BaseRaster, fallback: Field, scale: float = 1.0) -> None:
        self._raster, self._fallback, self._times = raster, fallback, raster.times
        self._scale = scale
        self.resolution = float(np.fmax(FINEST_AIR, min(raster.grid.cell_metres)))
        self.steady = not self._times.dated
        self._held = self._placed() if self._times.dated else self._times.placed()
        self._by_month = {month: self._bands_in(month) for month in range(1, 13)}

    def _placed(self) -> TimeAxis:
        """When each band holds, in order of time. A lone instant holds for a day."""
        held = self._times[np.argsort(self._times.start, kind="stable")].placed()
        if held.kind == TimeKind.INSTANTS:
            return TimeAxis.intervals(held.start - DAY / 2, held.end + DAY / 2)
        return held

    def _bands_in(self, month: int) -> tuple[int, ...]:
        if self._times.kind == TimeKind.YEAR:
            return (0,)
        if self._times.kind == TimeKind.MONTHS:
            return tuple(band for band, own in enumerate(self._times.months) if own == month)
        shift = offset_at(self._held.start[0], self._times.zone)
        # Two hours inside each end, so that a change of the clocks does not touch the next month.
        inset = np.minimum(2 * HOUR, self._held.seconds / 2)
        first, last = (
            months_since_1970(edge + shift) for edge in (self._held.start + inset, self._held.end - inset)
        )
        bands = self._held.row[(month - 1 - first) % 12 <= last - first]
        chosen = np.linspace(0, len(bands) - 1, min(len(bands), _BANDS_IN_A_MEAN)).round().astype(int)
        return tuple(bands[chosen].tolist())

    def _band_at(self, time: Array) -> Array:
        if not self._times.dated:
            return np.full(len(time), _NO_BAND)
        return np.append(self._held.row, _NO_BAND)[self._held.holding(time)]

    def _mean_of(self, reader: PlaceReader, bands: Sequence[int], otherwise: Array) -> Array:
        total, count = np.zeros((2, len(otherwise)), np.float32)
        for band in bands:
            values = reader.read([band])[0] * self._scale
            known = ~np.isnan(values)
            total += np.where(known, values, 0)
            count += known
        # Resampling elsewhere may have left values just below 0.
        return np.where(count > 0, np.maximum(total, 0) / np.maximum(count, 1), otherwise)

    def mean(self, places: Places, months: Sequence[int]) -> Array:
        reader = PlaceReader(self._raster, places.longitude, places.latitude)
        otherwise = self._fallback.mean(places, months)
        groups = [self._by_month[int(month)] for month in months]
        total = np.zeros(len(places), np.float32)
        for bands in dict.fromkeys(groups):
            total += self._mean_of(reader, bands, otherwise) * (groups.count(bands) / len(groups))
        return total

    def series(self, places: Places) -> Callable[[Steps], Array]:
        reader = PlaceReader(self._raster, places.longitude, places.latitude)
        otherwise = self._fallback.mean(places, range(1, 13))

        @lru_cache(maxsize=2)
        def mean_of(bands: tuple[int, ...]) -> Array:
            return self._mean_of(reader, bands, otherwise)

        def at(steps: Steps) -> Array:
            bands = self._band_at(steps.time)
            keys, inverse = np.unique(np.where(bands == _NO_BAND, -steps.month, bands), return_inverse=True)
            layers = [mean_of(self._by_month[-key] if key < 0 else (key,)) for key in keys.tolist()]
            return layers[0] if len(layers) == 1 else np.array(layers)[inverse]

        return at

    def check(self, start: float, end: float, feedback: Feedback) -> None:
        if self._times.dated:
            instants = np.linspace(start, end, 2001)[1::2]
            share = np.mean(self._band_at(instants) == _NO_BAND)
            months = months_since_1970(instants + offset_at(start, self._times.zone)) % 12 + 1
            if share == 1 and not any(self._by_month[month] for month in set(months.tolist())):
                raise InputError(
                    "{name} has no band in the period, nor in its months of another year; give a layer of "
                    "those dates, or clear it.",
                    name=self._raster.name,
                )
            if share > 0.005:
                feedback.warn(
                    "{name} lacks {share:.0%} of the period; those times take its mean for the same calendar "
                    "month, or else the value for a blank layer.",
                    name=self._raster.name,
                    share=share,
                )

    def inspect(self, area: BaseGrid, highest: float, feedback: Feedback) -> None:
        """Refuse a raster that misses `area` or is not scaled from 0 to `highest`, and report holes."""
        raster = self._raster
        window = raster.grid.covering(area.extent)
        if not window.size:
            raise InputError("{name} does not overlap the map; check its CRS and extent.", name=raster.name)
        screen_raster(raster, (-0.05, highest), feedback, self._scale)
        known = 0
        for tile in window.tiles(_CHECKED_SIDE, _CHECKED_SIDE):
            for band in range(raster.count):
                feedback.check_cancelled()
                values = raster.read(tile, [band]) * self._scale
                raster.release([band])
                wrong = values[(values < -0.05) | (values > highest)]
                if wrong.size:
                    raise InputError(
                        "{name} has the value {value:g}, outside 0 to {highest:g}; rescale it to the "
                        "parameter's unit, or mark that value as nodata.",
                        name=raster.name,
                        value=wrong[np.abs(wrong).argmax()],
                        highest=highest,
                    )
                known += int(np.count_nonzero(~np.isnan(values)))
        if not known:
            raise InputError("{name} has only nodata over the map; give another raster.", name=raster.name)
        rows, cols = raster.grid.locate(*area.extent.points(), area.crs)
        slack = 0.51
        within = (np.minimum(rows, cols) > -slack) & (rows < raster.grid.height - 1 + slack)
        within &= cols < raster.grid.width - 1 + slack
        # `check` speaks of the months that a dated stack lacks.
        months = 1 if self._times.dated else np.mean([bool(bands) for bands in self._by_month.values()])
        covered = known / (window.size * raster.count) * within.mean() * months
        if covered < 1:
            feedback.warn(
                "{name} has no data for about {share:.0%} of the map or of the year; the value for a blank "
                "layer is used there.",
                name=raster.name,
                share=max(1 - covered, 0.01),
            )
