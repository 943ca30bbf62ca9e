"""Made-up airspace above the sample town, and a drone's flight through it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

from qgis.core import QgsVectorLayer
from qgis.PyQt.QtCore import QDateTime

from .. import compat
from .layers import Corner, layer_of, place_text, ring_text


def airspace_layer() -> QgsVectorLayer:
    """Polygons with a `name`, and a `floor` and `ceiling` in metres."""
    turns = [2 * math.pi * step / 48 for step in range(48)]
    circle = [(300 + 150 * math.cos(turn), 150 * math.sin(turn)) for turn in turns]
    volumes: list[tuple[Sequence[Corner], list[Any]]] = [
        (circle, ["Heliport", 0.0, 90.0]),
        ([(400, -80), (900, -160), (900, 160), (400, 80)], ["Approach", 60.0, 150.0]),
        ([(0, -200), (120, -200), (120, 200), (0, 200)], ["Corridor", 100.0, 200.0]),
    ]
    rows = [(f"POLYGON({ring_text(ring)})", attributes) for ring, attributes in volumes]
    return layer_of("Sample airspace", "Polygon", "name:string floor:double ceiling:double", rows)


def flight_layer() -> QgsVectorLayer:
    """A point each 5 s, with its height as Z. It passes under the corridor, and climbs."""
    start, rows = QDateTime.fromString("2024-06-01T10:00:00Z", compat.ISO_DATE), []
    for second in range(0, 111, 5):
        place = (10.0 * second - 100, 60 * math.sin(second / 18), 30.0 + 1.2 * second)
        rows.append((f"POINT Z({place_text(place)})", ["Survey 1", start.addSecs(second)]))
    return layer_of("Sample flight", "PointZ", "flight:string time:datetime", rows)
