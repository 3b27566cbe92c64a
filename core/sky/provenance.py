"""Whose data a sky is made of, and how far it can be trusted. A stack's metadata carries both onwards."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import asdict, dataclass
from operator import attrgetter
from typing import Optional

import numpy as np

from ..base.arrays import Array
from ..base.messages import Feedback, Message
from ..base.units import DAY

CREDITS = "CREDITS"
"""The item of metadata that holds the credits."""
NO_SEASONS = Message(
    "The built-in climate has the same cloudiness all year, so local seasons such as monsoons are missing "
    "and a month may be off by a fifth or more; for real months, get a sky with downloadsky."
)
"""For rasters that were stored with SEASONS."""
_BETWEEN_CREDITS = " | "
_ERROR_ITEMS = {
    "error": "EXPECTED_ERROR",
    "month_error": "EXPECTED_MONTH_ERROR",
    "day_error": "EXPECTED_DAY_ERROR",
}
_DOUBTFUL_MONTHS = 0.2
_SHORTEST_MONTH = 27.5 * DAY
_SEASONS, _MODELLED = "SEASONS", "clear sky"
_ROOFS, _FLAT = "ROOFS", "assumed flat"
_YEAR = 365.25 * DAY


@dataclass(frozen=True)
class ExpectedError:
    """The shares of the GHI within which half of all cases, and nine in ten, are right."""

    median: float
    p90: float

    @classmethod
    def read(cls, metadata: Mapping[str, object], item: str) -> Optional[ExpectedError]:
        """None unless the metadata holds two shares."""
        try:
            median, p90 = (float(str(metadata.get(f"{item}_{end}"))) for end in ("MEDIAN", "P90"))
        except ValueError:
            return None
        return cls(median, p90) if 0 < median <= p90 < 1 else None


@dataclass(frozen=True)
class Provenance:
    """`credits` are worded as their owners ask, and are never translated.

    `error` is that of the long-term year, `month_error` that of a month's long-term mean, and `day_error` the
    difference from a single real day; each is None where it is not known. Without `real_seasons` the months
    follow the clear sky. `flat_roofs` were made from footprints.
    """

    credits: tuple[str, ...] = ()
    error: Optional[ExpectedError] = None
    real_seasons: bool = True
    month_error: Optional[ExpectedError] = None
    day_error: Optional[ExpectedError] = None
    flat_roofs: bool = False

    @classmethod
    def read(cls, metadata: Mapping[str, object]) -> Provenance:
        """The reverse of `metadata`."""
        credits = filter(None, map(str.strip, str(metadata.get(CREDITS, "")).split(_BETWEEN_CREDITS)))
        errors = {name: ExpectedError.read(metadata, item) for name, item in _ERROR_ITEMS.items()}
        real_seasons, flat_roofs = metadata.get(_SEASONS) != _MODELLED, metadata.get(_ROOFS) == _FLAT
        return cls(tuple(credits), real_seasons=real_seasons, flat_roofs=flat_roofs, **errors)

    @classmethod
    def of_all(cls, sources: Iterable[Provenance]) -> Provenance:
        """Of something made from several sources: each credit once, and the first errors that are known."""
        sources = list(sources)
        return cls(
            tuple(dict.fromkeys(credit for source in sources for credit in source.credits)),
            real_seasons=all(source.real_seasons for source in sources),
            flat_roofs=any(source.flat_roofs for source in sources),
            **{name: next(filter(None, map(attrgetter(name), sources)), None) for name in _ERROR_ITEMS},
        )

    @property
    def without_sky(self) -> Provenance:
        """What holds for any result that is made from this one."""
        return Provenance(self.credits, flat_roofs=self.flat_roofs)

    @property
    def metadata(self) -> dict[str, str]:
        items = {CREDITS: _BETWEEN_CREDITS.join(self.credits)} if self.credits else {}
        for name, item in _ERROR_ITEMS.items():
            if error := getattr(self, name):
                items.update({f"{item}_MEDIAN": f"{error.median:g}", f"{item}_P90": f"{error.p90:g}"})
        if self.flat_roofs:
            items[_ROOFS] = _FLAT
        return items if self.real_seasons else {**items, _SEASONS: _MODELLED}

    @property
    def caveats(self) -> list[Message]:
        """For a report or a table, which may hold years and months."""
        roofs = [Message("Roofs that were made from footprints are assumed flat.")] * self.flat_roofs
        return [*self.caveats_for(np.array([_YEAR, _YEAR / 12])), *roofs]

    def caveats_for(self, seconds: Array) -> list[Message]:
        """For results over periods of these lengths."""
        return [*self._errors(seconds), *self._warnings(seconds)]

    def tell(self, edges: Array, feedback: Feedback) -> None:
        """Log all that a user should know of results for the intervals between `edges`."""
        for credit in self.credits:
            feedback.info("Credit: {credit}", credit=credit)
        for error in self._errors(np.diff(edges)):
            feedback.info(error.template, **error.values)
        for warning in self._warnings(np.diff(edges)):
            feedback.warn(warning.template, **warning.values)

    def _errors(self, seconds: Array) -> Iterator[Message]:
        years, short = whole_years(seconds), seconds < _SHORTEST_MONTH
        if self.error and (years.any() or not self.month_error):
            yield Message(
                "Expected error of the long-term annual radiation on open, level ground: within {median:.1%} "
                "at half of all places like this one, and within {p90:.1%} at nine in ten.",
                **asdict(self.error),
            )
        if self.month_error and (~years & ~short).any():
            yield Message(
                "Expected error of a month's long-term radiation on open, level ground: within {median:.1%} "
                "in half of all months at places like this one, and within {p90:.1%} in nine in ten.",
                **asdict(self.month_error),
            )
        if self.day_error and short.any():
            yield Message(
                "The climate has no weather. At stations, half of all real days are within {median:.0%} of "
                "its day, and nine in ten within {p90:.0%}; single hours differ more.",
                **asdict(self.day_error),
            )

    def _warnings(self, seconds: Array) -> Iterator[Message]:
        if whole_years(seconds).all():
            return
        if not self.real_seasons:
            yield NO_SEASONS
        elif self.month_error and self.month_error.p90 >= _DOUBTFUL_MONTHS:
            yield Message(
                "The built-in climate misses some local seasons in places like this, so one month in ten is "
                "off by {p90:.0%} or more; for real months, get a sky with downloadsky.",
                p90=self.month_error.p90,
            )


def whole_years(seconds: Array) -> Array:
    """Whether each duration is one or more years, to within two days."""
    return np.abs(seconds - _YEAR * np.maximum(1, np.round(seconds / _YEAR))) < 2 * DAY
