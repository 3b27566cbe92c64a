"""The benchmark harness. A topic is a module in scripts/benchmarks:

    def run(bench) -> None:
        dem = bench.data("dem/yushan_500.tif")
        year = bench.algorithm("irradiation", DEM=dem)
        months = bench.algorithm("irradiation", DEM=dem, INTERVAL=2)
        bench.show("a year", year)
        bench.target("twelve months against a year", months.wall / year.wall, at_most=2)

It may import `heliomap` and `support`, and writes its own inputs under `bench.folder`.
"""

from __future__ import annotations

import argparse
import importlib
import json
import os
import platform
import subprocess
import sys
import tempfile
import time
import traceback
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Callable, Optional
from unittest.mock import patch

from support.data import DATA

TOPICS = Path(__file__).parents[1] / "benchmarks"


@dataclass(frozen=True)
class Timing:
    """Seconds; for an algorithm also its peak memory above QGIS's own, and its outputs by name."""

    wall: float
    cpu: float
    memory_mb: Optional[float] = None
    outputs: dict[str, Any] = field(default_factory=dict)

    def scaled(self, factor: float) -> Timing:
        return Timing(self.wall * factor, self.cpu * factor)


class Bench:
    """Each way of timing gives the run with the shortest wall time among `repeats`."""

    def __init__(self, folder: Path, most_repeats: int) -> None:
        self.folder = folder
        self.missed: list[str] = []
        self._most_repeats = most_repeats

    def data(self, name: str) -> Path:
        if not (DATA / name).exists():
            raise SystemExit(f"{name} is missing; set HELIOMAP_TEST_DATA to the test data's folder.")
        return DATA / name

    def paths(self) -> Iterator[str]:
        """numpy and then numba, each in force while the loop's body runs. Elsewhere it is numpy."""
        for path in ("numpy", "numba"):
            print(f"  With {path}", flush=True)
            with patch.dict(os.environ, HELIOMAP_KERNELS=path):
                yield path

    def algorithm(
        self, name: str, /, repeats: int = 3, warm: bool = True, again: bool = False, **parameters: Any
    ) -> Timing:
        """``processing.run`` in a fresh QGIS, whose start is not counted, nor if `warm` the loading of
        kernels. With `again` it is the second such run there.

        Parameters are as in the tests.
        """
        options = {"folder": self.folder, "warm": warm, "again": again}
        request = json.dumps({"name": name, "parameters": parameters, **options}, default=str)
        answer = self.folder / "timing.json"

        def once() -> Timing:
            self.output([sys.executable, Path(__file__).with_name("timed_run.py"), request, answer])
            return Timing(**json.loads(answer.read_text()))

        return self.best(once, repeats)

    def command(self, arguments: Sequence[object], repeats: int = 3) -> Timing:
        """Another program, with its start."""
        return self.call(lambda: self.output(arguments), repeats)

    def call(self, work: Callable[[], object], repeats: int = 3) -> Timing:
        """A function, in this process."""

        def once() -> Timing:
            wall, cpu = time.perf_counter(), sum(os.times()[:4])
            work()
            return Timing(time.perf_counter() - wall, sum(os.times()[:4]) - cpu)

        return self.best(once, repeats)

    def best(self, once: Callable[[], Timing], repeats: int) -> Timing:
        return min((once() for _ in range(min(repeats, self._most_repeats))), key=lambda timing: timing.wall)

    def output(self, arguments: Sequence[object]) -> str:
        """What a program prints when run in `folder`. It must succeed."""
        done = subprocess.run(list(map(str, arguments)), cwd=self.folder, capture_output=True, text=True)
        if done.returncode:
            raise RuntimeError(f"{arguments[0]} failed:\n{done.stdout[-2000:]}{done.stderr[-4000:]}")
        return done.stdout

    def show(self, label: str, timing: Timing) -> None:
        memory = "" if timing.memory_mb is None else f" {timing.memory_mb:7.0f} MB"
        print(f"  {label:<64}{timing.wall:10.2f} s wall {timing.cpu:9.2f} s CPU{memory}", flush=True)

    def target(
        self,
        label: str,
        value: float,
        at_least: Optional[float] = None,
        at_most: Optional[float] = None,
        unit: str = "×",
    ) -> None:
        """Print a ratio, or a figure in another `unit`, beside its target if it has one."""
        limits = [
            f"{sign} {limit:g}" for sign, limit in (("≥", at_least), ("≤", at_most)) if limit is not None
        ]
        met = (at_least is None or value >= at_least) and (at_most is None or value <= at_most)
        verdict = f"target {' and '.join(limits)}: {'met' if met else 'MISSED'}" if limits else ""
        print(f"  {label:<64}{value:10.2f} {unit:<7}{verdict}".rstrip(), flush=True)
        if not met:
            self.missed.append(label)


def main() -> int:
    known = sorted(path.stem for path in TOPICS.glob("*.py"))
    parser = argparse.ArgumentParser(prog="scripts/benchmark")
    parser.add_argument("topics", nargs="*", help=f"of {', '.join(known)}; by default all")
    parser.add_argument("--once", action="store_true", help="do not repeat runs")
    options = parser.parse_args()
    if set(options.topics) - set(known):
        parser.error(f"the topics are {', '.join(known)}")
    print(f"{os.cpu_count()} cores, {platform.machine()}, load {os.getloadavg()[0]:.1f} at the start")
    sys.path.append(str(TOPICS.parent))
    os.environ["HELIOMAP_KERNELS"] = "numpy"
    faults = []
    for topic in options.topics or known:
        print(f"\n{topic}", flush=True)
        with tempfile.TemporaryDirectory(prefix="heliomap-benchmark-") as folder:
            bench = Bench(Path(folder), 1 if options.once else sys.maxsize)
            try:
                importlib.import_module(f"benchmarks.{topic}").run(bench)
            except Exception:
                traceback.print_exc()
                faults.append(f"{topic} failed")
            faults += [f"{topic} missed: {label}" for label in bench.missed]
    print("", *faults or ["Every target was met."], sep="\n")
    return bool(faults)


if __name__ == "__main__":
    sys.exit(main())
