"""Sites, and the horizons that they see."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ..arrays import Array
from ..terrain.horizon import azimuths_of
from ..terrain.point import Masts
from ..window import Window
from .footing import FACADE_TILT, Footing, footing, footing_margin


class Scenery(Protocol):
    """A surface model, as points on it need it. Rows and columns are fractional cell indices."""

    def surface(self, window: Window) -> Array:
        """Metres above sea level."""

    def jacobians(self, rows: Array, cols: Array) -> Array:
        """(2, 2, points), as in `Geometry`."""

    def horizons(self, masts: Masts, azimuths: Array) -> Array:
        """As `point_horizons`."""


@dataclass(frozen=True)
class Site:
    """A plane (degrees) at fractional cell indices, `height` metres above the surface."""

    name: str
    row: float
    col: float
    height: float
    tilt: float
    azimuth: float

    @property
    def cell(self) -> Window:
        return Window.holding(np.array([self.row]), np.array([self.col]))


@dataclass(frozen=True, eq=False)
class Viewpoint:
    """A site on `ground` metres above sea level, with its horizon `all_round` in degrees from north.

    The flags are those of its `Footing`.
    """

    site: Site
    ground: float
    all_round: Array
    on_facade: bool = False
    inside: bool = False
    on_roof: bool = False

    @property
    def skyline(self) -> Array:
        """The horizon, without the building behind a facade."""
        hidden = is_behind(azimuths_of(len(self.all_round)), self.site.azimuth) & self.on_facade
        return np.where(hidden, 0.0, self.all_round)


def is_behind(azimuths: Array, facing: float | Array) -> Array:
    return np.cos(np.radians(azimuths - facing)) < 1e-6


def stand(scenery: Scenery, position: Array, facing: Array, heights: Array) -> tuple[Footing, Array]:
    """The `footing` of eyes that are near one another, and their jacobians."""
    jacobians = scenery.jacobians(*position)
    window = Window.holding(*position).grown(footing_margin(jacobians))
    return footing(scenery.surface(window), window, position, jacobians, facing, heights), jacobians


def site_masts(scenery: Scenery, sites: Sequence[Site]) -> tuple[Footing, Masts]:
    """For sites that are near one another, and whose cells have heights."""
    rows, cols, heights, tilts, azimuths = np.array(
        [(site.row, site.col, site.height, site.tilt, site.azimuth) for site in sites], float
    ).T
    facing = np.where(tilts >= FACADE_TILT, azimuths, np.nan)
    feet, jacobians = stand(scenery, np.array([rows, cols]), facing, heights)
    return feet, Masts(feet.rows, feet.cols, (feet.ground + heights)[None], jacobians)


def viewpoints(scenery: Scenery, sites: Sequence[Site], directions: int) -> list[Viewpoint]:
    """For sites as `site_masts` takes them."""
    feet, masts = site_masts(scenery, sites)
    horizons = scenery.horizons(masts, azimuths_of(directions)[:, None])[:, 0].T.astype(float)
    flags = np.array([feet.on_facade, feet.inside, feet.on_roof]).T.tolist()
    return [
        Viewpoint(site, ground, horizon, *flag)
        for site, ground, horizon, flag in zip(sites, feet.ground.tolist(), horizons, flags)
    ]
