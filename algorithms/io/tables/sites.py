"""Which station each row belongs to, and where that is."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Optional
from unicodedata import normalize

import numpy as np

from ....core.arrays import Array
from ....core.messages import Feedback, InputError
from .cells import Cells, decimal_mark, narrow, parse_angle, parse_numbers
from .dating import DATE_IN_NAME
from .facts import Position
from .headings import TIME_ROLES, key
from .settings import DecimalMark, Settings, UnusableFile
from .table import Table, read_tables

StationList = Mapping[str, Position]
"""By `station_key` of each code and name."""

_UNNAMED = "station"
_METRES = {"m": 1, "ft": 0.3048, "feet": 0.3048}


@dataclass(frozen=True)
class Gazetteer:
    """The user's `stations` win over a file's own positions, and those over the `found` lists.

    `location` serves the stations that are left, and wins over all if it is `forced`.
    """

    stations: StationList = field(default_factory=dict)
    found: StationList = field(default_factory=dict)
    location: Optional[Position] = None
    forced: bool = False


def station_key(name: str) -> str:
    """Lets 05906 match 5906, and 台北 match 臺北."""
    return narrow(name).casefold().replace("台", "臺").strip().lstrip("0")


def station_names(table: Table, settings: Settings, places: Gazetteer) -> Cells:
    column = None if _numbers_rows(table) else table.columns.get("station")
    column = column or table.columns.get("name")
    if column is None or not column.cells.filled().any():
        return Cells.repeated(settings.station or _name_of_file(table, places), len(table))
    texts = column.cells.texts if table.format.verbatim else _without_number_format(table, column.cells.texts)
    names = Cells.of(texts).take(column.cells.index)
    # A sheet often names a station only in its first row.
    named = names.filled()
    return names.take(np.maximum(np.maximum.accumulate(np.arange(len(named)) * named), named.argmax()))


def _numbers_rows(table: Table) -> bool:
    """Whether a column "id" counts the rows of a series, and so names no station."""
    column = table.columns.get("station")
    times = [len(table.columns[role].cells.texts) for role in TIME_ROLES if role in table.columns]
    return bool(
        column
        and key(column.heading) == "id"
        and len(column.cells.texts) == len(table)
        and max(times, default=0) > 1
    )


def _without_number_format(table: Table, codes: list[str]) -> list[str]:
    """Codes that a spreadsheet wrote as 466920.0 or 466,920."""
    others = [text for column in table.columns.values() for text in column.cells.texts[:100]]
    marks = ".' " if decimal_mark(others) == DecimalMark.COMMA else ",' "
    grouped = re.compile(rf"[1-9]\d{{0,2}}(?:[{marks}]\d{{3}})+")
    codes = [re.sub(r"\D", "", code) if grouped.fullmatch(narrow(code)) else code for code in codes]
    return [re.sub(r'^(\d+)[.,]0$|^="(.*)"$', r"\1\2", normalize("NFC", code)) for code in codes]


def _name_of_file(table: Table, places: Gazetteer) -> str:
    name = table.name
    coded = re.search(table.format.station_in_name, name) if table.format.station_in_name else None
    if coded or table.facts.station:
        return coded[1] if coded else table.facts.station
    stem = Path(name).stem
    words = [
        stem,
        *re.findall(r"[^\W_]+", DATE_IN_NAME.sub("", stem)),
        table.path.parent.name if table.path else "",
    ]
    listed = (word for word in words if station_key(word) in {**places.stations, **places.found} and word)
    return next(listed, _UNNAMED if DATE_IN_NAME.fullmatch(stem) else stem)


def positions(table: Table, names: Cells, places: Gazetteer, feedback: Feedback) -> tuple[Array, Array]:
    """Each row's longitude, latitude and elevation, (3, rows), and whether `location` gave them."""

    def listed(stations: StationList) -> Array:
        return _as_array(stations.get(station_key(name)) for name in names.texts)[:, names.index]

    def everywhere(site: Optional[Position]) -> Array:
        return np.repeat(_as_array([site]), len(names), axis=1)

    in_file = {station_key(name): site for name, site in table.facts.sites.items()}
    sources = [listed(places.stations), _own_positions(table), listed(in_file), everywhere(table.facts.site)]
    found = _first_placed([*sources, listed(places.found)])
    if np.isnan(found[0]).any() and not places.forced:
        found = _first_placed([found, listed(_list_beside(table, feedback))])
    assumed = (np.isnan(found[0]) | places.forced) & (places.location is not None)
    return _first_placed([np.where(assumed, everywhere(places.location), np.nan), found]), assumed


def _as_array(sites: Iterable[Optional[Position]]) -> Array:
    return np.array([(s.lon, s.lat, s.elevation) if s else (np.nan,) * 3 for s in sites], float).T


def _first_placed(sources: list[Array]) -> Array:
    """The first position that is known, and the first elevation."""
    found = sources[0].copy()
    for source in sources[1:]:
        found[:2] = np.where(np.isnan(found[:2]).any(axis=0), source[:2], found[:2])
        found[2] = np.where(np.isnan(found[2]), source[2], found[2])
    found[:2, np.isnan(found[:2]).any(axis=0)] = np.nan
    return found


def _own_positions(table: Table) -> Array:
    found = np.full((3, len(table)), np.nan)
    if "lon" in table.columns and "lat" in table.columns:
        for axis, (role, low, high) in enumerate((("lon", -180, 360), ("lat", -90, 90))):
            cells = table.columns[role].cells
            found[axis] = cells.spread([parse_angle(text) for text in cells.texts])
            wrong = ((found[axis] < low) | (found[axis] > high)) & ~np.isin(found[axis], [-999, -9999])
            if wrong.any():
                raise InputError(
                    "{name}: '{text}' in row {row} of '{heading}' is not in degrees; check that longitude "
                    "and latitude are not swapped or projected.",
                    name=table.name,
                    text=cells[int(wrong.argmax())],
                    row=table.rows[wrong.argmax()],
                    heading=table.columns[role].heading,
                )
        found[0] = np.where(found[0] > 180, found[0] - 360, found[0])
    if "elevation" in table.columns:
        column = table.columns["elevation"]
        heights, rests = parse_numbers(column.cells.texts, decimal_mark(column.cells.texts))
        metres = [_METRES.get((rest or column.unit).lower(), np.nan if rest else 1) for rest in rests]
        found[2] = column.cells.spread(heights * metres)
    return np.where(found < -450, np.nan, found)


def station_list(table: Table, feedback: Feedback) -> dict[str, Position]:
    """The sites in a table of stations. Codes win over names, and a later row over an earlier one."""
    found = _own_positions(table)
    if "lon" in table.columns and "twd67" in table.columns["lon"].heading.lower():
        feedback.warn(
            "{name} is in TWD67, whose coordinates lie about 850 m from those of WGS 84; they are used as "
            "they stand, so prefer a newer list for work in terrain.",
            name=table.name,
        )
    placed = np.flatnonzero(~np.isnan(found[:2]).any(axis=0))
    sites = {}
    for role in ("other_name", "name", "station"):
        if role in table.columns:
            cells = table.columns[role].cells
            keys = [station_key(text) for text in _without_number_format(table, cells.texts)]
            last = dict(zip(cells.index[placed].tolist(), placed.tolist()))
            sites.update(
                {keys[code]: Position(*found[:, row].tolist()) for code, row in last.items() if cells[row]}
            )
    return sites


def _list_beside(table: Table, feedback: Feedback) -> StationList:
    sites: dict[str, Position] = {}
    for path in sorted(table.path.parent.glob(table.format.station_list)) if table.path else ():
        try:
            tables = read_tables(path, Settings(), feedback)
        except UnusableFile:
            continue
        for listing in tables:
            sites.update(station_list(listing, feedback) if listing.lists_stations else {})
        feedback.info("Positions are looked up in {name}, which lies beside the data.", name=path.name)
    return sites
