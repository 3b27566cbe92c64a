"""A sky from stations with a background, weights and a standard error. All but Taiwan is synthetic."""

import numpy as np
import pytest
from support.rasters import read_raster, write_raster
from support.station_maps import GRID, HOUR, centre, edges, month_edges, station, write_sky, write_stations

DAYS = edges("2021-06-10", 4)
CELLS = [(0, 0), (2, 7), (5, 4), (8, 1), (9, 9)]
RIDGE = np.tile(20 - 6 * np.exp(-((np.arange(10) - 5.0) ** 2) / 2), (10, 1))
WEATHER = np.array([1.0, 0.6, 1.1, 0.9])
MONTHS = [f"--{month:02d}" for month in range(1, 13)]


@pytest.fixture
def dem(tmp_path):
    return write_raster(tmp_path / "dem.tif", np.zeros((10, 10)), GRID, "EPSG:4326")


@pytest.fixture
def interpolate(run, tmp_path, dem):
    def call(*stations, **parameters):
        records = write_stations(tmp_path / f"{len(list(tmp_path.iterdir()))}.csv", *stations)
        result = run("interpolatestations", **{"INPUT": records, "DEM": dem, **parameters})
        return result, read_raster(result["OUTPUT"]).bands

    return call


def reading(truth, cells=CELLS, times=DAYS):
    return [station(str(cell), centre(*cell), times, truth[:, cell[0], cell[1]]) for cell in cells]


@pytest.mark.parametrize("cells", [CELLS, CELLS[:1]], ids=["five", "one"])
@pytest.mark.parametrize("kind", ["days", "hours", "months"])
def test_the_sky_keeps_the_pattern_and_follows_the_stations_each_day(interpolate, tmp_path, kind, cells):
    lit = np.tile(np.abs(np.arange(24) - 11.5) < 5, 4)[:, None, None] / 10
    values, times = {
        "days": ([RIDGE] * 4, DAYS),
        "hours": (RIDGE * lit, edges("2021-06-10", 96, HOUR)),
        "months": ([RIDGE if month == "--06" else RIDGE.T for month in MONTHS], MONTHS),
    }[kind]
    background = write_sky(tmp_path / "sky.tif", values, times, "MJ/m2/day" if kind == "months" else "MJ/m2")
    truth = WEATHER[:, None, None] * RIDGE
    _, sky = interpolate(*reading(truth, cells), GHI=background)
    np.testing.assert_allclose(sky, truth, 3e-3)


def test_the_climate_gives_the_pattern_of_its_own_map_and_its_credits(interpolate, run, tmp_path):
    heights = np.tile(np.linspace(0, 2700, 10), (10, 1))
    hills = write_raster(tmp_path / "hills.tif", heights, GRID, "EPSG:4326")
    period = {"START": "2021-06-10", "END": "2021-06-13", "INTERVAL": 4, "UNITS": 3}
    climate = read_raster(run("irradiation", DEM=hills, CLIMATE=True, SURFACE=2, **period)["OUTPUT"]).bands
    truth = WEATHER[:, None, None] * climate
    result, sky = interpolate(*reading(truth), DEM=hills)
    np.testing.assert_allclose(sky, truth, 0.01)
    metadata = read_raster(result["OUTPUT"]).metadata
    assert "Global Solar Atlas" in metadata["CREDITS"] and "SEASONS" not in metadata


def test_one_odd_sensor_stays_local_but_a_regional_bias_is_followed(interpolate, tmp_path):
    background = write_sky(tmp_path / "sky.tif", [RIDGE] * 4, DAYS)
    cells = [(row, col) for row in (0, 4, 9) for col in (0, 4, 9)]
    odd = np.array([RIDGE] * 4)
    odd[:, 4, 4] *= 0.75
    _, sky = interpolate(*reading(odd, cells), GHI=background)
    assert sky[:, 4, 4] == pytest.approx(odd[:, 4, 4], 2e-3)
    assert sky[:, 4, 6] == pytest.approx(odd[:, 4, 6], 0.07)
    tilted = np.array([RIDGE * np.linspace(0.8, 1.2, 10)] * 4)
    np.testing.assert_allclose(interpolate(*reading(tilted, cells), GHI=background)[1], tilted, 0.04)


def test_each_side_stands_in_for_the_others_gaps(interpolate, tmp_path):
    truth = 0.8 * WEATHER[:, None, None] * RIDGE
    pattern, read = truth / 0.8, truth.copy()
    pattern[1] = read[2] = np.nan
    read[1] = 9
    background = write_sky(tmp_path / "sky.tif", pattern, DAYS)
    away = station("away", (123, 24), DAYS, 1)
    result, sky = interpolate(*reading(read), away, GHI=background, ERROR=True)
    np.testing.assert_allclose(sky, np.where(np.isnan(read), truth, read), 5e-3)
    for words in ("left out: away", "from the stations alone", "1 of 4 bands have no station"):
        assert words in result.warnings
    assert np.isfinite(read_raster(result["ERROR"]).bands).all()


def test_bad_backgrounds_are_refused(refusal, tmp_path, dem):
    records = write_stations(tmp_path / "s.csv", station("A", centre(1, 1), DAYS, 10))
    given = {"INPUT": records, "DEM": dem, "GHI": write_sky(tmp_path / "a.tif", [9], edges("2019-01-01", 1))}
    assert "where and when" in refusal("interpolatestations", **given)


@pytest.mark.parametrize("climate", [False, True])
@pytest.mark.parametrize("others", [[], [(0, 0), (9, 9), (0, 9), (9, 0)]], ids=["alone", "among others"])
def test_a_poor_estimate_yields_to_the_pyranometer_beside_it(interpolate, others, climate):
    def filled(name, place, measured, estimate, error=4):
        value = estimate if np.isnan(measured) else measured
        return station(name, place, DAYS, measured, ghi_est_mj=estimate, ghi_err_mj=error, ghi_filled=value)

    lon, lat = centre(5, 5)
    good = [
        filled(str(place), place, 19, 15) for place in [(lon + 0.02, lat), *(centre(*at) for at in others)]
    ]
    _, poor = interpolate(*good, filled("B", (lon, lat), np.nan, 13), CLIMATE=climate)
    _, exact = interpolate(*good, filled("B", (lon, lat), np.nan, 13, 0.01), CLIMATE=climate)
    assert (poor[:, 5, 5] > 18.3).all()
    assert exact[:, 5, 5] == pytest.approx(13, abs=0.05)


def test_two_thirds_of_unseen_cells_fall_within_the_error(interpolate):
    rng, days = np.random.default_rng(0), edges("2021-06-01", 40)
    rows, cols = np.indices((10, 10)).reshape(2, -1)
    covariance = np.exp(-np.hypot(rows[:, None] - rows, cols[:, None] - cols) / 8)
    spread = np.where(np.arange(40) % 2, 3, 1)[:, None, None]
    truth = 18 + spread * (rng.normal(size=(40, 100)) @ np.linalg.cholesky(covariance).T).reshape(-1, 10, 10)
    seen = np.isin(np.arange(100), rng.choice(100, 18, replace=False)).reshape(10, 10)
    result, sky = interpolate(*reading(truth, list(zip(*np.nonzero(seen))), days), ERROR=True)
    error = read_raster(result["ERROR"])
    assert error.unit == "MJ/m2/day"
    assert (np.abs(sky - truth) < error.bands)[:, ~seen].mean() == pytest.approx(0.68, abs=0.05)
    assert error.bands[:, seen].mean() < 0.7 * error.bands[:, ~seen].mean()
    assert error.bands[1::2].mean() > 1.5 * error.bands[::2].mean()


def test_one_station_gives_a_guessed_error_that_grows_with_distance(interpolate):
    result, _ = interpolate(station("A", centre(0, 0), DAYS, 15), ERROR=True)
    assert (np.diff(read_raster(result["ERROR"]).values[0]) > 0).all() and "only a guess" in result.warnings


def test_normals_meet_stations_that_measured_in_different_years(interpolate, run):
    months = month_edges(2015, 72)
    days = np.array([step.days for step in np.diff(months)])
    rng, season = np.random.default_rng(0), np.cos(np.arange(72) * np.pi / 6)
    weather = np.repeat([0.75, 0.8, 1, 1, 1.15, 1.2], 12) * rng.uniform(0.9, 1.1, 72)
    daily = weather * (13 + rng.uniform(-3, 3, (5, 1)) * season)
    daily[1:, :24] = daily[2, :48] = np.nan
    estimated = np.arange(72) >= 60
    stations = [station(str(cell), centre(*cell), months, own * days) for cell, own in zip(CELLS[:4], daily)]
    columns = {"ghi_filled": daily[4] * days, "ghi_est_mj": 13 * days, "ghi_err_mj": days}
    daily[4, estimated] = np.nan
    result, _ = interpolate(
        *stations, station("E", centre(*CELLS[4]), months, daily[4] * days, **columns), INTERVAL=2
    )
    normals = read_raster(run("normals", INPUT=result["OUTPUT"], UNITS=3)["OUTPUT"])
    for (row, col), own in zip(CELLS, daily):
        assert normals.bands[:, row, col] == pytest.approx(np.nanmean(own.reshape(6, 12), axis=0), 0.01)
    assert "OBSERVED" not in normals.metadata


def test_a_station_keeps_its_seasons_in_a_year_that_it_missed(interpolate):
    months = month_edges(2019, 36)
    days = np.array([step.days for step in np.diff(months)])
    daily = np.full((5, 36), 13.0)
    daily[2] *= 1 + 0.2 * np.cos(np.arange(36) * np.pi / 6)
    read = np.where((np.arange(5) == 2)[:, None] & (np.arange(36) >= 24), np.nan, daily)
    stations = [station(str(cell), centre(*cell), months, own * days) for cell, own in zip(CELLS, read)]
    assert interpolate(*stations, INTERVAL=2)[1][:, 5, 4] == pytest.approx(daily[2], 0.02)


def test_a_summit_speaks_for_summits_and_the_error_grows_in_unseen_hills(interpolate, tmp_path):
    """On the North German Plain, so that the only hills are these."""
    heights, corner = np.zeros((10, 10)), (9.0, 0.1, 0, 53.5, 0, -0.1)
    heights[5, 4] = heights[1, 8] = 2500
    heights[2, 2] = 700
    hills = write_raster(tmp_path / "hills.tif", heights, corner, "EPSG:4326")
    days, cells = edges("2021-06-01", 30), [*CELLS, (5, 8), (0, 5)]
    places = [(9.05 + col / 10, 53.45 - row / 10) for row, col in cells]
    stations = [station(str(at), at, days, 26 if cell == (5, 4) else 18) for cell, at in zip(cells, places)]
    result, sky = interpolate(*stations, DEM=hills, ERROR=True, UNSHADE=False)
    error = read_raster(result["ERROR"]).bands.mean(axis=0)
    assert sky[:, 5, 3] == pytest.approx(18, 0.03) and (sky[:, 1, 8] > 22).all()
    assert error[2, 2] > 2 * error[3, 2] and error[2, 2] > error[5, 4]


def test_stations_that_agree_on_a_plain_promise_nothing_for_hills(interpolate, tmp_path):
    """Real networks miss the months of unseen hills by 6% or more, however well their lowlands agree."""
    heights = np.zeros((10, 10))
    heights[2, 2] = 700
    hills = write_raster(tmp_path / "hills.tif", heights, (9.0, 0.1, 0, 53.5, 0, -0.1), "EPSG:4326")
    places = [(9.05 + col / 10, 53.45 - row / 10) for row in (0, 3, 6, 9) for col in (0, 4, 9)]
    stations = [station(str(at), at, edges("2021-06-01", 30), 18) for at in places]
    result, sky = interpolate(*stations, DEM=hills, ERROR=True, UNSHADE=False)
    error = (read_raster(result["ERROR"]).bands / sky).mean(axis=0)
    assert error[2, 2] > 0.06 and error[5, 5] < 0.02


def test_the_lasting_error_is_a_larger_share_where_the_background_is_dark(interpolate, tmp_path):
    months, pattern = month_edges(2021, 3), np.full((3, 10, 10), 300.0)
    pattern[:, 3, 2] = 150
    background = write_sky(tmp_path / "dark.tif", pattern, months)
    stations = [station(str(at), centre(*at), months, 280 + 10 * n) for n, at in enumerate(CELLS)]
    result, sky = interpolate(*stations, GHI=background, INTERVAL=2, ERROR=True)
    share = read_raster(result["ERROR"]).bands / sky
    assert share[:, 3, 2] == pytest.approx(2 * share[:, 3, 3], 0.15)


def test_two_sensors_in_one_town_yield_to_each_other_a_little(interpolate, tmp_path):
    town = write_raster(
        tmp_path / "town.tif", np.zeros((10, 10)), (9.0, 0.01, 0, 53.5, 0, -0.01), "EPSG:4326"
    )
    days = edges("2021-01-01", 365)
    stations = [station(str(lon), (lon, 53.495), days, own) for lon, own in ((9.005, 2.0), (9.095, 2.2))]
    result, sky = interpolate(*stations, DEM=town, INTERVAL=2)
    assert "9.005 -5%" in result.warnings and "9.095 +5%" in result.warnings
    assert sky[:, 0, [0, 9]].mean(axis=0) == pytest.approx([2.03, 2.167], 2e-3)
