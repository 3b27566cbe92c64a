"""Cutting a grid into tiles, and filling outputs tile by tile."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Callable

from ...core.arrays import Array
from ...core.messages import Feedback
from ...core.window import Window
from .runner import Runner
from .writer import BLOCK, RasterWriter

TileJob = Callable[[], Mapping[str, Array]]
"""Gives (rows, columns) or (bands, rows, columns) for each output, by its name."""

_LARGEST_SIDE = 2 * BLOCK
_SMALLEST_SIDE = 16
_JOBS_IN_BUDGET = 8


def tile_side(memory: int, cell_bytes: int) -> int:
    """The side of tiles whose jobs need `cell_bytes` for each cell. It never depends on the threads."""
    side = _LARGEST_SIDE
    while side > _SMALLEST_SIDE and side * side * cell_bytes * _JOBS_IN_BUDGET > memory:
        side //= 2
    return side


def fill_tiles(
    writers: Mapping[str, RasterWriter],
    job_for: Callable[[Window], TileJob],
    runner: Runner,
    feedback: Feedback,
    cell_bytes: int = 200,
) -> None:
    """Write all bands of outputs that share a grid. `job_for` reads a tile's inputs, on this thread."""
    whole = next(iter(writers.values())).grid.window
    side = tile_side(runner.resources.memory, cell_bytes)
    done = 0
    jobs = ((tile, job_for(tile)) for tile in whole.tiles(side, side))
    for tile, results in runner.map(jobs, side * side * cell_bytes):
        for name, writer in writers.items():
            writer.write(results[name], tile)
        done += tile.size
        feedback.progress(done / whole.size)
