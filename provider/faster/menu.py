"""The entries of the Plugins menu that install numba and remove it."""

from __future__ import annotations

from typing import Any, Callable, Optional

from qgis.PyQt.QtWidgets import QAction, QMessageBox

from ...algorithms.base.translation import tr
from ...core.base.messages import InputError, Message
from ..tasks import Task
from . import installation

_MENU = "heliomap"


class FasterMenu:
    def __init__(self, iface: Any) -> None:
        self._iface = iface
        self._task: Optional[Task] = None
        self._install = QAction(tr("Make heliomap faster…"))
        self._remove = QAction(tr("Remove heliomap's numba"))
        self._install.triggered.connect(self._offer)
        self._remove.triggered.connect(self._undo)
        for action in (self._install, self._remove):
            iface.addPluginToMenu(_MENU, action)
        self._update()

    def close(self) -> None:
        if self._task is not None:
            self._task.abandon()
        for action in (self._install, self._remove):
            self._iface.removePluginMenu(_MENU, action)

    def _update(self) -> None:
        self._install.setEnabled(self._task is None)
        self._remove.setEnabled(self._task is None and installation.is_installed())

    def _offer(self) -> None:
        try:
            installation.check_installable()
        except InputError as error:
            self._iface.messageBar().pushInfo(_MENU, error.message.render(tr))
            return
        title = tr("Make heliomap faster")
        question = Message(
            "With numba, heliomap computes terrain about twice as fast. pip will download numba and llvmlite "
            "(about 60 MB) from its package index, and put them in {folder} (about 200 MB). QGIS's own "
            "packages stay as they are, and the same menu removes these two again. Download them now?",
            folder=str(installation.home()),
        ).render(tr)
        if QMessageBox.question(self._iface.mainWindow(), title, question) == QMessageBox.StandardButton.Yes:
            success = tr("numba is installed and has passed its trial, so large maps are faster from now on.")
            self._start(title, lambda feedback: installation.install(feedback.isCanceled), success)

    def _undo(self) -> None:
        success = tr("heliomap's numba is removed, and will not be used after QGIS restarts.")
        self._start(self._remove.text(), lambda _: installation.remove(), success)

    def _start(self, title: str, work: Callable[[Any], None], success: str) -> None:
        def succeeds(feedback: Any) -> bool:
            work(feedback)
            return True

        def done(succeeded: Optional[bool], refusal: Optional[Message]) -> None:
            self._task = None
            installation.activate()
            self._update()
            if succeeded:
                self._iface.messageBar().pushSuccess(_MENU, success)
            elif refusal:
                self._iface.messageBar().pushCritical(_MENU, refusal.render(tr))

        self._task = Task(title, succeeds, done).start()
        self._update()
