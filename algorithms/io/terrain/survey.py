"""One pass over the DEM before the long work: its range, its coarse levels, and where there is work."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from typing import NamedTuple, Optional, Protocol

import numpy as np

from ....core.arrays import Array
from ....core.messages import Feedback
from ....core.terrain.heights import BELOW_THE_SEA
from ....core.terrain.relief import POOLING, pool_highest
from ....core.window import Window
from ..runner import Runner
from ..tiling import tile_side
from .pyramid import empty_level
from .scratch import Scratch

_WORK_BLOCK = POOLING * POOLING


@dataclass(frozen=True, eq=False)
class Survey:
    """Metres, and the share of the known cells that lie well below the sea. `level` is the first coarse
    one."""

    lowest: float
    highest: float
    mean: float
    submerged: float
    void_mark: Optional[float]
    level: Scratch
    work: Scratch

    def work_in(self, tile: Window) -> Optional[Window]:
        """The part of a tile that holds all its wanted cells, if it has any."""
        blocks = tile.coarsened(_WORK_BLOCK)
        rows, cols = np.nonzero(self.work.read(blocks) > 0)
        if not len(rows):
            return None
        used = Window(int(rows.min()), int(cols.min()), int(np.ptp(rows)) + 1, int(np.ptp(cols)) + 1)
        return used.moved(blocks.row, blocks.col).refined(_WORK_BLOCK) & tile


class _Part(NamedTuple):
    lowest: float
    highest: float
    total: float
    known: int
    submerged: int
    void_mark: Optional[float]
    pooled: Array
    work: Array


class Surveyed(Protocol):
    def obstacles(self, window: Window) -> Array: ...

    def wanted(self, window: Window) -> Array: ...

    @property
    def void_mark(self) -> Optional[float]: ...


def survey(area: Window, ground: Surveyed, anchor: int, runner: Runner, feedback: Feedback) -> Survey:
    """Of `area`, whose rows are `anchor` more than the ground's."""
    memory = runner.resources.memory
    blocks = area.coarsened(_WORK_BLOCK)
    area = blocks.refined(_WORK_BLOCK)
    level, work = empty_level(area.coarsened(POOLING), memory), empty_level(blocks, memory)
    job, void_mark = partial(_survey_part, ground, anchor), None
    shared = runner.share(job)
    side = (4 if shared else 2) * tile_side(memory, 64)
    jobs = ((part, partial(shared or job, part)) for part in area.tiles(side, side))
    lowest, highest, total, known, submerged, done = np.inf, -np.inf, 0.0, 0, 0, 0
    for window, part in runner.map_here(jobs, (1 if shared else 16) * side * side, bool(shared)):
        lowest, highest = min(lowest, part.lowest), max(highest, part.highest)
        total, known, submerged = total + part.total, known + part.known, submerged + part.submerged
        level.write(part.pooled, window.coarsened(POOLING))
        work.write(part.work, window.coarsened(_WORK_BLOCK))
        done, void_mark = done + window.size, part.void_mark or void_mark
        feedback.progress(done / area.size)
    return Survey(lowest, highest, total / max(known, 1), submerged / max(known, 1), void_mark, level, work)


def _survey_part(ground: Surveyed, anchor: int, anchored: Window) -> _Part:
    window = anchored.moved(-anchor, 0)
    heights = ground.obstacles(window)
    known = ~np.isnan(heights)
    values = heights[known]
    work = pool_highest((known & ground.wanted(window)).view(np.uint8), _WORK_BLOCK)
    return _Part(
        float(values.min(initial=np.inf)),
        float(values.max(initial=-np.inf)),
        float(values.sum(dtype=np.float64)),
        values.size,
        int(np.count_nonzero(values < BELOW_THE_SEA)),
        ground.void_mark,
        pool_highest(heights),
        work,
    )
