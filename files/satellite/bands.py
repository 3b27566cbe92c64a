"""The bands of Himawari's, GOES-R's and MTSAT's imagers, by wavelength in µm."""

from __future__ import annotations

from enum import Enum
from typing import Optional

AHI = (0.47, 0.51, 0.64, 0.86, 1.6, 2.3, 3.9, 6.2, 6.9, 7.3, 8.6, 9.6, 10.4, 11.2, 12.4, 13.3)
ABI = (0.47, 0.64, 0.86, 1.37, 1.6, 2.2, 3.9, 6.2, 6.9, 7.3, 8.4, 9.6, 10.3, 11.2, 12.3, 13.3)
MTSAT = {"VIS": (3, 0.675), "IR1": (13, 10.8), "IR2": (15, 12.0), "IR3": (8, 6.75), "IR4": (7, 3.75)}
"""For each channel, the band of Himawari's that it stands for, and its own wavelength."""
RED = 0.64
LONGEST_VISIBLE = 0.75
LAST_REFLECTIVE_BAND = 6


class Role(Enum):
    """What a band is good for. The values are the importer's outputs."""

    VISIBLE = "VISIBLE"
    IR_WINDOW = "IR_WINDOW"
    IR_SPLIT = "IR_SPLIT"


def role_of(band: int) -> Optional[Role]:
    """Both imagers number these bands alike. Band 0 is a visible one without a number."""
    return Role.VISIBLE if band <= LAST_REFLECTIVE_BAND else {13: Role.IR_WINDOW, 15: Role.IR_SPLIT}.get(band)


def preference(wavelength: float) -> tuple[bool, float]:
    """Sorts red first, then the other visible bands, then the near infrared."""
    return wavelength > LONGEST_VISIBLE, abs(wavelength - RED)
