"""The built-in climate on arrays: its data, its seams, its physics and its error at stations."""

import warnings
from datetime import timezone

import numpy as np
import pytest
from heliomap.core.atmosphere.sampling import Places, Steps
from heliomap.core.base.messages import Feedback
from heliomap.core.base.world_grids import at_places
from heliomap.core.sky.clear import ClearSky
from heliomap.core.sky.climate import ClimateSky, clear_sky_index, cloud_factors
from heliomap.core.sky.climate_errors import Kind, kinds_of
from heliomap.core.sky.provenance import ExpectedError, Provenance
from heliomap.core.sky.regional import TAIWAN
from heliomap.core.sky.world import CREDITS, FILE, SHAPE, StoredWorld, World, world
from heliomap.core.time.clocks import MONTH_DAYS
from hypothesis import given
from hypothesis import strategies as st

NEW_YEAR, DAY = 1735689600.0, 86400.0
YEAR = Steps.at(
    NEW_YEAR + (np.arange(2, 365, 5)[:, None] * DAY + np.arange(1200, DAY, 2400)).ravel(), 2400, timezone.utc
)


def places(longitude, latitude, elevation=0.0):
    return Places(
        *(np.array(part, float).ravel() for part in np.broadcast_arrays(longitude, latitude, elevation))
    )


def light(where, sky=None):
    """GHI, DNI and DHI, each (steps, places)."""
    return np.concatenate([(c.ghi, c.dni, c.dhi) for c in (sky or ClimateSky()).stream(where, YEAR)], axis=1)


def annual(where, sky=None):
    """kWh/m²."""
    return light(where, sky)[0].mean(axis=0, dtype=float) * 8.76


def months(where):
    """kWh/m² of GHI, DNI and DHI in each month, (3, places, 12), from every day of the year."""
    steps = Steps.at(NEW_YEAR + np.arange(1800, 365 * DAY, 3600), 3600, timezone.utc)
    hours = np.concatenate([(c.ghi, c.dni, c.dhi) for c in ClimateSky().stream(where, steps)], axis=1)
    return np.add.reduceat(hours, 24 * np.cumsum([0, *MONTH_DAYS[:-1]]), axis=1).transpose(0, 2, 1) / 1000


def test_the_file_is_small_and_its_credits_lie_beside_it():
    assert FILE.stat().st_size < 1_000_000
    atlas, era5, seasons = CREDITS
    assert all(
        words in seasons for words in ("MERRA-2", "Gelaro", "Pfenninger", "Esbensen", "Central Weather")
    )
    assert all(words in atlas for words in ("Solargis", "World Bank", "ESMAP", "CC BY 4.0", "no release"))
    assert "Copernicus Climate Change Service" in era5 and "nor ECMWF is responsible" in era5


def test_a_saved_world_comes_back_within_a_tenth_of_a_per_cent(tmp_path):
    ghi = np.broadcast_to(np.random.default_rng(0).uniform(50, 330, SHAPE[1]), SHAPE)
    World(ghi, ghi / 200, np.ones((12, 181, 360)), ghi > 200).save(tmp_path / "w.npz")
    back = StoredWorld(tmp_path / "w.npz").near(np.array([-90, 90]))
    assert np.abs(back.ghi / ghi - 1).max() < 0.00101 and np.array_equal(back.in_atlas, ghi > 200)


def test_the_bands_around_a_place_give_what_the_whole_world_does():
    longitude = np.array([8.3])
    for latitude in np.array([[-90], [-10.01], [0], [29.9], [33.01], [80.2], [90]]):
        near = StoredWorld(FILE).near(latitude)
        for name in ("ghi", "dni_ratio", "seasons"):
            own, whole = (at_places(getattr(one, name), longitude, latitude) for one in (near, world()))
            assert np.array_equal(own, whole)


def test_the_mean_of_the_globe_is_that_of_its_energy_budget():
    """Published budgets put the sunlight that reaches the surface at 185 to 190 W/m²."""
    area = np.cos(np.radians(np.linspace(90, -90, SHAPE[0])))
    assert 180 < np.average(world().ghi.mean(axis=1), weights=area) < 192


def test_the_stations_are_met_within_the_errors_that_are_stated(data):
    data("climate/tropics.csv")
    from support.climate_sites import measured_months, places_of, read_sites, spread
    from support.taiwan_seasons import left_out, uncorrected

    sites = read_sites(("sites", "tropics"))
    where, measured, taiwan = places_of(sites), measured_months(sites), sites.country == "TW"
    found, kinds = months(where)[0], kinds_of(where)
    for number in np.flatnonzero(taiwan):
        with left_out(sites, number):
            found[number] = months(where[[number]])[0, 0]
    years, singles = found.sum(axis=1) / sites.annual_kwh_m2.to_numpy() - 1, found / measured - 1
    first = sites.file == "sites"
    assert (spread(years[first]) < (0.025, 0.08)).all() and spread(years[sites.elev_m > 1500])[0] < 0.06
    assert (spread(singles[first]) < (0.045, 0.16)).all() and (spread(singles[~first]) < (0.052, 0.15)).all()
    for kind in set(Kind) - {Kind.SOUTH_CHINA}:
        assert (np.array([spread(one[kinds == kind]) for one in (years, singles)]) <= kind.value).all(), kind
    like_china = np.flatnonzero(taiwan | (kinds == Kind.SOUTH_CHINA))
    with uncorrected():
        errors = months(where[like_china])[0] / measured[like_china] - 1
    assert (spread(errors) <= Kind.SOUTH_CHINA.value[1]).all()


def test_the_shipped_correction_is_the_fit_to_taiwans_stations(data):
    data("climate/sites.csv")
    from support.climate_sites import places_of, read_sites
    from support.taiwan_seasons import fit

    sites = read_sites().query("country == 'TW'")
    assert TAIWAN.at(places_of(sites)) == pytest.approx(fit(sites).at(places_of(sites)), abs=0.003)


def test_the_diffuse_fraction_is_that_of_the_stations_that_measure_it(data):
    data("climate/sites.csv")
    from support.climate_sites import places_of, read_sites

    sites = read_sites().dropna(subset="diffuse_fraction")
    ghi, _, dhi = months(places_of(sites)).sum(axis=2)
    assert np.abs(dhi / ghi - sites.diffuse_fraction).mean() < 0.02


def test_the_months_add_up_to_the_years_ghi_and_dni():
    rng = np.random.default_rng(3)
    longitude, latitude = np.append(rng.uniform((-180, -80), (180, 80), (60, 2)), [(121.7, 24.8)], axis=0).T
    ghi, dni, _ = months(places(longitude, latitude)).sum(axis=2)
    assert ghi == pytest.approx(world().ghi_at(longitude, latitude) * 8.76, rel=0.003)
    assert dni / ghi == pytest.approx(at_places(world().dni_ratio, longitude, latitude), rel=0.004)


@pytest.mark.parametrize(
    ("place", "dull", "bright"),
    [((72.9, 19.1), 7, 2), ((130.9, -12.4), 1, 7), ((8.5, 49.5), 12, 7), ((121.8, 24.8), 12, 7)],
    ids=["Mumbai", "Darwin", "Mannheim", "Yilan"],
)
def test_monsoons_and_grey_winters_show(place, dull, bright):
    index, beam = cloud_factors(places(*place))[:, :, 0]
    assert index[dull - 1] < 0.85 * index[bright - 1] and beam[dull - 1] < 0.8 * beam[bright - 1]


@pytest.mark.parametrize("bearing", range(0, 360, 45))
def test_taiwans_correction_fades_out_without_a_step(bearing):
    degrees, turn = np.arange(0, 9.5, 0.01), np.radians(bearing)
    factors = TAIWAN.at(places(121 + degrees * np.sin(turn), 23.7 + degrees * np.cos(turn)))
    assert (factors[:, -50:] == 1).all() and np.abs(np.diff(factors[:, 150:])).max() < 0.006
    assert np.abs(np.diff(factors[:, 300:])).max() < 0.0015


def test_the_seasons_cross_the_date_line_as_any_meridian():
    seasons = np.log(world().seasons)
    eastwards = np.abs(seasons - np.roll(seasons, 1, axis=-1)).mean(axis=(0, 1))
    assert eastwards[[0, 180, 200]].max() < 1.5 * eastwards.mean()


def test_the_edges_of_the_atlas_and_the_date_line_are_no_rougher_than_their_surroundings():
    level, inside = np.log(world().ghi), world().in_atlas
    southwards, eastwards = np.abs(np.diff(level, axis=0)), np.abs(level - np.roll(level, 1, axis=1))
    for parallel in (60, -45):
        near = slice((90 - parallel) * 4 - 3, (90 - parallel) * 4 + 3)
        assert (
            southwards[near][inside[:-1][near] != inside[1:][near]].mean()
            < southwards[inside[1:]].mean() * 1.5
        )
    assert southwards[(90 + 55) * 4 - 2 : (90 + 55) * 4 + 2].mean() < 0.01
    assert eastwards[inside != np.roll(inside, 1, axis=1)].mean() < eastwards[inside].mean() * 2
    assert eastwards[:, :3].mean() < eastwards[:, np.r_[-8:0, 3:11]].mean() * 1.5


@given(st.floats(-360, 360), st.floats(-90, 90))
def test_a_step_of_a_hundred_metres_or_a_turn_of_the_globe_changes_nothing(longitude, latitude):
    where = places(longitude + np.array([0, 0.001, 0, 360]), latitude + np.array([0, 0, 0.001, 0]))
    ghi = world().ghi_at(where.longitude, where.latitude)
    assert 50 < ghi[0] < 330 and np.ptp(ghi) < 0.003 * ghi[0]
    assert np.ptp(cloud_factors(where)[0], axis=-1).max() < 0.003


def test_the_ice_sheets_have_no_step_and_their_height_counts_once():
    """ERA5 has 131.5 W/m² at the South Pole, which stands 2,835 m high."""
    assert annual(places(0, -90, 2835))[0] == pytest.approx(131.5 * 8.76, rel=0.02)
    antarctica = np.log(world().ghi[(90 + 66) * 4 :])
    assert np.abs(np.diff(antarctica, axis=0).mean(axis=1)).max() < 0.015


@pytest.mark.parametrize("pole", [90, -90])
def test_a_pole_has_one_value(pole):
    assert np.ptp(annual(places([-180, -31, 0, 77, 180], pole))) < 0.5


def test_the_beam_has_no_step_along_a_meridian():
    """Erbs's two monthly correlations differ by 7% of the beam where they meet."""
    where = places(-150, np.arange(20, 50, 0.1))
    january = YEAR.month == 1
    ghi, _, dhi = light(where)[:, january].sum(axis=1)
    assert np.abs(np.diff(dhi / ghi)).max() < 0.006


def test_the_light_is_physical_everywhere():
    rng = np.random.default_rng(1)
    where = places(rng.uniform(-180, 180, 150), np.linspace(-90, 90, 150), rng.uniform(-400, 6000, 150))
    (ghi, dni, dhi), cos_zenith = light(where), YEAR.cos_zenith(where)
    assert (
        ghi.dtype == np.float32 and (dni >= 0).all() and (dhi >= 0).all() and not ghi[cos_zenith <= 0].any()
    )
    assert (dni < YEAR.dni_extra).all()
    np.testing.assert_allclose(ghi, dhi + dni * np.maximum(cos_zenith, 0), atol=0.01)


def test_height_and_hours_follow_the_clear_sky():
    where = places(120.96, 23.47, [0, 500, 1499, 1501, 3900])
    ghi, clear = (light(where, sky)[0][YEAR.month == 3] for sky in (None, ClearSky()))
    index = ghi[clear > 1] / clear[clear > 1]
    assert 0.4 < index.min() < 0.9 and np.ptp(index) < 1e-5
    assert annual(where) / annual(where, ClearSky()) == pytest.approx(clear_sky_index(where), rel=0.005)


def test_the_expected_errors_are_those_of_the_least_certain_place():
    where = places(
        [121.5, 106.5, 7.7, 3.4, 19, 2.3], [25, 29.6, 46, 6.5, 69.6, 48.9], [9, 250, 4000, 9, 9, 40]
    )
    assert list(kinds_of(where)) == list(Kind)
    alps = ClimateSky(places(7.7, 46, [1400, 4000])).provenance
    assert (alps.error, alps.month_error) == tuple(ExpectedError(*pair) for pair in Kind.MOUNTAINS.value)


def test_provenance_survives_metadata_and_ignores_what_is_spoilt():
    own = ClimateSky().provenance
    assert Provenance.read(own.metadata) == own and Provenance.read({}) == Provenance()
    for spoilt in ("", "much", "nan", "-1", "7"):
        assert Provenance.read({**own.metadata, "EXPECTED_ERROR_P90": spoilt}).error is None
    mixed = Provenance.of_all(
        [Provenance(("a", "b")), Provenance(("b", "c"), ExpectedError(0.1, 0.2), False)]
    )
    assert mixed == Provenance(("a", "b", "c"), ExpectedError(0.1, 0.2), False)


PARIS, CHONGQING = (ClimateSky(places(*place)).provenance for place in ((2.3, 48.9), (106.5, 29.6)))
STORED = Provenance.read(
    {"SEASONS": "clear sky", "EXPECTED_ERROR_MEDIAN": "0.02", "EXPECTED_ERROR_P90": "0.05"}
)


@pytest.mark.parametrize(
    ("days", "part"), [([365], False), ([365, 366], False), ([3652], False), ([31, 28], True), ([547], True)]
)
@pytest.mark.parametrize(
    ("source", "words"), [(PARIS, ""), (CHONGQING, "local seasons"), (STORED, "monsoons")]
)
def test_parts_of_a_year_warn_only_where_the_seasons_are_doubtful(days, part, source, words):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        source.tell(np.cumsum([0, *days]) * DAY, Feedback())
    assert [words in str(warning.message) for warning in caught] == ([True] if part and words else [])


@pytest.mark.parametrize(
    ("days", "error"), [(365, "error"), (92, "month_error"), (28, "month_error"), (1, "day_error")]
)
def test_the_error_that_is_stated_goes_by_the_length_of_the_period(days, error):
    (stated,) = PARIS.caveats_for(np.array([days * DAY]))
    assert ExpectedError(**stated.values) == getattr(PARIS, error)
    assert STORED.caveats_for(np.array([days * DAY]))[0].values == {"median": 0.02, "p90": 0.05}
