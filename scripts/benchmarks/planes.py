"""Tilted planes on large rasters, a site on a large DEM, and a synthetic city's roofs."""

import numpy as np
from bench import Bench
from support.rasters import write_raster
from support.towns import House, Town, write_features

MEMORY_MB = 256
MONTHS = [2.6, 3, 3.5, 4, 4.4, 4.8, 5.2, 4.7, 4.2, 3.7, 2.9, 2.5]
SKY = {"MONTHLY": " ".join(map(str, MONTHS)), "GHI_UNITS": 2}


def run(bench: Bench) -> None:
    def timed(label: str, name: str, **parameters: object) -> float:
        timing = bench.algorithm(name, repeats=1, MEMORY_MB=MEMORY_MB, **parameters)
        bench.show(label, timing)
        bench.target(f"memory, {label}", timing.memory_mb, at_most=MEMORY_MB, unit="MB")
        return timing.wall

    cells = np.multiply.outer(MONTHS, np.random.default_rng(0).uniform(0.9, 1.1, (200, 200)))
    atlas = write_raster(
        bench.folder / "atlas.tif", cells, (120, 0.01, 0, 24.5, 0, -0.01), "EPSG:4326", unit="kWh/m2/day"
    )
    slopes = bench.algorithm("slopeaspect", repeats=1, DEM=bench.data("dem/yushan_1000.tif")).outputs
    for number, model in ((0, "Klein–Theilacker"), (4, "Perez")):
        timed(
            f"{model}, 12 months on 1000 × 1000 slopes", "tiltraster", GHI=atlas, TILT_MODEL=number, **slopes
        )
        timed(f"{model}, one plane on a 200 × 200 atlas", "tiltraster", GHI=atlas, TILT_MODEL=number)

    point = write_features(bench.folder / "site.gpkg", ["POINT (121.5 24.18)"], "EPSG:4326")
    island = bench.data("dem/taiwan_island_100m_epsg3826.tif")
    seconds = timed("a site on 7.8 million cells", "sitereport", DEM=island, POINTS=point, **SKY)
    bench.target("a site on 7.8 million cells", seconds, at_most=10, unit="s")

    town, offsets = Town(bench.folder, (121, 23.5), 1000), np.arange(-487.5, 500, 25)
    block = House(pitch=30, azimuth=160).heights(*np.meshgrid(np.arange(-12, 13), np.arange(12, -13, -1)))
    dsm = write_raster(
        bench.folder / "city.tif", np.tile(block, (40, 40)), (-500, 1, 0, 500, 0, -1), town.crs
    )
    roofs = town.features(
        *(House(east, north, azimuth=160).outline() for east in offsets for north in offsets)
    )
    timed("1600 roofs on 1000 × 1000 cells", "roofpotential", DEM=dsm, POLYGONS=roofs, **SKY)
