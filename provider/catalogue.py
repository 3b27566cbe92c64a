"""The toolbox's entries, noted in the profile, so that QGIS starts without importing every algorithm."""

from __future__ import annotations

import json
import os
from collections.abc import Iterable
from contextlib import suppress
from importlib.util import resolve_name
from pathlib import Path
from typing import Any, Optional

from qgis.core import (
    Qgis,
    QgsApplication,
    QgsProcessingAlgorithm,
    QgsProcessingOutputNumber,
    QgsProcessingParameters,
)
from qgis.PyQt.QtCore import QIODevice, QSaveFile
from qgis.PyQt.QtGui import QIcon

from ..algorithms.base.translation import user_locale

_ROOT = Path(__file__).parents[1]
_FOLDERS = ("provider", "algorithms", "reports", "engine", "files", "core", "i18n")
_ANSWERS = (
    "name",
    "displayName",
    "group",
    "groupId",
    "tags",
    "helpUrl",
    "shortHelpString",
    "shortDescription",
)


def imported(name: str) -> Any:
    """A module, by its name from this package."""
    # When QGIS unloads a plugin, it forgets only the modules that came through `__import__`.
    return __import__(resolve_name(name, __package__), fromlist=["__name__"])


class Entry(QgsProcessingAlgorithm):
    """Describes an algorithm, which is imported when QGIS makes the copy that it shows or runs."""

    def __init__(self, facts: dict[str, Any]) -> None:
        super().__init__()
        self._facts, self.title = facts, facts["title"]

    def createInstance(self) -> Any:
        module, name, arguments = self._facts["maker"]
        return getattr(imported(module), name)(*arguments)

    def initAlgorithm(self, configuration: Any = None) -> None:
        for parameter in self._facts["parameters"]:
            self.addParameter(QgsProcessingParameters.parameterFromVariantMap(parameter))
        for name, label in self._facts["numbers"]:
            self.addOutput(QgsProcessingOutputNumber(name, label))

    def checkParameterValues(self, parameters: dict[str, Any], context: Any) -> Any:
        return self.create().checkParameterValues(parameters, context)

    def name(self) -> Any:
        return self._facts["name"]

    def displayName(self) -> Any:
        return self._facts["displayName"]

    def group(self) -> Any:
        return self._facts["group"]

    def groupId(self) -> Any:
        return self._facts["groupId"]

    def tags(self) -> Any:
        return self._facts["tags"]

    def helpUrl(self) -> Any:
        return self._facts["helpUrl"]

    def shortHelpString(self) -> Any:
        return self._facts["shortHelpString"]

    def shortDescription(self) -> Any:
        return self._facts["shortDescription"]

    def flags(self) -> Any:
        return type(super().flags())(self._facts["flags"])

    def icon(self) -> QIcon:
        return QIcon(self.svgIconPath())

    def svgIconPath(self) -> Any:
        return self._facts["svgIconPath"]


def _file() -> Path:
    return Path(QgsApplication.qgisSettingsDirPath(), "heliomap", "toolbox.json")


def _edition() -> list[object]:
    """Differs once QGIS, its language or any file of the plugin has changed."""
    changed = [
        os.stat(os.path.join(folder, name)).st_mtime_ns
        for top in _FOLDERS
        for folder, _, names in os.walk(_ROOT / top)
        if not folder.endswith("__pycache__")
        for name in names
    ]
    return [str(_ROOT), Qgis.QGIS_VERSION_INT, user_locale(), len(changed), sum(changed)]


def noted_entries() -> Optional[list[Entry]]:
    """None if there is no sound note of this edition."""
    with suppress(OSError, ValueError, LookupError, TypeError):
        note = json.loads(_file().read_text(encoding="utf-8"))
        if note["edition"] == _edition():
            return [Entry(facts) for facts in note["entries"]]
    return None


def note_entries(algorithms: Iterable[Any]) -> None:
    """A profile that cannot be written only costs the next start its speed."""
    note = {"edition": _edition(), "entries": [_facts(algorithm) for algorithm in algorithms]}
    with suppress(OSError):
        _file().parent.mkdir(exist_ok=True)
    # Many copies of qgis_process may start at once, and this replaces the file whole.
    file = QSaveFile(str(_file()))
    if file.open(QIODevice.OpenModeFlag.WriteOnly):
        file.write(json.dumps(note, default=lambda null: None).encode())
        file.commit()


def _facts(algorithm: Any) -> dict[str, Any]:
    kind = type(algorithm)
    return {
        **{name: getattr(algorithm, name)() for name in (*_ANSWERS, "svgIconPath")},
        "title": getattr(algorithm, "title", ""),
        "flags": int(algorithm.flags()),
        "maker": (kind.__module__, kind.__name__, getattr(algorithm, "arguments", ())),
        "parameters": [parameter.toVariantMap() for parameter in algorithm.parameterDefinitions()],
        "numbers": [
            (output.name(), output.description())
            for output in algorithm.outputDefinitions()
            if output.type() == QgsProcessingOutputNumber.typeName()
        ],
    }
