"""What the rows above a table say about its station, clock and units."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from typing import Optional

import numpy as np

from ....core.time.clocks import offset_at, parse_offset
from ....core.units import HOUR
from .cells import narrow, parse_angle, parse_number
from .formats import Format
from .headings import key, recognise
from .sheets import Row

_ANGLE = r"[+-]?\d+(?:[.,]\d+)?(?:\s?[°º]\s?(?:\d+\s?['′]\s?(?:[\d.]+\s?(?:\"|′′))?)?)?(?:\s?(?-i:[NSEW])\b)?"
_LINK = r"\.?(?:\s*\([^)\n]*\))?[ \t]*[:=]?[ \t]*"
_OF_SITES = {"timezone": "zone", "utcoffsetseconds": "zone_seconds", "locationid": "station"}
_COMMON = (
    rf"(?:\blat(?:itude)?|緯度){_LINK}(?P<lat>{_ANGLE})",
    rf"(?:\blon(?:g|gitude)?|[經経]度){_LINK}(?P<lon>{_ANGLE})",
    rf"(?:\b(?:elev(?:ation)?|alt(?:itude)?)|海拔|標高){_LINK}(?P<elevation>[+-]?\d+(?:[.,]\d+)?)",
    r"^[#*\s]*(?:station(?: name| id)?|測站|站名)[ ]*[:=\t][ \t]*(?P<station>[^\t\n]+)$",
    r"\btime ?zone[ \t]*[:=]?[ \t]*(?P<zone>(?:UTC|GMT)? ?[+-]\d[\d:.]*|UTC|GMT)",
    r"\bmissing(?: data| values?)?[ \t]*[:=\t][ \t]*(?P<missing>[+-]?\d+(?:[.,]\d+)?)$",
)


@dataclass(frozen=True)
class Position:
    lon: float
    lat: float
    elevation: float = np.nan


@dataclass(frozen=True)
class Facts:
    """Numbers are NaN where the file is silent; `zone` and `shift` are hours, and `slope` degrees.

    `sites` holds the positions of a file with several stations, and `text` the rows themselves.
    """

    station: str = ""
    site: Optional[Position] = None
    sites: dict[str, Position] = field(default_factory=dict)
    zone: float = np.nan
    shift: float = np.nan
    slope: float = np.nan
    missing: float = np.nan
    text: str = ""

    def unit_of(self, heading: str) -> str:
        """The unit in a line that explains a heading, such as ``T2M  Temperature (C)``."""
        line = re.search(
            rf"^[#\s]*{re.escape(heading)}[\s:=].*\(([^()\n]*)\)(?:\t.*)?$", self.text, re.I | re.M
        )
        return line[1] if line else ""


def as_text(rows: list[Row]) -> str:
    return "\n".join(narrow("\t".join(row)).strip()[:2000] for row in rows)


def offset_hours(text: str) -> float:
    """Hours from ``8``, ``UTC+8`` or ``UTC``; NaN for other text."""
    zone = parse_offset(text.replace(",", ".")) or parse_offset("+" + text.replace(",", "."))
    return np.nan if zone is None else offset_at(0, zone) / HOUR


def read_facts(rows: list[Row], form: Format) -> Facts:
    text = as_text(rows)
    found = _search(_COMMON, text)
    listed = _listed(rows)
    if len(listed) == 1:
        found.update(listed[0])
    found.update(_search(form.facts, text))
    if "zone_seconds" in found:
        found["zone"] = str(parse_number(found["zone_seconds"])[0] / HOUR)
    if "west" in found:
        found["lon"] = "-" + found["west"].lstrip("+-")
    numbers = {
        name: parse_number(found.get(name, "").replace(",", "."))[0] for name in ("shift", "slope", "missing")
    }
    return Facts(
        station=found.get("station", "").replace("\t", " ").strip(),
        site=_site(found) if len(listed) < 2 else None,
        sites={item.get("station", ""): site for item in listed if (site := _site(item))},
        zone=offset_hours(found.get("zone", "")),
        text=text,
        **numbers,
    )


def _search(patterns: tuple[str, ...], text: str) -> dict[str, str]:
    matches = filter(None, (re.search(pattern, text, re.I | re.M) for pattern in patterns))
    return {name: value for match in matches for name, value in match.groupdict().items()}


def _site(found: dict[str, str]) -> Optional[Position]:
    lon, lat = parse_angle(found.get("lon", "")), parse_angle(found.get("lat", ""))
    elevation = parse_number(found.get("elevation", "").replace(",", "."))[0]
    if not (-180 <= lon <= 360 and abs(lat) <= 90):
        return None
    return Position(
        lon - 360 if lon > 180 else lon, lat, elevation if elevation > -450 and elevation != -99 else np.nan
    )


def _listed(rows: list[Row]) -> list[dict[str, str]]:
    """The rows of a small table of stations, under headings that include latitude and longitude."""
    roles: list[str] = []
    listed = []
    for row in rows:
        cells = row[0].split() if row and not any(row[1:]) else row
        cells = cells[1:] if cells[:1] in (["@"], ["#"]) else cells
        item = {role: cell.rstrip(":") for role, cell in zip(roles, cells) if role}
        if _site(item):
            listed.append(item)
        elif any(cells):
            meanings = [recognise(cell, _OF_SITES) for cell in cells]
            roles = [meaning.role if meaning and key(cell) else "" for meaning, cell in zip(meanings, cells)]
    return listed
