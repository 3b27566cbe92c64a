"""The stations' lasting ratios to a background in each calendar month, and how terrain carries them."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...atmosphere.sampling import Places
from ...base.arrays import Array, ratio
from ...base.statistics import groups
from ...terrain.globe import mean_height
from .spatial import VARIANCE_PER_METRE, Interpolator, Network, Surfaces, leave_one_out

# The likeliest covariance for the months of 620 stations, none of them in Taiwan, as
# `scripts/accuracy/station_maps.py covariance` fits it. The regional variance is 1.
REGIONAL_RANGE, LOCAL = 730e3, 0.37
LOCAL_IN_HILLS, BELTS = 7.0, 25.0
"""Variances for each km² of `saturated` exposure: of one spot, and of the cloud belt at its height."""
BELT_RANGE, BELT_DEPTH = 2500e3, 1470.0

_USUAL, _SMOOTH = Interpolator(reach=1, local=1), Interpolator(reach=1, local=0.02)
"""Their `local` multiplies the local variance."""
_CLEARLY_BETTER = 0.75
_REGIONAL_SPREAD = 0.03
"""What the regional variance of 1 stands for, as a standard deviation of the clearness index."""
_STEEPEST = 0.5
_LOCAL_DEPTH = 500.0
_RING_METRES, _RING_POINTS = 10e3, 8
_METRES_PER_DEGREE = 111195.0
_WEATHER_DAYS = 3.0
"""A mean of so many days is half weather and half lasting."""
_ROUNDS = 10
_LOWEST = 0.1
_ODD = 2.5
"""Robust standard deviations from the other stations, beyond which a level is the sensor's own."""
_LEAST_SPREAD = 0.035
"""About that of the best networks on plains."""
_FEWEST_TO_JUDGE = 5
_TWIN_METRES, _TWIN_CLIMB, _TWIN_DAYS, _CALIBRATION = 10e3, 100.0, 360, 0.015
"""Stations so near share a climate. Over so many days, each may yield to the others by so much."""
_NEARBY = Interpolator(reach=1.2, local=30)


def with_heights(places: Places) -> Places:
    """An unknown elevation becomes the built-in one."""
    unknown, elevation = np.isnan(places.elevation), places.elevation.astype(float)
    elevation[unknown] = mean_height(places.longitude[unknown], places.latitude[unknown])
    return replace(places, elevation=elevation)


def exposure(places: Places) -> Array:
    """The RMS difference in km between a place's height and that of the land within 10 km.

    It is 0 on a plain or a plateau, and large on summits and steep flanks and in deep valleys. The land is
    that of the built-in heights, so it does not depend on how far a DEM reaches.
    """
    turn = np.arange(_RING_POINTS)[:, None] * 2 * np.pi / _RING_POINTS
    east, north = (
        np.vstack([[0], part(turn)]) * _RING_METRES / _METRES_PER_DEGREE for part in (np.sin, np.cos)
    )
    east = east / np.maximum(np.cos(np.radians(places.latitude)), 0.01)
    around = mean_height(places.longitude + east, places.latitude + north)
    return np.sqrt(np.mean((around - np.maximum(places.elevation, 0)) ** 2, axis=0)) / 1000


def saturated(exposures: Array) -> Array:
    """Exposure as it enters the covariance, which levels off on the highest summits."""
    return exposures / np.hypot(1, exposures / _STEEPEST)


def terrain_covariance(distance: Array, climb: Array, first: Array, second: Array, spot: Array) -> Array:
    """Between places with the exposures `first` and `second`, whose local parts correlate by `spot`."""
    first, second = saturated(first), saturated(second)
    belts = BELTS * first * second * np.exp(-np.hypot(distance / BELT_RANGE, climb / BELT_DEPTH))
    local = np.sqrt(LOCAL + LOCAL_IN_HILLS * first**2) * np.sqrt(LOCAL + LOCAL_IN_HILLS * second**2)
    return np.exp(-distance / REGIONAL_RANGE) + belts + local * spot


class TerrainNetwork(Network):
    """Stations that speak for the places that resemble them in distance, height and exposure.

    What is local to a station fades over half the distance to the next, and with height, so it draws no ring.
    """

    @cached_property
    def scales(self) -> tuple[float, float]:
        return REGIONAL_RANGE, 2 * Network(self.stations).scales[1]

    @cached_property
    def exposures(self) -> Array:
        return exposure(self.stations)

    def nuggets(self, method: Interpolator) -> Array:
        """A model misses in the same way for years, so an estimated level is as doubtful as its days."""
        return self.error_distances * VARIANCE_PER_METRE / _REGIONAL_SPREAD**2

    def covariance(self, method: Interpolator, places: Places) -> Array:
        distance = Network(self.stations).distances(places)
        climb = self.stations.elevation[:, None] - places.elevation
        spot = method.local * np.exp(-np.hypot(distance / self.scales[1], climb / _LOCAL_DEPTH))
        return terrain_covariance(distance, climb, self.exposures[:, None], exposure(places), spot)


def lasting_share(days: Array) -> Array:
    """How much of a mean over so many days is no longer weather."""
    return days / (days + _WEATHER_DAYS)


@dataclass(frozen=True, eq=False)
class Levels:
    """Each station's `own` ratio around 1 in each calendar month, and its `left_out` prediction.

    In logarithms, the map of them is the year's and each month's `surfaces`, plus what is `odd` about single
    stations, which stays close to them. `spots` are the shares by which the year at each stands out.
    """

    own: Array
    left_out: Array
    surfaces: Surfaces
    odd: Surfaces
    spots: Array

    @classmethod
    def of(cls, network: Network, ratios: Array, weights: Array, month: Array, days: Array) -> Levels:
        """From (bands, stations) ratios, NaN where silent, the energy for which a ratio of 1 stands, and
        each band's `month` from 0 and its length in `days`."""
        known = np.isfinite(ratios) & (weights > 0)
        known &= known.sum(axis=1, keepdims=True) > 1
        logs, seen, energy = np.zeros((3, 12, len(network)))
        for number, bands in groups(month):
            lit = np.where(known[bands], weights[bands], 0)
            logs[number] = np.log(_against_the_others(np.nan_to_num(ratios[bands]), lit))
            seen[number], energy[number] = (known[bands] * days[bands, None]).sum(axis=0), lit.sum(axis=0)
        year = ratio((logs * energy).sum(axis=0), energy.sum(axis=0))
        seasons = np.where(seen > 0, (logs - year) * lasting_share(seen), np.nan)
        terrain = TerrainNetwork(with_heights(network.places), network.error_distance)
        method = _method_for(terrain, year)
        usual = _without_oddities(terrain, method, year)
        rows, odd = np.vstack([seasons, usual * lasting_share(seen.sum(axis=0))]), (year - usual)[None]
        surfaces = Surfaces.through(terrain, method, rows)
        guessed = np.nan_to_num(leave_one_out(terrain, method, rows))
        own = rows[-1] + odd + np.where(seen > 0, seasons, np.nan_to_num(surfaces.at(terrain.places)[:-1]))
        apart = _towards_twins(terrain, own, seen)
        if (agreed := np.clip(apart, -_CALIBRATION, _CALIBRATION)).any():
            surfaces = Surfaces.through(terrain, method, rows + np.pad(agreed, ((0, 1), (0, 0))))
        left_out = guessed[:-1] + guessed[-1] + leave_one_out(network, _NEARBY, odd)
        spots = np.expm1(np.where(apart.any(axis=0), -apart.mean(axis=0), odd[0]))
        return cls(np.exp(own), np.exp(left_out), surfaces, Surfaces.through(network, _NEARBY, odd), spots)

    def at(self, places: Places) -> Array:
        """(12, places), float32."""
        logs = np.nan_to_num(self.surfaces.at(places))
        return np.exp(logs[:-1] + logs[-1] + (self.odd.at(places) if self.odd.weights.any() else 0))


def _against_the_others(ratios: Array, weights: Array) -> Array:
    """Each station's factor, when the ratios are parted into one for each station and one for each band."""
    energy, own = ratios * weights, np.ones(ratios.shape[1])
    for _ in range(_ROUNDS):
        weather = ratio(energy.sum(axis=1), (weights * own).sum(axis=1))
        expected = (weights * weather[:, None]).sum(axis=0)
        own = np.where(expected > 0, np.maximum(ratio(energy.sum(axis=0), expected), _LOWEST), 1)
    return own


def _towards_twins(network: TerrainNetwork, logs: Array, days: Array) -> Array:
    """What would make the (12, stations) levels of sensors in one town agree."""
    places, long = network.places, days.sum(axis=0) >= _TWIN_DAYS
    level = np.abs(places.elevation[:, None] - places.elevation) < _TWIN_CLIMB
    twins = (network.distances(places) < _TWIN_METRES) & level & np.outer(long, long)
    changes = np.zeros(logs.shape)
    for number in np.flatnonzero(twins.sum(axis=1) > 1):
        changes[:, number] = logs[:, twins[number]].mean(axis=1) - logs[:, number]
    return changes


def _method_for(network: TerrainNetwork, logs: Array) -> Interpolator:
    """Levels are mostly local, unless the stations plainly show a regional pattern."""
    if len(network) < _FEWEST_TO_JUDGE:
        return _USUAL
    usual, smooth = (np.std(logs - leave_one_out(network, each, logs[None])) for each in (_USUAL, _SMOOTH))
    return _SMOOTH if smooth < _CLEARLY_BETTER * usual else _USUAL


def _without_oddities(network: TerrainNetwork, method: Interpolator, logs: Array) -> Array:
    """Levels, of which the implausible ones are drawn back towards what the other stations suggest."""
    if len(network) < _FEWEST_TO_JUDGE:
        return logs
    misses = logs - leave_one_out(network, method, logs[None])[0]
    size = np.sqrt(1 + (LOCAL_IN_HILLS + BELTS) / LOCAL * saturated(network.exposures) ** 2)
    limit = _ODD * max(1.4826 * float(np.median(np.abs(misses) / size)), _LEAST_SPREAD) * size
    return logs - misses + misses * (limit / np.maximum(np.abs(misses), limit)) ** 4
