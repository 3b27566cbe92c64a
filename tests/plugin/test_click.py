"""The panel's answers are those of sitereport and pvyield. test_desktop_click.py tries its widgets."""

import re
import sys

import numpy as np
import pytest
from support.algorithms import algorithm_named
from support.rasters import write_raster
from support.station_maps import table_rows
from support.terrains import hills, square_cells
from support.towns import House, Town

pytestmark = pytest.mark.usefixtures("run")


def ask(place, path=None, kept=None, **settings):
    from heliomap.files.raster.raster import RasterSource
    from heliomap.provider.click.answer import Question, answer
    from qgis.core import QgsProcessingFeedback

    source = path and RasterSource(str(path), "DEM")
    return answer(Question(place, source, **settings), kept, QgsProcessingFeedback())


def surveyed(path):
    from heliomap.files.raster.raster import RasterSource
    from heliomap.provider.click.answer import survey
    from qgis.core import QgsProcessingFeedback

    return survey(RasterSource(str(path), "DEM"), None, QgsProcessingFeedback())


def centre_of(path):
    from heliomap.files.raster.raster import open_raster

    with open_raster(path) as raster:
        return raster.grid.centre


def assert_as_in_the_dialogs(run, found):
    site = {name: value for name, value in found.parameters.items() if name not in ("MOUNT", "CAPACITY")}
    results = run("sitereport", **site, SUMMARY=True, HORIZON_TABLE=True)
    (summary,), plant = table_rows(results["SUMMARY"]), run("pvyield", **found.parameters)
    (year,) = table_rows(plant["OUTPUT"])
    assert (found.energy, found.specific_yield) == pytest.approx((plant["ENERGY"], year["kwh_kwp"]), rel=1e-6)
    assert found.best.tilt == pytest.approx(summary["best_tilt"], abs=0.5)
    assert found.light == pytest.approx(
        (year if found.shading_loss is None else summary)["rad_kwh_m2"], rel=1e-6
    )
    horizon = [row["elevation"] for row in table_rows(results["HORIZON_TABLE"])]
    assert found.view.skyline == pytest.approx(horizon, abs=0.01)


@pytest.fixture
def house(tmp_path):
    """A surface model, and a place on its roof of 35°, which faces 160°."""
    town = Town(tmp_path)
    return town.surface(House(pitch=35, azimuth=160)), (town.place[0], town.place[1] - 3 / 111000)


def test_the_panels_boxes_take_what_pvyield_takes():
    from heliomap.provider.click.panel import NUMBERS

    for name, (first, lowest, highest, *_) in NUMBERS.items():
        definition = algorithm_named("pvyield").parameterDefinition(name)
        assert (lowest, highest) == (definition.minimum(), definition.maximum())
        assert definition.defaultValue() in (first, None)


def test_a_warning_says_where_its_field_is():
    (warning,) = ask((25.5, 65)).warnings
    assert "“Snowfall" in warning
    assert "More options" in warning


def test_a_tracker_on_a_pitched_roof_is_refused(house):
    from heliomap.core.base.messages import InputError

    with pytest.raises(InputError, match="slopes 35°"):
        ask(house[1], house[0], chosen={"MOUNT": 2})


@pytest.mark.parametrize("chosen", [{}, {"TILT": 60}, {"MOUNT": 2}])
def test_open_ground_in_the_south(run, chosen):
    found = ask((151.2, -33.9), capacity=6.5, chosen=chosen)
    assert found.parameters["AZIMUTH"] == pytest.approx(0, abs=1)
    tilt = None if "MOUNT" in chosen else chosen.get("TILT", found.best.tilt)
    assert found.parameters.get("TILT") == tilt
    assert_as_in_the_dialogs(run, found)


def test_a_roof_gives_its_plane_until_another_is_chosen_there(run, house):
    path, place = house
    found = ask(place, path, carried={"TILT": 10, "MOUNT": 2})
    assert [found.parameters[name] for name in ("TILT", "AZIMUTH", "MOUNT")] == [35, 160, 1]
    assert_as_in_the_dialogs(run, found)
    raised = ask(place, path, height=2, chosen={"TILT": 10})
    assert [raised.parameters[name] for name in ("TILT", "AZIMUTH", "HEIGHT")] == [10, 160, 2]


@pytest.mark.parametrize("south_up", [False, True])
def test_a_large_dem_answers_from_nearby_until_its_survey_is_kept(run, tmp_path, monkeypatch, south_up):
    from heliomap.core.tiling import landscape
    from heliomap.engine.terrain import surveyed as module

    monkeypatch.setattr(module, "_READ_AT_ONCE", 0)
    monkeypatch.setattr(module, "_NEAR_CELLS", 40)
    heights = hills((500, 500), relief=30.0)
    heights[-20:] += 1500
    west, cell, _, north, _, _ = square_cells(10.0, heights.shape)
    corner = (north - 500 * cell, 0, cell) if south_up else (north, 0, -cell)
    heights = heights[::-1] if south_up else heights
    path = write_raster(tmp_path / "dem.tif", heights, (west, cell, 0, *corner), "EPSG:3826")
    first, kept = ask(centre_of(path), path), surveyed(path)
    with monkeypatch.context() as patch:
        patch.delattr(landscape, "_survey_part")
        final = ask(centre_of(path), path, kept)
    assert (first.provisional, final.provisional) == (True, False)
    assert final.view.skyline[36] == pytest.approx(np.degrees(np.arctan(1500 / 2300)), abs=1)
    assert first.energy > final.energy
    assert_as_in_the_dialogs(run, final)


@pytest.mark.parametrize("offset", [0.0, 1.0, 120.0])
def test_a_void_and_a_place_off_the_dem_get_open_ground(tmp_path, offset):
    heights = hills((40, 40), relief=300.0)
    heights[15:25, 15:25] = np.nan
    path = write_raster(tmp_path / "dem.tif", heights, square_cells(10.0, heights.shape), "EPSG:3826")
    place = centre_of(path)[0] - offset, centre_of(path)[1]
    assert "DEM" not in ask(place, path).parameters
    assert ask(place, path).energy == ask(place).energy


def test_the_report_gives_the_panels_yield_and_the_answer_needs_no_matplotlib(house, tmp_path, monkeypatch):
    from heliomap.provider.click.answer import save_report
    from qgis.core import QgsProcessingFeedback

    monkeypatch.setitem(sys.modules, "heliomap.reports.canvas", None)
    found = ask(house[1], house[0])
    assert not any("matplotlib" in warning for warning in found.warnings)
    save_report(found, None, str(tmp_path / "report.html"), QgsProcessingFeedback())
    text = re.sub("<[^>]*>", " ", (tmp_path / "report.html").read_text(encoding="utf-8"))
    assert f"{found.specific_yield:,.0f}" in text
    assert "dsm.tif" in text
    assert "Best tilt" in text
    assert "First sun" in text


@pytest.mark.parametrize(
    ("crs", "x", "y", "expected"),
    [
        ("EPSG:3826", 250000, 0, (121, 0)),
        ("EPSG:4326", 200, 10, (-160, 10)),
        ("EPSG:3857", 6378137 * np.pi / 2, 0, (90, 0)),
        ("EPSG:4326", 10, 95, "not on the Earth"),
        ("ESRI:54009", 1.7e7, 8.5e6, "not on the Earth"),
        ("+proj=ortho +datum=WGS84", 6e6, 6e6, "not on the Earth"),
        ("", 10, 10, "no CRS"),
    ],
)
def test_a_click_in_any_crs_has_its_place_or_one_sentence(crs, x, y, expected):
    from heliomap.core.base.messages import InputError
    from heliomap.provider.click.layers import place_of
    from qgis.core import QgsCoordinateReferenceSystem, QgsPointXY, QgsReferencedPointXY

    system = QgsCoordinateReferenceSystem(f"PROJ:{crs}" if crs.startswith("+") else crs)
    click = QgsReferencedPointXY(QgsPointXY(x, y), system)
    if isinstance(expected, str):
        with pytest.raises(InputError, match=expected):
            place_of(click, None)
    else:
        assert place_of(click, None) == pytest.approx(expected, abs=1e-6)
