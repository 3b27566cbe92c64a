"""One visit to the QGIS desktop, which imports this module. What it sees is saved for test_desktop.py."""

import json
import os
import shutil
import sys
import traceback
from pathlib import Path

import desktop_clicks
from desktop_user import (
    Dialog,
    algorithms,
    batch,
    install,
    layers,
    legend,
    legend_heading,
    open_in_designer,
    quit_qgis,
    switch,
    wait,
    wait_until,
)
from qgis import utils
from qgis.core import (
    QgsDateTimeRange,
    QgsNetworkAccessManager,
    QgsNetworkRequestParameters,
    QgsPointXY,
    QgsProject,
)
from qgis.PyQt.QtCore import QDate, QDateTime, Qt, QTime, QTimer

FOLDER = Path(os.environ["HELIOMAP_VISIT"])
DEM, ROOFS = str(FOLDER / "地形 dem.tif"), str(FOLDER / "屋頂 roofs.geojson")
PLUGINS = FOLDER.resolve() / "profiles" / "default" / "python" / "plugins"
MONTHLY = " ".join(["4"] * 12)
TWO_DAYS = {"CLIMATE": False, "START": QDate(2025, 6, 1), "END": QDate(2025, 6, 2)}


def released():
    """The first release is installed and used, so that the next step is an upgrade."""
    install(FOLDER / "released" / "heliomap.zip")
    dialog = Dialog("slopeaspect", DEM=DEM)
    names = sorted(layer.name() for layer in dialog.run())
    dialog.close()
    return names


def installed():
    install(next(FOLDER.glob("*.zip")))
    utils.iface.addRasterLayer(DEM)
    return algorithms()


def dialogs():
    """The inputs that a fresh dialog does not leave blank or at their defaults, and its Help page."""
    filled, changed, pages = {}, [], {}
    for name in algorithms():
        dialog = Dialog(name)
        filled[name] = [
            key
            for key, wrapper in dialog.window.mainWidget().wrappers.items()
            for definition in [wrapper.parameterDefinition()]
            if definition.flags() & definition.Flag.FlagOptional and not definition.isDestination()
            if definition.defaultValue() is None and wrapper.parameterValue() not in (None, "", [])
        ]
        changed += [
            f"{name} {key}"
            for key, wrapper in dialog.window.mainWidget().wrappers.items()
            for default in [wrapper.parameterDefinition().defaultValue()]
            if isinstance(default, (int, float)) and wrapper.parameterValue() != default
        ]
        page = Path(dialog.help()).resolve()
        pages[name] = page.is_file() and page.relative_to(PLUGINS).as_posix()
        dialog.close()
    return {"filled": filled, "changed": changed, "help": pages}


def hourly_map():
    dialog = Dialog("irradiation", DEM=DEM, INTERVAL=5, **TWO_DAYS)
    (layer,) = dialog.run()
    seen = {
        "name": layer.name(),
        "legend": legend(layer),
        "heading": legend_heading(layer),
        "band": layer.renderer().band(),
        "log": dialog.log(),
    }
    times = layer.temporalProperties()
    if times.isActive():
        begin = QDateTime(QDate(2025, 6, 2), QTime(1, 0), Qt.TimeSpec.UTC)
        hour = QgsDateTimeRange(begin, begin.addSecs(3600), True, False)
        seen["band_at_nine"] = times.bandForTemporalRange(layer, hour)
    dialog.close()
    return seen


def roofs():
    dialog = Dialog("roofpotential", DEM=DEM, POLYGONS=ROOFS, ANY_SURFACE=True, **TWO_DAYS)
    layer = next(one for one in dialog.run() if one.name().startswith("Roofs"))
    dialog.close()
    return {"name": layer.name(), "legend": legend(layer), "alias": layer.fields().field("area_m2").alias()}


def preselected():
    """The elevation in fresh dialogs: after a run, beside its active result, and on another active DEM."""

    def elevations():
        opened = [Dialog(name) for name in ("solarmap", "shadow", "satellitemonthly")]
        chosen = [dialog.window.mainWidget().wrappers["DEM"].parameterValue() for dialog in opened]
        for dialog in opened:
            dialog.close()
        return sorted({layers()[one].source() if one in layers() else one for one in chosen})

    dialog = Dialog("irradiation", DEM=DEM, **TWO_DAYS)
    utils.iface.setActiveLayer(dialog.run()[0])
    seen = {"same dialog": dialog.values()["DEM"], "after a run": elevations()}
    dialog.close()
    other = utils.iface.addRasterLayer(shutil.copy(DEM, str(FOLDER / "other.tif")))
    utils.iface.setActiveLayer(other)
    seen["another"] = elevations()
    QgsProject.instance().removeMapLayer(other.id())
    if seen["same dialog"] in layers():
        seen["same dialog"] = layers()[seen["same dialog"]].source()
    return seen


def overwritten():
    """The value and the legend of each layer that shows a file, once it has been made anew in other units."""
    path = str(FOLDER / "結果 maps" / "日射 map.tif")
    for units in (0, 1):
        dialog = Dialog("irradiation", DEM=DEM, UNITS=units, OUTPUT=path, **TWO_DAYS)
        dialog.run()
        dialog.close()
        shown = [layer for layer in layers().values() if layer.source() == path]
        values = [layer.dataProvider().sample(QgsPointXY(layer.extent().center()), 1)[0] for layer in shown]
    return {"values": values, "legends": [legend(layer)[0] for layer in shown]}


def reports():
    from processing.core.ProcessingResults import resultsList

    dialog = Dialog("tilttable", LATITUDE=24, MONTHLY=MONTHLY, GHI_UNITS=2)
    dialog.run()
    dialog.close()
    return {result.name: Path(result.filename).is_file() for result in resultsList.getResults()}


def refusal():
    dialog = Dialog("irradiation", DEM=DEM, MONTHLY=MONTHLY)
    dialog.run()
    dialog.close()
    return dialog.log()


def cancelled():
    """The window must go on handling events for the log to fill and the button to be clicked."""
    folder = FOLDER / "cancelled"
    period = {"START": QDate(1960, 1, 1), "END": QDate(2039, 12, 31), "INTERVAL": 4}
    dialog = Dialog("irradiation", DEM=DEM, OUTPUT=str(folder / "long.tif"), **period)
    dialog.start()
    wait_until(lambda: "Period:" in dialog.log())
    wait(0.2)
    running = dialog.window.cancelButton().isEnabled()
    dialog.window.cancelButton().click()
    dialog.wait()
    dialog.close()
    return {"running": running, "left": [path.name for path in folder.glob("*")]}


def batch_names():
    """The optional outputs are left blank."""
    rows = [{"DEM": DEM, "OUTPUT": str(FOLDER / f"日射 {row}.tif"), **TWO_DAYS} for row in range(2)]
    window, arrived = batch("irradiation", rows)
    window.close()
    return {layer.name(): layer.renderer().type() for layer in arrived}


def batch_report():
    path = FOLDER / "batch.html"
    row = {"LATITUDE": 24, "MONTHLY": MONTHLY, "GHI_UNITS": 2, "OUTPUT": str(FOLDER / "batch.csv")}
    batch("tilttable", [{**row, "REPORT": str(path)}])[0].close()
    return path.is_file()


def model_faults():
    faults = {}
    for path in Path(sys.modules["heliomap"].__file__).parent.rglob("*.model3"):
        designer = open_in_designer(path.stem)
        faults[path.stem] = designer.model().validate()[1]
        designer.close()
    return faults


def reloaded():
    from processing.core.ProcessingConfig import ProcessingConfig

    utils.reloadPlugin("heliomap")
    dialog = Dialog("slopeaspect", DEM=DEM)
    return {
        "algorithms": algorithms(),
        "layers": sorted(layer.name() for layer in dialog.run()),
        "settings": [setting.name for setting in ProcessingConfig.getSettings()["heliomap"]],
    }


def disabled():
    from processing.core.ProcessingConfig import ProcessingConfig

    switch(False)
    left = [*algorithms(), *ProcessingConfig.getSettings().get("heliomap", ())]
    switch(True)
    return {"left": list(map(str, left)), "back": algorithms()}


VISITS = {
    "use": (
        *(installed, dialogs, hourly_map, roofs, preselected, overwritten, reports),
        *(refusal, cancelled, batch_names, batch_report, model_faults, reloaded, disabled),
    ),
    "install": (installed,),
    "clicks": desktop_clicks.STEPS,
    "upgrade": (released, installed, hourly_map),
}


def visit():
    seen = {"errors": [], "requests": []}

    def note(key, text):
        seen[key].append(text)
        (FOLDER / "seen.json").write_text(json.dumps(seen))

    # The desktop would show an uncaught error, or a plugin's, in a window, and wait.
    sys.excepthook = utils.showException = lambda *error, **_: note(
        "errors", "".join(traceback.format_exception(*error[:3]))
    )
    QgsNetworkAccessManager.instance().requestAboutToBeCreated[QgsNetworkRequestParameters].connect(
        lambda request: note("requests", request.request().url().toString())
    )
    for step in VISITS[os.environ["HELIOMAP_PURPOSE"]]:
        try:
            seen[step.__name__] = step()
        except Exception:
            note("errors", traceback.format_exc())
    seen["unloaded"] = []
    unload = utils.unloadPlugin
    utils.unloadPlugin = lambda name: note("unloaded", [name, unload(name)]) or True
    quit_qgis()


QTimer.singleShot(0, visit)
