"""The report of a roof cadastre: its totals, its maps, and a page for each chosen building."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..core.base.arrays import Array
from ..core.base.messages import Message
from ..core.pv.roofs.potential import CLASS_LIMITS, CLASSES, RoofRules
from .amounts import Scale, amount, grouped
from .charts import add_chart
from .page import Report, ReportColumn, Text
from .roof_plans import CLASS_NAMES, NO_VALUE, RoofPlan, draw_plan

_MOST_ROWS = 12
_BARS = "#e8912d"


class Building(NamedTuple):
    """Its `faces` are columns of FACES, and `months` its kWh in each calendar month."""

    name: Text
    faces: Mapping[str, Array]
    plan: RoofPlan
    months: Array


def apportioned(values: Array, step: float) -> Array:
    """Values rounded to a `step` so that they add up to their rounded sum, by the largest remainders."""
    if not np.isfinite(values).all():
        return values
    whole = np.floor(values / step + 1e-9)
    whole[np.argsort(whole - values / step, kind="stable")[: round(values.sum() / step - whole.sum())]] += 1
    return whole * step


def _with_total(column: ReportColumn, values: Sequence[float]) -> Array:
    rounded = apportioned(np.array(values, float), column.factor / 10 ** (column.digits or 0))
    return np.append(rounded, rounded.sum())


@dataclass(frozen=True)
class CadastreReport:
    """`best` is a year's kWh/m² on the best open plane, and `period` follows the unit of a yield."""

    report: Report
    rules: RoofRules
    best: float
    period: Text

    def headline(self, faces: Mapping[str, Array]) -> None:
        """Of the columns of FACES."""
        energy, size = faces["pv_kwh"].sum(), faces["pv_kwp"].sum()
        figures = [
            (Message("Modules"), grouped(faces["modules"].sum())),
            (Message("PV capacity"), amount(size, "kWp") if size else "0 kWp"),
        ]
        if np.isfinite(energy) and size:
            figures += [
                (Message("PV yield {period}", period=self.period), amount(energy)),
                (Message("kWh/kWp {period}", period=self.period), grouped(energy / size)),
            ]
        self.report.headline(figures)

    def totals(self, faces: Mapping[str, Array]) -> None:
        kinds = [(CLASS_NAMES[name], faces["class"] == name) for name in CLASSES[::-1]]
        if (faces["class"] == "").any():
            kinds.append((NO_VALUE, faces["class"] == ""))
        counts = [int(chosen.sum()) for _, chosen in kinds]
        rows = [[name, count] for (name, _), count in zip(kinds, counts)]
        titles = [ReportColumn(Message("Class")), ReportColumn(Message("Faces"), 0)]
        self._table(titles, [*rows, [Message("All"), sum(counts)]], faces, [chosen for _, chosen in kinds])
        rules, (short, long) = self.rules, self.rules.module_sides
        self.report.note(
            Message(
                "A face is very good, good or fair if it gets {high:.0%}, {middle:.0%} or {low:.0%} of the "
                "{best:,.0f} kWh/m² a year on the best plane in the open, and unsuitable below "
                "{threshold:,.0f}.",
                low=CLASS_LIMITS[0],
                middle=CLASS_LIMITS[1],
                high=CLASS_LIMITS[2],
                best=self.best,
                threshold=rules.threshold,
            ),
            Message(
                "Modules of {long:.2f} × {short:.2f} m and {power:.0f} Wp keep {setback:g} m from edges and "
                "obstacles, in arrays of at least {area:g} m².",
                long=long,
                short=short,
                power=1000 * rules.module_kwp,
                setback=rules.setback,
                area=rules.least_area,
            ),
        )

    def _table(
        self,
        titles: Sequence[ReportColumn],
        rows: Sequence[Sequence[Any]],
        faces: Mapping[str, Array],
        groups: Sequence[Array],
    ) -> None:
        """`rows`, each with the sums of a group of `faces`. The last is their total, as they are shown."""
        size, energy = Scale.of(faces["pv_kwp"].sum() or 1, "kWp"), Scale.of(faces["pv_kwh"].sum())
        summed = {
            "area_m2": ReportColumn(Message("Sloping area (m²)"), 0),
            "usable_m2": ReportColumn(Message("Usable area (m²)"), 0),
            "modules": ReportColumn(Message("Modules"), 0),
            "pv_kwp": ReportColumn.scaled(Message("PV capacity"), size),
            "pv_kwh": ReportColumn.scaled(Message("PV yield {period}", period=self.period), energy),
        }
        sums = {name: [faces[name][group].sum() for group in groups] for name in summed}
        cells = [_with_total(column, sums[name]) for name, column in summed.items()]
        kwh, kwp = (np.append(sums[name], np.sum(sums[name])) for name in ("pv_kwh", "pv_kwp"))
        specific = ReportColumn(Message("kWh/kWp {period}", period=self.period), 0)
        lines = [[*row, *more] for row, *more in zip(rows, *cells, kwh / np.where(kwp > 0, kwp, np.nan))]
        self.report.table([*titles, *summed.values(), specific], lines, [-1])

    def map(self, plan: RoofPlan, caption: Text, height: float) -> None:
        """At most `height` inches high."""
        points = np.concatenate([rings[0] for rings in plan.faces])
        height = min(height, 1 + 8.5 * np.ptp(points.imag) / np.ptp(points.real))
        self.report.chart(caption, lambda figure: draw_plan(self.report, figure, plan), (9.0, height))

    def page(self, building: Building) -> None:
        report, faces, numbers = self.report, building.faces, building.faces["face"]
        report.page_break()
        report.heading(building.name)
        if not len(numbers):
            report.paragraph(Message("This polygon has no roof of its own that could be measured."))
            return
        self.headline(faces)
        listed = np.sort(
            np.argsort(-faces["pv_kwp"], kind="stable")[: _MOST_ROWS - (len(numbers) > _MOST_ROWS)]
        )
        plan = building.plan._replace(labels=[str(one) if one in numbers[listed] else "" for one in numbers])
        self.map(plan, Message("The faces by their number, and the modules that fit."), 5.5 - len(listed) / 6)
        rows: list[list[Any]] = [
            [
                str(numbers[row]),
                CLASS_NAMES.get(faces["class"][row], NO_VALUE),
                faces["tilt_deg"][row],
                np.round(faces["azim_deg"][row]) % 360,
                faces["rad_kwh_m2"][row],
            ]
            for row in listed.tolist()
        ]
        groups = [numbers == numbers[row] for row in listed]
        if len(listed) < len(numbers):
            rows.append([Message("Others"), *[""] * 4])
            groups.append(~np.isin(numbers, numbers[listed]))
        titles = [
            ReportColumn(Message("Face")),
            ReportColumn(Message("Class")),
            ReportColumn(Message("Tilt (°)"), 0),
            ReportColumn(Message("Azimuth (°)"), 0),
            ReportColumn("kWh/m²", 0),
        ]
        self._table(titles, [*rows, [Message("All"), *[""] * 4]], faces, groups)
        if building.months.sum() > 0:
            self._months(building.months)

    def _months(self, months: Array) -> None:
        scale = Scale.of(months.sum())
        column = ReportColumn("", scale.digits, factor=scale.factor)

        def draw(axes: Any) -> None:
            axes.grid(False, axis="x")
            axes.bar(range(1, 13), months / scale.factor, color=_BARS)
            axes.set(xticks=range(1, 13), xlim=(0.4, 12.6))

        caption = Message("PV yield by month, with the shade of each month.")
        add_chart(self.report, caption, draw, Message("Month"), scale.unit, (9.0, 1.9))
        titles = [ReportColumn(str(month), scale.digits, factor=scale.factor) for month in range(1, 13)]
        total = ReportColumn(Message("All"), scale.digits, factor=scale.factor)
        self.report.table(
            [Message("Month"), *titles, total], [[scale.unit, *_with_total(column, months.tolist())]]
        )
