"""The coarse levels through which far terrain is seen. They move to disk when memory is short."""

from __future__ import annotations

import secrets
import tempfile
import threading
from pathlib import Path
from typing import Any, Callable, Optional

import numpy as np

from ..base.arrays import Array
from ..base.messages import Feedback, unwritable
from ..base.window import Window
from ..terrain.pyramid import POOLING, pool_highest
from .loop import tile_side

_ROWS_AT_ONCE = 64
_LEVELS_IN_BUDGET = 16


class Scratch:
    """Float32 values over a window, NaN until written and outside it."""

    def __init__(self, window: Window, memory: int) -> None:
        self.window = window
        self._lock = threading.Lock()
        self._file: Any = None
        self._copy: Optional[Path] = None
        if 4 * window.size <= memory:
            self._values = np.full(window.shape, np.nan, np.float32)
            return
        blank = np.full(window.width, np.nan, np.float32).tobytes()
        try:
            self._file = tempfile.TemporaryFile()  # noqa: SIM115
            self._file.writelines(blank for _ in range(window.height))
            self._file.flush()
        except OSError as error:
            raise unwritable(tempfile.gettempdir(), error) from None

    def publish(self, folder: Path) -> None:
        """Copy the finished values to where a cluster's workers are to read them."""
        if self._copy is None and self.window.size:
            path = folder / f"{secrets.token_hex(4)}.level"
            try:
                with open(path, "wb") as file:
                    for rows in self.window.tiles(_ROWS_AT_ONCE, self.window.width):
                        file.write(self.read(rows).tobytes())
            except OSError as error:
                raise unwritable(folder, error) from None
            self._copy = path

    def __getstate__(self) -> dict[str, Any]:
        values = {"_values": None if self._copy else self.read(self.window)}
        return {"window": self.window, "_file": self._copy, "_copy": self._copy, **values}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _lock=threading.Lock())

    def _array(self) -> Array:
        # Mapping the file anew for each access keeps its pages out of this process's memory.
        return (
            self._values
            if self._file is None
            else np.memmap(self._file, np.float32, "r+", 0, self.window.shape)
        )

    def read(self, window: Window) -> Array:
        values = np.full(window.shape, np.nan, np.float32)
        present = window & self.window
        if present.size:
            with self._lock:
                values[present.inside(window)] = self._array()[present.inside(self.window)]
        return values

    def at(self, rows: Array, cols: Array) -> Array:
        """The values of scattered cells."""
        values, window = np.full(rows.shape, np.nan, np.float32), self.window
        held = (rows >= window.row) & (rows < window.bottom) & (cols >= window.col) & (cols < window.right)
        if held.any():
            with self._lock:
                values[held] = self._array()[rows[held] - window.row, cols[held] - window.col]
        return values

    def write(self, values: Array, window: Window) -> None:
        present = window & self.window
        with self._lock:
            self._array()[present.inside(self.window)] = values[present.inside(window)]


def empty_level(window: Window, memory: int) -> Scratch:
    return Scratch(window, memory // _LEVELS_IN_BUDGET)


def pooled_level(
    window: Window, read_finer: Callable[[Window], Array], memory: int, feedback: Feedback
) -> Scratch:
    """A level over `window`, from a reader of the level before it."""
    level = empty_level(window, memory)
    side = tile_side(memory, 16) // POOLING * 2
    for part in window.tiles(side, side):
        feedback.check_cancelled()
        level.write(pool_highest(read_finer(part.refined(POOLING))), part)
    return level
