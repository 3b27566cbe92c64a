"""Areas, irradiation and PV yield of roofs, summed tile by tile."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Optional

import numpy as np

from ..arrays import Array

FACINGS = ("flat", "north", "east", "south", "west")

_TROPIC = 23.44
_LOWEST_NOON = 15.0


@dataclass(frozen=True)
class Racks:
    """Rows of panels on flat roofs, in degrees. `cover` is their area over the roof's."""

    tilt: float
    azimuth: float
    cover: float

    def row_in_front(self, azimuth: float, below_top: float) -> float:
        """The tangent of the next row's top edge towards an azimuth, from a share of the way down a panel."""
        tilt = np.radians(self.tilt)
        ahead = max(np.cos(np.radians(azimuth - self.azimuth)), 0)
        return float(ahead * below_top * np.sin(tilt) / (1 / self.cover - below_top * np.cos(tilt)))


def unshaded_cover(tilt: float, latitude: float) -> float:
    """The cover of rows that do not shade one another at noon in midwinter, or from a sun 15° high."""
    noon = np.radians(max(90 - abs(latitude) - _TROPIC, _LOWEST_NOON))
    return float(1 / (np.cos(np.radians(tilt)) + np.sin(np.radians(tilt)) / np.tan(noon)))


@dataclass(frozen=True)
class RoofRules:
    """`threshold` is kWh/m² in the period. Roofs are flat to `flat_slope`, and walls beyond `max_slope`."""

    threshold: float
    flat_slope: float
    max_slope: float
    racks: Optional[Racks] = None


def facing_of(normals: Array, flat_slope: float) -> Array:
    """Positions in `FACINGS`; each compass point has the 90° around it."""
    quarter = np.floor(np.arctan2(normals[0], normals[1]) / (np.pi / 2) + 0.5).astype(np.intp) % 4
    return np.where(normals[2] >= np.cos(np.radians(flat_slope)) - 1e-7, 0, 1 + quarter)


class RoofSums:
    """What adds up over the cells of each of some roofs: m², and kWh for the `energy`.

    The plan area is `known` where the DEM has heights, `measured` where cells have figures, and `sound` where
    those are their own. `area` and `energy` are by facing.
    """

    def __init__(self, count: int) -> None:
        self.table = np.zeros((8 + 2 * len(FACINGS), count))
        self.known_cells, self.known, self.measured, self.sound, self.slope = self.table[:5]
        self.usable, self.panels, self.panel_energy = self.table[5:8]
        self.area, self.energy = self.table[8:].reshape(2, len(FACINGS), count)

    def add_cells(self, roof: int, plan: Array, normals: Array, light: Array, rules: RoofRules) -> None:
        """Cells of `plan` m², with kWh/m² on their surface and on their panels in `light`, (2, cells)."""
        area, facing = plan / normals[2], facing_of(normals, rules.flat_slope)
        usable = area * (light[1] >= rules.threshold)
        panels = usable * np.where(facing == 0, rules.racks.cover, 1) if rules.racks else usable
        self.measured[roof] += plan.sum()
        self.slope[roof] += (area * np.degrees(np.arctan2(np.hypot(*normals[:2]), normals[2]))).sum()
        self.area[:, roof] += np.bincount(facing, area, len(FACINGS))
        self.energy[:, roof] += np.bincount(facing, area * light[0], len(FACINGS))
        self.usable[roof] += usable.sum()
        self.panels[roof] += panels.sum()
        self.panel_energy[roof] += (panels * light[1]).sum()

    def columns(self, efficiency: float, performance_ratio: float) -> dict[str, Array]:
        """The figures of the table, NaN for a roof without any. A kWp is a kW under 1 kW/m²."""
        # Cells with no sound one within reach count as the rest of their roof.
        scale, area = _per(self.known, self.measured), self.area.sum(0)
        columns = {
            "plan_m2": self.measured * scale,
            "area_m2": area * scale,
            "slope_deg": _per(self.slope, area),
            "rad_kwh_m2": _per(self.energy.sum(0), area),
            "rad_kwh": self.energy.sum(0) * scale,
        }
        for name, own_area, energy in zip(FACINGS, self.area, self.energy):
            columns.update({f"{name}_m2": own_area * scale, f"{name}_rad": _per(energy, own_area)})
        return {
            **columns,
            "usable_m2": self.usable * scale,
            "panel_m2": self.panels * scale,
            "pv_kwp": self.panels * scale * efficiency,
            "pv_kwh": self.panel_energy * scale * efficiency * performance_ratio,
            "kwh_kwp": _per(self.panel_energy, self.panels) * performance_ratio,
            "fitted": _per(self.sound, self.measured) / scale,
        }


def _per(amount: Array, whole: Array) -> Array:
    return amount / np.where(whole > 0, whole, np.nan)
