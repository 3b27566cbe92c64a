"""Station records from and to QGIS's layers."""

from __future__ import annotations

from contextlib import suppress
from typing import Optional

import numpy as np
from qgis.core import QgsWkbTypes

from ....core.base.arrays import Array
from ....core.base.messages import Feedback, InputError
from ....core.base.units import HOUR
from ....core.stations.checks.limits import screened
from ....core.stations.models.predictors import (
    HOURLY_RANGE_SHORTFALL,
    LONGEST_DAYS,
    in_whole_days,
    length_in_days,
)
from ....core.stations.records import COLUMNS, Records
from ....files.tables.cells import Cells
from ....files.tables.headings import recognise
from ....files.tables.reading import read_tables, table_of
from ....files.tables.settings import NeedsSetting, Settings, UnusableFile
from ....files.tables.sites import Gazetteer
from ....files.tables.stations import station_records
from ....files.tables.table import Table
from ...base import parameters as p
from ...base.run import Run
from ...base.tables.features import read_features, write_table
from ...base.tables.sources import whole_text_file
from ...base.translation import tr
from .number_tables import is_plain_file

COLUMNS_OF = {"sunshine": "sunshine_h", "temperature": "tmax_c, tmin_c", "rain": "rain_mm", "cloud": "cloud"}


def records_parameter(help: str, name: str = "INPUT", required: bool = True) -> p.Parameter:
    return p.features(name, tr("Station records"), help, required=required)


def read_records(run: Run, name: str) -> Records:
    """The records in a layer, or those that an ordinary table's recognisable columns make."""
    tables = read_layer_tables(run, name)
    if all(table.lists_stations for table in tables):
        raise InputError(
            "{name} has no column of radiation, sunshine, temperature, rain or cloud that is recognised; "
            "give records made by Import station files.",
            name=name,
        )
    try:
        records = station_records(tables, Settings(zone=run.optional_zone()), Gazetteer(), run)
    except NeedsSetting as doubt:
        raise InputError(
            "{problem} Import station files has these settings; give its output as {name}.",
            problem=doubt.message,
            name=name,
        ) from None
    if len(records) and not run.covered:
        run.covered = f"{records.date.min()} – {records.date.max()}"
    return records


def read_layer_tables(run: Run, name: str) -> list[Table]:
    """A feature source's tables."""
    if is_plain_file(run, name):
        return read_tables(run.file(name), Settings(), run)
    if path := whole_text_file(run, name):
        with suppress(UnusableFile):
            return read_tables(path, Settings(), run)
    features = read_features(run, name)
    kinds = QgsWkbTypes.GeometryType
    if QgsWkbTypes.geometryType(features.source.wkbType()) in (kinds.LineGeometry, kinds.PolygonGeometry):
        raise InputError("{name} holds lines or polygons; give points or a table.", name=features.name)
    columns = {
        title: Cells.of(column.tolist()) if column.dtype == object else Cells.of_numbers(column)
        for title, column in features.columns.items()
    }
    if not np.isnan(features.x).all():
        places = [title for title in columns if (m := recognise(title, {})) and m.role in ("lon", "lat")]
        if not {"lon", "lat"} <= set(places):
            columns = {title: column for title, column in columns.items() if title not in places}
            columns["lon"], columns["lat"] = map(Cells.of_numbers, features.centres())
    return [table_of(features.path.name if features.path else features.name, columns, features.path)]


def write_records(
    run: Run, name: str, records: Records, progress: Optional[Feedback] = None, **texts: Array
) -> None:
    """Make a records output once the whole run has succeeded. Columns without data are left out."""
    columns = {
        "station": records.station,
        "lon": records.lon,
        "lat": records.lat,
        "elevation": records.elevation,
        "time_start": _iso_times(records.start, records.utc_offset),
        "time_end": _iso_times(records.end, records.utc_offset),
        "utc_offset": records.utc_offset,
        "date": _iso_dates(records.date),
        **{
            column: records[column].round(9)
            for column in dict.fromkeys((*COLUMNS, *records.values))
            if records.has(column)
        },
        "flag": records.flag,
        **station_names(records, records.station),
        **texts,
    }
    write_table(run, name, columns, (records.lon, records.lat), progress=progress)


def station_names(records: Records, stations: Array) -> dict[str, Array]:
    """A column of names for one of codes, if any station has a name."""
    if not records.names:
        return {}
    return {"name": np.array([records.names.get(code, "") for code in stations.tolist()], object)}


def _iso_dates(dates: Array) -> Array:
    distinct, index = np.unique(dates, return_inverse=True)
    return np.datetime_as_string(distinct).astype(object)[index]


def _iso_times(instants: Array, utc_offset: Array) -> Array:
    texts = np.empty(len(instants), object)
    for hours in np.unique(utc_offset):
        rows, minutes = utc_offset == hours, round(abs(hours) * 60)
        clock = np.round(instants[rows] + hours * HOUR).astype(np.int64).astype("datetime64[s]")
        distinct, index = np.unique(clock, return_inverse=True)
        suffix = f"{'-' if hours < 0 else '+'}{minutes // 60:02d}:{minutes % 60:02d}"
        texts[rows] = (np.datetime_as_string(distinct).astype(object) + suffix)[index]
    return texts


def read_daily_records(run: Run, name: str) -> Records:
    """Rows of a day to a month, with impossible values flagged. The log says what became of the others."""
    records = read_records(run, name)
    days, daily = length_in_days(records), in_whole_days(records)
    if not len(daily):
        raise InputError("{name} has only periods longer than a month; give days or months.", name=name)
    if not days.all():
        run.info(
            "{count} rows that are shorter than a day were summed to days.", count=int((days == 0).sum())
        )
    if days.max() > LONGEST_DAYS:
        run.info(
            "{count} rows that are longer than a month are left out.", count=int((days > LONGEST_DAYS).sum())
        )
    hourly = np.isnan(daily["tmax_c"] - daily["tmin_c"]) & np.isfinite(
        daily["tmax_hr_c"] - daily["tmin_hr_c"]
    )
    if hourly.any():
        run.info(
            "{count} rows have no reported extremes of temperature; the range of their hourly readings plus "
            "{shortfall} K is used.",
            count=int(hourly.sum()),
            shortfall=HOURLY_RANGE_SHORTFALL,
        )
    return screened(name, daily, run)
