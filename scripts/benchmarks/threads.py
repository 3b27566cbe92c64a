"""The gain from the second core."""

from bench import Bench

SECOND_CORE = {"numpy": 1.6, "numba": 1.8}


def run(bench: Bench) -> None:
    dem = bench.data("dem/yushan_1000.tif")
    for path in bench.paths():
        both, alone = (bench.algorithm("irradiation", 5, DEM=dem, THREADS=count) for count in (2, 1))
        bench.show("a year, 1000 × 1000, on two threads", both)
        bench.show("on one", alone)
        bench.target(f"two threads against one, {path}", alone.wall / both.wall, at_least=SECOND_CORE[path])
