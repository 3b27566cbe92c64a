"""Every algorithm that sums a stack with gaps finds the same sum and the same coverage."""

from datetime import timedelta

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from qgis.core import QgsProcessingException
from support.rasters import read_raster, write_raster
from support.skies import clear_sky_means
from support.station_maps import centre, edges, month_edges, station, table_rows, write_sky, write_stations

HERE = centre(1, 1)
DAYS = edges("2021-03-10", 3)
BY_DAY = {"INTERVAL": 4, "UNITS": 1}


@pytest.fixture
def dem(tmp_path):
    cells = (HERE[0] - 0.0015, 0.001, 0, HERE[1] + 0.0015, 0, -0.001)
    return write_raster(tmp_path / "dem.tif", np.zeros((3, 3)), cells, "EPSG:4326")


def synthetic_sky(path, minutes, instants, lost, blank=False):
    """Three days of random clouds, without the bands in the `lost` runs of (first hour, bands)."""
    times = edges("2021-03-10", 3 * 1440 // minutes, timedelta(minutes=minutes))
    seconds = np.array([time.timestamp() for time in times]) - 30 * minutes * instants
    watts = clear_sky_means(HERE, seconds, 4) * np.random.default_rng(0).uniform(0.2, 1, len(times) - 1)
    kept = np.ones(len(watts), bool)
    for hour, count in lost:
        kept[hour * 60 // minutes :][:count] = False
    if blank:
        watts, kept = np.where(kept, watts, np.nan), np.ones_like(kept)
    names = [a.isoformat() + ("" if instants else f"/{b.isoformat()}") for a, b in zip(times, times[1:])]
    return write_sky(path, watts[kept], np.array(names)[kept].tolist(), "W/m2", (3, 3))


def sums_and_coverage(results):
    return [read_raster(results[name]).bands[:, 1, 1] for name in ("OUTPUT", "COVERAGE")]


@pytest.mark.slow
@settings(max_examples=5)
@given(
    minutes=st.sampled_from([10, 30, 60, 180]),
    instants=st.booleans(),
    lost=st.lists(st.tuples(st.integers(3, 40), st.integers(1, 3)), min_size=1, max_size=3),
    blank=st.booleans(),
)
@example(minutes=60, instants=True, lost=[(12, 1)], blank=False)
@example(minutes=10, instants=True, lost=[(12, 2)], blank=False)
@example(minutes=60, instants=False, lost=[(7, 3), (39, 2)], blank=True)
def test_all_algorithms_give_one_sum_and_one_coverage(run, tmp_path, dem, minutes, instants, lost, blank):
    folder = tmp_path / f"case{len(list(tmp_path.iterdir()))}"
    folder.mkdir()
    sky = synthetic_sky(folder / "sky.tif", minutes, instants, lost, blank)
    asked = {**BY_DAY, "MIN_COVERAGE": 0, "COVERAGE": True}
    sums, coverage = sums_and_coverage(run("aggregate", INPUT=sky, **asked))
    mapped, mapped_coverage = sums_and_coverage(run("irradiation", DEM=dem, GHI=sky, SURFACE=2, **asked))
    assert mapped == pytest.approx(sums, rel=1e-3, nan_ok=True)
    assert mapped_coverage == pytest.approx(coverage, abs=5e-4)

    records = write_stations(folder / "records.csv", station("A", HERE, DAYS, np.nan_to_num(sums) + 1))
    worst = float(coverage[coverage > 0].min())
    for least in (worst - 1e-3, min(worst + 1e-3, 1)):
        asked = {"INPUT": sky, "STATIONS": records, "MIN_COVERAGE": least, "UNITS": 1}
        pairs = table_rows(run("validate", PAIRS=True, **asked)["PAIRS"])
        assert [pair["estimated"] for pair in pairs] == pytest.approx(sums[coverage >= least], rel=1e-4)
    assert run("calibrate", **asked)["RMSE_BEFORE"] == pytest.approx(1, abs=2e-3)


def test_a_refusal_for_coverage_names_the_sky(run, tmp_path, dem):
    sky = synthetic_sky(tmp_path / "sky.tif", 60, True, [(12, 1)])
    with pytest.raises(QgsProcessingException, match=r"GHI \(sky.tif\) covers only 9\d%"):
        run("irradiation", DEM=dem, GHI=sky, MIN_COVERAGE=0.999)


def test_months_without_records_are_never_dark(run, tmp_path, dem):
    winters = [station("A", HERE, edges(f"{year}-01-01", 59), 10.0) for year in (2021, 2022)]
    records = write_stations(tmp_path / "winters.csv", *winters)
    for model in (1, 4):
        rows = table_rows(
            run("tilttable", INPUT=records, TILT_MODEL=model, TILTS="0", AZIMUTHS="0")["OUTPUT"]
        )
        months = [row["radiation"] for row in rows]
        assert months[:2] == pytest.approx([31 / 0.36, 28 / 0.36], 2e-3) and months[2:] == [None] * 10
    results = run("irradiation", DEM=dem, WEATHER=records, INTERVAL=2, MIN_COVERAGE=0, COVERAGE=True)
    sums, coverage = sums_and_coverage(results)
    assert len(sums) == len(month_edges(2021, 13))
    assert np.isnan(sums[2:12]).all() and not coverage[2:12].any()


def test_minutes_outside_the_span_are_no_band(run, tmp_path, dem):
    sky = synthetic_sky(tmp_path / "sky.tif", 60, True, [])
    days = read_raster(run("irradiation", DEM=dem, GHI=sky, **BY_DAY)["OUTPUT"])
    assert [text[:16] for text in days.descriptions] == [f"2021-03-{day}T00:00" for day in (10, 11, 12)]


def test_days_without_values_at_a_files_ends_are_not_its_span(run, tmp_path, dem):
    hours = edges("2021-03-09", 5 * 24, timedelta(hours=1))
    megajoules = clear_sky_means(HERE, np.array([time.timestamp() for time in hours])) * 0.0036 / 2
    megajoules[:24] = megajoules[-48:] = np.nan
    weather = write_stations(tmp_path / "weather.csv", station("A", HERE, hours, megajoules, temp_c=20))
    whole = read_raster(run("irradiation", DEM=dem, WEATHER=weather, SURFACE=2, UNITS=1)["OUTPUT"])
    assert whole.values[1, 1] == pytest.approx(np.nansum(megajoules), 1e-3)
    assert whole.descriptions == ["2021-03-10T00:00:00+08:00/2021-03-12T00:00:00+08:00"]
