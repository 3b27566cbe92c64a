"""A second start lists the same toolbox without importing the algorithms, and runs them."""

import json
import os
import subprocess
import sys

import pytest
from support.data import ROOT
from support.rasters import read_raster, write_raster

_START = """
import json, os, sys
from support.qgis_app import run_algorithm, start_qgis
qgis = start_qgis(sys.argv[1])
modules = [name for name in sys.modules if name.startswith("heliomap.")]
described = {
    one.id(): [
        one.displayName(), one.group(), one.tags(), one.helpUrl(), one.shortHelpString(), int(one.flags()),
        [(p.toVariantMap(), p.help(), p.asPythonString()) for p in one.parameterDefinitions()],
        sorted((o.name(), o.type(), o.description()) for o in one.outputDefinitions()),
    ]
    for one in qgis.processingRegistry().providerById("heliomap").algorithms()
}
runs = zip(sys.argv[2::2], sys.argv[3::2])
outputs = [run_algorithm(name, json.loads(given), sys.argv[1]) for name, given in runs]
print(json.dumps([len(modules), described, outputs], default=lambda null: None), flush=True)
os._exit(0)
"""


def start(profile, **runs):
    arguments = [text for name, given in runs.items() for text in (name, json.dumps(given, default=str))]
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join([str(profile / "plugins"), *sys.path])}
    command = [sys.executable, "-c", _START, str(profile), *arguments]
    printed = subprocess.check_output(command, text=True, env=environment)
    return json.loads(printed.splitlines()[-1])


@pytest.mark.slow
def test_the_noted_toolbox_is_the_real_one(qgis, run, tmp_path):
    (tmp_path / "plugins").mkdir()
    (tmp_path / "plugins" / "heliomap").symlink_to(ROOT)
    dem = write_raster(tmp_path / "dem.tif", [[10, 20, 30]] * 3)
    sky = run("solarmap", DEM=dem, SURFACE=2, INTERVAL=2)["OUTPUT"]
    many, real, _ = start(tmp_path)
    few, noted, (mapped, tilted) = start(
        tmp_path, solarmap={"DEM": dem}, tiltedplanes={"DEM": dem, "GHI": sky}
    )
    assert few < many / 10 and noted == real
    assert read_raster(mapped["OUTPUT"]).values == pytest.approx(
        read_raster(run("solarmap", DEM=dem)["OUTPUT"]).values
    )
    assert len(read_raster(tilted["result:OUTPUT"]).bands) == 12

    (note,) = (tmp_path / "profiles").rglob("toolbox.json")
    for spoil in (lambda text: text[:999], lambda text: text.replace('"en"', '"de"', 1)):
        note.write_text(spoil(note.read_text()))
        assert start(tmp_path)[:2] == [many, real]
