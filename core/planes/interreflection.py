"""The irradiance of the ground and walls in view, estimated from the horizon.

The horizon is reduced to a canyon with four sides: the highest, the one opposite, and the two ends. Each pair
of sides is looked up in the tables of `canyon_radiosity`. The result is linear in the light, so it is kept
as one weight for the isotropic sky and one for each patch of sky that the sun crosses.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache
from typing import NamedTuple, Optional

import numpy as np

from ..base.arrays import Array, Values
from ..base.cancellation import raise_if_cancelled
from ..base.interpolation import simplex
from ..base.statistics import groups
from ..series.solar_means import meinel_transmittance
from .canyon_radiosity import ALBEDOS, ASPECTS, SUNS, TILTS, CanyonSection, irradiance_table

SECTORS = 24
_PATCH_AZIMUTHS = 12
_PATCH_SINES = np.array([0, 0.25, 0.5, 0.75, 0.92, 1])
PATCHES = _PATCH_AZIMUTHS * (len(_PATCH_SINES) - 1) + 1
"""Rings of patches from the horizon upwards, and one at the zenith."""

_LOWEST_SUN = 0.02
_MIXES = 9
_OPEN_LOSS, _ENCLOSED_LOSS = 0.002, 0.03
"""Losses of sky view factor between which open ground blends into the canyon model."""
_WALLED, _SLOPING = 0.2, 0.4
"""Ratios of the ground's gradient to the highest side's, between which a street blends into a valley."""
_SLIGHT = 0.03
_LEAK = 0.1
"""How much of an infinite street's side shows in the sector that looks along it."""
_WALL_BEHIND = 100.0
_PLANES_AT_ONCE, _ROWS_AT_ONCE = 1 << 16, 1 << 11
_TINY = np.float32(1e-6)
_TURN = np.radians(np.arange(SECTORS) * 360 / SECTORS)
_EAST, _NORTH = np.sin(_TURN).astype(np.float32), np.cos(_TURN).astype(np.float32)


class Skyline:
    """Gathers horizons at evenly spaced azimuths into `tangents`, the means of `SECTORS` sectors."""

    def __init__(self, directions: int, shape: tuple[int, ...]) -> None:
        self.tangents = np.zeros((SECTORS, *shape), np.float32)
        self._shares = _sector_shares(directions)
        self._begun: set[int] = set()

    @classmethod
    def of(cls, tangents: Array) -> Array:
        """The sectors' tangents from (azimuths, ...)."""
        return np.einsum("ds,d...->s...", _sector_shares(len(tangents)), tangents.astype(np.float32))

    def add(self, number: int, tangent: Array) -> None:
        for sector in np.flatnonzero(self._shares[number]).tolist():
            if sector in self._begun:
                self.tangents[sector] += tangent * self._shares[number, sector]
            else:
                # Writing first is faster, since memory that was never touched need not be read.
                np.multiply(tangent, self._shares[number, sector], out=self.tangents[sector])
                self._begun.add(sector)


@lru_cache(maxsize=8)
def _sector_shares(directions: int) -> Array:
    """(directions, SECTORS): how much of each sector a direction's wedge covers."""
    apart = np.abs(
        (np.arange(directions)[:, None] / directions - np.arange(SECTORS) / SECTORS + 0.5) % 1 - 0.5
    )
    widths = 1 / directions, 1 / SECTORS
    overlap = np.clip(sum(widths) / 2 - apart, 0, min(widths)).round(9)
    return (overlap / overlap.sum(axis=0)).astype(np.float32)


def steepness_of(heights: Array, metres: tuple[Values, Values]) -> Array:
    """`Canyons.steepness` for all but the outermost of (rows, columns, ...) cells of these sizes."""
    middle = heights[1:-1, 1:-1]
    squares: Array = np.zeros((), np.float32)
    sides = (heights[:-2, 1:-1], heights[2:, 1:-1]), (heights[1:-1, :-2], heights[1:-1, 2:])
    for (before, after), size in zip(sides, metres):
        up, on = middle - before, after - middle
        squares = squares + (np.where(up * on > 0, np.fmin(np.abs(up), np.abs(on)), 0) / size) ** 2
    return np.sqrt(squares).astype(np.float32)


def against_wall(sectors: Array, azimuth: Values) -> Array:
    """The sectors' tangents, (SECTORS, ...), of points on a wall that faces `azimuth` degrees."""
    behind = -np.cos(np.add.outer(_TURN, -np.radians(np.broadcast_to(azimuth, sectors.shape[1:]))))
    return np.where(behind > -0.1, _WALL_BEHIND * np.maximum(behind, 0.2), sectors).astype(np.float32)


def sun_patches(sun: Array) -> Iterator[tuple[Array, Array]]:
    """The four patches that share the light from unit vectors (east, north, up), each with its share."""
    count = np.float32(_PATCH_AZIMUTHS)
    turn = np.arctan2(sun[0], sun[1]) * np.float32(_PATCH_AZIMUTHS / (2 * np.pi)) + count
    height = np.interp(sun[2], _PATCH_SINES, np.arange(len(_PATCH_SINES))).astype(np.float32)
    (before, onward), (below, upward) = _split(np.nan_to_num(turn)), _split(np.nan_to_num(height))
    for ring, vertical in ((below, 1 - upward), (below + 1, upward)):
        for column, sideways in ((before, 1 - onward), (before + 1, onward)):
            patch = ring * _PATCH_AZIMUTHS + column % _PATCH_AZIMUTHS
            yield np.minimum(patch, PATCHES - 1), vertical * sideways


def patch_shares(sun: Array, seconds: Array, group: Array, count: int) -> Array:
    """(PATCHES, count): the normal irradiance from each patch, per unit of horizontal beam irradiance.

    Each position of the `sun`, (3, positions), is weighted by its `seconds` and by a clear-sky beam.
    """
    sun = np.array([sun[0], sun[1], np.maximum(sun[2], _LOWEST_SUN)])
    amounts = seconds * meinel_transmittance(sun[2])
    sums = sum(
        np.bincount(patch * count + group, amounts * share, PATCHES * count)
        for patch, share in sun_patches(sun)
    )
    level = np.bincount(group, amounts * sun[2], count)
    return (np.reshape(sums, (PATCHES, count)) / np.maximum(level, 1e-9)).astype(np.float32)


def _split(position: Array) -> tuple[Array, Array]:
    whole = np.floor(position)
    return whole.astype(np.intp), position - whole


class _CanyonIrradiance(NamedTuple):
    """Some `planes` by their flat numbers, with their canyons' `kinds` and the light for each of `SUNS`.

    That is `scale` times the row of the `section`'s table at their `positions`, (axes, planes).
    """

    planes: Array
    kinds: Array
    section: CanyonSection
    positions: Array
    scale: Array
    by_sun: Array

    def at(self, albedo: Array, changed: Optional[Array] = None) -> _CanyonIrradiance:
        """Under the `albedo` of all planes, which may have `changed` for only some."""
        which = slice(None) if changed is None else np.flatnonzero(changed[self.planes])
        albedo = np.nan_to_num(albedo[self.planes[which]])
        if not albedo.size:
            return self
        albedo = albedo[:1] if albedo.min() == albedo.max() else albedo
        index = np.interp(albedo, ALBEDOS, np.arange(len(ALBEDOS))).round(5)
        darkest, brightest = int(index.min()), int(np.ceil(index.max()))
        table = np.array([irradiance_table(self.section, one) for one in ALBEDOS[darkest : brightest + 1]])
        positions = [(index - darkest).astype(np.float32), *self.positions[:, which]]
        found = simplex(table, positions, self.scale[which])
        if changed is None:
            return self._replace(by_sun=found)
        by_sun = self.by_sun.copy()
        by_sun[which] = found
        return self._replace(by_sun=by_sun)


@dataclass(frozen=True, eq=False)
class ReflectedIrradiance:
    """The light on the surfaces in view of some planes, per unit of GHI where they are `open` ground."""

    open: Array
    lit: Sequence[_CanyonIrradiance]
    albedo: Array

    def at(self, albedo: Values) -> ReflectedIrradiance:
        """The same planes on ground of another albedo."""
        albedo = np.broadcast_to(np.asarray(albedo, np.float32), self.open.shape).ravel()
        changed = albedo != self.albedo
        if not changed.any():
            return self
        lit = [one.at(albedo, changed if changed.mean() < 0.5 else None) for one in self.lit]
        return ReflectedIrradiance(self.open, lit, albedo)

    @cached_property
    def sky(self) -> Array:
        """Per unit of the isotropic sky on level ground."""
        return self._summed(_patch_suns()[..., -1])

    @cached_property
    def patches(self) -> Array:
        """Per unit of the light that faces each patch, (planes, PATCHES)."""
        found = np.zeros((self.open.size, PATCHES), np.float32)
        for planes, kinds, *_, by_sun in self.lit:
            for kind, which in groups(kinds):
                found[planes[which]] += by_sun[which] @ _patch_suns()[kind, :, :-1]
        return found.reshape(*self.open.shape, PATCHES)

    def from_sun(self, shares: Array) -> Array:
        """The sum of `patches` times one set of `patch_shares`, without the memory that they take."""
        return self._summed(np.einsum("ksp,p", _patch_suns()[..., :-1], shares))

    def _summed(self, weights: Array) -> Array:
        """`weights` is (kinds, SUNS)."""
        found, weights = np.zeros(self.open.size, np.float32), np.ascontiguousarray(weights)
        for planes, kinds, *_, by_sun in self.lit:
            # The weights of a few planes at a time stay in the CPU's cache.
            sums = np.empty(len(planes), np.float32)
            for first in range(0, len(planes), _ROWS_AT_ONCE * 2):
                here = slice(first, first + _ROWS_AT_ONCE * 2)
                np.einsum("ps,ps->p", by_sun[here], weights.take(kinds[here], axis=0), out=sums[here])
            found[planes] += sums
        return found.reshape(self.open.shape)

    def under(self, ghi: Values, isotropic: Values, from_sun: Values) -> Array:
        """`from_sun` is the sum of `patches` times their `patch_shares`."""
        return self.open * ghi + self.sky * isotropic + from_sun * (np.asarray(ghi) - isotropic)


@dataclass(frozen=True, eq=False)
class Canyons:
    """Places of one shape, by the tangents of their `Skyline` `sectors`.

    `steepness` is the gradient that the ground keeps on both sides of a place, which tells a valley from a
    street. Places above the ground also need the sectors at their `foot`.
    """

    sectors: Array
    steepness: Values = 0.0
    foot: Optional[Array] = None

    def reflected_irradiance(
        self, normals: Optional[Array], svf: Array, albedo: Values
    ) -> ReflectedIrradiance:
        """For planes with `normals`, or level ones, that see the share `svf` of the sky.

        The places, `normals` and `albedo` broadcast to the shape of `svf`.
        """
        shape = svf.shape

        def flat(values: Values, *lead: int) -> Array:
            whole = np.broadcast_to(np.asarray(values, np.float32), (*lead, *shape))
            return np.ascontiguousarray(whole).reshape(*lead, -1)

        normals = flat(np.reshape([0, 0, 1], (3, *[1] * len(shape))) if normals is None else normals, 3)
        lost = (1 + normals[2]) / 2 - flat(svf)
        enclosed = np.clip((np.nan_to_num(lost) - _OPEN_LOSS) / (_ENCLOSED_LOSS - _OPEN_LOSS), 0, 1)
        sectors, steepness, albedo = flat(self.sectors, SECTORS), flat(self.steepness), flat(albedo)
        foot = None if self.foot is None else flat(self.foot, SECTORS)
        inside = np.flatnonzero(enclosed > 0)
        lit: list[_CanyonIrradiance] = []
        for first in range(0, len(inside), _PLANES_AT_ONCE):
            raise_if_cancelled()
            part = inside[first : first + _PLANES_AT_ONCE]
            around = _sides(sectors, part)
            below = None if foot is None else _sides(foot, part, around.turn)
            for term in _terms(around, below, steepness[part], normals.take(part, axis=1)):
                if term.share.any():
                    lit.append(term.placed(part, enclosed[part]).at(albedo))
        return ReflectedIrradiance(1 - enclosed.reshape(shape), lit, albedo)


class _Sides(NamedTuple):
    """The sector of the highest side, and the tangents of the four sides clockwise from there."""

    turn: Array
    near: Array
    right: Array
    far: Array
    left: Array

    @property
    def aspects(self) -> tuple[Array, Array]:
        """Depth over width, and depth over length."""
        across, along = (a * b / (a + b + _TINY) for a, b in ((self.near, self.far), (self.left, self.right)))
        return across, along


def _sides(sectors: Array, places: Array, turn: Optional[Array] = None) -> _Sides:
    """Of some `places`, by their numbers in ascending order, among (SECTORS, all places)."""
    count = sectors.shape[1]
    if turn is None:
        # A fast argmax: the sector's index replaces the 12 lowest bits, which also hides rounding noise.
        span = sectors[:, places[0] : places[-1] + 1].view(np.int32)
        highest = span[0] & ~0xFFF
        for number in range(1, SECTORS):
            np.maximum(highest, span[number] & ~0xFFF | number, out=highest)
        turn = (highest & 0xFFF).take(places - places[0]).astype(np.intp)

    def at(offset: int) -> Array:
        return sectors.take(((np.arange(SECTORS) + offset) % SECTORS * count).take(turn) + places)

    far = (at(11) + at(12) + at(13)) / np.float32(1 + 2 * _NORTH[1])
    right, left = (
        np.maximum(np.minimum(np.minimum(at(end - 1), at(end)), at(end + 1)) - _LEAK * far, 0) / (1 - _LEAK)
        for end in (6, 18)
    )
    return _Sides(turn, at(0), right, far, left)


class _Term(NamedTuple):
    """The `share` of each place that one section stands for, and where in its table the place lies.

    Its near side is in the sector `turn`, and `mix` is the share of the canyon's walls that lie across it.
    """

    share: Array
    section: CanyonSection
    aspect: Array
    depth: Values
    place: Values
    tilt: Array
    turn: Array
    mix: Values

    def placed(self, planes: Array, scale: Array) -> _CanyonIrradiance:
        """Still without its light."""
        used = np.flatnonzero(self.share != 0)

        def own(values: Values) -> Array:
            return values.take(used) if isinstance(values, np.ndarray) else np.array(values, np.float32)

        aspect, section = own(self.aspect), self.section
        shares = (
            aspect / (1 + aspect),
            own(self.depth),
            own(self.place),
            own(self.tilt) / np.float32(np.pi) + 0.5,
        )
        positions = np.empty((4, len(used)), np.float32)
        for position, share, count in zip(
            positions, shares, (len(ASPECTS), section.depths, section.places, len(TILTS))
        ):
            np.multiply(np.minimum(np.maximum(share, 0), 1), count - 1, out=position)
        kinds = (own(self.turn) * _MIXES + np.rint(own(self.mix) * (_MIXES - 1))).astype(np.uint8)
        scale = (own(self.share) * own(scale)).astype(np.float32)
        return _CanyonIrradiance(planes.take(used), kinds, section, positions, scale, np.empty(0))


def _terms(around: _Sides, below: Optional[_Sides], steepness: Array, normals: Array) -> Iterator[_Term]:
    turn, near, right, far, left = around
    across, along = around.aspects
    east, north = _EAST.take(turn), _NORTH.take(turn)
    to_near, to_right = normals[0] * east + normals[1] * north, normals[0] * north - normals[1] * east
    tilt = np.arctan2(-to_near, normals[2])
    valley = np.clip((steepness / (near + _TINY) - _WALLED) / (_SLOPING - _WALLED), 0, 1)
    yield _Term(
        valley, CanyonSection.VALLEY_SIDE, near / 2, 2 * across / (near + _TINY), 0.0, tilt, turn, 0.0
    )

    # A courtyard is modelled as the infinite street with the same ratio of wall area to floor area.
    aspect = across + along
    whole = aspect if below is None else np.maximum(aspect, sum(below.aspects))
    section = CanyonSection.STREET_FLOOR if below is None else CanyonSection.STREET
    depth = (aspect + _TINY) / (whole + _TINY)
    mix = along / (aspect + _SLIGHT)
    sides, ends = (sum(1 - 1 / np.sqrt(1 + t * t) for t in pair) for pair in ((near, far), (left, right)))
    of_ends = to_right**2 + normals[2] ** 2 * ends / (sides + ends + _TINY)
    of_ends = np.clip((of_ends - _SLIGHT) / (1 - 2 * _SLIGHT), 0, 1)
    middle = np.arctan(2 * aspect)

    def place(tangent: Array) -> Array:
        return (np.arctan(tangent) - middle) / (np.float32(np.pi / 2) - middle + _TINY)

    yield _Term((1 - valley) * (1 - of_ends), section, whole, depth, place(near + 2 * along), tilt, turn, mix)
    is_right = right >= left
    tilt = np.arctan2(np.where(is_right, -to_right, to_right), normals[2])
    turn, at = (turn + np.where(is_right, 6, 18)) % SECTORS, place(np.maximum(left, right) + 2 * across)
    yield _Term((1 - valley) * of_ends, section, whole, depth, at, tilt, turn, 1 - mix)


@cache
def _patch_suns() -> Array:
    """(kinds, SUNS, PATCHES + 1): each patch, and then the isotropic sky, as light along a section's `SUNS`.

    A kind is the sector of the near side, and one of the `_MIXES`.
    """
    azimuths = np.resize(np.arange(_PATCH_AZIMUTHS) * 2 * np.pi / _PATCH_AZIMUTHS, PATCHES) - _TURN[:, None]
    up = np.append(np.repeat(_PATCH_SINES[:-1], _PATCH_AZIMUTHS), 1)
    found = np.empty((SECTORS, _MIXES, len(SUNS), PATCHES + 1), np.float32)
    for number, mix in enumerate(np.linspace(0, 1, _MIXES)):
        patches = _along_suns(azimuths.ravel(), np.tile(up, SECTORS), mix)
        found[:, number, :, :-1] = patches.reshape(-1, SECTORS, PATCHES).swapaxes(0, 1)
        found[:, number, :, -1] = _even_sky(mix)
    return found.reshape(-1, *found.shape[2:])


def _even_sky(mix: float) -> Array:
    azimuths, up = (
        part.ravel() for part in np.meshgrid(np.arange(0.5, 48) * np.pi / 48, np.arange(0.5, 32) / 32)
    )
    return _along_suns(azimuths, up, mix).sum(axis=1) / up.sum()


def _along_suns(azimuth: Array, up: Array, mix: float) -> Array:
    """(SUNS, rays), for rays at `azimuth` radians from the near side with the upward part `up`.

    Each is mapped to the ray that reaches the same depth in the infinite section. Light on the canyon's
    ends is split equally between the section's two sides.
    """
    sides, ends = (1 - mix) * np.cos(azimuth), mix * np.abs(np.sin(azimuth))
    caught = np.abs(sides) + ends + 1e-9
    level = caught * np.sqrt(1 - up * up)
    from_near = (np.maximum(sides, 0) + (ends + 1e-9) / 2) / caught
    nearness = [
        np.maximum(1 - np.abs(SUNS[:, None] - side * level / (level + up)) / (SUNS[1] - SUNS[0]), 0)
        for side in (1, -1)
    ]
    return (level + up) * (from_near * nearness[0] + (1 - from_near) * nearness[1])
