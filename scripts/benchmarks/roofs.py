"""A cadastre of a hundred thousand synthetic roofs."""

from pathlib import Path

import numpy as np
from bench import Bench
from support.rasters import write_raster
from support.towns import write_features

PLOT = 12
"""Metres each way for a synthetic house and its yard."""


def run(bench: Bench) -> None:
    costs = []
    for side in (100, 317):
        roofs = bench.algorithm("roofpotential", 1, **suburb(bench.folder, side), FACES=True, MODULES=True)
        bench.show(f"{side * side:,} synthetic roofs with their faces and modules", roofs)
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
