"""A small map of one layer around a finding."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFillSymbol,
    QgsGeometry,
    QgsMapLayerStyle,
    QgsSingleSymbolRenderer,
    QgsVectorLayer,
)
from qgis.gui import QgsMapCanvas, QgsMapLayerComboBox, QgsRubberBand
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtWidgets import QGridLayout, QLabel, QWidget

from ... import compat


def _see_through() -> str:
    """A style in which gaps are white and overlaps dark, whatever the layer's own is."""
    layer, style = QgsVectorLayer("Polygon?crs=EPSG:4326", "", "memory"), QgsMapLayerStyle()
    fill = {"color": "70,130,180,110", "outline_color": "#203040", "outline_width": "0.2"}
    layer.setRenderer(QgsSingleSymbolRenderer(QgsFillSymbol.createSimple(fill)))
    style.readFromLayer(layer)
    return str(style.xmlData())


class Inset(QWidget):
    """It shows the same place as the main map."""

    def __init__(self, title: str, main: QgsMapCanvas) -> None:
        super().__init__()
        self._main = main
        self.layers = QgsMapLayerComboBox()
        self.layers.setFilters(compat.VECTOR_LAYERS)
        self.layers.setAllowEmptyLayer(True)
        self.layers.setLayer(None)
        self.layers.setSizeAdjustPolicy(
            self.layers.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon
        )
        self.map = QgsMapCanvas()
        self.map.enableAntiAliasing(True)
        self.map.setMinimumSize(120, 120)
        self.map.setEnabled(False)
        self._band = QgsRubberBand(self.map, compat.POLYGON_GEOMETRY)
        self._band.setStrokeColor(QColor("#d55e00"))
        self._band.setFillColor(QColor(0, 0, 0, 0))
        self._band.setLineStyle(Qt.PenStyle.DotLine)
        layout = QGridLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(QLabel(title), 0, 0)
        layout.addWidget(self.layers, 0, 1)
        layout.addWidget(self.map, 1, 0, 1, 2)
        layout.setColumnStretch(1, 1)
        self.layers.layerChanged.connect(self._use)
        main.extentsChanged.connect(self._follow_map)

    def mark(self, shape: QgsGeometry, crs: QgsCoordinateReferenceSystem) -> None:
        self._follow_map()
        self._band.setToGeometry(shape, crs)

    def shut_down(self) -> None:
        self._main.extentsChanged.disconnect(self._follow_map)
        self.layers.layerChanged.disconnect(self._use)
        self.map.stopRendering()
        self.map.setLayers([])
        self.map.scene().removeItem(self._band)

    def showEvent(self, _event: Any) -> None:
        self._use(self.layers.currentLayer())

    def hideEvent(self, _event: Any) -> None:
        self.map.setLayers([])

    def _use(self, layer: Any) -> None:
        is_shown = layer is not None and self.isVisible()
        has_fill = is_shown and layer.geometryType() == compat.POLYGON_GEOMETRY
        self.map.setLayerStyleOverrides({layer.id(): _see_through()} if has_fill else {})
        self.map.setLayers([layer] if is_shown else [])
        self._follow_map()

    def _follow_map(self) -> None:
        if self.isVisible():
            self.map.setDestinationCrs(self._main.mapSettings().destinationCrs())
            self.map.setExtent(self._main.extent())
            self.map.refresh()
