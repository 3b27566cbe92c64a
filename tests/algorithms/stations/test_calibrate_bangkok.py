import pytest
from support import pairs
from support.alternate_months import HALVES, AlternateMonths
from support.qgis_app import run_algorithm

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def months(qgis, data, tmp_path_factory):
    folder = tmp_path_factory.mktemp("bangkok")

    def run(algorithm, **parameters):
        return run_algorithm(algorithm, parameters, folder)

    # With a realistic air less is left for the calibration to gain than with the default one.
    return AlternateMonths(pairs.bangkok(data), run, folder, **pairs.BANGKOK_AIR)


@pytest.mark.parametrize("half", HALVES)
def test_alternate_months_lower_the_hourly_error_of_the_others_by_a_tenth(months, half):
    before = months.other_months(half)
    after = months.other_months(half, months.calibrated(half)["OUTPUT"])
    assert after["N"] == before["N"] > 1000
    assert after["RMSE"] <= 0.9 * before["RMSE"]
