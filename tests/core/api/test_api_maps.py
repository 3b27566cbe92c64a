import inspect
import pickle
import re
import warnings
from datetime import date, datetime, timedelta, timezone

import numpy as np
import pandas as pd
import pytest
import pytz
from heliomap import core
from heliomap.core.terrain.horizon import Surroundings
from support.data import ROOT
from support.rasters import TAIWAN, read_raster, write_raster

MONTHLY = [2.6, 3.0, 3.5, 4.0, 4.6, 5.2, 5.9, 5.3, 4.6, 3.9, 3.0, 2.5]
TIME = datetime(2025, 1, 15, 2, tzinfo=timezone.utc)
YEAR = (date(2025, 1, 1), date(2025, 12, 31))
ROWS, COLS = np.indices((60, 50))
HILL = 400 * np.exp(-((ROWS - 25) ** 2 + (COLS - 20) ** 2) / 200)
# The centre of `TAIWAN`'s first 60 × 50 cells.
DEM = core.Dem(HILL, TAIWAN[1], 23.4971, 121.0049)
SMALL = core.Dem(HILL[20:32, 10:24], 20, 23.5, 121, directions=16)
DAY = ("2025-06-21", "2025-06-21")

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def test_a_plane_has_its_slope_aspect_horizon_and_sky_view():
    plane = core.Dem(600 - COLS * 20 * np.tan(np.radians(30)), 20, 45, 0, directions=36)
    slope, aspect = core.slope_aspect(plane)
    assert (slope[30, 25], aspect[30, 25]) == pytest.approx((30, 90), abs=0.01)
    assert core.horizon(plane)[[9, 27], 30, 25] == pytest.approx([0, 30], abs=0.05)
    assert core.sky_view_factor(plane)[30, 25] == pytest.approx((1 + np.cos(np.radians(30))) / 2, abs=0.002)


def test_unknown_heights_stay_unknown():
    dem = core.Dem(np.ma.masked_where(ROWS == 5, HILL.astype(int)), 20, 23.5, 121)
    for values in (core.irradiance(dem, TIME, 0.3).total, core.irradiation(dem, *YEAR).total[0]):
        assert (np.isnan(values) == (ROWS == 5)).all()


def test_a_monthly_sky_comes_back_on_open_ground():
    level = core.Receiver(core.Surface.OPEN)
    months = core.irradiation(DEM, *YEAR, MONTHLY, interval=core.Interval.MONTH, receiver=level).total
    days = np.array([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
    assert months[:, 30, 25] == pytest.approx(days * MONTHLY, rel=0.005)


def test_clouds_give_what_dsi_gives(run, tmp_path):
    reflectance = 0.1 + 0.01 * COLS
    inputs = {
        name: write_raster(tmp_path / f"{name}.tif", cells)
        for name, cells in (("DEM", HILL), ("VISIBLE", reflectance))
    }
    expected = read_raster(run("dsi", **inputs, VISIBLE_KIND=2, DATETIME=TIME.isoformat(), AOD=0.4)["OUTPUT"])
    found = core.irradiance(DEM, TIME, reflectance, atmosphere=core.Atmosphere(aod500=0.4))
    assert np.mean(np.abs(found.total / expected.values - 1)) < 0.002
    assert found.total == pytest.approx(found.direct + found.diffuse + found.reflected, rel=1e-5)


@pytest.mark.parametrize("monthly", [None, MONTHLY])
def test_a_year_gives_what_irradiation_gives(run, tmp_path, monthly):
    sky = {"MONTHLY": str(monthly), "GHI_UNITS": 2} if monthly else {}
    expected = read_raster(run("irradiation", DEM=write_raster(tmp_path / "dem.tif", HILL), **sky)["OUTPUT"])
    assert core.irradiation(DEM, *YEAR, monthly).total == pytest.approx(expected.bands, rel=0.002)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: core.Dem(HILL[0], 20, 0, 0), "rows and columns"),
        (lambda: core.Dem(HILL, 20, 121, 23.5), "latitude"),
        (lambda: core.irradiance(DEM, TIME, zone="Taipei"), "zone"),
        (lambda: core.irradiance(DEM, TIME, HILL.T), "shape"),
        (lambda: core.irradiance(DEM, TIME, 35), "percentages"),
        (lambda: core.irradiation(DEM, *YEAR[::-1]), "before"),
        (lambda: core.irradiation(DEM, *YEAR, MONTHLY[1:]), "twelve"),
        (lambda: core.irradiation(DEM, *YEAR, np.multiply(MONTHLY, 30)), r"monthly_ghi.*\(kWh/m²/day\)"),
        (lambda: core.Dem(HILL, 1 / 3600, 23.5, 121), "cell_size.*degrees"),
        (lambda: core.Dem(HILL, 0.03, 23.5, 121), "cell_size.*kilometres"),
        (lambda: core.Dem(HILL, (20, 30), 23.5, 121), "cell_size"),
        (lambda: core.Dem(HILL, -20, 23.5, 121), "cell_size"),
        (lambda: core.Dem(HILL, 20, np.nan, 121), "latitude"),
        (lambda: core.Dem(HILL, 20, 90, 121), "pole"),
        (lambda: core.Dem(HILL * 100, 20, 23.5, 121), "heights.*unit"),
        (lambda: core.Dem(HILL * np.nan, 20, 23.5, 121), "heights has no known"),
        (lambda: core.Dem("dem.tif", 20, 23.5, 121), "heights"),
        (lambda: core.Dem(HILL, 20, 23.5, 121, 2), "directions"),
        (lambda: core.horizon(HILL), "dem"),
        (lambda: core.sky_view_factor(DEM, "cosine"), "method.*'sloping'"),
        (lambda: core.sky_view_factor(DEM, 7), "method"),
        (lambda: core.Atmosphere(albedo=20), "albedo"),
        (lambda: core.Atmosphere(albedo=HILL), "albedo"),
        (lambda: core.Atmosphere(water=25), "water.*cm"),
        (lambda: core.Atmosphere(aod500=-0.1), "aod500"),
        (lambda: core.Atmosphere(aod500=np.nan), "aod500"),
        (lambda: core.irradiance(DEM, TIME, atmosphere=core.Atmosphere(albedo=[0.2] * 50)), "albedo.*shape"),
        (lambda: core.irradiance(DEM, TIME, atmosphere=0.2), "atmosphere"),
        (lambda: core.Receiver("slope", 60), "belong to a panel"),
        (lambda: core.irradiance(SMALL, TIME, background=0.1), "background"),
        (lambda: core.Receiver(tilt=120), "tilt"),
        (lambda: core.Receiver(30, 180), "surface"),
        (lambda: core.Receiver(sky_model=core.Surface.HORIZONTAL), "sky_model"),
        (lambda: core.irradiance(DEM, "2025-01-15", zone=8), "time of day"),
        (lambda: core.irradiance(DEM, 1736906400), "time"),
        (lambda: core.irradiance(DEM, pd.NaT, zone=8), "time"),
        (lambda: core.Dem(HILL * 25, 20, 23.5, 121), "feet"),
        (lambda: core.irradiance(DEM, [], zone=8), "time"),
        (lambda: core.irradiance(DEM, [TIME, "2025-01-15 10:00"]), "mixes"),
        (lambda: core.irradiance(DEM, TIME, 0.3, sky="climate"), "both skies"),
        (lambda: core.irradiation(DEM, "01/02/2025", "2025-03-01"), "start"),
        (lambda: core.irradiation(DEM, "2025-02-01", "2025-02-30"), "end"),
        (lambda: core.irradiation(DEM, date(25, 1, 1), date(25, 2, 1)), "start"),
        (lambda: core.irradiation(DEM, TIME, TIME), "end"),
        (lambda: core.irradiation(DEM, *YEAR, zone="Taipei"), "zone"),
        (lambda: core.irradiation(DEM, *YEAR, interval="week"), "interval"),
        (lambda: core.irradiation(DEM, *YEAR, sky="cloudy"), "sky"),
        (lambda: core.irradiation(DEM, *YEAR, min_coverage=90), "min_coverage"),
        (lambda: core.irradiation(DEM, "1950", "2050", interval="hour", sky="clear"), "GiB"),
    ],
)
def test_bad_input_is_refused(call, words):
    with pytest.raises(core.InputError, match=words) as caught:
        call()
    assert not re.search(r"\b(START|END|[A-Z]+_[A-Z]+)\b", str(caught.value))


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: core.Receiver(azimuth=-90), "east is 90"),
        (lambda: core.Dem(HILL - HILL.max(), 20, 23.5, 121), "sea floor"),
        (lambda: core.irradiation(SMALL, *DAY, sky="climate"), "seasons"),
        (lambda: core.irradiation(SMALL, *DAY, MONTHLY, atmosphere=core.Atmosphere(0.6)), "aod500"),
    ],
)
def test_doubtful_input_warns_at_the_callers_line(call, words):
    with pytest.warns(core.InputWarning, match=words) as caught:
        call()
    assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.parametrize("text", ["month", "Monthly", "MS", 2])
def test_an_interval_may_be_text(text):
    found = core.irradiation(SMALL, "2025-01", "2025-03", interval=text, sky="clear")
    assert [str(time) for time in found.times] == [f"2025-0{month}-01 00:00:00+08:00" for month in (1, 2, 3)]
    assert str(found.ends[-1].date()) == "2025-04-01"
    assert (len(found.total), found.unit, found.sky) == (3, "kWh/m2", "clear")


def test_a_method_may_be_text():
    found = [core.sky_view_factor(SMALL, text) for text in ("sloping", "Horizontal", "solid angle")]
    for values, method in zip(found, core.SkyViewMethod):
        np.testing.assert_array_equal(values, core.sky_view_factor(SMALL, method))
    assert not np.allclose(found[0], found[1], atol=0.01)


def test_a_tilt_alone_makes_a_panel():
    assert core.Receiver(tilt=60) == core.Receiver(core.Surface.PANEL, 60, 180)
    assert core.Receiver() == core.Receiver(core.Surface.SLOPE, 30, 180, core.SkyModel.HAY_DAVIES)


def test_a_default_panel_faces_the_equator():
    dem = core.Dem(np.zeros((3, 3)), 20, -35, 149)
    default, south, north = (
        core.irradiation(dem, *DAY, sky="clear", receiver=core.Receiver("panel", azimuth=to)).total
        for to in (None, 180, 0)
    )
    assert (default == north).all() and (north > 3 * south).all()


@pytest.mark.parametrize("mark", [-9999, -32768, -3.4028235e38, np.inf])
def test_marks_of_missing_heights_are_not_terrain(mark):
    with pytest.warns(core.InputWarning, match="heights holds"):
        dem = core.Dem(np.where(ROWS == 5, mark, HILL), 20, 23.5, 121, 8)
    masked = core.Dem(np.ma.masked_where(ROWS == 5, HILL), 20, 23.5, 121, 8)
    np.testing.assert_array_equal(core.sky_view_factor(dem), core.sky_view_factor(masked))


def test_a_town_on_fine_cells_and_a_band_from_rasterio_are_accepted():
    town = 20.0 * (ROWS % 20 < 10) * (COLS % 20 < 10)
    assert core.Dem(town[None], (0.25, -0.25), 52, 5).cell_size == 0.25


def test_marks_in_an_image_are_not_clear_sky():
    image = np.full(SMALL.heights.shape, 0.5)
    image[2] = -9999
    with pytest.warns(core.InputWarning, match="reflectance holds -9999"):
        assert (np.isnan(core.irradiance(SMALL, TIME, image).total) == (image < 0)).all()


@pytest.mark.parametrize(
    ("time", "zone"),
    [
        ("2025-01-15T02:00Z", None),
        ("2025-01-15 10:00", "asia/taipei"),
        (np.datetime64("2025-01-15T02:00"), "UTC"),
        (datetime(2025, 1, 15, 10), pytz.timezone("Asia/Taipei")),
        (datetime(2025, 1, 15, 10, tzinfo=pytz.timezone("Asia/Taipei")), None),
        (datetime(2025, 1, 15, 7, 45), 5.75),
        (pd.Timestamp("2025-01-14 21:00", tz="America/New_York"), "UTC+8"),
    ],
)
def test_one_instant_however_it_is_written(time, zone):
    found = core.irradiance(SMALL, time, zone=zone)
    np.testing.assert_array_equal(found.total, core.irradiance(SMALL, TIME).total)
    assert found.times == [TIME]


def test_datetime64_without_a_zone_is_utc_and_says_so():
    with pytest.warns(core.InputWarning, match="UTC"):
        assert core.irradiance(SMALL, np.datetime64("2025-01-15T02")).times == [TIME]


def test_several_times_keep_their_order():
    times = pd.DatetimeIndex(["2025-06-01 15:00", "2025-01-15 10:00"], tz="Asia/Taipei")
    found = core.irradiance(SMALL, times, [0.1, 0.6])
    for values, time, cloud in zip(found.total, times, (0.1, 0.6)):
        np.testing.assert_allclose(values, core.irradiance(SMALL, time, cloud).total, rtol=1e-5)
    assert (pd.DatetimeIndex(found.times) == times).all() and found.sky == "satellite"


@pytest.mark.parametrize("seconds", [7200, 420, 95])
def test_times_as_start_and_end_are_exact(seconds):
    level = core.Dem(np.zeros((3, 3)), 20, 23.5, 121)
    found = core.irradiation(level, TIME, TIME + timedelta(seconds=seconds), sky="clear")
    middles = pd.date_range(TIME + timedelta(seconds=0.5), periods=seconds, freq="s")
    assert found.total[0, 1, 1] == pytest.approx(
        core.clear_sky(middles, 23.5, 121).ghi.sum() / 3.6e6, rel=0.002
    )


def test_midnights_without_a_zone_stay_whole_days():
    with pytest.warns(core.InputWarning, match="whole day"):
        days = core.irradiation(
            SMALL, datetime(2025, 6, 1), pd.Timestamp("2025-06-02"), interval="day", sky="clear"
        )
    exact = core.irradiation(SMALL, "2025-06-01 00:00", "2025-06-02 00:00", interval="day", sky="clear")
    assert (len(days.total), len(exact.total)) == (2, 1)


def test_a_named_zone_has_its_summer_time():
    found = core.irradiation(
        SMALL, "2025-03-30", "2025-03-30", interval="hour", sky="clear", zone=pytz.timezone("Europe/Oslo")
    )
    assert (len(found.total), str(found.times[0])) == (23, "2025-03-30 00:00:00+01:00")


def test_albedo_by_cell_and_by_month():
    """An open wall sees half of the ground, which sends back albedo × GHI."""
    level, wall = core.Dem(np.zeros((4, 6)), 20, 23.5, 121), core.Receiver(tilt=90)
    cells, months = np.arange(24).reshape(4, 6) / 30, np.arange(1, 13) / 15
    for albedo, expected in (
        (cells, cells),
        (months, months[:, None, None]),
        (months[:, None, None] * cells,) * 2,
    ):
        air = core.Atmosphere(albedo=albedo)
        found = core.irradiation(level, *YEAR, MONTHLY, interval="month", receiver=wall, atmosphere=air)
        ghi = core.irradiation(level, *YEAR, MONTHLY, interval="month").total
        np.testing.assert_allclose(found.reflected, expected * ghi / 2, rtol=0.003, atol=1e-9)


def test_aerosol_by_cell_dims_its_own_cells():
    level, hazy = core.Dem(np.zeros((4, 6)), 20, 23.5, 121), np.arange(24).reshape(4, 6) % 5 == 0
    air = core.Atmosphere(np.where(hazy, 0.6, 0.1))
    for call in (
        lambda air: core.irradiance(level, TIME, atmosphere=air),
        lambda air: core.irradiation(level, *DAY, atmosphere=air),
    ):
        expected = np.where(hazy, call(core.Atmosphere(0.6)).total, call(core.Atmosphere(0.1)).total)
        np.testing.assert_allclose(call(air).total, expected, rtol=0.005)


def test_months_follow_their_pandas_index():
    from_july = pd.Series(np.roll(MONTHLY, 6), pd.date_range("2024-07-01", periods=12, freq="MS"))
    np.testing.assert_array_equal(*(core.irradiation(SMALL, *DAY, sky).total for sky in (from_july, MONTHLY)))


def test_each_direction_is_searched_once(monkeypatch):
    searched, search = [], Surroundings.tangents

    def counted(self, azimuths, **options):
        searched.extend(azimuths)
        return search(self, azimuths, **options)

    monkeypatch.setattr(Surroundings, "tangents", counted)
    dem = core.Dem(HILL, 20, 23.5, 121, 8)
    first = core.irradiation(dem).total
    for call in (core.horizon, core.sky_view_factor, lambda dem: core.irradiance(dem, TIME)):
        call(dem)
    np.testing.assert_array_equal(core.irradiation(dem).total, first)
    assert sorted(searched) == list(range(0, 360, 45))


def test_every_public_name_and_argument_is_documented():
    page = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
    assert [name for name in core.__all__ if f"`{name}" not in page] == []
    for value in (getattr(core, name) for name in core.__all__):
        if ".api." in value.__module__ and value is not core.InputWarning:
            described = re.findall(
                r"\w+", " ".join(re.findall(r"^ *([\w, ]+) : ", value.__doc__.split("Returns")[0], re.M))
            )
            assert described == list(inspect.signature(value).parameters), value


def test_the_documented_examples_run_without_a_warning(capsys):
    examples = re.findall(r"```python\n(.*?)```", (ROOT / "docs" / "python.md").read_text("utf-8"), re.S)
    with warnings.catch_warnings():
        # The first two need rioxarray, and test_distribution.py runs them.
        exec("\n".join(example for example in examples[2:] if "processing" not in example), {})
    assert capsys.readouterr().out.endswith("0.25 0.5\n")


def test_the_documented_script_runs_in_qgis(qgis):
    example = re.search(
        r"```python\n(import processing.*?)```", (ROOT / "docs" / "python.md").read_text(), re.S
    )
    names = {}
    exec(example[1], names)
    assert 1000 < np.mean(read_raster(names["year"]).values) < 2000


def test_an_image_of_desert_needs_its_ground():
    from heliomap.core.base.messages import InputError

    sahara, sea = (core.Dem(np.zeros((2, 2)), 30, *place) for place in ((25, 12), (20, 38.5)))
    noon = "2025-03-20 10:00Z"
    with pytest.raises(InputError, match="give background"):
        core.irradiance(sahara, noon, 0.35)
    clear = core.irradiance(sahara, noon).total
    assert core.irradiance(sahara, noon, 0.35, background=0.35).total == pytest.approx(clear)
    assert core.irradiance(sea, noon, 0.475).total == pytest.approx(core.irradiance(sea, noon).total / 2)


def test_a_dem_travels_to_another_process():
    found = core.sky_view_factor(SMALL)
    np.testing.assert_array_equal(core.sky_view_factor(pickle.loads(pickle.dumps(SMALL))), found)


def test_kept_horizons_serve_other_tiles():
    """The horizons are searched in one tile, and the light is mapped in two."""
    heights = np.tile(HILL, (5, 1))
    fresh, used = (core.Dem(heights, 20, 23.5, 121, 8) for _ in range(2))
    core.horizon(used)
    np.testing.assert_array_equal(core.irradiance(used, TIME).total, core.irradiance(fresh, TIME).total)
