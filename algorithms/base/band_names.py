"""Bands' times as people write them. The stored descriptions stay ISO 8601."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime, time, timedelta, timezone

from ...core.base.messages import phrase
from ...core.base.units import HOUR
from ...core.time.axis import TimeAxis, TimeKind
from ...core.time.clocks import Interval, parse_datetime, to_datetime
from ...files.output.writer import RasterWriter
from .translation import tr

_MONTHS = (
    *(phrase("January"), phrase("February"), phrase("March"), phrase("April")),
    *(phrase("May"), phrase("June"), phrase("July"), phrase("August")),
    *(phrase("September"), phrase("October"), phrase("November"), phrase("December")),
)
_TIME_OF_DAY = re.compile(r"(.+) (\d\d:\d\d)Z")


def name_bands(writer: RasterWriter) -> None:
    """Have QGIS show each band's time in words, in legends and in every list of bands.

    It prefers a GeoTIFF's ``GTIFF_DIM_…`` items to a band's description, with or without the plugin.
    """
    contents = writer.contents
    if isinstance(contents.bands, TimeAxis):
        contents = replace(contents, bands=without_nominal_year(contents.bands, contents.metadata))
    names = [band_name(description) for description in contents.descriptions()]
    if contents.bands is not None and all(names):
        writer.add_metadata(GTIFF_DIM_EXTRA="{time}")
        for band, name in enumerate(names):
            writer.add_metadata(band, GTIFF_DIM_time=name)


def without_nominal_year(times: TimeAxis, metadata: Mapping[str, object]) -> TimeAxis:
    """A whole calendar year under a sky without dates, such as the climate, is a typical year."""
    if "TYPICAL_YEAR" not in metadata or times.kind != TimeKind.INTERVALS:
        return times
    # The last band may end on another clock than the first began on.
    start, end = (to_datetime(edge + HOUR, times.zone) for edge in times.span)
    if (start.month, start.day, end.month, end.day, end.year - start.year) != (1, 1, 1, 1, 1):
        return times
    years = map(TimeAxis.of_any_year, (Interval.YEAR, Interval.MONTH, Interval.TEN_DAYS, Interval.DAY))
    return next((year for year in years if len(year) == len(times)), times)


def band_name(description: str) -> str:
    """Such as "January 2025"; empty if the description is no time."""
    if re.fullmatch(r"--(0[1-9]|1[0-2])", description):
        return tr(_MONTHS[int(description[2:]) - 1])
    if (times := TimeAxis.parse([description])) and times.days:
        start, end = times.placed().span
        return " – ".join(dict.fromkeys(_day_of_any_year(to_datetime(at)) for at in (start, end - 1)))
    if description == "year":
        return tr("Typical year")
    if match := _TIME_OF_DAY.fullmatch(description):
        days = band_name(match[1])
        return days and _at(days, f"{match[2]} UTC")
    parts = description.split("/")
    moments = [moment for moment in map(parse_datetime, parts) if moment and moment.tzinfo]
    if len(moments) != len(parts):
        return ""
    return _instant(moments[0]) if len(moments) == 1 else _interval(moments[0], moments[-1])


def _interval(start: datetime, end: datetime) -> str:
    last = end - timedelta(seconds=1)
    if start.time() != time() or end.time() != time():
        if start.date() != last.date() or start.utcoffset() != end.utcoffset():
            return f"{_instant(start)} – {_instant(end)}"
        until = "24:00" if end.time() == time() else clock_name(end)
        return _at(day_name(start), f"{clock_name(start)}–{until} {offset_name(start)}")
    if (start.day, end.day) != (1, 1):
        spell = day_name
    elif (start.month, end.month) != (1, 1):
        spell = _month
    else:
        spell = _year
    return " – ".join(dict.fromkeys((spell(start), spell(last))))


def _instant(moment: datetime) -> str:
    return _at(day_name(moment), f"{clock_name(moment)} {offset_name(moment)}")


def _at(day: str, clock: str) -> str:
    return tr("{day}, {clock}").format(day=day, clock=clock)


def _year(moment: datetime) -> str:
    return str(moment.year)


def _month(moment: datetime) -> str:
    return tr("{month} {year}").format(month=tr(_MONTHS[moment.month - 1]), year=moment.year)


def day_name(moment: datetime) -> str:
    month = tr(_MONTHS[moment.month - 1])
    return tr("{day} {month} {year}").format(day=moment.day, month=month, year=moment.year)


def _day_of_any_year(moment: datetime) -> str:
    return tr("{day} {month}").format(day=moment.day, month=tr(_MONTHS[moment.month - 1]))


def clock_name(moment: datetime) -> str:
    return moment.time().isoformat("seconds" if moment.second else "minutes")


def offset_name(moment: datetime) -> str:
    """UTC, UTC+8 or UTC+5:30."""
    return re.sub(r"(?<=[+-])0|:00$", "", timezone(moment.utcoffset() or timedelta()).tzname(None))
