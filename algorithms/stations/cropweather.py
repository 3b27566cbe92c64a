from __future__ import annotations

from collections.abc import Iterator
from datetime import timezone
from pathlib import Path

import numpy as np

from ...core.base.arrays import Array
from ...core.base.messages import InputError, listing, phrase, unwritable
from ...core.base.units import DAY
from ...core.stations.merging import merged
from ...core.stations.models.crops import (
    CROP_COLUMNS,
    FEWEST_MONTHS,
    annual_temperatures,
    complete_for_crops,
    long_gaps,
    monthly_temperatures,
)
from ...core.stations.models.gap_filling import FROM_NEIGHBOURS, MEASURED, USUAL, on_full_calendar
from ...core.stations.models.predictors import length_in_days, with_hourly_extremes
from ...core.stations.records import Records
from ...files.output.crop_files import CropWeather, Folder, apsim_files, dssat_files
from ..base import parameters as p
from ..base import shared
from ..base.algorithm import Algorithm
from ..base.run import Run
from ..base.translation import tr
from ..inputs.tables.records import read_daily_records, records_parameter


class CropWeatherFiles(Algorithm):
    title = phrase("Weather files for crop models")
    keywords = "dssat, apsim, wth, met, agronomy, export, daily, gap filling"
    help = (
        phrase(
            "Writes each station's daily radiation, highest and lowest temperature and rain, without gaps, "
            "for DSSAT or APSIM. Where radiation is not measured, run Apply station model first."
        ),
        phrase(
            "A gap is filled from the nearest stations, and radiation first from the station's own weather. "
            "A few days that nothing tells get the season's mean, and a longer gap is refused. The log and "
            "the files say how many values were estimated."
        ),
    )

    def parameters(self) -> list[p.Parameter]:
        return [
            records_parameter(tr("With measured or estimated radiation. Flagged values are left out.")),
            p.choice(
                "FORMAT",
                tr("Format"),
                tr("DSSAT gets a file for each station and year, and APSIM one for each station."),
                [tr("DSSAT (.WTH)"), tr("APSIM (.met)")],
            ),
            *shared.period(tr("Blank: the whole record.")),
            *p.advanced(
                p.flag(
                    "FILL_LONG_GAPS",
                    tr("Fill long gaps with the season's mean"),
                    tr(
                        "Allows more than 10 such days in 30. They all get mean weather, with a little rain "
                        "every day, so a crop that is simulated in them meets no drought or frost."
                    ),
                )
            ),
            p.folder_output(
                "OUTPUT", tr("Folder of weather files"), tr("Its other files stay, also other stations'.")
            ),
        ]

    def execute(self, run: Run) -> None:
        folder = run.outputs.folder("OUTPUT")
        files_of = (dssat_files, apsim_files)[run.value("Enum", "FORMAT")]
        records = read_daily_records(run, "INPUT")
        records = records.select(length_in_days(records) == 1)
        if not len(records):
            raise InputError("INPUT has no daily rows; give daily or hourly records.")
        records = on_full_calendar(with_hourly_extremes(merged(records, run)))
        existing = Folder(Path(run.value("FileOutput", "OUTPUT")))
        for weather in _stations(run, records):
            for name, text in files_of(weather, existing):
                try:
                    (folder / name).write_text(text, "ascii")
                except OSError as error:
                    raise unwritable(name, error) from None
            run.info(
                "{station}, {first} to {last}, is written as {file}.",
                station=records.title(weather.station),
                first=weather.dates[0],
                last=weather.dates[-1],
                file=name,
            )


def _stations(run: Run, records: Records) -> Iterator[CropWeather]:
    values, sources = complete_for_crops(records, run)
    for station, (rows, wanted) in _writable(run, records, values, sources).items():
        run.check_cancelled()
        title = records.title(station)
        _log_estimates(run, title, sources[:, wanted])
        months = monthly_temperatures(records.month[rows], values[:, rows], sources[:, rows])
        _log_months(run, title, int(np.isfinite(months).sum()))
        place = (float(column[wanted[-1]]) for column in (records.lon, records.lat, records.elevation))
        longitude, latitude, elevation = place
        dates = records.date[wanted[0]] + np.arange(len(wanted))
        filled, annual = sources[:, wanted] != MEASURED, annual_temperatures(months)
        yield CropWeather(station, longitude, latitude, elevation, dates, values[:, wanted], filled, *annual)


def _writable(run: Run, records: Records, values: Array, sources: Array) -> dict[str, tuple[Array, Array]]:
    """All rows of each station that can be written, and those from START to END by its own calendar."""
    (start, end), dates = run.period(timezone.utc), records.date
    inside = (dates.astype(float) * DAY >= start) & (dates.astype(float) * DAY < end)
    found, lacking, gaps = {}, [], []
    for station, rows in records.station_rows().items():
        wanted = rows[inside[rows]]
        if not len(wanted) or np.isnan(values[:, wanted]).any():
            lacking.append(station)
            continue
        missing = long_gaps(sources[:, wanted])
        if run.flag("FILL_LONG_GAPS"):
            missing[:] = False
        kept = _without_open_ends(run, np.asarray(missing.any(axis=0)))
        if not missing[:, kept].any():
            found[station] = rows, wanted[kept]
            if missing.any():
                run.warn(
                    "{count} days at the ends of the record of {station} lack a column, and are not written.",
                    count=len(wanted) - len(wanted[kept]),
                    station=records.title(station),
                )
            continue
        wanted, missing = wanted[kept], missing[:, kept]
        days = wanted[missing.any(axis=0)]
        gaps.append(
            {
                "station": records.title(station),
                "columns": listing([name for name, own in zip(CROP_COLUMNS, missing) if own.any()]),
                "count": len(days),
                "first": dates[days[0]],
                "last": dates[days[-1]],
            }
        )
    if gaps and not found:
        raise InputError(
            "In INPUT, {station} lacks {columns} on {count} days from {first} to {last}; add a station "
            "nearby, set START and END to avoid them, or set FILL_LONG_GAPS.",
            **gaps[0],
        )
    if not found:
        raise InputError(
            "No station of INPUT has ghi_mj, tmax_c, tmin_c and rain_mm from START to END; give records "
            "that do, and estimate radiation with applystationmodel."
        )
    for gap in gaps:
        run.warn(
            "{station} is left out, since it lacks {columns} on {count} days from {first} to {last}; add a "
            "station nearby, set START and END to avoid them, or set FILL_LONG_GAPS.",
            **gap,
        )
    if lacking:
        run.warn("Left out, for lack of a column or of days: {stations}.", stations=listing(lacking))
    return found


def _without_open_ends(run: Run, missing: Array) -> slice:
    """Sensors start and stop at different times, so a blank START or END is where all of them ran."""
    known = np.flatnonzero(~missing)
    if not len(known):
        return slice(None)
    return slice(None if run.given("START") else known[0], None if run.given("END") else known[-1] + 1)


def _log_estimates(run: Run, station: str, sources: Array) -> None:
    if usual := int((sources == USUAL).any(axis=0).sum()):
        run.warn(
            "{station} has {count} days whose weather nothing tells; they get the season's mean.",
            station=station,
            count=usual,
        )
    if borrowed := int((sources[-1] == FROM_NEIGHBOURS).sum()):
        run.warn(
            "{station} takes the rain of {count} days from the stations around; in Taiwan a summer's total "
            "was then off by 20% or more half the time.",
            station=station,
            count=borrowed,
        )
    if (estimated := (sources != MEASURED).sum(axis=1)).any():
        counts = ", ".join(f"{name} {count}" for name, count in zip(CROP_COLUMNS, estimated))
        run.info("Days that were estimated at {station}: {counts}.", station=station, counts=counts)


def _log_months(run: Run, station: str, count: int) -> None:
    if count < FEWEST_MONTHS:
        run.warn(
            "{station} has temperatures in only {count} calendar months, so the annual TAV and AMP are left "
            "missing; write them into its files, or give a whole year.",
            station=station,
            count=count,
        )
    elif count < 12:
        run.warn(
            "{station} has temperatures in only {count} calendar months, so TAV and AMP come from an annual "
            "wave through them; with six months, one in ten is off by over 2 and 5 K.",
            station=station,
            count=count,
        )
