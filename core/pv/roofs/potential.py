"""Areas, irradiation and PV yield of roofs."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar, Optional

import numpy as np

from ...base.arrays import Array
from ...base.interpolation import bilinear
from ...terrain.slope import aspect_of, slope_of
from ..rows import Rows

FACINGS = ("flat", "north", "east", "south", "west")
CLASSES = ("unsuitable", "poor", "fair", "good", "very good")
CLASS_LIMITS = (0.7, 0.8, 0.9)
"""Between the last four, as shares of a year's light on the best open plane."""
USUAL_THRESHOLD = 0.6
"""The share of that light below which a face is unsuitable, unless another threshold is given."""

_TROPIC = 23.44
_LOWEST_NOON = 15.0
_SPARSEST = 0.1
_MODULE_SHAPE = 1.762 / 1.134
"""The sides of a common module for houses, in metres."""


@dataclass(frozen=True)
class Racks:
    """The layout of rows on flat roofs, in degrees. Without a `gcr`, they stand as close as they can
    without shade from a sun at the `design_elevation`."""

    tilt: float
    azimuth: float
    gcr: Optional[float]
    design_elevation: float

    def _fall(self, normals: Array) -> Array:
        """The tangent by which the roof falls in front of a row."""
        turn = np.radians(self.azimuth)
        return (normals[0] * np.float32(np.sin(turn)) + normals[1] * np.float32(np.cos(turn))) / normals[2]

    def gcr_on(self, normals: Array) -> Array:
        if self.gcr is not None:
            return np.full(normals.shape[1:], self.gcr, np.float32)
        tilt, design_elevation = np.radians(self.tilt), np.tan(np.radians(self.design_elevation))
        gcr = (design_elevation + self._fall(normals)) / (np.cos(tilt) * design_elevation + np.sin(tilt))
        return np.clip(gcr, _SPARSEST, 1 / normals[2]).astype(np.float32)

    def rows_on(self, normals: Array) -> Rows:
        return Rows.of_racks(self.azimuth, normals, self.gcr_on(normals))


def design_noon(latitude: float) -> float:
    """The sun's degrees at noon in midwinter, but at least 15."""
    return max(90 - abs(latitude) - _TROPIC, _LOWEST_NOON)


@dataclass(frozen=True)
class RoofRules:
    """`threshold` is kWh/m² a year. Roofs are flat to `flat_slope`, and walls beyond `max_slope`.

    Modules keep `setback` metres from edges and obstacles, in arrays of at least `least_area` m². Each
    covers `module_area` m², and turns the share `efficiency` of the light into power.
    """

    threshold: float
    flat_slope: float
    max_slope: float
    racks: Optional[Racks] = None
    setback: float = 0.0
    least_area: float = 0.0
    module_area: float = 2.0
    efficiency: float = 0.2

    @property
    def module_sides(self) -> tuple[float, float]:
        """Metres, the shorter first."""
        return (self.module_area / _MODULE_SHAPE) ** 0.5, (self.module_area * _MODULE_SHAPE) ** 0.5

    @property
    def module_kwp(self) -> float:
        """A kWp is a kW under 1 kW/m²."""
        return self.module_area * self.efficiency

    def is_flat(self, normals: Array) -> Array:
        return normals[2] >= np.cos(np.radians(self.flat_slope)) - 1e-7

    def racked(self, normals: Array) -> Array:
        """Racks stand wherever the roof is flat, or flatter than they are."""
        if self.racks is None:
            return np.zeros(normals.shape[1:], bool)
        return normals[2] >= np.cos(np.radians(max(self.flat_slope, self.racks.tilt))) - 1e-7


@dataclass(frozen=True, eq=False)
class Ratios:
    """Performance ratios: `flush` by `TILTS` and `AZIMUTHS`, and one for racks."""

    flush: Array
    racks: float

    TILTS: ClassVar[Array] = np.arange(0, 91, 15.0)
    AZIMUTHS: ClassVar[Array] = np.arange(0, 360, 30.0)

    @classmethod
    def constant(cls, value: float) -> Ratios:
        return cls(np.full((len(cls.TILTS), len(cls.AZIMUTHS)), value), value)

    def of(self, normals: Array, racked: Array) -> Array:
        if not np.ptp(self.flush):
            return np.where(racked, self.racks, self.flush[0, 0])
        table, turn = np.column_stack([self.flush, self.flush[:, 0]]), np.nan_to_num(aspect_of(normals))
        return np.where(
            racked, self.racks, bilinear(table, slope_of(normals) / self.TILTS[1], turn / self.AZIMUTHS[1])
        )


def suitability(irradiation: Array, threshold: float, best: float) -> Array:
    """The names in `CLASSES` of a year's kWh/m², by the `threshold` and that of the `best` open plane.

    NaN has none.
    """
    rank = 1 + np.digitize(np.nan_to_num(irradiation) / (best or 1), CLASS_LIMITS)
    rank = np.where(np.isnan(irradiation), -1, np.where(irradiation >= threshold, rank, 0))
    return np.array([*CLASSES, ""], object)[rank]


class RoofSums:
    """What adds up over the faces of each of some roofs: m², and kWh for the `energy` and `pv_energy`.

    `known_cells` have heights, and the share `fitted` of them lies on planes. `area` and `energy` are by
    facing, and `rating` is the kWh/m² a year that sets the class. `rounded` slopes are in whole metres.
    """

    def __init__(self, count: int) -> None:
        table = np.zeros((8 + 2 * len(FACINGS), count))
        self.known_cells, self.fitted, self.plan, self.slope = table[:4]
        self.usable, self.modules, self.pv_energy, self.rating = table[4:8]
        self.rounded = np.zeros(count, bool)
        self.area, self.energy = table[8:].reshape(2, len(FACINGS), count)

    def add_roof(self, roof: int, normals: Array, faces: Mapping[str, Array], rules: RoofRules) -> None:
        """From the `normals` and the `FACE_FIELDS` of its faces."""
        # Each compass point has the 90° around it.
        quarter = np.floor(np.arctan2(normals[0], normals[1]) / (np.pi / 2) + 0.5).astype(np.intp) % 4
        area, facing = faces["area"], np.where(rules.is_flat(normals), 0, 1 + quarter)
        self.plan[roof], self.slope[roof] = area @ normals[2], area @ faces["tilt"]
        self.area[:, roof] = np.bincount(facing, area, len(FACINGS))
        self.energy[:, roof] = np.bincount(facing, area * faces["light"], len(FACINGS))
        self.usable[roof], self.modules[roof] = faces["usable"].sum(), faces["modules"].sum()
        self.pv_energy[roof] = faces["energy"].sum()
        # Unsuitable faces are left out, so that a north side does not mark down the south.
        weights = area * (faces["rating"] >= rules.threshold)
        if weights.any():
            self.rating[roof] = max(weights @ faces["rating"] / weights.sum(), rules.threshold)
        else:
            self.rating[roof] = faces["rating"].max()

    def columns(self, rules: RoofRules) -> dict[str, Array]:
        """The figures of the table, NaN for a roof without any."""
        area, kwp = self.area.sum(0), self.modules * rules.module_kwp
        columns = {
            "plan_m2": self.plan,
            "area_m2": area,
            "slope_deg": _per(self.slope, area),
            "rad_kwh_m2": _per(self.energy.sum(0), area),
            "rad_kwh": self.energy.sum(0),
        }
        for name, own_area, energy in zip(FACINGS, self.area, self.energy):
            columns.update({f"{name}_m2": own_area, f"{name}_rad": _per(energy, own_area)})
        columns.update(
            usable_m2=self.usable,
            panel_m2=self.modules * rules.module_area,
            modules=self.modules,
            pv_kwp=kwp,
            pv_kwh=self.pv_energy,
            kwh_kwp=_per(self.pv_energy, kwp),
            fitted=self.fitted,
        )
        return {name: np.where(self.plan > 0, values, np.nan) for name, values in columns.items()}


def _per(amount: Array, whole: Array) -> Array:
    return amount / np.where(whole > 0, whole, np.nan)
