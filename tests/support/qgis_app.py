"""Real QGIS, headless."""

import os
import sys
import tempfile
from pathlib import Path

_alive = []


def start_qgis(profile):
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    os.environ["QGIS_CUSTOM_CONFIG_PATH"] = str(profile)
    from qgis.core import QgsApplication, QgsSettings

    application = QgsApplication([], False)
    application.initQgis()
    QgsSettings().setValue("locale/userLocale", "en")
    sys.path.append(QgsApplication.pkgDataPath() + "/python/plugins")
    import heliomap
    from processing.core.Processing import Processing

    Processing.initialize()
    plugin = heliomap.classFactory(None)
    plugin.initProcessing()
    _alive.extend([application, plugin])
    return application


class Results(dict):
    """An algorithm's outputs, with the text of its `warnings` and of its whole `log`."""

    warnings = ""
    log = ""


def recording_feedback():
    from qgis.core import QgsProcessingFeedback

    class Recorder(QgsProcessingFeedback):
        def __init__(self):
            super().__init__()
            self.lines, self.warnings = [], []

        def pushInfo(self, text):
            self.lines.append(text)

        def pushWarning(self, text):
            self.lines.append(text)
            self.warnings.append(text)

    return Recorder()


def run_algorithm(name, parameters, folder, feedback=None):
    """Run with paths as `Path`s. Default layers, and outputs set to True, get new files under `folder`."""
    import processing
    from qgis.core import QgsApplication

    algorithm = QgsApplication.processingRegistry().algorithmById(f"heliomap:{name}")
    values = {key: _as_text(value) for key, value in parameters.items()}
    unknown = set(values) - {definition.name() for definition in algorithm.parameterDefinitions()}
    assert not unknown, f"{name} has no parameter {unknown}"
    outputs = Path(tempfile.mkdtemp(prefix=name, dir=folder))
    for definition in algorithm.destinationParameterDefinitions():
        mandatory = not definition.flags() & definition.Flag.FlagOptional
        by_default = definition.createByDefault() and definition.type() != "fileDestination"
        if values.get(definition.name(), mandatory or by_default) is True:
            ending = {"rasterDestination": ".tif", "sink": ".gpkg"}
            ending["fileDestination"] = f".{definition.defaultFileExtension()}"
            stem = definition.name().lower().replace(":", "_")
            values[definition.name()] = str(outputs / (stem + ending.get(definition.type(), "")))
    feedback = feedback or recording_feedback()
    results = Results(processing.run(algorithm.id(), values, feedback=feedback))
    results.warnings, results.log = "\n".join(feedback.warnings), "\n".join(feedback.lines)
    return results


def _as_text(value):
    if isinstance(value, list):
        return [_as_text(item) for item in value]
    return str(value) if isinstance(value, Path) else value
