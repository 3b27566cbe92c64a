"""Buildings' outlines on a DEM, however they were drawn, and how they lie to one another."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, Optional

import numpy as np
from qgis.core import QgsGeometry, QgsRectangle, QgsSpatialIndex

from ...core.base.arrays import Array
from ...core.base.footprint import SLIVER, Footprint
from ...core.sites.outlines import without_stairs
from ...core.sites.receivers import NEAR_THE_WALL
from ...core.tiling.landscape import Ground
from ..base.layers import polygon_of, polygon_rings
from ..base.run import Run
from .tables import placed

_MOST_CELLS = 1 << 22
_LONGEST_TREAD = 7
"""Pixels of the mean side. A few small steps in long walls are pilasters, and no stairs."""
_CLEARLY_LOWER = 0.5
"""Metres."""


class Outlines:
    """A layer's `features`, and by row the `footprints` of those on the grid.

    Shapes are compared in the grid's own directions, in `metres` along its rows and columns.
    """

    def __init__(self, run: Run, ground: Ground, name: str = "POLYGONS", any_size: bool = False) -> None:
        self._run, self._ground, grid = run, ground, ground.grid
        self.features, drawn = placed.read_footprints(run, grid, any_size, name)
        middle = np.array(grid.window.shape)[:, None] / 2
        self.metres = np.hypot(*grid.jacobian(*middle))[::-1, 0].astype(float)
        self.footprints = {row: self._straightened(one) for row, one in drawn.items()}

    def _straightened(self, drawn: Footprint) -> Footprint:
        self._run.check_cancelled()
        parts = [[without_stairs(ring) for ring in part] for part in self._parts(drawn)]
        if not (pixel := max(size for part in parts for _, size in part)):
            return drawn
        sides = np.hypot(*((drawn.edges[:, 1] - drawn.edges[:, 0]) * self.metres).T)
        if sides.mean() > _LONGEST_TREAD * pixel:
            return drawn
        shape = polygon_of([[ring for ring, _ in part] for part in parts])
        if shape.area() <= 0:
            return drawn
        straight = self._footprint(shape)
        if pixel < NEAR_THE_WALL * self.metres.max():
            return straight
        # The surface model shows steps of this size, if they were built.
        window = drawn.window.grown(1) & self._ground.grid.window
        if window.size > _MOST_CELLS:
            return drawn
        heights, cut = self._ground.heights(window), drawn.coverage(window) - straight.coverage(window)
        teeth, gaps = (heights[(side * cut > 0.5) & np.isfinite(heights)] for side in (1, -1))
        return straight if teeth.size and gaps.size and teeth.mean() < gaps.mean() - _CLEARLY_LOWER else drawn

    def _parts(self, footprint: Footprint) -> list[list[Array]]:
        return [[ring * self.metres for ring in part] for part in footprint.parts]

    def _footprint(self, shape: Any) -> Footprint:
        return Footprint.of([[ring / self.metres for ring in part] for part in polygon_rings(shape)])

    @cached_property
    def _shapes(self) -> dict[int, Any]:
        return {row: polygon_of(self._parts(one)) for row, one in self.footprints.items()}

    @cached_property
    def order(self) -> list[int]:
        """The rows from the largest, which has the first claim on what it shares with others."""
        return sorted(self.footprints, key=lambda row: -round(self.footprints[row].area, 1))

    @cached_property
    def neighbours(self) -> dict[int, list[int]]:
        """The rows that touch or overlap each."""
        index, shapes = QgsSpatialIndex(), self._shapes
        found: dict[int, list[int]] = {row: [] for row in shapes}
        for row, shape in shapes.items():
            self._run.check_cancelled()
            for other in index.intersects(shape.boundingBox().buffered(SLIVER)):
                if 0 <= shape.distance(shapes[other]) < SLIVER:
                    found[row].append(other)
                    found[other].append(row)
            index.addFeature(row, shape.boundingBox())
        return found

    def joined(self, rows: Iterable[int]) -> Footprint:
        return self._footprint(QgsGeometry.unaryUnion([self._shapes[row] for row in rows]))

    def apart(self, ignored: Collection[int] = ()) -> dict[int, Footprint]:
        """Each row without what larger ones cover. One that keeps only slivers is left out."""
        own: dict[int, Footprint] = {}
        for row in self.order:
            self._run.check_cancelled()
            if row in ignored:
                continue
            larger = [self._shapes[other] for other in self.neighbours[row] if other in own]
            if rest := self._rest(self.footprints[row], self._shapes[row], larger):
                own[row] = rest
        return own

    def beyond(self, roofs: Mapping[int, Footprint], others: Sequence[Footprint]) -> dict[int, Footprint]:
        """The same for `roofs` without what some `others` cover."""
        index, shapes, found = QgsSpatialIndex(), [polygon_of(self._parts(one)) for one in others], {}
        for number, shape in enumerate(shapes):
            index.addFeature(number, shape.boundingBox())
        for row, roof in roofs.items():
            self._run.check_cancelled()
            near = [shapes[number] for number in index.intersects(self._shapes[row].boundingBox())]
            if rest := self._rest(roof, polygon_of(self._parts(roof)), near) if near else roof:
                found[row] = rest
        return found

    def on_grid(self, roof: Footprint) -> Footprint:
        """Without what lies beyond the grid's edge."""
        whole = self._ground.grid.window
        if roof.window & whole == roof.window:
            return roof
        box = QgsGeometry.fromRect(QgsRectangle(*np.array([(0, 0), whole.shape]).ravel() - 0.5))
        parts = polygon_rings(polygon_of(roof.parts).intersection(box))
        if not parts:
            return roof
        rest = Footprint.of(parts)
        return replace(roof, edges=rest.edges, starts=rest.starts)

    def _rest(self, footprint: Footprint, shape: Any, covers: Sequence[Any]) -> Optional[Footprint]:
        rest = shape.difference(QgsGeometry.unaryUnion(covers)) if covers else shape
        if rest.isNull() or rest.area() > 0.999 * shape.area():
            return footprint
        return self._footprint(rest) if rest.buffer(-self.metres.max() / 2, 1).area() > 0 else None
