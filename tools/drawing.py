"""Draws maps and solids side by side, as small PNGs for the manual. Qt must be running."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from qgis.PyQt.QtCore import QPointF, QRectF, Qt
from qgis.PyQt.QtGui import QColor, QFont, QImage, QPainter, QPainterPath, QPen, QPolygonF

INK = "#3c322d"
_CAPTION = 34
# Panels are drawn this many times as large, and then shrunk, which smooths them.
_FINE = 2
_PALETTE = 128
_SUN = np.array([0.15, -0.6, 0.78])


def _pixels(image: QImage) -> Any:
    """A view of a 32-bit image, as rows of 0xAARRGGBB."""
    bits = image.bits()
    bits.setsize(image.sizeInBytes())
    return np.frombuffer(bits, np.uint32).reshape(image.height(), image.width())


def _rings(shape: Any) -> list[Any]:
    rings = shapely.get_rings(shapely.get_parts(shape))
    return [shapely.get_coordinates(ring, include_z=True) for ring in rings]


def _path(lines: Iterable[Any]) -> QPainterPath:
    path = QPainterPath()
    for line in lines:
        path.addPolygon(QPolygonF([QPointF(x, y) for x, y, *_ in line]))
    return path


class Panel:
    """A parallel view that fits `extent`: from above, or from `height` degrees over the horizon."""

    def __init__(
        self,
        caption: str,
        size: tuple[int, int],
        extent: Any,
        height: float = 90,
        turn: float = 0,
        z_scale: float = 1,
    ) -> None:
        self.caption = caption
        self.image = QImage(_FINE * size[0], _FINE * size[1], QImage.Format.Format_RGB32)
        self.image.fill(QColor("white"))
        self._depths = np.full((self.image.height(), self.image.width()), -np.inf)
        up, around = math.radians(height), math.radians(turn)
        right = np.array([math.cos(around), math.sin(around), 0])
        near = np.array([right[1] * math.cos(up), -right[0] * math.cos(up), math.sin(up)])
        self._axes = np.array([right, np.cross(right, near), near]) * [1, 1, z_scale]
        seen = np.nan_to_num(shapely.get_coordinates(extent, include_z=True)) @ self._axes.T
        self._middle = (seen.min(axis=0) + seen.max(axis=0)) / 2
        self._scale = 0.94 * _FINE * (size / np.ptp(seen, axis=0)[:2]).min()

    def _seen(self, points: Any) -> Any:
        """Column, row and nearness."""
        centre = [self.image.width() / 2, self.image.height() / 2, 0]
        return (np.nan_to_num(points) @ self._axes.T - self._middle) * self._scale + centre

    def _paint(self, path: QPainterPath, fill: str | None, line: str | None, width: float) -> None:
        painter = QPainter(self.image)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, line is not None)
        if fill:
            painter.fillPath(path, QColor(fill))
        if line:
            painter.strokePath(path, QPen(QColor(line), _FINE * width))
        painter.end()

    def areas(
        self, shapes: Iterable[Any], fill: str | None, line: str | None = INK, width: float = 0.7
    ) -> None:
        """Over all that is there. Colours are #rrggbb or #aarrggbb."""
        for shape in shapes:
            self._paint(_path(map(self._seen, _rings(shape))), fill, line, width)

    def lines(self, shapes: Any, colour: str, width: float) -> None:
        parts = (shapely.get_coordinates(one, include_z=True) for one in shapely.get_parts(shapes))
        self._paint(_path(map(self._seen, parts)), None, colour, width)

    def dots(self, shapes: Any, colour: str) -> None:
        path = QPainterPath()
        for x, y, _ in self._seen(shapely.get_coordinates(shapes, include_z=True)):
            path.addEllipse(QPointF(x, y), 2.5 * _FINE, 2.5 * _FINE)
        self._paint(path, colour, colour, 0.5)

    def label(self, place: Sequence[float], text: str) -> None:
        x, y, _ = self._seen(np.array([*place, 0][:3]))
        painter = QPainter(self.image)
        painter.setFont(_font(13 * _FINE))
        painter.drawText(QRectF(x - 400, y - 50, 800, 100), Qt.AlignmentFlag.AlignCenter, text)
        painter.end()

    def solids(self, shapes: Iterable[Any], colour: str) -> None:
        """With a depth buffer. The back of a face is dark. Of two in one plane, the later shows."""
        for face in shapely.get_parts(list(shapes)):
            rings = _rings(face)
            normal = _normal(rings[0])
            seen = [self._seen(ring) for ring in rings]
            slope = _normal(seen[0])
            if abs(slope[2]) < 0.01:
                continue
            light = 0.8 + 0.28 * normal @ _SUN if slope[2] < 0 else 0.35
            shade = QColor(*(min(255, int(light * part)) for part in QColor(colour).getRgb()[:3]))
            self._face(seen, slope, shade)

    def _face(self, rings: list[Any], normal: Any, fill: QColor) -> None:
        left, top = np.maximum(rings[0].min(axis=0)[:2].astype(int) - 2, 0)
        right, bottom = rings[0].max(axis=0)[:2].astype(int) + 3
        window = np.s_[top:bottom, left:right]
        depths = self._depths[window]
        patch = QImage(depths.shape[1], depths.shape[0], QImage.Format.Format_ARGB32)
        patch.fill(0)
        painter = QPainter(patch)
        painter.setPen(QPen(QColor(INK), 0.6 * _FINE))
        painter.setBrush(fill)
        painter.drawPath(_path(ring - [left, top, 0] for ring in rings))
        painter.end()
        rows, columns = np.indices(depths.shape)
        x, y, z = rings[0][0] - [left + 0.5, top + 0.5, 0]
        own = z - (normal[0] * (columns - x) + normal[1] * (rows - y)) / normal[2]
        colours = _pixels(patch)
        shows = (colours != 0) & (own > depths - 1)
        depths[shows] = own[shows]
        _pixels(self.image)[window][shows] = colours[shows]

    def inset(self, other: Panel) -> None:
        """Puts another panel in the lower right corner."""
        frame = other.image.rect()
        frame.moveBottomRight(self.image.rect().adjusted(0, 0, -6, -6).bottomRight())
        painter = QPainter(self.image)
        painter.drawImage(frame, other.image)
        painter.setPen(QPen(QColor("black"), 1.5 * _FINE))
        painter.drawRect(frame)
        painter.end()


def _normal(ring: Any) -> Any:
    """By Newell's method."""
    offsets = ring - ring[0]
    normal = np.cross(offsets[:-1], offsets[1:]).sum(axis=0)
    return normal / (np.linalg.norm(normal) or 1)


def _font(pixels: int) -> QFont:
    font = QFont("DejaVu Sans")
    font.setPixelSize(pixels)
    return font


def _palette(image: QImage) -> list[int]:
    """The commonest colour, and then again and again the one that is worst served."""
    colours, counts = np.unique(_pixels(image), return_counts=True)
    parts = colours.view(np.uint8).reshape(-1, 4).astype(float)
    errors, chosen = np.full(len(colours), 1e6), []
    for _ in range(_PALETTE):
        worst = (errors * counts).argmax()
        chosen.append(int(colours[worst]))
        errors = np.minimum(errors, ((parts - parts[worst]) ** 2).sum(axis=1))
    return chosen


def save(path: Path, panels: Sequence[Panel]) -> None:
    widths = [panel.image.width() // _FINE for panel in panels]
    height = panels[0].image.height() // _FINE + _CAPTION
    image = QImage(sum(widths), height, QImage.Format.Format_RGB32)
    image.fill(QColor("white"))
    painter = QPainter(image)
    painter.setFont(_font(17))
    for panel, width in zip(panels, widths):
        shrunk = panel.image.scaledToWidth(width, Qt.TransformationMode.SmoothTransformation)
        painter.drawImage(0, _CAPTION, shrunk)
        painter.drawText(14, 24, panel.caption)
        painter.translate(width, 0)
    painter.end()
    if not image.convertToFormat(QImage.Format.Format_Indexed8, _palette(image)).save(str(path)):
        raise OSError(f"cannot write {path}")
