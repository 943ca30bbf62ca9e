"""A made-up town, with the faults that real footprints have."""

from __future__ import annotations

import random
from collections.abc import Iterator
from typing import Any

from qgis.core import QgsVectorLayer

from .layers import layer_of, ring_text

Ring = list[tuple[float, float]]
Building = tuple[list[Ring], list[Any]]

_FIELDS = "name:string height:double built:integer demolished:integer periods:string"


def _box(x: float, y: float, width: float, depth: float) -> Ring:
    return [(x, y), (x + width, y), (x + width, y + depth), (x, y + depth)]


def _terrace(
    rng: random.Random, x: float, y: float, built: int, end: int | None
) -> Iterator[Building]:
    """Depths differ, so corners lie on a neighbour's wall."""
    for house in range(7):
        ring = _box(x + 6 * house, y, 6, rng.randint(8, 12))
        if rng.random() < 0.15:
            ring[3:3] = [(ring[2][0] - 3, ring[2][1]), ring[2]]  # an edge that doubles back
        height = rng.randint(60, 120) / 10
        yield [ring], ["House", height, built + rng.randint(0, 12), end, None]


def _buildings() -> Iterator[Building]:
    rng = random.Random(1)
    for column in range(3):
        for row in range(3):
            x, y = 56.0 * column, 44.0 * row
            built = 1830 + 35 * (column + row)
            if (column, row) == (1, 1):
                cloister = [_box(x, y, 30, 30), _box(x + 8, y + 8, 14, 14)]
                yield cloister, ["Cloister", 9.0, 1650, None, None]
                tower = ["Tower", 34.0, 1743, None, "1743-1945; 2005-"]
                yield [_box(x + 30, y + 10, 9, 9)], tower
                continue
            is_replaced = (column, row) in ((0, 1), (1, 0))
            for offset in (0, 18):
                yield from _terrace(rng, x, y + offset, built, 1968 if is_replaced else None)
            if is_replaced:
                yield [_box(x + 4, y + 5, 34, 15)], ["Flats", 24.0, 1972, None, None]
    yield [_box(-14, 10, 6, 5)], ["Shed, never measured", None, 1950, None, None]


def town_layer() -> QgsVectorLayer:
    """Footprints with `height`, `built`, `demolished` and, for one that was rebuilt, `periods`."""
    rows = [(f"POLYGON({', '.join(map(ring_text, rings))})", own) for rings, own in _buildings()]
    return layer_of("Sample town", "Polygon", _FIELDS, rows)
