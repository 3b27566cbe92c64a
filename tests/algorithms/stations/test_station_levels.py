"""Levels compared between stations, limits by a period's length, and breaks."""

import numpy as np
import pytest
from support.station_models import (
    has_flag,
    joined,
    monthly,
    read_columns,
    synthetic_days,
    without,
    write_days,
)

DAYS = 400


def network(factors, absent=(), apart=0.08):
    """Stations under the same clouds, whose sensors read `factors` times the truth."""
    tables = []
    for number, factor in enumerate(factors):
        table = synthetic_days(f"S{number}", 24 + apart * number, days=DAYS)
        table["ghi_mj"] *= factor * np.random.default_rng(number).normal(1, 0.04, DAYS)
        tables.append(without(table, *absent))
    return tables


@pytest.fixture
def levels(run, tmp_path):
    def flagged(tables):
        path = write_days(tmp_path / "records.csv", joined(*tables))
        checked = read_columns(run("checkstations", INPUT=path)["OUTPUT"])
        off = has_flag(checked, "ghi_mj:level")
        return [off[checked["station"] == table["station"][0]].mean() for table in tables]

    return flagged


@pytest.mark.parametrize(
    ("factors", "absent"),
    [
        ((0.75, 1, 1.04, 0.96), ()),
        ((1.25, 1, 1), ()),
        ((0.75, 1), ()),
        ((0.75, 1, 1), ("sunshine_h", "tmax_c", "tmin_c", "rain_mm")),
    ],
)
def test_only_the_odd_station_is_flagged(levels, factors, absent):
    assert levels(network(factors, absent)) == [1] + [0] * (len(factors) - 1)


def test_levels_of_monthly_records(levels):
    assert levels([monthly(table) for table in network((0.75, 1, 1))]) == [1, 0, 0]


@pytest.mark.parametrize("absent", [(), ("sunshine_h",)])
def test_a_cloudier_place_is_no_fault(levels, absent):
    tables = network((1, 1, 1))
    overcast = np.arange(DAYS) % 2 == 0
    sunshine_share = tables[0]["sunshine_h"] / 12
    tables[0]["ghi_mj"][overcast] *= (0.2 / (0.2 + 0.55 * sunshine_share))[overcast]
    tables[0]["sunshine_h"][overcast] = 0
    assert tables[0]["ghi_mj"].sum() < 0.75 * tables[1]["ghi_mj"].sum()
    assert levels([without(table, *absent) for table in tables]) == [0, 0, 0]


def test_a_generous_sunshine_recorder_is_not_blamed_on_the_pyranometer(levels):
    tables = network((1, 1, 1))
    for table in tables[1:]:
        table["sunshine_h"] *= 0.6
    assert levels(tables) == [0, 0, 0]


@pytest.mark.parametrize("told_by", ["elevation", "temperature"])
def test_a_summit_may_be_brighter(levels, told_by):
    tables = network((1.22, 1, 1))
    for table, metres in zip(tables, (3000, 10, 50)):
        if told_by == "elevation":
            table["elevation"] = np.full(DAYS, float(metres))
        else:
            table.update({column: table[column] - metres / 200 for column in ("tmax_c", "tmin_c")})
    assert levels(tables) == [0, 0, 0]


@pytest.mark.parametrize(
    ("minutes", "share", "flagged"),
    [(60, 5.1 / 4.7, True), (60, 0.97, False), (5, 1.3, False), (5, 1.7, True)],
)
def test_cloud_edges_beat_the_sun_for_minutes_but_not_for_an_hour(run, tmp_path, minutes, share, flagged):
    # On 21 June the noon sun is overhead here, and gives 1322 W/m² above the atmosphere.
    (tmp_path / "noon.csv").write_text(
        "station,lon,lat,time_start,time_end,utc_offset,ghi_mj\n"
        f"A,120,23.4,2020-06-21T11:30+08:00,2020-06-21T{11 + minutes // 60}:{30 + minutes % 60}+08:00,8,"
        f"{share * 1322e-6 * 60 * minutes}\n"
    )
    assert run("checkstations", INPUT=tmp_path / "noon.csv")["FLAGGED"] == flagged


def test_a_month_cannot_be_as_bright_as_a_day(run, tmp_path):
    days = synthetic_days(days=31)
    days["ghi_mj"] *= 0.95 / (0.2 + 0.55 * days["sunshine_h"] / 10.7)
    for table, flagged in ((days, False), (monthly(days), True)):
        checked = run("checkstations", INPUT=write_days(tmp_path / "bright.csv", table))["OUTPUT"]
        assert has_flag(read_columns(checked), "ghi_mj:range").any() == flagged
