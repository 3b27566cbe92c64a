"""The map tool and its panel, worked with the mouse and the keys. It is imported in the desktop."""

from desktop_user import wait, wait_until
from qgis.core import QgsPointXY
from qgis.PyQt.QtCore import QPoint, Qt, QTimer
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import (
    QAction,
    QApplication,
    QDockWidget,
    QFileDialog,
    QLineEdit,
    QProgressBar,
    QWidget,
)
from qgis.utils import iface

LEFT = Qt.MouseButton.LeftButton


def button():
    action = iface.mainWindow().findChild(QAction, "heliomapClick")
    return action and iface.pluginToolBar().widgetForAction(action)


def dock():
    return iface.mainWindow().findChild(QDockWidget, "heliomapPanel")


def part(name):
    return dock().findChild(QWidget, name)


def press(widget):
    QTest.mouseClick(widget, LEFT)


def is_busy():
    return dock().findChild(QProgressBar).isVisible()


def look_at(x, y, width):
    canvas = iface.mapCanvas()
    canvas.setCenter(QgsPointXY(x, y))
    canvas.zoomByFactor(width / canvas.extent().width())


def click(x, y):
    """On the map. Gives the coordinates of the pixel that was hit."""
    canvas = iface.mapCanvas()
    exact = canvas.getCoordinateTransform().transform(QgsPointXY(x, y))
    pixel = QPoint(round(exact.x()), round(exact.y()))
    QTest.mouseClick(canvas.viewport(), LEFT, Qt.KeyboardModifier.NoModifier, pixel)
    hit = canvas.getCoordinateTransform().toMapCoordinates(pixel)
    return hit.x(), hit.y()


def type_in(name, value):
    part(name).selectAll()
    QTest.keyClicks(part(name), f"{value}")
    QTest.keyClick(part(name), Qt.Key.Key_Return)


def choose(name, position):
    box = part(name)
    while box.currentIndex() != position:
        QTest.keyClick(box, Qt.Key.Key_Down if box.currentIndex() < position else Qt.Key.Key_Up)


def shown():
    """The panel's texts and values, once it has its answer."""
    wait_until(lambda: not is_busy())
    labels = ("notice", "offer", "place", "yield", "light", "best", "summary", "energy", "error")
    return {
        **{name: part(name).text() if part(name).isVisible() else "" for name in labels},
        **{name: part(name).value() for name in ("TILT", "AZIMUTH", "HEIGHT", "CAPACITY")},
        "MOUNT": part("MOUNT").currentIndex(),
    }


def save_report(path):
    def fill_in():
        dialog = QApplication.activeModalWidget()
        if not isinstance(dialog, QFileDialog):
            QTimer.singleShot(50, fill_in)
            return
        name = dialog.findChild(QLineEdit, "fileNameEdit")
        name.setText(str(path))
        QTest.keyClick(name, Qt.Key.Key_Return)

    QApplication.setAttribute(Qt.ApplicationAttribute.AA_DontUseNativeDialogs)
    iface.messageBar().clearWidgets()
    QTimer.singleShot(50, fill_in)
    press(part("save"))
    wait_until(iface.messageBar().currentItem)
    wait(0.05)
    return iface.messageBar().currentItem().text()
