"""ERA5 and ERA5-Land in GRIB, which is how the Climate Data Store offers them first."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from ...core.base.arrays import Array
from ...core.base.messages import phrase
from ...core.base.window import Window
from ...core.raster.products.source import GridFile, GridReader, Request, Unusable, choose_variable, usable
from ...core.series.grids.products import convention_of
from ...core.series.grids.quantities import Variable
from ...core.time.axis import TimeAxis
from ...core.time.cf import decode_times
from ..raster.crs import WGS84, is_geographic
from ..raster.raster import open_raster

_EDITION, _CENTRE, _TIME_RANGE = 7, 12, 28
"""Bytes of the first message."""
_ECMWF, _FIRST_KIND_OF_MEAN = 98, 113
_HOTTER_THAN_AIR = 100
_NETCDF_NAMES = {"2t": "t2m", "pwc": "tcwv"}


def describe_grib(path: Path, request: Request, head: bytes) -> GridFile:
    # In edition 2, GDAL gives sums the unit of a flux, and centres differ in what they average over.
    if len(head) <= _TIME_RANGE or (head[_EDITION], head[_CENTRE]) != (1, _ECMWF):
        raise Unusable(
            phrase("{name} is GRIB, but not ERA5's; download it as NetCDF instead."), name=path.name
        )
    with path.open("rb") as stream:
        stream.seek(max(0, path.stat().st_size - 4096))
        if not stream.read().rstrip(b"\0").endswith(b"7777"):
            raise Unusable(phrase("{name} is cut short; download it again."), name=path.name)
    monthly = head[_TIME_RANGE] >= _FIRST_KIND_OF_MEAN
    with usable(), open_raster(path) as raster:
        grid, messages = raster.grid, [raster.band_metadata(band) for band in range(raster.count)]
    if not grid.geotransform[1] * grid.geotransform[5] or not np.isfinite(grid.geotransform).all():
        raise Unusable(phrase("{name} is cut short or damaged; download it again."), name=path.name)
    elements = [message.get("GRIB_ELEMENT", "").lower() for message in messages]
    names = np.array([_NETCDF_NAMES.get(element, element) for element in elements])
    variables = [
        Variable(
            name, {"units": one.get("GRIB_UNIT", "").strip("[-]"), "long_name": one.get("GRIB_COMMENT", "")}
        )
        for name, one in dict(zip(names.tolist(), messages)).items()
    ]
    variable = choose_variable(variables, request, path.name)
    bands = np.flatnonzero(names == variable.name)
    if variable["units"] == "C":
        # Some GDALs say so and leave the values in kelvin.
        with usable(), open_raster(path) as raster:
            kelvin = (raster.read(None, bands[:1].tolist()) > _HOTTER_THAN_AIR).any()
        variable = replace(variable, attributes={**variable.attributes, "units": "K" if kelvin else "C"})
    # Older GDALs write "1717239600 sec UTC".
    texts = [messages[band].get("GRIB_REF_TIME" if monthly else "GRIB_VALID_TIME", "") for band in bands]
    seconds = np.array([float((text.split() or ["nan"])[0]) for text in texts])
    times = TimeAxis.instants(decode_times(seconds, "seconds since 1970-01-01", "", path.name))
    convention = convention_of({"variable": variable.name, "GRIB_stepType": "avgad" if monthly else ""})
    convention = replace(convention, hourly=not monthly)
    grid = replace(grid, crs=WGS84) if is_geographic(grid.crs) else grid
    return GridFile.of(path.name, grid, times, convention, variable, partial(_Messages, path, bands))


class _Messages(GridReader):
    """Those of one variable."""

    def __init__(self, path: Path, bands: Array) -> None:
        self._raster, self._bands = open_raster(path), bands

    def read(self, window: Window, bands: Sequence[int]) -> Array:
        return self._raster.read(window, self._bands[bands].tolist())

    def release(self, bands: Sequence[int]) -> None:
        self._raster.release(self._bands[bands].tolist())

    def close(self) -> None:
        self._raster.close()
