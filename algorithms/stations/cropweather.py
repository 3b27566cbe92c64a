from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...core.arrays import Array
from ...core.messages import InputError, listing, phrase
from ...core.stations.merging import merged
from ...core.stations.models.completing import (
    MEASURED,
    USUAL,
    complete_radiation,
    complete_weather,
    on_full_calendar,
)
from ...core.stations.models.predictors import length_in_days, with_hourly_extremes
from ...core.stations.records import Records
from ...core.stations.series import common_zone
from ..common import parameters as p
from ..common import shared
from ..common.base import Algorithm
from ..common.run import Run
from ..common.tables.daily_records import read_daily_records
from ..common.translation import tr
from ..io.crop_files import CropWeather, apsim_files, dssat_files
from ..io.staging import unwritable

_WEATHER = ("tmax_c", "tmin_c", "rain_mm")
_LEAST_RANGE = 0.2
"""K. DSSAT stops at a day whose maximum is not above its minimum, or that has no radiation."""
_LEAST_RADIATION = 0.1


class CropWeatherFiles(Algorithm):
    title = phrase("Weather files for crop models")
    keywords = "dssat, apsim, wth, met, agronomy, export, daily, gap filling"
    help = (
        phrase(
            "Writes each station's daily radiation, highest and lowest temperature and rain, without gaps, "
            "for DSSAT or APSIM. Where radiation is not measured, run Apply station model first."
        ),
        phrase(
            "What is still missing comes from the nearest stations, or else is the season's mean, with no "
            "rain. The log and the files say how many values were estimated."
        ),
    )

    def parameters(self) -> list[p.Parameter]:
        return [
            p.features(
                "INPUT",
                tr("Station records"),
                tr("With measured or estimated radiation. Flagged values are left out."),
                required=True,
            ),
            p.choice(
                "FORMAT",
                tr("Format"),
                tr("DSSAT gets a file for each station and year, and APSIM one for each station."),
                [tr("DSSAT (.WTH)"), tr("APSIM (.met)")],
            ),
            *shared.period(tr("Blank: the whole record.")),
            p.folder_output("OUTPUT", tr("Folder of weather files"), tr("Its other files stay.")),
        ]

    def execute(self, run: Run) -> None:
        folder, files_of = (
            run.outputs.folder("OUTPUT"),
            (dssat_files, apsim_files)[run.value("Enum", "FORMAT")],
        )
        records = read_daily_records(run, "INPUT")
        records = records.select(length_in_days(records) == 1)
        if not len(records):
            raise InputError("INPUT has no daily rows; give daily or hourly records.")
        records = on_full_calendar(with_hourly_extremes(merged(records, run)))
        taken: set[str] = set()
        for weather in _stations(run, records):
            for name, text in files_of(weather, taken):
                try:
                    (folder / name).write_text(text, "ascii")
                except OSError as error:
                    raise unwritable(name, error) from None
            run.info("{station} is written as {file}.", station=records.title(weather.station), file=name)
        if not taken:
            raise InputError(
                "No station of INPUT has ghi_mj, tmax_c, tmin_c and rain_mm from START to END; give records "
                "that do, and estimate radiation with applystationmodel."
            )


def _completed(run: Run, records: Records) -> tuple[Array, Array]:
    """The values and their sources, (4, rows)."""
    source = np.where(np.isfinite(records.sound("ghi_mj")), MEASURED, "").astype(object)
    filled, source = complete_radiation(records, source, None, True, run)
    values, sources = zip(
        (filled["ghi_filled"], source), *(complete_weather(records, c, run) for c in _WEATHER)
    )
    radiation, high, low, rain = values
    high = np.maximum(high, low + _LEAST_RANGE)
    return np.array([np.maximum(radiation, _LEAST_RADIATION), high, low, rain]), np.array(sources)


def _stations(run: Run, records: Records) -> Iterator[CropWeather]:
    (values, sources), (start, end) = _completed(run, records), run.period(common_zone(records))
    wanted, lacking = (records.end > start) & (records.start < end), []
    for station, rows in records.station_rows().items():
        run.check_cancelled()
        rows = rows[wanted[rows]]
        if not len(rows) or np.isnan(values[:, rows]).any():
            lacking.append(station)
            continue
        if usual := int((sources[:, rows] == USUAL).any(axis=0).sum()):
            run.warn(
                "{station} has {count} days whose weather nothing tells; they get the season's mean, or no "
                "rain.",
                station=records.title(station),
                count=usual,
            )
        place = (float(column[rows[-1]]) for column in (records.lon, records.lat, records.elevation))
        longitude, latitude, elevation = place
        dates = records.date[rows[0]] + np.arange(len(rows))
        filled = sources[:, rows] != MEASURED
        yield CropWeather(station, longitude, latitude, elevation, dates, values[:, rows], filled)
    if lacking:
        run.warn("Left out, for lack of a column or of days: {stations}.", stations=listing(lacking))
