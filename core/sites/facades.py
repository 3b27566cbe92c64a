"""The light on buildings' walls, at a lattice of points."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Callable, NamedTuple

import numpy as np

from ..base.arrays import Array
from ..base.cancellation import raise_if_cancelled
from ..base.footprint import SLIVER, Footprint
from ..base.statistics import groups
from ..base.units import HOUR
from ..terrain.buildings import Buildings
from ..terrain.crowns import combine_layers
from ..terrain.horizon import azimuths_of
from ..terrain.point import Observers
from ..terrain.slope import normals_of
from .light import PlaceLight, received
from .obstructions import Obstructions
from .outlines import simplified
from .receivers import MISPLACED, NEAR_THE_WALL
from .viewpoint import HorizonSource, is_behind, place_receivers

_SHORTEST_WALL = 0.25
_POINTS_AT_ONCE = 8192
_STRAIGHT = 0.1
"""Metres by which a wall may miss its outline, so that the short chords of an arc are joined."""
_SAME_FACING = np.cos(np.radians(30.0))


def _sides(outline: Footprint, metres: Array) -> Array:
    rings = (sides[simplified(sides[:, 0] * metres, _STRAIGHT), 0] for sides in outline.rings)
    return np.concatenate([np.stack([ring, np.roll(ring, -1, 0)], 1) for ring in rings])


@dataclass(frozen=True, eq=False)
class Walls:
    """Straight walls between the `ends`, (2 ends, rows and columns, walls), in fractional cell indices."""

    building: Array
    ends: Array
    length: Array
    azimuth: Array

    @classmethod
    def of(
        cls, outlines: Mapping[int, Footprint], metres: Array, jacobians: Callable[[Array, Array], Array]
    ) -> Walls:
        """Of numbered buildings, on a grid whose rows and columns are about so many `metres` apart."""
        sides = [_sides(outline, metres) for outline in outlines.values()]
        building, edges = np.repeat(list(outlines), list(map(len, sides))), np.concatenate(sides)
        ends = edges.transpose(1, 2, 0) - 0.5
        (down, across), jacobian = ends[1] - ends[0], jacobians(*ends.mean(axis=0))
        east, north = jacobian[:, 0] * across + jacobian[:, 1] * down
        handed = np.sign(jacobian[0, 0] * jacobian[1, 1] - jacobian[0, 1] * jacobian[1, 0])
        length, azimuth = np.hypot(east, north), np.degrees(np.arctan2(-north * handed, east * handed))
        kept = length >= _SHORTEST_WALL
        return cls(building[kept], ends[..., kept], length[kept], azimuth[kept].round(6) % 360)

    def columns(self, spacing: float) -> tuple[Array, Array, Array]:
        """For upright strips about `spacing` metres wide: each one's wall, position (2, strips) and width."""
        counts = np.maximum(np.round(self.length / spacing), 1).astype(np.intp)
        wall = np.repeat(np.arange(len(counts)), counts)
        share = (np.arange(len(wall)) - (np.cumsum(counts) - counts)[wall] + 0.5) / counts[wall]
        start, end = self.ends[..., wall]
        return wall, start + (end - start) * share, (self.length / counts)[wall]


def covered_share(proposal: Buildings, outline: Footprint) -> float:
    """The share of a building that proposed ones replace."""
    if not len(proposal.outlines.near(outline.window)):
        return 0.0
    coverage = outline.coverage(outline.window)
    return float(np.isfinite(proposal.roofs(outline.window))[coverage >= 0.9 * coverage.max()].mean())


class WallPoints(NamedTuple):
    """Each point's `strip`, its metres above the `ground` and the `rise` of wall that it stands for, its
    J/m², its hours of sun, its vertical sky component in per cent, and the sky's coverage. It is lit
    at `row` and `col`, just before the wall that the surface model has there."""

    strip: Array
    ground: Array
    height: Array
    rise: Array
    joules: Array
    hours: Array
    sky_component: Array
    coverage: Array
    row: Array
    col: Array


def light_walls(
    terrain: HorizonSource, light: PlaceLight, position: Array, facing: Array, spacing: float, directions: int
) -> Array:
    """The fields of `WallPoints`, for strips that are near one another. Party walls get none."""
    receivers, jacobians = place_receivers(terrain, position, facing, np.zeros(len(facing)))
    strips = np.flatnonzero(receivers.on_facade & np.isfinite(receivers.ground + receivers.top))
    if not strips.size:
        return np.empty((len(WallPoints._fields), 0))
    ground, facing = receivers.ground[strips], facing[strips]
    tall = receivers.top[strips] - ground
    counts = np.maximum(np.round(tall / spacing), 1)
    floors = np.arange(counts.max())[:, None]
    heights = np.where(floors < counts, (floors + 0.5) * tall / counts, np.nan)
    observers = Observers(
        receivers.rows[strips],
        receivers.cols[strips],
        np.vstack([ground, ground + heights]),
        jacobians[..., strips],
    )
    azimuths = azimuths_of(directions)[:, None]
    horizons = terrain.horizons(observers, np.where(is_behind(azimuths, facing), np.nan, azimuths))
    masts_of, floors_of = np.nonzero(np.isfinite(heights).T)
    parts = []
    for first in range(0, len(masts_of), _POINTS_AT_ONCE):
        mast, floor = (index[first : first + _POINTS_AT_ONCE] for index in (masts_of, floors_of))
        (solid, *crowns), wall = horizons[:, :, floor + 1, mast], facing[mast]
        seen = light.behind(
            solid, Obstructions(tuple(crowns), terrain.foliage, horizons[0, :, 0][:, mast], 0.0, wall)
        )
        found, sunlit = received([seen], normals_of(np.full(len(wall), 90), wall)[:, None], details=True)
        component = combine_layers(
            [sky_component(layer, wall) for layer in (solid, *crowns)], seen.transmissivity[0]
        )
        place = strips[mast], ground[mast], heights[floor, mast], (tall / counts)[mast]
        coverage = np.full(len(wall), np.nan_to_num(light.coverage[0], nan=1))
        lit_at = observers.rows[mast], observers.cols[mast]
        parts.append([*place, found.total[0, 0], sunlit[0, 0] / HOUR, component, coverage, *lit_at])
    return np.concatenate(parts, 1)


def own_widths(
    walls: Walls,
    spacing: float,
    points: WallPoints,
    outlines: Mapping[int, Footprint],
    neighbours: Mapping[int, Sequence[int]],
    metres: Array,
) -> Array:
    """The width of each of the `columns` that is a wall of its own. Earlier `outlines` have the first claim.

    Where outlines overlap, several find the same wall. So does a line that only divides a roof, near its end.
    """
    wall, position, width = walls.columns(spacing)
    strips, first, counts = np.unique(points.strip.astype(np.intp), return_index=True, return_counts=True)
    wall, position, whole = wall[strips], position[:, strips], width[strips]
    foot, lit_at = points.ground[first], np.array([points.row, points.col])[:, first]
    top, along = (
        foot + points.rise[first] * counts,
        (walls.ends[1] - walls.ends[0])[:, wall] * metres[:, None],
    )
    along = (along[0] + 1j * along[1]) / np.hypot(*along)
    before = position + SLIVER * np.array([along.imag, -along.real]) / metres[:, None]
    place, reach = metres * [1, 1j] @ position, max(MISPLACED, NEAR_THE_WALL * metres.max())
    members, kept = dict(groups(walls.building[wall])), whole.copy()
    done: set[int] = set()
    for row in outlines:
        if (own := members.get(row)) is None or not neighbours[row]:
            continue
        raise_if_cancelled()
        near = [outlines[other] for other in neighbours[row]]
        inner = np.any([one.holds(before[:, own]) for one in near], axis=0)
        kept[own[inner & ~np.any([one.holds(lit_at[:, own]) for one in near], axis=0)]] = 0
        mine, taken = own[:, None], np.zeros(len(own))
        for theirs in (members[other] for other in neighbours[row] if other in done):
            offset = (place[theirs] - place[mine]) / along[mine]
            shared = np.minimum(offset.real + whole[theirs] / 2, whole[mine] / 2)
            shared -= np.maximum(offset.real - whole[theirs] / 2, -whole[mine] / 2)
            rise = np.minimum(top[theirs], top[mine]) - np.maximum(foot[theirs], foot[mine])
            same = ((along[theirs] / along[mine]).real > _SAME_FACING) & (np.abs(offset.imag) <= reach)
            same &= rise > (top - foot)[mine] / 2
            taken += (np.maximum(shared, 0) * same) @ (kept[theirs] / whole[theirs])
        rest = kept[own] - taken
        kept[own] = np.where(rest > np.minimum(SLIVER, whole[own] / 2), rest, 0)
        done.add(row)
    found = np.zeros(len(width))
    found[strips] = kept
    return found


def sky_component(horizons: Array, facing: Array) -> Array:
    """The light of the CIE's overcast sky on walls, in per cent of that on open, level ground.

    `horizons` is (azimuths, walls) degrees. An open wall gets 39.6%.
    """
    low, front = np.radians(horizons), np.cos(np.radians(azimuths_of(len(horizons))[:, None] - facing))
    above = (np.pi / 2 - low) / 2 - np.sin(2 * low) / 4 + 2 / 3 * np.cos(low) ** 3
    return 100 * 6 / 7 * (above * np.maximum(front, 0)).mean(axis=0)
