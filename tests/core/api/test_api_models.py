"""The plain functions, against pvlib, the papers' formulas and FAO-56's worked examples."""

import numpy as np
import pandas as pd
import pvlib
import pytest
from heliomap import core
from pytest import approx

TIMES = pd.date_range("2024-01-01", "2024-12-31", freq="173min", tz="Australia/Sydney")
DATES = pd.date_range("2021-01-01", "2023-12-31")
MONTHLY = np.array([2.6, 3.0, 3.5, 4.0, 4.6, 5.2, 5.9, 5.3, 4.6, 3.9, 3.0, 2.5])
RANDOM = np.random.default_rng(4)
SUNSHINE, SPREAD = RANDOM.uniform(0, 10, len(DATES)), RANDOM.uniform(3, 14, len(DATES))

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def test_the_sun_agrees_with_spa():
    expected, found = pvlib.solarposition.spa_python(TIMES, -35, 149), core.solar_position(TIMES, -35, 149)
    assert found.zenith.to_numpy() == approx(expected.zenith.to_numpy(), abs=0.01)
    assert np.abs((found.azimuth - expected.azimuth + 180) % 360 - 180).max() < 0.05
    extra = pvlib.irradiance.get_extra_radiation(TIMES, 1367, "nrel").to_numpy()
    assert core.extraterrestrial(TIMES).to_numpy() == approx(extra, rel=0.003)


def test_arguments_broadcast_and_numbers_stay_numbers():
    assert core.solar_position(TIMES[:5], [[0], [10]], 149).zenith.shape == (2, 5)
    assert isinstance(core.clear_sky(TIMES[3], -35, 149).ghi, float)
    assert isinstance(core.heliosat(30, 0.4).dni, float)


def test_the_clear_sky_agrees_with_pvlibs_bird():
    zenith, extra = pvlib.solarposition.spa_python(TIMES, -35, 149).zenith, core.extraterrestrial(TIMES)
    airmass, pressure = pvlib.atmosphere.get_relative_airmass(zenith), pvlib.atmosphere.alt2pres(600)
    expected = pvlib.clearsky.bird(
        zenith, airmass, 0.1 * 0.76**-1.3, 0.1, 1.5, 0.28, pressure, extra, albedo=0.3
    )
    found, high = core.clear_sky(TIMES, -35, 149, 600, aod500=0.1, water=1.5, albedo=0.3), zenith < 85
    for name in ("ghi", "dni", "dhi"):
        assert getattr(found, name)[high].to_numpy() == approx(expected[name][high].to_numpy(), abs=1)
        assert not getattr(found, name)[zenith > 90.1].any()


def test_erbs_agrees_with_pvlib():
    ghi, zenith = pd.Series([50.0, 300, 600, 900]), np.array([80, 60, 40, 20])
    expected = pvlib.irradiance.erbs(ghi, zenith, 100)
    assert core.erbs(ghi, zenith, pvlib.irradiance.get_extra_radiation(100)).dni.to_numpy() == approx(
        list(expected["dni"])
    )


def test_sdem_follows_its_equations():
    up = np.cos(np.radians(30))
    clear = 1367 * up * (0.366 + 0.811 * up - 0.431 * up**2 + 0.3 * (-0.003 / up - 0.181 + 0.0527 * up))
    assert core.sdem(30, aod500=0.3).ghi == approx(clear)
    assert core.sdem(30, [0.15, 0.7, np.nan], aod500=0.3).ghi == approx(
        [clear, 0.3 * clear, np.nan], nan_ok=True
    )
    assert core.sdem(30, 0.7, aod500=0.3, literal=True).ghi == approx(clear * (1 - 0.7 * 0.75))
    assert core.sdem_reflection(1000, [0, 30], [0.7, 1]) == approx([2.19 * 0.3 * 150, 0])


def test_cheng_gives_the_check_case_and_its_cloud_rule():
    air = {"aod500": 0.3, "water": 3}
    assert core.cheng(30, **air).ghi == approx(915.2, abs=0.1)
    assert core.cheng(30, [0.1, 0.5], cloud_coefficient=1.4, **air).ghi == approx(
        [915.2, 0.3 * 915.2], abs=0.1
    )
    assert core.cheng(55, 0.1).ghi == approx(0.9 * core.cheng(55).ghi)


def test_heliosat_dims_by_the_cloud_index():
    assert core.heliosat(30, 0.45, background=0.1).ghi == approx(0.5 * core.heliosat(30).ghi)
    assert core.heliosat(100, np.nan).ghi == 0


@pytest.mark.parametrize("model", ["heliosat", "sdem", "cheng"])
def test_a_map_of_open_ground_is_the_plain_model(model):
    time, image = "2025-01-15 11:00+08:00", np.array([[0.1, 0.3], [0.5, 0.7]])
    found = core.irradiance(core.Dem(np.zeros((2, 2)), 30, 23.5, 121), time, image, model=model)
    zenith, extra = core.solar_position(time, 23.5, 121).zenith, core.extraterrestrial(time)
    assert found.total == approx(getattr(core, model)(zenith, image, dni_extra=extra).ghi, rel=1e-3)


def test_liu_and_jordan_in_closed_form():
    """For a plane that faces the equator, as in Duffie and Beckman."""
    phi, tilt = np.radians([25, 40])
    delta = pvlib.solarposition.declination_cooper69(
        np.array([17, 47, 75, 105, 135, 162, 198, 228, 258, 288, 318, 344])
    )
    sunset = np.arccos(-np.tan(phi) * np.tan(delta))

    def day(latitude, until):
        return np.cos(latitude) * np.cos(delta) * np.sin(until) + until * np.sin(latitude) * np.sin(delta)

    ratio = day(phi - tilt, np.minimum(sunset, np.arccos(-np.tan(phi - tilt) * np.tan(delta)))) / day(
        phi, sunset
    )
    expected = MONTHLY * (0.6 * ratio + 0.4 * (1 + np.cos(tilt)) / 2 + 0.3 * (1 - np.cos(tilt)) / 2)
    found = core.monthly_tilt(MONTHLY, 25, 40, model="Liu–Jordan", albedo=0.3, diffuse_fraction=0.4)
    assert found == approx(expected)


def test_monthly_planes_broadcast_and_face_the_equator():
    found = core.monthly_tilt(np.full(12, 4.0), [[20], [-20]], np.arange(12) * 5)
    assert found.shape == (12, 2, 12)
    assert found[:, 1, 6] == approx(core.monthly_tilt(np.full(12, 4.0), -20, 30, 0))
    assert core.monthly_tilt(MONTHLY * 3.6, 25, 30, unit="MJ/m2/day") == approx(
        3.6 * core.monthly_tilt(MONTHLY, 25, 30)
    )


def test_the_examples_of_fao_56():
    """Its examples 10 (Rio de Janeiro) and 15 (Lyon)."""
    assert core.apply_station_model("fao_angstrom", "2023-05-15", -22.9, sunshine=7.1) == approx(
        [14.5], abs=0.1
    )
    lyon = core.apply_station_model(
        core.Coefficients("Hargreaves", {"k": 0.16}), "2023-07-15", 45.72, tmax=26.6, tmin=14.8
    )
    assert lyon == approx([22.3], abs=0.1)


def sun_by_fao(latitude):
    """H0 in MJ/m²/day and the day's hours, by FAO-56's equations 21 to 34."""
    phi, year = np.radians(latitude), 2 * np.pi * DATES.day_of_year.to_numpy() / 365
    delta = 0.409 * np.sin(year - 1.39)
    sunset = np.arccos(-np.tan(phi) * np.tan(delta))
    shape = sunset * np.sin(phi) * np.sin(delta) + np.cos(phi) * np.cos(delta) * np.sin(sunset)
    return 1440 / np.pi * 0.082 * (1 + 0.033 * np.cos(year)) * shape, 24 / np.pi * sunset


def test_a_fit_finds_the_coefficients_of_a_synthetic_record_in_any_order():
    top, hours = sun_by_fao(24)
    record = pd.DataFrame({"ghi": top * (0.2 + 0.55 * SUNSHINE / hours) / 3.6, "sunshine": SUNSHINE}, DATES)
    record = record.sample(frac=1, random_state=2)
    fits = core.fit_station_model(record.index, 24, **record, tmax=SPREAD, tmin=0 * SPREAD, unit="kWh/m2/day")
    assert (fits[0].model, fits[0].n) == ("angstrom", len(DATES))
    assert (fits[0].terms["a"], fits[0].terms["b"]) == approx((0.2, 0.55), abs=0.002)
    found = core.apply_station_model(fits, record.index, 24, sunshine=record.sunshine, unit="kWh/m2/day")
    assert found.to_numpy() == approx(record.ghi.to_numpy(), rel=0.003)


def test_a_fit_by_month():
    k = 0.12 + 0.005 * DATES.month.to_numpy()
    ghi = sun_by_fao(24)[0] * k * np.sqrt(SPREAD)
    fits = core.fit_station_model(
        DATES, 24, ghi, tmax=15 + SPREAD, tmin=15 + 0 * SPREAD, model="hargreaves", by_month=True
    )
    assert {fit.month: fit.terms["k"] for fit in fits} == approx(
        {month: 0.12 + 0.005 * month for month in range(1, 13)}, rel=0.003
    )


def test_monthly_means_over_a_grid():
    months = pd.date_range("2021-01-01", periods=12, freq="MS")
    found = core.apply_station_model(
        "fao_hargreaves_inland", months, [[10], [40]], tmax=np.full((12, 2, 3), 19), tmin=np.full(12, 10)
    )
    top = pd.Series(sun_by_fao(40)[0], DATES).resample("MS").mean().to_numpy()[:12]
    assert found.shape == (12, 2, 3) and found[:, 1, 2] == approx(0.48 * top, rel=0.003)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: core.solar_position(TIMES, 121, 23), "latitude"),
        (lambda: core.solar_position("2025-03-30 02:30", 57.7, 12), "zone"),
        (lambda: core.solar_position(TIMES, [1, 2], 121), r"time \(.*latitude \(2,\)"),
        (lambda: core.clear_sky(TIMES, 23, 121, 101325), "elevation"),
        (lambda: core.sdem(-10), "solar_zenith"),
        (lambda: core.sdem(None), "solar_zenith"),
        (lambda: core.sdem(30, 45), "percentages"),
        (lambda: core.cheng(30, water=30), "water"),
        (lambda: core.erbs(-9999, 30), "ghi"),
        (lambda: core.erbs(500, 30, 100), "dni_extra"),
        (lambda: core.monthly_tilt(MONTHLY * 3.6, 25, 30), "monthly_ghi exceeds"),
        (lambda: core.monthly_tilt(MONTHLY, -45, 30), "sign of latitude"),
        (lambda: core.monthly_tilt(MONTHLY[1:], 25, 30), "monthly_ghi has the shape"),
        (lambda: core.monthly_tilt(MONTHLY, 25, 30, model="perez"), "model"),
        (lambda: core.apply_station_model("fao", DATES, 24, sunshine=SUNSHINE), "coefficients"),
        (lambda: core.apply_station_model("fao_angstrom", DATES, 24, rain=SUNSHINE), "needs sunshine"),
        (lambda: core.apply_station_model("fao_angstrom", DATES, 24), "needs sunshine"),
        (lambda: core.apply_station_model("fao_angstrom", DATES, 24, sunshine=SUNSHINE * 60), "sunshine"),
        (lambda: core.apply_station_model("fao_angstrom", DATES, 24, sunshine=SUNSHINE[1:]), "shape"),
        (lambda: core.apply_station_model("fao_angstrom", TIMES[:9], 24, sunshine=SUNSHINE[:9]), "dates"),
        (lambda: core.apply_station_model(15, DATES, 24, tmax=SPREAD + 273, tmin=SPREAD), "tmax"),
        (lambda: core.apply_station_model(15, DATES, 24, tmax=SPREAD, tmin=SPREAD + 5), "swap"),
        (lambda: core.apply_station_model(core.Coefficients("angstrom", {"a": 0.2}), DATES, 24), "'b'"),
        (lambda: core.apply_station_model("fao_angstrom", DATES, 24, sunshine=SUNSHINE / 10), "hours"),
        (lambda: core.apply_station_model(8, DATES, 52, tmax=SPREAD, tmin=0 * SPREAD), "allow_extrapolation"),
        (lambda: core.fit_station_model(DATES, 24, SPREAD * 30, sunshine=SUNSHINE), r"ghi averages.*MJ"),
        (lambda: core.fit_station_model(DATES, 24, SPREAD, cloud=SUNSHINE), "cloud"),
        (lambda: core.fit_station_model(DATES[:3], 24, SPREAD[:3], sunshine=SUNSHINE[:3]), "Too few"),
    ],
)
def test_bad_input_is_refused(call, words):
    with pytest.raises(core.InputError, match=words):
        call()


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: core.monthly_tilt(MONTHLY / 3.6, 25, 30), "monthly_ghi the clearness"),
        (lambda: core.apply_station_model("huang_taipei", DATES, 52, sunshine=SUNSHINE), "Taiwan"),
        (
            lambda: core.fit_station_model(DATES[:60], 24, SPREAD[:60], sunshine=SUNSHINE[:60]),
            "part of the year",
        ),
        (lambda: core.fit_station_model(DATES, 24, SPREAD * 0.75, sunshine=SUNSHINE, model=1), "unit"),
    ],
)
def test_doubtful_input_warns(call, words):
    with pytest.warns(core.InputWarning, match=words):
        call()


def test_heliosat_takes_a_given_albedo_for_the_ground():
    clear = core.heliosat(30, albedo=0.35).ghi
    assert core.heliosat(30, [0.35, 0.575], albedo=0.35).ghi == approx([clear, clear / 2])
    assert core.heliosat(30, 0.475).ghi == approx(core.heliosat(30).ghi / 2)
    dem, time, sand = (
        core.Dem(np.zeros((2, 2)), 30, 25, 12),
        "2025-03-20 11:00Z",
        core.Atmosphere(albedo=0.35),
    )
    found, clear = (core.irradiance(dem, time, image, atmosphere=sand).total for image in (0.35, None))
    assert found == approx(clear)
