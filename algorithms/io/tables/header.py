"""Where a table starts among a file's first rows, and what each of its columns holds."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Optional

from ....core.units import parse_unit
from .cells import narrow, parse_number
from .formats import QUALITY, Format
from .headings import KINDS, TIME_ROLES, Meaning, key, quantity_in, recognise
from .settings import Override
from .sheets import Row
from .stamps import looks_like_date, month_number

ACROSS = "across"
"""The role of a column whose heading is a value: an hour, a day, a month or a station."""

_NUMBER = re.compile(r"[+-]?(?:\d[\d.,]*|\.\d+)(?:e[+-]?\d+)?", re.IGNORECASE)
_WHOLE_DATE = re.compile(r"\d+([-/.])\d+\1\d+|\d{8}")
_HOURS = [
    ("hour", range(first, last + 1))
    for first, last in ((1, 24), (0, 23), *product((4, 5, 6, 7), range(17, 22)))
]
_LONGER = [("day", range(1, 32)), ("month", range(1, 13))]


@dataclass(frozen=True)
class Heading:
    """`station` is set where stations stand side by side."""

    position: int
    text: str
    meaning: Optional[Meaning]
    station: str = ""

    @property
    def role(self) -> str:
        return self.meaning.role if self.meaning else ""


@dataclass(frozen=True)
class Header:
    """`row` ends the preamble, and `first` is the first row of data.

    A wide table's ACROSS headings are values of the role `across`, and its cells hold `quantity`.
    """

    row: int
    first: int
    headings: Sequence[Heading]
    across: str = ""
    quantity: Optional[Meaning] = None


def find_header(head: list[Row], form: Format, name: str, given: Mapping[str, Override]) -> Optional[Header]:
    """The row with the most recognised headings, if it makes a table of data or a list of stations."""
    numbered = {item.position: role for role, item in given.items() if item.position is not None}
    if form.positions:
        return _without_header(head, {**form.positions, **numbered}, given)
    scores = [_score(row, form, given) for row in head]
    for number in sorted(range(len(head)), key=lambda number: -scores[number])[:4]:
        header = _header_at(head, number, form, name, given) if scores[number] else None
        if header:
            return header
    return _without_header(head, numbered, given) if numbered else None


def _score(row: Row, form: Format, given: Mapping[str, Override]) -> int:
    if (
        len(row) < 2
        or sum(bool(re.fullmatch(r"-?\d+[.,]\d*[1-9]0*|-999\S*", cell)) for cell in row) > len(row) / 2
    ):
        return 0
    words = [cell for cell in row if cell and not _NUMBER.fullmatch(cell)]
    meanings = [_named(cell, given) or recognise(cell, form.columns) for cell in words]
    roles = {meaning.role for meaning in meanings if meaning}
    # A row that places the station must not outscore the header below it.
    return len(roles) + 10 * bool(roles & set(TIME_ROLES)) + 10 * bool(roles & set(KINDS))


def _named(heading: str, given: Mapping[str, Override]) -> Optional[Meaning]:
    """The meaning that the user gave to a heading, with or without its brackets."""
    bare, unit = re.findall(r"^(.*?)(?:[(\[]([^(\[]*)[)\]])?$", narrow(heading), re.DOTALL)[0]
    for role, item in given.items():
        wanted = key(item.heading or "")
        if wanted and item.position is None and wanted in (key(heading), key(bare)):
            return Meaning(role, unit, -2)
    return None


def _without_header(
    head: list[Row], positions: Mapping[int, str], given: Mapping[str, Override]
) -> Optional[Header]:
    meanings = {position: Meaning.of(text) for position, text in positions.items()}
    clocks = [position for position, meaning in meanings.items() if meaning.role in TIME_ROLES]
    for number, row in enumerate(head):
        if clocks and len(row) > max(positions) and all(row[place][:1].isdigit() for place in clocks):
            headings = [Heading(place, f"#{place + 1}", meanings.get(place)) for place in range(len(row))]
            return Header(number, number, _settled(headings, given))
    return None


def _header_at(
    head: list[Row], number: int, form: Format, name: str, given: Mapping[str, Override]
) -> Optional[Header]:
    row = head[number][1:] if head[number][0] in ("@", "#") else head[number]
    clocks = [place for place, cell in enumerate(row) if _role(cell, form) in TIME_ROLES]
    below = range(number + 1, len(head))
    first = next((later for later in below if _is_data(head[later], clocks, form)), len(head))
    above = next((earlier for earlier in reversed(head[:number]) if any(earlier)), [])
    headings, group = [], ""
    for place, text in enumerate(row):
        group = text or group
        notes = [
            later[place] for later in head[number + 1 : first][:4] if place < len(later) and later[place]
        ]
        station = _station_above(above, place) if form.stations_above else ""
        headings.append(Heading(place, text, _meaning(text, group, notes, form, given), station))
    headings = _settled(_with_dates(headings, head[first : first + 20]), given)
    roles = {heading.role for heading in headings}
    header = Header(number, first, headings)
    if roles & set(KINDS) or {"variable", "value"} <= roles:
        return header
    dated = any(_WHOLE_DATE.match(cell) for row in head[first : first + 1] for cell in row)
    return _wide(header, name, given, dated) or (header if {"lon", "lat"} <= roles else None)


def _role(cell: str, form: Format) -> str:
    meaning = recognise(cell, form.columns)
    return meaning.role if meaning else ""


def _is_data(row: Row, clocks: list[int], form: Format) -> bool:
    if any(cell in form.notes for cell in row):
        return False
    dated = any(place < len(row) and re.search(r"\d", row[place]) for place in clocks)
    return dated or any(_NUMBER.match(cell) and not _is_unit(cell) for cell in map(narrow, row))


def _is_unit(cell: str) -> bool:
    return not _NUMBER.fullmatch(cell) and any(parse_unit(kind, cell) for kind in set(KINDS.values()))


def _station_above(row: Row, place: int) -> str:
    names = [cell for cell in (*row[place : place + 1], *row) if cell and not _NUMBER.match(cell)]
    return names[0] if names and "ダウンロード" not in names[0] else ""


def _meaning(
    text: str, group: str, notes: list[str], form: Format, given: Mapping[str, Override]
) -> Optional[Meaning]:
    """Rows under the header may hold a unit, the rest of a name, or the name in another language."""
    plain = _named(text, given) or recognise(text, form.columns)
    annotations = [form.notes[note] for note in notes if note in form.notes]
    if annotations:
        return replace(plain, role=plain.role + QUALITY) if plain and all(annotations) else None
    if plain and plain.role in KINDS and not plain.unit:
        unit = next((note for note in notes if parse_unit(KINDS[plain.role], note)), "")
        plain = replace(plain, unit=unit.strip("()[]"))
    if plain and (plain.rank == -2 or (plain.role != "temp_c" and plain.role not in TIME_ROLES)):
        return plain
    for note in notes:
        joined = recognise(f"{group} {note}", form.columns)
        if joined and key(note):
            unit = next((n for n in notes if joined.role in KINDS and parse_unit(KINDS[joined.role], n)), "")
            return replace(joined, unit=joined.unit or unit)
    others = (_named(note, given) or recognise(note, form.columns) for note in notes)
    return plain or next((other for other in others if other and (other.role in KINDS or not text)), None)


def _with_dates(headings: list[Heading], rows: list[Row]) -> list[Heading]:
    """Where no heading names the date, the first column that holds dates is taken."""
    if any(heading.role in (*TIME_ROLES, "end") and heading.role != "hour" for heading in headings):
        return headings
    for heading in headings:
        cells = [
            row[heading.position] for row in rows if heading.position < len(row) and row[heading.position]
        ]
        dates = [cell for cell in cells if looks_like_date(cell) and not re.fullmatch(r"\d+([.,]\d+)?", cell)]
        if not heading.meaning and len(dates) > len(cells) / 2:
            return [replace(old, meaning=Meaning("date")) if old is heading else old for old in headings]
    return headings


def _settled(headings: list[Heading], given: Mapping[str, Override]) -> list[Heading]:
    """The headings with positions from COLUMNS applied, and the columns that it turns off left out."""
    positions = {item.position: role for role, item in given.items()}
    off = {role for role, item in given.items() if item.heading == ""}
    off.update(KINDS if any(item.heading == "*" for item in given.values()) else ())
    settled = []
    for heading in headings:
        if heading.position in positions:
            heading = replace(heading, meaning=Meaning(positions[heading.position], "", -2))
        settled.append(replace(heading, meaning=None) if heading.role in off else heading)
    return settled


def _wide(header: Header, name: str, given: Mapping[str, Override], dated: bool) -> Optional[Header]:
    """A table of one quantity, with hours, days, months or stations across the top.

    In one that is `dated` to the day, numbers across the top can only be hours or stations.
    """
    roles = {heading.role for heading in header.headings}
    chosen = next((Meaning(role) for role, item in given.items() if item.heading == "*"), None)
    quantity = chosen or quantity_in(name)
    free = [heading for heading in header.headings if heading.role in ("", "value") and heading.text]
    numbers = {heading.position: _ordinal(heading.text) for heading in free}
    listed = sorted(number for number in numbers.values() if number is not None)
    runs = () if "hour" in roles else _HOURS if dated else (*_HOURS, *_LONGER)
    across = next((role for role, run in runs if listed == list(run)), "")
    if across:
        labels = {place: str(number) for place, number in numbers.items() if number is not None}
    else:
        across, labels = "station", {heading.position: heading.text for heading in free}
        if not roles & set(TIME_ROLES) or ("station" in roles and len(free) > 1):
            return None
    if not labels or not (quantity or "variable" in roles):
        return None
    if len(labels) == 1:
        alone = [replace(old, meaning=quantity) if old.position in labels else old for old in header.headings]
        return replace(header, headings=alone) if chosen or "value" in roles else None
    headings = [
        Heading(old.position, labels[old.position], Meaning(ACROSS)) if old.position in labels else old
        for old in header.headings
    ]
    return replace(header, headings=headings, across=across, quantity=quantity)


def _ordinal(text: str) -> Optional[int]:
    number, rest = parse_number(text.lower().removeprefix("h"))
    counts = number in range(32) and rest in ("", ":00", ":00:00", "時", "月", "日", "h")
    return int(number) if counts else month_number(text)
