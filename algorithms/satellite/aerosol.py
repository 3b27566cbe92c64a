from __future__ import annotations

from ...core.atmosphere.fields import DEFAULT_AOD, aerosol_tile
from ...core.base.messages import phrase
from ...core.raster.dem import DemRaster
from ...core.tiling.loop import TileJob, map_grid
from ...files.output.writer import Contents
from ..base import parameters as p
from ..base import shared
from ..base.algorithm import Algorithm
from ..base.run import Run
from ..base.translation import tr
from ..inputs import terrain
from ..inputs.sky.air import touches_taiwan


class Aerosol(Algorithm):
    title = phrase("Haze in Taiwan (aerosol zones)")
    keywords = "aod, optical depth, haze, turbidity, sdem, aerosol zones of Taiwan"
    help = (
        phrase(
            "Aerosol optical depth at 500 nm as SDEM (Hsiao 2011) sets it: 0.1 above 1000 m, else 0.56 north "
            "of 24.5° N, else 0.69 west of 120.7° E, and 0.3 in the rest of Taiwan."
        ),
        phrase(
            "The paper says nothing of other places. There the substitute is 0.2 at sea level, falling by "
            "exp(−height / 2000 m). Edit the result if you know better, and give it to the radiation maps as "
            "their aerosol raster."
        ),
    )

    def parameters(self) -> list[p.Parameter]:
        return [
            terrain.dem(),
            *p.advanced(terrain.z_factor(), *shared.resources()),
            p.raster_output("OUTPUT", tr("Aerosol optical depth at 500 nm"), tr("On the DEM's grid.")),
        ]

    def execute(self, run: Run) -> None:
        dem = DemRaster(run.raster("DEM"), run.optional_number("Z_FACTOR"), run)
        dem.raster.require_data(run)
        grid = dem.grid
        if not touches_taiwan(grid)[1]:
            run.warn(
                "SDEM's zones cover only Taiwan; cells of {name} outside it get {value} at sea level, and "
                "less higher up. Each 0.1 by which that is off moves a clear sky by about 2%.",
                name=dem.name,
                value=DEFAULT_AOD,
            )
        writer = run.outputs.raster("OUTPUT", grid, Contents("aod500", "1", tr("Aerosol optical depth")))
        job = TileJob(lambda tile: (grid.geometry(tile), tile, dem.read(grid.crop(tile))), aerosol_tile)
        map_grid({"": writer}, job, run.runner, run)
