from __future__ import annotations

from ...core.base.messages import phrase
from ...core.terrain.tile import slope_aspect_tile
from ...core.tiling.loop import by_field
from ...core.tiling.terrain import map_terrain
from ...files.output.writer import Contents
from ..base import parameters as p
from ..base import shared
from ..base.algorithm import Algorithm
from ..base.run import Run
from ..base.translation import tr
from ..inputs import terrain


class SlopeAspect(Algorithm):
    title = phrase("Slope and aspect")
    keywords = "gradient, orientation, horn, dem"
    help = (
        phrase(
            "True slope and aspect by Horn's 3 × 3 method, on any grid: projected, lat/lon, Web Mercator or "
            "in feet."
        ),
        phrase(
            "Aspect runs clockwise from true north, not grid north, and is nodata on level ground. Cells at "
            "the edge or beside nodata use the neighbours that they have."
        ),
    )

    def parameters(self) -> list[p.Parameter]:
        return [
            terrain.dem(),
            *p.advanced(*terrain.area(), *shared.resources()),
            p.raster_output("SLOPE", tr("Slope (°)"), tr("Degrees from the horizontal.")),
            p.raster_output(
                "ASPECT", tr("Aspect (°)"), tr("The downhill direction, clockwise from true north.")
            ),
        ]

    def execute(self, run: Run) -> None:
        land = terrain.read_terrain(run, shades=False)
        writers = run.outputs.rasters(
            land.grid,
            SLOPE=Contents("slope", "degree", tr("Slope")),
            ASPECT=Contents("aspect", "degree", tr("Aspect")),
        )
        layers = by_field(writers, SLOPE="slope", ASPECT="aspect")
        map_terrain(layers, run.survey(land), slope_aspect_tile, run.runner, run)
