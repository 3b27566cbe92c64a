"""From VISIBLE and the parameters that go with it to a sky."""

from __future__ import annotations

from datetime import tzinfo
from typing import Optional

import numpy as np

from ....core.atmosphere.cheng import CloudTable
from ....core.base.geometry import view_angles
from ....core.base.messages import InputError, Message
from ....core.base.units import DAY
from ....core.base.window import Window
from ....core.sky.clear import ClearSky, RadiationModel
from ....core.sky.satellite.clouds import ChengClouds, Clouds, SdemClouds
from ....core.sky.satellite.imagery import VisibleKind
from ....core.sky.satellite.parallax import Parallax
from ....core.sky.satellite.sky import SatelliteSky
from ....core.sky.satellite.smoothing import REFINEMENT
from ....core.sky.satellite.timeline import default_gap
from ....core.tiling.tiles import Terrain
from ....core.time.zones import standard_zone
from ....engine.satellite.imagery import Companion, StackImagery, window_near
from ....files.raster.crs import satellite_longitude
from ....files.raster.grid import Grid
from ....files.raster.raster import Raster
from ....files.sky.visible_stack import VisibleStack, image_times, metadata_number
from ...base.run import Run
from ...base.satellite_parameters import ParallaxMode
from ..tables.number_tables import read_numbers
from .satellite_ground import probes, read_heliosat, warn_of_bright_ground
from .satellite_water import fitted_split_window, given_split_window

_KELVIN = (150, 400)
_ONLY_FOR = {
    RadiationModel.HELIOSAT: ("BACKGROUND", "GROUND_REFLECTANCE", "CLOUD_REFLECTANCE"),
    RadiationModel.SDEM: ("CLOUD_FACTOR",),
    RadiationModel.CHENG: ("CLOUD_TABLE", "IR_SPLIT", "SPLIT_INTERCEPT", "SPLIT_SLOPE"),
}


def read_satellite_sky(
    run: Run,
    grid: Grid,
    clear: ClearSky,
    instant: Optional[float] = None,
    displaced: bool = True,
    land: Optional[Terrain] = None,
) -> SatelliteSky:
    """The sky over a grid. `instant`, if the run wants only that one, also dates an image without a time.

    Unless `displaced`, parallax is left alone whatever the parameters say. The `land` tells sea from
    desert, and valleys from snowy heights.
    """
    for model, names in _ONLY_FOR.items():
        for name in names:
            if model != clear.model and _is_set(run, name):
                raise InputError(
                    "{name} belongs to MODEL {model}; choose that model, or clear {name}.",
                    name=name,
                    model=int(model),
                )
    raster = run.raster("VISIBLE")
    window = _window(run, raster, grid)
    kind = run.optional_choice("VISIBLE_KIND", VisibleKind)
    # The papers take pixel values as they come.
    visible = VisibleStack(raster, kind, window, run, instant, clear.model == RadiationModel.HELIOSAT)
    zone = run.zone(grid.centre) if instant is None else standard_zone(grid.centre)
    imagery = StackImagery(visible, grid, infrared=_infrared(run, "IR_WINDOW", visible, grid))
    parallax = _parallax(run, imagery, clear.model) if displaced else None
    gap = 60 * run.number("LONGEST_GAP") if run.given("LONGEST_GAP") else default_gap(visible.times)
    if len(visible.times) > 1:
        run.info(
            "{count} daytime images; gaps of up to {minutes:g} minutes are bridged.",
            count=len(visible.times),
            minutes=gap / 60,
        )
    clouds: Clouds
    if clear.model == RadiationModel.SDEM:
        clouds = SdemClouds(clear.ground, _is_set(run, "CLOUD_FACTOR"), imagery.divided)
    elif clear.model == RadiationModel.CHENG:
        clouds = _cheng(run, imagery, clear, land, zone, _span(run, zone, instant))
    else:
        near = window_near(raster.grid, window, parallax.reach if parallax else 0.0)
        clouds = read_heliosat(run, imagery, clear, probes(grid, land), near, zone, _span(run, zone, instant))
    if displaced and clear.model != RadiationModel.HELIOSAT:
        _refuse_idle_infrared(run, imagery, parallax)
        warn_of_bright_ground(run, imagery, probes(grid, land), zone)
    # Creases between pixels show in one instant on a fine grid; a sum over time blurs them.
    instants = run.algorithm.parameterDefinition("DATETIME") is not None
    smooth = instants and imagery.resolution >= REFINEMENT * max(grid.cell_metres)
    return SatelliteSky(
        clear,
        imagery,
        clouds,
        zone,
        image_times=visible.all_times,
        longest_gap=gap,
        parallax=parallax,
        smooth=smooth,
    )


def _span(run: Run, zone: tzinfo, instant: Optional[float]) -> tuple[float, float]:
    return run.period(zone) if instant is None else (instant - DAY, instant + DAY)


def _is_set(run: Run, name: str) -> bool:
    """CLOUD_FACTOR always has a value, and the first is its default."""
    return run.given(name) and (name != "CLOUD_FACTOR" or run.value("Enum", name) > 0)


def _refuse_idle_infrared(run: Run, imagery: StackImagery, parallax: Optional[Parallax]) -> None:
    gives_heights = parallax is not None and parallax.height is None and imagery.heights is None
    if imagery.infrared and not (gives_heights or run.given("CLOUD_TABLE") or run.given("IR_SPLIT")):
        raise InputError(
            "In the papers' models IR_WINDOW only gives the clouds' height, which these settings do not take "
            "from it; clear it, or change PARALLAX and the height."
        )


def _window(run: Run, raster: Raster, grid: Grid) -> Window:
    window = raster.grid.covering(grid.extent)
    inside = raster.grid.holds(*raster.grid.locate(*grid.extent.points(), grid.crs))
    if not window.size:
        raise InputError(
            "{name} misses the DEM, which lies at {longitude:.2f}°, {latitude:.2f}°; give images that "
            "cover it.",
            name=raster.name,
            longitude=grid.centre[0],
            latitude=grid.centre[1],
        )
    if not inside[1:-1, 1:-1].all():
        run.warn(
            "{name} covers only part of the map, about {share:.0%}; the rest is nodata.",
            name=raster.name,
            share=min(inside[1:-1, 1:-1].mean(), 0.99),
        )
    return window


def _infrared(run: Run, name: str, visible: VisibleStack, grid: Grid) -> Optional[Companion]:
    raster = run.optional_raster(name)
    if raster is None:
        return None
    raster.require(["brightness_temperature"], Message("brightness temperatures in K"))
    if image_times(raster) is None and len(visible.times) > 1:
        raise InputError("{name} has no times; make a stack of it with importsatellite.", name=raster.name)
    companion = Companion(raster, "brightness_temperature", visible.times, grid, run)
    values = companion.near_map()
    if values.size and not _KELVIN[0] < np.median(values) < _KELVIN[1]:
        raise InputError(
            "{name} has values around {value:.4g}; give brightness temperatures in K.",
            name=raster.name,
            value=np.median(values),
        )
    return companion


def _cheng(
    run: Run,
    imagery: StackImagery,
    clear: ClearSky,
    land: Optional[Terrain],
    zone: tzinfo,
    span: tuple[float, float],
) -> Clouds:
    table = _cloud_table(run) if run.given("CLOUD_TABLE") else None
    if table is None:
        run.info(
            "CLOUD_TABLE is blank, so the cloud coefficient is 1: a substitute, as the paper prints none."
        )
    elif len(table.temperature) > 1 and imagery.infrared is None:
        raise InputError("CLOUD_TABLE depends on band 13's temperature; give IR_WINDOW too.")
    needed = [run.given(name) for name in ("IR_WINDOW", "IR_SPLIT", "SPLIT_INTERCEPT", "SPLIT_SLOPE")]
    if any(needed[2:]) and not all(needed):
        raise InputError(
            "The split window needs all of IR_WINDOW, IR_SPLIT, SPLIT_INTERCEPT and SPLIT_SLOPE."
        )
    if not run.given("IR_SPLIT"):
        return ChengClouds(table)
    if imagery.infrared is None:
        raise InputError("IR_SPLIT gives water vapour only together with band 13; give IR_WINDOW too.")
    imagery.split = _infrared(run, "IR_SPLIT", imagery.visible, imagery.area)
    if all(needed):
        return ChengClouds(table, given_split_window(run, _satellite_longitude(run, imagery)))
    if _known_longitude(run, imagery) is None:
        longitude = round(imagery.area.centre[0], 1)
        run.info(
            "For the split window, SATELLITE_LONGITUDE is taken to be the map's, {value:g}°.", value=longitude
        )
    else:
        longitude = _satellite_longitude(run, imagery)
    return ChengClouds(table, fitted_split_window(run, imagery, clear, land, zone, span, longitude))


def _cloud_table(run: Run) -> CloudTable:
    limits = {"albedo": (0, 1.5), "t13_k": _KELVIN, "a": (-5, 10)}
    return CloudTable.of_rows(*read_numbers(run, "CLOUD_TABLE", limits, keys=2))


def _parallax(run: Run, imagery: StackImagery, model: RadiationModel) -> Optional[Parallax]:
    mode = run.optional_choice("PARALLAX", ParallaxMode) or ParallaxMode.AUTOMATIC
    heights = [name for name in ("CLOUD_HEIGHT", "CLOUD_HEIGHT_LAYER") if run.given(name)]
    if len(heights) > 1:
        raise InputError("CLOUD_HEIGHT and CLOUD_HEIGHT_LAYER are both given; keep one of them.")
    if mode == ParallaxMode.AUTOMATIC:
        mode = ParallaxMode.CLOUDS if heights else _automatic(run, imagery, model)
    if mode != ParallaxMode.CLOUDS and heights:
        raise InputError(
            "PARALLAX leaves the clouds in place, so {name} has no use; clear one of them.", name=heights[0]
        )
    if run.given("SEA_LEVEL_TEMPERATURE") and (heights or mode != ParallaxMode.CLOUDS):
        raise InputError(
            "SEA_LEVEL_TEMPERATURE is for cloud heights from IR_WINDOW, which these settings do not take; "
            "clear it, or check IR_WINDOW and PARALLAX."
        )
    if mode == ParallaxMode.NONE and run.given("SATELLITE_LONGITUDE") and not run.given("IR_SPLIT"):
        run.info("SATELLITE_LONGITUDE is not needed without parallax.")
    if mode == ParallaxMode.NONE:
        run.info("Parallax is not corrected: clouds shade the ground where the image shows them.")
        return None
    longitude = _satellite_longitude(run, imagery)
    if mode == ParallaxMode.GROUND or run.given("CLOUD_HEIGHT"):
        return Parallax(longitude, 0.0 if mode == ParallaxMode.GROUND else run.number("CLOUD_HEIGHT"))
    if heights:
        imagery.heights = _heights(run, imagery)
    elif imagery.infrared is None:
        raise InputError("PARALLAX needs the clouds' height; give CLOUD_HEIGHT, its layer, or IR_WINDOW.")
    elif run.given("SEA_LEVEL_TEMPERATURE"):
        imagery.sea_level = run.number("SEA_LEVEL_TEMPERATURE") + 273.15
    else:
        run.info("Parallax is corrected with heights from IR_WINDOW, at 6.5 K/km below its warmest pixels.")
    return Parallax(longitude, None)


def _automatic(run: Run, imagery: StackImagery, model: RadiationModel) -> ParallaxMode:
    """Band 13 gives the clouds' heights, unless Cheng's model has its own use for it."""
    taken = model == RadiationModel.CHENG and (run.given("CLOUD_TABLE") or run.given("IR_SPLIT"))
    if imagery.infrared is None or taken:
        return ParallaxMode.NONE
    by_default = model == RadiationModel.HELIOSAT and not run.given("SEA_LEVEL_TEMPERATURE")
    if by_default and _known_longitude(run, imagery) is None:
        run.warn(
            "{name} does not say where its satellite is, so the shadows of high clouds can be 10 km or "
            "more out of place; give SATELLITE_LONGITUDE.",
            name=imagery.visible.raster.name,
        )
        return ParallaxMode.NONE
    return ParallaxMode.CLOUDS


def _heights(run: Run, imagery: StackImagery) -> Companion:
    raster = run.raster("CLOUD_HEIGHT_LAYER")
    raster.require_data(run)
    heights = Companion(raster, "cloud_height", imagery.times, imagery.area, run)
    highest = heights.near_map().max(initial=0)
    if raster.quantity == "brightness_temperature" or 0 < highest < 25 or highest > 30000:
        raise InputError("{name} does not hold heights in metres; convert it first.", name=raster.name)
    return heights


def _known_longitude(run: Run, imagery: StackImagery) -> Optional[float]:
    raster = imagery.visible.raster
    longitude = run.optional_number("SATELLITE_LONGITUDE")
    if longitude is None:
        longitude = metadata_number(raster.metadata, "SATELLITE_LONGITUDE")
    if longitude is None and "Geostationary" in raster.grid.crs:
        longitude = satellite_longitude(raster.grid.crs)
    return longitude


def _satellite_longitude(run: Run, imagery: StackImagery) -> float:
    raster, longitude = imagery.visible.raster, _known_longitude(run, imagery)
    if longitude is None:
        raise InputError(
            "{name} does not say where its satellite is; give SATELLITE_LONGITUDE.", name=raster.name
        )
    if view_angles(imagery.area.centre[1], imagery.area.centre[0], longitude)[0] >= 90:
        raise InputError(
            "A satellite at {longitude:g}° cannot see the map; check SATELLITE_LONGITUDE, where east "
            "is positive.",
            longitude=longitude,
        )
    return longitude
