"""The faces of a roof: polygons with straight edges that tile its outline, each on one plane."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from typing import Callable

import numpy as np

from ...base.arrays import Array, ranges
from .cells import PAIRS, Frame, components, cross, nearest_valid
from .creases import dividing_lines
from .planes import SMALLEST_FACE, RoofPlanes

Polygon = Sequence[Array]
"""Its outline and its holes, as closed rings of complex points."""
Polygonize = Callable[[Array], Sequence[Polygon]]
"""Gives the polygons that some lines, (lines, 2 ends), enclose."""

_SLIVER = 0.85
"""Metres of twice the area over the perimeter, which is the width of a strip."""


class Face:
    """A polygon of `area` m² in plan, on the plane with the number `label`.

    Its `edges`, (edges, 2 ends), have the face on their left.
    """

    def __init__(self, rings: Polygon, label: int = -1) -> None:
        areas = [float(cross(ring[:-1], ring[1:]).sum()) / 2 for ring in rings]
        self.rings = [
            ring if (area > 0) == (number == 0) else ring[::-1]
            for number, (ring, area) in enumerate(zip(rings, areas))
        ]
        self.edges = np.concatenate([np.array([ring[:-1], ring[1:]]) for ring in self.rings], axis=1).T
        self.area, self.label = abs(areas[0]) - sum(map(abs, areas[1:])), label

    @property
    def sides(self) -> list[tuple[complex, complex]]:
        return [(start, end) for start, end in self.edges.tolist()]

    def cells(self, frame: Frame) -> Array:
        """The flat indices of the cells whose centres it holds."""
        (rows, cols), (height, width) = frame.cells(self.edges), frame.window.shape
        first, last = np.minimum(np.maximum(np.ceil(rows - 0.5), 0), height).astype(np.intp).T
        edge, row = ranges(np.minimum(first, last), np.abs(last - first))
        (top, bottom), (left, right) = rows[edge].T, cols[edge].T
        col = np.ceil(left + (right - left) * (row + 0.5 - top) / (bottom - top) - 0.5)
        crossings = np.sort(row * width + np.minimum(np.maximum(col, 0), width).astype(np.intp))
        return ranges(crossings[::2], crossings[1::2] - crossings[::2])[1]


def find_faces(
    frame: Frame, planes: RoofPlanes, outline: Sequence[Polygon], void: Array, polygonize: Polygonize
) -> list[Face]:
    """From the largest. The `void` cells, which have no heights, are left out unless they are few."""
    whole, count = [Face(part, 0) for part in outline], len(planes.origin)
    if count == 1 and not void.any():
        return whole
    labels = _without_specks(np.where(void, count, planes.labels), frame)
    edges = np.concatenate([part.edges for part in whole])
    lines = dividing_lines(frame, planes, labels, edges)
    pieces = [*map(Face, polygonize(np.concatenate([edges, lines])))] or whole
    if len(whole) > 1 or len(whole[0].rings) > 1 or abs(sum(p.area for p in pieces) - whole[0].area) > 1e-6:
        pieces = [piece for piece in pieces if _is_within(piece, edges)]
    for piece in pieces:
        votes = np.bincount(labels.ravel()[piece.cells(frame)] + 1, minlength=2)[1:]
        if not votes.any():
            distances = np.where(labels < 0, np.inf, np.abs(frame.centres - piece.edges.mean()))
            piece.label = max(int(labels.flat[distances.argmin()]), 0)
        else:
            piece.label = int(votes.argmax())
    faces = _dissolved(pieces, _SLIVER + min(frame.blur, frame.grain - frame.cell), polygonize)
    return sorted((face for face in faces if face.label < count), key=lambda face: -round(face.area, 3))


def _without_specks(labels: Array, frame: Frame) -> Array:
    """Small patches take the label around them."""
    pieces = components(labels >= 0, [labels[first] == labels[second] for first, second in PAIRS]) + 1
    sizes = np.bincount(pieces.ravel())
    sizes[0] = 0
    large = sizes >= min(max(SMALLEST_FACE / frame.cell_area, 3), sizes.max())
    if not sizes[~large].any():
        return labels
    source = nearest_valid(large[pieces], labels >= 0)
    return np.where(source >= 0, labels.ravel()[source], labels)


def _is_within(piece: Face, outline: Array) -> bool:
    """A courtyard is enclosed too, and so is a bay that a line cuts off."""
    start, end = piece.edges[np.abs(piece.edges[:, 1] - piece.edges[:, 0]).argmax()]
    ends = outline - ((start + end) / 2 + 1e-8j * (end - start) / abs(end - start))
    return bool(np.angle(ends[:, 1] * ends[:, 0].conj()).sum() > np.pi)


def _dissolved(pieces: list[Face], narrowest: float, polygonize: Polygonize) -> list[Face]:
    """Neighbours on one plane are joined, and a sliver joins the piece with which it shares most."""
    owner = {side: number for number, piece in enumerate(pieces) for side in piece.sides}
    shared: list[dict[int, float]] = [defaultdict(float) for _ in pieces]
    for (start, end), number in owner.items():
        shared[number][owner.get((end, start), -1)] += abs(end - start)
    group, areas = list(range(len(pieces))), [piece.area for piece in pieces]

    def join(one: int, other: int) -> None:
        group[:] = [other if number == one else number for number in group]
        areas[other] += areas[one]
        for third, length in shared[one].items():
            if third >= 0:
                del shared[third][one]
            if third != other:
                shared[other][third] += length
                if third >= 0:
                    shared[third][other] += length
        shared[one] = {}

    def join_alike(one: int) -> None:
        while alike := [n for n in shared[one] if n >= 0 and pieces[n].label == pieces[one].label]:
            join(alike[0], one)

    for number in range(len(pieces)):
        join_alike(number)
    for number in sorted(set(group), key=areas.__getitem__):
        others = [other for other in shared[number] if other >= 0]
        if others and areas[number] < max(SMALLEST_FACE / 1.5, narrowest * sum(shared[number].values()) / 2):
            target = max(others, key=shared[number].__getitem__)
            join(number, target)
            join_alike(target)
    if len(set(group)) == len(pieces):
        return pieces
    group.append(-1)
    kept = [side for side, number in owner.items() if group[number] > group[owner.get(side[::-1], -1)]]
    faces = [*map(Face, polygonize(np.array(kept)))]
    for face in faces:
        number = next((owner[side] for side in face.sides if side in owner), -1)
        face.label = pieces[group[number]].label if number >= 0 else -1
    return [face for face in faces if face.label >= 0]
