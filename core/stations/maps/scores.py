"""Pairs scored as the papers' tables score them: in all, and by station, month and sky class."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...arrays import Array
from ...statistics import Agreement, agreement, agreement_by
from ...units import RadiationUnit
from ..series import Station
from .matching import Pairs

SKY_CLASSES = ("overcast", "partly_cloudy", "clear")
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
    "slope": "slope",
    "intercept": "intercept",
}


@dataclass(frozen=True, eq=False)
class Scores:
    """The agreement of pairs with one estimate each, in a unit."""

    sites: list[Station]
    pairs: Pairs
    unit: RadiationUnit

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

    def table(self, detailed: bool) -> tuple[dict[str, Array], tuple[Array, Array]]:
        """Columns, and the longitude and latitude of the rows that are a station's.

        `detailed` adds each station's months and sky classes.
        """
        pairs = self.pairs
        keys = {"station": pairs.site, "month": pairs.month, "sky": pairs.sky_class}
        sizes = (len(self.sites) + 1, 14, len(SKY_CLASSES) + 1)
        groupings = ["all", *keys] + ["station_month", "station_sky"] * detailed
        names, codes, fits = [], [], []
        for grouping in groupings:
            digits = [(labels + 1) * (key in grouping) for key, labels in keys.items()]
            for code, fit in self.by(np.ravel_multi_index(digits, sizes)).items():
                names.append(grouping)
                codes.append(code)
                fits.append(fit)
        site, month, sky = np.unravel_index(codes, sizes)
        columns = {
            "group": np.array(names, object),
            "station": np.array(["", *(each.name for each in self.sites)], object)[site],
            "month": np.ma.masked_less(month - 1, 0),
            "sky": np.array(["", *SKY_CLASSES], object)[sky],
            **{title: np.array([getattr(fit, name) for fit in fits]) for title, name in _FIGURES.items()},
            "unit": np.full(len(fits), self.unit.symbol, object),
        }
        lon, lat = np.array([(np.nan, np.nan), *((each.longitude, each.latitude) for each in self.sites)]).T
        return columns, (lon[site], lat[site])
