"""The menu, the toolbar button and dropping files on QGIS."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from qgis.core import QgsProject
from qgis.gui import QgsCustomDropHandler
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QAction

from ..provider import library_fault
from ..resources import icon, tr
from ..samples.town import town_layer
from .explorer import Explorer, is_model_file

_MENU = "ndgis"


class _DropHandler(QgsCustomDropHandler):
    def __init__(self, open_model: Callable[[str], None]) -> None:
        super().__init__()
        self._open_model = open_model

    def handleFileDrop(self, path: str) -> bool:
        if is_model_file(path):
            self._open_model(path)
        return is_model_file(path)


class WindowAdditions:
    def __init__(self, iface: Any) -> None:
        self._iface = iface
        self.explorer = Explorer(iface.mapCanvas(), iface.mainWindow())
        iface.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, self.explorer)
        self.explorer.hide()

        self.explore = QAction(icon(), tr("Explore a model"), iface.mainWindow())
        self.explore.setCheckable(True)
        self.explorer.setToggleVisibilityAction(self.explore)
        self.load_sample = QAction(tr("Load sample data"), iface.mainWindow())
        self.load_sample.triggered.connect(self._add_sample)
        for action in (self.explore, self.load_sample):
            iface.addPluginToMenu(_MENU, action)
        iface.addToolBarIcon(self.explore)
        self.drop_handler = _DropHandler(self.explorer.open)
        iface.registerCustomDropHandler(self.drop_handler)
        if fault := library_fault():
            iface.messageBar().pushCritical("ndgis", fault)

    def _add_sample(self) -> None:
        self._iface.setActiveLayer(QgsProject.instance().addMapLayer(town_layer()))
        self._iface.zoomToActiveLayer()

    def remove(self) -> None:
        self._iface.unregisterCustomDropHandler(self.drop_handler)
        self._iface.removeToolBarIcon(self.explore)
        for action in (self.explore, self.load_sample):
            self._iface.removePluginMenu(_MENU, action)
            action.deleteLater()
        self.explorer.shut_down()
        self._iface.removeDockWidget(self.explorer)
        self.explorer.deleteLater()
