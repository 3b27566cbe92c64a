"""What a tile costs a Dask worker, and what it costs the one computer that reads and writes."""

import os
from unittest.mock import patch

from bench import Bench
from distributed import LocalCluster

TILES = 2050 * 3820 / 512**2


def run(bench: Bench) -> None:
    dem = bench.data("dem/taiwan_island_100m_epsg3826.tif")
    options = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
    }
    with LocalCluster(**options) as cluster, cluster.get_client() as client:
        before, scheduler = sum(client.run(_cpu_seconds).values()), _cpu_seconds()
        with patch.dict(os.environ, HELIOMAP_SCHEDULER=cluster.scheduler_address):
            year = bench.algorithm("irradiation", repeats=1, DEM=dem)
        workers, scheduler = sum(client.run(_cpu_seconds).values()) - before, _cpu_seconds() - scheduler
    bench.show("a clear year, Taiwan at 100 m, on two workers", year)
    for label, seconds in (("the workers", workers), ("QGIS", year.cpu), ("the scheduler", scheduler)):
        bench.target(f"CPU for each 512 × 512 cells, on {label}", 1000 * seconds / TILES, unit="ms")


def _cpu_seconds() -> float:
    return sum(os.times()[:2])
