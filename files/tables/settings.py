"""What the user may settle where a file does not."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import tzinfo
from enum import IntEnum
from typing import Optional

from ...core.base.messages import InputError
from ...core.base.units import RadiationUnit
from ...core.time.clocks import TimeLabel


class DateOrder(IntEnum):
    DAY_FIRST = 0
    MONTH_FIRST = 1
    YEAR_FIRST = 2
    ROC = 3


class DecimalMark(IntEnum):
    POINT = 0
    COMMA = 1


@dataclass(frozen=True)
class Override:
    """A role's heading, ``#3`` for a position, ``*`` for all other columns, "" for none, or None as found."""

    heading: Optional[str]
    unit: str = ""

    @property
    def position(self) -> Optional[int]:
        """From 0."""
        number = re.fullmatch(r"#([1-9]\d{0,5})", self.heading or "")
        return int(number[1]) - 1 if number else None


@dataclass(frozen=True)
class Settings:
    """None and "" leave the matter to the file. `zone` is for clocks whose file names none.

    With `radiation_first`, another quantity whose unit is in doubt is left out, and does not stop the run.
    `clock_parameter` is the tool's own parameter, if any, that puts the file's times right.
    """

    columns: Mapping[str, Override] = field(default_factory=dict)
    radiation_unit: Optional[RadiationUnit] = None
    date_order: Optional[DateOrder] = None
    decimal_mark: Optional[DecimalMark] = None
    time_label: Optional[TimeLabel] = None
    shift_minutes: float = 0.0
    zone: Optional[tzinfo] = None
    encoding: str = ""
    station: str = ""
    radiation_first: bool = False
    clock_parameter: str = ""


class UnusableFile(InputError):
    """A file that holds no station data, and may be passed over in a folder."""


class NeedsSetting(InputError):
    """A doubt that a parameter of `importstations` settles."""
