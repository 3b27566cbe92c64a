"""What a cluster's worker is asked before it is given work."""

from __future__ import annotations

import hashlib
import sys
from pathlib import Path

import numpy as np

from .. import __version__


def environment() -> dict[str, str]:
    """What must be the same on both ends for jobs to travel and to give the same result."""
    digest, folder = hashlib.sha256(), Path(__file__).parent
    for path in sorted(folder.rglob("*.py"), key=lambda path: path.relative_to(folder).parts):
        digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return {
        "heliomap": f"{__version__} ({digest.hexdigest()[:8]})",
        "Python": ".".join(map(str, sys.version_info[:2])),
        "numpy": np.__version__.split(".")[0],
    }
