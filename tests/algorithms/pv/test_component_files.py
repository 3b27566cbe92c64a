"""Weather files with DNI and DHI but no GHI, whose clocks an east-facing fence feels most."""

import pandas as pd
import pvlib
import pytest
from support.pv_chain import CLIMATES, pvlib_yield, read_year


@pytest.mark.parametrize("late", [0, 30, -60, 300])
def test_a_file_without_ghi_has_its_clock_put_right(run, data, tmp_path, late):
    rows, place = read_year(data(CLIMATES["Greensboro"]))
    result = run("pvyield", **east_fence(tmp_path, rows, place, late))
    assert result["ENERGY"] == pytest.approx(pvlib_yield(rows, place, 0, 90, 90), rel=0.01)
    assert ("are moved" in result.warnings) == bool(late)


def test_readings_that_are_stamped_half_an_hour_early_are_moved(run, data):
    rows, place = read_year(file := data(CLIMATES["Daggett"]))
    result = run("pvyield", LOCATION="{},{}".format(*place), WEATHER=file, TILT=90, AZIMUTH=90)
    assert result["ENERGY"] == pytest.approx(pvlib_yield(rows, place, 0, 90, 90), rel=0.01)


def test_a_mountain_in_the_east_is_not_taken_for_a_wrong_clock(run, data, tmp_path):
    rows, place = read_year(data(CLIMATES["Daggett"]))
    sun = pvlib.solarposition.get_solarposition(rows.index, *place[::-1])
    rows = rows.assign(dni=rows.dni.mask((sun.azimuth < 180) & (sun.elevation < 25), 0))
    assert "are moved" not in run("pvyield", **east_fence(tmp_path, rows, place, 0)).warnings


def east_fence(folder, rows, place, late):
    """Under hourly `rows` without their GHI, by a clock that is so many minutes `late`."""
    start = rows.index + pd.Timedelta(minutes=late - 30)
    table = rows[["dni", "dhi", "temp_air", "wind_speed"]].rename(
        columns={"dni": "dni (W/m2)", "dhi": "dhi (W/m2)"}
    )
    table.assign(time_start=start, time_end=start + pd.Timedelta("1h")).to_csv(folder / "a.csv", index=False)
    return {"LOCATION": "{},{}".format(*place), "WEATHER": folder / "a.csv", "TILT": 90, "AZIMUTH": 90}
