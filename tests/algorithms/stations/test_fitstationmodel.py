from pathlib import Path

import numpy as np
import pytest
from support.station_maps import centre, edges, month_edges, table_rows, write_sky
from support.station_models import (
    between,
    daily_sun,
    joined,
    monthly,
    read_columns,
    rows_of,
    synthetic_days,
    terms_of,
    without,
    write_days,
)

ANGSTROM = {"a": 0.2, "b": 0.55}


@pytest.fixture
def records(tmp_path):
    return lambda table: write_days(tmp_path / "records.csv", table)


def assert_terms(path, expected, rel=0.005):
    found = terms_of(path)
    assert {term: found[term] for term in expected} == pytest.approx(expected, rel=rel)


def radiation_by(model, table):
    """The models' formulas, written out, with the coefficients that they are given."""
    top, hours = daily_sun(table["date"], table["lat"])
    dt, rain, cloud, s = (
        table["tmax_c"] - table["tmin_c"],
        table["rain_mm"],
        table["cloud"],
        table["sunshine_h"] / hours,
    )
    month = table["date"].astype("datetime64[M]").astype(int) % 12 + 1
    season = np.isin(month, range(6, 11) if table["lat"][0] > 0 else (12, 1, 2, 3, 4))
    wet = 1.0 * (rain >= 0.1)
    before, after = np.r_[wet[0], wet[:-1]], np.r_[wet[1:], wet[-1]]
    clearness, terms = {
        1: (0.2 + 0.55 * s, ANGSTROM),
        2: (
            0.05 * dt**1.05 * (1 - 0.08 * np.log(np.where(season & (rain >= 10), rain, 1))),
            {"a": 0.05, "b": 1.05, "c": -0.08},
        ),
        3: (0.17 * np.sqrt(dt), {"k": 0.17}),
        4: (0.72 * (1 - np.exp(-0.02 * dt**2.1)), {"a": 0.72, "b": 0.02, "c": 2.1}),
        5: (
            0.12 * dt**0.7 * (1 - 0.01 * rain + 6e-5 * rain**2),
            {"a": 0.12, "b": 0.7, "c": -0.01, "d": 6e-5},
        ),
        6: (0.65 - (1.5 * before + 4 * wet + after) / top, {"a": 0.65, "b": -1.5, "c": -4, "d": -1}),
        7: (0.75 - 0.1 * cloud - 0.4 * cloud**2, {"a": 0.75, "b": -0.1, "c": -0.4}),
    }[model]
    return top * clearness, terms


@pytest.mark.parametrize("latitude", [24, -35])
@pytest.mark.parametrize("model", range(1, 8))
def test_each_formula_is_recovered_and_applied(run, records, model, latitude):
    table = synthetic_days(latitude=latitude, days=500)
    table["ghi_mj"], terms = radiation_by(model, table)
    fitted = run("fitstationmodel", INPUT=records(table), STATION_MODEL=model)
    assert_terms(fitted["OUTPUT"], terms)
    assert fitted["RMSE"] < 0.001
    filled = run("applystationmodel", INPUT=records(without(table, "ghi_mj")), COEFFICIENTS=fitted["OUTPUT"])
    np.testing.assert_allclose(read_columns(filled["OUTPUT"])["ghi_filled"], table["ghi_mj"], atol=0.001)


def test_the_table(run, records):
    rows = table_rows(run("fitstationmodel", INPUT=records(synthetic_days()), STATION_MODEL=1)["OUTPUT"])
    assert list(rows[0]) == [
        "model",
        "station",
        "month",
        "period",
        "term",
        "value",
        "n",
        "rmse",
        "r2",
        "low",
        "high",
        "r",
    ]
    assert [
        (row["model"], row["station"], row["month"], row["period"], row["term"], row["n"]) for row in rows
    ] == [("angstrom", "S", None, "day", term, 1096) for term in "abt"]


def test_transmissivity_as_in_table_6_of_huang_and_hsu(run, records):
    table = synthetic_days(latitude=25.0333)
    top, hours = daily_sun(table["date"], 25.0333)
    table["ghi_mj"] = top * (0.1974 + 0.5625 * table["sunshine_h"] / hours)
    fitted = run("fitstationmodel", INPUT=records(table), STATION_MODEL=1, PERIOD=2)["OUTPUT"]
    assert terms_of(fitted)["t"] == pytest.approx(0.7797, abs=0.003)


@pytest.mark.parametrize(("period", "name", "count"), [(1, "ten_days", 108), (2, "month", 36)])
def test_longer_periods(run, records, period, name, count):
    fitted = run("fitstationmodel", INPUT=records(synthetic_days()), STATION_MODEL=1, PERIOD=period)["OUTPUT"]
    assert_terms(fitted, ANGSTROM, rel=0.03)
    assert {(row["period"], row["n"]) for row in table_rows(fitted)} == {(name, count)}


def test_monthly_records_are_fitted_as_months(run, records):
    result = run("fitstationmodel", INPUT=records(monthly(synthetic_days())))
    assert "on months" in result.log
    assert table_rows(result["OUTPUT"])[0]["model"] == "angstrom"


def test_groups(run, records):
    path = records(joined(synthetic_days("A"), synthetic_days("B", 23, seed=2)))
    for group, expected in enumerate(
        [
            {("A", None), ("B", None)},
            {(name, month) for name in "AB" for month in range(1, 13)},
            {(None, None)},
        ]
    ):
        rows = table_rows(run("fitstationmodel", INPUT=path, STATION_MODEL=1, GROUP=group)["OUTPUT"])
        assert {(row["station"], row["month"]) for row in rows} == expected


def test_the_error_is_with_each_station_left_out(run, records):
    tables = [synthetic_days(name, days=365) for name in "ABC"]
    top = daily_sun(tables[0]["date"], 24)[0]
    for table, shift in zip(tables, (-0.06, 0, 0.06)):
        table["ghi_mj"] += shift * top
    result = run("fitstationmodel", INPUT=records(joined(*tables)), STATION_MODEL=1, GROUP=2)
    # An outer station is 0.09 from the mean of the other two; in sample it would be 0.06.
    assert result["RMSE"] == pytest.approx(0.09 * np.sqrt(2 / 3 * np.mean(top**2)), rel=0.01)


@pytest.mark.parametrize(("truth", "name"), [(1, "angstrom"), (4, "bristow_campbell"), (7, "cloud")])
def test_the_default_finds_the_true_model(run, records, truth, name):
    table = synthetic_days()
    table["ghi_mj"] = radiation_by(truth, table)[0] + np.random.default_rng(5).normal(0, 0.3, 1096)
    assert table_rows(run("fitstationmodel", INPUT=records(table))["OUTPUT"])[0]["model"] == name


def test_models_are_compared_on_the_same_days(run, records):
    """Cloud is known only in a dark season, when any model's errors are small."""
    table = synthetic_days(latitude=60, noise=0.03)
    table["cloud"][daily_sun(table["date"], 60)[0] > 6] = np.nan
    fitted = run("fitstationmodel", INPUT=records(table))["OUTPUT"]
    filled = run("applystationmodel", INPUT=records(table), COEFFICIENTS=fitted)
    assert table_rows(fitted)[0]["model"] == "angstrom"
    assert "Model used: Ångström" in filled.log
    assert filled.log.count("Model used") == 1


def test_nothing_outside_the_dates_or_under_a_flag_enters(run, records):
    table = synthetic_days(noise=0.03)
    year = between(table, "2020-01-01", "2020-12-31")
    alone = table_rows(run("fitstationmodel", INPUT=records(rows_of(table, year)))["OUTPUT"])
    table["ghi_mj"][~year] /= 2
    table["tmax_c"][~year] += 9
    dated = run("fitstationmodel", INPUT=records(table), START="2020-01-01", END="2020-12-31")
    assert table_rows(dated["OUTPUT"]) == alone
    table["flag"] = np.where(year, "", "ghi_mj:drift")
    assert_terms(run("fitstationmodel", INPUT=records(table), STATION_MODEL=1)["OUTPUT"], ANGSTROM, rel=0.04)


def test_a_new_sensor_sets_the_level(run, records):
    table = synthetic_days(noise=0.01)
    table["ghi_mj"][:900] *= 0.9
    adjusted = run("fitstationmodel", INPUT=records(table))
    slopes = [
        terms_of(run("fitstationmodel", INPUT=records(table), STATION_MODEL=1, HOMOGENISE=when)["OUTPUT"])[
            "b"
        ]
        for when in range(3)
    ]
    assert slopes == pytest.approx([0.505, 0.55, 0.505], abs=0.005)
    assert "latest sound sensor" in adjusted.log


def test_a_fortnight_is_too_short_to_fit(refusal, records):
    assert "too few" in refusal("fitstationmodel", INPUT=records(synthetic_days(days=14)))


def test_a_summer_does_not_teach_seasonal_terms(run, records):
    table = synthetic_days(noise=0.03)
    summer = rows_of(table, between(table, "2019-06-01", "2019-08-31"))
    result = run("fitstationmodel", INPUT=records(summer), STATION_MODEL=8)
    assert [terms_of(result["OUTPUT"])[term] for term in ("sin", "cos")] == [0, 0]
    assert "part of the year" in result.warnings


@pytest.mark.parametrize("latitude", [78.9, -77.8])
@pytest.mark.parametrize("model", [0, 6, 13])
def test_polar_stations(run, records, latitude, model):
    table = synthetic_days(latitude=latitude, noise=0.02)
    fitted = run("fitstationmodel", INPUT=records(table), STATION_MODEL=model)
    filled = read_columns(
        run("applystationmodel", INPUT=records(table), COEFFICIENTS=fitted["OUTPUT"])["OUTPUT"]
    )
    night = np.convolve(daily_sun(table["date"], latitude)[0], np.ones(3), "same") == 0
    assert not filled["ghi_est_mj"][night].any()
    assert not filled["ghi_err_mj"][night].any()
    assert filled["ghi_est_mj"].sum() == pytest.approx(table["ghi_mj"].sum(), rel=0.03)


@pytest.fixture
def unmeasured():
    longitude, latitude = centre(4, 4)
    return synthetic_days(latitude=latitude, longitude=longitude, days=731)


def test_a_daily_sky_stands_in_for_a_pyranometer(run, records, tmp_path, unmeasured):
    sky = write_sky(tmp_path / "sky.tif", unmeasured["ghi_mj"] / 3.6, edges("2019-01-01", 731), "kWh/m2")
    result = run(
        "fitstationmodel", INPUT=records(without(unmeasured, "ghi_mj")), GHI=sky, STATION_MODEL=1, REPORT=True
    )
    assert_terms(result["OUTPUT"], ANGSTROM)
    assert "stations are fitted to “A sky," in Path(result["REPORT"]).read_text(encoding="utf-8")


def test_a_monthly_sky_gives_a_monthly_fit(run, records, tmp_path, unmeasured):
    sky = write_sky(tmp_path / "sky.tif", monthly(unmeasured)["ghi_mj"], month_edges(2019, 24))
    result = run("fitstationmodel", INPUT=records(without(unmeasured, "ghi_mj")), GHI=sky, STATION_MODEL=1)
    assert_terms(result["OUTPUT"], ANGSTROM, rel=0.03)
    assert "on months" in result.log


@pytest.mark.parametrize(
    ("first", "metadata", "words"),
    [
        ("2010-01-01", {}, "no values at"),
        ("2019-01-01", {"SKY": "clear"}, "clear sky"),
        ("2019-01-01", {"SURFACE": 0}, "terrain"),
    ],
)
def test_useless_skies_are_refused(refusal, records, tmp_path, unmeasured, first, metadata, words):
    sky = write_sky(tmp_path / "sky.tif", np.full(40, 12), edges(first, 40), **metadata)
    assert words in refusal("fitstationmodel", INPUT=records(without(unmeasured, "ghi_mj")), GHI=sky)


@pytest.mark.parametrize(
    ("absent", "parameters", "words"),
    [
        (["ghi_mj"], {}, "GHI"),
        (["sunshine_h"], {"STATION_MODEL": 1}, "sunshine_h"),
        (["sunshine_h", "tmax_c", "rain_mm", "cloud"], {}, "too few"),
        ([], {"STATION_MODEL": 6, "PERIOD": 2}, "PERIOD"),
        ([], {"START": "2019-03-01", "END": "2019-02-01"}, "swap"),
        ([], {"START": "2030-01-01", "END": "2030-12-31"}, "2019-01-01 to 2019-04-10"),
        ([], {"END": "2019-01-02"}, "too few"),
    ],
)
def test_refusals(refusal, records, absent, parameters, words):
    assert words in refusal(
        "fitstationmodel", INPUT=records(without(synthetic_days(days=100), *absent)), **parameters
    )


def test_the_report(run, records):
    table = joined(synthetic_days("<i>A", noise=0.03), without(synthetic_days("B"), "ghi_mj"))
    result = run("fitstationmodel", INPUT=records(table), REPORT=True)
    page = Path(result["REPORT"]).read_text(encoding="utf-8")
    assert "values: B." in result.warnings
    assert page.count("<img") == 3
    assert f">{result['RMSE']:.2f}<" in page
    assert "Bristow–Campbell" in page
    assert "&lt;i&gt;A" in page
