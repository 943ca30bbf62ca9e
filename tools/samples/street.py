"""Terraces of gabled houses: as sound solids, as a faulty city model, and with height limits."""

from __future__ import annotations

import json
import random
from typing import Any, NamedTuple

from .site import EPSG, ORIGIN, Point, box, geojson, on_map, polygon, solid

# Heights are above sea level.
GROUND = 2.4
# Each zone's name, its range of x, and its limit.
ZONES = (("Old centre", -4.0, 16.0, 12.0), ("Station area", 16.0, 46.0, 14.0))

_SURFACES = ("GroundSurface", "WallSurface", "RoofSurface")
# The type of each of `House.faces`.
_TYPES = (1, 1, 1, 0, 1, 2, 2)
_WEST_WALL, _FRONT, _FLOOR, _FRONT_ROOF = 0, 2, 3, 6


class House(NamedTuple):
    """Its ridge runs along x."""

    name: str
    west: float
    east: float
    south: float
    north: float
    eaves: float
    ridge: float

    def gable(self) -> list[Point]:
        """Its outline in y and z."""
        top = ((self.south + self.north) / 2, self.ridge)
        return [*box(self.south, GROUND, self.north, self.eaves)[:3], top, (self.south, self.eaves)]

    def faces(self) -> list[list[Point]]:
        west, east = ([(x, y, z) for y, z in self.gable()] for x in (self.west, self.east))
        sides = [[west[n - 1], west[n], east[n], east[n - 1]] for n in range(len(west))]
        return [west[::-1], east, *sides]


def houses() -> list[House]:
    """Fronts and backs are staggered, so on the grid no two party walls lie in one plane."""
    rng, found = random.Random(3), []
    for first, line in ((1, 0), (2, 27)):
        west = 0.0
        for number in range(first, 13, 2):
            east, south = west + rng.randint(55, 75) / 10, line + rng.randint(0, 15) / 10
            north, eaves = south + rng.randint(85, 115) / 10, GROUND + rng.randint(55, 95) / 10
            ridge = eaves + rng.randint(30, 45) / 10
            found.append(House(f"Mill Street {number}", west, east, south, north, eaves, ridge))
            west = east
    return found


def _damaged() -> dict[str, list[tuple[list[Point], int]]]:
    """Each building's faces, with their types."""
    sound = houses()
    faces = [list(zip(house.faces(), _TYPES)) for house in sound]
    del faces[0][_WEST_WALL]
    del faces[2][_FRONT]
    del faces[9][_FLOOR]
    roof, kind = faces[4][_FRONT_ROOF]
    faces[4][_FRONT_ROOF] = (roof[::-1], kind)
    roof, kind = faces[7][_FRONT_ROOF]
    faces[7][_FRONT_ROOF] = ([(x, y, z + 0.008) for x, y, z in roof], kind)
    faces[11].append(faces[11][_FRONT])
    carport = [(x, y, GROUND + 2.5) for x, y in box(42, 1, 46, 7)]
    return {**{house.name: own for house, own in zip(sound, faces)}, "Carport": [(carport, 2)]}


def _city_json() -> str:
    origin, vertices = [*ORIGIN, 0.0], {}

    def index(point: Point) -> int:
        steps = tuple(round(1000 * (at - zero)) for at, zero in zip(on_map(point), origin))
        return vertices.setdefault(steps, len(vertices))

    objects: dict[str, Any] = {}
    for number, (name, faces) in enumerate(_damaged().items(), 1):
        geometry = {
            "type": "Solid",
            "lod": "2",
            "boundaries": [[[[index(point) for point in ring]] for ring, _ in faces]],
            "semantics": {
                "surfaces": [{"type": kind} for kind in _SURFACES],
                "values": [[kind for _, kind in faces]],
            },
        }
        attributes = {"name": name}
        objects[f"b{number}"] = {
            "type": "Building",
            "attributes": attributes,
            "geometry": [geometry],
        }
    return json.dumps(
        {
            "type": "CityJSON",
            "version": "2.0",
            "transform": {"scale": [0.001] * 3, "translate": origin},
            "metadata": {"referenceSystem": f"https://www.opengis.net/def/crs/EPSG/0/{EPSG}"},
            "CityObjects": objects,
            "vertices": list(vertices),
        }
    )


def files() -> dict[str, str]:
    return {
        "street.city.json": _city_json(),
        "houses.geojson": geojson((solid(h.faces()), {"name": h.name}) for h in houses()),
        "zones.geojson": geojson(
            (polygon(box(west, -4, east, 44)), {"zone": name, "max_height": limit})
            for name, west, east, limit in ZONES
        ),
    }
