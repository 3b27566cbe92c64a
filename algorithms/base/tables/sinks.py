"""Tables as files: what each format needs if names and text are to survive."""

from __future__ import annotations

import sqlite3
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, count
from pathlib import Path
from typing import Any

from qgis.core import QgsFeatureSink, QgsProcessingException, QgsVectorFileWriter

from ....core.base.messages import UNWRITABLE, InputError
from ....files.output.read_back import check_table
from ....files.raster.gdal_errors import gdal_errors
from ....files.tables.columns import append_lines, never_formula
from ....files.tables.database import StoredLayer
from .rows import Rows

SPREADSHEET_ROWS = 1_048_575
SHAPEFILE_TEXT = 254
_SHAPEFILE_NAME = 10
_SEPARATORS = {".tsv": ("TAB", "\t"), ".psv": ("PIPE", "|")}


@dataclass(frozen=True)
class TableFile:
    """A table that is written at `path`, and called `shown` in messages.

    `layer` is its name in a file that can hold several, and `geometry` that of its column of shapes.
    """

    path: Path
    shown: Path
    layer: str = ""
    geometry: str = ""

    @cached_property
    def driver(self) -> str:
        return str(QgsVectorFileWriter.driverForExtension(self.path.suffix.lower()))

    @property
    def _separator(self) -> tuple[str, str]:
        """OGR's name for it, and the character."""
        return _SEPARATORS.get(self.path.suffix.lower(), ("COMMA", ","))

    @property
    def is_shapefile(self) -> bool:
        return self.driver == "ESRI Shapefile"

    def field_names(self, names: Iterable[str]) -> list[str]:
        """Names that the format can hold and tell apart. OGR would cut a name inside a character."""
        chosen: list[str] = []
        for name in map(self._text, names):
            limit = _SHAPEFILE_NAME if self.is_shapefile and not name.isascii() else None
            ignores_case = self.is_shapefile or bool(self.layer)
            chosen.append(_free_name(name, chosen, limit) if ignores_case else name)
        return chosen

    def _text(self, text: str) -> str:
        if self.driver in ("CSV", "ODS"):
            return never_formula(text)
        return _cut(text, SHAPEFILE_TEXT) if self.is_shapefile else text

    def _layer_options(self, rows: Rows, ascii: bool, own_keys: bool) -> list[str]:
        names = rows.fields.names()
        defaults = QgsVectorFileWriter.defaultLayerOptions(self.driver)
        options = dict(option.split("=", 1) for option in defaults)
        if self.driver == "CSV":
            # Without the mark, Excel reads a CSV in the system's code page, such as Big5.
            options["WRITE_BOM"] = "NO" if ascii else "YES"
            options["SEPARATOR"] = self._separator[0]
        if self.driver == "GPKG":
            options["GEOMETRY_NAME"] = _free_name(self.geometry or "geom", names)
            options["FID"] = "fid" if own_keys else _free_name("fid", names)
            options["SPATIAL_INDEX"] = "YES" if rows.indexed else "NO"
        if self.driver == "SQLite":
            options["FID"] = _free_name("ogc_fid", names)
            options["GEOMETRY_NAME"] = _free_name(self.geometry or "GEOMETRY", names)
        return [f"{key}={value}" for key, value in options.items()]

    def write(self, rows: Rows, context: Any, ascii: bool, own_keys: bool) -> None:
        """Write in UTF-8, close, and read back. `own_keys` is whether a field called fid can number the rows.

        QGIS makes the table. Arrays then go straight into it, several times as fast as features would, unless
        it needs QGIS for copied fields, a spatial index or its format.
        """
        direct = not rows.copied and (self.driver == "CSV" or (self.driver == "GPKG" and not rows.indexed))
        options = self._layer_options(rows, ascii, own_keys)
        try:
            self._create(rows, options, () if direct else rows.features(self._text), context)
            if direct and self.driver == "CSV":
                append_lines(self.path, self._separator[1], rows.columns, rows.batches())
            elif direct:
                StoredLayer.of(self.path).fill(rows.fields.names(), rows.columns, rows.places, rows.batches())
        except (QgsProcessingException, sqlite3.Error, OSError) as error:
            cause = getattr(error, "strerror", None) or " ".join(str(error).split())
            raise InputError(UNWRITABLE, path=self.shown, cause=cause) from None
        check_table(self.path, self.shown, self.driver, len(rows))

    def _create(self, rows: Rows, options: list[str], batches: Iterable[list[Any]], context: Any) -> None:
        path, settings = self.path, QgsVectorFileWriter.SaveVectorOptions()
        settings.driverName, settings.layerName, settings.fileEncoding = self.driver, self.layer, "UTF-8"
        settings.datasourceOptions = QgsVectorFileWriter.defaultDatasetOptions(self.driver)
        settings.layerOptions = options
        sink = QgsVectorFileWriter.create(
            str(path), rows.fields, rows.kind, rows.crs, context.transformContext(), settings
        )
        try:
            if sink.hasError() != QgsVectorFileWriter.WriterError.NoError:
                raise QgsProcessingException(sink.errorMessage())
            fill(sink, batches)
        finally:
            # Much of the file is written only as its sink goes.
            with gdal_errors(UNWRITABLE, path=self.shown):
                del sink
        for ending in (path.suffix.lower(), f"{path.suffix}.csv", f"{path.suffix}.json"):
            written = path.with_suffix(ending)
            # OGR and QGIS change some endings.
            if written.exists() and not path.exists():
                written.rename(path)


def fill(sink: Any, batches: Iterable[list[Any]]) -> None:
    try:
        for batch in batches:
            if not sink.addFeatures(batch, QgsFeatureSink.Flag.FastInsert):
                raise QgsProcessingException(sink.lastError())
    finally:
        # An exception's traceback would keep the sink, and its file, open.
        del sink


def _cut(text: str, size: Any) -> str:
    return text.encode(errors="replace")[:size].decode(errors="ignore")


def _free_name(name: str, taken: Sequence[str], size: Any = None) -> str:
    lower = {other.lower() for other in taken}
    endings = chain([""], (f"_{number}" for number in count(2)))
    names = (_cut(name, size and size - len(ending)) + ending for ending in endings)
    return next(free for free in names if free.lower() not in lower)
