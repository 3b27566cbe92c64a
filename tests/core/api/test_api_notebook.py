"""The checks in notebook/ need xarray and rioxarray, whose own GDAL must not meet QGIS's.

They run in scripts/notebook, on synthetic files and on what the algorithms make of those here.
"""

import subprocess
from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal, osr
from support.data import DATA, ROOT

pytestmark = pytest.mark.slow

DEMS = {
    "projected": (32651, (300000, 30, 0, 2660000, 0, -30), (330, 310)),
    "latlon": (4326, (7.4, 1 / 1200, 0, 60.65, 0, -1 / 1200), (120, 150)),
    "oblong": (32718, (630000, 20, 0, 4840000, 0, -50), (70, 90)),
    "south_up": (32632, (415000, 50, 0, 6715000, 0, 50), (80, 70)),
    "mercator": (3857, (-13150000, 60, 0, 4070000, 0, -60), (60, 70)),
    "rotated": (32632, (415000, 40, 15, 6720000, 15, -40), (60, 70)),
}
TABLES = {
    "epw": "stations/world/epw/tokyo.epw",
    "tmy3": "stations/world/tmy3/723170TYA.CSV",
    "pvgis": "stations/world/pvgis/tmy_45.000_8.000_2005_2023.csv",
    "pvgis_epw": "stations/world/pvgis/tmy_45.000_8.000_2005_2023.epw",
    "psm": "downloads/test_read_psm3.csv",
}


def write(path, values, epsg, geotransform, nodata=-32768):
    dataset = gdal.GetDriverByName("GTiff").Create(str(path), *values.shape[::-1], 1, gdal.GDT_Float32)
    crs = osr.SpatialReference()
    crs.ImportFromEPSG(epsg)
    dataset.SetGeoTransform(geotransform)
    dataset.SetSpatialRef(crs)
    dataset.GetRasterBand(1).SetNoDataValue(nodata)
    dataset.GetRasterBand(1).WriteArray(values)
    return path


def hills(shape):
    """Lopsided, so that any mirror shows, and with a void."""
    rows, cols = np.indices(shape)
    heights = 1200 + 150 * np.sin(rows / 11 + cols / 29) + 120 * np.cos(cols / 7) * (rows / shape[0])
    heights[10:14, 20:27] = -32768
    return heights


def check(name, folder):
    checks = Path(__file__).with_name("notebook") / f"{name}.py"
    options = (
        "-q",
        "--noconftest",
        "-p",
        "no:cacheprovider",
        "-c",
        "/dev/null",
        "--tb=short",
        "--disable-warnings",
    )
    command = [ROOT / "scripts" / "notebook", "-m", "pytest", *options, checks]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout[-20000:] + done.stderr[-2000:]


def test_dataarrays_give_what_the_algorithms_give(run, tmp_path):
    for name, (epsg, geotransform, shape) in DEMS.items():
        dem = write(tmp_path / f"{name}.tif", hills(shape), epsg, geotransform)
        run("irradiation", DEM=dem, OUTPUT=tmp_path / f"{name}_year.tif")
    dem, (rows, cols) = tmp_path / "south_up.tif", np.indices((30, 40))
    run("irradiation", DEM=dem, INTERVAL=2, OUTPUT=tmp_path / "months.tif")
    run("skyviewfactor", DEM=dem, OUTPUT=tmp_path / "svf.tif")
    run("horizon", DEM=dem, DIRECTIONS=8, OUTPUT=tmp_path / "horizon.tif")
    run("slopeaspect", DEM=dem, SLOPE=tmp_path / "slope.tif", ASPECT=tmp_path / "aspect.tif")
    wide = (7.3, 0.01, 0, 60.7, 0, -0.01)
    albedo = write(tmp_path / "albedo.tif", 0.1 + rows / 50 + cols / 400, 4326, wide)
    run("irradiation", DEM=dem, ALBEDO_LAYER=albedo, SURFACE=3, TILT=90, OUTPUT=tmp_path / "wall.tif")
    trees = np.random.default_rng(1).uniform(5, 25, (90, 120)) * (np.indices((90, 120))[1] % 30 < 9)
    # Old and new GDALs resample the outermost cells differently.
    trees = np.pad(trees[4:-4, 4:-4], 4)
    canopy = write(tmp_path / "canopy.tif", trees, 32632, (415510, 20, 0, 6718010, 0, -20))
    outer = write(tmp_path / "outer.tif", 1200 + 9.0 * np.maximum(rows - 15, 0) ** 2, 4326, wide)
    run("skyviewfactor", DEM=dem, CANOPY=canopy, OUTER_DEM=outer, OUTPUT=tmp_path / "trees.tif")
    run("irradiation", DEM=tmp_path / "latlon.tif", SURFACE=2, INTERVAL=2, OUTPUT=tmp_path / "sky.tif")
    run("irradiation", DEM=dem, GHI=tmp_path / "sky.tif", OUTPUT=tmp_path / "under_sky.tif")
    site = {"DEM": dem, "LOCATION": "7.48,60.58", "HEIGHT": 2, "TILT": 40, "AZIMUTH": 150, "INTERVAL": 2}
    run("sitereport", **site, OUTPUT=tmp_path / "light.csv", HORIZON_TABLE=tmp_path / "horizon.csv")
    run("pvyield", **site, CAPACITY=5, BIFACIALITY=0.7, OUTPUT=tmp_path / "yield.csv")
    check("dataarrays", tmp_path)


def test_real_products_and_tables_give_what_the_algorithms_give(run, data, tmp_path):
    (tmp_path / "data").symlink_to(DATA)
    run("importgrid", INPUT=[str(data("era5/SURF_201810.nc"))], OUTPUT=tmp_path / "era5.tif")
    run(
        "irradiation",
        DEM=data("era5/ASTER_Finse.tif"),
        GHI=tmp_path / "era5.tif",
        OUTPUT=tmp_path / "finse.tif",
    )
    products = {"sarah": "SARAH-SIS.nc", "land": "era5_land_data_0.nc"}
    for name, file in products.items():
        stack = run(
            "importgrid", INPUT=[str(data(f"downloads/{file}"))], OUTPUT=tmp_path / f"{name}_stack.tif"
        )
        grid = gdal.Open(stack["OUTPUT"])
        known = np.argwhere(grid.GetRasterBand(13).ReadAsArray() >= 0)
        x, y = gdal.ApplyGeoTransform(grid.GetGeoTransform(), *(known[len(known) // 2][::-1] + 0.4))
        dem = write(tmp_path / f"{name}_dem.tif", hills((30, 40)), 4326, (x, 1e-3, 0, y, 0, -1e-3))
        run("irradiation", DEM=dem, GHI=stack["OUTPUT"], MIN_COVERAGE=0.5, OUTPUT=tmp_path / f"{name}.tif")
    places = {"epw": "139.765,35.687", "tmy3": "-79.95,36.1", "psm": "-108.54,40.53"}
    for name, file in TABLES.items():
        site = {"LOCATION": places.get(name, "8,45"), "WEATHER": data(file), "TILT": 90, "AZIMUTH": 90}
        run("pvyield", **site, OUTPUT=tmp_path / f"{name}.csv")
    check("products", tmp_path)
