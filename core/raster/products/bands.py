"""Putting the bands of many files in order of time."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Optional, Union

import numpy as np

from ...base.arrays import Array
from ...base.messages import Feedback, InputError, phrase
from ...base.units import DAY, HOUR, RadiationUnit, UnitKind, parse_unit
from ...base.window import Window
from ...series.grids.products import exceeds_the_sun
from ...series.grids.quantities import GHI, GridQuantity
from ...sun.position import extraterrestrial_between, solar_position
from ...time.axis import TimeAxis, TimeKind
from ...time.clocks import Interval, TimeLabel, format_instant
from ...time.dates import calendar_bounds
from ...time.instants import usual_step
from ...time.stamps import StampReader, accumulates_daily, accumulation_intervals, calendar_step
from .mosaic import Mosaic
from .source import GridFile, Request

_ERA5_LAND_DEGREES = 0.1
_PROBED_HOURS = 72
_PROBED_CELLS = 64
_SAME_VALUES = 0.001
"""Each download is packed to 16 bits in its own way."""


@dataclass(frozen=True, eq=False)
class OrderedBands:
    """The output's bands. `source` is (2, bands): the number of each one's file, and its band there.

    `less` is the same for a band to subtract, or −1.
    """

    times: TimeAxis
    source: Array
    less: Array

    def __len__(self) -> int:
        return len(self.times)

    def __getitem__(self, index: Union[slice, Array]) -> OrderedBands:
        return OrderedBands(self.times.chosen(index), self.source[:, index], self.less[:, index])

    def read(self, mosaic: Mosaic, window: Window) -> Array:
        values = mosaic.read(window, *self.source)
        running = self.less[0] >= 0
        if running.any():
            values[running] -= mosaic.read(window, *self.less[:, running])
        return values


def is_sum(file: GridFile, quantity: GridQuantity, request: Request) -> bool:
    """Whether a file's values are amounts, which only an interval can hold."""
    if quantity is not GHI:
        return quantity.summed
    unit = parse_unit(UnitKind.RADIATION, file.unit) if request.ghi_unit is None else request.ghi_unit.unit
    return unit is not None and unit.per != 1


def order_bands(mosaic: Mosaic, quantity: GridQuantity, request: Request, feedback: Feedback) -> OrderedBands:
    """Every band of the files once, in order, with the time for which it holds."""
    files = mosaic.files
    stamped = [file for file in files if file.times.kind == TimeKind.INSTANTS]
    step = usual_step(np.concatenate([[], *(file.times.start for file in stamped)]))
    ending = request.label in (None, TimeLabel.END)
    hourly = all(file.convention.hourly for file in files)
    if len(stamped) == len(files) and all(file.convention.ecmwf for file in files) and ending:
        bands = _joined(mosaic, [file.times for file in files], None)
        beyond = quantity is GHI and _beyond_an_hour(mosaic, bands, request)
        calendar = calendar_step(step or files[0].convention.step)
        hourly = hourly or _are_hours(files, bands.times.start, step, request)
        sums = all(is_sum(file, quantity, request) for file in files)
        if sums and (hourly or not calendar) and _is_running(mosaic, bands, beyond):
            feedback.info("The values pile up from 00 UTC, as in ERA5-Land, and are taken apart.")
            return _increments(_joined(mosaic, [file.times for file in files], feedback), step or DAY)
        hourly = hourly and not beyond
        if hourly and (step or 0) >= DAY and not files[0].convention.hourly:
            feedback.warn(
                "The files are read as one hour of each date, as ERA5 gives them; if someone has summed or "
                "averaged them to days or months, set TIME_LABEL to the start."
            )
    stamping = StampReader(request.label, step, mosaic.grid.centre, feedback)
    times = []
    for file in files:
        convention = replace(file.convention, hourly=hourly or file.convention.hourly)
        if is_sum(file, quantity, request):
            convention = replace(convention, instant=False, over_time=True)
        elif calendar_step(step) and not convention.hourly and "QUANTITY" not in file.metadata:
            convention = replace(convention, instant=False)
        times.append(stamping.times(file.times, convention, file.name))
    if request.label is not None and not stamped:
        feedback.info("TIME_LABEL is not used, since the files give their own intervals.")
    return _joined(mosaic, times, feedback)


def _joined(mosaic: Mosaic, times: Sequence[TimeAxis], feedback: Optional[Feedback]) -> OrderedBands:
    """Times that come twice are reported to any `feedback`."""
    files, first = mosaic.files, times[0]
    for file, own in zip(files, times):
        if own.kind != first.kind:
            raise InputError(
                "{first} and {second} have different kinds of time (instants, intervals, months of any year, "
                "or none); import them separately.",
                first=files[0].name,
                second=file.name,
            )
    counts = [len(own) for own in times]
    source = np.array([np.repeat(range(len(files)), counts), np.concatenate([np.arange(n) for n in counts])])
    start, end = (np.concatenate([getattr(own, edge) for own in times]) for edge in ("start", "end"))
    months = tuple(month for own in times for month in own.months)
    days = tuple(run for own in times for run in own.days)
    joined = TimeAxis(first.kind, start, end, months, first.zone, days=days)
    bands = OrderedBands(joined, source, np.full_like(source, -1))
    if days:
        start, end = np.array(days).T
    keys = start if len(start) else np.array(months or [0] * len(files))
    order = np.argsort(keys, kind="stable")
    repeated = np.diff(keys[order]) == 0
    clash = repeated
    if len(start):
        clash = np.where(repeated, np.diff(end[order]) != 0, start[order][1:] < end[order][:-1])
    names = [files[file].name for file in source[0, order]]
    if clash.any():
        raise InputError(
            "{first} and {second} overlap in time, or have no date in their names; give one file for each "
            "time, or pick some by VARIABLE.",
            first=names[clash.argmax()],
            second=names[clash.argmax() + 1],
        )
    if repeated.any() and feedback is not None:
        _report_repeats(mosaic, bands[order[:-1][repeated]], bands[order[1:][repeated]], feedback)
    return bands[order[np.append(~repeated, True)]]


def _middle(mosaic: Mosaic) -> Window:
    grid = mosaic.grid
    return Window(grid.height // 2, grid.width // 2, 1, 1).grown(_PROBED_CELLS // 2) & grid.window


def _report_repeats(mosaic: Mosaic, dropped: OrderedBands, kept: OrderedBands, feedback: Feedback) -> None:
    """Compare a sample of the times that come twice. Downloads that overlap agree, and tiles do not."""
    first, second = (mosaic.files[bands.source[0, 0]] for bands in (dropped, kept))
    values = {"count": len(kept), "first": first.name, "second": second.name}
    old, new = (bands[:_PROBED_HOURS].read(mosaic, _middle(mosaic)) for bands in (dropped, kept))
    if first.grid != second.grid and (np.isfinite(old) & np.isnan(new)).any():
        raise InputError(
            "{first} and {second} hold the same times of different areas; merge the tiles first, or import "
            "them separately.",
            first=first.name,
            second=second.name,
        )
    difference = np.nansum(np.abs(new - old)) / max(
        float(np.nansum(np.maximum(np.abs(old), np.abs(new)))), 1e-30
    )
    if difference < _SAME_VALUES:
        feedback.info(
            "{count} times come twice, with the same values, first in {first} and {second}.", **values
        )
    else:
        feedback.warn(
            "{count} times come twice, first in {first} and {second}, and differ by {share:.1%}; the file "
            "that is listed later is used.",
            share=difference,
            **values,
        )


def _are_hours(files: Sequence[GridFile], stamps: Array, step: Optional[float], request: Request) -> bool:
    """Whether ECMWF's stamps are on the hour, and neither the files nor the user speak of a longer time."""
    longer = request.value_unit or request.ghi_unit not in (None, RadiationUnit.JOULE)
    if longer or (stamps % HOUR).any() or any(f.convention.summed_over or f.convention.step for f in files):
        return False
    if not calendar_step(step):
        return all(file.convention.summed_over is None for file in files)
    # Months are stamped at midnight, or by ECMWF at 06 UTC of their first day.
    into_month = stamps - calendar_bounds(stamps, Interval.MONTH)[0]
    return bool((stamps % DAY).all() and (into_month != 6 * HOUR).all() and len(set(stamps % DAY)) == 1)


def _beyond_an_hour(mosaic: Mosaic, bands: OrderedBands, request: Request) -> bool:
    """Whether some of the first values are more than the sun gives in the hour before their stamps."""
    file, window, first = mosaic.files[0], _middle(mosaic), bands[:_PROBED_HOURS]
    unit = parse_unit(UnitKind.RADIATION, file.unit) if request.ghi_unit is None else request.ghi_unit.unit
    if unit is None:
        return False
    values, end = first.read(mosaic, window), first.times.start
    row, col = np.unravel_index(np.isfinite(values).sum(axis=0).argmax(), window.shape)
    longitude, latitude = mosaic.grid.lonlat(window.row + int(row), window.col + int(col))
    most = extraterrestrial_between(float(latitude), float(longitude), end - HOUR, end)
    return exceeds_the_sun(unit.convert(values[:, row, col], HOUR), most)


def _is_running(mosaic: Mosaic, bands: OrderedBands, beyond_an_hour: bool) -> bool:
    """By the values of the first days where they can tell, else by the size of the cells."""
    grid, first = mosaic.grid, bands[:_PROBED_HOURS]
    values = first.read(mosaic, _middle(mosaic)).reshape(len(first), -1)
    known = values[:, np.isfinite(values).all(axis=0)]
    running = accumulates_daily(first.times.start, known.mean(axis=1), beyond_an_hour) if known.size else None
    return abs(grid.geotransform[1] - _ERA5_LAND_DEGREES) < 1e-3 if running is None else running


def _increments(bands: OrderedBands, step: float) -> OrderedBands:
    end = bands.times.start
    start, needs_last = accumulation_intervals(end)
    less = np.where(needs_last, np.roll(bands.source, 1, axis=1), -1)
    increments = OrderedBands(TimeAxis.intervals(start, end, bands.times.zone), bands.source, less)
    # The first sum of a download holds the whole day before it, and would be the only band of that length.
    return increments[1:] if end[0] - start[0] > step and len(end) > 1 else increments


def report_gaps(times: TimeAxis, lit_at: Optional[tuple[float, float]], feedback: Feedback) -> None:
    """Say what the stack spans, and what it lacks. Images of the place `lit_at` need not cover its nights."""
    if times.months and len(times) < 12:
        missing = ", ".join(str(month) for month in range(1, 13) if month not in times.months)
        feedback.warn("These months are missing: {months}.", months=missing)
    if not times.dated:
        return
    first, last = (format_instant(moment, times.zone) for moment in (times.start[0], times.end[-1]))
    feedback.info(
        "The stack has {count} bands, from {first} to {last}.", count=len(times), first=first, last=last
    )
    gaps = times.start[1:] - times.end[:-1]
    allowed = 1.5 * (usual_step(times.start) or 0) if times.kind == TimeKind.INSTANTS else 0
    if lit_at is not None:
        missed = np.array([times.end[:-1] + allowed, times.start[1:] - allowed])
        night = (solar_position(missed, lit_at[1], lit_at[0]).zenith > 90).all(axis=0)
        gaps[night & (gaps < DAY)] = 0
    if (gaps > allowed).any():
        say = feedback.info if times.kind == TimeKind.INSTANTS and gaps.max() < DAY else feedback.warn
        longest = gaps.argmax()
        say(
            phrase("The stack has {count} gaps in time; the longest is from {start} to {end}."),
            count=int((gaps > allowed).sum()),
            start=format_instant(times.end[longest], times.zone),
            end=format_instant(times.start[longest + 1], times.zone),
        )
