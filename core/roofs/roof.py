"""Whole roofs, put together from the tiles that hold them, and measured."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Callable, NamedTuple, Optional

import numpy as np

from ..arrays import Array
from ..terrain.slope import aspect_of, slope_of
from ..window import Window
from .faces import clear_share, find_faces, in_large_patches
from .facets import nearest_sound
from .footprint import Footprint
from .potential import Ratios, RoofRules, RoofSums

MOSTLY_INSIDE = 0.5
_LOWEST_WALL = 2.0
_LEVEL = 1.0


@dataclass(frozen=True, eq=False)
class RoofCells:
    """A `window` of a roof, whose cells have this `jacobian`, (2, 2). `values` holds what `Layers` lists."""

    window: Window
    jacobian: Array
    values: Array

    @classmethod
    def joined(cls, parts: Sequence[RoofCells]) -> RoofCells:
        if len(parts) == 1:
            return parts[0]
        window = parts[0].window
        for part in parts:
            window = window | part.window
        values = np.zeros((len(parts[0].values), *window.shape), np.float32)
        values[Layers._fields.index("up")] = 1
        for part in parts:
            values[(slice(None), *part.window.inside(window))] = part.values
        return cls(window, parts[0].jacobian, values)


class Layers(NamedTuple):
    """Each cell's `share` within the outline and that in m²; 1 where it is `sound`; its normal; its kWh/m²
    and
    that of panels on it; its height; and how far the surface `drops` nearby."""

    share: Array
    plan: Array
    sound: Array
    east: Array
    north: Array
    up: Array
    light: Array
    panel_light: Array
    heights: Array
    drops: Array


FACE_FIELDS = ("tilt", "azimuth", "area", "energy", "usable", "panels", "panel_energy", "delivered")
FaceSink = Callable[[int, Window, Array, Array], None]
"""Takes a roof's number, its window, each cell's face, and the (`FACE_FIELDS`, faces) figures."""


class RoofSurvey:
    """Measures each roof into `sums` as soon as all its cells have come, so that few are held at once."""

    def __init__(
        self,
        roofs: Mapping[int, Footprint],
        sums: RoofSums,
        rules: RoofRules,
        ratios: Ratios,
        sink: Optional[FaceSink],
    ) -> None:
        self._roofs, self._sums, self._rules, self._ratios, self._sink = roofs, sums, rules, ratios, sink
        self._waiting: dict[int, list[RoofCells]] = {}

    def add(self, parts: Mapping[int, RoofCells]) -> None:
        for number, part in parts.items():
            self._waiting.setdefault(number, []).append(part)
            if sum(one.window.size for one in self._waiting[number]) >= self._roofs[number].window.size:
                self._measure(number)

    def finish(self) -> None:
        """With the roofs that reach beyond the DEM's data."""
        for number in list(self._waiting):
            self._measure(number)

    def _measure(self, number: int) -> None:
        roof, rules, sums = RoofCells.joined(self._waiting.pop(number)), self._rules, self._sums
        cells = Layers._make(roof.values.astype(float))
        sound = cells.sound > 0
        sums.known_cells[number], sums.known[number] = cells.share.sum(), cells.plan.sum()
        sums.sound[number], sums.walled[number] = cells.plan[sound].sum(), _walled(cells)
        source = nearest_sound(sound, cells.share > 0)
        found = source >= 0
        if not found.any():
            return
        normals, lights = (
            np.array([cells.east, cells.north, cells.up]),
            np.array([cells.light, cells.panel_light]),
        )
        own, (light, panel_light) = (
            each.reshape(len(each), -1)[:, source[found]] for each in (normals, lights)
        )
        area, usable = cells.plan[found] / own[2], np.zeros(found.shape)
        usable[found] = area * (panel_light >= rules.threshold)
        if self._sink or rules.setback or rules.least_area:
            faces, on_face = find_faces(sound, normals, cells.heights, cells.plan, roof.jacobian)
            if rules.setback:
                clear = clear_share(
                    self._roofs[number], roof.window, faces, on_face, roof.jacobian, rules.setback
                )
                usable *= np.minimum(clear / np.maximum(cells.share, 1e-6), 1)
            if rules.least_area:
                usable *= in_large_patches(usable, faces, rules.least_area)
        racked = rules.racked(own)
        panels = usable[found] * (
            np.where(racked, rules.racks.cover_on(own) * own[2], 1) if rules.racks else 1
        )
        energy = panels * panel_light
        figures = np.array([usable[found], panels, energy, energy * self._ratios.of(own, racked)])
        sums.add_cells(number, cells.plan[found], own, light, figures, rules.flat_slope)
        if self._sink:
            self._sink(
                number, roof.window, faces, _by_face(faces[found], own * area, [area, area * light, *figures])
            )


def _by_face(face: Array, normals: Array, amounts: Sequence[Array]) -> Array:
    known, count = face >= 0, face.max() + 1
    sums = np.array([np.bincount(face[known], values[known], count) for values in (*normals, *amounts)])
    tilt = slope_of(sums[:3])
    return np.array([tilt, np.where(tilt < _LEVEL, np.nan, aspect_of(sums[:3])), *sums[3:]])


def _walled(cells: Layers) -> float:
    inside = np.pad(cells.share >= MOSTLY_INSIDE, 1)
    rim = inside[1:-1, 1:-1] & ~(inside[2:, 1:-1] & inside[:-2, 1:-1] & inside[1:-1, 2:] & inside[1:-1, :-2])
    return float((cells.drops[rim] >= _LOWEST_WALL).mean()) if rim.any() else 1.0
