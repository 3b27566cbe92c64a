"""Sky view and horizons with 72 directions, beside topocalc, r.horizon and SAGA."""

import numpy as np
from bench import Bench
from peers import Grass, saga_sky_view, topocalc_viewf
from support.rasters import read_raster

DIRECTIONS = 72
OVER_TOPOCALC = {"numpy": 11, "numba": 38}


def run(bench: Bench) -> None:
    dem = bench.data("dem/yushan_500.tif")
    topocalc = topocalc_viewf(bench, dem, DIRECTIONS)
    bench.show("topocalc viewf, without reading or writing", topocalc)
    grass, saga = Grass(bench, dem).horizons(DIRECTIONS), saga_sky_view(bench, dem, DIRECTIONS)
    bench.show("r.horizon", grass)
    bench.show("SAGA Sky View Factor", saga)
    for path in bench.paths():
        view = bench.algorithm("skyviewfactor", repeats=5, DEM=dem, DIRECTIONS=DIRECTIONS)
        bench.show("skyviewfactor, 500 × 500, with reading and writing", view)
        larger = bench.algorithm(
            "skyviewfactor", DEM=bench.data("dem/yushan_1000.tif"), DIRECTIONS=DIRECTIONS
        )
        bench.show("skyviewfactor, 1000 × 1000", larger)
        horizon = bench.algorithm("horizon", DEM=dem, DIRECTIONS=DIRECTIONS)
        bench.show("horizon, 500 × 500", horizon)
        bench.show(
            "skyviewfactor as the first job in a QGIS", bench.algorithm("skyviewfactor", 2, False, DEM=dem)
        )
        bench.target("four times the cells", larger.wall / view.wall, at_most=5)
        bench.target(
            f"{path} is faster than topocalc", topocalc.wall / view.wall, at_least=OVER_TOPOCALC[path]
        )
        bench.target("horizon is faster than r.horizon", grass.wall / horizon.wall)
        bench.target("skyviewfactor is faster than SAGA", saga.wall / view.wall)

    # The same answer shows that the same work was timed.
    for name, mean in (
        ("heliomap", np.nanmean(read_raster(view.outputs["OUTPUT"]).values)),
        ("topocalc", topocalc.outputs["mean"]),
        ("SAGA", np.nanmean(read_raster(bench.folder / "saga.sdat").values)),
    ):
        bench.target(f"mean sky view, {name}", 100 * mean, unit="%")
