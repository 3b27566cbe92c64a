"""Writing heliomap's rasters."""

from __future__ import annotations

import shutil
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple, Optional, Union

import numpy as np
from osgeo import gdal

from ...core.base.arrays import Array
from ...core.base.messages import Feedback, InputError, phrase
from ...core.base.window import Window
from ...core.tiling.sinks import BLOCK
from ...core.time.axis import TimeAxis, check_band_count
from ..digests import checksum
from ..raster.gdal_cache import band_released
from ..raster.gdal_errors import close_dataset, gdal_errors
from ..raster.grid import Grid
from ..raster.raster import FORMAT_VERSION, open_raster
from .cf_writer import suits_cf, write_cf
from .raster_formats import copy_raster, driver_for
from .read_back import check_copy, check_geotiff
from .staging import check_room, incomplete

NODATA = -9999.0
"""Side of the file's blocks. A window that is made of whole blocks is compressed once."""

_MAX_BYTES = 1 << 40
_BEST_COMPRESSION = 20
_FULL_DISK = 100e6
_SAMPLES = 1 << 16
_MANY_BANDS, _MANY_VALUES = 64, 1 << 23
_DROPPED_BITS = 11
"""Of 23, which moves a value by at most 0.012%."""
_IMAGES = ("toa_albedo", "toa_reflectance", "brightness_temperature")
UNWRITABLE = phrase("{path} cannot be written ({cause}); check the folder's free space and permissions.")


@dataclass(frozen=True, eq=False)
class Contents:
    """What a raster holds. `title` names the layer, in the user's language; `unit` is as files spell it."""

    quantity: str
    unit: str
    title: str
    bands: Union[TimeAxis, Sequence[str], None] = None
    """The bands' times or descriptions; None for one band."""
    metadata: Mapping[str, object] = field(default_factory=dict)
    rounded: bool = False
    """Whether values keep only four digits, with which a file is written and read twice as fast."""

    def rounded_if_large(self, grid: Grid) -> Contents:
        """For modelled values, which have no more digits to lose."""
        large = self.count >= _MANY_BANDS and self.count * grid.window.size >= _MANY_VALUES
        return replace(self, rounded=large)

    @property
    def count(self) -> int:
        return 1 if self.bands is None else len(self.bands)

    def descriptions(self) -> Sequence[str]:
        return self.bands.descriptions() if isinstance(self.bands, TimeAxis) else self.bands or [self.title]


class Piece(NamedTuple):
    """A finished GeoTIFF with a `window` of an output, and its writer's `sample` and `band_sums`."""

    path: Path
    checksum: int
    window: Window
    first_band: int
    sample: Array
    band_sums: Array

    def verify(self, output: Path) -> None:
        if not self.path.is_file() or checksum(self.path) != self.checksum:
            raise incomplete(output)


def check_size(grid: Grid, bands: int, folder: Path, shown: Path) -> None:
    """Refuse, before any work, a raster that cannot be stored."""
    check_band_count(bands)
    size, free = 4 * bands * grid.window.size, shutil.disk_usage(folder).free
    limit = min(_MAX_BYTES, free * _BEST_COMPRESSION)
    if size > limit and free < _FULL_DISK:
        raise InputError(
            "{path} cannot be written, since its disk is full, with {free:.1f} MB left; free some space, or "
            "choose another disk.",
            path=shown,
            free=free / 1e6,
        )
    if size > limit:
        raise InputError(
            "The output would hold {size:,.1f} GB before compression and the limit for this disk is "
            "{limit:,.1f} GB; choose a longer INTERVAL, a smaller EXTENT or a larger CELL_SIZE.",
            size=size / 1e9,
            limit=limit / 1e9,
        )


def _rounded(values: Array) -> Array:
    bits = values.astype(np.float32).view(np.int32)
    bits += 1 << _DROPPED_BITS - 1
    bits &= -1 << _DROPPED_BITS
    return bits.view(np.float32)


class RasterWriter:
    """A tiled Float32 GeoTIFF being written, converted on `finish` if `path` names another format.

    Cells that are never written are nodata. `shown` is the path that messages give.
    """

    overviews_from: float = 4096

    def __init__(
        self, path: Path, grid: Grid, contents: Contents, threads: int = 1, shown: Optional[Path] = None
    ) -> None:
        self.path, self.grid, self.contents = path, grid, contents
        self._shown = shown or path
        self._driver = driver_for(self._shown)
        self._tiff = path if self._driver == "GTiff" else path.with_name(f"{path.name}.tif")
        self._samples: list[Array] = []
        self._band_sums = np.zeros(contents.count)
        self.stride = max(1, grid.window.size * contents.count // _SAMPLES) | 1
        check_size(grid, contents.count, path.parent, self._shown)
        with gdal_errors(UNWRITABLE, path=self._shown):
            self._dataset = self._open(threads)
            self._label()

    def _open(self, threads: int) -> Any:
        grid, contents = self.grid, self.contents
        options = {
            "TILED": "YES",
            "BLOCKXSIZE": min(BLOCK, -(-grid.width // 16) * 16),
            "BLOCKYSIZE": min(BLOCK, -(-grid.height // 16) * 16),
            "INTERLEAVE": "BAND",
            "COMPRESS": "DEFLATE",
            "ZLEVEL": 1,
            # Images take few distinct values, and without a predictor unpack three times faster.
            "PREDICTOR": 1 if contents.quantity in _IMAGES else 2 if contents.rounded else 3,
            "BIGTIFF": "IF_SAFER",
            "NUM_THREADS": threads,
        }
        return gdal.GetDriverByName("GTiff").Create(
            str(self._tiff),
            int(grid.width),
            int(grid.height),
            contents.count,
            gdal.GDT_Float32,
            [f"{key}={value}" for key, value in options.items()],
        )

    def _label(self) -> None:
        dataset, grid, contents = self._dataset, self.grid, self.contents
        dataset.SetGeoTransform(grid.geotransform)
        dataset.SetProjection(grid.crs)
        metadata = {**contents.metadata, "HELIOMAP_FORMAT": FORMAT_VERSION, "QUANTITY": contents.quantity}
        dataset.SetMetadata({key: str(value) for key, value in metadata.items()})
        for number, description in enumerate(contents.descriptions(), start=1):
            band = dataset.GetRasterBand(number)
            band.SetNoDataValue(NODATA)
            band.SetUnitType(contents.unit)
            band.SetDescription(description)

    def add_metadata(self, band: Optional[int] = None, **items: object) -> None:
        """Record what became known only while writing, for the file or for one band."""
        owner = self._dataset if band is None else self._dataset.GetRasterBand(int(band) + 1)
        for key, value in items.items():
            owner.SetMetadataItem(key, str(value))

    def write(self, values: Array, window: Optional[Window] = None, first_band: int = 0) -> None:
        """Write (rows, columns) or (bands, rows, columns), with NaN for nodata, by default to all cells."""
        window = window or self.grid.window
        whole_blocks = window.coarsened(BLOCK).refined(BLOCK) & self.grid.window == window
        with gdal_errors(UNWRITABLE, path=self._shown):
            for number, layer in enumerate(values.reshape(-1, *window.shape), start=int(first_band) + 1):
                known = np.isfinite(layer)
                complete, band = known.all(), self._dataset.GetRasterBand(number)
                layer = _rounded(layer) if self.contents.rounded else layer
                self._samples.append(
                    (layer.ravel() if complete else layer[known])[:: self.stride].astype(np.float32)
                )
                self._band_sums[number - 1] += self._samples[-1].sum()
                layer = (
                    np.ascontiguousarray(layer, np.result_type(layer, np.float32))
                    if complete
                    else np.where(known, layer, np.float32(NODATA))
                )
                band.WriteArray(layer, int(window.col), int(window.row))
                if whole_blocks:
                    band.FlushCache()
                    band_released()

    def take(self, piece: Piece) -> None:
        piece.verify(self._shown)
        with open_raster(piece.path) as raster:
            for band in range(raster.count):
                self.write(raster.read(None, [band]), piece.window, piece.first_band + band)
                raster.release([band])

    def release(self, band: int) -> None:
        """Move a complete band out of GDAL's cache, where small windows would otherwise pile up."""
        with gdal_errors(UNWRITABLE, path=self._shown):
            self._dataset.GetRasterBand(int(band) + 1).FlushCache()
        band_released()

    def sample(self) -> Array:
        """An even selection of the values written so far, for a legend; empty if all were nodata."""
        return np.concatenate(self._samples) if self._samples else np.empty(0)

    def band_sums(self) -> Array:
        """The sum of each band's sampled values."""
        return self._band_sums

    def finish(self, feedback: Feedback) -> None:
        """Close the file, and refuse it unless it reads back whole."""
        with gdal_errors(UNWRITABLE, path=self._shown):
            self._build_overviews(feedback)
            self._dataset.FlushCache()
            self._close()
        check_geotiff(self._tiff, self._shown, self.contents.count)
        if self._driver != "GTiff":
            self._convert()
            gdal.GetDriverByName("GTiff").Delete(str(self._tiff))

    def _convert(self) -> None:
        with gdal_errors(UNWRITABLE, path=self._shown):
            self._dataset = gdal.Open(str(self._tiff))
            if suits_cf(self.path, self.grid):
                write_cf(self.path, self._dataset, self.grid, self.contents.bands, self.contents.title)
            else:
                copy_raster(self._driver, self.path, self._dataset)
        # Check for a full disk now, since deleting the GeoTIFF will free space and hide it.
        check_room(self.path.parent, self._shown)
        check_copy(str(self.path), self._dataset, self._shown)
        self._dataset = None

    def _build_overviews(self, feedback: Feedback) -> None:
        side = max(self.grid.height, self.grid.width)
        if side < max(self.overviews_from, 4 * BLOCK) or self._driver != "GTiff":
            return
        stopped: list[Exception] = []

        def go_on(*_: object) -> int:
            try:
                feedback.check_cancelled()
            except Exception as error:
                stopped.append(error)
            return int(not stopped)

        factors = [4 << level for level in range(16) if side >> level >= 4 * BLOCK]
        angular = self.contents.quantity in ("aspect", "solar_azimuth", "best_azimuth")
        try:
            self._dataset.BuildOverviews("NEAREST" if angular else "AVERAGE", factors, go_on)
        finally:
            if stopped:
                raise stopped[0]

    def abandon(self) -> None:
        """Close the file, so that it can be removed."""
        with suppress(InputError), gdal_errors(UNWRITABLE, path=self._shown):
            self._close()

    def _close(self) -> None:
        dataset, self._dataset = self._dataset, None
        close_dataset(dataset)
