"""The groupings, limits and parts that the papers print."""

from pathlib import Path

import numpy as np
import pytest
from scipy import stats
from support.rasters import write_raster
from support.station_maps import GRID, HOUR, centre, edges, station, table_rows, write_sky, write_stations
from support.station_models import daily_sun, read_columns, synthetic_days, write_days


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
    assert Path(made["REPORT"]).read_text(encoding="utf-8").count("<img") == 4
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
