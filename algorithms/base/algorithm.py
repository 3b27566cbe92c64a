"""The base class of every algorithm."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import closing
from typing import Any, ClassVar, Optional

from qgis.core import QgsProcessingAlgorithm, QgsProcessingException, QgsProcessingOutputNumber
from qgis.PyQt.QtGui import QIcon

from ...core.base.messages import Cancelled, InputError, phrase
from .glossary import with_labels
from .parameters import Parameter
from .preselection import preselect_elevation, remember_elevation
from .run import Run
from .search import help_url, search_words
from .settings import ICON
from .topics import in_topics
from .translation import tr
from .validation import accept, check_values

GROUPS = {
    "radiation": phrase("Solar maps"),
    "pv": phrase("Sites and PV"),
    "towns": phrase("Roofs, walls and shadows"),
    "terrain": phrase("Terrain and sun"),
    "data": phrase("Get data"),
    "products": phrase("Sums, tables and sheets"),
    "stations": phrase("Weather stations"),
    "satellite": phrase("Satellite images"),
}


def group_title(group: str) -> str:
    """QGIS sorts groups by their titles, so a number keeps the common jobs first in every language."""
    titles = {**GROUPS, "models": phrase("Ready models")}
    return f"{list(titles).index(group) + 1}. {tr(titles[group])}"


class Algorithm(QgsProcessingAlgorithm):
    """A subclass lists its `parameters` and does its work in `execute`.

    Its module's name is its id, and its package is its toolbox group.
    """

    title: ClassVar[str]
    help: ClassVar[tuple[str, ...]]
    """Paragraphs of plain text, each a `phrase`."""
    keywords: ClassVar[str] = ""
    """English words, between commas, by which the toolbox's search also finds it; `search` adds synonyms."""
    numbers: ClassVar[Mapping[str, str]] = {}
    """Names and labels of the figures that `execute` returns."""
    topic: ClassVar[str] = phrase("Method")
    """What heads its own Advanced parameters, where the list is long enough for topics."""

    def parameters(self) -> list[Parameter]:
        raise NotImplementedError

    def execute(self, run: Run) -> Optional[Mapping[str, Optional[float]]]:
        """Read, call `core`, and write through `run.outputs`. Refuse bad input with `InputError`."""
        raise NotImplementedError

    def name(self) -> str:
        return type(self).__module__.split(".")[-1]

    def groupId(self) -> str:
        return type(self).__module__.split(".")[-2]

    def displayName(self) -> str:
        return tr(self.title)

    def group(self) -> str:
        return group_title(self.groupId())

    def shortHelpString(self) -> str:
        return with_labels("\n\n".join(map(tr, self.help)), self)

    def tags(self) -> list[str]:
        return search_words(self.title, self.keywords)

    def helpUrl(self) -> str:
        return help_url(self.name())

    def icon(self) -> QIcon:
        return QIcon(str(ICON))

    def svgIconPath(self) -> str:
        return str(ICON)

    def createInstance(self) -> Algorithm:
        return type(self)()

    def initAlgorithm(self, configuration: Any = None) -> None:
        added = [self.addParameter(parameter) for parameter in in_topics(self.parameters(), self.topic)]
        for name, label in self.numbers.items():
            taken = self.parameterDefinition(name) is not None
            added.append(not taken and self.addOutput(QgsProcessingOutputNumber(name, tr(label))))
        if not all(added):
            raise ValueError(f"{self.name()} uses a parameter or output name twice")
        preselect_elevation(self)

    def checkParameterValues(self, parameters: dict[str, Any], context: Any) -> tuple[bool, str]:
        remember_elevation(parameters)
        return check_values(self, parameters, context)

    def processAlgorithm(self, parameters: dict[str, Any], context: Any, feedback: Any) -> dict[str, Any]:
        try:
            with closing(Run(self, accept(self, parameters, context), context, feedback)) as run:
                numbers = self.execute(run) or {}
                files = run.finish()
        except InputError as error:
            raise QgsProcessingException(with_labels(error.message.render(tr), self)) from None
        except MemoryError:
            problem = tr("The computer ran out of memory; lower MEMORY_MB or choose a smaller area.")
            raise QgsProcessingException(with_labels(problem, self)) from None
        except Cancelled:
            return {}
        # numpy's scalars would reach the command line's JSON as empty strings.
        return {**files, **{name: _plain(value) for name, value in numbers.items()}}


def _plain(value: Optional[float]) -> Optional[float]:
    if value is None or value != value:
        return None
    return value if isinstance(value, int) else float(value)
