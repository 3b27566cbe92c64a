"""The panel's answer on a DEM of 8 million cells and on one of 117 million, before and after its survey."""

from functools import partial

from bench import Bench
from osgeo import gdal
from support.qgis_app import start_qgis

PLACE = (121.5147, 24.1731)


def run(bench: Bench) -> None:
    start_qgis(bench.folder / "profile")
    from heliomap.files.raster.raster import RasterSource
    from heliomap.provider.click.answer import Question, answer, survey
    from qgis.core import QgsProcessingFeedback

    fine, taroko = bench.folder / "fine.tif", bench.data("dem/taiwan_taroko_20m_epsg3826.tif")
    options = ["TILED=YES", "COMPRESS=DEFLATE", "PREDICTOR=3"]
    gdal.Warp(str(fine), str(taroko), xRes=2, yRes=2, resampleAlg="bilinear", creationOptions=options)
    dems = {"Taiwan at 100 m": bench.data("dem/taiwan_island_100m_epsg3826.tif"), "Taroko at 2 m": fine}
    for name, path in dems.items():
        source, feedback = RasterSource(str(path), "DEM"), QgsProcessingFeedback()
        bench.show(f"{name}, the survey", bench.call(partial(survey, source, None, feedback), 1))
        for when, kept in (("before", None), ("after", survey(source, None, feedback))):
            click = bench.call(partial(answer, Question(PLACE, source), kept, feedback))
            bench.target(f"{name}, a click {when} the survey", click.wall, at_most=1, unit=" s")
