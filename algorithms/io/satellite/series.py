"""From sorted files to a stack."""

from __future__ import annotations

import operator
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import partial, reduce
from pathlib import Path
from typing import Callable

import numpy as np

from ....core.bandtimes import MAX_BANDS, BandTimes
from ....core.messages import Feedback, InputError
from ..grid import Grid
from ..runner import Runner
from ..writer import BLOCK, RasterWriter
from .bands import Role
from .catalogue import Image, Series
from .notes import note_choice, note_scans, nothing_read
from .picture import Facts, Hints
from .region import Region
from .scans import STRIP_BYTES_PER_CELL, Scan, ScanReader
from .selection import Candidate, images_for, probe, rank
from .spool import Spool

WriterFor = Callable[[Grid, BandTimes, Facts], RasterWriter]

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

    def run(self, series: Sequence[Series], writer_for: WriterFor) -> Series:
        """Write the best of some series that has pixels in the region, and say which it was."""
        candidates, unreadable = self._candidates(series)
        failure = None
        for chosen in candidates:
            images = images_for(chosen, candidates, self.region)
            skip_night = self.role == Role.VISIBLE and chosen.lit
            with closing(Spool(self.folder, self._cells(chosen, images, skip_night))) as spool:
                scans = self._read(chosen, images, spool, skip_night)
                if skip_night and all(scan.night for scan in scans):
                    scans = self._read(chosen, images, spool, skip_night := False)
                kept = list({round(scan.time): scan for scan in reversed(scans) if scan.cells}.values())
                if kept:
                    kept.sort(key=lambda scan: scan.time)
                    note_choice(self.role, chosen, candidates, unreadable, self.feedback)
                    note_scans(self.role, chosen, scans, kept, self.feedback)
                    if self.role == Role.VISIBLE and not skip_night:
                        self.feedback.warn(
                            "It is night in every image, so VISIBLE shows no clouds; give daytime images. "
                            "Times in file names are UTC."
                        )
                    self._write(chosen, kept, spool, writer_for)
                    return chosen.series
            failure = failure or nothing_read(chosen, scans, self.region)
            if chosen.share:
                unreadable.append(failure)
        raise unreadable[0] if unreadable or failure is None else failure

    def _candidates(self, series: Sequence[Series]) -> tuple[list[Candidate], list[InputError]]:
        """Those that can be opened, best first, and what is wrong with the others."""
        candidates, errors = [], []
        for one in sorted(series, key=lambda one: -len(one.images)):
            try:
                candidates.append(probe(one, self.region, self.hints, self.feedback))
            except InputError as error:
                errors.append(error)
        return rank(candidates, by_day=self.role == Role.VISIBLE), errors

    def _cells(self, chosen: Candidate, images: Sequence[Image], skip_night: bool) -> int:
        """About how many will be kept."""
        slots = np.array([image[0].slot for image in images])
        segments = np.array(
            [len({entry.segment for entry in image}) / image[0].segment[1] for image in images]
        )
        if skip_night:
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
        read = ScanReader(chosen, self.region, self.hints, spool, self._strip_cells, skip_night)
        jobs = ((None, partial(read, image)) for image in images)
        scans = []
        for _, scan in self.runner.map(jobs, self._strip_cells * STRIP_BYTES_PER_CELL, local=True):
            scans.append(scan)
            self.feedback.progress(_READING_SHARE * len(scans) / len(images))
        return scans

    def _write(self, chosen: Candidate, scans: Sequence[Scan], spool: Spool, writer_for: WriterFor) -> None:
        whole = reduce(operator.or_, (block.window for scan in scans for block in scan.blocks))
        times = BandTimes.instants([round(scan.time) for scan in scans])
        writer = writer_for(chosen.grid.crop(whole), times, chosen.facts)
        width = max(1, self._strip_cells // BLOCK**2) * BLOCK
        for band, scan in enumerate(scans):
            for tile in whole.tiles(BLOCK, width):
                self.feedback.check_cancelled()
                writer.write(spool.get(scan.blocks, tile), tile.moved(-whole.row, -whole.col), band)
            self.feedback.progress(_READING_SHARE + (1 - _READING_SHARE) * (band + 1) / len(scans))
