"""The groupings, limits and parts that the papers print."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support.papers_page import report_rows
from support.rasters import read_raster, write_raster
from support.station_maps import (
    GRID,
    HOUR,
    centre,
    edges,
    month_edges,
    station,
    table_rows,
    write_sky,
    write_stations,
)
from support.station_models import daily_sun, read_columns, read_csv, synthetic_days, write_days


def of_group(path, group):
    return {row[group]: row for row in table_rows(path) if row["group"] == group}


def test_estimates_in_records_are_grouped_by_season_and_sunshine(run, tmp_path):
    table = synthetic_days(days=365)
    clear = table["sunshine_h"] / daily_sun(table["date"], 24)[1] >= 0.8
    table["ghi_est_mj"] = table["ghi_mj"] + np.where(clear, 1, -2)
    path = write_days(tmp_path / "a.csv", table)
    made = run("validate", ESTIMATES=path, STATIONS=path, GROUPS=[1, 2], REPORT=True)
    weather, x, y = of_group(made["OUTPUT"], "weather"), table["ghi_mj"], table["ghi_est_mj"]
    assert [weather[kind]["bias"] for kind in ("clear", "cloudy")] == pytest.approx([1, -2])
    seasons = {name: row["n"] for name, row in of_group(made["OUTPUT"], "season").items()}
    assert seasons == {"DJF": 90, "MAM": 92, "JJA": 92, "SON": 91}
    assert table_rows(made["OUTPUT"])[0]["slope_zero"] == pytest.approx(x @ y / (x @ x))
    assert Path(made["REPORT"]).read_text(encoding="utf-8").count("<img") == 6
    assert (
        run("validate", ESTIMATES=path, STATIONS=path, DRY_ONLY=True)["N"] == (table["rain_mm"] < 0.1).sum()
    )


def test_hours_are_grouped_by_the_clock_and_by_their_images(run, tmp_path):
    times = edges("2021-06-10T08:00", 8, HOUR)
    records = write_stations(tmp_path / "a.csv", station("S", centre(2, 2), times, 1.0))
    sky = write_sky(tmp_path / "sky.tif", 1 + np.arange(8) / 10, times)
    images = write_raster(
        tmp_path / "images.tif",
        np.where(np.arange(8) < 3, 0.08, 0.6)[:, None, None] * np.ones((10, 10)),
        GRID,
        "EPSG:4326",
        descriptions=[(time + HOUR / 2).isoformat() for time in times[:-1]],
        metadata={"QUANTITY": "toa_reflectance"},
    )
    made = run("validate", INPUT=sky, STATIONS=records, GROUPS=[0, 2], VISIBLE=images, UNITS=1)["OUTPUT"]
    biases = {hour: row["bias"] for hour, row in of_group(made, "hour").items()}
    assert biases == pytest.approx({8 + step: step / 10 for step in range(8)}, abs=1e-5)
    assert {kind: row["n"] for kind, row in of_group(made, "weather").items()} == {"clear": 3, "cloudy": 5}


def test_a_fit_by_season_has_the_textbooks_limits(run, tmp_path):
    table = synthetic_days(days=365, noise=0.03)
    path = write_days(tmp_path / "a.csv", table)
    made = run("fitstationmodel", INPUT=path, STATION_MODEL=1, GROUP=3, REPORT=True)
    top, hours = daily_sun(table["date"], 24)
    summer = slice(151, 243)
    line = stats.linregress((table["sunshine_h"] / hours)[summer], (table["ghi_mj"] / top)[summer])
    slopes = [row for row in table_rows(made["OUTPUT"]) if row["term"] == "b" and row["month"] in (6, 7, 8)]
    half = stats.t.ppf(0.975, 90) * line.stderr
    expected = pytest.approx([line.slope - half, line.slope + half, line.rvalue**2], 1e-4)
    assert [[row["low"], row["high"], row["r2"]] for row in slopes] == [expected] * 3
    applied = read_columns(run("applystationmodel", INPUT=path, COEFFICIENTS=made["OUTPUT"])["OUTPUT"])
    assert np.isfinite(applied["ghi_est_mj"]).all()


@pytest.mark.parametrize("model", [1, 3])
def test_a_walls_parts_add_up_and_the_ground_gives_half_its_albedo(run, model):
    given = {"LATITUDE": 24, "MONTHLY": "12 " * 12, "GHI_UNITS": 3, "UNITS": 3, "TILT_MODEL": model}
    table = read_columns(run("tilttable", **given, TILTS="90", AZIMUTHS="180")["OUTPUT"])
    assert table["direct"] + table["diffuse"] + table["reflected"] == pytest.approx(
        table["radiation"], abs=1e-3
    )
    assert table["reflected"] == pytest.approx(1.2, 0.01)
    january = daily_sun(np.array(["2019-01-17"], "datetime64[D]"), 24)[0]
    assert table["clearness"][0] == pytest.approx(12 / january[0], 1e-3)


@pytest.mark.parametrize("count", [3, 4, 12, 30, 1000, 200_000])
def test_p_values_are_scipys(count):
    from heliomap.core.base.statistics import correlation_p_value

    for r in (0, 1e-4, -0.01, 0.1, -0.361, 0.553, 0.9, 0.9999):
        expected = 2 * stats.t.sf(abs(r) * np.sqrt((count - 2) / (1 - r * r)), count - 2)
        assert correlation_p_value(r, count) == pytest.approx(expected, rel=1e-7, abs=1e-300)
    assert correlation_p_value(1.0, count) == 0 and np.isnan(correlation_p_value(0.5, 2))


@pytest.mark.parametrize(("table", "mean", "probable"), [(4, -5.4, 8.3), (5, 4.3, 3.8)])
def test_huangs_probable_error_is_the_mean_relative_error(run, data, tmp_path, table, mean, probable):
    rows, months = read_csv(data(f"papers/huang1982_table{table}.csv")), month_edges(1981, 12)
    days = np.array([step.days for step in np.diff(months)])
    y, x = (
        np.array([float(row[f"{kind}_cal_cm2_day"]) for row in rows]) for kind in ("estimated", "observed")
    )
    own = station("S", (121, 24), months, 0.04184 * x * days, ghi_est_mj=0.04184 * y * days)
    path = write_stations(tmp_path / "a.csv", own)
    (row,) = of_group(run("validate", ESTIMATES=path, STATIONS=path)["OUTPUT"], "station").values()
    assert [row["mpe_pct"], row["pe_pct"]] == pytest.approx([mean, probable], abs=0.15)
    assert row["p_value"] == pytest.approx(stats.pearsonr(x, y)[1], rel=1e-6, abs=0)


def test_ten_day_errors_are_those_of_their_days(run, refusal, tmp_path):
    table = synthetic_days(days=60)
    error = np.random.default_rng(2).normal(0, 0.5, 60)
    path = write_days(tmp_path / "a.csv", {**table, "ghi_est_mj": table["ghi_mj"] + error})
    dekads = of_group(run("validate", ESTIMATES=path, STATIONS=path, GROUPS=[3])["OUTPUT"], "dekad")
    assert [row["n"] for row in dekads.values()] == [10, 10, 11, 10, 10, 8, 1]
    late = error[20:31]
    assert [dekads[3]["bias"], dekads[3]["rmse"]] == pytest.approx([late.mean(), np.sqrt(late @ late / 11)])
    assert "pairs are longer" in refusal("validate", ESTIMATES=path, STATIONS=path, GROUPS=[3], INTERVAL=2)


def test_stations_get_their_height_slope_and_sunshine(run, refusal, tmp_path):
    times, sunshine = edges("2021-06-10T08:00", 6, HOUR / 2), [0.1, 0.2, 0.3, 0.4, np.nan, 0.5]
    stations = (
        station("known", (121, 23.6), times, 0.5, elevation=7, sunshine_h=sunshine),
        station("unknown", (121.01, 23.61), times, 0.5),
    )
    records = write_stations(tmp_path / "a.csv", *stations)
    # A slope of 1 in 10 to the east of 121° E, at x = 250 km, with ripples that cells of 1 km smooth away.
    x = 244_050 + 100 * np.indices((120, 120))[1]
    heights = 1000 + (x - 250_000) / 10 + 4 * np.sin(np.indices((120, 120))[0] * 2 * np.pi / 5)
    dem = write_raster(tmp_path / "dem.tif", heights, (244_000, 100, 0, 2_617_000, 0, -100), "EPSG:3826")
    given = {"ESTIMATES": records, "STATIONS": records, "INTERVAL": 5}
    made = run("validate", **given, DEM=dem, PAIRS=True)
    rows = of_group(made["OUTPUT"], "station").values()
    assert [row["slope_deg"] for row in rows] == pytest.approx([np.degrees(np.arctan(0.1))] * 2, 0.02)
    assert [row["elevation"] for row in rows] == [7, pytest.approx(1102, abs=8)]
    assert read_columns(made["PAIRS"])["sunshine_h"] == pytest.approx([0.3, 0.7, *[np.nan] * 4], nan_ok=True)
    elsewhere = write_raster(tmp_path / "far.tif", heights, (0, 0.01, 0, 50, 0, -0.01), "EPSG:4326")
    assert "around any station" in refusal("validate", **given, DEM=elsewhere)


def test_a_map_within_terrain_is_calibrated_by_one_factor(run, refusal, tmp_path):
    days, values = edges("2021-03-01", 30), np.linspace(5, 20, 30)
    shaded = write_sky(tmp_path / "shaded.tif", values, days, QUANTITY="poa_global", SURFACE=1)
    records = write_stations(tmp_path / "s.csv", station("A", centre(2, 2), days, 0.7 * values + 2))
    made = run("calibrate", INPUT=shaded, STATIONS=records)["OUTPUT"]
    factor = (0.7 * values + 2) @ values / (values @ values)
    assert read_raster(made).bands[:, 0, 0] == pytest.approx(factor * values, 1e-4)
    assert "count twice" in refusal("tiltraster", GHI=made)


def test_yaos_months_and_rain_thresholds_are_scipys(run, tmp_path):
    table = synthetic_days(days=500, noise=0.04)
    path = write_days(tmp_path / "a.csv", table)
    made = run(
        "fitstationmodel", INPUT=path, STATION_MODEL=2, START="2019-02-01", END="2020-02-29", REPORT=True
    )
    page, fitted = Path(made["REPORT"]), slice(31, 425)
    assert re.search(r"Period\W+.{,40}2019-02-01 – 2020-02-29", page.read_text(encoding="utf-8"))
    assert "2019-01-01" not in page.read_text(encoding="utf-8")
    clearness, spread = table["ghi_mj"] / daily_sun(table["date"], 24)[0], table["tmax_c"] - table["tmin_c"]
    first, second = report_rows(page, "R² by year and month")
    expected = [
        f"{stats.pearsonr(spread[days], clearness[days])[0] ** 2:.2f}*"
        for days in (np.s_[31:59], np.s_[396:425])
    ]
    assert [first[:3], second[2:4]] == [["2019", "–", expected[0]], [expected[1], "–"]]
    rain, clearness = table["rain_mm"][fitted], clearness[fitted]
    thresholds = report_rows(page, "rain thresholds")
    assert [float(row[0]) for row in thresholds[:4]] == [0.5, 10, 20, 30]
    for threshold, count, _, linear, logarithmic, p_value in thresholds[:4]:
        wet = rain > float(threshold)
        expected = (
            wet.sum(),
            stats.pearsonr(rain[wet], clearness[wet])[0],
            *stats.pearsonr(np.log(rain[wet]), clearness[wet]),
        )
        assert [*map(float, (count, linear, logarithmic, p_value))] == pytest.approx(expected, abs=0.0051)


def test_records_are_aggregated_and_averaged_in_units(run, refusal, tmp_path):
    table = synthetic_days()
    path, days = write_days(tmp_path / "a.csv", table), pd.DataFrame(table, pd.DatetimeIndex(table["date"]))
    days["range_c"] = days.tmax_c - days.tmin_c
    months = days[["ghi_mj", "range_c", "rain_mm"]].resample("MS").mean()
    summed = run("aggregate", RECORDS=path, INTERVAL=2, UNITS=2, TABLE=True)["TABLE"]
    assert read_columns(summed)["ghi"] == pytest.approx(months.ghi_mj.to_numpy() / 3.6, 1e-5)
    assert not run("validate", ESTIMATES=summed, STATIONS=summed).warnings
    like = months.groupby(months.index.month)
    length = np.array([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
    normals = read_columns(run("normals", RECORDS=path, UNITS=1, TABLE=True)["TABLE"])
    for column, expected in {
        "ghi": like.ghi_mj.mean() * length,
        "ghi_sd": like.ghi_mj.std() * length,
        "range_c": like.range_c.mean(),
        "range_sd": like.range_c.std(),
        "rain_mm": like.rain_mm.mean() * length,
        "years": [3] * 12,
    }.items():
        assert normals[column] == pytest.approx(np.array(expected), 1e-4), column
    for interval, count in ((0, 1), (3, 36), (4, 365)):
        assert len(table_rows(run("normals", RECORDS=path, INTERVAL=interval, TABLE=True)["TABLE"])) == count
    assert "YEARS needs INPUT" in refusal("normals", RECORDS=path, TABLE=True, YEARS=True)
    assert "fill no interval" in refusal("normals", RECORDS=path, TABLE=True, START="2030-01-01")


def test_yus_table_2(run, data):
    monthly = read_csv(data("papers/yu2003_table1.csv"))[-1]
    given = {"LATITUDE": 24.77, "MONTHLY": " ".join(list(monthly.values())[3:15]), "GHI_UNITS": 3, "UNITS": 3}
    rows = report_rows(
        Path(run("tilttable", **given, TILT_MODEL=0, REPORT=True)["REPORT"]), "The monthly models compared"
    )
    printed = [list(row.values())[2:4] for row in read_csv(data("papers/yu2003_table2.csv"))]
    expected = np.array(printed, float).reshape(2, 2, 2).swapaxes(1, 2).reshape(2, 4)
    assert np.array([row[1:] for row in rows], float) == pytest.approx(expected)
