"""What an import tells its user."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

import numpy as np

from ...core.base.geometry import view_angles
from ...core.base.messages import Feedback, InputError, Message, listing
from ...core.time.clocks import format_instant
from ..raster.grid import Grid
from .bands import LONGEST_VISIBLE, Role, preference
from .catalogue import ImageSeries
from .ceres import himawari_on_duty
from .names import SatelliteFormat
from .region import Region
from .scans import Scan, View
from .selection import Candidate

_BRIGHT_FOR_NIGHT = 0.05
_DARK_FOR_DAY = 0.012
_LISTED_TIMES = 10


def note_unreadable(
    failures: Sequence[tuple[ImageSeries, InputError]], used: ImageSeries, feedback: Feedback
) -> None:
    """List the series that gave no image, apart from bands that would not have been chosen anyway."""
    for series, error in failures:
        first = series.first
        if series.origin != used.origin or preference(first.wavelength) <= preference(used.first.wavelength):
            feedback.warn("Skipped, with all files of its band and area: {problem}", problem=error.message)


def note_choice(role: Role, chosen: Candidate, candidates: Sequence[Candidate], feedback: Feedback) -> None:
    """Say what was taken from mixed files, and warn where the user may have meant something else."""
    first = chosen.series.first
    feedback.info(
        "{output} is read from {format} files such as {name}.",
        output=role.value,
        format=first.format.value,
        name=first.path.name,
    )
    for other in candidates:
        rival = other.series.first
        if other is chosen:
            continue
        values = {"name": rival.path.name, "count": len(other.series.images)}
        apart = other.series.origin != chosen.series.origin or (
            rival.format == SatelliteFormat.GEOTIFF and rival.area != first.area
        )
        if other.share and (apart or other.worth > chosen.worth):
            feedback.warn(
                "Images such as {name} ({count}) could also be used; choose them with BAND or NAME_PATTERN.",
                **values,
            )
        else:
            feedback.info("Also found: images such as {name} ({count}).", **values)
    wavelength = chosen.facts.wavelength or first.wavelength
    if role == Role.VISIBLE and wavelength > LONGEST_VISIBLE:
        feedback.warn(
            "VISIBLE is at {wavelength:.2f} µm, which is not a visible band. Land is brighter there and ice "
            "cloud can be darker, so an hour can be off by half or more; use Himawari's band 3 or GOES's "
            "band 2.",
            wavelength=wavelength,
        )
    if first.format == SatelliteFormat.GEOTIFF:
        feedback.info("Times in GeoTIFFs' names are read as UTC, unless the name has an offset.")
    if first.format == SatelliteFormat.CERES and 9 in map(himawari_on_duty, chosen.series.slots):
        feedback.warn(
            "CEReS's files from 2022-12-13 on are Himawari-9's, except from 2025-10-11 to 2025-11-26; check "
            "that the count tables are the same satellite's."
        )


def note_scans(
    role: Role, chosen: Candidate, scans: Sequence[Scan], kept: Sequence[Scan], feedback: Feedback
) -> None:
    """List the damaged files, and account for every image that is not whole in the stack."""
    for scan in scans:
        for problem in scan.problems:
            feedback.warn("Skipped: {problem}", problem=problem)
    if blanked := next((scan.blanked for scan in scans if scan.blanked), None):
        feedback.warn(blanked.template, **blanked.values)
    feedback.info(
        "Images in {output}: {count}, from {first} to {last}.",
        output=role.value,
        count=len(kept),
        first=format_instant(kept[0].time),
        last=format_instant(kept[-1].time),
    )
    if role == Role.VISIBLE:
        _note_daylight(scans, kept, chosen.facts.quantity, feedback)
    gapped = [scan for scan in scans if scan.lacking]
    if gapped:
        feedback.warn(
            "Segments of {output} are missing at {times} ({count} in all); those rows are nodata.",
            output=role.value,
            times=_times(gapped),
            count=len(gapped),
        )
    elsewhere = [scan for scan in scans if not (scan.cells or scan.night or scan.problems or scan.lacking)]
    if elsewhere:
        feedback.warn(
            "Images of {output} that have no pixels in EXTENT are left out: {times} ({count} in all).",
            output=role.value,
            times=_times(elsewhere),
            count=len(elsewhere),
        )


def note_views(role: Role, chosen: Candidate, views: Sequence[View], grid: Grid, feedback: Feedback) -> None:
    """Tell of the images that another satellite took, in a stack on `grid`."""
    usual = chosen.facts.satellite_longitude or 0.0

    def parallax(longitude: float) -> complex:
        zenith, azimuth = np.radians(view_angles(grid.centre[1], grid.centre[0], longitude))
        return complex(np.tan(zenith) * np.exp(1j * azimuth))

    for longitude, count in Counter(view.facts.satellite_longitude or 0.0 for view in views).items():
        feedback.info(
            "Images of {output} that were taken from {longitude:g}°E: {count}. They are resampled onto the "
            "pixels of the others, from {usual:g}°E, whose parallax differs by {metres:.0f} m for each km of "
            "height. START and END can import each satellite's days apart.",
            output=role.value,
            longitude=longitude,
            count=count,
            usual=usual,
            metres=1000 * abs(parallax(longitude) - parallax(usual)),
        )


def _note_daylight(scans: Sequence[Scan], kept: Sequence[Scan], quantity: str, feedback: Feedback) -> None:
    night = [scan for scan in scans if scan.night]
    if all(scan.night for scan in kept):
        feedback.warn("It is night in every image, so VISIBLE shows no clouds; give daytime images.")
    elif max(scan.brightness for scan in kept) < _DARK_FOR_DAY:
        feedback.warn("Every image is almost black; check its time and, for GeoTIFFs, VISIBLE_KIND.")
    if any(not scan.cells for scan in night):
        feedback.info("Night images left out of VISIBLE: {count}.", count=len(night))
    bright = sum(scan.brightness > _BRIGHT_FOR_NIGHT for scan in night)
    if not bright:
        return
    problem = Message(
        "Images that are bright although their times say night: {count}; if GeoTIFFs are named in local "
        "time, set TIME_SHIFT (−480 for UTC+8).",
        count=bright,
    )
    # A few may be twilight. Divided by the sun's height, the noise of night can have any value.
    if bright > len(night) / 4 and quantity == "toa_albedo":
        raise InputError(problem.template, **problem.values)
    feedback.warn(problem.template, **problem.values)


def _times(scans: Sequence[Scan]) -> str:
    return listing([format_instant(scan.slot) for scan in scans[: _LISTED_TIMES + 1]], _LISTED_TIMES)


def nothing_read(chosen: Candidate, scans: Sequence[Scan], region: Region) -> InputError:
    """Why a series gave no image."""
    name, grid = chosen.series.first.path.name, chosen.grid
    for scan in scans:
        for problem in scan.problems:
            return InputError(problem.template, **problem.values)
    core, total = region.core(grid), chosen.series.first.segment[1]
    if core.size and any(scan.lacking for scan in scans):
        first, last = (row * total // grid.height + 1 for row in (core.row, core.bottom - 1))
        form = "_{:03d}" if chosen.series.first.format == SatelliteFormat.HRIT else "S{:02d}{:02d}"
        return InputError(
            "The segments given, such as {name}, miss EXTENT; download {segments}.",
            name=name,
            segments=", ".join(form.format(number, total) for number in range(first, last + 1)),
        )
    if core.size:
        return InputError(
            "The images, such as {name}, miss EXTENT: they hold no valid pixel there; give others.", name=name
        )
    longitude, latitude = np.nan_to_num(grid.centre)
    return InputError(
        "The images miss EXTENT: {name} is centred on longitude {longitude:.1f}, latitude {latitude:.1f}; "
        "check EXTENT and its CRS, or give images of that area.",
        name=name,
        longitude=longitude,
        latitude=latitude,
    )
