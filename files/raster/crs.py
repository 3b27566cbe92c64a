"""Coordinate reference systems, held as WKT."""

from __future__ import annotations

import json
import threading
from contextlib import suppress
from functools import lru_cache
from typing import Any, Optional

import numpy as np
from osgeo import osr

from ...core.base.arrays import Array
from ...core.base.messages import phrase
from ...core.raster.grid import CrsFacts
from .gdal_errors import gdal_errors, gdal_quiet

WGS84 = osr.SRS_WKT_WGS84_LAT_LONG
_POINTS_AT_ONCE = 1 << 16


def reference(crs: str) -> Any:
    """GDAL's object for a WKT, PROJ string or ``EPSG:`` code, with x east and y north."""
    srs = osr.SpatialReference()
    srs.SetFromUserInput(crs)
    srs.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    return srs


def to_wkt(srs: Any) -> str:
    return str(srs.ExportToWkt(["FORMAT=WKT2_2018"]))


@lru_cache(maxsize=64)
def same_crs(first: str, second: str) -> bool:
    options = ["IGNORE_DATA_AXIS_TO_SRS_AXIS_MAPPING=YES", "CRITERION=EQUIVALENT_EXCEPT_AXIS_ORDER_GEOGCRS"]
    return first == second or bool(_east_first(first).IsSame(_east_first(second), options))


def _east_first(crs: str) -> Any:
    """Many national grids list the northing first, though their ``.prj`` files do not."""
    srs = reference(crs)
    if not srs.IsProjected() or srs.IsCompound() or not srs.EPSGTreatsAsNorthingEasting():
        return srs
    terms = json.loads(srs.ExportToPROJJSON())
    terms.get("source_crs", terms)["coordinate_system"]["axis"].reverse()
    terms.pop("id", None)
    return reference(json.dumps(terms))


@lru_cache(maxsize=64)
def is_geographic(crs: str) -> bool:
    return bool(reference(crs).IsGeographic())


def crs_facts(crs: str) -> CrsFacts:
    srs = reference(crs)
    return CrsFacts(
        float(np.degrees(srs.GetAngularUnits()) if srs.IsGeographic() else srs.GetLinearUnits()),
        float(srs.GetTargetLinearUnits("VERT_CS")) if srs.IsCompound() else None,
        srs.GetAuthorityCode(None) is not None,
        satellite_longitude(crs) is not None,
    )


def transform(x: Array, y: Array, source: str, target: str) -> tuple[Array, Array]:
    """Points in another CRS; NaN where they have no place in it."""
    x, y = np.broadcast_arrays(np.asarray(x, float), np.asarray(y, float))
    if same_crs(source, target):
        return x.copy(), y.copy()
    transformation = _transformation(source, target, threading.get_ident())
    points = np.column_stack([x.ravel(), y.ravel()])
    known = np.flatnonzero(np.isfinite(points).all(axis=1))
    moved = np.full(points.shape, np.nan)
    with gdal_quiet():
        for first in range(0, len(known), _POINTS_AT_ONCE):
            part = known[first : first + _POINTS_AT_ONCE]
            moved[part] = _transform_points(transformation, points[part])
    moved[~np.isfinite(moved).all(axis=1)] = np.nan
    return moved[:, 0].reshape(x.shape), moved[:, 1].reshape(x.shape)


def _transform_points(transformation: Any, points: Array) -> Array:
    try:
        return np.array(transformation.TransformPoints(points.tolist()))[:, :2]
    except RuntimeError:
        # With exceptions on, one point off the map fails its whole batch.
        if len(points) == 1:
            return np.full((1, 2), np.nan)
        return np.vstack([_transform_points(transformation, half) for half in np.array_split(points, 2)])


@lru_cache(maxsize=32)
def _transformation(source: str, target: str, _thread: int) -> Any:
    """Transformations are slow to make and cannot be shared between threads."""
    problem = phrase("The CRS '{name}' cannot be placed on the Earth ({cause}); assign the layer's real CRS.")
    with gdal_errors(problem, name=reference(source).GetName()):
        return osr.CoordinateTransformation(reference(source), reference(target))


@lru_cache(maxsize=16)
def geostationary(longitude: float, height: float, equator: float, pole: float, sweep: str) -> str:
    """The CRS of a satellite `height` metres above an ellipsoid with these radii."""
    text = f"+proj=geos +lon_0={longitude} +h={height:.1f} +a={equator:.1f} +b={pole:.3f} +sweep={sweep}"
    return to_wkt(reference(f"{text} +units=m +no_defs"))


@lru_cache(maxsize=16)
def satellite_longitude(crs: str) -> Optional[float]:
    """None unless the CRS is a geostationary view."""
    terms = _proj_terms(crs)
    return float(terms.get("+lon_0", 0)) if terms.get("+proj") == "geos" else None


def central_meridian(crs: str) -> Optional[float]:
    """None unless a projection names one."""
    terms = _proj_terms(crs)
    return float(terms["+lon_0"]) if "+lon_0" in terms else None


def _proj_terms(crs: str) -> dict[str, str]:
    with gdal_quiet(), suppress(RuntimeError):
        return dict(term.partition("=")[::2] for term in reference(crs).ExportToProj4().split())
    return {}
