"""The shipped models. Their ids, inputs and the id of the last step, ``result``, are public."""

from __future__ import annotations

import pkgutil
from importlib import import_module
from pathlib import Path

import models
from qgis.core import Qgis

SAVES_PORTABLY = Qgis.QGIS_VERSION_INT // 100 == 322
"""Only a model saved by QGIS 3.22 has the same output names in every version."""


def write_models(folder: Path) -> None:
    for module in pkgutil.iter_modules(models.__path__):
        model = import_module(f"models.{module.name}").build().model
        model.toFile(str(folder / f"{model.name()}.model3"))
