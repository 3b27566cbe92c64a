"""The models that come with the plugin."""

from __future__ import annotations

from pathlib import Path
from traceback import clear_frames
from typing import Any

from qgis.core import (
    QgsProcessingException,
    QgsProcessingModelAlgorithm,
    QgsProcessingMultiStepFeedback,
    QgsXmlUtils,
)
from qgis.PyQt.QtXml import QDomDocument

from ..algorithms.base.algorithm import group_title
from ..algorithms.base.guard import check_model
from ..algorithms.base.layers import closing_layers
from ..algorithms.base.preselection import preselect_elevation, remember_elevation
from ..algorithms.base.search import help_url, search_words
from ..algorithms.base.translation import tr
from ..algorithms.base.validation import accept, check_values
from ..algorithms.base.values import ParameterValues
from ..core.base.messages import InputError

MODELS = Path(__file__).parent / "models"
_TEXTS = ("description", "component_description", "help", "options")


class ShippedModel(QgsProcessingModelAlgorithm):
    """A model file in the user's language. Its name is its id, so its short description is its title."""

    def __init__(self, name: str) -> None:
        super().__init__()
        self.arguments, self._path = (name,), MODELS / f"{name}.model3"
        english = self._definition()
        self._title = english["help"]["SHORT_DESCRIPTION"]
        self.loadVariant(_translated(english))
        preselect_elevation(self)

    def _definition(self) -> Any:
        document = QDomDocument()
        document.setContent(self._path.read_text(encoding="utf-8"))
        return QgsXmlUtils.readVariant(document.documentElement())

    def editable_copy(self) -> QgsProcessingModelAlgorithm:
        """It has no file, so saving it cannot change the plugin's."""
        model = QgsProcessingModelAlgorithm()
        model.loadVariant(_translated(self._definition()))
        return model

    def createInstance(self) -> ShippedModel:
        return ShippedModel(*self.arguments)

    def displayName(self) -> str:
        return str(self.helpContent()["SHORT_DESCRIPTION"])

    def shortHelpString(self) -> str:
        return str(self.helpContent()["ALG_DESC"])

    def helpUrl(self) -> str:
        return help_url(self.name())

    def tags(self) -> list[str]:
        """A model is found by its own title, and by the keywords of the steps that give its results."""
        last = [step.algorithm() for step in self.childAlgorithms().values() if step.modelOutputs()]
        return search_words(self._title, ", ".join(tag for step in last if step for tag in step.tags()))

    def group(self) -> str:
        return group_title(self.groupId())

    def groupId(self) -> str:
        return "models"

    def checkParameterValues(self, parameters: dict[str, Any], context: Any) -> tuple[bool, str]:
        remember_elevation(parameters)
        return check_values(self, parameters, context)

    def processAlgorithm(self, parameters: dict[str, Any], context: Any, feedback: Any) -> dict[str, Any]:
        listener = _ErrorListener(feedback)
        try:
            with closing_layers(context) as kept:
                parameters = accept(self, parameters, context)
                check_model(ParameterValues(self, parameters, context, feedback))
                results = dict(super().processAlgorithm(parameters, context, listener))
                kept.extend(results.values())
            return results
        except InputError as error:
            # QGIS never frees the exception. PyQt would take the wrappers in its frames for those of new
            # parameters at the same addresses.
            clear_frames(error.__traceback__)
            raise QgsProcessingException(error.message.render(tr)) from None
        except QgsProcessingException as error:
            # QGIS's own error only names the step, and leaves the reason in the log.
            raise QgsProcessingException(listener.errors[0] if listener.errors else str(error)) from None


class _ErrorListener(QgsProcessingMultiStepFeedback):
    def __init__(self, feedback: Any) -> None:
        super().__init__(1, feedback)
        self.errors: list[str] = []

    def reportError(self, error: str, fatalError: bool = False) -> None:
        self.errors.append(error)
        super().reportError(error, fatalError)


def _translated(value: Any, is_text: bool = False) -> Any:
    if isinstance(value, dict):
        return {key: _translated(item, is_text or key in _TEXTS) for key, item in value.items()}
    if isinstance(value, list):
        return [_translated(item, is_text) for item in value]
    return tr(value) if is_text and isinstance(value, str) else value
