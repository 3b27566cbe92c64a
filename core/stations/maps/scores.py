"""Pairs scored as the papers' tables score them: in all, and by station, month and sky class."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Optional

import numpy as np

from ...base.arrays import Array
from ...base.statistics import Agreement, agreement, agreement_by
from ...base.units import RadiationUnit
from ...time.dates import SEASONS, season_of
from ..series import Station
from .matching import Pairs, within_a_day
from .strata import WEATHER_CLASSES

SKY_CLASSES = ("overcast", "partly_cloudy", "clear")
_WORDS = {"sky": SKY_CLASSES, "season": SEASONS, "weather": WEATHER_CLASSES}
_FIGURES = {
    "n": "n",
    "measured": "mean_measured",
    "estimated": "mean_estimated",
    "bias": "bias",
    "bias_pct": "bias_percent",
    "rmse": "rmse",
    "rmse_pct": "rmse_percent",
    "mae": "mae",
    "r": "r",
    "p_value": "p_value",
    "slope": "slope",
    "intercept": "intercept",
    "slope_zero": "origin_slope",
}
_RELATIVE_FIGURES = {"mpe_pct": "mean_percent", "pe_pct": "probable_percent"}


@dataclass(frozen=True, eq=False)
class Scores:
    """The agreement of pairs with one estimate each, in a unit.

    `strata` holds further labels of the pairs: their ``hour``, ``weather`` and ``dekad``, negative where
    unknown. `sunshine` is the hours of it in each pair, and `slopes` the degrees around each site.
    """

    sites: list[Station]
    pairs: Pairs
    unit: RadiationUnit
    strata: Mapping[str, Array] = field(default_factory=dict)
    sunshine: Optional[Array] = None
    slopes: Optional[Array] = None

    @property
    def in_whole_days(self) -> bool:
        """Errors relative to single hours would be swamped by those of dawn and dusk."""
        return not within_a_day(self.pairs.seconds).any()

    @cached_property
    def measured(self) -> Array:
        return self.pairs.measured / self.unit.watts(self.pairs.seconds)

    @cached_property
    def estimated(self) -> Array:
        return self.pairs.estimated / self.unit.watts(self.pairs.seconds)

    @cached_property
    def overall(self) -> Agreement:
        return agreement(self.measured, self.estimated)

    def of(self, watts: Array) -> Scores:
        """The same pairs with other estimates."""
        return replace(self, pairs=replace(self.pairs, estimated=watts))

    def by(self, labels: Array) -> dict[int, Agreement]:
        return agreement_by(labels, self.measured, self.estimated)

    @cached_property
    def labels(self) -> dict[str, Array]:
        """Each way in which the pairs can be grouped."""
        pairs = self.pairs
        own = {"station": pairs.site, "month": pairs.month, "sky": pairs.sky_class}
        return {**own, "season": season_of(pairs.month), **self.strata}

    def table(self, detailed: bool, more: Sequence[str] = ()) -> tuple[dict[str, Array], tuple[Array, Array]]:
        """Columns, and the longitude and latitude of the rows that are a station's.

        `more` names further `labels` to group by. `detailed` also splits each station by all groupings.
        """
        keys = {key: self.labels[key] for key in ("station", "month", "sky", *more)}
        sizes = [int(labels.max()) + 2 for labels in keys.values()]
        groupings = ["all", *keys, *(f"station_{key}" for key in keys if detailed and key != "station")]
        names, codes, fits = [], [], []
        for grouping in groupings:
            digits = np.array([(labels + 1) * (key in grouping) for key, labels in keys.items()])
            labelled = np.all(
                [labels >= 0 for key, labels in keys.items() if key in grouping] or True, axis=0
            )
            for code, fit in self.by(np.where(labelled, np.ravel_multi_index(digits, sizes), -1)).items():
                if code >= 0:
                    names.append(grouping)
                    codes.append(code)
                    fits.append(fit)
        found = dict(zip(keys, np.unravel_index(codes, sizes)))
        words = {"station": [each.name for each in self.sites], **_WORDS}
        figures = {**_FIGURES, **(_RELATIVE_FIGURES if self.in_whole_days else {})}
        columns = {
            "group": np.array(names, object),
            **{
                key: np.array(["", *words[key]], object)[digit]
                if key in words
                else np.ma.masked_less(digit - 1, 0)
                for key, digit in found.items()
            },
            **{title: np.array([getattr(fit, name) for fit in fits]) for title, name in figures.items()},
            "unit": np.full(len(fits), self.unit.symbol, object),
        }
        site = found["station"]
        places = [(each.longitude, each.latitude, each.elevation) for each in self.sites]
        lon, lat, columns["elevation"] = np.array([(np.nan,) * 3, *places])[site].T
        if self.slopes is not None:
            columns["slope_deg"] = np.append(np.nan, self.slopes)[site]
        return columns, (lon, lat)
