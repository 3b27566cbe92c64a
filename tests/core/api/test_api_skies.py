"""Series as skies. They are synthetic: pvlib's clear sky, dimmed."""

import numpy as np
import pandas as pd
import pvlib
import pytest
from heliomap import core
from support.rasters import TAIWAN, read_raster, write_raster

SITE = pvlib.location.Location(46, 8, "Europe/Zurich")
LEVEL = core.Dem(np.zeros((3, 3)), 30, 46, 8, directions=36)
DAYS = ("2025-10-24", "2025-10-28")
"""Summer time ends among them."""

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


@pytest.fixture(scope="module")
def light():
    """At the middle of every five minutes."""
    times = pd.date_range("2025-10-24 00:02:30", "2025-10-29", freq="5min", tz=SITE.tz)
    clear = SITE.get_clearsky(times, "simplified_solis")
    # This model misses the closure equation by 2%.
    clear["ghi"] = clear.dhi + clear.dni * np.cos(np.radians(SITE.get_solarposition(times).zenith)).clip(0)
    return clear.mul(np.where(times.day % 2, 0.6, 0.95), axis=0)


def daily(light):
    return light.ghi.resample("D").sum().to_numpy() / 12000


def mapped(sky, **options):
    return core.irradiation(LEVEL, *DAYS, sky=sky, interval="day", **options).total[:, 1, 1]


@pytest.mark.parametrize("model", ["isotropic", "haydavies", "perez"])
def test_a_table_on_a_panel_agrees_with_pvlib(light, model):
    sun, extra = SITE.get_solarposition(light.index), pvlib.irradiance.get_extra_radiation(light.index)
    expected = pvlib.irradiance.get_total_irradiance(
        50, 140, sun.zenith, sun.azimuth, light.dni, light.ghi, light.dhi, extra, albedo=0.2, model=model
    ).poa_global
    panel = core.Receiver(tilt=50, azimuth=140, sky_model=model)
    found = core.irradiation(LEVEL, sky=light, receiver=panel)
    assert found.total[0, 1, 1] == pytest.approx(expected.sum() / 12000, rel=0.01)
    assert (str(found.times[0]), found.sky) == ("2025-10-24 00:00:00+02:00", "weather")
    morning = core.irradiance(LEVEL, light.index[125], sky=light, receiver=panel)
    assert morning.total[1, 1] == pytest.approx(expected.iloc[125], rel=0.01)


def hourly(light, label):
    return light.ghi.resample("60min", label=label).mean()


@pytest.mark.parametrize(
    "sky",
    [
        lambda light: light.ghi,
        lambda light: light[["dni", "dhi"]].rename(columns=str.upper),
        lambda light: light.sample(frac=1, random_state=1),
        lambda light: light.ghi.resample("D").mean(),
        lambda light: core.SkySeries(light.index.tz_localize(None), light.ghi, zone=SITE.tz),
        lambda light: core.SkySeries(light.index.astype(str), light.ghi.tolist()),
        lambda light: core.SkySeries(hourly(light, "right").index, hourly(light, "right"), label="end"),
        lambda light: core.SkySeries(
            hourly(light, "left").index, hourly(light, "left") * 0.36, unit="J/cm2", label="left"
        ),
        lambda light: core.SkySeries(
            pd.date_range(*DAYS).date, daily(light) * 3.6, unit="MJ m-2", zone=SITE.tz
        ),
    ],
)
def test_each_days_energy_comes_back_however_it_is_given(light, sky):
    assert mapped(sky(light)) == pytest.approx(daily(light), rel=0.005)


@pytest.mark.parametrize("periods", [False, True])
def test_months_that_pandas_stamps_at_their_ends(periods):
    watts = pd.Series([50.0, 90, 140], pd.to_datetime(["2024-01-31", "2024-02-29", "2024-03-31"]))
    found = core.irradiation(LEVEL, sky=watts.to_period("M") if periods else watts, interval="month").total[
        :, 1, 1
    ]
    assert found == pytest.approx(watts.to_numpy() * [31, 29, 31] * 0.024, rel=0.005)


@pytest.mark.parametrize("mark", [np.nan, -999, 9999])
def test_gaps_are_filled_and_never_dark(light, mark):
    ghi = light.ghi.mask((light.index.day == 25) & (light.index.hour == 9), mark)
    with pytest.warns(core.InputWarning) as caught:
        assert mapped(ghi) == pytest.approx(daily(light), rel=0.01)
    assert "gaps" in str(caught[-1].message)


def test_a_missing_day_is_nan(light):
    with pytest.warns(core.InputWarning, match="min_coverage"):
        found = core.irradiation(LEVEL, sky=light[light.index.day != 25], interval="day")
    assert np.isnan(found.total[:, 1, 1]).tolist() == [False, True, False, False, False]
    assert found.coverage == pytest.approx([1, 0, 1, 1, 1], abs=0.001)


def test_a_wrong_clock_is_put_right(light):
    late = light.index + pd.Timedelta(hours=1)
    with pytest.warns(core.InputWarning, match="moved by -60 minutes.*time_shift to -60"):
        assert mapped(core.SkySeries(late, light.ghi)) == pytest.approx(daily(light), rel=0.005)
    assert mapped(core.SkySeries(late, light.ghi, time_shift=-60)) == pytest.approx(daily(light), rel=0.005)


def test_a_typical_year_serves_any_dates():
    years = [2004, 1996, 2011, 1999] * 3
    starts = pd.DatetimeIndex(
        np.concatenate(
            [
                pd.date_range(
                    f"{year}-{month}-1", periods=24 * pd.Period(f"{year}-{month}").days_in_month, freq="60min"
                )
                for month, year in enumerate(years, 1)
            ]
        )
    ).tz_localize("Etc/GMT-1")
    ghi = pd.Series(0.7 * core.clear_sky(starts + pd.Timedelta(minutes=30), 46, 8).ghi.to_numpy(), starts)
    sky = core.SkySeries(starts + pd.Timedelta(hours=1), ghi, label="end", typical=True)
    kept = ghi[(starts.month != 2) | (starts.day != 29)]
    for series in (sky, core.SkySeries(starts, ghi, label="start")):
        found = core.irradiation(LEVEL, "2031", "2031", sky=series, interval="month").total[:, 1, 1]
        assert found == pytest.approx(kept.groupby(kept.index.month).sum().to_numpy() / 1000, rel=0.005)


def test_the_built_in_climate_is_the_solar_maps(run, tmp_path):
    heights = 5.0 * np.indices((20, 20))[0]
    expected = read_raster(run("solarmap", DEM=write_raster(tmp_path / "dem.tif", heights))["OUTPUT"])
    found = core.irradiation(core.Dem(heights, TAIWAN[1], 23.5, 121.002), sky="climate")
    assert found.total == pytest.approx(expected.bands, rel=0.005)
    assert found.sky == "climate" and "Global Solar Atlas" in found.credits[0]


@pytest.mark.parametrize(
    ("sky", "words"),
    [
        (lambda light: light.tz_localize(None), "times has no zone"),
        (lambda light: light.reset_index(drop=True), "times"),
        (lambda light: light.dni, "give ghi"),
        (lambda light: light.ghi * 3600, r"sky averages.*\(W/m2\)"),
        (lambda light: light[["dni", "dhi"]] * 3600, "dni"),
        (lambda light: light * np.nan, "no known value"),
        (lambda light: pd.concat([light, light[:1]]), "same time"),
        (lambda light: light[::72], "label"),
        (lambda light: light[:200], "min_coverage|no time"),
        (lambda light: light.shift(365, freq="1440min"), "start and end"),
        (lambda light: core.SkySeries(light.index, light.ghi[1:]), "ghi has the shape"),
        (lambda light: core.SkySeries(light.index, light.ghi, unit="lux"), "unit"),
        (lambda light: core.SkySeries(light.index, light.ghi, unit="Wh/m2"), "label"),
    ],
)
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_bad_series_is_refused(light, sky, words):
    with pytest.raises(core.InputError, match=words):
        core.irradiation(LEVEL, *DAYS, sky=sky(light))
