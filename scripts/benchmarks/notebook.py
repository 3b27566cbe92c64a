"""A year from a GeoTIFF by the Python API, without QGIS, against the algorithm on the same file."""

import json

import numpy as np
from bench import Bench, Timing
from support.data import ROOT
from support.rasters import read_raster

_YEAR = """
import json, sys, time, warnings
import numpy as np, rioxarray
from heliomap.core import Dem, irradiation

def peak():
    # Not getrusage: its peak includes the parent's memory from before the exec.
    return int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0]) / 1024

warnings.simplefilter("ignore")
heights = rioxarray.open_rasterio(sys.argv[1])
wall, cpu, before = time.perf_counter(), time.process_time(), peak()
year = irradiation(Dem(heights))
print(json.dumps([time.perf_counter() - wall, time.process_time() - cpu, peak() - before]))
np.save("year.npy", year.total[0])
"""
DEMS = {"500 × 500 cells": "dem/yushan_500.tif", "2,050 × 3,820 cells": "dem/taiwan_island_100m_epsg3826.tif"}


def run(bench: Bench) -> None:
    for name, file in DEMS.items():
        dem, repeats = bench.data(file), 3 if file.endswith("500.tif") else 1
        command = [ROOT / "scripts" / "notebook", "-c", _YEAR, dem]
        api = bench.best(lambda command=command: Timing(*json.loads(bench.output(command))), repeats)
        algorithm = bench.algorithm("irradiation", repeats, DEM=dem)
        bench.show(f"{name}, the algorithm", algorithm)
        bench.show(f"{name}, the API, which also gives the three parts", api)
        bench.target(
            f"{name}, the API's CPU time against the algorithm's", api.cpu / algorithm.cpu, at_most=1.5
        )
        ratio = np.load(bench.folder / "year.npy") / read_raster(algorithm.outputs["OUTPUT"]).values
        bench.target(
            f"{name}, the largest difference", 100 * np.nanmax(np.abs(ratio - 1)), at_most=0.1, unit="%"
        )
