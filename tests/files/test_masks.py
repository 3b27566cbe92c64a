"""Polygons and extents on grids where they do not reproject simply, and grids with the wrong CRS."""

import numpy as np
import pytest
from heliomap.core.raster.grid import Extent
from heliomap.files.raster.crs import WGS84, reference, to_wkt
from heliomap.files.raster.grid import Grid
from heliomap.files.terrain.masks import polygon_mask
from hypothesis import given
from hypothesis import strategies as st
from osgeo import ogr


def grid(crs, west, north, cell, height=40, width=60):
    return Grid(height, width, (west, cell, 0, north, 0, -cell), to_wkt(reference(crs)))


def box(west, east, south, north):
    return np.array([(west, south), (east, south), (east, north), (west, north), (west, south)], float)


GRIDS = {
    "taiwan": grid("EPSG:3826", 250000, 2600000, 500),
    "across 180": grid("EPSG:32660", 800000, 7000, 1000),
    "pole": grid("EPSG:3031", -30000, 20000, 1000),
    "seam along the rows": grid("+proj=stere +lat_0=90 +lon_0=90 +datum=WGS84", 2e6, 20000, 1000, 130, 130),
    "0 to 360": grid("EPSG:4326", 0, 90, 6, 30),
    "globe": grid("EPSG:4326", -180, 90, 6, 30),
    "lat-lon across 180": grid("EPSG:4326", 177, 2, 0.1),
}


@pytest.mark.parametrize("name", GRIDS)
def test_the_world_covers_every_cell(name):
    cells = GRIDS[name]
    for west in (-180, 0):
        assert polygon_mask([[box(west, west + 360, -90, 90)]], WGS84)(cells).all()
        assert cells.covering(Extent(west, -90, west + 360, 90, WGS84)) == cells.window


@pytest.mark.parametrize("name", GRIDS)
def test_long_edges_follow_meridians_and_parallels(name):
    cells = GRIDS[name]
    longitude, latitude = cells.lonlat(*np.indices(cells.window.shape))
    west, south = np.median(longitude[:, 0]) + 0.0137, np.median(latitude) + 0.0013
    found = polygon_mask([[box(west, west + 170, south, 90)]], WGS84)(cells)
    expected = ((longitude - west) % 360 < 170) & (latitude > south)
    assert 0 < expected.sum() < expected.size
    assert (found != expected).mean() < 0.002


def test_a_mercator_world_and_a_polygon_on_the_far_side():
    mercator = to_wkt(reference("EPSG:3857"))
    assert polygon_mask([[box(-2.01e7, 2.01e7, -2e7, 2e7)]], mercator)(GRIDS["taiwan"]).all()
    assert not polygon_mask([[box(-1e7, 1e7, -2e7, 2e7)]], mercator)(GRIDS["across 180"]).any()
    assert not polygon_mask([[box(-100, 0, -80, 80)]], WGS84)(GRIDS["taiwan"]).any()


@given(st.integers(0, 1000))
def test_overlapping_polygons_with_holes_agree_with_geos(seed):
    random, cells = np.random.default_rng(seed), GRIDS["taiwan"]
    polygons, union = [], ogr.Geometry(ogr.wkbMultiPolygon)
    for centre in random.uniform((250000, 2580000), (280000, 2600000), (4, 2)):
        angles = np.linspace(0, 2 * np.pi, 60, endpoint=False) * random.choice([-1, 1])
        star = random.uniform(3000, 9000, (60, 1)) * np.column_stack([np.cos(angles), np.sin(angles)])
        polygons.append([centre + np.vstack([star, star[:1]]) * scale for scale in (1, 0.3)])
        rings = ",".join("(" + ",".join(f"{x} {y}" for x, y in ring) + ")" for ring in polygons[-1])
        union = union.Union(ogr.CreateGeometryFromWkt(f"POLYGON ({rings})"))
    found = polygon_mask(polygons, cells.crs)(cells)
    for row, col in random.integers(0, cells.window.shape, (30, 2)):
        x, y = cells.xy(row, col)
        assert found[row, col] == union.Contains(ogr.CreateGeometryFromWkt(f"POINT ({x} {y})"))


@pytest.mark.parametrize(
    ("crs", "west", "north", "cell", "fits"),
    [
        ("EPSG:3826", 120.9, 23.5, 1 / 3600, False),
        ("EPSG:32632", 9, 47, 1 / 120, False),
        ("EPSG:3857", -105.125, 40.125, 0.25, False),
        ("+proj=tmerc +lon_0=9 +datum=WGS84", 9, 47, 1 / 1200, False),
        ("EPSG:4326", 250000, 2600000, 20, False),
        ("EPSG:4326", 0, 400, 0.5, False),
        ("EPSG:4326", 23.5, 121, 1 / 3600, False),
        ("EPSG:4326", -180.25, 90.25, 0.5, True),
        ("EPSG:4807", 2, 99, 0.1, True),
        ("EPSG:3826", 250000, 2600000, 0.005, True),
        ("EPSG:32632", 0, 50, 1, True),
        ("+proj=tmerc +lon_0=9 +datum=WGS84", -3, 2, 0.05, True),
    ],
)
def test_coordinates_must_fit_the_crs(crs, west, north, cell, fits):
    assert grid(crs, west, north, cell).fits_crs == fits
