"""The solar geometry of a source's intervals, averaged at each place."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Callable

import numpy as np

from ..atmosphere.sampling import Places, project
from ..base.arrays import Array, ranges
from ..base.cancellation import batches
from ..base.units import DAY, HOUR
from ..sun.position import Ephemeris, ephemeris
from ..time.axis import TimeAxis

TWILIGHT = 0.1045
"""The sine of 6°, the depth to which the sun still lights the ground."""

Shapes = Callable[[Array], Sequence[Array]]

_CHUNK_VALUES = 1 << 17
_SMOOTH_FROM = 0.95 * DAY
_SMOOTH_LATITUDES = 62.0
_PARALLEL_DEGREES, _MERIDIAN_DEGREES = 0.125, 2.0


@dataclass(frozen=True)
class Sampling:
    """Steps of `seconds` each, one of which begins at `origin`."""

    seconds: float = 600.0
    origin: float = 0.0


@dataclass(frozen=True, eq=False)
class SolarMeans:
    """Means over each interval, (intervals, places).

    They are taken on the steps to which the interval will be disaggregated, so energy is conserved: exactly
    within a day, and to about 0.01% over a day or more, for which neighbouring places share their means.
    """

    timeline: TimeAxis
    places: Places
    sampling: Sampling = Sampling()
    shaped_beam: bool = False
    """Whether the beam follows `meinel_transmittance`, rather than being even while the sun is up."""

    @cached_property
    def sun(self) -> Ephemeris:
        """At the middle of each interval."""
        return ephemeris(self.timeline.middle)

    @property
    def lit(self) -> Array:
        """The share of the time with the sun up."""
        return self._means[0]

    @property
    def cos_zenith(self) -> Array:
        """Counting the night as 0."""
        return self._means[1]

    @property
    def beam_normal(self) -> Array:
        """The beam's shape."""
        return self._means[2 if self.shaped_beam else 0]

    @property
    def beam_horizontal(self) -> Array:
        """The beam's shape times cos(zenith)."""
        return self._means[3 if self.shaped_beam else 1]

    @cached_property
    def twilight(self) -> Array:
        """`twilight_shape`."""
        return self.mean_of(twilight_shape, -TWILIGHT)

    def mean_of(self, shape: Callable[[Array], Array], lowest: float = 0.0) -> Array:
        """Any function of cos(zenith) that is 0 up to `lowest`."""
        return self._average(lambda cos_zenith: [shape(cos_zenith)], 1, lowest)[0]

    @cached_property
    def _means(self) -> Array:
        def shapes(cos_zenith: Array) -> Sequence[Array]:
            up = np.maximum(cos_zenith, 0)
            if not self.shaped_beam:
                return np.sign(up), up
            beam = meinel_transmittance(up)
            return np.sign(up), up, beam, beam * up

        return self._average(shapes, 4 if self.shaped_beam else 2, 0.0)

    def _average(self, shapes: Shapes, count: int, lowest: float) -> Array:
        if self.timeline.seconds.min() < _SMOOTH_FROM:
            return self._average_at(self.places, shapes, count, lowest)
        knots, below, above, weight = _parallels(self.places)
        means = self._average_at(knots, shapes, count, lowest)
        return means[..., below] * (1 - weight) + means[..., above] * weight

    def _average_at(self, places: Places, shapes: Shapes, count: int, lowest: float) -> Array:
        interval, time, share = _pieces(self.timeline, self.sampling)
        zenith = places.axes[2]
        vectors = sun_vectors(time)
        radius = np.linalg.norm(zenith - zenith[:, :1], axis=0).max()
        day = np.flatnonzero(project(vectors, zenith[:, :1])[:, 0] > lowest - radius)
        totals = np.zeros((count, len(self.timeline), len(places)))
        for batch in batches(len(day), _CHUNK_VALUES // len(places)):
            part = day[batch]
            owners, weights = interval[part], share[part, None]
            cuts = np.flatnonzero(np.diff(owners, prepend=-1))
            for total, shape in zip(totals, shapes(project(vectors[part], zenith))):
                total[owners[cuts]] += _sum_runs(shape * weights, cuts)
        return totals.astype(np.float32)


def _parallels(places: Places) -> tuple[Places, Array, Array, Array]:
    """Knots on a few parallels, for means over whole days; and for each place two knots and a weight.

    Near the polar night such means are not linear in latitude, so each place is its own knot.
    """
    polar = np.abs(places.latitude) > _SMOOTH_LATITUDES
    number, weight = np.divmod(places.latitude / _PARALLEL_DEGREES, 1)
    longitude = np.where(
        polar, places.longitude, np.round(places.longitude / _MERIDIAN_DEGREES) * _MERIDIAN_DEGREES
    )
    latitudes = np.where(polar, places.latitude, np.array([number, number + 1]) * _PARALLEL_DEGREES)
    knots, index = np.unique((longitude + 1j * latitudes).ravel(), return_inverse=True)
    below, above = index.reshape(2, -1)
    return Places(knots.real, knots.imag, np.zeros(len(knots))), below, above, weight.astype(np.float32)


def _sum_runs(values: Array, cuts: Array) -> Array:
    # `reduceat` walks down one column at a time, which is slow where the rows are long.
    if values.shape[1] < 64:
        return np.add.reduceat(values, cuts)
    return np.array([run.sum(axis=0) for run in np.split(values, cuts[1:])])


def _pieces(timeline: TimeAxis, sampling: Sampling) -> tuple[Array, Array, Array]:
    """For each overlap of an interval and a step: the interval, the step's middle, the interval's share."""
    start, end = ((edge - sampling.origin) / sampling.seconds for edge in (timeline.start, timeline.end))
    first = np.floor(start + 1e-6)
    interval, step = ranges(first, np.maximum(np.ceil(end - 1e-6) - first, 1).astype(np.intp))
    start, end = start[interval], end[interval]
    share = (np.minimum(step + 1, end) - np.maximum(step, start)) / (end - start)
    return interval, sampling.origin + (step + 0.5) * sampling.seconds, share.astype(np.float32)


def sun_vectors(time: Array) -> Array:
    """`Ephemeris.vectors` to within 0.001°, from one ephemeris a day, in a fraction of the time."""
    days = time / DAY
    whole = np.floor(days)
    midnights = np.arange(whole.min(), whole.max() + 2)
    sun = ephemeris(midnights * DAY)
    declination = np.interp(days, midnights, sun.declination)
    hour_angle = np.interp(days, midnights, sun.greenwich_hour_angle % 360) + 360 * (days - whole - 1)
    return Ephemeris(declination.astype(np.float32), hour_angle.astype(np.float32), sun.dni_extra).vectors()


def needs_beam_shape(timeline: TimeAxis) -> bool:
    """Whether a source's intervals are so long that the beam must follow the sun's height within them."""
    return timeline.step > 1.01 * HOUR


def meinel_transmittance(cos_zenith: Array) -> Array:
    """Clear-sky DNI over extraterrestrial: Meinel's 0.7^(m^0.678), with air mass m = 1/cos(zenith)."""
    path = np.exp(np.float32(-0.678) * np.log(np.maximum(cos_zenith, np.float32(1e-3))))
    return np.exp(np.float32(np.log(0.7)) * path) * (cos_zenith > 0)


def twilight_shape(cos_zenith: Array) -> Array:
    """How light varies through a day on which the sun does not rise."""
    return np.maximum(cos_zenith + np.float32(TWILIGHT), 0)
