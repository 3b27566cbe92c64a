"""Matching the images of a stack to a coast, and writing them moved."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Callable

import numpy as np

from ...core.base.arrays import Array
from ...core.base.messages import Feedback
from ...core.base.window import Window
from ...core.sky.satellite.coregistration import Coast, Match, Outcome, ShiftSearch, match_coast, translate
from ...core.sky.satellite.imagery import VisibleKind
from ...core.sun.position import solar_position
from ...core.tiling.loop import tile_side
from ...core.tiling.runner import Runner
from ...files.output.writer import RasterWriter
from ...files.raster.raster import Raster
from ...files.sky.visible_stack import image_times

_LOWEST_SUN = 0.1  # cosine of the zenith angle
_MATCH_BYTES_PER_CELL = 80
_MOVE_BYTES_PER_CELL = 32


def match_images(
    visible: Raster, kind: VisibleKind, coast: Coast, search: ShiftSearch, runner: Runner, feedback: Feedback
) -> list[Match]:
    """One match for each band. An image without a time is taken to have the sun overhead."""
    window = coast.window.grown(search.margin)
    cos_zenith = np.ones(visible.count)
    times = image_times(visible)
    if times is not None:
        longitude, latitude = visible.grid.crop(coast.window).lonlat(coast.rows.mean(), coast.cols.mean())
        cos_zenith = solar_position(times, latitude, longitude).cos_zenith

    def jobs() -> Iterator[tuple[int, Callable[[], Match]]]:
        for band in np.flatnonzero(cos_zenith >= _LOWEST_SUN).tolist():
            scale = np.float32(kind.scale / (1.0 if kind.normalised else cos_zenith[band]))
            reflectance = visible.read(window, [band])[0] * scale
            visible.release([band])
            yield band, partial(match_coast, reflectance, coast, search)

    matches = [Match(Outcome.DARK)] * visible.count
    for band, match in runner.map(jobs(), window.size * _MATCH_BYTES_PER_CELL, local=True):
        matches[band] = match
        feedback.progress((band + 1) / visible.count)
    return matches


def write_moved(
    visible: Raster,
    scale: float,
    matches: Sequence[Match],
    writer: RasterWriter,
    runner: Runner,
    feedback: Feedback,
) -> None:
    """Write each band times `scale`, moved by its match."""
    whole = visible.grid.window
    side = tile_side(runner.resources.memory, _MOVE_BYTES_PER_CELL)

    def jobs() -> Iterator[tuple[tuple[int, Window], Callable[[], Array]]]:
        for band, match in enumerate(matches):
            rows, cols = math.floor(match.rows), math.floor(match.cols)
            for tile in whole.tiles(side, side):
                source = visible.read(tile.moved(-rows, -cols).grown(1), [band])[0]
                if tile.right == whole.right:
                    visible.release([band])
                yield (band, tile), partial(translate, source, match.rows - rows, match.cols - cols)

    done = 0
    for (band, tile), moved in runner.map(jobs(), side * side * _MOVE_BYTES_PER_CELL, local=True):
        writer.write(moved[1:-1, 1:-1] * np.float32(scale), tile, band)
        if tile.right == whole.right:
            writer.release(band)
        done += tile.size
        feedback.progress(done / (whole.size * len(matches)))
