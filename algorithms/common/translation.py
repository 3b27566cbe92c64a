"""User text in the user's language."""

from __future__ import annotations

from qgis.PyQt.QtCore import QCoreApplication

CONTEXT = "Heliomap"


def tr(text: str) -> str:
    return str(QCoreApplication.translate(CONTEXT, text))
