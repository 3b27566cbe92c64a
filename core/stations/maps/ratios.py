"""The stations' ratios to a background, or to the sun above the atmosphere, spread over a map."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Optional

import numpy as np

from ...atmosphere.sampling import Places
from ...base.arrays import Array
from ...base.geometry import Geometry
from ...base.messages import Feedback, InputError, listing
from ...base.units import DAY
from ...base.window import Window
from ...series.reference import MIN_REFERENCE, mean_extraterrestrial
from ...time.axis import TimeAxis
from ...time.dates import local_months
from .backgrounds import BackgroundField, ClimateBackground
from .levels import Levels
from .spatial import VARIANCE_PER_METRE, Interpolator, Network, Surfaces, leave_one_out, rank_methods
from .station_sky import StationBands, between_knots, knot_places
from .uncertainty import Uncertainty

_PLAIN = 0.5
"""The clearness of a background without a pattern."""
_ERROR_CLASSES = (500.0, 4e3, 16e3, 64e3)
_MOST_SOURCES = 2000
_SPOT = 0.025


@dataclass(frozen=True, eq=False)
class StationRatios:
    """`bands` at `places`, over the background's clearness there: `pattern`, (bands, stations).

    In the bands that are `plain` there is no background. Those that are `borrowed` have only the background.
    """

    bands: StationBands
    places: Places
    pattern: Array
    plain: Array
    borrowed: Array
    on_climate: bool = False

    @classmethod
    def of(
        cls, bands: StationBands, places: Places, background: Optional[BackgroundField], feedback: Feedback
    ) -> StationRatios:
        none = np.zeros(len(bands.times), bool)
        if background is None:
            return cls(bands, places, np.full(bands.watts.shape, _PLAIN), ~none, none)
        pattern = background.at(places, partial(mean_extraterrestrial, places=places))(slice(None))
        reported = np.isfinite(bands.clearness)
        inside = (reported & np.isfinite(pattern)).any(axis=0)
        if not inside.any():
            raise InputError(
                "{name} has no values where and when the stations have; give a background that covers them, "
                "or make mean months of it with normals.",
                name=background.name,
            )
        if not inside.all():
            feedback.warn(
                "{count} stations lie outside {name} or on its nodata, and are left out: {stations}.",
                count=int((~inside).sum()),
                name=background.name,
                stations=listing([site.name for site, found in zip(bands.sites, inside) if not found]),
            )
        bands, pattern, reported = bands.at_sites(inside), pattern[:, inside], reported[:, inside]
        plain = reported.any(axis=1) & ~(reported & np.isfinite(pattern)).any(axis=1)
        if plain.any():
            feedback.warn(
                "{name} has no values at the stations in {count} of {total} bands, which come from the "
                "stations alone.",
                name=background.name,
                count=int(plain.sum()),
                total=len(plain),
            )
        pattern[plain] = _PLAIN
        borrowed = background.has_weather & ~reported.any(axis=1) & np.isfinite(pattern).any(axis=1)
        return cls(bands, places[inside], pattern, plain, borrowed, isinstance(background, ClimateBackground))

    @cached_property
    def _sources(self) -> tuple[Array, Array, Array]:
        """Stations split by class of error: each source's station, error distance (m) and bands."""
        error_distance = (self.bands.errors / self.bands.reference) ** 2 / VARIANCE_PER_METRE
        known = np.isfinite(self.bands.clearness)
        for edges in (_ERROR_CLASSES, _ERROR_CLASSES[:1]):
            keys = np.arange(len(self.places)) * (len(edges) + 1) + np.digitize(error_distance, edges)
            kinds, source = np.unique(keys[known], return_inverse=True)
            if len(kinds) <= _MOST_SOURCES:
                break
        if not len(kinds):
            return np.zeros(1, np.intp), np.zeros(1), known[:, :1]
        site = kinds // (len(edges) + 1)
        return site, np.bincount(source, error_distance[known]) / np.bincount(source), keys[:, site] == kinds

    @cached_property
    def network(self) -> Network:
        site, error_distances, _ = self._sources
        return Network(self.places[site], error_distances, np.unique(site, return_inverse=True)[1])

    @cached_property
    def values(self) -> Array:
        """(bands, sources)."""
        site, _, own = self._sources
        return np.where(own, (self.bands.clearness / self.pattern)[:, site], np.nan)

    @cached_property
    def _energy(self) -> Array:
        """The W/m² for which a value of 1 stands."""
        return (self.bands.reference * self.pattern)[:, self._sources[0]]

    @cached_property
    def _calendar(self) -> tuple[Array, Array]:
        """Each band's calendar month from 0, and its length in days."""
        times = self.bands.times
        return local_months(times.middle, times.zone) % 12, times.seconds / DAY

    @cached_property
    def _lasting(self) -> Optional[Levels]:
        """A station's values count alike, and it is as certain as its best."""
        if self.plain.all() or len(self.network.stations) < 2:
            return None
        site, error_distances, _ = self._sources
        stations, best = np.unique(site, return_index=True)
        values = np.where(self.plain[:, None], np.nan, self.bands.clearness / self.pattern)[:, stations]
        network = Network(self.places[stations], error_distances[best])
        return Levels.of(network, values, self._energy[:, best], *self._calendar)

    @cached_property
    def _levels(self) -> tuple[Array, Array]:
        """The lasting level in each value: its station's own, and as the other stations predict it."""
        if self._lasting is None:
            return np.ones(self.values.shape), np.ones(self.values.shape)
        cells, plain = np.ix_(self._calendar[0], self.network.sites), self.plain[:, None]
        return np.where(plain, 1, self._lasting.own[cells]), np.where(plain, 1, self._lasting.left_out[cells])

    def warn_of_spots(self, feedback: Feedback) -> None:
        """Whether a sensor or its climate is the cause, only its keeper can tell."""
        spots = self._lasting.spots if self._lasting else ()
        stations = zip(np.unique(self._sources[0]), spots)
        if odd := [f"{self.bands.sites[n].name} {spot:+.0%}" for n, spot in stations if abs(spot) > _SPOT]:
            feedback.warn(
                "The sky follows these stations, which stand out from those around them and so show as "
                "spots: {stations}; check their sensors, and whether their years differ.",
                stations=listing(odd),
            )

    def rank(self, unit_watts: Array, feedback: Feedback) -> list[tuple[Interpolator, float]]:
        """The methods with their RMSE, in a unit that stands for so many W/m² in each band."""
        own, guessed = self._levels
        scale = self._energy * guessed / unit_watts[:, None]
        return rank_methods(self.network, self.values / own, scale, feedback, self.values / guessed)

    def surfaces(self, method: Interpolator) -> tuple[SkySurfaces, Array]:
        """The sky, and each station's W/m² as the others predict it, (bands, stations)."""
        weather = self.values / self._levels[0]
        predicted = leave_one_out(self.network, method, weather) * self._levels[1]
        (month, days), pattern = self._calendar, self.pattern[:, self._sources[0]]
        uncertainty = Uncertainty.learn(
            self.network, self.values, predicted, pattern, month, days, self.on_climate
        )
        ceiling = np.fmax(np.fmax.reduce(self.bands.clearness, axis=1), 1)
        band, source = np.nonzero(np.isfinite(predicted))
        left_out = np.full(self.pattern.shape, np.nan)
        left_out[band, self._sources[0][source]] = predicted[band, source]
        left_out = _clearness(left_out, self.pattern, ceiling) * self.bands.reference
        weather[self.borrowed] = self._usual(weather)
        through, times = Surfaces.through(self.network, method, weather), self.bands.times
        sky = SkySurfaces(
            self._lasting, through, uncertainty, ceiling, self.plain, month, times.start, times.end
        )
        return sky, left_out

    def _usual(self, values: Array) -> Array:
        """Each source's mean, weighed by the background's energy."""
        weight = self._energy * ~self.plain[:, None]
        total = np.nansum(weight * np.isfinite(values), axis=0)
        return np.nansum(weight * values, axis=0) / np.where(total > 0, total, np.nan)


@dataclass(frozen=True, eq=False)
class SkySurfaces:
    """The ratios as lasting `levels` times each band's `weather`, with the highest clearness allowed."""

    levels: Optional[Levels]
    weather: Surfaces
    uncertainty: Uncertainty
    ceiling: Array
    plain: Array
    month: Array
    start: Array
    end: Array

    def __getitem__(self, bands: slice | Array) -> SkySurfaces:
        parts = {name: values[bands] for name, values in vars(self).items() if name != "levels"}
        return replace(self, **parts)

    def within(self, times: TimeAxis) -> SkySurfaces:
        """The same ratios in shorter bands."""
        return replace(self[np.searchsorted(self.end, times.middle)], start=times.start, end=times.end)

    def lasting_at(self, places: Places, error: bool) -> Array:
        """What all bands share: the levels of each month, or the variance of their `error`."""
        if error:
            return self.uncertainty.lasting_at(places)
        return self.levels.at(places) if self.levels else np.ones((12, 1), np.float32)

    def ratios_at(self, places: Places, lasting: Array) -> Array:
        ratios = self.weather.at(places)
        ratios[~self.plain] *= lasting[self.month[~self.plain]]
        return ratios


def sun_over(geometry: Geometry, tile: Window, start: Array, end: Array) -> Array:
    """Mean W/m² above the atmosphere, (intervals, cells)."""
    sun = between_knots(mean_extraterrestrial(start, end, knot_places(geometry)), geometry, tile)
    return sun.reshape(len(start), -1)


def sky_tile(
    sky: SkySurfaces,
    geometry: Geometry,
    tile: Window,
    cells: Places,
    lasting: Array,
    pattern: Optional[Array],
    error: bool,
) -> Array:
    """Mean W/m², or its standard `error`, (bands, rows, columns).

    `lasting` is from `SkySurfaces.lasting_at`, and `pattern` is the background's clearness.
    """
    sun = sun_over(geometry, tile, sky.start, sky.end)
    pattern = np.where(sky.plain[:, None], np.float32(_PLAIN), np.float32(0) if pattern is None else pattern)
    if error:
        watts = sky.uncertainty.at(cells, lasting)
        np.copyto(watts, np.nan, where=np.isnan(pattern + sky.weather.at(cells[:1])))
    else:
        watts = _clearness(sky.ratios_at(cells, lasting), pattern, sky.ceiling.astype(np.float32))
    watts *= np.maximum(sun, MIN_REFERENCE)
    watts[sun <= 0] = 0
    return watts.reshape(-1, *tile.shape)


def _clearness(ratios: Array, pattern: Array, ceiling: Array) -> Array:
    """Capped, since a sunny station under the background's cloud would make clear cells impossibly bright."""
    return np.clip(ratios * pattern, 0, np.maximum(ceiling[:, None], pattern))
