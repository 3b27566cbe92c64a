"""The docked panel: what can be chosen, and what was found."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Optional

from qgis.core import QgsApplication
from qgis.gui import QgsCollapsibleGroupBoxBasic, QgsDockWidget
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtWidgets import (
    QComboBox,
    QDoubleSpinBox,
    QFrame,
    QGridLayout,
    QHBoxLayout,
    QLabel,
    QProgressBar,
    QPushButton,
    QScrollArea,
    QSizePolicy,
    QVBoxLayout,
    QWidget,
)

from ...algorithms.base.translation import tr
from ...core.pv.system import Mount
from .figures import Figures, notice_label, text_label
from .layers import ElevationChooser
from .question import Answer

NUMBERS = {
    "TILT": (30, 0, 90, 1, "°"),
    "AZIMUTH": (180, 0, 360, 1, "°"),
    "HEIGHT": (0, 0, 3000, 2, " m"),
    "CAPACITY": (1, 0.001, 1e7, 3, " kWp"),
}
"""The first value and the limits, which are those of `pvyield`; then the decimals and the unit."""


class _Number(QDoubleSpinBox):
    """The wheel scrolls the panel, unless the box has the focus."""

    def __init__(self, name: str) -> None:
        super().__init__(objectName=name)
        default, lowest, highest, decimals, unit = NUMBERS[name]
        self.setDecimals(decimals)
        self.setRange(lowest, highest)
        self.setValue(default)
        self.setSuffix(unit)
        self.setKeyboardTracking(False)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.setMinimumWidth(self.fontMetrics().horizontalAdvance(f"00000{unit}") + 16)

    def textFromValue(self, value: float) -> str:
        text = super().textFromValue(value)
        return str(text.rstrip("0").rstrip(self.locale().decimalPoint()))

    def wheelEvent(self, event: Any) -> None:
        if self.hasFocus():
            super().wheelEvent(event)
        else:
            event.ignore()


class Panel(QgsDockWidget):
    edited = pyqtSignal(str, float)
    """A parameter's name, and the value that the user gave it."""

    def __init__(self, parent: Any) -> None:
        super().__init__(tr("Sunlight at a click"), parent)
        self.setObjectName("heliomapPanel")
        self.elevation, self.figures = ElevationChooser(), Figures()
        self._notice, self._notes = notice_label("notice"), text_label("notes", 0.85)
        self.offer = QPushButton(objectName="offer")
        self.offer.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.best = QPushButton(tr("Best plane"), objectName="useBest")
        self.roof = QPushButton(tr("Roof's plane"), objectName="useRoof")
        self.save = QPushButton(QgsApplication.getThemeIcon("/mActionFileSave.svg"), tr("Save report…"))
        self.more = QPushButton(tr("More options…"), objectName="more")
        self.save.setObjectName("save")
        self.more.setToolTip(tr("Opens this site in PV yield, for weather files, trees, losses and rows."))
        self._busy = QProgressBar(textVisible=False)
        self._busy.setFixedHeight(4)
        self._details = QgsCollapsibleGroupBoxBasic(tr("Assumptions and credits"))
        QVBoxLayout(self._details).addWidget(self._notes)
        self._details.setCollapsed(True)
        self._lay_out(self._controls())
        self.say(tr("Click a place on the map."))

    def _controls(self) -> QGridLayout:
        labels, grid, self.numbers = (
            (tr("Tilt"), tr("Azimuth"), tr("Height"), tr("Capacity")),
            QGridLayout(),
            {},
        )
        for position, (name, label) in enumerate(zip(NUMBERS, labels)):
            box = self.numbers[name] = _Number(name)
            box.valueChanged.connect(lambda value, name=name: self.edited.emit(name, value))
            row, column = divmod(position, 2)
            grid.addWidget(QLabel(label), row, 2 * column)
            grid.addWidget(box, row, 2 * column + 1)
            grid.setColumnStretch(2 * column + 1, 2 + column)
        self.numbers["AZIMUTH"].setWrapping(True)
        self.numbers["AZIMUTH"].setToolTip(tr("Clockwise from true north. For a tracker, that of its axis."))
        self.numbers["HEIGHT"].setToolTip(tr("Above the DEM's surface."))
        self._mount = QComboBox(objectName="MOUNT")
        self._mount.addItems(
            [tr("Open rack"), tr("Flush with a roof"), tr("Single-axis tracker with backtracking")]
        )
        self._mount.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self._mount.activated.connect(lambda position: self.edited.emit("MOUNT", position))
        grid.addWidget(QLabel(tr("Mount")), 2, 0)
        grid.addWidget(self._mount, 2, 1, 1, 3)
        grid.addLayout(_side_by_side(self.best, self.roof), 3, 0, 1, 4)
        grid.setSpacing(4)
        return grid

    def _lay_out(self, controls: QGridLayout) -> None:
        page, scroll, whole = QWidget(), QScrollArea(), QWidget()
        column = QVBoxLayout(page)
        column.setContentsMargins(6, 0, 6, 0)
        column.setSpacing(4)
        column.addWidget(self._notice)
        column.addWidget(self.offer)
        column.addWidget(self.figures, 1000)
        column.addWidget(self._details)
        column.addStretch(1)
        scroll.setWidget(page)
        scroll.setWidgetResizable(True)
        scroll.setFrameShape(QFrame.Shape.NoFrame)
        scroll.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        top = _side_by_side(QLabel(tr("Shade from")), self.elevation)
        top.setStretch(1, 1)
        bottom = _side_by_side(self.save, self.more)
        outer = QVBoxLayout(whole)
        outer.setContentsMargins(0, 4, 0, 4)
        outer.setSpacing(4)
        outer.addLayout(top)
        outer.addWidget(self._busy)
        outer.addWidget(scroll, 1)
        outer.addLayout(controls)
        outer.addLayout(bottom)
        for part in (top, controls, bottom):
            part.setContentsMargins(6, 0, 6, 0)
        # The figures must not jump while the next ones are computed.
        policy = self._busy.sizePolicy()
        policy.setRetainSizeWhenHidden(True)
        self._busy.setSizePolicy(policy)
        self._busy.setRange(0, 0)
        self.setWidget(whole)

    def set_busy(self, busy: bool) -> None:
        self._busy.setVisible(busy)
        # The cure for a refusal may be in the dialog.
        self.more.setEnabled(not busy)
        for button in (self.save, self.best):
            button.setEnabled(not busy and not self.figures.isHidden())

    def say(self, sentence: str) -> None:
        """In place of an answer."""
        self._tell([sentence], False)
        self.roof.hide()

    def display(self, found: Answer, notices: Sequence[str]) -> None:
        self.figures.display(found)
        self._notes.setText("\n\n".join(found.notes))
        self._mount.setCurrentIndex(found.parameters["MOUNT"])
        self.numbers["TILT"].setEnabled(found.parameters["MOUNT"] != Mount.TRACKER)
        for name in ("TILT", "AZIMUTH"):
            # Setting the same value again would wipe what is being typed.
            if (value := found.parameters.get(name, 0)) != (box := self.numbers[name]).value():
                box.blockSignals(True)
                box.setValue(value)
                box.blockSignals(False)
        self.roof.setVisible(found.roof is not None)
        self._tell(notices, True)

    def suggest(self, layer: Optional[Any]) -> None:
        """Offer a layer that the user has not chosen."""
        self.offer.setVisible(layer is not None)
        if layer is not None:
            self.offer.setText(
                tr("Take the shade from “{name}”").format(name=layer.name().replace("&", "&&"))
            )

    def _tell(self, notices: Sequence[str], has_answer: bool) -> None:
        self._notice.setText("\n".join(notices))
        self._notice.setVisible(bool(notices))
        self.figures.setVisible(has_answer)
        self._details.setVisible(has_answer)
        self.suggest(None)
        self.set_busy(False)


def _side_by_side(*widgets: QWidget) -> QHBoxLayout:
    row = QHBoxLayout()
    for widget in widgets:
        row.addWidget(widget)
    return row
