"""All Taiwan at 20 m, a small memory budget, a lat/lon DEM and the best orientation."""

from pathlib import Path

import numpy as np
from bench import Bench
from osgeo import gdal
from support.rasters import read_raster, write_raster

SMALL_BUDGET = 256


def run(bench: Bench) -> None:
    dem, island = bench.data("dem/yushan_1000.tif"), bench.folder / "taiwan_20m.tif"
    coarse = bench.data("dem/taiwan_island_100m_epsg3826.tif")
    options = ["TILED=YES", "COMPRESS=DEFLATE", "ZLEVEL=1", "PREDICTOR=3", "NUM_THREADS=ALL_CPUS"]
    gdal.Translate(
        str(island), str(coarse), xRes=20, yRes=20, resampleAlg="bilinear", creationOptions=options
    )
    heights = read_raster(dem).values
    wide = write_raster(bench.folder / "degrees.tif", heights, (5, 1 / 120, 0, 54, 0, -1 / 120), "EPSG:4326")
    projected = write_raster(bench.folder / "metres.tif", heights, (4e6, 750, 0, 33e5, 0, -750), "EPSG:3035")
    for path in bench.paths():
        year = bench.algorithm("irradiation", DEM=dem, CLIMATE=False)
        bench.show("a clear year, 1000 × 1000", year)
        best = bench.algorithm("optimaltilt", 1, DEM=dem, CLIMATE=False)
        bench.target(f"the best orientation against the year, {path}", best.wall / year.wall)
        degrees, metres = (
            bench.algorithm("irradiation", 1, DEM=each, CLIMATE=False) for each in (wide, projected)
        )
        bench.target(f"30″ at 50° N against a projected DEM, {path}", degrees.wall / metres.wall, at_most=1.4)
        whole = bench.algorithm("irradiation", 1, DEM=island, CLIMATE=False, MASK=island)
        bench.show("a clear year, all Taiwan at 20 m, with the sea masked", whole)
        per_cell = whole.wall / land_cells(whole.outputs["OUTPUT"]) / (year.wall / heights.size)
        bench.target(f"time per land cell against 1000 × 1000, {path}", per_cell, at_most=1.4)
        bench.target("its memory", whole.memory_mb, at_most=1024, unit="MB")
    for label, name, parameters in (
        ("ten-day bands with all parts", "irradiation", {"INTERVAL": 3, "DIRECT": True, "DURATION": True}),
        ("72 horizons", "horizon", {}),
    ):
        small = bench.algorithm(name, repeats=1, DEM=dem, MEMORY_MB=SMALL_BUDGET, **parameters)
        bench.show(f"{label}, MEMORY_MB={SMALL_BUDGET}", small)
        bench.target("its memory", small.memory_mb, at_most=SMALL_BUDGET, unit="MB")


def land_cells(path: Path) -> int:
    result = gdal.Open(str(path))
    rows = range(0, result.RasterYSize, 1024)
    return sum(
        np.count_nonzero(result.ReadAsArray(0, row, None, min(1024, result.RasterYSize - row)) >= 0)
        for row in rows
    )
