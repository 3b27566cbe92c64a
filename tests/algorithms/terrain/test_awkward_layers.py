"""Layers as users really have them, through whole runs."""

import json

import numpy as np
import pytest
from osgeo import gdal
from support.rasters import read_raster, write_raster
from support.terrains import US_FOOT, dem, hills

WORLD = {"type": "Polygon", "coordinates": [[[-180, -90], [180, -90], [180, 90], [-180, 90], [-180, -90]]]}


def test_the_world_as_mask_or_extent_changes_nothing(run, tmp_path):
    heights = dem(tmp_path / "dem.tif", hills((12, 14), relief=30.0))
    (tmp_path / "world.geojson").write_text(json.dumps(WORLD))
    plain = read_raster(run("slopeaspect", DEM=heights)["SLOPE"]).values
    for name in ("MASK", "EXTENT"):
        slope = run("slopeaspect", DEM=heights, **{name: tmp_path / "world.geojson"})["SLOPE"]
        np.testing.assert_array_equal(read_raster(slope).values, plain)


def test_a_wrong_crs_is_refused_whether_stored_or_assigned(refusal, tmp_path):
    from qgis.core import QgsCoordinateReferenceSystem, QgsRasterLayer

    degrees = write_raster(tmp_path / "a.tif", hills((9, 9)), (121, 1 / 3600, 0, 24, 0, -1 / 3600))
    assert "look like degrees" in refusal("slopeaspect", DEM=degrees)
    metres = QgsRasterLayer(str(dem(tmp_path / "b.tif", hills((9, 9)))))
    metres.setCrs(QgsCoordinateReferenceSystem("EPSG:4326"))
    assert "off the globe" in refusal("slopeaspect", DEM=metres)


@pytest.mark.parametrize(("unit", "height"), [("US survey foot", 20 / US_FOOT), ("cm", 2000), (None, 20)])
def test_a_canopy_is_read_in_the_unit_that_it_declares(tmp_path, unit, height):
    from heliomap.core.base.messages import Feedback
    from heliomap.core.raster.dem import Canopy, DemRaster
    from heliomap.files.raster.raster import open_raster

    ground = DemRaster(open_raster(dem(tmp_path / "dem.tif", np.zeros((1, 3)))), None, Feedback())
    trees = open_raster(dem(tmp_path / "trees.tif", [[height, np.nan, 65535]], unit=unit))
    np.testing.assert_allclose(Canopy(trees, ground, Feedback()).read(ground.grid), [[20, 0, 0]], rtol=1e-6)


def test_a_table_too_long_for_a_workbook_is_refused_before_the_work(refusal, valid, tmp_path, monkeypatch):
    from heliomap.core.tiling.sites import SiteSurvey

    monkeypatch.delattr(SiteSurvey, "of")
    hours = {"START": "1980-01-01", "END": "1986-12-31", "INTERVAL": 5}
    x, y = read_raster(valid.town).geotransform[::3]
    rows = "".join(f"POINT ({x + 5 + n} {y - 9}),{n}\n" for n in range(18))
    (tmp_path / "sites.csv").write_text(f"WKT,n\n{rows}")
    (tmp_path / "sites.prj").write_text(read_raster(valid.town).crs)
    message = refusal(
        "sitereport", DEM=valid.town, POINTS=tmp_path / "sites.csv", OUTPUT=tmp_path / "a.xlsx", **hours
    )
    assert "more than a spreadsheet holds" in message


@pytest.mark.parametrize(("unit", "slope"), [("%", 100), ("radians", np.pi / 4), ("degree", 45)])
def test_a_stored_slope_is_read_in_the_unit_that_it_declares(tmp_path, unit, slope):
    from heliomap.core.raster.stored import StoredRasters
    from heliomap.files.raster.raster import open_raster

    raster = open_raster(dem(tmp_path / "slope.tif", [[slope]], unit=unit))
    np.testing.assert_allclose(StoredRasters(raster).read(raster.grid).slope, [[45]], rtol=1e-6)


@pytest.mark.parametrize("part", [".shp", ".dbf"])
def test_a_cut_shapefile_is_refused(refusal, valid, tmp_path, part):
    path = tmp_path / "roofs.shp"
    gdal.VectorTranslate(str(path), str(valid.roofs))
    content = path.with_suffix(part).read_bytes()
    path.with_suffix(part).write_bytes(content[: len(content) * 3 // 4])
    assert "truncated or damaged" in refusal("roofpotential", DEM=valid.town, POLYGONS=path)
    if part == ".shp":
        assert "truncated or damaged" in refusal("slopeaspect", DEM=valid.town, MASK=path)
