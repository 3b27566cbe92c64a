"""Roofs' faces and modules as polygons on a grid."""

from __future__ import annotations

import struct
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np
from osgeo import ogr

from ...core.base.arrays import Array
from ...core.base.messages import UNWRITABLE, InputError
from ...core.pv.roofs.cells import Frame
from ...core.pv.roofs.faces import Polygon
from ...core.pv.roofs.modules import CORNERS, Modules
from ...core.pv.roofs.survey import FACE_FIELDS, RoofSolution
from ..raster.gdal_errors import gdal_quiet
from ..raster.grid import Grid

_HEAD = struct.Struct("<BII")
"""Of well-known binary: the byte order, the kind of shape, and the number of its parts or points."""
_LINE = np.dtype([("head", "S9"), ("points", "<c16", 2)])
_RECTANGLE = np.dtype([("head", "S13"), ("points", "<c16", 5)])
_MODULE = np.dtype(
    [
        *((name, "i4") for name in ("building", "face")),
        *((name, "f8") for name in ("light", "energy")),
        *((name, "c16") for name in Modules._fields),
    ]
)


def polygonize(lines: Array) -> list[Polygon]:
    """A `Polygonize`, by GEOS. It finds none if it fails."""
    records = np.empty(len(lines), _LINE)
    records["head"], records["points"] = _HEAD.pack(1, ogr.wkbLineString, 2), lines
    shape = ogr.CreateGeometryFromWkb(_HEAD.pack(1, ogr.wkbMultiLineString, len(lines)) + records.tobytes())
    with gdal_quiet(), suppress(RuntimeError):
        # A union splits the lines where they cross.
        if (split := shape.Union(shape.GetGeometryRef(0))) and (found := split.Polygonize()):
            return list(polygons_in(bytes(found.ExportToWkb(ogr.wkbNDR))))
    return []


def polygons_in(wkb: bytes) -> Iterator[Polygon]:
    """Of a collection of polygons in little-endian well-known binary."""
    at = _HEAD.size
    for _ in range(_HEAD.unpack_from(wkb)[2]):
        rings, count, at = [], _HEAD.unpack_from(wkb, at)[2], at + _HEAD.size
        for _ in range(count):
            (points,) = struct.unpack_from("<I", wkb, at)
            rings.append(np.frombuffer(wkb, "<c16", points, at + 4))
            at += 4 + 16 * points
        yield rings


def _wkb(rings: Polygon) -> bytes:
    heads = _HEAD.pack(1, ogr.wkbMultiPolygon, 1), _HEAD.pack(1, ogr.wkbPolygon, len(rings))
    return b"".join([*heads, *(struct.pack("<I", len(one)) + one.astype("<c16").tobytes() for one in rings)])


def _on_grid(vectors: Array, frame: Frame, grid: Grid) -> Array:
    """A frame's metres as x + iy in the grid's units."""
    (_, a, b, _, c, d), (rows, cols) = grid.geotransform, frame.cells(vectors)
    return cols * complex(a, c) + rows * complex(b, d)


def _corner(frame: Frame, grid: Grid) -> complex:
    x, a, b, y, c, d = grid.geotransform
    return complex(x, y) + frame.window.col * complex(a, c) + frame.window.row * complex(b, d)


class FaceOutlines:
    """Takes roofs, and keeps each face's figures and the well-known binary of its outline."""

    def __init__(self, grid: Grid) -> None:
        self._grid = grid
        self._found: dict[int, tuple[Array, list[bytes]]] = {}

    def __call__(self, number: int, roof: RoofSolution) -> None:
        frame, grid = roof.frame, self._grid
        rings = (
            [_corner(frame, grid) + _on_grid(one, frame, grid) for one in face.rings] for face in roof.faces
        )
        self._found[number] = roof.figures, [*map(_wkb, rings)]

    def table(self) -> tuple[Array, dict[str, Array], list[bytes]]:
        """Each face's roof, its `FACE_FIELDS` and its outline, in the order of the roofs."""
        roofs = sorted(self._found)
        figures = np.concatenate(
            [np.empty((len(FACE_FIELDS), 0)), *(self._found[roof][0] for roof in roofs)], 1
        )
        counts = [len(self._found[roof][1]) for roof in roofs]
        outlines = [wkb for roof in roofs for wkb in self._found[roof][1]]
        return np.repeat(np.array(roofs, int), counts), dict(zip(FACE_FIELDS, figures)), outlines


class ModuleSpool:
    """Takes roofs, and keeps their modules in a temporary file, since a city has millions."""

    def __init__(self, grid: Grid) -> None:
        self._grid, self._count = grid, 0
        self._file = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115

    def __call__(self, number: int, roof: RoofSolution) -> None:
        records = np.empty(len(roof.face), _MODULE)
        records["building"], records["face"] = number + 1, roof.face + 1
        records["light"], records["energy"] = roof.light.round(3), roof.energy
        centre, records["along"], records["across"] = _on_grid(np.array(roof.modules), roof.frame, self._grid)
        records["centre"] = centre + _corner(roof.frame, self._grid)
        try:
            records.tofile(self._file)
        except OSError as error:
            raise InputError(UNWRITABLE, path=tempfile.gettempdir(), cause=error) from None
        self._count += len(records)

    def records(self) -> Array:
        """Each module's `building` and `face` from 1, `light`, `energy`, and the fields of `Modules`.

        They stay on the disk until they are read, and outlast `close`.
        """
        return np.memmap(self._file, _MODULE, "r", shape=self._count) if self._count else np.empty(0, _MODULE)

    def close(self) -> None:
        self._file.close()


def corners_of(records: Array) -> Array:
    """The closed rings of some of a spool's modules, (modules, 5)."""
    return Modules(*(records[name] for name in Modules._fields)).points(CORNERS)


def rectangles(records: Array) -> Sequence[bytes]:
    """The same as well-known binary."""
    shapes = np.empty(len(records), _RECTANGLE)
    shapes["head"] = _HEAD.pack(1, ogr.wkbPolygon, 1) + struct.pack("<I", len(CORNERS))
    shapes["points"] = corners_of(records)
    return list(shapes.view(f"V{_RECTANGLE.itemsize}").tolist())
