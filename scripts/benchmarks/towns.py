"""Sites, trees, facades and roofs, each against an annual map."""

from pathlib import Path

import numpy as np
from bench import Bench
from support.rasters import read_raster, write_raster
from support.towns import write_features

SITES = 400
PLOT = 12
"""Metres each way for a synthetic house and its yard."""


def run(bench: Bench) -> None:
    dem, city = bench.data("dem/yushan_500.tif"), bench.data("urban/DSM_KRbig.tif")
    west, _, _, north, _, _ = read_raster(dem).geotransform
    places = np.random.default_rng(0).uniform(0, 10000, (SITES, 2))
    shapes = [f"POINT ({west + x} {north - y})" for x, y in places]
    points = write_features(bench.folder / "sites.gpkg", shapes, "EPSG:3826")
    for path in bench.paths():
        year, town = (bench.algorithm("irradiation", DEM=each) for each in (dem, city))
        bench.show("a year of Yushan", year)
        bench.show("a year of Gothenburg", town)
        sites = bench.algorithm("sitereport", 2, DEM=dem, POINTS=points)
        bench.target(f"{SITES} sites against Yushan's year, {path}", sites.wall / year.wall, at_most=5)
        trees = bench.algorithm("irradiation", DEM=city, CANOPY=bench.data("urban/CDSM_KRbig.tif"))
        bench.target(f"trees against Gothenburg's year, {path}", trees.wall / town.wall, at_most=2.5)
        walls = bench.algorithm("facades", 2, DEM=city, POLYGONS=bench.data("urban/buildings.shp"), SPACING=2)
        bench.target(f"facades at 2 m against Gothenburg's year, {path}", walls.wall / town.wall, at_most=10)
    costs = []
    for side in (100, 317):
        rules = {"CLIMATE": True, "SETBACK": 1, "MIN_AREA": 10, "FACES": True}
        roofs = bench.algorithm("roofpotential", 1, **suburb(bench.folder, side), **rules)
        bench.show(f"{side * side:,} synthetic roofs with their faces", roofs)
        costs.append(roofs.wall / side**2)
    bench.target("time for each roof, among ten times as many", costs[1] / costs[0], at_most=1.2)
    bench.target("their memory", roofs.memory_mb, at_most=2048, unit="MB")


def suburb(folder: Path, side: int) -> dict[str, Path]:
    """DEM and POLYGONS of so many gabled houses each way."""
    plot = np.zeros((PLOT, PLOT))
    plot[2:10, 1:11] = 8 - 0.6 * np.abs(np.arange(8) - 3.5)[:, None]
    corner = (250000, 1, 0, 2600000, 0, -1)
    dem = write_raster(folder / f"suburb{side}.tif", np.tile(plot, (side, side)), corner, "EPSG:3826")
    corners = ((250001 + PLOT * col, 2599998 - PLOT * row) for row, col in np.ndindex(side, side))
    shapes = [
        f"POLYGON (({x} {y}, {x + 10} {y}, {x + 10} {y - 8}, {x} {y - 8}, {x} {y}))" for x, y in corners
    ]
    return {"DEM": dem, "POLYGONS": write_features(folder / f"roofs{side}.gpkg", shapes, "EPSG:3826")}
