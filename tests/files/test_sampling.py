import numpy as np
import pytest
from heliomap.core.base.interpolation import bilinear
from heliomap.core.raster.sampling import PlaceReader, locate_places
from heliomap.files.raster.crs import reference, to_wkt
from heliomap.files.raster.grid import Grid
from heliomap.files.raster.raster import open_raster
from support.rasters import write_raster

HIMAWARI = "+proj=geos +lon_0=140.7 +h=35785863 +a=6378137 +b=6356752.3 +sweep=y"


@pytest.mark.parametrize(
    ("crs", "geotransform", "west", "south", "size"),
    [
        (HIMAWARI, (-2.2e6, 500, 0, 2.8e6, 0, -500), 120, 22, 3),
        (HIMAWARI, (-5.5e6, 2000, 0, 5.5e6, 0, -2000), 58, 0, 4),
        ("EPSG:3826", (250000, 1, 0, 2600000, 0, -1), 121, 23.45, 0.05),
        ("EPSG:4326", (-180, 0.5, 0, 90, 0, -0.5), 178, 10, 4),
    ],
)
def test_places_are_located_within_a_hundredth_of_a_cell(crs, geotransform, west, south, size):
    grid = Grid(360, 720, geotransform, to_wkt(reference(crs)))
    longitude, latitude = np.random.default_rng(0).uniform(0, size, (2, 20000)) + np.array([[west], [south]])
    np.testing.assert_allclose(
        locate_places(grid, longitude, latitude), grid.locate(longitude, latitude), 0, 0.01
    )


def test_a_large_raster_is_read_in_parts_without_seams(tmp_path):
    rows, cols = np.mgrid[:1100, :2100]
    path = write_raster(tmp_path / "ramp.tif", rows + 2.0 * cols, (-0.005, 0.01, 0, 0.005, 0, -0.01), "WGS84")
    longitude, latitude = np.linspace(0, 22, 9000), np.linspace(0, -10.9, 9000)
    expected = np.where(longitude > 20.995, np.nan, 200 * np.minimum(longitude, 20.99) - 100 * latitude)
    np.testing.assert_allclose(
        PlaceReader(open_raster(path), longitude, latitude).read()[0], expected, 0, 0.01
    )


def test_a_hole_stays_the_size_of_its_cell():
    image = np.array([[1, np.nan], [3, 5]], np.float32)
    found = bilinear(image, np.array([0, 0, 0.5, 1, 2, np.nan]), np.array([0.4, 0.6, 0, 1.4, 0, 0]))
    np.testing.assert_allclose(found, [1, np.nan, 2, 5, np.nan, np.nan])
