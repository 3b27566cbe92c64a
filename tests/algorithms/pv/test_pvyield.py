import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from heliomap.core.pv.system import PvSystem
from support.pv_chain import (
    CLIMATES,
    PYSAM_YIELDS,
    back_temperature,
    open_site,
    pvlib_yield,
    read_year,
    serf_east,
    sunny_readings,
)
from support.station_maps import centre, month_edges, table_rows, write_sky
from support.towns import GREENSBORO, House, Town

TMY = CLIMATES["Greensboro"]


@pytest.fixture
def site(tmp_path, data):
    return {**open_site(tmp_path, GREENSBORO), "WEATHER": data(TMY)}


@pytest.mark.parametrize("climate", CLIMATES)
@pytest.mark.parametrize("mount", range(3))
def test_a_year_is_that_of_pvwatts_8_and_of_the_same_chain_in_pvlib(run, data, tmp_path, climate, mount):
    rows, place = read_year(data(CLIMATES[climate]))
    result = run(
        "pvyield", **open_site(tmp_path, place), WEATHER=data(CLIMATES[climate]), MOUNT=mount, ALBEDO=0.2
    )
    assert result["ENERGY"] == pytest.approx(pvlib_yield(rows, place, mount), rel=0.01)
    assert result["ENERGY"] == pytest.approx(PYSAM_YIELDS[climate][mount], rel=0.02)
    assert "The air" not in result.log and result["P50"] == pytest.approx(result["ENERGY"])


def test_hours_add_up_and_never_pass_the_inverter(run, site):
    week = {**site, "START": "2025-03-01", "END": "2025-03-14", "CAPACITY": 10}
    result = run("pvyield", **week, INTERVAL=5, DC_AC_RATIO=2)
    hours = pd.DataFrame(table_rows(result["OUTPUT"]))
    assert len(hours) == 14 * 24 and hours["ac_kwh"].sum() == pytest.approx(result["ENERGY"], rel=1e-4)
    assert hours["ac_kwh"].max() == pytest.approx(5, rel=1e-3)
    assert result["ENERGY"] < 0.9 * run("pvyield", **week)["ENERGY"]


def test_a_monthly_sky_says_what_it_hides_and_still_clips(run, site, data):
    ghi = read_year(data(TMY))[0].ghi
    monthly = {
        "MONTHLY": " ".join(map(str, ghi.groupby(ghi.index.month).mean())),
        "GHI_UNITS": 4,
        "WEATHER": None,
    }
    smooth, hourly = (
        [run("pvyield", **{**site, **sky}, DC_AC_RATIO=r) for r in (1, 2)] for sky in (monthly, {})
    )
    assert "not hourly" in smooth[0].log and "air is the built-in climate's" in smooth[0].log
    kept = [tight["ENERGY"] / ample["ENERGY"] for ample, tight in (smooth, hourly)]
    assert kept[0] == pytest.approx(kept[1], abs=0.04) and kept[0] < 0.95


def test_rows_lose_more_on_ground_that_falls_away_from_the_sun(run, data, tmp_path):
    town = Town(tmp_path)
    dem = town.surface(House(length=400, width=400, pitch=9))
    scene = {"DEM": dem, "POINTS": town.features("POINT (0 -15)", "POINT (0 15)"), "WEATHER": data(TMY)}
    alone, in_rows = (
        np.array([row["ac_kwh"] for row in table_rows(run("pvyield", **scene, GROUND_COVER=cover)["OUTPUT"])])
        for cover in (None, 0.6)
    )
    south, north = in_rows / alone
    assert north < south - 0.03 and south < 0.99


def test_p90_counts_the_spread_of_years_and_the_error_of_the_sky(run, tmp_path):
    sky = write_sky(tmp_path / "sky.tif", np.repeat([400, 440, 360, 420], 12), month_edges(2017, 48))
    given = {**open_site(tmp_path, centre(5, 5)), "GHI": sky, "START": "2017-01-01", "END": "2020-12-31"}
    result = run("pvyield", **given, INTERVAL=1, SKY_ERROR=4)
    years = np.array([row["ac_kwh"] for row in table_rows(result["OUTPUT"])])
    deviation = np.hypot(years.std(ddof=1) * np.sqrt(1 + 1 / 4), 0.04 * years.mean())
    assert len(years) == 4 and result["P50"] == pytest.approx(years.mean(), rel=1e-4)
    assert result["P90"] == pytest.approx(years.mean() - 1.2816 * deviation, rel=1e-4)


def test_a_typical_year_has_a_p90_from_a_stated_spread(run, site):
    usual, own = run("pvyield", **site), run("pvyield", **site, YEAR_SPREAD=3, SKY_ERROR=4)
    assert "assumed to differ by 5.7%" in usual.log
    assert usual["P90"] / usual["P50"] == pytest.approx(1 - 1.2816 * np.hypot(0.057, 0.05), rel=1e-4)
    shares = [own[level] / own["P50"] for level in ("P75", "P90", "P95", "P99")]
    assert shares == pytest.approx(1 - 0.05 * np.array([0.6745, 1.2816, 1.6449, 2.3263]), rel=1e-4)
    assert run("pvyield", **site, START="2025-01-01", END="2025-06-30")["P90"] is None


def test_two_like_years_do_not_make_the_next_one_certain(run, tmp_path):
    sky = write_sky(tmp_path / "sky.tif", np.full(27, 400), month_edges(2017, 27))
    given = {**open_site(tmp_path, centre(5, 5)), "GHI": sky, "START": "2017-01-01", "SKY_ERROR": 0}
    result = run("pvyield", **given, REPORT=True)
    assert result["P90"] / result["P50"] == pytest.approx(1 - 1.2816 * 0.057 * 1.5**0.5, rel=1e-4)
    page = Path(result["REPORT"]).read_text("utf-8")
    assert "<td>2017</td>" in page and "<td>2018</td>" in page and "<td>2019</td>" not in page


def test_the_report_leads_with_the_answer_in_units_that_suit_it(run, site):
    result = run("pvyield", **site, MOUNT=2, CAPACITY=50000, REPORT=True)
    text = re.sub("<[^>]*>", " ", Path(result["REPORT"]).read_text("utf-8").split("</h1>")[1])
    assert text.split()[:2] == [f"{result['P50'] / 1e6:.2f}", "GWh"] and "50 MWp" in text
    assert f"{result['P99'] / 1e6:.2f}" in text and not re.search(
        r"(?<![.\d])\d{5}", text.replace("723170", "")
    )
    settings = text.split("Models and settings")[1]
    assert [
        word
        for word in ("Tilt", "Air temperature", "Wind", "Snow", "coverage", "not used")
        if word in settings
    ] == []
    assert "greatest rotation" in settings


def test_the_report_names_its_sources_and_only_the_settings_that_count(run, site):
    page = Path(run("pvyield", **site, MOUNT=2, REPORT=True)["REPORT"]).read_text("utf-8")
    for words in ("723170TYA", "kWh/kWp a year", "PVWatts", "Clipping", "(pvyield)", "a typical year"):
        assert words in page
    assert page.count("<img") == 3 and "crown" not in page


@pytest.mark.parametrize("months", [18, 48])
def test_several_years_give_the_mean_year_and_their_total(run, tmp_path, months):
    seasons = np.tile([250, 280, 380, 440, 500, 540, 560, 520, 440, 360, 280, 240], 4)[:months]
    sky = write_sky(tmp_path / "sky.tif", seasons, month_edges(2017, months))
    given = {**open_site(tmp_path, centre(5, 5)), "GHI": sky}
    year, whole = run("pvyield", **given, END="2017-12-31"), run("pvyield", **given, REPORT=True)
    (row,), page = table_rows(whole["OUTPUT"]), Path(whole["REPORT"]).read_text("utf-8")
    assert row["kwh_kwp"] == pytest.approx(year["ENERGY"], rel=0.003)
    assert row["ac_kwh"] == pytest.approx(whole["ENERGY"]) and row["ac_kwh"] > 1.4 * row["kwh_kwp"]
    assert f">{row['kwh_kwp']:,.0f}<" in page and f">{row['kwh_kwp']:,.1f}<" in page and "mean year" in page
    assert f">{whole['ENERGY']:,.0f}<" not in page


def test_the_report_of_a_month_does_not_pass_for_a_year(run, site):
    month = run("pvyield", **site, START="2025-01-01", END="2025-01-31", REPORT=True)
    assert "kWh/kWp in 31 days" in Path(month["REPORT"]).read_text("utf-8")


@pytest.mark.parametrize(
    ("name", "share"),
    [
        ("LOSSES", 0.14),
        ("SKY_ERROR", 0.05),
        ("TEMPERATURE_COEFFICIENT", -0.0037),
        ("INVERTER_EFFICIENCY", 0.96),
    ],
)
def test_a_share_is_not_taken_for_a_per_cent(refusal, site, name, share):
    assert name in refusal("pvyield", **site, **{name: share})


@pytest.mark.parametrize(("name", "value"), [("GROUND_COVER", 0.4), ("MAX_ROTATION", 45)])
def test_flush_modules_have_no_rows_and_do_not_turn(refusal, site, name, value):
    assert name in refusal("pvyield", **site, MOUNT=1, **{name: value})


def test_trackers_are_refused_on_steep_ground(run, refusal, tmp_path):
    town = Town(tmp_path)
    given = {"POINTS": town.features("POINT (0 -15)"), "START": "2025-06-01", "END": "2025-06-01"}
    hill, mountain = (town.surface(House(length=400, width=400, pitch=p), name=f"d{p}") for p in (18, 38))
    assert (
        run("pvyield", **given, DEM=hill, MOUNT=2)["ENERGY"]
        > 0
        < run("pvyield", **given, DEM=mountain)["ENERGY"]
    )
    assert "38°" in refusal("pvyield", **given, DEM=mountain, MOUNT=2)


def test_measured_days_follow_a_satellite_sky(run, data, tmp_path):
    """Satellite GHI alone errs by about a tenth on a day."""
    days = serf_east(run, tmp_path, data("pv")).resample("D").sum()
    assert len(days) == 92 and np.std(days.modelled - days.measured) < 0.12 * days.measured.mean()


def test_measured_modules_are_as_warm_as_modelled(data):
    """King et al. give 5 K as their model's accuracy."""
    light, air, back, wind, _ = sunny_readings(data("pv"))["SERF West"]
    assert np.mean(back_temperature(PvSystem(), light, air, wind) - back) == pytest.approx(0, abs=5)
