"""Choosing one satellite, area and band for each output."""

from __future__ import annotations

from bisect import bisect_left, insort
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Optional

import numpy as np

from ...core.base.messages import Feedback, InputError
from ..raster.crs import WGS84, transform
from ..raster.grid import Grid
from .band_image import TEMPERATURE, Hints, ImageMetadata
from .bands import Role, preference, role_of
from .catalogue import Image, ImageSeries, open_band_image
from .names import Entry, SatelliteFormat
from .region import Region

_PROBES = 5
_SLOT_SECONDS = 600.0
_SAME_BAND = 0.05


@dataclass(frozen=True, eq=False)
class Candidate:
    """A series, with what a few of its files say: a typical `grid`, and its `share` of the region."""

    series: ImageSeries
    grid: Grid
    facts: ImageMetadata
    share: float
    lit: bool

    @property
    def worth(self) -> float:
        """Area times duration. Scanning one spot every minute counts no more than every ten."""
        return self.share * len({slot // _SLOT_SECONDS for slot in self.series.slots})


def same_band(first: ImageMetadata, second: ImageMetadata) -> bool:
    if first.wavelength is None or second.wavelength is None:
        return first.quantity == second.quantity
    return first.quantity == second.quantity and abs(first.wavelength / second.wavelength - 1) < _SAME_BAND


def probe(series: ImageSeries, region: Region, hints: Hints, feedback: Feedback) -> Candidate:
    """Look into a few images, spread over time. If none can be opened, the first one's error is raised."""
    seen: list[tuple[Grid, ImageMetadata]] = []
    errors: list[InputError] = []
    for run in np.array_split(np.arange(len(series.images)), _PROBES):
        # The last segment's header gives the end of the scan most exactly.
        images = (sorted(series.images[index], key=lambda entry: -entry.segment[0]) for index in run.tolist())
        for entry in chain.from_iterable(images):
            feedback.check_cancelled()
            try:
                with open_band_image(entry, hints) as picture:
                    if (picture.facts.quantity == TEMPERATURE) == (role_of(entry.band) == Role.VISIBLE):
                        raise wrong_band(entry.path.name)
                    seen.append((picture.grid, picture.facts))
                break
            except InputError as error:
                errors.append(error)
    if not seen:
        raise errors[0]

    def agreement(one: tuple[Grid, ImageMetadata]) -> tuple[int, float]:
        """One odd file must not set the cells or the band for all."""
        alike = sum(one[0].window_of(grid) is not None and same_band(one[1], facts) for grid, facts in seen)
        return alike, region.share(one[0])

    grid, facts = max(seen, key=agreement)
    share = float(np.mean([region.share(grid) for grid, _ in seen]))
    return Candidate(series, grid, facts, share, bool(region.lit(grid, np.array(series.slots)).any()))


def wrong_band(name: str) -> InputError:
    return InputError("{name} does not hold the band that its name says; download it again.", name=name)


def rank(candidates: Sequence[Candidate], by_day: bool) -> list[Candidate]:
    """Best first: over the region, by day, from the richest source, in the reddest band, and the longest."""
    richest: dict[object, float] = {}
    for one in candidates:
        richest[one.series.origin] = max(richest.get(one.series.origin, 0.0), one.worth)

    def order(one: Candidate) -> tuple[object, ...]:
        first = one.series.first
        source = -richest[one.series.origin], list(SatelliteFormat).index(first.format)
        band = preference(first.wavelength)
        return not one.share, by_day and not one.lit, source, band, -one.worth, min(one.grid.cell_metres)

    return sorted(candidates, key=order)


def images_for(chosen: Candidate, others: Sequence[Candidate], region: Region) -> list[Image]:
    """The chosen series. Within an extent, other areas of its satellite and band fill its gaps.

    MTSAT took full and half disks by turns, so these belong together even without one.
    """
    images, slots = list(chosen.series.images), chosen.series.slots
    first = chosen.series.first
    if first.format == SatelliteFormat.GEOTIFF or (
        region.extent is None and first.format != SatelliteFormat.HRIT
    ):
        return images
    for other in others:
        if (
            other.series.origin == chosen.series.origin
            and other.series.first.band == first.band
            and other.share
        ):
            for image in other.series.images:
                if _distance(slots, image[0].slot) >= _SLOT_SECONDS:
                    insort(slots, image[0].slot)
                    images.append(image)
    return sorted(images, key=lambda image: image[0].slot)


def _distance(ascending: Sequence[float], value: float) -> float:
    after = bisect_left(ascending, value)
    return min(abs(value - near) for near in ascending[max(0, after - 1) : after + 1])


def matching(
    series: Sequence[ImageSeries], role: Role, band: Optional[int], beside: Optional[ImageSeries]
) -> list[ImageSeries]:
    """The series that can serve an output: in `band` if one is chosen, and from the satellite of `beside`."""
    return [
        one
        for one in series
        if role_of(one.first.band) == role
        and band in (None, one.first.band)
        and (beside is None or one.origin == beside.origin)
    ]


def central_place(entries: Sequence[Entry], region: Region, hints: Hints) -> tuple[float, float]:
    """The longitude and latitude of the extent, or else of the first image that can be opened."""
    box = region.extent
    if box is not None:
        middle = np.array((box.west + box.east) / 2), np.array((box.south + box.north) / 2)
        longitude, latitude = np.nan_to_num(transform(*middle, box.crs, WGS84))
        return float(longitude), float(latitude)
    errors = []
    for entry in entries:
        try:
            with open_band_image(entry, hints) as picture:
                centre = picture.grid.centre
                return centre if np.isfinite(centre).all() else (picture.facts.satellite_longitude or 0, 0)
        except InputError as error:
            errors.append(error)
    raise errors[0]
