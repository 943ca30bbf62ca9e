"""The street on a hillside, as footprints and as the two rasters that a lidar survey gives."""

from __future__ import annotations

import math
import random

from .site import ORIGIN, PROJECTION, box, geojson, on_site, polygon
from .street import GROUND, House, houses

CELL, COLUMNS, ROWS = 0.5, 136, 124
WEST, SOUTH = round(ORIGIN[0]) - 17, round(ORIGIN[1]) - 5
NO_DATA = -9999

# Its glass roof gave no returns.
GREENHOUSE = (14.0, 15.0, 24.0, 21.0)
# It hangs over the first house.
_TREE_X, _TREE_Y, _CROWN = -1.0, 4.0, 3.0


def ground(x: float, y: float) -> float:
    return 31 + 0.06 * x + 0.09 * y


def _surface(x: float, y: float, street: list[House]) -> float:
    west, south, east, north = GREENHOUSE
    if west - CELL < x < east + CELL and south - CELL < y < north + CELL:
        return math.nan
    if (off := math.hypot(x - _TREE_X, y - _TREE_Y)) < _CROWN:
        return ground(x, y) + 13 + math.sqrt(_CROWN**2 - off**2)
    for house in street:
        if house.west <= x < house.east and house.south <= y < house.north:
            across = abs(2 * y - house.south - house.north) / (house.north - house.south)
            height = house.ridge - across * (house.ridge - house.eaves) - GROUND
            return ground(house.west, house.south) + height
    return ground(x, y)


def _ascii_grid(heights: list[float]) -> str:
    header = f"ncols {COLUMNS}\nnrows {ROWS}\nxllcorner {WEST}\nyllcorner {SOUTH}\n"
    header += f"cellsize {CELL}\nNODATA_value {NO_DATA}\n"
    cells = [str(NO_DATA) if math.isnan(height) else f"{height:.3f}" for height in heights]
    rows = (" ".join(cells[n : n + COLUMNS]) for n in range(0, len(cells), COLUMNS))
    return header + "\n".join(rows) + "\n"


def files() -> dict[str, str]:
    rng, street = random.Random(4), houses()
    centres = [
        on_site(WEST + CELL * (column + 0.5), SOUTH + CELL * (ROWS - row - 0.5))
        for row in range(ROWS)
        for column in range(COLUMNS)
    ]
    outlines = {house.name: (house.west, house.south, house.east, house.north) for house in street}
    outlines["Greenhouse"] = GREENHOUSE
    return {
        "footprints.geojson": geojson(
            (polygon(box(*bounds)), {"name": name}) for name, bounds in outlines.items()
        ),
        "terrain.asc": _ascii_grid([ground(x, y) for x, y in centres]),
        "terrain.prj": PROJECTION,
        "surface.asc": _ascii_grid(
            [_surface(x, y, street) + rng.uniform(-0.04, 0.04) for x, y in centres]
        ),
        "surface.prj": PROJECTION,
    }
