"""The choice of a sky and a period."""

from __future__ import annotations

from datetime import tzinfo
from typing import Optional

import numpy as np

from ....core.atmosphere.fields import Uniform
from ....core.atmosphere.sampling import Places
from ....core.base.messages import InputError, Message
from ....core.base.units import DAY
from ....core.radiation.plan import Weather
from ....core.series.weather import WeatherSeries
from ....core.sites.sunpath import hidden_beam_share
from ....core.sky.base import Sky
from ....core.sky.clear import ClearSky, RadiationModel
from ....core.sky.climate import ClimateSky, clear_sky_index
from ....core.sky.provenance import whole_years
from ....core.sky.weather import WeatherSky
from ....core.tiling.tiles import Terrain
from ....core.time.clocks import Interval, format_instant, interval_edges, to_datetime
from ....files.raster.grid import Grid
from ...base import parameters as p
from ...base import shared
from ...base.air_parameters import albedo_parameters, column_parameters, model_parameter
from ...base.run import Run
from ...base.satellite_parameters import visible_parameter
from ...base.translation import tr
from . import air, measured_skies, satellite_sky
from .site_horizons import site_horizons, unshades

_MAX_YEARS = 100
_SHADED_SITE = 0.03


def sky_parameters(images: bool = False) -> list[p.Parameter]:
    """The skies and the period. With `sky_details` and INTERVAL, all that `read_sky_and_period` reads."""
    skies = [one for one in measured_skies.measured_sky_parameters() if not _is_advanced(one)]
    if images:
        skies.append(visible_parameter())
        skies[-1].setDescription(tr("Sky: visible satellite images"))
    climate = p.flag(
        "CLIMATE",
        tr("Sky: built-in climate, unless another is given"),
        tr(
            "The long-term monthly means of any place on Earth, from the Global Solar Atlas and ERA5. It "
            "needs no data and no network. Any other sky wins over it. Turn it off for a sky without clouds."
        ),
        True,
    )
    return [climate, *skies, *period()]


def period() -> list[p.Parameter]:
    return shared.period(tr("Blank: the sky's whole span, or the year 2025 for a sky without dates."))


def _is_advanced(parameter: p.Parameter) -> bool:
    return bool(parameter.flags() & parameter.Flag.FlagAdvanced)


def time_details() -> list[p.Parameter]:
    """TIMEZONE, TIME_SHIFT, SITE_DISTANCE, UNSHADE, MIN_COVERAGE and DAY_SHAPE."""
    measured = filter(_is_advanced, measured_skies.measured_sky_parameters())
    return p.advanced(
        shared.timezone(), *measured, shared.min_coverage(), measured_skies.day_shape_parameter()
    )


def sky_details(clear_air: bool = False) -> list[p.Parameter]:
    """For the end of Advanced. `clear_air` adds what shapes a cloudless sky."""
    cloudless = p.advanced(model_parameter(), *column_parameters()) if clear_air else []
    return [*albedo_parameters(), *time_details(), *cloudless]


def read_sky_and_period(run: Run, land: Terrain, needs_clouds: bool = False) -> Weather:
    """The sky over the terrain, and the bands of its period. If it `needs_clouds`, it is never cloudless."""
    sky, clear = _read_skies(run, land, needs_clouds)
    record, sky = sky, measured_skies.with_day_shape(run, sky, land.grid)
    zone = run.zone(land.grid.centre, sky.zone)
    interval = run.optional_choice("INTERVAL", Interval) or Interval.WHOLE
    start, end = _read_period(run, sky, zone, interval, land.grid)
    sky.check(start, end, run)
    if isinstance(record, WeatherSky) and record.series.shaded_by_default and not record.on_open_ground:
        _refuse_shaded_site(run, land, record.series)
    if not (sky.span or run.given("START") or run.given("END")):
        run.covered = Message("a typical year ({zone})", zone=zone)
    edges = interval_edges(start, end, interval, zone)
    sky.provenance.tell(edges, run)
    run.outputs.draw_on(sky.provenance)
    return Weather(sky, clear, edges, zone)


def mean_year(run: Run, weather: Weather) -> Weather:
    """`Weather.mean_year`, which the log and the reports then name."""
    weather = weather.mean_year
    if weather.averaged:
        run.info("The results are those of the mean year of {dates}.", dates=weather.dates)
        run.covered = Message("the mean year of {dates}", dates=run.covered)
    return weather


def titled(title: str, weather: Weather) -> str:
    """The name of a map that people take for one year's, with its period if it is anything else."""
    if weather.averaged:
        return tr("{title}, mean year of {dates}").format(title=title, dates=weather.dates)
    if whole_years(weather.edges[-1:] - weather.edges[0]).all():
        return title
    return tr("{title}, {dates}").format(title=title, dates=weather.dates)


def warn_of_even_days(run: Run, sky: Sky) -> None:
    """For results on slopes or walls. The built-in climate has its own caveats."""
    if sky.has_clouds and not sky.tells_time_of_day and not sky.provenance.error:
        run.warn(
            "Daily or monthly input makes east equal west. Where afternoons are cloudier than mornings they "
            "can differ by a quarter; give an hourly sky, or an hourly record as DAY_SHAPE."
        )


def _read_skies(run: Run, land: Terrain, needs_clouds: bool) -> tuple[Sky, ClearSky]:
    """The chosen sky, and the clear one beside it."""
    given = [name for name in ("VISIBLE", "GHI", "WEATHER", "MONTHLY") if run.given(name)]
    if len(given) > 1:
        raise InputError(
            "{first} and {second} are both skies; give only one.", first=given[0], second=given[1]
        )
    asking = None if given else _asking_for_no_clouds(run)
    if not given and (needs_clouds or not asking):
        if asking:
            run.warn("CLIMATE is off, but these results need clouds, so the built-in climate is used.")
        # The climate has its own model, so reports must not list this one.
        run.asked.discard("MODEL")
        run.info("Sky: the built-in climate, a long-term mean. Single years differ from it.")
        return ClimateSky(land.probes()), ClearSky(ground=air.read_albedo(run, land.grid))
    clear = air.read_clear_sky(run, land.grid, makes_the_light=given in ([], ["VISIBLE"]))
    if not given:
        run.warn(
            "This is a clear sky, without clouds, as {name} asks. A real year here has about {share:.0%} of "
            "its radiation.",
            name=asking,
            share=clear_sky_index(land.probes()).mean(),
        )
        return clear, clear
    if given == ["VISIBLE"]:
        return satellite_sky.read_satellite_sky(run, land.grid, clear, land=land), clear
    if given == ["WEATHER"]:
        return measured_skies.read_weather_sky(run, land, clear.ground), clear
    sky = (measured_skies.read_grid_sky if given == ["GHI"] else measured_skies.read_monthly_sky)(
        run, land.grid
    )
    if not sky.has_clouds and needs_clouds:
        raise InputError(
            "{name} is a clear sky, and these results need clouds; give a real sky, or none for the built-in "
            "climate.",
            name=given[0],
        )
    if not sky.has_clouds:
        warn_of_clear_sky(run, given[0], land.probes())
    return sky, clear


def warn_of_clear_sky(run: Run, name: str, places: Places) -> None:
    run.warn(
        "{name} is a clear sky, without clouds. A real year here has about {share:.0%} of its radiation.",
        name=name,
        share=clear_sky_index(places).mean(),
    )


def _asking_for_no_clouds(run: Run) -> Optional[str]:
    """The parameter that asks for a cloudless sky. The climate has its own air and its own model."""
    if run.given("CLIMATE") and not run.flag("CLIMATE"):
        return "CLIMATE"
    if run.optional_choice("MODEL", RadiationModel):
        return "MODEL"
    return next((name for name in ("AOD", "AOD_LAYER", "WATER", "WATER_LAYER") if run.given(name)), None)


def _read_period(run: Run, sky: Sky, zone: tzinfo, interval: Interval, grid: Grid) -> tuple[float, float]:
    day = next((run.date(name) for name in ("START", "END") if run.given(name)), None)
    start, end = sky.period(run.period(zone), day, interval, zone, grid.centre)
    if end - start > _MAX_YEARS * 365.25 * DAY + DAY:
        raise InputError(
            "The period is longer than the limit of {years} years; change START and END.", years=_MAX_YEARS
        )
    run.covered = f"{to_datetime(start, zone).date()} – {to_datetime(end - 1, zone).date()} ({zone})"
    run.info("Period: {start} to {end}.", start=format_instant(start, zone), end=format_instant(end, zone))
    return start, end


def _refuse_shaded_site(run: Run, land: Terrain, series: WeatherSeries) -> None:
    """For a provider's record that may hold its site's shade, and cannot show whether it does."""
    site = Places(*np.array([[series.longitude], [series.latitude], [np.nan]]))
    found = site_horizons(run, land, [series.name], site, Uniform(0)) if unshades(run) else {}
    if (
        found
        and (share := hidden_beam_share(found[0].skyline, series.longitude, series.latitude)) > _SHADED_SITE
    ):
        raise InputError(
            "Terrain hides {share:.0%} of the direct sun at the site of {name}, and PVGIS may have "
            "counted that already; give its typical year, or months without the horizon as MONTHLY.",
            share=share,
            name=series.name,
        )
