"""Runs the work for many sites, a few at a time."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Callable, TypeVar

import numpy as np

from ..atmosphere.sampling import Places
from ..base.arrays import Array
from ..base.geometry import wrap_longitude
from ..base.messages import Feedback
from ..base.window import Window
from ..sites.light import LightSource
from ..sites.viewpoint import Site, Viewpoint, viewpoints
from ..terrain.crowns import Foliage
from ..terrain.point import Observers, point_horizons, point_layers
from .runner import Runner
from .tiles import TileReader

Result = TypeVar("Result")

_BLOCK = 128
_MOST_MASTS = 1024
_HORIZON_BYTES = 80 << 20
_SITE_BYTES = 8 << 20
_MOST_AT_ONCE = 32


@dataclass(frozen=True, eq=False)
class TerrainHorizons:
    """The `HorizonSource` of a terrain."""

    tiles: TileReader

    def surface(self, window: Window) -> Array:
        return self.tiles.land.ground.heights(window)

    def jacobians(self, rows: Array, cols: Array) -> Array:
        return self.tiles.land.ground.grid.jacobian(rows, cols)

    @property
    def foliage(self) -> Foliage:
        return self.tiles.land.ground.foliage

    def horizons(self, observers: Observers, azimuths: Array) -> Array:
        window, (fine, bare) = Window.holding(observers.rows, observers.cols), self.tiles.fine_grounds
        tops = point_horizons(self.tiles.surroundings(window), observers, azimuths, fine)
        crowns = self.tiles.crowns(window)
        if crowns is None:
            return tops[None]
        return point_layers(
            crowns, observers, azimuths, point_horizons(crowns.bare, observers, azimuths, bare), tops
        )


def map_points(
    position: Array, job: Callable[[Array], Result], runner: Runner, feedback: Feedback
) -> Iterator[tuple[Array, Result]]:
    """Group points by their (row, column) `position`. Gives each group's numbers and the job's result."""
    if not position.size:
        return
    blocks = np.floor((position + 0.5) / _BLOCK)
    order = np.lexsort(blocks[::-1])
    neighbours = np.split(order, np.flatnonzero(np.diff(blocks[:, order]).any(axis=0)) + 1)
    groups = [part for some in neighbours for part in np.array_split(some, -(-len(some) // _MOST_MASTS))]
    jobs, done = ((group, partial(job, group)) for group in groups), 0
    for group, result in runner.map(jobs, _HORIZON_BYTES, local=True):
        done += len(group)
        feedback.progress(done / len(order))
        yield group, result


@dataclass(frozen=True, eq=False)
class SiteSurvey:
    """Sites with their horizons, under one sky."""

    views: Sequence[Viewpoint]
    places: Places
    source: LightSource
    runner: Runner

    @classmethod
    def of(
        cls, tiles: TileReader, sites: Sequence[Site], source: LightSource, runner: Runner, feedback: Feedback
    ) -> SiteSurvey:
        """Only the sites' own horizons are searched."""
        land, horizons = tiles.land, TerrainHorizons(tiles)
        found: dict[int, Viewpoint] = {}
        for group, seen in map_points(
            np.reshape([(site.row, site.col) for site in sites], (-1, 2)).T,
            lambda group: viewpoints(horizons, [sites[number] for number in group], land.directions),
            runner,
            feedback,
        ):
            found.update(zip(group.tolist(), seen))
        views = [found[number] for number in range(len(sites))]
        rows, cols, heights = np.reshape(
            [(view.site.row, view.site.col, view.ground) for view in views], (-1, 3)
        ).T
        longitude, latitude = land.ground.grid.lonlat(rows, cols)
        return cls(views, Places(wrap_longitude(longitude), latitude, heights), source, runner)

    def under(self, horizon: Array) -> SiteSurvey:
        return replace(self, views=[view.under(horizon) for view in self.views])

    def first(self, count: int) -> SiteSurvey:
        return replace(self, views=self.views[:count], places=self.places[:count])

    def each(
        self,
        job: Callable[[LightSource, Sequence[Viewpoint], Places, Array], list[Result]],
        edges: Array,
        feedback: Feedback,
    ) -> Iterator[Result]:
        """A job's result for each site, in the bands between `edges`."""
        size = int(np.clip(self.runner.resources.memory // 8 // _SITE_BYTES, 1, _MOST_AT_ONCE))
        parts = (slice(first, first + size) for first in range(0, len(self.views), size))
        jobs = (
            (part, partial(job, self.source, self.views[part], self.places[part], edges)) for part in parts
        )
        for part, results in self.runner.map(jobs, size * _SITE_BYTES, local=True):
            feedback.progress(min(part.stop / len(self.views), 1))
            yield from results
