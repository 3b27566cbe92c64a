"""How outputs arrive in QGIS: named, styled, credited, and fresh where they were already shown."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any, Callable, Optional

from qgis.core import (
    QgsLayerMetadata,
    QgsLayerTree,
    QgsProcessingContext,
    QgsProcessingLayerPostProcessorInterface,
    QgsProcessingUtils,
    QgsProviderRegistry,
)

from ...core.sky.provenance import Provenance
from .feature_styles import FeatureStyle, field_index
from .temporal import add_frames
from .translation import tr

# QGIS does not keep a post-processor alive.
_post_processors: list[Any] = []


class _OnLoad(QgsProcessingLayerPostProcessorInterface):
    def __init__(self, finish: Callable[[Any, Any], None], rank: int, loaded: dict[str, int]) -> None:
        """`loaded` is shared by a run's layers, and has the rank of each that has arrived, by its id.

        `finish` is given the layer and the project, since the run's own context is freed by then.
        """
        super().__init__()
        self._finish, self._rank, self.loaded = finish, rank, loaded

    def postProcessLayer(self, layer: Any, context: Any, feedback: Any) -> None:
        if layer.providerType() != "memory":
            # If the project already shows this path, QGIS hands over that layer, which reads the old file.
            layer.setDataSource(layer.source(), layer.name(), layer.providerType())
        self._finish(layer, context.project())
        layer.triggerRepaint()
        node = context.project() and context.project().layerTreeRoot().findLayer(layer)
        if node:
            # The Layers panel can have folded the legend away while the tree holds it to be open.
            node.setExpanded(False)
            node.setExpanded(True)
            self.loaded[layer.id()] = self._rank
            _sort(node.parent(), self.loaded)


def _sort(group: Any, ranks: Mapping[str, int]) -> None:
    """Put some of a group's layers in the order of their ranks, the highest on top.

    Before 3.32, QGIS stacks a run's layers by their file names.
    """
    places = [
        at
        for at, node in enumerate(group.children())
        if QgsLayerTree.isLayer(node) and node.layerId() in ranks
    ]
    old = [group.children()[at] for at in places]
    new = sorted(old, key=lambda node: -ranks[node.layerId()])
    moved = [(at, node, other.clone()) for at, node, other in zip(places, old, new) if node is not other]
    # A layer leaves the project with its last node, so the copies come first.
    for at, _, copy in reversed(moved):
        group.insertChildNode(at, copy)
    for _, node, _ in moved:
        group.removeChildNode(node)


def _on_load(context: Any, output: str, finish: Callable[[Any, Any], None], rank: int = 0) -> None:
    if context.willLoadLayerOnCompletion(output):
        others = (details.postProcessor() for details in context.layersToLoadOnCompletion().values())
        loaded = next((other.loaded for other in others if isinstance(other, _OnLoad)), {})
        _post_processors.append(_OnLoad(finish, rank, loaded))
        context.layerToLoadOnCompletionDetails(output).setPostProcessor(_post_processors[-1])


def layer_name(context: Any, output: str, definition: Any, title: str) -> str:
    """The name that the user gave to the file or to a model's output, else `title`."""
    path = Path(output)
    is_file = path.is_absolute() and "|" not in output
    if is_file and Path(QgsProcessingUtils.tempFolder()) not in path.parents:
        return path.stem
    details = context.layersToLoadOnCompletion().get(output)
    chosen = details is not None and details.name not in ("", definition.description(), definition.name())
    return str(details.name) if chosen else title


def raster_on_load(context: Any, path: str, name: str, style: Optional[Path] = None) -> None:
    """Have QGIS name a raster and apply a style, by default the one beside it, if it loads it."""

    def finish(layer: Any, project: Any) -> None:
        layer.setName(name)
        layer.loadNamedStyle(str(style or Path(path).with_suffix(".qml")))
        add_frames(layer, project)

    _on_load(context, path, finish)


def features_on_load(
    context: Any,
    output: str,
    name: str,
    sky: object,
    style: Optional[FeatureStyle],
    aliases: Mapping[str, str],
) -> None:
    """Have QGIS name a table and its fields, and give its features a style, if any."""

    def finish(layer: Any, _project: Any) -> None:
        layer.setName(name)
        for title, alias in aliases.items():
            layer.setFieldAlias(field_index(layer, title), alias)
        if layer.providerType() != "memory":
            layer.loadDefaultMetadata()
        if style:
            style.apply(layer, sky)

    _on_load(context, output, finish, style.rank if style else 1)


def load_on_completion(context: Any, path: str, name: str) -> None:
    """Have the desktop show a styled raster that is no parameter's output."""
    if context.project():
        context.addLayerToLoadOnCompletion(path, QgsProcessingContext.LayerDetails(name, context.project()))
        raster_on_load(context, path, name)


def describe_table(context: Any, output: str, provenance: Provenance) -> None:
    """Credits and expected error as layer metadata: inside a GeoPackage, or else in a .qmd."""
    if not provenance.metadata:
        return
    metadata = QgsLayerMetadata()
    metadata.setRights(list(provenance.credits))
    metadata.setAbstract(" ".join(caveat.render(tr) for caveat in provenance.caveats))
    in_memory, path = context.getMapLayer(output), Path(output.split("|")[0])
    if in_memory is not None:
        in_memory.setMetadata(metadata)
    elif path.is_file():
        unnamed = path.suffix.lower() == ".gpkg" and "|" not in output
        source = f"{output}|layername={path.stem}" if unnamed else output
        QgsProviderRegistry.instance().saveLayerMetadata("ogr", source, metadata)
