from pathlib import Path

import numpy as np
import pandas as pd
import pvlib
import pytest
from heliomap.core.atmosphere.air import Air
from heliomap.core.atmosphere.cheng import cheng_clear
from heliomap.core.sun.position import ephemeris, solar_position
from support.images import write_images
from support.rasters import read_raster
from support.station_maps import (
    GRID,
    HOUR,
    centre,
    edges,
    mean_between,
    month_edges,
    station,
    table_rows,
    write_sky,
    write_stations,
)

HERE = centre(1, 1)
DAYS, HOURS = edges("2021-03-10", 40), edges("2021-03-10", 960, HOUR)
SHAPE = (3, 3)


def bird(place, instants):
    instants = pd.DatetimeIndex(instants)
    zenith = pvlib.solarposition.ephemeris(instants, place[1], place[0])["zenith"].to_numpy()
    airmass = pvlib.atmosphere.get_relative_airmass(zenith)
    normal = pvlib.irradiance.get_extra_radiation(instants, 1367, "asce").to_numpy()
    return np.nan_to_num(
        pvlib.clearsky.bird(zenith, airmass, 0.2 * 0.76**-1.3, 0.2, 2.5, 0.28, dni_extra=normal)["ghi"]
    )


def true_index(index):
    return 0.05 + 1.9 * index - 2.7 * index**2 + 1.7 * index**3


@pytest.fixture(scope="module")
def hourly():
    """W/m² of a sky whose clear-sky index is wrong by a cubic, and of the truth."""
    clear = mean_between(bird, HERE, HOURS, 6)
    random = np.random.default_rng(3)
    index = np.clip(np.repeat(random.uniform(0.1, 1, 40), 24) + random.normal(0, 0.15, 960), 0.1, 1)
    return clear * index, clear * true_index(index)


def rmse(first, second):
    return np.sqrt(np.mean((first - second) ** 2))


@pytest.mark.parametrize("times", [HOURS, DAYS], ids=["hourly records", "daily records"])
def test_a_cubic_error_is_recovered_and_saved(run, tmp_path, hourly, times):
    watts, truth = hourly
    sky = write_sky(tmp_path / "sky.tif", watts, HOURS, "W/m2", SHAPE, SKY="satellite")
    measured = truth.reshape(len(times) - 1, -1).sum(axis=1) * 0.0036
    records = write_stations(tmp_path / "s.csv", station("臺中", HERE, times, measured))
    result = run("calibrate", INPUT=sky, STATIONS=records, FITTED=tmp_path / "fit.csv", REPORT=True)
    made = read_raster(result["OUTPUT"])
    assert rmse(watts, truth) > 40
    assert rmse(made.bands[:, 1, 1], truth) < 1
    assert (made.bands[watts == 0] == 0).all()
    assert result["RMSE_AFTER"] < 0.02 * result["RMSE_BEFORE"] and result["RMSE_ELSEWHERE"] is None
    assert (made.unit, made.descriptions) == ("W/m2", read_raster(sky).descriptions)
    assert [made.metadata[key] for key in ("QUANTITY", "SURFACE", "SKY")] == ["ghi", "2", "satellite"]
    terms = {row["term"]: float(row["value"]) for row in table_rows(result["FITTED"])}
    assert [terms[f"c{power}"] for power in range(4)] == pytest.approx([0.05, 1.9, -2.7, 1.7], abs=0.05)
    assert Path(result["REPORT"]).read_text(encoding="utf-8").count("<img") == 5
    assert not result.warnings

    later = write_sky(tmp_path / "later.tif", watts[480:] / 1000, HOURS[480:], "kWh/m2", SHAPE)
    again = run("calibrate", INPUT=later, COEFFICIENTS=result["FITTED"], REPORT=True)
    np.testing.assert_allclose(read_raster(again["OUTPUT"]).bands * 1000, made.bands[480:], 1e-4)


def test_only_the_days_from_start_to_end_teach_but_all_are_corrected(run, tmp_path):
    days = np.random.default_rng(0).uniform(5, 18, 40)
    measured = days * np.where(np.arange(40) < 22, 1.2, 0.5)
    sky = write_sky(tmp_path / "sky.tif", days, DAYS)
    records = write_stations(tmp_path / "s.csv", station("A", HERE, DAYS, measured))
    result = run("calibrate", INPUT=sky, STATIONS=records, END="2021-03-31")
    np.testing.assert_allclose(read_raster(result["OUTPUT"]).bands[:, 9, 9], 1.2 * days, 1e-5)
    assert "One factor" in result.log


def test_errors_after_are_out_of_sample(run, tmp_path):
    """March reads 20% high and April 20% low, so each month's lesson harms the other."""
    days = np.full(40, 15.0)
    measured = np.where(np.arange(40) < 22, 18, 12)
    sky = write_sky(tmp_path / "sky.tif", days, DAYS)
    records = write_stations(tmp_path / "s.csv", station("A", HERE, DAYS, measured))
    result = run("calibrate", INPUT=sky, STATIONS=records, CURVE=1)
    assert (result["RMSE_BEFORE"], result["RMSE_AFTER"]) == pytest.approx((3, 6), 1e-5)
    assert "does not help" in result.warnings
    best = run("calibrate", INPUT=sky, STATIONS=records, REPORT=True)
    np.testing.assert_allclose(read_raster(best["OUTPUT"]).bands, 15, 1e-6)
    assert best["RMSE_AFTER"] == best["RMSE_BEFORE"] and "left as it is" in best.warnings


def test_stations_correct_the_sky_across_space(run, tmp_path):
    days = np.random.default_rng(0).uniform(5, 18, 40)
    factor = np.linspace(0.8, 1.2, 10)
    cells = [(row, col) for row in (0, 5, 9) for col in (0, 3, 6, 9)]
    sky = np.tile(days[:, None, None], (1, 10, 10))
    sky[:, 2, 2] = np.nan
    sky = write_sky(tmp_path / "sky.tif", sky, DAYS)
    rows = [station(f"{row}{col}", centre(row, col), DAYS, days * factor[col]) for row, col in cells]
    records = write_stations(tmp_path / "s.csv", *rows)
    result = run("calibrate", INPUT=sky, STATIONS=records, FITTED=True, REPORT=True)
    made = read_raster(result["OUTPUT"]).bands
    gain = made[0] / days[0]
    assert [gain[cell] for cell in cells] == pytest.approx([factor[col] for _, col in cells], 1e-3)
    assert np.isnan(gain).sum() == 1 and np.nanmax(np.abs(gain - factor)) < 0.04
    assert result["RMSE_AFTER"] < 1e-3 < result["RMSE_ELSEWHERE"] < result["RMSE_BEFORE"] / 2
    again = run("calibrate", INPUT=sky, COEFFICIENTS=result["FITTED"], MEMORY_MB=16)
    np.testing.assert_allclose(read_raster(again["OUTPUT"]).bands, made, 1e-5)
    flat = run("calibrate", INPUT=sky, STATIONS=records, ACROSS_SPACE=False, CURVE=1)
    np.testing.assert_allclose(read_raster(flat["OUTPUT"]).bands[:, 0], np.tile(days[:, None], 10), 1e-5)


def test_months_of_any_year_are_calibrated(run, tmp_path):
    months, daily = month_edges(2021, 12), np.arange(8.0, 20)
    sky = write_sky(tmp_path / "sky.tif", daily, [f"--{month:02d}" for month in range(1, 13)], "MJ/m2/day")
    rows = station("A", HERE, months, 0.9 * daily * [step.days for step in np.diff(months)])
    made = read_raster(
        run("calibrate", INPUT=sky, STATIONS=write_stations(tmp_path / "s.csv", rows))["OUTPUT"]
    )
    np.testing.assert_allclose(made.bands[:, 0, 0], 0.9 * daily, 1e-5)
    assert made.descriptions[0] == "--01"


def test_instants_are_calibrated(run, tmp_path):
    instants = edges("2021-03-10T06:00", 72, HOUR / 6)
    sky = write_sky(tmp_path / "sky.tif", bird(HERE, instants), instants, "W/m2", SHAPE)
    rows = station("A", HERE, HOURS[:25], 0.8 * 0.0036 * mean_between(bird, HERE, HOURS[:25]))
    made = read_raster(
        run("calibrate", INPUT=sky, STATIONS=write_stations(tmp_path / "s.csv", rows))["OUTPUT"]
    )
    np.testing.assert_allclose(made.bands[:, 1, 1], 0.8 * bird(HERE, instants), atol=2)


def coefficients(path, *rows):
    path.write_text("\n".join(["model,station,term,value", *rows]), encoding="utf-8")
    return path


def test_a_typed_factor_suits_bands_of_any_length_but_is_applied_once(run, refusal, tmp_path):
    sky = write_sky(tmp_path / "sky.tif", [10, 20], DAYS[:3])
    typed = coefficients(tmp_path / "c.csv", "calibration,,c1,0.9", "calibration,,band_s,3600")
    result = run("calibrate", INPUT=sky, COEFFICIENTS=typed)
    assert read_raster(result["OUTPUT"]).bands[:, 0, 0] == pytest.approx([9, 18])
    again = {"INPUT": result["OUTPUT"], "COEFFICIENTS": typed}
    assert "twice" in refusal("calibrate", **again)
    twice = run("calibrate", **again, ALLOW_EXTRAPOLATION=True)
    assert read_raster(twice["OUTPUT"]).bands[:, 0, 0] == pytest.approx([8.1, 16.2])
    assert "START" in refusal("calibrate", INPUT=sky, COEFFICIENTS=typed, START="2021-03-10")
    curve = coefficients(tmp_path / "d.csv", "calibration,,c2,0.9", "calibration,,band_s,3600")
    assert "learnt on bands of 1 h" in refusal("calibrate", INPUT=sky, COEFFICIENTS=curve)


def test_bad_input_is_refused(refusal, tmp_path):
    sky = write_sky(tmp_path / "sky.tif", [10, 20], DAYS[:3])
    records = write_stations(tmp_path / "s.csv", station("A", HERE, DAYS[:3], 12))
    model = coefficients(tmp_path / "a.csv", "angstrom,,a,0.25")
    placeless = coefficients(tmp_path / "b.csv", "calibration,,c1,1", "calibration,X,factor,1.1")
    shaded = write_sky(tmp_path / "shaded.tif", [10, 20], DAYS[:3], QUANTITY="poa_global", SURFACE=1)
    dark = write_sky(tmp_path / "dark.tif", [0, 0], DAYS[:3])
    assert "either STATIONS" in refusal("calibrate", INPUT=sky)
    assert "either STATIONS" in refusal("calibrate", INPUT=sky, STATIONS=records, COEFFICIENTS=model)
    assert "FITTED" in refusal("calibrate", INPUT=sky, COEFFICIENTS=model)
    assert "station X needs" in refusal("calibrate", INPUT=sky, COEFFICIENTS=placeless)
    assert "SURFACE 2" in refusal("calibrate", INPUT=shaded, STATIONS=records, CURVE=2)
    assert "needs 20 pairs" in refusal("calibrate", INPUT=sky, STATIONS=records, CURVE=3)
    assert "one short period" in refusal("calibrate", INPUT=sky, STATIONS=records, END="2021-03-10")
    assert "no radiation" in refusal("calibrate", INPUT=dark, STATIONS=records)
    assert "both VISIBLE and STATIONS" in refusal(
        "calibrate", INPUT=sky, STATIONS=records, FITTED_CLOUDS=True
    )
    assert not list(tmp_path.rglob("output*"))


@pytest.mark.parametrize("infrared", [True, False])
def test_chengs_cloud_coefficient_is_recovered_from_the_images(run, tmp_path, infrared):
    random = np.random.default_rng(0)
    instants = [day + HOUR * (hour + 0.5) for day in DAYS[:-1] for hour in range(8, 16)]
    times = np.array([instant.timestamp() for instant in instants])
    albedo, kelvin = random.uniform(0.15, 0.75, 320), random.uniform(210, 300, 320)

    def coefficient(temperature):
        return 0.7 + 0.5 * (300 - temperature) / 90 if infrared else 0.8 + 0 * temperature

    clear = cheng_clear(*cos_zenith_and_sun(times), Air(0.3, 2.5, 0.15)).ghi
    watts = clear * (1 - coefficient(kelvin) * albedo)
    minutes = [[instant - HOUR / 60, instant + HOUR / 60] for instant in instants]
    rows = [station("A", HERE, ends, own * 120e-6, elevation=0) for ends, own in zip(minutes, watts)]
    images = {
        "VISIBLE": write_images(tmp_path / "v.tif", times, albedo[:, None, None] * np.ones(SHAPE), GRID)
    }
    if infrared:
        kelvins = kelvin[:, None, None] * np.ones(SHAPE)
        images["IR_WINDOW"] = write_images(tmp_path / "t.tif", times, kelvins, GRID, "brightness_temperature")
    sky = write_sky(tmp_path / "sky.tif", clear * (1 - albedo), instants, "W/m2", SHAPE)
    records = write_stations(tmp_path / "s.csv", *rows)
    result = run("calibrate", INPUT=sky, STATIONS=records, AOD=0.3, FITTED_CLOUDS=True, REPORT=True, **images)
    table = [row for row in table_rows(result["FITTED_CLOUDS"]) if 0.2 < row["albedo"] < 0.8]
    assert len(table) == (12 if infrared else 3)
    assert [row["a"] for row in table] == pytest.approx(
        [coefficient(row["t13_k"]) for row in table], abs=0.05
    )
    assert "With the table" in Path(result["REPORT"]).read_text(encoding="utf-8")


def cos_zenith_and_sun(times):
    return solar_position(times, HERE[1], HERE[0]).cos_zenith, ephemeris(times).dni_extra
