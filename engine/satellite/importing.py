"""From sorted files to a stack."""

from __future__ import annotations

import math
import operator
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import partial, reduce
from pathlib import Path
from typing import Callable

import numpy as np

from ...core.base.cancellation import raise_if_cancelled
from ...core.base.messages import Feedback, InputError
from ...core.sky.provenance import Provenance
from ...core.tiling.runner import Runner
from ...core.time.axis import MAX_BANDS, TimeAxis
from ...files.output.writer import BLOCK, RasterWriter
from ...files.raster.grid import Grid
from ...files.satellite.band_image import Hints, ImageMetadata
from ...files.satellite.bands import Role, preference
from ...files.satellite.catalogue import Image, ImageSeries
from ...files.satellite.credits import credits_for
from ...files.satellite.notes import note_choice, note_scans, note_unreadable, note_views, nothing_read
from ...files.satellite.region import Region
from ...files.satellite.scans import STRIP_BYTES_PER_CELL, Scan, ScanReader
from ...files.satellite.selection import Candidate, images_for, probe, rank
from ...files.satellite.spool import Spool

WriterFor = Callable[[Grid, TimeAxis, ImageMetadata], RasterWriter]

_LARGEST_STRIP = 1 << 21
_STRIPS_IN_BUDGET = 8
_READING_SHARE = 0.8


@dataclass(frozen=True, eq=False)
class Importer:
    """Makes the stack for one `role`, with scratch space in `folder`."""

    role: Role
    region: Region
    hints: Hints
    folder: Path
    runner: Runner
    feedback: Feedback

    def run(self, series: Sequence[ImageSeries], writer_for: WriterFor) -> ImageSeries:
        """Write the best of some series that has pixels in the region, and say which it was."""
        candidates, unreadable = self._candidates(series)
        failures: list[tuple[ImageSeries, InputError]] = []
        for chosen in candidates:
            images = (
                images_for(chosen, candidates, self.region) if chosen.share or chosen.series.movable else []
            )
            with closing(Spool(self.folder, self._cells(chosen, images))) as spool:
                scans = self._read(chosen, images, spool, self.role == Role.VISIBLE)
                if self.role == Role.VISIBLE and all(scan.night for scan in scans):
                    scans = self._read(chosen, images, spool, skip_night=False)
                # A renamed copy has the same time as its original.
                by_time = {round(scan.time): scan for scan in reversed(scans) if scan.cells}
                if by_time:
                    kept = [by_time[time] for time in sorted(by_time)]
                    note_unreadable([*failures, *unreadable], chosen.series, self.feedback)
                    note_choice(self.role, chosen, candidates, self.feedback)
                    note_scans(self.role, chosen, scans, kept, self.feedback)
                    self._write(chosen, kept, spool, writer_for)
                    return chosen.series
            failures.append((chosen.series, nothing_read(chosen, scans, self.region)))
        (first, error), *others = [*failures[:1], *unreadable]
        note_unreadable(others, first, self.feedback)
        raise error

    def _candidates(
        self, series: Sequence[ImageSeries]
    ) -> tuple[list[Candidate], list[tuple[ImageSeries, InputError]]]:
        """Those that can be opened, best first, and what is wrong with the others."""
        candidates, unreadable = [], []
        for one in sorted(series, key=lambda one: (-len(one.images), preference(one.first.wavelength))):
            try:
                candidates.append(probe(one, self.region, self.hints, self.feedback))
            except InputError as error:
                unreadable.append((one, error))
        return rank(candidates, by_day=self.role == Role.VISIBLE), unreadable

    def _cells(self, chosen: Candidate, images: Sequence[Image]) -> int:
        """About how many will be kept."""
        slots = np.array([image[0].slot for image in images])
        segments = np.array(
            [len({entry.segment for entry in image}) / image[0].segment[1] for image in images]
        )
        if self.role == Role.VISIBLE and chosen.lit:
            segments = segments[self.region.lit(chosen.grid, slots)]
        if len(segments) > MAX_BANDS:
            raise InputError(
                "There are {count} images and a stack holds {limit}; choose fewer days with START and END.",
                count=len(segments),
                limit=MAX_BANDS,
            )
        sizes = np.minimum(segments * chosen.grid.window.size, self.region.wanted(chosen.grid).size)
        return int(sizes.sum())

    @property
    def _strip_cells(self) -> int:
        return min(_LARGEST_STRIP, self.runner.resources.memory // _STRIPS_IN_BUDGET // STRIP_BYTES_PER_CELL)

    def _read(self, chosen: Candidate, images: Sequence[Image], spool: Spool, skip_night: bool) -> list[Scan]:
        # HDF5 reads one file at a time anyway, and on a second thread floods stderr with false alarms.
        here = chosen.series.first.path.suffix.lower().startswith(".nc")
        check = self.feedback.check_cancelled if here else raise_if_cancelled
        read = ScanReader(chosen, self.region, self.hints, spool, self._strip_cells, skip_night, check)
        jobs = ((None, partial(read, image)) for image in images)
        pooled = self.runner.map(jobs, self._strip_cells * STRIP_BYTES_PER_CELL, local=True)
        scans = []
        for scan in map(read, images) if here else (scan for _, scan in pooled):
            scans.append(scan)
            self.feedback.progress(_READING_SHARE * len(scans) / len(images))
        return scans

    def _write(self, chosen: Candidate, scans: Sequence[Scan], spool: Spool, writer_for: WriterFor) -> None:
        windows = [block.window for scan in scans if not scan.view for block in scan.blocks]
        views = [scan.view for scan in scans if scan.view]
        whole = reduce(operator.or_, [*windows, self.region.wanted(chosen.grid)] if views else windows)
        times = TimeAxis.instants([round(scan.time) for scan in scans])
        writer = writer_for(chosen.grid.crop(whole), times, chosen.facts)
        credits = credits_for(chosen.series, chosen.facts) if windows else ()
        credits = tuple(
            dict.fromkeys([*credits, *(credit for view in views for credit in view.facts.credits)])
        )
        note_views(self.role, chosen, views, chosen.grid.crop(whole), self.feedback)
        writer.add_metadata(None, **Provenance(credits).metadata)
        for credit in credits:
            self.feedback.info("Credit: {credit}", credit=credit)
        side = max(1, math.isqrt(self._strip_cells) // BLOCK) * BLOCK
        for band, scan in enumerate(scans):
            if scan.view:
                writer.add_metadata(band, SATELLITE_LONGITUDE=str(scan.view.facts.satellite_longitude))
            for tile in whole.tiles(side, side):
                self.feedback.check_cancelled()
                writer.write(scan.pixels(spool, chosen.grid, tile), tile.moved(-whole.row, -whole.col), band)
            writer.release(band)
            self.feedback.progress(_READING_SHARE + (1 - _READING_SHARE) * (band + 1) / len(scans))
