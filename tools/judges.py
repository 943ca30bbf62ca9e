"""Solids for manifold3d, which the tests and the benchmarks hold overlays against."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import manifold3d
import numpy as np
import shapely

_BOX = ((0, 2, 3, 1), (4, 5, 7, 6), (0, 1, 5, 4), (2, 6, 7, 3), (0, 4, 6, 2), (1, 3, 7, 5))


def sloping_limit(solids: Sequence[Any]) -> Any:
    """The space under a plane that rises from the middle height of the solids to 3 m above it."""
    points = shapely.get_coordinates(solids, include_z=True)
    ends = points.min(axis=0).round() - 10, points.max(axis=0).round() + 10
    corners = np.array([[ends[n >> i & 1][i] for i in range(3)] for n in range(8)])
    corners[4:, 2] = np.median(points[:, 2]).round() + np.array([0, 2, 1, 3])
    return shapely.MultiPolygon([shapely.Polygon(corners[list(face)]) for face in _BOX])


def folded_limit(solids: Sequence[Any]) -> Any:
    """As `sloping_limit`, under a roof that goes up and down by 2 m every 10 m along x."""
    points = shapely.get_coordinates(solids, include_z=True)
    (west, south, floor), (east, north, _) = points.min(axis=0) - 10, points.max(axis=0) + 20
    folds, level = np.arange(round(west), east, 10), np.median(points[:, 2]).round()
    outline = [(x, level + 2 * (n % 2)) for n, x in enumerate(folds)][::-1]
    outline += [(folds[0], floor), (folds[-1], floor)]
    near, far = ([(x, y, z) for x, z in outline] for y in (south, north))
    sides = [[near[n], near[n - 1], far[n - 1], far[n]] for n in range(len(outline))]
    return shapely.MultiPolygon([*map(shapely.Polygon, [near, far[::-1], *sides])])


def as_meshes(solids: Sequence[Any]) -> list[Any]:
    """Triangulated by manifold3d itself, around one origin."""
    origin, meshes = shapely.get_coordinates(solids[0], include_z=True)[0].round(), []
    for solid in solids:
        corners = []
        for face in solid.geoms:
            rings = [np.array(ring.coords[:-1]) - origin for ring in shapely.get_rings(face)]
            shell = rings[0] - rings[0][0]
            normal = np.cross(shell, np.roll(shell, -1, axis=0)).sum(axis=0)
            along = np.abs(normal).argmax()
            seen = [(along + 1) % 3, (along + 2) % 3][:: 1 if normal[along] > 0 else -1]
            triangles = manifold3d.triangulate([ring[:, seen] for ring in rings])
            corners.append(np.vstack(rings)[triangles.ravel()])
        vertices, numbers = np.unique(np.vstack(corners), axis=0, return_inverse=True)
        meshes.append(manifold3d.Mesh64(vertices, numbers.reshape(-1, 3).astype("u8")))
    return meshes


def as_manifolds(solids: Sequence[Any]) -> list[Any]:
    return [manifold3d.Manifold(mesh) for mesh in as_meshes(solids)]
