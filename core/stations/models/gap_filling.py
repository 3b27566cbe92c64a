"""Records without gaps: a row for every day, with values from elsewhere where all sensors were down."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Optional

import numpy as np

from ...base.arrays import Array, ranges
from ...base.messages import Feedback
from ...base.units import DAY
from ...time.dates import day_of_year
from ..records import Records
from .bias_adjustment import LEAST_PAIRS, Adjusted, bias_adjusted
from .neighbours import NEIGHBOURS, nearest, on_days
from .predictors import Predictors, by_station_and_period, length_in_days

MEASURED, FROM_NEIGHBOURS, FROM_SKY, USUAL = "measured", "neighbours", "sky", "usual"
"""The sources of a value that are no station model."""

_SEASON_DAYS = 15.0
_RAIN_SEASON_DAYS = 30.0


def on_full_calendar(records: Records) -> Records:
    """With a blank row for each day that a station of daily rows lacks between its first and its last."""
    parts, days = [records], length_in_days(records)
    for rows in records.station_rows().values():
        rows = rows[days[rows] == 1]
        missing = np.maximum(np.round(np.diff(records.start[rows]) / DAY).astype(np.intp) - 1, 0)
        gap, later = ranges(np.zeros_like(missing), missing)
        before = rows[gap]
        start, blank = records.end[before] + DAY * later, np.full(len(before), "", object)
        parts.append(replace(records.select(before), start=start, end=start + DAY, flag=blank, values={}))
    whole = Records.join(parts)
    return whole.select(np.lexsort((whole.start, whole.stations[1])))


def _networks(records: Records, feedback: Feedback) -> Iterator[tuple[Array, Predictors, list[tuple]]]:
    """Each station's rows of one length and their predictors, and those of its neighbours, nearest first."""
    by_period: dict[int, list[Array]] = {}
    for period, rows in by_station_and_period(records):
        by_period.setdefault(period, []).append(rows)
    for network in by_period.values():
        stations = [records.select(rows) for rows in network]
        members = [(rows, Predictors.at_station(station)) for rows, station in zip(network, stations)]
        for (rows, own), others in zip(members, nearest(stations)):
            feedback.check_cancelled()
            yield rows, own, [members[other] for other in others]


def _blended(guesses: Sequence[Adjusted], count: int) -> Array:
    """In each period, the mean of the first few guesses that have a value, weighted by error⁻⁴."""
    total, weights, used = np.zeros((3, count))
    for values, error in guesses:
        known = np.isfinite(values) & (used < NEIGHBOURS)
        weight = known / max(error, 1e-6) ** 4
        total, weights, used = total + weight * np.nan_to_num(values), weights + weight, used + known
    return total / np.where(weights > 0, weights, np.nan)


def _usual(values: Array, days: Predictors, width: float = _SEASON_DAYS) -> Array:
    """The mean of a station's values at each time of year, smoothed over `width` days."""
    day, known = day_of_year(days.first_day.astype("datetime64[D]")) - 1, np.isfinite(values)
    nearness = np.exp(-0.5 * (np.arange(-183, 183) / width) ** 2)
    total, count = (
        np.convolve(np.pad(np.bincount(day[known], part[known], 366), (182, 183), "wrap"), nearness, "valid")
        for part in (values, 1.0 * known)
    )
    return (total / np.where(count > 0, count, np.nan))[day]


def complete_radiation(
    records: Records, source: Array, sky: Optional[Array], everything: bool, feedback: Feedback
) -> tuple[Records, Array]:
    """Fill the blanks of `ghi_filled`, with their `ghi_err_mj` and `source`.

    A blank takes the `sky`'s MJ/m² for its row. With `everything` it takes the neighbours' clearness where
    that fits the station better, and at last the station's usual clearness for the season.
    """
    known, source = records.best_ghi(), source.copy()
    filled, errors = known.copy(), records["ghi_err_mj"].copy()
    for rows, own, others in _networks(records, feedback):
        if not np.isnan(known[rows]).any():
            continue
        top = own.extraterrestrial * own.days
        guesses = {} if sky is None else {FROM_SKY: bias_adjusted(sky[rows], known[rows], own.days)}
        if everything:
            clearness = [
                on_days(own.first_day, other.first_day, _share(known[theirs], other))
                for theirs, other in others
            ]
            each = [bias_adjusted(shares * top, known[rows], own.days) for shares in clearness]
            blend = _blended([one for one in each if np.isfinite(one.error)], len(rows))
            guesses[FROM_NEIGHBOURS] = Adjusted(blend, _rms(blend - known[rows]))
        ranked = sorted(guesses.items(), key=lambda pair: np.nan_to_num(pair[1].error, nan=np.inf))
        if everything:
            usual = _usual(_share(known[rows], own), own) * top
            ranked.append((USUAL, Adjusted(usual, _rms(usual - known[rows]))))
        for name, (values, error) in ranked:
            new = np.isnan(filled[rows]) & np.isfinite(values)
            filled[rows[new]], source[rows[new]] = np.minimum(values, top)[new], name
            errors[rows[new]] = error * top[new] / max(_rms(top), 1e-9)
    return records.with_values(ghi_filled=filled, ghi_err_mj=errors), source


def complete_weather(records: Records, column: str, feedback: Feedback) -> tuple[Array, Array]:
    """A temperature or the rain of daily records without blanks, and each value's source.

    A blank takes the nearest station's value, with the difference between the two at that time of year, or
    for rain with their ratio. Without one it takes the season's mean.
    """
    known = records.valid(column)
    filled, source = known.copy(), np.full(len(known), MEASURED, object)
    for rows, own, others in _networks(records, feedback):
        here, guesses = known[rows], []
        for theirs, other in others if np.isnan(here).any() else ():
            there = on_days(own.first_day, other.first_day, known[theirs])
            both = np.isfinite(here + there)
            if both.sum() >= LEAST_PAIRS and column == "rain_mm":
                guesses.append((FROM_NEIGHBOURS, there * _rain_ratio(here, there, own)))
            elif both.sum() >= LEAST_PAIRS:
                guesses.append((FROM_NEIGHBOURS, there + _usual(here - there, own)))
        for name, values in (*guesses, (USUAL, _usual(here, own))):
            new = np.isnan(filled[rows])
            filled[rows[new]], source[rows[new]] = values[new], name
    return filled, source


def _rain_ratio(here: Array, there: Array, days: Predictors) -> Array:
    """At each time of year, since a monsoon wets one side of a range in winter and the other in summer."""
    both = np.isfinite(here + there)
    means = [_usual(np.where(both, rain, np.nan), days, _RAIN_SEASON_DAYS) for rain in (here, there)]
    # The annual means steady the ratio in a dry season.
    own, theirs = (mean + 0.1 * rain[both].mean() + 1e-3 for mean, rain in zip(means, (here, there)))
    return own / theirs


def _share(radiation: Array, periods: Predictors) -> Array:
    return radiation / np.maximum(periods.extraterrestrial * periods.days, 1e-3)


def _rms(values: Array) -> float:
    known = values[np.isfinite(values)]
    return float(np.sqrt(np.mean(known**2))) if known.size else np.nan
