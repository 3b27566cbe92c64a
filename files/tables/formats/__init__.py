"""What sets each provider's files apart. A new format is a new entry in `services` or `networks`."""

from __future__ import annotations

import re

from .base import QUALITY, RECORDS, TABLE, TRACE_MM, Format
from .networks import NETWORKS
from .services import SERVICES

__all__ = ["FORMATS", "MODELLED", "QUALITY", "RECORDS", "TABLE", "TRACE_MM", "Format", "detect_format"]

FORMATS = (RECORDS, *SERVICES, *NETWORKS)
MODELLED = {"SILO", *(each.name for each in SERVICES)}
"""The formats whose radiation is no sensor's own reading."""


def detect_format(head: str) -> Format:
    """The format of a file from its first rows, with tabs between their cells."""
    return next((found for found in FORMATS if re.search(found.marks, head, re.I | re.M)), TABLE)
