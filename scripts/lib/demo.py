"""Maps the sunlight of a year and of one moment, through qgis_process."""

from __future__ import annotations

import argparse
import json
import shlex
import sys
import tempfile
import time
from pathlib import Path

from picture import draw_maps
from support.qgis_process import QgisProcess


def run(qgis: QgisProcess, name: str, **parameters: object) -> None:
    options = [f"--{key}={value}" for key, value in parameters.items()]
    print(f"\n$ qgis_process run heliomap:{name} {shlex.join(options)}", flush=True)
    start = time.perf_counter()
    done = qgis.call("run", f"heliomap:{name}", "--json", *options)
    if done.returncode:
        sys.exit(done.stderr.strip() or done.stdout.strip())
    for line in log_lines(done.stdout):
        print(f"  {line}")
    print(f"  Done in {time.perf_counter() - start:.1f} s, with QGIS's start.")


def log_lines(printed: str) -> list[str]:
    return [line for lines in json.loads(printed).get("log", {}).values() for line in lines]


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/demo", description=__doc__)
    parser.add_argument("dem", nargs="?", type=Path, help="by default a synthetic island, under clouds")
    parser.add_argument("--output", type=Path, default=Path("demo-output"), help="by default demo-output")
    options = parser.parse_args()
    folder = options.output.absolute()
    moment, year = folder / "dsi.tif", folder / "annual.tif"
    with tempfile.TemporaryDirectory() as profile:
        qgis = QgisProcess(profile)
        if options.dem:
            dem, when = options.dem.absolute(), "2025-03-20 09:00"
            images, months = {}, {}
            heading = "Your DEM: a year under the built-in climate, and a cloudless moment"
        else:
            sample = folder / "sample"
            run(qgis, "sampledata", OUTPUT=sample)
            dem, when = sample / "synthetic_dem.tif", "2025-01-15 10:00+08:00"
            images = {"VISIBLE": sample / "synthetic_visible.tif"}
            months = {"GHI": sample / "synthetic_monthly_ghi.tif"}
            heading = "A synthetic island under synthetic clouds"
        run(qgis, "solarmap", DEM=dem, **months, OUTPUT=year)
        run(qgis, "dsi", DEM=dem, **images, DATETIME=when, OUTPUT=moment)
    picture = folder / "demo.png"
    draw_maps(picture, heading, dem, {"Irradiation in a year": year, f"Irradiance at {when[:16]}": moment})
    print("\nThe maps, which open styled in QGIS, and their picture:", year, moment, picture, sep="\n  ")


if __name__ == "__main__":
    main()
