from __future__ import annotations

import shutil
import time
from collections import Counter
from collections.abc import Sequence
from datetime import timezone
from pathlib import Path
from typing import ClassVar

import numpy as np

from ...core.base.arrays import Array
from ...core.base.messages import InputError, listing, phrase, unwritable
from ...core.base.units import DAY
from ...core.time.clocks import format_instant, midnight
from ...files.downloads.buckets import BucketFile
from ...files.downloads.cache import remove_leftovers, unfinished
from ...files.downloads.fetcher import Fetcher
from ...files.downloads.images import DamagedAtSource, is_in, save
from ...files.downloads.noaa import SATELLITES, Order, only_whole_disks, pixel_km
from ...files.downloads.services import NOAA
from ..base import parameters as p
from ..base import shared
from ..base.algorithm import Algorithm
from ..base.network import fetcher_for
from ..base.run import Run
from ..base.translation import tr
from ..inputs.download_parameters import UNTRIED, area_parameter, read_area

MAX_DAYS = 366
_MINUTES = (10, 20, 30, 60)
_PIXELS_KM = (1.0, 2.0)
_INFRARED_BANDS = (13, 15)
_OBLIQUE, _OUT_OF_SIGHT = 70.0, 80.0
_SAMPLED_FOLDERS = 12
_SAMPLE_ERROR = 1.5
_LISTING_SHARE, _CHECKING_SHARE = 0.1, 0.05


class DownloadSatellite(Algorithm):
    title = phrase("Download satellite images")
    keywords = "himawari, goes, noaa, aws, abi, ahi, geostationary, cloud, fetch, internet"
    help = (
        phrase(
            "Fills a folder for Import satellite images from NOAA's archives of Himawari (East Asia and "
            "Oceania) and GOES (the Americas). Only daytime images are fetched, and only the segments or "
            "the sector that hold the extent."
        ),
        phrase(
            "A month can take tens of gigabytes. The size is stated first, and more than MAX_GB is refused. "
            "Files that are already in the folder are not fetched again, so a run that was stopped goes on "
            "where it ended."
        ),
        UNTRIED,
    )
    numbers: ClassVar = {"FILES": phrase("Files for the period"), "DOWNLOADED_GB": phrase("Downloaded (GB)")}

    def parameters(self) -> list[p.Parameter]:
        day = tr("A local date, included.")
        return [
            area_parameter(tr("The area that you want to map.")),
            p.date("START", tr("First day"), day, required=True),
            p.date("END", tr("Last day"), day, required=True),
            p.choice(
                "IMAGE_STEP",
                tr("One image every"),
                tr("Fewer images make a smaller download, and miss more of the passing clouds."),
                [tr("10 minutes"), tr("20 minutes"), tr("30 minutes"), tr("Hour")],
            ),
            p.number(
                "MAX_GB",
                tr("Largest download (GB)"),
                tr("A larger one is refused, with its size. Files already in the folder do not count."),
                10,
                (0, None),
            ),
            *p.advanced(
                p.choice(
                    "SATELLITE",
                    tr("Satellite"),
                    tr("Blank: the one that stands highest over the extent."),
                    [tr("Himawari"), tr("GOES-East"), tr("GOES-West")],
                    None,
                ),
                p.number(
                    "BAND",
                    tr("Band for the visible stack (1–6)"),
                    tr("Blank: red (Himawari's 3, GOES's 2). Band 1, blue, is about a fifth of its size."),
                    limits=(1, 6),
                    whole=True,
                ),
                p.choice(
                    "DISK_PIXEL",
                    tr("Pixel size of Himawari before 2020"),
                    tr(
                        "Until about December 2019 an image comes only as the whole disk. Blank: its finest "
                        "pixels, as in later years. For red, 1 km is about a quarter of the download, and "
                        "2 km a sixteenth."
                    ),
                    [tr("1 km"), tr("2 km")],
                    None,
                ),
                p.flag(
                    "INFRARED",
                    tr("Also infrared bands 13 and 15"),
                    tr("For the height of clouds, to tell bright ground from cloud, and for water vapour."),
                ),
                shared.timezone(),
            ),
            p.folder_output("OUTPUT", tr("Folder of satellite files"), tr("Keep it, to add days later.")),
        ]

    def execute(self, run: Run) -> dict[str, float]:
        order = _read_order(run)
        slots = _read_slots(run, order)
        chosen = run.value("FileOutput", "OUTPUT")
        if not chosen:
            raise InputError("{name} is blank; give it a value.", name="OUTPUT")
        folder = Path(chosen).absolute()
        with unfinished(folder / "trial") as trial:
            trial.touch()
        remove_leftovers(folder)
        with fetcher_for(NOAA, run) as fetcher:
            files = _list(run, fetcher, order, slots, folder)
            _check_pixels(files[0], folder)
            lacking = []
            for number, file in enumerate(files):
                if not is_in(file, folder, fetcher, run):
                    lacking.append(file)
                run.progress(_LISTING_SHARE + _CHECKING_SHARE * number / len(files))
            if spoilt := [file.name for file in lacking if (folder / file.name).exists()]:
                run.info("These files are damaged, and are fetched again: {names}.", names=listing(spoilt))
            total = sum(file.size for file in lacking)
            run.info(
                "To download from {satellite}: {count} files, {size:.3g} GB. Already in the folder: "
                "{present}.",
                satellite=order.satellite.name,
                count=len(lacking),
                size=total / 1e9,
                present=len(files) - len(lacking),
            )
            _check_size(run, total, folder, files)
            _write_credit(run, folder, order)
            unusable = _save(run, fetcher, lacking, folder)
        _report_unusable(run, unusable, len(files))
        run.outputs.defer("OUTPUT", lambda: chosen)
        return {"FILES": len(files) - len(unusable), "DOWNLOADED_GB": total / 1e9}


def _save(run: Run, fetcher: Fetcher, files: Sequence[BucketFile], folder: Path) -> list[str]:
    """Gives the names of those that are damaged in the archive itself."""
    stage, total = run.part(_LISTING_SHARE + _CHECKING_SHARE, 1), sum(file.size for file in files)
    done, unusable = 0, []
    for file in files:
        try:
            save(file, folder, fetcher, stage.part(done / total, (done + file.size) / total))
        except DamagedAtSource:
            unusable.append(file.name)
        done += file.size
    return unusable


def _report_unusable(run: Run, names: Sequence[str], count: int) -> None:
    if len(names) == count:
        raise InputError("All of NOAA's files between START and END are damaged; change them.")
    if names:
        run.warn(
            "NOAA's own copies of {damaged} of the {count} files are damaged, and are left out: {names}.",
            damaged=len(names),
            count=count,
            names=listing(names),
        )


def _read_order(run: Run) -> Order:
    area = read_area(run)
    offered = [SATELLITES[run.value("Enum", "SATELLITE")]] if run.given("SATELLITE") else SATELLITES
    satellite = min(offered, key=lambda one: one.zenith(area))
    if satellite.zenith(area) > _OUT_OF_SIGHT:
        raise InputError(
            "EXTENT is out of the sight of {names}; choose another SATELLITE, or use Download radiation and "
            "weather.",
            names=", ".join(one.name for one in offered),
        )
    if satellite.zenith(area) > _OBLIQUE:
        run.warn(
            "{satellite} sees EXTENT at {angle:.0f}° from overhead, so clouds are blurred, and displaced "
            "by {slant:.1f} km for each km of their height.",
            satellite=satellite.name,
            angle=satellite.zenith(area),
            slant=np.tan(np.radians(satellite.zenith(area))),
        )
    visible = run.integer("BAND") if run.given("BAND") else satellite.red_band
    bands = (visible, *_INFRARED_BANDS) if run.flag("INFRARED") else (visible,)
    pixel = _PIXELS_KM[run.value("Enum", "DISK_PIXEL")] if run.given("DISK_PIXEL") else 0.0
    if pixel and not satellite.segmented:
        raise only_whole_disks()
    return Order(satellite, area, bands, 60 * _MINUTES[run.value("Enum", "IMAGE_STEP")], pixel)


def _read_slots(run: Run, order: Order) -> Array:
    start, end = run.period(run.zone(order.area.centre))
    first = order.satellite.since
    if end - start > (MAX_DAYS + 0.5) * DAY:
        raise InputError(
            "START to END is longer than {limit} days; download it in parts, into one folder.", limit=MAX_DAYS
        )
    if end <= midnight(first, timezone.utc) or start >= time.time():
        raise InputError(
            "{satellite} has images from {first} to today; change START and END.",
            satellite=order.satellite.name,
            first=first,
        )
    # Before that day a GOES was on trial at another longitude.
    slots = order.daytime(max(start, midnight(first, timezone.utc)), min(end, time.time()))
    if not slots.size:
        raise InputError("The sun is not up over EXTENT between START and END; change them.")
    return slots


def _list(run: Run, fetcher: Fetcher, order: Order, slots: Array, folder: Path) -> list[BucketFile]:
    """A few folders come first, spread over the period, so that a download far too large is refused soon."""
    groups = order.folders(slots)
    # Steps of the golden ratio do not fall in with the days, as even ones might.
    turns = np.argsort(np.arange(len(groups)) * (5**0.5 - 1) / 2 % 1)
    images: dict[float, list[BucketFile]] = {}
    for count, turn in enumerate(turns, start=1):
        images.update(order.images(fetcher, groups[turn]))
        run.progress(_LISTING_SHARE * count / len(groups))
        if count == _SAMPLED_FOLDERS:
            sampled = [file for files in images.values() for file in files]
            estimate = sum(file.size for file in sampled if not file.seems_in(folder)) * len(groups) / count
            _check_limit(run, estimate, sampled, _SAMPLE_ERROR)
            run.info(
                "The download will be about {size:,.3g} GB; its files are being listed.", size=estimate / 1e9
            )
    # A stack has one size of pixel, so a disk that survives only in another is as good as missing.
    pixels = {slot: pixel_km(files[0].name) for slot, files in images.items()}
    for usual, _ in Counter(pixels.values()).most_common(1):
        images = {slot: files for slot, files in images.items() if pixels[slot] == usual}
    _report_missing(run, order, [slot for slot in slots if slot not in images], len(slots))
    return [file for slot in sorted(images) for file in images[slot]]


def _report_missing(run: Run, order: Order, missing: Sequence[float], count: int) -> None:
    if len(missing) == count:
        raise InputError(
            "NOAA has no daytime image of {satellite} between START and END; change them.",
            satellite=order.satellite.name,
        )
    if missing:
        run.warn(
            "NOAA lacks {missing} of the {count} daytime images, the first at {first}.",
            missing=len(missing),
            count=count,
            first=format_instant(missing[0]),
        )


def _check_pixels(visible: BucketFile, folder: Path) -> None:
    """The import could not join the new images to those of an earlier run."""
    band = visible.name.partition("_FLDK")[0][-3:]
    for path in folder.glob(f"HS_*_{band}_FLDK_R*") if pixel_km(visible.name) else ():
        if pixel_km(path.name) != pixel_km(visible.name):
            raise InputError(
                "OUTPUT holds images with pixels of {old:g} km, and these have {new:g} km; choose another "
                "folder, or the same DISK_PIXEL.",
                old=pixel_km(path.name),
                new=pixel_km(visible.name),
            )


def _check_limit(run: Run, size: float, files: Sequence[BucketFile], allowance: float = 1.0) -> None:
    limit = run.number("MAX_GB")
    if size / 1e9 <= limit * allowance:
        return
    if any("_S0101" in file.name and pixel_km(file.name) < _PIXELS_KM[-1] for file in files):
        raise InputError(
            "The download would be about {size:,.4g} GB, since these images come only as whole disks, and "
            "MAX_GB is {limit:g}; raise it, or choose a larger DISK_PIXEL, fewer days or a longer "
            "IMAGE_STEP.",
            size=size / 1e9,
            limit=limit,
        )
    raise InputError(
        "The download would be about {size:,.4g} GB and MAX_GB is {limit:g}; raise it, or choose fewer "
        "days, a longer IMAGE_STEP or BAND 1.",
        size=size / 1e9,
        limit=limit,
    )


def _check_size(run: Run, size: float, folder: Path, files: Sequence[BucketFile]) -> None:
    _check_limit(run, size, files)
    free = shutil.disk_usage(folder).free
    if size > free:
        raise InputError(
            "The download is {size:,.1f} GB and the disk of OUTPUT has {free:,.1f} GB free; choose another "
            "folder, or fewer days.",
            size=size / 1e9,
            free=free / 1e9,
        )


def _write_credit(run: Run, folder: Path, order: Order) -> None:
    run.info("Credit: {credit}", credit=order.satellite.credit)
    try:
        (folder / f"{order.satellite.name} credit.txt").write_text(f"{order.satellite.credit}\n", "utf-8")
    except OSError as error:
        raise unwritable(folder, error) from None
