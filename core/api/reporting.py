"""Errors and warnings in the API's own words."""

from __future__ import annotations

import inspect
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from ..base.messages import Feedback, InputError, Message

_CORE = __name__.rsplit(".", 2)[0]
_PARAMETER = re.compile(r"\b(?:[A-Z]+(?:_[A-Z]+)+|START|END|INTERVAL|TIMEZONE|UNSHADE)\b")
_ARGUMENTS = {"TIMEZONE": "zone", "TIME_LABEL": "label", "OUTER_DEM": "outer", "LEAF_SEASON": "season"}
_CURES = {
    "an OUTER_DEM": "Dem an outer DEM",
    ", or reproject it with Warp": "",
    "a larger SITE_DISTANCE": "the table without its metadata",
    "import it with importgrid and set": "set",
    "sort them with importgrid": "sort them",
    "make it again with SURFACE 2, open horizontal": "make it again with receiver='open'",
    " (SURFACE {surface})": "",
    "; give the GHI layer, or if the label is wrong, import it with importgrid and QUANTITY ghi": (
        "; give the GHI layer, or rename it ghi"
    ),
}
"""What to do in Python, in place of what to do in QGIS."""


class InputWarning(UserWarning):
    """The input was used, but may not mean what was intended."""


class Caller(Feedback):
    """Warns at the line that called the API. `unit` stands for GHI_UNITS, and `names` for others."""

    def __init__(self, unit: str = "unit", **names: str) -> None:
        self._arguments = {**_ARGUMENTS, "GHI_UNITS": unit, "VALUE_UNITS": unit, **names}

    def reworded(self, message: Message) -> Message:
        """With arguments' names in place of those of the algorithms' parameters."""
        template = message.template
        for cure, own in _CURES.items():
            template = template.replace(cure, own)
        template = _PARAMETER.sub(lambda name: self._arguments.get(name[0], name[0].lower()), template)
        values = {
            name: self.reworded(value) if isinstance(value, Message) else value
            for name, value in message.values.items()
        }
        return Message(template, **values)

    def warn(self, template: str, /, **values: Any) -> None:
        level, frame = 1, inspect.currentframe()
        while frame and f"{frame.f_globals.get('__name__')}.".startswith(f"{_CORE}."):
            level, frame = level + 1, frame.f_back
        warnings.warn(str(self.reworded(Message(template, **values))), InputWarning, stacklevel=level)


class Silence(Feedback):
    """For a check whose warnings have been given already."""

    def warn(self, template: str, /, **values: Any) -> None:
        return


caller = Caller()


@contextmanager
def own_words(unit: str = "unit", **names: str) -> Iterator[Feedback]:
    """Around code that is shared with the algorithms, whose messages name their parameters."""
    feedback = Caller(unit, **names)
    try:
        yield feedback
    except InputError as error:
        message = feedback.reworded(error.message)
        raise InputError(message.template, **message.values) from None
