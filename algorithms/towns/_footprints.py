"""Which of a cadastre's polygons are roofs: its `flag` field, and the DEMs that it refuses."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Optional

import numpy as np

from ...core.base.arrays import Array
from ...core.base.footprint import Footprint
from ...core.base.messages import InputError, Message
from ...core.pv.roofs.potential import RoofSums
from ...core.pv.roofs.seams import with_seams
from ...core.pv.roofs.walls import COARSEST_FOR_ROOFS, is_on_building
from ...core.terrain.buildings import Buildings
from ...core.tiling.landscape import Ground
from ..base.run import Run
from ..base.tables.features import Features
from ..inputs.outlines import Outlines
from ..inputs.tables import placed

NO_BUILDING, OVERLAP, CUT, REPLACED = "no building", "overlap", "cut", "replaced"

_SAMPLE = 200
_FEWEST_BUILDINGS = 0.2
"""Quays, cuttings and cliffs pass for the walls of a few polygons even on bare earth."""
_MOSTLY_KNOWN = 0.95
_NOTABLE_OVERLAP = 0.01


def read_roofs(
    run: Run, outlines: Outlines, ground: Ground, proposed: Optional[Buildings]
) -> tuple[dict[int, Footprint], Array]:
    """By row, the roof that each polygon stands for, and why it may take no panels, or else "".

    What lies under `proposed` buildings is no roof.
    """
    drawn, flags = outlines.footprints, np.full(len(outlines.features), "", object)
    empty = _without_building(run, drawn, ground) if drawn and not run.flag("ANY_SURFACE") else []
    own = outlines.apart(set(empty))
    repeated = sorted(set(drawn) - set(own) - set(empty))
    flags[empty], flags[repeated] = NO_BUILDING, OVERLAP
    if repeated:
        run.info(
            "{count} polygons lie within others, so they are flagged 'overlap' and have no area or capacity "
            "of their own (rows {rows}).",
            count=len(repeated),
            rows=placed.rows_text(repeated),
        )
    if trimmed := [row for row, roof in own.items() if roof.area < (1 - _NOTABLE_OVERLAP) * drawn[row].area]:
        run.info(
            "{count} polygons overlap larger ones, so their figures are for the rest of them (rows {rows}).",
            count=len(trimmed),
            rows=placed.rows_text(trimmed),
        )
    roofs = {**drawn, **own}
    if proposed:
        plans = np.split(proposed.outlines.edges, proposed.outlines.counts.cumsum())
        rest = outlines.beyond(roofs, [Footprint.of_sides(sides) for sides in plans if len(sides)])
        if gone := sorted(set(roofs) - set(rest)):
            run.info(
                "{count} polygons lie under proposed buildings, so they are flagged 'replaced' and have no "
                "figures (rows {rows}).",
                count=len(gone),
                rows=placed.rows_text(gone),
            )
        if smaller := [row for row in rest if rest[row] is not roofs[row]]:
            run.info(
                "{count} polygons lie partly under proposed buildings, so their figures are for the rest of "
                "them (rows {rows}).",
                count=len(smaller),
                rows=placed.rows_text(smaller),
            )
        flags[gone], roofs, own = REPLACED, rest, {row: rest[row] for row in own if row in rest}
    for row, roof in own.items():
        run.check_cancelled()
        if beside := [own[other] for other in outlines.neighbours[row] if other in own]:
            roofs[row] = with_seams(roof, beside, ground.heights, outlines.metres)
    return roofs, flags


def _without_building(run: Run, roofs: Mapping[int, Footprint], ground: Ground) -> list[int]:
    cell, name = max(ground.grid.cell_metres), ground.dem.name
    if round(cell, 1) > COARSEST_FOR_ROOFS:
        raise InputError(
            "{name} has cells of {size:.3g} m, which are too coarse for roofs; give a surface model with "
            "cells of {limit:g} m or less, or set ANY_SURFACE.",
            name=name,
            size=cell,
            limit=COARSEST_FOR_ROOFS,
        )

    def judged(rows: list[int]) -> dict[int, bool]:
        found = {}
        for row in rows:
            run.check_cancelled()
            if (built := is_on_building(roofs[row], ground.heights, ground.grid.window, cell)) is not None:
                found[row] = built
        return found

    # A sample comes first, so that a whole city's bare earth is refused at once.
    sample = judged(list(roofs)[:: len(roofs) // _SAMPLE + 1])
    if sum(sample.values()) < _FEWEST_BUILDINGS * len(sample):
        if ground.canopy:
            raise InputError(
                "{name} looks like bare earth under the polygons; give a surface model with the buildings, "
                "and only trees as CANOPY, or set ANY_SURFACE.",
                name=name,
            )
        raise InputError(
            "{name} looks like bare earth, since only {count} of {total} polygons tested stand on a "
            "building; give a surface model with the buildings, or set ANY_SURFACE.",
            name=name,
            count=sum(sample.values()),
            total=len(sample),
        )
    rest = judged([row for row in roofs if row not in sample])
    if empty := [row for row, built in {**sample, **rest}.items() if not built]:
        run.info(
            "{count} polygons stand on no building in the DEM, so they are flagged 'no building' and have no "
            "capacity (rows {rows}).",
            count=len(empty),
            rows=placed.rows_text(empty),
        )
    return empty


def flag_cut(
    run: Run, features: Features, roofs: Mapping[int, Footprint], sums: RoofSums, flags: Array
) -> Array:
    """The `flags`, with the roofs that were measured only in part."""
    cells = np.array([roofs[row].area if row in roofs else 0 for row in range(len(features))])
    measured = sums.plan > 0
    reason = Message("have no roof surface that could be measured")
    placed.warn_of(run, features, (cells > 0) & ~measured, reason)
    if sums.rounded.any():
        run.warn(
            "The heights of {count} sloping roofs are whole metres, so their tilts may be off by 3°, and "
            "slopes under 20° may be taken for flat; give a surface model with decimals (rows {rows}).",
            count=int(sums.rounded.sum()),
            rows=placed.rows_text(np.flatnonzero(sums.rounded).tolist()),
        )
    cut = measured & (flags == "") & (sums.known_cells < _MOSTLY_KNOWN * cells)
    if cut.any():
        run.warn(
            "{count} polygons reach beyond the DEM's data; they are flagged 'cut', and their figures are for "
            "the {share:.0%} of their area within it.",
            count=int(cut.sum()),
            share=sums.known_cells[cut].sum() / cells[cut].sum(),
        )
    return np.where(cut, CUT, flags)
