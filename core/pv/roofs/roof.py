"""Whole roofs, put together from the tiles that hold them."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from operator import or_
from typing import NamedTuple

import numpy as np

from ...base.arrays import Array
from ...base.footprint import Footprint
from ...base.window import Window

MOSTLY_INSIDE = 0.5


@dataclass(frozen=True, eq=False)
class RoofCells:
    """A `window` of a roof, whose cells have this `jacobian`, (2, 2). `values` holds what `Layers` lists."""

    window: Window
    jacobian: Array
    values: Array

    @classmethod
    def joined(cls, parts: Sequence[RoofCells], window: Window) -> RoofCells:
        """In a `window` that holds them all."""
        if parts[0].window == window:
            return parts[0]
        values = np.zeros((len(parts[0].values), *window.shape), np.float32)
        values[Layers._fields.index("up")] = 1
        for part in parts:
            values[(slice(None), *part.window.inside(window))] = part.values
        return cls(window, parts[0].jacobian, values)


class Layers(NamedTuple):
    """Each cell's `share` within the outline; 1 where it is `valid`; its normal; and its kWh/m² and that of
    panels on it."""

    share: Array
    valid: Array
    east: Array
    north: Array
    up: Array
    light: Array
    panel_light: Array

    @property
    def normals(self) -> Array:
        return np.array([self.east, self.north, self.up])


class WholeRoofs(ABC):
    """Takes each roof as soon as all its cells have come, so that few are held at once."""

    def __init__(self, roofs: Mapping[int, Footprint]) -> None:
        self._roofs = roofs
        self._waiting: dict[int, list[RoofCells]] = {}

    def add(self, parts: Mapping[int, RoofCells]) -> None:
        for number, part in parts.items():
            self._waiting.setdefault(number, []).append(part)
            if sum(one.window.size for one in self._waiting[number]) >= self._roofs[number].window.size:
                self._join(number)

    def finish(self) -> None:
        """With the roofs that reach beyond the DEM's data."""
        for number in list(self._waiting):
            self._join(number)

    def _join(self, number: int) -> None:
        parts = self._waiting.pop(number)
        # One more cell shows where the heights end.
        window = reduce(or_, (part.window for part in parts)).grown(1) & self._roofs[number].window
        self._take(number, RoofCells.joined(parts, window))

    @abstractmethod
    def _take(self, number: int, roof: RoofCells) -> None: ...


class YearOnPanels(WholeRoofs):
    """Keeps a year's kWh/m² on panels, by which they are placed and classed for a shorter period."""

    def __init__(self, roofs: Mapping[int, Footprint]) -> None:
        super().__init__(roofs)
        self._light: dict[int, tuple[Window, Array]] = {}

    def _take(self, number: int, roof: RoofCells) -> None:
        self._light[number] = roof.window, Layers._make(roof.values).panel_light.copy()

    def pop(self, number: int, window: Window) -> Array:
        own, light = self._light.pop(number)
        found = np.zeros(window.shape)
        found[(own & window).inside(window)] = light[(own & window).inside(own)]
        return found
