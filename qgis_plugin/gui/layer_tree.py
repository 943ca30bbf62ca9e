"""Marks temporary models in the Layers panel, and offers to make them permanent."""

from __future__ import annotations

import html
from pathlib import Path
from typing import Any

from qgis.core import QgsApplication, QgsProject, QgsVectorLayer
from qgis.gui import QgsLayerTreeViewIndicator
from qgis.PyQt.QtCore import QObject, QTimer
from qgis.PyQt.QtWidgets import QAction, QFileDialog

from .. import compat
from ..algorithms.support.running.parameters import MODEL_FILTER
from ..binding import NdgisError
from ..layer import uri
from ..layer.model_layer import is_temporary, make_permanent, model_layers
from ..resources import tr


class TemporaryMarks(QObject):
    def __init__(self, iface: Any) -> None:
        super().__init__()
        self._iface, self._view, project = iface, iface.layerTreeView(), QgsProject.instance()
        self._offered: set[str] = set()
        self.mark = QgsLayerTreeViewIndicator(self)
        self.mark.setIcon(QgsApplication.getThemeIcon("/mIndicatorMemory.svg"))
        self.mark.setToolTip(
            tr("A temporary model. It is saved inside the project. Click to give it its own file.")
        )
        self.mark.clicked.connect(lambda index: self.ask(self._view.index2node(index).layer()))
        self.action = QAction(tr("Make Model Permanent…"), self)
        self.action.triggered.connect(lambda: self.ask(self._view.currentLayer()))
        iface.addCustomActionForLayerType(self.action, "", compat.VECTOR_LAYER, False)
        self._later = QTimer(self)
        self._later.setSingleShot(True)
        self._later.timeout.connect(self._update)
        self._signals = [project.layerTreeRoot().addedChildren, project.layersRemoved]
        for signal in self._signals:
            signal.connect(self._update_later)
        self._update()

    def remove(self) -> None:
        self._later.stop()
        for signal in self._signals:
            signal.disconnect(self._update_later)
        for node in QgsProject.instance().layerTreeRoot().findLayers():
            self._view.removeIndicator(node, self.mark)
        self._iface.removeCustomActionForLayerType(self.action)

    def ask(self, layer: QgsVectorLayer) -> None:
        project = QgsProject.instance()
        offered = Path(project.homePath() or Path.home(), f"{layer.name().replace('/', '-')}.ndgis")
        dialog = QFileDialog(self._view, tr("Save the model"), str(offered), MODEL_FILTER)
        dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
        dialog.setDefaultSuffix("ndgis")
        paths = dialog.selectedFiles() if dialog.exec() else []
        dialog.deleteLater()
        for path in paths:
            try:
                make_permanent(layer, path if uri.is_model_file(path) else f"{path}.ndgis", project)
            except NdgisError as error:
                self._iface.messageBar().pushWarning("ndgis", html.escape(str(error), quote=False))
        self._update()

    def _update_later(self, *_: Any) -> None:
        self._later.start(0)

    def _update(self) -> None:
        project = QgsProject.instance()
        temporary = {one.id(): one for one in model_layers(project) if is_temporary(one, project)}
        if self._offered - temporary.keys():
            # QGIS cannot take an action off one layer alone.
            self._iface.removeCustomActionForLayerType(self.action)
            self._iface.addCustomActionForLayerType(self.action, "", compat.VECTOR_LAYER, False)
            self._offered.clear()
        for key in temporary.keys() - self._offered:
            self._iface.addCustomActionForLayer(self.action, temporary[key])
            self._offered.add(key)
        for node in project.layerTreeRoot().findLayers():
            if node.layerId() not in temporary:
                self._view.removeIndicator(node, self.mark)
            elif self.mark not in self._view.indicators(node):
                self._view.addIndicator(node, self.mark)
