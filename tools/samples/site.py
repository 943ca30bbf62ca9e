"""Puts shapes on the map as real data lies: turned, far from the origin, and in millimetres."""

from __future__ import annotations

import json
import math
from collections.abc import Iterable, Sequence
from typing import Any

# X and Y in metres on the site's own axes, and perhaps Z.
Point = Sequence[float]
Ring = Sequence[Point]

EPSG = 28992
PROJECTION = (
    'PROJCS["RD_New",GEOGCS["GCS_Amersfoort",DATUM["D_Amersfoort",'
    'SPHEROID["Bessel_1841",6377397.155,299.1528128]],PRIMEM["Greenwich",0.0],'
    'UNIT["Degree",0.0174532925199433]],PROJECTION["Double_Stereographic"],'
    'PARAMETER["False_Easting",155000.0],PARAMETER["False_Northing",463000.0],'
    'PARAMETER["Central_Meridian",5.38763888888889],PARAMETER["Scale_Factor",0.9999079],'
    'PARAMETER["Latitude_Of_Origin",52.1561605555556],UNIT["Meter",1.0]]'
)
ORIGIN = (156_482.317, 464_190.764)
TURN = math.radians(17)
_COS, _SIN = math.cos(TURN), math.sin(TURN)


def on_map(point: Point) -> list[float]:
    x, y, *z = point
    placed = [ORIGIN[0] + x * _COS - y * _SIN, ORIGIN[1] + x * _SIN + y * _COS, *z]
    return [round(value, 3) for value in placed]


def on_site(east: float, north: float) -> tuple[float, float]:
    east, north = east - ORIGIN[0], north - ORIGIN[1]
    return east * _COS + north * _SIN, north * _COS - east * _SIN


def box(west: float, south: float, east: float, north: float) -> list[Point]:
    return [(west, south), (east, south), (east, north), (west, north)]


def polygon(ring: Ring) -> dict[str, Any]:
    return {"type": "Polygon", "coordinates": [[on_map(point) for point in [*ring, ring[0]]]]}


def solid(faces: Iterable[Ring]) -> dict[str, Any]:
    return {"type": "MultiPolygon", "coordinates": [polygon(f)["coordinates"] for f in faces]}


def geojson(rows: Iterable[tuple[dict[str, Any], dict[str, Any]]]) -> str:
    """A row is a geometry and its attributes."""
    features = [
        {"type": "Feature", "id": number, "properties": attributes, "geometry": geometry}
        for number, (geometry, attributes) in enumerate(rows, 1)
    ]
    crs = {"type": "name", "properties": {"name": f"urn:ogc:def:crs:EPSG::{EPSG}"}}
    return json.dumps({"type": "FeatureCollection", "crs": crs, "features": features})
