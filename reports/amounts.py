"""Numbers as a reader wants them: with grouped digits, and in a unit that suits their size."""

from __future__ import annotations

from numbers import Integral
from typing import Any, NamedTuple

import numpy as np

from ..core.base.messages import Message

_COUNTS = ("count", "total", "n", "flagged", "estimated", "measured", "known", "missing", "kept", "found")
_PREFIXES = "kMGT"
_FIGURES = 4
_WIDEST_RANGE = 100


def grouped(value: float, digits: int = 0, signed: bool = False) -> str:
    """As 12,345.6, and a dash for NaN."""
    if not np.isfinite(value):
        return "–"
    # Adding zero turns −0 into 0.
    rounded = round(float(value), digits) + 0.0
    return f"{rounded:{'+' if signed and rounded else ''},.{digits}f}"


class _Count(int):
    def __format__(self, spec: str) -> str:
        return super().__format__(spec or ",")


def with_grouped_counts(message: Message) -> Message:
    """A count is known by its field's name, such as count or rows, since a year or a code takes no comma."""

    def field(name: str, value: Any) -> Any:
        if isinstance(value, Integral) and (name in _COUNTS or name.endswith("s")):
            return _Count(value)
        return with_grouped_counts(value) if isinstance(value, Message) else value

    return Message(message.template, **{name: field(name, value) for name, value in message.values.items()})


class Scale(NamedTuple):
    """A `unit` that is `factor` times the given one, in which values have so many decimal `digits`."""

    unit: str
    factor: float
    digits: int

    @classmethod
    def of(cls, values: Any, unit: str = "kWh") -> Scale:
        """For one or more values in kWh, kWp or kW. Small ones among large ones keep two figures."""
        sizes = np.abs(np.ravel(np.asarray(values, float)))
        sizes = sizes[np.isfinite(sizes) & (sizes > 0)]
        size = float(min(sizes.max(), _WIDEST_RANGE * sizes.min())) if sizes.size else 1000.0
        # A house is said to make 4,500 kWh, but a plant to have 4.5 MWp.
        step = int(np.clip((np.log10(size) - (unit == "kWh")) // 3, 0, len(_PREFIXES) - 1))
        digits = _FIGURES - 1 - np.floor(np.log10(size) - 3 * step)
        return cls(_PREFIXES[step] + unit[1:], 1000.0**step, int(np.clip(digits, 0, 2 + (size < 1))))

    def text(self, value: float) -> str:
        return f"{grouped(value / self.factor, self.digits)} {self.unit}"


def amount(value: float, unit: str = "kWh") -> str:
    """One value in kWh, kWp or kW, as 2,226 GWh or 50 MWp."""
    scale = Scale.of(value, unit)
    number = grouped(value / scale.factor, scale.digits)
    # A capacity is chosen, not estimated, so its zeros say nothing.
    return f"{number.rstrip('0').rstrip('.') if scale.digits and unit != 'kWh' else number} {scale.unit}"
