"""What the panel asks, and what it is told."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import tzinfo
from typing import TYPE_CHECKING, Any, NamedTuple, Optional

if TYPE_CHECKING:
    from ...core.base.arrays import Array
    from ...core.sites.viewpoint import Viewpoint
    from ...core.sky.provenance import Provenance
    from ...files.raster.raster import RasterSource


def location_text(place: tuple[float, float]) -> str:
    return "{},{} [EPSG:4326]".format(*place)


class Plane(NamedTuple):
    """Whole degrees, as the panel shows them."""

    tilt: float
    azimuth: float


@dataclass(frozen=True)
class Question:
    """`place` is longitude and latitude. Of TILT, AZIMUTH and MOUNT, those `chosen` were set at this place,
    and those `carried` at an earlier one, which a roof overrules."""

    place: tuple[float, float]
    dem: Optional[RasterSource] = None
    height: float = 0.0
    capacity: float = 1.0
    chosen: Mapping[str, float] = field(default_factory=dict)
    carried: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Answer:
    """`parameters` give it in `pvyield`. Light is kWh/m² a year, and `months` are kWh.

    A `provisional` answer knows only the terrain nearby. A tracker has no `shading_loss`.
    """

    question: Question
    parameters: dict[str, Any]
    view: Viewpoint
    zone: tzinfo
    roof: Optional[Plane]
    best: Plane
    best_light: float
    light: float
    ghi: float
    shading_loss: Optional[float]
    months: Array
    provenance: Provenance
    warnings: Sequence[str]
    notes: Sequence[str]
    provisional: bool

    @property
    def energy(self) -> float:
        return float(self.months.sum())

    @property
    def specific_yield(self) -> float:
        return self.energy / self.question.capacity
