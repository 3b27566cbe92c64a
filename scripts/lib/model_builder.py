"""Builds a Processing model from heliomap's algorithms, on a grid of columns and rows."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsProcessingModelOutput,
    QgsProcessingModelParameter,
)
from qgis.PyQt.QtCore import QPointF, QSizeF
from support.algorithms import algorithm_named, is_optional

Place = tuple[float, float]
Source = QgsProcessingModelChildParameterSource


def _place(component: Any, at: Place) -> None:
    component.setSize(QSizeF(210, 34))
    component.setPosition(QPointF(150 + 260 * at[0], 60 + 125 * at[1]))


class ModelBuilder:
    def __init__(self, name: str, title: str, help: str) -> None:
        self.model = QgsProcessingModelAlgorithm(name, "heliomap")
        self.model.setHelpContent({"SHORT_DESCRIPTION": title, "ALG_DESC": help})
        self._order: list[str] = []

    def input(self, parameter: Any, at: Place) -> Source:
        component = QgsProcessingModelParameter(parameter.name())
        _place(component, at)
        self.model.addModelParameter(parameter, component)
        self.model.setHelpContent({**self.model.helpContent(), parameter.name(): parameter.help()})
        self._order.append(parameter.name())
        self.model.setParameterOrder(self._order)
        return Source.fromModelParameter(parameter.name())

    def input_of(self, algorithm: str, name: str, at: Place) -> Source:
        """An input that is one of an algorithm's parameters."""
        return self.input(algorithm_named(algorithm).parameterDefinition(name).clone(), at)

    def step(self, algorithm: str, at: Place, id: str = "", **values: Any) -> Step:
        definition = algorithm_named(algorithm)
        child = QgsProcessingModelChildAlgorithm(definition.id())
        child.setChildId(id or algorithm)
        child.setDescription(definition.displayName())
        _place(child, at)
        # QGIS 3.22 paints a step red unless each mandatory parameter has a source, even one with a default.
        defaults = {
            parameter.name(): parameter.defaultValue()
            for parameter in definition.parameterDefinitions()
            if not (is_optional(parameter) or parameter.isDestination())
        }
        for name, value in {**defaults, **values}.items():
            if definition.parameterDefinition(name) is None or value is None:
                raise ValueError(f"{algorithm} lacks the parameter {name}, or a value for it")
            child.addParameterSources(
                name, [value if isinstance(value, Source) else Source.fromStaticValue(value)]
            )
        self.model.addChildAlgorithm(child)
        return Step(self.model, child.childId())


class Step:
    def __init__(self, model: Any, id: str) -> None:
        self._model, self._id = model, id

    def __getitem__(self, output: str) -> Source:
        return Source.fromChildOutput(self._id, output)

    def publish(self, name: str, label: str, at: Place, mandatory: bool = False) -> None:
        """Make one of the step's outputs the model's, as ``<step>:<name>``."""
        child = self._model.childAlgorithm(self._id)
        output = QgsProcessingModelOutput(name, label)
        output.setChildId(self._id)
        output.setChildOutputName(name)
        output.setMandatory(mandatory)
        _place(output, at)
        child.setModelOutputs({**child.modelOutputs(), name: output})
        self._model.updateDestinationParameters()
