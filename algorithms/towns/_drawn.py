"""The buildings and trees of `buildsurface`, from their layers to its grid."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from enum import IntEnum
from functools import partial
from typing import Any, NamedTuple, Optional, Union

import numpy as np
from qgis.core import QgsFeatureRequest, QgsProcessingFeatureSource, QgsWkbTypes

from ...core.base.arrays import Array
from ...core.base.messages import InputError, Message
from ...core.terrain.buildings import Buildings, assembled, seem_above_sea
from ...core.terrain.canopy import TALLEST_TREE
from ...core.terrain.heights import HIGHEST_GROUND
from ...core.terrain.plots import Plots
from ...core.terrain.polygons import Polygons, boxes_near
from ...core.terrain.surface import SingleTrees
from ...engine.terrain.plots import Heights, survey_plots
from ...files.raster.crs import reference
from ...files.raster.grid import Grid
from ...files.terrain.tags import CROWN_TAGS, FOOT, HEIGHT_TAGS, Tags
from ..base.layers import crs_text, polygon_rings
from ..base.run import Run
from ..base.tables.features import Features, read_features
from ..inputs.buildings import STOREY_HEIGHT, Described, chosen_tags, describe, roof_levels
from ..inputs.tables.placed import rows_text

_KINDS = QgsWkbTypes.GeometryType
_TALLEST_BUILT = 900.0
_USUAL_STOREYS, _LARGEST_SHED = 3, 40.0
_TREE_HEIGHT, _CROWN_SHARE, _WIDEST_CROWN = 10.0, 0.6, 60.0


class HeightKind(IntEnum):
    METRES = 0
    FEET = 1
    ABOVE_SEA = 2


class Base(NamedTuple):
    """What things stand on: the `ground` on a `grid`, unless it is only assumed, and heights `above` it."""

    grid: Grid
    ground: Heights
    above: Optional[Heights]
    is_known: bool


def _open(run: Run, name: str, kinds: tuple[Any, ...], expected: Message) -> tuple[Features, str]:
    """A city's features are too many to keep, so `_geometries` reads them again."""
    features = read_features(run, name)
    if QgsWkbTypes.geometryType(features.source.wkbType()) not in (*kinds, _KINDS.UnknownGeometry):
        raise InputError(
            "{name} is another kind of layer; give {expected}.", name=features.name, expected=expected
        )
    layer = run.value("VectorLayer", name)
    # QGIS drops the CRS of a layer that begins with a geometry collection.
    crs = features.crs or (crs_text(layer.dataProvider().crs()) if layer and not layer.isSpatial() else "")
    if not crs:
        raise InputError("{name} has no CRS; assign the layer's real CRS.", name=features.name)
    return features, crs


def _geometries(run: Run, features: Features) -> Iterator[Any]:
    unchecked = QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
    for feature in features.source.getFeatures(QgsFeatureRequest().setNoAttributes(), unchecked):
        run.check_cancelled()
        yield feature.geometry()


@dataclass(frozen=True, eq=False)
class Footprints:
    described: Described
    outlines: Polygons
    crs: str

    @classmethod
    def read(cls, run: Run) -> Footprints:
        expected = Message("polygons, such as building footprints")
        features, crs = _open(run, "POLYGONS", (_KINDS.PolygonGeometry,), expected)
        described = _in_metres(run, describe(run, features, "HEIGHT_FIELD"), crs)
        outlines = Polygons.of(map(polygon_rings, _geometries(run, features))).only(described.wanted)
        if not outlines.counts.any():
            raise InputError("{name} has no building above the ground; give footprints.", name=features.name)
        return cls(described, outlines, crs)

    @property
    def name(self) -> str:
        return self.described.name

    @property
    def corners(self) -> Array:
        return self.outlines.edges[:, 0]

    @property
    def tallest(self) -> float:
        heights = np.fmax(self.described.stated, self.described.by_storeys)
        return float(heights[self.described.wanted & (heights < _TALLEST_BUILT)].max(initial=0))

    def on(self, run: Run, base: Base) -> tuple[Optional[Buildings], int]:
        """None if the rasters show them all already; and how many have a height that is only assumed."""
        grid, described = base.grid, self.described
        outlines = self.outlines.located(partial(grid.locate, crs=self.crs))
        plots = survey_plots(
            outlines, described.parts, grid, base.ground, base.above, run.runner, run.part(0, 0.4)
        )
        is_surface = base.is_known and plots.in_surface_model
        ground = plots.ground(is_surface)
        self._tell_of_absent(run, np.isfinite(ground))
        above_sea = run.optional_choice("HEIGHT_KIND", HeightKind) == HeightKind.ABOVE_SEA
        heights, unread = self._own_heights(run, ground, above_sea, base.is_known)
        inherits = np.isnan(heights) & np.isfinite(heights[plots.host])
        heights = np.where(inherits, heights[plots.host], heights)
        blank = np.isnan(heights) & np.isfinite(ground)
        kept = blank & plots.measured(is_surface)
        if is_surface or kept.any():
            run.info(
                "{name}: the rasters already have buildings, so {kept} polygons without a height keep their "
                "measured roofs, and {count} replace what stands there.",
                name=self.name,
                kept=int(kept.sum()),
                count=int(np.sum(np.isfinite(ground) & ~kept)),
            )
        areas = outlines.areas * np.prod(grid.cell_metres)
        heights = np.where(blank & ~kept, self._default(run, plots, areas, blank & ~kept, unread), heights)
        tops = roof_levels(run, described, plots, heights, ground, ~(is_surface & plots.occupied))
        if above_sea:
            tops = np.where(described.stated > ground, described.stated, tops)
        overrides = (described.parts & ~described.parts[plots.host]) | (~blank & blank[plots.host])
        if not np.isfinite(tops).any():
            return None, 0
        assumed = int(np.sum(blank & ~kept & np.isfinite(tops)))
        return assembled(outlines, plots, tops, overrides, grid.cell_metres), assumed

    def _tell_of_absent(self, run: Run, placed: Array) -> None:
        if not placed.any():
            raise InputError(
                "No polygon of {name} holds a cell with a height; check its CRS, and that it lies within the "
                "DEM and EXTENT, or lower CELL_SIZE.",
                name=self.name,
            )
        if (absent := self.described.wanted & ~placed).any():
            run.info(
                "{name}: {count} of {total} polygons lie outside the ground's heights or are smaller than a "
                "cell, so they are left out.",
                name=self.name,
                count=int(absent.sum()),
                total=int(self.described.wanted.sum()),
            )

    def _own_heights(
        self, run: Run, ground: Array, above_sea: bool, ground_known: bool
    ) -> tuple[Array, Array]:
        """Above the ground, and the rows whose values are of no use. 0 or less stands for unknown."""
        described = self.described
        stated = np.where((described.stated > 0) & np.isfinite(ground), described.stated, np.nan)
        if above_sea and not ground_known:
            raise InputError("HEIGHT_KIND is above the sea, which needs the ground's heights; give DEM.")
        on_earth = np.where(stated < HIGHEST_GROUND, stated, np.nan)
        if not run.given("HEIGHT_KIND") and seem_above_sea(on_earth, ground, ground_known):
            raise InputError(
                "The heights of {name}, typically {height:,.0f} m on ground at {ground:,.0f} m, seem to be "
                "above the sea; set HEIGHT_KIND to say what they are.",
                name=self.name,
                height=float(np.nanmedian(on_earth)),
                ground=float(np.nanmedian(ground)),
            )
        heights = stated - ground if above_sea else stated
        fits = (heights > 0) & (heights <= _TALLEST_BUILT)
        wrong = (described.unread | (np.isfinite(stated) & ~fits)) & np.isfinite(ground)
        chosen = next((name for name in ("HEIGHT_FIELD", "LEVELS_FIELD") if run.given(name)), None)
        if chosen and wrong.any() and not (fits | (described.by_storeys > 0)).any():
            raise InputError(
                "{parameter} holds no height that a building of {name} can have; check the field and "
                "HEIGHT_KIND.",
                parameter=chosen,
                name=self.name,
            )
        return np.where(fits, heights, described.by_storeys), wrong

    def _default(self, run: Run, plots: Plots, areas: Array, blank: Array, unread: Array) -> Array:
        if unread.any():
            run.warn(
                "{name}: {count} heights are unreadable or impossible, so they count as blank (rows {rows}).",
                name=self.name,
                count=int(unread.sum()),
                rows=rows_text(np.flatnonzero(unread).tolist()),
            )
        counts = {"name": self.name, "count": int(blank.sum()), "total": int(np.sum(plots.cells > 0))}
        if (given := run.optional_number("HEIGHT")) is not None:
            run.info(
                "{name}: {count} of {total} buildings have no height, and get {height:g} m.",
                height=given,
                **counts,
            )
            return np.full(len(areas), given or np.nan)
        storey = run.optional_number("STOREY_HEIGHT") or STOREY_HEIGHT
        if blank.any():
            run.warn(
                "{name}: {count} of {total} buildings have no height, so they get {height:g} m, or {low:g} m "
                "if under {area:g} m²; if you know better, set HEIGHT_FIELD or HEIGHT.",
                height=_USUAL_STOREYS * storey,
                low=storey,
                area=_LARGEST_SHED,
                **counts,
            )
        return storey * np.where(areas[plots.host] < _LARGEST_SHED, 1, _USUAL_STOREYS)


def _in_metres(run: Run, described: Described, crs: str) -> Described:
    kind = run.optional_choice("HEIGHT_KIND", HeightKind)
    if kind is None and described.seems_in_feet:
        run.info("{name}: going by the storeys, its heights are in feet.", name=described.name)
        return described.in_feet()
    if kind is None and abs(reference(crs).GetLinearUnits() - FOOT) < 1e-3 and described.bare.any():
        run.warn(
            "{name} has a CRS in feet, but its heights are taken as metres; if they are feet, the buildings "
            "are 3.3 times too tall, so set HEIGHT_KIND.",
            name=described.name,
        )
    return described.in_feet() if kind == HeightKind.FEET else described


@dataclass(frozen=True, eq=False)
class Trees:
    """The polygons of `stands`, and `trunks` at (n, 2) points, each of which comes from one of the `rows`."""

    name: str
    crs: str
    stands: Polygons
    trunks: Array
    rows: Array
    heights: Array
    widths: Array

    @classmethod
    def read(cls, run: Run) -> Trees:
        kinds = _KINDS.PointGeometry, _KINDS.PolygonGeometry
        features, crs = _open(run, "TREES", kinds, Message("points or polygons"))
        tags = Tags(features.columns, len(features))
        wanted, shapes, points = ~tags.other_than_trees, [], []
        for row, geometry in enumerate(_geometries(run, features)):
            is_point = geometry.type() == _KINDS.PointGeometry
            shapes.append([] if is_point or not wanted[row] else polygon_rings(geometry))
            if is_point and wanted[row]:
                points += [(row, point.x(), point.y()) for point in geometry.vertices()]
        if not (points or any(shapes)):
            raise InputError("{name} has no trees; give points or polygons.", name=features.name)
        heights, widths = (
            tags.amounts(*chosen_tags(run, features, tags, name, usual)).values
            for name, usual in (("TREE_FIELD", HEIGHT_TAGS), ("CROWN_FIELD", CROWN_TAGS))
        )
        blank, given = ~((heights > 0) & (heights <= TALLEST_TREE)), run.optional_number("TREE_HEIGHT")
        heights = np.where(blank, given or _TREE_HEIGHT, heights)
        if count := int(np.sum(blank & wanted)):
            message = Message(
                "{name}: {count} of {total} trees have no height from 0 to 120 m, so they get {height:g} m.",
                name=features.name,
                count=count,
                total=int(wanted.sum()),
                height=given or _TREE_HEIGHT,
            )
            (run.info if given else run.warn)(message.template, **message.values)
        table = np.reshape(points, (-1, 3))
        rows, measured = table[:, 0].astype(int), (widths > 0) & (widths <= _WIDEST_CROWN)
        if count := int(np.sum(~measured[rows])):
            run.info(
                "{name}: {count} crowns have no width, so they get {share:.0%} of the tree's height.",
                name=features.name,
                count=count,
                share=_CROWN_SHARE,
            )
        widths = np.where(measured, widths, _CROWN_SHARE * heights)
        return cls(features.name, crs, Polygons.of(shapes), table[:, 1:], rows, heights, widths)

    @property
    def corners(self) -> Array:
        return np.vstack([self.stands.edges[:, 0], self.trunks])

    @property
    def tallest(self) -> float:
        return float(self.heights.max())

    def on(self, grid: Grid) -> tuple[Union[Buildings, SingleTrees], ...]:
        """With heights above the ground. Stands have level tops, so they are drawn as buildings are."""
        order, locate = np.argsort(self.heights, kind="stable"), partial(grid.locate, crs=self.crs)
        stands = Buildings(self.stands.located(locate).taken(order), self.heights[order], grid.cell_metres)
        position = np.array(locate(*self.trunks.T))
        singles = SingleTrees(position, self.heights[self.rows], self.widths[self.rows] / 2, grid.cell_metres)
        if not (stands.outlines.near(grid.window).size or boxes_near(singles.boxes, grid.window).size):
            raise InputError("{name} lies outside the surface; check the layer and its CRS.", name=self.name)
        return stands, singles
