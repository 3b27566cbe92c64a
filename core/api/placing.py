"""Putting heights and layers on the Earth, by their own coordinates or by what was typed."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, Optional

import numpy as np

from ..base.arrays import Array
from ..base.geometry import EARTH_RADIUS, great_circle_distance
from ..base.messages import InputError, Message
from .arguments import LATITUDE, LONGITUDE, is_xarray, number, numbers, wrong, wrong_shape
from .dataarrays import Cells, no_crs
from .projections import ArrayGrid, LocalPlane, local_plane
from .rasters import ArrayRaster, RasterLabels
from .reporting import caller

_FINEST_CELL = 0.01
_CLIFF_GRADIENT = 10.0
_FEWEST_STEPS = 50
_PROBED_SIDE = 1024
_ROUGH_SIZE, _ROUGH_METRES = 0.15, 100_000.0
"""How far a typed cell size and centre may be from the CRS's, and still mean the same DEM."""


@dataclass(frozen=True, eq=False)
class Placement:
    """A DEM's `grid`, and its own `cells` if it came as a `DataArray`."""

    grid: ArrayGrid
    cells: Optional[Cells] = None

    @property
    def is_local(self) -> bool:
        """Whether its position was typed, and so may be rough."""
        return local_plane(self.grid.crs) is not None

    def shown(self, values: Array, name: str, attributes: dict[str, Any], leading: Any = None) -> Any:
        """A result in the form that the DEM came in."""
        return self.cells.labelled(values, name, attributes, leading) if self.cells else values

    def on_grid(self, name: str, values: Array) -> Array:
        """A plain array, (..., rows, columns), that is laid out as the DEM's results are."""
        if self.cells and self.cells.transposed:
            raise InputError(
                "{name} has no coordinates and the DEM's axes are transposed, so its rows are unclear; give "
                "a DataArray.",
                name=name,
            )
        return self.cells.turned(values) if self.cells else values

    def cells_of(self, name: str, value: Any) -> Optional[Cells]:
        """Those of a layer on its own grid. Without a CRS it has the DEM's."""
        cells = Cells.of(name, value)
        if cells is None or cells.grid.crs:
            return cells
        if self.cells:
            return replace(cells, grid=replace(cells.grid, crs=self.grid.crs))
        if cells.grid.window.shape != self.grid.window.shape:
            raise no_crs(name)
        return replace(cells, grid=self.grid)

    def layer(self, name: str, value: Any) -> ArrayRaster:
        """One map, on its own grid or on the DEM's cells."""
        if cells := self.cells_of(name, value):
            return one_map(cells.raster(name, value))
        values, shape = plain_map(name, value), self.grid.window.shape
        if values.shape != shape:
            raise wrong_shape(name, values, shape)
        return ArrayRaster(name, self.on_grid(name, values)[None], self.grid)


def one_map(raster: ArrayRaster) -> ArrayRaster:
    if raster.count > 1:
        raise InputError(
            "{name} has {count} bands; give a raster with one band of heights.",
            name=raster.name,
            count=raster.count,
        )
    return raster


def in_row_order(value: Any) -> Any:
    """A `DataArray` without coordinates still says which of its axes is x."""
    return value.transpose(..., "y", "x") if is_xarray(value) and {"x", "y"} <= set(value.dims) else value


def plain_map(name: str, value: Any) -> Array:
    """(rows, columns). A large array of numbers is not copied."""
    is_plain = type(value) in (np.ndarray, np.memmap) and value.dtype.kind in "iuf"
    values = value if is_plain else numbers(name, in_row_order(value))
    values = values[0] if values.ndim == 3 and len(values) == 1 else values
    if values.ndim != 2 or not values.size:
        raise InputError(
            "{name} has the shape {shape}; give rows and columns.", name=name, shape=values.shape
        )
    return values


def placed(heights: Any, cell_size: Any, latitude: Any, longitude: Any) -> tuple[Placement, ArrayRaster]:
    """From the arguments of `Dem`."""
    if is_xarray(heights, "Dataset"):
        maps = [array for array in heights.data_vars.values() if array.ndim > 1]
        if len(maps) != 1:
            raise wrong("heights", heights, Message("an instance of {kind}", kind="DataArray"))
        heights = with_crs(heights)[maps[0].name]
    cells = Cells.of("heights", heights)
    if cells and cells.grid.crs:
        _compare(cells.grid, cell_size, latitude, longitude)
        return Placement(cells.grid, cells), one_map(cells.raster("heights", heights))
    values = None if cells else plain_map("heights", heights)
    if cells and (latitude is None or longitude is None):
        raise InputError(
            "heights has no CRS; set one with rio.write_crs, or give its centre's latitude and longitude."
        )
    if values is None and cells:
        grid = cells.grid
    elif values is not None:
        if cell_size is None or latitude is None or longitude is None:
            raise InputError(
                "heights has no coordinates; give a DataArray with a CRS, or cell_size, latitude and "
                "longitude."
            )
        grid = ArrayGrid(len(values), values.shape[1], (0.0, 1.0, 0.0, 0.0, 0.0, -1.0), "")
    metres, (x, y) = _metres_per_unit(grid, cell_size), grid.xy((grid.height - 1) / 2, (grid.width - 1) / 2)
    place = number("longitude", longitude, LONGITUDE), number("latitude", latitude, LATITUDE)
    grid = replace(grid, crs=LocalPlane(*place, float(x) * metres, float(y) * metres, metres).crs)
    if abs(place[1]) + np.degrees(grid.cell_metres[0] * grid.height / 2 / EARTH_RADIUS) >= 90:
        raise InputError("The DEM reaches beyond a pole; check cell_size and latitude.")
    if cells:
        raster = one_map(cells.raster("heights", heights, grid))
    else:
        raster = ArrayRaster("heights", np.asarray(values)[None], grid, RasterLabels(unit="m"))
    _check_size(raster)
    return Placement(grid, cells), raster


def with_crs(dataset: Any) -> Any:
    """A `Dataset` whose variables keep their grid mapping when they are taken out."""
    named = {array.attrs.get("grid_mapping") for array in dataset.data_vars.values()}
    return dataset.set_coords([name for name in named if name in dataset.data_vars])


def _typed_size(value: Any) -> float:
    sides = np.abs(numbers("cell_size", value))
    square = sides.shape == (2,) and np.ptp(sides) <= 1e-3 * sides[0]
    size = number("cell_size", sides[0] if square else value)
    if size <= 0:
        raise wrong("cell_size", value, Message("a size in metres, above 0"))
    return size


def _metres_per_unit(grid: ArrayGrid, cell_size: Any) -> float:
    """Of coordinates without a CRS, which are metres unless a `cell_size` says otherwise."""
    if cell_size is None:
        return 1.0
    across, down = np.hypot(*np.reshape(grid.geotransform, (2, 3))[:, 1:])
    if abs(across / down - 1) > 1e-3:
        raise InputError(
            "The cells of heights are not square; leave cell_size out, and give x and y in metres."
        )
    return _typed_size(cell_size) / float(across)


def _compare(grid: ArrayGrid, cell_size: Any, latitude: Any, longitude: Any) -> None:
    """Warn if what was typed is not what the CRS says."""
    (east, north), sides, agrees = grid.centre, grid.cell_metres, True
    if cell_size is not None:
        known = np.abs([*sides, grid.geotransform[1], grid.geotransform[5]])
        typed = np.abs(numbers("cell_size", cell_size)).reshape(-1, 1)
        agrees = bool((np.abs(typed / known - 1) < _ROUGH_SIZE).any(axis=1).all())
    place = (
        east if longitude is None else number("longitude", longitude, LONGITUDE),
        north if latitude is None else number("latitude", latitude, LATITUDE),
    )
    reach = max(_ROUGH_METRES, *np.multiply(sides, grid.window.shape) / 2)
    if not agrees or great_circle_distance(*place, east, north) > reach:
        caller.warn(
            "By its CRS, which is used, heights has cells of {size:.3g} m around {latitude:.2f}°, "
            "{longitude:.2f}°; leave cell_size, latitude and longitude out, or correct the CRS.",
            size=max(sides),
            latitude=north,
            longitude=east,
        )


def _check_size(raster: ArrayRaster) -> None:
    size = min(raster.grid.cell_metres)
    if size < _FINEST_CELL or (size < 1 and _full_of_cliffs(raster, size)):
        raise InputError(
            "cell_size is {size:g}, which looks like degrees or kilometres; give metres, or a DataArray with "
            "its CRS.",
            size=size,
        )


def _full_of_cliffs(raster: ArrayRaster, size: float) -> bool:
    """Whether far more of a DEM's middle is sheer than the walls of any town make it."""
    whole = raster.grid.window
    heights = raster.read(whole.grown(min(0, (_PROBED_SIDE - min(whole.shape)) // 2)))[0]
    steps = np.abs(np.concatenate([np.diff(heights, axis=axis).ravel() for axis in (0, 1)]))
    steps = steps[np.isfinite(steps)]
    return len(steps) > _FEWEST_STEPS and bool(np.mean(steps > _CLIFF_GRADIENT * size) > 0.25)
