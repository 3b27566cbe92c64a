"""The skies that users bring: a stack of GHI, a weather file, or twelve monthly numbers.

The readers take the clear sky, as every reader of a sky does, but a measured sky owes nothing to it.
"""

from __future__ import annotations

import re
import unicodedata
from typing import Optional

import numpy as np

from ....core.arrays import Array
from ....core.atmosphere.sampling import Places
from ....core.messages import InputError
from ....core.series.clock import check_clock
from ....core.series.magnitude import check_magnitude
from ....core.sky.base import Sky
from ....core.sky.gridded import Everywhere, GriddedSky
from ....core.sky.splitting import DAILY_FROM, correlation_name
from ....core.sky.weather import CLOSURE_LIMIT, WeatherSky
from ....core.time.axis import TimeAxis, TimeKind
from ....core.time.timeline import Schedule, Timeline, own_timeline, schedule_of
from ....core.units import RadiationUnit
from ...io.grid import Grid
from ...io.sky.ghi_field import StackField
from ...io.stack import RadiationStack, own_zone, sky_stack
from ...io.tables.weather import read_weather
from .. import parameters as p
from .. import shared
from ..run import Run
from ..translation import tr

_CHECKED_BANDS = 360
_CHECKED_RUNS = 4
_FALLBACK_METRES = 5000.0


def measured_sky_parameters() -> list[p.Parameter]:
    """GHI, WEATHER, MONTHLY and GHI_UNITS, and TIME_SHIFT under Advanced."""
    return [
        p.raster(
            "GHI",
            tr("Sky: gridded radiation"),
            tr(
                "Global radiation on open, level ground, in steps of minutes to a year: a stack from Import "
                "grids or another algorithm, twelve bands of months, or one band for the year."
            ),
        ),
        p.file(
            "WEATHER",
            tr("Sky: weather file"),
            tr(
                "An EPW, TMY3, PVGIS or NASA POWER file. Its own direct and diffuse values are used where it "
                "has them. A typical year serves any dates."
            ),
        ),
        p.text(
            "MONTHLY",
            tr("Sky: twelve monthly values"),
            tr("Global radiation on open, level ground for January to December, in the units given below."),
        ),
        shared.ghi_units(),
        *p.advanced(
            p.number(
                "TIME_SHIFT",
                tr("Time shift (minutes)"),
                tr("Added to the times of WEATHER or GHI. The log says if they disagree with the sun."),
                0,
                (-1440, 1440),
            )
        ),
    ]


def read_grid_sky(run: Run, grid: Grid, _clear: Optional[Sky] = None) -> Sky:
    """GHI as the sky of a map on `grid`."""
    stack = sky_stack(run.raster("GHI"), run.optional_choice("GHI_UNITS", RadiationUnit), run)
    times = stack.times
    if times.kind == TimeKind.INSTANTS and len(times) == 1:
        raise InputError(
            "{name} holds a single instant, which has no duration; give a stack of several times.",
            name=stack.name,
        )
    shift = _time_shift(run) if times.dated else 0.0
    schedule = schedule_of(times, times.zone if times.dated else run.zone(grid.centre[0])).shifted(60 * shift)
    field = StackField(stack, _resolution(stack, grid))
    _check_stack(run, field, schedule, grid, shift)
    label = "grid" if stack.has_clouds else "clear"
    zone = own_zone(stack.raster)
    return GriddedSky(
        stack.name, field, schedule, grid.centre, label, field.resolution, zone, stack.has_clouds
    )


def _resolution(stack: RadiationStack, grid: Grid) -> float:
    """The shorter side of the stack's cells, in metres, where the map lies."""
    window = stack.grid.covering(grid.extent)
    if not window.size:
        raise InputError("{name} does not overlap the map; give a sky that covers it.", name=stack.name)
    sides = stack.grid.crop(window).cell_metres
    # At a pole a cell of longitude has no width.
    return float(np.nan_to_num(max(min(sides), max(sides) / 4), nan=_FALLBACK_METRES))


def _check_stack(run: Run, field: StackField, schedule: Schedule, grid: Grid, shift: float) -> None:
    """Look at a few runs of bands, spread over the stack, at a lattice of places on the map."""
    name, timeline = field.stack.name, own_timeline(schedule)
    _log_split(run, name, timeline)
    firsts = np.linspace(0, max(0, len(timeline) - _CHECKED_BANDS // _CHECKED_RUNS), _CHECKED_RUNS)
    chosen = np.unique(firsts.astype(np.intp)[:, None] + np.arange(_CHECKED_BANDS // _CHECKED_RUNS))
    timeline = timeline[chosen[chosen < len(timeline)]]
    shares = np.array([0.5, 0.3, 0.7, 0.1, 0.9])
    longitude, latitude = grid.lonlat(shares[:, None] * grid.height - 0.5, shares * grid.width - 0.5)
    places = Places(longitude.ravel(), latitude.ravel(), np.zeros(longitude.size))
    ghi = field(places)(timeline.row)
    counts = np.isfinite(ghi).sum(axis=0)
    if not counts.all():
        run.warn("{name} has no values over part of the map, which is left blank.", name=name)
    best = int(counts.argmax())
    place = float(places.longitude[best]), float(places.latitude[best])
    check_magnitude(name, timeline, ghi[:, best], place, run)
    if field.stack.label is None:
        check_clock(name, timeline, ghi[:, best], place, shift, run)


def read_monthly_sky(run: Run, grid: Grid, _clear: Optional[Sky] = None) -> Sky:
    """MONTHLY as the sky of a map on `grid`."""
    ghi = monthly_watts(run)
    schedule = schedule_of(TimeAxis.of_months(), run.zone(grid.centre[0]))
    check_magnitude("MONTHLY", own_timeline(schedule), ghi, grid.centre, run)
    _log_split(run, "MONTHLY", own_timeline(schedule))
    return GriddedSky("MONTHLY", Everywhere(ghi), schedule, grid.centre, "monthly")


def monthly_watts(run: Run) -> Array:
    """MONTHLY, which is in GHI_UNITS, as the mean W/m² of January to December."""
    values = _twelve_numbers(run.text("MONTHLY"))
    if not run.given("GHI_UNITS"):
        raise InputError("MONTHLY has no unit; set GHI_UNITS, such as kWh/m²/day.")
    return values * run.choice("GHI_UNITS", RadiationUnit).watts(TimeAxis.of_months().seconds)


def _twelve_numbers(text: str) -> Array:
    text = unicodedata.normalize("NFKC", text).replace("、", ",").strip("[]() \t\r\n,;")
    words = re.split(r"\s*[,;]\s*|\s+", text)
    spaced = re.split(r"\s*;\s*|,?\s+", text)
    if len(spaced) == 12 and not any(re.fullmatch(r"[1-9]\d{0,2},\d{3}", word) for word in spaced):
        # Decimal commas. Before three digits a comma could as well mark thousands.
        words = [word.replace(",", ".") for word in spaced]
    for word in words:
        if not re.fullmatch(r"\+?(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,2})?", word):
            raise InputError(
                "MONTHLY holds '{word}', which is not a number of 0 or more; give twelve numbers, such as "
                "2.1, 2.8, 3.5.",
                word=word[:40],
            )
    if len(words) != 12:
        raise InputError(
            "MONTHLY holds {count} numbers; give twelve, January to December, with decimal points.",
            count=len(words),
        )
    return np.array([float(word) for word in words])


def read_weather_sky(run: Run, grid: Grid, _clear: Optional[Sky] = None) -> Sky:
    """WEATHER as the sky of a map on `grid`."""
    zone = run.optional_zone()
    unit = run.optional_choice("GHI_UNITS", RadiationUnit)
    series = read_weather(run.file("WEATHER"), run, unit, zone, grid.centre)
    name, site, shift = series.name, (series.longitude, series.latitude), _time_shift(run)
    timeline = Timeline.of(series.start, series.end).shifted(60 * shift)
    check_clock(name, timeline, series.ghi, site, shift, run)
    check_magnitude(name, timeline, series.ghi, site, run)
    sky = WeatherSky(series, grid.centre, 60 * shift)
    if np.isnan(series.dni).all() and np.isnan(series.dhi).all():
        _log_split(run, name, timeline)
    elif sky.closure_error > CLOSURE_LIMIT and np.median(timeline.seconds) < DAILY_FROM:
        run.info(
            "The global radiation of {name} differs from its direct plus diffuse by {error:.0%} on average; "
            "those two are used, scaled to each day's global sum.",
            name=name,
            error=sky.closure_error,
        )
    else:
        run.info("Direct and diffuse light are those of {name}.", name=name)
    if sky.moved:
        run.info("The record of {name} is carried to the map at the same solar time.", name=name)
    return sky


def _time_shift(run: Run) -> float:
    """Minutes."""
    return run.optional_number("TIME_SHIFT") or 0.0


def _log_split(run: Run, name: str, timeline: Timeline) -> None:
    run.info(
        "{name} is split into direct and diffuse light by {correlation}.",
        name=name,
        correlation=correlation_name(float(np.median(timeline.seconds))),
    )
