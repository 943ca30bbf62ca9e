"""Draws a section against scales of distance and height, on the screen or into a file."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

from qgis.core import (
    QgsExpression,
    QgsExpressionContext,
    QgsExpressionContextUtils,
    QgsFeature,
    QgsGeometry,
    QgsMapToPixel,
    QgsRectangle,
    QgsRenderContext,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QPointF, QRect, QRectF, QSize, Qt
from qgis.PyQt.QtGui import QColor, QImage, QPainter, QPen, QTransform
from qgis.PyQt.QtSvg import QSvgGenerator

from .. import compat
from ..algorithms.support.axes.values import show_coordinate, to_coordinate
from ..binding import Axis
from ..resources import tr
from .forms.boxes import label_of

_PAGE = QSize(1000, 500)
_DPI = 96
# How many pixels of a PNG there are to one of the page.
_PNG_DETAIL = 2
_INK, _GRID = QColor("#333333"), QColor("#e0e0e0")


def ticks(low: float, high: float, most: int, unit: str = "") -> list[tuple[float, str]]:
    """Round values from `low` to `high`, with their labels."""
    if unit in ("date", "datetime"):
        year = to_coordinate(1971.0, unit)
        if high - low > 3 * year:
            years = ticks(1970 + low / year, 1970 + high / year, most, "year")
            marks = ((to_coordinate(one, unit), label) for one, label in years if abs(one) < 9999)
            return [mark for mark in marks if low <= mark[0] <= high]
    least = (high - low) / max(most, 1)
    power = 10.0 ** math.floor(math.log10(least))
    step = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= least)
    if unit == "date" or (unit == "year" and high - low > 2):
        step = max(step, 1.0)
    values = (count * step for count in range(math.ceil(low / step), math.floor(high / step) + 1))
    return [(value, show_coordinate(value, unit)) for value in values]


@dataclass
class Profile:
    """`features` have the distance along the line as X, and the axis `up` as Y."""

    features: list[QgsFeature]
    layer: QgsVectorLayer
    length_unit: str
    up: Axis
    title: str

    def shown(self) -> list[QgsFeature]:
        """Those that the layer's filter lets through."""
        subset, context = QgsExpression(self.layer.subsetString() or "true"), self._context()
        return [one for one in self.features if self._passes(subset, context, one)]

    def _passes(self, test: QgsExpression, context: Any, feature: QgsFeature) -> bool:
        context.setFeature(self._on_map(feature) if test.needsGeometry() else feature)
        verdict = test.evaluate(context)
        return not compat.is_null(verdict) and bool(verdict)

    def _on_map(self, feature: QgsFeature) -> QgsFeature:
        """For a style or filter that goes by the shape."""
        return self.layer.getFeature(feature.id() + 1)

    def _context(self) -> QgsExpressionContext:
        return QgsExpressionContext(QgsExpressionContextUtils.globalProjectLayerScopes(self.layer))

    def paint(self, painter: QPainter, size: QSize) -> None:
        painter.fillRect(QRect(0, 0, size.width(), size.height()), QColor("white"))
        features = self.shown()
        if not features:
            return
        area = features[0].geometry().boundingBox()
        for feature in features:
            area.combineExtentWith(feature.geometry().boundingBox())
        right, bottom = area.xMaximum() * 1.02 or 1.0, area.yMinimum()
        top = bottom + (area.height() * 1.05 or 1.0)
        # An open end is drawn a little beyond the data. It runs off the plot instead.
        if self.up.max is not None and area.yMaximum() > self.up.max + area.height() * 1e-6:
            top = (self.up.max + area.yMaximum()) / 2
        if self.up.min is not None and bottom < self.up.min - area.height() * 1e-6:
            bottom = (self.up.min + bottom) / 2
        metrics = painter.fontMetrics()
        line = metrics.height()
        heights = ticks(bottom, top, (size.height() - 4 * line) // (2 * line), self.up.unit)
        left = max([metrics.horizontalAdvance(label) for _, label in heights] + [0]) + line
        frame = QRectF(left, 1.5 * line, size.width() - left - line, size.height() - 4.2 * line)
        if frame.width() < 1 or frame.height() < 1:
            return
        x_scale, y_scale = frame.width() / right, frame.height() / (top - bottom)
        place = QTransform(x_scale, 0, 0, -y_scale, left, frame.bottom() + bottom * y_scale)

        def write(x: float, y: float, text: str, shift: float = 0.0) -> None:
            painter.setPen(_INK)
            painter.drawText(QPointF(x - shift * metrics.horizontalAdvance(text), y), text)

        for value, label in heights:
            y = place.map(QPointF(0, value)).y()
            painter.setPen(_GRID)
            painter.drawLine(QPointF(left - 3, y), QPointF(frame.right(), y))
            write(left - 6, y + line / 3, label, 1)
        for value, label in ticks(0, right, int(frame.width()) // (4 * line)):
            x = left + value * x_scale
            painter.setPen(_GRID)
            painter.drawLine(QPointF(x, frame.top()), QPointF(x, frame.bottom() + 3))
            write(x, frame.bottom() + 1.1 * line, label, 0.5)
        distance = tr("distance") + (f" ({self.length_unit})" if self.length_unit else "")
        if self.up.unit == self.length_unit:
            distance += tr(", heights \u00d7 {:.2g}").format(y_scale / x_scale)
        write(frame.center().x(), frame.bottom() + 2.3 * line, distance, 0.5)
        write(4, line, label_of(self.up))
        write(frame.right(), line, self.title, 1)
        painter.drawLine(frame.topLeft(), frame.bottomLeft())
        painter.drawLine(frame.bottomLeft(), frame.bottomRight())
        painter.setClipRect(frame.adjusted(-1, 0, 1, 1))
        self._paint_features(painter, features, place, size)

    def _paint_features(
        self, painter: QPainter, features: list[QgsFeature], place: QTransform, size: QSize
    ) -> None:
        if self.layer.renderer() is None:
            return
        renderer, context = self.layer.renderer().clone(), QgsRenderContext.fromQPainter(painter)
        width, height = size.width(), size.height()
        context.setMapToPixel(QgsMapToPixel(1, width / 2, -height / 2, width, height, 0))
        context.setExtent(QgsRectangle(0, -height, width, 0))
        context.setExpressionContext(self._context())
        compat.prefer_vectors(context)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        renderer.startRender(context, self.layer.fields())
        for feature in features:
            judged = self._on_map(feature) if renderer.filterNeedsGeometry() else feature
            context.expressionContext().setFeature(judged)
            for symbol in renderer.symbolsForFeature(judged, context):
                drawn, shape = QgsFeature(feature), QgsGeometry(feature.geometry())
                if shape.type() == self.layer.geometryType():
                    shape.transform(place * QTransform.fromScale(1, -1))
                    drawn.setGeometry(shape)
                    symbol.renderFeature(drawn, context)
                else:
                    shape.transform(place)
                    painter.setPen(QPen(symbol.color(), 2))
                    painter.setBrush(Qt.BrushStyle.NoBrush)
                    shape.draw(painter)
        renderer.stopRender(context)

    def save(self, path: str) -> bool:
        """As SVG if the name says so, and otherwise as PNG. Tells whether that worked."""
        painter = QPainter()
        if path.lower().endswith(".svg"):
            device = QSvgGenerator()
            device.setFileName(path)
            device.setSize(_PAGE)
            device.setResolution(_DPI)
            device.setViewBox(QRect(0, 0, _PAGE.width(), _PAGE.height()))
        else:
            device = QImage(_PAGE * _PNG_DETAIL, QImage.Format.Format_RGB32)
            device.setDevicePixelRatio(_PNG_DETAIL)
        if not painter.begin(device):
            return False
        self.paint(painter, _PAGE)
        painter.end()
        return not isinstance(device, QImage) or bool(device.save(path, "PNG"))
