"""Loading the plugin at QGIS's start, with Python's bytecode in place."""

import os
import shutil
import sys
from unittest.mock import patch

from bench import Bench, Timing

_LOAD = """
import os, sys, time
os.environ.update(QT_QPA_PLATFORM="offscreen", QGIS_CUSTOM_CONFIG_PATH=sys.argv[1])
from qgis.core import QgsApplication
application = QgsApplication([], False)
application.initQgis()
sys.path.append(QgsApplication.pkgDataPath() + "/python/plugins")
from processing.core.Processing import Processing
Processing.initialize()
wall, cpu = time.perf_counter(), time.process_time()
import heliomap
plugin = heliomap.classFactory(None)
plugin.initProcessing()
print(time.perf_counter() - wall, time.process_time() - cpu, flush=True)
os._exit(0)
"""


def run(bench: Bench) -> None:
    profile = bench.folder / "profile"

    def start() -> Timing:
        return Timing(*map(float, bench.output([sys.executable, "-c", _LOAD, profile]).split()[-2:]))

    def first_start() -> Timing:
        shutil.rmtree(profile)
        return start()

    with patch.dict(
        os.environ, PYTHONDONTWRITEBYTECODE="", PYTHONPYCACHEPREFIX=str(bench.folder / "bytecode")
    ):
        start()
        first, later = bench.best(first_start, 5), bench.best(start, 5)
    bench.show("the first start, which imports every algorithm", first)
    bench.show("a later start", later)
    bench.target("a later start against importing every algorithm", later.wall / first.wall, at_most=0.5)
