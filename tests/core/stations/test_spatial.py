import numpy as np
import pytest
from heliomap.core.atmosphere.sampling import Places
from heliomap.core.base.messages import Feedback, InputError
from heliomap.core.stations.maps.kriging import JITTER, krige
from heliomap.core.stations.maps.spatial import (
    INVERSE_SQUARE,
    Interpolator,
    Network,
    Surfaces,
    check_site_count,
    leave_one_out,
    rank_methods,
)
from support import left_out

RANDOM = np.random.default_rng(0)
NETWORK = Network(Places(RANDOM.uniform(120, 122, 9), RANDOM.uniform(22, 25, 9), RANDOM.uniform(0, 3000, 9)))
VALUES = np.where(RANDOM.random((5, 9)) < 0.2, np.nan, RANDOM.random((5, 9)))
METHODS = [
    INVERSE_SQUARE,
    Interpolator(0, 1.2, 0.1),
    Interpolator(0, 0.35, 3, height=30),
    Interpolator(0, 3.5, 0.02, trend=1),
]


def on_the_equator(*longitudes):
    return Places(np.array(longitudes, float), np.zeros(len(longitudes)), np.zeros(len(longitudes)))


def test_inverse_squares_reach_across_the_antimeridian():
    surfaces = Surfaces.through(Network(on_the_equator(179, -178)), INVERSE_SQUARE, np.array([[0.0, 1]]))
    assert surfaces.at(on_the_equator(180))[0] == pytest.approx([1 / 5])


@pytest.mark.parametrize("method", METHODS)
def test_leaving_out_equals_interpolating_without_the_station(method):
    predicted = leave_one_out(NETWORK, method, VALUES)
    for station in range(9):
        others = np.where(np.arange(9) == station, np.nan, VALUES)
        expected = Surfaces.through(NETWORK, method, others).at(NETWORK.places)[:, station]
        np.testing.assert_allclose(predicted[:, station], expected + 0 * VALUES[:, station], 1e-5)


@pytest.mark.parametrize("method", METHODS)
def test_a_constant_stays_constant_and_silence_stays_unknown(method):
    values = np.array([[0.5] * 9, [0.3] + [np.nan] * 8, [np.nan] * 9])
    found = Surfaces.through(NETWORK, method, values).at(on_the_equator(121, 0))
    np.testing.assert_allclose(found, [[0.5, 0.5], [0.3, 0.3], [np.nan, np.nan]], 1e-6)


@pytest.mark.parametrize("method", METHODS[:2])
def test_stations_at_one_place_are_averaged(method):
    surfaces = Surfaces.through(Network(on_the_equator(0, 0, 1)), method, np.array([[0.4, 0.6, 0.9]]))
    assert surfaces.at(on_the_equator(0))[0] == pytest.approx([0.5], abs=1e-3)


def test_a_smooth_field_chooses_kriging_and_a_tie_the_inverse_square():
    smooth, ones = NETWORK.places.latitude[None] / 50, np.ones((1, 9))
    assert rank_methods(NETWORK, smooth, ones, Feedback())[0][0].reach > 1
    assert rank_methods(NETWORK, ones / 3, ones, Feedback())[0][0] == INVERSE_SQUARE


def test_too_many_stations_are_refused():
    check_site_count(2000)
    with pytest.raises(InputError, match="limit is 2000"):
        check_site_count(2001)


def test_a_large_network_with_gaps_and_estimates_equals_each_bands_own_kriging():
    rng = np.random.default_rng(1)
    where = rng.random((60, 2))
    covariance = np.exp(-np.linalg.norm(where[:, None] - where, axis=2))
    values = np.where(
        rng.random((140, 60)) < np.linspace(0, 0.5, 140)[:, None], np.nan, rng.random((140, 60))
    )
    nuggets = rng.choice([0, 0.3], values.shape, p=(0.9, 0.1))
    found = krige(covariance, values, nuggets)

    def solved(row, present):
        matrix = np.pad(
            covariance[np.ix_(present, present)] + np.diag(JITTER + nuggets[row, present]),
            (0, 1),
            constant_values=1,
        )
        matrix[-1, -1] = 0
        solution = np.linalg.solve(matrix, np.append(values[row, present], 0))
        return solution[:-1] @ covariance[present] + solution[-1]

    for row in range(0, 140, 9):
        present = np.flatnonzero(np.isfinite(values[row]))
        assert found.weights[row] @ covariance + found.level[row] == pytest.approx(solved(row, present))
        assert found.left_out[row, present[0]] == pytest.approx(solved(row, present[1:])[present[0]])


@pytest.mark.slow
def test_error_covers_two_thirds_of_brazils_lowlands_and_hills_with_neighbours_left_out(data):
    data("climate")
    places, bands = left_out.network_months("INMET")
    found, hilly = left_out.trial(places, bands, 12), left_out.is_hilly(places)
    assert 0.6 <= found.at(~hilly).coverage <= 0.76 and 0.6 <= found.at(hilly).coverage <= 0.76
    assert found.rmse(found.estimated) < 0.8 * found.rmse(found.climate)
