"""Soups of well-known cells, made without ndgis."""

import itertools
import json
import random


def cube(dimension, origin=None):
    """As nested coordinates."""

    def cell(point, free):
        if len(free) == 2:
            steps = [(0, 0), (1, 0), (1, 1), (0, 1), (0, 0)]
            return [[c + dict(zip(free, s)).get(i, 0) for i, c in enumerate(point)] for s in steps]
        return [
            cell(
                [c + side * (i == axis) for i, c in enumerate(point)],
                [a for a in free if a != axis],
            )
            for axis in free
            for side in (0, 1)
        ]

    return cell(origin or [0] * dimension, list(range(dimension)))


def simplex(points):
    if len(points) == 3:
        return list(points)
    return [simplex(facet) for facet in itertools.combinations(points, len(points) - 1)]


def cell_24():
    """Its 24 octahedra lie across the vertices of its dual."""
    signs = list(itertools.product((-1, 1), repeat=4))
    points = [p for p in itertools.product((-1, 0, 1), repeat=4) if sum(map(abs, p)) == 2]
    normals = signs + [
        [s * 2 * (i == axis) for i in range(4)] for axis in range(4) for s in (-1, 1)
    ]

    def dot(a, b):
        return sum(x * y for x, y in zip(a, b))

    def octahedron(normal):
        triples = itertools.combinations([p for p in points if dot(p, normal) == 2], 3)
        return [t for t in triples if all(dot(a, b) == 1 for a, b in itertools.combinations(t, 2))]

    return [octahedron(normal) for normal in normals]


def house():
    """Of the thesis's section 8.4: a box that grows a pyramid roof."""
    lid = [[0, 0, 1], [1, 0, 1], [1, 1, 1], [0, 1, 1]]
    walls = [face[:4] for face in cube(3) if not all(z == 1 for _, _, z in face)]
    tip = [0.5, 0.5, 1.5, 1]

    def at(ring, level):
        return [[*point, level] for point in ring]

    def sides(ring):
        return list(zip(ring, ring[1:] + ring[:1]))

    def swept(a, b):
        return [[*a, 0], [*b, 0], [*b, 1], [*a, 1]]

    def to_tip(edge, level):
        return [*at(edge, level), tip]

    def rising(point):
        return [[*point, 0], [*point, 1], tip]

    return [
        [at(face, 0) for face in [*walls, lid]],
        [at(face, 1) for face in walls] + [to_tip(edge, 1) for edge in sides(lid)],
        *([at(face, 0), at(face, 1), *(swept(*e) for e in sides(face))] for face in walls),
        *([swept(*e), to_tip(e, 0), to_tip(e, 1), *map(rising, e)] for e in sides(lid)),
        [at(lid, 0), *(to_tip(edge, 0) for edge in sides(lid))],
    ]


def klein_bottle(size=4):
    """A grid whose last column is joined to its first upside down."""

    def point(i, j):
        i, j = (0, -j % size) if i == size else (i, j % size)
        return [i, j, i * j, i * i]

    grid = itertools.product(range(size), repeat=2)
    return [[point(i, j), point(i + 1, j), point(i + 1, j + 1), point(i, j + 1)] for i, j in grid]


def shuffled(cell, rng):
    """With facets in any order, and rings from any start in either direction."""
    if isinstance(cell[0][0], (int, float)):
        ring = list(cell[:-1] if cell[0] == cell[-1] else cell)
        start = rng.randrange(len(ring))
        return (ring[start:] + ring[:start])[:: rng.choice((1, -1))]
    return rng.sample([shuffled(facet, rng) for facet in cell], len(cell))


def write_soup(folder, cells, name="soup.json"):
    path = folder / name
    path.write_text(json.dumps({"cells": shuffled(cells, random.Random(1))}))
    return str(path)
