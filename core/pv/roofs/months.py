"""The tile job that follows some modules through the months."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...base.arrays import Array
from ...radiation.coverage import Coverage, PeriodResult
from ...radiation.receiver import Receiver
from ...radiation.tile_light import TileLight
from .potential import RoofRules
from .tile import RoofTile, roof_irradiation


class Probes(NamedTuple):
    """The `rows` and `cols` of the cells under modules, and the `group` of each, from 0."""

    rows: Array
    cols: Array
    group: Array


@dataclass(frozen=True, eq=False)
class MonthSums(PeriodResult):
    """For the `bands` with these numbers, each group's kWh/m² summed over its modules in one tile."""

    bands: Array
    sums: Array

    def packed(self) -> tuple[Array, Array]:
        return self.bands, self.sums


def months_tile(
    tile: RoofTile, light: TileLight, receiver: Receiver, rules: RoofRules, probes: Probes, first_band: int
) -> MonthSums:
    rows, cols, covered = (
        probes.rows - tile.window.row,
        probes.cols - tile.window.col,
        Coverage.empty(light.binned.bands),
    )
    here = (rows >= 0) & (rows < tile.window.height) & (cols >= 0) & (cols < tile.window.width)
    sums = [
        np.bincount(probes.group[here], np.nan_to_num(kwh[1][rows[here], cols[here]]), probes.group.max() + 1)
        for kwh in roof_irradiation(tile, light, tile.normals(), receiver, rules, 0, covered)
    ]
    return MonthSums(covered, first_band + np.arange(len(sums)), np.array(sums))
