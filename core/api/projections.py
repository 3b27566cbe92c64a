"""The grids of arrays. pyproj knows their CRSs; longitudes and latitudes, and a local plane, need nothing."""

from __future__ import annotations

import re
from functools import lru_cache
from importlib import import_module
from typing import Any, ClassVar, NamedTuple, Optional

import numpy as np

from ..base.arrays import Array
from ..base.geometry import EARTH_RADIUS, wrap_longitude
from ..base.messages import InputError
from ..raster.grid import WGS84, BaseGrid, CrsFacts, Projections

_LOCAL = "+proj=eqc +lon_0={0!r} +lat_0={1!r} +x_0={2!r} +y_0={3!r} +to_meter={4!r} +lat_ts={1!r} +R={5}"


def optional(package: str) -> Any:
    """A package of the wheel's extra."""
    try:
        return import_module(package)
    except ImportError:
        raise InputError(
            "This needs the package {package}; install heliomap[xarray] with pip.",
            package=package.partition(".")[0],
        ) from None


class LocalPlane(NamedTuple):
    """Its y runs true north everywhere. A place lies at `x` and `y` metres, and a unit has `metres`."""

    longitude: float
    latitude: float
    x: float = 0.0
    y: float = 0.0
    metres: float = 1.0

    @property
    def crs(self) -> str:
        return _LOCAL.format(*map(float, self), EARTH_RADIUS)

    @property
    def _per_degree(self) -> tuple[float, float]:
        north = np.radians(EARTH_RADIUS)
        return north * np.cos(np.radians(self.latitude)), north

    def lonlat(self, x: Array, y: Array) -> tuple[Array, Array]:
        east, north = self._per_degree
        longitude = self.longitude + (x * self.metres - self.x) / east
        return longitude, self.latitude + (y * self.metres - self.y) / north

    def xy(self, longitude: Array, latitude: Array) -> tuple[Array, Array]:
        east, north = self._per_degree
        x = self.x + wrap_longitude(longitude - self.longitude) * east
        return x / self.metres, (self.y + (latitude - self.latitude) * north) / self.metres


@lru_cache(maxsize=64)
def local_plane(crs: str) -> Optional[LocalPlane]:
    if not crs.startswith("+proj=eqc"):
        return None
    return LocalPlane(*map(float, re.findall(r"=(\S+)", crs)[1:6]))


@lru_cache(maxsize=64)
def _reference(crs: str) -> Any:
    return optional("pyproj").CRS(crs)


@lru_cache(maxsize=32)
def _transformer(source: str, target: str) -> Any:
    pyproj = optional("pyproj")
    try:
        return pyproj.Transformer.from_crs(_reference(source), _reference(target), always_xy=True)
    except pyproj.exceptions.ProjError as error:
        raise InputError(
            "The CRS '{name}' cannot be placed on the Earth ({cause}); assign the layer's real CRS.",
            name=_reference(source).name,
            cause=error,
        ) from None


@lru_cache(maxsize=64)
def _same(first: str, second: str) -> bool:
    if first == second or local_plane(first) or local_plane(second):
        return first == second
    return bool(_reference(first).equals(_reference(second), ignore_axis_order=True))


class _Pyproj:
    def transform(self, x: Array, y: Array, source: str, target: str) -> tuple[Array, Array]:
        x, y = np.broadcast_arrays(np.asarray(x, float), np.asarray(y, float))
        if _same(source, target):
            return x.copy(), y.copy()
        if plane := local_plane(source):
            return self.transform(*plane.lonlat(x, y), WGS84, target)
        if plane := local_plane(target):
            return plane.xy(*self.transform(x, y, source, WGS84))
        # pyproj would take an array of one point for a number.
        points = (np.append(axis, axis.flat[:1]) for axis in (x, y))
        moved = np.array(_transformer(source, target).transform(*points))[:, : x.size]
        moved[:, ~np.isfinite(moved).all(axis=0)] = np.nan
        return moved[0].reshape(x.shape), moved[1].reshape(x.shape)

    def same_crs(self, first: str, second: str) -> bool:
        return _same(first, second)

    def is_geographic(self, crs: str) -> bool:
        return crs == WGS84 or (not local_plane(crs) and bool(_reference(crs).is_geographic))

    def crs_facts(self, crs: str) -> CrsFacts:
        plane = local_plane(crs)
        if plane or crs == WGS84:
            return CrsFacts(plane.metres if plane else 1.0)
        reference = _reference(crs)
        unit, *_, vertical = (axis.unit_conversion_factor for axis in reference.axis_info)
        return CrsFacts(
            float(np.degrees(unit)) if reference.is_geographic else unit,
            vertical if reference.is_compound else None,
            "id" in reference.to_json_dict(),
            "geostationary" in crs.lower(),
        )


class ArrayGrid(BaseGrid):
    projections: ClassVar[Projections] = _Pyproj()

    def jacobian(self, rows: Array, cols: Array) -> Array:
        plane = local_plane(self.crs)
        if plane is None:
            return super().jacobian(rows, cols)
        steps = plane.metres * np.reshape(self.geotransform, (2, 3))[:, 1:]
        return np.multiply.outer(steps, np.ones(np.broadcast(rows, cols).shape))

    def resampled(self, values: Array, target: BaseGrid, method: str, name: str) -> Array:
        warp, affine = optional("rasterio.warp"), optional("affine").Affine
        found = np.full((len(values), *target.window.shape), np.nan, np.float32)
        warp.reproject(
            values,
            found,
            src_transform=affine.from_gdal(*self.geotransform),
            src_crs=self.crs,
            src_nodata=np.nan,
            dst_transform=affine.from_gdal(*target.geotransform),
            dst_crs=target.crs,
            dst_nodata=np.nan,
            resampling=warp.Resampling["nearest" if method == "near" else method],
            tolerance=0.001,
        )
        return found
