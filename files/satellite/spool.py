"""Pixels buffered on disk. A stack's bands must be known first, and only reading shows which are sound."""

from __future__ import annotations

import os
import shutil
import tempfile
import threading
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...core.base.arrays import Array
from ...core.base.messages import InputError, unwritable
from ...core.base.window import Window


@dataclass(frozen=True)
class SpooledBlock:
    """The cells of a `window`, kept at a byte `position`."""

    window: Window
    position: int


class SpoolFull(InputError):
    """A fault of the disk, and not of the file being read."""


class Spool:
    """A temporary file in `folder`. Any thread may add to it."""

    def __init__(self, folder: Path, expected_cells: int) -> None:
        free = shutil.disk_usage(folder).free
        if 4 * expected_cells > free:
            raise InputError(
                "The import needs {size:,.1f} GB beside the output and {free:,.1f} GB is free; "
                "give a smaller EXTENT, or fewer days with START and END.",
                size=4 * expected_cells / 1e9,
                free=free / 1e9,
            )
        self._shown = folder.parent
        self._file = tempfile.TemporaryFile(dir=folder)  # noqa: SIM115
        self._lock = threading.Lock()

    def put(self, values: Array, window: Window) -> SpooledBlock:
        try:
            with self._lock:
                position = self._file.seek(0, os.SEEK_END)
                self._file.write(np.ascontiguousarray(values, np.float32).data)
                self._file.flush()
        except OSError as error:
            problem = unwritable(self._shown, error).message
            raise SpoolFull(problem.template, **problem.values) from None
        return SpooledBlock(window, position)

    def get(self, blocks: Iterable[SpooledBlock], window: Window) -> Array:
        """The cells of a window; NaN where no block has them."""
        values = np.full(window.shape, np.nan, np.float32)
        for block in blocks:
            held, shared = block.window, block.window & window
            if shared.size:
                self._file.seek(block.position + 4 * held.width * (shared.row - held.row))
                rows = np.frombuffer(self._file.read(4 * held.width * shared.height), np.float32)
                values[shared.inside(window)] = rows.reshape(-1, held.width)[:, shared.inside(held)[1]]
        return values

    def close(self) -> None:
        self._file.close()
