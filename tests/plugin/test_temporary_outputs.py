"""Outputs left as the dialog offers them, temporary and to be loaded, exist and arrive styled."""

from pathlib import Path

import pytest
from support.algorithms import algorithm_named, algorithm_names
from support.qgis_app import recording_feedback


@pytest.mark.parametrize("name", algorithm_names())
def test_temporary_outputs_exist_and_rasters_are_styled(valid, name):
    from qgis.core import QgsProcessingContext, QgsProcessingOutputLayerDefinition, QgsProject

    algorithm, context, feedback = algorithm_named(name), QgsProcessingContext(), recording_feedback()
    context.setProject(QgsProject.instance())
    values = {
        key: list(map(str, value)) if isinstance(value, list) else str(value)
        for key, value in valid.parameters(name).items()
    }
    outputs = [
        p for p in algorithm.destinationParameterDefinitions() if p.createByDefault() or p.name() == "REPORT"
    ]
    for output in outputs:
        loaded = QgsProcessingOutputLayerDefinition("TEMPORARY_OUTPUT", QgsProject.instance())
        values[output.name()] = (
            loaded if output.type() in ("rasterDestination", "sink") else "TEMPORARY_OUTPUT"
        )
    results, succeeded = algorithm.run(values, context, feedback)
    assert succeeded, feedback.textLog()
    for result in [*(results[output.name()] for output in outputs), *context.layersToLoadOnCompletion()]:
        assert Path(result).exists() or context.getMapLayer(result)
    for output in outputs:
        if output.type() == "rasterDestination":
            assert context.layerToLoadOnCompletionDetails(results[output.name()]).postProcessor()
