"""A weather or station file as one site's radiation."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import date, timedelta, timezone, tzinfo
from pathlib import Path
from typing import Optional

import numpy as np

from ...core.base.arrays import Array
from ...core.base.messages import Feedback, InputError, listing
from ...core.base.units import DAY, HOUR, RadiationUnit, UnitKind
from ...core.series.consistency import consistent
from ...core.series.weather import WeatherSeries
from ...core.sky.unshading import can_show_shade
from ...core.stations.merging import merged
from ...core.stations.records import Records
from ...core.time.axis import TimeAxis
from .codes import impossible
from .facts import Position, legend
from .formats import MODELLED
from .headings import KINDS, WIND_ROLES
from .observations import Observations, observe
from .reading import read_tables
from .settings import NeedsSetting, Settings
from .sites import Gazetteer, station_list
from .table import Table
from .typical import in_one_year, is_typical

_FEW = 0.05


def read_weather(
    path: Path,
    feedback: Feedback,
    unit: Optional[RadiationUnit] = None,
    zone: Optional[tzinfo] = None,
    site: Optional[tuple[float, float]] = None,
    wanted: Sequence[date] = (),
    clock_parameter: str = "TIME_SHIFT",
) -> WeatherSeries:
    """`unit` overrides the file's. `zone` and `site` (longitude, latitude) serve a file that gives none.

    `wanted` are START and END. A file that may be a typical year is taken for one if they miss its own.
    """
    settings = Settings(radiation_unit=unit, zone=zone, radiation_first=True, clock_parameter=clock_parameter)
    found = read_tables(path, settings, feedback)
    listed = {
        k: v for table in found if table.lists_stations for k, v in station_list(table, feedback).items()
    }
    places = Gazetteer(found=listed, location=Position(*site) if site else None)
    tables = [table.without(_unwanted(table)) for table in found]
    tables = sorted((table for table in tables if not table.lists_stations), key=lambda t: not _lights(t))
    if not tables or not _lights(tables[0]):
        raise _no_radiation(path.name, found)
    try:
        parts = [observe(table, settings, places, feedback) for table in tables]
    except NeedsSetting as doubt:
        raise InputError(
            "{problem} Import station files has all these settings; its output, saved as CSV, serves as "
            "a weather file.",
            problem=doubt.message,
        ) from None
    lit = [part for part, table in zip(parts, tables) if _lights(table)]
    if any(part.unplaced for part in lit):
        raise InputError("{name} gives no position; add columns lon and lat.", name=path.name)
    if all(np.isnan(part.records.best_ghi()).all() for part in parts):
        raise _no_radiation(path.name, found)
    records = merged(_finest(path.name, parts, feedback), feedback)
    if len(records.stations[0]) > 1:
        raise InputError(
            "{name} holds {count} stations; give a file with one, or make a sky of them with Interpolate "
            "stations.",
            name=path.name,
            count=len(records.stations[0]),
        )
    if parts[0].assumed:
        feedback.info("{name} gives no position, so it is taken to be from the mapped area.", name=path.name)
    typical = is_typical(records, tables[0], parts[0].typical, wanted, feedback)
    records = in_one_year(records) if typical else records
    if not len(records):
        raise _no_radiation(path.name, found)
    overlap = np.flatnonzero(
        records.start[1:] < records.end[:-1] - (records.duration[1:] >= DAY - HOUR) * HOUR
    )
    if len(overlap):
        raise InputError(
            "{name} has periods that overlap, first on {date}; keep rows of one length only.",
            name=path.name,
            date=records.date[overlap[0]],
        )
    series = consistent(
        _possible(_series(path.name, records, typical, parts[0].instantaneous), feedback), feedback
    )
    shaded = tables[0].format.shaded and not re.search(r"(?i)use_horizon: false", tables[0].facts.text)
    at_sensor = not (parts[0].assumed or tables[0].format.name in MODELLED)
    series = replace(series, wind_height=_wind_height(tables), shaded_by_default=shaded, at_sensor=at_sensor)
    _report_shade(series, feedback)
    return replace(series, summed=not {"ghi_mj", "bhi_mj"} & set(tables[0].columns))


def _lights(table: Table) -> list[str]:
    return [role for role in table.columns if KINDS.get(role) == UnitKind.RADIATION]


def _no_radiation(name: str, tables: list[Table]) -> InputError:
    lights = {role: table.columns[role].heading for table in tables for role in _lights(table)}
    if "ghi_mj" in lights:
        return InputError(
            "{name} has only blanks or marks for missing data in '{heading}'; download other dates.",
            name=name,
            heading=lights["ghi_mj"],
        )
    if lights:
        return InputError(
            "{name} holds no global horizontal radiation, and '{headings}' alone cannot give it; download "
            "the global radiation, or hours of both direct and diffuse.",
            name=name,
            headings=", ".join(lights.values()),
        )
    headings = [text for t in tables for text in (*(c.heading for c in t.columns.values()), *t.ignored)]
    return InputError(
        "{name} has no global horizontal radiation that is recognised among '{headings}'; name its column "
        "ghi, or estimate it with Apply station model.",
        name=name,
        headings=listing(list(dict.fromkeys(headings)), 20),
    )


def _finest(name: str, parts: list[Observations], feedback: Feedback) -> Records:
    """Where tables give the same time in rows of different lengths, the shortest with radiation are kept."""
    tables = [part.records for part in parts if len(part.records)]
    lit = sorted((t for t in tables if not np.isnan(t.best_ghi()).all()), key=lambda t: np.median(t.duration))
    if len(tables) == 1 or len({station for table in lit for station in table.stations[0]}) > 1:
        return Records.join(lit)
    kept = lit[0]
    for table in (*lit[1:], *(table for table in tables if table not in lit)):
        same = np.isin(table.start + 1j * table.end, kept.start + 1j * kept.end)
        taken = TimeAxis.intervals(np.sort(kept.start), np.sort(kept.end))
        apart = ~TimeAxis.intervals(table.start, table.end).overlaps(taken)
        if table in lit and not (same | apart).all():
            feedback.info("{name} gives some times twice; its shorter rows are used.", name=name)
        rows = table.select(same | (apart & (table in lit)))
        kept = Records.join([kept, replace(rows, station=np.full(len(rows), kept.station[0], object))])
    return kept


def _unwanted(table: Table) -> set[str]:
    extremes = {"tmax_c", "tmin_c"} if "temp_c" in table.columns else set()
    return {"sunshine_h", "rain_mm", "cloud", "tmax_hr_c", "tmin_hr_c", *extremes}


def _wind_height(tables: list[Table]) -> float:
    for table in tables:
        for column in (table.columns[role] for role in WIND_ROLES if role in table.columns):
            metres = re.search(
                r"(\d+(?:\.\d+)?)[ \t]?m(?:et\w+)?(?![a-z/])",
                f"{column.heading} {legend(column.heading, table.facts.text)}".lower(),
            )
            return float(metres[1]) if metres else table.format.wind_height
    return np.nan


def _series(name: str, records: Records, typical: bool, instantaneous: bool) -> WeatherSeries:
    def watts(megajoules: Array) -> Array:
        return np.where(megajoules >= 0, megajoules * 1e6 / records.duration, np.nan)

    dni = records.valid("dni_mj") if "dni_mj" in records.values else np.full(len(records), np.nan)
    air = records.valid("temp_c")
    air = np.where(np.isnan(air), (records.valid("tmax_c") + records.valid("tmin_c")) / 2, air)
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
        dhi=watts(records.valid("dhi_mj")),
        typical=typical,
        instantaneous=instantaneous,
        temperature=None if np.isnan(air).all() else air,
        wind=records.valid("wind_ms") if records.has("wind_ms") else None,
    )


def _possible(series: WeatherSeries, feedback: Feedback) -> WeatherSeries:
    """Without single values that cannot be. Where many cannot, the unit is wrong, which the sky reports."""
    seconds = series.end - series.start
    parts = {"ghi": series.ghi, "dni": series.dni, "dhi": series.dhi}
    wrong = {
        part: impossible(watts * seconds / 1e6, UnitKind.RADIATION, seconds, part == "dni")
        for part, watts in parts.items()
    }
    count = int(np.any(list(wrong.values()), axis=0).sum())
    if not count or wrong["ghi"].sum() > max(_FEW * (series.ghi > 0).sum(), len(series) > 4):
        return series
    feedback.warn(
        "{name} has {count} rows with more light than the sun gives; they count as missing.",
        name=series.name,
        count=count,
    )
    ghi, dni, dhi = (np.where(wrong[part], np.nan, watts) for part, watts in parts.items())
    return replace(series, ghi=ghi, dni=dni, dhi=dhi)


def _report_shade(series: WeatherSeries, feedback: Feedback) -> None:
    """Where the rows show the shade, it is taken out as they become a sky."""
    if series.shaded_by_default and not can_show_shade(series):
        feedback.warn(
            "{name} holds the shade of its site's horizon unless that was turned off in PVGIS, and its rows "
            "are too long or too few to take it out; in a deep valley that costs a tenth or more, so use "
            "PVGIS's typical year there.",
            name=series.name,
        )
