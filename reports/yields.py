"""The report on PV yields: the answer, how sure it is, and how it came about."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Optional

import numpy as np

from ..core.base.arrays import Array
from ..core.base.footprint import Footprint
from ..core.base.messages import Message
from ..core.base.units import DAY, RadiationUnit
from ..core.pv.exceedance import LEVELS, USUAL_SPREAD, Exceedance, Years
from ..core.pv.plant import Energy, SiteEnergy
from ..core.radiation.plan import Weather
from ..core.sites.monthly_planes import MONTHS
from ..core.sites.viewpoint import Viewpoint
from ..core.terrain.slope import horn_normals, normals_of
from ..core.tiling.landscape import Ground
from .amounts import Scale, amount, grouped
from .charts import COLOURS, MONTH_NAMES, add_chart, bar_chart
from .page import Report, ReportColumn, Text, Titles
from .sites import Calendar, site_title, sun_path_chart

_MAP_CELLS, _MOST_DRAWN, _MOST_READ = 100, 250, 1 << 24
_WIDE = (9.0, 2.8)
_LOAN_YEARS = 10
_WORKING_YEARS = (1, 2, 5, 10, 15, 20, 25)
_STAGES = {
    "ghi": Message("Radiation on open, level ground"),
    "poa_unshaded": Message("Turned to the plane of the modules"),
    "poa_terrain": Message("Shade of terrain, buildings and trees"),
    "poa_global": Message("Shade between rows"),
    "effective_irradiance": Message("Reflection at the glass"),
    "with_rear": Message("Light on the backs of the modules"),
    "pvwatts_dc": Message("Temperature of the cells"),
    "past_snow": Message("Snow on the modules"),
    "dc": Message("System losses"),
    "unclipped": Message("Inverter"),
    "ac": Message("Clipping at the inverter's limit"),
}
_ALWAYS_SHOWN = ("ghi", "pvwatts_dc", "ac")
_ENERGY, _CAPACITY = Message("Energy"), Message("PV capacity")
_BY_MONTH = Message("Energy at the meter, by month.")
_SPECIFIC = ReportColumn(Message("Specific yield (kWh/kWp)"), 0)
_RATIO = ReportColumn(Message("Performance ratio (%)"), 1)
_LIGHT = (
    ReportColumn(Message("On level ground (kWh/m²)"), 0),
    ReportColumn(Message("On the modules (kWh/m²)"), 0),
)


@dataclass(frozen=True, eq=False)
class Production:
    """Of `capacity` kWp. A period of less than a year has no `chances`."""

    capacity: float
    energy: SiteEnergy
    chances: Optional[Exceedance]

    @property
    def specific_yield(self) -> float:
        return self.chances.p50 if self.chances else float(self.energy.year.ac[0])

    @property
    def performance_ratio(self) -> float:
        return float(_performance_ratio(self.energy.year.ac, self.energy.year.poa_unshaded)[0])

    def exceeded(self, level: int) -> float:
        """kWh a year."""
        return self.capacity * self.chances.at(level) if self.chances else np.nan


@dataclass(frozen=True, eq=False)
class SiteYield:
    """`view` is that from the `place` in a plant's middle, and `outline` is the plant's, unless it is a
    point."""

    view: Viewpoint
    place: tuple[float, float]
    facts: Sequence[tuple[Text, Text]]
    production: Production
    outline: Optional[Footprint] = None


def _performance_ratio(ac: Array, poa: Array) -> Array:
    return ac / np.where(poa > 0, poa, np.nan)


def fills_a_year(weather: Weather) -> bool:
    return bool(weather.edges[-1] - weather.edges[0] > 364 * DAY)


def period_name(weather: Weather) -> Text:
    """What follows the unit of a yield, which readers take for a year's unless they are told."""
    if fills_a_year(weather):
        return Message("a year")
    return Message("in {days:.3g} days", days=(weather.edges[-1] - weather.edges[0]) / DAY)


def add_answer(report: Report, total: Production, period: Text) -> None:
    scale = Scale.of(kwh := total.capacity * total.specific_yield)
    energy = scale.text(kwh)
    figures: list[tuple[Text, Text]] = [(Message("at the meter {period}", period=period), energy)]
    if total.chances:
        figures = [
            (Message("a year at the meter (P50)"), energy),
            (Message("exceeded in nine years of ten (P90)"), scale.text(total.exceeded(90))),
        ]
    ratio = total.performance_ratio
    report.headline(
        [
            *figures,
            (Message("of modules"), amount(total.capacity, "kWp")),
            (Message("kWh/kWp {period}", period=period), grouped(total.specific_yield)),
            (Message("performance ratio"), f"{ratio:.1%}" if np.isfinite(ratio) else "–"),
        ]
    )


def add_yields(report: Report, yields: Sequence[SiteYield], total: Production) -> None:
    """A row for each site, and their sum."""
    every = [*(one.production for one in yields), total]
    kwh = Scale.of([one.capacity * one.specific_yield for one in every])
    columns: Titles = [
        Message("Site"),
        ReportColumn.scaled(_CAPACITY, Scale.of([one.capacity for one in every], "kWp")),
        *(ReportColumn.scaled(title, kwh) for title in (("P50", "P90") if total.chances else (_ENERGY,))),
        _SPECIFIC,
        _RATIO,
    ]
    rows = []
    for name, one in zip([*(site.view.site.name for site in yields), Message("All")], every):
        energies = [one.capacity * one.specific_yield, *([one.exceeded(90)] if total.chances else [])]
        rows.append([name, one.capacity, *energies, one.specific_yield, 100 * one.performance_ratio])
    report.heading(Message("Sites"))
    report.table(columns, rows, totals=[-1])


def add_chances(report: Report, capacity: float, chances: Exceedance) -> None:
    scale = Scale.of(capacity * chances.p50)
    report.heading(Message("How sure the yield is"))
    columns: Titles = [
        Message("Exceedance"),
        ReportColumn(Message("Chance of more (%)"), 0),
        ReportColumn.scaled(Message("One year"), scale),
        _SPECIFIC,
        ReportColumn.scaled(Message("Mean of {count} years", count=_LOAN_YEARS), scale),
    ]
    rows = (
        [
            f"P{level}",
            level,
            capacity * (one := chances.at(level)),
            one,
            capacity * chances.at(level, _LOAN_YEARS),
        ]
        for level in LEVELS
    )
    report.table(columns, rows, totals=[LEVELS.index(50), LEVELS.index(90)])
    report.paragraph(*basis_of(chances))
    report.note(
        Message(
            "Errors are taken as normal and independent; together they come to {one:.1%} of one year. The "
            "error of the system's model and of its assumed losses is not among them.",
            one=chances.deviation(),
        )
    )


def basis_of(chances: Exceedance) -> list[Message]:
    """What P90 rests on."""
    if chances.spread == USUAL_SPREAD:
        spread = Message(
            "Years are assumed to differ by {spread:.1%}, as in five long records of Europe and Taiwan; in "
            "sunny climates they differ less.",
            spread=chances.spread,
        )
    elif chances.assumed:
        spread = Message("Years are assumed to differ by {spread:.1%}.", spread=chances.spread)
    else:
        spread = Message("The years of the record differ by {spread:.1%}.", spread=chances.spread)
    sky = Message("The sky's long-term mean has a standard error of {error:.1%}.", error=chances.sky_error)
    if not chances.years:
        return [Message("P50 is the yield of a typical year."), spread, sky]
    mean = Message(
        "P50 rests on {years} of the record's years, which leaves it uncertain by {error:.1%}.",
        years=chances.years,
        error=chances.sampling_error,
    )
    return [mean, spread, sky]


def add_losses(report: Report, one: Production) -> None:
    """The steps that changed anything."""
    year, rows, before = one.energy.year, [], np.nan
    for name, title in _STAGES.items():
        left = float(getattr(year, name)[0])
        change = 100 * (left / before - 1) if before > 0 else np.nan
        if name == "pvwatts_dc":
            rows.append([Message("At the modules' rated efficiency"), "", "", before, one.capacity * before])
        if name in _ALWAYS_SHOWN or abs(change) > 0.005:
            is_light = Energy._fields.index(name) < Energy._fields.index("pvwatts_dc")
            amounts = [left, "", ""] if is_light else ["", left, one.capacity * left]
            rows.append([title, change if rows else "", *amounts])
        before = left
    rows.append([Message("At the meter"), "", "", before, one.capacity * before])
    columns: Titles = [
        Message("From open ground to the meter"),
        ReportColumn(Message("Change (%)"), 1, signed=True),
        ReportColumn("kWh/m²", 1),
        ReportColumn("kWh/kWp", 1),
        ReportColumn.scaled(_ENERGY, Scale.of(one.capacity * before)),
    ]
    report.table(columns, rows, totals=[-1])


def _monthly(one: Production, calendar: Calendar) -> Array:
    """GHI, the light on the modules without shade and with it, and the yield, in each calendar month."""
    months = one.energy.months
    parts = months.ghi, months.poa_unshaded, months.poa_global, months.ac
    return np.array([calendar.by_month(part * RadiationUnit.KWH.joules(0)) for part in parts])


def _period_table(
    report: Report, title: Text, names: Sequence[Text], figures: Array, capacity: float
) -> None:
    """`figures` are as `_monthly` gives them, for each of the `names`. The last stands for all."""
    ghi, unshaded, poa, ac = figures
    energy = ReportColumn.scaled(_ENERGY, Scale.of(capacity * np.nanmax([0, *ac])))
    rows = zip(names, ghi, poa, capacity * ac, ac, 100 * _performance_ratio(ac, unshaded))
    report.table([title, *_LIGHT, energy, _SPECIFIC, _RATIO], rows, totals=[-1])


def add_months(report: Report, total: Production, calendar: Calendar) -> None:
    months, year = np.unique(calendar.month_numbers), total.energy.year
    report.heading(Message("Month by month"))
    monthly = _monthly(total, calendar)
    if np.nansum(monthly[-1]) > 0:
        kwh, scale = total.capacity * monthly[-1], Scale.of(total.capacity * np.nanmax([0, *year.ac]))
        bar_chart(report, _BY_MONTH, MONTH_NAMES, kwh, "", size=_WIDE, scale=scale)
    whole = [year.ghi, year.poa_unshaded, year.poa_global, year.ac]
    figures = np.hstack([monthly[:, months], whole])
    names = [*(MONTH_NAMES[month] for month in months), Message("All")]
    _period_table(report, Message("Month"), names, figures, total.capacity)


def add_years(report: Report, total: Production, years: Years) -> None:
    months = total.energy.months
    figures = np.array([*map(years.sums, (months.ghi, months.poa_unshaded, months.poa_global, months.ac))])
    known = np.isfinite(figures[-1])
    if len(known) < 2 or not known.any():
        return
    report.heading(Message("Year by year"))
    caption = Message("Energy at the meter in the weather of each year, with new modules.")
    labels = [name[:7] for name in years.names]
    levels = {f"P{level}": total.exceeded(level) for level in (50, 90)} if total.chances else None
    bar_chart(report, caption, labels, total.capacity * figures[-1], "", size=_WIDE, levels=levels)
    figures = np.column_stack([figures, figures[:, known].mean(axis=1)])
    _period_table(report, Message("Year"), [*years.names, Message("Mean")], figures, total.capacity)
    if not known.all():
        report.note(Message("A year with a dash has too many gaps, and is left out of P50 and P90."))


def add_ageing(report: Report, capacity: float, chances: Exceedance, rate: float) -> None:
    """`rate` is the share of the first year's energy that each further year loses."""
    left = np.maximum(1 - rate * np.arange(_WORKING_YEARS[-1]), 0)
    scale = Scale.of(capacity * chances.p50)
    columns: Titles = [
        Message("Year of operation"),
        *(ReportColumn(str(year), scale.digits, factor=scale.factor) for year in _WORKING_YEARS),
        ReportColumn(Message("All {count}", count=len(left)), 0, factor=scale.factor),
    ]
    rows = [
        [
            Message("{quantity} ({unit})", quantity=f"P{level}", unit=scale.unit),
            *(capacity * chances.at(level) * left[year - 1] for year in _WORKING_YEARS),
            capacity * chances.at(level, len(left)) * left.sum(),
        ]
        for level in (50, 90)
    ]
    report.section(Message("As the modules age"), columns, rows)
    report.note(
        Message(
            "Each year is assumed to lose {rate:.2%} of the first year's energy. Good and bad years even "
            "out, so the P90 of all years is more than the sum of theirs.",
            rate=rate,
        )
    )


def add_site(
    report: Report, one: SiteYield, ground: Optional[Ground], calendar: Calendar, alone: bool
) -> None:
    """A site that is `alone` has had its facts and figures already. Without a DEM there is no `ground`."""
    report.heading(Message("Terrain and horizon") if alone else site_title(one.view.site.name))
    if not alone:
        report.facts(one.facts)
        add_losses(report, one.production)
    if ground:
        _location_map(report, one, ground, (6.0, 4.0) if alone else (4.6, 4.2))
    if not alone and np.nansum(kwh := one.production.capacity * _monthly(one.production, calendar)[-1]) > 0:
        bar_chart(report, _BY_MONTH, list(map(str, MONTHS)), kwh, Message("Month"))
    sun_path_chart(report, one.view, one.place, calendar.zone, calendar.year)
    if one.outline and ground:
        report.note(Message("That is the horizon at the dot. The yield counts the shade all over the plant."))


def _location_map(report: Report, one: SiteYield, ground: Ground, size: tuple[float, float]) -> None:
    site, grid = one.view.site, ground.grid
    window = site.cell.grown(_MAP_CELLS)
    if one.outline:
        window = one.outline.window.grown(max(*one.outline.window.shape, 30) // 2)
    if (window := window & grid.window).size > _MOST_READ:
        return
    step = -(-max(window.shape) // _MOST_DRAWN)
    heights = ground.heights(window.grown(step))[::step, ::step]
    jacobian, inner = grid.jacobian(np.array(site.row), np.array(site.col)), heights[1:-1, 1:-1]
    normals = horn_normals(heights, step * jacobian[..., None, None])
    shade = np.where(np.isnan(inner), np.nan, (normals_of(45, 315)[:, None, None] * normals).sum(axis=0))

    def metres(rows: Array, cols: Array) -> Array:
        return np.einsum("ab,b...->a...", jacobian, np.array([cols - site.col, rows - site.row]))

    sides = [
        first + step * (np.arange(count + 1) - 0.5)
        for first, count in zip((window.row, window.col), inner.shape)
    ]
    east, north = metres(*np.meshgrid(*sides, indexing="ij"))

    def draw(axes: Any) -> None:
        axes.grid(False)
        axes.pcolormesh(east, north, shade, cmap="gray", vmin=-0.3, vmax=1.05)
        if np.nanmax(heights) - np.nanmin(heights) > 1:
            mesh = axes.pcolormesh(east, north, inner, cmap="YlGn_r", alpha=0.35, linewidth=0)
            axes.figure.colorbar(mesh, ax=axes, label=report.text(Message("Elevation (m)")), shrink=0.75)
        for ring in (ring for part in one.outline.parts for ring in part) if one.outline else ():
            axes.plot(*metres(*ring.T), color=COLOURS[3], linewidth=1.5)
        axes.plot(0, 0, "o", color=COLOURS[3], mec="white", markersize=9)
        axes.set_aspect("equal")

    caption = Message("The site and its surroundings.")
    add_chart(report, caption, draw, Message("East (m)"), Message("North (m)"), size)
