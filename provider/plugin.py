"""What QGIS loads and unloads."""

from __future__ import annotations

from typing import Any, Optional

from qgis.core import QgsApplication

from ..algorithms.base.translation import use_locale, user_locale
from ..core.terrain.kernels import loader
from .faster import installation, processes
from .faster.menu import FasterMenu
from .provider import HeliomapProvider


class HeliomapPlugin:
    def __init__(self, iface: Any) -> None:
        self._iface = iface
        self._faster_menu: Optional[FasterMenu] = None
        self.click_button: Any = None
        self._provider: Optional[HeliomapProvider] = None
        self._menu_action: Any = None

    def initProcessing(self) -> None:
        """The command line calls only this, and the desktop only `initGui`."""
        if self._provider is None:
            use_locale(user_locale())
            installation.activate()
            loader.start_compiler = processes.start_compiler
            self._provider = HeliomapProvider()
            QgsApplication.processingRegistry().addProvider(self._provider)
            # A model finds this provider's algorithms only once the provider is registered.
            self._provider.refreshAlgorithms()

    def initGui(self) -> None:
        self.initProcessing()
        if self._iface is not None:
            from .click.button import ClickButton

            self.click_button = ClickButton(self._iface)
            self._faster_menu = FasterMenu(self._iface)
        try:
            from .menu import OpenModelAction
        except ImportError:
            # The menu needs parts of Processing that QGIS 4 is moving to C++. The algorithms do not.
            return
        self._menu_action = OpenModelAction()
        self._menu_action.register()

    def unload(self) -> None:
        if self.click_button is not None:
            self.click_button.close()
            self.click_button = None
        loader.start_compiler = None
        installation.deactivate()
        if self._faster_menu is not None:
            self._faster_menu.close()
            self._faster_menu = None
        if self._menu_action is not None:
            self._menu_action.deregister()
            self._menu_action = None
        if self._provider is not None:
            QgsApplication.processingRegistry().removeProvider(self._provider)
            self._provider = None
