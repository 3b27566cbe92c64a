"""The tutorial's first map, photographed. The QGIS desktop imports this module for manual_pictures.py."""

import os
from pathlib import Path

from desktop_user import Dialog, do_and_leave, install, show_toolbox, wait
from qgis.core import QgsProject
from qgis.PyQt.QtWidgets import QDockWidget
from qgis.utils import iface

PICTURES = Path(os.environ["HELIOMAP_PICTURES"])


def take():
    install(next(Path.cwd().glob("*.zip")))
    iface.mainWindow().resize(1240, 700)
    iface.mainWindow().findChild(QDockWidget, "Browser").hide()
    sample = Dialog("sampledata", OUTPUT=str(Path.cwd() / "sample"))
    inputs = {layer.name(): layer for layer in sample.run()}
    sample.close()
    dialog = Dialog("solarmap", DEM=inputs["Synthetic island"])
    dialog.window.resize(900, 760)
    wait(1)
    dialog.window.grab().save(str(PICTURES / "dialog.png"))
    (result,) = dialog.run()
    dialog.close()
    QgsProject.instance().removeMapLayer(inputs["Synthetic visible images"].id())
    iface.setActiveLayer(result)
    iface.zoomToActiveLayer()
    show_toolbox()
    iface.messageBar().clearWidgets()
    wait(2)
    iface.mainWindow().grab().save(str(PICTURES / "desktop.png"))


do_and_leave(take)
