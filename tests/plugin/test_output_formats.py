"""A raster output in another format is right, or is refused before the work."""

import numpy as np
import pytest
from osgeo import gdal
from support.terrains import dem, hills

TWO_BANDS = {"START": "2025-06-01", "END": "2025-06-02", "INTERVAL": 4}


@pytest.fixture
def terrain(tmp_path):
    return dem(tmp_path / "dem.tif", hills((12, 14), relief=30.0))


def cells(path):
    return gdal.Open(str(path)).ReadAsArray()


def test_each_format_that_the_dialog_offers_holds_the_values(qgis, run, terrain, tmp_path):
    expected = cells(run("skyviewfactor", DEM=terrain)["OUTPUT"])
    provider = qgis.processingRegistry().providerById("heliomap")
    for ending in provider.supportedOutputRasterLayerExtensions():
        path = tmp_path / ending / f"天空 view.{ending}"
        run("skyviewfactor", DEM=terrain, OUTPUT=path)
        np.testing.assert_allclose(cells(path), expected, rtol=1e-6, err_msg=ending)
        assert not [left for left in path.parent.iterdir() if not left.name.startswith("天空 view.")]


def test_a_stack_keeps_its_times_as_img(run, terrain, tmp_path):
    stack = run("irradiation", DEM=terrain, OUTPUT=tmp_path / "days.img", **TWO_BANDS)
    total = run("aggregate", INPUT=stack["OUTPUT"])
    np.testing.assert_allclose(cells(total["OUTPUT"]), cells(stack["OUTPUT"]).sum(axis=0), rtol=1e-5)
    assert "format" not in stack.warnings


@pytest.mark.parametrize("ending", ["asc", "gpkg", "sdat", "xyz"])
def test_a_stack_is_refused_by_a_format_of_one_band(refusal, terrain, tmp_path, ending):
    path = tmp_path / "out" / f"days.{ending}"
    assert "holds one band and this raster has 2" in refusal(
        "irradiation", DEM=terrain, OUTPUT=path, **TWO_BANDS
    )
    assert not list(path.parent.iterdir())


@pytest.mark.parametrize("ending", ["png", "jpg", "kmz", "docx"])
def test_a_format_without_floating_point_cells_is_refused(refusal, terrain, tmp_path, ending):
    assert "end the name in .tif" in refusal("skyviewfactor", DEM=terrain, OUTPUT=tmp_path / f"svf.{ending}")


def test_a_format_that_drops_the_labels_is_warned_of(run, terrain, tmp_path):
    assert "drops the unit" in run("skyviewfactor", DEM=terrain, OUTPUT=tmp_path / "svf.xyz").warnings
