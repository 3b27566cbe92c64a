"""Interpolation, validation and calibration: large networks and long stacks, on synthetic stations.

Each job is also timed without an optimised BLAS, as on Windows.
"""

import numpy as np
from bench import Bench, Timing
from slow_blas import reference_blas
from support import station_models
from support.station_maps import edges, station, write_stations

MEMORY_MB = 256
WITHOUT_BLAS = 1.5


def both_ways(bench: Bench, label: str, name: str, **given: object) -> Timing:
    timing = bench.algorithm(name, repeats=1, **given)
    with reference_blas():
        slow = bench.algorithm(name, repeats=1, **given)
    bench.show(label, timing)
    bench.target(f"{label}, without BLAS", slow.wall / timing.wall, at_most=WITHOUT_BLAS)
    return timing


def run(bench: Bench) -> None:
    dem = bench.data("dem/taiwan_island_100m_epsg3826.tif")
    random = np.random.default_rng(0)
    for count, days in ((20, 3650), (400, 365)):
        places = random.uniform((120.1, 22), (121.9, 25.2), (count, 2))
        values = random.uniform(4, 16, days) * random.uniform(0.8, 1.2, (count, days))
        values[random.random(values.shape) < 0.03] = np.nan
        times = edges("2011-01-01", days)
        rows = (station(f"S{number}", place, times, values[number]) for number, place in enumerate(places))
        records = write_stations(bench.folder / f"stations_{count}.csv", *rows)
        size, name = f"{count} stations, {days} days", "interpolatestations"
        timings = {
            name: both_ways(bench, f"{name}, {size}", name, INPUT=records, DEM=dem, MEMORY_MB=MEMORY_MB)
        }
        given = {"INPUT": timings[name].outputs["OUTPUT"], "STATIONS": records}
        timings["validate"] = bench.algorithm("validate", repeats=1, **given)
        bench.show(f"validate, {size}", timings["validate"])
        timings["calibrate"] = both_ways(
            bench, f"calibrate, {size}", "calibrate", MEMORY_MB=MEMORY_MB, **given
        )
        for name, timing in timings.items():
            bench.target(f"memory of {name}, {size}", timing.memory_mb, at_most=MEMORY_MB, unit="MB")

    table = station_models.taiwan_days(bench.data(station_models.TAIWAN))
    given = {
        "STATIONS": station_models.write_days(bench.folder / "taiwan.csv", table),
        "DEM": bench.data("dem/yushan_500.tif"),
    }
    both_ways(
        bench,
        "stationmap, 21 stations, a year's map",
        "stationmap",
        START="2021-01-01",
        END="2021-12-31",
        **given,
    )
