"""Straight lines between the planes of a roof.

The boundaries between the planes' cells are traced from junction to junction. Where two planes meet, their
intersection replaces the boundary; a step gets lines that are fitted to it. Each junction then moves to
where its lines cross, and lines that end at the outline are carried on to it.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple, Optional

import numpy as np

from ...base.arrays import Array
from .cells import Frame, bordered, cross, main_axis, nearest_on, roots
from .planes import RoofPlanes

_LEAST_BEND = 0.05
"""The difference of two gradients below which planes have no clear intersection."""
_STEP_WEIGHT, _ANCHOR_WEIGHT = 0.05, 1e-4
"""How firmly a step and a junction's own cell hold it in place, against 1 for an intersection."""
_CORNER = np.radians(20)
_NEAR, _OVERSHOOT = 0.25, 1e-3


class _Line(NamedTuple):
    """It passes through `point` along the unit vector `way`."""

    point: complex
    way: complex
    weight: float


class _Side(NamedTuple):
    """A stretch of a `line` between two corners of cells, given by their flat index."""

    start: int
    end: int
    line: _Line


def dividing_lines(frame: Frame, planes: RoofPlanes, labels: Array, outline: Array) -> Array:
    """The lines that part `labels` within an `outline`, both as (lines, 2 ends).

    A label beyond those of `planes` marks cells without heights.
    """
    arcs, rim = _arcs(labels)
    width, fitter, sides = labels.shape[1] + 1, _Fitter(frame, planes, outline), []

    def place(corner: int) -> complex:
        return corner // width * frame.down + corner % width * frame.across

    for pair, corners in arcs:
        points = np.array([place(corner) for corner in corners])
        sides += [_Side(corners[a], corners[b], line) for a, b, line in fitter.lines(pair, points)]
    # Junctions that only a cell or two of a step keep apart are one.
    groups = {corner: [corner] for side in sides for corner in side[:2]}
    for start, end, line in sides:
        if line.weight < 1 and groups[start] is not groups[end]:
            joined = groups[start] + groups[end]
            if max(abs(place(one) - place(other)) for one in joined for other in joined) < fitter.shortest:
                groups.update(dict.fromkeys(joined, joined))
    sides = [_Side(groups[a][0], groups[b][0], line) for a, b, line in sides if groups[a] is not groups[b]]
    meeting = defaultdict(list)
    for start, end, line in sides:
        meeting[start].append(line)
        meeting[end].append(line)
    anchors = {one: sum(map(place, groups[one])) / len(groups[one]) for one in meeting}
    inner = {
        one: _junction(lines, anchors[one], 2 * fitter.shortest)
        for one, lines in meeting.items()
        if rim.isdisjoint(groups[one])
    }
    found: list[tuple[complex, complex]] = []
    for start, end, line in sides:
        first, last = (
            [inner[one]] if one in inner else fitter.to_outline(line, anchors[one], anchors[other])
            for one, other in ((start, end), (end, start))
        )
        path = first[::-1] + last
        found += zip(path, path[1:])
    return _snapped(np.array(found, complex).reshape(-1, 2), [*inner.values()], max(_NEAR, frame.grain / 3))


def _snapped(lines: Array, junctions: list[complex], reach: float) -> Array:
    """Junctions within `reach` of one another become one, and a line that nearly passes through one does so.

    That leaves no necks or spikes.
    """
    if junctions:
        places = np.array(junctions)
        root = roots(len(places), *np.nonzero(np.abs(places[:, None] - places) < reach))
        for group in np.flatnonzero(np.bincount(root) > 1):
            lines[np.isin(lines, places[root == group])] = places[group] = places[root == group].mean()
        places = places[np.unique(root), None]
        near = np.abs(nearest_on(lines, places) - places) < reach
        near &= np.abs(lines - places[..., None]).min(axis=2) > reach
        split = [lines[~near.any(axis=0)]]
        for number in np.flatnonzero(near.any(axis=0)):
            (start, end), on = lines[number], places[near[:, number], 0]
            path = np.array([start, *on[np.argsort(np.abs(on - start))], end])
            split.append(np.column_stack([path[:-1], path[1:]]))
        lines = np.concatenate(split)
    return lines[lines[:, 0] != lines[:, 1]]


def _arcs(labels: Array) -> tuple[list[tuple[tuple[int, int], list[int]]], set[int]]:
    """Each boundary's two labels and its corners in order; and the corners at which some leave the roof."""
    width, wider = labels.shape[1] + 1, bordered(labels, -1)
    links: dict[int, dict[int, tuple[int, int]]] = defaultdict(dict)
    for other, step in ((wider[1:, :-1], width), (wider[:-1, 1:], 1)):
        low, high = np.minimum(wider[1:, 1:], other).ravel(), np.maximum(wider[1:, 1:], other).ravel()
        at = np.flatnonzero((low != high) & (low >= 0))
        for corner, pair in zip(at.tolist(), zip(low[at].tolist(), high[at].tolist())):
            links[corner][corner + step] = links[corner + step][corner] = pair
    ends = {corner for corner, own in links.items() if len(own) != 2 or len(set(own.values())) > 1}
    rim, arcs = {corner for corner in ends if len(links[corner]) < 3}, []
    # What is left after the junctions is closed loops.
    for start in (*sorted(ends), *links):
        while links[start]:
            corners = [start]
            while len(corners) == 1 or (corners[-1] not in ends and corners[-1] != start):
                following, pair = links[corners[-1]].popitem()
                del links[following][corners[-1]]
                corners.append(following)
            if corners[-1] == start and start not in ends:
                points = np.array([complex(*divmod(corner, width)) for corner in corners])
                far = int(np.abs(points - points.mean()).argmax())
                corners = corners[far:-1] + corners[: far + 1]
            arcs.append((pair, corners))
    return arcs, rim


def _junction(lines: Sequence[_Line], anchor: complex, reach: float) -> complex:
    """The place nearest to all the lines, within `reach` of the `anchor`, or else nearly so."""
    total = sum(line.weight for line in lines)
    skew = sum(line.weight * line.way**2 for line in lines)
    pull = sum(line.weight * 1j * line.way * cross(line.way, line.point - anchor) for line in lines)
    for hold in (_ANCHOR_WEIGHT, _STEP_WEIGHT, 1):
        # The normal equations of the squared distances, in complex form.
        firm = total + 2 * hold
        shift = 2 * (firm * pull + skew * pull.conjugate()) / (firm**2 - abs(skew) ** 2)
        if abs(shift) < reach:
            break
    return anchor + shift


class _Fitter:
    def __init__(self, frame: Frame, planes: RoofPlanes, outline: Array) -> None:
        self._cell, self._planes, self._outline = frame.grain, planes, outline
        self._wobble, self.shortest = max(1.25 * frame.grain, 1.0), max(2.1 * frame.grain, 1.2)
        self._steps = outline[:, 1] - outline[:, 0]
        lengths = np.abs(self._steps)
        self._ways = self._steps / np.maximum(lengths, 1e-12)
        self._is_anticlockwise = bool(cross(outline[:, 0], self._steps).sum() > 0)
        before = np.arange(len(outline)) - 1
        turned = (self._ways * self._ways[before].conj()).real < np.cos(_CORNER)
        self._corners = outline[turned | (outline[:, 0] != outline[before, 1]), 0]
        # Steps mostly run along the walls or square to them.
        axis = main_axis(outline)
        self._axes = axis, axis * 1j

    def lines(self, pair: tuple[int, int], points: Array) -> Iterator[tuple[int, int, _Line]]:
        """The first and last point of each straight stretch of a boundary, and its line (Douglas–Peucker)."""
        crease, slack = self._crease(*pair)
        waiting = [(0, len(points) - 1)]
        while waiting:
            first, last = waiting.pop()
            own = points[first : last + 1]
            middles, chord = (own[1:] + own[:-1]) / 2, complex(own[-1] - own[0])
            if crease and chord:
                off = np.abs(cross(crease.way, middles - crease.point))
                # A chimney on the ridge pushes the boundary aside for a while.
                if 3 * np.count_nonzero(off > slack) <= len(off) and off.max() < slack + self.shortest:
                    yield first, last, crease
                    continue
            off = np.abs(cross(chord / abs(chord), own - own[0]) if chord else own - own[0])
            if off[far := int(off.argmax())] > self._wobble:
                waiting += [(first, first + far), (first + far, last)]
            elif chord:
                yield first, last, self._step(middles, chord, pair[1] < len(self._planes.origin))

    def _crease(self, one: int, other: int) -> tuple[Optional[_Line], float]:
        """The intersection of two planes, and how far from it noise may put their boundary."""
        planes = self._planes
        if other >= len(planes.origin):
            return None, 0
        bend = complex(planes.gradient[one] - planes.gradient[other])
        if abs(bend) < _LEAST_BEND:
            return None, 0
        point = float(planes.origin[other] - planes.origin[one]) * bend / abs(bend) ** 2
        doubt = (planes.tolerance[one] + planes.tolerance[other]) / 2 / abs(bend)
        return _Line(point, 1j * bend / abs(bend), 1.0), self._cell + min(doubt, 1.0)

    def _step(self, middles: Array, chord: complex, is_built: bool) -> _Line:
        centre = complex(middles.sum()) / len(middles)
        spread = complex(((middles - centre) ** 2).sum())
        way = (spread / abs(spread)) ** 0.5 if abs(spread) > 1e-9 else chord / abs(chord)
        axis = min(self._axes, key=lambda one: abs(cross(one, way)))
        is_square = is_built and abs(cross(axis, way)) * abs(chord) < 1.5 * self._wobble
        return _Line(centre, axis if is_square else way, _STEP_WEIGHT)

    def to_outline(self, line: _Line, end: complex, start: complex) -> list[complex]:
        """The last points of a line that runs from near `start` and leaves the roof near `end`."""
        way = line.way if ((end - start) / line.way).real > 0 else -line.way
        end, length = line.point + way * ((end - line.point) / way).real, abs(end - start)
        corners = (self._corners - end) / way
        near = (np.abs(corners.imag) < self._wobble / 2.5) & (
            np.abs(corners.real) < self.shortest + self._cell
        )
        if (near := np.flatnonzero(near & (corners.real > -length))).size:
            return [complex(self._corners[near[np.abs(corners[near]).argmin()]])]
        ends = (self._outline - end) / way
        first, last = ends[(ends[:, 0].imag > 0) != (ends[:, 1].imag > 0)].T
        along = first.real + (last.real - first.real) * first.imag / (first.imag - last.imag)
        # The roof lies to the same side of every edge, so the direction of an edge tells a way out.
        along = along[((last.imag > 0) == self._is_anticlockwise) & (np.abs(along) < 2 * self.shortest)]
        if along.size:
            return [end + way * (float(along[np.abs(along).argmin()]) + _OVERSHOOT)]
        feet = nearest_on(self._outline, end) - end
        foot = complex(feet[np.abs(feet).argmin()])
        return [end, end + foot * (1 + _OVERSHOOT / max(abs(foot), 1e-9))]
