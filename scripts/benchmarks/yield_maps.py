"""A map of PV yields against one of light."""

from bench import Bench
from osgeo import gdal
from support.rasters import write_raster
from support.yield_maps import MOUNTS

CRS, CELLS = "EPSG:32617", (590000, 20, 0, 4000000, 0, -20)
"""Near Greensboro, whose weather file is used."""


def run(bench: Bench) -> None:
    # Lowered until trackers may stand on most of it.
    heights = 0.25 * gdal.Open(str(bench.data("dem/yushan_1000.tif"))).ReadAsArray()
    dem = write_raster(bench.folder / "hills.tif", heights, CELLS, CRS)
    skies = {
        "the climate": {},
        "an hourly year": {"WEATHER": bench.data("stations/world/tmy3/723170TYA.CSV")},
    }
    for _ in bench.paths():
        for name, sky in skies.items():
            light = bench.algorithm("solarmap", DEM=dem, **sky)
            bench.show(f"solarmap, a million cells under {name}", light)
            for mount, settings in MOUNTS.items():
                energy = bench.algorithm("yieldmap", DEM=dem, **sky, **settings)
                bench.target(f"yieldmap, {mount}, against that", energy.wall / light.wall, at_most=3)
