"""Makes a sky of measured radiation, whatever brought it, after checking its size and its clock."""

from __future__ import annotations

from dataclasses import replace
from datetime import tzinfo
from typing import Optional

import numpy as np

from ..atmosphere.sampling import Places
from ..base.arrays import Array
from ..base.messages import Feedback, InputError
from ..base.units import DAY
from ..series.clock import check_clock, clock_correction, impossible_share
from ..series.magnitude import check_magnitude
from ..series.weather import WeatherSeries
from ..time.axis import TimeAxis, TimeKind
from ..time.instants import LONGEST_CADENCE
from ..time.typical import schedule_of
from .decomposition import DAILY_FROM, correlation_name
from .gridded import GhiField, GriddedSky, UniformGhi
from .site_shade import SiteHorizon, holds_shade, without_shade
from .unshading import can_show_shade, unshaded
from .weather import CLOSURE_LIMIT, WeatherSky

_SIZE_RUNS, _SIZE_ROWS = 4, 90
_CLOCK_RUNS, _CLOCK_SECONDS, _CLOCK_ROWS = 10, 5 * DAY, 720
_STRAY_WITH_SHADE = 0.01


def monthly_sky(
    name: str,
    ghi: Array,
    place: tuple[float, float],
    zone: tzinfo,
    feedback: Feedback,
    label: str = "monthly",
) -> GriddedSky:
    """From the mean W/m² of January to December at a `place` (longitude, latitude). It serves any year."""
    return gridded_sky(
        name, UniformGhi(ghi), TimeAxis.of_months(), Places.at(*place), zone, feedback, label=label
    )


def gridded_sky(
    name: str,
    field: GhiField,
    times: TimeAxis,
    probes: Places,
    zone: tzinfo,
    feedback: Feedback,
    *,
    label: str = "grid",
    resolution: float = np.inf,
    own_zone: Optional[tzinfo] = None,
    shift: float = 0.0,
    has_clouds: bool = True,
    trusted_clock: bool = False,
) -> GriddedSky:
    """From a `field` of mean W/m² with a row for each of `times`.

    It is checked at the `probes`, of which the first is the map's centre. `zone` is the clock of times
    without a date, and `shift` the minutes that are added to those with one. The rest are as in `Sky`.
    """
    if times.kind == TimeKind.INSTANTS and len(times) == 1:
        raise InputError(
            "{name} holds a single instant, which has no duration; give a stack of several times.", name=name
        )
    schedule = schedule_of(times, zone).shifted(60 * shift if times.dated else 0)
    axis = schedule.placed()
    _log_split(name, axis, feedback)
    sample = _runs(axis, _SIZE_RUNS, _SIZE_ROWS)
    ghi = field(probes)(sample.row)
    counts = np.isfinite(ghi).sum(axis=0)
    if not counts.all():
        feedback.warn(
            "{name} has no values over about {share:.0%} of the map, which is left blank.",
            name=name,
            share=float(np.mean(counts == 0)),
        )
    best = int(counts.argmax())
    centre, place = ((float(probes.longitude[at]), float(probes.latitude[at])) for at in (0, best))
    check_magnitude(name, sample, ghi[:, best], place, feedback)
    if not trusted_clock and axis.step <= LONGEST_CADENCE:
        sample = _runs(axis, _CLOCK_RUNS, min(round(_CLOCK_SECONDS / axis.step), _CLOCK_ROWS))
        light = field(probes[best : best + 1])(sample.row)[:, 0]
        slip = 0.0 if shift else clock_correction(name, sample, light, place, True, feedback)
        schedule = schedule.shifted(60 * slip)
        check_clock(name, sample.shifted(60 * slip), light, place, shift + slip, feedback)
    return GriddedSky(
        name, field, schedule, centre, label if has_clouds else "clear", resolution, own_zone, has_clouds
    )


def weather_sky(
    series: WeatherSeries,
    feedback: Feedback,
    centre: Optional[tuple[float, float]] = None,
    shift: float = 0.0,
    by_months: bool = False,
    horizon: Optional[SiteHorizon] = None,
    unshade: bool = True,
) -> WeatherSky:
    """From one site's series, for a map around `centre`, with `shift` minutes added to its times.

    Without a `shift`, a plainly wrong clock is put right. With `unshade` a horizon's shade is taken out: that
    of the sensor's `horizon`, or else one that the record shows. If the series is only to be summed
    `by_months`, a few minutes on its clock and the split of its rows do not matter.
    """
    name, site = series.name, (series.longitude, series.latitude)
    axis = series.times.placed().shifted(60 * shift)
    check_magnitude(name, axis, series.ghi, site, feedback)
    if not shift:
        shift = clock_correction(name, axis, series.ghi, site, True, feedback)
        axis = axis.shifted(60 * shift)
    given = series = series.with_sun_at(60 * shift)
    if unshade and horizon and holds_shade(horizon, axis, series.ghi):
        series = without_shade(series, axis, horizon, feedback)
    elif unshade:
        series = _on_open_ground(series, axis, feedback)
    as_summed = series is given and series.summed and np.isfinite(series.dni).any()
    if not by_months:
        # A summed GHI leans towards the sun of its clock, right or wrong.
        check_clock(name, axis, series.dni + series.dhi if as_summed else series.ghi, site, shift, feedback)
    # The sky closes the parts with its own sun.
    parts = replace(series, ghi=np.where(np.isnan(series.dni), series.ghi, np.nan)) if as_summed else series
    sky = WeatherSky(parts, centre, 60 * shift)
    has_beam = np.isfinite(np.fmax(given.dni, given.dhi)).any()
    sky.on_open_ground = series is not given or bool(has_beam and can_show_shade(series))
    if by_months:
        return sky
    if np.isnan(given.dni).all() and np.isnan(given.dhi).all():
        _log_split(name, axis, feedback)
    elif sky.closure_error > CLOSURE_LIMIT and sky.step < DAILY_FROM:
        feedback.info(
            "The global radiation of {name} differs from its direct plus diffuse by {error:.0%} on average; "
            "those two are used, scaled to each day's global sum.",
            name=name,
            error=sky.closure_error,
        )
    else:
        feedback.info("Direct and diffuse light are those of {name}.", name=name)
    if sky.moved:
        feedback.info("The record of {name} is carried to the map at the same solar time.", name=name)
    return sky


def _on_open_ground(series: WeatherSeries, axis: TimeAxis, feedback: Feedback) -> WeatherSeries:
    found = unshaded(series, axis)
    # A wrong clock darkens mornings or evenings, as a horizon does.
    if (
        found is None
        or impossible_share(axis, series.ghi, (series.longitude, series.latitude)) > _STRAY_WITH_SHADE
    ):
        return series
    feedback.warn(
        "{name} holds the shade of a horizon, which is taken out: open ground gets {gain:.0%} more, give or "
        "take {doubt:.0%}. Only the terrain that you give shades the result, so it must hold that horizon.",
        name=series.name,
        gain=found.gain,
        doubt=max(found.gain / 3, 0.01),
    )
    return found.series


def _runs(axis: TimeAxis, count: int, length: int) -> TimeAxis:
    """Some runs of rows, spread evenly over a source that may be slow to read."""
    firsts = np.linspace(0, max(0, len(axis) - length), count).astype(np.intp)
    chosen = np.unique(firsts[:, None] + np.arange(length))
    return axis[chosen[chosen < len(axis)]]


def _log_split(name: str, axis: TimeAxis, feedback: Feedback) -> None:
    feedback.info(
        "{name} is split into direct and diffuse light by {correlation}.",
        name=name,
        correlation=correlation_name(axis.step),
    )
