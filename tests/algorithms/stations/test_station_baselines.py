"""The checks and the models on Taiwan's daily table, against figures that were found independently."""

import numpy as np
import pytest
from support.qgis_app import run_algorithm
from support.station_models import (
    TAIPEI,
    TAIWAN,
    TRAINING_END,
    baseline_rows,
    between,
    flag_rates,
    has_flag,
    read_columns,
    rmse_by_station,
    rows_of,
    scores_on_test_years,
    taiwan_days,
    terms_of,
    without,
    write_days,
)

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def taiwan(data):
    return taiwan_days(data(TAIWAN))


@pytest.fixture(scope="module")
def checked(qgis, taiwan, tmp_path_factory):
    folder = tmp_path_factory.mktemp("checked")
    parameters = {"INPUT": write_days(folder / "all.csv", taiwan)}
    return read_columns(run_algorithm("checkstations", parameters, folder)["OUTPUT"])


def test_the_known_faults_are_flagged_and_little_else(taiwan, checked):
    caught = flag_rates(taiwan, has_flag(checked, "ghi_mj:"))
    assert caught["Tamshui"] >= 0.9
    assert caught["Hualien"] >= 0.6
    rates = flag_rates(taiwan, checked["flag"] != "")
    assert rates["Tainan"] < 0.02
    assert rates["others"] < 0.10


def test_new_taipei_alone_is_out_of_level(taiwan, checked):
    off = has_flag(checked, "ghi_mj:level")
    assert set(taiwan["station"][off]) == {"466880"}
    low = (taiwan["station"] == "466880") & between(taiwan, "2020-01-01", "2021-12-31")
    assert has_flag(checked, "ghi_mj:")[low].mean() > 0.95 and off[low].mean() > 0.5


def test_nothing_is_deleted_or_changed(taiwan, checked):
    for column in ("ghi_mj", "sunshine_h", "tmax_c", "rain_mm"):
        np.testing.assert_allclose(checked[column], taiwan[column])


@pytest.mark.parametrize(
    ("station", "day", "flag"),
    [
        ("466990", "2016-10-25", "ghi_mj:range"),
        ("467540", "2017-07-25", "ghi_mj:range"),
        ("467440", "2022-02-11", "ghi_mj:zero"),
    ],
)
def test_known_single_days(taiwan, checked, station, day, flag):
    assert has_flag(checked, flag)[(taiwan["station"] == station) & between(taiwan, day, day)].tolist() == [
        True
    ]


def test_the_thin_air_of_yushan_is_no_fault(taiwan, checked):
    assert not has_flag(checked, "ghi_mj:range")[taiwan["station"] == "467550"].any()


@pytest.mark.parametrize(
    ("absent", "baseline", "gain"),
    [((), 2.00, 0.0), (("sunshine_h", "cloud"), 4.22, 0.10)],
    ids=["sun", "no sun"],
)
def test_the_default_model_beats_the_baseline(run, tmp_path, taiwan, absent, baseline, gain):
    scores = scores_on_test_years(run, tmp_path, taiwan, absent)
    assert len(scores) == 20
    assert np.median(list(scores.values())) <= baseline * (1 - gain)


@pytest.mark.parametrize(("model", "group", "rmse"), [(1, 0, 2.74), (8, 0, 2.19), (9, 0, 4.16), (2, 1, 5.14)])
def test_named_models_reproduce_the_baselines_at_taipei(run, tmp_path, taiwan, model, group, rmse):
    table = rows_of(taiwan, baseline_rows(taiwan) & (taiwan["station"] == TAIPEI))
    # The baseline's Richardson has no rain term.
    path = write_days(tmp_path / "taipei.csv", without(table, "rain_mm") if model == 2 else table)
    fitted = run("fitstationmodel", INPUT=path, STATION_MODEL=model, GROUP=group, END=TRAINING_END)["OUTPUT"]
    estimated = read_columns(run("applystationmodel", INPUT=path, COEFFICIENTS=fitted)["OUTPUT"])[
        "ghi_est_mj"
    ]
    test = between(table, "2020-01-01", "2021-12-31")
    assert test.sum() == 729
    # The baseline lacks the cap of 0.8.
    assert rmse_by_station(table, estimated, test)[TAIPEI] == pytest.approx(
        rmse, abs=0.1 if model == 2 else 0.01
    )
    if model == 1:
        assert read_columns(fitted)["n"][0] == 1444
        assert [terms_of(fitted)[term] for term in "ab"] == pytest.approx([0.173, 0.608], abs=0.001)


@pytest.mark.parametrize(
    ("preset", "station", "percent"),
    [(8, TAIPEI, -21), (10, "467440", -29), (11, "466990", -20), (12, "467650", -9)],
)
def test_yao_reads_low_today(run, tmp_path, taiwan, preset, station, percent):
    reported = np.isfinite(taiwan["tmax_c"] - taiwan["tmin_c"])
    table = rows_of(taiwan, baseline_rows(taiwan) & reported & (taiwan["station"] == station))
    result = run("applystationmodel", INPUT=write_days(tmp_path / "one.csv", table), PRESET=preset)
    estimated = read_columns(result["OUTPUT"])["ghi_est_mj"]
    assert 100 * (estimated.sum() / table["ghi_mj"].sum() - 1) == pytest.approx(percent, abs=1)
    assert "historical" in result.warnings
