"""Surfaces from Gothenburg's footprints, against its surveyed one: the roofs, and the streets' light."""

import tempfile
from pathlib import Path

import numpy as np
from osgeo import gdal, ogr
from support.data import DATA
from support.qgis_app import run_algorithm, start_qgis
from support.rasters import read_raster
from support.towns import write_features

SURFACE, GROUND, FOOTPRINTS = (
    DATA / "urban" / name for name in ("DSM_KRbig.tif", "DEM_KRbig.tif", "buildings.shp")
)
CRS = "EPSG:3007"


def numbered(shapes: list[str], folder: Path) -> np.ndarray:
    """The number of the footprint on each cell, or −1."""
    cells = gdal.GetDriverByName("MEM").CreateCopy("", gdal.Open(str(SURFACE)))
    cells.GetRasterBand(1).Fill(-1)
    source = ogr.Open(str(write_features(folder / "numbered.gpkg", shapes, CRS, number=range(len(shapes)))))
    gdal.RasterizeLayer(cells, [1], source.GetLayer(), options=["ATTRIBUTE=number"])
    return cells.ReadAsArray()


def main(folder: Path) -> None:
    def light(dem: Path) -> np.ndarray:
        return read_raster(run_algorithm("solarmap", {"DEM": dem}, folder)["OUTPUT"]).values[streets]

    source, surface, ground = (
        ogr.Open(str(FOOTPRINTS)),
        read_raster(SURFACE).values,
        read_raster(GROUND).values,
    )
    shapes = [str(feature.GetGeometryRef()) for feature in source.GetLayer() if feature.GetGeometryRef()]
    numbers = numbered(shapes, folder)
    plots = (numbers == number for number in range(len(shapes)))
    heights = [float(np.median(surface[on]) - ground[on].min()) if on.any() else None for on in plots]
    streets = (surface - ground < 0.5) & (numbers < 0)
    measured = write_features(folder / "measured.gpkg", shapes, CRS, height=heights)
    cases = {
        "footprints alone": {"POLYGONS": FOOTPRINTS, "EXTENT": GROUND},
        "and the ground": {"POLYGONS": FOOTPRINTS, "DEM": GROUND},
        "and a height for each": {"POLYGONS": measured, "DEM": GROUND},
    }
    true = light(SURFACE)
    for name, given in cases.items():
        made = run_algorithm("buildsurface", {**given, "HEIGHTS": True}, folder)
        roofs = (read_raster(made["HEIGHTS"]).values - (surface - ground))[numbers >= 0]
        errors = (light(made["OUTPUT"]) - true) / true.mean()
        print(
            f"| {name} | {roofs.mean():+.1f} m, {np.abs(roofs).mean():.1f} m "
            f"| {errors.mean():+.1%}, {np.abs(errors).mean():.1%} |",
            flush=True,
        )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        start_qgis(Path(temporary))
        main(Path(temporary))
