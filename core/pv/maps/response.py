"""What the PV model makes of light, tabulated at a few places of a map.

A module is in the sun or in shade, so its energy is what it makes in shade plus, for each position of the
sun that it sees, what that sun adds. Both are ratios to the light that vary slowly from place to place, so a
sample of the period's steps gives them.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...atmosphere.sampling import Places, Steps
from ...base.arrays import Array, Values, ratio
from ...base.units import DAY, HOUR
from ...base.window import Window
from ...planes.parts import Ambient, PlaneView
from ...radiation.bins import Pace, SunBins
from ...radiation.lattice import Lattice
from ...sky.climate import ClimateSky
from ...time.years import year_weights
from ..conditions import Conditions, PvWeather, Stretch
from ..rows import dot
from ..system import iam_physical
from .mounting import LEVEL, Mounting

SHADE_LEVELS = np.array([0, 1.5, 3, 6, 12, 25, 50, 100, 200, 800], np.float32)
"""Mean W/m², over day and night, from the even sky and the ground. The inverter makes little of the least."""
SLOTS = 12 * 24
"""The hours of solar time in each month."""

_NODE_METRES, _NODE_CELLS, _WIDEST_METRES = 25e3, 256, 300e3
_ONE_PLACE_METRES = 10e3
_HEIGHT_STEP, _ONE_HEIGHT = 1500.0, 100.0
_SAMPLED_DAYS, _STEADY_DAYS = 366, 36
_FITTED_STEPS = 600
_GOLDEN = (np.sqrt(5) - 1) / 2
_TWILIGHT = -0.03
_HORIZON_AIR = 0.04
_RIDGE, _FAINT = 1e-5, 0.01
_BEHIND_THE_GROUND = 0.03
_SOME_GROUND = 0.02
"""A view factor that keeps ratios finite for level modules, which see no ground in the open."""


class NodeResponse(NamedTuple):
    """The sun's efficiency is the W/kWp that it adds for each W/m² that passes the glass.

    `by_time`, (heights, SLOTS), is that efficiency over its mean. `by_light`, (heights, SHADE_LEVELS, 2),
    holds the mean W/kWp in shade, and the mean efficiency. `by_slope`, (heights, *grounds, values), holds a
    `SlopeResponse` for the lowest and the highest height only.
    """

    by_time: Array
    by_light: Array
    by_slope: Array


class SlopeResponse(NamedTuple):
    """The `mean` and `spread` of `Mounting.planes`; factors on those planes' light from the `sky` and the
    `ground`; the `sideways` of `BandLight.directional_scale`; the `coefficients` of `Mounting.terms`."""

    mean: Array
    spread: Array
    sky: Array
    ground: Array
    sideways: Array
    coefficients: Array


@dataclass(frozen=True, eq=False)
class Response:
    """The `tables` of all nodes of the `lattice`, each as (node rows, node columns, ...)."""

    mounting: Mounting
    lattice: Lattice
    heights: Array
    tables: NodeResponse

    @classmethod
    def of(
        cls, mounting: Mounting, lattice: Lattice, heights: Array, nodes: Sequence[NodeResponse]
    ) -> Response:
        tables = (np.array(each, np.float32).reshape(*lattice.shape, *each[0].shape) for each in zip(*nodes))
        return cls(mounting, lattice, heights, NodeResponse(*tables))


def node_cells(window: Window, cell_metres: float) -> tuple[Array, Array]:
    """The rows and columns of a map's nodes. A small map needs one, in its middle."""
    spacing = min(max(_NODE_METRES / cell_metres, _NODE_CELLS), _WIDEST_METRES / cell_metres)

    def spread(first: int, end: int) -> Array:
        if (end - first) * cell_metres < _ONE_PLACE_METRES:
            return np.array([(first + end) // 2])
        return np.unique(np.linspace(first, end - 1, 1 + int(np.ceil((end - first) / spacing))).astype(int))

    return spread(window.row, window.bottom), spread(window.col, window.right)


def node_heights(lowest: float, highest: float) -> Array:
    if highest - lowest < _ONE_HEIGHT:
        return np.array([(lowest + highest) / 2])
    return np.linspace(lowest, highest, 1 + int(np.ceil((highest - lowest) / _HEIGHT_STEP)))


def slots_of(steps: Steps, longitude: Array) -> Array:
    """Among the `SLOTS`, (steps, places)."""
    hours = (steps.time % DAY / HOUR).astype(np.float32)[:, None] + (longitude % 360 / 15).astype(np.float32)
    return (steps.month[:, None] - 1) * 24 + hours.astype(np.intp) % 24


class Sample(NamedTuple):
    """Some `steps` of a period, and the `shares` of its time that they stand for."""

    steps: Steps
    shares: Array

    @classmethod
    def of(cls, weather: PvWeather) -> Sample:
        """Whole days, since the air's temperature follows each day's clouds, with a step in every hour."""
        (start, end), zone, seconds = weather.weather.edges[[0, -1]], weather.weather.zone, Pace.seconds
        days, most = (
            int(np.ceil((end - start) / DAY)),
            _STEADY_DAYS if weather.weather.sky.steady else _SAMPLED_DAYS,
        )
        count = min(days, most)
        in_a_day = min(24 * most // count, round(DAY / seconds))
        number = np.arange(count)[:, None]
        time = (
            np.floor((number + 0.5) * days / count) + (np.arange(in_a_day) + number * _GOLDEN % 1) / in_a_day
        )
        time = np.unique((start + time * DAY) // seconds + 0.5) * seconds
        time, months = time[time < end], weather.month_edges
        weights = year_weights(months, zone)[np.searchsorted(months[1:], time)]
        return cls(Steps.at(time, seconds, zone), (weights / weights.sum()).astype(np.float32))


def respond(
    mounting: Mounting, weather: PvWeather, sample: Sample, heights: Array, nodes: Places
) -> list[NodeResponse]:
    """At some `nodes`. Where the sky is unknown, as it may be at sea, the built-in climate stands in."""
    places = nodes[np.repeat(np.arange(len(nodes)), len(heights))]
    places = replace(places, elevation=np.tile(heights, len(nodes)))
    up = sample.steps.cos_zenith(nodes).max(axis=1)
    lit = up >= min(_TWILIGHT, up.max())
    steps, shares, each = sample.steps[lit], sample.shares[lit], np.arange(lit.sum())
    bins = SunBins(1, steps, each, steps, 0 * each, np.full(len(each), steps.seconds))
    stretch = Stretch(weather.month_edges, weather.month_edges[[0, -1]], bins)
    conditions, found = weather.during(stretch, places), []
    for node in range(len(nodes)):
        by_height = [next(conditions) for _ in heights]
        if not (by_height[0].ambient.ghi * shares).any():
            usual = replace(weather, weather=replace(weather.weather, sky=ClimateSky()))
            by_height = list(usual.during(stretch, places[node * len(heights) : (node + 1) * len(heights)]))
        found.append(_at_node(mounting, by_height, shares, slots_of(steps, nodes.longitude[[node]])[:, 0]))
    return found


def _at_node(
    mounting: Mounting, by_height: Sequence[Conditions], shares: Array, slots: Array
) -> NodeResponse:
    levels = [_OnLevelGround(mounting, now, shares) for now in by_height]
    return NodeResponse(
        np.array([level.by_time(slots) for level in levels]),
        np.array([level.by_light() for level in levels]),
        np.array([_by_slope(mounting, level) for level in levels[:: max(1, len(levels) - 1)]]),
    )


class _Light:
    """W/m² on modules under an open sky, (grounds, steps): the `beam`, and the `rest` that shade leaves."""

    def __init__(self, mounting: Mounting, now: Conditions, ground: Array) -> None:
        self._system, self.now, ambient = mounting.system, now, now.ambient
        self.catch = catch = mounting.catch(now.sun[:, None], ground)
        self.sunlit = catch.cos_aoi * catch.unshaded
        self.view = PlaneView.in_the_open(catch.normals)
        self.of_sky: Values = 1.0
        self.of_ground: Values = 1.0
        if mounting.layout.gcr is not None:
            rows, isotropic = (
                mounting.rows(ground),
                ratio(np.asarray(ambient.isotropic), np.asarray(ambient.ghi)),
            )
            self.of_sky = rows.sky_diffuse_ratio(catch.rotation)
            self.of_ground = rows.ground_diffuse_ratio(catch.rotation, catch.unshaded_ground, isotropic)

    def powers(self, rest: Array) -> tuple[Array, Array]:
        """The W/kWp in shade, and what the sun adds to them."""
        now, none = self.now, np.zeros(1, np.float32)
        beam, circumsolar = now.beam * self.sunlit, (now.directional - now.beam) * self.sunlit
        shaded = self._system.power(none, rest, none, now.air, now.wind).ac
        return shaded, now.power(self._system, beam, circumsolar, rest, self.catch.cos_aoi).ac - shaded


class _OnLevelGround(_Light):
    """`caught` is the sun's light that passes the glass."""

    def __init__(self, mounting: Mounting, now: Conditions, shares: Array) -> None:
        super().__init__(mounting, now, LEVEL)
        self.shares, parts = shares, self.view.receive(0.0, now.ambient)
        self.rest = np.reshape(parts.from_sky * self.of_sky + parts.reflected * self.of_ground, (1, -1))
        reflected = now.beam * (1 - iam_physical(self.catch.cos_aoi, mounting.system.glass_index))
        self.caught = ((now.directional - reflected) * self.sunlit)[0]
        self._added = self.powers(self.rest)[1][0]
        self._mean = ratio(np.sum(self._added * shares), np.sum(self.caught * shares))

    @property
    def efficiency(self) -> Array:
        """In each step."""
        return np.where(self.caught > 0, ratio(self._added, self.caught), self._mean)

    def by_time(self, slots: Array) -> Array:
        added, caught = (
            np.bincount(slots, watts * self.shares, SLOTS) for watts in (self._added, self.caught)
        )
        return np.where(caught > 0, ratio(added, caught * self._mean), 1)

    def by_light(self) -> Array:
        """(SHADE_LEVELS, 2): the mean W/kWp in shade, and the sun's mean efficiency."""
        now, shares = self.now, self.shares
        known = ratio(np.sum(now.clear * now.known * shares), np.sum(now.clear * shares)) or 1.0
        scales = ratio(SHADE_LEVELS * np.float32(known), np.sum(self.rest * shares))
        shaded, added = ((watts * shares).sum(axis=1) for watts in self.powers(scales[:, None] * self.rest))
        return np.column_stack([shaded / known, ratio(added, np.sum(self.caught * shares))])


def _by_slope(mounting: Mounting, level: _OnLevelGround) -> Array:
    """With each step's efficiency taken out, little but geometry is left, so a few steps are enough."""
    some = slice(None, None, -(-len(level.shares) // _FITTED_STEPS))
    now, shares, ground = _thinned(level.now, some), level.shares[some], mounting.grounds.reshape(3, -1, 1)
    light, count = _Light(mounting, now, ground), ground.shape[1]
    catch, ambient = light.catch, now.ambient

    def mean(values: Values, weights: Values) -> Array:
        weights = np.broadcast_to(weights * shares, (count, len(shares)))
        return ratio((values * weights).sum(axis=1, keepdims=True), weights.sum(axis=1, keepdims=True))

    rotation = mean(catch.rotation, ambient.isotropic)
    spread = np.sqrt(mean((catch.rotation - rotation) ** 2, ambient.isotropic))
    svf = np.sum(
        [share * (1 + plane[2]) / 2 for share, plane in mounting.planes(ground, rotation, spread)], 0
    )
    sky = ratio(mean(light.view.svf * light.of_sky, ambient.isotropic), svf)
    hidden = (1 + _SOME_GROUND - light.view.svf) * light.of_ground
    reflected = mean(hidden, ambient.albedo * ambient.ghi) / (1 + _SOME_GROUND - svf)
    # Thin air adds to a sun about as its air mass to the power of 0.7.
    up = np.maximum(now.sun[2], 0)
    own, above, side = (
        mean((up + _HORIZON_AIR) ** -0.7, now.directional * caught)
        for caught in (light.sunlit, up, np.hypot(now.sun[0], now.sun[1]))
    )
    sideways = np.clip(ratio(own - above, side - above), -1, 1)

    terms = mounting.terms(mounting.weights(now.sun)[:, None], ground) * level.efficiency[some]
    added = ratio(light.powers(level.rest[:, some])[1], now.directional)
    # The horizon nearly always hides the sun that is behind the ground's own plane.
    behind = 0.0 if mounting.on_surface else _BEHIND_THE_GROUND
    weights = now.directional * shares * np.where(dot(now.sun, ground) > 0, 1, behind) * (now.sun[2] > 0)
    coefficients = _fitted(terms, added, ratio(weights, np.sum(now.directional * shares)))
    values = np.hstack([rotation, spread, sky, reflected, sideways, coefficients])
    return values.reshape(*mounting.grounds.shape[1:], -1)


def _thinned(now: Conditions, some: slice) -> Conditions:
    """The light and the air of `some` steps, which is all that the PV model reads."""
    names = ("sun", "beam", "directional", "sunny", "air", "wind")
    ambient = Ambient(*(np.asarray(part)[some] for part in now.ambient))
    return replace(now, ambient=ambient, **{name: getattr(now, name)[..., some] for name in names})


def _fitted(terms: Array, values: Array, weights: Array) -> Array:
    """Least squares for each ground, (grounds, terms), scaled to keep the sum of the `values`.

    What the steps leave open goes to the first term.
    """
    terms, ridge = np.moveaxis(terms, 0, 1).astype(float), _RIDGE * np.eye(len(terms))
    weighted = terms * weights[:, None]
    squares = np.einsum("...as,...bs->...ab", weighted, terms) + ridge
    products = np.einsum("...as,...s->...a", weighted, values) + ridge[0]
    found = np.linalg.solve(squares, products[..., None])[..., 0]
    wanted, given = (values * weights).sum(axis=1), (found * weighted.sum(axis=2)).sum(axis=1)
    return found * ((wanted + _FAINT) / (np.maximum(given, 0) + _FAINT))[:, None]
