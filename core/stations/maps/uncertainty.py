"""The standard error of an interpolated surface, learnt from the stations that are left out in turn.

It has a lasting part, which is large where no station resembles a place, and a part for each band's weather.
Both are in the clearness index, whose misses are as large in dark places and seasons as in sunny ones.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...atmosphere.sampling import Places
from ...base.arrays import Array, ratio
from ...base.cancellation import batches
from ...base.statistics import groups
from ...sky.climate_errors import kinds_of
from ...sky.regional import TAIWAN, island_axes
from .kriging import JITTER, product
from .levels import LOCAL, exposure, lasting_share, terrain_covariance, with_heights
from .spatial import VARIANCE_PER_METRE, Network

_ONE_SIGMA = 0.6827
_SIGMA_PER_MEDIAN = 1.4826
_FLOORS = (1.0, 0.3, 3.0, 0.1)
"""Those tried, as multiples of the stations' usual isolation."""
_HEIGHT = 30.0
"""Metres of distance for which one of height counts."""
_LEVELS_OFF = 300e3
_USUAL_WEIGHT = 8.0
"""Each band's variance is shrunk towards the overall one, which counts as so many residuals."""
_ENOUGH_STATIONS = 8
"""With fewer, the climate's stated error stands in for those that are lacking."""
_FLATTERY = 0.07
"""A station to which the climate was fitted is never quite left out. The climate's months miss Taiwan's by
8.0%, and by 10.6% when it is refitted without each; this is the difference in quadrature."""
_SAME_STATION_KM = 2.0
_HILLY = 0.5
"""Of `_terrain_share`; an exposure of about 230 m."""
_NEIGHBOURS = 12
_SPOT_METRES, _SENSOR_SHARE = 3000.0, 0.5
"""Half of what is local to a station belongs to its sensor, and the rest to its immediate surroundings."""
_CHUNK_VALUES = 1 << 16


@dataclass(frozen=True, eq=False)
class Resemblance:
    """How little the `stations` tell of a place's lasting level."""

    stations: Places

    @cached_property
    def _exposures(self) -> Array:
        return exposure(self.stations)

    @cached_property
    def _among(self) -> Array:
        covariance = self._with_stations(self.stations, self._exposures)[0]
        np.fill_diagonal(covariance, _variance(self._exposures) + JITTER)
        return covariance

    def _with_stations(self, places: Places, exposures: Array) -> tuple[Array, Array]:
        """Covariances and semivariances, (stations, places)."""
        distance = Network(self.stations).distances(places)
        climb, own = self.stations.elevation[:, None] - places.elevation, self._exposures[:, None]
        spot = (1 - _SENSOR_SHARE) * np.exp(-np.hypot(distance, _HEIGHT * climb) / _SPOT_METRES)
        covariance = terrain_covariance(distance, climb, own, exposures, spot)
        return covariance, (_variance(own) + _variance(exposures)) / 2 - covariance

    def variance(self, places: Places, left_out: bool = False) -> Array:
        """Kriging's, from the stations that are most like each place. If `left_out`, the places are the
        stations, and none sees itself."""
        count, found = min(_NEIGHBOURS, len(self.stations) - left_out), np.empty(len(places))
        for batch in batches(len(places), _CHUNK_VALUES // max(len(self.stations), count**2 // 4)):
            exposures, columns = exposure(places[batch]), np.arange(len(found[batch]))
            covariance, unlike = self._with_stations(places[batch], exposures)
            if left_out:
                unlike[batch.start + columns, columns] = np.inf
            nearest = np.argpartition(unlike.T, count - 1, axis=1)[:, :count]
            matrix, vector = np.ones((len(columns), count + 1, count + 1)), np.ones((len(columns), count + 1))
            matrix[:, :-1, :-1], matrix[:, -1, -1] = self._among[nearest[:, :, None], nearest[:, None]], 0
            vector[:, :-1] = covariance[nearest, columns[:, None]]
            weights = np.linalg.solve(matrix, np.nan_to_num(vector)[..., None])[..., 0]
            found[batch] = _variance(exposures) - (weights * vector).sum(axis=1)
        return np.maximum(found, 0)


def _variance(exposures: Array) -> Array:
    none = np.zeros(())
    return terrain_covariance(none, none, exposures, exposures, none + 1)


def _terrain_share(places: Places) -> Array:
    return 1 - _variance(np.zeros(())) / _variance(exposure(places))


@dataclass(frozen=True, eq=False)
class Uncertainty:
    """The variance is `lasting` times that of the `resemblance`, and in each band `slope` × (`floor` +
    isolation), with isolation in metres from the stations that are `known` in it.

    A band in which none is known has the further variance `unseen`. For the share of the variance that
    terrain causes, `in_hills` stands for `lasting`: stations that agree on a plain say nothing of hills.
    """

    network: Network
    resemblance: Resemblance
    lasting: float
    in_hills: float
    known: Array
    slope: Array
    floor: float
    unseen: float

    @classmethod
    def learn(
        cls,
        network: Network,
        values: Array,
        predicted: Array,
        pattern: Array,
        month: Array,
        days: Array,
        on_climate: bool,
    ) -> Uncertainty:
        """From (bands, stations) ratios to a clearness `pattern`, the same as the other stations predict
        them, and each band's calendar `month` and length in `days`.

        Without any such pair it is a guess. `on_climate` says that the pattern is the built-in climate's.
        """
        known, misses = np.isfinite(values), (predicted - values) * pattern
        paired, clearness = np.isfinite(misses), float(np.nanmean(pattern))
        unseen = float(np.nanvar(values)) * clearness**2 or np.nan
        resemblance = Resemblance(with_heights(network.stations))
        stated = _stated_variance(network.stations) * clearness**2
        if not paired.any():
            slope = np.full(len(values), VARIANCE_PER_METRE)
            return cls(network, resemblance, stated, stated, known, slope, 1e4, unseen)

        steady = _lasting_part(misses, month, days)
        unlike = resemblance.variance(resemblance.stations, left_out=True)[network.sites]
        lasting = float(np.quantile((steady**2 / unlike)[paired], _ONE_SIGMA))
        slope, floor, weather = _weather_part(network, known, misses - steady)
        factor = np.quantile(ratio(misses**2, lasting * unlike + weather)[paired], _ONE_SIGMA)
        learnt = min((len(np.unique(network.sites[paired.any(axis=0)])) - 1) / _ENOUGH_STATIONS, 1)
        lasting = learnt * factor * lasting + (1 - learnt) * stated
        terrain = _terrain_share(resemblance.stations)[network.sites]
        hilly, in_hills = paired & (terrain > _HILLY), max(lasting, stated)
        if hilly.any():
            needed = lasting + ratio(misses**2 - factor * weather - lasting * unlike, terrain * unlike)
            learnt = min(len(np.unique(network.sites[hilly.any(axis=0)])) / _ENOUGH_STATIONS, 1)
            in_hills += learnt * (max(float(np.quantile(needed[hilly], _ONE_SIGMA)), 0) - in_hills)
        flattered = on_climate and _shaped_the_climate(network.stations)
        more = (_FLATTERY * clearness) ** 2 / float(np.median(unlike)) if flattered else 0.0
        lasting, in_hills = lasting + more, in_hills + more
        return cls(network, resemblance, lasting, in_hills, known, factor * slope, floor, unseen)

    def __getitem__(self, bands: slice | Array) -> Uncertainty:
        return replace(self, known=self.known[bands], slope=self.slope[bands])

    def lasting_at(self, places: Places) -> Array:
        """The variance that all bands share."""
        scale = self.lasting + _terrain_share(places) * (self.in_hills - self.lasting)
        return (scale * self.resemblance.variance(places)).astype(np.float32)

    def at(self, places: Places, lasting: Array) -> Array:
        """The standard error of the clearness, (bands, places), float32, from `lasting_at` the places."""
        variance = np.empty((len(self.slope), len(places)), np.float32)
        for batch in batches(len(places), _CHUNK_VALUES // len(self.network)):
            isolation = _isolation(self.known, _nearness(self.network, places[batch]))
            variance[:, batch] = self.slope[:, None] * (self.floor + isolation)
        variance[~self.known.any(axis=1)] += self.unseen
        return np.sqrt(variance + lasting)


def _stated_variance(stations: Places) -> float:
    """What the climate's stated error of a month on a plain implies for `Uncertainty.lasting`."""
    kinds = kinds_of(replace(stations, elevation=np.zeros(len(stations))))
    return float((_SIGMA_PER_MEDIAN * np.mean([kind.value[1][0] for kind in kinds])) ** 2 / (1 + LOCAL))


def _shaped_the_climate(stations: Places) -> bool:
    """Whether most are among those to which its regional seasons were fitted."""
    km = np.hypot(*(island_axes(stations)[:, :, None] - TAIWAN.centres[:, None])).min(axis=1)
    return bool(np.median(km) < _SAME_STATION_KM)


def _lasting_part(misses: Array, month: Array, days: Array) -> Array:
    """Of each miss: its station's mean in that calendar month."""
    steady = np.zeros(misses.shape)
    for _, bands in groups(month):
        lengths = np.isfinite(misses[bands]) * days[bands, None]
        seen = lengths.sum(axis=0)
        steady[bands] = ratio(np.nansum(misses[bands] * lengths, axis=0), seen) * lasting_share(seen)
    return steady


def _weather_part(network: Network, known: Array, misses: Array) -> tuple[Array, float, Array]:
    """Each band's slope, the floor, and the variance that the other misses suggest for each one."""
    squares, nearness = misses**2, _nearness(network, network.places)
    np.fill_diagonal(nearness, 0)
    paired = np.isfinite(squares)
    # A left-out value's residual includes its own error.
    isolation = np.where(paired, _isolation(known, nearness) + network.error_distances, np.nan)

    def misfit(floor: float) -> float:
        """Laplace's negative log-likelihood, which is robust to outliers."""
        size = np.nanmean(np.sqrt(squares / (floor + isolation)))
        return float(np.log(size + 1e-12) + np.nanmean(np.log(floor + isolation)) / 2)

    floor = min((share * float(np.nanmedian(isolation)) for share in _FLOORS), key=misfit)
    scaled = squares / (floor + isolation)
    total = np.nansum(scaled, axis=1) + _USUAL_WEIGHT * np.nanmean(scaled)
    count = paired.sum(axis=1) + _USUAL_WEIGHT
    of_others = (total[:, None] - scaled) / (count[:, None] - 1)
    factor = np.quantile(ratio(scaled[paired], of_others[paired]), _ONE_SIGMA)
    return factor * total / count, floor, factor * of_others * (floor + isolation)


def _nearness(network: Network, places: Places) -> Array:
    """Inverse squares of distance, (stations, places)."""
    climb = np.nan_to_num(network.places.elevation[:, None] - places.elevation)
    distance = np.hypot(network.distances(places), _HEIGHT * climb) + network.error_distances[:, None]
    return (np.maximum(distance, 1.0) ** -2).astype(np.float32)


def _isolation(known: Array, nearness: Array) -> Array:
    """About the distance to a lone station, and less among several."""
    return 1 / (np.sqrt(product(known.astype(np.float32), nearness)) + np.float32(1 / _LEVELS_OFF))
