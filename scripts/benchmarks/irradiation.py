"""`solarmap` and its months and days, beside r.sun and the cost of reading and writing alone."""

from functools import partial
from pathlib import Path

import numpy as np
from bench import Bench, Timing
from heliomap.core.base.messages import Feedback
from heliomap.files.output.writer import Contents, RasterWriter
from heliomap.files.raster.raster import open_raster
from peers import Grass
from support.rasters import read_raster, write_raster

SEASONS = (80, 172, 266, 355)
"""The equinoxes and solstices, whose mean length of day is the year's."""
STORED_DIRECTIONS = 36
OVER_R_SUN = {"numpy": 1800, "numba": 3500}
OTHER_DEMS = (
    "dem/bigtujunga.tif",
    "dem/taiwan_N24E121_3s_epsg4326.tif",
    "dem/AST_L1A_00303182012144228_Z.tif",
)


def run(bench: Bench) -> None:
    dem = bench.data("dem/yushan_500.tif")
    grass = Grass(bench, dem)
    day, horizons, stored_day = time_r_sun(bench, grass)
    # Synthetic: Yushan's heights, divided by three and spread over Europe.
    europe = (-10, 0.08, 0, 72, 0, -0.08)
    continent = write_raster(bench.folder / "continent.tif", read_raster(dem).values / 3, europe, "EPSG:4326")
    weather = {"WEATHER": bench.data("stations/world/epw/tokyo.epw"), "SITE_DISTANCE": 3000}
    for path in bench.paths():
        usual = bench.algorithm("solarmap", repeats=7, DEM=dem)
        bench.show("solarmap, 500 × 500, as the first run in a QGIS", usual)
        over = 365 * day / usual.wall
        bench.target(f"{path} is faster than 365 days of r.sun", over, at_least=OVER_R_SUN[path])
        later = bench.algorithm("solarmap", again=True, DEM=dem)
        bench.show("solarmap, once the built-in data are loaded", later)
        bench.target("that is faster than 365 days of r.sun", 365 * day / later.wall)
        bench.target("the first is faster than twelve mid-month days of r.sun", 12 * day / usual.wall)
        for days, label in ((365, "365 days"), (12, "twelve mid-month days")):
            bench.target(f"faster than r.horizon and {label}", (horizons + days * stored_day) / usual.wall)

        year = bench.algorithm("irradiation", repeats=5, DEM=dem, CLIMATE=False)
        bench.show("a clear year", year)
        bench.target(f"solarmap against the clear year, {path}", usual.wall / year.wall, at_most=1.25)
        for other in map(bench.data, OTHER_DEMS):
            clear = bench.algorithm("irradiation", 2, DEM=other, CLIMATE=False)
            ratio = bench.algorithm("solarmap", 2, DEM=other).wall / clear.wall
            bench.target(f"the same on {other.stem[:24]}, {path}", ratio, at_most=1.25)
        wide = bench.algorithm("solarmap", 2, DEM=continent)
        bench.target(f"solarmap of a continent against that year, {path}", wide.wall / year.wall, at_most=3)

        fine = bench.algorithm("irradiation", DEM=dem, CLIMATE=False, DIRECTIONS=72)
        bench.show("a clear year with the 72 directions that months and hours of sun take", fine)
        for label, parameters, most in (
            ("twelve months", {"INTERVAL": 2}, 2),
            ("DURATION", {"DURATION": True}, 1.4),
        ):
            timing = bench.algorithm("irradiation", 2, DEM=dem, CLIMATE=False, **parameters)
            bench.target(f"{label} against that year, {path}", timing.wall / fine.wall, at_most=most)
        for label, parameters, most in (
            ("a year of hourly WEATHER", weather, 2),
            ("365 daily bands", {"INTERVAL": 4}, 8),
            ("365 daily bands of WEATHER", {"INTERVAL": 4, **weather}, 12),
        ):
            timing = bench.algorithm("irradiation", 2, DEM=dem, **parameters)
            bench.target(f"{label} against solarmap, {path}", timing.wall / usual.wall, at_most=most)
    copying = bench.call(partial(copy, dem, year.outputs["OUTPUT"], bench.folder / "copy.tif"), repeats=5)
    bench.show("reading the DEM and writing the map alone", copying)
    ours = np.nanmean(read_raster(year.outputs["OUTPUT"]).values)
    theirs = 0.365 * np.mean([grass.mean(f"day_{number}") for number in SEASONS])
    bench.target("mean of the clear year, heliomap", ours, unit="kWh/m²")
    bench.target("mean of the year, r.sun in its own default air, from the four days", theirs, unit="kWh/m²")


def copy(dem: Path, result: str, target: Path) -> None:
    """The result is read as well, since a DEM's rounded heights would compress faster than a map."""
    with open_raster(dem) as heights, open_raster(result) as radiation:
        heights.read()
        writer = RasterWriter(target, heights.grid, Contents("poa_global", "kWh/m2", "copy"))
        writer.write(radiation.read())
        writer.finish(Feedback())


def time_r_sun(bench: Bench, grass: Grass) -> tuple[float, float, float]:
    """Seconds for a day, for stored horizons, and for a day with those."""
    day = grass.sun(SEASONS).scaled(1 / len(SEASONS))
    bench.show("r.sun, one day at 0.5 h steps (mean of equinoxes and solstices)", day)
    steps = [grass.horizons(STORED_DIRECTIONS), grass.floor_horizons()]
    horizons = Timing(sum(step.wall for step in steps), sum(step.cpu for step in steps))
    bench.show(f"r.horizon, {STORED_DIRECTIONS} directions, floored at 0", horizons)
    options = f"horizon_basename=floored horizon_step={360 // STORED_DIRECTIONS}"
    stored_day = grass.sun(SEASONS, options).scaled(1 / len(SEASONS))
    bench.show("r.sun, one day with those horizons", stored_day)
    return day.wall, horizons.wall, stored_day.wall
