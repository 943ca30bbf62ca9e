"""Draws the manual's picture of a sweep, from generated shapes.

usage: python -m tools.sweep_picture docs/images/sweep.png
"""

from __future__ import annotations

import os
import sys
from typing import Any

import numpy as np
import shapely
from qgis.PyQt.QtCore import QPointF, QRectF, Qt
from qgis.PyQt.QtGui import QColor, QGuiApplication, QImage, QPainter, QPainterPath, QPolygonF

from tools.package import built_library

_PANEL, _CAPTION = 200, 24
_COLOURS = ("#e9a23b", "#6fa8c9", "#8fbf7f")


def _blob(x: float, y: float, radius: float, seed: int) -> Any:
    rng, angles = np.random.default_rng(seed), np.linspace(0, 2 * np.pi, 120, endpoint=False)
    waves = sum(np.sin(k * angles + rng.uniform(0, 7)) * 0.3 / k for k in range(2, 9))
    radii = radius * (1 + waves)
    return shapely.Polygon(np.c_[x + radii * np.cos(angles), y + radii * np.sin(angles)])


def _levels() -> list[list[Any]]:
    """One area spreads into another and over the sea. One island sinks, and one rises."""
    levels = []
    for first, second, island in [
        (_blob(65, 120, 24, 1), _blob(118, 115, 46, 2), _blob(45, 40, 18, 3)),
        (_blob(72, 118, 52, 4), _blob(128, 112, 48, 5), _blob(160, 32, 18, 6)),
    ]:
        levels.append([first, second - first, island])
    return levels


def draw(path: str) -> None:
    os.environ.setdefault("NDGIS_LIBRARY", str(built_library()))
    from qgis_plugin import binding

    lower, upper = _levels()
    features = binding.Geometries.from_wkb(list(shapely.to_wkb(lower + upper)))
    model, _ = binding.link_levels(features, [(0, 3), (1, 3)], [1, 2, 3] * 2, binding.Scheme.SWEEP)
    image = QImage(5 * _PANEL, _PANEL + _CAPTION, QImage.Format.Format_RGB32)
    image.fill(QColor("white"))
    painter = QPainter(image)
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    for level in (0, 0.25, 0.5, 0.75, 1):
        cut = binding.slice_model(model, {"scale": level})
        shapes = shapely.from_wkb(binding.to_layer(cut).geometries())
        for source, shape in zip(cut.sources(), shapes):
            outline = QPainterPath()
            for ring in shapely.get_rings(shapely.get_parts(shape)):
                outline.addPolygon(QPolygonF([QPointF(x, y) for x, y in ring.coords]))
            painter.setBrush(QColor(_COLOURS[source % 3]))
            painter.drawPath(outline)
        caption = QRectF(0, _PANEL - _CAPTION / 2, _PANEL, _CAPTION)
        painter.drawText(caption, Qt.AlignmentFlag.AlignCenter, f"scale={level}")
        painter.translate(_PANEL, 0)
    painter.end()
    image.save(path)


if __name__ == "__main__":
    application = QGuiApplication(["picture", "-platform", "offscreen"])
    draw(sys.argv[1])
