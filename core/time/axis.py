"""The times of a stack's bands, and their spelling as band descriptions."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import timezone, tzinfo
from enum import Enum
from typing import Optional, Union

import numpy as np

from ..arrays import Array
from ..messages import InputError
from ..units import DAY
from .clocks import MONTH_DAYS, format_instant, parse_datetime, to_seconds

MAX_BANDS = 65535
Instants = Union[Array, Sequence[float]]


class TimeKind(Enum):
    INSTANTS = "instants"
    INTERVALS = "intervals"
    MONTHS = "months"
    """Months of any year."""
    YEAR = "year"
    """One band for any year."""


@dataclass(frozen=True, eq=False)
class TimeAxis:
    """When each band holds.

    `start` and `end` (excluded) are instants, equal for INSTANTS and empty for MONTHS and YEAR.
    `months` counts from 1. `zone` is the offset in which the times are written.
    """

    kind: TimeKind
    start: Array = field(default_factory=lambda: np.empty(0))
    end: Array = field(default_factory=lambda: np.empty(0))
    months: tuple[int, ...] = ()
    zone: tzinfo = timezone.utc

    @classmethod
    def instants(cls, times: Instants, zone: tzinfo = timezone.utc) -> TimeAxis:
        return cls(TimeKind.INSTANTS, np.asarray(times, float), np.asarray(times, float), zone=zone)

    @classmethod
    def intervals(cls, start: Instants, end: Instants, zone: tzinfo) -> TimeAxis:
        return cls(TimeKind.INTERVALS, np.asarray(start, float), np.asarray(end, float), zone=zone)

    @classmethod
    def of_months(cls, months: Sequence[int] = range(1, 13)) -> TimeAxis:
        return cls(TimeKind.MONTHS, months=tuple(months))

    @classmethod
    def parse(cls, descriptions: Sequence[str]) -> Optional[TimeAxis]:
        """The times that band descriptions spell, or None unless all spell the same kind."""
        if all(re.fullmatch(r"--(0[1-9]|1[0-2])", text) for text in descriptions):
            return cls.of_months([int(text[2:]) for text in descriptions])
        ends = descriptions[0].count("/") + 1
        seconds, zone = [], None
        for text in descriptions:
            moments = [parse_datetime(part) for part in text.split("/")]
            if ends > 2 or len(moments) != ends:
                return None
            for moment in moments:
                if moment is None or moment.tzinfo is None:
                    return None
                zone = zone or moment.tzinfo
                seconds.append(to_seconds(moment))
        table = np.array(seconds).reshape(-1, ends)
        kind = TimeKind.INSTANTS if ends == 1 else TimeKind.INTERVALS
        return cls(kind, table[:, 0], table[:, -1], zone=zone or timezone.utc)

    @property
    def dated(self) -> bool:
        return self.kind in (TimeKind.INSTANTS, TimeKind.INTERVALS)

    @property
    def seconds(self) -> Array:
        """Each band's length. Months and the year, which have no date, are those of a common year."""
        if self.dated:
            return self.end - self.start
        return DAY * np.array([MONTH_DAYS[month - 1] for month in self.months] or [sum(MONTH_DAYS)])

    def __len__(self) -> int:
        return len(self.start) if self.dated else len(self.months) or 1

    def descriptions(self) -> list[str]:
        if self.kind == TimeKind.INSTANTS:
            return [format_instant(instant, self.zone) for instant in self.start]
        if self.kind == TimeKind.INTERVALS:
            return [
                f"{format_instant(start, self.zone)}/{format_instant(end, self.zone)}"
                for start, end in zip(self.start, self.end)
            ]
        return [f"--{month:02d}" for month in self.months] or ["year"]


def check_band_count(count: int) -> None:
    if count > MAX_BANDS:
        raise InputError(
            "The output would have {count} bands and the limit is {limit}; "
            "choose a longer INTERVAL or a shorter period.",
            count=count,
            limit=MAX_BANDS,
        )


def usual_step(stamps: Array) -> Optional[float]:
    """The commonest number of seconds between stamps, of those that are not gaps; None for one stamp."""
    gaps = np.diff(np.unique(stamps))
    return float(np.sort(gaps)[(len(gaps) - 1) // 4]) if len(gaps) else None
