"""The annual map, beside r.sun and the cost of reading and writing alone."""

from pathlib import Path

import numpy as np
from bench import Bench, Timing
from heliomap.algorithms.io.raster import open_raster
from heliomap.algorithms.io.writer import Contents, RasterWriter
from heliomap.core.messages import Feedback
from peers import Grass
from support.rasters import read_raster

SEASONS = (80, 172, 266, 355)
"""The equinoxes and solstices, whose mean length of day is the year's."""
STORED_DIRECTIONS = 36


def run(bench: Bench) -> None:
    dem = bench.data("dem/yushan_500.tif")
    year = bench.algorithm("irradiation", repeats=5, DEM=dem)
    bench.show("a clear year, 500 × 500, with horizons, reading and writing", year)
    copying = bench.call(lambda: copy(dem, year.outputs["OUTPUT"], bench.folder / "copy.tif"), repeats=5)
    bench.show("reading the DEM and writing the map alone", copying)
    bench.target("the year against reading and writing", year.wall / copying.wall)
    for label, parameters in (
        ("twelve monthly bands", {"INTERVAL": 2}),
        ("a year of hourly WEATHER", {"WEATHER": bench.data("stations/world/epw/tokyo.epw")}),
    ):
        timing = bench.algorithm("irradiation", repeats=5, DEM=dem, **parameters)
        bench.show(label, timing)
        bench.target(f"{label} against the clear year", timing.wall / year.wall, at_most=2)
    compare_with_r_sun(bench, dem, year)


def copy(dem: Path, result: str, target: Path) -> None:
    """The result is read as well, since a DEM's rounded heights would compress faster than a map."""
    with open_raster(dem) as heights, open_raster(result) as radiation:
        heights.read()
        writer = RasterWriter(target, heights.grid, Contents("poa_global", "kWh/m2", "copy"))
        writer.write(radiation.read())
        writer.finish(Feedback())


def compare_with_r_sun(bench: Bench, dem: Path, year: Timing) -> None:
    grass = Grass(bench, dem)
    day = grass.sun(SEASONS).scaled(1 / len(SEASONS))
    bench.show("r.sun, one day at 0.5 h steps (mean of equinoxes and solstices)", day)
    bench.target("faster than 365 days of r.sun (the aim is 1500)", 365 * day.wall / year.wall, at_least=1000)
    bench.target("faster than twelve mid-month days of r.sun", 12 * day.wall / year.wall)

    steps = [grass.horizons(STORED_DIRECTIONS), grass.floor_horizons()]
    horizons = Timing(sum(step.wall for step in steps), sum(step.cpu for step in steps))
    bench.show(f"r.horizon, {STORED_DIRECTIONS} directions, floored at 0", horizons)
    options = f"horizon_basename=floored horizon_step={360 // STORED_DIRECTIONS}"
    day = grass.sun(SEASONS, options).scaled(1 / len(SEASONS))
    bench.show("r.sun, one day with those horizons", day)
    for days, label in ((365, "365 days"), (12, "twelve mid-month days")):
        bench.target(f"faster than r.horizon and {label}", (horizons.wall + days * day.wall) / year.wall)

    ours = np.nanmean(read_raster(year.outputs["OUTPUT"]).values)
    theirs = 0.365 * np.mean([grass.mean(f"day_{number}") for number in SEASONS])
    bench.target("mean of the year, heliomap", ours, unit="kWh/m²")
    bench.target("mean of the year, r.sun in its own default air, from the four days", theirs, unit="kWh/m²")
