"""Columns whose heading says nothing, told by their first cells."""

from __future__ import annotations

import re
from collections.abc import Collection

from .cells import narrow
from .headings import BOUNDS, TIME_ROLES
from .intervals import DURATION, RANGE, SPAN
from .stamps import looks_like_date

HALVES = {"am": 0, "pm": 12, "上午": 0, "下午": 12, "午前": 0, "午後": 12}
_DATING = {*TIME_ROLES, *BOUNDS} - {"hour", "minute", "start_time", "end_time"}


def half_of_day(text: str) -> str:
    return narrow(text).lower().replace(".", "").strip()


def role_of(cells: list[str], taken: Collection[str], neighbours: Collection[str]) -> str:
    """The role that the cells tell, if any. `neighbours` are the roles of the columns on either side."""
    cells = [narrow(cell) for cell in cells if cell]
    if not cells:
        return ""
    dates = [
        cell
        for cell in cells
        if SPAN.fullmatch(cell) or (looks_like_date(cell) and not re.fullmatch(r"\d+([.,]\d+)?", cell))
    ]
    tests = {
        "date": not _DATING & set(taken) and len(dates) > len(cells) / 2,
        "time": "hour" not in taken and all(":" in cell and RANGE.fullmatch(cell) for cell in cells),
        "duration": all(map(DURATION.fullmatch, cells)),
        "half_day": all(half_of_day(cell) in HALVES for cell in cells),
        "north_south": "lat" in neighbours and set(map(str.lower, cells)) <= {"n", "s", "north", "south"},
        "east_west": "lon" in neighbours and set(map(str.lower, cells)) <= {"e", "w", "east", "west"},
    }
    return next((role for role, holds in tests.items() if holds and role not in taken), "")
