"""What a user does in the QGIS desktop. It is imported there, not by pytest."""

import os
import time
import traceback

from qgis.core import QgsApplication, QgsProject, QgsRasterLayer
from qgis.PyQt.QtCore import QEventLoop, QObject, QTimer, QUrl, pyqtSlot
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import QDialogButtonBox, QTextEdit
from qgis.utils import iface

PATIENCE = 180


def wait(seconds):
    loop = QEventLoop()
    QTimer.singleShot(round(1000 * seconds), loop.quit)
    loop.exec()


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        if time.monotonic() > deadline:
            raise TimeoutError("the desktop did not get there")
        wait(0.02)


def install(archive):
    """Plugins > Install from ZIP."""
    import pyplugin_installer

    pyplugin_installer.instance().installFromZipFile(str(archive))


def switch(on):
    """The plugin's tick in Plugins > Manage and Install Plugins."""
    from qgis import utils

    if on:
        utils.loadPlugin("heliomap")
        utils.startPlugin("heliomap")
    else:
        utils.unloadPlugin("heliomap")


def quit_qgis():
    QgsProject.instance().clear()
    iface.actionExit().trigger()


def do_and_leave(work):
    """Once QGIS has started."""

    def do():
        try:
            work()
        except Exception:
            os.write(1, traceback.format_exc().encode())
        os._exit(0)

    QTimer.singleShot(0, do)


def show_toolbox():
    """Processing > Toolbox, with heliomap unfolded. Gives the toolbox."""
    from qgis import utils

    toolbox = utils.plugins["processing"].toolbox
    toolbox.setUserVisible(True)
    tree = toolbox.algorithmTree
    rows = (tree.model().index(row, 0) for row in range(tree.model().rowCount()))
    ours = next(row for row in rows if row.data() == "heliomap")
    tree.expand(ours)
    tree.scrollTo(ours, tree.ScrollHint.PositionAtTop)
    return toolbox


def algorithms():
    provider = QgsApplication.processingRegistry().providerById("heliomap")
    return sorted(algorithm.name() for algorithm in provider.algorithms()) if provider else []


def layers():
    return QgsProject.instance().mapLayers()


class Browser(QObject):
    """Stands in for the system's browser."""

    opened = ""

    @pyqtSlot(QUrl)
    def open(self, url):
        self.opened = url.toLocalFile()


class Dialog:
    """An algorithm's dialog, open, with these values filled in."""

    def __init__(self, name, **values):
        import processing

        self.window = processing.createAlgorithmDialog(f"heliomap:{name}", values)
        self.window.show()
        self.succeeded = None
        self.window.algorithmFinished.connect(self._finished)

    def _finished(self, succeeded, results):
        self.succeeded, self.results = succeeded, results

    def values(self):
        return self.window.createProcessingParameters()

    def log(self):
        return self.window.findChild(QTextEdit, "txtLog").toPlainText()

    def help(self):
        """Click Help, and give the file that it opens."""
        browser = Browser()
        QDesktopServices.setUrlHandler("file", browser, "open")
        for box in self.window.findChildren(QDialogButtonBox, "mButtonBox"):
            button = box.button(QDialogButtonBox.StandardButton.Help)
            if button and button.isVisible():
                button.click()
        QDesktopServices.unsetUrlHandler("file")
        return browser.opened

    def start(self):
        self.window.runButton().click()

    def wait(self):
        wait_until(self.window.runButton().isEnabled)

    def run(self):
        """Click Run, and give the layers that arrive."""
        before = set(layers())
        self.start()
        self.wait()
        return [layer for key, layer in layers().items() if key not in before]

    def close(self):
        self.window.close()


def batch(name, rows):
    """Fill in a batch's rows and run it. Gives its window and the layers that arrive."""
    from processing.gui.BatchAlgorithmDialog import BatchAlgorithmDialog
    from processing.tools.dataobjects import createContext

    algorithm = QgsApplication.processingRegistry().createAlgorithmById(f"heliomap:{name}")
    window = BatchAlgorithmDialog(algorithm, iface.mainWindow())
    window.show()
    panel, before = window.mainWidget(), set(layers())
    for row, values in enumerate(rows):
        if row >= len(panel.wrappers):
            panel.addRow()
        for key, value in values.items():
            column = panel.parameter_to_column[key]
            if algorithm.parameterDefinition(key).isDestination():
                panel.tblParameters.cellWidget(row + 1, column).setValue(value)
            else:
                panel.wrappers[row][column].setParameterValue(value, createContext())
    panel.checkLoadLayersOnCompletion.setChecked(True)
    window.runButton().click()
    wait_until(window.runButton().isEnabled)
    return window, [layer for key, layer in layers().items() if key not in before]


def open_in_designer(name):
    """A shipped model's entry in the toolbox's context menu. Gives the designer's window."""
    from processing.gui.ProviderActions import ProviderContextMenuActions
    from processing.modeler.ModelerDialog import ModelerDialog

    (action,) = (one for one in ProviderContextMenuActions.actions if "heliomap" in type(one).__module__)
    action.setData(QgsApplication.processingRegistry().algorithmById(f"heliomap:{name}"), None)
    action.execute()
    return ModelerDialog.dlgs[-1]


def legend_heading(layer):
    """The line under a raster's name in the Layers panel."""
    node = QgsProject.instance().layerTreeRoot().findLayer(layer)
    return iface.layerTreeView().layerTreeModel().layerLegendNodes(node)[0].data(0)


def legend(layer):
    """The texts of a layer's legend."""
    renderer = layer.renderer()
    if isinstance(layer, QgsRasterLayer):
        return [label for label, _ in renderer.legendSymbologyItems()]
    return [item.label() for item in renderer.legendSymbolItems()]
