"""The spacing of each station's stamps, which may change along the record."""

from __future__ import annotations

import numpy as np

from ....core.arrays import Array
from ....core.stations.records import changes
from ....core.statistics import groups
from ....core.time.instants import usual_step
from ....core.units import DAY, HOUR

_STEADY = 6
"""So many equal gaps in a row are a step, and not rows that went missing."""
_JITTER = 1.1


def gaps_between(times: Array, station: Array) -> tuple[Array, Array]:
    """Seconds from each row back, and on, to the nearest other time of its station; inf if there is none."""
    order = np.lexsort((times, station))
    new = changes(station[order]) | changes(times[order])
    between = np.where(changes(station[order][new])[1:], np.inf, np.diff(times[order][new]))
    position = np.empty(len(times), int)
    position[order] = np.cumsum(new) - 1
    edged = np.concatenate([[np.inf], between, [np.inf]])
    return edged[position], edged[position + 1]


def steps_around(times: Array, station: Array) -> tuple[Array, Array]:
    """The step in force before each row and after it; NaN if no stamps are less than a day apart."""
    around = np.full((2, len(times)), np.nan)
    for _, rows in groups(station):
        stamps, place = np.unique(times[rows], return_inverse=True)
        if (np.diff(stamps) < DAY - 2 * HOUR).any():
            steps = np.pad(_steps(stamps), 1, "edge")
            around[:, rows] = steps[place], steps[place + 1]
    known = around[~np.isnan(around)]
    around[np.isnan(around)] = np.median(known) if len(known) else np.nan
    return around[0], around[1]


def _steps(stamps: Array) -> Array:
    """For each gap between stamps: itself where it is a step, else the step of the nearest steady run."""
    gaps = np.diff(stamps)
    run = np.cumsum(np.append(False, np.abs(np.diff(gaps)) > (_JITTER - 1) * gaps[1:]))
    length = np.bincount(run)[run]
    outer = ((run == 0) | (run == run[-1])) & (length >= 3)
    steady = np.flatnonzero(
        (gaps <= DAY + HOUR) & ((length >= _STEADY) | (outer & (len(gaps) < 4 * _STEADY)))
    )
    if len(steady) < len(gaps) / 10 or not len(steady):
        earlier = later = np.full(
            len(gaps), min(usual_step(stamps) or HOUR, gaps[gaps < DAY - 2 * HOUR].max())
        )
        nearest = earlier
    else:
        places = np.arange(len(gaps))
        after = np.searchsorted(steady, places)
        back, on = steady[np.maximum(after - 1, 0)], steady[np.minimum(after, len(steady) - 1)]
        earlier, later = gaps[back], gaps[on]
        nearest = np.where(np.abs(places - back) < np.abs(on - places), earlier, later)
    # A clock that is a few seconds out leaves no hole.
    fits = [(gaps <= _JITTER * step) & (gaps * _JITTER >= step) for step in (earlier, later)]
    return np.where(fits[0] | fits[1], gaps, nearest)
