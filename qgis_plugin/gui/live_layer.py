"""The map layer that follows the sliders."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsDataProvider, QgsMemoryProviderUtils, QgsProject, QgsVectorLayer
from qgis.PyQt import sip

from ..algorithms.support.crs import intact
from ..algorithms.support.fields import as_fields
from ..algorithms.support.layers import Layer
from ..styles import style_solids


def memory_layer(name: str, content: Layer) -> QgsVectorLayer:
    fields = as_fields(content.fields)
    crs = intact(content.crs)
    layer = QgsMemoryProviderUtils.createMemoryLayer(name, fields, content.wkb_type, crs)
    layer.setCrs(crs)
    layer.dataProvider().addFeatures(content.features)
    layer.updateExtents()
    return layer


class LiveLayer:
    """Known by its id, since the user may remove it at any time.

    It stays one layer whatever it shows. A 3D view holds on to a layer for a moment after that has
    left the project, and crashes if it is deleted meanwhile.
    """

    def __init__(self) -> None:
        self._id = ""

    def get(self) -> Any:
        return QgsProject.instance().mapLayer(self._id)

    def show(self, name: str, content: Layer) -> None:
        layer = self.get()
        if layer is None:
            layer = self._add(name, content, None)
            layer.setReadOnly(True)
            # It can be made again from the model, so closing QGIS need not warn of losing it.
            layer.setCustomProperty("skipMemoryLayersCheck", 1)
            self._id = layer.id()
            return
        if layer.wkbType() != content.wkb_type:
            _change_type(layer, content)
        layer.dataProvider().truncate()
        layer.dataProvider().addFeatures(content.features)
        layer.updateExtents()
        layer.triggerRepaint()
        layer.trigger3DUpdate()

    def keep(self, name: str, content: Layer) -> None:
        self._add(name, content, self.get())

    def remove(self) -> None:
        if (layer := self.get()) is not None:
            layer.dataProvider().truncate()
            # The empty layer is never deleted.
            sip.transferto(QgsProject.instance().takeMapLayer(layer), None)

    def _add(self, name: str, content: Layer, styled_like: Any) -> QgsVectorLayer:
        layer = memory_layer(name, content)
        style_solids(layer)
        if styled_like is not None and styled_like.geometryType() == layer.geometryType():
            layer.setRenderer(styled_like.renderer().clone())
        return QgsProject.instance().addMapLayer(layer)


def _change_type(layer: QgsVectorLayer, content: Layer) -> None:
    """Keeps the style, unless it was for another kind of geometry."""
    blank = memory_layer("", content.holding([]))
    style = layer.renderer().clone() if layer.geometryType() == blank.geometryType() else None
    layer.setRenderer3D(None)
    layer.setDataSource(blank.source(), layer.name(), "memory", QgsDataProvider.ProviderOptions())
    layer.setCrs(blank.crs())
    style_solids(layer)
    if style is not None:
        layer.setRenderer(style)
