"""Runs the work for many sites, a few at a time."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Callable, TypeVar

import numpy as np

from ....core.arrays import Array
from ....core.atmosphere.sampling import Places
from ....core.geometry import wrap_longitude
from ....core.messages import Feedback
from ....core.sites.light import LightSource
from ....core.sites.viewpoint import Site, Viewpoint, viewpoint
from ..runner import Runner
from .tiles import Terrain

Result = TypeVar("Result")

_HORIZON_BYTES = 30 << 20
_SITE_BYTES = 8 << 20
_MOST_AT_ONCE = 16


@dataclass(frozen=True, eq=False)
class SiteSurvey:
    """Sites with their horizons, under one sky."""

    views: Sequence[Viewpoint]
    places: Places
    source: LightSource
    runner: Runner

    @classmethod
    def of(cls, land: Terrain, sites: Sequence[Site], source: LightSource, feedback: Feedback) -> SiteSurvey:
        """Only the sites' own horizons are searched."""

        def job_for(site: Site) -> Callable[[], Viewpoint]:
            return partial(
                viewpoint,
                site,
                land.ground.heights(site.window),
                land.surroundings(site.cell),
                land.directions,
                land.landscape.fine,
            )

        views: list[Viewpoint] = []
        for _, view in land.runner.map(((site, job_for(site)) for site in sites), _HORIZON_BYTES, local=True):
            views.append(view)
            feedback.progress(len(views) / len(sites))
        rows, cols, heights = np.reshape(
            [(view.site.row, view.site.col, view.ground) for view in views], (-1, 3)
        ).T
        longitude, latitude = land.ground.grid.lonlat(rows, cols)
        return cls(views, Places(wrap_longitude(longitude), latitude, heights), source, land.runner)

    def first(self, count: int) -> SiteSurvey:
        return SiteSurvey(self.views[:count], self.places[:count], self.source, self.runner)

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
