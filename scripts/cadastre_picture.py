"""Draws the picture of docs/cadastre.md: Gothenburg's cadastre with the defaults, as QGIS styles it.

Run it with scripts/python. It needs the test data.
"""

import os
import tempfile
from pathlib import Path
from typing import Any

from support.data import DATA, ROOT
from support.qgis_app import start_qgis

CREDIT = (
    "Gothenburg. Data: UMEP (Lindberg et al. 2008, 2018; Lindberg and Grimmond 2011). "
    "Sky: Global Solar Atlas 2.0 (CC BY 4.0), ERA5, MERRA-2."
)
WIDTH, HEIGHT, FOOT = 1000, 720, 52
CENTRE, METRES = (147838, 6398648), 222


def base_map(dem: str) -> Any:
    from qgis.core import QgsBilinearRasterResampler, QgsHillshadeRenderer, QgsRasterLayer

    layer = QgsRasterLayer(dem)
    layer.setRenderer(QgsHillshadeRenderer(layer.dataProvider(), 1, 315, 60))
    layer.renderer().setOpacity(0.3)
    layer.resampleFilter().setZoomedInResampler(QgsBilinearRasterResampler())
    return layer


def rendered(layers: list[Any]) -> Any:
    from qgis.core import (
        QgsExpressionContext,
        QgsExpressionContextUtils,
        QgsMapRendererSequentialJob,
        QgsMapSettings,
        QgsRectangle,
    )
    from qgis.PyQt.QtCore import QSize

    settings, (x, y), (east, north) = QgsMapSettings(), CENTRE, (METRES / 2, METRES / 2 * HEIGHT / WIDTH)
    settings.setLayers(layers)
    settings.setDestinationCrs(layers[-1].crs())
    settings.setOutputSize(QSize(2 * WIDTH, 2 * HEIGHT))
    settings.setOutputDpi(2 * 96)
    settings.setExtent(QgsRectangle(x - east, y - north, x + east, y + north))
    context = QgsExpressionContext()
    context.appendScope(QgsExpressionContextUtils.mapSettingsScope(settings))
    settings.setExpressionContext(context)
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    return job.renderedImage()


def main(folder: Path) -> None:
    import processing
    from qgis.core import QgsProject
    from qgis.PyQt.QtCore import QRect, QSize, Qt
    from qgis.PyQt.QtGui import QColor, QFont, QImage, QPainter

    dem = str(DATA / "urban" / "DSM_KRbig.tif")
    outputs = {name: str(folder / f"{name}.gpkg") for name in ("OUTPUT", "FACES", "MODULES")}
    given = {"DEM": dem, "POLYGONS": str(DATA / "urban" / "buildings.shp"), **outputs}
    processing.runAndLoadResults("heliomap:roofpotential", given)
    modules, faces, roofs = (node.layer() for node in QgsProject.instance().layerTreeRoot().findLayers())
    page = QImage(WIDTH, HEIGHT + FOOT, QImage.Format.Format_RGB32)
    page.fill(QColor("white"))
    painter, font, left = QPainter(page), QFont(), 10
    image = rendered([modules, faces, roofs, base_map(dem)])
    painter.drawImage(0, 0, image.scaledToWidth(WIDTH, Qt.TransformationMode.SmoothTransformation))
    font.setPixelSize(14)
    painter.setFont(font)
    keys = [(rule.symbol(), rule.label().split(" (")[0]) for rule in faces.renderer().rootRule().children()]
    for symbol, label in (*keys, (modules.renderer().symbol(), "Modules")):
        painter.drawImage(left, HEIGHT + 9, symbol.asImage(QSize(22, 16)))
        painter.drawText(left + 28, HEIGHT + 22, label)
        left += 48 + painter.fontMetrics().horizontalAdvance(label)
    bar = round(20 * WIDTH / METRES)
    painter.fillRect(QRect(WIDTH - bar - 55, HEIGHT + 16, bar, 3), QColor("black"))
    painter.drawText(WIDTH - 48, HEIGHT + 22, "20 m")
    font.setPixelSize(11)
    painter.setFont(font)
    painter.drawText(10, HEIGHT + 43, CREDIT)
    painter.end()
    page.save(str(ROOT / "docs" / "images" / "cadastre.jpg"), quality=76)


with tempfile.TemporaryDirectory() as temporary:
    start_qgis(Path(temporary) / "profile")
    main(Path(temporary))
os._exit(0)
