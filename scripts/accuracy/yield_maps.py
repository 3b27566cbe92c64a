"""yieldmap against pvyield at random cells of real DEMs, and against pvlib and PVWatts 8 on open ground."""

import os
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from osgeo import gdal
from support.data import DATA
from support.pv_chain import CLIMATES, PYSAM_YIELDS, open_site, pvlib_yield, read_year
from support.qgis_app import run_algorithm, start_qgis
from support.rasters import read_raster
from support.yield_maps import MOUNTS, beside_pvyield

SEED, CELLS, SIDE = 26, 100, 320
TOWN = "urban/measured/gustav_adolfs/DSM_GA.tif"
CASES: dict[str, tuple[str, dict[str, Any]]] = {
    "Taiwan at 3″, climate": ("dem/taiwan_N24E121_3s_epsg4326.tif", {}),
    "Yushan, climate": ("dem/yushan_1000.tif", {}),
    "Big Tujunga, climate": ("dem/bigtujunga.tif", {}),
    "Finse, climate": ("era5/ASTER_Finse.tif", {}),
    "Patagonia, climate": ("dem/AST_L1A_00303182012144228_Z.tif", {}),
    "Greenland, climate": ("dem/dem_RGI50-05.08389.tif", {}),
    "Finse, ERA5 for two months": ("era5/ASTER_Finse.tif", {"GHI": None}),
    "Gothenburg, climate": (TOWN, {}),
    "Gothenburg, hourly": (TOWN, {"WEATHER": DATA / "urban/GBG_TMY_1977.txt"}),
}


def part_of(name: str, folder: Path) -> Path:
    """A square to the south-east of the middle."""
    whole, path = gdal.Open(str(DATA / name)), folder / Path(name).name
    sizes = whole.RasterXSize, whole.RasterYSize
    sides = [min(size, SIDE) for size in sizes]
    gdal.Translate(
        str(path), whole, srcWin=[*((size - side) * 2 // 3 for size, side in zip(sizes, sides)), *sides]
    )
    return path


def main(folder: Path) -> None:
    start_qgis(folder / "profile")

    def run(algorithm: str, **parameters: Any) -> Any:
        return run_algorithm(algorithm, parameters, folder)

    era5 = run("importgrid", INPUT=sorted((DATA / "era5").glob("SURF_*.nc")))["OUTPUT"]
    print("Mean and greatest error in %, and the greatest among cells with half the best yield or more")
    for case, (name, sky) in CASES.items():
        given = {"DEM": part_of(name, folder), **{key: value or era5 for key, value in sky.items()}}
        print(f"{case:28}", end="")
        for mount, settings in MOUNTS.items():
            mapped, exact = beside_pvyield(run, folder, CELLS, SEED, **given, **settings)
            errors = 100 * np.abs(mapped / exact - 1)
            sunny = errors[exact >= exact.max() / 2]
            print(f" | {mount} {errors.mean():.2f} {errors.max():.1f} {sunny.max():.1f}", end="")
        print(flush=True)
    for name, path in CLIMATES.items():
        rows, place = read_year(DATA / path)
        given = {"DEM": open_site(Path(tempfile.mkdtemp(dir=folder)), place)["DEM"], "WEATHER": DATA / path}
        for mount, sam in enumerate(PYSAM_YIELDS[name]):
            mapped = read_raster(run("yieldmap", **given, MOUNT=mount, ALBEDO=0.2)["OUTPUT"]).values.mean()
            over = mapped / np.array([pvlib_yield(rows, place, mount), sam]) - 1
            print(f"{name}, MOUNT {mount}: {mapped:.0f}, pvlib {over[0]:+.1%}, PVWatts {over[1]:+.1%}")


with tempfile.TemporaryDirectory() as scratch:
    main(Path(scratch))
sys.stdout.flush()
os._exit(0)
