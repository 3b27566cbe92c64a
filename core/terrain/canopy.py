"""Checks of a canopy height model: its unit, its datum, its spikes, and buildings in it."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..base.arrays import Array
from ..base.messages import Feedback, InputError
from .walls import count_within, find_walls

_LOWEST_CROWN = 1.0
"""Metres. Lower growth is grass, a crop, or the noise of a lidar survey."""
TALLEST_TREE = 120.0
_TALL_FOREST = 60.0
_TALLEST_UNDERSTOREY = 35.0
COARSEST_WITH_BUILDINGS = 5.0
"""Metres of cell size."""
_STOREY = 2.5
_PLANE_REACH, _PLANE_BEND = 1.0, 0.3
"""Metres: how far each way a roof is straight, and by how much noise may bend it."""
_LEAST_ROOFS, _LEAST_ROOF_SHARE = 40.0, 0.02
"""Square metres along the eaves, and their share of all that is as near to an edge. Lidar canopies of
Gothenburg have under 0.5%."""
_LEAST_PLANE = 16.0
"""Square metres."""
_LARGEST_DRAWN_TREE = 200.0
"""Square metres."""


def crown_heights(metres: Array) -> Array:
    """0 where there is no tree. A spike, as of a bird or a crane, is none."""
    return np.where((metres >= _LOWEST_CROWN) & (metres <= TALLEST_TREE), metres, np.float32(0))


def canopy_unit(name: str, values: Array, dem_unit: float, feedback: Feedback) -> float:
    """Metres per undeclared unit: 1, or the DEM's unit if the trees would be too tall in metres."""
    trees = values[values >= _LOWEST_CROWN]
    if dem_unit >= 1 or not trees.size:
        return 1.0
    tall = float(np.percentile(trees, 99))
    if tall > _TALL_FOREST:
        feedback.info(
            "Heights of {name} are multiplied by {factor:.6g} to give metres.", name=name, factor=dem_unit
        )
        return dem_unit
    if tall * dem_unit > 2 * _LOWEST_CROWN:
        feedback.warn(
            "{name} does not declare its unit of height, so its tall trees are taken as {metres:.0f} m; in "
            "the DEM's unit they would be {other:.0f} m, and if that is meant, declare it in the file.",
            name=name,
            metres=tall,
            other=tall * dem_unit,
        )
    return 1.0


def check_canopy(name: str, canopy: Array, ground: Array) -> None:
    """Refuse heights above the sea, going by a sample of cells in metres."""
    known = np.isfinite(canopy + ground)
    canopy, ground = canopy[known], ground[known]
    trees = canopy >= _LOWEST_CROWN
    if not trees.any():
        return
    above = (canopy - ground)[trees]
    # A surface model is the ground itself wherever nothing stands on it.
    is_surface = trees.mean() > 0.5 and np.mean(np.abs(above) < 0.5) > 0.25 and np.ptp(canopy[trees]) > 0
    are_tops = np.mean(above > -0.5) > 0.98 and np.median(ground[trees]) > _TALLEST_UNDERSTOREY
    if is_surface or are_tops:
        raise InputError(
            "{name} holds heights above the sea, as the DEM does; subtract the DEM from it, to give metres "
            "above the DEM.",
            name=name,
        )
    if np.mean(canopy[trees] > TALLEST_TREE) > 0.05:
        raise InputError(
            "{name} goes up to {height:,.0f} m, above any tree; give metres above the DEM, and declare any "
            "mark for missing data as nodata.",
            name=name,
            height=float(canopy.max()),
        )


def check_not_repeated(name: str, samples: Sequence[tuple[Array, Array]], cell: float) -> int:
    """Refuse heights above a DEM that has them already. Gives the number of cells at its walls."""
    counts = [_repeated_steps(np.nan_to_num(above), ground, cell) for above, ground in samples]
    steps, repeated = np.sum(counts, axis=0)
    if repeated * cell >= 20 and repeated > 0.4 * steps:
        raise InputError(
            "{name} holds buildings or trees that the DEM has too, so they would stand on themselves; set it "
            "to 0 wherever the DEM already has them.",
            name=name,
        )
    return int(steps)


def check_no_buildings(
    name: str, samples: Sequence[tuple[Array, Array]], cell: float, feedback: Feedback
) -> None:
    """Refuse a normalised surface model, going by windows of the canopy and the DEM, all in metres."""
    steps = check_not_repeated(name, samples, cell)
    samples = [(np.nan_to_num(canopy), ground) for canopy, ground in samples]
    edges, sloping, level, rough, block = np.sum([_roof_areas(canopy, cell) for canopy, _ in samples], axis=0)
    # Trees that were drawn, or rounded to whole metres, are level too. In a survey only roofs are.
    is_fine = any((canopy % 1 != 0)[canopy >= _STOREY].any() for canopy, _ in samples)
    roofs = sloping + level * (rough > _LEAST_ROOFS)
    if is_fine and roofs > max(_LEAST_ROOFS, _LEAST_ROOF_SHARE * edges):
        raise InputError(
            "{name} has plane roofs and upright walls, so it holds buildings, which would pass light as "
            "trees do; add them to the DEM, and set it to 0 on them.",
            name=name,
        )
    if block > _LARGEST_DRAWN_TREE and level > _LEAST_ROOFS and not steps:
        feedback.warn(
            "{name} has at least {area:,.0f} m² of level tops, which are taken for trees; if they are "
            "buildings, add them to the DEM instead.",
            name=name,
            area=float(block),
        )


def _repeated_steps(canopy: Array, ground: Array, cell: float) -> tuple[int, int]:
    """How many cells lie at a wall of the DEM, and at how many the canopy steps up by as much."""
    walls, lag = count_within(find_walls(ground, (cell, cell)), 1) > 0, max(3, round(3 / cell))
    steps = repeated = 0
    for trees, heights, near in ((canopy, ground, walls), (canopy.T, ground.T, walls.T)):
        rise, growth = heights[lag:] - heights[:-lag], trees[lag:] - trees[:-lag]
        high = (np.abs(rise) >= _STOREY) & near[lag // 2 :][: len(rise)]
        steps += int(high.sum())
        repeated += int((high & (np.abs(growth - rise) < 0.3 + 0.05 * np.abs(rise))).sum())
    return steps // lag, repeated // lag


def _roof_areas(canopy: Array, cell: float) -> Array:
    """Square metres of tall growth: near its edges; near walls, on a sloping or noisy plane and on a quite
    level one; rough; and level anywhere."""
    lag, (height, width) = max(1, round(_PLANE_REACH / cell)), canopy.shape
    tall, padded = canopy >= _STOREY, np.pad(canopy, lag, constant_values=np.nan)
    plane, level = tall.copy(), tall.copy()
    for down, across in ((0, lag), (lag, 0), (lag, lag), (lag, -lag)):
        one, other = (padded[lag + way * down :, lag + way * across :][:height, :width] for way in (1, -1))
        plane &= np.abs(one + other - 2 * canopy) < _PLANE_BEND
        level &= (one == canopy) & (other == canopy)
    # A crown is straight here and there by chance.
    plane &= count_within(plane, round(3 / cell)) * cell**2 > _LEAST_PLANE
    walled = plane & (count_within(find_walls(canopy, (cell, cell)), 4 * lag) > 0)
    edges = tall & (count_within(~tall, 4 * lag) > 0)
    rough = tall & ~plane & (canopy != np.roll(canopy, 1, 0)) & (canopy != np.roll(canopy, 1, 1))
    rough &= count_within(level, 2 * lag) == 0
    return np.sum([edges, walled & ~level, walled & level, rough, level], axis=(1, 2)) * cell**2
