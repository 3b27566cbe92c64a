"""The parameters of a PV system, and what its model must tell the user."""

from __future__ import annotations

from ...core.atmosphere.sampling import Places
from ...core.atmosphere.temperature import monthly_temperature
from ...core.base.messages import InputError
from ...core.planes.transposition import SkyModel
from ...core.pv.conditions import PvWeather, is_smooth
from ...core.pv.plant import STEEPEST_FOR_TRACKERS, RowLayout
from ...core.pv.system import USUAL_COVER, Mount, PvSystem
from ...core.radiation.plan import Weather
from ...core.sky.diurnal import without_profile
from ..base import parameters as p
from ..base.run import Run
from ..base.translation import tr
from ..base.values import is_default
from .sky.air import credit_temperature

STEEPEST = {Mount.OPEN_RACK: 90.0, Mount.FLUSH: 60.0, Mount.TRACKER: STEEPEST_FOR_TRACKERS}
"""Degrees of ground beyond which a plant has no modules."""

_NOTABLE_GAPS = 0.01
_WEATHER = ("AIR_TEMPERATURE", "WIND_SPEED")
_LEAST_TEMPERATURE_COEFFICIENT = 0.05
"""%/K. Every kind of module loses several times this."""


def mount() -> p.Parameter:
    """Read as `Mount`."""
    return p.choice(
        "MOUNT",
        tr("Mount"),
        tr(
            "Flush modules run a little hotter. A tracker's axis follows the ground along AZIMUTH, and it "
            "takes no TILT."
        ),
        [tr("Open rack"), tr("Flush with a roof"), tr("Single-axis tracker with backtracking")],
    )


def layout_parameters() -> list[p.Parameter]:
    """What `read_layout` reads."""
    return [
        p.number(
            "GROUND_COVER",
            tr("Ground cover ratio (0–1)"),
            tr(
                "A row's width over the rows' spacing, or a polygon's share under flush modules. "
                "Blank: for polygons and bifacial modules, 0.4 on racks, 0.35 on trackers and 0.7 "
                "when flush; other rows do not shade each other, and backtrack as for 0.35."
            ),
            limits=(0.01, 1),
        ),
        p.number(
            "MAX_ROTATION",
            tr("A tracker's greatest rotation (°)"),
            tr("Each way."),
            RowLayout.limit,
            (0, 90),
        ),
    ]


def efficiency() -> p.Parameter:
    return p.number(
        "EFFICIENCY",
        tr("Module efficiency (0–1)"),
        tr("For the capacity of polygons. 0.2 is 200 Wp per m² of panel."),
        0.2,
        (0.001, 1),
    )


def system_parameters() -> list[p.Parameter]:
    """For Advanced: all that `read_system` and `read_pv_weather` read."""
    return [
        p.number(
            "LOSSES",
            tr("System losses (%)"),
            tr("Soiling, mismatch, wiring, early ageing and outages, taken from the DC power."),
            round(100 * PvSystem.losses, 6),
            (0, 99),
        ),
        p.number(
            "TEMPERATURE_COEFFICIENT",
            tr("Temperature coefficient of power (%/K)"),
            tr("From the module's data sheet."),
            round(100 * PvSystem.temperature_coefficient, 6),
            (-2, 0),
        ),
        p.number(
            "NOCT",
            tr("Nominal operating cell temperature (°C)"),
            tr("As on a data sheet, with 4 more if flush. Blank: 45 on racks and trackers, 49 when flush."),
            limits=(20, 100),
        ),
        p.number(
            "GLASS_INDEX",
            tr("Refractive index of the glass"),
            tr("Sets how much of a slanting beam is reflected. About 1.3 for coated glass; 1 for no loss."),
            PvSystem.glass_index,
            (1, 3),
        ),
        p.number(
            "INVERTER_EFFICIENCY",
            tr("Inverter efficiency (%)"),
            tr("At full load. It falls in weak light."),
            round(100 * PvSystem.inverter_efficiency, 6),
            (50, 100),
        ),
        p.number(
            "DC_AC_RATIO",
            tr("DC/AC ratio"),
            tr("The modules' kWp over the inverter's kW. Power above the inverter's is clipped."),
            PvSystem.dc_ac_ratio,
            (0.1, 5),
        ),
        p.number(
            "AIR_TEMPERATURE",
            tr("Air temperature (°C)"),
            tr("The daytime mean, where WEATHER has none. Blank: the built-in climate's, hour by hour."),
            limits=(-60, 60),
        ),
        p.number(
            "WIND_SPEED",
            tr("Wind speed (m/s)"),
            tr("At 10 m, used where there is none from WEATHER."),
            PvWeather.wind,
            (0, 40),
        ),
    ]


def changed_settings(run: Run) -> list[str]:
    """Those of the system itself that are not at their defaults."""
    return [
        one.name()
        for one in system_parameters()
        if one.name() not in _WEATHER
        and run.given(one.name())
        and run.number(one.name()) != one.defaultValue()
    ]


def per_cent(run: Run, name: str, least: float = 1.0) -> float:
    """As a share. Other parameters run from 0 to 1, so a size below `least` was meant as a share too."""
    value = run.number(name)
    if 0 < abs(value) < least:
        raise InputError(
            "{name} is in per cent, and {value:g}% is too little to be real; give {meant:g} for {meant:g}%, "
            "or 0 for none.",
            name=name,
            value=value,
            meant=100 * value,
        )
    return value / 100


def read_system(run: Run, mount: Mount) -> PvSystem:
    run.info("The model is PVWatts (Dobos, 2014), with the cell temperature of its version 8.")
    return PvSystem(
        mount,
        per_cent(run, "TEMPERATURE_COEFFICIENT", _LEAST_TEMPERATURE_COEFFICIENT),
        per_cent(run, "LOSSES"),
        per_cent(run, "INVERTER_EFFICIENCY"),
        run.number("DC_AC_RATIO"),
        run.number("GLASS_INDEX"),
        run.optional_number("NOCT"),
        run.optional_number("BIFACIALITY") or 0.0,
    )


def is_set(run: Run, name: str) -> bool:
    return not is_default(run.algorithm.parameterDefinition(name), run.parameters.get(name))


def read_layout(run: Run, system: PvSystem, as_plant: bool) -> tuple[RowLayout, float]:
    """And the share of a plant's ground that modules cover."""
    mount, given = system.mount, run.optional_number("GROUND_COVER")
    cover = given or USUAL_COVER[mount]
    if mount != Mount.TRACKER and is_set(run, "MAX_ROTATION"):
        raise InputError("MAX_ROTATION is for trackers; leave it as it was, or change MOUNT.")
    if mount == Mount.FLUSH:
        if given is not None and not as_plant:
            raise InputError(
                "GROUND_COVER is for rows, and flush modules have none; leave it blank, or change MOUNT."
            )
        if system.bifaciality:
            raise InputError("BIFACIALITY is for open backs, and flush modules have none; change MOUNT.")
        if as_plant:
            run.info("Flush modules cover {cover:.0%} of each polygon.", cover=cover)
        return RowLayout(), cover
    in_rows = given is not None or as_plant or bool(system.bifaciality)
    if system.bifaciality:
        run.info("The light on the backs is that of infinite sheds (Mikofski et al., 2019).")
    if mount == Mount.TRACKER:
        run.info("Trackers backtrack for a ground cover ratio of {cover:g}.", cover=cover)
        return RowLayout(cover if in_rows else None, run.number("MAX_ROTATION")), cover
    if in_rows and given is None:
        run.info("Rows shade each other, at an assumed ground cover ratio of {cover:g}.", cover=cover)
    return RowLayout(cover if in_rows else None), cover


def read_pv_weather(run: Run, weather: Weather, places: Places) -> PvWeather:
    """Says what the sky leaves to be assumed at these places, and how much that matters."""
    model = run.optional_choice("SKY_MODEL", SkyModel) or SkyModel.HAY_DAVIES
    found = PvWeather(weather, model, run.optional_number("AIR_TEMPERATURE"), run.number("WIND_SPEED"))
    no_air, no_wind = found.shares_without_air()
    run.asked -= {name for name, missing in zip(_WEATHER, (no_air, no_wind)) if not missing}
    if no_air > _NOTABLE_GAPS and found.air is not None:
        run.info("Where the sky gives no temperature, the air is taken as {value:g} °C.", value=found.air)
    elif no_air > _NOTABLE_GAPS and len(places):
        months = monthly_temperature(places).mean(axis=1)
        run.info(
            "Where the sky gives no temperature, the air is the built-in climate's, whose months run from "
            "{low:.0f} to {high:.0f} °C here. Nine months in ten are within 2 °C, or 0.7% of the yield.",
            low=months.min(),
            high=months.max(),
        )
        credit_temperature(run)
    if no_wind > _NOTABLE_GAPS:
        run.info(
            "Where the sky gives no wind, it is taken as {value:g} m/s; 1 m/s changes the yield by about 1%.",
            value=found.wind,
        )
    if is_smooth(weather.sky):
        run.info("The sky is not hourly, so heat and clipping are estimated from sunny and cloudy spells.")
    if no_air < 1 and not without_profile(weather.sky).tells_time_of_day:
        run.info("The sky's temperatures are means over day and night, so the course of the day is added.")
    return found
