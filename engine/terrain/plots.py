"""One pass over the tiles that hold buildings, for the ground under each."""

from __future__ import annotations

from functools import partial
from typing import Callable, Optional

import numpy as np

from ...core.base.arrays import Array
from ...core.base.messages import Feedback
from ...core.base.window import Window
from ...core.terrain.plots import Plots, TilePlots, plot_margin, survey_tile
from ...core.terrain.polygons import Polygons
from ...core.tiling.runner import Runner
from ...files.raster.grid import Grid

Heights = Callable[[Window], Array]

_SIDE = 512
"""It is fixed, since the search for a roof's walls starts from each tile's share of an outline."""
_CELL_BYTES = 120


def survey_plots(
    outlines: Polygons,
    parts: Array,
    grid: Grid,
    ground: Heights,
    above: Optional[Heights],
    runner: Runner,
    feedback: Feedback,
) -> Plots:
    """Of two equal outlines, one of the `parts` lies in the other. `ground` reads beyond the grid too."""
    order = np.lexsort((~parts, outlines.areas.round(1)))
    ordered, cell = outlines.taken(order), min(grid.cell_metres)
    margin = plot_margin(cell)

    def survey(window: Window) -> TilePlots:
        return survey_tile(
            ordered, window, ground(window.grown(margin)), above(window) if above else None, cell
        )

    corners = ordered.edges.reshape(-1, 2)
    area = Window.holding(*corners.T) & grid.window if corners.size else Window(0, 0, 0, 0)
    tiles = [tile for tile in area.tiles(_SIDE, _SIDE) if ordered.near(tile).size]
    jobs = ((number, partial(survey, tile)) for number, tile in enumerate(tiles, start=1))
    surveyed = []
    for number, found in runner.map_here(jobs, _CELL_BYTES * (_SIDE + 2 * margin) ** 2, False):
        surveyed.append(found)
        feedback.progress(number / len(tiles))
    return Plots.pooled(surveyed, order, cell)
