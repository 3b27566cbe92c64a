"""One click on a roof, photographed. The QGIS desktop imports this module for click_picture.py."""

import os
import traceback
from pathlib import Path

import desktop_panel as panel
from desktop_user import Dialog, install, wait
from qgis.PyQt.QtCore import QRect, QTimer
from qgis.PyQt.QtWidgets import QDockWidget, QLineEdit
from qgis.utils import iface


def take():
    install(next(Path.cwd().glob("*.zip")))
    window = iface.mainWindow()
    window.resize(1120, 900)
    for name in ("Browser", "Layers"):
        window.findChild(QDockWidget, name).hide()
    surface = iface.addRasterLayer(os.environ["HELIOMAP_SURFACE"], "Gothenburg, surface model")
    dialog = Dialog("solarmap", DEM=surface)
    dialog.run()
    dialog.close()
    panel.press(panel.button())
    panel.choose("DEM", 1)
    panel.type_in("CAPACITY", 8)
    wait(1)
    west, north = surface.extent().xMinimum(), surface.extent().yMaximum()
    panel.look_at(west + 117, north - 111.5, 214)
    iface.mapCanvas().refresh()
    panel.click(west + 127, north - 68.5)
    panel.shown()
    panel.part("CAPACITY").findChild(QLineEdit).deselect()
    iface.messageBar().clearWidgets()
    wait(2)
    canvas = iface.mapCanvas()
    corner = canvas.mapTo(window, canvas.rect().topLeft())
    window.grab(QRect(corner, panel.dock().geometry().bottomRight())).save("click.png")


def take_and_leave():
    try:
        take()
    except Exception:
        os.write(1, traceback.format_exc().encode())
    os._exit(0)


QTimer.singleShot(0, take_and_leave)
