"""The surface that receives the light, and the air above it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Callable

import numpy as np

from ..atmosphere.air import column_above
from ..atmosphere.fields import (
    DEFAULT_ALBEDO,
    DEFAULT_AOD,
    DEFAULT_WATER,
    AirColumn,
    Field,
    Uniform,
)
from ..atmosphere.sampling import Places, Steps
from ..atmosphere.snow import ALL_MONTHS, SnowyGround, may_have_snow
from ..atmosphere.temperature import CREDITS
from ..base.arrays import Array
from ..base.messages import InputError, Message
from ..base.units import UnitKind, parse_unit
from ..planes.orientation import towards_equator
from ..planes.transposition import SkyModel
from ..radiation import receiver as engine
from ..radiation.receiver import Surface
from ..raster.air_layer import AirLayer
from ..raster.skies import grid_probes
from ..series.grids.quantities import QUANTITIES
from ..sky.clear import ClearSky, RadiationModel
from ..tiling.tiles import Terrain
from .arguments import (
    AOD,
    AZIMUTH,
    FRACTION,
    REFLECTION_FACTOR,
    TILT,
    WATER,
    choice,
    in_month_order,
    number,
    numbers,
    warn_of_azimuth,
    wrong,
    wrong_shape,
)
from .dataarrays import Cells
from .placing import Placement, in_row_order
from .rasters import ArrayRaster
from .reporting import caller, own_words
from .stacks import Stack

_DEFAULTS = {"aod500": DEFAULT_AOD, "water": DEFAULT_WATER, "albedo": DEFAULT_ALBEDO}
_LIMITS = {"aod500": AOD, "water": WATER, "albedo": FRACTION}
_TIMES = ("time", "valid_time", "month", "start", "end")
_QUANTITIES = {"aod500": "aod500", "water": "precipitable_water", "albedo": "ground_albedo"}


@dataclass(frozen=True)
class Receiver(engine.Receiver):
    """The surface that receives the light.

    Parameters
    ----------
    surface : Surface or str, optional
        'slope' for the ground's own, 'horizontal' for a level sensor within the terrain, 'open' for level
        ground without terrain, or 'panel'. By default a panel if `tilt` or `azimuth` is given, else 'slope'.
    tilt : float, default 30
        A panel's, from the horizontal. [°]
    azimuth : float, optional
        A panel's, clockwise from north. By default it faces the equator. [°]
    sky_model : SkyModel or str
        'hay_davies', 'perez' or 'isotropic'.
    reflection_factor : float, optional
        With it, light from the terrain is SDEM's; the paper has 2.19.
    """

    surface: Any = None
    tilt: Any = None
    azimuth: Any = None
    sky_model: Any = SkyModel.HAY_DAVIES

    def __post_init__(self) -> None:
        usual, aimed = engine.Receiver(), self.tilt is not None or self.azimuth is not None
        surface = (Surface.PANEL if aimed else usual.surface) if self.surface is None else self.surface
        vars(self).update(
            _faces_equator=self.azimuth is None,
            surface=choice("surface", surface, Surface),
            tilt=usual.tilt if self.tilt is None else number("tilt", self.tilt, TILT),
            azimuth=usual.azimuth if self.azimuth is None else number("azimuth", self.azimuth, AZIMUTH),
            sky_model=choice("sky_model", self.sky_model, SkyModel),
        )
        if self.reflection_factor is not None:
            factor = number("reflection_factor", self.reflection_factor, REFLECTION_FACTOR)
            vars(self).update(reflection_factor=factor)
        if self.surface == Surface.PANEL:
            warn_of_azimuth(self.azimuth)
        elif (self.tilt, self.azimuth) != (usual.tilt, usual.azimuth):
            raise InputError("tilt and azimuth belong to a panel; leave them out, or set surface to 'panel'.")


def receiver_at(value: Any, latitude: float) -> Receiver:
    """From a `Receiver`, or the name of a surface."""
    if isinstance(value, (str, Surface)):
        value = Receiver(choice("receiver", value, Surface))
    if not isinstance(value, Receiver):
        raise wrong("receiver", value, Message("an instance of {kind}", kind="Receiver"))
    if value.surface == Surface.PANEL and vars(value)["_faces_equator"]:
        return replace(value, azimuth=towards_equator(latitude))
    return value


@dataclass(frozen=True)
class Atmosphere:
    """The cloudless air, and the ground beneath it.

    Each is a number, twelve numbers for January to December, an array on the DEM's cells, twelve of those, or
    a `DataArray` on its own grid, with or without months or times. Numbers for the air hold at sea level, and
    fall by exp(−height / 2000 m). Maps are used as they are, with the default where they have no value.
    Giving `aod500` or `water` asks for a cloudless sky, unless there is another.

    Parameters
    ----------
    aod500 : float or array, default 0.2
        Aerosol optical depth at 500 nm. [0–5]
    water : float or array, default 2.5
        Precipitable water. [cm]
    albedo : float or array, optional
        Of the ground. By default 0.2, rising to 0.6 with the snow that is usual in each month and at each
        height; the papers' models have no snow. [0–1]
    """

    aod500: Any = None
    water: Any = None
    albedo: Any = None

    def __post_init__(self) -> None:
        vars(self)["_own_air"] = self.aod500 is not None or self.water is not None
        for name, limits in _LIMITS.items():
            value = getattr(self, name)
            if (name == "albedo" and value is None) or Cells.of(name, value):
                continue
            value = _DEFAULTS[name] if value is None else in_row_order(in_month_order(value))
            several = numbers(name, value).size > 1
            vars(self)[name] = numbers(name, value, limits) if several else number(name, value, limits)


def has_own_air(atmosphere: Atmosphere) -> bool:
    """Whether its aerosol or water was given."""
    return bool(vars(atmosphere)["_own_air"])


def clear_sky_over(
    land: Terrain, placement: Placement, atmosphere: Atmosphere, model: RadiationModel
) -> ClearSky:
    if not isinstance(atmosphere, Atmosphere):
        raise wrong("atmosphere", atmosphere, Message("an instance of {kind}", kind="Atmosphere"))
    aod500, water = (_field(name, getattr(atmosphere, name), land, placement) for name in ("aod500", "water"))
    if atmosphere.albedo is not None:
        return ClearSky(model, aod500, water, _field("albedo", atmosphere.albedo, land, placement))
    return ClearSky(model, aod500, water, SnowyGround() if model == RadiationModel.HELIOSAT else None)


def ground_credits(land: Terrain, clear: ClearSky, highest: float) -> tuple[str, ...]:
    """Those of the default snow, if it lies at that height."""
    if not isinstance(clear.ground, SnowyGround):
        return ()
    places = grid_probes(land.grid)
    places = replace(places, elevation=np.full(len(places), highest))[np.isfinite(places.latitude)]
    return CREDITS if may_have_snow(places, ALL_MONTHS) else ()


def _field(name: str, values: Any, land: Terrain, placement: Placement) -> Field:
    usual, in_air = _DEFAULTS[name], name != "albedo"
    if np.ndim(values) == 0:
        return AirColumn(values) if in_air else Uniform(values)
    fallback, quantity = AirColumn(usual) if in_air else Uniform(usual), QUANTITIES[_QUANTITIES[name]]
    if cells := placement.cells_of(name, values):
        # A map that was picked from a series serves any time.
        values = values.drop_vars([key for key in _TIMES if key in values.coords and values[key].size == 1])
        with own_words() as feedback:
            stack, kind = Stack(name, values, cells), quantity.kind or UnitKind.FRACTION
            # Arithmetic on another map, such as the heights, leaves that map's labels on its result.
            raster = stack.raster(
                None if parse_unit(kind, str(values.attrs.get("units", ""))) else quantity.unit
            )
            raster.metadata.pop("QUANTITY", None)
            if not raster.grid.covering(land.grid.extent).size:
                raise InputError("{name} does not overlap the map; check its CRS and extent.", name=name)
            raster = stack.near(raster, quantity, land.grid, None, feedback)
            unit = parse_unit(kind, raster.unit)
            layer = AirLayer(raster, fallback, unit.factor if unit else 1)
            layer.inspect(land.grid, _LIMITS[name].high, feedback)
        return layer
    shape = placement.grid.window.shape
    if values.shape not in (shapes := ((12,), shape, (12, *shape))):
        raise wrong_shape(name, values, *shapes)
    values = values if values.ndim == 1 else placement.on_grid(name, values)
    wanted = True if values.ndim == 1 else ~np.isnan(land.ground.heights(placement.grid.window))
    if (np.isnan(values) & wanted).any():
        caller.warn("{name} has missing values, for which {value:g} is used.", name=name, value=usual)
    if values.ndim == 1:
        return _Months(np.nan_to_num(values, nan=usual).astype(np.float32), in_air)
    return AirLayer(ArrayRaster(name, values.reshape(-1, *shape), placement.grid), fallback)


class _Months(Field):
    """Twelve values that hold everywhere. A field that `thins` is a column above sea level."""

    def __init__(self, values: Array, thins: bool) -> None:
        self._values, self._thins = values, thins

    def _by_month(self, places: Places, months: Array) -> Array:
        heights = places.elevation.astype(np.float32) * self._thins
        return self._values[months[:, None] - 1] * column_above(1.0, heights)

    def mean(self, places: Places, months: Sequence[int]) -> Array:
        return self._by_month(places, np.array(months)).mean(axis=0)

    def series(self, places: Places) -> Callable[[Steps], Array]:
        return lambda steps: self._by_month(places, steps.month)
