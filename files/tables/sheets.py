"""Text files, archives, workbooks and JSON as rows of text cells."""

from __future__ import annotations

import csv
import gzip
import io
import re
import zipfile
import zlib
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain, filterfalse, islice
from pathlib import Path
from typing import Callable, Optional

from ...core.base.messages import InputError
from .json_tables import json_pages
from .settings import UnusableFile
from .workbooks import book_pages

HEAD_ROWS = 300
"""The table's header must lie within this many rows of the top."""
MAX_COLUMNS = 20_000
MAX_BYTES = 1 << 30
SPACES = " "
_GAPS = "  "
"""Separates aligned columns whose headings or cells have spaces of their own."""
_SEPARATORS = "\t;|,"
_JSON = re.compile(r'[\s\ufeff]*(?:(?://|```).*\n\s*)?(?=\{\s*"|\[\s*[{\[])')
# With GB 18030 among these, JMA's files would be taken for it. Plain Big5 wins ties with Shift-JIS.
_ENCODINGS = [
    "ascii",
    "utf_8",
    "utf_16",
    "utf_16_le",
    "utf_16_be",
    "utf_32",
    "big5",
    "cp950",
    "cp932",
    "cp1252",
]
_BOOKS = {"xl/workbook.xml": "xlsx", "content.xml": "ods"}

Row = list[str]


@dataclass(frozen=True)
class Sheet:
    """One way to cut a file into rows; `separator` is "" for a workbook. `lines` are the uncut rows.

    `rows` begin after `skipped` others, of which `preamble` holds those that describe the whole file.
    """

    rows: Callable[[], Iterator[Row]]
    separator: str = ""
    encoding: str = ""
    lines: Optional[Callable[[], Iterator[str]]] = None
    name: str = ""
    skipped: int = 0
    preamble: Sequence[Row] = ()

    def below(self, count: int, preamble: Sequence[Row]) -> Sheet:
        return replace(
            self,
            rows=lambda: islice(self.rows(), count, None),
            skipped=self.skipped + count,
            preamble=preamble,
        )

    def cut_at(self, spans: Sequence[tuple[int, int]]) -> Sheet:
        """The lines that begin with a whole date, cut by the places of their characters."""

        def rows() -> Iterator[Row]:
            for line in map(str.strip, islice(self.lines() if self.lines else (), self.skipped, None)):
                yield [line[first:last] for first, last in spans] if line[:6].isdigit() else [line]

        return replace(self, rows=rows)

    def head(self) -> list[Row]:
        """The first rows, up to any that cannot be cut; reading the whole table reports that one."""
        rows: list[Row] = []
        with suppress(csv.Error):
            rows.extend(
                [cell.strip() for cell in row[:MAX_COLUMNS]] for row in islice(self.rows(), HEAD_ROWS)
            )
        return rows


def unpack(path: Path) -> Iterator[tuple[str, bytes]]:
    """The name and content of a file, or of each file in a ZIP or gzip archive."""
    try:
        _check_size(path.name, path.stat().st_size)
        content = path.read_bytes()
        if content.startswith(b"\x1f\x8b"):
            content = gzip.GzipFile(fileobj=io.BytesIO(content)).read(MAX_BYTES + 1)
            _check_size(path.name, len(content))
            yield path.stem, content
        elif content.startswith(b"PK\x03\x04") and not _book_kind(content):
            with zipfile.ZipFile(io.BytesIO(content)) as archive:
                _check_size(path.name, sum(member.file_size for member in archive.infolist()))
                for member in archive.infolist():
                    name = member.filename.rpartition("/")[2]
                    if name and not name.startswith("."):
                        yield name, archive.read(member)
        else:
            yield path.name, content
    except (OSError, EOFError, RuntimeError, ValueError, zipfile.BadZipFile, zlib.error) as error:
        raise InputError(
            "{name} cannot be read ({cause}); close it in other programs, or download it again.",
            name=path.name,
            cause=getattr(error, "strerror", None) or error,
        ) from None


def _check_size(name: str, size: int) -> None:
    if size > MAX_BYTES:
        raise UnusableFile("{name} is larger than 1 GB; split it into several files.", name=name)


def _book_kind(content: bytes) -> Optional[str]:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            return next((kind for member, kind in _BOOKS.items() if member in archive.namelist()), None)
    except (zipfile.BadZipFile, ValueError, NotImplementedError):
        return None


def text_encoding(name: str, content: bytes) -> str:
    """The codec of a text file, by charset-normalizer."""
    try:
        from charset_normalizer import from_bytes
    except ImportError:
        with suppress(UnicodeDecodeError):
            content.decode()
            return "utf_8"
        raise InputError(
            "{name} cannot be read without the Python package charset-normalizer, which this QGIS lacks; "
            "install it with pip, or update QGIS.",
            name=name,
        ) from None
    match = from_bytes(
        _sample(content), steps=1, chunk_size=2048, threshold=1, cp_isolation=_ENCODINGS
    ).best()
    if match is None:
        raise UnusableFile("{name} is neither text nor a workbook; give a CSV or xlsx table.", name=name)
    return str(match.encoding)


def _sample(content: bytes) -> bytes:
    """The few lines of a table that tell encodings apart, repeated, since the library needs many letters.

    Rows of numbers stay between them, or a lone °C would count as dense Chinese text.
    """
    if b"\0" in content[:2048]:  # UTF-16 cannot be cut at the byte of a newline.
        return content
    lines = islice(filterfalse(bytes.isascii, io.BytesIO(content)), 200)
    sample = b"".join(lines) + b"\n0" * 50 + b"\n"
    return sample * 8 if len(sample) < 2048 else sample


def read_text(path: Path) -> str:
    content = path.read_bytes()
    return content.decode(text_encoding(path.name, content), "replace").lstrip("\ufeff")


def open_sheets(name: str, content: bytes, encoding: str = "") -> list[Sheet]:
    """A workbook's sheets, or a text cut by each likely separator, the likeliest first."""
    kind = "xls" if content.startswith(b"\xd0\xcf\x11\xe0") else content[:2] == b"PK" and _book_kind(content)
    if kind:
        return [Sheet(rows.__iter__, name=title) for title, rows in book_pages(name, content, kind)]
    encoding = encoding or text_encoding(name, content)
    if opening := _JSON.match(content[:400].decode(encoding, "replace")):
        pages = json_pages(name, content.decode(encoding, "replace")[opening.end() :].rstrip("` \r\n"))
        return [Sheet(rows.__iter__, "", encoding, name=title) for title, rows in pages]

    def lines() -> Iterator[str]:
        text = io.TextIOWrapper(io.BytesIO(content), encoding, "replace")
        return chain.from_iterable(map(_cleaned, iter(partial(text.readlines, 1 << 14), [])))

    def bare_lines() -> Iterator[str]:
        """A spreadsheet that took each line for one cell may have quoted and padded it."""
        return (line.rstrip().rstrip(",;").strip('"') for line in lines())

    def cut(separator: str) -> Iterator[Row]:
        if separator == SPACES:
            return map(str.split, bare_lines())
        if separator == _GAPS:
            return (re.split(r"\s{2,}", line.strip()) for line in bare_lines())
        return csv.reader(lines(), delimiter=separator, skipinitialspace=True)

    sheets = [Sheet(partial(cut, mark), mark, encoding, bare_lines) for mark in (*_SEPARATORS, SPACES, _GAPS)]
    if not any(line.strip() for line in lines()):
        raise UnusableFile("{name} is empty; export or download it again.", name=name)
    return [*sorted(sheets[:-2], key=_regularity, reverse=True), *sheets[-2:]]


def _cleaned(lines: list[str]) -> list[str]:
    """Without byte order marks, DOS's end of file and padding."""
    if any(map("".join(lines).__contains__, "\ufeff\x1a\0")):
        return [line.strip("\ufeff\x1a").replace("\0", "") for line in lines]
    return lines


def _regularity(sheet: Sheet) -> int:
    widths = Counter(len(row) for row in sheet.head() if len(row) > 1)
    return max((rows * (width - 1) for width, rows in widths.items()), default=0)


def fixed_width_rows(lines: Iterator[str], header_row: int) -> Iterator[Row]:
    """Rows whose values end under the ends of their headings, and may be blank or touch."""
    ends: list[int] = []
    for number, line in enumerate(lines):
        if number == header_row:
            ends = [word.end() for word in re.finditer(r"[^\s@]+", line)]
        row = line.split()
        yield row if len(row) == len(ends) else [line[a:b] for a, b in zip([0, *ends], ends)]
