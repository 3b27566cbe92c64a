"""Synthetic stations and skies, for the algorithms that set one against the other."""

import csv
from datetime import datetime, timedelta, timezone

import numpy as np
import pandas as pd
import pvlib
from osgeo import ogr

from .rasters import write_raster

TAIPEI = timezone(timedelta(hours=8))
GRID = (120.0, 0.1, 0.0, 25.0, 0.0, -0.1)
"""Cells of 0.1° from 120° E, 25° N; see `centre`."""
HOUR, DAY = timedelta(hours=1), timedelta(days=1)
OUTLYING_ISLANDS = (466950, 467300, 467620, 467990)


def centre(row, col):
    return 120.05 + 0.1 * col, 24.95 - 0.1 * row


def edges(first, count, step=DAY, zone=TAIPEI):
    """The `count` + 1 times that bound `count` steps."""
    start = datetime.fromisoformat(first).replace(tzinfo=zone)
    return [start + step * number for number in range(count + 1)]


def month_edges(year, count):
    return [datetime(year + month // 12, month % 12 + 1, 1, tzinfo=TAIPEI) for month in range(count + 1)]


def station(name, place, times, ghi_mj, **more):
    """Rows of records between `times`. Each value is one for all, or one for each row; NaN is blank."""
    columns = {"ghi_mj": ghi_mj, **more}
    columns = {
        key: np.broadcast_to(np.asarray(value, object), len(times) - 1) for key, value in columns.items()
    }
    return [
        {
            "station": name,
            "lon": place[0],
            "lat": place[1],
            "time_start": start.isoformat(),
            "time_end": end.isoformat(),
            "utc_offset": start.utcoffset() / HOUR,
            **{key: "" if value[row] != value[row] else value[row] for key, value in columns.items()},
        }
        for row, (start, end) in enumerate(zip(times, times[1:]))
    ]


def write_stations(path, *stations):
    rows = [row for each in stations for row in each]
    with open(path, "w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, list(dict.fromkeys(key for row in rows for key in row)))
        writer.writeheader()
        writer.writerows(rows)
    return path


def write_sky(path, values, times, unit="MJ/m2", shape=(10, 10), geotransform=GRID, **metadata):
    """(bands,) or (bands, rows, columns). `times` bound the bands, or are their instants or descriptions."""
    values = np.asarray(values, float)
    values = values if values.ndim == 3 else values[:, None, None] * np.ones(shape)
    texts = [time if isinstance(time, str) else time.isoformat() for time in times]
    if len(texts) > len(values):
        texts = [f"{start}/{end}" for start, end in zip(texts, texts[1:])]
    metadata = {"QUANTITY": "ghi", "SURFACE": 2, **metadata}
    metadata = {key: value for key, value in metadata.items() if value is not None}
    return write_raster(
        path, values, geotransform, "EPSG:4326", unit=unit, descriptions=texts, metadata=metadata
    )


def table_rows(path):
    source = ogr.Open(str(path))
    return [feature.items() for feature in source.GetLayer()]


def above_the_air(place, instants):
    """pvlib's W/m² on level ground above the atmosphere."""
    instants = pd.DatetimeIndex(instants)
    zenith = pvlib.solarposition.ephemeris(instants, place[1], place[0])["zenith"].to_numpy()
    normal = pvlib.irradiance.get_extra_radiation(instants, 1367, "asce").to_numpy()
    return normal * np.maximum(np.cos(np.radians(zenith)), 0)


def mean_between(irradiance, place, times, samples=12):
    """The mean of ``irradiance(place, instants)`` between each two `times`."""
    shares = (np.arange(samples) + 0.5) / samples
    instants = [start + (end - start) * share for start, end in zip(times, times[1:]) for share in shares]
    return irradiance(place, instants).reshape(-1, samples).mean(axis=1)


def taiwan_monthly_means(folder, leave_out=()):
    """The Central Weather Administration's mean months of 2020–21, as records of 2021, by station."""
    places = pd.read_csv(folder / "stations.csv", index_col="station")
    means = pd.read_csv(folder / "cwa_monthly_mean_rad_2020_2021.csv", index_col="station")
    months = month_edges(2021, 12)
    days = [step.days for step in np.diff(months)]
    return {
        code: station(
            f"{code} {places.name_zh[code]}",
            (places.lon[code], places.lat[code]),
            months,
            daily.to_numpy() * days,
            elevation=places.elev_m[code],
        )
        for code, daily in means.drop(index=list(leave_out)).iterrows()
    }
