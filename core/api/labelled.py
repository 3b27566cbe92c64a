"""pandas and xarray in, and the same out. Neither is imported until one of its objects comes."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from ..atmosphere import irradiance
from ..base.arrays import Array
from ..base.messages import InputError
from ..sun import position
from .arguments import is_xarray
from .projections import optional
from .reporting import caller


def index_of(*values: Any) -> Any:
    """The first index among some arguments, or None. A `DatetimeIndex` is its own."""
    own = (value.index if hasattr(value, "iloc") else value for value in values)
    return next((index for index in own if hasattr(index, "get_indexer")), None)


class Labels:
    """Those of a call's arguments. `values` holds the arguments, lined up by their labels."""

    def __init__(self, typed: Mapping[str, Any]) -> None:
        self.values, self._like, self._columns = dict(typed), None, None
        self._index = index_of(*typed.values())
        if arrays := {name: value for name, value in typed.items() if is_xarray(value)}:
            self._line_up_xarray(arrays)
        elif self._index is not None:
            self._line_up_pandas({name: value for name, value in typed.items() if hasattr(value, "iloc")})

    def _line_up_xarray(self, arrays: Mapping[str, Any]) -> None:
        xarray = optional("xarray")
        try:
            aligned = xarray.align(*arrays.values(), join="exact")
        except ValueError:
            raise InputError(
                "The coordinates of {names} differ; align them first.", names=", ".join(arrays)
            ) from None
        self._like = xarray.broadcast(*aligned)[0]
        for name, array in zip(arrays, aligned):
            missing = [dim for dim in self._like.dims if dim not in array.dims]
            self._like = self._like.assign_coords(
                {key: one for key, one in array.coords.items() if key not in self._like.coords}
            )
            self.values[name] = (
                array.expand_dims(missing).transpose(*self._like.dims) if array.ndim else array
            )

    def _line_up_pandas(self, tables: Mapping[str, Any]) -> None:
        self._columns = next((table.columns for table in tables.values() if table.ndim == 2), None)
        for name, table in tables.items():
            if len(table) == len(self._index) and not table.index.equals(self._index):
                shared = table.index.isin(self._index)
                if shared.all() and table.index.is_unique:
                    table = table.loc[self._index]
                elif shared.any():
                    caller.warn(
                        "{name} has another index than the arguments before it; its rows are taken in their "
                        "order, so align them first if that is not meant.",
                        name=name,
                    )
            if self._columns is not None and table.ndim == 1 and len(table) == len(self._index):
                table = table.to_frame()
            self.values[name] = table

    def on(self, values: Array, name: Any = None, unit: str = "") -> Any:
        """A result with those labels, if it has their shape."""
        if self._like is not None and np.shape(values) == self._like.shape:
            like, attributes = self._like, {"units": unit} if unit else {}
            return optional("xarray").DataArray(values, like.coords, like.dims, name, attributes)
        if self._index is None or np.shape(values)[:1] != (len(self._index),) or values.ndim > 2:
            return values
        if values.ndim == 1:
            return optional("pandas").Series(values, self._index, name=name)
        fits = self._columns is not None and len(self._columns) == values.shape[1]
        return optional("pandas").DataFrame(values, self._index, self._columns if fits else None)


class _Convertible:
    def to_dataframe(self: Any) -> Any:
        """A column for each field, on the index that the arguments had."""
        columns = {field.name: getattr(self, field.name) for field in fields(self)}
        first = next(iter(columns.values()))
        if is_xarray(first) and first.ndim:
            return optional("xarray").Dataset(columns).reset_coords(drop=True).to_dataframe()
        if hasattr(first, "iloc"):
            return optional("pandas").concat(columns, axis=1)
        return optional("pandas").DataFrame({name: np.ravel(values) for name, values in columns.items()})


@dataclass(frozen=True, eq=False)
class Irradiance(irradiance.Irradiance, _Convertible):
    """The light on open, level ground, in the form that the arguments had.

    Attributes
    ----------
    ghi, dni, dhi : float, array, Series or DataArray
        Global horizontal, direct normal and diffuse horizontal. [W/m²]
    """


@dataclass(frozen=True, eq=False)
class SolarPosition(position.SolarPosition, _Convertible):
    """Where the sun stands, in the form that the arguments had.

    Attributes
    ----------
    zenith, azimuth : float, array, Series or DataArray
        Without refraction, and clockwise from true north. [°]
    """
