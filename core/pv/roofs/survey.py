"""A whole roof, measured: its faces, their light, and the modules on them."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from typing import Callable, NamedTuple, Optional

import numpy as np

from ...base.arrays import Array
from ...base.cancellation import batches
from ...base.footprint import Footprint
from ...base.window import Window
from ...terrain.slope import aspect_of, slope_of
from .cells import Frame, distance_to, nearest_valid
from .faces import Face, Polygonize, find_faces
from .modules import NO_MODULES, Barriers, Modules, array_sizes, lay_out
from .planes import RoofPlanes, find_planes
from .potential import Ratios, RoofRules, RoofSums
from .resampling import unrepeated, wall_spread
from .roof import Layers, RoofCells, WholeRoofs, YearOnPanels
from .seams import PartOfRoof
from .walls import LOWEST_WALL, wall_span

FACE_FIELDS = ("tilt", "azimuth", "area", "light", "usable", "modules", "energy", "rating")
"""Degrees, sloping m², kWh/m², m², a count, the modules' kWh, and the kWh/m² a year that sets the class."""

_LEVEL = 1.0
_TYPICAL = np.cos(np.radians(12))
"""How closely a cell's own normal must follow its face's for its light to count."""
_LOWEST_OBSTACLE = 0.25
_MISDRAWN, _WHOLE = 0.6, 0.999
_OVERSHOOT = 0.15
"""The share of a wall's height by which cubic resampling may raise the roof behind it, at a corner."""
_AT_ONCE = 1 << 15
_SAMPLES = np.add.outer(np.arange(-1, 2), 1j * np.arange(-1, 2)).ravel() * 2 / 3


class RoofSolution(NamedTuple):
    """A roof's `faces` with their (`FACE_FIELDS`, faces) `figures`, and its `modules`, in a `frame`.

    Each module has the number of its `face`, its kWh/m² of `light`, its kWh of `energy`, and the flat index
    of the `cell` whose light is most nearly its own.
    """

    frame: Frame
    faces: Sequence[Face]
    figures: Array
    modules: Modules
    face: Array
    light: Array
    energy: Array
    cell: Array


class RoofSurvey(WholeRoofs):
    """Measures each roof into `sums`, and hands it to the `sinks`. The `barred` ones get no modules.

    `heights` reads the DEM. Without a `year`, the roofs' own light is a year's.
    """

    def __init__(
        self,
        roofs: Mapping[int, Footprint],
        heights: Callable[[Window], Array],
        sums: RoofSums,
        rules: RoofRules,
        ratios: Ratios,
        barred: Collection[int],
        year: Optional[YearOnPanels],
        polygonize: Polygonize,
        sinks: Sequence[Callable[[int, RoofSolution], None]],
    ) -> None:
        super().__init__(roofs)
        self._sums, self._rules, self._ratios, self._barred = sums, rules, ratios, barred
        self._heights, self._year, self._polygonize, self._sinks = heights, year, polygonize, sinks

    def _take(self, number: int, roof: RoofCells) -> None:
        footprint, rules, sums = self._roofs[number], self._rules, self._sums
        cell = float(np.hypot(*roof.jacobian).max())
        around = roof.window.grown(wall_span(cell) + 2)
        heights = unrepeated(self._heights(around))
        frame = Frame(roof.window, roof.jacobian, wall_spread(heights, wall_span(cell), cell))
        layers, heights = (
            Layers._make(roof.values.astype(float)),
            heights[roof.window.inside(around)].astype(float),
        )
        yearly = self._year.pop(number, roof.window) if self._year else layers.panel_light
        sums.known_cells[number] = known = layers.share.sum()
        valid = layers.valid > 0
        if not (planes := find_planes(frame, footprint, heights, layers.share, layers.normals, valid)):
            return
        void = np.zeros(valid.shape, bool)
        if known < footprint.area - 0.01:
            void = (layers.share == 0) & (footprint.coverage(roof.window) > 0)
        outline = [[frame.metres(ring + 0.5) for ring in part] for part in footprint.parts]
        if not (faces := find_faces(frame, planes, outline, void, self._polygonize)):
            return
        light = _RoofLight(frame, footprint, layers, heights, planes, yearly, rules)
        solution = light.solve(faces, self._ratios, number not in self._barred)
        named = dict(zip(FACE_FIELDS, solution.figures))
        sums.add_roof(number, planes.normals[:, [face.label for face in faces]], named, rules)
        sums.fitted[number] = layers.share[planes.fitted].sum() / max(layers.share[light.inside].sum(), 1e-9)
        sums.rounded[number] = planes.rounded
        for sink in self._sinks:
            sink(number, solution)


class _RoofLight:
    """A roof's cells. Those on a wall, a ridge or a chimney have the light of the nearest on their plane."""

    def __init__(
        self,
        frame: Frame,
        footprint: Footprint,
        cells: Layers,
        heights: Array,
        planes: RoofPlanes,
        yearly: Array,
        rules: RoofRules,
    ) -> None:
        self._frame, self._footprint, self._planes, self._rules = frame, footprint, planes, rules
        self._heights, self.inside = heights.ravel(), cells.share >= 0.5
        self._outline, labels, count = frame.metres(footprint.edges), planes.labels, len(planes.origin)
        self._share = cells.share.ravel()
        own, measured = planes.normals[:, labels], planes.fitted & np.isfinite(cells.light)
        typical = measured & ((own * cells.normals).sum(axis=0) > _TYPICAL)
        typical &= rules.racked(own) == rules.racked(cells.normals)
        typical |= measured & (np.bincount(labels[typical], minlength=count) == 0)[labels]
        self._source = nearest_valid(typical, cells.share > 0).ravel()
        self._light = np.nan_to_num(np.array([cells.light, cells.panel_light, yearly]).reshape(3, -1))
        sums = [np.bincount(labels[typical], one, count) for one in (None, *self._light[:, typical.ravel()])]
        self._means = np.array(sums[1:]) / np.maximum(sums[0], 1)
        self._lit_label = np.where(self._source >= 0, labels.ravel()[self._source], -1)
        self._limit = np.maximum(1.4 * planes.tolerance, _LOWEST_OBSTACLE)

    def _light_at(self, cells: Array, label: int) -> Array:
        """(3, …) kWh/m² on the roof, on modules, and on those in a year."""
        found = self._light[:, self._source[cells]]
        found[:, self._lit_label[cells] != label] = self._means[:, label, None]
        return found

    def _off_plane(self) -> tuple[Array, Array]:
        """The flat cells that are obstacles, and those that only hold some wall."""
        frame, planes = self._frame, self._planes
        cells = np.flatnonzero(self.inside & ~planes.fitted)
        labels, places = planes.labels.ravel()[cells], frame.centres.ravel()[cells]
        above = self._heights[cells] - planes.heights(labels, places)
        # Blur rounds a ridge off.
        off = np.abs(above) > self._limit.min() + (above < 0) * frame.blur * np.abs(planes.gradient[labels])
        cells, labels, places, above = cells[off], labels[off], places[off], above[off]
        # A cell that the outline crosses holds some wall, and a survey blurs the eave a little further.
        wall = (self._share[cells] < _WHOLE) | self._is_skirt(cells, labels, above)
        if (low := ~wall & (above < 0)).any():
            blurred = max(frame.cell, _MISDRAWN) + 2 * frame.blur
            reach = np.where(above[low] > -LOWEST_WALL, blurred, _MISDRAWN)
            wall[low] = distance_to(self._outline, places[low]) < reach
        return cells[~wall], cells[wall]

    def _is_skirt(self, cells: Array, labels: Array, above: Array) -> Array:
        """Which cells lie `above` their planes only by blur. A blurred edge is where half its height is."""
        frame = self._frame
        if frame.grain == frame.cell:
            return np.zeros(len(cells), bool)
        centres, around = frame.centres.ravel(), np.arange(-1, 2) * round(frame.grain / frame.cell)
        steps = np.add.outer(around * frame.down, around * frame.across).ravel()
        near = frame.index(centres[cells, None] + np.multiply.outer([1, 2], steps)[:, None])
        close, further = (self._heights[near] - self._planes.heights(labels[:, None], centres[near])) / above[
            :, None
        ]
        return ((close > 2) | (further < -1 / _OVERSHOOT)).any(axis=1)

    def _barriers(self, face: Face, obstacles: Array) -> Barriers:
        """`obstacles` are segments through the centres of their cells."""
        setback, eaves = self._rules.setback, face.edges[:0]
        keep = np.full(len(face.edges), float(setback))
        if isinstance(self._footprint, PartOfRoof):
            keep[distance_to(self._outline, face.edges.mean(axis=1)) < 1e-3] = 0
            eaves = self._frame.metres(self._footprint.eaves)
        others = np.repeat([setback, setback + self._frame.cell / 2**0.5], [len(eaves), len(obstacles)])
        return Barriers(np.concatenate([face.edges, eaves, obstacles]), np.append(keep, others), len(keep))

    def _runs(self, cells: Array) -> Array:
        """Flat cells as segments along the rows."""
        apart = (np.diff(cells, prepend=-2) > 1) | (cells % self._frame.window.width == 0)
        ends = np.array([cells[apart], cells[np.append(apart[1:], True)[: len(cells)]]]).T
        return self._frame.centres.ravel()[ends]

    def solve(self, faces: Sequence[Face], ratios: Ratios, takes_modules: bool) -> RoofSolution:
        rules, frame, labels = self._rules, self._frame, [face.label for face in faces]
        normals, (blocked, walls) = self._planes.normals[:, labels], self._off_plane()
        tilts, obstacles = slope_of(normals), self._runs(blocked)
        heights = np.where(self.inside.ravel(), self._heights, np.nan)
        heights[walls] = np.nan
        yields = ratios.of(normals, rules.racked(normals)) * rules.module_kwp
        figures, placed = [], []
        for number, (face, normal) in enumerate(zip(faces, normals.T)):
            cells = face.cells(frame)
            cells = cells if cells.size else frame.index(face.edges[0, :1])
            light, area = self._light_at(cells, face.label), face.area / normal[2]
            (on_roof, _, yearly), sunny = light.mean(axis=1), np.mean(light[2] >= rules.threshold)
            modules, clear = NO_MODULES, 0.0
            if takes_modules and sunny and area >= rules.least_area:
                modules, clear = lay_out(self._barriers(face, obstacles), normal, rules)
            modules, on_modules, cell = self._suitable(modules, face.label, heights)
            count, energy = len(cell), (on_modules * yields[number]).round(3)
            covered = 4 * np.abs(modules.along * modules.across).sum()
            usable = max(clear * sunny, covered) / normal[2] if count else 0
            # A shaded face whose sunny part takes modules is not unsuitable.
            rating = max(yearly, rules.threshold) if count else yearly
            figures.append((area, on_roof, usable, count, energy.sum(), rating))
            placed.append((*modules, np.full(count, number), on_modules, energy, cell))
        centre, along, across, *others = map(np.concatenate, zip(*placed))
        table = np.array([tilts, np.where(tilts < _LEVEL, np.nan, aspect_of(normals)), *zip(*figures)])
        return RoofSolution(frame, faces, table, Modules(centre, along, across), *others)

    def _suitable(self, modules: Modules, label: int, heights: Array) -> tuple[Modules, Array, Array]:
        """Those that lie on their plane, out of deep shade, in arrays that are large enough; with their
        light and its cell."""
        if not len(modules.centre):
            return modules, np.empty(0), np.empty(0, np.intp)
        parts = batches(len(modules.centre), _AT_ONCE)
        found = (self._sampled(modules.chosen(part), label, heights) for part in parts)
        sound, light, cells = map(np.concatenate, zip(*found))
        kept, rules = np.flatnonzero(sound), self._rules
        if kept.size and rules.least_area > rules.module_area:
            kept = kept[array_sizes(modules.chosen(kept)) * rules.module_area >= rules.least_area - 1e-6]
        return modules.chosen(kept), light[kept], cells[kept]

    def _sampled(self, modules: Modules, label: int, heights: Array) -> tuple[Array, Array, Array]:
        frame, planes = self._frame, self._planes
        cells = frame.index(modules.points(_SAMPLES))
        _, light, yearly = self._light_at(cells, label).mean(axis=2)
        # A straight edge cuts across some cells of the next face, which may stand higher.
        above = heights[cells] - planes.heights(np.array(label), frame.centres.ravel()[cells])
        astray = np.abs(above) > self._limit[label] + 1.5 * frame.grain * abs(planes.gradient[label])
        middle = cells[:, len(_SAMPLES) // 2]
        source = np.where(self._source[middle] >= 0, self._source[middle], middle)
        return (yearly >= self._rules.threshold) & ~astray.any(axis=1), light, source
