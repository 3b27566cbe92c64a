from pathlib import Path

import numpy as np
import pytest
from support.station_models import (
    between,
    daily_sun,
    has_flag,
    joined,
    monthly,
    read_columns,
    rows_of,
    synthetic_days,
    without,
    write_days,
)

SPRING = ("2020-03-01", "2020-05-31")


@pytest.fixture
def check(run, tmp_path):
    def checked(table, **parameters):
        result = run("checkstations", INPUT=write_days(tmp_path / "records.csv", table), **parameters)
        return read_columns(result["OUTPUT"])

    return checked


def scaled(table, column, factor, period=SPRING):
    rows = between(table, *period)
    return {**table, column: np.where(rows, factor, 1) * table[column]}, rows


@pytest.mark.parametrize("latitude", [0, 24, -35, 69.7, -77.8, 90])
def test_a_sound_station_gets_no_flag(check, latitude):
    table = synthetic_days(latitude=latitude, noise=0.03)
    assert not (check(table)["flag"] != "").any()


@pytest.mark.parametrize(
    ("values", "flag"),
    [
        ({"ghi_mj": 45}, "ghi_mj:range"),
        ({"ghi_mj": -1}, "ghi_mj:range"),
        ({"ghi_mj": 0}, "ghi_mj:zero"),
        ({"sunshine_h": 16}, "sunshine_h:range"),
        ({"rain_mm": -9.8}, "rain_mm:range"),
        ({"cloud": 7}, "cloud:range"),
        ({"tmax_c": -99.5}, "tmax_c:range"),
        ({"tmax_c": 5, "tmin_c": 9}, "tmax_c:order;tmin_c:order"),
        ({"tmax_c": 0, "tmin_c": 0}, "tmax_c:zero;tmin_c:zero"),
        ({"ghi_mj": 28, "sunshine_h": 0, "tmax_c": 26, "tmin_c": 15, "rain_mm": 0}, "sunshine_h:zero"),
        ({"ghi_mj": 3, "sunshine_h": 12, "tmax_c": 26, "tmin_c": 15, "rain_mm": 0}, "ghi_mj:conflict"),
    ],
)
def test_one_bad_day_is_flagged_in_its_own_column(check, values, flag):
    table = synthetic_days(days=400, noise=0.03)
    for column, value in values.items():
        table[column][170] = value
    flags = check(table)["flag"]
    assert flags[170] == flag
    assert (flags != "").sum() == 1


def test_a_stuck_logger(check):
    table = synthetic_days(days=400, noise=0.03)
    table["ghi_mj"][100:107] = 12.34
    assert np.flatnonzero(has_flag(check(table), "ghi_mj:stuck")).tolist() == list(range(100, 107))


@pytest.mark.parametrize(("latitude", "factor"), [(24, 0.75), (-35, 1.25), (69.7, 0.7)])
def test_drift_at_one_station_is_found_to_within_days(check, latitude, factor):
    table, rows = scaled(synthetic_days(latitude=latitude, noise=0.03), "ghi_mj", factor)
    assert (has_flag(check(table), "ghi_mj:drift") != rows).sum() <= 5


def test_a_short_fault_in_a_long_record(check):
    table, rows = scaled(synthetic_days(days=7000, noise=0.03), "ghi_mj", 0.7, ("2028-06-01", "2028-06-20"))
    assert (has_flag(check(table), "ghi_mj:drift") != rows).sum() <= 3


def test_a_fault_that_fills_most_of_the_record(check):
    table, rows = scaled(synthetic_days(noise=0.03), "ghi_mj", 0.5, ("2019-12-01", "2022"))
    assert (has_flag(check(table), "ghi_mj:drift") != rows).sum() <= 3


def test_slow_ageing(check):
    table = synthetic_days(days=3000, noise=0.03)
    table["ghi_mj"] *= np.interp(np.arange(3000), [2000, 3000], [1, 0.6])
    flagged = has_flag(check(table), "ghi_mj:drift")
    assert flagged[-300:].all()
    assert not flagged[:2200].any()


def test_a_failing_sunshine_recorder_is_not_blamed_on_the_pyranometer(check):
    table, rows = scaled(synthetic_days(noise=0.03), "sunshine_h", 0.2)
    checked = check(table)
    assert has_flag(checked, "sunshine_h:")[rows].mean() > 0.9
    assert has_flag(checked, "ghi_mj:").sum() <= 3


def test_drift_without_sunshine(check):
    table, rows = scaled(without(synthetic_days(noise=0.03), "sunshine_h", "cloud"), "ghi_mj", 0.7)
    assert (has_flag(check(table), "ghi_mj:drift") != rows).sum() <= 10


@pytest.mark.parametrize("stations", [2, 4])
def test_neighbours_tell_a_fault_from_a_dull_season(check, stations):
    def radiation_only(number):
        table = without(synthetic_days(f"S{number}", 24 + 0.1 * number), "sunshine_h", "tmax_c", "rain_mm")
        table["ghi_mj"] *= np.random.default_rng(number).normal(1, 0.05, 1096)
        return scaled(table, "ghi_mj", 0.6, ("2021-06-01", "2021-08-31"))[0]

    faulty, rows = scaled(radiation_only(0), "ghi_mj", 0.5)
    flagged = has_flag(check(joined(faulty, *map(radiation_only, range(1, stations)))), "ghi_mj:drift")
    assert (flagged[:1096] != rows).sum() <= 5
    assert flagged[1096:].sum() <= 5


@pytest.mark.parametrize("absent", [(), ("sunshine_h",)])
def test_kilowatt_hours_read_as_megajoules(check, absent):
    table = without(synthetic_days(days=400, noise=0.03), *absent)
    table["ghi_mj"] /= 3.6
    assert has_flag(check(table), "ghi_mj:level").all()


def test_monthly_records(check):
    table, _ = scaled(synthetic_days(days=2557, noise=0.03), "ghi_mj", 0.6)
    months = monthly(table)
    assert (has_flag(check(months), "ghi_mj:") == between(months, *SPRING)).all()


def test_twilight_in_polar_night_is_no_fault(check):
    table = synthetic_days(latitude=69.7, noise=0.03)
    dark = daily_sun(table["date"], 69.7)[0] == 0
    table["ghi_mj"][dark] = 0.05
    assert dark.sum() > 100
    assert not (check(table)["flag"] != "").any()


def test_tolerance(check):
    table, rows = scaled(synthetic_days(noise=0.02), "ghi_mj", 0.9)
    assert not has_flag(check(table), "drift").any()
    assert (has_flag(check(table, TOLERANCE=5), "drift") != rows).sum() <= 5


def test_a_users_flag_stays_and_checking_twice_changes_nothing(run, tmp_path):
    table, _ = scaled(synthetic_days(noise=0.03), "ghi_mj", 0.7)
    table["flag"] = np.array(["rain_mm:blocked"] + [""] * 1095, object)
    once = run("checkstations", INPUT=write_days(tmp_path / "records.csv", table))
    flags = read_columns(once["OUTPUT"])["flag"]
    assert flags[0] == "rain_mm:blocked"
    assert once["FLAGGED"] == (flags != "").sum()
    assert (read_columns(run("checkstations", INPUT=once["OUTPUT"])["OUTPUT"])["flag"] == flags).all()


def test_a_short_record_is_said_to_be_unjudged(run, tmp_path):
    path = write_days(tmp_path / "short.csv", rows_of(synthetic_days(), slice(1)))
    assert "drift: S" in run("checkstations", INPUT=path, REPORT=True).warnings


def test_the_report_dates_the_drift_and_escapes_names(run, tmp_path):
    table, _ = scaled(synthetic_days("<b>臺北</b>", noise=0.005), "ghi_mj", 0.5)
    result = run("checkstations", INPUT=write_days(tmp_path / "records.csv", table), REPORT=True)
    page = Path(result["REPORT"]).read_text(encoding="utf-8")
    assert "<td>2020-03-01</td><td>2020-05-31</td>" in page
    assert "&lt;b&gt;臺北" in page
    assert page.count("<img") == 1


def test_diffuse_radiation_cannot_exceed_global(check):
    table = synthetic_days(days=60, noise=0.03)
    table["dhi_mj"] = 0.5 * table["ghi_mj"]
    table["dhi_mj"][30] = 1.3 * table["ghi_mj"][30]
    assert np.flatnonzero(check(table)["flag"] == "dhi_mj:above_global").tolist() == [30]


@pytest.mark.parametrize(("decimals", "stuck"), [(0, False), (1, True)])
def test_whole_degrees_may_repeat_for_a_week_but_tenths_may_not(check, decimals, stuck):
    table = synthetic_days(days=60, noise=0.03)
    for column in ("tmax_c", "tmin_c"):
        table[column] = table[column].round(decimals)
        table[column][20:27] = table[column][20]
    assert ("tmax_c:stuck" in check(table)["flag"][23]) == stuck
