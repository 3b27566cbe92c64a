"""The toolbox's context menu. QGIS offers to edit only the user's own models."""

from __future__ import annotations

from processing.gui.ContextAction import ContextAction
from processing.gui.ProviderActions import ProviderContextMenuActions
from processing.modeler.ModelerDialog import ModelerDialog

from ..algorithms.base.translation import tr


class OpenModelAction(ContextAction):
    def __init__(self) -> None:
        super().__init__()
        self.name = tr("Open a Copy in the Model Designer…")

    def register(self) -> None:
        ProviderContextMenuActions.registerProviderContextMenuActions([self])

    def deregister(self) -> None:
        ProviderContextMenuActions.deregisterProviderContextMenuActions([self])

    def isEnabled(self) -> bool:
        item = self.itemData
        return hasattr(item, "groupId") and item.id().startswith("heliomap:") and item.groupId() == "models"

    def execute(self) -> None:
        ModelerDialog.create(self.itemData.create().editable_copy()).show()
