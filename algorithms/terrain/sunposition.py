from __future__ import annotations

from ...core.base.messages import phrase
from ...core.sun.maps import sun_position_tile
from ...core.tiling.loop import TileJob, by_field, map_grid
from ...core.time.axis import TimeAxis
from ...files.output.writer import Contents
from ..base import parameters as p
from ..base import shared
from ..base.algorithm import Algorithm
from ..base.run import Run
from ..base.translation import tr


class SunPosition(Algorithm):
    title = phrase("Sun position")
    keywords = "zenith, azimuth, elevation, extraterrestrial"
    help = (
        phrase("The sun's zenith angle and azimuth at one instant, for each cell of a raster."),
        phrase(
            "Each cell has its own true solar time. The position follows Meeus, without refraction, and is "
            "within 0.01° of NREL's SPA from 1950 to 2050. A zenith above 90° is night."
        ),
    )

    def parameters(self) -> list[p.Parameter]:
        return [
            p.raster(
                "INPUT", tr("Raster"), tr("Any raster with a CRS. Only its grid is used."), required=True
            ),
            shared.datetime(True, tr("Clock time in the time zone, or with its own offset, such as +08:00.")),
            shared.timezone(),
            *p.advanced(*shared.resources()),
            p.raster_output("SOLAR_ZENITH", tr("Solar zenith (°)"), tr("0 with the sun overhead.")),
            p.raster_output("SOLAR_AZIMUTH", tr("Solar azimuth (°)"), tr("Clockwise from true north.")),
            p.raster_output(
                "EXTRATERRESTRIAL",
                tr("Extraterrestrial irradiance (W/m²)"),
                tr("On a horizontal plane above the atmosphere."),
                optional=True,
            ),
        ]

    def execute(self, run: Run) -> None:
        grid = run.raster("INPUT").grid
        time, zone = run.instant(grid.centre)
        bands = TimeAxis.instants([time], zone)
        writers = run.outputs.rasters(
            grid,
            SOLAR_ZENITH=Contents("solar_zenith", "degree", tr("Solar zenith"), bands),
            SOLAR_AZIMUTH=Contents("solar_azimuth", "degree", tr("Solar azimuth"), bands),
            EXTRATERRESTRIAL=Contents("extraterrestrial", "W/m2", tr("Extraterrestrial irradiance"), bands),
        )
        layers = by_field(
            writers, SOLAR_ZENITH="zenith", SOLAR_AZIMUTH="azimuth", EXTRATERRESTRIAL="extraterrestrial"
        )
        job = TileJob(lambda tile: (grid.geometry(tile), tile, time), sun_position_tile)
        map_grid(layers, job, run.runner, run)
