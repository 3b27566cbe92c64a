"""The real desktop under Xvfb: the ZIP is installed, used through its dialogs and upgraded."""

import json
import os
import re
import subprocess

import pytest
from support import desktop
from support.algorithms import algorithm_names
from support.data import ROOT
from support.desktop import assert_quiet
from support.terrains import dem, hills, square_cells

FIRST_RELEASE = "70463cd"
pytestmark = pytest.mark.slow


def write_inputs(folder):
    shape, cell = (64, 64), 2.0
    dem(folder / "地形 dem.tif", hills(shape, relief=20.0), cell)
    west, _, _, north, _, _ = square_cells(cell, shape)
    corners = [(0, 0), (30, 0), (30, 30), (0, 30), (0, 0)]
    rings = [[(west + inset + x, north - inset - y) for x, y in corners] for inset in (20, 70)]
    roofs = {
        "type": "FeatureCollection",
        "crs": {"type": "name", "properties": {"name": "EPSG:3826"}},
        "features": [
            {"type": "Feature", "properties": {}, "geometry": {"type": "Polygon", "coordinates": [ring]}}
            for ring in rings
        ],
    }
    (folder / "屋頂 roofs.geojson").write_text(json.dumps(roofs))


def visit(folder, purpose):
    write_inputs(folder)
    return desktop.visit(folder, purpose)


@pytest.fixture(scope="module")
def seen(tmp_path_factory):
    return visit(tmp_path_factory.mktemp("desktop"), "use")


def test_nothing_raises_or_uses_the_network(seen):
    assert_quiet(seen)


def test_qgis_quits_cleanly_straight_after_the_install(tmp_path):
    assert_quiet(visit(tmp_path, "install"))


def test_the_first_release_is_upgraded_without_a_restart(tmp_path):
    (tmp_path / "released").mkdir()
    files = ("__init__.py", "metadata.txt", "LICENSE", "provider", "algorithms", "core", "i18n")
    archive = ("archive", "--prefix=heliomap/", "-o", tmp_path / "released" / "heliomap.zip")
    if subprocess.run(["git", *archive, FIRST_RELEASE, *files], cwd=ROOT, capture_output=True).returncode:
        pytest.skip("this checkout lacks the history")
    seen = visit(tmp_path, "upgrade")
    assert_quiet(seen)
    assert seen["released"] == ["Aspect", "Slope"]
    assert seen["installed"] == sorted(algorithm_names())
    assert "June 2025" in seen["hourly_map"]["heading"]


def test_disabling_leaves_nothing_and_enabling_brings_all_back(seen):
    assert seen["disabled"] == {"left": [], "back": seen["installed"]}


def test_the_installer_brings_every_algorithm(seen):
    assert seen["installed"] == sorted(algorithm_names())


def test_every_dialog_opens_with_its_optional_inputs_blank(seen):
    """But for the DEM of sites, which would lose their shade unawares."""
    sites = {name: ["DEM"] for name in ("pvyield", "sitereport")}
    assert seen["dialogs"]["filled"] == {**{name: [] for name in algorithm_names()}, **sites}


def test_every_dialog_opens_with_its_defaults(seen):
    assert seen["dialogs"]["changed"] == []


def test_every_help_button_opens_its_own_page(seen):
    """If this fails, run scripts/regenerate."""
    pages = {name: f"heliomap/manual/docs/algorithms/{name}.html" for name in algorithm_names()}
    assert seen["dialogs"]["help"] == pages


def test_a_temporary_map_arrives_named_and_styled_on_a_band_near_noon(seen):
    hourly = seen["hourly_map"]
    assert hourly["name"] == "Irradiation (clear sky)"
    assert {label.split(" ", 1)[1] for label in hourly["legend"]} == {"kWh/m² (clear sky)"}
    assert hourly["band"] % 24 in (12, 13)
    assert re.search(r"=[12] June 2025, 1[12]:00–1[23]:00 UTC\+8", hourly["heading"])


def test_hours_follow_the_temporal_controller(seen):
    from qgis.core import Qgis

    # 09:00 in UTC+8 on the second day. Older versions have no times per band.
    assert seen["hourly_map"].get("band_at_nine") == (34 if Qgis.QGIS_VERSION_INT >= 33800 else None)


def test_roofs_arrive_coloured_by_their_class(seen):
    assert seen["roofs"]["name"] == "Roofs (clear sky)"
    assert seen["roofs"]["alias"] == "Sloping area (m²)"
    assert "Very good (clear sky)" in seen["roofs"]["legend"]


def test_a_layer_whose_file_is_overwritten_shows_the_new_one(seen):
    assert min(seen["overwritten"]["values"]) > 30, "two clear June days give about 16 kWh/m², or 58 MJ/m²"
    assert all("MJ/m²" in label for label in seen["overwritten"]["legends"])


def test_a_result_is_not_preselected_as_the_next_elevation(seen):
    chosen = seen["preselected"]
    assert chosen["same dialog"].endswith("地形 dem.tif")
    assert chosen["after a run"] == [chosen["same dialog"]]
    assert [os.path.basename(path) for path in chosen["another"]] == ["other.tif"]


def test_a_report_reaches_the_results_viewer_unasked(seen):
    assert seen["reports"] == {"Cadastre report": True, "Tilt report": True}


def test_messages_say_which_field_a_name_means(seen):
    assert "GHI_UNITS is “Units of the input radiation”." in seen["refusal"]
    assert "CLIMATE is “Sky: built-in climate, unless another is given”." in seen["hourly_map"]["log"]
    assert "Traceback" not in seen["refusal"]


def test_cancel_works_during_a_run_and_leaves_nothing(seen):
    assert seen["cancelled"] == {"running": True, "left": []}


def test_a_batch_names_its_layers_after_their_files(seen):
    assert seen["batch_names"] == {f"日射 {row} (clear sky)": "singlebandpseudocolor" for row in range(2)}


def test_a_batch_that_writes_a_report_comes_to_its_end(seen):
    assert seen["batch_report"]


def test_the_models_open_in_the_designer_without_faults(seen):
    assert seen["model_faults"] == {path.stem: [] for path in ROOT.glob("provider/models/*.model3")}


def test_the_plugin_works_after_a_reload(seen):
    assert seen["reloaded"] == {
        "algorithms": seen["installed"],
        "layers": ["Aspect", "Slope"],
        "settings": ["HELIOMAP_SCHEDULER", "HELIOMAP_KERNELS"],
    }
