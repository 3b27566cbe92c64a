"""Checkpoints: the finished pieces of a long run, kept beside its output until that is whole."""

from __future__ import annotations

import os
import secrets
import shutil
from collections.abc import Iterable, Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass, replace
from itertools import count
from pathlib import Path
from typing import Callable, Optional
from zipfile import BadZipFile, ZipFile

import numpy as np

from ..core.base.arrays import Array
from ..core.base.messages import Feedback, unwritable
from ..core.base.window import Window
from ..core.tiling.sinks import TileResult
from ..files.digests import checksum
from ..files.output.mosaic_writer import MosaicWriter
from ..files.output.staging import claim, incomplete, is_abandoned, one_at_a_time
from ..files.output.writer import Contents, Piece, RasterWriter
from ..files.raster.grid import Grid

ENDING = ".heliomap-unfinished"
LARGE = 1 << 23
"""The cells from which a run keeps checkpoints."""


class CheckpointDir:
    """A folder beside the output `target`, which only this run writes in or deletes.

    The `fingerprint` names all that shapes the results. Both are asked for only if the run proves large.
    """

    def __init__(self, target: Callable[[], Optional[Path]], fingerprint: Callable[[], str]) -> None:
        self._target, self._fingerprint = target, fingerprint
        self._folder: Optional[Path] = None
        self._claim, self._passes = ExitStack(), count()

    def next_pass(self, cells: int, writers: Iterable[RasterWriter]) -> Optional[Path]:
        """The folder for one pass over the tiles, if it needs one. A VRT output is made of the pieces."""
        target = self._target()
        if not target or (cells < LARGE and not any(isinstance(one, MosaicWriter) for one in writers)):
            return None
        try:
            folder = (self._folder or self._open(target)) / str(next(self._passes))
            folder.mkdir(exist_ok=True)
        except OSError as error:
            raise unwritable(target, error) from None
        return folder

    def pieces(self, folder: Path, writers: Sequence[RasterWriter], first_band: int) -> Pieces:
        return Pieces(folder, list(map(OutputSpec.of, writers)), first_band)

    def _open(self, target: Path) -> Path:
        """Make the folder, take over the pieces of runs with the same fingerprint, and clear dead runs."""
        prefix = f"{self._fingerprint()}-"
        folder = target.with_name(target.name + ENDING) / (prefix + secrets.token_hex(3))
        with one_at_a_time([target.parent]):
            others = sorted(folder.parent.glob("*"))
            folder.mkdir(parents=True)
            self._folder = folder
            claim(folder, self._claim)
            for other in others:
                abandoned = is_abandoned(other)
                if other.name.startswith(prefix):
                    _adopt(other, folder, os.replace if abandoned else os.link)
                if abandoned:
                    shutil.rmtree(other, ignore_errors=True)
        return folder

    def close(self, done: bool) -> Optional[Path]:
        """Gives the folder in which pieces are left for the next run, if any are."""
        folder, self._folder = self._folder, None
        with self._claim:
            if folder is None:
                return None
            if not done and any(folder.glob("*/*.npz")):
                return folder.parent
        with one_at_a_time([folder.parents[1]]), suppress(OSError):
            shutil.rmtree(folder, ignore_errors=True)
            folder.parent.rmdir()
        return None


def _adopt(other: Path, folder: Path, transfer: Callable[[Path, Path], None]) -> None:
    """Whatever fails to arrive is computed again."""
    with suppress(OSError):
        for path in [*other.glob("*/*.tif"), *other.glob("*/*.npz")]:
            own = folder / path.relative_to(other)
            own.parent.mkdir(exist_ok=True)
            if ".part" not in path.suffixes and not own.exists():
                transfer(path, own)


@dataclass(frozen=True)
class OutputSpec:
    """How the pieces of one output are written. Every `stride`th value is sampled for the legend."""

    grid: Grid
    contents: Contents
    stride: int
    overviews: bool

    @classmethod
    def of(cls, writer: RasterWriter) -> OutputSpec:
        return cls(writer.grid, writer.contents, writer.stride, isinstance(writer, MosaicWriter))


@dataclass(frozen=True)
class Pieces:
    """The pieces of one pass, with the `outputs`' bands from `first_band` on.

    A piece is a GeoTIFF for each output, and a record that is written last. The record is a ZIP of arrays:
    each tile's summary, and each GeoTIFF's checksum and sample.
    """

    folder: Path
    outputs: Sequence[OutputSpec]
    first_band: int

    def _tiff(self, window: Window, output: int) -> Path:
        return self.folder / f"{output}_{self.first_band + 1}_{window.row}_{window.col}.tif"

    def _record(self, window: Window) -> Path:
        return self._tiff(window, 0).with_suffix(".npz")

    def finished(self, windows: Sequence[Window], feedback: Feedback) -> set[Window]:
        """Those that an earlier run has saved, and that are undamaged."""
        found = set()
        for window in windows:
            feedback.check_cancelled()
            if self._is_intact(window):
                found.add(window)
        if found:
            feedback.info(
                "Resuming: {done} of {count} pieces are there from an earlier run.",
                done=len(found),
                count=len(windows),
            )
        return found

    def _is_intact(self, window: Window) -> bool:
        # A damaged ZIP raises almost anything.
        with suppress(Exception), open(self._record(window), "rb") as file, np.load(file) as record:
            members = record["lengths"].sum() + 2 * len(self.outputs) + 2
            checksums = [checksum(self._tiff(window, number)) for number in range(len(self.outputs))]
            whole = len(record.files) == members and record.zip.testzip() is None
            return whole and record["checksums"].tolist() == checksums
        return False

    def save(self, window: Window, tiles: Iterable[TileResult]) -> None:
        """Only one tile is held at a time."""
        # A worker that was given up for lost may still be writing the same piece.
        ending = f".{secrets.token_hex(4)}.part"
        partial_record = self._record(window).with_suffix(ending)
        writers: list[RasterWriter] = []
        try:
            with ZipFile(partial_record, "w") as record:
                lengths: list[int] = []
                for tile, arrays, summary in tiles:
                    for number, values in enumerate(arrays):
                        if number == len(writers):
                            writers.append(self._writer(window, number, values.size // tile.size, ending))
                        writers[number].write(values, tile.moved(-window.row, -window.col))
                    _store(record, {f"tile{len(lengths)}_{n}": array for n, array in enumerate(summary)})
                    lengths.append(len(summary))
                checksums = []
                for number, writer in enumerate(writers):
                    writer.finish(Feedback())
                    _store(record, {f"sample{number}": writer.sample(), f"sums{number}": writer.band_sums()})
                    checksums.append(checksum(writer.path))
                    _settle(writer.path, self._tiff(window, number))
                _store(record, {"lengths": np.array(lengths), "checksums": np.array(checksums, np.int64)})
            _settle(partial_record, self._record(window))
        except OSError as error:
            raise unwritable(self.folder.parents[1], error) from None
        finally:
            for writer in writers:
                writer.abandon()
                writer.path.unlink(missing_ok=True)
            partial_record.unlink(missing_ok=True)

    def _writer(self, window: Window, number: int, bands: int, ending: str) -> RasterWriter:
        spec, path = self.outputs[number], self._tiff(window, number).with_suffix(f"{ending}.tif")
        names = spec.contents.descriptions()[self.first_band : self.first_band + bands]
        writer = RasterWriter(path, spec.grid.crop(window), replace(spec.contents, bands=names))
        writer.stride = spec.stride
        writer.overviews_from = 1 if spec.overviews else np.inf
        return writer

    def restore(self, window: Window, writers: Sequence[RasterWriter], collect: Callable[..., None]) -> None:
        """Hand a saved piece to the outputs' writers, and its tiles' summaries to `collect`."""
        try:
            with open(self._record(window), "rb") as file, np.load(file) as record:
                for number, (writer, crc) in enumerate(zip(writers, record["checksums"].tolist())):
                    sample, sums = record[f"sample{number}"], record[f"sums{number}"]
                    writer.take(Piece(self._tiff(window, number), crc, window, self.first_band, sample, sums))
                for tile, length in enumerate(record["lengths"].tolist()):
                    collect(*(record[f"tile{tile}_{n}"] for n in range(length)))
        except (OSError, BadZipFile):
            raise incomplete(self._record(window)) from None


def _store(record: ZipFile, arrays: dict[str, Array]) -> None:
    for name, array in arrays.items():
        with record.open(f"{name}.npy", "w") as member:
            np.save(member, array, allow_pickle=False)


def _settle(written: Path, path: Path) -> None:
    """Flush before renaming, so that a power cut leaves no file that only seems whole."""
    with open(written, "r+b") as file:
        os.fsync(file.fileno())
    os.replace(written, path)
