"""Work in the background, among QGIS's other tasks."""

from __future__ import annotations

import traceback
from functools import partial
from threading import Event, Lock
from typing import Any, Callable, Optional

from qgis.core import Qgis, QgsApplication, QgsMessageLog, QgsProcessingFeedback, QgsTask

from ..core.base.cancellation import stoppable
from ..core.base.messages import Cancelled, InputError, Message

_LONGEST_WAIT = 10.0


class Task(QgsTask):
    """Calls `work` in another thread, with a Processing feedback. Then calls `done` in the main one, with the
    result and None, or None and a refusal; with neither if it was cancelled."""

    def __init__(
        self,
        title: str,
        work: Callable[[Any], Any],
        done: Callable[[Any, Optional[Message]], None],
        quiet: bool = False,
    ) -> None:
        flags = QgsTask.Flag.CanCancel
        for name in ("CancelWithoutPrompt", "Silent") if quiet else ():
            # Silent came with QGIS 3.26.
            flags |= getattr(QgsTask.Flag, name, QgsTask.Flag.CanCancel)
        super().__init__(title, flags)
        self._work: Optional[Callable[[Any], Any]] = work
        self._done: Optional[Callable[[Any, Optional[Message]], None]] = done
        self._outcome: tuple[Any, Optional[Message]] = None, None
        self._feedback, self._stop, self._busy = QgsProcessingFeedback(False), Event(), Lock()
        self._feedback.progressChanged.connect(self.setProgress)
        self._quiet, self.is_over = quiet, False

    def start(self) -> Task:
        QgsApplication.taskManager().addTask(self)
        return self

    def run(self) -> bool:
        with self._busy:
            work, self._work = self._work, None
            try:
                if work and not self._stop.is_set():
                    self._outcome = stoppable(partial(work, self._feedback), self._stop), None
            except Cancelled:
                return False
            except InputError as error:
                self._outcome = None, error.message
            except Exception as error:
                if self._stop.is_set():
                    # Its files may have been closed under it.
                    return False
                QgsMessageLog.logMessage(traceback.format_exc(), "heliomap", Qgis.MessageLevel.Critical)
                cause = str(error) or type(error).__name__
                self._outcome = None, Message("heliomap failed ({cause}); see the Log Messages.", cause=cause)
        # QGIS tells the desktop's user of a task that has failed, and a quiet one's refusal is no news.
        return not self._stop.is_set() and (self._quiet or self._outcome[1] is None)

    def cancel(self) -> None:
        self._stop.set()
        self._feedback.cancel()
        super().cancel()

    def finished(self, _: bool) -> None:
        done, outcome = self._done, self._outcome
        self.is_over, self._done, self._outcome = True, None, (None, None)
        if done:
            done(*outcome)

    def abandon(self) -> None:
        """Cancel it, and never call `done`."""
        self._done = None
        if not (self.is_over or self._stop.is_set()):
            self.cancel()

    def wait(self) -> None:
        """Until an abandoned task has left the plugin's code."""
        if self._busy.acquire(timeout=_LONGEST_WAIT):
            self._busy.release()
