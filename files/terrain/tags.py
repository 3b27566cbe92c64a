"""The attributes of buildings and trees, as OpenStreetMap, Overture and cadastres write them."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Mapping, Sequence
from math import nan
from typing import NamedTuple, Optional

import numpy as np

from ...core.base.arrays import Array

FOOT = 0.3048
HEIGHT_TAGS = (
    *("height", "building:height", "height_m", "height_ft", "measuredHeight", "render_height", "est_height"),
    *("hauteur", "hoehe", "höhe", "hoogte", "altura", "altezza", "高度"),
)
STOREY_TAGS = (
    "building:levels",
    "num_floors",
    "levels",
    "floors",
    "storeys",
    "stories",
    "storeysAboveGround",
    "樓層數",
)
CROWN_TAGS = ("diameter_crown", "crown_diameter", "crown", "spread")

_PACKED = ("other_tags", "all_tags", "tags")
_SHAPEFILE_NAME = 10
_NO = ("", "no", "false", "f", "0")
_BLANKS = ("", "-", "?", "null", "none", "nan", "na", "n/a", "unknown")
_METRES = {
    r"m|met(?:er|re)s?|м|米|公尺": 1.0,
    r"'|ft|feet|foot": FOOT,
    r'"|in': FOOT / 12,
    "cm": 0.01,
    "mm": 0.001,
}
_AMOUNT = re.compile(
    rf"(\d+(?:[.,]\d+)?|\.\d+) ?({'|'.join(_METRES)}|floors?|levels?|stor(?:e?ys?|ies)|f)?(?![a-z])\.? ?"
)
_ROUGHLY = re.compile(r"^(?:[~≈<>+]|ca?\.?|approx\.?|about) ?|\+$")


class Amounts(NamedTuple):
    """`values` are NaN where a cell is blank or `unread`. They are metres, unless `bare` of a unit."""

    values: Array
    bare: Array
    unread: Array


def parse_amount(text: str) -> Optional[tuple[float, bool]]:
    """A length or a count, or the greatest of several, and whether it lacks a unit. None if unreadable."""
    text = unicodedata.normalize("NFKC", text).strip().lower()
    text = re.sub("''|[“”]", '"', re.sub("[′’‘]", "'", text))
    if text in _BLANKS:
        return nan, True
    if re.fullmatch(r"-?\d+(\.\d*)?(e[-+]?\d\d?)?", text):
        return float(text), True
    # Only small units have thousands; 12,500 is otherwise twelve and a half.
    text = re.sub(r"(?<=\d),(?=\d{3} ?(?:'|f|[cm]m))", "", text)
    parts = re.split(
        r"[;/|–]|-(?![\d. ]+\")|, | to " + "|," * (text.count(",") > 1 and ";" not in text), text
    )
    found = [_sum_of(_ROUGHLY.sub("", part.strip())) for part in parts]
    amounts = [one for one in found if one]
    if len(amounts) < len(found):
        return None
    # In 30-40 ft, the one unit serves both.
    return max([one for one in amounts if not one[1]] or amounts)


def _sum_of(text: str) -> Optional[tuple[float, bool]]:
    """One amount, or feet and inches."""
    text = text.replace("-", "")
    terms = _AMOUNT.findall(text)
    units = [
        next((size for name, size in _METRES.items() if re.fullmatch(name, unit)), 0) for _, unit in terms
    ]
    if len(terms) == 2 and units[0] == FOOT and units[1] in (0, FOOT / 12):
        units[1] = FOOT / 12
    elif len(terms) != 1:
        return None
    total = sum(float(number.replace(",", ".")) * (unit or 1) for (number, _), unit in zip(terms, units))
    return None if _AMOUNT.sub("", text) else (total, not units[0])


def _plain(name: str) -> str:
    return re.sub(r"\W", "_", name.lower())


def is_among(field: str, tags: Sequence[str]) -> bool:
    """Exports turn the colons of tags into underscores, and shapefiles cut them short."""
    return any(_plain(field) in (_plain(tag), _plain(tag)[:_SHAPEFILE_NAME]) for tag in tags)


def is_packed(field: str) -> bool:
    """Whether a field holds many tags, as GDAL's reader of OpenStreetMap files writes them."""
    return is_among(field, _PACKED)


class Tags:
    """A table's columns, of floats or of strings, with the tags that are packed into one of them."""

    def __init__(self, columns: Mapping[str, Array], count: int) -> None:
        self._columns, self._count = columns, count
        self._packed = [
            cells for name, cells in columns.items() if is_packed(name) and cells.dtype.kind != "f"
        ]

    def found(self, *tags: str) -> dict[str, Array]:
        """The columns that hold any of the tags, in the order of those."""
        found = {}
        for tag in tags:
            named = (
                [tag] if tag in self._columns else [name for name in self._columns if is_among(name, [tag])]
            )
            found.update({name: self._columns[name] for name in named})
            quoted = f'"{tag}"'
            pattern = re.compile(rf'{re.escape(quoted)}\s*(?:=>|:)\s*"((?:[^"\\]|\\.)*)"')
            for cells in self._packed if not named else ():
                matches = (quoted in cell and pattern.search(cell) for cell in cells)
                texts = [match[1].replace("\\", "") if match else "" for match in matches]
                if any(texts):
                    found[tag] = np.array(texts, object)
        return found

    def amounts(self, *tags: str) -> Amounts:
        """In each row, from the first of the tags that has one."""
        values, bare, unread = np.full(self._count, nan), *np.zeros((2, self._count), bool)
        for name, cells in self.found(*tags).items():
            own, lacks_unit = cells, np.ones(self._count, bool)
            if cells.dtype.kind != "f":
                parsed = {text: parse_amount(text) for text in set(cells)}
                unread |= np.array([parsed[text] is None for text in cells], bool)
                own, flags = np.array([parsed[text] or (nan, True) for text in cells], float).reshape(-1, 2).T
                lacks_unit = flags > 0
            if re.search(r"(\b|_)(ft|feet)\b", name.lower()):
                own, lacks_unit = np.where(lacks_unit, own * FOOT, own), np.zeros(self._count, bool)
            taken = ~(values > 0) & np.isfinite(own)
            values[taken], bare[taken] = own[taken], lacks_unit[taken]
        return Amounts(values, bare, unread & np.isnan(values))

    def says(self, tag: str, *words: str) -> Array:
        """The rows in which a tag is one of the words or, without any, is set and is not “no”."""
        rows = np.zeros(self._count, bool)
        for cells in self.found(tag).values():
            if cells.dtype.kind != "f":
                rows |= [text.lower() in words if words else text.lower() not in _NO for text in cells]
            elif not words:
                rows |= np.nan_to_num(cells) != 0
        return rows

    @property
    def from_openstreetmap(self) -> bool:
        return any(
            is_among(name, ("other_tags", "all_tags", "osm_id", "osm_way_id", "@id"))
            for name in self._columns
        )

    @property
    def parts(self) -> Array:
        """Overture's parts name their building."""
        return (self.says("building:part") & ~self.says("building")) | self.says("building_id")

    @property
    def other_things(self) -> Array:
        """In a layer of all OpenStreetMap's polygons, those that are no buildings, such as parks."""
        built = self.says("building") | self.says("building:part")
        return ~built & bool(self.from_openstreetmap and self.found("building", "building:part"))

    @property
    def other_than_trees(self) -> Array:
        trees = self.says("natural", "tree", "wood", "tree_row", "tree_group") | self.says(
            "landuse", "forest", "orchard"
        )
        return ~trees & bool(
            self.from_openstreetmap and self.found("natural", "landuse", "building", "highway")
        )

    def underground(self, has_height: Array) -> Array:
        """A negative layer alone may also be a building under a bridge, which then has a height."""
        below = (self.amounts("layer", "level").values < 0) | (
            (self.amounts("building:levels", "num_floors").values == 0)
            & (self.amounts("building:levels:underground", "num_floors_underground").values > 0)
        )
        said = self.says("location", "underground") | self.says("is_underground")
        return said | ((below | self.says("parking", "underground")) & ~has_height)
