"""Bands of many files, read on one grid."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Optional

import numpy as np

from ...base.arrays import Array
from ...base.messages import Feedback, InputError
from ...base.window import Window
from ...series.grids.limits import RangeFilter
from ..grid import WGS84, BaseGrid, Extent, OwnGrid
from .source import GridFile, GridReader

_OPEN_FILES = 2


def output_grid(file: GridFile, extent: Optional[Extent], margin: int = 1) -> BaseGrid:
    """A file's cells that EXTENT touches and a `margin`, with longitudes from −180° if they allow."""
    grid = file.grid
    around = _columns_around(grid)
    if around and grid.width >= around:
        middle = 0.0
        if extent is not None:
            x, y = (extent.west + extent.east) / 2, (extent.south + extent.north) / 2
            middle = float(
                np.nan_to_num(grid.projections.transform(np.array(x), np.array(y), extent.crs, WGS84)[0])
            )
        west, step = grid.geotransform[:2]
        grid = grid.crop(Window(0, int(np.ceil((middle - 180 - west) / step - 0.501)), grid.height, around))
    if extent is not None:
        window = grid.covering(extent)
        if not window.size:
            raise InputError("EXTENT does not overlap {name}; check the extent and its CRS.", name=file.name)
        grid = grid.crop(window.grown(margin) & grid.window)
    if grid.is_geographic and grid.extent.west >= 179:
        grid = replace(grid, geotransform=(grid.geotransform[0] - 360, *grid.geotransform[1:]))
    return grid


def _columns_around(grid: BaseGrid) -> int:
    """How many of a grid's columns would go round the Earth; 0 if no whole number would."""
    _, step, shear, *_ = grid.geotransform
    columns = 360 / step if grid.is_geographic and step > 0 and not shear else 0
    return round(columns) if abs(columns - round(columns)) < 0.05 else 0


class Mosaic:
    """Files whose cells line up with those of `grid`. Only the last few that were read stay open."""

    def __init__(self, files: Sequence[GridFile], grid: OwnGrid, feedback: Feedback) -> None:
        self.files, self.grid, self._fills = files, grid, RangeFilter(feedback)
        self._open: dict[int, GridReader] = {}
        self._places = {own: self._place(own) for own in {file.grid for file in files}}

    def _place(self, own: BaseGrid) -> Window:
        """Where the output lies among a file's cells."""
        row, col = self.grid.height // 2, self.grid.width // 2
        cell = self.grid.crop(Window(row, col, 1, 1))
        x, y = cell.xy(0, 0)
        rows, cols = own.locate(x, y, cell.crs)
        steps = np.array([own.geotransform, cell.geotransform])[:, [1, 2, 4, 5]]
        drift = np.abs(steps[0] - steps[1]).max() / np.abs(steps[1]).max() * max(row, col, 1)
        misfit = max(abs(rows - np.round(rows)), abs(cols - np.round(cols)), drift)
        if not (own.projections.same_crs(own.crs, cell.crs) and misfit < 0.05):
            raise InputError(
                "{name} has other cells than {first}; import them separately, or warp them to one grid.",
                name=next(file.name for file in self.files if file.grid == own),
                first=self.files[0].name,
            )
        return self.grid.window.moved(round(float(rows)) - row, round(float(cols)) - col)

    def _parts(self, own: BaseGrid, window: Window) -> list[tuple[Window, Window]]:
        """Each part of a file that a window of the output needs, and that window among the file's cells."""
        place, around = self._places[own], _columns_around(own)
        turns = (window.moved(place.row, place.col + shift) for shift in sorted({-around, 0, around}))
        return [(wanted & own.window, wanted) for wanted in turns if (wanted & own.window).size]

    def report_cover(self, feedback: Feedback) -> None:
        """Warn of files that lack some of the output's cells."""
        whole = self.grid.window
        short = {
            own for own in self._places if sum(part.size for part, _ in self._parts(own, whole)) < whole.size
        }
        names = [file.name for file in self.files if file.grid in short]
        if names:
            feedback.warn(
                "{count} files, such as {name}, cover only part of the area of {first}; the rest is nodata.",
                count=len(names),
                name=names[0],
                first=self.files[0].name,
            )

    def reader(self, file: int) -> GridReader:
        reader = self._open.pop(file, None) or self.files[file].open()
        self._open[file] = reader
        while len(self._open) > _OPEN_FILES:
            self._open.pop(next(iter(self._open))).close()
        return reader

    def read(self, window: Window, files: Array, bands: Array) -> Array:
        """(bands, rows, columns) for pairs of a file's number and a band's."""
        values = np.full((len(files), *window.shape), np.nan, np.float32)
        for file in np.unique(files).tolist():
            chosen = np.flatnonzero(files == file)
            for part, wanted in self._parts(self.files[file].grid, window):
                cells = self.reader(file).read(part, bands[chosen].tolist())
                self._fills.clear(cells, [0], self.files[file].name)
                values[(chosen, *part.inside(wanted))] = cells
            self.reader(file).release(bands[chosen].tolist())
        return values

    def close(self) -> None:
        while self._open:
            self._open.popitem()[1].close()
