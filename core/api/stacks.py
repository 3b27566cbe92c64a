"""A `DataArray` with a time axis as a stack, read by the rules of importgrid."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import timedelta, timezone
from pathlib import PurePath
from typing import Any, Optional

import numpy as np

from ..base.arrays import Array
from ..base.geometry import wrap_longitude
from ..base.messages import Feedback, InputError, Message
from ..base.window import Window
from ..raster.grid import BaseGrid
from ..raster.products.bands import order_bands
from ..raster.products.joining import Joined
from ..raster.products.mosaic import Mosaic, output_grid
from ..raster.products.source import GridFile, Request, choose_variable
from ..raster.skies import grid_probes
from ..raster.stack import labelled_layer
from ..series.grids.products import convention_of
from ..series.grids.quantities import GHI, GridQuantity, Variable, not_a_sky
from ..time.axis import TimeAxis
from ..time.cf import bounded_times, numbered_times
from ..time.clocks import TimeLabel
from ..time.stamps import TimeConvention
from .arguments import Limits, choice, is_xarray, number, radiation_unit, wrong
from .dataarrays import Cells, no_crs
from .placing import Placement, with_crs
from .rasters import MARGIN, ArrayRaster, RasterLabels
from .times import OFFSET_ATTRIBUTE, Times

TIME_SHIFT = Limits(-1440, 1440)
_TIME_WORDS = ("time", "month", "year", "date")


@dataclass(frozen=True, eq=False)
class SkyGrid:
    """Global radiation on open, level ground, on its own grid. A bare `DataArray` serves if it says enough.

    Parameters
    ----------
    ghi : DataArray or Dataset
        One map for the year, twelve for its months, or any series with times in UTC. A single cell holds all
        over the DEM. A `Dataset` also brings its time bounds and the name of its product.
    unit : str, optional
        Such as 'W/m2', 'J/m2' (in each interval) or 'kWh/m2/day'. By default its attribute `units`.
    label : str, optional
        Where a time stands in its interval: 'start', 'middle' or 'end'. By default as its product has it.
    time_shift : float
        Added to the times. [minutes]
    """

    ghi: Any
    unit: Optional[str] = None
    label: Any = None
    time_shift: float = 0.0

    def __post_init__(self) -> None:
        if not (is_xarray(self.ghi) or is_xarray(self.ghi, "Dataset")):
            raise wrong("ghi", self.ghi, Message("an instance of {kind}", kind="DataArray"))
        if self.unit is not None:
            radiation_unit(self.unit)
        vars(self).update(
            label=None if self.label is None else choice("label", self.label, TimeLabel),
            time_shift=number("time_shift", self.time_shift, TIME_SHIFT),
        )


def _texts(attributes: Any, prefix: str = "") -> dict[str, str]:
    return {f"{prefix}{key}": str(value) for key, value in attributes.items()}


def _variable(array: Any) -> Variable:
    return Variable(str(array.name or ""), _texts(array.attrs))


def sky_raster(sky: SkyGrid, placement: Placement, area: BaseGrid, feedback: Feedback) -> ArrayRaster:
    """The cells that a map on `area` needs."""
    array, dataset = sky.ghi, None
    if is_xarray(array, "Dataset"):
        dataset = with_crs(array)
        arrays = list(dataset.data_vars.values())
        maps = [_variable(one) for one in [one for one in arrays if Cells.of("sky", one)] or arrays]
        found = [one for one in maps if one.quantity == GHI.name] or maps
        try:
            array = dataset[choose_variable(found, Request(), "sky").name]
        except InputError:
            raise wrong("sky", sky.ghi, Message("an instance of {kind}", kind="DataArray")) from None
    elif "heliomap_units" in array.attrs:
        # The NetCDF files of the algorithms keep their surface and their intervals outside the variable.
        raise wrong("sky", array, Message("an instance of {kind}", kind="Dataset"))
    array = _all_over(array, area) if array.ndim == 1 else array
    if not (cells := placement.cells_of("sky", array)):
        raise no_crs("sky")
    stack = Stack("sky", array, cells, dataset)
    raster = stack.raster(sky.unit)
    held = _variable(array).quantity or labelled_layer(raster)
    if raster.quantity is None and held not in (None, GHI.name):
        raise not_a_sky("sky", str(held))
    if not raster.grid.covering(area.extent).size:
        raise InputError("{name} does not overlap the map; give a sky that covers it.", name="sky")
    if _variable(array).clear_sky:
        raster.metadata.setdefault("SKY", "clear")
    return stack.near(raster, GHI, area, sky.label, feedback)


def _all_over(series: Any, area: BaseGrid) -> Any:
    """One cell of a product as a grid around a map, so that its stamps are read as that product's are."""
    places, (east, north) = grid_probes(area), area.centre
    reach = np.nanmax(np.hypot(wrap_longitude(places.longitude - east), places.latitude - north))
    steps = np.array([-1, 1]) * min(1 + reach, 90 - abs(north))
    alone = series.drop_vars([name for name, one in series.coords.items() if not one.ndim])
    spread = alone.expand_dims(lat=north + steps, lon=east + steps)
    spread.encoding = series.encoding
    return spread


@dataclass(frozen=True, eq=False)
class Stack:
    """An `array` on its `cells`, and the `dataset` that it is a variable of, if that was given."""

    name: str
    array: Any
    cells: Cells
    dataset: Any = None

    def raster(self, unit: Optional[str] = None) -> ArrayRaster:
        """Instants among its times are bare stamps."""
        own = {key: text for key, text in _texts(getattr(self.dataset, "attrs", {})).items() if key.isupper()}
        array, numbered = self.array, self._numbered()
        along = self.cells.other_dim(self.name, array)
        if numbered and along is not None:
            # NASA POWER follows each year's months with a thirteenth, for the whole year.
            array = array.isel({along: numbered[1]}) if len(numbered[1]) < array.sizes[along] else array
        raster = self.cells.raster(self.name, array, times=self._times())
        raster.metadata = {**own, **raster.metadata}
        raster.metadata.pop("NETCDF_DIM_EXTRA", None)
        unit = unit or self.array.attrs.get("heliomap_units") or raster.unit
        raster.labels = replace(raster.labels, unit=unit)
        return raster

    def near(
        self,
        raster: ArrayRaster,
        quantity: GridQuantity,
        area: BaseGrid,
        label: Optional[TimeLabel],
        feedback: Feedback,
    ) -> ArrayRaster:
        """That `raster` around an area, in order of time, with the intervals that its product means."""
        times = raster.written_times
        if (
            times is None
            or not times.dated
            or raster.metadata.get("QUANTITY", quantity.name) != quantity.name
        ):
            if label is not None:
                raise InputError(
                    "{name} needs {needed}; give that, or leave it blank.", name="label", needed="time"
                )
            raster.labels = replace(raster.labels, metadata=raster.metadata)
            return raster.held(area)
        own = raster.metadata if raster.quantity else {}
        file = GridFile(
            self.name,
            raster.grid,
            times,
            self._convention(),
            raster.stem,
            None,
            raster.unit,
            lambda: raster,
            own,
        )
        # Around the seam of a global grid the cells come from both of its ends.
        grid = output_grid(file, area.extent, MARGIN)
        mosaic, request = Mosaic([file], grid, feedback), Request(label=label)
        bands = order_bands(mosaic, quantity, request, feedback)
        joined = Joined.of(mosaic, bands, quantity, request, feedback)
        slip = joined.check(label is not None, feedback)
        # Its clock has been checked, as that of an imported stack has.
        metadata = {"SKY": "grid", **raster.metadata, "QUANTITY": quantity.name}
        labels = RasterLabels("", joined.unit, metadata, bands.times.shifted(slip))
        return ArrayRaster(self.name, _JoinedValues(joined), grid, labels).held()

    @property
    def clock(self) -> Any:
        """The coordinate along its bands, or a lone time."""
        along, coords = self.cells.other_dim(self.name, self.array), self.array.coords
        if along is not None:
            dated = [one for one in coords.values() if one.dims == (along,) and one.dtype.kind == "M"]
            # A forecast's steps are dated by another coordinate.
            own = coords[along] if along in list(coords) else None
            return own if own is not None and own.dtype.kind != "m" else next(iter(dated), own)
        lone = (coords[name] for name in ("valid_time", "time", "month") if name in coords)
        return next((one for one in lone if one.size == 1), None)

    def _times(self) -> Optional[TimeAxis]:
        array, clock = self.array, self.clock
        along = self.cells.other_dim(self.name, array)
        count = 1 if along is None else array.sizes[along]
        hours = {**getattr(self.dataset, "attrs", {}), **array.attrs}.get(OFFSET_ATTRIBUTE, 0)
        zone = timezone(timedelta(hours=float(hours)))
        if {"start", "end"} <= set(array.coords) and array.coords["start"].dtype.kind == "M":
            start, end = (self.seconds(array.coords[edge]) for edge in ("start", "end"))
            return (
                TimeAxis.intervals(start, end, zone)
                if (start < end).all()
                else TimeAxis.instants(start, zone)
            )
        if described := self._described(count):
            return described
        if clock is not None and clock.dtype.kind in "MO":
            bounds = clock.attrs.get("bounds") or clock.encoding.get("bounds")
            readings = "point" in array.attrs.get("cell_methods", "")
            if self.dataset is not None and bounds in self.dataset.variables and not readings:
                start, end = np.sort(self.seconds(self.dataset[bounds]).reshape(-1, 2)).T
                if times := bounded_times(start, end, zone):
                    return times
            return TimeAxis.instants(self.seconds(clock))
        if numbered := self._numbered():
            return numbered[0]
        if count > 1:
            raise InputError(
                "{name} has {count} values along '{dimension}', which is not a time with dates; give it "
                "times, or months from 1 to 12.",
                name=self.name,
                count=count,
                dimension=along,
            )
        return None

    def _numbered(self) -> Optional[tuple[TimeAxis, Array]]:
        """As `numbered_times`. Twelve bands of any name are months."""
        along, clock = self.cells.other_dim(self.name, self.array), self.clock
        named = any(word in str(along if clock is None else clock.name).lower() for word in _TIME_WORDS)
        twelve = along is not None and self.array.sizes[along] == 12
        # A result that was written and read again has lost its times, and need not have begun in January.
        if not ((named and clock is not None) or (twelve and "QUANTITY" not in self.array.attrs)):
            return None
        numbers = np.arange(12) if clock is None else np.ravel(clock)
        if numbers.dtype.kind not in "iuf":
            return None
        return numbered_times(numbers + float(np.array_equal(numbers, np.arange(12))))

    def _described(self, count: int) -> Optional[TimeAxis]:
        """The times of a stack that an algorithm wrote, which rioxarray keeps as the bands' names."""
        names, band = np.ravel(self.array.attrs.get("long_name", "")), self.array.coords.get("band")
        times = TimeAxis.parse([str(name) for name in names])
        chosen = np.arange(count) if band is None else np.ravel(band) - 1
        fits = times is not None and (len(times) == count if band is None else chosen.max() < len(times))
        return times.chosen(chosen) if times and fits else None

    def seconds(self, clock: Any) -> Array:
        stamps: Any = np.ravel(clock)
        calendar = getattr(stamps[0], "calendar", None)
        if calendar in ("360_day", "all_leap", "366_day"):
            raise InputError(
                "{name} uses the calendar '{calendar}', whose days are not the sun's; convert it to the "
                "standard calendar first.",
                name=self.name,
                calendar=calendar,
            )
        stamps = [stamp.isoformat() for stamp in stamps] if calendar else stamps
        return np.round(Times.read(self.name, stamps).instants(timezone.utc))

    def _convention(self) -> TimeConvention:
        array, clock = self.array, self.clock
        facts = {
            "file": PurePath(str(array.encoding.get("source", ""))).name,
            **_texts(getattr(self.dataset, "attrs", {})),
            **_texts(array.attrs),
            **(_texts({**clock.encoding, **clock.attrs}, "time:") if clock is not None else {}),
            "variable": str(array.name or ""),
        }
        convention = convention_of(facts)
        if "start" in array.coords or self._described(len(np.ravel(clock))):
            return TimeConvention(instant=True)
        if OFFSET_ATTRIBUTE in array.attrs:
            # A result whose times were resampled has only their local starts left.
            zone = timezone(timedelta(hours=float(array.attrs[OFFSET_ATTRIBUTE])))
            return TimeConvention(label=TimeLabel.START, zone=zone)
        return convention


@dataclass(frozen=True)
class _JoinedValues:
    """A product in its stored unit, as the values of an `ArrayRaster`."""

    joined: Joined

    def __len__(self) -> int:
        return len(self.joined.bands)

    def __getitem__(self, index: tuple[Any, slice, slice]) -> Array:
        bands, rows, cols = index
        window = Window(rows.start, cols.start, rows.stop - rows.start, cols.stop - cols.start)
        runs: Sequence[slice] = [bands] if isinstance(bands, slice) else [slice(n, n + 1) for n in bands]
        return np.concatenate([self.joined.read(window, run) for run in runs])
