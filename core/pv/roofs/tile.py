"""The tile job that measures roofs."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple, cast

import numpy as np

from ...base.arrays import Array
from ...base.cancellation import raise_if_cancelled
from ...base.footprint import Footprint
from ...base.units import RadiationUnit
from ...base.window import Window
from ...radiation.coverage import Coverage, PeriodResult
from ...radiation.period import BandLight
from ...radiation.receiver import Receiver
from ...radiation.tile_light import TileLight
from ...radiation.view_factors import ViewFactors
from ...terrain.facets import Facets
from ...terrain.slope import normals_of, slope_of
from ...terrain.tile import TerrainTile
from ...terrain.walls import count_within
from .cells import Frame
from .facets import on_roof_plane, outline_margin
from .planes import rough_planes
from .potential import RoofRules
from .racks import on_racks
from .resampling import unrepeated
from .roof import MOSTLY_INSIDE, Layers, RoofCells

_LIFT = 2 / 3
"""Of a plane's tolerance: two deviations of the noise, above which horizons are searched."""


@dataclass(frozen=True, eq=False)
class RoofTile(TerrainTile):
    """With the `roofs` that touch it, by number."""

    roofs: Mapping[int, Footprint] = field(default_factory=dict)

    @property
    def facets(self) -> Facets:
        return self._fitted[0]

    @property
    def parts(self) -> list[_RoofPart]:
        """Of each roof."""
        return self._fitted[1]

    @property
    def _fitted(self) -> tuple[Facets, list[_RoofPart]]:
        # Before Python 3.12, a cached_property would let only one tile be fitted at a time.
        if "_roofs" not in vars(self):
            vars(self)["_roofs"] = _fit_roofs(self)
        return cast("tuple[Facets, list[_RoofPart]]", vars(self)["_roofs"])


@dataclass(frozen=True, eq=False)
class RoofResult(PeriodResult):
    """A tile's part of each of its `roofs`, by number, and the `total` kWh/m² on them."""

    roofs: Mapping[int, RoofCells]
    total: Array


class _RoofPart(NamedTuple):
    """A roof within a tile: its `cells` there, its `share` of each, and which lie on a plane."""

    cells: tuple[slice, slice]
    share: Array
    valid: Array


def roof_tile(
    tile: RoofTile, light: TileLight, receiver: Receiver, rules: RoofRules, min_coverage: float
) -> RoofResult:
    jacobian = tile.geometry.jacobian_over(tile.window)
    normals = tile.normals()
    gentle = slope_of(normals) <= rules.max_slope
    covered = Coverage.empty(1)
    (kwh,) = roof_irradiation(tile, light, normals, receiver, rules, min_coverage, covered)
    shown, found = np.full(tile.window.shape, np.nan, np.float32), {}
    own = np.array([*normals, *kwh], np.float32)
    for (number, footprint), (cells, share, valid) in zip(tile.roofs.items(), tile.parts):
        raise_if_cancelled()
        valid = valid & gentle[cells] & np.isfinite(kwh[0][cells])
        values = np.array([share, valid, *own[(slice(None), *cells)]], np.float32)
        steps = jacobian[..., cells[0].start, cells[1].start].astype(float)
        found[number] = RoofCells(footprint.window & tile.window, steps, values)
        np.copyto(shown[cells], kwh[0][cells], where=share >= MOSTLY_INSIDE)
    return RoofResult(covered, found, shown)


def pack_roofs(result: RoofResult) -> tuple[Array, Array, Array]:
    """A tile's roofs as plain arrays, for a checkpoint: their numbers and windows, jacobians, and cells."""
    parts, layers = result.roofs.values(), len(Layers._fields)
    boxes = [(n, one.window.row, one.window.col, *one.window.shape) for n, one in result.roofs.items()]
    cells = [np.empty((layers, 0), np.float32), *(one.values.reshape(layers, -1) for one in parts)]
    return np.array(boxes), np.array([one.jacobian for one in parts]), np.concatenate(cells, axis=1)


def unpack_roofs(boxes: Array, jacobians: Array, cells: Array) -> dict[int, RoofCells]:
    roofs, end = {}, 0
    for (number, *box), jacobian in zip(boxes.tolist(), jacobians):
        window = Window(*box)
        start, end = end, end + window.size
        # A copy, so that a roof which waits for its other tiles does not keep this one's cells alive.
        roofs[number] = RoofCells(window, jacobian, cells[:, start:end].reshape(-1, *window.shape).copy())
    return roofs


def _fit_roofs(tile: RoofTile) -> tuple[Facets, list[_RoofPart]]:
    """The cells of a rough roof take the planes of its faces, so that its noise neither tilts nor shades
    them."""
    patch = replace(tile.patch, heights=unrepeated(tile.patch.heights))
    margin, parts = outline_margin(patch), []
    rises, lift = patch.facets(tile.window)
    if lift is not None and patch.heights is not tile.patch.heights:
        # The stairs are still there to cast shadows.
        lift = np.fmax(lift + patch.read(tile.window) - tile.heights + np.abs(rises).sum(axis=0) / 2, 0)
    jacobian = tile.geometry.jacobian_over(tile.window)
    for footprint in tile.roofs.values():
        raise_if_cancelled()
        window, whole = footprint.window & tile.window, footprint.window & patch.window
        here, around = window.inside(tile.window), whole.grown(margin)
        shares = footprint.coverage(around)
        frame = Frame(whole, jacobian[..., here[0].start, here[1].start])
        roof = frame, footprint, patch.read(whole), shares[whole.inside(around)]
        if not (planes := rough_planes(*roof)):
            inside = shares >= MOSTLY_INSIDE
            near = inside[window.grown(margin).inside(around)]
            valid = on_roof_plane(patch, window, rises[(slice(None), *here)], near)
            # What the DEM's edge leaves of a roof may be too narrow for that test.
            if (
                not valid.any()
                and np.isnan(patch.read(around)).any()
                and count_within(inside, margin).max() < (2 * margin + 1) ** 2
                and not on_roof_plane(patch, whole, patch.facets(whole).rises, inside).any()
            ):
                planes = rough_planes(*roof, anyway=True)
        if planes:
            own = window.inside(whole)
            labels, valid = planes.labels[own], planes.fitted[own]
            top = planes.heights(labels, frame.centres[own]) + planes.tolerance[labels] * _LIFT
            lift = np.zeros(tile.window.shape, np.float32) if lift is None else lift
            lift[here][valid] = np.maximum(top - tile.heights[here], 0)[valid]
            for rise, step in zip(rises, (frame.across, frame.down)):
                rise[here][valid] = (planes.gradient.conj() * step).real[labels[valid]]
        parts.append(_RoofPart(here, shares[window.inside(around)] * np.isfinite(tile.heights[here]), valid))
    return Facets(rises, lift), parts


def roof_irradiation(
    tile: RoofTile,
    light: TileLight,
    normals: Array,
    receiver: Receiver,
    rules: RoofRules,
    min_coverage: float,
    covered: Coverage,
) -> Iterator[Array]:
    """Each band's kWh/m² on the roofs and on their panels, (2, rows, columns), from one search of the
    horizons. It is NaN where the sky covers too little of the band, which is counted in `covered`."""
    racks, surfaces = rules.racks, [ViewFactors(tile, receiver, normals)]
    if racks:
        panel = normals_of(racks.tilt, racks.azimuth)[:, None, None] * np.ones_like(normals)
        surfaces.append(ViewFactors(tile, receiver, panel))
    for number, layers in tile.layers():
        for surface in surfaces:
            surface.add(number, layers)
    for number in range(light.binned.bands):
        band = BandLight(tile, light, number)
        on_roofs = on_panels = np.zeros(tile.window.shape) if band.dark else band.parts(surfaces[0]).total
        if racks and not band.dark:
            racked = rules.racked(normals)
            in_rows = on_racks(tile, light, number, surfaces[1], racks, np.where(racked, normals, np.nan))
            on_panels = np.where(racked, in_rows, on_roofs)
        kwh = np.array([on_roofs, on_panels]) / RadiationUnit.KWH.joules(0)
        yield np.where(band.covered(min_coverage, covered), kwh, np.nan)
