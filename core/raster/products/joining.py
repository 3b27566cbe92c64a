"""The joined stack: its values in the stored unit, checked."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Optional

import numpy as np

from ...base.arrays import Array
from ...base.messages import Feedback, InputError
from ...base.units import DAY, RadiationUnit, Unit, UnitKind, parse_unit
from ...base.window import Window
from ...series.clock import check_clock, clock_correction
from ...series.grids.limits import RangeFilter, physical_limits
from ...series.grids.products import accumulation_factors, inferred_duration
from ...series.grids.quantities import GHI, RADIATION_QUANTITIES, GridQuantity
from ...series.magnitude import check_magnitude
from ...sun.position import day_length, ephemeris
from ...time.zones import standard_zone
from ..stack import radiation_unit, wrong_radiation
from .bands import OrderedBands
from .mosaic import Mosaic
from .source import GridFile, Request

_ECMWF_UNITS = [RadiationUnit.JOULE.unit, parse_unit(UnitKind.RAIN, "m"), parse_unit(UnitKind.SUNSHINE, "s")]
_CHECKED_BANDS, _CHECKED_FILES, _CHECKED_SIDE = 1500, 36, 32


@dataclass(frozen=True, eq=False)
class Joined:
    """A band's stored value is its file's times `scale` plus `offset`."""

    mosaic: Mosaic
    bands: OrderedBands
    quantity: GridQuantity
    unit: str
    scale: Array
    offset: Array
    screen: RangeFilter

    @classmethod
    def of(
        cls, mosaic: Mosaic, bands: OrderedBands, quantity: GridQuantity, request: Request, feedback: Feedback
    ) -> Joined:
        seconds, (scale, offset) = bands.times.seconds, np.zeros((2, len(bands)))
        unit, radiation = quantity.unit, None
        samples: dict[str, GridFile] = {}
        for number in np.unique(bands.source[0]):
            file, own = mosaic.files[number], bands.source[0] == number
            # Messages name only the first file with each unit, so that the log stays short.
            name = samples.setdefault(file.unit, file).name
            if quantity.name in RADIATION_QUANTITIES:
                given = radiation_unit(name, file.unit, request.ghi_unit, feedback)
                radiation = _stored_as(given) if radiation is None else radiation
                unit, scale[own] = radiation.symbol, given.watts(seconds[own]) / radiation.watts(seconds[own])
            else:
                if quantity.kind and quantity.unit != "1" and not file.unit:
                    feedback.warn(
                        "{name} does not say its unit, and is read as {unit}; set VALUE_UNITS if it is "
                        "another.",
                        name=name,
                        unit=unit,
                    )
                conversion = quantity.conversion(file.unit, name)
                scale[own] = conversion.scales(seconds[own])
                offset[own] = -conversion.zero * conversion.factor
        watts = 1.0 if radiation is None else radiation.watts(seconds)
        low, high = physical_limits(quantity.name, seconds)
        joined = cls(
            mosaic, bands, quantity, unit, scale, offset, RangeFilter(feedback, low / watts, high / watts)
        )
        if request.ghi_unit in (None, RadiationUnit.JOULE):
            joined._spread_sums(feedback)
        return joined

    def _spread_sums(self, feedback: Feedback) -> None:
        """Scale the days or months that hold ECMWF's sums over a shorter time."""
        kinds: dict[Optional[float], list[int]] = {}
        for number, file in enumerate(self.mosaic.files):
            unit = parse_unit(self.quantity.kind or UnitKind.RADIATION, file.unit)
            # A file that was converted from ECMWF's own unit is taken to hold whole sums already.
            if file.convention.accumulated and unit in _ECMWF_UNITS:
                kinds.setdefault(file.convention.summed_over, []).append(number)
        for declared, files in kinds.items():
            own = np.flatnonzero(
                np.isin(self.bands.source[0], files) & (self.bands.times.seconds > 0.9 * DAY)
            )
            if not own.size:
                continue
            evident = None
            if self.quantity is GHI and declared is None:
                some = self.bands[own[:_CHECKED_FILES]]
                joules = np.fmax.reduce(some.read(self.mosaic, self._middle).reshape(len(some), -1), axis=1)
                evident = inferred_duration(some.times, joules, self.mosaic.grid.centre[1])
            name = self.mosaic.files[files[0]].name
            self.scale[own] *= accumulation_factors(self.bands[own].times, declared, evident, name, feedback)

    @cached_property
    def _middle(self) -> Window:
        grid = self.mosaic.grid
        return Window(grid.height // 2, grid.width // 2, 1, 1).grown(_CHECKED_SIDE // 2) & grid.window

    def _converted(self, window: Window, chunk: slice) -> Array:
        bands = self.bands[chunk]
        values = bands.read(self.mosaic, window)
        values *= self.scale[chunk, None, None].astype(np.float32)
        values += self.offset[chunk, None, None].astype(np.float32)
        if self.quantity is GHI and self.mosaic.files[0].convention.daylight and bands.times.dated:
            sun = ephemeris((bands.times.start + bands.times.end) / 2)
            latitude = self.mosaic.grid.geometry(window).lonlat(window)[1]
            values *= day_length(latitude, sun.declination[:, None, None]) / 24
        return values

    def read(self, window: Window, chunk: slice) -> Array:
        values, numbers = self._converted(window, chunk), range(len(self.bands))[chunk]
        self.screen.clear(values, numbers, lambda band: self.mosaic.files[self.bands.source[0, band]].name)
        # Packing and differencing leave zeros slightly negative.
        return np.maximum(values, 0) if self.quantity is GHI or self.quantity.summed else values

    def check(self, labelled: bool, feedback: Feedback) -> float:
        """Catch a wrong unit or time label before the long work, on the first bands at the map's centre.

        Gives the seconds that put a plainly wrong clock right; 0 for times that the user has `labelled`.
        """
        grid, files, window = self.mosaic.grid, self.bands.source[0, :_CHECKED_BANDS], self._middle
        chunk = slice(int((np.cumsum(np.diff(files, prepend=-1) != 0) <= _CHECKED_FILES).sum()))
        file = self.mosaic.files[files[0]]
        wrong = self.screen.wrong_unit(self._converted(window, chunk), range(chunk.stop))
        if wrong is not None and self.quantity.name in RADIATION_QUANTITIES:
            raise wrong_radiation(file.name, wrong, self.unit)
        if wrong is not None:
            raise InputError(
                "{name} gives {value:g} {unit}, which {quantity} cannot be; set VALUE_UNITS to the file's "
                "unit, or mark that value as nodata.",
                name=file.name,
                value=wrong,
                unit=self.unit,
                quantity=self.quantity.name,
            )
        if self.quantity is GHI and "QUANTITY" not in file.metadata:
            values = self.read(window, chunk)
            row, col = np.unravel_index(np.isfinite(values).sum(axis=0).argmax(), window.shape)
            longitude, latitude = grid.lonlat(window.row + int(row), window.col + int(col))
            return self._check_sky(
                file.name, chunk, values[:, row, col], (float(longitude), float(latitude)), labelled, feedback
            )
        return 0.0

    def _check_sky(
        self,
        name: str,
        chunk: slice,
        values: Array,
        place: tuple[float, float],
        labelled: bool,
        feedback: Feedback,
    ) -> float:
        times, unit = self.bands[chunk].times, parse_unit(UnitKind.RADIATION, self.unit)
        if unit is None or not np.isfinite(place).all():
            return 0.0
        timeline = times.placed(standard_zone(place))
        if not timeline.seconds.all():
            return 0.0
        ghi = (values * unit.watts(times.seconds))[timeline.row]
        check_magnitude(name, timeline, ghi, place, feedback)
        slip = 0.0 if labelled else 60 * clock_correction(name, timeline, ghi, place, False, feedback)
        check_clock(name, timeline.shifted(slip), ghi, place, None, feedback)
        return slip


def _stored_as(unit: Unit) -> RadiationUnit:
    """The same unit if outputs may have it, else MJ/m²/day for daily sums and W/m² for the rest."""
    usual = RadiationUnit.MJ_PER_DAY if unit.per == DAY else RadiationUnit.WATT
    return next((one for one in RadiationUnit if one <= RadiationUnit.WATT and one.unit == unit), usual)
