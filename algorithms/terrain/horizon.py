from __future__ import annotations

from ...core.base.messages import phrase
from ...core.terrain.horizon import azimuths_of
from ...core.terrain.tile import horizon_tile
from ...core.tiling.terrain import map_terrain
from ...files.output.writer import Contents
from ..base import parameters as p
from ..base import shared
from ..base.algorithm import Algorithm
from ..base.run import Run
from ..base.translation import tr
from ..inputs import terrain


class Horizon(Algorithm):
    title = phrase("Horizon angles")
    keywords = "skyline, shading, r.horizon, dem"
    help = (
        phrase(
            "The elevation of each cell's horizon in every direction, with the Earth's curvature. Band k "
            "looks (k − 1) × 360° / directions clockwise from true north. Angles are those of the terrain, "
            "and at least 0°."
        ),
        phrase(
            "The other algorithms compute horizons themselves. Given this output, they give the same result."
        ),
    )

    def parameters(self) -> list[p.Parameter]:
        return [
            terrain.dem(),
            *p.advanced(*terrain.search(), *terrain.area(), *shared.resources()),
            p.raster_output("OUTPUT", tr("Horizon (°)"), tr("One band for each azimuth.")),
        ]

    def execute(self, run: Run) -> None:
        land = terrain.read_terrain(run)
        bands = [f"azimuth {azimuth:g}" for azimuth in azimuths_of(land.directions)]
        contents = Contents("horizon", "degree", tr("Horizon"), bands).rounded_if_large(land.grid)
        writer = run.outputs.raster("OUTPUT", land.grid, contents)
        tiles, cell_bytes = run.survey(land), 8 * land.directions
        map_terrain({"": writer}, tiles, horizon_tile, run.runner, run, cell_bytes, only_horizons=True)
