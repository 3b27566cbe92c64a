"""QGIS can unload the plugin and load it again, as it does on an upgrade."""

import subprocess
import sys

from support.algorithms import algorithm_names
from support.data import ROOT

SCRIPT = """
import os, sys
from qgis import utils
from qgis.core import QgsApplication

application = QgsApplication([], False)
application.initQgis()
sys.path.append(QgsApplication.pkgDataPath() + "/python/plugins")
utils.plugin_paths = [os.getcwd()]
utils.updateAvailablePlugins()
for _ in range(2):
    utils.loadPlugin("heliomap")
    utils.startProcessingPlugin("heliomap")
    print(len(application.processingRegistry().providerById("heliomap").algorithms()))
    utils.unloadPlugin("heliomap")
    print(application.processingRegistry().providerById("heliomap"), flush=True)
os._exit(0)
"""


def test_every_algorithm_is_back_after_a_reload(tmp_path, monkeypatch):
    (tmp_path / "heliomap").symlink_to(ROOT)
    monkeypatch.setenv("QGIS_CUSTOM_CONFIG_PATH", str(tmp_path))
    monkeypatch.setenv("QT_QPA_PLATFORM", "offscreen")
    done = subprocess.run([sys.executable, "-c", SCRIPT], cwd=tmp_path, capture_output=True, text=True)
    assert done.stdout.split() == [str(len(algorithm_names())), "None"] * 2, done.stderr


def test_the_command_line_loads_nothing_of_the_map_tool(tmp_path, monkeypatch):
    (tmp_path / "heliomap").symlink_to(ROOT)
    monkeypatch.setenv("QGIS_CUSTOM_CONFIG_PATH", str(tmp_path))
    monkeypatch.setenv("QT_QPA_PLATFORM", "offscreen")
    listing = "print(*sys.modules, flush=True); os._exit(0)"
    script = SCRIPT.replace('utils.unloadPlugin("heliomap")', listing)
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True)
    assert "heliomap.provider.plugin" in done.stdout.split(), done.stderr
    assert "heliomap.provider.click" not in done.stdout


def test_the_algorithms_load_where_the_menu_cannot(tmp_path, monkeypatch):
    (tmp_path / "heliomap").symlink_to(ROOT)
    monkeypatch.setenv("QGIS_CUSTOM_CONFIG_PATH", str(tmp_path))
    monkeypatch.setenv("QT_QPA_PLATFORM", "offscreen")
    script = SCRIPT.replace(
        'utils.startProcessingPlugin("heliomap")',
        'sys.modules["heliomap.provider.menu"] = None; utils.startPlugin("heliomap")',
    )
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True)
    assert done.stdout.split() == [str(len(algorithm_names())), "None"] * 2, done.stderr
