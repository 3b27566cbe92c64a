"""The twelve months of one or more places, from typed numbers, station records or a weather file."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import date, timezone
from functools import partial
from typing import Callable

import numpy as np

from ....core.atmosphere.fields import Uniform
from ....core.atmosphere.sampling import Places
from ....core.messages import InputError
from ....core.planes.monthly import MeanDay, TiltModel
from ....core.series.clock import check_clock
from ....core.series.magnitude import check_magnitude
from ....core.sky.clear import ClearSky
from ....core.sky.gridded import Everywhere, GriddedSky
from ....core.sky.weather import WeatherSky
from ....core.stations.records import Records
from ....core.stations.series import Station, common_zone, sites_of
from ....core.tilt.climate import MONTHS, Climate, Record, monthly_climate, recorded_climate
from ....core.time.axis import TimeAxis
from ....core.time.clocks import DEFAULT_YEAR, days_between
from ....core.time.timeline import Timeline, own_timeline, schedule_of
from ....core.units import DAY, RadiationUnit
from ....core.weather import WeatherSeries
from ...io.tables.weather import read_weather
from ..run import Run
from ..tables.records import read_records
from .measured_skies import monthly_watts

_YEAR = date(DEFAULT_YEAR, 1, 1), date(DEFAULT_YEAR, 12, 31)
_MOSTLY = 0.9
_TWILIGHT_MJ = 1.0


@dataclass(frozen=True)
class ClimateSource:
    """An input whose steps last about `step` seconds, and the job that makes its climate."""

    name: str
    step: float
    job: Callable[[], Climate]
    has_diffuse: bool = False


def read_climates(run: Run, model: TiltModel) -> list[ClimateSource]:
    """MONTHLY with LATITUDE, each station of INPUT, or WEATHER."""
    given = [name for name in ("MONTHLY", "INPUT", "WEATHER") if run.given(name)]
    if len(given) != 1:
        raise InputError("Give exactly one of MONTHLY (with LATITUDE), INPUT and WEATHER.")
    albedo = run.number("ALBEDO")
    run.info("Ground albedo: {value}.", value=albedo)
    clear = ClearSky(ground=Uniform(albedo))
    if given == ["MONTHLY"]:
        return [_typed(run, model, clear, albedo)]
    if run.given("LATITUDE"):
        run.warn("{name} has its own position, so LATITUDE is not used.", name=given[0])
    if given == ["WEATHER"]:
        zone = run.optional_zone()
        series = [
            read_weather(run.file("WEATHER"), run, run.optional_choice("GHI_UNITS", RadiationUnit), zone)
        ]
    else:
        records = read_records(run, "INPUT")
        series = [_as_weather(site, records) for site in sites_of(records, records.best_ghi(), run)]
        if not series:
            raise InputError(
                "INPUT has no sound radiation at a known position; give records that have ghi_mj, or "
                "estimate it with applystationmodel."
            )
    return [_recorded(run, model, one, clear) for one in series]


def _typed(run: Run, model: TiltModel, clear: ClearSky, albedo: float) -> ClimateSource:
    if not run.given("LATITUDE"):
        raise InputError("MONTHLY needs LATITUDE; give it in degrees, negative in the south.")
    place, ghi = (0.0, run.number("LATITUDE")), monthly_watts(run)
    schedule = schedule_of(TimeAxis.of_months(), timezone.utc)
    impossible = MONTHS[ghi * DAY / 1e6 > MeanDay.of_month(place[1], MONTHS).extraterrestrial + _TWILIGHT_MJ]
    if impossible.size:
        raise InputError(
            "MONTHLY exceeds what arrives above the atmosphere in months {months}; check GHI_UNITS, their "
            "order and the sign of LATITUDE.",
            months=", ".join(map(str, impossible)),
        )
    check_magnitude("MONTHLY", own_timeline(schedule), ghi, place, run)
    if model.monthly:
        return ClimateSource("MONTHLY", 30 * DAY, partial(monthly_climate, model, place[1], ghi, albedo))
    sky = GriddedSky("MONTHLY", Everywhere(ghi), schedule, place)
    record = Record(sky, Places.at(*place), *days_between(*_YEAR, timezone.utc), timezone.utc)
    return ClimateSource("MONTHLY", 30 * DAY, partial(recorded_climate, model, record, clear))


def _as_weather(site: Station, records: Records) -> WeatherSeries:
    measured = site.measured
    dni, dhi = np.full((2, len(measured)), np.nan)
    if records.has("dhi_mj"):
        own = np.flatnonzero((records.lon == site.longitude) & (records.lat == site.latitude))
        rows = np.minimum(np.searchsorted(measured.start, records.start[own]), len(measured) - 1)
        same = (measured.start[rows] == records.start[own]) & (measured.end[rows] == records.end[own])
        dhi[rows[same]] = 1e6 * records.sound("dhi_mj")[own[same]] / records.duration[own[same]]
    place = site.latitude, site.longitude, site.elevation
    return WeatherSeries(
        site.name, *place, common_zone(records), measured.start, measured.end, measured.watts, dni, dhi
    )


def _recorded(run: Run, model: TiltModel, series: WeatherSeries, clear: ClearSky) -> ClimateSource:
    place, shift = (series.longitude, series.latitude), run.number("TIME_SHIFT")
    timeline = Timeline.of(series.start, series.end).shifted(60 * shift)
    check_magnitude(series.name, timeline, series.ghi, place, run)
    if not model.monthly:
        check_clock(series.name, timeline, series.ghi, place, shift, run)
    sky, lit = WeatherSky(series, shift=60 * shift), series.ghi > 0
    has_diffuse = bool(np.isfinite(np.fmax(series.dhi, series.dni)[lit]).sum() > _MOSTLY * lit.sum())
    record = Record(
        sky, Places.at(*place), *(sky.span or days_between(*_YEAR, series.zone)), series.zone, has_diffuse
    )
    job = partial(recorded_climate, model, record, clear)
    return ClimateSource(series.name, float(np.median(timeline.seconds)), job, has_diffuse)
