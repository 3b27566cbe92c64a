"""Telling a raster of compass directions, which cannot be averaged as numbers."""

from __future__ import annotations

import re
from pathlib import Path

import numpy as np

from ...core.base.directions import DIRECTION_QUANTITIES
from ...core.base.messages import Feedback
from ...core.raster.screening import sample_of, screen_raster
from .raster import Raster

_WORD = r"(?<![a-z])(?:{})(?![a-z])"
# A number after the word, as in "azimuth 180", is a setting of a map of something else.
_NAMES = _WORD.format("aspect|azimuth|wdir|wind.?(?:from.|to.)?dir(?:ection)?")
_DIRECTION = re.compile(rf"{_NAMES}(?!.?\d{{1,3}}(?![\dm]))|坡向|方位角|風向")
_OTHER = re.compile(
    _WORD.format("slope|tilt|elevation|height|sine?|cos|cosine|class(?:es)?|ghi|poa|i?r?radia[a-z]+|speed")
)
_DEGREES = re.compile(r"|°|deg(?:rees?)?(?:.true)?")


def holds_directions(raster: Raster, feedback: Feedback) -> bool:
    """By its quantity, or for another program's raster by its labels or name, its unit and its values."""
    if raster.quantity is not None:
        return raster.quantity in DIRECTION_QUANTITIES
    band = raster.band_metadata(0)
    own = (band.get(key, "") for key in ("standard_name", "long_name", "NETCDF_VARNAME"))
    labels = [label.lower() for label in (*own, raster.descriptions[0], Path(raster.source.uri).stem)]
    named = any(_DIRECTION.search(label) and not _OTHER.search(label) for label in labels)
    if not named or not _DEGREES.fullmatch(raster.unit.lower()):
        return False
    values = sample_of(raster)[0]
    values = values[np.abs(values) < 999]
    if not values.size or values.min() < -180 or values.max() > 360:
        return False
    # Where no other value is negative, −1 marks level ground.
    screen_raster(raster, (0 if ((values >= 0) | (values == -1)).all() else -180, 360), feedback)
    feedback.info(
        "{name} is read as directions in degrees, which are averaged round the compass.", name=raster.name
    )
    return True
