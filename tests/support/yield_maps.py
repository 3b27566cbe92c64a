"""A map of yields beside pvyield at its cells' centres."""

import tempfile
from pathlib import Path

import numpy as np
from osgeo import gdal

from .rasters import read_raster
from .station_maps import table_rows
from .towns import write_features

MOUNTS = {
    "racks": {},
    "racks in rows": {"GROUND_COVER": 0.4},
    "trackers": {"MOUNT": 2},
    "flush on the surface": {"MOUNT": 1, "GROUND_SLOPE": True},
}


def beside_pvyield(run, folder, count, seed=0, **parameters):
    """The kWh/kWp of the map and of pvyield, at so many random cells that have a value."""
    path = run("yieldmap", **parameters)["OUTPUT"]
    values, dataset = read_raster(path).values, gdal.Open(path)
    rows, cols = np.random.default_rng(seed).permutation(np.argwhere(np.isfinite(values)))[:count].T
    centres = [gdal.ApplyGeoTransform(dataset.GetGeoTransform(), *at) for at in zip(cols + 0.5, rows + 0.5)]
    shapes, file = [f"POINT ({x} {y})" for x, y in centres], Path(tempfile.mkdtemp(dir=folder)) / "cells.gpkg"
    sites = run("pvyield", **parameters, POINTS=write_features(file, shapes, dataset.GetProjection()))
    return values[rows, cols], np.array([row["kwh_kwp"] for row in table_rows(sites["OUTPUT"])])


def against_pvyield(run, folder, count, **parameters):
    """The map's relative errors."""
    return np.divide(*beside_pvyield(run, folder, count, **parameters)) - 1
