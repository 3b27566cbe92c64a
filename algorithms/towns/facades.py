from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...core.atmosphere.sampling import Places
from ...core.base.arrays import Array
from ...core.base.geometry import wrap_longitude
from ...core.base.messages import InputError, Message, phrase
from ...core.base.units import DAY, RadiationUnit
from ...core.base.window import Window
from ...core.planes.transposition import SkyModel
from ...core.radiation.bins import Pace
from ...core.radiation.plan import Weather
from ...core.series.gaps import COMPLETE, is_enough
from ...core.sites.facades import WallPoints, Walls, covered_share, light_walls, own_widths
from ...core.sites.light import LightSource
from ...core.terrain.walls import COARSEST_WITH_WALLS
from ...core.tiling.landscape import Ground
from ...core.tiling.sites import TerrainHorizons, map_points
from ...core.tiling.tiles import Terrain
from ..base import parameters as p
from ..base import shared
from ..base.algorithm import Algorithm
from ..base.feature_styles import FeatureStyle
from ..base.run import Run
from ..base.tables.features import reserve_table, write_table
from ..base.tables.shapes import Shapes
from ..base.translation import tr
from ..inputs import proposed, sites, surface, terrain
from ..inputs.outlines import Outlines
from ..inputs.sky import skies
from ..inputs.tables import placed

_POINT_BYTES = 200
_USUAL_HEIGHT = 12.0
_REPLACED = 0.95
"""The share of a building under proposed ones from which nothing of it is left."""
_PACE = Pace(600.0, 10)
_KWH = RadiationUnit.KWH.joules(0)


class Facades(Algorithm):
    title = phrase("Sunlight on facades")
    keywords = "wall, building, window, bipv, daylight, vertical sky component, vsc, 3d, storey"
    help = (
        phrase(
            "Covers every wall with points, and gives each its radiation, its hours of sun and its vertical "
            "sky component, with the shade and the reflections of all around it."
        ),
        phrase(
            "The outlines say where the walls are, and the surface model how high. A wall has points only "
            "where it rises 2 m or more above what lies before it, so party walls are left out."
        ),
        phrase("Proposed buildings shade the others' walls, and their own walls get points too."),
    )

    def parameters(self) -> list[p.Parameter]:
        return [
            terrain.dem(),
            p.features(
                "POLYGONS",
                tr("Building outlines"),
                tr("In any CRS. Blank: only the proposed buildings."),
                p.POLYGONS,
            ),
            *proposed.parameters(),
            *skies.sky_parameters(),
            *p.advanced(
                p.number(
                    "SPACING", tr("Spacing of the points (m)"), tr("Along and up each wall."), 2, (0.2, 100)
                ),
                *terrain.trees(),
                sites.name_field("POLYGONS"),
                surface.sky_model(),
                *terrain.search(),
                terrain.z_factor(),
                terrain.sea_level(),
                *skies.sky_details(),
                *shared.resources(),
            ),
            p.features_output(
                "OUTPUT", tr("Points on the walls"), tr("With heights, for the 3D view."), p.POINTS
            ),
            p.made_by_default(
                p.features_output(
                    "WALLS", tr("Walls"), tr("A line for each, with its area and totals."), p.LINES, True
                )
            ),
        ]

    def execute(self, run: Run) -> None:
        if not run.given("POLYGONS") and not run.given("PROPOSED"):
            raise InputError("POLYGONS is blank; give the buildings' outlines, or PROPOSED.")
        land, spacing = terrain.read_terrain(run), run.number("SPACING")
        grid = land.ground.grid
        if min(grid.cell_metres) > COARSEST_WITH_WALLS:
            raise InputError(
                "The DEM's cells are too coarse to show walls; give a surface model of 10 m or finer."
            )
        land = proposed.on(run, land)
        outlines = _AllOutlines(run, land.ground)
        footprints, existing = outlines.footprints, outlines.existing
        if not footprints:
            raise InputError("No polygon of POLYGONS lies on the DEM; check both layers.")
        walls = Walls.of(footprints, outlines.metres, grid.jacobian)
        if walls.length.sum() * _USUAL_HEIGHT / spacing**2 * _POINT_BYTES > run.resources.memory:
            raise InputError("The walls would take too many points; raise SPACING or MEMORY_MB.")
        ground = placed.around(land.ground, [one.window.grown(1) for one in footprints.values()])
        land = replace(land, ground=ground)
        weather = skies.mean_year(run, skies.read_sky_and_period(run, land))
        skies.warn_of_even_days(run, weather.sky)
        for name in ("OUTPUT", "WALLS"):
            reserve_table(run, name)
        wall, position, _ = walls.columns(spacing)
        points = _light(run, land, weather, position, walls.azimuth[wall])
        found = walls.building[wall[points.strip.astype(np.intp)]]
        ranked = {row: footprints[row] for row in outlines.claims}
        width = own_widths(walls, spacing, points, ranked, outlines.neighbours, outlines.metres)
        points = WallPoints(*np.array(points)[:, width[points.strip.astype(np.intp)] > 0])
        strip = points.strip.astype(np.intp)
        wall, area = wall[strip], width[strip] * points.rise
        if repeated := np.setdiff1d(found[found < existing], walls.building[wall]).tolist():
            run.info(
                "{count} polygons only repeat walls of others, which are counted once (rows {rows}).",
                count=len(repeated),
                rows=placed.rows_text(repeated),
            )
        for first, layer in outlines.layers.items():
            bare = np.isin(first + np.arange(len(layer)), np.setdiff1d(list(footprints), found))
            placed.warn_of(run, layer, bare, Message("have no wall that stands free on the DEM"))
        figures = {"rad_kwh_m2": points.joules / _KWH, "sun_h": points.hours, "vsc_pct": points.sky_component}

        def labels(numbers: Array) -> dict[str, Array]:
            rows = walls.building[numbers]
            return {
                "building": rows + 1 - existing * (rows >= existing),
                **({"proposed": (rows >= existing).astype(int)} if land.ground.proposed else {}),
                "name": outlines.names[rows],
                "wall": numbers + 1,
                "azim_deg": walls.azimuth[numbers],
            }

        def write(name: str, columns: dict[str, Array], shapes: Shapes) -> None:
            columns = {key: one.round(3) if one.dtype.kind == "f" else one for key, one in columns.items()}
            sky = np.full(len(columns["wall"]), weather.sky.label, object)
            write_table(run, name, {**columns, "sky": sky}, shapes=shapes)
            run.outputs.present(name, weather.sky.label, FeatureStyle("rad_kwh_m2", size=spacing))

        xyz = np.column_stack([*grid.xy(*position[:, strip]), points.ground + points.height])
        own = {"height_m": points.height, "area_m2": area}
        write("OUTPUT", {**labels(wall), **own, **figures}, Shapes.points(xyz, grid.crs))
        lit, member = np.unique(wall, return_inverse=True)
        whole = np.bincount(member, area)
        means = {
            key: np.bincount(member, area * one) / whole
            for key, one in {**figures, "z": points.ground}.items()
        }
        ends = np.array([*grid.xy(walls.ends[:, 0, lit], walls.ends[:, 1, lit]), [means.pop("z")] * 2])
        totals = {
            "length_m": walls.length[lit],
            "area_m2": whole,
            **means,
            "rad_kwh": means["rad_kwh_m2"] * whole,
        }
        write("WALLS", {**labels(lit), **totals}, Shapes.lines(ends.transpose(2, 0, 1), grid.crs))


class _AllOutlines(Outlines):
    """The rows of POLYGONS, which are so many `existing` ones, and then those of PROPOSED.

    `layers` are the features of both by their first row. A building that is replaced is left out.
    """

    def __init__(self, run: Run, ground: Ground) -> None:
        super().__init__(run, ground, "POLYGONS" if run.given("POLYGONS") else "PROPOSED")
        self.layers, self.existing, self.names = {0: self.features}, 0, np.empty(0, object)
        if run.given("POLYGONS"):
            self.existing, self.names = len(self.features), placed.names_of(run, self.features)
        if ground.proposed is None:
            return
        planned, old = Outlines(run, ground, "PROPOSED"), self.footprints if self.existing else {}
        if replaced := [row for row, one in old.items() if covered_share(ground.proposed, one) > _REPLACED]:
            run.info(
                "{count} buildings give way to the proposed ones (rows {rows}).",
                count=len(replaced),
                rows=placed.rows_text(replaced),
            )
        self.footprints = {row: one for row, one in old.items() if row not in replaced}
        self.footprints.update({self.existing + row: one for row, one in planned.footprints.items()})
        self.layers[self.existing] = planned.features
        self.names = np.append(self.names, [str(row + 1) for row in range(len(planned.features))])

    @property
    def claims(self) -> list[int]:
        """The order of the claims on a wall that several outlines share: proposed buildings come first."""
        return sorted(self.order, key=lambda row: row < self.existing)


def _light(run: Run, land: Terrain, weather: Weather, position: Array, facing: Array) -> WallPoints:
    grid, scenery, spacing = land.ground.grid, TerrainHorizons(run.survey(land)), run.number("SPACING")
    pace = _PACE if np.ptp(weather.edges) > 300 * DAY else Pace()
    source = LightSource.of(weather, run.choice("SKY_MODEL", SkyModel), pace)
    inside = np.flatnonzero(grid.holds(*position))

    def job(group: Array) -> Array:
        strips = inside[group]
        longitude, latitude = grid.lonlat(*position[:, strips].mean(axis=1, keepdims=True))
        heights = np.ma.masked_invalid(scenery.surface(Window.holding(*position[:, strips])))
        place = Places(wrap_longitude(longitude), latitude, np.array([heights.mean() or 0.0]))
        light = next(source.at(place, weather.edges))
        found = light_walls(scenery, light, position[:, strips], facing[strips], spacing, land.directions)
        found[0] = strips[found[0].astype(np.intp)]
        return found

    parts = [found for _, found in map_points(position[:, inside], job, run.runner, run.part(0, 0.9))]
    table = np.concatenate([np.empty((len(WallPoints._fields), 0)), *parts], 1)
    if not table.size:
        raise InputError("The DEM shows no wall along POLYGONS; give a surface model that has the buildings.")
    points = WallPoints(*table[:, np.argsort(table[0], kind="stable")])
    enough, least = is_enough(points.coverage, run.number("MIN_COVERAGE")), points.coverage.min()
    if not enough.any():
        raise InputError(
            "{name} covers too little of the period; change START and END, or lower MIN_COVERAGE.",
            name=weather.sky.name,
        )
    if least < COMPLETE:
        run.warn("The sky covers as little as {share:.0%} of the period; the rest is filled.", share=least)
    return points._replace(joules=np.where(enough, points.joules, np.nan))
