"""Where the tile loop puts its results: files or arrays, and the checkpoints of a long run."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, Callable, NamedTuple, Optional, Protocol

from ..base.arrays import Array
from ..base.messages import Feedback
from ..base.window import Window
from ..raster.grid import BaseGrid

BLOCK = 256
"""The side of a file's blocks, with which tiles line up."""


class Sink(Protocol):
    @property
    def grid(self) -> BaseGrid: ...

    def write(self, values: Array, window: Window, first_band: int, /) -> None:
        """(rows, columns) or (bands, rows, columns). Cells that are never written are nodata."""


class TileResult(NamedTuple):
    """A tile's `window` of the output, its values for each output, and its `summary`."""

    window: Window
    arrays: Sequence[Array]
    summary: Sequence[Array]


class SavedPieces(Protocol):
    """The checkpoints of one pass over the tiles."""

    def finished(self, windows: Sequence[Window], feedback: Feedback) -> set[Window]: ...

    def save(self, window: Window, tiles: Iterable[TileResult]) -> None: ...

    def restore(self, window: Window, writers: Sequence[Any], collect: Callable[..., None]) -> None: ...


class Checkpoints(Protocol):
    def next_pass(self, cells: int, writers: Iterable[Any]) -> Optional[Path]:
        """The folder for one pass over the tiles, if it needs one."""

    def pieces(self, folder: Path, writers: Sequence[Any], first_band: int) -> SavedPieces: ...
