"""Layers of made-up features, turned against the axes and placed in the Dutch grid."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import Any

from qgis.core import QgsFeature, QgsGeometry, QgsVectorLayer

# X and Y in metres from the corner of the town, and perhaps Z.
Corner = Sequence[float]

_ORIGIN = (155_000.0, 463_000.0)
_TURN = math.radians(12)


def place_text(corner: Corner) -> str:
    x, y, *z = corner
    cos, sin = math.cos(_TURN), math.sin(_TURN)
    return " ".join(map(repr, [_ORIGIN[0] + x * cos - y * sin, _ORIGIN[1] + x * sin + y * cos, *z]))


def ring_text(corners: Sequence[Corner]) -> str:
    return f"({', '.join(map(place_text, [*corners, corners[0]]))})"


def layer_of(
    name: str, kind: str, fields: str, rows: Iterable[tuple[str, list[Any]]]
) -> QgsVectorLayer:
    """`fields` are as in 'name:string height:double'. A row is WKT and attributes."""
    schema = "".join(f"&field={field}" for field in fields.split())
    layer, features = QgsVectorLayer(f"{kind}?crs=EPSG:28992{schema}", name, "memory"), []
    for wkt, attributes in rows:
        features.append(QgsFeature(layer.fields()))
        features[-1].setGeometry(QgsGeometry.fromWkt(wkt))
        features[-1].setAttributes(attributes)
    layer.dataProvider().addFeatures(features)
    return layer
