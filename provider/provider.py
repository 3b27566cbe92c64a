"""The Processing provider."""

from __future__ import annotations

import pkgutil
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from .. import __version__
from ..algorithms.base.settings import ICON, KERNELS_SETTING, SCHEDULER_SETTING
from ..algorithms.base.translation import tr
from .catalogue import imported, note_entries, noted_entries


def _algorithms() -> Iterator[Any]:
    """The algorithm that each module of the group packages defines, and then the models, which need those."""
    base, shipped = imported("..algorithms.base.algorithm"), imported(".shipped")
    for group in base.GROUPS:
        package = imported(f"..algorithms.{group}")
        for entry in pkgutil.iter_modules(package.__path__):
            module = imported(f"{package.__name__}.{entry.name}")
            for value in vars(module).values():
                own = isinstance(value, type) and value.__module__ == module.__name__
                if own and issubclass(value, base.Algorithm):
                    yield value()
    for path in sorted(shipped.MODELS.glob("*.model3")):
        yield shipped.ShippedModel(path.stem)


class HeliomapProvider(QgsProcessingProvider):
    _started = False

    def id(self) -> str:
        return "heliomap"

    def name(self) -> str:
        return "heliomap"

    def versionInfo(self) -> str:
        return __version__

    def icon(self) -> QIcon:
        return QIcon(str(ICON))

    def svgIconPath(self) -> str:
        return str(ICON)

    def supportedOutputRasterLayerExtensions(self) -> list[str]:
        """What the dialog offers: formats that hold floating-point values."""
        return ["tif", "tiff", "img", "bil", "nc", "gpkg", "asc", "sdat", "rst"]

    def supportedOutputRasterLayerFormatAndExtensions(self) -> list[tuple[str, str]]:
        """QGIS 4 asks for this instead."""
        from ..files.output.raster_formats import driver_for

        return [(driver_for(Path(f"map.{end}")), end) for end in self.supportedOutputRasterLayerExtensions()]

    def load(self) -> bool:
        from processing.core.ProcessingConfig import ProcessingConfig, Setting

        label = tr("Dask scheduler address (blank: compute on this computer)")
        ProcessingConfig.settingIcons[self.name()] = self.icon()
        ProcessingConfig.addSetting(Setting(self.name(), SCHEDULER_SETTING, label, ""))
        label, paths = tr("Compute the terrain with"), [tr("numba, where it is installed"), "numpy", "numba"]
        kernels = Setting(
            self.name(), KERNELS_SETTING, label, paths[0], valuetype=Setting.SELECTION, options=paths
        )
        ProcessingConfig.addSetting(kernels)
        ProcessingConfig.readSettings()
        self._config = ProcessingConfig
        return True

    def unload(self) -> None:
        # On quitting, QGIS unloads Processing first, and a new import would bring a class without settings.
        for name in (SCHEDULER_SETTING, KERNELS_SETTING):
            self._config.settings.pop(name, None)

    def loadAlgorithms(self) -> None:
        """Only QGIS's start uses the catalogue. A later refresh asks the algorithms themselves."""
        starting, self._started = not self._started, True
        noted = noted_entries() if starting else None
        for algorithm in noted or _algorithms():
            self.addAlgorithm(algorithm)
        if starting and not noted:
            note_entries(self.algorithms())
