"""Runs one algorithm in a fresh QGIS for `bench.Bench.algorithm`, and writes down what it cost."""

import json
import os
import re
import sys
import time
from pathlib import Path

from heliomap.core.base.messages import Feedback
from heliomap.core.terrain.kernels.loader import choose_path
from support.qgis_app import run_algorithm, start_qgis


def resident_mb(field: str) -> float:
    # Not getrusage: its peak includes the parent's memory from before the exec.
    return int(re.search(rf"{field}:\s*(\d+)", Path("/proc/self/status").read_text())[1]) / 1024


def main(request: dict, answer: Path) -> None:
    qgis = start_qgis(Path(request["folder"]) / "profile")
    # As opening its dialog does, this imports the algorithm.
    qgis.processingRegistry().createAlgorithmById(f"heliomap:{request['name']}")
    if request["warm"]:
        # The kernels are loaded once in a QGIS, like the plugin itself.
        choose_path(0, Feedback())
    if request["again"]:
        run_algorithm(request["name"], request["parameters"], request["folder"])
    before = resident_mb("VmRSS")
    wall, cpu = time.perf_counter(), time.process_time()
    outputs = run_algorithm(request["name"], request["parameters"], request["folder"])
    timing = {
        "wall": time.perf_counter() - wall,
        "cpu": time.process_time() - cpu,
        "memory_mb": resident_mb("VmHWM") - before,
        "outputs": outputs,
    }
    answer.write_text(json.dumps(timing, default=str))


if __name__ == "__main__":
    main(json.loads(sys.argv[1]), Path(sys.argv[2]))
    # QGIS can crash while Python tears it down.
    os._exit(0)
