"""All Taiwan at 20 m, the second core, a small memory budget, and the best orientation."""

import numpy as np
from bench import Bench
from osgeo import gdal
from support.rasters import read_raster

SMALL_BUDGET = 256


def run(bench: Bench) -> None:
    dem = bench.data("dem/yushan_1000.tif")
    year = bench.algorithm("irradiation", DEM=dem)
    bench.show("a clear year, 1000 × 1000", year)
    alone = bench.algorithm("irradiation", DEM=dem, THREADS=1)
    bench.show("the same on one thread", alone)
    bench.target("gain from the other cores", alone.wall / year.wall)
    best = bench.algorithm("optimaltilt", DEM=dem)
    bench.show("the best orientation", best)
    bench.target("the best orientation against the year", best.wall / year.wall, at_most=3)
    for label, name, parameters in (
        ("ten-day bands with all parts", "irradiation", {"INTERVAL": 3, "DIRECT": True, "DURATION": True}),
        ("72 horizons", "horizon", {}),
    ):
        small = bench.algorithm(name, repeats=1, DEM=dem, MEMORY_MB=SMALL_BUDGET, **parameters)
        bench.show(f"{label}, MEMORY_MB={SMALL_BUDGET}", small)
        bench.target("its memory", small.memory_mb, at_most=SMALL_BUDGET, unit="MB")

    island = bench.folder / "taiwan_20m.tif"
    coarse = bench.data("dem/taiwan_island_100m_epsg3826.tif")
    options = ["TILED=YES", "COMPRESS=DEFLATE", "ZLEVEL=1", "PREDICTOR=3", "NUM_THREADS=ALL_CPUS"]
    gdal.Translate(
        str(island), str(coarse), xRes=20, yRes=20, resampleAlg="bilinear", creationOptions=options
    )
    whole = bench.algorithm("irradiation", repeats=1, DEM=island, MASK=island)
    bench.show("a clear year, all Taiwan at 20 m, with the sea masked", whole)
    result = gdal.Open(whole.outputs["OUTPUT"])
    rows = range(0, result.RasterYSize, 1024)
    land = sum(
        np.count_nonzero(result.ReadAsArray(0, row, None, min(1024, result.RasterYSize - row)) >= 0)
        for row in rows
    )
    bench.target("land cells", land / 1e6, unit="million")
    per_cell = year.wall / read_raster(dem).values.size
    bench.target("time per land cell against 1000 × 1000", whole.wall / land / per_cell, at_most=2)
    bench.target("its memory", whole.memory_mb, at_most=2048, unit="MB")
