"""The real desktop under Xvfb: the ZIP is installed and used through its dialogs, in one visit."""

import json
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from support.algorithms import algorithm_names
from support.data import ROOT
from support.terrains import dem, hills, square_cells

PATIENCE = 900
# Left to itself, QGIS would fetch news, fonts and the list of plugins.
SETTINGS = r"""
[PythonPlugins]
processing=true
[core]
NewsFeed\httpsfeedqgisorg\disabled=true
httpsfeedqgisorg\disabled=true
[fonts]
downloadMissingFonts=false
[plugin-manager]
automatically-check-for-updates=false
[locale]
overrideFlag=true
userLocale=en_US
"""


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


def visit_desktop(folder):
    settings = folder / "profiles" / "default" / "QGIS" / "QGIS3.ini"
    settings.parent.mkdir(parents=True)
    settings.write_text(SETTINGS)
    start = folder / "start.py"
    start.write_text(
        f"import sys\nsys.path.append({str(ROOT / 'tests' / 'support')!r})\nimport desktop_visit\n"
    )
    environment = {
        **os.environ,
        "HELIOMAP_VISIT": str(folder),
        "QT_QPA_PLATFORM": "xcb",
        "XDG_CONFIG_HOME": str(folder / "config"),
        "TMPDIR": str(folder / "tmp"),
        # QGIS's embedded Python finds its library by the first python3 on PATH.
        "PATH": os.pathsep.join([str(Path(sys.base_prefix, "bin")), os.environ["PATH"]]),
    }
    (folder / "tmp").mkdir()
    qgis = ["qgis", "--nologo", "--noversioncheck", "--profiles-path", folder, "--code", start]
    # Two test runs side by side would race for the first free display.
    command = ["xvfb-run", "-n", str(100 + os.getpid() % 30000), "-a", *qgis]
    with (folder / "output.txt").open("w") as output:
        desktop = subprocess.Popen(
            command, env=environment, cwd=folder, stdout=output, stderr=output, start_new_session=True
        )
        try:
            desktop.wait(PATIENCE)
        finally:
            if desktop.poll() is None:
                os.killpg(desktop.pid, signal.SIGTERM)
                desktop.wait()


@pytest.fixture(scope="module")
def seen(tmp_path_factory):
    if not shutil.which("xvfb-run"):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("xvfb-run is not installed")
    folder = tmp_path_factory.mktemp("desktop")
    subprocess.run([ROOT / "scripts" / "package", folder], check=True, capture_output=True)
    write_inputs(folder)
    visit_desktop(folder)
    assert (folder / "seen.json").exists(), (folder / "output.txt").read_text(errors="replace")
    return json.loads((folder / "seen.json").read_text())


def test_nothing_raises(seen):
    assert not seen["errors"], "\n".join(seen["errors"])


def test_the_installer_brings_every_algorithm(seen):
    assert seen["installed"] == sorted(algorithm_names())


def test_every_dialog_opens_with_its_optional_inputs_blank(seen):
    assert seen["filled_by_itself"] == {name: [] for name in algorithm_names()}


def test_a_temporary_map_arrives_named_and_styled_on_a_band_near_noon(seen):
    hourly = seen["hourly_map"]
    assert hourly["name"] == "Irradiation (clear sky)"
    assert {label.split(" ", 1)[1] for label in hourly["legend"]} == {"kWh/m² (clear sky)"}
    assert hourly["band"] % 24 in (12, 13)


def test_hours_follow_the_temporal_controller(seen):
    from qgis.core import Qgis

    # 09:00 in UTC+8 on the second day. Older versions have no times per band.
    assert seen["hourly_map"].get("band_at_nine") == (34 if Qgis.QGIS_VERSION_INT >= 33800 else None)


def test_roofs_arrive_coloured_by_their_radiation(seen):
    assert seen["roofs"]["name"] == "Roofs (clear sky)"
    assert any(label.endswith("kWh/m² (clear sky)") for label in seen["roofs"]["legend"])


def test_a_layer_whose_file_is_overwritten_shows_the_new_one(seen):
    assert min(seen["overwritten"]["values"]) > 30, "two clear June days give about 16 kWh/m², or 58 MJ/m²"
    assert all("MJ/m²" in label for label in seen["overwritten"]["legends"])


def test_a_report_reaches_the_results_viewer_unasked(seen):
    assert seen["reports"] == {"Tilt report": True}


def test_messages_say_which_field_a_name_means(seen):
    assert "GHI_UNITS is “Units of the input radiation”." in seen["refusal"]
    assert "VISIBLE is “Sky: visible satellite images”." in seen["hourly_map"]["log"]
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
        "settings": ["HELIOMAP_SCHEDULER"],
    }
