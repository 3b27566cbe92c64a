"""Planned buildings, set on a surface model."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...core.base.arrays import Array
from ...core.base.messages import InputError, Message
from ...core.terrain.buildings import Buildings, assembled, seem_above_sea
from ...core.terrain.polygons import Polygons
from ...core.tiling.landscape import Ground
from ...core.tiling.tiles import Terrain
from ...engine.terrain.plots import survey_plots
from ..base import parameters as p
from ..base.run import Run
from ..base.translation import tr
from .buildings import TALLEST, Described, describe, roof_levels
from .outlines import Outlines
from .tables import placed

_MOST_CELLS = 1 << 24


def parameters() -> list[p.Parameter]:
    own = tr(
        "Metres, or storeys if it is named so. Where it is empty, the number below is used. With both blank, "
        "a field such as height or building:levels is looked for."
    )
    return [
        p.features("PROPOSED", tr("Proposed buildings"), tr("They replace what stands there."), p.POLYGONS),
        p.field("PROPOSED_FIELD", tr("Their height field (m)"), own, "PROPOSED"),
        p.number(
            "PROPOSED_HEIGHT", tr("Or their height (m)"), tr("Above the lowest ground."), limits=(0, TALLEST)
        ),
    ]


def on(run: Run, land: Terrain) -> Terrain:
    """The terrain with the buildings of PROPOSED, if there are any, and without the trees in their place."""
    if not run.given("PROPOSED"):
        return land
    if stored := [name.upper() for name, raster in vars(land.stored).items() if raster]:
        raise InputError(
            "A stored {name} does not show the buildings of PROPOSED; leave it blank.", name=stored[0]
        )
    return replace(land, ground=replace(land.ground, proposed=_read(run, land.ground)))


def _read(run: Run, ground: Ground) -> Buildings:
    drawn = Outlines(run, ground, "PROPOSED")
    features, footprints = drawn.features, drawn.footprints
    if any((one.window & ground.grid.window).size > _MOST_CELLS for one in footprints.values()):
        raise InputError("PROPOSED has a polygon of over 16 million cells; give outlines of buildings.")
    described = describe(run, features, "PROPOSED_FIELD", search=not run.given("PROPOSED_HEIGHT"))
    shapes = (footprints[row].parts if row in footprints else [] for row in range(len(features)))
    outlines = Polygons.of(shapes).located(lambda rows, cols: (rows, cols)).only(described.wanted)
    plots = survey_plots(
        outlines, described.parts, ground.grid, ground.heights, None, run.runner, run.part(0, 0)
    )
    lowest = plots.ground(in_surface_model=True)
    if np.isnan(lowest).all():
        raise InputError("No polygon of PROPOSED lies on the DEM; check both layers.")
    heights = _heights(run, described, plots.host, outlines.counts > 0)
    reason = Message("hold no cell of the DEM that has a height")
    placed.warn_of(run, features, (outlines.counts > 0) & np.isnan(lowest), reason)
    if seem_above_sea(described.stated, lowest):
        run.warn(
            "The heights of PROPOSED are taken from the ground, which lies at {ground:,.0f} m; if they are "
            "above the sea, subtract that.",
            ground=float(np.nanmedian(lowest)),
        )
    # What is too low to rise from the street through a roof around it is an added storey.
    added = np.isfinite(plots.foot) & (heights > 0) & (lowest + heights <= plots.rim) & ~plots.is_part
    if added.any():
        run.info(
            "PROPOSED: {count} polygons lie within a higher roof, so they stand on it (rows {rows}).",
            count=int(added.sum()),
            rows=placed.rows_text(np.flatnonzero(added).tolist()),
        )
    tops = roof_levels(run, described, plots, heights, np.where(added, plots.rim, lowest), ~plots.occupied)
    run.info(
        "The proposed roofs are assumed flat. The highest is at {top:,.1f} m, on ground at {ground:,.1f} m.",
        top=float(np.nanmax(tops)),
        ground=float(lowest[np.nanargmax(tops)]),
    )
    overrides = described.parts & ~described.parts[plots.host]
    return assembled(outlines, plots, tops, overrides, ground.grid.cell_metres)


def _heights(run: Run, described: Described, host: Array, drawn: Array) -> Array:
    """A proposal has no default height, and one of 0 clears its plot."""
    heights = np.where(np.isnan(described.stated), described.by_storeys, described.stated)
    given = run.optional_number("PROPOSED_HEIGHT")
    heights = np.where(np.isnan(heights), heights[host] if given is None else given, heights)
    if (wrong := drawn & (described.unread | ~((heights >= 0) & (heights <= TALLEST)))).any():
        raise InputError(
            "PROPOSED has no height from 0 to 1,500 m in rows {rows}; set PROPOSED_FIELD or PROPOSED_HEIGHT.",
            rows=placed.rows_text(np.flatnonzero(wrong).tolist()),
        )
    return heights
