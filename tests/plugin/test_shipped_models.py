"""The shipped models run from the command line, recover the sample scene's weather, and open tidily."""

from itertools import combinations
from xml.etree.ElementTree import canonicalize

import numpy as np
import pytest
from support.algorithms import algorithm_named
from support.data import ROOT
from support.qgis_process import QgisProcess
from support.rasters import read_raster

pytestmark = pytest.mark.slow

MODELS = ["sdem", "satellitemonthly", "stationmap", "tiltedplanes", "extentmap", "townterrain"]


@pytest.fixture
def command_line(valid, tmp_path):
    """A model's result on the sample scene."""

    def result(name, **more):
        parameters = {**valid.parameters(name), **more, "result:OUTPUT": tmp_path / "結果 map.tif"}
        return read_raster(QgisProcess(tmp_path).run(name, **parameters)["result:OUTPUT"])

    return result


def from_monthly_sky(run, valid, **more):
    return read_raster(run("irradiation", DEM=valid.dem, GHI=valid.monthly, **more)["OUTPUT"])


def test_sdem_step_by_step_equals_sdem_in_one_step(command_line, valid, run):
    albedo = run("landcoveralbedo", INPUT=valid.landcover)["OUTPUT"]
    direct = run("dsi", DEM=valid.dem, VISIBLE=valid.visible, MODEL=1, SURFACE=1, ALBEDO_LAYER=albedo)
    assert command_line("sdem").bands == pytest.approx(read_raster(direct["OUTPUT"]).bands, rel=0.001)


def test_a_folder_of_images_gives_the_month_that_they_were_made_from(command_line, valid, run):
    month = command_line("satellitemonthly", END="2025-01-31")
    known = from_monthly_sky(run, valid, START="2025-01-01", END="2025-01-31")
    assert month.descriptions == known.descriptions
    assert month.values.mean() == pytest.approx(known.values.mean(), rel=0.03)


def test_stations_give_the_year_that_they_were_made_from(command_line, valid, run):
    year = command_line("stationmap", STATIONS=valid.stations_csv)
    land = read_raster(valid.dem).values > 0
    assert year.values[land].mean() == pytest.approx(
        from_monthly_sky(run, valid).values[land].mean(), rel=0.05
    )


def test_tilted_planes_gain_towards_the_winter_sun_and_leave_the_sea_as_it_is(command_line, valid, run):
    january = command_line("tiltedplanes", UNITS=3).values
    level = from_monthly_sky(run, valid, SURFACE=2, INTERVAL=2, UNITS=3).values
    terrain = run("slopeaspect", DEM=valid.dem)
    slope, aspect = (read_raster(terrain[name]).values for name in ("SLOPE", "ASPECT"))
    southward = np.where(slope > 10, -np.cos(np.radians(aspect)), 0)
    gain = january / level
    assert gain[0, 0] == pytest.approx(1, abs=0.03)
    assert gain[southward > 0.8].min() > 1 > gain[southward < -0.8].max()


@pytest.mark.parametrize("changes", [{}, {"EXTENT": "179.99,-179.99,-16.82,-16.8"}], ids=["Taiwan", "Fiji"])
def test_an_extent_becomes_a_credited_map_of_just_that_extent(valid, run, changes):
    chosen = {**valid.parameters("extentmap"), **changes}
    year = read_raster(run("extentmap", **chosen)["result:OUTPUT"])
    assert year.values.shape == (25, 25), "0.02° in cells of 3″, with both edges"
    assert "Copernicus WorldDEM" in year.metadata["CREDITS"]
    assert year.metadata["SKY"] == "climate"
    by_hand = run("solarmap", DEM=run("downloaddem", **chosen)["OUTPUT"], EXTENT=chosen["EXTENT"])
    assert year.values == pytest.approx(read_raster(by_hand["OUTPUT"]).values)


@pytest.mark.parametrize("name", MODELS)
def test_a_model_is_valid_and_no_two_of_its_boxes_touch(qgis, name):
    model = algorithm_named(name).editable_copy()
    assert model.validate() == (True, [])
    steps = list(model.childAlgorithms().values())
    boxes = [
        *model.parameterComponents().values(),
        *steps,
        *(o for s in steps for o in s.modelOutputs().values()),
    ]
    for first, second in combinations(boxes, 2):
        apart = first.position() - second.position()
        assert abs(apart.x()) > first.size().width() + 20 or abs(apart.y()) > first.size().height() + 50


def test_the_model_files_are_current(qgis, tmp_path):
    from model_files import SAVES_PORTABLY, write_models

    if not SAVES_PORTABLY:
        pytest.skip("other versions of QGIS store models differently")
    write_models(tmp_path)
    written, shipped = (
        {path.stem: canonicalize(from_file=path) for path in folder.glob("*.model3")}
        for folder in (tmp_path, ROOT / "provider" / "models")
    )
    assert [name for name in MODELS if written[name] != shipped[name]] == [], "run scripts/regenerate"
