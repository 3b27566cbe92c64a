"""The order of the yield report, and what it says of each plant."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from ...core.base.messages import Message, Text
from ...core.pv.exceedance import Years
from ...core.pv.plant import Plant
from ...core.pv.system import Mount
from ...core.sites.viewpoint import Viewpoint
from ...reports import yields
from ...reports.amounts import amount, grouped
from ...reports.page import Report
from ...reports.sites import OPEN_GROUND, Calendar, place_fact, sky_name
from ...reports.yields import Production, SiteYield
from ..base.run import Run
from ..inputs.plants import Plot, SampledPlants
from ..inputs.sites import MOST_DETAILED, PlacedSites
from ..inputs.sky import skies

_Facts = list[tuple[Text, Text]]


def yield_report(
    run: Run,
    plant: Plant,
    sites: PlacedSites,
    sampled: SampledPlants,
    found: Mapping[int, Production],
    total: Production,
    ageing: float,
) -> Report:
    weather, each = plant.weather.weather, [_site(plant, sampled, row, one) for row, one in found.items()]
    alone, name = len(each) == 1, each[0].view.site.name
    named = alone and any(map(str.isalpha, name))
    report = Report(Message("PV yield: {name}", name=name) if named else Message("PV yield"), run)
    yields.add_answer(report, total, yields.period_name(skies.mean_year(run, weather)))
    sky: _Facts = [(Message("Sky"), sky_name(weather.sky)), (Message("Period"), run.covered)]
    sky += [OPEN_GROUND] * sites.is_open
    report.facts([*(each[0].facts if alone else ()), *_system_facts(plant, total.capacity), *sky])
    if total.chances:
        yields.add_chances(report, total.capacity, total.chances)
        if not weather.sky.span:
            report.note(Message("Lenders usually ask for ten or more real years of the site's own sky."))
    if not alone:
        yields.add_yields(report, each, total)
    report.heading(Message("Gains and losses, step by step"))
    yields.add_losses(report, total)
    report.note(Message("The performance ratio is the yield over the light on the fronts, without shade."))
    if not np.isclose(total.specific_yield, total.energy.year.ac[0], rtol=5e-4, equal_nan=True):
        report.note(
            Message("Steps and months are those of the whole period, and P50 counts only whole years.")
        )
    calendar = Calendar(plant.weather.month_edges, np.empty(0), weather.zone)
    yields.add_months(report, total, calendar)
    if weather.sky.span:
        yields.add_years(report, total, Years.of(calendar.months, weather.zone))
    if total.chances and ageing:
        yields.add_ageing(report, total.capacity, total.chances, ageing)
    if len(each) > MOST_DETAILED:
        report.paragraph(Message("Charts follow for the first {count} sites.", count=MOST_DETAILED))
    for number, one in enumerate(each[:MOST_DETAILED]):
        run.progress(0.8 + 0.2 * number / len(each[:MOST_DETAILED]))
        yields.add_site(report, one, None if sites.is_open else sites.land.ground, calendar, alone)
    return report


def _site(plant: Plant, sampled: SampledPlants, row: int, production: Production) -> SiteYield:
    part, plot = sampled.parts[row], sampled.plots.get(row)
    views, places = sampled.survey.views[part], sampled.survey.places[part]
    cells = np.array([(view.site.row, view.site.col) for view in views])
    middle = int(np.square(cells - cells.mean(axis=0)).sum(axis=1).argmin())
    view, place = views[middle], (float(places.longitude[middle]), float(places.latitude[middle]))
    varies = len({(one.site.tilt, one.site.azimuth) for one in views}) > 1
    facts = [place_fact(view, *place), *(_land_facts(plot) if plot else ())]
    facts.append((Message("Mount"), _mount(plant, view, varies)))
    return SiteYield(view, place, facts, production, plot.footprint if plot else None)


def _land_facts(plot: Plot) -> _Facts:
    area: Text = f"{grouped(plot.area / 1e4, 1)} ha" if plot.area >= 1e5 else f"{grouped(plot.area)} m²"
    if plot.usable < 1:
        area = Message("{area}, of which {share:.1%} is level enough", area=area, share=plot.usable)
    if np.isfinite(plot.slope):
        area = Message("{area}; mean slope {slope:.1f}°", area=area, slope=plot.slope)
    return [(Message("Land"), area)]


def _mount(plant: Plant, view: Viewpoint, varies: bool) -> Text:
    site, mount = view.site, plant.system.mount
    if mount == Mount.TRACKER:
        return Message(
            "single-axis trackers along azimuth {azimuth:.0f}°, turning ±{limit:g}° with backtracking",
            azimuth=site.azimuth,
            limit=plant.layout.limit,
        )
    plane = Message("tilt {tilt:.0f}°, azimuth {azimuth:.0f}°", tilt=site.tilt, azimuth=site.azimuth)
    plane = Message("the surface's own slope") if varies else plane
    return (
        Message("flush: {plane}", plane=plane)
        if mount == Mount.FLUSH
        else Message("racks: {plane}", plane=plane)
    )


def _system_facts(plant: Plant, capacity: float) -> _Facts:
    system, size = plant.system, amount(capacity, "kWp")
    modules: Text = size
    if system.bifaciality:
        modules = Message("{size}, with a bifaciality of {share:g}", size=size, share=system.bifaciality)
    cover: Text = Message("not given, so no shade between rows is counted")
    if plant.layout.gcr:
        cover = f"{plant.layout.gcr:g}"
    rows: _Facts = [] if system.mount == Mount.FLUSH else [(Message("Ground cover ratio"), cover)]
    inverters = amount(capacity / system.dc_ac_ratio, "kW")
    return [*rows, (Message("PV capacity"), modules), (Message("Inverters"), inverters)]
