"""Station records from and to QGIS's layers."""

from __future__ import annotations

import numpy as np

from ...core.arrays import Array
from ...core.messages import InputError
from ...core.stations.records import COLUMNS, Records
from ...core.times import HOUR, parse_datetime, to_seconds
from .features import read_features, write_table
from .run import Run


def read_records(run: Run, name: str) -> Records:
    """The records in a layer."""
    features = read_features(run, name)
    columns = features.columns
    for needed in ("station", "lon", "lat", "time_start", "time_end", "utc_offset"):
        if needed not in columns:
            raise InputError(
                "{name} has no column {column}; make it with Import station files.",
                name=features.name,
                column=needed,
            )

    def numbers(column: str) -> Array:
        return np.array([np.nan if cell == "" else float(cell) for cell in columns[column]])

    def instants(column: str) -> Array:
        seconds = []
        for text, hours in zip(columns[column], numbers("utc_offset")):
            moment = parse_datetime(text)
            if moment is None:
                raise InputError("{name}: '{text}' is not a time; correct it.", name=features.name, text=text)
            utc = moment if moment.tzinfo else parse_datetime(text + "Z") or moment
            seconds.append(to_seconds(utc) - (0 if moment.tzinfo else hours * HOUR))
        return np.array(seconds)

    optional = {column: numbers(column) for column in ("elevation", *COLUMNS) if column in columns}
    return Records.of(
        columns["station"],
        numbers("lon"),
        numbers("lat"),
        instants("time_start"),
        instants("time_end"),
        numbers("utc_offset"),
        flag=columns.get("flag", ""),
        **optional,
    )


def write_records(run: Run, name: str, records: Records) -> None:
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
            column: records[column].round(6)
            for column in dict.fromkeys((*COLUMNS, *records.values))
            if records.has(column)
        },
        "flag": records.flag,
    }
    write_table(run, name, columns, (records.lon, records.lat))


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
