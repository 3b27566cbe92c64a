"""The variables of a NetCDF file as they are stored, without GDAL's guesses about its grid."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Optional

import numpy as np
from osgeo import gdal

from ....core.arrays import Array
from ....core.messages import InputError, phrase
from ....core.window import Window
from ..gdal_errors import gdal_errors

_UNREADABLE = phrase("{name} is truncated or damaged ({cause}); download it again.")


class NetcdfFile:
    def __init__(self, path: Path) -> None:
        self._name = path.name
        with self._reading():
            flags = gdal.OF_MULTIDIM_RASTER | gdal.OF_VERBOSE_ERROR
            self._group = gdal.OpenEx(str(path), flags, ["netCDF"]).GetRootGroup()
            self.names: list[str] = self._group.GetMDArrayNames(["SHOW_ALL=YES"]) or []

    @contextmanager
    def _reading(self) -> Iterator[None]:
        with gdal_errors(_UNREADABLE, name=self._name):
            yield

    def _variable(self, name: str) -> Any:
        if name not in self.names:
            raise InputError(
                "{name} has no variable {variable}; download the whole file.", name=self._name, variable=name
            )
        return self._group.OpenMDArray(name)

    def shape(self, name: str) -> tuple[int, ...]:
        with self._reading():
            return tuple(dimension.GetSize() for dimension in self._variable(name).GetDimensions())

    def number(self, name: str) -> float:
        """A variable that holds one value."""
        return float(self.read(name).flat[0])

    def read(self, name: str, window: Optional[Window] = None) -> Array:
        """Scaled values as float64, NaN where missing."""
        with self._reading():
            variable = self._variable(name)
            corner = window and [int(window.row), int(window.col)]
            raw = variable.ReadAsArray(corner, window and [int(window.height), int(window.width)])
            values = raw.astype(np.float64) * (variable.GetScale() or 1.0) + (variable.GetOffset() or 0.0)
            fills = [
                attribute.ReadAsDouble()
                for attribute in variable.GetAttributes()
                if attribute.GetName() == "missing_value"
            ]
            fill = variable.GetNoDataValueAsDouble()
        return np.where(np.isin(raw, fills if fill is None else [*fills, fill]), np.nan, values)

    def close(self) -> None:
        self._group = None
