"""Modules in rows on a face of a roof, as rectangles in plan.

The work is done in axes along the rows (real) and across them (imaginary). What a row must keep clear of is
a set of segments, each with its own distance, and each blocks one interval of the row.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...base.arrays import Array, ranges
from .cells import main_axis, roots
from .potential import RoofRules

_GAP = 0.02
"""Metres between modules, for their clamps."""
_SLOPING = np.tan(np.radians(5))
_ALONG_THE_EAVE = np.cos(np.radians(8))
_BLOCK = 7.5
"""Metres of rows between the aisles of a flat roof."""
_FEW_ROWS = 4
_TIDY = 0.93
"""The share of modules that must remain for them to be set in columns too."""
_SCAN = 0.25
_TOUCH = 1e-6
_APART = 1e7
"""Metres by which rows are set end to end, so that one sort and one running maximum serve them all."""
_PHASES = np.arange(12) / 12
_SIDES = np.array([[-1.0], [1.0]])


class Modules(NamedTuple):
    """Each one's `centre`, and the vectors to the middle of its sides `along` the row and `across` it."""

    centre: Array
    along: Array
    across: Array

    def chosen(self, which: Array | slice) -> Modules:
        return Modules(self.centre[which], self.along[which], self.across[which])

    def points(self, offsets: Array) -> Array:
        """(modules, offsets), where 1 + i is a corner."""
        return self.centre[:, None] + self.along[:, None] * offsets.real + self.across[:, None] * offsets.imag


CORNERS = np.array([-1 - 1j, 1 - 1j, 1 + 1j, -1 + 1j, -1 - 1j])
NO_MODULES = Modules(*np.empty((3, 0), complex))


class Barriers(NamedTuple):
    """Segments, (segments, 2 ends), and the metres to `keep` from each. The first `rim` enclose the face."""

    segments: Array
    keep: Array
    rim: int


_Row = tuple[float, float, float]
"""Where a row begins, its depth, and the width of its modules."""


def lay_out(barriers: Barriers, normal: Array, rules: RoofRules) -> tuple[Modules, float]:
    """As many modules as fit on a face with this `normal`, and the m² of its plan that is clear."""
    edges, (short, long) = barriers.segments[: barriers.rim], rules.module_sides
    gradient = -complex(normal[0], normal[1]) / float(normal[2])
    if rules.racks and rules.racked(normal):
        way = complex(np.exp(-1j * np.radians(rules.racks.azimuth)))
        narrowed, shortened = 1.0, float(np.cos(np.radians(rules.racks.tilt)))
        spacing, aisle = 1 / float(rules.racks.gcr_on(normal)), 0.0
    else:
        way = _way_of_rows(edges, gradient)
        narrowed, shortened = (
            1 / abs(complex(1, rise)) for rise in ((gradient / way).real, (gradient / way).imag)
        )
        spacing, aisle = 0.0, rules.setback if rules.is_flat(normal) else 0.0
    segments = barriers.segments / way
    ends, keep = segments[: barriers.rim].imag, barriers.keep[: barriers.rim, None]
    low, high = float((ends + keep).min()), float((ends - keep).max())
    low, high = max(low, float(ends.min())), min(high, float(ends.max()))
    if high <= low:
        return NO_MODULES, 0.0
    shapes = [
        (up * shortened, side * narrowed, max(up * spacing, (up + _GAP) * shortened))
        for up, side in ((long, short), (short, long))
    ]
    plans = list(_plans(low, high, shapes, aisle, mixed=not spacing))
    lines = int(min((high - low) / _SCAN, 200)) + 1
    scans = [(low + (high - low) * (line + 0.5) / lines, 0.0, np.inf) for line in range(lines)]
    rows = np.array([row for plan in (*plans, scans) for row in plan])
    row, start, end = _free_runs(rows[:, 0], rows[:, 0] + rows[:, 1], segments, barriers)
    plan = np.repeat(np.arange(len(plans) + 1), [*map(len, plans), lines])[row]
    clear = float((end - start)[plan == len(plans)].sum()) * (high - low) / lines
    counts = np.floor((end - start + _GAP + _TOUCH) / (rows[row, 2] + _GAP))
    best = (plan == np.bincount(plan, counts, 1).argmax()) & (counts > 0)
    if not best.any():
        return NO_MODULES, clear
    bottom, depth, width = rows[row[best]].T
    run, middle = _along_rows(start[best], end[best], counts[best], width)
    centre = middle + 1j * (bottom + depth / 2)[run]
    return Modules(centre * way, width[run] / 2 * way, depth[run] / 2 * 1j * way), clear


def _way_of_rows(edges: Array, gradient: complex) -> complex:
    """Along the eave, with the slope rising to the left; on a level face, along most of its edges."""
    if abs(gradient) < _SLOPING:
        return main_axis(edges)
    steps = edges[:, 1] - edges[:, 0]
    lengths = np.abs(steps)
    ways = steps / np.maximum(lengths, 1e-12)
    level = -1j * gradient / abs(gradient)
    eaves = np.where((ways / level).real > _ALONG_THE_EAVE, lengths, 0)
    return complex(ways[eaves.argmax()]) if eaves.max() > lengths.max() / 4 else level


def _plans(
    low: float, high: float, shapes: list[tuple[float, float, float]], aisle: float, mixed: bool
) -> Iterator[list[_Row]]:
    """Ways to fill a face with rows of some `shapes` (depth, width and pitch), the plainest first."""

    def rows(start: float, depth: float, width: float, pitch: float) -> list[_Row]:
        block, count = max(int(_BLOCK / pitch), 1), int((high - start) / pitch) + 1
        starts = (start + number * pitch + number // block * aisle for number in range(count))
        return [(at, depth, width) for at in starts if at + depth <= high + _TOUCH]

    tight = [rows(low, *shape) for shape in shapes]
    for shape, own in zip(shapes, tight):
        if own:
            yield rows(low + (high - own[-1][0] - shape[0]) / 2, *shape)
    for shape, own in zip(shapes, tight):
        if own:
            yield own
            for shift in (0.05, 0.25, 0.5, 0.75):
                yield rows(low + shift * shape[2], *shape)
    # On a small face, a row the other way up often fills what is left.
    if mixed and len(tight[0]) < _FEW_ROWS:
        for first, second in (shapes, shapes[::-1]):
            own = rows(low, *first)
            for count, (at, _, _) in enumerate(own, 1):
                above = rows(at + first[2], *second)
                yield own[:count] + above
                if above:
                    yield own[:count] + above[:1] + rows(above[0][0] + second[2], *first)


def _free_runs(bottom: Array, top: Array, segments: Array, barriers: Barriers) -> tuple[Array, Array, Array]:
    """The row, start and end of each stretch that lies in the face and is clear of the barriers."""
    rising = segments[:, 1].imag >= segments[:, 0].imag
    low, high = np.where(rising, segments.T, segments.T[::-1])
    reach = barriers.keep - 2 * _TOUCH
    row, hit = np.nonzero((top[:, None] > low.imag - reach) & (bottom[:, None] < high.imag + reach))
    low, high, keep, bottom, top = low[hit], high[hit], barriers.keep[hit], bottom[row], top[row]
    # Within a row, a segment and its surroundings reach furthest to either side at one `level`.
    step = high - low
    level = np.minimum(np.maximum(np.where(_SIDES * step.real > 0, high.imag, low.imag), bottom), top)
    share = (level - low.imag + _SIDES * keep * step.real / (np.abs(step) + 1e-12)) / (step.imag + 1e-12)
    share = np.where(step.imag < _TOUCH, _SIDES * step.real > 0, np.minimum(np.maximum(share, 0), 1))
    nearest = low + share * step
    left, right = nearest.real + _SIDES * np.sqrt(np.maximum(keep**2 - (level - nearest.imag) ** 2, 0))
    order = np.lexsort((left, row))
    middle = (bottom + top) / 2
    inside = ((hit < barriers.rim) & (low.imag <= middle) & (middle < high.imag))[order].cumsum() % 2
    row, left, right = row[order], left[order], right[order]
    furthest = right + row * _APART
    furthest = np.maximum.accumulate(
        np.where(furthest == np.maximum.accumulate(furthest), np.arange(len(row)), 0)
    )
    start, end = right[furthest[:-1]], left[1:]
    free = (inside[:-1] == 1) & (row[:-1] == row[1:]) & (end > start)
    return row[:-1][free], start[free], end[free]


def _along_rows(start: Array, end: Array, counts: Array, width: Array) -> tuple[Array, Array]:
    """Each module's run and its middle. They line up in columns, unless that costs too many."""
    pitch = width + _GAP
    first, last = (start + width / 2) / pitch, (end - width / 2) / pitch
    centred = (first + last - counts + 1) / 2
    phases = np.append(centred[np.argsort(-counts, kind="stable")[:4]], _PHASES)[:, None]
    lowest = np.ceil(first - phases - _TOUCH)
    fit = np.maximum(np.floor(last - phases + _TOUCH) - lowest + 1, 0)
    totals = fit.sum(axis=1)
    if totals[best := totals.argmax()] >= _TIDY * counts.sum():
        centred, counts = lowest[best] + phases[best], fit[best]
    run, number = ranges(np.zeros(len(counts)), counts.astype(np.intp))
    return run, (centred[run] + number) * pitch[run]


def array_sizes(modules: Modules) -> Array:
    """For each of a face's modules, in the order of `lay_out`, how many adjoin it directly or through others.

    Those of neighbouring racks count as adjoining.
    """
    width, depth = np.abs(modules.along), np.abs(modules.across)
    at = modules.centre / (modules.along[0] / width[0])
    row = np.append(0, np.cumsum(at.imag[1:] - at.imag[:-1] > 0.01))
    keys, own = at.real + row * _APART, np.arange(len(at))
    above = np.searchsorted(keys, keys + _APART)
    ones, others = np.tile(own, 3), np.minimum(np.concatenate([own + 1, above, above - 1]), own[-1])
    apart = at[others] - at[ones]
    beside = np.abs(apart.real) < width[ones] + width[others] + np.where(
        row[ones] == row[others], 2 * _GAP, 0
    )
    root = roots(len(at), *(side[beside & (np.abs(apart.imag) < 8 * depth[ones])] for side in (ones, others)))
    return np.bincount(root)[root]
