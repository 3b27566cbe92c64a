"""Writing layers into a GeoPackage or SpatiaLite file that holds others."""

from __future__ import annotations

import os
import sqlite3
import time
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from osgeo import gdal

from ...core.base.messages import UNWRITABLE, InputError
from ..raster.gdal_errors import close_dataset, gdal_errors, gdal_quiet
from .raster_formats import copy_raster
from .read_back import check_copy, check_table
from .staging import OWN

DRIVERS = {".gpkg": "GPKG", ".sqlite": "SQLite"}
_HOUSEKEEPING = ("gpkg_", "rtree_", "sqlite_", "ogr_empty_table")
_PATIENCE_S = 10
_ATTEMPTS = 3


@dataclass(frozen=True)
class NewLayer:
    """A layer that is complete in a file of its own."""

    path: Path
    name: str
    is_raster: bool


@contextmanager
def _database(path: Path, shown: Path) -> Iterator[sqlite3.Connection]:
    try:
        with closing(sqlite3.connect(path)) as database:
            yield database
    except sqlite3.Error as error:
        raise InputError(UNWRITABLE, path=shown, cause=error) from None


def layers_in(path: Path) -> dict[str, bool]:
    """Whether each table is a raster, by its name in lower case. Stored styles and projects count."""
    header = b""
    with suppress(OSError), open(path, "rb") as file:
        header = file.read(6)
    if header != b"SQLite":
        return {}
    with _database(path, path) as database:
        rows = database.execute("SELECT lower(name) FROM sqlite_master WHERE type IN ('table', 'view')")
        names = [name.lower() for (name,) in rows]
        if "gpkg_contents" not in names:
            return dict.fromkeys(vector_layers(path), False)
        rows = database.execute("SELECT table_name, data_type FROM gpkg_contents")
        rasters = {name.lower() for name, kind in rows if kind in ("tiles", "2d-gridded-coverage")}
    return {name: name in rasters for name in names if not name.startswith(_HOUSEKEEPING)}


def vector_layers(path: Path) -> list[str]:
    """Names in lower case, in the order that a layer's number refers to."""
    with gdal_quiet(), suppress(RuntimeError):
        if dataset := gdal.OpenEx(str(path), gdal.OF_VECTOR):
            return [dataset.GetLayer(number).GetName().lower() for number in range(dataset.GetLayerCount())]
    return []


def raster_uri(path: object, layer: str) -> str:
    return f"GPKG:{path}:{layer}"


def put_layers(target: Path, layers: Sequence[NewLayer]) -> None:
    """Add or replace layers in a copy, verify that, and write it back in one transaction.

    The file stays the same file, so a program that has it open sees the change and loses no edit.
    """
    copy = layers[0].path.with_name(f"{OWN}all{target.suffix}")
    for _ in range(_ATTEMPTS):
        copy.unlink(missing_ok=True)
        with _database(target, target) as original:
            original.execute("SELECT count(*) FROM sqlite_master").fetchall()
            state = _state(target)
            with _database(copy, target) as duplicate:
                _transfer(original, duplicate, target, None)
            for layer in layers:
                (_put_raster if layer.is_raster else _put_table)(copy, layer, target)
            with _database(copy, target) as duplicate, suppress(_Changed):
                _transfer(duplicate, original, target, state)
                return
    raise InputError(UNWRITABLE, path=target, cause="database is locked")


class _Changed(Exception):
    """Another program wrote to the file after it was copied."""


def _state(path: Path) -> list[tuple[int, int]]:
    facts = [os.stat(name) for name in (path, f"{path}-wal") if os.path.exists(name)]
    return [(fact.st_mtime_ns, fact.st_size) for fact in facts if fact.st_size]


def _transfer(source: sqlite3.Connection, sink: sqlite3.Connection, target: Path, state: object) -> None:
    end, checked = time.monotonic() + _PATIENCE_S, state is None

    def step(status: int, _left: int, _pages: int) -> None:
        nonlocal checked
        if status in (5, 6):  # SQLITE_BUSY and SQLITE_LOCKED, on which `backup` would wait for ever.
            if time.monotonic() > end:
                raise sqlite3.OperationalError("database is locked")
        elif not checked:
            # After the first page the write lock is held, and nothing has reached the disk.
            checked = True
            if _state(target) != state:
                raise _Changed

    source.backup(sink, pages=-1 if checked else 1, progress=step)


def _put_table(copy: Path, layer: NewLayer, shown: Path) -> None:
    driver = DRIVERS[shown.suffix.lower()]
    with gdal_errors(UNWRITABLE, path=shown):
        source = gdal.OpenEx(str(layer.path), gdal.OF_VECTOR)
        table = source.GetLayer(0)
        rows, name = table.GetFeatureCount(), table.GetName()
        close_dataset(
            gdal.VectorTranslate(str(copy), source, format=driver, accessMode="overwrite", layers=[name])
        )
    check_table(copy, shown, driver, rows, name)


def _put_raster(copy: Path, layer: NewLayer, shown: Path) -> None:
    replaces = layer.name.lower() in layers_in(copy)
    with gdal_errors(UNWRITABLE, path=shown):
        if replaces:
            dataset = gdal.OpenEx(raster_uri(copy, layer.name), gdal.OF_RASTER | gdal.OF_UPDATE)
            dataset.ExecuteSQL(f"DELLAYER:{layer.name}")
            close_dataset(dataset)
            del dataset
        source = gdal.OpenEx(str(layer.path), gdal.OF_RASTER)
        options = ["APPEND_SUBDATASET=YES", f"RASTER_TABLE={layer.name}"]
        copy_raster("GPKG", copy, source, options)
    check_copy(raster_uri(copy, layer.name), source, shown)
