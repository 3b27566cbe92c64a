"""Checking a record's clock against the sun."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Callable, Optional

import numpy as np

from ..atmosphere.sampling import Places
from ..base.arrays import Array
from ..base.messages import Feedback, InputError, Message
from ..base.units import DAY, HOUR
from ..sun.position import SOLAR_CONSTANT
from ..time.axis import TimeAxis
from ..time.dates import dates_of, month_of
from ..time.instants import LONGEST_CADENCE
from .solar_means import Sampling, SolarMeans, meinel_transmittance

_CLEAREST_SHARE = 0.2
_LEAST_CLEARNESS = 0.45
_ONE_DAY_ERROR = 15.0
_TOLERATED_MINUTES = 12.0
_AGREEING_DAYS, _AGREEING_SHARE, _AGREED_MINUTES = 6, 0.75, 5.0
_NEARLY_AS_CLEAR = 0.95
_OBVIOUS_MINUTES, _SLIP_MINUTES = 20.0, 30.0
"""A wrong zone, or a stamp taken for another part of its row, moves a record by whole half hours."""
_TWILIGHT = 20.0
"""W/m² that dusk or a sensor's offset can show while the sun is down."""
_STRAY_LIGHT, _NIGHT_LIGHT, _MISPLACED_LIGHT = 0.0008, 0.04, 0.15
"""Shares of a record's light that the sun cannot have given: from slips of about ½, 1½ and 2 hours."""
_STRAY_BEAM = 0.0025
"""Of DNI plus DHI: three typical years have up to 0.001, and 0.004 or more when half an hour out."""


@dataclass(frozen=True)
class ClockOffset:
    """The `minutes` to add to a record's times to match the sun, and their `uncertainty`.

    `consensus` is the offset that most clear days reach, or 0 if those days are few.
    """

    minutes: float
    uncertainty: float
    days: int
    consensus: float

    @property
    def significant(self) -> bool:
        return abs(self.minutes) > _TOLERATED_MINUTES + self.uncertainty or self.consensus > _AGREED_MINUTES

    @property
    def obvious(self) -> bool:
        return abs(self.minutes) > _OBVIOUS_MINUTES + 2 * self.uncertainty


def clock_offset(
    start: Array,
    end: Array,
    ghi: Array,
    longitude: float,
    latitude: float,
    least_clearness: float = _LEAST_CLEARNESS,
) -> Optional[ClockOffset]:
    """Compare the centroid in time of GHI with that of the sun, on the clearest complete days.

    `ghi` is mean W/m². None if the intervals are longer than three hours or no day is clear enough.
    """
    timeline = TimeAxis.intervals(start, end)[np.isfinite(ghi)]
    if not len(timeline) or timeline.step > LONGEST_CADENCE:
        return None
    light = np.maximum(ghi[timeline.row], 0) * timeline.seconds
    # Remove whole hours first, or midnight would split a badly shifted day.
    hours = -np.round(
        np.angle(-(light * _phasor(timeline.middle + longitude * DAY / 360)).sum()) * 12 / np.pi
    )
    timeline = timeline.shifted(hours * HOUR)
    days = timeline.solar_days(longitude)
    place, sampling = Places.at(longitude, latitude), Sampling(1200.0)
    sun = SolarMeans(timeline, place, sampling).cos_zenith[:, 0] * timeline.seconds
    phasor = _phasor(timeline.middle)
    light_sum, sun_sum = (
        np.bincount(days, weight * phasor.real) + 1j * np.bincount(days, weight * phasor.imag)
        for weight in (light, sun)
    )
    first = timeline.middle[np.flatnonzero(np.diff(days, prepend=-1))]
    midnights = (np.floor(first / DAY + longitude / 360) - longitude / 360) * DAY
    possible = (
        SolarMeans(TimeAxis.intervals(midnights, midnights + DAY), place, sampling).cos_zenith[:, 0] * DAY
    )
    whole = (np.bincount(days, sun) > 0.98 * possible) & (possible > 0.02 * DAY)
    clearness = np.bincount(days, light)[whole] / (SOLAR_CONSTANT * possible[whole])
    if not (clearness > least_clearness).any():
        return None
    bar = max(least_clearness, np.quantile(clearness, 1 - _CLEAREST_SHARE))
    lags = (sun_sum * light_sum.conj())[whole]
    mean = lags[clearness >= bar].sum()
    minutes = 60 * hours + (np.angle(mean) + np.angle(lags * mean.conj())) * 720 / np.pi
    clearest, clear = minutes[clearness >= bar], minutes[clearness >= _NEARLY_AS_CLEAR * bar]
    offset, spread = float(np.median(clearest)), max(float(np.std(clearest)), _ONE_DAY_ERROR)
    consensus = np.quantile(clear * np.sign(offset), 1 - _AGREEING_SHARE) * (len(clear) >= _AGREEING_DAYS)
    return ClockOffset(offset, spread / len(clearest) ** 0.5, len(clearest), float(consensus))


def _phasor(time: Array) -> Array:
    """Times of day as unit complex numbers. Their circular mean also works under the midnight sun."""
    return np.exp(2j * np.pi * (time % DAY) / DAY)


def clock_correction(
    name: str, timeline: TimeAxis, ghi: Array, place: tuple[float, float], has_shift: bool, feedback: Feedback
) -> float:
    """`_stamp_error`, with a warning. `has_shift` is whether there is a parameter TIME_SHIFT."""
    slip = _stamp_error(name, timeline, ghi, place)
    if slip:
        feedback.warn(
            "The times of {name} put light before sunrise or after sunset, so they are moved by {shift:+.0f} "
            "minutes, the half hour that best fits the sun; {cure}.",
            name=name,
            shift=slip,
            cure=Message("to confirm that, set TIME_SHIFT to {shift:.0f}", shift=slip)
            if has_shift
            else Message("to keep them, set TIME_LABEL"),
        )
    return slip


def _stamp_error(name: str, timeline: TimeAxis, ghi: Array, place: tuple[float, float]) -> float:
    """The correction in minutes, a multiple of 30, for clearly wrong time stamps; else 0.

    Morning cloud or a mountain also moves the centroid, but only a wrong clock puts light into the night. A
    record that no single shift corrects is refused.
    """
    if timeline.step > LONGEST_CADENCE:
        return 0.0
    impossible = impossible_share(timeline, ghi, place)
    if impossible < _STRAY_LIGHT:
        return 0.0
    if _keeps_summer_time(timeline, ghi, place):
        raise InputError(
            "The clock of {name} is an hour further ahead of the sun in summer than in winter; set TIMEZONE "
            "to its named zone, such as Europe/Berlin, or write its times in standard time.",
            name=name,
        )
    offset = clock_offset(timeline.start, timeline.end, ghi, *place)
    if offset is None and impossible_share(timeline, ghi - _TWILIGHT, place) > _NIGHT_LIGHT:
        # Daylight at night shows a wrong clock even where no day is clear.
        offset = clock_offset(timeline.start, timeline.end, ghi, *place, least_clearness=0.0)
    # The cloud of one afternoon must not move a clock.
    if offset is None or (
        impossible < _NIGHT_LIGHT and (not offset.obvious or timeline.seconds.sum() < 2 * DAY)
    ):
        return 0.0
    slip, left = _best_slip(offset, lambda moved: impossible_share(moved, ghi, place), timeline)
    if left < min(impossible / 2, _NIGHT_LIGHT):
        return slip
    if impossible > (_NIGHT_LIGHT if offset.obvious else _MISPLACED_LIGHT):
        raise InputError(
            "{share:.0%} of the light in {name} comes when the sun cannot give it, and no shift of its clock "
            "mends that; check its times and position, and remove any rows of totals.",
            name=name,
            share=impossible,
        )
    return 0.0


def _best_slip(
    offset: ClockOffset, stray: Callable[[TimeAxis], float], timeline: TimeAxis
) -> tuple[float, float]:
    """The half hour nearest an offset, unless its neighbour is clearly better; and its `stray` light."""
    nearest = round(offset.minutes / _SLIP_MINUTES) * _SLIP_MINUTES
    slips = nearest, nearest - _SLIP_MINUTES, nearest + _SLIP_MINUTES
    left = {minutes: stray(timeline.shifted(60 * minutes)) for minutes in slips}
    slip = min(left, key=lambda minutes: left[minutes] + _STRAY_LIGHT * (minutes != nearest))
    return slip, left[slip]


def beam_slips(start: Array, end: Array, light: Array, longitude: Array, latitude: Array) -> Array:
    """For rows of any stations, the seconds by which DNI plus DHI shows their clock to be behind the sun.

    GHI that was summed under the wrong sun would hide half of that from `clock_correction`. Summer and winter
    are judged apart, so that summer time shows too.
    """
    month, slips = month_of(dates_of(start)), np.zeros(len(start))
    site = np.unique(longitude + 1j * latitude, return_inverse=True)[1]
    groups = np.where(np.isfinite(light), 2 * site + ((month >= 4) & (month <= 10)), -1)
    for group in np.unique(groups[groups >= 0]):
        rows = np.flatnonzero(groups == group)
        once = rows[np.unique(start[rows], return_index=True)[1]]
        place = float(longitude[rows[0]]), float(latitude[rows[0]])
        slips[rows] = 60 * _beam_slip(TimeAxis.intervals(start[once], end[once]), light[once], place)
    return slips


def _beam_slip(timeline: TimeAxis, light: Array, place: tuple[float, float]) -> float:
    lit = light > 0

    def too_bright(moved: TimeAxis) -> float:
        """The share beyond what a low sun gives through air that is half as hazy as Meinel's."""
        beam = SolarMeans(moved[lit], Places.at(*place), shaped_beam=True).beam_normal[:, 0]
        most = light.max() * np.sqrt(beam / meinel_transmittance(np.ones(1)))
        return float(np.maximum(light[lit] - most, 0).sum() / light[lit].sum())

    if not lit.any() or (stray := too_bright(timeline)) < _STRAY_BEAM:
        return 0.0
    offset = clock_offset(timeline.start, timeline.end, light, *place, least_clearness=0.0)
    slip, left = _best_slip(offset, too_bright, timeline) if offset and offset.obvious else (0.0, stray)
    return slip if left < stray / 2 else 0.0


def impossible_share(timeline: TimeAxis, ghi: Array, place: tuple[float, float]) -> float:
    """The share of a record's light that exceeds what arrives above the atmosphere at the time."""
    lit = ghi > 0
    if not lit.any():
        return 0.0
    timeline, ghi = timeline[lit], ghi[lit]
    above = SOLAR_CONSTANT * SolarMeans(timeline, Places.at(*place)).cos_zenith[:, 0]
    return float(np.maximum(ghi - above, 0) @ timeline.seconds / (ghi @ timeline.seconds))


def _keeps_summer_time(timeline: TimeAxis, ghi: Array, place: tuple[float, float]) -> bool:
    month = month_of(dates_of(timeline.middle))
    seasons = [(month >= 5) & (month <= 9), (month >= 11) | (month <= 2)][:: 1 if place[1] >= 0 else -1]
    summer, winter = (
        clock_offset(timeline.start, timeline.end, np.where(rows, ghi, np.nan), *place) for rows in seasons
    )
    if summer is None or winter is None or min(summer.days, winter.days) < 4:
        return False
    return abs(winter.minutes - summer.minutes - 60) < _TOLERATED_MINUTES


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
