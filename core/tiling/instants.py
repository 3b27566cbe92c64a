"""Maps of irradiance at instants, a few at a time over all the terrain."""

from __future__ import annotations

from functools import partial

import numpy as np

from ..atmosphere.sampling import Steps
from ..base.arrays import Array
from ..base.messages import Feedback
from ..base.window import Window
from ..radiation.instant import TileSky, irradiance_tile
from ..radiation.jobs import irradiance_with_own_sky
from ..radiation.receiver import Receiver
from ..sky.base import Sky
from ..sky.clear import ClearSky
from .loop import Layers, TileJob, fill_tiles
from .runner import Runner
from .sinks import BLOCK
from .terrain import plan_terrain
from .tiles import TileReader

_CELL_BYTES = 800
_MOST_STEPS = 96


def map_instants(
    layers: Layers,
    tiles: TileReader,
    sky: Sky,
    clear: ClearSky,
    steps: Steps,
    receiver: Receiver,
    runner: Runner,
    feedback: Feedback,
) -> float:
    """Write a band for each step, from these fields of `InstantMaps`.

    Gives the share of the values that the sky left without data.
    """
    fields, fixed_bytes = tuple(layers), _CELL_BYTES + 4 * tiles.land.directions
    step_bytes = 4 * (3 + len(fields))
    budget = runner.resources.memory // 8 // BLOCK**2
    count = int(np.clip((budget - fixed_bytes) // step_bytes, 4, _MOST_STEPS))
    counts, portable = np.zeros(2), sky.portable and clear.portable

    def read(group: Steps, window: Window) -> tuple[object, ...]:
        tile = tiles.read(window)
        if portable:
            return tile, sky, clear, group, receiver, fields
        return tile, TileSky.sampled(sky, clear, tile, group), receiver, fields

    def add(tile: Array) -> None:
        counts[:] += tile

    for first in range(0, len(steps), count):
        group = steps[first : first + count]
        stage = feedback.part(first / len(steps), (first + len(group)) / len(steps))
        plan = plan_terrain(layers, tiles, runner, stage, fixed_bytes + step_bytes * len(group))
        job = TileJob(
            partial(read, group),
            irradiance_with_own_sky if portable else irradiance_tile,
            lambda maps: [np.array([maps.known, maps.wanted])],
        )
        fill_tiles(layers, plan, job, runner, stage, first, add)
    return float(1 - counts[0] / max(counts[1], 1))
