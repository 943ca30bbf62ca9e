"""Seeded solids as real data has them: sloping, turned, far from the origin and on a grid."""

import manifold3d
import numpy as np
import shapely

ORIGIN = np.array([155_000.0, 463_000.0, 20.0])
BOX = [(0, 2, 3, 1), (4, 5, 7, 6), (0, 1, 5, 4), (2, 6, 7, 3), (0, 4, 6, 2), (1, 3, 7, 5)]


def corners(low, high):
    return np.array([[(low, high)[n >> i & 1][i] for i in range(3)] for n in range(8)], float)


def solid(points, faces=BOX):
    return shapely.MultiPolygon([shapely.Polygon(points[list(face)]) for face in faces])


def block(low, high):
    return solid(corners(low, high))


def turned(points, angle):
    """About z, and then moved to the national grid and rounded to millimetres."""
    c, s = np.cos(angle), np.sin(angle)
    return (points @ [[c, s, 0], [-s, c, 0], [0, 0, 1]] + ORIGIN).round(3)


def random_solid(rng, spread):
    """A beam at any slope, or a lump, in triangles: all judges then see the same shape."""
    if rng.random() < 0.5:
        size = rng.uniform([4, 0.3, 0.3], [12, 2, 2])
        points = corners(-size / 2, size / 2) @ np.linalg.qr(rng.normal(size=(3, 3)))[0]
    else:
        points = rng.normal(size=(9, 3)) * 1.5
    points = turned(points + rng.uniform(-spread, spread, 3), 0.6)
    hull = manifold3d.Manifold.hull_points(points - ORIGIN).to_mesh64()
    return solid((np.array(hull.vert_properties) + ORIGIN).round(3), hull.tri_verts)


def terraced_blocks(rng, count):
    """Boxes on a coarse lattice, so that many faces nearly coincide once they are rounded."""
    angle, lows = rng.uniform(0, 6), rng.integers(0, 4, (count, 3))
    boxes = [corners(low, low + rng.integers(1, 4, 3)) for low in lows]
    shear = np.array([[1, 0, rng.uniform(0, 0.5)], [0, 1, 0], [0, 0, 1]])
    triangles = [half for a, b, c, d in BOX for half in ((a, b, c), (a, c, d))]
    return [solid(turned(points @ shear, angle), triangles) for points in boxes]


def body(triangles):
    """For manifold3d to judge."""
    points = np.array([face.exterior.coords[:3] for face in triangles.geoms]).reshape(-1, 3)
    vertices, numbers = np.unique(points - ORIGIN, axis=0, return_inverse=True)
    made = manifold3d.Manifold(manifold3d.Mesh64(vertices, numbers.reshape(-1, 3).astype("u8")))
    assert made.volume() > 0
    return made
