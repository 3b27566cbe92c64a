"""Water vapour from bands 13 and 15, fitted at clear pixels to the water vapour that is known otherwise.

Cheng et al. (2017) print no formula for these bands. The form, the fit and its thresholds are heliomap's own.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Optional

import numpy as np

from ...atmosphere.cheng import CLEAR_ALBEDO
from ...atmosphere.sampling import Places
from ...base.arrays import Array
from ...base.geometry import view_angles
from ...base.messages import Message
from .parallax import LAPSE_RATE

FEWEST_POINTS = 30
LEAST_R2 = 0.5

_LEAST_SPREAD = 0.1
"""cm of water, which move a clear sky by about 0.2%."""
_LEAST_DIFFERENCE = 0.02
"""K, which is less than one count."""
_COLDEST_GROUND = 12.0
"""K below an image's warm ground, at the same height."""
_LARGEST_DIFFERENCE = 8.0
"""K. More is thin cirrus."""


@dataclass(frozen=True)
class SplitWindow:
    """Precipitable water in cm is `intercept` + `slope` × (T13 − T15) × cos(view zenith)."""

    intercept: float
    slope: float
    satellite_longitude: float


@dataclass(frozen=True)
class SplitFit:
    """A line through `points`, which are the means of `count` clear pixels.

    `r2` is that of the points. `departure` is the RMS, in cm, of the single pixels' water from the known.
    """

    window: SplitWindow
    count: int
    points: int
    r2: float
    departure: float

    @property
    def weakness(self) -> Optional[Message]:
        if self.r2 < LEAST_R2:
            return Message(
                "it explains {share:.0%} of the water's variance, and {least:.0%} is needed",
                share=self.r2,
                least=LEAST_R2,
            )
        return (
            Message("it falls with the bands' difference, which water does not")
            if self.window.slope <= 0
            else None
        )


class NothingToFit(Exception):
    """Carries the `Message` that says why."""


def cos_view_zenith(places: Places, satellite_longitude: float) -> Array:
    zenith, _ = view_angles(places.latitude, places.longitude, satellite_longitude)
    return np.asarray(np.cos(np.radians(zenith)), np.float32)


def is_clear(reflectance: Array, band13: Array, band15: Array, elevation: Array) -> Array:
    """For (images, places). Thin cloud and the shadows of cloud can be dark, but are cold."""
    dark = (reflectance < CLEAR_ALBEDO) & (np.abs(band13 - band15) < _LARGEST_DIFFERENCE)
    at_sea_level = band13 + LAPSE_RATE * elevation
    warm = [
        np.percentile(image[seen], 75) if seen.any() else np.inf for image, seen in zip(at_sea_level, dark)
    ]
    return dark & (at_sea_level > np.array(warm)[:, None] - _COLDEST_GROUND)


def fit_split_window(
    difference: Array, water: Array, clear: Array, places: Places, satellite_longitude: float
) -> SplitFit:
    """Least squares of `water` (cm) on `difference` (T13 − T15, K) where it is `clear`; all (images, places).

    A value of water that holds for several images is their mean, so it is paired with their mean difference.
    Otherwise the weather, which the bands see and that value does not, would flatten the line.
    """
    slant = (difference * cos_view_zenith(places, satellite_longitude))[clear].astype(float)
    known = water[clear].astype(float)
    points, point = np.unique(np.column_stack([np.nonzero(clear)[1], known]), axis=0, return_inverse=True)
    if len(points) < FEWEST_POINTS:
        raise NothingToFit(
            Message(
                "the clear pixels give {count} points, and {least} are needed",
                count=len(points),
                least=FEWEST_POINTS,
            )
        )
    point = point.ravel()
    means = (np.bincount(point, slant) / np.bincount(point))[point]
    if known.std() < _LEAST_SPREAD:
        raise NothingToFit(Message("the water vapour to fit it to is the same at all clear pixels"))
    # The view zenith alone would give a line.
    if min(difference[clear].std(), means.std()) < _LEAST_DIFFERENCE:
        raise NothingToFit(Message("the two bands differ by the same at all clear pixels"))
    slope, intercept = (round(float(term), 3) for term in np.polyfit(means, known, 1))
    return SplitFit(
        SplitWindow(intercept, slope, satellite_longitude),
        count=len(known),
        points=len(points),
        r2=float(np.corrcoef(means, known)[0, 1] ** 2),
        departure=float(np.sqrt(np.mean((intercept + slope * slant - known) ** 2))),
    )
