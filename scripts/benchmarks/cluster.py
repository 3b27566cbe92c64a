"""What QGIS and the scheduler spend beside a cluster's workers, one of which is killed on the way."""

import os
import signal
import threading
from unittest.mock import patch

import psutil
from bench import Bench
from distributed import LocalCluster
from osgeo import gdal

OPTIONS = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
KILLED_AFTER = 20


def run(bench: Bench) -> None:
    dem, coarse = bench.folder / "taiwan_40m.tif", bench.data("dem/taiwan_island_100m_epsg3826.tif")
    gdal.Translate(str(dem), str(coarse), xRes=40, yRes=40, creationOptions=["TILED=YES", "COMPRESS=DEFLATE"])
    for path in bench.paths():
        # The scheduler runs in this process, and replaces a lost worker.
        with LocalCluster(**OPTIONS, silence_logs=50) as cluster:
            victim = psutil.Process(next(iter(cluster.workers.values())).pid)
            before, spent, scheduler = _workers_seconds(cluster), [], _own_seconds()
            killing = threading.Timer(KILLED_AFTER, _kill, (victim, spent))
            killing.start()
            with patch.dict(os.environ, HELIOMAP_SCHEDULER=cluster.scheduler_address):
                output = bench.folder / f"{path}.vrt"
                year = bench.algorithm("irradiation", 1, False, DEM=dem, OUTPUT=output)
            scheduler = _own_seconds() - scheduler
            killing.join()
            workers = _workers_seconds(cluster) + sum(spent) - before
        bench.show("a clear year, Taiwan and its seas at 40 m, on two workers", year)
        for label, seconds in (("the workers", workers), ("QGIS", year.cpu), ("the scheduler", scheduler)):
            bench.target(f"CPU of {label}", seconds, unit="s")
        share = 100 * (year.cpu + scheduler) / workers
        bench.target(f"QGIS and the scheduler against the workers, {path}", share, at_most=1, unit="%")


def _kill(worker: psutil.Process, spent: list[float]) -> None:
    spent.append(sum(worker.cpu_times()[:2]))
    worker.send_signal(signal.SIGKILL)


def _workers_seconds(cluster: LocalCluster) -> float:
    return sum(sum(psutil.Process(nanny.pid).cpu_times()[:2]) for nanny in cluster.workers.values())


def _own_seconds() -> float:
    return sum(os.times()[:2])
