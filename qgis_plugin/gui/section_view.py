"""The profile along a line that is drawn on the map."""

from __future__ import annotations

import functools
from dataclasses import replace

from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCsException,
    QgsGeometry,
    QgsProject,
    QgsVectorLayer,
)
from qgis.gui import QgsMapCanvas
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QLabel, QPushButton, QVBoxLayout, QWidget

from ..algorithms.support.layers import Layer
from ..resources import tr
from ..styles import style_solids
from .background import Background
from .line_tool import LineTool
from .live_layer import memory_layer
from .slicer import Slicer


class SectionView(QWidget):
    failed = pyqtSignal(str)

    def __init__(self, canvas: QgsMapCanvas) -> None:
        super().__init__()
        self._canvas = canvas
        self._slicer: Slicer | None = None
        self._line = b""
        self._at: dict[str, float] = {}
        self.layer: QgsVectorLayer | None = None
        self.background = Background(self)
        self.background.failed.connect(self.failed)
        self.tool = LineTool(canvas)
        self.tool.drawn.connect(self._use_line)
        self.draw = QPushButton(
            QgsApplication.getThemeIcon("/mActionMeasure.svg"), tr("Draw section")
        )
        self.draw.setToolTip(tr("Click points on the map, and end with a right click"))
        self.draw.setCheckable(True)
        self.draw.clicked.connect(self._choose_tool)
        self.tool.deactivated.connect(lambda: self.draw.setChecked(False))
        self._profile, self._caption = QgsMapCanvas(), QLabel()
        self._profile.enableAntiAliasing(True)
        self._profile.setMinimumHeight(120)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self._profile, 1)
        layout.addWidget(self._caption)
        self.use(None)

    def use(self, slicer: Slicer | None) -> None:
        self.background.cancel()
        self._slicer, self._line = slicer, b""
        self.tool.clear()
        self._canvas.unsetMapTool(self.tool)
        self.draw.setEnabled(slicer is not None and len(slicer.axes) > 2)
        self.hide()

    def follow(self, at: dict[str, float]) -> None:
        self._at = at
        if self._slicer is not None and self._line:
            work = functools.partial(self._slicer.profile_at, at, self._line)
            self.background.request(work, self._show)

    def from_model(self) -> QgsCoordinateTransform:
        """From the model's CRS to the map's."""
        crs = self._slicer.table.crs if self._slicer else QgsCoordinateReferenceSystem()
        to_map = self._canvas.mapSettings().destinationCrs()
        return QgsCoordinateTransform(crs, to_map, QgsProject.instance())

    def shut_down(self) -> None:
        self.background.shut_down()
        self.tool.remove()
        self._replace_layer(None)

    def _choose_tool(self, is_chosen: bool) -> None:
        (self._canvas.setMapTool if is_chosen else self._canvas.unsetMapTool)(self.tool)

    def _use_line(self, drawn: QgsGeometry) -> None:
        line, forward = QgsGeometry(drawn), self.from_model()
        try:
            back = forward.destinationCrs(), forward.sourceCrs(), QgsProject.instance()
            line.transform(QgsCoordinateTransform(*back))
        except QgsCsException as error:
            self.failed.emit(str(error))
            return
        self._line = line.asWkb().data()
        self.follow(self._at)

    def _show(self, content: Layer) -> None:
        layer = memory_layer("section", replace(content, crs=QgsCoordinateReferenceSystem()))
        style_solids(layer)
        self.show()
        self._replace_layer(layer)
        self._profile.setExtent(layer.extent().scaled(1.1))
        self._profile.refresh()
        self._caption.setText(tr("Features on the line: {:,}").format(len(content.features)))

    def _replace_layer(self, layer: QgsVectorLayer | None) -> None:
        self._profile.stopRendering()
        self._profile.setLayers([] if layer is None else [layer])
        self.layer = layer
