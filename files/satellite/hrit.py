"""JMA's HRIT images of MTSAT-1R and MTSAT-2."""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from ...core.base.arrays import Array
from ...core.base.messages import InputError
from ...core.base.window import Window
from .band_image import TEMPERATURE, BandImage, Hints, ImageMetadata, truncated
from .bands import AHI
from .binary import CountFile
from .hrit_header import CountTable, read_header
from .names import Entry

_SATELLITES = {140.0: "MTSAT-1R", 140.25: "MTSAT-1R", 145.0: "MTSAT-2", 140.7: "Himawari"}
"""Only its longitude tells which satellite took an image. Himawari's HRIT kept MTSAT's names for files."""


class HritImage(BandImage):
    """`grid` is the nominal one, onto which each line is moved by the whole pixels of its compensation."""

    def __init__(self, entry: Entry, hints: Hints) -> None:
        self._file = CountFile(entry.path, entry.member)
        try:
            self._header = header = read_header(self._file.take, entry.path)
            size = self._file.size
            if size is not None and size < header.length + 2 * header.columns * header.lines:
                raise truncated(entry.path)
        except InputError:
            self.close()
            raise
        (number, total), view = header.segment, header.navigation
        self.grid = view.grid(header.first_line + header.lines * (total - number + 1), header.columns)
        self.part = self._part()
        satellite = _SATELLITES.get(view.longitude, "MTSAT")
        wavelength = AHI[entry.band - 1] if satellite == "Himawari" else entry.wavelength
        credits = (f"{satellite} data of the Japan Meteorological Agency (JMA)",)
        if header.calibration.kelvin:
            self.facts = ImageMetadata(TEMPERATURE, wavelength, view.longitude, None, credits)
        else:
            self.facts = ImageMetadata("toa_albedo", wavelength, view.longitude, "excluded", credits)

    def _shifts(self, lines: Array) -> tuple[Array, Array]:
        """The columns and the lines to add to a nominal position, to find it in the file."""
        known, *shifts = self._header.compensation.T
        right, down = (np.floor(np.interp(lines, known, shift) + 0.5).astype(int) for shift in shifts)
        return right, down

    def _part(self) -> Window:
        header = self._header
        (number, total), edges = header.segment, header.first_line + np.array([0, header.lines])
        top, bottom = (edges - self._shifts(edges)[1]).tolist()
        # The next segment's shift may be rounded the other way, which must leave no empty line.
        bottom += bool(header.compensation[:, 2].any())
        top, bottom = 0 if number == 1 else top, self.grid.height if number == total else bottom
        return Window(top, 0, bottom - top, header.columns) & self.grid.window

    def read(self, window: Window) -> Array:
        header = self._header
        rows, cols = np.arange(window.row, window.bottom), np.arange(window.col, window.right)
        right, down = self._shifts(rows)
        lines = np.clip(rows + down - header.first_line, 0, header.lines - 1)
        first = int(lines.min())
        held = Window(first, 0, int(lines.max()) - first + 1, header.columns)
        counts = self._file.counts(header.length, header.columns, ">", held)
        table = _value_of_each_count(header.calibration)
        values = np.full(window.shape, np.nan, np.float32)
        for shift in np.unique(right).tolist():
            alike, source = right == shift, window.moved(0, shift) & Window(window.row, 0, *held.shape)
            start = source.col - shift - window.col
            found = counts[lines[alike] - first, source.col : source.right]
            values[alike, start : start + source.width] = table.take(found, mode="clip")
        # The spare line of `_part` repeats the last, but nothing lies beyond the whole image.
        values[(rows + down < 0) | (rows + down >= self.grid.height)] = np.nan
        values[self._in_space(rows, cols)] = np.nan
        return values

    def _in_space(self, rows: Array, cols: Array) -> Array:
        """The files have ordinary counts there."""
        view = self._header.navigation
        east, south = (cols + 1 - view.column_offset) * view.step, (rows + 1 - view.line_offset) * view.step
        stretched = np.tan(south) * view.equator / view.pole
        limb = (1 + stretched**2) * (1 - (view.equator / view.distance) ** 2)
        return np.cos(east) ** 2 < limb[:, None]

    def scan_time(self, window: Window) -> float:
        """Beyond a segment's own lines, the scan goes on at the same pace."""
        lines, times = self._header.line_times.T
        rows = np.arange(window.row, window.bottom)
        pace = (times[-1] - times[0]) / max(lines[-1] - lines[0], 1)
        beyond = rows - np.clip(rows, lines[0], lines[-1])
        return float((np.interp(rows, lines, times) + pace * beyond).mean())

    def verify(self) -> None:
        self._file.verify()

    def close(self) -> None:
        self._file.close()


@lru_cache(maxsize=16)
def _value_of_each_count(table: CountTable) -> Array:
    """Ends with NaN, for the counts beyond the table."""
    values = np.interp(np.arange(table.counts[-1] + 1), table.counts, table.values, left=np.nan)
    return np.append(values, np.nan).astype(np.float32)
