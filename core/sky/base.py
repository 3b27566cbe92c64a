"""The `Sky`: all that a map, a site report or a roof table knows about the weather."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import tzinfo
from functools import cached_property
from typing import Optional, Union

import numpy as np

from ..arrays import Array
from ..messages import Feedback
from ..sun import Ephemeris, ephemeris, local_axes
from ..times import Interval, interval_edges, to_datetime

_CHUNK_VALUES = 1 << 17


@dataclass(frozen=True, eq=False)
class Places:
    """Points at which a sky is sampled: flat arrays of degrees, and metres above sea level."""

    longitude: Array
    latitude: Array
    elevation: Array

    @classmethod
    def at(cls, longitude: float, latitude: float) -> Places:
        """One place at sea level."""
        return cls(np.array([longitude], float), np.array([latitude], float), np.zeros(1))

    def __len__(self) -> int:
        return len(self.longitude)

    def __getitem__(self, index: Union[slice, Array]) -> Places:
        return Places(self.longitude[index], self.latitude[index], self.elevation[index])

    @cached_property
    def axes(self) -> Array:
        """East, north and up, (3, 3, places)."""
        return local_axes(self.latitude, self.longitude).astype(np.float32)


@dataclass(frozen=True, eq=False)
class Steps:
    """Steps of `seconds` each, in order of `time` (their middles), with their local `month` from 1."""

    time: Array
    seconds: float
    month: Array
    sun: Ephemeris

    @classmethod
    def at(cls, time: Array, seconds: float, zone: tzinfo) -> Steps:
        edges = interval_edges(time[0], time[-1] + 1, Interval.MONTH, zone)[:-1]
        months = np.array([to_datetime(edge, zone).month for edge in edges])
        return cls(time, seconds, months[np.searchsorted(edges, time, "right") - 1], ephemeris(time))

    def __len__(self) -> int:
        return len(self.time)

    def __getitem__(self, index: Union[slice, Array]) -> Steps:
        return Steps(self.time[index], self.seconds, self.month[index], self.sun[index])

    def cos_zenith(self, places: Places) -> Array:
        """(steps, places), negative at night."""
        return project(self.sun.vectors(), places.axes[2])

    @property
    def dni_extra(self) -> Array:
        """(steps, 1) W/m², to broadcast against places."""
        return self.sun.dni_extra.astype(np.float32)[:, None]

    def chunks(self, places: Places) -> Iterator[slice]:
        """Runs of steps that are short enough for (steps, places) arrays to stay in the CPU's cache."""
        length = max(1, _CHUNK_VALUES // max(1, len(places)))
        return (slice(first, min(first + length, len(self))) for first in range(0, len(self), length))


def project(sun_vectors: Array, axis: Array) -> Array:
    """The component of (steps, 3) sun vectors along one of the places' axes, as (steps, places)."""
    # Not a matrix product: BLAS would start threads of its own, and round differently as sizes change.
    vectors = sun_vectors.astype(np.float32)
    return vectors[:, :1] * axis[0] + vectors[:, 1:2] * axis[1] + vectors[:, 2:] * axis[2]


@dataclass(frozen=True, eq=False)
class Irradiance:
    """W/m² on open, level ground, with ``ghi == dhi + dni * cos(zenith)``."""

    ghi: Array
    dni: Array
    dhi: Array


class Sky(ABC):
    """Irradiance on open, level ground, at any places and times.

    Each source of clouds is one subclass; `stream` is all that it must implement.
    """

    label: str
    """The ``SKY`` of outputs: ``clear``, ``satellite``, ``grid``, ``weather`` or ``monthly``."""
    resolution: float = np.inf
    """Metres over which the source's values change; infinite for one site's record."""
    span: Optional[tuple[float, float]] = None
    """The first and last instant that the source covers; None if it serves any year."""
    zone: Optional[tzinfo] = None
    """The source's own clock, where it has one."""
    steady: bool = False
    """Whether every day of a calendar month, in any year, has the same weather. Such a sky may use only
    the steps' `sun` and `month`, and is then sampled on a few days that stand for the others."""
    portable: bool = False
    """Whether the sky holds only `core` objects and reads no file, so that a cluster's worker can run it."""
    site: Optional[tuple[float, float]] = None
    """Longitude and latitude at which a single site's record was measured."""

    def check(self, start: float, end: float, feedback: Feedback) -> None:  # noqa: B027
        """Warn of, or refuse, a period that the source does not suit."""

    def cloudless(self, places: Places, cos_zenith: Array, months: Sequence[int]) -> Optional[Irradiance]:
        """The clear sky that this one scales, (suns, places), in the mean air of `months` at 1367 W/m².

        With it a map adjusts the sky to each cell's own height and air. A measured sky gives None, and
        is never adjusted.
        """
        return None

    @abstractmethod
    def stream(self, places: Places, steps: Steps) -> Iterator[Irradiance]:
        """Mean irradiance in each step, as float32 (steps, places) chunks that follow one another in time.

        Values are 0 at night and NaN where the source does not say. Steps may skip the nights, and may begin
        or end anywhere in the source: a step's value never depends on which others were asked for. Memory
        must not grow with the number of steps, and several threads may stream at once.
        """
