"""Maps of radiation, as arrays or with the DEM's coordinates."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta, tzinfo
from typing import Any, Optional

import numpy as np

from ..base.arrays import Array
from ..base.messages import InputError
from ..base.units import HOUR
from ..radiation.receiver import Surface
from ..time.clocks import to_datetime
from .arguments import is_xarray
from .placing import Placement
from .projections import optional
from .rasters import ArraySink
from .times import OFFSET_ATTRIBUTE, clock_of

PARTS = ("total", "direct", "diffuse", "reflected")
_MOST_PANELS, _PANELS_ACROSS = 48, 4


@dataclass(frozen=True, eq=False)
class Radiation:
    """What a surface receives in each cell.

    Attributes
    ----------
    total, direct, diffuse, reflected : DataArray or array
        `total` is the sum of the other three. `direct` is the beam alone. A `DataArray`'s `time` is the local
        clock time at which each map begins, with the instants `start` and `end` in UTC beside it. [`unit`]
    times, ends : sequence of datetime
        When each map's interval begins and ends, with a zone. Both are the same for an instant.
    unit : str
        'W/m2' or 'kWh/m2'.
    sky : str
        'clear', 'satellite', 'grid', 'monthly', 'weather' or 'climate'. Only the first has no clouds.
    coverage : array, (intervals,), or None for instants
        The share of each interval's clear-sky energy for which the sky had values. [0–1]
    credits : sequence of str
        Whose data the sky is made of, to be passed on with the result.
    """

    total: Any
    direct: Any
    diffuse: Any
    reflected: Any
    times: Sequence[datetime] = ()
    ends: Sequence[datetime] = ()
    unit: str = ""
    sky: str = ""
    coverage: Optional[Array] = None
    credits: Sequence[str] = ()

    def _located(self) -> Any:
        if not is_xarray(self.total):
            raise InputError("The result has no coordinates; make its Dem from a DataArray.")
        return self.total

    @property
    def rio(self) -> Any:
        """rioxarray's accessor of the total."""
        if not is_xarray(self.total):
            raise AttributeError("rio")
        optional("rioxarray")
        return self.total.rio

    def plot(self, **options: Any) -> Any:
        """The total as a map, or as a panel for each time, with the options of xarray's `plot`."""
        total = self._located()
        if 1 < len(self.times) <= _MOST_PANELS and not {"col", "row"} & set(options):
            options = {"col": "time", "col_wrap": min(_PANELS_ACROSS, len(self.times)), **options}
        drawn = total.plot(**options)
        if len(self.times) == 1 and hasattr(drawn, "colorbar"):
            span = " to ".join(dict.fromkeys(f"{edge[0]:%Y-%m-%d %H:%M}" for edge in (self.times, self.ends)))
            drawn.axes.set_title(f"{span.replace(' 00:00', '')} ({self.sky})")
            drawn.axes.locator_params(axis="x", nbins=4)
        return drawn

    def to_dataset(self) -> Any:
        """The four parts as one `Dataset`."""
        about = {key: self._located().attrs[key] for key in ("SKY", "credits")}
        return optional("xarray").Dataset({part: getattr(self, part) for part in PARTS}, attrs=about)

    def to_dataframe(self) -> Any:
        """A column for each part, and a row for each time and cell."""
        pandas, shape = optional("pandas"), self.total.shape[-2:]
        names = self.total.dims[-2:] if is_xarray(self.total) else ("row", "column")
        cells = (
            [np.asarray(self.total[name]) for name in names] if is_xarray(self.total) else map(range, shape)
        )
        index = pandas.MultiIndex.from_product(
            [pandas.DatetimeIndex(self.times), *cells], names=("time", *names)
        )
        return pandas.DataFrame({part: np.ravel(getattr(self, part)) for part in PARTS}, index)


def radiation_of(
    placement: Placement,
    layers: Mapping[str, ArraySink],
    bounds: tuple[Array, Array],
    zone: tzinfo,
    surface: Surface,
    *,
    unit: str,
    sky: str,
    credits: Sequence[str],
    coverage: Optional[Array] = None,
) -> Radiation:
    """`bounds` are each map's first and last instant. A single number makes a map without a time axis."""
    times, ends = ([to_datetime(instant, zone) for instant in np.ravel(edge)] for edge in bounds)
    axis, title = ("time",)[: bounds[0].ndim], "Irradiance" if coverage is None else "Irradiation"
    coordinates = {
        "time": (axis, _stamps(clock_of(bounds[0], zone)), {"long_name": f"time ({zone})"}),
        "start": (axis, _stamps(bounds[0]), {"long_name": "start (UTC)"}),
        "end": (axis, _stamps(bounds[1]), {"long_name": "end (UTC)"}),
    }
    about = {
        "units": unit,
        "credits": " | ".join(credits),
        # As in the algorithms' files, so that a map that holds shade is never taken for a sky.
        "SURFACE": str(int(surface)),
        "SKY": sky,
        OFFSET_ATTRIBUTE: (times[0].utcoffset() or timedelta()).total_seconds() / HOUR,
    }
    maps = []
    for part in PARTS:
        whole = "ghi" if surface == Surface.OPEN else "poa_global"
        quantity, name = (whole, title) if part == "total" else (f"poa_{part}", f"{title}, {part}")
        values = layers[part].values if axis else layers[part].values[0]
        maps.append(
            placement.shown(values, part, {"long_name": name, "QUANTITY": quantity, **about}, coordinates)
        )
    total, direct, diffuse, reflected = maps
    return Radiation(total, direct, diffuse, reflected, times, ends, unit, sky, coverage, credits)


def _stamps(seconds: Array) -> Array:
    return (
        np.asarray(np.round(seconds * 1000))
        .astype(np.int64)
        .astype("datetime64[ms]")
        .astype("datetime64[ns]")
    )
