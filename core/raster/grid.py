"""A raster's cells in its CRS."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, NamedTuple, Optional, Protocol, TypeVar

import numpy as np

from ..base.arrays import Array, Values
from ..base.geometry import Geometry, earth_centred, wrap_longitude
from ..base.interpolation import knots
from ..base.messages import InputError
from ..base.window import Window
from ..sun.position import local_axes

WGS84 = (
    'GEOGCS["WGS 84",DATUM["WGS_1984",SPHEROID["WGS 84",6378137,298.257223563,AUTHORITY["EPSG","7030"]],'
    'AUTHORITY["EPSG","6326"]],PRIMEM["Greenwich",0,AUTHORITY["EPSG","8901"]],UNIT["degree",'
    '0.0174532925199433,AUTHORITY["EPSG","9122"]],AXIS["Latitude",NORTH],AXIS["Longitude",EAST],'
    'AUTHORITY["EPSG","4326"]]'
)
X_WORDS = ("lon", "longitude", "x", "rlon", "easting", "projection_x_coordinate", "degrees_east")
Y_WORDS = ("lat", "latitude", "y", "rlat", "northing", "projection_y_coordinate", "degrees_north")
DEGREE_WORDS = ("lon", "longitude", "degrees_east")
"""What CF files call their axes, or give as their units."""
OwnGrid = Any
"""A `BaseGrid` that is handed back as the kind that it came as, such as a file's."""
_Same = TypeVar("_Same", bound="BaseGrid")

_KNOT_CELLS = 64
_KNOT_METRES = 20000.0
_MAX_KNOT_LONGITUDE = 2.0
_COARSEST_DEGREES = 0.3
_FINEST_METRES = 0.01


class CrsFacts(NamedTuple):
    """The degrees or metres in a CRS's `unit`, and the metres in that of its heights if it has any."""

    unit: float
    vertical_unit: Optional[float] = None
    has_code: bool = False
    geostationary: bool = False


class Projections(Protocol):
    """A library that knows CRSs by their WKT: GDAL for files, and pyproj for xarray."""

    def transform(self, x: Array, y: Array, source: str, target: str) -> tuple[Array, Array]:
        """Points in another CRS; NaN where they have no place in it."""

    def same_crs(self, first: str, second: str, /) -> bool: ...

    def is_geographic(self, crs: str, /) -> bool: ...

    def crs_facts(self, crs: str, /) -> CrsFacts: ...


@dataclass(frozen=True)
class Extent:
    """A rectangle in a CRS."""

    west: float
    south: float
    east: float
    north: float
    crs: str

    def points(self, count: int = 33) -> tuple[Array, Array]:
        """A lattice over the rectangle. Its outline alone would miss a pole or a disk inside."""
        x, y = np.meshgrid(
            np.linspace(self.west, self.east, count), np.linspace(self.south, self.north, count)
        )
        return x, y


@dataclass(frozen=True)
class BaseGrid(ABC):
    """`geotransform` is GDAL's. Rows and columns are fractional indices, whole at cell centres."""

    height: int
    width: int
    geotransform: tuple[float, ...]
    crs: str
    projections: ClassVar[Projections]

    @abstractmethod
    def resampled(self, values: Array, target: BaseGrid, method: str, name: str) -> Array:
        """(bands, rows, columns) of `name` on another grid, by a `method` of gdalwarp. NaN is nodata."""

    @property
    def window(self) -> Window:
        return Window(0, 0, self.height, self.width)

    @property
    def extent(self) -> Extent:
        x, y = self.xy(np.array([[-0.5], [self.height - 0.5]]), np.array([-0.5, self.width - 0.5]))
        return Extent(x.min(), y.min(), x.max(), y.max(), self.crs)

    @property
    def is_geographic(self) -> bool:
        return self.projections.is_geographic(self.crs)

    @property
    def crs_facts(self) -> CrsFacts:
        return self.projections.crs_facts(self.crs)

    @property
    def fits_crs(self) -> bool:
        """False for metres that are labelled as degrees, and for degrees that are labelled as metres."""
        box, facts = self.extent, self.crs_facts
        _, a, b, _, c, d = self.geotransform
        cell = max(np.hypot(a, c), np.hypot(b, d))
        degrees = facts.unit if self.is_geographic else 1.0
        across, up = (
            max(abs(low), abs(high)) * degrees for low, high in ((box.west, box.east), (box.south, box.north))
        )
        on_globe = across <= 540 and up <= 90.001 + min(cell, 10)
        if self.is_geographic:
            return bool(on_globe)
        # Small coordinates are suspect in a national grid, whose origin is offshore, but not in a local CRS.
        is_national = facts.has_code and box.west != 0
        finest = _COARSEST_DEGREES if is_national else _FINEST_METRES
        return not (on_globe and cell < finest and not facts.geostationary)

    def crop(self: _Same, window: Window) -> _Same:
        x, y = self.xy(window.row - 0.5, window.col - 0.5)
        _, a, b, _, c, d = self.geotransform
        return type(self)(window.height, window.width, (float(x), a, b, float(y), c, d), self.crs)

    def scaled(self: _Same, row_factor: float, col_factor: float) -> _Same:
        """The grid of larger cells, from the same corner, that covers this one."""
        x, a, b, y, c, d = self.geotransform
        return replace(
            self,
            height=int(np.ceil(self.height / row_factor - 1e-6)),
            width=int(np.ceil(self.width / col_factor - 1e-6)),
            geotransform=(x, a * col_factor, b * row_factor, y, c * col_factor, d * row_factor),
        )

    def xy(self, rows: Values, cols: Values) -> tuple[Array, Array]:
        x, a, b, y, c, d = self.geotransform
        rows, cols = np.asarray(rows) + 0.5, np.asarray(cols) + 0.5
        return x + a * cols + b * rows, y + c * cols + d * rows

    def lonlat(self, rows: Values, cols: Values) -> tuple[Array, Array]:
        longitude, latitude = self.projections.transform(*self.xy(rows, cols), self.crs, WGS84)
        return longitude, np.clip(latitude, -90, 90)

    def locate(self, x: Array, y: Array, crs: str = WGS84) -> tuple[Array, Array]:
        """Rows and columns of points, by default longitudes and latitudes; NaN where the CRS has none."""
        x, y = self.projections.transform(x, y, crs, self.crs)
        if self.is_geographic:
            x = wrap_longitude(x, float(self.xy((self.height - 1) / 2, (self.width - 1) / 2)[0]))
        x0, a, b, y0, c, d = self.geotransform
        determinant = a * d - b * c
        x, y = x - x0, y - y0
        return (a * y - c * x) / determinant - 0.5, (d * x - b * y) / determinant - 0.5

    def holds(self, rows: Array, cols: Array) -> Array:
        """Which positions lie in one of the cells."""
        return (rows >= -0.5) & (rows <= self.height - 0.5) & (cols >= -0.5) & (cols <= self.width - 0.5)

    def covering(self, extent: Extent) -> Window:
        """The cells that an extent touches; its size is 0 if there are none."""
        return self.touched_by(extent) & self.window

    def touched_by(self, extent: Extent) -> Window:
        """Like `covering`, but counting on beyond the grid's edges."""
        rows, cols = self.locate(*extent.points(), extent.crs)
        steps = np.abs(np.concatenate([np.diff(cols, axis=axis).ravel() for axis in (0, 1)]))
        if np.isnan(rows).any() or steps.max() > 8 * np.percentile(steps, 80) + 1:
            # Part of the extent has no place in this CRS, or lies across its seam, so ask also which of
            # these cells lie in the extent.
            more_rows, more_cols = np.meshgrid(
                np.linspace(0, self.height - 1, 129), np.linspace(0, self.width - 1, 129)
            )
            x, y = self.projections.transform(*self.xy(more_rows, more_cols), self.crs, extent.crs)
            if self.projections.is_geographic(extent.crs):
                x = wrap_longitude(x, (extent.west + extent.east) / 2)
            inside = (x >= extent.west) & (x <= extent.east) & (y >= extent.south) & (y <= extent.north)
            known = ~np.isnan(rows)
            rows, cols = np.append(rows[known], more_rows[inside]), np.append(cols[known], more_cols[inside])
        if not rows.size:
            return Window(0, 0, 0, 0)
        top, left = (int(np.floor(index.min() + 0.5 + 1e-4)) for index in (rows, cols))
        bottom, right = (int(np.ceil(index.max() + 0.5 - 1e-4)) for index in (rows, cols))
        return Window(top, left, max(1, bottom - top), max(1, right - left))

    def window_of(self, other: BaseGrid) -> Optional[Window]:
        """Where another grid lies among these cells, or None if its cells are different ones."""
        if not self.projections.same_crs(self.crs, other.crs):
            return None
        rows, cols = np.array([0, 0, other.height]), np.array([0, other.width, 0])
        found_rows, found_cols = self.locate(*other.xy(rows, cols), self.crs)
        row, col = round(found_rows[0]), round(found_cols[0])
        misfit = max(np.abs(found_rows - rows - row).max(), np.abs(found_cols - cols - col).max())
        return Window(row, col, other.height, other.width) if misfit < 0.01 else None

    @cached_property
    def centre(self) -> tuple[float, float]:
        """Longitude, within ±180°, and latitude."""
        longitude, latitude = self.lonlat((self.height - 1) / 2, (self.width - 1) / 2)
        return float(wrap_longitude(longitude)), float(latitude)

    @cached_property
    def cell_metres(self) -> tuple[float, float]:
        """Ground height and width of the central cell."""
        jacobian = self.jacobian(np.array((self.height - 1) / 2), np.array((self.width - 1) / 2))
        width, height = np.hypot(*jacobian)
        return float(height), float(width)

    def jacobian(self, rows: Array, cols: Array) -> Array:
        """True (east, north) metres for a step in (column, row), (2, 2, ...)."""
        rows, cols = np.broadcast_arrays(rows, cols)
        offsets = np.array([[0, 0, 0, 0.5, -0.5], [0, 0.5, -0.5, 0, 0]]).reshape(2, 5, *[1] * rows.ndim)
        longitude, latitude = self.lonlat(rows + offsets[0], cols + offsets[1])
        points = earth_centred(longitude, latitude)
        steps = np.array([points[:, 1] - points[:, 2], points[:, 3] - points[:, 4]])
        return np.einsum("ak...,bk...->ab...", local_axes(latitude[0], longitude[0])[:2], steps)

    def geometry(self, window: Window) -> Geometry:
        """The geometry of a window's cells. Knots are anchored to the whole grid, so that tiles agree."""
        largest = np.nan_to_num(max(self.cell_metres), nan=_KNOT_METRES)
        for spacing in (int(np.clip(_KNOT_METRES / largest, 1, _KNOT_CELLS)), 1):
            rows = knots(window.row, window.bottom, spacing, 0, self.height - 1).astype(float)
            cols = knots(window.col, window.right, spacing, 0, self.width - 1).astype(float)
            longitude, latitude = self.lonlat(rows[:, None], cols)
            middle = longitude[len(rows) // 2, len(cols) // 2]
            longitude = wrap_longitude(longitude, np.nan_to_num(middle))
            # Near a pole, or the edge of a satellite's disk, nothing varies linearly.
            if all((np.abs(np.diff(longitude, axis=axis)) < _MAX_KNOT_LONGITUDE).all() for axis in (0, 1)):
                break
        return Geometry(rows, cols, longitude, latitude, self.jacobian(rows[:, None], cols))


def step_between(centres: Array, name: str) -> float:
    """The distance between centres, freed from the rounding of float32; 0 for a single one."""
    if len(centres) == 1:
        return 0.0
    step = float(centres[-1] - centres[0]) / max(1, len(centres) - 1)
    # Gaussian latitudes are even to a hundredth of a cell.
    if not (np.abs(centres - centres[0] - step * np.arange(len(centres))) < 0.1 * abs(step)).all():
        raise InputError("The cells of {name} are not evenly spaced; regrid it first.", name=name)
    rounded = float(f"{step:.4g}")
    return rounded if abs(rounded - step) * len(centres) < 1e-6 * np.abs(centres).max() else step
