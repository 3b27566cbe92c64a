"""Interpolation, validation and calibration: large networks and long stacks, on synthetic stations."""

import numpy as np
from bench import Bench
from support.station_maps import edges, station, write_stations

MEMORY_MB = 256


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
        size = f"{count} stations, {days} days"
        sky = bench.algorithm("interpolatestations", repeats=1, INPUT=records, DEM=dem, MEMORY_MB=MEMORY_MB)
        given = {"repeats": 1, "INPUT": sky.outputs["OUTPUT"], "STATIONS": records}
        for name, timing in (
            ("interpolatestations", sky),
            ("validate", bench.algorithm("validate", **given)),
            ("calibrate", bench.algorithm("calibrate", MEMORY_MB=MEMORY_MB, **given)),
        ):
            bench.show(f"{name}, {size}", timing)
            bench.target(f"memory of {name}, {size}", timing.memory_mb, at_most=MEMORY_MB, unit="MB")
