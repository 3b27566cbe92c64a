"""Radiation on a DEM, through the algorithms' tile loop. Results are float32, and NaN where heights are."""

from __future__ import annotations

from dataclasses import replace
from datetime import timezone
from functools import partial
from typing import Any, Union

import numpy as np

from ..atmosphere.sampling import Steps
from ..base.arrays import Array
from ..base.messages import InputError
from ..base.units import RadiationUnit
from ..radiation.jobs import LightJob
from ..radiation.period import BandRequest, irradiation_tile
from ..radiation.receiver import Surface
from ..sky.clear import RadiationModel
from ..tiling.instants import map_instants
from ..tiling.periods import fineness, map_period
from ..time.clocks import Interval
from .arguments import FRACTION, choice, number, wrong_shape
from .images import Images, ImageSky
from .periods import AskedPeriod, pace_for
from .rasters import sinks_for
from .reporting import caller, own_words
from .results import PARTS, Radiation, radiation_of
from .settings import Atmosphere, Receiver, ground_credits, receiver_at
from .skies import AskedSky, both_skies, usual_sky
from .terrain import Dem, landform_of
from .times import Times, zone_of

_INSTANT = 1.0
_GROUND, _DEFAULT_AIR = Receiver(), Atmosphere()


def irradiance(
    dem: Dem,
    time: Any,
    reflectance: Any = None,
    *,
    background: Any = None,
    sky: Any = None,
    zone: Any = None,
    receiver: Union[Receiver, str] = _GROUND,
    atmosphere: Atmosphere = _DEFAULT_AIR,
    model: Union[RadiationModel, str] = RadiationModel.HELIOSAT,
) -> Radiation:
    """Irradiance at one instant or several. Without `reflectance` or `sky` there are no clouds.

    Parameters
    ----------
    dem : Dem
    time : time, or times (n,)
    reflectance : float, DataArray, or array, (rows, columns) or (n, rows, columns), optional
        A satellite's visible image, divided by the cosine of the sun's zenith. A `DataArray` may be on its
        own grid, and its images are chosen by their times. [0–1]
    background : float, DataArray or array, optional
        The same without clouds, for Heliosat. By default the albedo of `atmosphere` if that is changed,
        but at least 0.15, or the image where it is darker. Desert and snow need one of the two. [0–1]
    sky : optional
        In place of an image, as for `irradiation`.
    zone : zone, optional
        The clock of times that have none, and that of the result's.
    receiver : Receiver or str
    atmosphere : Atmosphere
    model : RadiationModel or str
        How an image, or no clouds, becomes a sky: 'heliosat' (with Bird's clear sky), 'sdem' or 'cheng'.

    Returns
    -------
    Radiation
        (rows, columns), or (n, rows, columns) for several times. [W/m²]
    """
    form, times, zone = landform_of(dem), Times.read("time", time), zone_of(zone)
    if times.seconds.ndim > 1:
        raise wrong_shape("time", times.seconds, (), (times.seconds.size,))
    moments = np.asarray(times.moments(zone, dem.longitude, dem.latitude))
    receiver, model = receiver_at(receiver, dem.latitude), choice("model", model, RadiationModel)
    if reflectance is not None and sky is not None:
        raise both_skies("reflectance")
    if background is not None and (reflectance is None or model != RadiationModel.HELIOSAT):
        raise InputError("background belongs to reflectance in the model 'heliosat'; leave it out.")
    land = replace(form.land, scans=receiver.surface != Surface.OPEN)
    asked = AskedSky.over(form, land, sky, None, atmosphere, zone, model)
    source, clear, zone = asked.sky, asked.clear, zone or times.zone or timezone.utc
    instants = moments.ravel() if reflectance is None else _apart(moments.ravel())
    order = np.argsort(instants)
    layers, steps = sinks_for(land.grid, PARTS, len(order), order), Steps.at(instants[order], _INSTANT, zone)
    with own_words() as feedback:
        if reflectance is not None:
            seen = Images("reflectance", reflectance, form.placement, instants)
            ground = (
                None if background is None else Images("background", background, form.placement, instants)
            )
            source = images = ImageSky(clear, instants, seen, ground)
            images.check_ground(land.probes(), steps)
        clear.check(instants.min(), instants.max() + _INSTANT, feedback)
        tiles, runner = form.tiles(land, feedback), form.runner(feedback)
        missing = map_instants(layers, tiles, source, clear, steps, receiver, runner, feedback)
    if missing and sky is not None:
        caller.warn("sky has no value at some of the times, where the result is NaN.")
    credits = source.provenance.credits + ground_credits(land, clear, tiles.landscape.survey.highest)
    bounds, surface = (moments, moments), receiver.surface
    return radiation_of(
        form.placement, layers, bounds, zone, surface, unit="W/m2", sky=source.label, credits=credits
    )


def _apart(instants: Array) -> Array:
    """Each repeat a millisecond later, so that it keeps its own image."""
    order = np.argsort(instants, kind="stable")
    repeats = np.empty(len(order))
    repeats[order] = np.arange(len(order)) - np.searchsorted(instants[order], instants[order])
    return instants + repeats / 1000


def irradiation(
    dem: Dem,
    start: Any = None,
    end: Any = None,
    monthly_ghi: Any = None,
    *,
    sky: Any = None,
    interval: Union[Interval, str] = Interval.WHOLE,
    zone: Any = None,
    receiver: Union[Receiver, str] = _GROUND,
    atmosphere: Atmosphere = _DEFAULT_AIR,
    min_coverage: float = 0.9,
) -> Radiation:
    """Irradiation over a period. Without `monthly_ghi` or `sky` it is under the built-in climate.

    Parameters
    ----------
    dem : Dem
    start, end : date or time, optional
        Dates are local days, both included; times are exact. By default the span of a series, or else a
        whole year.
    monthly_ghi : array, (12,), optional
        Mean global radiation on open, level ground in January to December. [kWh/m²/day]
    sky : table, DataArray, SkySeries, SkyGrid or str, optional
        A table of pvlib.iotools, alone or with its metadata; any pandas table with the columns ghi, dni and
        dhi, or series of GHI, in W/m²; gridded GHI; 'climate' for the built-in climate; or 'clear' for no
        clouds.
    interval : Interval or str
        The length of each map: 'whole', 'year', 'month', 'ten_days', 'day' or 'hour'.
    zone : zone, optional
        The clock of the days, and of times that have none. By default that of `start`, `end` or the
        series, or else the place's standard time.
    receiver : Receiver or str
    atmosphere : Atmosphere
        A sky with clouds takes only its albedo. Without a sky, its `aod500` or `water` means no clouds.
    min_coverage : float
        The share of an interval's clear-sky energy for which a series must have values. Smaller gaps are
        filled at the mean clear-sky index, and larger ones give NaN. [0–1]

    Returns
    -------
    Radiation
        (intervals, rows, columns). [kWh/m²]
    """
    form, period, zone = landform_of(dem), AskedPeriod.read(start, end), zone_of(zone)
    interval, least = choice("interval", interval, Interval), number("min_coverage", min_coverage, FRACTION)
    receiver, sky = receiver_at(receiver, dem.latitude), usual_sky(sky, monthly_ghi, atmosphere)
    land = replace(form.land, scans=receiver.surface != Surface.OPEN)
    asked = AskedSky.over(form, land, sky, monthly_ghi, atmosphere, zone or period.zone)

    def job_for(bands: slice) -> LightJob:
        joules = np.full(bands.stop - bands.start, RadiationUnit.KWH.joules(1.0))
        return partial(irradiation_tile, receiver=receiver, request=BandRequest(joules, least, PARTS))

    with own_words() as feedback:
        weather = asked.during(period, interval, zone, feedback)
        edges = weather.edges
        layers = sinks_for(land.grid, PARTS, len(edges) - 1)
        land, pace = (land, None) if form.fixed else fineness(land, weather, receiver)
        tiles, runner, pace = form.tiles(land, feedback), form.runner(feedback), pace or pace_for(edges)
        coverage = map_period(
            layers, tiles, weather, receiver.sky_model, job_for, runner, feedback, True, pace=pace
        )
        coverage.report(asked.sky.name, least, feedback)
    return radiation_of(
        form.placement,
        layers,
        (edges[:-1], edges[1:]),
        weather.zone,
        receiver.surface,
        unit=RadiationUnit.KWH.symbol,
        sky=asked.sky.label,
        credits=asked.sky.provenance.credits
        + ground_credits(land, asked.clear, tiles.landscape.survey.highest),
        coverage=coverage.least,
    )
