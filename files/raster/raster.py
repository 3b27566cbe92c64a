"""Reading raster files through GDAL."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Optional

import numpy as np
from osgeo import gdal

from ...core.base.arrays import Array
from ...core.base.messages import InputError, phrase
from ...core.base.window import Window
from ...core.raster.raster import BaseRaster, check_crs
from ..opened import close_with_run
from .cf_labels import read_labels
from .crs import to_wkt
from .gdal_cache import band_released
from .gdal_errors import gdal_errors
from .grid import Grid
from .truncation import is_cut_short

FORMAT_VERSION = 1
_UNREADABLE = phrase("{name} cannot be read ({cause}); check that it is a whole, undamaged raster file.")


@dataclass(frozen=True)
class RasterSource:
    """A raster as the user gave it. `name` is what messages call it; `crs` overrides the file's.

    `nodata` holds further (lowest, highest) ranges of values that mean nodata.
    """

    uri: str
    name: str
    crs: Optional[str] = None
    nodata: tuple[tuple[float, float], ...] = ()


class Raster(BaseRaster):
    """An open file."""

    grid: Grid

    def __init__(self, source: RasterSource) -> None:
        if os.path.exists(source.uri):
            # A cluster's worker, which opens it again, has another working folder.
            source = replace(source, uri=str(Path(source.uri).absolute()))
        super().__init__(source.name)
        self.source = source
        close_with_run(self)
        with gdal_errors(_UNREADABLE, name=self.name):
            self.dataset = gdal.OpenEx(source.uri, gdal.OF_RASTER | gdal.OF_VERBOSE_ERROR)
            self.count = self.dataset.RasterCount
            cut_short = is_cut_short(self.dataset)
        if cut_short:
            raise InputError(
                "{name} is truncated, as by an interrupted download; download it again.", name=self.name
            )
        if not self.count:
            raise InputError("{name} holds several variables; choose one with importgrid.", name=self.name)
        with gdal_errors(_UNREADABLE, name=self.name):
            self._labels = read_labels(self.dataset, self.name)
        self.metadata = self._labels.metadata
        if self.metadata.get("HELIOMAP_FORMAT", "1") not in map(str, range(1, FORMAT_VERSION + 1)):
            raise InputError("{name} was written by a newer heliomap; update the plugin.", name=self.name)
        self.grid = self._grid()

    def __getstate__(self) -> dict[str, Any]:
        """A cluster's worker opens the file for itself."""
        return {name: getattr(self, name) for name in ("source", "sentinels", "screen")}

    def __setstate__(self, state: dict[str, Any]) -> None:
        Raster.__init__(self, state["source"])
        vars(self).update(state)

    def _grid(self) -> Grid:
        geotransform = self.dataset.GetGeoTransform(can_return_null=True)
        if geotransform is None:
            raise InputError("{name} has no position on the map; georeference it first.", name=self.name)
        srs = self.dataset.GetSpatialRef()
        if not self.source.crs and (srs is None or srs.IsLocal()):
            raise InputError(
                "{name} has no CRS; set one in the layer's properties, with Assign Projection, "
                "or with gdal_edit.py -a_srs.",
                name=self.name,
            )
        crs = self.source.crs or to_wkt(srs)
        grid = Grid(self.dataset.RasterYSize, self.dataset.RasterXSize, tuple(geotransform), crs)
        check_crs(grid, self.name)
        return grid

    def close(self) -> None:
        with self._lock:
            self.dataset = None

    def __enter__(self) -> Raster:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def stem(self) -> str:
        return Path(self.source.uri).stem

    @property
    def unit(self) -> str:
        return self._labels.unit

    @property
    def scaling(self) -> tuple[float, float]:
        """The scale and offset of the first band."""
        band = self.dataset.GetRasterBand(1)
        return band.GetScale() or 1.0, band.GetOffset() or 0.0

    @cached_property
    def descriptions(self) -> list[str]:
        if self._labels.descriptions is not None:
            return self._labels.descriptions
        with self._lock:
            return [self.dataset.GetRasterBand(band + 1).GetDescription() for band in range(self.count)]

    def band_metadata(self, band: int) -> dict[str, str]:
        own = {key: str(row[band]) for key, row in self._labels.band_items.items() if np.isfinite(row[band])}
        with self._lock:
            return {**self.dataset.GetRasterBand(int(band) + 1).GetMetadata(), **own}

    def release(self, bands: Sequence[int]) -> None:
        """Drop bands from GDAL's cache, which would otherwise fill up while a long stack is read."""
        with self._lock:
            for band in bands:
                self.dataset.GetRasterBand(int(band) + 1).FlushCache()
                band_released()

    def _read_bands(self, window: Window, bands: Sequence[int], values: Array) -> None:
        with gdal_errors(_UNREADABLE, name=self.name):
            for layer, band in zip(values, bands):
                layer[...] = self._read_band(int(band), window)

    def _read_band(self, number: int, window: Window) -> Array:
        band = self.dataset.GetRasterBand(number + 1)
        box = (int(window.col), int(window.row), int(window.width), int(window.height))
        raw = band.ReadAsArray(*box)
        nodata = [band.GetNoDataValue()] if band.GetMaskFlags() & gdal.GMF_NODATA else []
        masked = not nodata and not band.GetMaskFlags() & gdal.GMF_ALL_VALID
        mask = band.GetMaskBand().ReadAsArray(*box) == 0 if masked else None
        values = self._decoded(raw, nodata, (band.GetScale() or 1.0, band.GetOffset() or 0.0), mask)
        for lowest, highest in self.source.nodata:
            np.putmask(values, (values >= lowest) & (values <= highest), np.nan)
        return values


def open_raster(path: Any) -> Raster:
    """Open a file, which messages call by its name."""
    return Raster(RasterSource(str(path), os.path.basename(str(path))))
