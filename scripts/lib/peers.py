"""The tools that heliomap is timed against. scripts/benchmark installs those that a topic names."""

from __future__ import annotations

import os
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from bench import Bench, Timing

_VIEWF = """
import sys, time
from osgeo import gdal
from topocalc.viewf import viewf

dem = gdal.Open(sys.argv[1])
heights = dem.ReadAsArray().astype("float64")
wall, cpu = time.perf_counter(), time.process_time()
view = viewf(heights, dem.GetGeoTransform()[1], nangles=int(sys.argv[2]))[0]
print(time.perf_counter() - wall, time.process_time() - cpu, view.mean())
"""

_EXTRACT = """
import sys, time
from exactextract import exact_extract
from osgeo import gdal, ogr

wall, cpu = time.perf_counter(), time.process_time()
stack, polygons = gdal.Open(sys.argv[1]), ogr.Open(sys.argv[2])
zones = exact_extract(stack, polygons, ["mean", "min", "max"], strategy=sys.argv[3])
spent = time.perf_counter() - wall, time.process_time() - cpu
print(*spent, *(zone["properties"]["band_1_mean"] for zone in zones))
"""


def exactextract_series(bench: Bench, stack: Path, polygons: Path) -> Timing:
    """The faster of its strategies, with reading but no writing. The outputs hold band 1's `means`."""

    def once(strategy: str) -> Timing:
        printed = bench.output([os.environ["PEERS_PYTHON"], "-c", _EXTRACT, stack, polygons, strategy])
        wall, cpu, *means = map(float, printed.split())
        return Timing(wall, cpu, outputs={"means": means})

    timings = (bench.best(partial(once, f"{order}-sequential"), 3) for order in ("feature", "raster"))
    return min(timings, key=lambda timing: timing.wall)


def topocalc_viewf(bench: Bench, dem: Path, directions: int) -> Timing:
    """Only the call is timed, without reading or writing. The outputs hold the `mean` sky view."""

    def once() -> Timing:
        printed = bench.output([os.environ["PEERS_PYTHON"], "-c", _VIEWF, dem, directions])
        wall, cpu, mean = map(float, printed.split())
        return Timing(wall, cpu, outputs={"mean": mean})

    return bench.best(once, 3)


class Grass:
    """A GRASS location that holds the maps `dem`, `slope` and `aspect`. GRASS's own start is never timed."""

    def __init__(self, bench: Bench, dem: Path) -> None:
        self._bench = bench
        self._mapset = bench.folder / "grass" / "PERMANENT"
        bench.output(["grass", "-c", dem, "-e", self._mapset.parent])
        self._output("r.in.gdal", f"input={dem}", "output=dem")
        self.time("g.region raster=dem && r.slope.aspect -e elevation=dem slope=slope aspect=aspect", 1)

    def _output(self, *arguments: str) -> str:
        return self._bench.output(["grass", self._mapset, "--exec", *arguments])

    def time(self, script: str, repeats: int) -> Timing:
        settings = "export GRASS_OVERWRITE=1 LC_ALL=C TIMEFORMAT='%R %U %S'"
        timed = f'{settings}; exec 3>&2 2>&1; time bash -c "$0" >&3 2>&3'

        def once() -> Timing:
            wall, user, system = map(float, self._output("bash", "-c", timed, script).split())
            return Timing(wall, user + system)

        return self._bench.best(once, repeats)

    def mean(self, name: str) -> float:
        figures = dict(line.split("=") for line in self._output("r.univar", "-g", f"map={name}").split())
        return float(figures["mean"])

    def horizons(self, directions: int) -> Timing:
        """Makes the maps `raw_…`."""
        return self.time(f"r.horizon elevation=dem step={360 / directions:g} output=raw", 1)

    def floor_horizons(self) -> Timing:
        """Makes the maps `floored_…`. r.sun reads a negative horizon as a very high one."""
        expressions = (
            'for map in $(g.list raster pattern="raw_*"); do echo "floored${map#raw}=max($map,0)"; done'
        )
        return self.time(f"{expressions} | r.mapcalc file=-", 1)

    def sun(self, days: Sequence[int], options: str = "", repeats: int = 2) -> Timing:
        """r.sun at 0.5 h steps on all cores. Makes the maps `day_…`."""
        command = f"r.sun elevation=dem slope=slope aspect=aspect step=0.5 nprocs={os.cpu_count()} {options}"
        return self.time(" && ".join(f"{command} day={day} glob_rad=day_{day}" for day in days), repeats)


def saga_sky_view(bench: Bench, dem: Path, directions: int) -> Timing:
    """With an unlimited radius, on all cores. Makes ``saga.sdat``."""
    options = ["-SVF", "saga.sdat", "-VISIBLE", "visible.sdat", "-RADIUS", 50000, "-NDIRS", directions]
    return bench.command(["saga_cmd", "ta_lighting", 3, "-DEM", dem, *options, "-METHOD", 0], repeats=1)
