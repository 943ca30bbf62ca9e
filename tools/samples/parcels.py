"""Parcels that were digitised one by one, and two districts that disagree on their border."""

from __future__ import annotations

import math
import random

from .site import Point, geojson, polygon

_COLUMNS, _ROWS = 7, 4
_POND = (4, 1)


def _parcels() -> str:
    rng = random.Random(1)
    nodes = {
        (column, row): (24 * column + rng.uniform(-4, 4), 30 * row + rng.uniform(-5, 5))
        for column in range(_COLUMNS + 1)
        for row in range(_ROWS + 1)
    }

    def digitised(column: int, row: int) -> Point:
        x, y = nodes[column, row]
        if 0 < column < _COLUMNS and 0 < row < _ROWS and rng.random() < 0.2:
            return x + rng.uniform(-0.3, 0.3), y + rng.uniform(-0.3, 0.3)
        return x, y

    rings = [
        [digitised(column + i, row + j) for i, j in ((0, 0), (1, 0), (1, 1), (0, 1))]
        for row in range(_ROWS)
        for column in range(_COLUMNS)
        if (column, row) != _POND
    ]
    # The last click overshot, so that the ring crosses itself.
    (x, y), (next_x, next_y) = rings[15][:2]
    rings[15].append((x + 0.02 * (next_x - x), y + 0.02 * (next_y - y) - 0.4))
    # One was pasted twice.
    rings.append(rings[5])
    return geojson((polygon(ring), {"parcel": f"A{n}"}) for n, ring in enumerate(rings, 101))


def _brook(y: float) -> float:
    return 5 * math.sin(y / 17) + 2 * math.sin(y / 7)


def _district(border: list[Point], back: float, edges: int) -> list[list[Point]]:
    """Strips from the border to the line x = `back`, each along that many of its edges."""
    stretches = [border[n : n + edges + 1] for n in range(0, len(border) - 1, edges)]
    return [[*stretch, (back, stretch[-1][1]), (back, stretch[0][1])] for stretch in stretches]


def files() -> dict[str, str]:
    rng = random.Random(2)
    surveyed = [(_brook(y), y) for y in range(0, 121, 3)]
    traced = [(_brook(y) + rng.uniform(-1, 1), y) for y in range(0, 121, 10)]
    ours = enumerate(_district(surveyed, -70, 8), 1)
    theirs = enumerate(_district(traced, 70, 3), 1)
    return {
        "parcels.geojson": _parcels(),
        "ours.geojson": geojson((polygon(ring), {"parcel": f"W{n}"}) for n, ring in ours),
        "theirs.geojson": geojson(
            (polygon(ring), {"parcel": f"E{n}", "use": "pasture"}) for n, ring in theirs
        ),
    }
