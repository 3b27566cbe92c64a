"""Station checks and models: time against rows and without BLAS, and a raster's memory against its budget."""

import numpy as np
from bench import Bench
from slow_blas import reference_blas
from support.rasters import write_raster
from support.station_models import ONE_DAY, TAIWAN, joined, synthetic_days, write_days

DAYS = 3650
BUDGET_MB = 128


def run(bench: Bench) -> None:
    paths = []
    for count in (3, 30):
        stations = (synthetic_days(f"S{n}", 23 + n / 20, days=DAYS, seed=n, noise=0.04) for n in range(count))
        paths.append(write_days(bench.folder / f"{count}.csv", joined(*stations)))
    for name, more in (("checkstations", {}), ("fitstationmodel", {}), ("applystationmodel", {"PRESET": 17})):
        few, many = (bench.algorithm(name, repeats=1, INPUT=path, **more) for path in paths)
        bench.show(f"{name}, {30 * DAYS:,} station-days", many)
        bench.target(f"{name}, ten times the rows", many.cpu / few.cpu, at_most=15)
    _without_blas(bench)
    _raster(bench)


def _without_blas(bench: Bench) -> None:
    files = [bench.data(f"{TAIWAN}/{name}.csv") for name in ("cwa_daily_2011_2022", "stations")]
    records = bench.algorithm("importstations", repeats=1, INPUT=files).outputs["OUTPUT"]

    def compare(name: str, **parameters: object) -> str:
        fast = bench.algorithm(name, repeats=2, **parameters)
        with reference_blas():
            slow = bench.algorithm(name, repeats=2, **parameters)
        bench.show(f"{name}, Taiwan's daily records", fast)
        bench.target("the same without BLAS", slow.wall / fast.wall, at_most=1.5)
        return fast.outputs["OUTPUT"]

    fitted = compare("fitstationmodel", INPUT=records)
    estimates = compare("applystationmodel", INPUT=records, COEFFICIENTS=fitted)
    compare("validate", ESTIMATES=estimates, STATIONS=records)
    compare("tilttable", INPUT=records)


def _raster(bench: Bench) -> None:
    weather = synthetic_days(days=120, noise=0.04)
    records = write_days(bench.folder / "weather.csv", weather)
    fitted = bench.algorithm("fitstationmodel", repeats=1, INPUT=records, STATION_MODEL=11).outputs["OUTPUT"]
    times = [f"{day}T00:00+08:00/{day + ONE_DAY}T00:00+08:00" for day in weather["date"]]
    stacks = {
        name: write_raster(
            bench.folder / f"{name}.tif",
            np.broadcast_to(weather[column][:, None, None], (len(times), 400, 400)),
            unit=unit,
            descriptions=times,
        )
        for name, column, unit in (
            ("TMAX", "tmax_c", "degC"),
            ("TMIN", "tmin_c", "degC"),
            ("RAIN", "rain_mm", "mm"),
        )
    }
    timing = bench.algorithm(
        "stationmodelraster", repeats=1, COEFFICIENTS=fitted, MEMORY_MB=BUDGET_MB, **stacks
    )
    bench.show("stationmodelraster, extended model, 400 × 400 × 120", timing)
    bench.target("its memory", timing.memory_mb, at_most=BUDGET_MB, unit="MB")
