from __future__ import annotations

from functools import partial
from typing import Optional

import numpy as np

from ...core.base.messages import phrase
from ...core.base.units import RadiationUnit
from ...core.radiation.bins import Pace
from ...core.radiation.days import RUN_BYTES
from ...core.radiation.jobs import LightJob
from ...core.radiation.period import BandRequest, irradiation_tile
from ...core.radiation.plan import Weather
from ...core.radiation.receiver import Receiver, Surface
from ...core.tiling import periods
from ...core.tiling.loop import by_field
from ...core.tiling.periods import map_period
from ...core.tiling.tiles import Terrain
from ...core.time.clocks import Interval
from ...files.output.writer import Contents
from ..base import parameters as p
from ..base import shared
from ..base.algorithm import Algorithm
from ..base.run import Run
from ..base.satellite_parameters import satellite_parameters
from ..base.translation import tr
from ..inputs import proposed, surface, terrain
from ..inputs.sky import skies


class Irradiation(Algorithm):
    title = phrase("Sunlight over a period (irradiation)")
    keywords = "insolation, annual, monthly, kwh, radiation, r.sun, sunshine duration, downscale"
    help = (
        phrase(
            "The solar energy that reaches the ground over any period, with shadows, and with the sky and "
            "ground that each cell sees. A DEM alone gives a year under the built-in climate."
        ),
        phrase(
            "For particular days or years give one sky: gridded radiation, a weather file, twelve monthly "
            "values, or satellite images. Gaps in a sky are reported, and never counted as darkness. For a "
            "sky without clouds, turn CLIMATE off, or set AOD, WATER or a paper's MODEL."
        ),
        phrase(
            "The sun is followed in steps of 5 minutes, or 10 under a large, finely gridded sky. The direct, "
            "diffuse and reflected parts add up to the total."
        ),
    )

    def parameters(self) -> list[p.Parameter]:
        return [
            terrain.dem(),
            *skies.sky_parameters(images=True),
            surface.surface(),
            shared.interval(),
            shared.units(),
            *p.advanced(
                *surface.details(),
                *terrain.area(),
                *terrain.search_for_periods(),
                *terrain.trees(),
            ),
            *p.advanced(*proposed.parameters()),
            *skies.sky_details(clear_air=True),
            *satellite_parameters(),
            *p.advanced(*terrain.stored(), *shared.resources()),
            p.raster_output("OUTPUT", tr("Irradiation"), tr("The total, with a band for each interval.")),
            *surface.part_outputs(),
            p.raster_output(
                "DURATION",
                tr("Hours of direct sun (h)"),
                tr(
                    "The time for which the sun clears the terrain and faces the surface, whatever the "
                    "clouds."
                ),
                optional=True,
            ),
            p.raster_output(
                "SUNSHINE",
                tr("Hours of sunshine (h)"),
                tr(
                    "Those hours of direct sun in which the beam exceeds 120 W/m², as a sunshine recorder "
                    "counts them. From hourly or longer means it is an estimate."
                ),
                optional=True,
            ),
            p.raster_output(
                "COVERAGE",
                tr("Coverage (0–1)"),
                tr("The share of each band's clear-sky energy for which the sky had values."),
                optional=True,
            ),
        ]

    def execute(self, run: Run) -> None:
        map_irradiation(run)


def fineness(run: Run, land: Terrain, weather: Weather, receiver: Receiver) -> tuple[Terrain, Optional[Pace]]:
    """`periods.fineness`, unless the run asks for its own directions or for hours of sun."""
    asked = any(map(run.given, ("DIRECTIONS", "DURATION", "SUNSHINE")))
    return (land, None) if asked else periods.fineness(land, weather, receiver)


def map_irradiation(run: Run, mean_year: bool = False) -> None:
    """Also for `solarmap`: a parameter or an output that the algorithm lacks is blank.

    With `mean_year`, a whole period of several years gives their mean.
    """
    land = proposed.on(run, surface.read_terrain_for_surface(run))
    weather = skies.read_sky_and_period(run, land)
    if mean_year and run.choice("INTERVAL", Interval) == Interval.WHOLE:
        weather = skies.mean_year(run, weather)
    receiver = surface.read_receiver(run, land.grid.centre[1], weather.model)
    land, pace = fineness(run, land, weather, receiver)
    if receiver.surface == Surface.SLOPE or (receiver.surface == Surface.PANEL and receiver.azimuth % 180):
        skies.warn_of_even_days(run, weather.sky)
    unit, bands = run.choice("UNITS", RadiationUnit), weather.bands
    title = skies.titled(tr("Irradiation"), weather) if mean_year else tr("Irradiation")
    sunlit = {"SURFACE": int(receiver.surface), "SKY": "clear"}
    contents = dict(
        **surface.radiation_contents(title, unit.symbol, bands, receiver, weather.sky),
        DURATION=Contents("sunshine_duration", "h", tr("Hours of direct sun"), bands, sunlit),
        SUNSHINE=Contents(
            "sunshine_duration", "h", tr("Hours of sunshine"), bands, {**sunlit, "SKY": weather.sky.label}
        ),
        COVERAGE=Contents("coverage", "1", tr("Coverage"), bands),
    )
    writers = run.outputs.rasters(
        land.grid, **{name: one.rounded_if_large(land.grid) for name, one in contents.items()}
    )
    joules = np.broadcast_to(unit.joules(weather.seconds), len(bands))
    least = run.number("MIN_COVERAGE") if run.given("MIN_COVERAGE") else shared.DEFAULT_COVERAGE
    layers = by_field(
        writers, **surface.PART_FIELDS, DURATION="sun_hours", SUNSHINE="sunshine", COVERAGE="coverage"
    )

    def job_for(group: slice) -> LightJob:
        return partial(
            irradiation_tile, receiver=receiver, request=BandRequest(joules[group], least, tuple(layers))
        )

    with_beam = bool({"DIRECT", "DIFFUSE"} & set(writers))
    cell_bytes = land.directions + 400 if {"DURATION", "SUNSHINE"} & set(writers) else 0
    if run.choice("INTERVAL", Interval) == Interval.DAY:
        cell_bytes += RUN_BYTES * (1 + with_beam)
    tiles = run.survey(land)
    coverage = map_period(
        layers, tiles, weather, receiver.sky_model, job_for, run.runner, run, with_beam, cell_bytes, pace
    )
    coverage.report(weather.sky.name, least, run)
