"""Every tool once with its defaults, from the slowest. The inputs are real where the test data has such."""

import os
import sys
import time
from pathlib import Path

from bench import Bench
from support.algorithms import algorithm_names
from support.data import DATA
from support.qgis_app import run_algorithm, start_qgis
from support.valid_runs import ValidRuns


def run(bench: Bench) -> None:
    bench.data("dem/yushan_500.tif")
    for _ in bench.paths():
        with_library = ["env", f"PYTHONPATH={os.pathsep.join(sys.path)}", sys.executable]
        print(bench.output([*with_library, __file__, bench.folder]), end="", flush=True)


def real_inputs(folder: Path) -> dict[str, dict[str, object]]:
    def made(name: str, **parameters: object) -> str:
        return run_algorithm(name, parameters, folder)["OUTPUT"]

    hills, island = DATA / "dem/yushan_500.tif", DATA / "dem/taiwan_island_100m_epsg3826.tif"
    town = {"DEM": DATA / "urban/DSM_KRbig.tif", "POLYGONS": DATA / "urban/buildings.shp"}
    derived = DATA / "stations/taiwan/derived"
    files = {"INPUT": [derived / "cwa_daily_2011_2022.csv"], "STATION_LIST": derived / "stations.csv"}
    records, year = {"INPUT": made("importstations", **files)}, {"START": "2021-01-01", "END": "2021-12-31"}
    sky = made("interpolatestations", **records, DEM=island, **year)
    on_hills = "solarmap irradiation yieldmap optimaltilt slopeaspect skyviewfactor horizon aerosol"
    site = {"DEM": hills, "LOCATION": "120.957,23.47 [EPSG:4326]"}
    return {
        **{name: {"DEM": hills} for name in on_hills.split()},
        "dsi": {"DEM": hills, "DATETIME": "2025-01-15 10:00"},
        "sunposition": {"INPUT": hills, "DATETIME": "2025-01-15 10:00"},
        "daylength": {"INPUT": hills, "DATE": "2025-01-15"},
        **dict.fromkeys(("sitereport", "pvyield"), site),
        **dict.fromkeys(("roofpotential", "facades"), town),
        "buildsurface": {"POLYGONS": town["POLYGONS"]},
        "shadow": {"DEM": town["DEM"]},
        "sunhours": {"DEM": town["DEM"], "DATE": "2025-03-21"},
        "importstations": files,
        **dict.fromkeys(("checkstations", "fitstationmodel", "cropweather", "tilttable"), records),
        "applystationmodel": {**records, "COEFFICIENTS": made("fitstationmodel", **records)},
        "interpolatestations": {**records, "DEM": island},
        "stationmap": {"STATIONS": records["INPUT"], "DEM": hills},
        **{name: {"INPUT": sky, "STATIONS": records["INPUT"]} for name in ("validate", "calibrate")},
        **{name: {"INPUT": sky} for name in ("aggregate", "normals")},
        "tiltraster": {"GHI": sky},
        "mapsheet": {"INPUT": made("solarmap", DEM=hills, INTERVAL=2)},
    }


def main(folder: Path) -> None:
    real, sample, found = real_inputs(folder), ValidRuns(folder), []
    for name in algorithm_names():
        parameters, start = real.get(name) or sample.parameters(name), time.perf_counter()
        run_algorithm(name, parameters, folder)
        found.append((time.perf_counter() - start, name if name in real else f"{name}, on the sample scene"))
    for seconds, label in sorted(found, reverse=True):
        print(f"  {label:<64}{seconds:10.2f} s wall", flush=True)


if __name__ == "__main__":
    start_qgis(Path(sys.argv[1], "profile"))
    main(Path(sys.argv[1]))
    # QGIS can crash while Python tears it down.
    os._exit(0)
