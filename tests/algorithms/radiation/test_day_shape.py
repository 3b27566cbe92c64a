"""Afternoon cloud, lent by an hourly record to a daily or monthly sky."""

import pytest
from support.rasters import read_raster
from support.taiwan_hours import station_dem, station_sky

pytestmark = pytest.mark.slow

YUSHAN = "467550"


@pytest.mark.parametrize(("step", "year"), [("days", 2020), ("months", 2021)])
def test_an_hourly_record_tells_east_from_west(run, data, tmp_path, step, year):
    folder = data("stations/taiwan/derived")
    given = {"DEM": station_dem(tmp_path, folder, YUSHAN), "START": "2021-06-01", "END": "2021-08-31"}
    given.update(MIN_COVERAGE=0.5, UNITS=3)

    def sides(**sky):
        planes = [{"SURFACE": 3, "AZIMUTH": 90}, {"SURFACE": 3, "AZIMUTH": 270}, {"SURFACE": 2}]
        made = [run("irradiation", **given, **sky, **plane) for plane in planes]
        return [read_raster(one["OUTPUT"]).values[0, 0] for one in made], made[0].warnings

    coarse = station_sky(tmp_path, folder, YUSHAN, 2021, step)
    hourly, _ = sides(GHI=station_sky(tmp_path, folder, YUSHAN, 2021, "hours"))
    even, warned = sides(GHI=coarse)
    shaped, quiet = sides(GHI=coarse, DAY_SHAPE=station_sky(tmp_path, folder, YUSHAN, year, "hours"))
    assert "DAY_SHAPE" in warned and "east equal west" not in quiet
    assert shaped[2] == pytest.approx(even[2], 0.002)
    assert shaped[0] / shaped[1] == pytest.approx(hourly[0] / hourly[1], 0.07)
    assert even[0] / even[1] != pytest.approx(hourly[0] / hourly[1], 0.07)


def test_a_daily_record_has_no_course_to_lend(refusal, data, tmp_path):
    folder = data("stations/taiwan/derived")
    days = station_sky(tmp_path, folder, YUSHAN, 2021, "days")
    dem = station_dem(tmp_path, folder, YUSHAN)
    assert "not hourly" in refusal("irradiation", DEM=dem, GHI=days, DAY_SHAPE=days)
