"""Checking a record's clock against the sun."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Optional

import numpy as np

from ..arrays import Array
from ..atmosphere.sampling import Places
from ..messages import Feedback, Message
from ..sun import SOLAR_CONSTANT
from ..time.axis import TimeAxis
from ..time.instants import LONGEST_CADENCE
from ..units import DAY, HOUR
from .exposure import Exposure, Sampling

_CLEAREST_SHARE = 0.2
_LEAST_CLEARNESS = 0.45
_ONE_DAY_DOUBT = 15.0
_TOLERATED_MINUTES = 12.0
_AGREEING_DAYS, _AGREEING_SHARE, _AGREED_MINUTES = 6, 0.75, 5.0
_NEARLY_AS_CLEAR = 0.95


@dataclass(frozen=True)
class ClockOffset:
    """The `minutes` to add to a record's times to put it under the sun, give or take `doubt`.

    `agreed` is how many of them most clear days show at least, and 0 if those days are few.
    """

    minutes: float
    doubt: float
    days: int
    agreed: float

    @property
    def significant(self) -> bool:
        return abs(self.minutes) > _TOLERATED_MINUTES + self.doubt or self.agreed > _AGREED_MINUTES


def clock_offset(
    start: Array, end: Array, ghi: Array, longitude: float, latitude: float
) -> Optional[ClockOffset]:
    """Compare the middle of the light with the middle of the day, on the clearest whole days.

    `ghi` is mean W/m². None if the intervals are longer than three hours or no day is clear enough.
    """
    timeline = TimeAxis.intervals(start, end)[np.isfinite(ghi)]
    if not len(timeline) or timeline.step > LONGEST_CADENCE:
        return None
    light = np.maximum(ghi[timeline.row], 0) * timeline.seconds
    # Light that is hours out would be cut in two by midnight, so take that much away first.
    hours = -np.round(np.angle(-(light * _dial(timeline.middle + longitude * DAY / 360)).sum()) * 12 / np.pi)
    timeline = timeline.shifted(hours * HOUR)
    days = timeline.solar_days(longitude)
    place, sampling = Places.at(longitude, latitude), Sampling(1200.0)
    sun = Exposure(timeline, place, sampling).cos_zenith[:, 0] * timeline.seconds
    hand = _dial(timeline.middle)
    light_hand, sun_hand = (
        np.bincount(days, weight * hand.real) + 1j * np.bincount(days, weight * hand.imag)
        for weight in (light, sun)
    )
    first = timeline.middle[np.flatnonzero(np.diff(days, prepend=-1))]
    midnights = (np.floor(first / DAY + longitude / 360) - longitude / 360) * DAY
    possible = (
        Exposure(TimeAxis.intervals(midnights, midnights + DAY), place, sampling).cos_zenith[:, 0] * DAY
    )
    whole = (np.bincount(days, sun) > 0.98 * possible) & (possible > 0.02 * DAY)
    clearness = np.bincount(days, light)[whole] / (SOLAR_CONSTANT * possible[whole])
    if not (clearness > _LEAST_CLEARNESS).any():
        return None
    bar = max(_LEAST_CLEARNESS, np.quantile(clearness, 1 - _CLEAREST_SHARE))
    turns = (sun_hand * light_hand.conj())[whole]
    mean = turns[clearness >= bar].sum()
    minutes = 60 * hours + (np.angle(mean) + np.angle(turns * mean.conj())) * 720 / np.pi
    clearest, clear = minutes[clearness >= bar], minutes[clearness >= _NEARLY_AS_CLEAR * bar]
    offset, spread = float(np.median(clearest)), max(float(np.std(clearest)), _ONE_DAY_DOUBT)
    agreed = np.quantile(clear * np.sign(offset), 1 - _AGREEING_SHARE) * (len(clear) >= _AGREEING_DAYS)
    return ClockOffset(offset, spread / len(clearest) ** 0.5, len(clearest), float(agreed))


def _dial(time: Array) -> Array:
    """Times as hands on a 24-hour dial, whose mean holds also under the midnight sun."""
    return np.exp(2j * np.pi * (time % DAY) / DAY)


def check_clock(
    name: str,
    timeline: TimeAxis,
    ghi: Array,
    place: tuple[float, float],
    shift: Optional[float],
    feedback: Feedback,
) -> None:
    """Report how a sub-daily source sits under the sun.

    `shift` is the minutes of TIME_SHIFT by which it has been moved, or None where there is no such parameter.
    """
    if timeline.step > LONGEST_CADENCE:
        return
    offset = clock_offset(timeline.start, timeline.end, ghi, *place)
    if offset is None:
        feedback.info("{name} has no clear, whole day on which to check its clock.", name=name)
        return
    values = {"name": name, "minutes": abs(offset.minutes)}
    cure = Message("check TIME_LABEL and the zone of its times")
    if shift is not None:
        cure = Message(
            "if its clock or zone is wrong, set TIME_SHIFT to {shift:.0f}", shift=shift + offset.minutes
        )
    if not offset.significant:
        feedback.info(
            "On its clearest days the clock of {name} is within {minutes:.0f} min of the sun.", **values
        )
    elif offset.minutes > 0:
        feedback.warn(
            "On its clearest days the light in {name} comes {minutes:.0f} minutes before the sun, which "
            "favours east slopes; {cure}.",
            cure=cure,
            **values,
        )
    else:
        feedback.warn(
            "On its clearest days the light in {name} comes {minutes:.0f} minutes after the sun, which "
            "favours west slopes; {cure}.",
            cure=cure,
            **values,
        )
