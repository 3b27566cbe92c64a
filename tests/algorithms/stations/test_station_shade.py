"""A valley station's own shade is taken out once. All but the Rofental is synthetic."""

import re

import numpy as np
import pandas as pd
import pvlib
import pytest
from support import valley_station
from support.rasters import read_raster, write_raster
from support.station_maps import HOUR, edges, month_edges, station, write_sky, write_stations

PLACE, CELL, SIDE = (121.0, 24.0), 0.0005, 81
WALL = 32.0
HOURS = edges("2021-11-01", 61 * 24, HOUR)
STEPS = {"hours": (HOURS, 5), "days": (edges("2021-11-01", 61), 4), "months": (month_edges(2021, 12)[10:], 2)}
CORNER = (PLACE[0] - CELL * SIDE / 2, CELL, 0, PLACE[1] + CELL * SIDE / 2, 0, -CELL)


@pytest.fixture
def dem(tmp_path):
    """A valley from north to south, with the station on its floor."""
    metres = np.abs(np.arange(SIDE) - SIDE // 2) * CELL * 111195 * np.cos(np.radians(PLACE[1]))
    heights = np.tile(100 + metres * np.tan(np.radians(WALL)), (SIDE, 1))
    return write_raster(tmp_path / "valley.tif", heights, CORNER, "EPSG:4326")


@pytest.fixture(scope="module")
def light():
    """Hourly MJ/m² on open ground and on the valley's floor, by pvlib and the valley's geometry."""
    times = pd.date_range(HOURS[0], periods=6 * (len(HOURS) - 1), freq="10min") + pd.Timedelta("5min")
    sun = pvlib.solarposition.ephemeris(times, PLACE[1], PLACE[0])
    clearness = np.repeat(np.random.default_rng(0).choice([0.2, 0.4, 0.55, 0.7, 0.72], 61), 144)
    ghi = clearness * 1400 * np.maximum(np.cos(np.radians(sun.zenith)), 0)
    dhi = pvlib.irradiance.erbs(ghi, sun.zenith, times).dhi
    seen = np.tan(np.radians(sun.elevation)) > np.tan(np.radians(WALL)) * np.abs(
        np.sin(np.radians(sun.azimuth))
    )
    svf = np.cos(np.radians(WALL))
    floor = (ghi - dhi) * seen + dhi * svf + 0.2 * (1 - svf) * 0.8 * ghi
    return [part.to_numpy().reshape(-1, 6).mean(axis=1) * 0.0036 for part in (ghi, floor)]


def sums(hours, times):
    return np.add.reduceat(hours, [(time - HOURS[0]) // HOUR for time in times[:-1]])


def records(folder, hours, step, **more):
    times = STEPS[step][0]
    return write_stations(folder / f"{step}.csv", station("V", PLACE, times, sums(hours, times), **more))


def at_station(run, dem, surface=1, **sky):
    extent = f"{PLACE[0]},{PLACE[0] + 1e-5},{PLACE[1]},{PLACE[1] + 1e-5}"
    made = run("irradiation", DEM=dem, EXTENT=extent, SURFACE=surface, UNITS=1, **sky)
    return read_raster(made["OUTPUT"]).values.item(), made


@pytest.mark.parametrize("step", STEPS)
@pytest.mark.parametrize("way", ["WEATHER", "GHI"])
def test_the_map_gives_a_valley_station_its_own_sum(run, tmp_path, dem, light, way, step):
    source = records(tmp_path, light[1], step)
    if way == "GHI":
        source = run("interpolatestations", INPUT=source, DEM=dem, INTERVAL=STEPS[step][1], CELL_SIZE=800)[
            "OUTPUT"
        ]
    assert light[1].sum() < 0.88 * light[0].sum()
    assert at_station(run, dem, **{way: source})[0] == pytest.approx(light[1].sum(), 0.02)
    assert at_station(run, dem, 2, **{way: source})[0] == pytest.approx(light[0].sum(), 0.06)


@pytest.mark.parametrize("step", ["hours", "months"])
def test_a_true_sky_is_neither_blamed_nor_dimmed_for_a_valley(run, tmp_path, dem, light, step):
    days = STEPS["days"][0]
    sky = write_sky(
        tmp_path / "true.tif", sums(light[0], days), days, shape=(SIDE, SIDE), geotransform=CORNER
    )
    given = {"INPUT": sky, "STATIONS": records(tmp_path, light[1], step), "DEM": dem}
    daily = light[0].sum() / 61
    assert abs(run("validate", **given)["BIAS"]) < 0.06 * daily
    assert run("validate", **given, UNSHADE=False)["BIAS"] > 0.12 * daily
    corrected = read_raster(run("calibrate", **given, CURVE=1)["OUTPUT"]).bands[:, 0, 0]
    assert corrected.mean() == pytest.approx(daily, 0.06)


def test_a_map_within_terrain_meets_the_shaded_record(run, tmp_path, dem, light):
    days, place = STEPS["days"][0], {"shape": (SIDE, SIDE), "geotransform": CORNER}
    shaded = write_sky(
        tmp_path / "map.tif", sums(light[1], days), days, **place, QUANTITY="poa_global", SURFACE=1
    )
    assert run("validate", INPUT=shaded, STATIONS=records(tmp_path, light[1], "days"), DEM=dem)["RMSE"] < 1e-3


def test_a_sunless_month_that_a_stack_cannot_give_back_is_told_with_its_size(run, tmp_path):
    metres = np.abs(np.arange(SIDE) - SIDE // 2) * CELL * 111195
    gorge = write_raster(
        tmp_path / "gorge.tif", np.tile(100 + 1.3 * metres, (SIDE, 1)).T, CORNER, "EPSG:4326"
    )
    source = write_stations(tmp_path / "gorge.csv", station("G", PLACE, month_edges(2021, 12)[11:], 130))
    made = run("interpolatestations", INPUT=source, DEM=gorge, INTERVAL=2, CELL_SIZE=800)
    told = int(re.search(r"too little: G (\d+)%", made.warnings)[1])
    assert at_station(run, gorge, GHI=made["OUTPUT"])[0] == pytest.approx(130 * (1 - told / 100), 0.02)
    assert at_station(run, gorge, WEATHER=source)[0] == pytest.approx(130, 0.02)


def test_night_bands_open_without_errors_from_gdal(run, tmp_path, capfd):
    run(
        "aggregate",
        INPUT=write_sky(tmp_path / "sky.tif", [0] * 8 + [1] * 8 + [0] * 8, HOURS[:25]),
        INTERVAL=4,
    )
    assert "dfMax" not in capfd.readouterr().err


def test_measured_diffuse_light_is_used(run, tmp_path, dem, light):
    source = records(tmp_path, light[1], "days", dhi_mj=sums(light[1], STEPS["days"][0]))
    assert at_station(run, dem, WEATHER=source)[0] == pytest.approx(light[1].sum(), 0.02)
    assert at_station(run, dem, 2, WEATHER=source)[0] < 1.17 * light[1].sum()


@pytest.mark.parametrize(
    ("step", "columns", "given"),
    [("hours", {}, {}), ("months", {}, {"UNSHADE": False}), ("months", {"elevation": 900}, {})],
    ids=["too bright", "turned off", "at another height"],
)
def test_open_ground_stays_as_it_is(run, tmp_path, dem, light, step, columns, given):
    source = records(tmp_path, light[0], step, **columns)
    sky = run("interpolatestations", INPUT=source, DEM=dem, INTERVAL=2, CLIMATE=False, **given)["OUTPUT"]
    for way in ({"WEATHER": source, **given}, {"GHI": sky}):
        assert at_station(run, dem, 2, **way)[0] == pytest.approx(light[0].sum(), 2e-3)


@pytest.mark.parametrize("kind", ["a model's", "without a position", "estimated"])
def test_what_no_sensor_measured_there_stays_as_it_is(run, tmp_path, dem, kind):
    days, path = STEPS["days"][0], tmp_path / "days.csv"
    if kind == "estimated":
        write_stations(path, station("V", PLACE, days, np.nan, ghi_filled=9))
        sky = {"GHI": run("interpolatestations", INPUT=path, DEM=dem, CLIMATE=False)["OUTPUT"]}
    else:
        power = (
            "-BEGIN HEADER-\nNASA/POWER CERES/MERRA2 Native Resolution Daily Data\n"
            f"Location: Latitude  {PLACE[1]}   Longitude {PLACE[0]}\n"
            "ALLSKY_SFC_SW_DWN     All Sky Surface Shortwave Downward Irradiance (MJ/m^2/day)\n"
            "-END HEADER-\nYEAR,MO,DY,ALLSKY_SFC_SW_DWN\n"
        )
        head, pattern = (power, "%Y,%m,%d") if kind == "a model's" else ("date,ghi_mj\n", "%Y-%m-%d")
        path.write_text(head + "".join(f"{day:{pattern}},9\n" for day in days[:-1]))
        sky = {"WEATHER": path}
    assert at_station(run, dem, 2, **sky)[0] == pytest.approx(9 * 61, 2e-3)


def test_daily_records_keep_the_backgrounds_hours_and_their_own_sums(run, tmp_path, dem, light):
    mornings = light[0] * np.where(np.arange(len(light[0])) % 24 < 12, 1.0, 0.4)
    background = write_sky(tmp_path / "sky.tif", mornings, HOURS, geotransform=(120.5, 0.1, 0, 24.5, 0, -0.1))
    source = records(tmp_path, light[1] * 0.7, "days")
    sky = run("interpolatestations", INPUT=source, DEM=dem, GHI=background, INTERVAL=5, CELL_SIZE=800)[
        "OUTPUT"
    ]
    hours = read_raster(sky).bands[:, 2, 2].reshape(61, 24)
    wanted = mornings.reshape(61, 24)
    np.testing.assert_allclose(hours[:, 14] / hours[:, 9], wanted[:, 14] / wanted[:, 9], 0.01)
    assert at_station(run, dem, GHI=sky)[0] == pytest.approx(0.7 * light[1].sum(), 0.02)


def test_the_rofental_gets_each_of_its_months_back(run, tmp_path, data):
    data(valley_station.FOLDER)
    source, own = valley_station.records(tmp_path, "days")
    assert valley_station.mapped(run, valley_station.dem(tmp_path), WEATHER=source) == pytest.approx(
        own, 0.02
    )


def test_a_station_outside_the_extent_is_unshaded_alike(run, tmp_path, dem, light):
    source = records(tmp_path, light[1], "months")
    aside = run("irradiation", DEM=dem, WEATHER=source, EXTENT="121.015,121.016,24.015,24.016", UNITS=1)
    assert aside.warnings.count("Open ground gets") == 1
    assert at_station(run, dem, WEATHER=source)[1].warnings.split("Open ground gets")[1][:9] in aside.warnings


def test_without_a_dem_there_is_no_horizon_to_search(run, tmp_path, light):
    source = records(tmp_path, light[1], "months")
    made = run("sitereport", WEATHER=source, LOCATION=f"{PLACE[0]},{PLACE[1]} [EPSG:4326]")
    assert "UNSHADE" not in made.log
