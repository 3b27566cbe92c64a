"""The built-in air temperature and snow against stations, and what they do to PV and to Alpine months.

Usage: scripts/python scripts/accuracy/air.py [months] [hours] [ratios] [snow] [rofental]
"""

import sys
import tempfile
from datetime import timezone
from pathlib import Path
from typing import Any, Callable

import numpy as np
from heliomap.core.atmosphere.snow import ALL_MONTHS, SnowBelt, snow_cover
from heliomap.core.atmosphere.temperature import monthly_temperature
from heliomap.core.pv.conditions import PvWeather
from heliomap.core.radiation.plan import Weather
from heliomap.core.sky.clear import ClearSky
from heliomap.core.sky.climate import ClimateSky
from heliomap.core.time.axis import TimeAxis
from osgeo import gdal
from support import air_records as records
from support.climate_sites import MONTHS, read_sites
from support.data import DATA
from support.qgis_app import run_algorithm, start_qgis
from support.rasters import read_raster

Run = Callable[..., Any]
PROVIANTDEPOT = "639377,639377.1,5187724,5187724.1"


def row(label: str, values: Any, style: str) -> None:
    print(f"| {label} | {' | '.join(format(value, style) for value in values)} |", flush=True)


def months(run: Run, folder: Path) -> None:
    print("\n| Monthly means, K | Median | 90th percentile | Median bias |")
    errors = {
        name: (place[2], monthly_temperature(records.one_place(*place))[:, 0] - measured)
        for name, place, measured in records.monthly_records(DATA.joinpath)
    }
    kinds = {
        "All": list(errors),
        "Taiwan": [name for name in errors if name.isdigit()],
        "Elsewhere": [name for name in errors if not name.isdigit()],
        "Above 1,400 m": [name for name in errors if errors[name][0] > 1400],
    }
    for label, names in kinds.items():
        found = np.array([errors[name][1] for name in names])
        row(f"{label}, {len(names)}", [*np.percentile(np.abs(found), (50, 90)), np.median(found)], ".2f")


def hours(run: Run, folder: Path) -> None:
    print(
        "\n| Weighted by sunlight, °C | Measured | Built in | Above the month's mean: measured | Built in |"
    )
    year = np.array(TimeAxis.of_months().placed().span)
    for name, place, rows in records.hourly_records(DATA.joinpath):
        here = records.one_place(*place)
        (now,) = PvWeather(Weather(ClimateSky(), ClearSky(), year, timezone.utc)).at(here)
        rise = rows.temp_air - rows.temp_air.groupby(rows.index.month).transform("mean")
        own_rise = now.air - monthly_temperature(here)[now.steps.month - 1, 0]
        cases = (
            (rows.temp_air, rows.ghi),
            (now.air, now.ambient.ghi * now.stretch.seconds),
            (rise, rows.ghi),
            (own_rise, now.ambient.ghi * now.stretch.seconds),
        )
        row(name, [np.average(values, weights=weights) for values, weights in cases], ".1f")


def ratios(run: Run, folder: Path) -> None:
    print("\n| Performance ratio | Weather file | Built-in climate | Their ratio |")
    for name, (place, file) in records.YEARS.items():
        own = records.performance_ratio(run, folder, place, WEATHER=DATA / file)
        built_in = records.performance_ratio(run, folder, place)
        row(name, [own, built_in, built_in / own], ".3f")


def snow(run: Run, folder: Path) -> None:
    print("\nFeldberg: the share of each month under snow")
    place = records.one_place(*records.FELDBERG)
    row("Measured", records.feldberg_snow(DATA.joinpath), ".0%")
    row("Built in", snow_cover(place.elevation, *SnowBelt.at(place, ALL_MONTHS))[:, 0], ".0%")


def rofental(run: Run, folder: Path) -> None:
    print("\nProviantdepot: the error of each month under the built-in climate")
    dem = folder / "dem.tif"
    gdal.Translate(str(dem), str(DATA / "terrain_rofental/dem_rofental_50.asc"), outputSRS="EPSG:32632")
    sites = read_sites()
    measured = sites[sites.name == "proviantdepot"][MONTHS].to_numpy()[0]
    for label, given in (
        ("Open ground", {"SURFACE": 2}),
        ("Within terrain, ALBEDO 0.2", {"SURFACE": 1, "ALBEDO": 0.2}),
        ("Within terrain", {"SURFACE": 1}),
    ):
        made = run("irradiation", DEM=dem, EXTENT=PROVIANTDEPOT, INTERVAL=2, UNITS=2, **given)
        row(label, read_raster(made["OUTPUT"]).bands[:, 0, 0] / measured - 1, "+.0%")


def main(folder: Path) -> None:
    start_qgis(folder / "profile")

    def run(algorithm: str, **parameters: Any) -> Any:
        return run_algorithm(algorithm, parameters, folder)

    for part in (months, hours, ratios, snow, rofental):
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            part(run, folder)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory(prefix="heliomap-accuracy-") as scratch:
        main(Path(scratch))
