from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import datetime, timedelta, tzinfo

import numpy as np

from ...core.base.arrays import Array
from ...core.base.footprint import Footprint
from ...core.base.messages import InputError, Message, phrase
from ...core.base.statistics import groups
from ...core.base.window import Window
from ...core.pv.roofs.plots import roofs_within
from ...core.pv.roofs.walls import is_on_building
from ...core.sites.facades import Walls
from ...core.sites.sunhours import SunWindow, sun_hours_at, sunniest_side
from ...core.sites.viewpoint import Site
from ...core.terrain.walls import COARSEST_WITH_WALLS
from ...core.time.axis import TimeAxis
from ...core.time.clocks import to_seconds
from ...engine.maps.sunhours import Study, map_sun_hours
from ...engine.terrain.landscape import Ground
from ...engine.terrain.sites import TerrainHorizons, map_points
from ...engine.terrain.tiles import TileReader
from ...engine.tiling import by_field
from ...files.output.writer import Contents
from ..base import parameters as p
from ..base import shared
from ..base.algorithm import Algorithm
from ..base.feature_styles import pass_or_fail
from ..base.run import Run
from ..base.tables.features import Features, reserve_table, write_table
from ..base.translation import tr
from ..inputs import proposed, terrain
from ..inputs.outlines import Outlines
from ..inputs.tables import placed

_TABLES = {"POINTS": "POINT_RESULTS", "POLYGONS": "POLYGON_RESULTS"}
_FIELDS = ("sun_h", "longest_h", "before_h", "long_old_h", "loss_h")
_ROUNDING = 1e-4
_WINDOW_SPACING, _WINDOW_HEIGHT = 2.0, 1.5
_LARGEST_BUILDING = 1e6
"""Square metres of the box around it."""


class SunHours(Algorithm):
    title = phrase("Hours of sun on a day (right to light)")
    keywords = "right to light, sun hours, overshadowing, winter solstice, planning, proposed building, shade"
    topic = phrase("Rule")
    help = (
        phrase(
            "The hours for which the sun reaches each cell on one date, in all and without a break, whatever "
            "the clouds. It serves rules such as an hour of sun at the winter solstice."
        ),
        phrase(
            "With proposed buildings it gives the hours after and before they are built, and the loss. Your "
            "points and polygons pass or fail against a threshold."
        ),
        phrase(
            "A polygon on open ground is judged by its area. One on a building of the surface model is "
            "judged at window height along the side that is sunniest today."
        ),
    )

    def parameters(self) -> list[p.Parameter]:
        own = tr("Where it is empty, the number below is used.")
        return [
            terrain.dem(),
            p.date("DATE", tr("Date"), tr("A local date."), required=True),
            p.text("FROM", tr("From (such as 08:00)"), tr("Clock time. Blank: from sunrise.")),
            p.text("TO", tr("Until (such as 16:00)"), tr("Clock time. Blank: until sunset.")),
            shared.timezone(),
            p.number(
                "MIN_ELEVATION",
                tr("Least elevation of the sun (°)"),
                tr("A lower sun does not count."),
                0,
                (0, 90),
            ),
            *proposed.parameters(),
            p.features("POINTS", tr("Points to check"), tr("In any CRS."), p.POINTS),
            p.features("POLYGONS", tr("Polygons to check"), tr("In any CRS."), p.POLYGONS),
            p.number(
                "THRESHOLD",
                tr("Hours needed to pass"),
                tr("With the proposed buildings, if any."),
                1,
                (0, 24),
            ),
            *p.advanced(
                p.flag("UNBROKEN", tr("The hours must be unbroken"), tr("Otherwise their total counts.")),
                p.number(
                    "SHARE",
                    tr("Share of a polygon that must pass (0–1)"),
                    tr("Of its area, or of the length of a building's sunniest side."),
                    0.5,
                    (0, 1),
                ),
                p.flag(
                    "ROOFS",
                    tr("Judge buildings by their roofs"),
                    tr("For terraces and solar panels. Otherwise a building is judged at its walls."),
                ),
                p.field("HEIGHT_FIELD", tr("Height field"), own, "POINTS"),
                p.number(
                    "HEIGHT",
                    tr("Height (m)"),
                    tr("Of points above the surface, and of buildings' windows, for which 0 means 1.5."),
                    0,
                    (0, placed.HIGHEST_SITE),
                ),
                p.field(
                    "AZIMUTH_FIELD",
                    tr("Azimuth field"),
                    tr(
                        "For windows: the direction that each one faces. Its height then counts from the "
                        "street."
                    ),
                    "POINTS",
                ),
                p.number(
                    "STEP", tr("Time step of the maps (minutes)"), tr("Points take one minute."), 5, (1, 60)
                ),
                *terrain.trees(),
                *terrain.search(directions=False),
                *terrain.area(),
                *shared.resources(),
            ),
            p.raster_output("OUTPUT", tr("Hours of direct sun"), tr("With the proposed buildings, if any.")),
            p.raster_output(
                "LONGEST", tr("Longest unbroken hours"), tr("With the proposed buildings, if any."), True
            ),
            p.raster_output("BEFORE", tr("Hours before building"), tr("It needs PROPOSED."), True),
            p.raster_output("LOSS", tr("Hours lost"), tr("It needs PROPOSED."), True),
            p.features_output(
                "POINT_RESULTS",
                tr("Checked points"),
                tr("With their hours, and pass as 1 or 0."),
                p.POINTS,
                True,
            ),
            p.features_output(
                "POLYGON_RESULTS",
                tr("Checked polygons"),
                tr("With their mean hours, where those were judged, and pass as 1 or 0."),
                p.POLYGONS,
                True,
            ),
        ]

    def execute(self, run: Run) -> None:
        _check_outputs(run)
        before = terrain.read_terrain(run)
        window, zone = _read_window(run, before.grid.centre)
        after = proposed.on(run, before)
        lands, proposal = [after, before] if after.ground.proposed else [before], after.ground.proposed
        study = Study(lands, proposal, window, int(run.flag("UNBROKEN")), run.number("THRESHOLD") - _ROUNDING)
        polygons = Outlines(run, before.ground, any_size=True) if run.given("POLYGONS") else None
        points = None
        if run.given("POINTS"):
            points = placed.read_sites(run, before.ground, 90 * run.given("AZIMUTH_FIELD"))
        areas, buildings = _sorted(run, before.ground, polygons.footprints) if polygons else ({}, set())
        means = _map(run, study, zone, areas, len(polygons.features) if polygons else 0)
        if polygons:
            _check_polygons(run, study, polygons, buildings, means)
        if points:
            features, _, sites = points
            figures = np.full((len(means), len(features)), np.nan)
            figures[:, list(sites)] = _at_sites(run, study, list(sites.values()))[0]
            _write(run, "POINT_RESULTS", features, dict(zip(_FIELDS, figures[:-1])), figures[-1])


def _check_outputs(run: Run) -> None:
    for needed, name in (("PROPOSED", "BEFORE"), ("PROPOSED", "LOSS"), *_TABLES.items()):
        if run.given(name) and not run.given(needed):
            raise InputError("{name} needs {needed}; give that, or leave it blank.", name=name, needed=needed)
    for given, name in _TABLES.items():
        if run.given(given) and not run.given(name):
            raise InputError(
                "{name} is blank; set it, to hold the result of {given}.", name=name, given=given
            )
        reserve_table(run, name)


def _read_window(run: Run, place: tuple[float, float]) -> tuple[SunWindow, tzinfo]:
    zone, day = run.zone(place, reads_clock=run.given("FROM") or run.given("TO")), run.date("DATE")
    instants = []
    for name, blank in (("FROM", "0"), ("TO", "24")):
        match = re.fullmatch(r"(\d\d?)(?:[:：h.]([0-5]\d)(?::00)?)?", run.text(name) or blank)
        clock = timedelta(hours=int(match[1]), minutes=int(match[2] or 0)) if match else None
        if clock is None or clock > timedelta(days=1):
            raise InputError("{name} is not a time of day; write it as 08:30.", name=name)
        instants.append(to_seconds(datetime(day.year, day.month, day.day, tzinfo=zone) + clock))
    if instants[1] <= instants[0]:
        raise InputError("TO is not after FROM; give a later time of the same day.")
    return SunWindow(instants[0], instants[1], run.number("MIN_ELEVATION")), zone


def _map(run: Run, study: Study, zone: tzinfo, polygons: Mapping[int, Footprint], count: int) -> Array:
    """Write the maps. Gives the means of `Study.figures` in each of `count` polygons."""
    land, window = study.lands[0], study.window
    steps = window.steps(60 * run.number("STEP"), *land.grid.centre)
    if not len(steps[0]):
        run.info("The sun is never high enough between those times, so every place gets 0 hours.")
    bands = TimeAxis.intervals([window.start], [window.end], zone)
    titles = {
        name: run.algorithm.parameterDefinition(name).description()
        for name in ("OUTPUT", "LONGEST", "BEFORE", "LOSS")
    }
    contents = {
        name: Contents("hours_lost" if name == "LOSS" else "sunshine_duration", "h", title, bands)
        for name, title in titles.items()
    }
    layers = by_field(
        run.outputs.rasters(land.grid, **contents),
        OUTPUT="total",
        LONGEST="longest",
        BEFORE="before",
        LOSS="loss",
    )
    readers = [run.survey(each) for each in study.lands]
    return map_sun_hours(layers, study, readers, steps, polygons, count, run.runner, run)


def _at_sites(run: Run, study: Study, sites: Sequence[Site]) -> tuple[Array, Array]:
    """`Study.figures`, and which sites are on a facade today."""
    hours, on_facade = np.zeros((len(study.lands), 2, len(sites))), np.zeros(len(sites), bool)
    if not sites:
        return study.figures(list(hours)), on_facade
    position, sceneries = np.array([(site.row, site.col) for site in sites]).T, []
    for land in study.lands:
        ground = replace(placed.around(land.ground, [Window.holding(*position)]), mask=None)
        near = TileReader.survey(replace(land, ground=ground), run.runner, run.part(1, 1))
        sceneries.append(TerrainHorizons(near))

    def job(group: Array) -> tuple[Array, Array]:
        longitude, latitude = ground.grid.lonlat(*position[:, group].mean(axis=1))
        place = float(longitude), float(latitude)
        return sun_hours_at(sceneries, [sites[number] for number in group], study.window, place)

    for group, found in map_points(position, job, run.runner, run.part(1, 1)):
        hours[..., group], on_facade[group] = found
    return study.figures(list(hours)), on_facade


def _check_polygons(run: Run, study: Study, polygons: Outlines, built: set[int], figures: Array) -> None:
    """`figures` are the means of the map's `Study.figures` in each polygon."""
    features, outlines = polygons.features, polygons.footprints
    listed, mapped = np.isin(np.arange(len(features)), list(outlines)), np.isfinite(figures[0])
    buildings = {row: one for row, one in outlines.items() if mapped[row] and row in built}
    standing = {row: one for row, one in buildings.items() if not _is_replaced(study, one)}
    figures[:, list(buildings)] = np.nan
    for row, found in _at_walls(run, study, standing, polygons.metres):
        figures[:, row] = found
    tested, walled = np.isfinite(figures[0]), np.isin(np.arange(len(features)), list(standing))
    placed.warn_of(
        run,
        features,
        listed & ~tested & ~walled,
        Message("lie outside EXTENT or MASK, where the DEM has no heights, or under a proposed building"),
    )
    placed.warn_of(
        run,
        features,
        walled & ~tested,
        Message("lie on a building, but along no free wall; set ROOFS for a roof"),
    )
    if (walled & tested).any():
        run.info(
            "{name}: {count} are buildings, and were judged {height:g} m up their sunniest side.",
            name=features.name,
            count=int((walled & tested).sum()),
            height=run.number("HEIGHT") or _WINDOW_HEIGHT,
        )
    *means, share = figures
    judged = np.where(tested, np.where(walled, "wall", "surface"), "").astype(object)
    passes = np.where(tested, share >= run.number("SHARE") - _ROUNDING, np.nan)
    columns = {**dict(zip(_FIELDS, means)), "pass_share": share, "judged_at": judged}
    _write(run, "POLYGON_RESULTS", features, columns, passes)


def _sorted(
    run: Run, ground: Ground, outlines: Mapping[int, Footprint]
) -> tuple[dict[int, Footprint], set[int]]:
    """The area of each polygon that counts, which is a plot's open ground; and the rows of buildings."""
    areas, cell = dict(outlines), max(ground.grid.cell_metres)
    buildings: set[int] = set()
    if run.flag("ROOFS") or cell > COARSEST_WITH_WALLS:
        return areas, buildings
    for row, outline in outlines.items():
        run.check_cancelled()
        if outline.window.size * cell**2 > _LARGEST_BUILDING:
            continue
        roofs, is_plot = roofs_within(outline, ground.heights, cell)
        rest = outline.without(roofs) if roofs.any() else outline
        # What surrounds a penthouse is no open ground, but a roof again.
        if is_on_building(rest if is_plot else outline, ground.heights, ground.grid.window, cell):
            buildings.add(row)
        else:
            areas[row] = rest
    if plots := [row for row in areas if areas[row] is not outlines[row]]:
        run.info(
            "{count} polygons hold roofs, so only their open ground is judged (rows {rows}).",
            count=len(plots),
            rows=placed.rows_text(plots),
        )
    return areas, buildings


def _is_replaced(study: Study, outline: Footprint) -> bool:
    if study.proposal is None:
        return False
    covered = outline.coverage(outline.window)[np.isfinite(study.proposal.roofs(outline.window))]
    return bool(covered.sum() > outline.area / 2)


def _at_walls(
    run: Run, study: Study, buildings: Mapping[int, Footprint], metres: Array
) -> Iterator[tuple[int, Array]]:
    """Each building that has a free wall, with the means of `Study.figures` along its sunniest side."""
    if not buildings:
        return
    grid, height = study.lands[-1].ground.grid, run.number("HEIGHT") or _WINDOW_HEIGHT
    walls = Walls.of(buildings, metres, grid.jacobian)
    wall, position, width = walls.columns(_WINDOW_SPACING)
    strips = np.flatnonzero(grid.holds(*position))
    facing, building, width = walls.azimuth[wall[strips]], walls.building[wall[strips]], width[strips]
    sites = [Site("", row, col, height, 90, one) for row, col, one in zip(*position[:, strips], facing)]
    figures, free = _at_sites(run, study, sites)
    today, kept = figures[2 * bool(study.proposal) + study.counted], np.flatnonzero(free)
    for row, members in groups(building[kept]):
        own = kept[members]
        own = own[sunniest_side(facing[own], width[own], today[own])]
        yield row, np.average(figures[:, own], 1, width[own])


def _write(run: Run, name: str, features: Features, figures: Mapping[str, Array], passes: Array) -> None:
    tested = int(np.isfinite(passes).sum())
    counts = {"name": features.name, "passed": int(np.nansum(passes)), "count": tested}
    if tested == len(passes):
        run.info("{name}: {passed} of {count} pass.", **counts)
    else:
        run.info(
            "{name}: {passed} of the {count} tested pass; {others} could not be tested.",
            others=len(passes) - tested,
            **counts,
        )
    columns = {
        key: one.astype(float).round(3) if one.dtype.kind == "f" else one for key, one in figures.items()
    }
    columns["pass"] = np.ma.masked_less(np.nan_to_num(passes, nan=-1).astype(int), 0)
    write_table(run, name, placed.beside(run, features, columns), like=features)
    run.outputs.present(name, "", pass_or_fail("pass"))
