"""A judge of coverages in exact arithmetic, which shares no code with ndgis or GEOS's judge.

GEOS's `coverage_is_valid` tests an edge against one ring of a neighbour at a time. Where a hole
touches another ring of its polygon, it thus takes an edge that ends there to lie in that polygon.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from fractions import Fraction

import numpy as np
import shapely

Point = tuple[Fraction, Fraction]
Edge = tuple[Point, Point]


def _turn(a: Point, b: Point, c: Point) -> Fraction:
    return (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])


def _edges(feature: shapely.Geometry) -> Iterator[Edge]:
    """Each with the inside on its left."""
    for part in shapely.get_parts(feature):
        for number, ring in enumerate(shapely.get_rings(part)):
            points = [(Fraction(x), Fraction(y)) for x, y in shapely.get_coordinates(ring)]
            edges = [(a, b) for a, b in zip(points, points[1:]) if a != b]
            is_anticlockwise = sum(_turn(points[0], a, b) for a, b in edges) > 0
            yield from edges if is_anticlockwise == (number == 0) else [(b, a) for a, b in edges]


def _splits(edge: Edge, other: Edge) -> bool:
    """Whether `other` crosses `edge`, or ends within it."""
    turns = [_turn(*edge, end) for end in other]
    if any(turn == 0 and min(edge) < end < max(edge) for turn, end in zip(turns, other)):
        return True
    return turns[0] * turns[1] < 0 and _turn(*other, edge[0]) * _turn(*other, edge[1]) < 0


def _is_inside(point: Point, edges: list[Edge]) -> bool:
    passing = [(a, b) for a, b in edges if (a[1] <= point[1]) != (b[1] <= point[1])]
    return sum((_turn(a, b, point) > 0) == (a[1] < b[1]) for a, b in passing) % 2 == 1


def is_exact_coverage(features: np.ndarray) -> bool:
    """Whether valid polygons have no overlap, and meet only in whole edges and in vertices.

    If no edges split each other, the count of polygons over a point changes only across an edge
    that has no twin. It is then at most 1 if no other polygon covers the middle of such an edge.
    """
    edges_of = [list(_edges(feature)) for feature in features]
    edges = [(edge, owner) for owner, own in enumerate(edges_of) for edge in own]
    known = {edge for edge, _ in edges}
    lines = shapely.linestrings(np.array([edge for edge, _ in edges], dtype=float))
    pairs = shapely.STRtree(lines).query(lines).T
    if len(known) < len(edges) or any(
        edges[i][1] != edges[j][1] and _splits(edges[i][0], edges[j][0]) for i, j in pairs
    ):
        return False
    return not any(
        _is_inside(((a[0] + b[0]) / 2, (a[1] + b[1]) / 2), edges_of[other])
        for line, other in shapely.STRtree(features).query(lines).T
        for (a, b), owner in [edges[line]]
        if other != owner and (b, a) not in known
    )


def _ring_contacts(features: np.ndarray) -> set[tuple[float, ...]]:
    """The vertices that two rings of one polygon share."""
    contacts = set()
    for part in shapely.get_parts(features):
        corners = Counter(point for ring in shapely.get_rings(part) for point in set(ring.coords))
        contacts |= {point[:2] for point, rings in corners.items() if rings > 1}
    return contacts


def is_false_alarm(features: np.ndarray) -> bool:
    """Whether it is a coverage, and GEOS objects only to edges that end where two rings touch."""
    contacts = _ring_contacts(features)
    lines = shapely.get_parts(shapely.coverage_invalid_edges(features))
    corners = [list(map(tuple, shapely.get_coordinates(line))) for line in lines]
    blamed = [{a, b} for line in corners for a, b in zip(line, line[1:])]
    return all(ends & contacts for ends in blamed) and is_exact_coverage(features)
