"""Scripts that are made of named parts."""

import sys
import tempfile
from pathlib import Path

from .qgis_app import run_algorithm, start_qgis


def run_parts(*functions):
    """Call those that the command line names, or else all, with a way to run algorithms and a folder."""
    parts = {part.__name__: part for part in functions}
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        start_qgis(folder / "profile")
        for part in sys.argv[1:] or parts:
            parts[part](lambda algorithm, **given: run_algorithm(algorithm, given, folder), folder)
