"""Model files in the Browser, and dropped on the window."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import Any

from qgis.core import QgsDataItemProvider, QgsLayerItem
from qgis.gui import QgsCustomDropHandler
from qgis.PyQt import sip

from .. import compat
from ..layer import uri
from ..resources import icon


class ModelItems(QgsDataItemProvider):
    def __init__(self) -> None:
        super().__init__()
        # Items are made on the Browser's own threads, where an icon cannot be.
        self._icon = icon()

    def name(self) -> str:
        return "ndgis"

    def capabilities(self) -> Any:
        return compat.LISTS_FILES

    def createDataItem(self, path: str, parent: Any) -> Any:
        if not uri.is_model_file(path) or not Path(path).is_file():
            return None
        item = QgsLayerItem(parent, Path(path).name, path, path, compat.VECTOR_ITEM, uri.PROVIDER)
        item.setIcon(self._icon)
        sip.transferto(item, None)
        return item


class DropHandler(QgsCustomDropHandler):
    def __init__(self, open_model: Callable[[str], None]) -> None:
        super().__init__()
        self._open_model = open_model

    def handleFileDrop(self, path: str) -> bool:
        if uri.is_model_file(path):
            self._open_model(path)
        return uri.is_model_file(path)
