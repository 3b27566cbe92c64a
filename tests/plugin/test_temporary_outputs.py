"""Outputs left as the dialog offers them, temporary and to be loaded, arrive styled and with aliases."""

from pathlib import Path

import pytest
from support.algorithms import algorithm_named, algorithm_names
from support.qgis_app import recording_feedback

pytestmark = pytest.mark.slow

NEED_MORE = ("FITTED_CLOUDS", "TABLE", "POINT_RESULTS", "POLYGON_RESULTS", "WINDOWS")
"""Outputs that need other inputs than the usual ones, as the report of `normals` does."""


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
        p
        for p in algorithm.destinationParameterDefinitions()
        if p.createByDefault()
        or (p.name() == "REPORT" and name != "normals")
        or (p.type() == "sink" and p.name() not in NEED_MORE)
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
        elif output.type() == "sink":
            layer = context.getMapLayer(results[output.name()])
            details = context.layerToLoadOnCompletionDetails(results[output.name()])
            details.postProcessor().postProcessLayer(layer, context, feedback)
            bare = {field.name() for field in layer.fields() if not field.alias()}
            assert bare <= given_fields(algorithm, values, context), "add them to base/tables/aliases.py"


def given_fields(algorithm, values, context):
    """The fields of the user's own layers, which keep their names."""
    names = [
        p.name() for p in algorithm.parameterDefinitions() if p.type() == "source" and p.name() in values
    ]
    sources = (algorithm.parameterAsSource(values, name, context) for name in names)
    return {field for source in sources for field in source.fields().names()}


def test_a_temporary_table_has_its_aliases_and_brings_no_warning(qgis):
    import processing

    feedback, given = recording_feedback(), {"LOCATION": "11,45 [EPSG:4326]", "OUTPUT": "TEMPORARY_OUTPUT"}
    layer = processing.run("heliomap:pvyield", given, feedback=feedback)["OUTPUT"]
    assert layer.fields().field("kwh_kwp").alias() == "Specific yield (kWh/kWp)" and not feedback.warnings
