"""pandas in and out, and the series of sites. The skies are synthetic."""

import numpy as np
import pandas as pd
import pvlib
import pytest
from heliomap import core

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
TIMES = pd.date_range("2025-06-01", periods=288, freq="5min", tz="Europe/Zurich")
PLACE = (46, 8)


@pytest.fixture(scope="module")
def sky():
    """Every other row is dim, so that any shift or smoothing shows."""
    return core.clear_sky(TIMES, *PLACE).to_dataframe().mul(np.where(np.arange(288) % 2, 0.5, 1), axis=0)


def test_the_index_is_kept(sky):
    sun = core.solar_position(TIMES, *PLACE)
    results = sun.to_dataframe(), core.extraterrestrial(TIMES), core.erbs(sky.ghi, sun.zenith).dni
    assert all(result.index.equals(TIMES) for result in (*results, core.sdem(sun.zenith, 0.3).ghi))
    assert list(sun.to_dataframe()) == ["zenith", "azimuth"] and list(sky) == ["ghi", "dni", "dhi"]
    assert isinstance(core.erbs([500], [30]).ghi, np.ndarray)


def test_rows_are_paired_by_their_index_or_it_warns(sky):
    zenith = core.solar_position(TIMES, *PLACE).zenith
    assert core.erbs(sky.ghi, zenith[::-1]).dni.equals(core.erbs(sky.ghi, zenith).dni)
    with pytest.warns(core.InputWarning, match="another index"):
        core.erbs(sky.ghi, zenith.shift(1, freq="60min"))


def test_months_and_days_keep_their_own_order():
    months = pd.Series(np.linspace(4, 5, 12), range(1, 13))
    assert core.monthly_tilt(months[::-1], 20, 30).equals(core.monthly_tilt(months, 20, 30)[::-1])
    days = pd.Series([9.0, 2, 5], pd.to_datetime(["2025-03-03", "2025-03-01", "2025-03-02"]))
    found = core.apply_station_model("fao_angstrom", days.index, 20, sunshine=days)
    assert found.index.equals(days.index) and (found.rank() == days.rank()).all()


def test_a_map_of_plain_arrays_converts_too():
    found = core.irradiance(core.Dem(np.arange(6).reshape(2, 3), 30, *PLACE), TIMES[[140, 100]])
    assert found.to_dataframe().total[TIMES[100], 1, 2] == found.total[1, 1, 2]


def test_a_sites_rows_agree_with_pvlib_in_any_order(sky):
    sun = pvlib.solarposition.get_solarposition(TIMES, *PLACE)
    planes = 50, 100, sun.zenith, sun.azimuth, sky.dni, sky.ghi, sky.dhi
    expected = pvlib.irradiance.get_total_irradiance(*planes, albedo=0.2)
    rows = sky.sample(frac=1, random_state=1)
    options = {"sky": rows, "sky_model": "isotropic", "atmosphere": core.Atmosphere(albedo=0.2)}
    found = core.site_light(None, core.Site(*PLACE, tilt=50, azimuth=100), **options)
    assert found.index.equals(rows.index)
    high = TIMES[sun.zenith < 80]
    np.testing.assert_allclose(found.loc[high, list(expected)], expected.loc[high], rtol=0.01, atol=1)


def test_short_rows_each_get_their_own_yield(sky):
    hot, cold = (core.pv_yield(None, PLACE, sky=sky.assign(temp_air=air)).ac_kw for air in (30, 0))
    assert cold.iloc[120:200:2].mean() / cold.iloc[121:200:2].mean() == pytest.approx(2, rel=0.06)
    assert hot.sum() / cold.sum() == pytest.approx(1 - 30 * 0.0037, abs=0.01)


def test_several_sites_are_columns():
    rows = np.indices((40, 40))[0]
    dem = core.Dem(np.where(rows > 30, 300.0, 10), 30, *PLACE)
    sites = pd.DataFrame({"lat": [46.004, 45.998], "lon": 8, "tilt": [10, np.nan]}, ["far", "near"])
    light, horizon = core.site_light(dem, sites, "2025-01", "2025-01"), core.site_horizon(dem, sites)
    assert (
        light.poa_global.shape == (744, 2) and light.poa_direct.near.sum() == 0 < light.poa_direct.far.sum()
    )
    # The cliff's top row lies 11.5 cells south of the centre.
    assert horizon.far[180] == pytest.approx(np.degrees(np.arctan(290 / (345 + 0.004 * 111195))), abs=0.5)
    plain = core.site_light(dem, core.Site(46.004, 8, tilt=10), "2025-01", "2025-01")
    assert plain["poa_global"].sum() == pytest.approx(light.poa_global.far.sum(), rel=1e-3)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: core.PvSystem(losses=0.14), "per cent"),
        (lambda: core.PvSystem(temperature_coefficient=-0.004), "per cent"),
        (lambda: core.PvSystem(mount="flush", bifaciality=0.7), "bifaciality"),
        (lambda: core.Site(121, 23.5), "latitude"),
        (lambda: core.site_light(None, "Zurich"), "sites"),
        (lambda: core.site_light(None, []), "sites"),
        (lambda: core.pv_yield(None, PLACE, system=5), "system"),
        (lambda: core.SkySeries(TIMES, np.ones(288), temp_air=np.linspace(280, 290, 288)), "temp_air"),
    ],
)
def test_bad_input_is_refused(call, words):
    with pytest.raises(core.InputError, match=words):
        call()
