"""A NetCDF file's variables, their attributes, and slabs of their values."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Optional

import numpy as np
from osgeo import gdal

from ...core.base.arrays import Array
from ...core.base.window import Window
from ...core.raster.products.source import GridReader
from ...core.series.grids.quantities import Variable
from ..raster.crs import to_wkt
from ..raster.gdal_errors import gdal_quiet
from ..raster.netcdf import NetcdfFile, as_text, text_attributes


@dataclass(frozen=True, eq=False)
class CfVariable(Variable):
    dimensions: tuple[str, ...]
    shape: tuple[int, ...]
    item_bytes: int


class CfFile(NetcdfFile):
    @cached_property
    def variables(self) -> dict[str, CfVariable]:
        """The numeric ones."""
        found = {}
        with self._reading():
            for name in self.names:
                array = self._variable(name)
                if array.GetDataType().GetClass() == gdal.GEDTC_NUMERIC:
                    dimensions = array.GetDimensions()
                    found[name] = CfVariable(
                        name,
                        {**text_attributes(array), "units": as_text(array.GetUnit())},
                        tuple(dimension.GetName() for dimension in dimensions),
                        tuple(dimension.GetSize() for dimension in dimensions),
                        array.GetDataType().GetSize(),
                    )
        return found

    @property
    def attributes(self) -> dict[str, str]:
        with self._reading():
            return text_attributes(self._group)

    def crs(self, name: str) -> Optional[str]:
        """The CRS of a variable's grid mapping."""
        with self._reading(), gdal_quiet():
            srs = self._variable(name).GetSpatialRef()
        return to_wkt(srs) if srs is not None else None


@dataclass(frozen=True, eq=False)
class AxisOrder:
    """Which of a variable's axes are which, and whether its rows run northward and its columns westward.

    `bands` are the steps along the time axis that are used, if not all are.
    """

    variable: str
    x: int
    y: int
    time: Optional[int]
    flipped: tuple[bool, bool]
    bands: Optional[Array] = None


class CfReader(GridReader):
    """A variable as north-up bands. Along any other axis, such as ERA5's ``expver``, the first value wins."""

    def __init__(self, path: Path, layout: AxisOrder) -> None:
        self._file, self._layout = CfFile(path), layout

    def read(self, window: Window, bands: Sequence[int]) -> Array:
        steps = np.asarray(bands) if self._layout.bands is None else self._layout.bands[bands]
        runs = np.split(steps, np.flatnonzero(np.diff(steps) != 1) + 1)
        return np.concatenate([self._read_run(window, run[0], len(run)) for run in runs])

    def _read_run(self, window: Window, first: int, count: int) -> Array:
        layout = self._layout
        counts = list(self._file.variables[layout.variable].shape)
        corner = [0] * len(counts)
        top = counts[layout.y] - window.bottom if layout.flipped[0] else window.row
        left = counts[layout.x] - window.right if layout.flipped[1] else window.col
        corner[layout.y], counts[layout.y] = top, window.height
        corner[layout.x], counts[layout.x] = left, window.width
        axes = [layout.y, layout.x]
        if layout.time is not None:
            corner[layout.time], counts[layout.time] = first, count
            axes.insert(0, layout.time)
        slab = self._file.read(layout.variable, corner, counts, np.float32)
        values, *others = np.moveaxis(slab, axes, range(-len(axes), 0)).reshape(-1, count, *window.shape)
        for other in others:
            values = np.where(np.isnan(values), other, values)
        return np.flip(values, tuple(axis for axis in (1, 2) if layout.flipped[axis - 1]))

    def close(self) -> None:
        self._file.close()
