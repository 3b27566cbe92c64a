"""Reading one image from its segments, as far as the region needs them."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Optional

import numpy as np

from ...core.base.arrays import Array
from ...core.base.messages import InputError, Message
from ...core.base.window import Window
from ..raster.grid import Grid
from .band_image import BandImage, Hints, ImageMetadata
from .catalogue import Image, open_band_image
from .names import Entry, SatelliteFormat
from .region import Region
from .selection import Candidate, same_band, wrong_band
from .spool import Spool, SpooledBlock, SpoolFull

STRIP_BYTES_PER_CELL = 32
_NIGHT_ROWS = 16


@dataclass(frozen=True)
class View:
    """The cells and the facts of an image that was taken from another longitude than its series."""

    grid: Grid
    facts: ImageMetadata


@dataclass(eq=False)
class Scan:
    """What became of an image. Windows count in the cells of its `view`, or else of the series' grid.

    `rows` have been read and `lacking` ones, within the extent, have not. `brightness` is the mean of its
    `cells` known values within the extent, and `time` their mean instant.
    """

    slot: float
    blocks: list[SpooledBlock] = field(default_factory=list)
    problems: list[Message] = field(default_factory=list)
    rows: set[int] = field(default_factory=set)
    lacking: int = 0
    cells: int = 0
    time: float = 0.0
    brightness: float = 0.0
    night: bool = False
    blanked: Optional[Message] = None
    view: Optional[View] = None

    def add(self, cells: int, total: float, time: float) -> None:
        self.cells += cells
        self.brightness += (total - cells * self.brightness) / self.cells
        self.time += (time - self.time) * cells / self.cells

    def pixels(self, spool: Spool, lattice: Grid, window: Window) -> Array:
        """A window of the series' grid, `lattice`. From another view, each cell takes the nearest pixel."""
        if self.view is None:
            return spool.get(self.blocks, window)
        values = np.full(window.shape, np.nan, np.float32)
        seen, rows, cols = _nearest_pixels(lattice.crop(window), self.view.grid)
        if rows.size:
            source = Window.holding(rows, cols)
            values[seen] = spool.get(self.blocks, source)[rows - source.row, cols - source.col]
        return values


@dataclass(frozen=True, eq=False)
class ScanReader:
    """Reads images onto the cells of `chosen`, at most `strip_cells` of a file at a time."""

    chosen: Candidate
    region: Region
    hints: Hints
    spool: Spool
    strip_cells: int
    skip_night: bool
    check_cancelled: Callable[[], None]

    def __call__(self, image: Image) -> Scan:
        scan = Scan(image[0].slot)
        wanted: Optional[set[int]] = None
        done: set[tuple[int, int]] = set()
        core = Window(0, 0, 0, 0)
        grid, failures = self.chosen.grid, []
        for entry in sorted(image, key=lambda entry: self._remoteness(entry, self.chosen.grid)):
            if wanted is not None and wanted <= scan.rows:
                break
            if entry.segment in done:
                continue
            try:
                with open_band_image(entry, self.hints) as picture:
                    place, grid = self._place(picture, entry, scan), picture.grid
                    if not self.region.core(picture.grid).size:
                        continue
                    core = self.region.core(picture.grid).moved(place.row, place.col)
                    if self._benighted(picture, entry, scan):
                        return scan
                    window = self.region.wanted(picture.grid)
                    wanted = set(range(place.row + window.row, place.row + window.bottom))
                    self._read(picture, place, scan)
                done.add(entry.segment)
            except SpoolFull:
                raise
            except InputError as error:
                failures.append((entry, error.message))
        # A missing segment matters only if the region needs it.
        scan.problems = [problem for entry, problem in failures if not self._remoteness(entry, grid)[0]]
        scan.lacking = len(set(range(core.row, core.bottom)) - scan.rows)
        scan.rows.clear()
        return scan

    def _remoteness(self, entry: Entry, grid: Grid) -> tuple[float, int]:
        """Rows between the region and where a segment should lie; then plain files before packed copies."""
        number, total = entry.segment
        window, lines = self.region.wanted(grid), grid.height / total
        gap = max(0, (number - 1) * lines - window.bottom + 1, window.row - number * lines + 1)
        return gap if total > 1 else 0, entry.path.suffix.lower() in (".bz2", ".gz")

    def _place(self, picture: BandImage, entry: Entry, scan: Scan) -> Window:
        facts, usual = picture.facts, self.chosen.facts
        moved = (
            entry.format == SatelliteFormat.HRIT and facts.satellite_longitude != usual.satellite_longitude
        )
        if not same_band(replace(facts, wavelength=None) if moved else facts, usual):
            raise wrong_band(entry.path.name)
        if not scan.blocks:
            scan.view = View(picture.grid, facts) if moved else None
        picture.align(self.chosen.grid)
        place = _window_of(scan.view.grid if scan.view else self.chosen.grid, picture.grid)
        if place is None:
            raise InputError(
                "The pixels of {name} do not line up with the other images'; import it separately.",
                name=entry.path.name,
            )
        return place

    def _benighted(self, picture: BandImage, entry: Entry, scan: Scan) -> bool:
        """Note whether it is night, and say whether the image is therefore left out."""
        core = self.region.core(picture.grid)
        scan.night = not self.region.lit(picture.grid, picture.scan_time(core))
        if scan.night and self.skip_night and entry.format == SatelliteFormat.GEOTIFF:
            # Only its name gives its time, so see whether it really is dark.
            values = picture.read(
                Window(core.row + core.height // 2, core.col, _NIGHT_ROWS, core.width) & core
            )
            scan.brightness = float(np.nan_to_num(values).mean())
        return scan.night and self.skip_night

    def _read(self, picture: BandImage, place: Window, scan: Scan) -> None:
        """Nothing of a file counts until all that is needed of it has been read."""
        window = self.region.wanted(picture.grid) & picture.part
        if not window.size:
            return
        core = self.region.core(picture.grid) & picture.part
        blocks, cells, total = [], 0, 0.0
        for strip in window.tiles(max(1, self.strip_cells // picture.grid.width), window.width):
            self.check_cancelled()
            values = picture.read(strip)
            blocks.append(self.spool.put(values, strip.moved(place.row, place.col)))
            inner = values[(core & strip).inside(strip)]
            inner = inner[np.isfinite(inner)]
            cells, total = cells + inner.size, total + float(inner.sum(dtype=np.float64))
        picture.verify()
        scan.blanked = scan.blanked or (picture.screen.warning if picture.screen else None)
        if cells:
            scan.add(cells, total, picture.scan_time(core))
        scan.blocks += blocks
        scan.rows.update(range(place.row + window.row, place.row + window.bottom))


@lru_cache(maxsize=64)
def _window_of(lattice: Grid, grid: Grid) -> Optional[Window]:
    return lattice.window_of(grid)


@lru_cache(maxsize=2)
def _nearest_pixels(target: Grid, source: Grid) -> tuple[Array, Array, Array]:
    """Which of the target's cells the source holds, and in which rows and columns."""
    rows, cols = source.locate(*target.lonlat(*np.indices(target.window.shape)))
    seen = source.holds(rows, cols)
    return seen, np.rint(rows[seen]).astype(np.int32), np.rint(cols[seen]).astype(np.int32)
