"""The choice of a sky and a period."""

from __future__ import annotations

from datetime import date, tzinfo
from typing import Callable

import numpy as np

from ....core.geometry import great_circle_distance
from ....core.messages import InputError
from ....core.radiation.plan import Weather
from ....core.sites.shade import hidden_beam_share
from ....core.sky.base import Sky
from ....core.sky.clear import ClearSky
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


def sky_parameters() -> list[p.Parameter]:
    """With `sky_details`, all that `read_sky_and_period` reads, but for INTERVAL."""
    images = satellite_sky.visible_parameter()
    images.setDescription(tr("Sky: visible satellite images"))
    return [
        images,
        *measured_skies.measured_sky_parameters(),
        *shared.period(
            tr("Blank: the sky's whole span, or the year 2025 for a clear sky or a typical year.")
        ),
        *p.advanced(shared.timezone()),
    ]


def sky_details() -> list[p.Parameter]:
    """Many and seldom changed, so they go near the end of Advanced."""
    return [
        *p.advanced(shared.min_coverage(), air.model_parameter()),
        *air.air_parameters(),
        *satellite_sky.satellite_parameters(),
    ]


def read_sky_and_period(run: Run, land: Terrain) -> Weather:
    """The sky over the terrain, and the bands of its period."""
    grid = land.grid
    clear = air.read_clear_sky(run, grid)
    sky = _read_sky(run, grid, clear)
    zone = run.zone(grid.centre[0], sky.zone)
    start, end = _read_period(run, sky, zone)
    sky.check(start, end, run)
    if sky.site is not None:
        _check_site(run, land, *sky.site)
    edges = interval_edges(start, end, run.optional_choice("INTERVAL", Interval) or Interval.WHOLE, zone)
    return Weather(sky, clear, edges, zone)


def _read_sky(run: Run, grid: Grid, clear: ClearSky) -> Sky:
    readers: dict[str, Callable[[Run, Grid, ClearSky], Sky]] = {
        "VISIBLE": satellite_sky.read_satellite_sky,
        "GHI": measured_skies.read_grid_sky,
        "WEATHER": measured_skies.read_weather_sky,
        "MONTHLY": measured_skies.read_monthly_sky,
    }
    given = [name for name in readers if run.given(name)]
    if len(given) > 1:
        raise InputError(
            "{first} and {second} are both skies; give only one.", first=given[0], second=given[1]
        )
    sky: Sky = readers[given[0]](run, grid, clear) if given else clear
    if not sky.has_clouds:
        run.warn(
            "This is a clear sky, without clouds, so real radiation is lower, often by a third or more; give "
            "VISIBLE, GHI, WEATHER or MONTHLY to bring clouds in."
        )
    return sky


def _read_period(run: Run, sky: Sky, zone: tzinfo) -> tuple[float, float]:
    year = next((run.date(name).year for name in ("START", "END") if run.given(name)), DEFAULT_YEAR)
    span = sky.span or days_between(date(year, 1, 1), date(year, 12, 31), zone)
    start, end = run.period(zone, span)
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
    ground = float(land.ground.heights(Window(round(row), round(col), 1, 1))[0, 0])
    if land.scans and np.isfinite(ground):
        share = hidden_beam_share(land.horizon_at(row, col, ground + _SENSOR_HEIGHT), longitude, latitude)
        if share > _SHADED_SITE:
            run.warn(
                "Terrain hides {share:.0%} of the direct sun at the weather file's site; if the file was "
                "measured there, or includes a horizon, that shade is counted twice.",
                share=share,
            )
