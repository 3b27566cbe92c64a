"""Plans of roofs, with their faces by class and their modules, in the colours of the layers."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..core.base.arrays import Array
from ..core.base.messages import Message
from ..core.pv.roofs.cells import distance_to
from ..core.pv.roofs.faces import Face, Polygon
from ..core.pv.roofs.potential import CLASSES
from .charts import legend
from .page import Report, Text

_NAMES = Message("Unsuitable"), Message("Poor"), Message("Fair"), Message("Good"), Message("Very good")
CLASS_NAMES = dict(zip(CLASSES, _NAMES))
CLASS_COLOURS = dict(zip(CLASSES, ("#6f9bc4", "#c4dbe8", "#ffe98a", "#fdae4b", "#e0432d")))
NO_VALUE = Message("No value")
MODULE_COLOUR = "#16366b"

_LEGEND_INCHES = 0.2
_INK, _BLANK = "#323f4b", "#9aa5b1"


class RoofPlan(NamedTuple):
    """`faces` with their `classes`, and the closed rings of `modules`, all in complex metres.

    The faces whose `labels` are not blank have those written on them.
    """

    faces: Sequence[Polygon]
    classes: Array
    modules: Array
    labels: Sequence[str] = ()


def draw_plan(report: Report, figure: Any, plan: RoofPlan) -> None:
    from matplotlib.collections import PolyCollection
    from matplotlib.patches import Patch, PathPatch
    from matplotlib.path import Path

    heights = [figure.get_figheight() - _LEGEND_INCHES, _LEGEND_INCHES]
    axes, key = figure.subplots(2, gridspec_kw={"height_ratios": heights})
    faces = [Face(rings) for rings in plan.faces]
    points = _xy(np.concatenate([face.rings[0] for face in faces]))
    size = float(np.ptp(points, axis=0).max())
    line = float(np.clip(60 / size, 0.1, 0.9))
    handles, names = [], list[Text]()
    for name in (*CLASSES[::-1], ""):
        paths = [
            Path(_xy(ring), closed=True)
            for face, own in zip(faces, plan.classes)
            if own == name
            for ring in face.rings
        ]
        style = (
            {"fc": CLASS_COLOURS[name], "ec": _INK}
            if name
            else {"fc": "white", "ec": _BLANK, "hatch": "////"}
        )
        if paths:
            axes.add_artist(PathPatch(Path.make_compound_path(*paths), lw=line, joinstyle="round", **style))
        if paths or name:
            handles.append(Patch(lw=0.5, **style))
            names.append(CLASS_NAMES.get(name, NO_VALUE))
    if len(plan.modules):
        look = {"facecolor": MODULE_COLOUR, "edgecolor": "white", "alpha": 0.92}
        axes.add_collection(PolyCollection(_xy(plan.modules), linewidth=min(20 / size, 0.6), **look))
        handles.append(Patch(**look))
        names.append(Message("PV modules"))
    for face, label in zip(faces, plan.labels):
        if label:
            disc = {"boxstyle": "circle,pad=0.2", "fc": "white", "ec": _INK, "lw": 0.4}
            axes.text(*_xy(_middle(face)), label, ha="center", va="center", fontsize=7.5, bbox=disc)
    axes.update_datalim(points)
    axes.margins(0.02)
    _scale_and_north(report, axes, points, size)
    axes.set_aspect("equal")
    axes.set_axis_off()
    key.set_axis_off()
    legend(report, key, handles, names, loc="center", ncol=len(names), frameon=False, borderaxespad=0)


def _xy(points: Array) -> Array:
    return np.stack([points.real, points.imag], axis=-1)


def _middle(face: Face) -> Array:
    """A point that lies well inside."""
    steps = face.edges[:, 1] - face.edges[:, 0]
    inwards = 1j * steps / np.maximum(np.abs(steps), 1e-9) * face.area / np.abs(steps).sum()
    tries = np.append(face.rings[0][1:].mean(), face.edges.mean(axis=1) + inwards * np.array([[1], [1.5]]))
    ends = face.edges - tries[:, None, None]
    inside = np.angle(ends[..., 1] * ends[..., 0].conj()).sum(axis=1) > np.pi
    return np.asarray(tries[(distance_to(face.edges, tries) * inside).round(2).argmax()])


def _scale_and_north(report: Report, axes: Any, points: Array, size: float) -> None:
    """Below the plan."""
    power = 10 ** np.floor(np.log10(size / 3))
    length = power * max(step for step in (1, 2, 5) if step * power <= size / 3 + 1e-9)
    (left, bottom), right = points.min(axis=0), points[:, 0].max()
    axes.plot([left, left + length], [bottom - size / 25] * 2, color=_INK, lw=2, solid_capstyle="butt")
    axes.text(left + length + size / 60, bottom - size / 25, f"{length:,g} m", va="center", fontsize="small")
    north = f"↑ {report.text(Message('North'))}"
    axes.text(
        max(right, left + 0.8 * size), bottom - size / 25, north, ha="right", va="center", fontsize="small"
    )
