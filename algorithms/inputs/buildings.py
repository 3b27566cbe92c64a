"""Footprints' heights, and their standing on a DEM: the same for a whole town and for a proposal."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...core.base.arrays import Array
from ...core.base.messages import InputError, listing
from ...core.terrain.buildings import standing_levels
from ...core.terrain.plots import Plots
from ...files.terrain.tags import FOOT, HEIGHT_TAGS, STOREY_TAGS, Tags, is_among, is_packed
from ..base.run import Run
from ..base.tables.features import Features
from .tables.placed import rows_text

STOREY_HEIGHT = 3.0
TALLEST = 1500.0

_MOST_STOREYS = 200
_STOREY_IN_FEET = (8.0, 18.0)
_FEWEST_COMPARED = 10


@dataclass(frozen=True, eq=False)
class Described:
    """What a layer's attributes say of each row. Heights are in metres, and NaN where they are not given."""

    name: str
    stated: Array
    """From a field of heights, which may be 0 or less."""
    by_storeys: Array
    bare: Array
    """The stated height had no unit."""
    unread: Array
    wanted: Array
    """It is a building, and above the ground."""
    parts: Array
    clearance: Array
    """The open height under it."""

    def in_feet(self) -> Described:
        stated = np.where(self.bare, self.stated * FOOT, self.stated)
        return replace(self, stated=stated, bare=np.zeros_like(self.bare))

    @property
    def seems_in_feet(self) -> bool:
        """Going by the buildings that have both a height and storeys."""
        both = self.bare & (self.stated > 0) & (self.by_storeys > 0)
        storeys = self.by_storeys[both] / STOREY_HEIGHT
        least, most = _STOREY_IN_FEET
        each = self.stated[both] / storeys
        return bool(both.sum() >= _FEWEST_COMPARED and np.mean((each > least) & (each < most)) > 0.75)


def chosen_tags(
    run: Run, features: Features, tags: Tags, parameter: str, usual: Sequence[str]
) -> Sequence[str]:
    """The field that a parameter names, or else the usual ones."""
    field = run.text(parameter)
    if not field or (is_packed(field) and tags.found(field)):
        return usual
    if len(features) and not tags.found(field):
        raise InputError(
            "{parameter}: {layer} has no field '{field}'; choose one of its fields.",
            parameter=parameter,
            layer=features.name,
            field=field,
        )
    return (field,)


def describe(run: Run, features: Features, parameter: str, search: bool = True) -> Described:
    """From the field that `parameter` names and, with `search`, from fields of the usual names."""
    tags = Tags(features.columns, len(features))
    heights = chosen_tags(run, features, tags, parameter, HEIGHT_TAGS * search)
    storeys = chosen_tags(run, features, tags, "LEVELS_FIELD", STOREY_TAGS * search)
    if len(heights) == 1 and _counts_storeys(heights[0]):
        heights, storeys = (), (*heights, *storeys)
    elif run.given("LEVELS_FIELD") and not run.given(parameter):
        # A field that was chosen goes before one that was only found.
        heights = ()
    each = run.optional_number("STOREY_HEIGHT") or STOREY_HEIGHT
    stated, counted = tags.amounts(*heights), tags.amounts(*storeys)
    levels = np.where((counted.values > 0) & (counted.values <= _MOST_STOREYS), counted.values, np.nan)
    roof = tags.amounts("roof:height").values
    roof = np.where(roof > 0, roof, each * np.fmax(tags.amounts("roof:levels").values, 0))
    clearance = np.fmax(tags.amounts("min_height").values, 0)
    clearance = np.where(
        clearance > 0, clearance, each * np.fmax(tags.amounts("building:min_level", "min_floor").values, 0)
    )

    other = tags.other_things
    underground = tags.underground((stated.values > 0) | (levels > 0)) & ~other
    if other.any() or underground.any():
        run.info(
            "{name}: {other} polygons are not tagged as buildings and {below} are underground, so they are "
            "left out.",
            name=features.name,
            other=int(other.sum()),
            below=int(underground.sum()),
        )
    wanted = ~(other | underground)
    if (given := wanted & (stated.values > 0)).any():
        run.info(
            "{name}: {count} heights come from {fields}.",
            name=features.name,
            count=int(given.sum()),
            fields=listing(list(tags.found(*heights))),
        )
    if (derived := wanted & ~given & (levels > 0)).any():
        run.info(
            "{name}: {count} heights come from the storeys in {fields}, at {each:g} m each.",
            name=features.name,
            count=int(derived.sum()),
            fields=listing(list(tags.found(*storeys))),
            each=each,
        )
    unread = stated.unread | (counted.unread & ~given)
    by_storeys = levels * each + roof
    return Described(
        features.name, stated.values, by_storeys, stated.bare, unread, wanted, tags.parts, clearance
    )


def _counts_storeys(field: str) -> bool:
    return is_among(field, STOREY_TAGS) or bool(
        re.fullmatch(
            r"(n|no|nr|nb|num|number)?_?(of_?)?(floors|storeys|stories|levels|etages)", field.lower()
        )
    )


def roof_levels(
    run: Run, described: Described, plots: Plots, heights: Array, ground: Array, bare: Array
) -> Array:
    """The roofs' heights above the sea, from theirs above the `ground`. `bare` plots have nothing on them."""
    # Some mappers give a raised part's own thickness as its height.
    heights = np.where(heights <= described.clearance, heights + described.clearance, heights)
    level, lifted = standing_levels(plots, ground, heights, bare)
    if lifted.any():
        run.info(
            "{name}: {count} roofs would lie under the hillside, so they are raised above it (rows {rows}).",
            name=described.name,
            count=int(lifted.sum()),
            rows=rows_text(np.flatnonzero(lifted).tolist()),
        )
    if (open_below := np.isfinite(level + heights) & (described.clearance > 0) & ~plots.is_part).any():
        run.info(
            "{name}: {count} buildings begin above the ground, but a surface model is solid under them.",
            name=described.name,
            count=int(open_below.sum()),
        )
    return level + heights
