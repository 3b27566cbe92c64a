from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from fnmatch import fnmatchcase
from functools import partial
from pathlib import Path
from typing import Optional

import numpy as np

from ...core.base.messages import InputError, listing, phrase
from ...core.base.units import HOUR
from ...core.sky.satellite.imagery import VisibleKind
from ...core.time.axis import TimeAxis
from ...core.time.clocks import format_instant
from ...engine.satellite.importing import Importer
from ...files.output.writer import Contents, RasterWriter
from ...files.raster.crs import WGS84
from ...files.raster.grid import Grid
from ...files.satellite.band_image import Hints, ImageMetadata
from ...files.satellite.bands import Role
from ...files.satellite.catalogue import ImageSeries, group, identify
from ...files.satellite.ceres import find_tables
from ...files.satellite.names import Entry, SatelliteFormat
from ...files.satellite.region import Region
from ...files.satellite.selection import central_place, matching
from ..base import parameters as p
from ..base import shared
from ..base.algorithm import Algorithm
from ..base.run import Run
from ..base.translation import tr

_TITLES = {
    Role.VISIBLE: phrase("Visible images"),
    Role.IR_WINDOW: phrase("Infrared window (band 13)"),
    Role.IR_SPLIT: phrase("Infrared split window (band 15)"),
}
_LISTED_STRAYS = 10


class ImportSatellite(Algorithm):
    title = phrase("Import satellite images")
    keywords = "himawari, goes, abi, ahi, hsd, mtsat, hrit, jaxa, p-tree, ceres, geostationary, cloud"
    help = (
        phrase(
            "Turns geostationary satellite files into stacks on the satellite's own grid, with one band for "
            "each image, stamped with the UTC time at which the extent was scanned."
        ),
        phrase(
            "It reads Himawari Standard Data (.DAT, .bz2), MTSAT's HRIT files (also in .gz and .tar), GOES-R "
            "ABI (L1b and CMIP), JAXA P-Tree NetCDF, CEReS gridded Himawari, and GeoTIFFs with the UTC time "
            "in their names, such as vis_20240621_0230.tif. MTSAT's VIS, IR1 and IR2 stand for bands 3, 13 "
            "and 15. The HRIT, P-Tree and CEReS readers have not been tried on real files."
        ),
        phrase(
            "Give a folder as it was downloaded. Only the days, segments and rows that are needed are read. "
            "Damaged files are skipped and listed. Night images are left out of the visible stack."
        ),
    )

    def parameters(self) -> list[p.Parameter]:
        visible = p.raster_output(
            "VISIBLE", tr(_TITLES[Role.VISIBLE]), tr("Albedo, 0–1, not divided by the sun's height."), True
        )
        return [
            *shared.input_files(tr("Satellite files"), tr("Any mix of times, bands and segments.")),
            shared.extent(
                tr("The area to keep, such as the DEM's. Blank: all of each image, which may be huge.")
            ),
            *shared.period(tr("Blank: no limit.")),
            *p.advanced(*_choices(), *_descriptions(), shared.timezone(), *shared.resources()),
            p.made_by_default(visible),
            *(
                p.raster_output(
                    role.value, tr(_TITLES[role]), tr("Brightness temperature, K."), optional=True
                )
                for role in (Role.IR_WINDOW, Role.IR_SPLIT)
            ),
        ]

    def execute(self, run: Run) -> None:
        paths = run.input_files()
        hints = Hints(run.optional_choice("VISIBLE_KIND", VisibleKind), _count_tables(run, paths))
        region = Region(run.optional_extent(WGS84), run.number("MARGIN"))
        series = group(_in_period(run, _entries(run, paths), region, hints))
        roles = [role for role in Role if run.outputs.wanted(role.value)]
        if not roles:
            raise InputError("No output is asked for; give VISIBLE a file name.")
        if run.given("BAND") and Role.VISIBLE not in roles:
            raise InputError(
                "BAND chooses the visible stack's band; give VISIBLE a file name, or clear BAND."
            )
        spare = roles[1:] if run.flag("SKIP_MISSING") and Role.VISIBLE in roles else []
        folders = {role: run.outputs.reserve(role.value) for role in roles if role not in spare}
        for role in folders:
            _series_for(run, series, role, None)
        beside = None
        for number, role in enumerate(roles):
            stage = run.part(number / len(roles), (number + 1) / len(roles))
            importer = Importer(role, region, hints, folders.get(role, folders[roles[0]]), run.runner, stage)
            if beside and role in spare:
                _import_if_there(run, importer, series, beside)
                continue
            chosen = importer.run(_series_for(run, series, role, beside), partial(_writer, run, role))
            beside = beside or chosen


def _import_if_there(
    run: Run, importer: Importer, series: Sequence[ImageSeries], beside: ImageSeries
) -> None:
    role, begun = importer.role, len(run.outputs.writers)
    visible, found = matching(series, Role.VISIBLE, None, beside), matching(series, role, None, beside)
    hours = [{slot // HOUR for one in band for slot in one.slots} for band in (visible, found)]
    if hours[0].isdisjoint(hours[1]):
        run.info("{output} is not made, since the files lack its band at those times.", output=role.value)
        return
    try:
        importer.run(found, partial(_writer, run, role))
    except InputError as error:
        if len(run.outputs.writers) > begun:
            raise
        run.warn("{output} is not made: {problem}", output=role.value, problem=error.message)


def _choices() -> list[p.Parameter]:
    return [
        p.number(
            "MARGIN",
            tr("Margin around the extent (m)"),
            tr("Kept so that images can be co-registered, and high clouds traced to their shadows."),
            20000,
            (0, 1e6),
        ),
        p.number(
            "BAND",
            tr("Band for the visible stack (1–6)"),
            tr("Blank: red (Himawari's 3, GOES's 2), or else the nearest to it that has daytime images."),
            limits=(1, 6),
            whole=True,
        ),
        p.text(
            "NAME_PATTERN",
            tr("Only files named like"),
            tr("Such as *_FLDK_* or *_G18_*, to choose among areas, satellites or formats."),
        ),
        p.flag(
            "SKIP_MISSING",
            tr("Skip infrared stacks that the files lack"),
            tr("For models, which must work with and without those bands. Off: the import is refused."),
        ),
    ]


def _descriptions() -> list[p.Parameter]:
    return [
        p.folder(
            "COUNT_TABLES",
            tr("Folder of CEReS count tables"),
            tr("Holds ext.01, tir.01 and so on. Blank: they are looked for among and beside the files."),
        ),
        shared.visible_kind(),
        p.number(
            "TIME_SHIFT",
            tr("Minutes added to the times in GeoTIFFs' names"),
            tr("Such as −480 for names in UTC+8, or the delay until the scan reaches the area."),
            0,
            (-1440, 1440),
        ),
        p.number(
            "SATELLITE_LONGITUDE",
            tr("Satellite's longitude (°E)"),
            tr("Blank: as the files say. Parallax needs it, and most GeoTIFFs do not say."),
            limits=(-180, 360),
        ),
    ]


def _count_tables(run: Run, paths: Sequence[Path]) -> dict[str, list[Path]]:
    if not run.given("COUNT_TABLES"):
        return find_tables(paths)
    folder = Path(run.value("File", "COUNT_TABLES"))
    tables = find_tables(sorted(folder.glob("*"))) or find_tables(sorted(folder.glob("*/*")))
    if not tables:
        raise InputError("COUNT_TABLES: {path} holds no table such as ext.01; check the folder.", path=folder)
    return tables


def _entries(run: Run, paths: Sequence[Path]) -> list[Entry]:
    pattern = run.text("NAME_PATTERN")
    named = [path for path in paths if fnmatchcase(path.name.lower(), f"*{pattern.lower()}*")]
    if not named:
        raise InputError("No file is named like NAME_PATTERN '{pattern}'; change it.", pattern=pattern)
    entries, strays = identify(named, run)
    if not entries:
        raise InputError(
            "No file is a satellite image that can be read ({name}, for one); keep the names that files "
            "were downloaded with, and name GeoTIFFs like vis_20240621_0230.tif.",
            name=strays[0].name,
        )
    if strays:
        names = listing([path.name for path in strays], _LISTED_STRAYS)
        run.info(
            "Files that are not satellite images: {count}, such as {names}.", count=len(strays), names=names
        )
    run.inputs.update(entry.file for entry in entries)
    shift = 60 * run.number("TIME_SHIFT")
    formats = {entry.format for entry in entries}
    for name, used, needed in (
        ("TIME_SHIFT", shift, SatelliteFormat.GEOTIFF),
        ("VISIBLE_KIND", run.given("VISIBLE_KIND"), SatelliteFormat.GEOTIFF),
        ("COUNT_TABLES", run.given("COUNT_TABLES"), SatelliteFormat.CERES),
    ):
        if used and needed not in formats:
            raise InputError(
                "{name} is only for {format} files, and these are not; clear it.",
                name=name,
                format=needed.value,
            )
    return [
        replace(one, slot=one.slot + shift) if one.format == SatelliteFormat.GEOTIFF else one
        for one in entries
    ]


def _in_period(run: Run, entries: list[Entry], region: Region, hints: Hints) -> list[Entry]:
    run.optional_zone()  # Refused if it is wrong, even where it has no use.
    if not run.given("START") and not run.given("END"):
        return entries
    zone = run.zone(central_place(entries, region, hints))
    start, end = run.period(zone)
    within = [entry for entry in entries if start <= entry.slot < end]
    if not within:
        slots = np.array([entry.slot for entry in entries])
        raise InputError(
            "No image lies between START and END, since the files run from {first} to {last}; change them.",
            first=format_instant(slots.min(), zone),
            last=format_instant(slots.max(), zone),
        )
    return within


def _series_for(
    run: Run, series: Sequence[ImageSeries], role: Role, beside: Optional[ImageSeries]
) -> list[ImageSeries]:
    band = run.integer("BAND") if role == Role.VISIBLE and run.given("BAND") else None
    found = matching(series, role, band, beside)
    if not found:
        present = {one.first.band for one in series if beside is None or one.origin == beside.origin}
        raise InputError(
            "{output} needs band {band}, and the files have only {present}; add such files, or do not ask "
            "for this output.",
            output=role.value,
            band=band or {Role.VISIBLE: "1–6", Role.IR_WINDOW: "13", Role.IR_SPLIT: "15"}[role],
            present=", ".join(str(number or "VIS") for number in sorted(present)),
        )
    return found


def _writer(run: Run, role: Role, grid: Grid, times: TimeAxis, facts: ImageMetadata) -> RasterWriter:
    given = run.optional_number("SATELLITE_LONGITUDE")
    metadata = {
        "SATELLITE_LONGITUDE": facts.satellite_longitude if given is None else given,
        "WAVELENGTH_UM": facts.wavelength,
        "SUN_DISTANCE": facts.sun_distance,
    }
    known = {key: value for key, value in metadata.items() if value is not None}
    unit = "1" if role == Role.VISIBLE else "K"
    return run.outputs.raster(
        role.value, grid, Contents(facts.quantity, unit, tr(_TITLES[role]), times, known)
    )
