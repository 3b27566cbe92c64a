"""A million synthetic station-days through `importstations`."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np

DAYS = 10_000


def _write_table(path: Path, stations: int) -> Path:
    random = np.random.default_rng(stations)
    dates = np.arange("1990-01-01", "2030-01-01", dtype="datetime64[D]")[:DAYS].astype(str)
    with path.open("w") as file:
        file.write("station,lon,lat,date,rad_MJ_m2,sunshine_h,tmax_C,tmin_C,precip_mm,cloud_0_10\n")
        for number in range(stations):
            site = f"S{number:03d},{120 + random.random():.4f},{22 + 3 * random.random():.4f}"
            values = random.uniform([1, 0, 20, 5, 0, 0], [22, 10, 35, 20, 50, 10], (DAYS, 6)).round(2)
            file.writelines(
                f"{site},{date},{','.join(map(str, row))}\n" for date, row in zip(dates, values.tolist())
            )
    return path


def run(bench: Any) -> None:
    tenth, million = (
        bench.algorithm(
            "importstations", repeats=1, INPUT=[_write_table(bench.folder / f"{count}.csv", count)]
        )
        for count in (10, 100)
    )
    bench.show("100,000 station-days, CSV to GeoPackage", tenth)
    bench.show("1,000,000 station-days, CSV to GeoPackage", million)
    bench.target("a million station-days", million.wall, at_most=20, unit="s")
    bench.target("their memory", million.memory_mb, at_most=1024, unit="MB")
    bench.target("ten times the rows, in CPU time", million.cpu / tenth.cpu, at_most=12)
