"""Files and layers as tables: one column of text for each role, and a row for each station and time."""

from __future__ import annotations

import csv
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice
from pathlib import Path
from typing import Optional

import numpy as np

from ....core.arrays import Array
from ....core.messages import Feedback, InputError
from ..opened import note_input
from .cells import Cells, CellsBuilder
from .facts import Facts, as_text, read_facts
from .formats import Format, detect_format
from .header import ACROSS, Header, Heading, find_header
from .headings import KINDS, Meaning, key, recognise
from .settings import Settings, UnusableFile
from .sheets import SPACES, Row, Sheet, fixed_width_rows, open_sheets, unpack

_BATCH = 500


@dataclass(frozen=True, eq=False)
class Column:
    heading: str
    unit: str
    cells: Cells


@dataclass(frozen=True, eq=False)
class Table:
    """`rows` holds each row's number in the file, and `ignored` the headings that were not used."""

    name: str
    format: Format
    facts: Facts
    columns: Mapping[str, Column]
    rows: Array
    ignored: Sequence[str] = field(default_factory=list)
    encoding: str = ""
    path: Optional[Path] = None
    wide: bool = False

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def lists_stations(self) -> bool:
        return not set(self.columns) & set(KINDS)

    def without(self, roles: Collection[str]) -> Table:
        unused = [column.heading for role, column in self.columns.items() if role in roles]
        columns = {role: column for role, column in self.columns.items() if role not in roles}
        return replace(self, columns=columns, ignored=[*self.ignored, *unused])

    def take(self, rows: Array) -> Table:
        columns = {role: replace(old, cells=old.cells.take(rows)) for role, old in self.columns.items()}
        return replace(self, columns=columns, rows=self.rows[rows])


def read_tables(path: Path, settings: Settings, feedback: Feedback) -> list[Table]:
    """The tables in a file: one, or one for each usable sheet of a workbook or member of an archive."""
    tables, refusals = [], []
    for name, content in unpack(path):
        try:
            tables += [replace(table, path=path) for table in _tables_in(name, content, settings, feedback)]
        except UnusableFile as refusal:
            refusals.append(refusal)
    if not tables:
        raise refusals[0] if refusals else _unrecognised(path.name, [])
    note_input(path)
    for passed in refusals:
        feedback.info("Passed over in {name}: {reason}", name=path.name, reason=passed.message)
    return tables


def _tables_in(name: str, content: bytes, settings: Settings, feedback: Feedback) -> list[Table]:
    sheets, tables = open_sheets(name, content, settings.encoding), []
    for sheet in sheets:
        head = sheet.head()
        form = detect_format(as_text(head))
        header = find_header(head, form, Path(name).stem, settings.columns)
        if header is None or (sheet.separator == SPACES and _is_delimited(head[header.row])):
            continue
        rows = sheet.rows()
        if form.fixed_width and sheet.separator == SPACES and sheet.lines:
            rows = fixed_width_rows(sheet.lines(), header.row)
        cells, numbers = _read_cells(name, sheet, islice(rows, header.first, None), header, feedback)
        if len(numbers):
            table = Table(name, form, read_facts(head[: header.row], form), {}, numbers, [], sheet.encoding)
            tables.append(_arranged(table, header, cells, feedback))
        elif any("\n" in cell for row in head[header.row + 1 :] for cell in row) and sheet.separator:
            raise _unclosed(name)
        elif sheet.separator or len(sheets) == 1:
            raise UnusableFile("{name} has a header but no rows; export or download it again.", name=name)
        if sheet.separator:
            break
    if not tables:
        raise _unrecognised(name, max(sheets[0].head()[:30], key=_words, default=[]) if sheets else [])
    return tables


def _is_delimited(words: Row) -> bool:
    """Whether a line that was cut at its spaces has other separators, so that its words are no headings."""
    return any(mark in word for word in words for mark in ",;|")


def _unclosed(name: str) -> InputError:
    return InputError("{name} has a quotation mark that is never closed; remove it.", name=name)


def _words(row: Row) -> int:
    return sum(cell[:1].isalpha() for cell in row)


def _unrecognised(name: str, headings: Sequence[str]) -> UnusableFile:
    return UnusableFile(
        "{name} has no column of radiation, sunshine, temperature, rain or cloud that is recognised among "
        "'{headings}'; rename its columns, or name them in COLUMNS of Import station files, as in "
        "ghi=Rs [MJ/m2]; date=Day.",
        name=name,
        headings=", ".join(filter(None, headings))[:200],
    )


def table_of(name: str, columns: Mapping[str, Cells], path: Optional[Path], feedback: Feedback) -> Table:
    """A layer's fields as a table."""
    cells = list(columns.values())
    count = len(cells[0]) if cells else 0
    head = [list(columns), *([column[row] for column in cells] for row in range(min(count, 20)))]
    form = detect_format(as_text(head[:1]))
    header = find_header(head, form, path.stem if path else "", {})
    if header is None:
        raise _unrecognised(name, head[0])
    table = Table(name, form, read_facts(head[: header.row], form), {}, np.arange(count) + 1, path=path)
    arranged = _arranged(table, header, dict(enumerate(cells)), feedback)
    return arranged.take(arranged.rows >= header.first) if header.first > 1 else arranged


def _read_cells(
    name: str, sheet: Sheet, rows: Iterator[Row], header: Header, feedback: Feedback
) -> tuple[dict[int, Cells], Array]:
    builders = {heading.position: CellsBuilder() for heading in header.headings if heading.meaning}
    width, read = len(header.headings), header.first
    numbers, misfits = [np.empty(0, int)], []
    try:
        while batch := list(islice(rows, _BATCH)):
            feedback.check_cancelled()
            kept = np.ones(len(batch), bool)
            widths = np.fromiter(map(len, batch), int, len(batch))
            for place in np.flatnonzero(widths != width):
                row = batch[place]
                cut_off = len(batch) < _BATCH and 0 < place == len(batch) - 1 and widths[place - 1] == width
                if _misfit(row, width, sheet.separator, bool(cut_off)):
                    kept[place] = False
                    misfits.append(read + place + 1)
                batch[place] = row[:width] + [""] * (width - len(row))
            columns = list(zip(*(batch if kept.all() else [row for row, ok in zip(batch, kept) if ok])))
            for position, builder in builders.items() if columns else ():
                builder.add(columns[position])
            if sheet.separator and (_swallows_rows(columns, width, sheet.separator)):
                raise csv.Error
            numbers.append(read + np.flatnonzero(kept) + 1)
            read += len(batch)
    except csv.Error:
        raise _unclosed(name) from None
    found = np.concatenate(numbers)
    if misfits and len(misfits) >= len(found):
        raise InputError(
            "{name}: row {row} and most others do not have the header's {count} columns; if commas both part "
            "the columns and mark decimals, export it again with semicolons.",
            name=name,
            row=misfits[0],
            count=width,
        )
    if misfits:
        feedback.warn(
            "{name}: {count} rows do not have the header's columns and are dropped; the first is row {row}.",
            name=name,
            count=len(misfits),
            row=misfits[0],
        )
    cells = {position: builder.cells() for position, builder in builders.items()}
    filled = np.any([column.filled() for column in cells.values()], axis=0)
    return {position: column.take(filled) for position, column in cells.items()}, found[filled]


def _misfit(row: Row, width: int, separator: str, last: bool) -> bool:
    """Whether a row's values would fall into the wrong columns or, in the `last`, may be cut off.

    Lines of prose are dropped later.
    """
    if not separator or not any(cell.strip()[:1].isdigit() for cell in row[:3]):
        return False
    return any(map(str.strip, row[width:])) or ((last or separator == SPACES) and 1 < len(row) < width)


def _swallows_rows(columns: list[tuple[str, ...]], width: int, separator: str) -> bool:
    suspects = (cell for column in columns if "\n" in "".join(column) for cell in column if "\n" in cell)
    return any(cell.count(separator) >= width - 1 for cell in suspects)


def _arranged(table: Table, header: Header, cells: dict[int, Cells], feedback: Feedback) -> Table:
    """The table with one column for each role, and whatever stood side by side stacked."""
    best: dict[tuple[str, str], tuple[Heading, Meaning]] = {}
    known = [(heading, heading.meaning) for heading in header.headings if heading.meaning]
    for heading, meaning in sorted(known, key=lambda pair: pair[1].rank):
        owner = heading.text if meaning.role == ACROSS else heading.station
        owner = owner if meaning.role.startswith((ACROSS, *KINDS)) else ""
        first, _ = best.setdefault((owner, meaning.role), (heading, meaning))
        if first is not heading and meaning.role in KINDS and best[owner, meaning.role][1].rank > -2:
            feedback.warn(
                "{name}: both '{used}' and '{other}' could be {role}; the first is used, unless COLUMNS of "
                "Import station files names another.",
                name=table.name,
                used=first.text,
                other=heading.text,
                role=meaning.role,
            )
    blocks: dict[str, dict[str, Column]] = {}
    for (owner, role), (heading, meaning) in best.items():
        unit = meaning.unit or (table.facts.unit_of(heading.text) if role in KINDS else "")
        blocks.setdefault(owner, {})[role] = Column(heading.text, unit, cells[heading.position])
    used = {heading.text for heading, _ in best.values()}
    ignored = dict.fromkeys(h.text for h in header.headings if h.text not in used and h.text[:1] not in "#")
    table = replace(table, columns=blocks.pop("", {}), ignored=list(ignored))
    table = _stacked(table, blocks, header.across or "station") if blocks else table
    columns = dict(table.columns)
    if "variable" in columns and (ACROSS in columns or "value" in columns):
        return _by_variable(table, columns.pop(ACROSS if ACROSS in columns else "value"), columns)
    if header.quantity:
        columns[header.quantity.role] = Column("*", header.quantity.unit, columns.pop(ACROSS).cells)
    return replace(table, columns=columns, wide=bool(header.across))


def _stacked(table: Table, blocks: dict[str, dict[str, Column]], across: str) -> Table:
    count = len(table)
    columns = dict(table.take(np.tile(np.arange(count), len(blocks))).columns)
    columns[across] = Column("*", "", Cells(list(blocks), np.repeat(np.arange(len(blocks)), count)))
    blank = Column("", "", Cells.repeated("", count))
    for role, model in {role: column for block in blocks.values() for role, column in block.items()}.items():
        parts = [block.get(role, blank).cells for block in blocks.values()]
        columns[role] = replace(model, cells=Cells.join(parts))
    return replace(table, columns=columns, rows=np.tile(table.rows, len(blocks)))


def _by_variable(table: Table, values: Column, columns: dict[str, Column]) -> Table:
    """A column for each quantity that the rows name. The rows of one time are merged later, as records."""
    variables, ignored = columns.pop("variable").cells, list(table.ignored)
    used = np.zeros(len(table), bool)
    for name in {key(text): text for text in variables.texts}.values():
        meaning = recognise(name, table.format.columns)
        if meaning is None or meaning.role not in KINDS or meaning.role in columns:
            ignored.append(name)
            continue
        rows = variables.spread([key(text) == key(name) for text in variables.texts], bool)
        cells = Cells([*values.cells.texts, ""], np.where(rows, values.cells.index, len(values.cells.texts)))
        columns[meaning.role] = Column(name, meaning.unit or table.facts.unit_of(name), cells)
        used |= rows
    if not used.any():
        raise _unrecognised(table.name, ignored)
    return replace(table, columns=columns, ignored=ignored).take(used)
