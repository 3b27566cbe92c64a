"""The map tool: clicks and edits become questions, and their answers go to the panel."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Callable, Optional

from qgis.core import Qgis, QgsReferencedPointXY, QgsSettings
from qgis.gui import QgsMapToolEmitPoint, QgsVertexMarker
from qgis.PyQt.QtCore import Qt, QUrl
from qgis.PyQt.QtGui import QColor, QDesktopServices
from qgis.PyQt.QtWidgets import QFileDialog, QPushButton

from ...algorithms.base.translation import tr
from ...core.base.messages import InputError, Message
from ...core.pv.system import Mount
from ..tasks import Task
from .layers import DemVersion, moved, place_of
from .panel import Panel
from .question import Answer, Question, location_text

if TYPE_CHECKING:
    from ...engine.terrain.surveyed import SurveyedDem

_FOLDER_SETTING = "heliomap/reportFolder"
_WIDTH_IN_LETTERS = 46


def _answers() -> Any:
    """The algorithms take a while to import, so a task is the first to call this."""
    from . import answer

    return answer


class ClickTool:
    def __init__(self, iface: Any, action: Any) -> None:
        self._iface, self._canvas = iface, iface.mapCanvas()
        self.answer: Optional[Answer] = None
        self._click: Any = None
        self._place: Optional[tuple[float, float]] = None
        self._chosen: dict[str, float] = {}
        self._carried: dict[str, float] = {}
        self._dem: Optional[DemVersion] = None
        self._kept: Optional[SurveyedDem] = None
        self._asking: Optional[Task] = None
        self._surveying: Optional[Task] = None
        self._saving: list[Task] = []
        self._tasks: list[Task] = []
        self._pointer = QgsMapToolEmitPoint(self._canvas)
        self._pointer.setAction(action)
        self._pointer.canvasClicked.connect(self._clicked)
        self._marker = _marker(self._canvas)
        self._canvas.destinationCrsChanged.connect(self._mark)
        self.panel = panel = Panel(iface.mainWindow())
        panel.edited.connect(self._edited)
        panel.elevation.changed.connect(self._ask)
        panel.closed.connect(self._put_away)
        panel.offer.clicked.connect(self._take_offer)
        panel.best.clicked.connect(self._use_best)
        panel.roof.clicked.connect(self._use_roof)
        panel.save.clicked.connect(self._save)
        panel.more.clicked.connect(self._open_dialog)
        iface.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, panel)
        width = _WIDTH_IN_LETTERS * panel.fontMetrics().horizontalAdvance("0")
        iface.mainWindow().resizeDocks([panel], [width], Qt.Orientation.Horizontal)
        self._start(tr("Sunlight at a click"), lambda _: _answers(), lambda *_: None)

    def switch(self, on: bool) -> None:
        if on:
            self._canvas.setMapTool(self._pointer)
            self.panel.setUserVisible(True)
        else:
            self._canvas.unsetMapTool(self._pointer)

    def close(self) -> None:
        for task in self._tasks:
            task.abandon()
        for task in self._tasks:
            task.wait()
        self._saving.clear()
        self._put_away()
        self._canvas.destinationCrsChanged.disconnect(self._mark)
        self._canvas.scene().removeItem(self._marker)
        self.panel.elevation.detach()
        self.panel.closed.disconnect(self._put_away)
        self._iface.removeDockWidget(self.panel)
        self.panel.setParent(None)
        self.panel.deleteLater()
        self._pointer.deleteLater()

    def _put_away(self) -> None:
        """Without its panel the tool holds no file and no survey."""
        self.switch(False)
        self._click = self._place = self.answer = None
        self._stop_asking()
        self._use(None)
        self._mark()
        self.panel.say(tr("Click a place on the map."))

    def _clicked(self, point: Any, button: Any) -> None:
        if button != Qt.MouseButton.LeftButton:
            return
        # What was set on a roof suits that roof only.
        if not (self.answer and self.answer.roof):
            self._carried.update(self._chosen)
        self._chosen = {}
        self._click = QgsReferencedPointXY(point, self._canvas.mapSettings().destinationCrs())
        self.panel.setUserVisible(True)
        self._mark()
        self._ask()

    def _mark(self) -> None:
        point = (
            None if self._click is None else moved(self._click, self._canvas.mapSettings().destinationCrs())
        )
        self._marker.setVisible(point is not None)
        if point is not None:
            self._marker.setCenter(point)

    def _edited(self, name: str, value: float) -> None:
        if name in ("TILT", "AZIMUTH", "MOUNT"):
            if name == "MOUNT" and value == Mount.TRACKER:
                # The way that a rack faced is no axis.
                self._chosen.pop("AZIMUTH", None)
                self._carried.pop("AZIMUTH", None)
            self._chosen[name] = value
        self._ask()

    def _use_best(self) -> None:
        self._chosen, self._carried = {}, {}
        if self.answer and self.answer.roof:
            best = self.answer.best
            self._chosen = {"TILT": best.tilt, "AZIMUTH": best.azimuth, "MOUNT": Mount.OPEN_RACK}
        self._ask()

    def _use_roof(self) -> None:
        self._chosen = {}
        self._ask()

    def _take_offer(self) -> None:
        if (layer := self.panel.elevation.under(self._click)) is not None:
            self.panel.elevation.setCurrentIndex(self.panel.elevation.findData(layer.id()))

    def _ask(self) -> None:
        self._stop_asking()
        layer, numbers = self.panel.elevation.layer(), self.panel.numbers
        try:
            self._place = None if self._click is None else place_of(self._click, layer)
            self._use(None if layer is None else DemVersion.of(layer))
        except InputError as error:
            self._answered(None, error.message)
            return
        if self._place is None:
            self.panel.say(tr("Click a place on the map."))
            return
        question = Question(
            self._place,
            self._dem.source if self._dem else None,
            numbers["HEIGHT"].value(),
            numbers["CAPACITY"].value(),
            dict(self._chosen),
            dict(self._carried),
        )
        kept = self._kept
        self.panel.set_busy(True)
        self._asking = self._start(
            tr("Sunlight at a click"),
            lambda feedback: _answers().answer(question, kept, feedback),
            self._answered,
        )

    def _stop_asking(self) -> None:
        if self._asking is not None:
            self._asking.abandon()
        self._asking = None

    def _answered(self, found: Optional[Answer], refusal: Optional[Message]) -> None:
        self._asking, self.answer = None, found
        if found is None:
            self.panel.say(_answers().worded(refusal) if refusal else tr("Click a place on the map."))
            return
        self.panel.display(found, _notices(found))
        if "DEM" not in found.parameters:
            offered = self.panel.elevation.under(self._click)
            self.panel.suggest(None if offered is self.panel.elevation.layer() else offered)
        if found.provisional and self._surveying is None:
            self._survey()

    def _use(self, dem: Optional[DemVersion]) -> None:
        """A DEM is surveyed as soon as it is chosen, and further clicks do not interrupt that."""
        if dem != self._dem:
            if self._surveying is not None:
                self._surveying.abandon()
            if self._kept is not None and all(task.is_over for task in self._saving):
                self._kept.close()
            self._dem, self._kept, self._surveying = dem, None, None
            self._survey()

    def _survey(self) -> None:
        if self._dem is not None:
            source, place = self._dem.source, self._place
            title = tr("Reading {name}").format(name=Path(source.uri).name)
            self._surveying = self._start(
                title, lambda feedback: _answers().survey(source, place, feedback), self._surveyed
            )

    def _surveyed(self, kept: Optional[SurveyedDem], refusal: Optional[Message]) -> None:
        self._surveying, self._kept = None, kept
        if refusal:
            self._stop_asking()
            self._answered(None, refusal)
        elif kept and (self._asking or (self.answer and self.answer.provisional)):
            self._ask()

    def _start(
        self, title: str, work: Callable[[Any], Any], done: Callable[..., None], quiet: bool = True
    ) -> Task:
        self._tasks = [*(task for task in self._tasks if not task.is_over), Task(title, work, done, quiet)]
        return self._tasks[-1].start()

    def _save(self) -> None:
        if (found := self.answer) is None:
            return
        name = "pv_{1:.4f}_{0:.4f}.pdf".format(*found.question.place)
        folder = Path(QgsSettings().value(_FOLDER_SETTING, str(Path.home())))
        path, kind = QFileDialog.getSaveFileName(
            self.panel, tr("Save report"), str(folder / name), "PDF (*.pdf);;HTML (*.html)"
        )
        if path:
            if Path(path).suffix.lower() not in (".pdf", ".html", ".htm"):
                path += ".html" if "html" in kind else ".pdf"
            QgsSettings().setValue(_FOLDER_SETTING, str(Path(path).parent))
            work = partial(_answers().save_report, found, self._kept, path)
            self._saving.append(self._start(tr("Save report"), work, self._saved, quiet=False))

    def _saved(self, path: Optional[str], refusal: Optional[Message]) -> None:
        bar = self._iface.messageBar()
        if refusal:
            bar.pushCritical("heliomap", _answers().worded(refusal))
        elif path:
            message, button = (
                bar.createMessage("heliomap", tr("The report is saved.")),
                QPushButton(tr("Open it")),
            )
            button.clicked.connect(lambda: QDesktopServices.openUrl(QUrl.fromLocalFile(path)))
            message.layout().addWidget(button)
            bar.pushWidget(message, Qgis.MessageLevel.Success, 15)

    def _open_dialog(self) -> None:
        import processing

        found, layer = self.answer, self.panel.elevation.layer()
        values = dict(found.parameters) if found else {"LOCATION": self._place and location_text(self._place)}
        # Left out, the DEM would be the dialog's own guess.
        values["DEM"] = layer.id() if layer is not None and (found is None or "DEM" in values) else None
        processing.execAlgorithmDialog("heliomap:pvyield", values)


def _marker(canvas: Any) -> Any:
    marker = QgsVertexMarker(canvas)
    marker.setIconType(QgsVertexMarker.IconType.ICON_CIRCLE)
    marker.setIconSize(15)
    marker.setPenWidth(3)
    marker.setColor(QColor("white"))
    marker.setFillColor(QColor("#0a6fd6"))
    marker.hide()
    return marker


def _notices(found: Answer) -> list[str]:
    if found.provisional:
        return [tr("Provisional: distant terrain is still being read, and may add shade.")]
    if "DEM" in found.parameters:
        return []
    if found.question.dem:
        return [tr("The chosen layer has no height here, so this is for open, level ground without shade.")]
    return [tr("This is for open, level ground: no hill or building casts a shadow.")]
