"""Features in memory, as a QGIS layer."""

from __future__ import annotations

from qgis.core import QgsMemoryProviderUtils, QgsVectorLayer

from ..georeference.crs import assign_for_good, intact
from .fields import as_fields
from .layers import Layer


def memory_layer(name: str, content: Layer) -> QgsVectorLayer:
    fields, crs = as_fields(content.fields), intact(content.crs)
    layer = QgsMemoryProviderUtils.createMemoryLayer(name, fields, content.wkb_type, crs)
    assign_for_good(layer, crs)
    layer.dataProvider().addFeatures(content.features)
    layer.updateExtents()
    return layer
