"""Styles for the layers that ndgis makes."""

from __future__ import annotations

import zlib

from qgis.core import (
    QgsCategorizedSymbolRenderer,
    QgsFillSymbol,
    QgsRendererCategory,
    QgsSingleSymbolRenderer,
    QgsSymbol,
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.PyQt.QtGui import QColor

from . import compat

_BRICK = "#d6966e"
# None is like that of solids, which often lie under a model.
MODEL_COLOURS = ("#4f93ce", "#5cb87a", "#a879c4", "#e3c33f", "#48bfc0")
_KIND_COLOURS = {"gap": "#0072b2", "overlap": "#d55e00", "doubtful gap": "#e69f00"}
_OTHER_COLOURS = ("#cc79a7", "#009e73", "#e69f00", "#7b3294", "#56b4e9", "#b2182b")


def style_solids(layer: QgsVectorLayer, colour: str = _BRICK) -> None:
    """A plain fill and, where the layer has Z and QGIS has its 3D view, a 3D renderer."""
    if layer.geometryType() != compat.POLYGON_GEOMETRY:
        return
    fill = QgsFillSymbol.createSimple({"color": colour, "outline_color": "#3c322d"})
    layer.setRenderer(QgsSingleSymbolRenderer(fill))
    if QgsWkbTypes.hasZ(layer.wkbType()) and (renderer := compat.solid_renderer(QColor(colour))):
        layer.setRenderer3D(renderer)


def style_by_kind(layer: QgsVectorLayer, field: str) -> None:
    """A colour for each value, and an outline wide enough to show a sliver."""
    categories = []
    for kind in sorted(layer.uniqueValues(layer.fields().lookupField(field)), key=str):
        other = _OTHER_COLOURS[zlib.crc32(str(kind).encode()) % len(_OTHER_COLOURS)]
        colour = _KIND_COLOURS.get(str(kind), other)
        if layer.geometryType() == compat.POLYGON_GEOMETRY:
            properties = {"color": colour, "outline_color": colour, "outline_width": "0.5"}
            if kind == "invalid polygon":
                # It is a whole feature, and would hide the slivers around it.
                properties["style"] = "no"
            symbol = QgsFillSymbol.createSimple(properties)
        else:
            symbol = QgsSymbol.defaultSymbol(layer.geometryType())
            if symbol is None:
                return
            symbol.setColor(QColor(colour))
        categories.append(QgsRendererCategory(kind, symbol, str(kind)))
    layer.setRenderer(QgsCategorizedSymbolRenderer(field, categories))


def copy_style(source: QgsVectorLayer, target: QgsVectorLayer) -> None:
    """Its symbols and labels, in 2D and 3D."""
    if source.renderer() is not None:
        target.setRenderer(source.renderer().clone())
    if source.renderer3D() is not None and QgsWkbTypes.hasZ(target.wkbType()):
        target.setRenderer3D(source.renderer3D().clone())
    if source.labeling() is not None:
        target.setLabeling(source.labeling().clone())
        target.setLabelsEnabled(source.labelsEnabled())
