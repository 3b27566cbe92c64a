"""PV yields of a thousand sites against their light alone, and of one site."""

import numpy as np
from bench import Bench
from osgeo import gdal
from support.rasters import write_raster
from support.towns import write_features

SITES = 1000
CRS, CORNER, CELL = "EPSG:32617", (590000, 4000000), 20
"""Near Greensboro, whose weather file is used."""


def run(bench: Bench) -> None:
    # Lowered until trackers may stand anywhere.
    heights = 0.12 * gdal.Open(str(bench.data("dem/yushan_500.tif"))).ReadAsArray()
    dem = write_raster(bench.folder / "hills.tif", heights, (CORNER[0], CELL, 0, CORNER[1], 0, -CELL), CRS)
    rise = np.hypot(*np.gradient(heights, CELL))
    rows, cols = np.random.default_rng(0).permutation(np.argwhere(rise < 0.2))[:SITES].T + 0.5
    shapes = [f"POINT ({CORNER[0] + CELL * col} {CORNER[1] - CELL * row})" for row, col in zip(rows, cols)]
    given = {"DEM": dem, "POINTS": write_features(bench.folder / "sites.gpkg", shapes, CRS), "THREADS": 1}
    skies = {
        "the climate": {},
        "an hourly year": {"WEATHER": bench.data("stations/world/tmy3/723170TYA.CSV")},
    }
    for name, sky in skies.items():
        light = bench.algorithm("sitereport", **given, **sky)
        bench.show(f"sitereport, {SITES:,} sites under {name}", light)
        for mount, position in (("racks", 0), ("trackers", 2)):
            energy = bench.algorithm("pvyield", **given, **sky, MOUNT=position)
            bench.show(f"pvyield, the same on {mount}", energy)
            bench.target(f"{mount} under {name}, against sitereport", energy.wall / light.wall, at_most=3)
    one = bench.algorithm(
        "pvyield", DEM=dem, POINTS=write_features(bench.folder / "one.gpkg", shapes[:1], CRS)
    )
    bench.target("one site", one.wall, at_most=1, unit="s")
