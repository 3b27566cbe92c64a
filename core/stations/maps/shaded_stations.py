"""Stations in valleys, whose records hold the shade that a map would cast on them again."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Optional

import numpy as np

from ...base.arrays import Array, ratio
from ...base.messages import Feedback, listing
from ...series.reference import MIN_REFERENCE, mean_extraterrestrial
from ...series.series import Series
from ...sky.site_shade import Shade, ShadeTaken, SiteHorizon, holds_shade, tell_of_shade
from ...time.axis import TimeAxis
from ...time.dates import local_months
from ..series import Station
from .backgrounds import BackgroundField
from .station_sky import StationBands

_NOTABLE_LACK = 0.02


def on_open_ground(
    bands: StationBands,
    horizons: Mapping[int, SiteHorizon],
    finer: Optional[tuple[TimeAxis, BackgroundField]],
    feedback: Feedback,
) -> StationBands:
    """The bands without the shade of the `horizons`, which are by the stations' numbers.

    `finer` has the sky's own bands, if they are shorter, and the background that shapes them.
    """
    watts, errors = bands.watts.copy(), bands.errors.copy()
    rows = [Series(bands.times, own) for own in bands.watts.T]
    short = []
    for number, (shade, in_open) in _unshaded(bands.sites, rows, horizons, finer, feedback).items():
        measured, watts[:, number] = bands.watts[:, number], in_open
        errors[:, number] *= np.where(measured > 0, ratio(in_open, measured), 1)
        if not finer and (lack := _shortfall(shade, measured, in_open)) > _NOTABLE_LACK:
            short.append(f"{bands.sites[number].name} {lack:.0%}")
    if short:
        feedback.warn(
            "A stack holds no diffuse light, so in the worst month a map gives these shaded stations too "
            "little: {stations}; choose a shorter INTERVAL, or give the station's record as WEATHER.",
            stations=listing(short),
        )
    return replace(bands, watts=watts, errors=errors)


def stations_in_the_open(
    sites: list[Station], horizons: Mapping[int, SiteHorizon], feedback: Feedback
) -> list[Station]:
    """The same for each station's own rows."""
    found = _unshaded(sites, [site.measured for site in sites], horizons, None, feedback)
    return [
        replace(site, measured=replace(site.measured, watts=found[number][1])) if number in found else site
        for number, site in enumerate(sites)
    ]


def _unshaded(
    sites: list[Station],
    rows: list[Series],
    horizons: Mapping[int, SiteHorizon],
    finer: Optional[tuple[TimeAxis, BackgroundField]],
    feedback: Feedback,
) -> dict[int, tuple[Shade, Array]]:
    """The shade, and the W/m² on open ground, in the `rows` of the stations whose records hold shade."""
    found, taken, bright = {}, [], []
    for number, horizon in horizons.items():
        feedback.check_cancelled()
        site, times, measured = sites[number], rows[number].times, rows[number].watts
        if not holds_shade(horizon, site.measured.times, site.measured.watts):
            bright.append(site.name)
            continue
        shade = Shade.of(horizon, times)
        in_open = shade.open_ghi(measured)
        if finer:
            in_open = _in_finer_bands(horizon, times, measured, in_open, *finer)
        found[number] = shade, in_open
        taken.append(ShadeTaken.of(shade, measured, in_open))
    if taken:
        tell_of_shade([sites[number].name for number in found], taken, feedback)
    if bright:
        feedback.info(
            "The light at {stations} is too bright to hold the terrain's shade, so none is taken out.",
            stations=listing(bright),
        )
    return found


def _shortfall(shade: Shade, measured: Array, in_open: Array) -> float:
    """The largest share of a calendar month's reading that no GHI gives back, once Erbs has split it."""
    times = shade.solar.timeline
    month, mapped = local_months(times.middle, times.zone) % 12, shade.behind(np.nan_to_num(in_open)[:, None])
    parts = measured - mapped[:, 0], measured
    return float(ratio(*(np.bincount(month, np.nan_to_num(part) * times.seconds) for part in parts)).max())


def _in_finer_bands(
    horizon: SiteHorizon,
    bands: TimeAxis,
    measured: Array,
    guess: Array,
    times: TimeAxis,
    background: BackgroundField,
) -> Array:
    """The shade costs less on a day whose clouds came while the sun was hidden anyway."""
    sun = partial(mean_extraterrestrial, places=horizon.place)
    above, band = sun(times.start, times.end)[:, 0], bands.holding(times.middle)
    shape = background.at(horizon.place, sun)(slice(None))[:, 0] * np.maximum(above, MIN_REFERENCE)
    shape[above <= 0] = 0

    def means(values: Array) -> Array:
        return np.bincount(band, values * times.seconds, len(bands)) / bands.seconds

    scales = ratio(guess, means(shape))
    found = means(Shade.of(horizon, times).scaled_to(shape * scales[band], band, measured))
    return np.where(scales > 0, found, guess)
