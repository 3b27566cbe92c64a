"""The science and the tile loop, on numpy arrays. Uses neither QGIS nor GDAL.

The names here are the public API, described in docs/python.md. The modules below may change.
"""

from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .api import *  # noqa: F403


def __getattr__(name: str) -> Any:
    """The API is imported on first use, so that QGIS's start does not wait for it."""
    # QGIS asks every module for qCleanupResources as it unloads them, and an import then breaks its loop.
    if name == "qCleanupResources" or Path(__file__).with_name(name).is_dir():
        raise AttributeError(name)
    from . import api

    if name not in (*api.__all__, "__all__"):
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(api, name)


def __dir__() -> list[str]:
    return list(__getattr__("__all__"))
