"""Breaks, names, filled gaps, tables of months, and files for crop models."""

from pathlib import Path

import numpy as np
import pytest
from support.station_maps import edges, table_rows, write_sky
from support.station_models import (
    TAIWAN,
    between,
    daily_sun,
    joined,
    read_columns,
    rows_of,
    synthetic_days,
    taiwan_days,
    without,
    write_days,
)

WEATHER = ("ghi_mj", "sunshine_h", "tmax_c", "tmin_c", "rain_mm", "cloud")


@pytest.fixture
def stepped():
    """A sensor that reads 12% less from 1 July 2020, and the truth."""
    table = synthetic_days(noise=0.02)
    truth = table["ghi_mj"].copy()
    table["ghi_mj"][between(table, "2020-07-01", "2030")] *= 0.88
    return table, truth


@pytest.mark.parametrize("algorithm", ["checkstations", "fitstationmodel"])
def test_a_step_is_listed_with_its_date_its_size_and_the_stations_name(run, tmp_path, stepped, algorithm):
    table = {**stepped[0], "name": np.full(1096, "<b>恆春", object)}
    made = run(algorithm, INPUT=write_days(tmp_path / "a.csv", table), BREAKS=True, REPORT=True)
    (step,) = table_rows(made["BREAKS"])
    assert abs(np.datetime64(step["date"]) - np.datetime64("2020-07-01")).astype(int) <= 5
    assert (step["change_pct"], step["name"]) == (pytest.approx(-12, abs=1), "<b>恆春")
    assert "S &lt;b&gt;恆春" in Path(made["REPORT"]).read_text(encoding="utf-8")


def test_the_adjusted_column_is_what_the_latest_sensor_would_have_read(run, tmp_path, stepped):
    checked = read_columns(run("checkstations", INPUT=write_days(tmp_path / "a.csv", stepped[0]))["OUTPUT"])
    for days in (slice(500), slice(600, None)):
        assert checked["ghi_adj_mj"][days] == pytest.approx(0.88 * stepped[1][days], 0.02)


def test_a_gap_is_filled_at_the_level_of_its_time(run, tmp_path, stepped):
    table, gaps = stepped[0], (slice(200, 260), slice(800, 860))
    recorded = table["ghi_mj"].copy()
    table["ghi_mj"][np.r_[gaps]] = np.nan
    filled = read_columns(
        run("applystationmodel", INPUT=write_days(tmp_path / "a.csv", table), PRESET=14)["OUTPUT"]
    )
    for gap in gaps:
        assert filled["ghi_filled"][gap].sum() == pytest.approx(recorded[gap].sum(), 0.02)
        assert set(filled["ghi_source"][gap]) == {"angstrom"}
    assert filled["ghi_source"][0] == "measured"


def test_two_months_taken_from_hengchuns_record_come_back(run, data, tmp_path):
    """In 2017 its sensor read 15% less than its latest, to which the model is fitted."""
    table = taiwan_days(data(TAIWAN))
    table = rows_of(table, table["station"] == "467590")
    fitted = run("fitstationmodel", INPUT=write_days(tmp_path / "a.csv", table))["OUTPUT"]
    gap, recorded = between(table, "2017-03-01", "2017-04-30"), table["ghi_mj"].copy()
    table["ghi_mj"][gap] = np.nan
    made = run("applystationmodel", INPUT=write_days(tmp_path / "b.csv", table), COEFFICIENTS=fitted)
    filled, gap = read_columns(made["OUTPUT"]), gap & np.isfinite(recorded)
    assert filled["ghi_filled"][gap].sum() == pytest.approx(recorded[gap].sum(), 0.06)


def test_a_preset_without_sunshine_falls_back_on_temperature(run, tmp_path):
    table = without(synthetic_days(days=30), "ghi_mj")
    table["sunshine_h"][10] = np.nan
    made = run("applystationmodel", INPUT=write_days(tmp_path / "a.csv", table), PRESET=14)
    filled, spread = read_columns(made["OUTPUT"]), table["tmax_c"][10] - table["tmin_c"][10]
    assert filled["ghi_filled"][10] == pytest.approx(0.16 * spread**0.5 * daily_sun(table["date"], 24)[0][10])
    assert filled["ghi_source"][9:11].tolist() == ["angstrom", "hargreaves"] and "1 rows" in made.warnings


@pytest.fixture
def outage(tmp_path):
    """S lacks 20 rows and all values in 20 more; N, under the same weather, reads a tenth more."""
    own, neighbour = synthetic_days(days=400), synthetic_days("N", 24.1, days=400)
    truth = {name: own[name].copy() for name in WEATHER}
    neighbour["ghi_mj"] *= 1.1
    neighbour["tmax_c"] += 2
    for name in WEATHER:
        own[name][120:140] = np.nan
    own = rows_of(own, np.r_[:100, 120:400])
    return (
        write_days(tmp_path / "one.csv", own),
        write_days(tmp_path / "two.csv", joined(own, neighbour)),
        truth,
    )


def test_an_outage_is_filled_from_a_neighbour_on_a_full_calendar(run, outage):
    assert len(table_rows(run("applystationmodel", INPUT=outage[1], PRESET=14)["OUTPUT"])) == 780
    filled = read_columns(run("applystationmodel", INPUT=outage[1], PRESET=14, COMPLETE=True)["OUTPUT"])
    own = rows_of(filled, filled["station"] == "S")
    assert own["ghi_filled"] == pytest.approx(outage[2]["ghi_mj"], 0.005)
    assert set(own["ghi_source"][100:140]) == {"neighbours"}


def test_a_lone_station_takes_a_sky_or_else_the_season(run, outage, tmp_path):
    sky = write_sky(tmp_path / "sky.tif", 0.8 * outage[2]["ghi_mj"], edges("2019-01-01", 400), shape=(12, 12))
    given = {"INPUT": outage[0], "PRESET": 14, "COMPLETE": True}
    filled = read_columns(run("applystationmodel", **given, GHI=sky)["OUTPUT"])
    assert filled["ghi_filled"] == pytest.approx(outage[2]["ghi_mj"], 0.005)
    made = run("applystationmodel", **given)
    assert (
        set(read_columns(made["OUTPUT"])["ghi_source"][100:140]) == {"usual"} and "40 rows" in made.warnings
    )


def test_records_are_summed_to_ten_days(run, refusal, tmp_path):
    table = synthetic_days(days=59)
    path = write_days(tmp_path / "a.csv", table)
    summed = read_columns(run("aggregate", RECORDS=path, INTERVAL=3, TABLE=True)["TABLE"])
    starts = [0, 10, 20, 31, 41, 51]
    assert summed["ghi_mj"] == pytest.approx(np.add.reduceat(table["ghi_mj"], starts))
    assert summed["tmax_c"][2] == pytest.approx(table["tmax_c"][20:31].mean())
    assert "TABLE" in refusal("aggregate", RECORDS=path, INTERVAL=3)


@pytest.mark.parametrize(("kind", "names"), [(0, ["SXXX1901.WTH", "SXXX2001.WTH"]), (1, ["S.met"])])
def test_files_for_crop_models_have_every_day_and_are_read_back(run, outage, tmp_path, kind, names):
    folder = Path(run("cropweather", INPUT=outage[1], FORMAT=kind)["OUTPUT"])
    back = read_columns(run("importstations", INPUT=[folder / name for name in names])["OUTPUT"])
    assert (len(back["date"]), back["date"][0], back["lat"][0]) == (400, "2019-01-01", 24)
    for name in ("ghi_mj", "tmax_c", "tmin_c", "rain_mm"):
        assert back[name] == pytest.approx(outage[2][name], abs=0.1)
