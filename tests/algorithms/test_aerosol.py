import numpy as np
from pytest import approx
from support.rasters import read_raster, write_raster


def test_the_zones_follow_place_and_height(run, tmp_path):
    # Centres at 120.5 and 121.5° E; 25, 24 and 23° N. Heights are feet.
    feet = [[100, 3200], [100, 3300], [np.nan, 100]]
    dem = write_raster(tmp_path / "dem.tif", feet, (120, 1, 0, 25.4, 0, -1), "EPSG:4326", unit="ft")
    result = run("aerosol", DEM=dem)
    depth = read_raster(result["OUTPUT"])
    assert depth.values == approx(np.array([[0.56, 0.56], [0.69, 0.1], [np.nan, 0.3]]), nan_ok=True)
    assert depth.metadata["QUANTITY"] == "aod500"
    assert not result.warnings


def test_outside_taiwan_the_default_column_is_used_with_a_warning(run, tmp_path):
    dem = write_raster(tmp_path / "alps.tif", [[0, 2000]], (10, 0.01, 0, 47, 0, -0.01), "EPSG:4326")
    result = run("aerosol", DEM=dem)
    assert read_raster(result["OUTPUT"]).values[0] == approx([0.2, 0.2 / np.e])
    assert "cover only Taiwan" in result.warnings
