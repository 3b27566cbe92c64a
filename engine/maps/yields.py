"""Runs the PV model at the few places that a map of yields needs."""

from __future__ import annotations

from functools import partial

from ...core.base.messages import Feedback
from ...core.pv.conditions import PvWeather
from ...core.pv.maps.mounting import Mounting
from ...core.pv.maps.response import NodeResponse, Response, Sample, node_cells, node_heights, respond
from ...core.radiation.lattice import Lattice
from ...core.tiling.runner import Runner
from ...core.tiling.tiles import TileReader

_NODES_AT_ONCE = 16
_JOB_BYTES = 40 << 20


def tabulate(
    mounting: Mounting, weather: PvWeather, tiles: TileReader, runner: Runner, feedback: Feedback
) -> Response:
    ground, survey = tiles.land.ground, tiles.landscape.survey
    rows, cols = node_cells(ground.output, max(ground.grid.cell_metres))
    lattice = Lattice(rows, cols, tiles.landscape.places(rows, cols))
    heights, places = node_heights(survey.lowest, survey.highest), lattice.places
    job = partial(respond, mounting, weather, Sample.of(weather), heights)
    firsts = range(0, len(places), _NODES_AT_ONCE)
    jobs = ((first, partial(job, places[first : first + _NODES_AT_ONCE])) for first in firsts)
    nodes: list[NodeResponse] = []
    for _, found in runner.map(jobs, _JOB_BYTES, local=True):
        nodes += found
        feedback.progress(len(nodes) / len(places))
    return Response.of(mounting, lattice, heights, nodes)
