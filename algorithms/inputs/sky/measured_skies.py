"""The skies that users bring: a stack of GHI, a weather file, or twelve monthly numbers."""

from __future__ import annotations

import numpy as np

from ....core.atmosphere.fields import Field
from ....core.atmosphere.sampling import Places
from ....core.base.arrays import Array
from ....core.base.messages import InputError
from ....core.base.units import RadiationUnit
from ....core.raster.ghi_field import StackField
from ....core.raster.skies import check_distance, grid_probes, stack_field, stack_sky
from ....core.raster.stack import sky_stack
from ....core.sky.base import Sky
from ....core.sky.diurnal import DiurnalProfile, DiurnalSky
from ....core.sky.measured import monthly_sky, weather_sky
from ....core.tiling.tiles import Terrain
from ....core.time.axis import TimeAxis
from ....files.raster.grid import Grid
from ....files.raster.raster import Raster, RasterSource
from ....files.tables.typed import typed_numbers
from ....files.tables.weather import read_weather
from ...base import parameters as p
from ...base import shared
from ...base.run import Run
from ...base.translation import tr
from .site_horizons import site_horizons, unshade_parameter, unshades


def measured_sky_parameters() -> list[p.Parameter]:
    """GHI, WEATHER, MONTHLY and GHI_UNITS, and TIME_SHIFT, SITE_DISTANCE and UNSHADE under Advanced."""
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
            ),
            p.number(
                "SITE_DISTANCE",
                tr("Greatest distance to a weather file's site (km)"),
                tr("A file from further away is refused, since it has another climate. Blank: 500."),
                limits=(0, None),
            ),
            unshade_parameter(),
        ),
    ]


def read_grid_sky(run: Run, grid: Grid) -> Sky:
    """GHI as the sky of a map on `grid`."""
    return _stack_sky(run, read_ghi_field(run, grid), grid, _time_shift(run))


def _stack_sky(run: Run, field: StackField, grid: Grid, shift: float) -> Sky:
    return stack_sky(field, grid, lambda: run.zone(grid.centre), shift, run)


def read_ghi_field(run: Run, grid: Grid) -> StackField:
    stack = sky_stack(run.raster("GHI"), run.optional_choice("GHI_UNITS", RadiationUnit), run)
    return stack_field(stack, grid)


def read_monthly_sky(run: Run, grid: Grid) -> Sky:
    """MONTHLY as the sky of a map on `grid`."""
    return monthly_sky("MONTHLY", monthly_watts(run), grid.centre, run.zone(grid.centre), run)


def monthly_watts(run: Run) -> Array:
    """MONTHLY, which is in GHI_UNITS, as the mean W/m² of January to December."""
    values = _twelve_numbers(run)
    if not run.given("GHI_UNITS"):
        raise InputError("MONTHLY has no unit; set GHI_UNITS, such as kWh/m²/day.")
    return values * run.choice("GHI_UNITS", RadiationUnit).watts(TimeAxis.of_months().seconds)


def _twelve_numbers(run: Run) -> Array:
    words = typed_numbers("MONTHLY", run.text("MONTHLY"), run, 12)
    for word, number in words:
        if not number >= 0:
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
    return np.array([number for _, number in words])


def read_weather_sky(run: Run, land: Terrain, albedo: Field) -> Sky:
    """WEATHER as the sky over a terrain."""
    grid, zone = land.grid, run.optional_zone()
    unit = run.optional_choice("GHI_UNITS", RadiationUnit)
    wanted = [run.date(name) for name in ("START", "END") if run.given(name)]
    series = read_weather(run.file("WEATHER"), run, unit, zone, grid.centre, wanted)
    check_distance(series, grid, run.optional_number("SITE_DISTANCE"), run)
    unshade, horizon = unshades(run), None
    if unshade and series.at_sensor:
        site = Places(*np.array([[series.longitude], [series.latitude], [series.elevation]]))
        horizon = site_horizons(run, land, [series.name], site, albedo).get(0)
    return weather_sky(series, run, grid.centre, _time_shift(run), horizon=horizon, unshade=unshade)


def day_shape_parameter() -> p.Parameter:
    return p.file(
        "DAY_SHAPE",
        tr("Course of the day, from an hourly record"),
        tr(
            "An hourly weather file or stack (.tif), of any years. A daily or monthly sky keeps its sums, "
            "and "
            "takes from it how mornings differ from afternoons in each month."
        ),
    )


def with_day_shape(run: Run, sky: Sky, grid: Grid) -> Sky:
    """A sky with DAY_SHAPE, if that is given and the sky needs it."""
    if not run.given("DAY_SHAPE") or sky.tells_time_of_day or not sky.has_clouds:
        return sky
    path, area = run.file("DAY_SHAPE"), grid_probes(grid)
    if path.suffix.lower() in (".tif", ".tiff", ".vrt"):
        stack = sky_stack(Raster(RasterSource(str(path), f"DAY_SHAPE ({path.name})")), None, run)
        record = _stack_sky(run, stack_field(stack, grid), grid, 0)
    else:
        series = read_weather(path, run, None, run.optional_zone(), grid.centre, clock_parameter="")
        check_distance(series, grid, run.optional_number("SITE_DISTANCE"), run)
        # A clock cannot be checked by a record whose afternoons are cloudy.
        record = weather_sky(series, run, by_months=True)
        area = Places.at(series.longitude, series.latitude)
    run.info("Mornings and afternoons differ as they do in {name}.", name=record.name)
    return DiurnalSky(sky, DiurnalProfile.of(record, area[np.isfinite(area.latitude)], run))


def _time_shift(run: Run) -> float:
    """Minutes."""
    return run.optional_number("TIME_SHIFT") or 0.0
