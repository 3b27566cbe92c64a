"""The toolbar's button. The rest is imported when it is first pressed."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.PyQt.QtGui import QIcon
from qgis.PyQt.QtWidgets import QAction

from ...algorithms.base.translation import tr

_ICON = Path(__file__).parents[1] / "icons" / "click.svg"
_MENU = "heliomap"


class ClickButton:
    def __init__(self, iface: Any) -> None:
        self._iface = iface
        self.tool: Any = None
        self._action = QAction(QIcon(str(_ICON)), tr("Sunlight at a click"), iface.mainWindow())
        self._action.setObjectName("heliomapClick")
        self._action.setToolTip(tr("heliomap: click a place for its sunlight and PV yield"))
        self._action.setCheckable(True)
        self._action.triggered.connect(self._pressed)
        iface.addToolBarIcon(self._action)
        iface.addPluginToMenu(_MENU, self._action)

    def _pressed(self, on: bool) -> None:
        if self.tool is None:
            from .tool import ClickTool

            self.tool = ClickTool(self._iface, self._action)
        self.tool.switch(on)

    def close(self) -> None:
        if self.tool is not None:
            self.tool.close()
            self.tool = None
        self._iface.removeToolBarIcon(self._action)
        self._iface.removePluginMenu(_MENU, self._action)
        # Deletion waits for the event loop, and a reloaded plugin would meanwhile have a twin in the window.
        self._action.setParent(None)
        self._action.deleteLater()
