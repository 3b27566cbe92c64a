"""What a satellite file's name says about it."""

from __future__ import annotations

import re
from dataclasses import dataclass
from enum import Enum
from pathlib import Path
from typing import Optional

from ...core.time.filenames import clock_in_name, instant_of
from .archives import Member
from .bands import ABI, AHI, MTSAT, RED


class SatelliteFormat(Enum):
    HSD = "Himawari Standard Data"
    ABI = "GOES-R ABI"
    PTREE = "JAXA P-Tree"
    CERES = "CEReS"
    HRIT = "JMA HRIT"
    GEOTIFF = "GeoTIFF"


@dataclass(frozen=True)
class Entry:
    """One band of one file.

    `slot` is the instant in its name. Files of one `format` and `source` go into one stack. `segment` is
    (k, of n). A file in an archive is its `member`.
    """

    path: Path
    format: SatelliteFormat
    source: str
    area: str
    band: int
    wavelength: float
    slot: float
    segment: tuple[int, int] = (1, 1)
    member: Optional[Member] = None

    @property
    def file(self) -> Path:
        """The one on the disk."""
        return self.member.archive if self.member else self.path


CERES_BANDS = {
    "ext.01": 3,
    **{f"vis.{number:02d}": band for number, band in enumerate((1, 2, 4), start=1)},
    **{f"sir.{number:02d}": band for number, band in enumerate((5, 6), start=1)},
    **{f"tir.{number:02d}": band for number, band in enumerate((13, 14, 15, 16, *range(7, 13)), start=1)},
}

_GOES_POSITIONS = {"16": "GOES-East", "19": "GOES-East", "17": "GOES-West", "18": "GOES-West"}
_FLAGS = re.IGNORECASE | re.ASCII
_COPY = r"[^.]*"  # what browsers and file managers add to a second copy
_HSD = re.compile(
    rf"HS_H\d\d_(\d{{8}})_(\d{{4}})_B(\d\d)_(\w{{4}})_R\d\d_S(\d\d)(\d\d){_COPY}\.DAT{_COPY}(?:\.bz2|\.gz)?$",
    _FLAGS,
)
_ABI = re.compile(
    r"ABI-L(?:1b-Rad|2-(M?)CMIP)(F|C|M[12])-M\d(?:C(\d\d))?_G(\d\d)_s(\d{13}).*\.(?:nc4?|tiff?)$", _FLAGS
)
_PTREE = re.compile(rf"NC_H\d\d_(\d{{8}})_(\d{{4}})_R\d\d_(\w{{4}})\.\d{{5}}_(\d{{5}}){_COPY}\.nc$", _FLAGS)
_CERES = re.compile(rf"(\d{{12}})\.([a-z]{{3}}\.\d\d)\.fld\.geoss{_COPY}(?:\.bz2|\.gz)?$", _FLAGS)
_HRIT_SCAN = r"DK(?P<area>0[1-3])(?P<channel>VIS|IR[1-4])"
_HRIT_END = rf"(?:_(?P<number>\d{{2,3}})(?!\d))?{_COPY}(?:\.(?:hrit|dat|bin){_COPY})?(?:\.bz2|\.gz)?$"
_HRIT = (
    re.compile(rf"IMG_{_HRIT_SCAN}_(?P<day>\d{{8}})(?P<clock>\d{{4}}){_HRIT_END}", _FLAGS),
    re.compile(rf"HRIT_MTSAT(?:1R?|2)_(?P<day>\d{{8}})_(?P<clock>\d{{4}})_{_HRIT_SCAN}{_HRIT_END}", _FLAGS),
)
_HRIT_SEGMENTS = {"01": 10, "02": 5, "03": 5}
"""Of the full disk, and of its northern and southern halves."""
_BAND = re.compile(
    r"(?<![a-z])(?:(?P<prefix>band|ch|b|c|albedo|tbb)[-_ ]?(?P<number>\d\d?)"
    r"|t?ir[-_]?(?P<infrared>\d{0,3})|wv[-_]?\d{0,3})(?![a-z0-9])",
    _FLAGS,
)
# MTSAT numbers its infrared channels; GK-2A and Meteosat name them in tenths of a µm.
_INFRARED_BANDS = {0: 13, 1: 13, 2: 15, 105: 13, 108: 13, 120: 15, 123: 15}
_UNUSED_BAND = 8


def parse_name(path: Path) -> list[Entry]:
    """The bands that a file holds, going by its name; none for a stray."""
    for pattern, parse in ((_HSD, _hsd), (_ABI, _abi), (_PTREE, _ptree), (_CERES, _ceres)):
        match = pattern.search(path.name)
        if match:
            return parse(path, *match.groups())
    for pattern in _HRIT:
        if match := pattern.search(path.name):
            return _hrit(path, **match.groupdict())
    return _geotiff(path) if path.suffix.lower() in (".tif", ".tiff") else []


def hsd_entry(path: Path, area: str, band: int, slot: float, segment: tuple[int, int]) -> Entry:
    """The Japan and target areas are scanned four times in a slot, and numbered so."""
    area = area.upper()
    if re.fullmatch(r"(JP|R3)0[1-4]", area):
        area, slot = area[:2], slot + 150 * (int(area[3]) - 1)
    return Entry(path, SatelliteFormat.HSD, "", area, band, AHI[band - 1], slot, segment)


def _hsd(path: Path, day: str, clock: str, band: str, area: str, number: str, total: str) -> list[Entry]:
    slot = instant_of(day, clock)
    if slot is None or not 1 <= int(band) <= len(AHI) or not 1 <= int(number) <= int(total):
        return []
    return [hsd_entry(path, area, int(band), slot, (int(number), int(total)))]


def _abi(path: Path, multiband: str, area: str, band: Optional[str], number: str, stamp: str) -> list[Entry]:
    slot = instant_of(stamp[:7], stamp[7:])
    if slot is None or multiband or not 1 <= int(band or 0) <= len(ABI) or "_DQF" in path.name.upper():
        return []
    source, channel = _GOES_POSITIONS.get(number, f"GOES-{number}"), int(band or 0)
    return [Entry(path, SatelliteFormat.ABI, source, area.upper(), channel, ABI[channel - 1], slot)]


def _ptree(path: Path, day: str, clock: str, area: str, lines: str) -> list[Entry]:
    slot = instant_of(day, clock)
    if slot is None:
        return []
    bands = (*range(1, 7), 13, 15)
    return [
        Entry(path, SatelliteFormat.PTREE, lines, area.upper(), band, AHI[band - 1], slot) for band in bands
    ]


def _ceres(path: Path, stamp: str, channel: str) -> list[Entry]:
    slot, band = instant_of(stamp[:8], stamp[8:]), CERES_BANDS.get(channel.lower())
    if slot is None or band is None:
        return []
    return [Entry(path, SatelliteFormat.CERES, "", "FLDK", band, AHI[band - 1], slot)]


def _hrit(path: Path, area: str, channel: str, day: str, clock: str, number: Optional[str]) -> list[Entry]:
    """The two MTSATs are one source: one stood in for the other, under the same names."""
    slot, part = instant_of(day, clock), int(number or 0)
    if slot is None:
        return []
    segment = (part, max(part, _HRIT_SEGMENTS[area])) if part else (1, 1)
    return [Entry(path, SatelliteFormat.HRIT, "", f"DK{area}", *MTSAT[channel.upper()], slot, segment)]


def _geotiff(path: Path) -> list[Entry]:
    """The name's other letters tell products apart, such as an image from its cloud mask."""
    named = clock_in_name(path.stem)
    if named is None:
        return []
    rest, slot = named.rest, named.instant
    match = _BAND.search(rest)
    band, table = 0, AHI
    if match and match["number"]:
        band, table = int(match["number"]), ABI if match["prefix"].lower() == "c" else AHI
    elif match and match["infrared"] is not None:
        band = _INFRARED_BANDS.get(int(match["infrared"] or 0), _UNUSED_BAND)
    elif match:
        band = _UNUSED_BAND
    if band > len(table):
        return []
    product = " ".join(re.findall(r"[^\W\d_]+", _BAND.sub(" ", rest).lower()))
    return [Entry(path, SatelliteFormat.GEOTIFF, "", product, band, table[band - 1] if band else RED, slot)]
