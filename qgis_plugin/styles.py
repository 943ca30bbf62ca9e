"""Styles for the layers that ndgis makes."""

from __future__ import annotations

import zlib

from qgis.core import (
    QgsCategorizedSymbolRenderer,
    QgsExpression,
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
_KIND_COLOURS = {"gap": "#0072b2", "overlap": "#d55e00", "doubtful gap": "#e69f00"}
_OTHER_COLOURS = ("#cc79a7", "#009e73", "#e69f00", "#7b3294", "#56b4e9", "#b2182b")


def style_solids(layer: QgsVectorLayer) -> None:
    """A plain fill and, where the layer has Z and QGIS has its 3D view, a 3D renderer."""
    if layer.geometryType() != compat.POLYGON_GEOMETRY:
        return
    fill = QgsFillSymbol.createSimple({"color": _BRICK, "outline_color": "#3c322d"})
    layer.setRenderer(QgsSingleSymbolRenderer(fill))
    if QgsWkbTypes.hasZ(layer.wkbType()) and (renderer := compat.solid_renderer(QColor(_BRICK))):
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


def play_over_time(layer: QgsVectorLayer, ends: tuple[str, str], are_years: bool) -> None:
    """Sets the temporal properties from the fields that hold the start and the end."""
    properties = layer.temporalProperties()
    if are_years:
        start, end = (
            f"with_variable('year', max(1, min(9999, coalesce({field}, {open_end}))), "
            "make_datetime(floor(@year), 1, 1, 0, 0, 0) "
            "+ make_interval(days:=365 * (@year - floor(@year))))"
            for field, open_end in zip(map(QgsExpression.quotedColumnRef, ends), (1, 9999))
        )
        properties.setMode(compat.TIMES_FROM_EXPRESSIONS)
        properties.setStartExpression(start)
        properties.setEndExpression(end)
    else:
        properties.setMode(compat.TIMES_FROM_FIELDS)
        properties.setStartField(ends[0])
        properties.setEndField(ends[1])
    properties.setIsActive(True)
