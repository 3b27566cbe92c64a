from __future__ import annotations

from functools import partial

import numpy as np

from ...core.base.messages import InputError, phrase
from ...core.base.units import RadiationUnit
from ...core.planes.transposition import SkyModel
from ...core.radiation.optimum import Fixed, optimum_tile
from ...core.radiation.period import BandRequest
from ...core.radiation.receiver import Receiver, Surface
from ...core.tiling.loop import by_field
from ...core.tiling.periods import map_period
from ...files.output.writer import Contents
from ..base import parameters as p
from ..base import shared
from ..base.algorithm import Algorithm
from ..base.run import Run
from ..base.translation import tr
from ..inputs import surface, terrain
from ..inputs.sky import skies


class OptimalTilt(Algorithm):
    title = phrase("Best panel tilt and direction")
    keywords = "optimal, optimum, orientation, photovoltaic, pv, panel, yield, azimuth"
    help = (
        phrase(
            "The fixed tilt and azimuth at which a panel in each cell receives the most over a period, under "
            "that cell's own horizon and sky, and what it receives there. Either angle can be held fixed."
        ),
        phrase(
            "The yield changes little near the best orientation, so expect neighbouring cells to differ by "
            "some degrees. Monthly skies cannot tell cloudy mornings from cloudy afternoons; hourly ones can."
        ),
    )

    def parameters(self) -> list[p.Parameter]:
        return [
            terrain.dem(),
            *skies.sky_parameters(),
            p.number("TILT", tr("Fixed tilt (°)"), tr("Blank: the best is found."), limits=(0, 90)),
            p.number(
                "AZIMUTH",
                tr("Fixed azimuth (°)"),
                tr("Clockwise from true north. Blank: the best is found."),
                limits=(0, 360),
            ),
            shared.units(),
            *p.advanced(
                *terrain.area(),
                *terrain.search(),
                surface.sky_model(),
                *skies.sky_details(clear_air=True),
                *terrain.stored("HORIZON"),
                *shared.resources(),
            ),
            p.raster_output("TILT_MAP", tr("Best tilt (°)"), tr("From the horizontal.")),
            p.raster_output(
                "AZIMUTH_MAP", tr("Best azimuth (°)"), tr("From true north; nodata for a level panel.")
            ),
            p.raster_output(
                "OUTPUT",
                tr("Irradiation at the best orientation"),
                tr("Of the period, or of the mean year of a longer one."),
            ),
        ]

    def execute(self, run: Run) -> None:
        fixed = Fixed(run.optional_number("TILT"), run.optional_number("AZIMUTH"))
        if fixed.tilt is not None and fixed.azimuth is not None:
            raise InputError(
                "TILT and AZIMUTH are both fixed; leave one blank, or use irradiation with SURFACE 3."
            )
        land = terrain.read_terrain(run)
        weather = skies.mean_year(run, skies.read_sky_and_period(run, land))
        unit, bands = run.choice("UNITS", RadiationUnit), weather.bands
        sky = {"SKY": weather.sky.label}
        writers = run.outputs.rasters(
            land.grid,
            TILT_MAP=Contents("best_tilt", "degree", tr("Best tilt"), bands, sky),
            AZIMUTH_MAP=Contents("best_azimuth", "degree", tr("Best azimuth"), bands, sky),
            OUTPUT=Contents(
                "poa_global",
                unit.symbol,
                skies.titled(tr("Irradiation at the best orientation"), weather),
                bands,
                {**sky, "SURFACE": 3},
            ),
        )
        receiver = Receiver(Surface.PANEL, sky_model=run.choice("SKY_MODEL", SkyModel))
        request = BandRequest(np.atleast_1d(unit.joules(weather.seconds)), run.number("MIN_COVERAGE"))
        job = partial(optimum_tile, receiver=receiver, request=request, fixed=fixed)
        layers = by_field(writers, TILT_MAP="tilt", AZIMUTH_MAP="azimuth", OUTPUT="total")
        tiles, model = run.survey(land), receiver.sky_model
        coverage = map_period(
            layers, tiles, weather, model, lambda _: job, run.runner, run, cell_bytes=4 * land.directions
        )
        coverage.report(weather.sky.name, request.min_coverage, run)
