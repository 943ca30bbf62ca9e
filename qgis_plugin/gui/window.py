"""What the plugin adds to the QGIS window."""

from __future__ import annotations

import html
from collections.abc import Callable
from contextlib import ExitStack
from typing import Any

from qgis.core import QgsApplication, QgsProject
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QAbstractButton, QAction, QDockWidget

from .. import compat
from ..layer.keeper import Keeper
from ..layer.model_layer import position_of, slicer_of
from ..layer.moments import timeline_of
from ..layer.temporal import navigation_of, use_timeline
from ..provider import library_fault
from ..resources import icon, tr
from ..samples.airspace import airspace_layer, flight_layer
from ..samples.limits import houses_layer, limits_layer
from ..samples.town import town_layer
from .browser import DropHandler, ModelItems
from .explorer import Explorer
from .layer_tree import TemporaryMarks
from .review.panel import Review

_MENU = "ndgis"


class WindowAdditions:
    def __init__(self, iface: Any, keeper: Keeper) -> None:
        self._iface, self._undo = iface, ExitStack()
        self.explorer = Explorer(iface.mapCanvas(), iface.mainWindow())
        self.review = Review(iface.mapCanvas(), iface.mainWindow())
        self.explore = self._add_dock(self.explorer, icon(), tr("Explore a model"))
        checks = QgsApplication.getThemeIcon("/algorithms/mAlgorithmCheckGeometry.svg")
        self._add_dock(self.review, checks, tr("Review errors and changes"))
        self.load_sample = self._offer_samples(tr("Load sample data"), town_layer)
        self._offer_samples(tr("Load sample height limits"), limits_layer, houses_layer)
        self._offer_samples(tr("Load sample airspace"), airspace_layer, flight_layer)
        self.explorer.wants_controller.connect(self._open_controller)

        self.drop_handler = DropHandler(self.explorer.open)
        iface.registerCustomDropHandler(self.drop_handler)
        self._undo.callback(iface.unregisterCustomDropHandler, self.drop_handler)
        items, registry = ModelItems(), QgsApplication.dataItemProviderRegistry()
        registry.addProvider(items)
        self._undo.callback(registry.removeProvider, items)
        self.marks = TemporaryMarks(iface)
        self._undo.callback(self.marks.remove)
        keeper.failed.connect(self._warn)
        if fault := library_fault():
            iface.messageBar().pushCritical("ndgis", fault)

    def remove(self) -> None:
        self._undo.close()

    def _add_action(self, action: QAction) -> QAction:
        self._iface.addPluginToMenu(_MENU, action)
        self._undo.callback(action.deleteLater)
        self._undo.callback(self._iface.removePluginMenu, _MENU, action)
        return action

    def _add_dock(self, dock: Any, picture: Any, label: str) -> QAction:
        iface = self._iface
        iface.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, dock)
        dock.hide()
        self._undo.callback(dock.deleteLater)
        self._undo.callback(iface.removeDockWidget, dock)
        self._undo.callback(dock.shut_down)
        iface.currentLayerChanged.connect(dock.follow_current)
        self._undo.callback(iface.currentLayerChanged.disconnect, dock.follow_current)
        action = self._add_action(QAction(picture, label, iface.mainWindow()))
        action.setCheckable(True)
        dock.setToggleVisibilityAction(action)
        iface.addToolBarIcon(action)
        self._undo.callback(iface.removeToolBarIcon, action)
        return action

    def _warn(self, message: str) -> None:
        self._iface.messageBar().pushWarning("ndgis", html.escape(message, quote=False))

    def _offer_samples(self, label: str, *makers: Callable[[], Any]) -> QAction:
        def add() -> None:
            for make in makers:
                self._iface.setActiveLayer(QgsProject.instance().addMapLayer(make()))
            self._iface.zoomToActiveLayer()

        action = self._add_action(QAction(label, self._iface.mainWindow()))
        action.triggered.connect(add)
        return action

    def _open_controller(self) -> None:
        """On the explorer's layer, at the time that it shows."""
        layer, canvas = self.explorer.layer, self._iface.mapCanvas()
        slicer, navigation = slicer_of(layer), navigation_of(canvas)
        if slicer is None or slicer.time is None or navigation is None:
            return
        at = position_of(layer)
        layer.temporalProperties().setIsActive(True)
        use_timeline(canvas, timeline_of(slicer.time))
        dock = self._iface.mainWindow().findChild(QDockWidget, "Temporal Controller")
        if dock is not None:
            dock.show()
            # Only its own button makes QGIS save the mode with the project.
            if (button := dock.findChild(QAbstractButton, "mNavigationAnimated")) is not None:
                button.click()
        navigation.setNavigationMode(compat.ANIMATED)
        self.explorer.link.go_to(layer, at)
