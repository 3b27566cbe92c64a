"""Tiles of heights as agencies deliver them, read as one DEM."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import reduce
from operator import or_
from pathlib import Path
from typing import Any, NamedTuple, Optional

import numpy as np
from osgeo import gdal, osr

from ...core.base.arrays import Array
from ...core.base.messages import Feedback, InputError, listing, phrase
from ...core.base.window import Window
from ...core.raster.dem import metres_per_unit
from ...core.raster.warp import warp
from ...core.terrain.heights import NODATA_VALUES
from ..opened import note_input
from ..raster.crs import same_crs, to_wkt
from ..raster.gdal_errors import gdal_errors, gdal_quiet
from ..raster.grid import Grid, in_memory
from ..raster.raster import Raster, RasterSource
from .xyz import read_xyz, xyz_layout

POINT_CLOUDS = (".las", ".laz")
_TILES = (".tif", ".tiff", ".asc", ".img", ".bil", ".flt", ".hgt", ".dem", ".dt1", ".dt2", ".xyz")
"""A file with such an ending must be read. Any other may be a side file."""
_SIDE_FILES = (
    ".ovr",
    ".aux",
    ".rrd",
    ".msk",
    ".xml",
    ".hdr",
    ".prj",
    ".pdf",
    ".png",
    ".jpg",
    ".jpeg",
    ".vrt",
    ".qml",
)
_DAMAGED = phrase("{name} cannot be read ({cause}); check that it is a whole, undamaged raster file.")
_HEAD = 4096
_SAMPLE_SIDE, _OTHER_SURFACE = 256, 2.0


def point_cloud_error(name: str) -> InputError:
    return InputError(
        "{name} is a point cloud, not a raster; make a surface model of it with “Export to raster (using "
        "triangulation)”, which is in the toolbox of QGIS 3.32 and later.",
        name=name,
    )


class _File(NamedTuple):
    """`uri` is quick to read at any place. `crs` is empty if the tile has none."""

    uri: str
    name: str
    crs: str
    is_byte: bool


@dataclass(frozen=True)
class _Tile:
    source: RasterSource
    grid: Grid
    metres: float

    def read(self, grid: Grid) -> Array:
        # A country has more tiles than a process may hold open.
        with Raster(self.source) as raster:
            raster.sentinels = NODATA_VALUES
            return warp(raster, grid)[0] * np.float32(self.metres)


class TileMosaic:
    """The files that hold heights, on the cells of the finest. Text is converted once, into `scratch`."""

    def __init__(
        self,
        paths: Sequence[Path],
        crs: Optional[str],
        z_factor: Optional[float],
        scratch: Path,
        feedback: Feedback,
    ) -> None:
        files = _find(paths, scratch, feedback)
        tiles = list(_placed(files, _common_crs(files, crs, paths, feedback), z_factor, feedback))
        usual = Counter(tile.grid.crs for tile in tiles).most_common(1)[0][0]
        # Where tiles overlap, the first counts.
        self._tiles = sorted(
            tiles,
            key=lambda tile: (
                float(f"{np.prod(tile.grid.cell_metres):.2g}"),
                not same_crs(tile.grid.crs, usual),
            ),
        )
        cells = _north_up(self._tiles[0].grid)
        windows = [cells.window_of(tile.grid) or cells.touched_by(tile.grid.extent) for tile in self._tiles]
        whole = reduce(or_, windows)
        self.grid = cells.crop(whole)
        self._windows = [window.moved(-whole.row, -whole.col) for window in windows]
        self._boxes = np.array([(one.row, one.col, one.bottom, one.right) for one in self._windows]).T
        self.cells = sum(window.size for window in windows)
        self._check_one_surface(feedback)
        feedback.info(
            "Tiles: {count}, which cover {share:.0%} of the {width:,} × {height:,} cells around them.",
            count=len(tiles),
            width=self.grid.width,
            height=self.grid.height,
            share=min(1, self.cells / whole.size),
        )

    def _touching(self, window: Window) -> list[int]:
        top, left, bottom, right = self._boxes
        touches = (top < window.bottom) & (bottom > window.row) & (left < window.right) & (right > window.col)
        return list(np.flatnonzero(touches))

    def wanted_in(self, window: Window) -> Optional[Window]:
        return window if self._touching(window) else None

    def read(self, window: Window) -> Array:
        """Metres, NaN where no tile has a height."""
        heights = np.full(window.shape, np.nan, np.float32)
        for number in self._touching(window):
            part = self._windows[number] & window
            if (empty := np.isnan(heights[part.inside(window)])).any():
                np.copyto(
                    heights[part.inside(window)], self._tiles[number].read(self.grid.crop(part)), where=empty
                )
        return heights

    def _check_one_surface(self, feedback: Feedback) -> None:
        """Agencies deliver the ground and the surface of a tile side by side."""
        for number, window in enumerate(self._windows):
            feedback.check_cancelled()
            for other in self._touching(window):
                shared = window & self._windows[other]
                if other <= number or shared.size < 0.8 * max(window.size, self._windows[other].size):
                    continue
                middle = Window(shared.row + shared.height // 2, shared.col + shared.width // 2, 0, 0)
                pair, sample = (
                    (self._tiles[number], self._tiles[other]),
                    middle.grown(_SAMPLE_SIDE // 2) & shared,
                )
                apart = np.abs(np.subtract(*(tile.read(self.grid.crop(sample)) for tile in pair)))
                if np.sum(apart > _OTHER_SURFACE) > 0.02 * np.isfinite(apart).sum():
                    raise InputError(
                        "{name} and {other} cover one area but differ by up to {metres:,.0f} m, as a terrain "
                        "and a surface model do; give only the tiles of one kind, as INPUT.",
                        name=pair[0].source.name,
                        other=pair[1].source.name,
                        metres=float(np.nanmax(apart)),
                    )


def _north_up(grid: Grid) -> Grid:
    x, a, b, y, c, d = grid.geotransform
    return (
        replace(grid, geotransform=(x, a, b, y + d * grid.height, c, -d)) if d > 0 and not (b or c) else grid
    )


def _members(uri: str) -> Iterator[str]:
    """A file, or those in an archive."""
    if not uri.lower().endswith(".zip"):
        yield f"/vsigzip/{uri}" if uri.lower().endswith(".gz") else uri
        return
    with gdal_quiet():
        names = gdal.ReadDirRecursive(f"/vsizip/{{{uri}}}")
    if not names:
        raise InputError(
            "{name} is truncated, as by an interrupted download; download it again.", name=Path(uri).name
        )
    for name in sorted(names):
        if not (name.endswith("/") or Path(name).name.startswith(".")):
            yield from _members(f"/vsizip/{{{uri}}}/{name}")


def _find(paths: Sequence[Path], scratch: Path, feedback: Feedback) -> list[_File]:
    files: list[_File] = []
    skipped = []
    for number, path in enumerate(paths):
        feedback.progress(number / len(paths))
        before = len(files)
        for uri in _members(str(path)):
            if found := _as_tile(uri, scratch / f"{len(files)}.tif", alone=len(paths) == 1):
                files.append(found)
            else:
                skipped.append(Path(uri).name.rstrip("}"))
        if len(files) > before:
            note_input(path)
    if not all(file.is_byte for file in files):
        # Beside real heights, these are hillshades and masks.
        skipped += [file.name for file in files if file.is_byte]
        files = [file for file in files if not file.is_byte]
    if not files:
        if cloud := next((name for name in skipped if name.lower().endswith(POINT_CLOUDS)), None):
            raise point_cloud_error(cloud)
        raise InputError(
            "INPUT and FOLDER have no tile of heights, only {names}; give GeoTIFF, ASCII or XYZ grids.",
            names=listing(skipped, 3),
        )
    if skipped:
        feedback.info("Other files are passed over: {names}.", names=listing(skipped))
    return files


def _as_tile(uri: str, copy: Path, alone: bool) -> Optional[_File]:
    name = Path(uri).name
    stem = re.sub(r"(?i)\.gz$", "", uri.replace("/vsigzip/", "", 1))
    ending = Path(stem).suffix.lower()
    if ending in POINT_CLOUDS or (ending in _SIDE_FILES and not (alone and ending == ".vrt")):
        return None
    if layout := xyz_layout(_bytes(uri, name, _HEAD)):
        content = _bytes(uri, name)
        # A short table of three numbers may be a list of tiles, or of control points.
        doubtful = ending in (".csv", ".txt") and len(content) < _HEAD
        try:
            values, geotransform = read_xyz(content, layout, name)
        except InputError:
            if doubtful:
                return None
            raise
        if doubtful and (min(values.shape) < 2 or np.isnan(values).mean() > 0.5):
            return None
        dataset = in_memory(values[None], Grid(len(values), values.shape[1], geotransform, ""))
    elif ending in _TILES:
        with gdal_errors(_DAMAGED, name=name):
            dataset = gdal.OpenEx(uri, gdal.OF_RASTER | gdal.OF_VERBOSE_ERROR)
    else:
        dataset = None
        with gdal_quiet(), suppress(RuntimeError):
            dataset = gdal.OpenEx(uri, gdal.OF_RASTER)
        if (
            dataset is None
            or dataset.GetDriver().ShortName == "XYZ"
            or not dataset.GetGeoTransform(can_return_null=True)
        ):
            return None
    if dataset.RasterCount not in (1, 2) or dataset.GetMetadataItem("QUANTITY") not in (None, "elevation"):
        return None
    crs = _crs_text(dataset.GetSpatialRef()) or _crs_in(stem[: len(stem) - len(ending)] + ".prj")
    is_byte = dataset.GetRasterBand(1).DataType == gdal.GDT_Byte
    if uri.startswith("/vsi") or dataset.GetDriver().ShortName in (
        "MEM",
        "AAIGrid",
        "GRASSASCIIGrid",
        "GSAG",
        "USGSDEM",
    ):
        uri = str(copy)
        with gdal_errors(_DAMAGED, name=name):
            gdal.Translate(
                uri,
                dataset,
                creationOptions=["TILED=YES", "COMPRESS=DEFLATE", "ZLEVEL=1", "BIGTIFF=IF_SAFER"],
            )
    return _File(uri, name, crs, is_byte)


def _bytes(uri: str, name: str, most: Optional[int] = None) -> bytes:
    with gdal_errors(_DAMAGED, name=name):
        file = gdal.VSIFOpenExL(uri, "rb", True)
        try:
            return bytes(gdal.VSIFReadL(1, most or gdal.VSIStatL(uri).size, file) or b"")
        finally:
            gdal.VSIFCloseL(file)


def _crs_text(srs: Any) -> str:
    return "" if srs is None or not (srs.IsProjected() or srs.IsGeographic()) else to_wkt(srs)


def _crs_in(prj: str) -> str:
    srs = osr.SpatialReference()
    with gdal_quiet(), suppress(RuntimeError):
        if gdal.VSIStatL(prj):
            srs.ImportFromESRI(_bytes(prj, Path(prj).name).decode("utf-8-sig", "replace").splitlines())
    return _crs_text(srs)


def _common_crs(
    files: Sequence[_File], given: Optional[str], paths: Sequence[Path], feedback: Feedback
) -> str:
    """For the tiles that have none: the one given, or the only one that the delivery names."""
    lacking = [file for file in files if not file.crs]
    if given and not lacking and not all(same_crs(given, file.crs) for file in files):
        feedback.warn("CRS is not used, since every tile has its own.")
    if given or not lacking:
        return given or ""
    named = [file.crs for file in files if file.crs]
    named = named or [crs for path in paths if path.suffix.lower() == ".prj" and (crs := _crs_in(str(path)))]
    if not named or not all(same_crs(named[0], crs) for crs in named):
        raise InputError(
            "{name} has no CRS; set CRS to the one that its provider names.", name=lacking[0].name
        )
    feedback.info("{count} tiles have no CRS, so they get that of the other files.", count=len(lacking))
    return named[0]


def _placed(
    files: Sequence[_File], crs: str, z_factor: Optional[float], feedback: Feedback
) -> Iterator[_Tile]:
    # Tiles that do not declare their unit must not be judged one by one.
    factors: dict[tuple[str, str], float] = {}
    for file in files:
        feedback.check_cancelled()
        with Raster(RasterSource(file.uri, file.name, file.crs or crs)) as raster:
            raster.sentinels, kind = NODATA_VALUES, (raster.unit, raster.grid.crs)
            if kind not in factors:
                factors[kind] = z_factor or metres_per_unit(raster, feedback)
            yield _Tile(raster.source, raster.grid, factors[kind])
