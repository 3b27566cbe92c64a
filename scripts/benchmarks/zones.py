"""`zonalseries` on synthetic fields and a synthetic year of daily maps, against exactextract."""

from __future__ import annotations

import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
from bench import Bench
from osgeo import gdal, ogr
from peers import exactextract_series
from support.rasters import spatial_reference, write_raster

WEST, NORTH, CELL, SHAPE = 148_000, 2_802_000, 2000, (180, 108)
MEMORY_MB = 512


def _write_stack(path: Path) -> Path:
    """Compressed, as heliomap's own stacks are."""
    days = np.arange("2025-01-01", "2026-01-01", dtype="datetime64[D]")
    plain = write_raster(
        path.with_name("plain.tif"),
        np.random.default_rng(0).uniform(2, 16, (len(days), *SHAPE)),
        (WEST, CELL, 0, NORTH, 0, -CELL),
        unit="MJ/m2",
        descriptions=[f"{day}T00:00+08:00/{day + 1}T00:00+08:00" for day in days],
    )
    gdal.Translate(
        str(path), str(plain), creationOptions=["COMPRESS=DEFLATE", "PREDICTOR=3", "INTERLEAVE=BAND"]
    )
    return path


def _write_fields(path: Path, count: int) -> Path:
    """Octagons from 200 m to 3 km across."""
    random = np.random.default_rng(count)
    dataset = ogr.GetDriverByName("GPKG").CreateDataSource(str(path))
    layer = dataset.CreateLayer("fields", spatial_reference("EPSG:3826"), ogr.wkbPolygon)
    layer.StartTransaction()
    for row, col in random.uniform(1, np.subtract(SHAPE, 1), (count, 2)):
        centre = ogr.CreateGeometryFromWkt(f"POINT({WEST + col * CELL} {NORTH - row * CELL})")
        feature = ogr.Feature(layer.GetLayerDefn())
        feature.SetGeometry(centre.Buffer(random.uniform(100, 1500), 2))
        layer.CreateFeature(feature)
    layer.CommitTransaction()
    return path


def run(bench: Bench) -> None:
    stack = _write_stack(bench.folder / "synthetic_days.tif")
    few, many = (_write_fields(bench.folder / f"synthetic_{count}.gpkg", count) for count in (1000, 10_000))
    peer = exactextract_series(bench, stack, few)
    bench.show("exactextract, 1,000 fields × 365 days, without writing", peer)
    ours = bench.algorithm("zonalseries", INPUT=stack, POLYGONS=few)
    for name, timing in (
        ("a GeoPackage", ours),
        (
            "a temporary layer",
            bench.algorithm("zonalseries", INPUT=stack, POLYGONS=few, OUTPUT="TEMPORARY_OUTPUT"),
        ),
    ):
        bench.show(f"zonalseries to {name}", timing)
        bench.target("against exactextract", timing.wall / peer.wall, at_most=0.6)
    bench.show(
        "zonalseries to CSV",
        bench.algorithm("zonalseries", INPUT=stack, POLYGONS=few, OUTPUT=bench.folder / "a.csv"),
    )
    with closing(sqlite3.connect(ours.outputs["OUTPUT"])) as table:
        means = np.ravel(table.execute("SELECT mean FROM output WHERE band = 1").fetchall())
    largest = 1e6 * np.abs(means / peer.outputs["means"] - 1).max()
    bench.target("the largest difference between their means", largest, at_most=100, unit="ppm")
    large = bench.algorithm("zonalseries", repeats=1, INPUT=stack, POLYGONS=many, MEMORY_MB=MEMORY_MB)
    bench.show("zonalseries, 10,000 fields", large)
    bench.target("ten times the fields, in CPU time", large.cpu / ours.cpu, at_most=12)
    bench.target("their memory", large.memory_mb, at_most=MEMORY_MB, unit="MB")
