"""The report of a roof cadastre."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ....core.arrays import Array
from ....core.messages import Message
from ....core.roofs.potential import CLASS_LIMITS, CLASSES
from ..grid import Grid
from ..roof_faces import rings_of
from .charts import legend, plain_axes
from .page import Report, ReportColumn

CLASS_NAMES = dict(
    zip(
        CLASSES,
        (Message("Unsuitable"), Message("Poor"), Message("Fair"), Message("Good"), Message("Very good")),
    )
)
CLASS_COLOURS = dict(zip(CLASSES, ("#c9ced6", "#7fb2d6", "#ffe27a", "#fca13c", "#d7301f")))

_MOST_DRAWN = 20000
_TOTALS = {
    "area_m2": Message("Sloping area (m²)"),
    "usable_m2": Message("Usable area (m²)"),
    "modules": Message("Modules"),
    "pv_kwp": Message("PV capacity (kWp)"),
}


def add_totals(report: Report, faces: Mapping[str, Array], best: float) -> None:
    """`faces` are the columns of FACES, and `best` the kWh/m² on the best open plane."""

    def row(title: Message, chosen: Array) -> list[Any]:
        energy, size = (faces[name][chosen].sum() for name in ("pv_kwh", "pv_kwp"))
        sums = (faces[name][chosen].sum() for name in _TOTALS)
        return [title, chosen.sum(), *sums, energy / 1000, energy / (size or np.nan)]

    counted = faces["flag"] != "no building"
    rows = [row(CLASS_NAMES[name], counted & (faces["class"] == name)) for name in CLASSES[::-1]]
    columns = [
        ReportColumn(Message("Suitability")),
        ReportColumn(Message("Faces"), 0),
        *(ReportColumn(title, 0) for title in _TOTALS.values()),
        ReportColumn(Message("PV yield (MWh)"), 1),
        ReportColumn("kWh/kWp", 0),
    ]
    report.table(columns, [*rows, row(Message("All"), counted)])
    report.paragraph(
        Message(
            "A face is very good, good or fair if its panels get {high:.0%}, {middle:.0%} or {low:.0%} of "
            "the "
            "{best:,.0f} kWh/m² on the best plane in the open. It is unsuitable if no panel fits.",
            low=CLASS_LIMITS[0],
            middle=CLASS_LIMITS[1],
            high=CLASS_LIMITS[2],
            best=best,
        )
    )


def add_map(report: Report, classes: Array, outlines: Sequence[bytes], grid: Grid) -> None:
    """Unless the faces are so many that none could be seen."""
    if not 0 < len(outlines) <= _MOST_DRAWN:
        return
    middle = np.array([grid.height - 1, grid.width - 1]) / 2
    (_, a, b, _, c, d), origin = grid.geotransform, np.array(grid.xy(*middle))
    to_metres = grid.jacobian(*map(np.array, middle)) @ np.linalg.inv([[a, b], [c, d]])

    def draw(figure: Any) -> None:
        from matplotlib.patches import PathPatch
        from matplotlib.path import Path

        axes, handles = (
            plain_axes(figure, report.text(Message("East (m)")), report.text(Message("North (m)"))),
            [],
        )
        axes.grid(False)
        for name in CLASSES[::-1]:
            rings = (
                ring
                for row in np.flatnonzero(classes == name).tolist()
                for part in rings_of(outlines[row])
                for ring in part
            )
            paths = [Path((ring - origin) @ to_metres.T, closed=True) for ring in rings]
            path = Path.make_compound_path(*paths) if paths else Path(np.zeros((1, 2)))
            handles.append(axes.add_artist(PathPatch(path, fc=CLASS_COLOURS[name], ec="#323f4b", lw=0.25)))
            axes.update_datalim(path.vertices)
        axes.autoscale_view()
        axes.set_aspect("equal")
        labels = [report.text(CLASS_NAMES[name]) for name in CLASSES[::-1]]
        legend(axes, handles, labels, loc="upper left", bbox_to_anchor=(1, 1), frameon=False)

    report.chart(Message("Each face of the roofs, by its suitability."), draw, (9.0, 6.0))
