"""The choice of a sky and a period."""

from __future__ import annotations

from datetime import date, tzinfo
from typing import Callable

import numpy as np

from ....core.atmosphere.sampling import Places
from ....core.geometry import great_circle_distance
from ....core.messages import InputError
from ....core.radiation.plan import Weather
from ....core.series.gaps import default_period
from ....core.sites.footing import COARSEST_WITH_WALLS
from ....core.sites.shade import hidden_beam_share
from ....core.sky.base import Sky
from ....core.sky.clear import ClearSky, RadiationModel
from ....core.sky.climate import ClimateSky
from ....core.terrain.horizon import azimuths_of
from ....core.terrain.point import point_horizon
from ....core.time.clocks import (
    DEFAULT_YEAR,
    Interval,
    days_between,
    format_instant,
    interval_edges,
    to_datetime,
)
from ....core.units import DAY
from ....core.window import Window
from ...io.grid import Grid
from ...io.terrain.tiles import Terrain
from .. import parameters as p
from .. import shared
from ..run import Run
from ..translation import tr
from . import air, measured_skies, satellite_sky

_MAX_YEARS = 100
_FAR_SITE_METRES = 50000.0
_SHADED_SITE = 0.03
_SENSOR_HEIGHT = 2.0
_PROBES = 7
_READERS: dict[str, Callable[[Run, Grid, ClearSky], Sky]] = {
    "VISIBLE": satellite_sky.read_satellite_sky,
    "GHI": measured_skies.read_grid_sky,
    "WEATHER": measured_skies.read_weather_sky,
    "MONTHLY": measured_skies.read_monthly_sky,
}


def sky_parameters(images: bool = False, hidden: bool = True) -> list[p.Parameter]:
    """The skies and the period. With `sky_details`, all that `read_sky_and_period` reads, but for INTERVAL.

    `images` shows VISIBLE in the dialog. Otherwise it is `hidden`, as released algorithms need, or left out.
    """
    visible = satellite_sky.visible_parameter()
    visible.setDescription(tr("Sky: visible satellite images"))
    return [
        p.flag(
            "CLIMATE",
            tr("Sky: built-in climate"),
            tr(
                "The long-term annual mean of any place on Earth, from the Global Solar Atlas and ERA5. It "
                "needs no data and no network, but lacks local seasons such as monsoons."
            ),
        ),
        *(parameter for parameter in measured_skies.measured_sky_parameters() if not _is_advanced(parameter)),
        *([visible] if images else p.hidden(visible) * hidden),
        *shared.period(
            tr("Blank: the sky's whole span, or the year 2025 for a clear sky or a typical year.")
        ),
    ]


def _is_advanced(parameter: p.Parameter) -> bool:
    return bool(parameter.flags() & parameter.Flag.FlagAdvanced)


def time_details() -> list[p.Parameter]:
    """TIMEZONE, TIME_SHIFT, MIN_COVERAGE and DAY_SHAPE."""
    shift = filter(_is_advanced, measured_skies.measured_sky_parameters())
    return p.advanced(shared.timezone(), *shift, shared.min_coverage(), measured_skies.day_shape_parameter())


def sky_details(hidden: bool = True) -> list[p.Parameter]:
    """For the end of Advanced. What shapes only images or a clear sky is left to scripts, since in the
    desktop `irradiation` makes a sky of those."""
    modelled = [air.model_parameter(), *air.column_parameters(), *satellite_sky.satellite_parameters()]
    return [*air.albedo_parameters(), *time_details(), *p.hidden(*modelled) * hidden]


def read_sky_and_period(run: Run, land: Terrain, climate_by_default: bool = False) -> Weather:
    """The sky over the terrain, and the bands of its period. By default, a run without a sky is cloudless."""
    sky, clear = _read_skies(run, land, climate_by_default)
    sky = measured_skies.with_day_shape(run, sky, land.grid)
    zone = run.zone(land.grid.centre[0], sky.zone)
    interval = run.optional_choice("INTERVAL", Interval) or Interval.WHOLE
    start, end = _read_period(run, sky, zone, interval, land.grid)
    sky.check(start, end, run)
    if sky.site is not None:
        _check_site(run, land, *sky.site)
    edges = interval_edges(start, end, interval, zone)
    sky.provenance.tell(edges, run)
    run.outputs.draw_on(sky.provenance)
    return Weather(sky, clear, edges, zone)


def warn_of_even_days(run: Run, sky: Sky) -> None:
    """For results on slopes or walls. The built-in climate has its own caveats."""
    if sky.has_clouds and not sky.tells_time_of_day and sky.provenance.real_seasons:
        run.warn(
            "Daily or monthly input makes east equal west. Where afternoons are cloudier than mornings they "
            "can differ by a quarter; give an hourly sky, or an hourly record as DAY_SHAPE."
        )


def _read_skies(run: Run, land: Terrain, climate_by_default: bool) -> tuple[Sky, ClearSky]:
    """The chosen sky, and the clear one beside it."""
    given = ["CLIMATE"] * run.flag("CLIMATE") + [name for name in _READERS if run.given(name)]
    if len(given) > 1:
        raise InputError(
            "{first} and {second} are both skies; give only one.", first=given[0], second=given[1]
        )
    if given == ["CLIMATE"] or (climate_by_default and not given):
        return _read_climate(run, land), ClearSky(ground=air.read_albedo(run, land.grid))
    clear = air.read_clear_sky(run, land.grid, makes_the_light=given in ([], ["VISIBLE"]))
    if not given:
        run.warn(
            "This is a clear sky, without clouds, so real radiation is lower, often by a third or more; set "
            "CLIMATE, or give a sky such as GHI or WEATHER, to bring clouds in."
        )
        return clear, clear
    sky = _READERS[given[0]](run, land.grid, clear)
    if not sky.has_clouds:
        run.warn(
            "This is a clear sky, without clouds, so real radiation is lower, often by a third or more; make "
            "{name} again under CLIMATE or a measured sky.",
            name=given[0],
        )
    return sky, clear


def _read_climate(run: Run, land: Terrain) -> Sky:
    run.info("Sky: the built-in climate, a long-term mean. Single years differ from it.")
    unused = [name for name in ("AOD", "WATER") if run.given(name)]
    for name in unused + ["MODEL"] * bool(run.optional_choice("MODEL", RadiationModel)):
        run.warn("{name} is not used, since the built-in climate has its own air.", name=name)
    return ClimateSky(_probes(land))


def _probes(land: Terrain) -> Places:
    """A few places spread over the map, on dry land if it has any there."""
    ground, output = land.ground, land.ground.output
    rows = np.unique(np.linspace(output.row, output.bottom - 1, _PROBES).astype(int))
    cols = np.unique(np.linspace(output.col, output.right - 1, _PROBES).astype(int))
    cells = np.array([(row, col) for row in rows for col in cols])
    heights = np.array([ground.heights(Window(row, col, 1, 1))[0, 0] for row, col in cells.tolist()])
    places = Places(*np.nan_to_num([*ground.grid.lonlat(*cells.T), heights]))
    return places[places.elevation > 0] if (places.elevation > 0).any() else places


def _read_period(run: Run, sky: Sky, zone: tzinfo, interval: Interval, grid: Grid) -> tuple[float, float]:
    year = next((run.date(name).year for name in ("START", "END") if run.given(name)), DEFAULT_YEAR)
    span = sky.span or days_between(date(year, 1, 1), date(year, 12, 31), zone)
    start, end = run.period(zone, default_period(span, interval, zone, grid.centre))
    if sky.span and (end <= span[0] or start >= span[1]):
        raise InputError(
            "The sky runs from {first} to {last} and has no coverage of the period; change START and END.",
            first=to_datetime(span[0], zone).date(),
            last=to_datetime(span[1] - 1, zone).date(),
        )
    if end - start > _MAX_YEARS * 365.25 * DAY + DAY:
        raise InputError(
            "The period is longer than the limit of {years} years; change START and END.", years=_MAX_YEARS
        )
    run.covered = f"{to_datetime(start, zone).date()} – {to_datetime(end - 1, zone).date()} ({zone})"
    run.info("Period: {start} to {end}.", start=format_instant(start, zone), end=format_instant(end, zone))
    return start, end


def _check_site(run: Run, land: Terrain, longitude: float, latitude: float) -> None:
    grid = land.ground.grid
    corners = land.grid.lonlat(
        *np.meshgrid(*(np.linspace(0, size - 1, 17) for size in land.grid.window.shape))
    )
    distance = float(np.nanmin(great_circle_distance(longitude, latitude, *corners)))
    row, col = (float(index) for index in grid.locate(np.array(longitude), np.array(latitude)))
    if not (0 <= row <= grid.height - 1 and 0 <= col <= grid.width - 1):
        if distance > _FAR_SITE_METRES:
            run.warn(
                "The weather file's site is {distance:,.0f} km from the DEM, so its sky may not hold there.",
                distance=distance / 1000,
            )
        return
    # On a surface model the shade is that of buildings, among which no weather station stands.
    if not land.scans or min(grid.cell_metres) <= COARSEST_WITH_WALLS:
        return
    cell = Window(round(row), round(col), 1, 1)
    ground = float(land.ground.heights(cell)[0, 0])
    if np.isfinite(ground):
        eye, fine = ground + _SENSOR_HEIGHT, land.landscape.fine
        horizon = point_horizon(land.surroundings(cell), row, col, eye, azimuths_of(land.directions), fine)
        if (share := hidden_beam_share(horizon, longitude, latitude)) > _SHADED_SITE:
            run.warn(
                "Terrain hides {share:.0%} of the direct sun at the weather file's site; if the file was "
                "measured there, or includes a horizon, that shade is counted twice.",
                share=share,
            )
