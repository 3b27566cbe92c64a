"""The split window of Cheng's model: as it is given, or fitted to the run's water vapour."""

from __future__ import annotations

from datetime import tzinfo
from typing import Optional

import numpy as np

from ....core.atmosphere.sampling import Places, Steps
from ....core.base.arrays import Array
from ....core.base.interpolation import Stencil
from ....core.base.messages import Message
from ....core.sky.clear import ClearSky
from ....core.sky.satellite.imagery import TRUSTED_SUN
from ....core.sky.satellite.split_window import (
    NothingToFit,
    SplitFit,
    SplitWindow,
    fit_split_window,
    is_clear,
)
from ....core.tiling.tiles import Terrain
from ....engine.satellite.imagery import StackImagery
from ....files.raster.grid import Grid
from ...base.run import Run
from .satellite_ground import probes, spread_over

_PROBES = 32
_IMAGES = 48


def given_split_window(run: Run, satellite_longitude: float) -> SplitWindow:
    window = SplitWindow(run.number("SPLIT_INTERCEPT"), run.number("SPLIT_SLOPE"), satellite_longitude)
    _record(run, "given", INTERCEPT=window.intercept, SLOPE=window.slope)
    return window


def fitted_split_window(
    run: Run,
    imagery: StackImagery,
    clear: ClearSky,
    land: Optional[Terrain],
    zone: tzinfo,
    span: tuple[float, float],
    satellite_longitude: float,
) -> Optional[SplitWindow]:
    """None where the fit is too weak to help. The log and the outputs' metadata say which."""
    if imagery.infrared is None or imagery.split is None:
        return None
    places = _one_for_each_pixel(probes(imagery.area, land, _PROBES), imagery.split.raster.grid)
    usable = (imagery.infrared.bands >= 0) & (imagery.split.bands >= 0)
    # Water without dates fits any image, and so all periods of one stack get the same line.
    if not clear.steady:
        usable &= (imagery.times >= span[0]) & (imagery.times < span[1])
    try:
        samples = _samples(run, imagery, clear, places, np.flatnonzero(usable), zone)
        fit = fit_split_window(*samples, places, satellite_longitude)
    except NothingToFit as reason:
        _leave_out(run, reason.args[0])
        return None
    run.info(
        "Split window, fitted to {count:,} clear pixels: water = {intercept:g} cm + {slope:g} cm/K × (T13 − "
        "T15) × cos(view zenith). R² is {r2:.2f}, and single pixels depart by {departure:.2f} cm RMS.",
        count=fit.count,
        intercept=fit.window.intercept,
        slope=fit.window.slope,
        r2=fit.r2,
        departure=fit.departure,
    )
    if fit.weakness:
        _leave_out(run, fit.weakness, **_figures(fit))
        return None
    if run.given("WATER_LAYER"):
        _record(run, "fitted to WATER_LAYER", **_figures(fit))
        return fit.window
    run.warn(
        "Without WATER_LAYER, the split window is fitted to water that only falls with height. It restates "
        "that assumption and is no measurement: the bands add only their departures from it, of "
        "{departure:.2f} cm, and each cm moves a clear sky by 1–2%.",
        departure=fit.departure,
    )
    _record(run, "fitted to an assumed fall with height; not a measurement", **_figures(fit))
    return fit.window


def _one_for_each_pixel(places: Places, grid: Grid) -> Places:
    """The mean position and height of the places in each pixel. Without any heights they are at sea level."""
    heights = places.elevation if np.isfinite(places.elevation).any() else np.zeros(len(places))
    rows, cols = grid.locate(places.longitude, places.latitude)
    kept = grid.holds(rows, cols) & np.isfinite(heights)
    _, pixel = np.unique(np.rint(rows[kept]) * grid.width + np.rint(cols[kept]), return_inverse=True)
    rows, cols, heights = (
        np.bincount(pixel, values[kept]) / np.bincount(pixel)
        for values in (rows, cols, np.maximum(heights, 0))
    )
    return Places(*grid.lonlat(rows, cols), heights)


def _samples(
    run: Run, imagery: StackImagery, clear: ClearSky, places: Places, images: Array, zone: tzinfo
) -> tuple[Array, Array, Array]:
    """T13 − T15, the known water, and whether the pixel is clear; each (images, places)."""
    scene = imagery.around(places, 0.0) if len(places) else None
    if scene and images.size:
        sun = Steps.at(imagery.times[images], 0.0, zone).cos_zenith(places[:1])[:, 0]
        images = spread_over(images[sun >= TRUSTED_SUN], _IMAGES)
    if scene is None or not images.size:
        raise NothingToFit(Message("no image under a high sun has both bands over the map"))
    steps = Steps.at(imagery.times[images], 0.0, zone)
    nearest = Stencil(scene.shape, np.rint(scene.rows), np.rint(scene.cols))
    seen = np.empty((3, len(images), len(places)), np.float32)
    for step, image in enumerate(images.tolist()):
        run.check_cancelled()
        reflectance = scene.reflectance(image, steps[step : step + 1].cos_zenith(scene.pixels)[0])
        seen[:, step] = nearest(
            np.array([reflectance, scene.temperature(image), scene.temperature(image, True)])
        )
    _, air = next(clear.airs(places, steps, [slice(None)]))
    water = np.broadcast_to(air.precipitable_water, seen.shape[1:])
    return seen[1] - seen[2], water, is_clear(seen[0], seen[1], seen[2], places.elevation)


def _leave_out(run: Run, reason: Message, **figures: float) -> None:
    run.warn(
        "The split window is left out, since {reason}; give a WATER_LAYER that follows the weather, or "
        "SPLIT_INTERCEPT and SPLIT_SLOPE. Water vapour moves a clear sky by up to 7%.",
        reason=reason,
    )
    _record(run, "left out", **figures)


def _figures(fit: SplitFit) -> dict[str, float]:
    return {
        "INTERCEPT": fit.window.intercept,
        "SLOPE": fit.window.slope,
        "R2": round(fit.r2, 3),
        "RMS_CM": round(fit.departure, 3),
        "PIXELS": fit.count,
    }


def _record(run: Run, state: str, **figures: float) -> None:
    run.outputs.inherited.update(
        SPLIT_WINDOW=state, **{f"SPLIT_{key}": f"{value:g}" for key, value in figures.items()}
    )
