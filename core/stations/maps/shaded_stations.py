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
from ...sky.site_shade import Shade, ShadeTaken, SiteHorizon, holds_shade, tell_of_shade
from ...time.axis import TimeAxis
from .backgrounds import BackgroundField
from .station_sky import StationBands


def on_open_ground(
    bands: StationBands,
    horizons: Mapping[int, SiteHorizon],
    finer: Optional[tuple[TimeAxis, BackgroundField]],
    feedback: Feedback,
) -> StationBands:
    """The bands without the shade of the `horizons`, which are by the stations' numbers.

    `finer` has the sky's own bands, if they are shorter, and the background that shapes them.
    """
    watts, errors, names, taken, bright = bands.watts.copy(), bands.errors.copy(), [], [], []
    for number, horizon in horizons.items():
        feedback.check_cancelled()
        site, measured = bands.sites[number], bands.watts[:, number]
        if not holds_shade(horizon, site.measured.times, site.measured.watts):
            bright.append(site.name)
            continue
        shade = Shade.of(horizon, bands.times)
        in_open = shade.open_ghi(measured)
        if finer:
            in_open = _in_finer_bands(horizon, bands.times, measured, in_open, *finer)
        watts[:, number] = in_open
        errors[:, number] *= np.where(measured > 0, ratio(in_open, measured), 1)
        names.append(site.name)
        taken.append(ShadeTaken.of(shade, measured, in_open))
    if taken:
        tell_of_shade(names, taken, feedback)
    if bright:
        feedback.info(
            "The light at {stations} is too bright to hold the terrain's shade, so none is taken out.",
            stations=listing(bright),
        )
    return replace(bands, watts=watts, errors=errors)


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
