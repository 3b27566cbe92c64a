"""The ground against which Heliosat measures clouds, and the refusal where nothing shows it."""

from __future__ import annotations

from dataclasses import dataclass, replace
from datetime import tzinfo
from functools import cached_property
from typing import Optional

import numpy as np

from ....core.atmosphere.heliosat import CLOUD_REFLECTANCE, GROUND_REFLECTANCE, LEAST_CONTRAST
from ....core.atmosphere.sampling import Places, Steps
from ....core.base.arrays import Array
from ....core.base.interpolation import Stencil
from ....core.base.messages import InputError
from ....core.base.units import DAY
from ....core.base.window import Window
from ....core.raster.screening import screen_raster
from ....core.sky.clear import ClearSky
from ....core.sky.satellite.background import FEWEST_DAYS, BackgroundOptions, local_days
from ....core.sky.satellite.clouds import HeliosatClouds
from ....core.sky.satellite.ground import MOSTLY, GroundClimatology
from ....core.sky.satellite.imagery import TRUSTED_SUN
from ....core.sky.satellite.thermal import BRIGHTEST_SOIL, ThermalTest, cloud_share
from ....core.tiling.tiles import Terrain
from ....core.time.clocks import to_datetime
from ....core.time.dates import local_months
from ....engine.satellite.background import BackgroundPlan, StoredBackground
from ....engine.satellite.imagery import StackImagery
from ....files.output.writer import BLOCK
from ....files.raster.grid import Grid
from ...base.run import Run

_DAYS_TO_DERIVE = 7
_LONGEST_OVERCAST = 15
"""Days."""
_STALE_BACKGROUND = 31 * DAY
_PROBES = 7
_IMAGES_A_MONTH = 12
_NOTICEABLE = 0.05


def probes(grid: Grid, land: Optional[Terrain] = None, side: int = _PROBES) -> Places:
    """A lattice over the map. Without its terrain, their heights are NaN."""
    window = grid.window
    if land is not None:
        grid, window = land.ground.grid, land.ground.output
    middles = (np.arange(side) + 0.5) / side
    rows, cols = (
        np.unique((first + middles * size).astype(int))
        for first, size in zip((window.row, window.col), window.shape)
    )
    cells = np.array([(row, col) for row in rows for col in cols])
    heights = np.full(len(cells), np.nan)
    if land is not None:
        heights[:] = [land.ground.heights(Window(row, col, 1, 1))[0, 0] for row, col in cells.tolist()]
    longitude, latitude = grid.lonlat(*cells.T)
    return Places(longitude, latitude, heights)[np.isfinite(longitude)]


def spread_over(images: Array, most: int) -> Array:
    """Steps of the golden ratio do not fall on one hour of the day."""
    spread = (np.arange(most) * 0.618034 % 1 * len(images)).astype(int)
    return images if len(images) <= most else images[np.unique(spread)]


@dataclass(eq=False)
class _Month:
    """The images of one month at a few places. Values are (images, places), and read only when needed."""

    imagery: StackImagery
    places: Places
    images: Array
    steps: Steps

    @cached_property
    def number(self) -> int:
        return int(self.steps.month[0])

    @cached_property
    def usual(self) -> GroundClimatology:
        return GroundClimatology.at(self.places, self.number)

    @cached_property
    def seen(self) -> Array:
        """Reflectance, band 13's temperature and the background."""
        sun = self.steps.cos_zenith(self.places).max(axis=1)
        chosen = spread_over(np.flatnonzero(sun >= min(TRUSTED_SUN, sun.max())), _IMAGES_A_MONTH)
        found = np.full((3, len(chosen), len(self.places)), np.nan, np.float32)
        scene = self.imagery.around(self.places, 0.0)
        if scene:
            nearest = Stencil(scene.shape, np.rint(scene.rows), np.rint(scene.cols))
            for row, step in enumerate(chosen.tolist()):
                image = int(self.images[step])
                reflectance = scene.reflectance(
                    image, self.steps[step : step + 1].cos_zenith(scene.pixels)[0]
                )
                found[:2, row] = nearest(np.array([reflectance, scene.temperature(image)]))
                if (background := scene.background(image)[0]) is not None:
                    found[2, row] = nearest(background[None])[0]
        return found


def _months(imagery: StackImagery, places: Places, zone: tzinfo, span: tuple[float, float]) -> list[_Month]:
    images = np.flatnonzero((imagery.times >= span[0]) & (imagery.times < span[1]))
    if not images.size:
        return []
    months = local_months(imagery.times[images], zone)
    groups = [images[months == month] for month in np.unique(months)]
    return [_Month(imagery, places, group, Steps.at(imagery.times[group], 0.0, zone)) for group in groups]


def warn_of_bright_ground(run: Run, imagery: StackImagery, places: Places, zone: tzinfo) -> None:
    """For the papers' models, which are kept as they were published."""
    usual = [month.usual for month in _months(imagery, places, zone, (-np.inf, np.inf))]
    if any((one.desert | one.snowy).mean() > MOSTLY for one in usual):
        run.warn(
            "Desert or snow is usual here, and the papers' models take bright ground for cloud: cloudless "
            "hours read about 20% low over desert, and 60% low over snow. MODEL 0 allows for the ground."
        )


def read_heliosat(
    run: Run,
    imagery: StackImagery,
    clear: ClearSky,
    places: Places,
    near: Window,
    zone: tzinfo,
    span: tuple[float, float],
) -> HeliosatClouds:
    """`places` are the map's `probes`, and `near` the pixels that can shade it."""
    ground, cloud = run.optional_number("GROUND_REFLECTANCE"), run.optional_number("CLOUD_REFLECTANCE")
    if cloud is not None and cloud < (GROUND_REFLECTANCE if ground is None else ground) + LEAST_CONTRAST:
        raise InputError("CLOUD_REFLECTANCE is no brighter than the ground; raise it, or leave it blank.")
    months = _months(imagery, places, zone, span)
    thermal = _thermal(months, places)
    if run.given("BACKGROUND"):
        imagery.background = _given_background(run, imagery, span)
    elif ground is None:
        # A desert is seldom cloudy for three days.
        imagery.background = _derived_background(run, imagery, near, zone, span, thermal.desert)
    clouds = HeliosatClouds(cloud=cloud, thermal=thermal if imagery.infrared else None)
    if ground is not None:
        clouds = replace(clouds, ground=ground)
    elif run.given("ALBEDO") or run.given("ALBEDO_LAYER"):
        clouds = replace(clouds, albedo=clear.ground)
    elif thermal.desert:
        clouds = replace(clouds, ground=round(thermal.albedo, 2))
    stored = imagery.background
    if cloud is None:
        first = float(np.clip(span[0], imagery.times[0], imagery.times[-1]))
        cloud = stored.cloud_reflectance(stored.bands.around(first)[0]) if stored else CLOUD_REFLECTANCE
        run.info("Reflectance of thick cloud at the first image: {value:g}.", value=cloud)
    told = ground is not None or clouds.albedo is not None
    # The first reading of each month came before there was a background.
    _check_months(run, [replace(month) for month in months], clouds, thermal, told, cloud, zone)
    _say_what_ground(run, clouds, told or stored is not None, stored is not None)
    return clouds


def _thermal(months: list[_Month], places: Places) -> ThermalTest:
    usual = GroundClimatology.at(places, 1)
    land = usual.land if usual.land.any() else np.ones(len(places), bool)
    desert = any(
        month.usual.desert.any()
        and month.usual.share(month.usual.sandy(month.seen[0]), month.seen[0]) > MOSTLY
        for month in months
    )
    albedo = float(usual.albedo[land].mean()) if usual.land.any() else 0.0
    return ThermalTest(float(usual.height[land].mean()), albedo, desert)


def _derived_background(
    run: Run, imagery: StackImagery, near: Window, zone: tzinfo, span: tuple[float, float], desert: bool
) -> Optional[StoredBackground]:
    days = len(local_days(imagery.times, zone)[0])
    if days < (FEWEST_DAYS if desert else _DAYS_TO_DERIVE):
        return None
    plan = BackgroundPlan(imagery.visible, zone, BackgroundOptions(), span)
    if not plan.periods:
        return None
    run.info("BACKGROUND is blank, so it is derived from the {days} days of images.", days=days)
    # Whole blocks are unpacked anyway, and so thick cloud is the same for nearby extents.
    grid = imagery.visible.raster.grid
    window = near.coarsened(BLOCK).refined(BLOCK) & grid.window
    return StoredBackground.derive(plan, grid, window, run.runner, run.part(0, 0))


def _given_background(run: Run, imagery: StackImagery, span: tuple[float, float]) -> StoredBackground:
    background = StoredBackground(run.raster("BACKGROUND"))
    raster = background.raster
    window = raster.grid.covering(imagery.area.extent)
    if not window.size:
        raise InputError("{name} does not overlap the map; check its CRS and extent.", name=raster.name)
    screen_raster(raster, (-0.1, 1.5), run)
    part = next(window.tiles(4 * BLOCK, 4 * BLOCK))
    values = raster.read(part, [raster.count // 2])
    if (values > 1.5).any() or (values < -0.1).any():
        raise InputError("{name} has values beyond 0–1; give reflectance as a fraction.", name=raster.name)
    if np.isnan(values).any() or run.given("GROUND_REFLECTANCE"):
        run.info("Where {name} has no data, the constant background is used.", name=raster.name)
    used = imagery.times[(imagery.times >= span[0]) & (imagery.times < span[1])]
    oldest = max((background.bands.distance(time).min() for time in np.unique(used // DAY) * DAY), default=0)
    if oldest > _STALE_BACKGROUND:
        run.warn(
            "{name} is up to {days:.0f} days from the images, and each 0.05 by which the ground has changed "
            "since moves a cloudless hour by 8%; make a new one.",
            name=raster.name,
            days=oldest / DAY,
        )
    return background


def _check_months(
    run: Run,
    months: list[_Month],
    clouds: HeliosatClouds,
    thermal: ThermalTest,
    told: bool,
    cloud: float,
    zone: tzinfo,
) -> None:
    """Refuse a month in which ground and cloud look alike. `told` is whether the user gave the ground."""
    over_snow, maybe_snow = False, 0.0
    for month in months:
        run.check_cancelled()
        usual, imagery = month.usual, month.imagery
        constant = np.full(len(month.places), clouds.ground)
        if clouds.albedo:
            constant = clouds.albedo.mean(month.places, [month.number])
        may_be_bright = usual.desert.any() or usual.wintry.any() or constant.max() > BRIGHTEST_SOIL
        if not (may_be_bright or run.given("BACKGROUND")):
            continue
        reflectance, temperature, background = month.seen
        when = f"{to_datetime(month.steps.time[0], zone):%Y-%m}"
        unknown, blind = np.isnan(background), np.isnan(temperature)
        ground = np.where(unknown, constant, background)
        if np.mean((ground > cloud - LEAST_CONTRAST) & blind) > MOSTLY:
            raise InputError(
                "The ground that {name} gives is as bright as cloud in {month}, so VISIBLE cannot show the "
                "clouds; give band 13 as IR_WINDOW, or GROUND_REFLECTANCE if the land around is darker.",
                name=_source(run, unknown.mean() > MOSTLY),
                month=when,
            )
        over_snow |= bool(np.mean(ground > BRIGHTEST_SOIL) > _NOTICEABLE)
        normal = thermal.usual(month.places, month.number)
        snow = usual.snow_or_cloud(reflectance) & (reflectance > ground + 0.1) & (ground <= BRIGHTEST_SOIL)
        snow &= ~(cloud_share(temperature, normal) > MOSTLY)
        snow &= thermal.ground_share(reflectance, temperature, normal, np.nan) < MOSTLY
        maybe_snow = max(maybe_snow, usual.share(snow, reflectance))
        if told:
            continue
        persistent = len(local_days(month.steps.time, zone)[0]) > _LONGEST_OVERCAST
        if usual.share(snow & unknown & usual.snowbound(reflectance, persistent), reflectance) > MOSTLY:
            raise InputError(
                "The map is likely to be under snow in {month}, and nothing tells it from cloud in VISIBLE; "
                "give ALBEDO or its raster (about 0.65 for snow, 0.2 for bare ground), or a BACKGROUND made "
                "with MAX_REFLECTANCE 0.75.",
                month=when,
            )
        sand = usual.sand_or_cloud(reflectance, imagery.background is not None)
        if usual.share(sand & unknown & blind, reflectance) > MOSTLY:
            raise InputError(
                "The map is desert, and nothing tells its bright ground from cloud in VISIBLE; give band 13 "
                "as IR_WINDOW, the ground's ALBEDO or its raster, or a BACKGROUND."
            )
    if over_snow:
        run.warn(
            "The ground is nearly as bright as cloud, as snow is. Low cloud over it can pass for a clear "
            "sky, so an overcast hour can read four times too high."
        )
    if maybe_snow > _NOTICEABLE:
        run.warn(
            "Snow can lie here, and up to {share:.0%} of a month's pixels could be snow but count as "
            "cloud. A cloudless hour over snow reads up to 80% low; if there was snow, run those days "
            "by themselves, with its ALBEDO.",
            share=maybe_snow,
        )


def _source(run: Run, constant: bool) -> str:
    names = ("GROUND_REFLECTANCE", "ALBEDO_LAYER", "ALBEDO") if constant else ()
    return next(filter(run.given, names), "BACKGROUND")


def _say_what_ground(run: Run, clouds: HeliosatClouds, known: bool, has_background: bool) -> None:
    if clouds.thermal:
        run.info("Pixels that IR_WINDOW shows to be too warm for cloud are ground, however bright.")
    if clouds.albedo and not has_background:
        run.info(
            "The cloud-free reflectance is {name}, but at least {value}.",
            name=_source(run, True),
            value=GROUND_REFLECTANCE,
        )
    if not known and clouds.thermal:
        run.info("The cloud-free reflectance of the others is the constant {value}.", value=clouds.ground)
    elif not known:
        run.warn(
            "BACKGROUND is blank and the images are too few to derive it, so the cloud-free reflectance is "
            "the constant {value}. Ground that is 0.05 brighter can read 8% low; give ALBEDO, or {days} days "
            "of images.",
            value=clouds.ground,
            days=_DAYS_TO_DERIVE,
        )
