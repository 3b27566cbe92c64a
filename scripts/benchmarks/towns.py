"""Sites, trees and facades, each against an annual map; and how facades and hours of sun grow."""

import re
from pathlib import Path

import numpy as np
from bench import Bench
from osgeo import ogr
from support.rasters import read_raster, write_raster
from support.towns import write_features

SITES = 400


def district(bench: Bench, rows: int, cols: int) -> dict[str, Path]:
    """Gothenburg's surface model and the footprints on it, repeated."""
    city, name = read_raster(bench.data("urban/DSM_KRbig.tif")), f"district{rows * cols}"
    (height, width), (x, _, _, y, _, _) = city.values.shape, city.geotransform
    corners = (x, y), (x + width, y), (x + width, y - height), (x, y - height), (x, y)
    box = ogr.CreateGeometryFromWkt(f"POLYGON (({', '.join(f'{a} {b}' for a, b in corners)}))")
    source = ogr.Open(str(bench.data("urban/buildings.shp")))
    parts = [feature.GetGeometryRef().Buffer(0).Intersection(box) for feature in source.GetLayer()]

    def moved(shape: str, east: int, north: int) -> str:
        return re.sub(r"([\d.]+) ([\d.]+)", lambda at: f"{float(at[1]) + east} {float(at[2]) + north}", shape)

    shapes = [
        moved(part.ExportToWkt(), col * width, -row * height)
        for part in parts
        if part.Area() > 1
        for row, col in np.ndindex(rows, cols)
    ]
    heights = np.tile(city.values, (rows, cols))
    return {
        "DEM": write_raster(bench.folder / f"{name}.tif", heights, city.geotransform, city.crs),
        "POLYGONS": write_features(bench.folder / f"{name}.gpkg", shapes, "EPSG:3007"),
    }


def hours_of_sun(bench: Bench) -> None:
    """Gothenburg's blocks over 1.6 million cells, at the latitude of Athens."""
    heights = np.tile(read_raster(bench.data("urban/DSM_KRbig.tif")).values, (4, 9))[:800, :2000]
    dem = write_raster(bench.folder / "city.tif", heights, (476800, 1, 0, 4206250, 0, -1), "EPSG:2100")
    day = {"DEM": dem, "DATE": "2025-03-21", "THREADS": 2}
    hours = bench.algorithm("sunhours", 1, **day)
    bench.show("a day's hours of sun in 1.6 million cells", hours)
    bench.target("its peak memory", hours.memory_mb or 0, at_most=218, unit="MB")
    tight = bench.algorithm("sunhours", 1, **day, STEP=60, MEMORY_MB=100)
    bench.target("its peak memory with MEMORY_MB=100", tight.memory_mb or 0, at_most=100, unit="MB")


def run(bench: Bench) -> None:
    dem, city = bench.data("dem/yushan_500.tif"), bench.data("urban/DSM_KRbig.tif")
    west, _, _, north, _, _ = read_raster(dem).geotransform
    places = np.random.default_rng(0).uniform(0, 10000, (SITES, 2))
    shapes = [f"POINT ({west + x} {north - y})" for x, y in places]
    points = write_features(bench.folder / "sites.gpkg", shapes, "EPSG:3826")
    districts = district(bench, 1, 1), district(bench, 2, 5)
    hours_of_sun(bench)
    for path in bench.paths():
        year, town = (bench.algorithm("irradiation", DEM=each, CLIMATE=False) for each in (dem, city))
        bench.show("a year of Yushan", year)
        bench.show("a year of Gothenburg", town)
        sites = bench.algorithm("sitereport", 2, DEM=dem, CLIMATE=False, POINTS=points)
        bench.target(f"{SITES} sites against Yushan's year, {path}", sites.wall / year.wall, at_most=5)
        trees = bench.algorithm(
            "irradiation", DEM=city, CLIMATE=False, CANOPY=bench.data("urban/CDSM_KRbig.tif")
        )
        bench.target(f"trees against Gothenburg's year, {path}", trees.wall / town.wall, at_most=2.5)
        walls = bench.algorithm(
            "facades", 2, DEM=city, CLIMATE=False, POLYGONS=bench.data("urban/buildings.shp"), SPACING=2
        )
        bench.target(f"facades at 2 m against Gothenburg's year, {path}", walls.wall / town.wall, at_most=10)
        one, ten = (bench.algorithm("facades", 2, **each, THREADS=1) for each in districts)
        bench.target(f"facades of ten districts against one, {path}", ten.cpu / one.cpu, at_most=12)
