"""Planned buildings, set on a surface model."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...core.base.messages import InputError, listing
from ...core.terrain.buildings import Buildings
from ...engine.terrain.landscape import Ground
from ...engine.terrain.tiles import Terrain
from ..base import parameters as p
from ..base.run import Run
from ..base.translation import tr
from .outlines import Outlines
from .tables import placed

_MOST_CELLS = 1 << 24
_TALLEST = 1500.0


def parameters() -> list[p.Parameter]:
    own = tr("Where it is empty, the number below is used.")
    return [
        p.features("PROPOSED", tr("Proposed buildings"), tr("They replace what stands there."), p.POLYGONS),
        p.field("PROPOSED_FIELD", tr("Their height field (m)"), own, "PROPOSED"),
        p.number(
            "PROPOSED_HEIGHT", tr("Or their height (m)"), tr("Above the lowest ground."), limits=(0, 1500)
        ),
    ]


def on(run: Run, land: Terrain) -> Terrain:
    """The terrain with the buildings of PROPOSED, if there are any."""
    if not run.given("PROPOSED"):
        return land
    return replace(land, ground=replace(land.ground, proposed=_read(run, land.ground)))


def _read(run: Run, ground: Ground) -> Buildings:
    """Each building stands on the lowest ground along its outline, and replaces what was there.

    A part that is drawn within an outline stands on the same ground as that.
    """
    drawn = Outlines(run, ground, "PROPOSED")
    features, outlines = drawn.features, drawn.footprints
    given = run.optional_number("PROPOSED_HEIGHT")
    heights = placed.own_values(run, features, "PROPOSED_FIELD", np.nan if given is None else given)
    if wrong := [str(row + 1) for row in outlines if not 0 <= heights[row] <= _TALLEST]:
        raise InputError(
            "PROPOSED has no height from 0 to 1,500 m in rows {rows}; set PROPOSED_FIELD or PROPOSED_HEIGHT.",
            rows=listing(wrong),
        )
    bases: dict[int, float] = {}
    for row in drawn.order:
        run.check_cancelled()
        outline = outlines[row]
        window = outline.window.grown(1) & ground.grid.window
        if window.size > _MOST_CELLS:
            raise InputError("PROPOSED has a polygon of over 16 million cells; give outlines of buildings.")
        inside = np.pad(outline.coverage(window) > 0, 1)
        near = (
            inside[1:-1, 1:-1] | inside[2:, 1:-1] | inside[:-2, 1:-1] | inside[1:-1, 2:] | inside[1:-1, :-2]
        )
        lowest = np.fmin.reduce(ground.heights(window)[near], initial=np.inf)
        if np.isfinite(lowest):
            whole = (
                one for one in drawn.neighbours[row] if one in bases and drawn.share_within(row, one) > 0.5
            )
            bases[row] = min([float(lowest), *(bases[one] for one in whole)])
    if not bases:
        raise InputError("No polygon of PROPOSED lies on the DEM; check both layers.")
    roofs, buildings = {row: base + float(heights[row]) for row, base in bases.items()}, []
    for row, roof in roofs.items():
        # A cell that several parts share may lie mostly in none of them.
        higher = [other for other in drawn.neighbours[row] if roofs.get(other, -np.inf) >= roof]
        buildings.append((roof, drawn.joined([row, *higher]) if higher else outlines[row]))
    return Buildings(sorted(buildings, key=lambda building: building[0]))
