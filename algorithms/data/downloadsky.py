from __future__ import annotations

from datetime import date, timedelta, timezone
from enum import IntEnum
from typing import Union

import numpy as np

from ...core.base.messages import InputError, phrase, unwritable
from ...core.base.units import DAY, RadiationUnit
from ...core.raster.stack import OPEN_HORIZONTAL
from ...core.sky.provenance import Provenance
from ...core.time.clocks import days_between
from ...files.downloads import power, pvgis
from ...files.downloads.power import PowerOrder, Step
from ...files.downloads.pvgis import PvgisOrder
from ...files.downloads.services import POWER, PVGIS
from ...files.downloads.sky import DownloadedSky
from ...files.output.writer import Contents
from ..base import parameters as p
from ..base import shared
from ..base.algorithm import Algorithm
from ..base.network import fetcher_for
from ..base.run import Run
from ..base.translation import tr
from ..inputs.download_parameters import UNTRIED, area_parameter, read_area


class SkySource(IntEnum):
    POWER_MONTHS = 0
    POWER_DAYS = 1
    POWER_HOURS = 2
    PVGIS_YEAR = 3


_STEPS = {
    SkySource.POWER_MONTHS: Step.MONTHS,
    SkySource.POWER_DAYS: Step.DAYS,
    SkySource.POWER_HOURS: Step.HOURS,
}


class DownloadSky(Algorithm):
    title = phrase("Download radiation and weather (a sky)")
    keywords = "nasa, power, pvgis, tmy, typical year, weather, climate, ghi, clouds, fetch, internet"
    help = (
        phrase(
            "Downloads the radiation on open, level ground for any place, without an account. The stack "
            "serves as GHI in the other algorithms. The weather file, for the centre of the extent, serves "
            "as WEATHER, and also holds air temperature and wind."
        ),
        phrase(
            "NASA POWER has cells of 1° for the whole globe: the mean months since 2001, or real months "
            "and days from 1984, and hours from 2001. PVGIS has a typical year of hours for a point on land, "
            "which is fetched without its own horizon; its stack holds only the twelve months."
        ),
        UNTRIED,
    )

    def parameters(self) -> list[p.Parameter]:
        stack = p.raster_output("OUTPUT", tr("Sky stack"), tr("Global radiation, to give as GHI."), True)
        stack.setCreateByDefault(True)
        weather = p.report_output("WEATHER", tr("Weather file"), tr("For the centre, to give as WEATHER."))
        weather.setFileFilter("CSV (*.csv)")
        return [
            area_parameter(tr("The area that you want to map, or a point.")),
            p.choice(
                "SOURCE",
                tr("Source"),
                tr("Mean months suit a typical map, and PVGIS's hours suit panels and facades."),
                [
                    tr("NASA POWER: mean months, or the months of the dates"),
                    tr("NASA POWER: days"),
                    tr("NASA POWER: hours"),
                    tr("PVGIS: typical year"),
                ],
            ),
            *shared.period(tr("Blank: a typical year, or for days and hours the last calendar year.")),
            stack,
            weather,
        ]

    def execute(self, run: Run) -> None:
        order = _read_order(run)
        service, credit = (PVGIS, pvgis.CREDIT) if isinstance(order, PvgisOrder) else (POWER, power.CREDIT)
        stack, weather = run.outputs.wanted("OUTPUT"), run.outputs.optional_file("WEATHER")
        if not stack and weather is None:
            raise InputError("No output is asked for; give OUTPUT or WEATHER a file name.")
        share = 1.0 if weather is None else 0.8 * stack
        with fetcher_for(service, run) as fetcher:
            if stack:
                run.outputs.reserve("OUTPUT")
                _write_stack(run, order.sky(fetcher, run.part(0, share)), credit)
            if weather is not None:
                text = order.weather(fetcher, run.part(share, 1))
                try:
                    weather.write_text(text, encoding="utf-8")
                except OSError as error:
                    raise unwritable(weather.name, error) from None
        run.info("Credit: {credit}", credit=credit)


def _read_order(run: Run) -> Union[PowerOrder, PvgisOrder]:
    area, source, today = read_area(run), run.choice("SOURCE", SkySource), date.today()
    dated = run.given("START") or run.given("END")
    if source == SkySource.PVGIS_YEAR:
        if dated:
            raise InputError("PVGIS's year is a typical one, without dates; leave START and END blank.")
        return PvgisOrder(area)
    step = Step.MEAN_MONTHS if source == SkySource.POWER_MONTHS and not dated else _STEPS[source]
    # A lone date reaches to the other end of its year.
    given = {name: run.date(name) for name in ("START", "END") if run.given(name)}
    year = next(iter(given.values())).year if given else today.year - 1
    first, last = given.get("START", date(year, 1, 1)), given.get("END", date(year, 12, 31))
    days_between(first, last, timezone.utc)
    if first < step.first_day or first > today:
        raise InputError(
            "This SOURCE runs from {first} to about a week ago; change START and END.", first=step.first_day
        )
    # Tomorrow is never published, so an order that reaches it always says where the data end.
    return PowerOrder(area, step, first, min(last, today + timedelta(days=1)))


def _write_stack(run: Run, sky: DownloadedSky, credit: str) -> None:
    seconds = sky.times.seconds
    unit = RadiationUnit.WATT if seconds[0] < DAY else RadiationUnit.KWH_PER_DAY
    if np.isnan(sky.ghi).any():
        run.warn(
            "The provider lacks some values, which are left blank ({share:.1%}).",
            share=np.isnan(sky.ghi).mean(),
        )
    metadata = {"SKY": "grid", "SURFACE": OPEN_HORIZONTAL, **Provenance((credit,)).metadata}
    writer = run.outputs.raster(
        "OUTPUT", sky.grid, Contents("ghi", unit.symbol, tr("Sky"), sky.times, metadata)
    )
    writer.write(sky.ghi / unit.watts(seconds)[:, None, None])
