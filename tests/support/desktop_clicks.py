"""The steps of a visit to the map tool, for test_desktop_click.py. It is imported in the desktop."""

import os
import sys
import threading
import time
from pathlib import Path
from unittest.mock import patch

import desktop_panel as panel
from desktop_user import Dialog, install, switch, wait, wait_until
from qgis.core import QgsApplication, QgsCoordinateReferenceSystem, QgsProject
from qgis.gui import QgsVertexMarker
from qgis.utils import iface

FOLDER = Path(os.environ["HELIOMAP_VISIT"])
ROOF, GARDEN, BEYOND = (1, -3), (0, 14), (45, 0)


def markers():
    """QGIS has hidden ones of its own."""
    return [
        one
        for one in iface.mapCanvas().scene().items()
        if isinstance(one, QgsVertexMarker) and one.isVisible()
    ]


def started():
    install(next(FOLDER.glob("*.zip")))
    iface.mainWindow().resize(1400, 1000)
    return sorted(name for name in sys.modules if name.startswith("heliomap.provider.click."))


def unchosen():
    iface.addRasterLayer(str(FOLDER / "dsm.tif"))
    wait(0.3)
    panel.press(panel.button())
    wait(0.3)
    panel.look_at(0, 0, 120)
    return {"at": panel.click(*ROOF), **panel.shown(), "title": panel.dock().windowTitle()}


def roof():
    panel.press(panel.part("offer"))
    return panel.shown()


def edited():
    for name, value in (("TILT", 20), ("AZIMUTH", 200), ("HEIGHT", 1.5), ("CAPACITY", 10)):
        panel.type_in(name, value)
    panel.choose("MOUNT", 0)
    return panel.shown()


def saved():
    return panel.save_report(FOLDER / "report.html")


def hurried():
    """Only the last of many clicks is answered."""
    for place in (ROOF, BEYOND) * 4:
        panel.click(*place)
    return {"at": panel.click(*GARDEN), **panel.shown()}


def off_the_dem():
    panel.click(*BEYOND)
    return panel.shown()


def dialogs():
    """The DEM with which each opens: from the toolbox, and from the panel's answer for open ground."""
    import processing

    def dem_in(name, values):
        dialog = Dialog(name.removeprefix("heliomap:"), **values)
        seen.append(bool(dialog.values()["DEM"]))
        dialog.close()

    seen = []
    for name in ("sitereport", "pvyield"):
        dem_in(name, {})
    with patch.object(processing, "execAlgorithmDialog", dem_in):
        panel.press(panel.part("more"))
    return seen


def removed():
    panel.click(*ROOF)
    QgsProject.instance().removeAllMapLayers()
    return panel.shown()


def off_the_globe():
    QgsProject.instance().setCrs(QgsCoordinateReferenceSystem("EPSG:4326"))
    panel.look_at(0, 95, 50)
    panel.click(0, 95)
    return panel.shown()


def unloaded_at_work():
    """The answer is held up until the plugin cancels it."""
    entered = threading.Event()

    def slow(question, kept, feedback):
        entered.set()
        while not feedback.isCanceled():
            time.sleep(0.01)

    sys.modules["heliomap.provider.click.answer"].answer = slow
    panel.click(0, 85)
    wait_until(lambda: entered.is_set() and markers())
    switch(False)
    wait_until(lambda: not QgsApplication.taskManager().countActiveTasks())
    pointer = type(iface.mapCanvas().mapTool()).__name__ == "QgsMapToolEmitPoint"
    left = {"button": panel.button(), "dock": panel.dock(), "marker": markers(), "tool": pointer}
    switch(True)
    return [name for name, found in left.items() if found]


def back():
    """QGIS is then quit in the middle of the next click."""
    panel.press(panel.button())
    wait(0.3)
    panel.look_at(12, 57, 5)
    panel.click(12, 57)
    seen = panel.shown()
    panel.click(12.5, 57)
    return seen


STEPS = (started, unchosen, roof, edited, saved, hurried, off_the_dem, dialogs, removed, off_the_globe)
STEPS += (unloaded_at_work, back)
