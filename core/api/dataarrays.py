"""Where a `DataArray`'s cells lie, and results on the same cells."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Optional

import numpy as np

from ..base.arrays import Array
from ..base.messages import InputError, Message
from ..raster.grid import DEGREE_WORDS, WGS84, X_WORDS, Y_WORDS, BaseGrid, step_between
from ..raster.raster import check_crs
from .arguments import is_xarray, wrong
from .projections import ArrayGrid, optional
from .rasters import ArrayRaster, RasterLabels

_AXES = ({*Y_WORDS, "north", "yc", "xlat", "xlat_m"}, {*X_WORDS, "east", "long", "xc", "xlong", "xlong_m"})
_ITEMS = ("QUANTITY", "SURFACE", "SKY", "CREDITS")
_METRES = {"m": 1.0, "km": 1000.0}


def _words(array: Any, name: Any) -> set[str]:
    attributes = array.coords[name].attrs if name in array.coords else {}
    said = (attributes.get(key, "") for key in ("standard_name", "units", "axis"))
    return {str(word).lower() for word in (name, *said)}


def _coordinates(array: Any, dimensions: int) -> list[Any]:
    """The names of its y and x coordinates of so many dimensions, each None if it has none."""
    names = sorted(array.coords, key=lambda name: name not in array.dims)
    names = [name for name in names if array.coords[name].ndim == dimensions]
    return [next((name for name in names if _words(array, name) & words), None) for words in _AXES]


def _grid_mapping(array: Any) -> tuple[str, dict[str, Any]]:
    """The name and the attributes of the coordinate that holds its CRS."""
    named = [array.encoding.get("grid_mapping"), array.attrs.get("grid_mapping"), *array.coords]
    for name in named:
        attributes = array.coords[name].attrs if name in array.coords else {}
        if {"crs_wkt", "spatial_ref", "grid_mapping_name", "GeoTransform"} & set(attributes):
            return name, dict(attributes)
    return "spatial_ref", {}


def _crs_of(name: str, array: Any) -> Optional[str]:
    mapping, text = _grid_mapping(array)[1], array.attrs.get("crs")
    declared = bool({"crs_wkt", "spatial_ref", "grid_mapping_name"} & set(mapping))
    if not (declared or text):
        return None
    pyproj = optional("pyproj")
    try:
        crs = pyproj.CRS.from_cf(mapping) if declared else pyproj.CRS(text)
    except (pyproj.exceptions.CRSError, KeyError):
        raise no_crs(name) from None
    return None if crs.is_engineering else str(crs.to_wkt())


def no_crs(name: str) -> InputError:
    return InputError(
        "{name} has no CRS; set one with rio.write_crs, or open its file with decode_coords='all'.", name=name
    )


def _not_a_grid(name: str) -> InputError:
    return InputError("The cells of {name} are not evenly spaced; regrid it first.", name=name)


@dataclass(frozen=True, eq=False)
class Cells:
    """The cells of a `DataArray`, along its `dims` for y and x.

    `grid` is as GDAL would read it, and rows or columns that run the other way are `flipped`. Its CRS is
    blank if the array has none. A result gets its `coords`, with the CRS under the name `mapping`.
    """

    grid: ArrayGrid
    dims: tuple[Any, Any]
    flipped: tuple[bool, bool]
    transposed: bool
    coords: Mapping[Any, Any]
    mapping: Optional[str]

    @classmethod
    def of(cls, name: str, array: Any) -> Optional[Cells]:
        """None for anything that does not say where its cells lie."""
        if not is_xarray(array) or array.ndim < 2:
            return None
        if not array.size or array.dtype.kind not in "biuf":
            raise wrong(name, array, Message("a number, or an array of numbers"))
        crs, (mapping, attributes), names = _crs_of(name, array), _grid_mapping(array), _coordinates(array, 1)
        flipped = (False, False)
        if None not in names and len({array.coords[one].dims for one in names}) == 2:
            dims = tuple(array.coords[one].dims[0] for one in names)
            crs = crs or (WGS84 if _words(array, names[1]) & {*DEGREE_WORDS, "long"} else None)
            geotransform, flipped = _from_axes(name, array, names, crs)
        elif None not in (names := _coordinates(array, 2)):
            dims = array.coords[names[0]].dims
            in_degrees = bool(_words(array, names[1]) & {*DEGREE_WORDS, "xlong", "xlong_m"})
            if in_degrees and crs and not ArrayGrid.projections.is_geographic(crs):
                raise _not_a_grid(name)
            crs, geotransform = crs or (WGS84 if in_degrees else None), _fitted(name, array, names)
        elif "GeoTransform" in attributes and {"y", "x"} <= set(array.dims):
            names, dims, geotransform = [], ("y", "x"), tuple(map(float, attributes["GeoTransform"].split()))
        elif _coordinates(array, 1) == [None, None] and "south_north" not in array.dims:
            return None
        elif {"y", "x"} & set(array.dims) or "south_north" in array.dims:
            raise InputError("{name} has no position on the map; georeference it first.", name=name)
        else:
            return None
        grid = ArrayGrid(array.sizes[dims[0]], array.sizes[dims[1]], geotransform, crs or "")
        coords = {one: array.coords[one].variable.copy() for one in names}
        for axis, coordinate in zip("YX", coords.values()):
            # rioxarray finds axes of other names than x and y by this.
            coordinate.attrs.update({"axis": axis} if coordinate.ndim == 1 else {})
            coordinate.attrs.pop("bounds", None)
        if crs:
            check_crs(grid, name)
            wkt = attributes.get("crs_wkt", crs)
            own = {"crs_wkt": wkt, "spatial_ref": wkt, "GeoTransform": _stored_transform(grid, flipped)}
            coords[mapping] = ((), 0, {**attributes, **own})
        transposed = array.dims.index(dims[0]) > array.dims.index(dims[1])
        if grid.crs and grid.is_geographic and grid.extent.west >= 180:
            grid = replace(grid, geotransform=(geotransform[0] - 360, *geotransform[1:]))
        return cls(grid, (dims[0], dims[1]), flipped, transposed, coords, mapping if crs else None)

    def turned(self, values: Any) -> Any:
        """A view of (..., rows, columns) in the grid's order if `values` are as stored, and the reverse."""
        return values[(..., *(slice(None, None, -1 if flip else 1) for flip in self.flipped))]

    def other_dim(self, name: str, array: Any) -> Any:
        """The dimension of its bands, if it has several."""
        others = [dim for dim in array.dims if dim not in self.dims and array.sizes[dim] > 1]
        if len(others) > 1:
            raise InputError(
                "{name} has several values along {dims}; select one, so that only a time axis is left.",
                name=name,
                dims=", ".join(map(str, others)),
            )
        return others[0] if others else None

    def raster(self, name: str, array: Any, grid: Optional[BaseGrid] = None, **labels: Any) -> ArrayRaster:
        """The array, still unread. `labels` replace its own."""
        along, attributes = self.other_dim(name, array), array.attrs
        values = array.variable.squeeze([dim for dim in array.dims if dim not in (along, *self.dims)])
        values = values.transpose(*([] if along is None else [along]), *self.dims)
        values = self.turned(values)
        marks = [attributes.get(key, ()) for key in ("_FillValue", "missing_value", "nodata", "nodatavals")]
        nodata = [
            mark for some in marks for mark in np.ravel(some).tolist() if isinstance(mark, (int, float))
        ]
        scale, offset = (
            float(np.ravel(attributes.get(key, usual))[0])
            for key, usual in (("scale_factor", 1), ("add_offset", 0))
        )
        metadata = {
            key.upper() if key.upper() in _ITEMS else key: str(value) for key, value in attributes.items()
        }
        own = RasterLabels(str(array.name or ""), str(np.ravel(attributes.get("units", ""))[0]), metadata)
        bands = _OneBand(values) if along is None else values
        return ArrayRaster(name, bands, grid or self.grid, replace(own, **labels), nodata, (scale, offset))

    def labelled(
        self, values: Array, name: str, attributes: Mapping[str, Any], leading: Optional[Mapping] = None
    ) -> Any:
        """(..., rows, columns) on the grid as a `DataArray`. The first `leading` coordinate is its axis."""
        dims = (*list(leading or ())[: values.ndim - 2], *self.dims)
        coords = {**(leading or {}), **self.coords}
        array = optional("xarray").DataArray(self.turned(values), coords, dims, name, dict(attributes))
        array.encoding["_FillValue"] = np.nan
        if self.mapping:
            array.encoding["grid_mapping"] = self.mapping
        return array


@dataclass(frozen=True)
class _OneBand:
    """A map as a stack of one band. xarray's own way to add an axis would read all of a lazy one."""

    values: Any

    def __len__(self) -> int:
        return 1

    def __getitem__(self, index: tuple[Any, slice, slice]) -> Array:
        return np.asarray(self.values[index[1:]])[None][index[0]]


def _from_axes(
    name: str, array: Any, names: Sequence[Any], crs: Optional[str]
) -> tuple[tuple[float, ...], tuple[bool, bool]]:
    """The geotransform of coordinates for y and x, and whether each runs the other way."""
    y, x = axes = [np.array(array.coords[one], float) for one in names]
    if crs and ArrayGrid.projections.is_geographic(crs):
        x[:] = x + 360 * np.round((np.degrees(np.unwrap(np.radians(x))) - x) / 360)
    elif crs:
        # A geostationary view is given in angles of scan.
        metres = {**_METRES, "rad": _grid_mapping(array)[1].get("perspective_point_height", 1)}
        for axis, one in zip(axes, names):
            if (unit := array.coords[one].attrs.get("units")) in metres:
                axis *= metres[unit] / ArrayGrid.projections.crs_facts(crs).unit
    steps = [step_between(axis, name) for axis in axes]
    for number, (axis, one) in enumerate(zip(axes, names)):
        if array.coords[one].dtype != np.float32 and len(axis) > 1:
            steps[number] = float(axis[-1] - axis[0]) / (len(axis) - 1)
    stored = [float(term) for term in _grid_mapping(array)[1].get("GeoTransform", "").split()[5::-4]]
    down, across = (abs(step or lone) for step, lone in zip(steps, stored or steps[::-1]))
    if not down * across:
        raise InputError("{name} has no position on the map; georeference it first.", name=name)
    west, is_netcdf = float(x.min()) - across / 2, ".nc" in str(array.encoding.get("source"))[-5:]
    if crs and steps[0] > 0 and stored and stored[0] > 0 and not is_netcdf:
        # GDAL turns only NetCDF north-up. The sky's nodes begin at the first row, as they do for that file.
        return (west, across, 0.0, float(y.min()) - down / 2, 0.0, down), (False, steps[1] < 0)
    return (west, across, 0.0, float(y.max()) + down / 2, 0.0, -down), (steps[0] > 0, steps[1] < 0)


def _fitted(name: str, array: Any, names: Sequence[Any]) -> tuple[float, ...]:
    """The geotransform of a rotated grid, from each cell's y and x."""
    dims, terms = array.coords[names[0]].dims, []
    rows, cols = (np.unique(np.linspace(0, array.sizes[dim] - 1, 9).astype(int)) for dim in dims)
    for one in names[::-1]:
        known = np.asarray(array.coords[one].variable.transpose(*dims)[rows, cols], float)
        across = (known[0, -1] - known[0, 0]) / max(cols[-1], 1)
        down = (known[-1, 0] - known[0, 0]) / max(rows[-1], 1)
        misfit = np.abs(known - known[0, 0] - down * rows[:, None] - across * cols).max()
        if not misfit < 0.1 * np.hypot(across, down):
            raise _not_a_grid(name)
        terms += [known[0, 0] - (across + down) / 2, across, down]
    return tuple(map(float, terms))


def _stored_transform(grid: BaseGrid, flipped: tuple[bool, bool]) -> str:
    x, a, b, y, c, d = grid.geotransform
    if flipped[0]:
        y, d = y + d * grid.height, -d
    if flipped[1]:
        x, a = x + a * grid.width, -a
    return " ".join(map(repr, (x, a, b, y, c, d)))
