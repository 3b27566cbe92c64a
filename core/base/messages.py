"""Errors, warnings and progress for users.

User text is a constant template with named fields, never an f-string, so that it can be translated
after it has left ``core``. A field's value may itself be a `Message`.
"""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Callable, Optional, Union


def phrase(template: str) -> str:
    """Mark text for translation where it is written, when it is translated elsewhere."""
    return template


class Message:
    """A template and the values of its fields."""

    def __init__(self, template: str, /, **values: Any) -> None:
        self.template = template
        self.values = values

    def render(self, translate: Callable[[str], str] = phrase) -> str:
        values = {
            name: value.render(translate) if isinstance(value, Message) else value
            for name, value in self.values.items()
        }
        return translate(self.template).format(**values)

    def __str__(self) -> str:
        return self.render()


Text = Union[Message, str]
"""A `Message` is translated; a string is shown as it is. Neither is ever read as markup."""


@dataclass(frozen=True)
class RunSummary:
    """What a finished run read, assumed and warned of. `notes` are the facts that it logged.

    `typeset` makes a PDF of a title, a footer and a report's blocks.
    """

    software: str = ""
    period: Text = ""
    inputs: Sequence[tuple[Text, Text]] = ()
    settings: Sequence[tuple[Text, Text]] = ()
    warnings: Sequence[Message] = ()
    notes: Sequence[Message] = ()
    credits: Sequence[str] = ()
    typeset: Optional[Callable[[str, str, Sequence[Any]], bytes]] = None


class InputError(Exception):
    """Bad input, in one sentence that names the parameter or file, the cause and the cure."""

    def __init__(self, template: str, /, **values: Any) -> None:
        super().__init__(template)
        self.message = Message(template, **values)

    def __str__(self) -> str:
        return str(self.message)


class Cancelled(Exception):
    """The user stopped the run."""


class Feedback:
    """Where long work reports to. This one raises Python warnings and ignores the rest."""

    def warn(self, template: str, /, **values: Any) -> None:
        warnings.warn(str(Message(template, **values)), stacklevel=2)

    def info(self, template: str, /, **values: Any) -> None:
        """Log a fact that shaped the result."""

    def progress(self, fraction: float) -> None:
        """Report how much of the work, 0–1, is done. Raises `Cancelled` if the user has cancelled."""
        self.check_cancelled()

    def check_cancelled(self) -> None:
        """Raise `Cancelled` if the user has cancelled."""

    def translate(self, template: str) -> str:
        """The user's language for a `phrase`, for text that goes into a report."""
        return template

    def for_report(self, message: Message) -> str:
        """A message in the user's language, with parameters called by their labels."""
        return message.render(self.translate)

    def when_done(self, write: Callable[[RunSummary], None]) -> None:
        """Have `write` called when no more warnings can come."""
        write(RunSummary())

    def part(self, start: float, end: float) -> Feedback:
        """Feedback for one stage, whose progress fills `start` to `end` of this one's."""
        return _StageFeedback(self, start, end)


class _StageFeedback(Feedback):
    def __init__(self, whole: Feedback, start: float, end: float) -> None:
        self._whole, self._start, self._end = whole, start, end

    def warn(self, template: str, /, **values: Any) -> None:
        self._whole.warn(template, **values)

    def info(self, template: str, /, **values: Any) -> None:
        self._whole.info(template, **values)

    def progress(self, fraction: float) -> None:
        self._whole.progress(self._start + fraction * (self._end - self._start))

    def check_cancelled(self) -> None:
        self._whole.check_cancelled()

    def translate(self, template: str) -> str:
        return self._whole.translate(template)

    def for_report(self, message: Message) -> str:
        return self._whole.for_report(message)

    def when_done(self, write: Callable[[RunSummary], None]) -> None:
        self._whole.when_done(write)


def listing(names: Sequence[str], most: int = 8) -> str:
    """The first few names, for a message."""
    return ", ".join([*names[:most], "…"] if len(names) > most else names)


UNWRITABLE = phrase(
    "{path} cannot be written ({cause}); close it in other programs, or choose a writable folder "
    "with free space."
)


def unwritable(path: object, error: OSError) -> InputError:
    return InputError(UNWRITABLE, path=path, cause=error.strerror)
