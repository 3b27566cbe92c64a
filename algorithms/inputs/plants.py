"""POINTS as PV plants: a point is one array, and a polygon is filled with modules."""

from __future__ import annotations

from collections.abc import Mapping, Sequence, Sized
from dataclasses import dataclass, replace
from functools import partial
from itertools import accumulate, islice
from typing import NamedTuple

import numpy as np
from qgis.core import QgsGeometry

from ...core.base.arrays import Array
from ...core.base.footprint import Footprint
from ...core.base.messages import Feedback, InputError, Message, listing
from ...core.base.units import DAY
from ...core.base.window import Window
from ...core.pv.plant import Plant
from ...core.pv.scatter import representatives, scatter
from ...core.pv.system import Mount
from ...core.radiation.plan import Weather
from ...core.sites.viewpoint import Site, site_observers
from ...core.terrain.slope import slope_of
from ...core.tiling.sites import SiteSurvey, TerrainHorizons, map_points
from ..base.layers import polygon_of, polygon_rings
from ..base.run import Run
from .pv import STEEPEST
from .sites import PlacedSites
from .tables import placed

_USUAL_SAMPLES, _MOST_SAMPLES = 64, 256
"""The points of a polygon at which the yield is worked out."""
_FEW_SAMPLES, _MANY_MONTHS = 16, 36
_SLOPE_SAMPLES = 1024
_LEAST_KNOWN = 0.5
_NOTABLE = 0.01
_HECTARE = 1e4


class Plot(NamedTuple):
    """A plant's polygon: its true `area` in m², the `usable` share of that, and its mean `slope` in degrees,
    which is NaN without a DEM."""

    footprint: Footprint
    area: float
    usable: float = 1.0
    slope: float = np.nan


@dataclass(frozen=True, eq=False)
class SampledPlants:
    """By row: the `plots` of the polygons, and the views of the `survey` that are each plant's `parts`."""

    survey: SiteSurvey
    parts: dict[int, slice]
    plots: dict[int, Plot]

    def module_area(self, row: int, mount: Mount, cover: float) -> float:
        """m² of a polygon's modules. Flush ones cover a sloping surface, which is larger than its plan."""
        plot, tilts = self.plots[row], [view.site.tilt for view in self.survey.views[self.parts[row]]]
        stretch = 1 / np.cos(np.radians(np.minimum(tilts, STEEPEST[mount]))) if mount == Mount.FLUSH else 1
        return plot.area * plot.usable * cover * float(np.mean(stretch))

    def for_many_years(self, plant: Plant, feedback: Feedback) -> SampledPlants:
        """With few views of each polygon, which in the first year give the yield and the losses of all."""
        months, weather = plant.weather.month_edges, plant.weather.weather
        crowded = [row for row, part in self.parts.items() if part.stop - part.start > 2 * _FEW_SAMPLES]
        if len(months) <= _MANY_MONTHS or not crowded:
            return self
        year = replace(weather, edges=months[[0, 12]], averaged=False)
        trial = replace(plant, weather=replace(plant.weather, weather=year))
        numbers = {row: np.arange(part.start, part.stop) for row, part in self.parts.items()}
        survey = self._only({row: numbers[row] for row in crowded}).survey
        each = survey.each(trial.at_sites, year.edges, feedback)
        for row in crowded:
            found = list(islice(each, len(numbers[row])))
            if found[0].whole.coverage[0] >= _LEAST_KNOWN:
                # The yield, each gain and loss on the way to it, and its months.
                figures = [np.r_[whole.ac, np.diff(np.ravel(whole[:-2])), by.ac] for _, by, whole, _ in found]
                numbers[row] = numbers[row][representatives(np.nan_to_num(figures), _FEW_SAMPLES)]
        return self._only(numbers)

    def _only(self, numbers: Mapping[int, Array]) -> SampledPlants:
        kept, survey = np.concatenate(list(numbers.values())), self.survey
        survey = replace(survey, views=[survey.views[number] for number in kept], places=survey.places[kept])
        return replace(self, survey=survey, parts=_in_turn(numbers))


def _in_turn(members: Mapping[int, Sized]) -> dict[int, slice]:
    ends = accumulate(map(len, members.values()))
    return {row: slice(end - len(own), end) for (row, own), end in zip(members.items(), ends)}


@dataclass(frozen=True, eq=False)
class Plants:
    """The `sites`, where a polygon has one point inside it, and by row the polygons' `footprints`."""

    sites: PlacedSites
    footprints: dict[int, Footprint]

    @classmethod
    def read(cls, run: Run) -> Plants:
        sites = PlacedSites.read(run)
        features, ground = sites.features, sites.land.ground
        shapes = {row: polygon_rings(features.originals[row].geometry()) for row in sites.sites}
        if not (shapes := {row: shape for row, shape in shapes.items() if shape}):
            return cls(sites, {})
        locate = partial(ground.grid.locate, crs=features.crs or ground.grid.crs)
        footprints = {
            row: Footprint.of([[np.column_stack(locate(*ring.T)) for ring in part] for part in shape])
            for row, shape in shapes.items()
        }
        check_overlap(run, list(shapes.values()))
        windows = [one.window & ground.grid.window for one in footprints.values()]
        ground = placed.around(ground, [*windows, *(site.cell for site in sites.sites.values())])
        return cls(replace(sites, land=replace(sites.land, ground=ground)), footprints)

    def lying_on_the_surface(self) -> Plants:
        """With the polygons' modules in the plane of the DEM."""
        own = {row: replace(self.sites.sites[row], tilt=np.nan) for row in self.footprints}
        return replace(self, sites=replace(self.sites, sites={**self.sites.sites, **own}))

    def sample(self, run: Run, weather: Weather, mount: Mount, most: int) -> SampledPlants:
        """The horizons of the points, and of at `most` so many points of each polygon."""
        chosen: dict[int, list[Site]] = {}
        plots, grid = {}, self.sites.land.ground.grid
        unknown = np.zeros(len(self.sites.features))
        for row, site in self.sites.sites.items():
            chosen[row] = [site]
            if (footprint := self.footprints.get(row)) is None:
                continue
            run.check_cancelled()
            points = scatter(footprint, _USUAL_SAMPLES if self.sites.is_open else _SLOPE_SAMPLES)
            (a, b), (c, d) = grid.jacobian(*points[:, :_USUAL_SAMPLES])
            plots[row] = Plot(footprint, footprint.area * float(np.abs(a * d - b * c).mean()))
            if self.sites.is_open:
                continue
            samples = [replace(site, row=down, col=across) for down, across in points.T.tolist()]
            slopes = self._slopes(run, samples, points)
            usable, unknown[row] = np.flatnonzero(slopes <= STEEPEST[mount]), np.isnan(slopes).mean()
            chosen[row] = [samples[n] for n in usable[: min(most, _samples(footprint, weather))]]
            if usable.size:
                share = usable.size / np.isfinite(slopes).sum()
                plots[row] = plots[row]._replace(usable=float(share), slope=float(slopes[usable].mean()))
        kept = self._sound(run, chosen, plots, unknown, mount)
        parts = _in_turn({row: chosen[row] for row in kept})
        every = dict(enumerate(site for row in kept for site in chosen[row]))
        survey = replace(self.sites, sites=every).survey(run, weather)
        return SampledPlants(survey, parts, {row: plots[row] for row in kept if row in plots})

    def _slopes(self, run: Run, samples: Sequence[Site], points: Array) -> Array:
        """Degrees, and NaN where the DEM has no height."""
        terrain = TerrainHorizons(run.survey(self.sites.land))

        def of(group: Array) -> Array:
            window, found = Window.holding(*points[:, group]), np.full(len(group), np.nan)
            rows, cols = np.floor(points[:, group] + 0.5).astype(np.intp)
            known = np.isfinite(terrain.surface(window)[rows - window.row, cols - window.col])
            if known.any():
                level = [replace(samples[number], tilt=0.0) for number in group[known]]
                found[known] = slope_of(site_observers(terrain, level)[2].normals)
            return found

        slopes = np.empty(len(samples))
        for group, found in map_points(points, of, run.runner, run.part(0, 0)):
            slopes[group] = found
        return slopes

    def _sound(
        self, run: Run, chosen: dict[int, list[Site]], plots: dict[int, Plot], unknown: Array, mount: Mount
    ) -> list[int]:
        """The rows that get a yield. Says what was left out."""
        features, names, limit = self.sites.features, self.sites.names, STEEPEST[mount]
        off = unknown > 1 - _LEAST_KNOWN
        steep = np.isin(np.arange(len(features)), [row for row in chosen if not chosen[row]]) & ~off
        kept = [row for row in chosen if not (off[row] or steep[row])]
        if steep.any() and not kept:
            raise InputError(
                "POINTS lies on ground of over {limit:.0f}°, which is too steep for this MOUNT; move the "
                "plant, or choose another MOUNT.",
                limit=limit,
            )
        placed.warn_of(run, features, off, Message("lie outside the DEM or where it has no heights"))
        placed.warn_of(run, features, steep, Message("lie on ground that is too steep for the mount"))
        if partly := [row for row in kept if unknown[row] > _NOTABLE]:
            run.warn(
                "The DEM lacks up to {share:.0%} of these plants, and that part is taken to be like the "
                "rest: {names}.",
                share=unknown[partly].max(),
                names=listing(names[partly].tolist()),
            )
        if lost := sum(plots[row].area * (1 - plots[row].usable) for row in kept if row in plots):
            run.info(
                "{area:,.2f} ha are steeper than {limit:.0f}°, and get no modules.",
                area=lost / _HECTARE,
                limit=limit,
            )
        return kept


def _samples(footprint: Footprint, weather: Weather) -> int:
    """Four to a cell of a small polygon, and more than usual for a large one, unless the period is long."""
    years = max(round((weather.edges[-1] - weather.edges[0]) / (365 * DAY)), 1)
    many = max(min(footprint.area / 4, _MOST_SAMPLES / years), _USUAL_SAMPLES)
    return int(np.ceil(min(4 * footprint.area, many)))


def check_overlap(run: Run, shapes: Sequence[Sequence[Sequence[Array]]]) -> None:
    polygons = [polygon_of(shape) for shape in shapes]
    whole = QgsGeometry.unaryUnion(polygons).area()
    if whole and (twice := sum(polygon.area() for polygon in polygons) / whole - 1) > _NOTABLE:
        run.warn(
            "The polygons overlap, so their total counts {share:.0%} more land than there is.", share=twice
        )
