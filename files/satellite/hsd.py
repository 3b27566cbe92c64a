"""Himawari Standard Data."""

from __future__ import annotations

from contextlib import closing
from functools import lru_cache
from pathlib import Path

import numpy as np

from ...core.base.arrays import Array
from ...core.base.messages import InputError
from ...core.base.window import Window
from ...core.sky.satellite.radiometry import effective_temperature, planck_constants
from .band_image import TEMPERATURE, BandImage, Hints, ImageMetadata, truncated
from .bands import LAST_REFLECTIVE_BAND
from .binary import CountFile
from .hsd_header import RadianceCalibration, read_header
from .names import Entry, hsd_entry

_FIRST_FLAG_COUNT = 65534
_BZIP2 = 2
_SYNTHETIC = "Synthetic images, in the format of the Japan Meteorological Agency (JMA)"


class HsdImage(BandImage):
    def __init__(self, entry: Entry, hints: Hints) -> None:
        self._file = CountFile(entry.path, entry.member)
        try:
            self._header = header = read_header(self._file.take, entry.path)
            if header.compression:
                self._file.unpack(bzip2=header.compression == _BZIP2)
            size = self._file.size
            if size is not None and size < header.length + 2 * header.columns * header.lines:
                raise truncated(entry.path)
        except InputError:
            self.close()
            raise
        number, total = header.segment
        self.grid = header.navigation.grid(
            header.first_line + header.lines * (total - number + 1), header.columns
        )
        self.part = Window(header.first_line, 0, header.lines, header.columns)
        wavelength, longitude = header.calibration.wavelength, header.navigation.longitude
        credits = (_SYNTHETIC,) if header.synthetic else ()
        if header.calibration.band <= LAST_REFLECTIVE_BAND:
            self.facts = ImageMetadata("toa_albedo", wavelength, longitude, "excluded", credits)
        else:
            self.facts = ImageMetadata(TEMPERATURE, wavelength, longitude, None, credits)

    def read(self, window: Window) -> Array:
        header = self._header
        start = 0 if header.compression else header.length
        counts = self._file.counts(start, header.columns, header.order, window.moved(-header.first_line, 0))
        return _value_of_each_count(header.calibration).take(counts, mode="clip")

    def scan_time(self, window: Window) -> float:
        """The header gives one time for each swath, from its first line on."""
        lines, times = np.array(self._header.scan_times).T
        swaths = np.searchsorted(lines, np.arange(window.row, window.bottom), "right") - 1
        return float(times[np.maximum(swaths, 0)].mean())

    def verify(self) -> None:
        self._file.verify()

    def close(self) -> None:
        self._file.close()


def describe(path: Path) -> Entry:
    """What the header says about a file that has been renamed."""
    with closing(CountFile(path)) as file:
        header = read_header(file.take, path)
    return hsd_entry(path, header.area, header.calibration.band, header.slot, header.segment)


@lru_cache(maxsize=16)
def _value_of_each_count(calibration: RadianceCalibration) -> Array:
    """Ends with NaN, for the counts that flag errors or space."""
    radiance = calibration.slope * np.arange(min(1 << calibration.bits, _FIRST_FLAG_COUNT))
    radiance += calibration.intercept
    if calibration.band <= LAST_REFLECTIVE_BAND:
        values = calibration.terms[0] * radiance
    else:
        effective = effective_temperature(radiance, *planck_constants(calibration.wavelength))
        values = np.polyval(calibration.terms[::-1], effective)
    return np.append(values, np.nan).astype(np.float32)
