"""Satellite files, grouped into series of images."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Callable

from ...core.base.messages import Feedback, InputError
from .abi import AbiImage
from .archives import members
from .band_image import BandImage, Hints
from .ceres import CeresImage
from .geotiff import GeotiffImage
from .hrit import HritImage
from .hsd import HsdImage, describe
from .names import Entry, SatelliteFormat, parse_name
from .ptree import PtreeImage

Image = Sequence[Entry]
"""The segments of one band at one time, with any copies of them."""

_READERS: dict[SatelliteFormat, Callable[[Entry, Hints], BandImage]] = {
    SatelliteFormat.HSD: HsdImage,
    SatelliteFormat.ABI: AbiImage,
    SatelliteFormat.PTREE: PtreeImage,
    SatelliteFormat.CERES: CeresImage,
    SatelliteFormat.HRIT: HritImage,
    SatelliteFormat.GEOTIFF: GeotiffImage,
}
_READ_IN_ARCHIVES = (SatelliteFormat.HSD, SatelliteFormat.HRIT)


@dataclass(frozen=True, eq=False)
class ImageSeries:
    """The images of one band and area, in order of time."""

    images: Sequence[Image]

    @property
    def first(self) -> Entry:
        return self.images[0][0]

    @property
    def origin(self) -> tuple[SatelliteFormat, str]:
        return self.first.format, self.first.source

    @property
    def movable(self) -> bool:
        """Whether its images may show different places."""
        return self.first.format == SatelliteFormat.GEOTIFF or self.first.area in ("R3", "M1", "M2")

    @property
    def slots(self) -> list[float]:
        return [image[0].slot for image in self.images]


def open_band_image(entry: Entry, hints: Hints) -> closing[BandImage]:
    return closing(_READERS[entry.format](entry, hints))


def identify(paths: Iterable[Path], feedback: Feedback) -> tuple[list[Entry], list[Path]]:
    """The bands in satellite files, and the strays. Only archives and renamed ``.DAT`` files are opened."""
    entries, strays = [], []
    for path in paths:
        feedback.check_cancelled()
        found = _archived(path, feedback) or parse_name(path) or _renamed(path)
        if found and path.is_file():
            entries += found
        else:
            strays.append(path)
    return entries, strays


def _archived(path: Path, feedback: Feedback) -> list[Entry]:
    return [
        replace(entry, member=member)
        for member in members(path, feedback)
        for entry in parse_name(member.path)
        if entry.format in _READ_IN_ARCHIVES
    ]


def _renamed(path: Path) -> list[Entry]:
    if not path.name.lower().endswith((".dat", ".dat.bz2")) or not path.is_file():
        return []
    try:
        return [describe(path)]
    except InputError:
        return []


def group(entries: Iterable[Entry]) -> list[ImageSeries]:
    sorted_out: dict[tuple[object, ...], dict[float, list[Entry]]] = defaultdict(lambda: defaultdict(list))
    for entry in entries:
        sorted_out[entry.format, entry.source, entry.area, entry.band][entry.slot].append(entry)
    return [ImageSeries([images[slot] for slot in sorted(images)]) for images in sorted_out.values()]
