import numpy as np
import pytest
from heliomap.core.messages import Feedback
from heliomap.core.stations.records import Records
from heliomap.core.stations.series import Series, Station, resample, sites_of
from heliomap.core.units import DAY, HOUR
from hypothesis import given
from hypothesis import strategies as st

MIDNIGHT = 1616198400.0
"""2021-03-20, an equinox, at Greenwich."""


def site_at(latitude, longitude=0.0):
    return Station("A", longitude, latitude, 0.0, Series(*np.empty((3, 0))))


@given(
    st.floats(-90, 90),
    st.floats(-180, 180),
    st.integers(0, 365),
    st.lists(st.tuples(st.integers(60, 200000), st.floats(0, 1000)), min_size=1, max_size=20),
)
def test_summing_keeps_all_the_energy(latitude, longitude, day, intervals):
    seconds, watts = np.array(intervals).T
    edges = MIDNIGHT + day * DAY + np.concatenate([[0], np.cumsum(seconds)])
    found = resample(
        Series(edges[:-1], edges[1:], watts), edges[:1], edges[-1:], site_at(latitude, longitude), 1
    )
    assert found.watts == pytest.approx([np.average(watts, weights=seconds)], abs=1e-6)


def test_a_gap_is_filled_at_the_clearness_of_the_rest_if_enough_is_covered():
    # The hours from 06:00 to 14:00 hold (1 + sin 30°) / 2 of an equinox day's sun; noon is at 12:07:30.
    start = np.array([MIDNIGHT + 450])
    series, site = Series(start + 6 * HOUR, start + 14 * HOUR, np.array([450.0])), site_at(0)
    assert resample(series, start, start + DAY, site, 0.7).watts == pytest.approx([200], 1e-3)
    assert np.isnan(resample(series, start, start + DAY, site, 0.8).watts).all()


def test_a_station_that_moved_is_a_site_at_each_place():
    start = MIDNIGHT + DAY * np.arange(3)
    records = Records.of("A", np.array([0, 0.001, 0.5]), 0, start, start + DAY, 0, ghi_mj=8.64)
    sites = sites_of(records, records["ghi_mj"], Feedback())
    assert [(site.name, site.longitude, len(site.measured)) for site in sites] == [
        ("A", 0, 2),
        ("A (2)", 0.5, 1),
    ]
    assert sites[1].measured.watts == pytest.approx([100])


def test_hours_win_over_the_day_that_holds_them():
    start = MIDNIGHT + np.array([0, 11, 12, 24]) * HOUR
    records = Records.of("A", 0, 0, start, start + np.array([24, 1, 1, 24]) * HOUR, 0, ghi_mj=2.0)
    with pytest.warns(UserWarning, match="1 records that repeat"):
        (site,) = sites_of(records, records["ghi_mj"], Feedback())
    assert list(site.measured.start) == list(start[1:])
