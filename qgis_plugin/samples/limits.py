"""A made-up street of gabled houses, and the height limits of its zoning plan."""

from __future__ import annotations

import random

from qgis.core import QgsVectorLayer

from .layers import Corner, layer_of, ring_text

# The corners of a gable run round its outline. The far gable's follow the near one's.
_GABLE = 5


def _house(x: float, y: float, width: float, eaves: float, ridge: float) -> str:
    outline = [(x, 0.0), (x + width, 0.0), (x + width, eaves), (x + width / 2, ridge), (x, eaves)]
    near, far = ([(across, y + depth, z) for across, z in outline] for depth in (0, 10))
    sides = [[near[n], near[n - 1], far[n - 1], far[n]] for n in range(_GABLE)]
    faces: list[list[Corner]] = [[*face] for face in (near, far[::-1], *sides)]
    return f"MULTIPOLYGON Z({', '.join(f'({ring_text(face)})' for face in faces)})"


def houses_layer() -> QgsVectorLayer:
    """Solids with a `name`."""
    rng, rows = random.Random(2), []
    for side, y in (("North", 22), ("South", 0)):
        for number in range(8):
            eaves = rng.randint(55, 105) / 10
            house = _house(9 * number, y, 8, eaves, eaves + rng.randint(30, 50) / 10)
            rows.append((house, [f"{side} Street {number + 1}"]))
    return layer_of("Sample houses", "MultiPolygonZ", "name:string", rows)


def limits_layer() -> QgsVectorLayer:
    """Zones with a `max_height`."""
    rows = []
    for name, west, east, limit in (("Old centre", -5, 31, 10.0), ("Station area", 31, 76, 12.5)):
        ring = ring_text([(west, -5), (east, -5), (east, 37), (west, 37)])
        rows.append((f"POLYGON({ring})", [name, limit]))
    return layer_of("Sample height limits", "Polygon", "zone:string max_height:double", rows)
