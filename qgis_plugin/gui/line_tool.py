"""Drawing a line on the map."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsGeometry, QgsPointXY
from qgis.gui import QgsMapCanvas, QgsMapTool, QgsRubberBand
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor

from .. import compat


class LineTool(QgsMapTool):
    """Left clicks add points, and a right click ends the line."""

    drawn = pyqtSignal(QgsGeometry)

    def __init__(self, canvas: QgsMapCanvas) -> None:
        super().__init__(canvas)
        self._points: list[QgsPointXY] = []
        self._band = QgsRubberBand(canvas, compat.LINE_GEOMETRY)
        self._band.setColor(QColor(200, 30, 30))
        self._band.setWidth(2)

    def canvasMoveEvent(self, event: Any) -> None:
        if self._points:
            self._show([*self._points, event.mapPoint()])

    def canvasReleaseEvent(self, event: Any) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            self._points.append(event.mapPoint())
            return
        points, self._points = self._points, []
        self._show(points)
        if len(points) > 1:
            self.drawn.emit(QgsGeometry.fromPolylineXY(points))

    def clear(self) -> None:
        self._points = []
        self._band.reset(compat.LINE_GEOMETRY)

    def remove(self) -> None:
        self.canvas().unsetMapTool(self)
        self.canvas().scene().removeItem(self._band)

    def _show(self, points: list[QgsPointXY]) -> None:
        self._band.setToGeometry(QgsGeometry.fromPolylineXY(points), None)
