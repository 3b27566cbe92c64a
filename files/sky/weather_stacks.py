"""Stacks of sunshine, temperature, rain and cloud, read together as the station models' predictors."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from enum import IntEnum
from typing import Optional

import numpy as np

from ...core.base.arrays import Array
from ...core.base.messages import Feedback, InputError, Message, phrase
from ...core.base.units import DAY, HOUR, Unit, UnitKind, parse_unit
from ...core.base.window import Window
from ...core.raster.screening import screen_raster
from ...core.raster.stack import stack_times
from ...core.raster.warp import warp
from ...core.series.grids.limits import physical_limits
from ...core.stations.models.predictors import LONGEST_DAYS, Predictors, period_of
from ...core.time.axis import TimeAxis, TimeKind
from ...core.time.clocks import offset_at
from ..raster.grid import Grid
from ..raster.raster import Raster

_PROBED_CELLS, _PROBED_BANDS = 32, 36
_SUNNIEST_DAY = 16.0
"""Hours, as the mean of many days."""


class Amounts(IntEnum):
    """What a band of sunshine or rain holds, where its unit does not say."""

    TOTALS = 0
    PER_DAY = 1


@dataclass(frozen=True)
class _Kind:
    quantity: str
    described: str
    units: UnitKind
    usual: str
    summed: bool = False


_KINDS = {
    "sunshine": _Kind("sunshine_duration", phrase("hours of sunshine"), UnitKind.SUNSHINE, "h", summed=True),
    "tmax": _Kind("tmax", phrase("daily maximum temperatures"), UnitKind.TEMPERATURE, "°C"),
    "tmin": _Kind("tmin", phrase("daily minimum temperatures"), UnitKind.TEMPERATURE, "°C"),
    "rain": _Kind("rain", phrase("amounts of rain"), UnitKind.RAIN, "mm", summed=True),
    "cloud": _Kind("cloud", phrase("cloud cover"), UnitKind.CLOUD, "0–1"),
}


@dataclass(frozen=True, eq=False)
class _Stack:
    raster: Raster
    kind: _Kind
    bands: Array
    scale: Array
    offset: float

    def screen(self, feedback: Feedback) -> None:
        scale = np.full(self.raster.count, self.scale.min())
        scale[self.bands] = self.scale
        wrong = screen_raster(
            self.raster, physical_limits(self.kind.quantity, DAY), feedback, scale, self.offset
        )
        if wrong is not None:
            raise InputError(
                "{name} gives {value:.4g} ({unit}) for a day, which is impossible; correct its unit or its "
                "nodata value.",
                name=self.raster.name,
                value=wrong * float(np.median(self.scale)) + self.offset,
                unit=self.kind.usual,
            )

    def read(self, grid: Grid, bands: slice) -> Array:
        values = warp(self.raster, grid, self.bands[bands].tolist())
        values *= self.scale[bands, None, None]
        values += self.offset
        return np.maximum(values, 0) if self.kind.summed else values


class WeatherStacks:
    """The bands that all stacks share, on the grid of the finest. Keys are those of `Predictors.weather`."""

    def __init__(self, rasters: Mapping[str, Raster], amounts: Optional[Amounts], feedback: Feedback) -> None:
        for name, raster in rasters.items():
            raster.require([_KINDS[name].quantity], Message(_KINDS[name].described))
        self.grid = min(
            (raster.grid for raster in rasters.values()), key=lambda grid: np.prod(grid.cell_metres)
        )
        times = {name: stack_times(raster) for name, raster in rasters.items()}
        periods = {name: _periods(rasters[name].name, times[name]) for name in rasters}
        first = next(iter(rasters))
        shared = [key for key in periods[first] if all(key in bands for bands in periods.values())]
        names = ", ".join(raster.name for raster in rasters.values())
        if not shared or len({each.dated for each in times.values()}) > 1:
            raise InputError("{names} share no period; give stacks of the same days or months.", names=names)
        if any(len(bands) > len(shared) for bands in periods.values()):
            feedback.warn(
                "Only the {count} periods that {names} share are used.", count=len(shared), names=names
            )
        self.first_day, self.days = np.array(shared).T
        self.times = times[first].chosen([periods[first][key] for key in shared])
        self._stacks = {}
        for name, raster in rasters.items():
            if not raster.grid.covering(self.grid.extent).size:
                raise InputError("{names} do not overlap; give stacks of one area.", names=names)
            scale, offset = _conversion(raster, _KINDS[name], self.days, amounts, feedback)
            bands = np.array([periods[name][key] for key in shared])
            self._stacks[name] = _Stack(raster, _KINDS[name], bands, scale.astype(np.float32), offset)
            self._stacks[name].screen(feedback)

    def read(self, window: Window, bands: slice) -> Predictors:
        weather = {name: stack.read(self.grid.crop(window), bands) for name, stack in self._stacks.items()}
        latitude = self.grid.geometry(window).lonlat(window)[1]
        return Predictors(self.first_day[bands], self.days[bands], latitude, weather)


def _periods(name: str, times: TimeAxis) -> dict[tuple[int, int], int]:
    """Each band by its first day, counted from 1970, and its length in days."""
    if times.kind in (TimeKind.MONTHS, TimeKind.DAYS):
        placed = times.placed()
        first = placed.start[np.argsort(placed.row)] / DAY
    elif times.kind == TimeKind.INTERVALS:
        first = np.round((times.start + offset_at(times.start[0], times.zone)) / DAY)
    else:
        raise InputError(
            "{name} does not say which days its bands cover; make a stack of it with importgrid.", name=name
        )
    days = (times.seconds + 2 * HOUR) // DAY
    if days.min() < 1 or days.max() > LONGEST_DAYS:
        raise InputError(
            "{name} must have bands of a day to a month; give daily or monthly values.", name=name
        )
    if (period_of(days[1:-1]) != period_of(np.median(days))).any():
        raise InputError("{name} mixes days with longer periods; give bands of one kind.", name=name)
    return {(int(day), int(length)): band for band, (day, length) in enumerate(zip(first, days))}


def _conversion(
    raster: Raster, kind: _Kind, days: Array, amounts: Optional[Amounts], feedback: Feedback
) -> tuple[Array, float]:
    """For each band the factor, and then the offset, that give a day's value in the usual unit."""
    found = parse_unit(kind.units, raster.unit) if raster.unit else Unit(kind.usual)
    if found is None:
        raise InputError(
            "{name} gives its unit as '{unit}', which is not known for {kind}; convert it to {usual}.",
            name=raster.name,
            unit=raster.unit,
            kind=Message(kind.described),
            usual=kind.usual,
        )
    if not raster.unit:
        feedback.warn(
            "{name} does not say its unit, and is read as {unit}.", name=raster.name, unit=kind.usual
        )
    if not kind.summed or found.per:
        return found.scales(days * DAY) / (days if kind.summed else 1), -found.zero * found.factor
    if amounts is None and days.max() > 1:
        _check_totals(raster, kind, found.factor, float(np.median(days)), feedback)
    return found.factor / (np.ones(len(days)) if amounts == Amounts.PER_DAY else days), 0.0


def _check_totals(raster: Raster, kind: _Kind, factor: float, days: float, feedback: Feedback) -> None:
    """Bands of many days are taken for totals. Sunshine shows when they are not; rain cannot."""
    if kind.units == UnitKind.RAIN and "QUANTITY" not in raster.metadata:
        feedback.warn(
            "{name} is read as totals over each band; if it holds means per day, which are {days:.0f} times "
            "smaller, set AMOUNTS.",
            name=raster.name,
            days=days,
        )
    elif kind.units == UnitKind.SUNSHINE and "QUANTITY" not in raster.metadata:
        grid = raster.grid
        middle = Window(grid.height // 2, grid.width // 2, 1, 1).grown(_PROBED_CELLS) & grid.window
        values = warp(raster, grid.crop(middle), list(range(min(raster.count, _PROBED_BANDS))))
        if 0 < np.fmax.reduce(values, None) * factor <= _SUNNIEST_DAY:
            raise InputError(
                "{name} never exceeds {hours:.0f} hours in a band of many days, as if it held means per day; "
                "set AMOUNTS to say which it holds.",
                name=raster.name,
                hours=_SUNNIEST_DAY,
            )
