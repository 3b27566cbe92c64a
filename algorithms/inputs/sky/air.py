"""MODEL, and the aerosol, water and ground albedo of a clear sky."""

from __future__ import annotations

from dataclasses import replace
from typing import Optional

import numpy as np

from ....core.atmosphere.fields import (
    DEFAULT_ALBEDO,
    DEFAULT_AOD,
    DEFAULT_WATER,
    PAPERS_ALBEDO,
    AirColumn,
    Field,
    TaiwanAerosol,
    Uniform,
)
from ....core.atmosphere.sampling import Places
from ....core.atmosphere.sdem import in_taiwan
from ....core.atmosphere.snow import ALL_MONTHS, SNOW_ALBEDO, SnowBelt, SnowyGround
from ....core.atmosphere.temperature import CREDITS
from ....core.base.messages import Feedback, InputError, Message
from ....core.base.units import UnitKind, parse_unit
from ....core.radiation.snow import SnowWithoutDem, built_in_heights
from ....core.raster.air_layer import AirLayer
from ....core.series.grids.quantities import QUANTITIES
from ....core.sky.clear import ClearSky, RadiationModel
from ....core.sky.provenance import Provenance
from ....files.raster.crs import WGS84, transform
from ....files.raster.grid import Grid
from ...base.air_parameters import MAX_AOD, MAX_WATER
from ...base.run import Run

_PEAKS = (300.0, 1500.0)
"""Metres by which a DEM may rise above the built-in means over 9 km, in plains and in high mountains."""
_LAYERS = {
    "AOD_LAYER": ("aod500", 2 * MAX_AOD, Message("aerosol optical depth at 500 nm")),
    "WATER_LAYER": ("precipitable_water", MAX_WATER, Message("precipitable water in cm")),
    "ALBEDO_LAYER": ("ground_albedo", 1.0, Message("ground albedo from 0 to 1")),
}


def read_clear_sky(
    run: Run, grid: Grid, model: Optional[RadiationModel] = None, makes_the_light: bool = True
) -> ClearSky:
    """The clear sky over a grid, by default of MODEL. A parameter that the algorithm lacks is blank.

    Beside a measured sky it only weighs gaps, and the defaults of its air are not worth a line in the log.
    """
    if model is None:
        model = run.optional_choice("MODEL", RadiationModel) or RadiationModel.HELIOSAT
    log = run if makes_the_light else Feedback()
    aod500 = _layer_over(run, grid, "AOD_LAYER", _aerosol(run, grid, model, log))
    if model == RadiationModel.SDEM:
        water = None
        if run.given("WATER") or run.given("WATER_LAYER"):
            raise InputError(
                "SDEM has no term for water vapour; clear WATER and WATER_LAYER, or change MODEL."
            )
    else:
        water = _layer_over(run, grid, "WATER_LAYER", _water(run, log))
    return ClearSky(model, aod500, water, read_albedo(run, grid, model))


def read_albedo(run: Run, grid: Grid, model: RadiationModel = RadiationModel.HELIOSAT) -> Field:
    """The usual snow is only for those who say nothing of the ground, and not for the papers' models."""
    if model != RadiationModel.HELIOSAT or run.given("ALBEDO") or run.given("ALBEDO_LAYER"):
        return _layer_over(run, grid, "ALBEDO_LAYER", _albedo(run, model))
    longitude, latitude = map(np.ravel, transform(*grid.extent.points(65), grid.crs, WGS84))
    places = Places(longitude, latitude, np.zeros(len(longitude)))[np.isfinite(longitude + latitude)]
    places = replace(places, elevation=built_in_heights(places))
    if run.given("DEM"):
        tell_of_snow(run, replace(places, elevation=places.elevation + np.clip(places.elevation, *_PEAKS)))
        return SnowyGround()
    if not tell_of_snow(run, places):
        return Uniform(DEFAULT_ALBEDO)
    run.info("Without a DEM, the snow is that of the built-in heights, which are means over 9 km.")
    return SnowWithoutDem()


def tell_of_snow(run: Run, places: Places) -> bool:
    """Log the default albedo. Gives whether snow is usual at the places."""
    lowest = SnowBelt.at(places, ALL_MONTHS).lowest.min(axis=0)
    snowy = lowest < places.elevation
    if not snowy.any():
        run.info("Ground albedo: {value}.", value=DEFAULT_ALBEDO)
        return False
    run.info(
        "Ground albedo: {value}, rising to {snow} with the snow that is usual in each month and at each "
        "height. Here it may lie above {height:,.0f} m. ALBEDO replaces both.",
        value=DEFAULT_ALBEDO,
        snow=SNOW_ALBEDO,
        height=max(0, round(float(lowest[snowy].min()), -2)),
    )
    credit_temperature(run)
    return True


def credit_temperature(run: Run) -> None:
    """For results that rest on the built-in temperature or its snow."""
    for credit in CREDITS:
        if credit not in run.outputs.provenance.credits:
            run.info("Credit: {credit}", credit=credit)
    run.outputs.draw_on(Provenance(CREDITS))


def touches_taiwan(grid: Grid) -> tuple[bool, bool]:
    """Whether any of a grid lies in SDEM's aerosol zones, and whether all of it does."""
    inside = in_taiwan(*transform(*grid.extent.points(65), grid.crs, WGS84))
    return bool(inside.any()), bool(inside.all())


def _aerosol(run: Run, grid: Grid, model: RadiationModel, log: Feedback) -> Field:
    if run.given("AOD"):
        return AirColumn(run.number("AOD"))
    if model != RadiationModel.HELIOSAT and touches_taiwan(grid)[0]:
        log.info("Aerosol optical depth where no layer gives it: SDEM's zones of Taiwan.")
        return TaiwanAerosol()
    log.info("Aerosol optical depth where no layer gives it: {value} at sea level.", value=DEFAULT_AOD)
    return AirColumn(DEFAULT_AOD)


def _water(run: Run, log: Feedback) -> Field:
    if run.given("WATER"):
        return AirColumn(run.number("WATER"))
    log.info("Precipitable water where no layer gives it: {value} cm at sea level.", value=DEFAULT_WATER)
    return AirColumn(DEFAULT_WATER)


def _albedo(run: Run, model: RadiationModel) -> Field:
    if run.given("ALBEDO"):
        return Uniform(run.number("ALBEDO"))
    albedo = DEFAULT_ALBEDO if model == RadiationModel.HELIOSAT else PAPERS_ALBEDO
    run.info("Ground albedo where no layer gives it: {value}.", value=albedo)
    return Uniform(albedo)


def _layer_over(run: Run, grid: Grid, name: str, fallback: Field) -> Field:
    raster = run.optional_raster(name)
    if raster is None:
        return fallback
    quantity, highest, expected = _LAYERS[name]
    raster.require([quantity], expected)
    unit = parse_unit(QUANTITIES[quantity].kind or UnitKind.FRACTION, raster.unit)
    scale = unit.factor if unit else 1
    if scale != 1:
        run.info(
            "{name} is in {unit}, so it is multiplied by {scale}.",
            name=raster.name,
            unit=raster.unit,
            scale=scale,
        )
    layer = AirLayer(raster, fallback, scale)
    layer.inspect(grid, highest, run)
    return layer
