from __future__ import annotations

from functools import partial

from ...core.base.messages import phrase
from ...core.terrain.skyview import SkyViewMethod
from ...core.terrain.tile import sky_view_tile
from ...core.tiling.terrain import map_terrain
from ...files.output.writer import Contents
from ..base import parameters as p
from ..base import shared
from ..base.algorithm import Algorithm
from ..base.run import Run
from ..base.translation import tr
from ..inputs import terrain


class SkyViewFactor(Algorithm):
    title = phrase("Sky view factor")
    keywords = "svf, diffuse, openness, dozier, dem"
    help = (
        phrase("How much of the sky each cell sees, from 0 to 1."),
        phrase(
            "Sloping surface (Dozier and Frew 1990) is the share of an even sky's diffuse light that "
            "reaches the ground's own slope. Horizontal surface (Hsiao et al. 2011) is that share for a "
            "level sensor. Solid angle is the open share of the hemisphere, as used to picture relief. On "
            "an open 30° slope they are 0.933, 0.933 and 0.833."
        ),
    )

    def parameters(self) -> list[p.Parameter]:
        return [
            terrain.dem(),
            p.choice(
                "METHOD",
                tr("Method"),
                tr(
                    "Radiation on the terrain's slope takes the first, and on a horizontal sensor the second."
                ),
                [tr("Sloping surface (Dozier–Frew)"), tr("Horizontal surface (SDEM)"), tr("Solid angle")],
            ),
            *p.advanced(
                *terrain.stored("SLOPE", "ASPECT", "HORIZON"),
                *terrain.search(),
                *terrain.trees(seasons=False),
                *terrain.area(),
                *shared.resources(),
            ),
            p.raster_output("OUTPUT", tr("Sky view factor (0–1)"), tr("1 on open, level ground.")),
        ]

    def execute(self, run: Run) -> None:
        land = terrain.read_terrain(run)
        method = run.choice("METHOD", SkyViewMethod)
        writer = run.outputs.raster(
            "OUTPUT", land.grid, Contents(method.quantity, "1", tr("Sky view factor"))
        )
        job = partial(sky_view_tile, method=method)
        map_terrain({"": writer}, run.survey(land), job, run.runner, run, only_horizons=True)
