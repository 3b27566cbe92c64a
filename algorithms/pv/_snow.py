"""The parameters of snow on the modules, and what a run says of it."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Optional

import numpy as np

from ...core.atmosphere.snow import ALL_MONTHS, SnowBelt, snow_cover
from ...core.atmosphere.temperature import monthly_temperature
from ...core.base.arrays import Array
from ...core.base.messages import InputError, Message
from ...core.base.units import DAY
from ...core.pv.plant import Plant
from ...core.pv.snow import USUAL_FALL, Snow
from ...core.pv.system import Mount
from ...files.tables.typed import typed_numbers
from ...reports.sites import Calendar
from ...reports.yields import Production
from ..base import parameters as p
from ..base.run import Run
from ..base.translation import tr
from ..inputs import pv
from ..inputs.plants import SampledPlants
from ..inputs.sky.air import credit_temperature

_MOST_SNOW = 1000
_METRE = 100.0
_NOTABLE_LOSS, _WORRYING_SHARE = 0.01, 0.1
"""Modules shed snow sooner than the ground, so below the second the loss hides in a sky's own error."""


def parameters() -> list[p.Parameter]:
    return [
        p.text(
            "SNOWFALL",
            tr("Snowfall (cm a month)"),
            tr(
                "Twelve depths of fresh snow, January to December, from a weather station's normals. Blank: "
                "no loss to snow is counted."
            ),
        ),
        p.text(
            "SNOW_DAYS",
            tr("Days with snowfall"),
            tr("Twelve counts of days with over 2.5 cm. Blank: one for each 10 cm."),
        ),
        p.number(
            "HUMIDITY",
            tr("Relative humidity in winter (%)"),
            tr("Snow stays longer on the modules in damp air."),
            100 * Snow.humidity,
            (0, 100),
        ),
        p.number("ROW_WIDTH", tr("Width of a row (m)"), tr("Down which snow slides."), Snow.width, (0.1, 50)),
        p.number(
            "CLEARANCE",
            tr("Clearance below the modules (m)"),
            tr("From their lower edge to where the snow piles up."),
            Snow.clearance,
            (0, 50),
        ),
    ]


def read(run: Run) -> Optional[Snow]:
    if not run.given("SNOWFALL"):
        if run.given("SNOW_DAYS"):
            raise InputError(
                "{name} needs {needed}; give that, or leave it blank.", name="SNOW_DAYS", needed="SNOWFALL"
            )
        return None
    days = _months(run, "SNOW_DAYS", 31) if run.given("SNOW_DAYS") else None
    sizes = run.number("ROW_WIDTH"), run.number("CLEARANCE")
    snow = Snow(_months(run, "SNOWFALL", _MOST_SNOW), days, pv.per_cent(run, "HUMIDITY", 1.01), *sizes)
    run.info(
        "The loss to snow is that of Townsend and Powers (2011), for {total:g} cm of snowfall in every year.",
        total=snow.snowfall.sum(),
    )
    if days is None:
        run.info("Each day with snow is assumed to bring {depth:g} cm.", depth=USUAL_FALL)
    credit_temperature(run)
    return snow


def _months(run: Run, name: str, most: float) -> Array:
    numbers = np.array([number for _, number in typed_numbers(name, run.text(name), run, 12)])
    if len(numbers) != 12 or not ((numbers >= 0) & (numbers <= most)).all():
        raise InputError(
            "{name} is not twelve numbers from 0 to {most}; give one for each month, January to December.",
            name=name,
            most=most,
        )
    return numbers


def tell(run: Run, plant: Plant, sampled: SampledPlants, found: Mapping[int, Production]) -> None:
    """Without SNOWFALL, say how much snow could take. It is a warning only where much energy is at stake."""
    if plant.snow:
        if plant.system.mount == Mount.TRACKER:
            run.info("The model of snow was not validated on trackers; it takes their steepest position.")
        return
    firsts = np.array([part.start for part in sampled.parts.values()])
    places = sampled.survey.places[firsts]
    covers = snow_cover(np.nan_to_num(places.elevation), *SnowBelt.at(places, ALL_MONTHS))
    worst = int(covers.sum(axis=0).argmax())
    cover, months = covers[:, worst], list(found.values())[worst].energy.months
    ac = np.nan_to_num(months.ac)
    if not (cover.any() and ac.any()):
        return
    calendar = Calendar(plant.weather.month_edges, np.empty(0), plant.weather.weather.zone)
    # The mean W/m² of each month, as the kWh/m² of thirty days.
    poa = np.nan_to_num(months.poa_global) * 30 * DAY / np.diff(calendar.months)
    tracks = plant.system.mount == Mount.TRACKER
    tilt = plant.layout.limit if tracks else sampled.survey.views[firsts[worst]].site.tilt
    air = monthly_temperature(places[worst : worst + 1])[calendar.month_numbers, 0]
    losses = Snow(_METRE * cover / cover.sum()).loss(calendar.month_numbers, tilt, tracks, air, poa)
    share, loss = np.average([cover[calendar.month_numbers], losses], 1, ac)
    if min(share, loss) >= _NOTABLE_LOSS:
        told = Message(
            "No loss to snow is counted, though it usually lies here on days that bring {share:.0%} of the "
            "energy. Each metre that falls in a year would take about {loss:.0%}; give SNOWFALL.",
            share=share,
            loss=loss,
        )
        (run.warn if share > _WORRYING_SHARE else run.info)(told.template, **told.values)
