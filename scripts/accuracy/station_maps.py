"""The sky from stations, at stations that it has not seen, and at its own.

Arguments choose among coverage, covariance, other_records, atlas and valley.
"""

from dataclasses import replace
from pathlib import Path
from typing import Callable

import numpy as np
import pandas as pd
from heliomap.core.sky.climate import monthly_clearness
from heliomap.core.stations.maps.levels import exposure, saturated
from heliomap.core.stations.maps.spatial import Network
from heliomap.core.sun.position import ephemeris, sunset_hour_angle
from heliomap.core.terrain.globe import mean_height
from heliomap.files.raster.raster import Raster, RasterSource
from scipy.optimize import minimize
from support import station_models, taiwan_seasons, valley_station
from support.data import DATA
from support.left_out import Trial, is_hilly, network_months, taiwan_months, trial
from support.parts import run_parts
from support.rasters import read_raster

ABROAD = ("ECA&D", "INMET", "GEBA", "JMA", "NIWA")
GROUP_ABROAD, GROUP_IN_TAIWAN = 6, 3
FIRST_GUESS = {"range": 700, "local": 0.4, "local_in_hills": 7, "belts": 25, "depth": 1400, "wind": 0.1}


def show(name: str, hilly: np.ndarray, found: Trial) -> None:
    cells = [
        f"{part.measured.shape[1]} | {part.coverage:.0%} | "
        f"{part.rmse(part.estimated):.1%} | {part.rmse(part.climate):.1%}"
        for part in (found.at(~hilly), found.at(hilly))
    ]
    print(f"| {name} | {' | '.join(cells)} |", flush=True)


def coverage(*_: object) -> None:
    print("Lowlands, then hills: stations, months within ERROR, RMSE, RMSE of the climate alone")
    hills, trials = [], []
    for name in ABROAD:
        places, bands = network_months(name)
        hills.append(is_hilly(places))
        trials.append(trial(places, bands, GROUP_ABROAD))
        show(name, hills[-1], trials[-1])
    show("All five", np.concatenate(hills), Trial(*np.concatenate(trials, 2)))
    for name, (places, bands, *_) in {
        "mean months": network_months("CWA"),
        "2020–21": taiwan_months(),
    }.items():
        for label, refit in (("climate refitted", True), ("climate as shipped", False)):
            show(f"Taiwan, {name}, {label}", is_hilly(places), trial(places, bands, GROUP_IN_TAIWAN, refit))


class Anomalies:
    """A network's log ratios to the climate, under a covariance like that of `levels`."""

    def __init__(self, name: str) -> None:
        places, bands = network_months(name)
        with taiwan_seasons.uncorrected():
            logs = np.log(
                np.where(bands.extraterrestrial > 60, bands.clearness, np.nan) / monthly_clearness(places)
            )
        logs = np.where(np.isnan(logs), np.nanmean(logs, axis=0), logs)
        self.logs, self.hilly = logs - logs.mean(axis=1, keepdims=True), is_hilly(places)
        self.km, self.climb = (
            Network(places).distances(places) / 1000,
            places.elevation[:, None] - places.elevation,
        )
        self.exposure = saturated(exposure(places))
        east, north = 0.135 / np.cos(np.radians(places.latitude)), 0.135
        slopes = np.array(
            [
                mean_height(places.longitude + x, places.latitude + y)
                - mean_height(places.longitude - x, places.latitude - y)
                for x, y in ((east, 0), (0, north))
            ]
        )
        # Slopes that face one way share an anomaly, so each region and month learns its own wet wind.
        self.facing = slopes.T @ slopes / 300**2

    def matrix(self, terms: dict) -> np.ndarray:
        belts = np.outer(self.exposure, self.exposure) * np.exp(
            -np.hypot(self.km / 2500, self.climb / terms["depth"])
        )
        regional = np.exp(-self.km / terms["range"]) * (1 + terms.get("wind", 0) * self.facing)
        local = np.diag(terms["local"] + terms["local_in_hills"] * self.exposure**2)
        return 3 + regional + terms["belts"] * belts + local

    def cost(self, terms: dict) -> float:
        matrix = self.matrix(terms)
        squares = self.logs.T * np.linalg.solve(matrix, self.logs.T)
        return len(matrix) * np.log(squares.mean()) + np.linalg.slogdet(matrix)[1]

    def misses(self, terms: dict) -> np.ndarray:
        inverse = np.linalg.inv(self.matrix(terms))
        return self.logs @ inverse / np.diag(inverse)


def likeliest(networks: list[Anomalies], wind: bool) -> dict:
    names = [name for name in FIRST_GUESS if wind or name != "wind"]

    def cost(logs: np.ndarray) -> float:
        return sum(each.cost(dict(zip(names, np.exp(logs)))) for each in networks)

    return dict(zip(names, np.exp(minimize(cost, np.log([FIRST_GUESS[name] for name in names]), tol=1e-2).x)))


def covariance(*_: object) -> None:
    networks = {name: Anomalies(name) for name in (*ABROAD, "CWA")}
    fitted = likeliest([networks[name] for name in ABROAD], False)
    print("Constants:", *(f"{name} {value:.3g}," for name, value in fitted.items()))
    print(
        "RMSE in lowlands and hills, fitted without the network: by distance; with terrain; with slopes too"
    )
    for name, own in networks.items():
        others = [networks[other] for other in ABROAD if other != name]
        terrain, wind = likeliest(others, False), likeliest(others, True)
        cells = [
            f"{np.sqrt(np.mean(own.misses(terms)[:, chosen] ** 2)):.1%}"
            for terms in ({**terrain, "local_in_hills": 0, "belts": 0}, terrain, wind)
            for chosen in (~own.hilly, own.hilly)
        ]
        print(f"| {name} | {' | '.join(cells)} |", flush=True)


def other_records(*_: object) -> None:
    """Every other station in turn keeps only its sunshine or its rain, and those are then left out singly."""
    print("RMSE of Taiwan's months where half the stations have no pyranometer")
    for label, column in (("nothing", "rad_MJ_m2"), ("sunshine", "sunshine_h"), ("rain", "precip_mm")):
        places, bands, other = taiwan_months(column)
        above, declination = bands.extraterrestrial, ephemeris(bands.times.middle).declination
        day_length = sunset_hour_angle(places.latitude, declination[:, None]) / 7.5
        predictor = np.log1p(other) if label == "rain" else other / day_length
        parts = []
        for half in (0, 1):
            blind = np.arange(len(places)) % 2 == half
            seen = np.isfinite(predictor + bands.watts) & ~blind
            guess = np.polyval(np.polyfit(predictor[seen], bands.clearness[seen], 1), predictor) * above
            error = np.std((guess - bands.watts)[seen])
            watts = np.where(blind, np.nan if label == "nothing" else guess, bands.watts)
            known = replace(bands, watts=watts, errors=error * blind * np.ones(watts.shape))
            parts.append(trial(places, bands, 1, True, known).at(blind))
        found = Trial(*np.concatenate(parts, 2))
        print(f"  with their {label}: {found.rmse(found.estimated):.1%}", flush=True)


def atlas(run: Callable, folder: Path) -> None:
    """The manual's recipe on all of Taiwan's days."""
    table = station_models.taiwan_days(DATA / station_models.TAIWAN)
    checked = run("checkstations", INPUT=station_models.write_days(folder / "days.csv", table))["OUTPUT"]
    model = run("fitstationmodel", INPUT=checked)["OUTPUT"]
    filled = run(
        "applystationmodel", INPUT=checked, COEFFICIENTS=model, COMPLETE=True, OUTPUT=folder / "filled.csv"
    )["OUTPUT"]
    months = run(
        "interpolatestations", INPUT=filled, DEM=DATA / "dem/taiwan_island_100m_epsg3826.tif", INTERVAL=2
    )
    normals = run("normals", INPUT=months["OUTPUT"], UNITS=3)["OUTPUT"]
    grid, values = Raster(RasterSource(normals, "normals")).grid, read_raster(normals).bands
    days, misses = pd.read_csv(filled, parse_dates=["date"]).query("ghi_source == 'measured'"), []
    for _, own in days.groupby("station"):
        row, col = np.rint(grid.locate(own.lon.iloc[0], own.lat.iloc[0])).astype(int)
        if grid.holds(row, col):
            mapped = values[:, row, col]
            misses.append(np.abs(mapped / own.groupby(own.date.dt.month).ghi_mj.mean().to_numpy() - 1))
    print(
        f"Normals at {len(misses)} stations: median miss {np.median(misses):.1%}, worst {np.max(misses):.1%}"
    )


def valley(run: Callable, folder: Path) -> None:
    print("Rofental, 2021: the map at the station against its own sum, for the year and for December")
    dem = valley_station.dem(folder)
    for step, interval in (("hours", 5), ("days", 4), ("months", 2)):
        records, own = valley_station.records(folder, step)
        for unshade in (False, True):
            sky = run("interpolatestations", INPUT=records, DEM=dem, INTERVAL=interval, UNSHADE=unshade)
            for name, given in {
                "WEATHER": {"WEATHER": records, "UNSHADE": unshade},
                "sky": {"GHI": sky["OUTPUT"]},
            }.items():
                mapped = valley_station.mapped(run, dem, **given)
                print(
                    f"  {step}, {name}, UNSHADE {unshade}: {mapped.sum() / own.sum() - 1:+.1%}, "
                    f"{mapped[11] / own[11] - 1:+.1%}; worst month {np.abs(mapped / own - 1).max():.1%}",
                    flush=True,
                )


if __name__ == "__main__":
    run_parts(coverage, covariance, other_records, atlas, valley)
