"""One click on a roof, photographed. The QGIS desktop imports this module for click_picture.py."""

import os
from pathlib import Path

import desktop_panel as panel
from desktop_user import Dialog, do_and_leave, install, wait
from qgis.PyQt.QtCore import QRect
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


do_and_leave(take)
