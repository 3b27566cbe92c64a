"""The header of JMA's HRIT files: the records of the CGMS's LRIT/HRIT format, and JMA's own from 128 on."""

from __future__ import annotations

import math
import re
import struct
from dataclasses import dataclass
from pathlib import Path
from typing import Callable

import numpy as np

from ...core.base.arrays import Array
from ...core.base.messages import InputError, Message
from .headers import LONGEST_HEADER, PLAUSIBLE_MJD, Implausible, Navigation, checking, from_mjd, require

_PRIMARY = struct.Struct(">BHBIQ")
_STRUCTURE, _NAVIGATION, _CALIBRATION, _KEY = 1, 2, 3, 7
_SEGMENT, _COMPENSATION, _LINE_TIMES = 128, 130, 131
_ORBIT_AND_EARTH = (42164000.0, 6378169.0, 6356583.8)
"""Metres: the format's fixed distance from the Earth's centre, and its two radii."""
_LARGEST_SIDE = 22000
_LONGEST_SCAN_DAYS = 1 / 24
_LARGEST_COMPENSATION = 1.1e-3
"""Radians, or 40 km. Offsets that differ by more do not count from the same corner."""
_NUMBER = r"\s*([-+]?\d+\.?\d*(?:[eE][-+]?\d+)?)\s*"
_MISSING_COUNT = 65535


@dataclass(frozen=True)
class CountTable:
    """Albedo (0–1) or kelvin at some rising counts, with straight lines between them."""

    kelvin: bool
    counts: tuple[float, ...]
    values: tuple[float, ...]


@dataclass(frozen=True, eq=False)
class HritHeader:
    """Lines count from 0 in the whole image, which is a full disk or a half.

    `line_times` has rows of (line, instant). `compensation` has rows of (line, columns, lines): how far right
    and down the image lies from where `navigation` puts it.
    """

    length: int
    columns: int
    lines: int
    segment: tuple[int, int]
    first_line: int
    navigation: Navigation
    calibration: CountTable
    line_times: Array
    compensation: Array


def read_header(take: Callable[[int], bytes], path: Path) -> HritHeader:
    """Parse and check the header that `take` gives, a number of bytes at a time."""
    *opening, length, _ = _PRIMARY.unpack(take(_PRIMARY.size))
    if opening != [0, _PRIMARY.size, 0]:
        raise InputError("{name} is not an HRIT image; download it again.", name=path.name)
    with checking(path):
        require(_PRIMARY.size < length <= LONGEST_HEADER, Message("its header has an impossible length"))
        records = _records(take(length - _PRIMARY.size))
        bits, columns, lines, compression = struct.unpack_from(">BHHB", records.get(_STRUCTURE, b""))
        if compression or any(records.get(_KEY, b"")):
            raise InputError(
                "{name} is still coded as it was broadcast; decode it with the receiving station's software, "
                "or get it from an archive.",
                name=path.name,
            )
        number, total, first = struct.unpack_from(">BBH", records.get(_SEGMENT, bytes(4)))
        # A whole image is segment 0.
        number, total = (number, max(number, total)) if number else (1, 1)
        first_line = first - 1 if first > 1 and total > 1 else (number - 1) * lines
        require(
            bits == 16
            and 0 < columns <= _LARGEST_SIDE
            and 0 < lines * (total - number + 1) <= _LARGEST_SIDE - first_line,
            Message("the sizes in its header are impossible or disagree"),
        )
        view = _navigation(records.get(_NAVIGATION, b""))
        times = _by_line(records.get(_LINE_TIMES, b""), ("TIME",), first_line, lines)
        offsets = _by_line(records.get(_COMPENSATION, b""), ("COFF", "LOFF"), first_line, lines)
        return HritHeader(
            length=length,
            columns=columns,
            lines=lines,
            segment=(number, total),
            first_line=first_line,
            navigation=view,
            calibration=_calibration(records.get(_CALIBRATION, b"").decode("latin-1")),
            line_times=_line_times(times),
            compensation=_compensation(offsets, view),
        )


def _records(content: bytes) -> dict[int, bytes]:
    """Each opens with its type and its length."""
    records = {}
    while content:
        kind, length = struct.unpack_from(">BH", content)
        if not 3 <= length <= len(content):
            raise struct.error
        records[kind], content = content[3:length], content[length:]
    return records


def _navigation(record: bytes) -> Navigation:
    name, across, down, column, line = struct.unpack_from(">32s4i", record)
    named = re.match(rf"\s*GEOS\({_NUMBER}\)", name.decode("latin-1"), re.IGNORECASE)
    longitude = float(named[1]) if named else math.nan
    require(
        abs(longitude) <= 360 and 1e6 < across == down < 2e8 and abs(column) + abs(line) < 4 * _LARGEST_SIDE,
        Message("its navigation is impossible"),
    )
    return Navigation(longitude, math.radians(65536 / across), column, line, *_ORBIT_AND_EARTH)


def _calibration(text: str) -> CountTable:
    unit = re.search(r"_UNIT:=\s*(KELVIN|ALBEDO\s*\(%\))", text, re.IGNORECASE)
    table = {int(count): float(value) for count, value in re.findall(rf"(?<!\w)(\d{{1,5}}):={_NUMBER}", text)}
    # A last row carries the last value on to 65535, through counts that the sensor cannot give.
    counts = sorted(count for count in table if count < _MISSING_COUNT)
    if unit is None or len(counts) < 2 or not all(-50 < value < 500 for value in table.values()):
        raise Implausible(Message("its calibration is impossible"))
    kelvin = unit[1].upper() == "KELVIN"
    return CountTable(kelvin, tuple(counts), tuple(table[count] / (1 if kelvin else 100) for count in counts))


def _by_line(record: bytes, keys: tuple[str, ...], first_line: int, lines: int) -> Array:
    """Rows of a line and its values, from text such as ``LINE:=1 TIME:=54365.022558``."""
    pattern = "".join(f"{key}:={_NUMBER}" for key in ("LINE", *keys))
    rows = np.array(re.findall(pattern, record.decode("latin-1")), float).reshape(-1, 1 + len(keys))
    rows = rows[np.argsort(rows[:, 0], kind="stable")]
    rows = rows[np.isfinite(rows).all(axis=1)]
    # A segment may count its lines from its own first.
    rows[:, 0] += first_line - 1 if (rows[:, 0] <= lines).all() else -1
    return rows


def _line_times(rows: Array) -> Array:
    rows = rows[(rows[:, 1] > PLAUSIBLE_MJD[0]) & (rows[:, 1] < PLAUSIBLE_MJD[1])]
    require(len(rows) > 0, Message("its times are impossible"))
    rows = rows[np.abs(rows[:, 1] - np.sort(rows[:, 1])[len(rows) // 2]) < _LONGEST_SCAN_DAYS]
    return np.column_stack([rows[:, 0], from_mjd(rows[:, 1])])


def _compensation(rows: Array, view: Navigation) -> Array:
    rows = rows - (0, view.column_offset, view.line_offset)
    rows = rows[np.abs(rows[:, 1:]).max(axis=1) * view.step <= _LARGEST_COMPENSATION]
    return rows if len(rows) else np.zeros((1, 3))
