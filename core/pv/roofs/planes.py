"""The planes of a roof, by region growing.

Patches of cells with like normals are the seeds. Each gets a least-squares plane and takes the cells around
it that fit. Then planes that are one are merged, and those that their neighbours explain are dropped.
"""

from __future__ import annotations

from typing import Any, NamedTuple, Optional

import numpy as np

from ...base.arrays import Array
from ...base.footprint import Footprint
from ...terrain.walls import count_within
from .cells import PAIRS, Frame, bordered, components, main_axis, nearest_valid
from .walls import COARSEST_FOR_ROOFS

SMALLEST_FACE = 3.0
"""m² of plan."""

_MOST_DIRECTIONS, _CANDIDATES = 32, 48
_DENSE, _ALIKE = 4.0, 8.0
"""Degrees within which normals are averaged to a direction, and within which they belong to it."""
_FEWEST_CELLS = 4
_SMALLEST_ISLAND = 8.0
"""m² of a plane that meets no other, as a chimney's top does not."""
_LARGEST_DOUBTED = 40.0
_NARROWEST = 1.2
_ON_PLANE, _PER_METRE = 0.12, 0.03
"""Metres by which a cell may miss its plane in any survey, and how that grows with the cell."""
_SAME_PLANE = 0.1
"""RMS metres by which two planes must differ, since real roofs sag."""
_MISPLACED = 0.15
"""Metres by which heights may have been taken off their place, which roughens a steep roof."""
_CHANCE = 30
"""Variances of the noise that one more plane may explain by chance."""
_ROUNDS, _SETTLINGS = 3, 3
_STEEPEST_GAP = np.tan(np.radians(60))
_SMALLEST_ROUGH, _ROUGHEST = 15.0, 0.6
"""The m² of a rough slope, and the RMS metres by which it may miss its plane."""
_ASKEW = np.tan(np.radians(10))
_FEWEST_FOR_A_WING, _MOST_CONTINUED, _SMALLEST_CONTINUED = 4, 12, 1.9
"""Planes of a roof, of which more would fit any cell by chance; and the m² that must lie on one."""
_SAME_PITCH = 0.1
"""The most by which noise is taken to part two equal gradients."""
_ROUGH = 0.07
"""RMS metres of noise from which the cells' own planes are of no use."""
_SMOOTHING = 1.3
"""Metres each way over which the slope of a rough roof is taken."""
_ROUNDING = 12**-0.5
"""RMS metres by which rounding to whole ones moves a height."""
_TERRACED = 0.04
"""Whole-metre steps per metre, from which a roof is a slope that was rounded."""


class RoofPlanes(NamedTuple):
    """Each cell's plane in `labels`, or −1; cells that are not `fitted` have that of the nearest that is.

    Each plane has its height at the frame's `origin`, its `gradient` as a complex vector, and the metres of
    `tolerance` within which cells lie on it. The heights of a `rounded` slope are whole metres.
    """

    labels: Array
    fitted: Array
    origin: Array
    gradient: Array
    tolerance: Array
    rounded: bool

    def heights(self, labels: Array, places: Array) -> Array:
        return self.origin[labels] + (self.gradient[labels].conj() * places).real

    @property
    def normals(self) -> Array:
        return _normals(self.gradient)


def _normals(gradient: Array) -> Array:
    return np.array([-gradient.real, -gradient.imag, np.ones(gradient.shape)]) / np.hypot(1, np.abs(gradient))


def noise_of(heights: Array, inside: Array, cell: float) -> float:
    """RMS metres by which the heights `inside` scatter about their planes."""
    own = np.where(inside, heights, np.nan)
    steps = own[1:] - own[:-1], (own[:, 1:] - own[:, :-1]).T
    if cell <= COARSEST_FOR_ROOFS and not (heights[inside] % 1).any():
        sizes = np.abs(np.concatenate([step[np.isfinite(step)] for step in steps]))
        if sizes.size and (sizes == 1).mean() > _TERRACED * min(cell, 1):
            return _ROUNDING
    bends = np.abs(np.concatenate([(step[1:] - step[:-1]).ravel() for step in steps]))
    bends = bends[np.isfinite(bends)]
    # A second difference has six times a height's variance, and 0.524 is the normal's 40% in size.
    middle = int(0.4 * bends.size)
    return float(np.partition(bends, middle)[middle] / 0.524 / 6**0.5) if bends.size else 0.0


def rough_planes(
    frame: Frame, footprint: Footprint, heights: Array, share: Array, anyway: bool = False
) -> Optional[RoofPlanes]:
    """Of a roof that is too noisy, or too coarsely rounded, for each cell to have its own; else None,
    unless they are wanted `anyway`."""
    inside = (share >= 0.5) & np.isfinite(heights)
    noise = noise_of(heights, inside, frame.cell)
    if frame.cell > COARSEST_FOR_ROOFS or not (anyway or _ROUGH <= noise <= _ROUNDING):
        return None
    heights = heights.astype(float)
    around, foot = bordered(np.where(inside, heights, -np.inf), -np.inf), 2 * frame.cell + 4 * noise
    highest = np.max([around[:-2, 1:-1], around[2:, 1:-1], around[1:-1, :-2], around[1:-1, 2:]], axis=0)
    sound, reach = inside & (highest < heights + foot), max(1, round(_SMOOTHING / frame.cell))
    if not sound.any():
        return None
    for _ in range(2):
        misses, gradient, _ = _local_planes(frame, heights, sound, reach)
        sound = sound & (misses < 2.5 * noise + 0.1)
    # The noise in a slope that is fitted to a block of cells. Rounding errors do not average out.
    cell, reach = (max(frame.cell, 1), 1) if noise == _ROUNDING else (frame.cell, reach)
    blur = np.degrees(noise / cell / ((2 * reach + 1) * np.sqrt(reach * (reach + 1) / 3)))
    return find_planes(frame, footprint, heights, share, _normals(gradient), sound, max(1, 3 * blur / _ALIKE))


def _local_planes(frame: Frame, heights: Array, chosen: Array, reach: int) -> tuple[Array, Array, Array]:
    """The plane of the `chosen` cells within `reach` of each cell: by how much it misses that cell, its
    gradient, and the share of the cells in reach that are chosen."""
    own, side = np.where(chosen, heights, 0), 2 * reach + 1
    sums = _terms(frame.centres, own) * chosen
    for _ in range(2):
        sums = np.pad(sums, ((0, 0), (reach + 1, reach), (0, 0))).cumsum(axis=1)
        sums = (sums[:, side:] - sums[:, :-side]).swapaxes(1, 2)
    origin, gradient, _ = _solve(np.maximum(sums[0], 1), *sums[1:])
    return np.abs(origin + (gradient.conj() * frame.centres).real - own), gradient, sums[0] / side**2


def find_planes(
    frame: Frame,
    footprint: Footprint,
    heights: Array,
    share: Array,
    normals: Array,
    valid: Array,
    slack: float = 1.0,
) -> Optional[RoofPlanes]:
    """In the cells with a `share` in the outline, from the `normals` of the `valid` ones, if there are any.

    `slack` widens the angles within which normals are alike.
    """
    if not valid.any():
        return None
    inside = (share >= 0.5) & np.isfinite(heights)
    noise = noise_of(heights, inside, frame.cell)
    # More than rounding gives is no noise, but a tree.
    regions = _Regions(frame, heights, inside, noise if noise <= _ROUNDING * max(frame.cell, 1) else _ROUGH)
    regions.seed(normals, valid, slack)
    regions.grow()
    regions.seed_gaps(share > 0.99)
    regions.seed_rough_gaps(share > 0.5)
    for turn in range(_ROUNDS + 1):
        filled = regions.filled(share)
        if turn == _ROUNDS or not regions.simplify(filled):
            break
        regions.grow()
    if regions.continue_planes(filled, share > 0.5):
        filled = regions.filled(share)
    if len(regions) > 1:
        regions.settle(share)
        regions.sharpen()
        regions.square(main_axis(frame.metres(footprint.edges)))
    return regions.planes(np.where(regions.labels >= 0, regions.labels, filled))


def _directions(normals: Array, slack: float) -> Array:
    """A number for each of (3, cells) normals. Greedy clustering, the commonest direction first."""
    dense, alike = np.cos(np.radians([_DENSE * slack, _ALIKE * slack]))
    left, means = normals, list[Array]()
    while len(means) < _MOST_DIRECTIONS and (left.shape[1] >= _FEWEST_CELLS or not means):
        some = left[:, :: -(-left.shape[1] // (4 * _CANDIDATES))]
        near = np.einsum("ac,ap->cp", some[:, :: -(-some.shape[1] // _CANDIDATES)], some) > dense
        mean = some[:, near[near.sum(axis=1).argmax()]].sum(axis=1)
        means.append(mean / np.sqrt(mean @ mean))
        left = left[:, np.einsum("a,ap->p", means[-1], left) <= alike]
    return np.einsum("ca,ap->cp", np.array(means), normals).argmax(axis=0)


def _terms(places: Array, z: Array) -> Array:
    """What `_solve` takes the sums of."""
    x, y = places.real, places.imag
    return np.array([np.ones(z.shape), x, y, z, x * x, x * y, y * y, x * z, y * z, z * z])


def _solve(*sums: Array) -> tuple[Array, Array, Array]:
    """A least-squares plane's height at the origin, its gradient and its sum of squared residuals."""
    n, x, y, z, xx, xy, yy, xz, yz, zz = sums
    # The small terms keep cells in a line level across it.
    xx, xy, yy = xx - x * x / n + 1e-7, xy - x * y / n, yy - y * y / n + 1e-7
    xz, yz, area = xz - x * z / n, yz - y * z / n, abs(xx * yy - xy * xy) + 1e-18
    east, north = (yy * xz - xy * yz) / area, (xx * yz - xy * xz) / area
    return (z - east * x - north * y) / n, east + 1j * north, abs(zz - z * z / n - east * xz - north * yz)


class _Regions:
    """Cells are held flat, with a border that is in no region."""

    def __init__(self, frame: Frame, heights: Array, inside: Array, noise: float) -> None:
        self._frame, self._noise, self._heights = frame, noise, heights
        self._base, self._width = float(heights[inside].mean()), heights.shape[1] + 2
        self._z = bordered(np.where(inside, heights - self._base, 0.0), 0).ravel()
        self._places, self._inside = bordered(frame.centres, 0).ravel(), bordered(inside, False).ravel()
        self._least = max(_ON_PLANE + _PER_METRE * frame.grain, 3 * noise)
        self._inertia = 0.4 if noise == _ROUNDING else noise / 2 + 1e-3
        self._around = np.array([0, -self._width, self._width, -1, 1])
        self._adopted = bordered(np.zeros_like(inside), False)
        # So many cells of a resampled survey hold only one measurement.
        self._repeats = (frame.grain / frame.cell) ** 2
        self._trusted: Any = True
        self._labels = np.full(self._z.size, -1)
        self.labels = self._labels.reshape(-1, self._width)[1:-1, 1:-1]

    def __len__(self) -> int:
        return len(self._origin)

    def filled(self, share: Array) -> Array:
        """The labels, with that of the nearest region in the other cells of the roof."""
        source = nearest_valid(self.labels >= 0, share > 0)
        return np.where(source >= 0, self.labels.ravel()[source], -1)

    def seed(self, normals: Array, valid: Array, slack: float) -> None:
        frame, heights, kind = self._frame, self._heights, np.full(valid.shape, -1)
        kind[valid] = _directions(normals[:, valid], slack)
        downhill, joined = (normals[0] - 1j * normals[1]) / normals[2], []
        for step, (first, second) in zip((frame.down, frame.across), PAIRS):
            miss = np.abs(heights[second] - heights[first] + (downhill[first] * step).real)
            joined.append((kind[first] == kind[second]) & (miss < 1.5 * self._least))
        pieces = components(valid, joined)
        counts = np.bincount(pieces[valid])
        fewest = min(max(_FEWEST_CELLS, 1 / frame.cell_area), counts.max())
        self.labels[:] = pieces
        self._renumber(np.where(counts >= fewest, np.arange(len(counts)), -1))
        if self._noise == _ROUNDING:
            # A terrace of a rounded slope fits a level plane better than the slope does.
            terraces = (self._squares < 1e-3) & (self._sums[0] * frame.cell_area < _LARGEST_DOUBTED)
            if not terraces.all():
                self._renumber(np.where(terraces, -1, np.arange(len(self))))

    def seed_gaps(self, whole: Array) -> None:
        """A face that is too small for normals of its own is a gap whose `whole` cells lie on a plane."""
        frame, heights = self._frame, self._heights
        gaps = whole & (self.labels < 0) & np.isfinite(heights)
        if gaps.sum() * frame.cell_area < SMALLEST_FACE:
            return
        steepest = _STEEPEST_GAP * frame.cell + self._least
        pieces = components(
            gaps, [np.abs(heights[second] - heights[first]) < steepest for first, second in PAIRS]
        )
        self._adopt(gaps, pieces, _FEWEST_CELLS, self._least / 2)

    def seed_rough_gaps(self, inside: Array) -> None:
        """A broad gap may be a slope that is full of dormers, or too steep to have been surveyed well."""
        frame, fewest = self._frame, _SMALLEST_ROUGH / self._frame.cell_area
        gaps = inside & (self.labels < 0) & np.isfinite(self._heights)
        if (gaps[:-1, :-1] & gaps[1:, :-1] & gaps[:-1, 1:] & gaps[1:, 1:]).sum() < fewest / 2:
            return
        _, gradient, filled = _local_planes(
            frame, self._heights - self._base, gaps, max(1, round(2 / frame.cell))
        )
        if (gaps := gaps & (filled > 0.3)).any():
            kind = np.full(gaps.shape, -1)
            kind[gaps] = _directions(_normals(gradient[gaps]), 3)
            pieces = components(gaps, [kind[first] == kind[second] for first, second in PAIRS])
            self._adopt(gaps, pieces, fewest, _ROUGHEST)

    def _adopt(self, gaps: Array, pieces: Array, fewest: float, misfit: float) -> None:
        """Make regions of the `pieces` of `gaps` that lie on a slope within an RMS `misfit`."""
        pieces = np.unique(pieces[gaps], return_inverse=True)[1]
        terms = _terms(self._frame.centres[gaps], self._heights[gaps] - self._base)
        sums = [np.bincount(pieces, one) for one in terms]
        _, gradient, squares = _solve(*sums)
        plane = (sums[0] >= fewest) & (squares < (sums[0] - 3) * misfit**2)
        # Level ones are the tops of chimneys, or the street.
        plane &= (np.abs(gradient) > 0.15) & (np.abs(gradient) < _STEEPEST_GAP)
        if plane.any():
            self.labels[gaps] = np.where(plane, len(self) + np.cumsum(plane) - 1, -1)[pieces]
            self._adopted[1:-1, 1:-1][gaps] = plane[pieces]
            self._fit()
            self.grow()

    def _renumber(self, targets: Array) -> None:
        """Give each region's cells to its target, which is its own number if it stays and −1 if it goes."""
        numbers = np.append(np.cumsum(targets == np.arange(len(targets))) - 1, -1)
        self._labels[:] = np.append(numbers[targets], -1)[self._labels]
        self._fit()

    def _fit(self, chosen: Any = True) -> None:
        cells = np.flatnonzero((self._labels >= 0) & chosen)
        labels = self._labels[cells]
        self._sums = np.array(
            [np.bincount(labels, one) for one in _terms(self._places[cells], self._z[cells])]
        )
        if not self._sums[0].all():
            return self._renumber(np.where(self._sums[0] > 0, np.arange(self._sums.shape[1]), -1))
        self._origin, self._gradient, self._squares = _solve(*self._sums)
        scatter = np.minimum(3 * np.sqrt(self._squares / self._sums[0]), 0.5 * max(self._frame.cell, 1))
        self._same = (_SAME_PLANE + _MISPLACED * np.minimum(np.abs(self._gradient), 1.5)) ** 2
        self._tolerance = np.maximum(scatter, self._least)
        return None

    def _misses(self, cells: Array, labels: Array) -> Array:
        slope = (self._gradient[labels].conj() * self._places[cells]).real
        return np.abs(self._origin[labels] + slope - self._z[cells])

    def _borders(self) -> Array:
        """The cells that have a neighbour with another label."""
        border = np.zeros(self._labels.size, bool)
        for step in (1, self._width):
            differ = self._labels[step:] != self._labels[:-step]
            border[step:] |= differ
            border[:-step] |= differ
        return np.flatnonzero(border & self._inside)

    def grow(self) -> None:
        """Each cell takes the plane that it fits best, of its own and its neighbours'."""
        labels, around, cells, moved = self._labels, self._around, self._borders(), False
        while cells.size:
            offers = labels[cells[:, None] + around]
            misses = self._misses(cells[:, None], offers)
            own = np.where(offers[:, 0] < 0, 1e9, misses[:, 0] - self._inertia)
            misses[(offers < 0) | (misses > self._tolerance[offers])] = np.inf
            misses[:, 0] = own
            best = misses.argmin(axis=1)
            if not (changed := np.flatnonzero(best)).size:
                break
            labels[cells[changed]], moved = offers[changed, best[changed]], True
            cells = (cells[changed, None] + around[1:]).ravel()
            cells = np.unique(cells[self._inside[cells]])
        if moved:
            self._fit()

    def simplify(self, filled: Array) -> bool:
        """Merge and drop regions, the smallest first, and tell whether any changed. `filled` shows which
        are neighbours."""
        count = len(self._origin)
        if count == 1:
            return False
        beside: list[set[int]] = [set() for _ in range(count)]
        for first, second in PAIRS:
            one, other = filled[first], filled[second]
            for pair in set((one * count + other)[(one != other) & (one >= 0) & (other >= 0)].tolist()):
                beside[pair // count].add(pair % count)
                beside[pair % count].add(pair // count)
        sums, squares, broad = self._sums.T.copy(), self._squares.tolist(), self._broad(filled)
        same = self._same.tolist()
        targets, left = np.arange(count), count
        for region in np.argsort(sums[:, 0], kind="stable").tolist():
            others, cells = sorted(beside[region]), sums[region, 0]
            if not others or left == 1:
                continue
            chance = _CHANCE * self._repeats * max(self._noise**2, squares[region] / cells)
            merged = [_solve(*both)[2] for both in (sums[others] + sums[region]).tolist()]
            excess = [
                both
                - squares[one]
                - squares[region]
                - min(same[region], same[one]) * min(cells, sums[one, 0])
                for one, both in zip(others, merged)
            ]
            if min(excess) < chance:
                best = excess.index(min(excess))
                target = others[best]
                sums[target] += sums[region]
                squares[target], broad[target] = merged[best], True
            elif cells == self._sums[0, region] and not (
                broad[region] and self._stands(region, others, chance)
            ):
                target = -1
            else:
                continue
            targets[targets == region], left = target, left - 1
            for other in others:
                beside[other].discard(region)
                if target not in (-1, other):
                    beside[other].add(target)
                    beside[target].add(other)
        if left < count:
            self._renumber(targets)
        return left < count

    def _broad(self, filled: Array) -> Array:
        """Which regions are large enough, and no mere strip such as a parapet or a blurred ridge."""
        frame, count = self._frame, len(self)
        labels, step = self.labels, max(1, round(max(_NARROWEST, 2 * frame.grain) / frame.cell) - 1)
        if frame.grain > frame.cell:
            # Such blur takes much of a small face off its plane, and makes planes of the tops of walls.
            inner = count_within(filled < 0, step) == 0
            inner[:step] = inner[-step:] = inner[:, :step] = inner[:, -step:] = False
            deep = np.bincount(labels[inner] + 1, minlength=count + 1)[1:] > self._sums[0] / 8
            labels = np.where(deep[filled], filled, -1)
        corner = labels[:-step, :-step]
        whole = (corner == labels[step:, :-step]) & (corner == labels[:-step, step:])
        blocks = np.bincount(corner[whole & (corner == labels[step:, step:])] + 1, minlength=count + 1)[1:]
        cells = np.bincount(labels.ravel() + 1, minlength=count + 1)[1:]
        large = (cells * frame.cell_area >= SMALLEST_FACE) & (cells > _FEWEST_CELLS * self._repeats)
        return large & (blocks > cells / 10)

    def _stands(self, region: int, others: list[int], chance: float) -> bool:
        """Whether a region is a face: its neighbours' planes do not explain it, and it is no chimney."""
        area = self._sums[0, region] * self._frame.cell_area
        if area > _LARGEST_DOUBTED:
            return True
        cells = np.flatnonzero(self._labels == region)
        misses = self._misses(cells[:, None], np.array(others)).min(axis=1)
        own = max(self._squares[region], self._noise**2 * (len(cells) - 3))
        rounded_off = (self._frame.blur * np.abs(self._gradient[others]).max()) ** 2
        if misses @ misses - own < chance + max(self._same[region], rounded_off) * len(cells):
            return False
        return bool(area >= _SMALLEST_ISLAND or misses.min() < self._least + self._frame.cell / 2)

    def continue_planes(self, filled: Array, inside: Array) -> bool:
        """Whether some corner, too small for a plane of its own, is the rest of a face that a wing cuts."""
        if not _FEWEST_FOR_A_WING <= len(self) <= _MOST_CONTINUED:
            return False
        cells = np.flatnonzero(bordered(inside & (filled >= 0), False).ravel() & self._inside)
        own = self._misses(cells, bordered(filled, -1).ravel()[cells])
        cells, own = cells[own > self._least], own[own > self._least]
        misses = self._misses(cells[:, None], np.arange(len(self)))
        better = misses.min(axis=1) < np.minimum(own / 2, self._least)
        fewest = max(2, _SMALLEST_CONTINUED / self._frame.cell_area)
        if better.sum() < fewest:
            return False
        offers = np.full(self._labels.size, -1)
        offers[cells[better]] = misses[better].argmin(axis=1)
        offers = offers.reshape(-1, self._width)[1:-1, 1:-1]
        pieces = components(offers >= 0, [offers[first] == offers[second] for first, second in PAIRS]) + 1
        if (taken := (pieces > 0) & (np.bincount(pieces.ravel()) >= fewest)[pieces]).any():
            self.labels[taken] = offers[taken]
            self._fit()
            self.grow()
        return bool(taken.any())

    def settle(self, share: Array) -> None:
        """Cells beside a crease take the plane on whose side they lie.

        They fit both within the noise, and choosing by their heights would bend the planes together.
        """
        labels, whole = self._labels, bordered(share > 0.999, False).ravel()
        rim = self._inside & bordered(share < 0.9, False).ravel()
        # In a blurred survey, a cell that holds a little wall is a little too low.
        blurred = 2 * np.count_nonzero(labels[rim] < 0) > np.count_nonzero(rim)
        for turn in range(_SETTLINGS):
            cells = self._borders()
            cells = cells[labels[cells] >= 0]
            own, offers = labels[cells, None], labels[cells[:, None] + self._around[1:]]
            here, at_own, at_other, bend = self._creases(cells, own, offers)
            beyond = (offers >= 0) & (at_own * at_other < 0) & (here * at_own < 0)
            beyond &= np.abs(here) < np.minimum(self._least, bend * 2 * self._frame.grain)
            moved, before = beyond.any(axis=1), labels.copy()
            labels[cells[moved]] = offers[moved, beyond[moved].argmax(axis=1)]
            counts = np.bincount(labels + 1, minlength=len(self) + 1)
            if counts[1:].min() < min(_FEWEST_CELLS, self._sums[0].min()):
                labels[:] = before
                return
            if not moved.any() and (turn or not blurred):
                return
            enough = np.bincount(labels[whole] + 1, minlength=len(counts)) > np.maximum(
                counts / 2, _FEWEST_CELLS
            )
            self._trusted = whole | ~enough[labels + 1] if blurred else True
            self._fit(self._trusted)

    def sharpen(self) -> None:
        """Fit the planes without the height that blur takes from ridges and adds to valleys."""
        frame, labels, measured = self._frame, self._labels, self._z
        if frame.blur < frame.cell / 6:
            return
        cells, reach = np.flatnonzero(labels >= 0), max(1, round(2 * frame.blur / frame.cell))
        own, offers = labels[cells, None], labels.take(cells[:, None] + reach * self._around[1:], mode="clip")
        near = ((offers != own) & (offers >= 0)).any(axis=1)
        cells, own, offers = cells[near], own[near], np.where(offers < 0, own, offers)[near]
        for _ in range(2):
            here, at_own, at_other, bend = self._creases(cells, own, offers)
            # A parabola stands for what a normal kernel does to a crease.
            away = np.abs(here) / np.maximum(bend * frame.blur, 1e-9)
            lost = bend * frame.blur * 0.4 * np.maximum(1 - away / 1.8, 0) ** 2 * (at_own * at_other < 0)
            most = np.arange(len(cells)), lost.argmax(axis=1)
            self._z = measured.copy()
            self._z[cells] -= (lost * np.sign(at_own))[most]
            self._fit(self._trusted)

    def _creases(self, cells: Array, own: Array, offers: Array) -> tuple[Array, Array, Array, Array]:
        """How far the cells' `own` planes lie above others: at the cells, in the middle of their own, and in
        that of the other; and by how much their gradients differ."""
        middles = (self._sums[1] + 1j * self._sums[2]) / self._sums[0]
        step, bend = self._origin[own] - self._origin[offers], self._gradient[own] - self._gradient[offers]
        here, at_own, at_other = (
            step + (bend.conj() * places).real
            for places in (self._places[cells, None], middles[own], middles[offers])
        )
        return here, at_own, at_other, np.abs(bend)

    def square(self, axis: complex) -> None:
        """Planes that slope along an `axis` of the walls, within their noise, are made to do so.

        Those whose pitches agree within their noise then share one.
        """
        n, x, y, z, xx, xy, yy, xz, yz, zz = self._sums
        way = axis * 1j ** np.round(np.angle(self._gradient / axis) / (np.pi / 2))
        east, north, askew = way.real, way.imag, self._gradient / way
        along = east * x + north * y
        spread = east**2 * xx + 2 * east * north * xy + north**2 * yy - along**2 / n
        rise = (east * xz + north * yz - along * z / n) / np.maximum(spread, 1e-9)
        excess = zz - z * z / n - rise**2 * spread - self._squares
        fits = (excess < 9 * np.maximum(self._squares / n, self._noise**2)) & (
            abs(askew.imag) < _ASKEW * askew.real
        )
        # Most roofs have one pitch, which their large faces tell better than a hip does.
        weights = spread * fits
        doubt = np.maximum(self._squares / n, self._noise**2) / np.maximum(spread, 1e-9)
        alike = (rise[:, None] - rise) ** 2 < np.minimum(9 * (doubt[:, None] + doubt), _SAME_PITCH**2)
        rise = np.where(fits, alike @ (weights * rise) / np.maximum(alike @ weights, 1e-9), rise)
        self._origin = np.where(fits, (z - rise * along) / n, self._origin)
        self._gradient = np.where(fits, rise * way, self._gradient)

    def planes(self, filled: Array) -> RoofPlanes:
        fitted = self._labels >= 0
        # What stands out of a rough slope is an obstacle.
        if (cells := np.flatnonzero(self._adopted.ravel() & fitted)).size:
            fitted[cells] = self._misses(cells, self._labels[cells]) <= 2 * self._least
        return RoofPlanes(
            filled,
            fitted.reshape(-1, self._width)[1:-1, 1:-1],
            self._origin + self._base,
            self._gradient,
            self._tolerance,
            self._noise == _ROUNDING,
        )
