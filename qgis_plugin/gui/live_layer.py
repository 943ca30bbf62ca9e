"""The map layer that follows the sliders."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsMemoryProviderUtils, QgsProject, QgsVectorLayer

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
    """Known by its id, since the user may remove it at any time."""

    def __init__(self) -> None:
        self._id = ""

    def get(self) -> Any:
        return QgsProject.instance().mapLayer(self._id)

    def show(self, name: str, content: Layer) -> None:
        layer = self.get()
        if layer is not None and layer.wkbType() == content.wkb_type:
            layer.dataProvider().truncate()
            layer.dataProvider().addFeatures(content.features)
            layer.updateExtents()
            layer.triggerRepaint()
            return
        created = self._add(name, content, layer)
        created.setReadOnly(True)
        # It can be made again from the model, so closing QGIS need not warn of losing it.
        created.setCustomProperty("skipMemoryLayersCheck", 1)
        self.remove()
        self._id = created.id()

    def keep(self, name: str, content: Layer) -> None:
        self._add(name, content, self.get())

    def remove(self) -> None:
        if self.get() is not None:
            QgsProject.instance().removeMapLayer(self._id)

    def _add(self, name: str, content: Layer, styled_like: Any) -> QgsVectorLayer:
        layer = memory_layer(name, content)
        style_solids(layer)
        if styled_like is not None and styled_like.geometryType() == layer.geometryType():
            layer.setRenderer(styled_like.renderer().clone())
        return QgsProject.instance().addMapLayer(layer)
