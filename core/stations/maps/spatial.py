"""Interpolation between stations: inverse distances and kriging, and the choice among them."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from itertools import product as combinations
from typing import Optional

import numpy as np

from ...atmosphere.sampling import Places
from ...base.arrays import Array
from ...base.cancellation import batches
from ...base.geometry import great_circle_distance
from ...base.messages import Feedback, InputError, Message
from .kriging import Kriged, krige, product

VARIANCE_PER_METRE = 3e-7
"""How the mean square of the difference between two places' daily clearness grows with their distance.
It is that of Taiwan's stations 100 to 200 km apart."""

_MAX_SITES = 2000
_USUAL_RANGE = 100e3
_MAX_KRIGED = 500
_FEWEST_TO_CHOOSE = 4
_LEAST_SCALE = 1000.0
_CHUNK_VALUES, _LEAST_CHUNK = 1 << 16, 128
_CHOICE_WORK = 1e9
"""About the most arithmetic that judging one method may take."""


@dataclass(frozen=True)
class Interpolator:
    """Weights of distance^−`power`, or ordinary kriging if `power` is 0. Both pass through measurements.

    Kriging's covariance is exp(−distance / range), with a range of `reach` times the usual distance between
    stations, and a metre of height counting as `height` metres. To it come `local` times a term that fades
    well before the next station, and `trend` times the product of the standardised elevations.
    """

    power: float = 0.0
    reach: float = 0.0
    local: float = 0.0
    height: float = 0.0
    trend: float = 0.0

    @property
    def uses_elevation(self) -> bool:
        return bool(self.height or self.trend)


INVERSE_SQUARE = Interpolator(power=2)


def check_site_count(count: int) -> None:
    if count > _MAX_SITES:
        raise InputError(
            "There are {count} stations and the limit is {limit}; select those around the area.",
            count=count,
            limit=_MAX_SITES,
        )


@dataclass(frozen=True, eq=False)
class Network:
    """The stations' `places`. An uncertain value counts as one measured `error_distance` metres further away.

    A station whose values differ in that is listed for each of them, and `site` numbers the stations.
    """

    places: Places
    error_distance: Optional[Array] = None
    site: Optional[Array] = None

    @property
    def error_distances(self) -> Array:
        return np.zeros(len(self)) if self.error_distance is None else self.error_distance

    @property
    def sites(self) -> Array:
        return np.arange(len(self)) if self.site is None else self.site

    @cached_property
    def stations(self) -> Places:
        return self.places[np.unique(self.sites, return_index=True)[1]]

    def __len__(self) -> int:
        return len(self.places)

    def distances(self, places: Places) -> Array:
        """Metres, (stations, places)."""
        own = self.places
        return great_circle_distance(
            own.longitude[:, None], own.latitude[:, None], places.longitude, places.latitude
        )

    @cached_property
    def _between(self) -> Array:
        return Network(self.stations).distances(self.stations)

    @cached_property
    def scales(self) -> tuple[float, float]:
        """The usual distance between any two stations, and a quarter of that to the nearest, in metres."""
        count = len(self.stations)
        apart = self._between[~np.eye(count, dtype=bool)].reshape(count, -1)
        if not apart.size:
            return _LEAST_SCALE, _LEAST_SCALE
        usual, near = float(np.median(apart)), float(np.median(apart.min(1))) / 4
        return max(usual, _LEAST_SCALE), max(near, _LEAST_SCALE)

    def nearness(self, method: Interpolator, places: Places) -> Array:
        """Inverse distance's weights, (listed stations, places), of which the greatest is 1."""
        distance = np.maximum(self.distances(places) + self.error_distances[:, None], 1.0)
        return (distance / distance.min(axis=0)) ** -method.power

    def covariance(self, method: Interpolator, places: Places) -> Array:
        """Kriging's, (stations, places)."""
        distance = self._between if places is self.stations else Network(self.stations).distances(places)
        usual, near = self.scales
        kernel = method.local * np.exp(-distance / near)
        if method.uses_elevation:
            own, heights = self.stations.elevation[:, None], self.stations.elevation
            # The stations say nothing about heights beyond their own.
            elevation = np.clip(places.elevation, own.min(), own.max())
            distance = np.hypot(distance, method.height * (own - elevation))
            kernel += method.trend * (own - heights.mean()) * (elevation - heights.mean()) / heights.var()
        return kernel + np.exp(-distance / (method.reach * usual))

    def methods(self) -> list[Interpolator]:
        """Those among which so many stations can choose; on a tie the earlier wins."""
        count = len(self.stations)
        if count < _FEWEST_TO_CHOOSE:
            # With kriging, a measurement screens off a less certain estimate next to it.
            uneven = count > 1 and self.error_distances.any()
            return [Interpolator(reach=_USUAL_RANGE / self.scales[0]) if uneven else INVERSE_SQUARE]
        methods = [INVERSE_SQUARE, Interpolator(power=1), Interpolator(power=3), Interpolator(power=4)]
        if count <= _MAX_KRIGED:
            hilly = np.isfinite(self.places.elevation).all() and np.ptp(self.places.elevation) > 100
            vertical = [(0, 0), (30, 0), (0, 1)] if hilly else [(0, 0)]
            shapes = combinations(vertical, (0.35, 1.2, 3.5), (0.02, 0.1, 0.3, 3))
            methods += [Interpolator(0, reach, local, *heights) for heights, reach, local in shapes]
        return methods

    def describe(self, method: Interpolator) -> Message:
        if method.power:
            return Message("inverse distance to the power {power:g}", power=method.power)
        kriging = Message(
            "kriging with a range of {range:.0f} km and a local variance of {local:g}",
            range=method.reach * self.scales[0] / 1000,
            local=method.local,
        )
        if method.trend:
            return Message("{kriging}, and a trend with elevation", kriging=kriging)
        if method.height:
            return Message("{kriging}, height counting {times:g} times", kriging=kriging, times=method.height)
        return kriging

    def kriged(self, method: Interpolator, values: Array) -> Kriged:
        """From (rows, listed stations) values, for the `stations`."""
        row, listed = np.nonzero(np.isfinite(values))
        by_station, nuggets = np.full((2, len(values), len(self.stations)), np.nan)
        by_station[row, self.sites[listed]] = values[row, listed]
        nuggets[row, self.sites[listed]] = self.nuggets(method)[listed]
        return krige(self.covariance(method, self.stations), by_station, nuggets)

    @cached_property
    def _gaps(self) -> Array:
        """Metres to the nearest other station."""
        apart = self._between[self.sites] + self.error_distances[:, None]
        apart[np.arange(len(self)), self.sites] = np.inf
        return np.maximum(apart.min(axis=0), 1.0)[self.sites]

    def nuggets(self, method: Interpolator) -> Array:
        """Error distances as nugget variances, by the variogram's mean slope up to the nearest station.

        The variogram's own value would saturate at a short range, and understate every error.
        """
        (usual, near), gap = self.scales, self._gaps
        variogram = -np.expm1(-gap / (method.reach * usual)) - method.local * np.expm1(-gap / near)
        return 2 * variogram * self.error_distances / gap


@dataclass(frozen=True, eq=False)
class Surfaces:
    """One interpolated surface for each row of the stations' values.

    For inverse distances `weights` are the values, NaN where missing. For kriging they multiply the
    covariances, and `level` is added.
    """

    network: Network
    method: Interpolator
    weights: Array
    level: Array

    @classmethod
    def through(cls, network: Network, method: Interpolator, values: Array) -> Surfaces:
        """`values` is (rows, stations), NaN where a station is silent. A row of NaN stays NaN."""
        if method.power:
            return cls(network, method, values, np.full(len(values), np.nan))
        kriged = network.kriged(method, values)
        return cls(network, method, kriged.weights, kriged.level)

    def __getitem__(self, rows: slice | Array) -> Surfaces:
        return Surfaces(self.network, self.method, self.weights[rows], self.level[rows])

    def at(self, places: Places) -> Array:
        """(rows, places), float32."""
        network, method, weights = self.network, self.method, self.weights.astype(np.float32)
        values = np.empty((len(self.level), len(places)), np.float32)
        for batch in batches(len(places), max(_CHUNK_VALUES // len(network), _LEAST_CHUNK)):
            if method.power:
                nearness = network.nearness(method, places[batch]).astype(np.float32)
                values[:, batch] = _weighted_mean(weights, nearness)
            else:
                covariance = network.covariance(method, places[batch]).astype(np.float32)
                values[:, batch] = product(weights, covariance) + self.level[:, None]
        return values


def leave_one_out(network: Network, method: Interpolator, values: Array) -> Array:
    """Each of the (rows, stations) values as the other stations predict it; NaN where there are none."""
    if method.power:
        weights = network.nearness(method, network.places)
        np.fill_diagonal(weights, 0)
        predicted = _weighted_mean(values, weights)
    else:
        predicted = network.kriged(method, values).left_out[:, network.sites]
    return np.where(np.isnan(values), np.nan, predicted)


def rank_methods(
    network: Network, values: Array, scale: Array, feedback: Feedback, truth: Optional[Array] = None
) -> list[tuple[Interpolator, float]]:
    """Each method with the RMSE of `scale` × `values` when stations are left out in turn, best first.

    The predictions are set against `truth`, if that is not the values themselves.
    """
    known = np.isfinite(values)
    rows = np.flatnonzero(known.sum(axis=1) > 1)
    methods = network.methods()
    if not len(rows):
        return [(methods[0], float("nan"))]
    inversions = len(np.unique(_patterns(known[rows]))) * (len(network) + 100) ** 3
    share = min(1.0, _CHOICE_WORK / (inversions + len(rows) * len(network) ** 2))
    rows = np.sort(np.random.default_rng(0).permutation(rows)[: max(24, round(share * len(rows)))])
    truth = (values if truth is None else truth)[rows]
    values, scale, errors = values[rows], scale[rows], []
    for number, method in enumerate(methods):
        feedback.progress(number / len(methods))
        missed = (leave_one_out(network, method, values) - truth) * scale
        errors.append(float(np.sqrt(np.nanmean(missed**2))))
    resolution = 1e-6 * float(np.nanmax(np.abs(values * scale))) or 1.0
    return sorted(zip(methods, errors), key=lambda pair: round(pair[1] / resolution))


def _weighted_mean(values: Array, weights: Array) -> Array:
    total = product(np.isfinite(values).astype(weights.dtype), weights)
    return product(np.nan_to_num(values), weights) / np.where(total > 0, total, np.nan)


def _patterns(known: Array) -> Array:
    """A number for each row, equal where rows are equal."""
    return np.unique(np.packbits(known, axis=1), axis=0, return_inverse=True)[1].ravel()
