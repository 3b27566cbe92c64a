"""A table that is to be written, as column arrays or as QGIS's features."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Callable, Optional

from qgis.core import QgsFeature, QgsWkbTypes

from ....core.base.arrays import Array
from ....core.base.messages import Feedback
from ....files.tables.columns import Places, stored_cells

_FEATURES_AT_ONCE = 500
"""More would outlive the garbage collector's cheap passes."""
_ROWS_AT_ONCE = 1 << 13


@dataclass(frozen=True, eq=False)
class Rows:
    """`shapes` gives some rows' geometries, of one `kind` and in `crs`; they may be the points of `places`.

    `copied` gives some rows of the fields that come before `columns`, in QGIS's own types.
    """

    fields: Any
    columns: Sequence[Array]
    kind: Any
    crs: Any
    shapes: Callable[[slice], list[Any]]
    progress: Feedback
    places: Optional[Places] = None
    copied: Optional[Callable[[slice], list[list[Any]]]] = None

    @property
    def indexed(self) -> bool:
        """Rows that share a few places gain nothing from a spatial index, which is slow to make."""
        return self.kind != QgsWkbTypes.Type.NoGeometry and self.places is None

    def __len__(self) -> int:
        return len(self.columns[0])

    def batches(self, size: int = _ROWS_AT_ONCE) -> Iterator[slice]:
        for first in range(0, len(self), size):
            self.progress.progress(first / len(self))
            yield slice(first, first + size)

    def features(self, text: Callable[[str], str] = str) -> Iterator[list[Any]]:
        """`text` makes each text fit a format."""
        for rows in self.batches(_FEATURES_AT_ONCE):
            copied = self.copied(rows) if self.copied else []
            cells = [[text(cell) if type(cell) is str else cell for cell in column] for column in copied]
            cells += [stored_cells(column[rows], None, text) for column in self.columns]
            features = [QgsFeature() for _ in cells[0]]
            for feature, row in zip(features, zip(*cells)):
                feature.setAttributes(list(row))
            for feature, shape in zip(features, self.shapes(rows)):
                feature.setGeometry(shape)
            yield features
