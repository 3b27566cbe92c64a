"""The rows of a GeoPackage's layer, straight through SQLite. Every failure is a `sqlite3.Error`."""

from __future__ import annotations

import sqlite3
import struct
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Optional

import numpy as np

from ...core.base.arrays import Array
from ..output.geopackage import vector_layers
from .columns import Places, at_places, stored_cells

_MOST_VALUES = 999
"""In one statement, before SQLite 3.32."""
_LONG = 100_000
"""Rows from which larger pages, which are written faster, add little to the size."""
_ROWS_AT_ONCE = 500
_ENVELOPE_BYTES = (0, 32, 48, 48, 64, 0, 0, 0)
_NULL = float("nan")
"""SQLite stores NaN as NULL, and Python passes it several times as fast as None."""


@dataclass(frozen=True)
class StoredLayer:
    """`key` and `geometry` name the columns of row numbers and of shapes; either may be ""."""

    path: Path
    name: str
    key: str
    geometry: str

    @classmethod
    def of(cls, path: Path, name: str = "", number: int = 0) -> StoredLayer:
        """By name, or else by number."""
        with closing(sqlite3.connect(path)) as database:
            found = database.execute("SELECT table_name FROM gpkg_contents").fetchall()
            if name or number or len(found) > 1:
                names = [name.lower()] if name else vector_layers(path)[number : number + 1]
                found = [table for table in found if table[0].lower() in names]
            if len(found) != 1:
                raise sqlite3.OperationalError("no such table")
            key, geometry = (
                "".join(database.execute(question, found[0]).fetchone() or ())
                for question in (
                    "SELECT name FROM pragma_table_info(?) WHERE pk AND upper(type) = 'INTEGER'",
                    "SELECT column_name FROM gpkg_geometry_columns WHERE lower(table_name) = lower(?)",
                )
            )
        return cls(path, found[0][0], key, geometry)

    def fill(
        self,
        names: Sequence[str],
        columns: Sequence[Array],
        places: Optional[Places],
        batches: Iterable[slice],
    ) -> None:
        """Give a new layer without a spatial index its rows, their count and their extent."""
        with closing(sqlite3.connect(self.path, isolation_level=None)) as database:
            # The file is new, and is thrown away if anything fails.
            database.executescript("PRAGMA journal_mode = MEMORY; PRAGMA synchronous = OFF")
            if len(columns[0]) > _LONG:
                database.executescript("PRAGMA page_size = 32768; VACUUM")
            database.execute("BEGIN")
            triggers = database.execute(
                "SELECT name, sql FROM sqlite_master WHERE type = 'trigger' AND tbl_name = ?", [self.name]
            ).fetchall()
            # GDAL's triggers would count the rows one by one.
            for trigger, _ in triggers:
                database.execute(_sql("DROP TRIGGER {}", trigger))
            for rows in batches:
                cells = [_cells(column[rows]) for column in columns]
                if places:
                    cells.append(at_places(places, rows, _point, _NULL))
                self._insert(database, [*names, self.geometry][: len(cells)], cells)
            for _, statement in triggers:
                database.execute(statement)
            database.execute(
                "UPDATE gpkg_ogr_contents SET feature_count = ? WHERE table_name = ?",
                (len(columns[0]), self.name),
            )
            if places and (known := np.isfinite(places[0] + places[1])).any():
                database.execute(
                    "UPDATE gpkg_contents SET (min_x, max_x, min_y, max_y) = (?,?,?,?) WHERE table_name = ?",
                    [*(float(end(axis[known])) for axis in places for end in (np.min, np.max)), self.name],
                )
            database.execute("COMMIT")

    def _insert(self, database: sqlite3.Connection, names: Sequence[str], cells: list[list[Any]]) -> None:
        """Many rows in a statement are twice as fast as one."""
        width, count = len(cells), len(cells[0])
        values: list[Any] = [None] * (width * count)
        for place, column in enumerate(cells):
            values[place::width] = column
        head = _sql("INSERT INTO {}", self.name) + f" ({','.join(map(_quoted, names))}) VALUES "
        row, step = f"({','.join('?' * width)})", max(1, _MOST_VALUES // width) * width
        for first in range(0, len(values), step):
            some = values[first : first + step]
            database.execute(head + ",".join([row] * (len(some) // width)), some)

    def count(self) -> int:
        with closing(sqlite3.connect(self.path)) as database:
            return int(database.execute(_sql("SELECT count(*) FROM {}", self.name)).fetchone()[0])

    def read(self, numeric: Mapping[str, bool], keys: Optional[Sequence[int]]) -> Iterator[list[Any]]:
        """Batches of the rows with some `keys`, or of all.

        A row has a number or a text for each name in `numeric`, and then its shape; NULL is None.
        """
        wanted = [
            _sql("CAST({} AS REAL)" if kind else "CAST({} AS TEXT)", name) for name, kind in numeric.items()
        ]
        wanted.append(_quoted(self.geometry) if self.geometry else "NULL")
        select = " ".join(["SELECT", ",".join(wanted), _sql("FROM {}", self.name)])
        key, ordered = _quoted(self.key), sorted(keys or ())
        with closing(sqlite3.connect(self.path)) as database:
            if keys is None:
                rows = database.execute(f"{select} ORDER BY {key}")
                yield from iter(lambda: rows.fetchmany(_ROWS_AT_ONCE), [])
            for first in range(0, len(ordered), _ROWS_AT_ONCE):
                some = ordered[first : first + _ROWS_AT_ONCE]
                marks = ",".join("?" * len(some))
                yield database.execute(f"{select} WHERE {key} IN ({marks}) ORDER BY {key}", some).fetchall()


def wkb_in(blob: Optional[bytes]) -> bytes:
    """A stored shape without GeoPackage's header."""
    return blob[8 + _ENVELOPE_BYTES[blob[3] >> 1 & 7] :] if blob else b""


def _cells(column: Array) -> list[Any]:
    if column.dtype.kind in "OU":
        texts = column.tolist()
        # Nearly always, all are texts that can be stored as they are.
        with suppress(TypeError, UnicodeError):
            "".join(texts).encode()
            return list(texts) if all(texts) else [text or _NULL for text in texts]
    # A file's name can bring bytes that are no characters.
    return stored_cells(column, _NULL, lambda text: text.encode(errors="replace").decode())


def _point(lon: float, lat: float) -> bytearray:
    """GeoPackage's header for WGS 84, and the well-known binary. A bytearray is passed faster than bytes."""
    return bytearray(struct.pack("<2sBBiBIdd", b"GP", 0, 1, 4326, 1, 1, lon, lat))


def _sql(template: str, *names: str) -> str:
    """SQLite binds values but not the names of tables and columns, so those are all quoted here."""
    return template.format(*map(_quoted, names))


def _quoted(name: str) -> str:
    """In double quotes, the name of a missing column would be taken for text."""
    return "`" + name.replace("`", "``") + "`"
