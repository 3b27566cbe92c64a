"""Helpers that tests and benchmarks share.

Importing any of them cuts this process, and those that it starts, off from the real download services.
"""

import os

SERVICE_VARIABLES = tuple(f"HELIOMAP_{name}_URL" for name in ("POWER", "PVGIS", "COPERNICUS", "NOAA"))
NOWHERE = "http://127.0.0.1:0"
"""Nothing can listen on port 0, and the plugin refuses it without opening a socket."""

os.environ["HELIOMAP_LOOPBACK_ONLY"] = "1"
for _variable in SERVICE_VARIABLES:
    # A parent process may have started mock services.
    if not os.environ.get(_variable, "").startswith("http://127.0.0.1:"):
        os.environ[_variable] = NOWHERE
