"""The default sky from stations, judged at groups of neighbouring stations that it has not seen."""

from contextlib import nullcontext
from datetime import timezone
from functools import partial
from typing import NamedTuple
from unittest import mock

import numpy as np
import pandas as pd
from heliomap.core.atmosphere.sampling import Places
from heliomap.core.base.messages import Feedback
from heliomap.core.series.reference import mean_extraterrestrial
from heliomap.core.sky import climate
from heliomap.core.stations.maps.backgrounds import ClimateBackground
from heliomap.core.stations.maps.levels import exposure
from heliomap.core.stations.maps.ratios import StationRatios
from heliomap.core.stations.maps.spatial import Network
from heliomap.core.stations.maps.station_sky import StationBands
from heliomap.core.time.axis import TimeAxis

from . import taiwan_seasons
from .climate_sites import MONTHS, places_of, read_sites
from .data import DATA

HILLS_FROM = 0.25
"""Kilometres of `exposure`."""


class Trial(NamedTuple):
    """W/m², (bands, stations)."""

    measured: np.ndarray
    estimated: np.ndarray
    error: np.ndarray
    climate: np.ndarray

    def at(self, chosen):
        return Trial(*(part[:, chosen] for part in self))

    @property
    def coverage(self):
        misses = np.abs(self.estimated - self.measured)
        return float(np.mean((misses <= self.error)[np.isfinite(misses)]))

    def rmse(self, values):
        """As a share of the mean."""
        return float(np.sqrt(np.nanmean((values - self.measured) ** 2)) / np.nanmean(self.measured))


def is_hilly(places):
    return exposure(places) >= HILLS_FROM


def bands_of(places, times, watts):
    sun = mean_extraterrestrial(times.start, times.end, places)
    return StationBands([None] * len(places), times, watts, sun, np.zeros(watts.shape))


def network_months(name):
    """A network's places, and its long-term months as the bands of one year."""
    sites = read_sites(("sites", "tropics")).query("network == @name").fillna({"elev_m": 0})
    year = TimeAxis.of_months().placed()
    places, watts = places_of(sites), sites[MONTHS].where(sites[MONTHS] > 0).to_numpy().T * 1000 / 24
    return places, bands_of(places, TimeAxis.intervals(year.start, year.end, timezone.utc), watts)


def neighbourhoods(places, size):
    """Groups of the nearest stations, taken from the network's edge inwards."""
    apart, left = Network(places).distances(places), np.arange(len(places))
    while len(left):
        among = apart[np.ix_(left, left)]
        group = left[np.argsort(among[among.sum(axis=0).argmax()])[:size]]
        left = np.setdiff1d(left, group)
        yield group


def without_their_seasons(places):
    """A context in which the climate's seasons in Taiwan have never seen the stations at some places."""
    sites = read_sites().query("country == 'TW'")
    unseen = Network(places).distances(places_of(sites)).min(axis=0) > 1000
    return mock.patch.object(climate, "TAIWAN", taiwan_seasons.fit(sites[unseen]))


def predicted(bands, places, targets):
    """The estimate, its error and the climate alone, at the `targets`."""
    background = ClimateBackground(
        bands.times, Places.at(places.longitude[0], places.latitude[0]), timezone.utc
    )
    ratios = StationRatios.of(bands, places, background, Feedback())
    sky, _ = ratios.surfaces(ratios.rank(np.ones(len(bands.times)), Feedback())[0][0])
    sun = partial(mean_extraterrestrial, places=targets)
    above = sun(bands.times.start, bands.times.end)
    alone = background.at(targets, sun)(slice(None)) * above
    estimated = sky.ratios_at(targets, sky.lasting_at(targets, False))
    return estimated * alone, sky.uncertainty.at(targets, sky.lasting_at(targets, True)) * above, alone


def trial(places, bands, size, refit=False, known=None):
    """With `refit` the climate does not see a group either. `known` replaces the others' bands."""
    found = np.full((3, *bands.watts.shape), np.nan)
    for group in neighbourhoods(places, size):
        others = ~np.isin(np.arange(len(places)), group)
        given = (known or bands).at_sites(others)
        present = np.isfinite(given.watts).any(axis=0)
        with without_their_seasons(places[group]) if refit else nullcontext():
            found[:, :, group] = predicted(given.at_sites(present), places[others][present], places[group])
    return Trial(bands.watts, *found)


def taiwan_months(column="rad_MJ_m2"):
    """Places, and the 24 months of 2020–21: bands of radiation, and the daily means of a `column`."""
    folder = DATA / "stations/taiwan/derived"
    days = pd.read_csv(folder / "cwa_daily_2011_2022.csv", parse_dates=["date"])
    days = days[days.date.between("2020-01-01", "2021-12-31") & (days.rad_MJ_m2 > 0)]
    months = days.groupby([days.date.dt.to_period("M"), "station"])
    light, other = (
        months[name].mean().where(months[name].count() >= 25).unstack() for name in ("rad_MJ_m2", column)
    )
    places = places_of(pd.read_csv(folder / "stations.csv", index_col="station").loc[light.columns])
    edges = np.arange("2020-01", "2022-02", dtype="datetime64[M]").astype("datetime64[s]").astype(float)
    return (
        places,
        bands_of(places, TimeAxis.of_edges(edges, timezone.utc), light.to_numpy() / 0.0864),
        other.to_numpy(),
    )
