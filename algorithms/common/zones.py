"""Named time zones from Qt, which has them also where Python has no zone database."""

from __future__ import annotations

from datetime import datetime, timedelta, timezone, tzinfo
from typing import Optional

from qgis.PyQt.QtCore import QDateTime, QTimeZone

from ...core.messages import InputError
from ...core.time.clocks import parse_offset, to_seconds
from ...core.units import DAY


class NamedZone(tzinfo):
    """A zone such as ``Europe/Oslo``. Repeated and skipped clock times follow `datetime.fold`."""

    def __init__(self, name: str) -> None:
        self._name = name
        self._zone = QTimeZone(name.encode())

    def __reduce__(self) -> tuple[type, tuple[str]]:
        return NamedZone, (self._name,)

    def __str__(self) -> str:
        return self._name

    def _offset_at(self, seconds: float) -> int:
        return int(self._zone.offsetFromUtc(QDateTime.fromSecsSinceEpoch(int(seconds), QTimeZone.utc())))

    def utcoffset(self, moment: Optional[datetime]) -> Optional[timedelta]:
        if moment is None:
            return None
        clock = to_seconds(moment.replace(tzinfo=timezone.utc))
        around = [self._offset_at(clock - DAY), self._offset_at(clock + DAY)]
        fitting = [offset for offset in around if self._offset_at(clock - offset) == offset] or around
        return timedelta(seconds=fitting[-moment.fold])

    def fromutc(self, moment: datetime) -> datetime:
        offset = timedelta(seconds=self._offset_at(to_seconds(moment.replace(tzinfo=timezone.utc))))
        local = moment + offset
        return local if local.utcoffset() == offset else local.replace(fold=1)

    def dst(self, moment: Optional[datetime]) -> None:
        return None

    def tzname(self, moment: Optional[datetime]) -> str:
        return self._name


def parse_zone(text: str) -> tzinfo:
    """The zone that the TIMEZONE parameter names."""
    fixed = parse_offset(text)
    if fixed is not None:
        return fixed
    wanted = text.strip().replace(" ", "_").lower()
    for known in QTimeZone.availableTimeZoneIds():
        name = bytes(known).decode()
        if name.lower() == wanted:
            return NamedZone(name)
    raise InputError(
        "TIMEZONE '{text}' is not known; write a name such as Asia/Taipei, or an offset such as UTC+8.",
        text=text,
    )
