"""Choices, numbers and arrays, as people type them."""

from __future__ import annotations

import re
import sys
import unicodedata
from enum import Enum, IntEnum
from numbers import Real
from typing import Any, NamedTuple, TypeVar

import numpy as np

from ..base.arrays import Array
from ..base.messages import InputError, Message
from ..base.units import Unit, UnitKind, parse_unit
from .reporting import caller

Choice = TypeVar("Choice", bound=IntEnum)

_SYNONYMS = {
    "WHOLE": "all total",
    "YEAR": "y a ys ye yearly annual years",
    "MONTH": "m ms me monthly months",
    "TEN_DAYS": "dekad",
    "DAY": "d 1d daily days",
    "HOUR": "h 1h hourly hours",
    "SLOPE": "sloping",
    "SLOPING": "slope",
    "PANEL": "tilted",
    "OPEN_RACK": "rack",
    "HELIOSAT": "bird",
    "START": "left",
    "MIDDLE": "center centre",
    "END": "right",
}
"""Other names for choices: pandas's, pvlib's, and plain English."""


class Limits(NamedTuple):
    low: float
    high: float
    unit: str = ""


LATITUDE, LONGITUDE = Limits(-90, 90, "°"), Limits(-360, 360, "°")
TILT, AZIMUTH, ZENITH = Limits(0, 90, "°"), Limits(-360, 720, "°"), Limits(0, 180, "°")
FRACTION, AOD, WATER = Limits(0, 1), Limits(0, 5), Limits(0, 10, " cm")
ELEVATION = Limits(-500, 9000, " m")
REFLECTION_FACTOR = Limits(0, 10)
ANY = Limits(-np.inf, np.inf)


def is_xarray(value: Any, kind: str = "DataArray") -> bool:
    return isinstance(value, getattr(sys.modules.get("xarray"), kind, ()))


def shown(value: Any) -> str:
    text = repr(value.item() if isinstance(value, np.number) else value)
    return text if len(text) <= 60 and "\n" not in text else type(value).__name__


def wrong(name: str, value: Any, wanted: Message) -> InputError:
    return InputError("{name} is {value}; give {wanted}.", name=name, value=shown(value), wanted=wanted)


def _plain(text: str) -> str:
    return re.sub("[^a-z0-9]", "", unicodedata.normalize("NFKD", text).lower())


def choice(name: str, value: Any, kind: type[Choice]) -> Choice:
    """A member of `kind` from itself, its name in any case, or its number."""
    # A member of another kind goes by its name, since its number means something else.
    text = value.name if isinstance(value, Enum) else value
    for member in kind:
        if isinstance(text, str):
            if _plain(text) in (_plain(member.name), *_SYNONYMS.get(member.name, "").split()):
                return member
        elif isinstance(value, Real) and not isinstance(value, bool) and value == member.value:
            return member
    names = ", ".join(repr(member.name.lower()) for member in kind)
    raise wrong(name, value, Message("one of {names}", names=names))


def numbers(name: str, values: Any, limits: Limits = ANY) -> Array:
    """A float64 copy of a number, list, array or pandas object, with NaN where it is masked or missing."""
    try:
        if np.asarray(values).dtype.kind in "Mmc" or values is None:
            raise TypeError(name)
        if hasattr(values, "iloc"):
            values = values.astype(float)
        array = np.array(np.ma.filled(np.ma.asarray(values).astype(float), np.nan))
    except (TypeError, ValueError):
        raise wrong(name, values, Message("a number, or an array of numbers")) from None
    outside = (array < limits.low) | (array > limits.high)
    if outside.any():
        raise InputError(
            "{name} holds {value:g}, which is outside {low:g} to {high:g}{unit}; check its unit, and mark "
            "missing values with NaN.",
            name=name,
            value=array[outside][0],
            **limits._asdict(),
        )
    return array


def number(name: str, value: Any, limits: Limits = ANY) -> float:
    array = numbers(name, value)
    if array.size != 1 or not np.isfinite(array).all():
        raise wrong(name, value, Message("one number"))
    if not limits.low <= array.item() <= limits.high:
        raise wrong(name, value, Message("a number from {low:g} to {high:g}{unit}", **limits._asdict()))
    return float(array.item())


def broadcast(**arrays: Array) -> list[Array]:
    """Arrays broadcast to one shape."""
    try:
        return list(np.broadcast_arrays(*arrays.values()))
    except ValueError:
        shapes = ", ".join(f"{name} {values.shape}" for name, values in arrays.items() if values.ndim)
        raise InputError(
            "These shapes do not go together: {shapes}; give arrays that broadcast.", shapes=shapes
        ) from None


def wrong_shape(name: str, values: Array, *shapes: tuple[int, ...]) -> InputError:
    return InputError(
        "{name} has the shape {shape}; give one of {shapes}.",
        name=name,
        shape=values.shape,
        shapes=", ".join(map(str, dict.fromkeys(shapes))),
    )


def in_month_order(values: Any) -> Any:
    """Twelve rows of pandas or xarray, in order if their index is one of months. Anything else as it is."""
    if is_xarray(values):
        axes = [dim for dim, size in values.sizes.items() if size == 12 and dim in values.indexes]
        for dim in axes:
            months = list(getattr(values.indexes[dim], "month", values.indexes[dim]))
            if set(months) == set(range(1, 13)):
                return values.isel({dim: np.argsort(months)}).transpose(dim, ...)
    if not hasattr(values, "iloc"):
        return values
    months = list(getattr(values.index, "month", values.index))
    return (
        values.iloc[np.argsort(months)] if len(months) == 12 and set(months) == set(range(1, 13)) else values
    )


def mask_missing(name: str, values: Array, marks: Array) -> Array:
    """NaN in place of the `marks` for missing values, with a warning."""
    if marks.any():
        caller.warn(
            "{name} holds {value:g}, which is taken for a missing value ({count} of {total}); mark those "
            "with NaN.",
            count=int(marks.sum()),
            total=marks.size,
            name=name,
            value=values[marks][0],
        )
    return np.where(marks, np.nan, values)


def reflectances(name: str, values: Any) -> Array:
    """Under a low sun a cloud's reflectance can pass 1, but not all over an image."""
    array = numbers(name, values)
    if np.count_nonzero(array > 2) > np.count_nonzero(array >= 0) / 2:
        raise InputError("{name} looks like percentages; give fractions, 0–1.", name=name)
    return mask_missing(name, array, (array < -0.5) | (array > 20))


def radiation_unit(value: Any) -> Unit:
    unit = parse_unit(UnitKind.RADIATION, value) if isinstance(value, str) else None
    if unit is None:
        raise wrong("unit", value, Message("a unit of radiation, such as 'W/m2' or 'kWh/m2/day'"))
    return unit


def warn_of_azimuth(azimuth: Any) -> None:
    if np.any(azimuth < 0):
        caller.warn(
            "azimuth is negative, and 180° out if you count from the south; it runs clockwise from north, so "
            "east is 90 and south is 180."
        )
