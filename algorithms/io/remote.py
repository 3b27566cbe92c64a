"""What runs on a cluster's worker besides the jobs."""

from __future__ import annotations

import ctypes
import hashlib
import os
import sys
from pathlib import Path
from typing import Callable, TypeVar

import numpy as np

from ... import __version__, core

Result = TypeVar("Result")

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3


def run_job(job: Callable[[], Result]) -> Result:
    """Dask tells glibc to hand back all freed memory at once, so that every temporary array faults its
    pages in again, at three times the cost. This restores the highest limits that glibc would choose
    itself."""
    if sys.platform == "linux" and "MALLOC_TRIM_THRESHOLD_" in os.environ:
        mallopt = getattr(ctypes.CDLL(None), "mallopt", None)
        if mallopt is not None:
            mallopt(_M_MMAP_THRESHOLD, 32 << 20)
            mallopt(_M_TRIM_THRESHOLD, 64 << 20)
    return job()


def environment() -> dict[str, str]:
    """What must be the same on both ends for jobs to travel and to give the same result."""
    digest, folder = hashlib.sha256(), Path(core.__file__).parent
    for path in sorted(folder.rglob("*.py"), key=lambda path: path.relative_to(folder).parts):
        digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return {
        "heliomap": f"{__version__} ({digest.hexdigest()[:8]})",
        "Python": ".".join(map(str, sys.version_info[:2])),
        "numpy": np.__version__.split(".")[0],
    }
