"""A weather or station file as one site's radiation."""

from __future__ import annotations

import re
from dataclasses import replace
from datetime import timedelta, timezone, tzinfo
from pathlib import Path
from typing import Optional

import numpy as np

from ....core.arrays import Array
from ....core.messages import Feedback, InputError
from ....core.stations.merging import merged
from ....core.stations.records import Records
from ....core.time.clocks import DEFAULT_YEAR
from ....core.time.dates import dates_of, month_of
from ....core.units import DAY, HOUR, RadiationUnit
from ....core.weather import WeatherSeries
from .facts import Position
from .observations import observe
from .settings import NeedsSetting, Settings
from .sites import Gazetteer, station_list
from .stamps import civil_days
from .table import Table, read_tables


def read_weather(
    path: Path,
    feedback: Feedback,
    unit: Optional[RadiationUnit] = None,
    zone: Optional[tzinfo] = None,
    site: Optional[tuple[float, float]] = None,
) -> WeatherSeries:
    """`unit` overrides the file's. `zone` and `site` (longitude, latitude) serve a file that gives none."""
    settings = Settings(radiation_unit=unit, zone=zone, radiation_first=True)
    tables = read_tables(path, settings, feedback)
    listed = {
        k: v for table in tables if table.lists_stations for k, v in station_list(table, feedback).items()
    }
    places = Gazetteer(found=listed, location=Position(*site) if site else None)
    parts = []
    tables = [table.without(_unwanted(table)) for table in tables]
    for table in tables:
        try:
            if not table.lists_stations:
                parts.append(observe(table, settings, places, feedback))
        except NeedsSetting as doubt:
            raise InputError(
                "{problem} Import station files has all these settings; its output, saved as CSV, serves as "
                "a weather file.",
                problem=doubt.message,
            ) from None
    if any(part.unplaced for part in parts):
        raise InputError("{name} gives no position; add columns lon and lat.", name=path.name)
    records = merged(Records.join([part.records for part in parts]), feedback) if parts else None
    if records is None or np.isnan(records.best_ghi()).all():
        raise InputError(
            "{name} holds no global horizontal radiation; give a file that does, or estimate it with Apply "
            "station model.",
            name=path.name,
        )
    if len(records.stations[0]) > 1:
        raise InputError(
            "{name} holds {count} stations; give a file with one, or make a sky of them with Interpolate "
            "stations.",
            name=path.name,
            count=len(records.stations[0]),
        )
    if parts[0].assumed:
        feedback.warn("{name} gives no position, so it is taken to be from the mapped area.", name=path.name)
    typical = _is_typical(records, parts[0].typical)
    records = _in_one_year(records) if typical else records
    overlap = np.flatnonzero(
        records.start[1:] < records.end[:-1] - (records.duration[1:] >= DAY - HOUR) * HOUR
    )
    if len(overlap):
        raise InputError(
            "{name} has periods that overlap, first on {date}; keep rows of one length only.",
            name=path.name,
            date=records.date[overlap[0]],
        )
    series = _series(path.name, records, typical, parts[0].instantaneous)
    return replace(series, wind_height=_wind_height(tables))


def _unwanted(table: Table) -> set[str]:
    extremes = {"tmax_c", "tmin_c"} if "temp_c" in table.columns else set()
    return {"sunshine_h", "rain_mm", "cloud", "tmax_hr_c", "tmin_hr_c", *extremes}


def _wind_height(tables: list[Table]) -> float:
    for table in tables:
        if "wind_ms" in table.columns:
            metres = re.search(r"(\d+(?:\.\d+)?) ?m(?![a-z/])", table.columns["wind_ms"].heading.lower())
            return float(metres[1]) if metres else table.format.wind_height
    return np.nan


def _series(name: str, records: Records, typical: bool, instantaneous: bool) -> WeatherSeries:
    def watts(megajoules: Array) -> Array:
        return np.where(megajoules >= 0, megajoules * 1e6 / records.duration, np.nan)

    dni = records.sound("dni_mj") if "dni_mj" in records.values else np.full(len(records), np.nan)
    air = records.sound("temp_c")
    air = np.where(np.isnan(air), (records.sound("tmax_c") + records.sound("tmin_c")) / 2, air)
    return WeatherSeries(
        name=name,
        latitude=float(records.lat[-1]),
        longitude=float(records.lon[-1]),
        elevation=float(records.elevation[-1]),
        zone=timezone(timedelta(hours=float(records.utc_offset.min()))),
        start=records.start,
        end=np.minimum(records.end, np.append(records.start[1:], np.inf)),
        ghi=watts(records.best_ghi()),
        dni=watts(dni),
        dhi=watts(records.sound("dhi_mj")),
        typical=typical,
        instantaneous=instantaneous,
        temperature=None if np.isnan(air).all() else air,
        wind=records.sound("wind_ms") if records.has("wind_ms") else None,
    )


def _calendar(records: Records) -> tuple[Array, Array, Array]:
    """The local day of each row's middle: since 1970, its month, and its day of the month."""
    dates = dates_of((records.start + records.end) / 2 + records.utc_offset * HOUR)
    return dates.astype(float), month_of(dates), (dates - dates.astype("datetime64[M]")).astype(np.int64) + 1


def _is_typical(records: Records, declared: bool) -> bool:
    """Whether the rows make one year at most; undeclared, they must be twelve months from several years."""
    covered, span = records.duration.sum(), records.end[-1] - records.start[0]
    if covered > 367 * DAY:
        return False
    return declared or bool(covered >= 364 * DAY and span > 2 * covered and len(set(records.month)) == 12)


def _in_one_year(records: Records) -> Records:
    days, month, day = _calendar(records)
    shift = (civil_days(DEFAULT_YEAR, month, day) - days) * DAY
    moved = replace(records, start=records.start + shift, end=records.end + shift).select(~np.isnan(shift))
    return moved.select(np.argsort(moved.start, kind="stable"))
