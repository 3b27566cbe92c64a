"""Backgrounds on disk: deriving one from a stack of images, and reading one."""

from __future__ import annotations

import re
import shutil
import tempfile
import weakref
from collections.abc import Iterator
from datetime import tzinfo
from functools import lru_cache, partial
from pathlib import Path
from typing import Callable, Optional

import numpy as np

from ...core.atmosphere.heliosat import CLOUD_REFLECTANCE, GROUND_REFLECTANCE
from ...core.atmosphere.sampling import Places
from ...core.base.arrays import Array
from ...core.base.cancellation import raise_if_cancelled
from ...core.base.messages import Feedback, InputError, Message
from ...core.base.units import DAY, HOUR
from ...core.base.window import Window
from ...core.raster.sampling import PlaceReader
from ...core.sky.satellite import background as science
from ...core.sky.satellite.background import BackgroundBands, BackgroundOptions
from ...core.sky.satellite.imagery import TRUSTED_SUN
from ...core.tiling.loop import tile_side
from ...core.tiling.runner import Runner
from ...core.time.axis import TimeAxis, TimeKind
from ...core.time.clocks import format_instant
from ...files.output.writer import BLOCK, Contents, RasterWriter
from ...files.raster.grid import Grid
from ...files.raster.raster import Raster, RasterSource
from ...files.sky.visible_stack import VisibleStack, metadata_number, pixel_places

_DESCRIPTION = re.compile(r"(\S+/\S+) ([01]\d|2[0-3]):([0-5]\d)Z")
_SAMPLED_PIXELS = 4096
_SPARSEST_IMAGES = 17


class BackgroundPlan:
    """The bands of the background of a stack, for the periods that touch `span`, and how to fill them."""

    def __init__(
        self,
        stack: VisibleStack,
        zone: tzinfo,
        options: BackgroundOptions,
        span: tuple[float, float] = (-np.inf, np.inf),
    ) -> None:
        self._stack, self._options = stack, options
        days, self._day = science.local_days(stack.times, zone)
        self._hour = science.hour_of_day(stack.times)
        self.day_count = len(days)
        self.periods = [
            period
            for period in science.periods(days, zone, options)
            if period.end > span[0] and period.start < span[1]
        ]
        self._hours: list[list[int]] = []
        self.descriptions: list[str] = []
        for period in self.periods:
            images = slice(*np.searchsorted(self._day, [period.days.start, period.days.stop]))
            times, hours = stack.times[images], self._hour[images]
            # In the order of the local day.
            self._hours.append(sorted(set(hours.tolist()), key=lambda hour: (hour * HOUR - days[0]) % DAY))
            dates = f"{format_instant(period.start, zone)}/{format_instant(period.end, zone)}"
            for hour in self._hours[-1]:
                minute = min(round(float(np.median(times[hours == hour] % HOUR)) / 60), 59)
                self.descriptions.append(f"{dates} {hour:02d}:{minute:02d}Z")

    def write(
        self,
        window: Window,
        output: RasterWriter,
        measured: Optional[RasterWriter],
        runner: Runner,
        feedback: Feedback,
    ) -> None:
        """Fill writers that cover a window of the images."""
        held_days = min(self._options.days, self.day_count) + 2 * runner.resources.cores + 4
        # Only one tile is in memory at a time, so its bytes per cell are understated by 4, to enlarge it.
        side = tile_side(runner.resources.memory, held_days * max(map(len, self._hours)))
        tiles = list(window.tiles(side, side))
        first_bands = np.cumsum([0, *map(len, self._hours)])
        seen = guessed = 0
        for number, tile in enumerate(tiles):
            part = feedback.part(number / len(tiles), (number + 1) / len(tiles))
            target = tile.moved(-window.row, -window.col)
            for first, (values, own) in zip(first_bands, self._of_tile(tile, runner, part)):
                known = ~np.isnan(values[0])
                output.write(values, target, first)
                if measured:
                    measured.write(np.where(known, own, np.nan), target, first)
                seen += int(known.sum())
                guessed += int((known & ~own.any(axis=0)).sum())
        for cloud, first, end in zip(self._thick_clouds(window, feedback), first_bands, first_bands[1:]):
            for band in range(first, end):
                output.add_metadata(band, CLOUD_REFLECTANCE=cloud)
        if guessed:
            feedback.warn(
                "{share:.2%} of the background is a guess, since fewer than three days were seen there or "
                "none was darker than {limit}; give a longer series, or for very bright ground raise the "
                "background algorithm's MAX_REFLECTANCE.",
                share=guessed / seen,
                limit=self._options.brightest,
            )

    def _of_tile(self, tile: Window, runner: Runner, feedback: Feedback) -> Iterator[tuple[Array, Array]]:
        """Each period's `day_background`. Every image is read once, and only one window's days are held."""
        pixels = pixel_places(self._stack.raster.grid, tile)
        needed = sorted({day for period in self.periods for day in period.days})
        jobs = ((day, partial(self._of_day, day, tile, pixels)) for day in needed)
        waiting = list(zip(self.periods, self._hours))
        held: dict[int, dict[int, Array]] = {}
        for done, (day, darkest) in enumerate(runner.map(jobs, local=True), start=1):
            held[day] = darkest
            while waiting and waiting[0][0].days[-1] <= day:
                period, hours = waiting.pop(0)
                days = [[held[day][hour] for day in period.days if hour in held[day]] for hour in hours]
                yield science.day_background(hours, days, self._options.brightest)
                held = {day: held[day] for day in held if waiting and day >= waiting[0][0].days[0]}
            feedback.progress(done / len(needed))

    def _of_day(self, day: int, tile: Window, pixels: Places) -> dict[int, Array]:
        def read(image: int) -> Array:
            raise_if_cancelled()
            return self._stack.reflectance(image, tile, self._stack.cos_zenith(image, pixels))

        images = np.arange(*np.searchsorted(self._day, [day, day + 1]))
        hours = self._hour[images]
        return {
            hour: science.darkest_of_hour(map(read, images[hours == hour])) for hour in set(hours.tolist())
        }

    def _thick_clouds(self, window: Window, feedback: Feedback) -> list[float]:
        """For each period, from a sample of the whole series or, when trailing, of the series so far."""
        stack = self._stack
        every = int(np.clip(window.size // _SAMPLED_PIXELS, 1, _SPARSEST_IMAGES))
        stride = max(1, round(np.sqrt(window.size / _SAMPLED_PIXELS)))
        counts = np.zeros((self.day_count, science.HISTOGRAM_BINS), np.int64)
        for tile in window.tiles(2 * BLOCK, 2 * BLOCK):
            pixels = pixel_places(stack.raster.grid, tile)
            rows, cols = np.ogrid[tile.row : tile.bottom, tile.col : tile.right]
            sample = ((rows % stride == 0) & (cols % stride == 0)).ravel()
            for image in range(0, len(stack.times), every):
                feedback.check_cancelled()
                cos_zenith = stack.cos_zenith(image, pixels)
                reflectance = stack.reflectance(image, tile, cos_zenith)
                counts[self._day[image]] += science.histogram(
                    reflectance[sample & (cos_zenith >= TRUSTED_SUN)]
                )
        so_far = counts.cumsum(axis=0)
        trailing = self._options.trailing
        return [science.thick_cloud(so_far[period.days[-1] if trailing else -1]) for period in self.periods]


class StoredBackground:
    """A stored background, or any single-band raster of cloud-free reflectance."""

    def __init__(self, raster: Raster) -> None:
        raster.require(
            ["background", "toa_reflectance", "ground_albedo"], Message("the output of background")
        )
        self.raster, self.bands = raster, _bands(raster)

    @classmethod
    def derive(
        cls, plan: BackgroundPlan, grid: Grid, window: Window, runner: Runner, feedback: Feedback
    ) -> StoredBackground:
        """Into a temporary file, so that memory does not grow with the series; it goes with the object."""
        folder = Path(tempfile.mkdtemp(prefix="heliomap-"))
        path, opened = folder / "background.tif", []
        try:
            writer = RasterWriter(path, grid.crop(window), Contents("background", "1", "", plan.descriptions))
            try:
                plan.write(window, writer, None, runner, feedback)
                writer.finish(feedback)
            finally:
                writer.abandon()
            opened.append(Raster(RasterSource(str(path), "BACKGROUND")))
        except BaseException:
            _remove(folder, opened)
            raise
        background = cls(opened[0])
        weakref.finalize(background, _remove, folder, opened)
        return background

    def cloud_reflectance(self, band: int) -> float:
        return metadata_number(self.raster.band_metadata(band), "CLOUD_REFLECTANCE") or CLOUD_REFLECTANCE

    def over(self, grid: Grid, pixels: Places) -> Callable[[float], tuple[Array, float]]:
        """Gives the flat background of a grid's `pixels` at an instant, and thick cloud's reflectance."""
        aligned = self.raster.grid.window_of(grid)
        reader = None if aligned else PlaceReader(self.raster, pixels.longitude, pixels.latitude)

        @lru_cache(maxsize=16)
        def read(band: int) -> tuple[Array, float]:
            values = reader.read([band]) if reader else self.raster.read(aligned, [band])
            self.raster.release([band])
            if self.raster.quantity == "background":
                # This value marks a pixel that was never seen clear, which may be snow or salt.
                values = np.where(np.abs(values - GROUND_REFLECTANCE) < 1e-6, np.float32(np.nan), values)
            return values.ravel(), self.cloud_reflectance(band)

        def at(time: float) -> tuple[Array, float]:
            near, other, weight = self.bands.around(time)
            values, cloud = read(near)
            return values if other is None else values + weight * (read(other)[0] - values), cloud

        return at


def _remove(folder: Path, rasters: list[Raster]) -> None:
    for raster in rasters:
        raster.close()
    shutil.rmtree(folder, ignore_errors=True)


def _bands(raster: Raster) -> BackgroundBands:
    matches = [match for match in map(_DESCRIPTION.fullmatch, raster.descriptions) if match]
    times = TimeAxis.parse([match[1] for match in matches]) if len(matches) == raster.count else None
    if times is not None and times.kind == TimeKind.INTERVALS:
        minutes = np.array([60 * int(match[2]) + int(match[3]) for match in matches])
        return BackgroundBands(times.start, times.end, 60.0 * minutes)
    if raster.count > 1:
        raise InputError(
            "{name} has {count} bands that are not a background's; make it with background, or give one "
            "band.",
            name=raster.name,
            count=raster.count,
        )
    return BackgroundBands(np.array([-np.inf]), np.array([np.inf]), np.zeros(1))
