"""One band of one open satellite file."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import Optional

from ....core.arrays import Array
from ....core.messages import InputError, Message
from ....core.satellite.kinds import VisibleKind
from ....core.window import Window
from ..crs import reference, to_wkt
from ..grid import Grid

TEMPERATURE = "brightness_temperature"


@dataclass(frozen=True)
class Hints:
    """What the user adds to files that do not describe themselves. `tables` are CEReS's, by name."""

    kind: Optional[VisibleKind] = None
    tables: Mapping[str, Sequence[Path]] = field(default_factory=dict)


@dataclass(frozen=True)
class Facts:
    """What the values are, and how they were seen. `sun_distance` is "included" or "excluded"."""

    quantity: str
    wavelength: Optional[float] = None
    satellite_longitude: Optional[float] = None
    sun_distance: Optional[str] = None


class Picture:
    """`grid` is the whole scan, and `part` the cells of it that this file holds."""

    grid: Grid
    part: Window
    facts: Facts

    def read(self, window: Window) -> Array:
        """Albedo, reflectance or kelvin as float32, NaN where missing. Windows come from north to south."""
        raise NotImplementedError

    def scan_time(self, window: Window) -> float:
        """The mean instant at which some cells were seen."""
        raise NotImplementedError

    def align(self, lattice: Grid) -> None:
        """Take on another image's cells, if this format is one that may be resampled."""

    def verify(self) -> None:
        """Raise if what has been read turns out to be damaged."""

    def close(self) -> None:
        raise NotImplementedError


def damaged(path: Path, cause: Message) -> InputError:
    return InputError("{name} is damaged ({cause}); download it again.", name=path.name, cause=cause)


def truncated(path: Path) -> InputError:
    return InputError(
        "{name} is truncated, as by an interrupted download; download it again.", name=path.name
    )


@lru_cache(maxsize=16)
def geostationary(longitude: float, height: float, equator: float, pole: float, sweep: str) -> str:
    """The CRS of a satellite `height` metres above an ellipsoid with these radii."""
    text = f"+proj=geos +lon_0={longitude} +h={height:.1f} +a={equator:.1f} +b={pole:.3f} +sweep={sweep}"
    return to_wkt(reference(f"{text} +units=m +no_defs"))


@lru_cache(maxsize=16)
def satellite_longitude(crs: str) -> Optional[float]:
    """None unless the CRS is a geostationary view."""
    terms = dict(term.partition("=")[::2] for term in reference(crs).ExportToProj4().split())
    return float(terms.get("+lon_0", 0)) if terms.get("+proj") == "geos" else None
