"""The header of Himawari Standard Data (JMA's User's Guide, versions 1.1 to 1.3)."""

from __future__ import annotations

import math
import struct
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Callable

from ...core.base.messages import InputError, Message
from ...core.base.units import DAY
from .bands import AHI, LAST_REFLECTIVE_BAND
from .headers import LONGEST_HEADER, PLAUSIBLE_MJD, Navigation, checking, from_mjd, require

_FIRST_BLOCK = 282
_BLOCKS = 11
_LARGEST_SIDE = 22000
_LONGEST_SCAN_DAYS = 1 / 24


@dataclass(frozen=True)
class RadianceCalibration:
    """Radiance is `slope` × count + `intercept`, in W/m²/sr/µm; `wavelength` is µm.

    `terms` is the factor to albedo for bands 1–6, else the three that correct the effective temperature.
    """

    band: int
    wavelength: float
    bits: int
    slope: float
    intercept: float
    terms: tuple[float, ...]


@dataclass(frozen=True)
class HsdHeader:
    """`scan_times` are (line, instant). They and `first_line` count lines from 0 in the whole scan."""

    length: int
    order: str
    area: str
    slot: float
    columns: int
    lines: int
    compression: int
    segment: tuple[int, int]
    first_line: int
    navigation: Navigation
    calibration: RadianceCalibration
    scan_times: tuple[tuple[int, float], ...]
    synthetic: bool


def read_header(take: Callable[[int], bytes], path: Path) -> HsdHeader:
    """Parse and check the header that `take` gives, a number of bytes at a time."""
    content = take(6)
    order = ">" if content[5] else "<"
    if struct.unpack(order + "BHHB", content)[:3] != (1, _FIRST_BLOCK, _BLOCKS):
        raise InputError("{name} is not Himawari Standard Data; download it again.", name=path.name)
    content += take(_FIRST_BLOCK - len(content))
    (length,) = struct.unpack_from(order + "I", content, 70)
    with checking(path):
        require(_FIRST_BLOCK < length <= LONGEST_HEADER, Message("its header has an impossible length"))
        return _parse(_Blocks(content + take(length - _FIRST_BLOCK), order), length)


class _Blocks:
    def __init__(self, content: bytes, order: str) -> None:
        self.order = order
        self._blocks: list[bytes] = []
        for expected in range(1, _BLOCKS + 1):
            number, length = struct.unpack_from(order + ("BI" if expected == 10 else "BH"), content)
            if number != expected or length > len(content):
                raise struct.error
            self._blocks.append(content[:length])
            content = content[length:]

    def fields(self, number: int, offset: int, layout: str) -> tuple[Any, ...]:
        return struct.unpack_from(self.order + layout, self._blocks[number - 1], offset)


def _parse(blocks: _Blocks, length: int) -> HsdHeader:
    area, clock, start, end, data_length = blocks.fields(1, 38, "4s2xHdd12xI")
    bits, columns, lines, compression = blocks.fields(2, 3, "HHHB")
    total, number, first_line = blocks.fields(7, 3, "BBH")
    require(
        bits == 16
        and 0 < columns <= _LARGEST_SIDE
        and min(lines, first_line) > 0
        and first_line - 1 + lines * (total - number + 1) <= _LARGEST_SIDE + total
        and 1 <= number <= total
        and (compression in (1, 2) or (compression == 0 and data_length == 2 * columns * lines)),
        Message("the sizes in its header are impossible or disagree"),
    )
    require(
        PLAUSIBLE_MJD[0] < start <= end < min(start + _LONGEST_SCAN_DAYS, PLAUSIBLE_MJD[1]),
        Message("its times are impossible"),
    )
    time_of_day = 3600 * (clock // 100) + 60 * (clock % 100)
    return HsdHeader(
        length=length,
        order=blocks.order,
        area=area.decode("ascii", "replace").strip("\0 "),
        slot=round((from_mjd(start) - time_of_day) / DAY) * DAY + time_of_day,
        columns=columns,
        lines=lines,
        compression=compression,
        segment=(number, total),
        first_line=first_line - 1,
        navigation=_navigation(blocks),
        calibration=_calibration(blocks),
        scan_times=_scan_times(blocks, start, end),
        synthetic=blocks.fields(1, 22, "9s") == (b"SYNTHETIC",),
    )


def _navigation(blocks: _Blocks) -> Navigation:
    longitude, across, down, column, line, distance, equator, pole = blocks.fields(3, 3, "dIIffddd")
    require(
        abs(longitude) <= 360
        and 1e6 < across == down < 2e8
        and abs(column) + abs(line) < 4 * _LARGEST_SIDE
        and 42000 < distance < 42300
        and 6300 < pole <= equator < 6400,
        Message("its navigation is impossible"),
    )
    step = math.radians(65536 / across)
    return Navigation(longitude, step, column, line, 1000 * distance, 1000 * equator, 1000 * pole)


def _calibration(blocks: _Blocks) -> RadianceCalibration:
    band, wavelength, bits, slope, intercept = blocks.fields(5, 3, "HdH4xdd")
    terms = blocks.fields(5, 35, "ddd")
    if band <= LAST_REFLECTIVE_BAND:
        terms, updated = terms[:1], blocks.fields(5, 51, "dd")
        # Versions before 1.3 have zeros here.
        slope, intercept = updated if any(updated) else (slope, intercept)
    require(
        1 <= band <= len(AHI)
        and 0.4 < wavelength < 15
        and 8 <= bits <= 16
        and all(abs(value) < 1e4 for value in (slope, intercept, *terms))
        and slope != 0
        and any(terms),
        Message("its calibration is impossible"),
    )
    return RadianceCalibration(band, wavelength, bits, slope, intercept, terms)


def _scan_times(blocks: _Blocks, start: float, end: float) -> tuple[tuple[int, float], ...]:
    (count,) = blocks.fields(9, 3, "H")
    swaths = (blocks.fields(9, 5 + 10 * index, "Hd") for index in range(count))
    sound = sorted((line - 1, from_mjd(day)) for line, day in swaths if abs(day - start) < _LONGEST_SCAN_DAYS)
    return tuple(sound) or ((0, from_mjd((start + end) / 2)),)
