"""Child processes whose numpy has no optimised BLAS, as on Windows.

with reference_blas():
    timing = bench.algorithm("calibrate", …)
"""

from __future__ import annotations

import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from unittest.mock import patch

_FAST_LIBRARIES = """
import re, numpy
numpy.linalg.inv(numpy.eye(2) @ numpy.eye(2))
print(*set(re.findall(r"\\S*/lib(?:scipy_)?(?:openblas|mkl|blis)\\S*", open("/proc/self/maps").read())))
"""


@contextmanager
def reference_blas() -> Iterator[None]:
    """Puts Debian's libblas3 and liblapack3, which are plain Fortran loops, first on the library path."""
    folders = [str(path) for name in ("blas", "lapack") for path in Path("/usr/lib").glob(f"*/{name}")]
    path = os.pathsep.join(filter(None, [*folders, os.environ.get("LD_LIBRARY_PATH")]))
    with patch.dict(os.environ, LD_LIBRARY_PATH=path):
        if fast := subprocess.check_output([sys.executable, "-c", _FAST_LIBRARIES], text=True).strip():
            raise RuntimeError(f"numpy still loads {fast}; use Debian's numpy with libblas3 and liblapack3.")
        yield
