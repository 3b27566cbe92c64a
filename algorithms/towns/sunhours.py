from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import datetime, tzinfo
from typing import NamedTuple

import numpy as np

from ...core.base.arrays import Array
from ...core.base.footprint import Footprint
from ...core.base.messages import InputError, Message, phrase
from ...core.base.statistics import groups
from ...core.base.window import Window
from ...core.pv.roofs.plots import roofs_within
from ...core.pv.roofs.walls import is_on_building
from ...core.sites.facades import Walls, covered_share
from ...core.sites.receivers import FACING_REACH, wall_facing
from ...core.sites.sunhours import STOREY, SiteHours, SunWindow, sun_hours_at, sunniest_side
from ...core.sites.viewpoint import Site
from ...core.terrain.walls import COARSEST_WITH_WALLS
from ...core.tiling.landscape import Ground
from ...core.tiling.loop import by_field
from ...core.tiling.sites import TerrainHorizons, map_points
from ...core.tiling.tiles import TileReader
from ...core.time.axis import TimeAxis
from ...core.time.clocks import to_seconds
from ...engine.maps.sunhours import Study, map_sun_hours
from ...files.output.writer import Contents
from ..base import parameters as p
from ..base import shared
from ..base.algorithm import Algorithm
from ..base.feature_styles import pass_or_fail
from ..base.run import Run
from ..base.tables.features import Features, reserve_table, write_table
from ..base.tables.shapes import Shapes
from ..base.translation import tr
from ..inputs import proposed, terrain
from ..inputs.outlines import Outlines
from ..inputs.tables import placed
from ._moments import parse_clock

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
            "judged at window height along the side that is sunniest today, and WINDOWS shows every wall, "
            "storey by storey. A point with a height that lies on a wall is a window."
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
                    tr(
                        "For terraces and solar panels. Otherwise a building, or a point at its edge, is "
                        "judged at the walls."
                    ),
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
                        "For windows: the direction that each one faces. Blank: that of its wall in the "
                        "surface model. A window's height counts from the street."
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
            p.features_output(
                "WINDOWS",
                tr("Windows of the checked buildings"),
                tr("A point for every 2 m of free wall and every storey of 3 m, with its hours and pass."),
                p.POINTS,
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
            points = _read_points(run, before.ground)
        areas, buildings = _sorted(run, before.ground, polygons.footprints) if polygons else ({}, set())
        means = _map(run, study, zone, areas, len(polygons.features) if polygons else 0)
        if polygons:
            _check_polygons(run, study, polygons, buildings, means)
        if points:
            features, sites = points
            found = _at_sites(run, study, list(sites.values()))
            figures, facing = np.full((len(means), len(features)), np.nan), np.full(len(features), np.nan)
            figures[:, list(sites)] = study.figures(list(found.hours[:, :, 0]))
            facing[list(sites)] = np.where(found.on_facade, [site.azimuth for site in sites.values()], np.nan)
            judged = _judged_at(np.isfinite(figures[0]), np.isfinite(facing))
            columns = {**dict(zip(_FIELDS, figures[:-1])), "judged_at": judged, "wall_deg": facing}
            _write(run, "POINT_RESULTS", features, columns, figures[-1])


def _check_outputs(run: Run) -> None:
    for needed, name in (
        ("PROPOSED", "BEFORE"),
        ("PROPOSED", "LOSS"),
        ("POLYGONS", "WINDOWS"),
        *_TABLES.items(),
    ):
        if run.given(name) and not run.given(needed):
            raise InputError("{name} needs {needed}; give that, or leave it blank.", name=name, needed=needed)
    if run.given("WINDOWS") and run.flag("ROOFS"):
        raise InputError("{name} has no effect with {switch}; give only one.", name="WINDOWS", switch="ROOFS")
    for given, name in _TABLES.items():
        if run.given(given) and not run.given(name) and not (given == "POLYGONS" and run.given("WINDOWS")):
            raise InputError(
                "{name} is blank; set it, to hold the result of {given}.", name=name, given=given
            )
    for name in (*_TABLES.values(), "WINDOWS"):
        reserve_table(run, name)


def _read_points(run: Run, ground: Ground) -> tuple[Features, dict[int, Site]]:
    """A point is a window if it has an azimuth, or has a height and lies on a wall that is higher."""
    features, _, sites = placed.read_sites(run, ground, 0)
    stated = np.isfinite(placed.own_values(run, features, "AZIMUTH_FIELD", np.nan))
    has_walls, found = max(ground.grid.cell_metres) <= COARSEST_WITH_WALLS and not run.flag("ROOFS"), []
    for row, site in sites.items():
        run.check_cancelled()
        if stated[row]:
            sites[row] = replace(site, tilt=90)
        elif site.height and has_walls:
            window, position = site.cell.grown(FACING_REACH), np.array([site.row, site.col])
            jacobian = ground.grid.jacobian(*map(np.array, position))
            facing = wall_facing(
                ground.heights(window), position - (window.row, window.col), jacobian, site.height
            )
            if np.isfinite(facing):
                sites[row] = replace(site, tilt=90, azimuth=facing)
                found.append(row)
    if found:
        run.info(
            "{name}: {count} points lie on walls, so they are windows, with heights from the street; ROOFS "
            "would put them on the surface (rows {rows}).",
            name=features.name,
            count=len(found),
            rows=placed.rows_text(found),
        )
    return features, sites


def _read_window(run: Run, place: tuple[float, float]) -> tuple[SunWindow, tzinfo]:
    zone, day = run.zone(place, reads_clock=run.given("FROM") or run.given("TO")), run.date("DATE")
    instants = []
    for name, blank in (("FROM", "0"), ("TO", "24")):
        if (clock := parse_clock(run.text(name) or blank)) is None:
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


def _at_sites(run: Run, study: Study, sites: Sequence[Site], storeys: bool = False) -> SiteHours:
    if not sites:
        return SiteHours(np.zeros((len(study.lands), 2, 1, 0)), np.zeros((1, 0)), np.zeros(0, bool))
    position, sceneries = np.array([(site.row, site.col) for site in sites]).T, []
    for land in study.lands:
        ground = replace(placed.around(land.ground, [Window.holding(*position)]), mask=None)
        near = TileReader.survey(replace(land, ground=ground), run.runner, run.part(1, 1))
        sceneries.append(TerrainHorizons(near))

    def job(group: Array) -> SiteHours:
        longitude, latitude = ground.grid.lonlat(*position[:, group].mean(axis=1))
        place = float(longitude), float(latitude)
        return sun_hours_at(sceneries, [sites[number] for number in group], study.window, place, storeys)

    parts = list(map_points(position, job, run.runner, run.part(1, 1)))
    levels = np.full((max(len(found.levels) for _, found in parts), len(sites)), np.nan)
    hours, on_facade = np.full((len(study.lands), 2, *levels.shape), np.nan), np.zeros(len(sites), bool)
    for group, found in parts:
        count = len(found.levels)
        hours[:, :, :count, group], levels[:count, group], on_facade[group] = found
    return SiteHours(hours, levels, on_facade)


def _judged_at(tested: Array, walled: Array) -> Array:
    return np.where(tested, np.where(walled, "wall", "surface"), "").astype(object)


def _check_polygons(run: Run, study: Study, polygons: Outlines, built: set[int], figures: Array) -> None:
    """`figures` are the means of the map's `Study.figures` in each polygon."""
    features, outlines = polygons.features, polygons.footprints
    listed, mapped = np.isin(np.arange(len(features)), list(outlines)), np.isfinite(figures[0])
    buildings = {row: one for row, one in outlines.items() if mapped[row] and row in built}
    standing = {
        row: one
        for row, one in buildings.items()
        if not study.proposal or covered_share(study.proposal, one) <= 0.5
    }
    figures[:, list(buildings)] = np.nan
    worst = np.full(len(features), np.nan)
    windows = _at_walls(run, study, standing, polygons.metres)
    today = windows.figures[2 * bool(study.proposal) + study.counted, 0]
    for row, own in groups(windows.building):
        side = own[sunniest_side(windows.facing[own], windows.width[own], today[own])]
        figures[:, row] = np.average(windows.figures[:, 0, side], 1, windows.width[side])
        worst[row] = windows.figures[-2, 0, own].max()
    if run.given("WINDOWS"):
        _write_windows(run, study, windows)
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
    passes = np.where(tested, share >= run.number("SHARE") - _ROUNDING, np.nan)
    columns = {**dict(zip(_FIELDS, means)), "pass_share": share, "judged_at": _judged_at(tested, walled)}
    if study.proposal:
        columns["max_loss_h"] = worst
    if run.given("POLYGON_RESULTS"):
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


class _Windows(NamedTuple):
    """Upright strips of free wall. `Study.figures` are (figures, storeys, strips), as are the `levels`."""

    building: Array
    position: Array
    facing: Array
    width: Array
    figures: Array
    levels: Array


def _at_walls(run: Run, study: Study, buildings: Mapping[int, Footprint], metres: Array) -> _Windows:
    grid, height = study.lands[-1].ground.grid, run.number("HEIGHT") or _WINDOW_HEIGHT
    building, position, facing, width = np.empty(0, np.intp), np.empty((2, 0)), np.empty(0), np.empty(0)
    if buildings:
        walls = Walls.of(buildings, metres, grid.jacobian)
        wall, position, width = walls.columns(_WINDOW_SPACING)
        building, facing = walls.building[wall], walls.azimuth[wall]
    strips = np.flatnonzero(grid.holds(*position))
    sites = [Site("", row, col, height, 90, one) for row, col, one in np.vstack([position, facing]).T[strips]]
    hours, levels, free = _at_sites(run, study, sites, run.given("WINDOWS"))
    kept, figures = strips[free], study.figures(list(hours[..., free]))
    return _Windows(building[kept], position[:, kept], facing[kept], width[kept], figures, levels[:, free])


def _write_windows(run: Run, study: Study, windows: _Windows) -> None:
    grid = study.lands[-1].ground.grid
    strip, storey = np.nonzero(np.isfinite(windows.levels).T)
    if not len(strip):
        run.warn("WINDOWS is empty, since no polygon of POLYGONS is a building with a free wall on the DEM.")
    *hours, passes = windows.figures[:, storey, strip].astype(float).round(3)
    columns = {
        "building": windows.building[strip] + 1,
        "azim_deg": windows.facing[strip].round(1),
        "height_m": (run.number("HEIGHT") or _WINDOW_HEIGHT) + STOREY * storey,
        **dict(zip(_FIELDS, hours)),
        "pass": passes.astype(int),
    }
    if study.proposal:
        passed = hours[2 + study.counted] >= study.threshold
        columns["pass_old"] = passed.astype(int)
        run.info(
            "{count} of the {total} windows that pass today would fail.",
            count=int((passed & (passes == 0)).sum()),
            total=int(passed.sum()),
        )
    xyz = np.column_stack([*grid.xy(*windows.position[:, strip]), windows.levels[storey, strip]])
    write_table(run, "WINDOWS", columns, shapes=Shapes.points(xyz, grid.crs))
    run.outputs.present("WINDOWS", "", replace(pass_or_fail("pass"), size=_WINDOW_SPACING))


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
