"""The panel's answer on a DEM of 8 million cells and on one of 117 million, before and after its survey."""

import sys

from bench import Bench
from osgeo import gdal

CLICKS = """
import os, sys, time
from support.qgis_app import start_qgis
start_qgis("profile")
from heliomap.files.raster.raster import RasterSource
from heliomap.provider.click.answer import Question, answer, survey
from qgis.core import QgsProcessingFeedback

source, feedback, times = RasterSource(sys.argv[1], "DEM"), QgsProcessingFeedback(), [time.perf_counter()]
answer(Question((121.5147, 24.1731), source), None, feedback)
times.append(time.perf_counter())
kept = survey(source, None, feedback)
times.append(time.perf_counter())
answer(Question((121.5536, 24.1713), source), kept, feedback)
times.append(time.perf_counter())
print(*(end - start for start, end in zip(times, times[1:])), flush=True)
os._exit(0)
"""


def run(bench: Bench) -> None:
    fine, taroko = bench.folder / "fine.tif", bench.data("dem/taiwan_taroko_20m_epsg3826.tif")
    options = ["TILED=YES", "COMPRESS=DEFLATE", "PREDICTOR=3"]
    gdal.Warp(str(fine), str(taroko), xRes=2, yRes=2, resampleAlg="bilinear", creationOptions=options)
    dems = {"Taiwan at 100 m": bench.data("dem/taiwan_island_100m_epsg3826.tif"), "Taroko at 2 m": fine}
    for name, path in dems.items():
        first, survey, later = map(float, bench.output([sys.executable, "-c", CLICKS, path]).split()[-3:])
        bench.target(f"{name}, a click before the survey", first, at_most=1, unit=" s")
        bench.target(f"{name}, the survey", survey, unit=" s")
        bench.target(f"{name}, a click after the survey", later, at_most=1, unit=" s")
