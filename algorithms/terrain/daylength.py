from __future__ import annotations

from ...core.base.messages import phrase
from ...core.sun.maps import day_length_tile
from ...core.tiling.loop import TileJob, by_field, map_grid
from ...core.time.axis import TimeAxis
from ...core.time.clocks import days_between
from ...files.output.writer import Contents
from ..base import parameters as p
from ..base import shared
from ..base.algorithm import Algorithm
from ..base.run import Run
from ..base.translation import tr


class DayLength(Algorithm):
    title = phrase("Day length")
    keywords = "photoperiod, daylight, sunrise, sunset, extraterrestrial"
    help = (
        phrase("The hours between sunrise and sunset on one day, for each cell of a raster."),
        phrase(
            "The sun's centre is measured against a level horizon, without refraction or terrain, with the "
            "declination at each cell's own solar noon. Polar day is 24 hours and polar night 0. For hours "
            "of sun within terrain, use the duration output of Sunlight over a period."
        ),
    )

    def parameters(self) -> list[p.Parameter]:
        return [
            p.raster(
                "INPUT", tr("Raster"), tr("Any raster with a CRS. Only its grid is used."), required=True
            ),
            p.date("DATE", tr("Date"), tr("The local day."), required=True),
            *p.advanced(shared.timezone(), *shared.resources()),
            p.raster_output("OUTPUT", tr("Day length (h)"), tr("Hours with the sun above a level horizon.")),
            p.raster_output(
                "EXTRATERRESTRIAL",
                tr("Extraterrestrial irradiation (MJ/m²/day)"),
                tr("On a horizontal plane above the atmosphere."),
                optional=True,
            ),
        ]

    def execute(self, run: Run) -> None:
        grid = run.raster("INPUT").grid
        zone = run.zone(grid.centre)
        start, end = days_between(run.date("DATE"), run.date("DATE"), zone)
        bands = TimeAxis.intervals([start], [end], zone)
        writers = run.outputs.rasters(
            grid,
            OUTPUT=Contents("day_length", "h", tr("Day length"), bands),
            EXTRATERRESTRIAL=Contents(
                "extraterrestrial", "MJ/m2/day", tr("Extraterrestrial irradiation"), bands
            ),
        )
        midday = (start + end) / 2
        layers = by_field(writers, OUTPUT="hours", EXTRATERRESTRIAL="extraterrestrial")
        job = TileJob(lambda tile: (grid.geometry(tile), tile, midday), day_length_tile)
        map_grid(layers, job, run.runner, run)
