from __future__ import annotations

import codecs
from dataclasses import replace
from typing import Optional

import numpy as np

from ...core.base.messages import InputError, phrase
from ...core.base.units import HOUR, RadiationUnit
from ...core.series.clock import check_clock
from ...core.stations.records import Records
from ...core.time.axis import TimeAxis
from ...core.time.clocks import TimeLabel
from ...core.time.offsets import offsets_of_instants
from ...files.tables.facts import Position
from ...files.tables.headings import parse_overrides
from ...files.tables.settings import DateOrder, DecimalMark, Settings, UnusableFile
from ...files.tables.sites import Gazetteer, station_list
from ...files.tables.stations import read_files, station_records
from ..base import parameters as p
from ..base import shared
from ..base.algorithm import Algorithm
from ..base.run import Run
from ..base.tables.features import reserve_table
from ..base.translation import tr
from ..inputs.location import read_location
from ..inputs.tables.records import read_layer_tables, write_records

_CLOCK_CHECK_ROWS = 50_000
_LONGEST_TIMED = 12 * HOUR


class ImportStations(Algorithm):
    title = phrase("Import station files")
    keywords = (
        "weather, CSV, xlsx, JSON, logger, CODiS, JMA, KNMI, DWD, MeteoSwiss, Météo-France, SILO, CIMIS, "
        "FLUXNET, BSRN, SURFRAD, DSSAT, APSIM, CABO, NASA POWER, EPW, TMY3, PVGIS, NSRDB, CAMS, ERA5, "
        "Daymet, TOA5, HOBO"
    )
    help = (
        phrase(
            "Reads station files, as they were downloaded, into records: one point for each station and "
            "period, with radiation in MJ/m², sunshine in hours, temperature in °C and rain in mm."
        ),
        phrase(
            "It knows the files of many weather services, solar databases, crop models and loggers, also in "
            "ZIP archives, and any text, xlsx or JSON table with a date and recognisable headings. Marks for "
            "missing data become empty cells. The log lists the columns that were read, with their units, "
            "and what was dropped."
        ),
        phrase(
            "Many files do not say where the station is: give a list of stations, or the location of a "
            "single one. Where a unit or the order of a date is in doubt, the run stops and names the "
            "advanced parameter that settles it."
        ),
    )

    def parameters(self) -> list[p.Parameter]:
        return [
            *shared.input_files(tr("Station files"), tr("Text tables, workbooks or ZIP archives of them.")),
            p.features_or_file(
                "STATION_LIST",
                tr("List of stations"),
                tr(
                    "Codes or names, with points or columns of longitude and latitude, and perhaps "
                    "elevation. It wins over positions in the files."
                ),
            ),
            p.point(
                "LOCATION",
                tr("Or the station's location"),
                tr(
                    "Longitude,latitude, unless it names its CRS. Among "
                    "several stations, it serves those without one."
                ),
            ),
            *p.advanced(*_overrides()),
            p.features_output(
                "OUTPUT", tr("Station records"), tr("One point for each station and period."), p.POINTS
            ),
        ]

    def execute(self, run: Run) -> None:
        settings = _settings(run)
        places = Gazetteer(_stations(run), location=_location(run))
        paths = run.input_files()
        tables = read_files(paths, set(paths) - run.inputs, settings, run.part(0, 0.15))
        run.inputs.update(table.path for table in tables if table.path)
        reserve_table(run, "OUTPUT")
        records = station_records(tables, settings, places, run.part(0.15, 0.3))
        if run.given("ELEVATION"):
            unknown = np.isnan(records.elevation) | (len(records.stations[0]) == 1)
            records = replace(
                records, elevation=np.where(unknown, run.number("ELEVATION"), records.elevation)
            )
        timed = records.duration <= _LONGEST_TIMED
        if settings.zone:
            records.utc_offset[timed] = offsets_of_instants(records.start[timed], settings.zone)
        if settings.shift_minutes and not timed.any():
            raise InputError(
                "TIME_SHIFT moves only rows shorter than a day, and there are none; set it to 0."
            )
        _check_clocks(run, records.select(timed & ~np.isnan(records["ghi_mj"])), settings.shift_minutes)
        run.info(
            "Records: {rows}, from {first} to {last}. Stations: {stations}.",
            rows=len(records),
            stations=len(records.stations[0]),
            first=records.date.min(),
            last=records.date.max(),
        )
        write_records(run, "OUTPUT", records, run.part(0.3, 1))


def _overrides() -> list[p.Parameter]:
    return [
        p.text(
            "STATION",
            tr("Station name"),
            tr("For files without a column of stations. Blank: from the file's header or name."),
        ),
        p.number(
            "ELEVATION",
            tr("Elevation (m)"),
            tr("Of a single station, or of those among several that have none."),
            limits=(-450, 9000),
        ),
        p.text(
            "COLUMNS",
            tr("Columns and their units"),
            tr(
                "For headings or units that are not recognised: ghi=Rs [J/cm2]; date=Day; tmax=[F]. Roles "
                "are ghi, dhi, sunshine, tmax, tmin, temp, rain, cloud, station, lon, lat, elevation, date, "
                "time, year, month, day, doy, hour and minute. #3 is the third column, * means that each "
                "other column is a station, and nothing after = drops the role."
            ),
        ),
        shared.ghi_units(),
        p.choice(
            "DATE_ORDER",
            tr("Order of dates"),
            tr("Blank: the only order that fits all of a file's dates, and an error if several do."),
            [
                tr("Day, month, year"),
                tr("Month, day, year"),
                tr("Year, month, day"),
                tr("ROC year (year − 1911), month, day"),
            ],
            None,
        ),
        shared.timezone(),
        p.choice(
            "TIME_LABEL",
            tr("A time marks its period's"),
            tr("For rows shorter than a day. Blank: as the format has it, or else the end, with a warning."),
            [tr("Start"), tr("Middle"), tr("End")],
            None,
        ),
        p.number(
            "TIME_SHIFT",
            tr("Time shift (minutes)"),
            tr(
                "Added to the times of rows shorter than a day. The log says if the clock "
                "disagrees with the sun."
            ),
            0,
            (-1440, 1440),
        ),
        p.choice(
            "DECIMAL_MARK",
            tr("Decimal mark"),
            tr("Blank: as the file's numbers show. Needed if all are like 1,234."),
            [tr("Point"), tr("Comma")],
            None,
        ),
        p.text(
            "ENCODING",
            tr("Text encoding"),
            tr("Such as big5 or cp1251. Blank: UTF-8, UTF-16, Big5, Shift-JIS, GB or Western, as fits."),
        ),
    ]


def _settings(run: Run) -> Settings:
    encoding = run.text("ENCODING")
    try:
        b"a".decode(codecs.lookup(encoding or "ascii").name, "replace")
    except (LookupError, UnicodeError):
        raise InputError(
            "ENCODING '{text}' is not known; write one such as utf-8 or big5.", text=encoding
        ) from None
    return Settings(
        columns=parse_overrides(run.text("COLUMNS")),
        radiation_unit=run.optional_choice("GHI_UNITS", RadiationUnit),
        date_order=run.optional_choice("DATE_ORDER", DateOrder),
        decimal_mark=run.optional_choice("DECIMAL_MARK", DecimalMark),
        time_label=run.optional_choice("TIME_LABEL", TimeLabel),
        shift_minutes=run.number("TIME_SHIFT"),
        zone=run.optional_zone(),
        encoding=encoding,
        station=run.text("STATION"),
        clock_parameter="TIME_LABEL",
    )


def _stations(run: Run) -> dict[str, Position]:
    if not run.given("STATION_LIST"):
        return {}
    sites: dict[str, Position] = {}
    try:
        for table in read_layer_tables(run, "STATION_LIST"):
            sites.update(station_list(table, run))
    except UnusableFile:
        sites = {}
    if not sites:
        raise InputError(
            "STATION_LIST has no stations that are recognised; give it columns named station, lon and lat "
            "(degrees), or load it as a point layer with its CRS and a column named station."
        )
    return sites


def _location(run: Run) -> Optional[Position]:
    place = read_location(run)
    return Position(*place) if place else None


def _check_clocks(run: Run, timed: Records, shift: float) -> None:
    for name, rows in timed.station_rows().items():
        run.check_cancelled()
        part = timed.select(rows[:_CLOCK_CHECK_ROWS])
        part = part.select(part.start >= np.maximum.accumulate(np.append(-np.inf, part.end[:-1])))
        watts = part["ghi_mj"] * 1e6 / part.duration
        check_clock(
            name, TimeAxis.intervals(part.start, part.end), watts, (part.lon[0], part.lat[0]), shift, run
        )
