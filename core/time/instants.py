"""The step of a series of instants, and the time for which each one stands."""

from __future__ import annotations

from typing import Optional

import numpy as np

from ..arrays import Array
from ..units import HOUR

LONGEST_CADENCE = 3 * HOUR + 90
"""Instants that are further apart do not follow the day. The seconds allow for a scan's jitter."""

_CLOSED_GAP = 1800.0
_CLOSED_STEPS = 1.5
_STEADY_RUN = 6


def usual_step(stamps: Array) -> Optional[float]:
    """The seconds between stamps, leaving gaps aside: their lower quartile. None for one stamp."""
    gaps = np.diff(np.unique(stamps))
    return float(np.sort(gaps)[(len(gaps) - 1) // 4]) if len(gaps) else None


def around_instants(times: Array, centred: bool = True) -> tuple[Array, Array]:
    """The intervals for which two or more instants stand: half way to each neighbour, or else until the next.

    A gap of up to half an hour, or one and a half steps, is closed. Beside a longer one an instant holds for
    one step.
    """
    gaps = np.diff(times)
    before, after = _steps_around(gaps, usual_step(times) or 0.0)
    closed = gaps <= np.maximum(_CLOSED_STEPS * np.maximum(before, after), _CLOSED_GAP)
    lead = 0.5 * centred
    meeting = times[1:] - lead * gaps
    start = np.append(times[0] - lead * after[0], np.where(closed, meeting, times[1:] - lead * after))
    end = np.append(np.where(closed, meeting, times[:-1] + (1 - lead) * before), times[-1])
    end[-1] += (1 - lead) * before[-1]
    return start, end


def _steps_around(gaps: Array, usual: float) -> tuple[Array, Array]:
    """The step before and after each gap. A logger may change it, so it is that of the nearest even run."""
    lengths = np.diff(np.flatnonzero(np.abs(np.diff(gaps, prepend=-np.inf)) > 0.1 * gaps), append=len(gaps))
    steady = np.flatnonzero(
        np.repeat(lengths >= _STEADY_RUN, lengths) & (gaps <= max(usual, LONGEST_CADENCE))
    )
    if not len(steady):
        return np.full(len(gaps), usual), np.full(len(gaps), usual)
    each = np.arange(len(gaps))
    before, after = np.searchsorted(steady, each, "right") - 1, np.searchsorted(steady, each)
    return gaps[steady.take(before, mode="clip")], gaps[steady.take(after, mode="clip")]
