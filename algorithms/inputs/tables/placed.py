"""Users' points and polygons on a DEM."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import reduce
from itertools import count
from operator import or_
from typing import Any, Optional

import numpy as np
from qgis.core import QgsWkbTypes

from ....core.base.arrays import Array
from ....core.base.footprint import Footprint
from ....core.base.messages import InputError, Message, listing
from ....core.base.window import Window
from ....core.planes.orientation import towards_equator
from ....core.pv.scatter import scatter
from ....core.sites.viewpoint import Site
from ....core.tiling.landscape import Ground
from ....files.raster.grid import Grid
from ....files.tables.cells import Cells, decimal_mark
from ....files.tables.settings import DecimalMark
from ....files.tables.typed import typed_number
from ...base.layers import polygon_rings
from ...base.parameters import POLYGONS
from ...base.run import Run
from ...base.tables.features import Features, read_features

HIGHEST_SITE = 3000.0
"""Metres above the surface."""

_POINT, POLYGON = QgsWkbTypes.GeometryType.PointGeometry, QgsWkbTypes.GeometryType.PolygonGeometry
_UNKNOWN = QgsWkbTypes.GeometryType.UnknownGeometry
_LONGEST_FIELD = 10
_TRIES = 16
_FIELD_UNITS = {"TILT_FIELD": ("°",), "AZIMUTH_FIELD": ("°",), "CAPACITY_FIELD": ("kw", "kwp")}


def read_shapes(run: Run, name: str, kind: Any, expected: Message, or_polygons: bool = False) -> Features:
    layer = run.value("VectorLayer", name) if run.given(name) else None
    if layer is not None and layer.dataProvider() and not layer.isSpatial() and not layer.crs().isValid():
        # QGIS drops the CRS of a layer that begins with a geometry collection.
        layer.setCrs(layer.dataProvider().crs())
    features = read_features(run, name, keep=True, may_be_empty=True)
    kinds = (kind, POLYGON if or_polygons else kind, _UNKNOWN)
    if len(features) and QgsWkbTypes.geometryType(features.source.wkbType()) not in kinds:
        raise InputError(
            "{name} is another kind of layer; give {expected}.", name=features.name, expected=expected
        )
    if not features.crs and np.isfinite(features.x).any():
        raise InputError("{name} has no CRS; assign the layer's real CRS.", name=features.name)
    return features


def rows_text(rows: Sequence[int]) -> str:
    return listing([str(row + 1) for row in sorted(rows)[:9]])


def warn_of(run: Run, features: Features, which: Array, reason: Message) -> None:
    """Name the features, by their row from 1, that get no figures."""
    if np.any(which):
        run.warn(
            "{name}: {count} of {total} features have no value, because they {reason} (rows {rows}).",
            name=features.name,
            count=int(np.sum(which)),
            total=len(features),
            reason=reason,
            rows=rows_text(np.flatnonzero(which).tolist()),
        )


def beside(run: Run, features: Features, columns: Mapping[str, Array]) -> dict[str, Array]:
    """New columns, renamed where the layer already has the name."""
    taken, renamed = {name.lower() for name in features.columns}, {}
    for name, column in columns.items():
        free = name
        if name in taken:
            others = (f"{name[: _LONGEST_FIELD - 2]}_{number}" for number in count(2))
            free = next(other for other in others if other not in taken)
            run.info(
                "{layer} already has a field {name}, so the new one is {free}.",
                layer=features.name,
                name=name,
                free=free,
            )
        taken.add(free)
        renamed[free] = column
    return renamed


def around(ground: Ground, windows: Sequence[Window]) -> Ground:
    """The ground whose output holds some windows, which must touch the DEM."""
    return replace(ground, output=reduce(or_, windows) & ground.grid.window, parts=windows)


def read_footprints(
    run: Run, grid: Grid, any_size: bool = False, name: str = "POLYGONS"
) -> tuple[Features, dict[int, Footprint]]:
    """Polygons, and by row the footprints that lie on a grid and, unless of `any_size`, fill a cell."""
    features = read_shapes(run, name, POLYGON, Message("polygons, such as building footprints"))
    shapes = []
    for feature in features.originals:
        run.check_cancelled()
        shapes.append(polygon_rings(feature.geometry()))
    rings = [ring for shape in shapes for part in shape for ring in part]
    x, y = np.concatenate([np.empty((0, 2)), *rings]).T
    cells = np.column_stack(grid.locate(x, y, features.crs or grid.crs))
    located = iter(np.split(cells, np.cumsum([len(ring) for ring in rings])))
    footprints, outside, small = {}, *np.zeros((2, len(shapes)), bool)
    for row, shape in enumerate(shapes):
        run.check_cancelled()
        footprint = Footprint.of([[next(located) for _ in part] for part in shape]) if shape else None
        if (
            footprint is None
            or not np.isfinite(footprint.edges).all()
            or not (footprint.window & grid.window).size
        ):
            outside[row] = True
        elif footprint.area < 1 - 1e-6 and not any_size:
            small[row] = True
        else:
            footprints[row] = footprint
    warn_of(
        run,
        features,
        outside,
        Message("lie outside the raster or have no area")
        if any_size
        else Message("lie outside the DEM or have no area"),
    )
    warn_of(run, features, small, Message("are smaller than a cell of the DEM"))
    return features, footprints


def read_sites(
    run: Run, ground: Ground, tilt: Optional[float] = None
) -> tuple[Features, Array, dict[int, Site]]:
    """POINTS, their names, and by row the sites that stand on the DEM. `tilt` overrides the parameters.

    If the parameter takes polygons, each is a site at some point inside it.
    """
    takes_polygons = POLYGONS in run.algorithm.parameterDefinition("POINTS").dataTypes()
    expected = Message("points or polygons") if takes_polygons else Message("points")
    features = read_shapes(run, "POINTS", _POINT, expected, takes_polygons)
    _, latitude = features.centres()
    rows, cols = ground.grid.locate(features.x, features.y, features.crs or ground.grid.crs)
    several = np.array([_points_in(feature) > 1 for feature in features.originals], bool)
    for row in np.flatnonzero(several & takes_polygons).tolist():
        run.check_cancelled()
        if shape := polygon_rings(features.originals[row].geometry()):
            several[row], (rows[row], cols[row]) = False, _point_inside(shape, features, ground)
    azimuth = run.optional_number("AZIMUTH")
    values = np.array(
        [
            own_values(run, features, "HEIGHT_FIELD", run.number("HEIGHT")),
            own_values(run, features, "TILT_FIELD", run.number("TILT"))
            if tilt is None
            else np.full(len(features), tilt),
            own_values(
                run,
                features,
                "AZIMUTH_FIELD",
                np.array([*map(towards_equator, latitude)]) if azimuth is None else azimuth,
            ),
        ]
    )
    in_range = ~np.asarray(((values < 0) | (values > [[HIGHEST_SITE], [90], [360]])).any(0))
    names, sites, outside = names_of(run, features), {}, np.zeros(len(features), bool)
    for row in np.flatnonzero(in_range & ~several).tolist():
        run.check_cancelled()
        site = Site(names[row], rows[row], cols[row], *values[:, row].tolist())
        if np.isfinite(site.row + site.col) and np.isfinite(ground.heights(site.cell)[0, 0]):
            sites[row] = site
        else:
            outside[row] = True
    off = Message("lie outside the DEM or where it has no heights")
    warn_of(run, features, outside, off if run.given("DEM") else Message("have no place on the Earth"))
    warn_of(run, features, several, Message("hold several points each"))
    warn_of(
        run,
        features,
        ~in_range,
        Message("have a height, tilt (0–90) or azimuth (0–360) that is out of range or no number"),
    )
    return features, names, sites


def _point_inside(shape: Sequence[Sequence[Array]], features: Features, ground: Ground) -> Array:
    """The row and column of one that has a height, or NaN."""
    # In the layer's own coordinates, where no date line cuts the polygon.
    outline = Footprint.of(shape)
    if outline.area > 0:
        x, y = scatter(outline, _TRIES)
        for point in np.transpose(ground.grid.locate(x, y, features.crs or ground.grid.crs)):
            if np.isfinite(point).all() and np.isfinite(ground.heights(Window.holding(*point[:, None]))):
                return point
    return np.full(2, np.nan)


def _points_in(feature: Any) -> int:
    return int(feature.geometry().constGet().nCoordinates()) if feature.hasGeometry() else 0


def _column(run: Run, features: Features, parameter: str) -> Optional[Array]:
    wanted = run.text(parameter)
    if not wanted or not len(features):
        return None
    for name in (wanted, *features.columns):
        if name.lower() == wanted.lower() and name in features.columns:
            return features.columns[name]
    raise InputError(
        "{parameter}: {layer} has no field '{field}'; choose one of its fields.",
        parameter=parameter,
        layer=features.name,
        field=wanted,
    )


def own_values(run: Run, features: Features, parameter: str, default: float | Array) -> Array:
    """A field's numbers, with the default for NULL and −1 for text that is no number.

    1,500 is refused unless other rows show what the comma means.
    """
    column = _column(run, features, parameter)
    if column is None:
        return default * np.ones(len(features))
    if column.dtype.kind != "f":
        texts = Cells.of(column.tolist())
        mark = decimal_mark(texts.texts)
        column = texts.spread([_number(parameter, text, mark) for text in texts.texts])
    if not np.isnan(column).any():
        # The number beside the field has shaped nothing, so reports do not list it.
        run.asked.discard(parameter.removesuffix("_FIELD"))
    return np.where(np.isnan(column), default, column)


def _number(parameter: str, text: str, mark: Optional[DecimalMark]) -> float:
    if not text:
        return np.nan
    number, unit = typed_number(parameter, text, mark)
    fits = not np.isnan(number) and unit.lower() in ("", *_FIELD_UNITS.get(parameter, ("m",)))
    return number if fits else -1.0


def names_of(run: Run, features: Features) -> Array:
    """From NAME_FIELD, or else a field called name; a point without one has its row number."""
    column = _column(run, features, "NAME_FIELD")
    if column is None:
        column = next((cells for name, cells in features.columns.items() if name.lower() == "name"), None)
    texts = [""] * len(features) if column is None else [_name(cell) for cell in column]
    return np.array([text or str(row + 1) for row, text in enumerate(texts)], object)


def _name(cell: Any) -> str:
    return cell if isinstance(cell, str) else f"{cell:.15g}" if np.isfinite(cell) else ""
