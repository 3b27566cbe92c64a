"""A large array of heights that moves to disk when memory is short."""

from __future__ import annotations

import tempfile
import threading

import numpy as np

from ....core.arrays import Array
from ....core.window import Window
from ..staging import unwritable


class Scratch:
    """Float32 values over a window, NaN until written and outside it."""

    def __init__(self, window: Window, memory: int) -> None:
        self.window = window
        self._lock = threading.Lock()
        self._file = None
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

    def _array(self) -> Array:
        # A map that is made anew for each access keeps none of the file resident.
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

    def write(self, values: Array, window: Window) -> None:
        present = window & self.window
        with self._lock:
            self._array()[present.inside(self.window)] = values[present.inside(window)]
