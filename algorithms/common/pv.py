"""The parameters of a PV system, and what its model must tell the user."""

from __future__ import annotations

from ...core.planes.transposition import SkyModel
from ...core.pv.conditions import PvWeather, is_smooth
from ...core.pv.system import Mount, PvSystem
from ...core.radiation.plan import Weather
from ...core.units import DAY
from . import parameters as p
from .run import Run
from .translation import tr

_NOTABLE_GAPS = 0.01


def mount() -> p.Parameter:
    """Read as `Mount`."""
    return p.choice(
        "MOUNT",
        tr("Mount"),
        tr(
            "Flush modules run hotter. A tracker's axis follows the ground along AZIMUTH, and it takes no "
            "TILT."
        ),
        [tr("Open rack"), tr("Flush with a roof"), tr("Single-axis tracker with backtracking")],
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
            tr("Installed nominal cell temperature (°C)"),
            tr("At 800 W/m², in air of 20 °C and 1 m/s. Blank: 43.5 on racks and trackers, 59.6 when flush."),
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
            tr("The daytime mean, used where there is none from WEATHER."),
            PvWeather.air,
            (-60, 60),
        ),
        p.number(
            "WIND_SPEED",
            tr("Wind speed (m/s)"),
            tr("At 10 m, used where there is none from WEATHER."),
            PvWeather.wind,
            (0, 40),
        ),
    ]


def read_system(run: Run, mount: Mount) -> PvSystem:
    return PvSystem(
        mount,
        run.number("TEMPERATURE_COEFFICIENT") / 100,
        run.number("LOSSES") / 100,
        run.number("INVERTER_EFFICIENCY") / 100,
        run.number("DC_AC_RATIO"),
        run.number("GLASS_INDEX"),
        run.optional_number("NOCT"),
    )


def read_pv_weather(run: Run, weather: Weather) -> PvWeather:
    """Warns of all that the sky leaves to be assumed."""
    model = run.optional_choice("SKY_MODEL", SkyModel) or SkyModel.HAY_DAVIES
    found = PvWeather(weather, model, run.number("AIR_TEMPERATURE"), run.number("WIND_SPEED"))
    no_air, no_wind = found.shares_without_air()
    if no_air > _NOTABLE_GAPS:
        run.warn(
            "The sky has no air temperature for {share:.0%} of the time, so {value:g} °C is assumed; set "
            "AIR_TEMPERATURE, or give a WEATHER file that has it. 10 °C change the yield by about 4%.",
            share=no_air,
            value=found.air,
        )
    if no_wind > _NOTABLE_GAPS:
        run.warn(
            "The sky has no wind speed for {share:.0%} of the time, so {value:g} m/s is assumed; set "
            "WIND_SPEED, or give a WEATHER file that has it.",
            share=no_wind,
            value=found.wind,
        )
    if is_smooth(weather.sky):
        run.warn(
            "The sky is not hourly, and its means hide the peaks that cause clipping and heat. Both are "
            "estimated by parting each step into sunny and cloudy spells; an hourly sky gives the real ones."
        )
    if weather.sky.step > DAY / 2 and no_air < 1:
        run.warn(
            "The air temperature is a mean over day and night, so the cells are a few degrees too cool and "
            "the yield 1–2% too high; give an hourly WEATHER file."
        )
    return found
