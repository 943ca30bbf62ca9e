"""Draws solids or polygons as seen from the south-west, without needing a 3D view."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import NamedTuple

from qgis.core import QgsGeometry
from qgis.PyQt.QtCore import QPointF, QRectF
from qgis.PyQt.QtGui import QColor, QImage, QPainter, QPainterPath, QPen, QPolygonF, QTransform

Colour = tuple[int, int, int]
_Ring = list[tuple[float, float, float]]

BRICK = (214, 150, 110)


class Facet(NamedTuple):
    order: tuple[float, bool, float]
    outline: QPainterPath
    colour: QColor


def _normal(ring: _Ring) -> list[float]:
    edges = list(zip(ring, ring[1:]))
    pairs = ((1, 2), (2, 0), (0, 1))
    normal = [sum((a[i] - b[i]) * (a[j] + b[j]) for a, b in edges) for i, j in pairs]
    length = math.hypot(*normal) or 1.0
    return [component / length for component in normal]


def facets_of(shapes: Iterable[tuple[QgsGeometry, Colour]], z_scale: float = 1.0) -> list[Facet]:
    """The faces that look at the viewer, the farthest first. Polygons are seen from above."""
    facets = []
    for geometry, colour in shapes:
        centre = geometry.boundingBox().center()
        for face in geometry.constParts():
            curves = [face.exteriorRing(), *map(face.interiorRing, range(face.numInteriorRings()))]
            rings = [[(p.x(), p.y(), p.z() * z_scale) for p in c.points()] for c in curves]
            is_solid = face.is3D()
            east, north, up = _normal(rings[0]) if is_solid else (0.0, 0.0, 1.0)
            if up - east - north <= 0:
                continue
            outline = QPainterPath()
            for ring in rings:
                seen = [
                    QPointF(0.707 * (x - y), -0.41 * (x + y) - 0.82 * z)
                    if is_solid
                    else QPointF(x, -y)
                    for x, y, z in ring
                ]
                outline.addPolygon(QPolygonF(seen))
            light = 0.72 + 0.38 * up - 0.14 * north
            depth = sum(x + y for x, y, _ in rings[0]) / len(rings[0])
            shade = QColor(*(min(255, max(0, int(part * light))) for part in colour))
            facets.append(Facet((-centre.x() - centre.y(), up > 0.5, -depth), outline, shade))
    return sorted(facets, key=lambda facet: facet.order)


def extent_of(facets: Iterable[Facet]) -> QRectF:
    extent = QRectF()
    for facet in facets:
        extent |= facet.outline.boundingRect()
    return extent


def draw(facets: Iterable[Facet], extent: QRectF, width: int, height: int) -> QImage:
    image = QImage(width, height, QImage.Format.Format_RGB32)
    image.fill(QColor("white"))
    if extent.isEmpty():
        return image
    scale = 0.94 * min(width / extent.width(), height / extent.height())
    view = QTransform().translate(width / 2, height / 2).scale(scale, scale)
    view.translate(-extent.center().x(), -extent.center().y())
    painter = QPainter(image)
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setPen(QPen(QColor(60, 50, 45), 0.5))
    for facet in facets:
        painter.setBrush(facet.colour)
        painter.drawPath(view.map(facet.outline))
    painter.end()
    return image
