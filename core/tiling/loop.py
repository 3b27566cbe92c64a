"""The tile loop: plan the tiles, then read, compute and write each."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, Callable, NamedTuple, Optional, TypeVar

import numpy as np

from ..base.arrays import Array
from ..base.cancellation import raise_if_cancelled
from ..base.messages import Feedback
from ..base.window import Window
from .runner import Runner
from .sinks import BLOCK, SavedPieces, Sink, TileResult

Writer = TypeVar("Writer", bound=Sink)
Layers = Mapping[str, Sink]
"""Writers on one grid, by the field of a job's result that each takes, or by "" for the result itself.

Each array is (rows, columns) or (bands, rows, columns).
"""

_LARGEST_SIDE, _SMALLEST_SIDE = 2 * BLOCK, 16
_LARGEST_PIECE, _FEWEST_PIECES = 2048, 64
_PIECES_AHEAD = 8
_JOBS_IN_BUDGET = 8
_GRID_CELL_BYTES = 200
_STACK_JOB_BYTES, _STACK_VALUE_BYTES = 64 << 20, 40


class Tile(NamedTuple):
    """A `window` of the output. Only its `part` is computed, which is the window `source` of the input."""

    window: Window
    part: Window
    source: Window


class Block(NamedTuple):
    """One task: a single tile, or all the tiles of a checkpointed piece."""

    window: Window
    tiles: Sequence[Tile]


class Plan(NamedTuple):
    """The blocks in the order of writing, the memory that one tile needs, and the folder for checkpoints."""

    blocks: Sequence[Block]
    tile_bytes: int
    folder: Optional[Path]


@dataclass(frozen=True)
class TileJob:
    """`read` gives the arguments of `compute` for a window of the input. Both run on any thread.

    `compute` is a `core` function, which a cluster can run without the files, unless it `reads_files`.
    `summarise` takes from its result the arrays that the run needs besides the maps.
    """

    read: Callable[[Window], tuple[Any, ...]]
    compute: Callable[..., Any]
    summarise: Callable[[Any], Sequence[Array]] = lambda _: ()
    reads_files: bool = False


def plan_tiles(
    output: Window,
    shape: tuple[int, int],
    tile_bytes: int,
    folder: Optional[Path] = None,
    wanted_in: Callable[[Window], Optional[Window]] = lambda tile: tile,
    region: Optional[Window] = None,
) -> Plan:
    """Cut the `output` window of the input, or a `region` of it that begins at a tile's corner."""

    def on_output(window: Window) -> Window:
        return window.moved(-output.row, -output.col)

    # Small tiles follow one another within each of the file's blocks, so that it is compressed once.
    sides = [_piece_side(output, shape)] * 2 if folder else [max(side, BLOCK) for side in shape]
    blocks = []
    for block in (region or output).tiles(*sides):
        wanted = ((tile, wanted_in(tile)) for tile in block.tiles(*shape))
        tiles = [Tile(on_output(tile), on_output(part), part) for tile, part in wanted if part]
        if not folder:
            blocks += [Block(tile.window, [tile]) for tile in tiles]
        elif tiles:
            blocks.append(Block(on_output(block), tiles))
    return Plan(blocks, tile_bytes, folder)


def fill_tiles(
    layers: Layers,
    plan: Plan,
    job: TileJob,
    runner: Runner,
    feedback: Feedback,
    first_band: int = 0,
    collect: Callable[..., None] = lambda *_: None,
) -> None:
    """Write the outputs from `first_band` on. `collect` gets each tile's summary, in the plan's order."""
    writers = list(layers.values())
    saves = runner.checkpoints
    pieces = saves.pieces(plan.folder, writers, first_band) if saves and plan.folder else None
    finished = pieces.finished([block.window for block in plan.blocks], feedback) if pieces else set()

    task = partial(_run_block, job, list(layers), pieces)
    run, task_bytes, remote = _place_task(task, job, plan, runner, feedback)

    def run_unless_finished(block: Block) -> list[TileResult]:
        return [] if block.window in finished else run(block)

    tasks = ((block, partial(run_unless_finished, block)) for block in plan.blocks)
    done, total = 0, sum(tile.part.size for block in plan.blocks for tile in block.tiles)
    for block, results in runner.map_here(tasks, task_bytes, remote, _PIECES_AHEAD if pieces else 1):
        if pieces:
            pieces.restore(block.window, writers, collect)
        for window, arrays, summary in results:
            for writer, values in zip(writers, arrays):
                writer.write(values, window, first_band)
            collect(*summary)
        done += sum(tile.part.size for tile in block.tiles)
        feedback.progress(done / total)


def _run_block(
    job: TileJob,
    fields: Sequence[str],
    pieces: Optional[SavedPieces],
    block: Block,
    via: Optional[Runner] = None,
) -> list[TileResult]:
    """The results that are still to be written: none if they are saved as a piece."""
    results = (_run_tile(job, fields, tile, via) for tile in block.tiles)
    if pieces is None:
        return list(results)
    pieces.save(block.window, results)
    return []


def _run_tile(job: TileJob, fields: Sequence[str], tile: Tile, via: Optional[Runner]) -> TileResult:
    """Read and compute. With `via`, the computing is sent to that runner's cluster."""
    raise_if_cancelled()
    read = partial(job.read, tile.source)
    result = via.send(read, job.compute) if via else job.compute(*read())
    arrays = [_padded(getattr(result, field) if field else result, tile) for field in fields]
    return TileResult(tile.window, arrays, job.summarise(result))


def _place_task(
    task: Callable[..., list[TileResult]], job: TileJob, plan: Plan, runner: Runner, feedback: Feedback
) -> tuple[Callable[[Block], list[TileResult]], int, bool]:
    """The task as it is to be called, the local memory that it needs, and whether a cluster does its work."""
    cluster = runner.connect()
    if cluster and plan.folder:
        if shared := runner.share(task, plan.folder):
            feedback.info("The workers read the inputs and write the tiles themselves.")
            return shared, 0, True
        feedback.info(
            "The tiles pass through QGIS, since not all workers have GDAL, the inputs and the output's "
            "folder."
        )
    if cluster and not job.reads_files:
        # Only a tile's inputs and results are held here, not its working arrays.
        return partial(task, via=runner), plan.tile_bytes // 2, True
    return task, plan.tile_bytes, False


def _padded(values: Array, tile: Tile) -> Array:
    if tile.part == tile.window:
        return values
    padded = np.full((*values.shape[:-2], *tile.window.shape), np.nan, np.float32)
    padded[(..., *tile.part.inside(tile.window))] = values
    return padded


def _piece_side(output: Window, tile: tuple[int, int]) -> int:
    """Pieces grow with the output, which keeps their files and the cluster's tasks few."""
    side = max(*tile, BLOCK)
    while side < _LARGEST_PIECE and output.size >= _FEWEST_PIECES * (2 * side) ** 2:
        side *= 2
    return side


def tile_side(memory: int, cell_bytes: int) -> int:
    """The side of tiles whose jobs need `cell_bytes` for each cell. It never depends on the threads."""
    side = _LARGEST_SIDE
    while side > _SMALLEST_SIDE and side * side * cell_bytes * _JOBS_IN_BUDGET > memory:
        side //= 2
    return side


def by_field(writers: Mapping[str, Writer], **fields: str) -> dict[str, Writer]:
    """`Layers` from the wanted outputs' writers, and the field of a job's result that each output shows."""
    return {fields[output]: writer for output, writer in writers.items()}


def map_grid(layers: Layers, job: TileJob, runner: Runner, feedback: Feedback) -> None:
    """Run a light job on every cell. It is too quick to gain from checkpoints."""
    whole = next(iter(layers.values())).grid.window
    side = tile_side(runner.resources.memory, _GRID_CELL_BYTES)
    fill_tiles(layers, plan_tiles(whole, (side, side), side * side * _GRID_CELL_BYTES), job, runner, feedback)


def fill_stack(
    writer: Sink,
    jobs_in: Callable[[Window], Callable[[slice], Callable[[], Array]]],
    divisors: Array,
    runner: Runner,
    feedback: Feedback,
) -> None:
    """Write a stack of any length, some bands of a tile at a time, each divided by its own divisor.

    `jobs_in(tile)` reads what a tile's bands share, and gives what makes the job for a run of them.
    """
    whole, count = writer.grid.window, len(divisors)
    job_bytes = min(runner.resources.memory // _JOBS_IN_BUDGET, _STACK_JOB_BYTES)
    length = max(1, job_bytes // (_STACK_VALUE_BYTES * (Window(0, 0, BLOCK, BLOCK) & whole).size))

    def jobs() -> Iterator[tuple[tuple[Window, slice], Callable[[], Array]]]:
        for tile in whole.tiles(BLOCK, BLOCK):
            job_for = jobs_in(tile)
            for first in range(0, count, length):
                bands = slice(first, min(first + length, count))
                yield (tile, bands), job_for(bands)

    done = 0
    for (tile, bands), values in runner.map(jobs(), job_bytes):
        values /= divisors[bands, None, None].astype(values.dtype)
        writer.write(values, tile, bands.start)
        done += values.size
        feedback.progress(done / (whole.size * count))
