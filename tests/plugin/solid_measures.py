"""Measuring solids with numpy and GEOS, to judge what ndgis made of them."""

import numpy as np
import shapely

# Along no face of any building.
SLANT = np.array([0.31, 0.47, 0.83])


def flat_faces(solid):
    """Each face as its middle, its axes with the normal last, and its polygon on those axes."""
    for face in shapely.get_parts(solid):
        rings = [shapely.get_coordinates(r, include_z=True) for r in shapely.get_rings(face)]
        middle = rings[0].mean(axis=0)
        axes = np.linalg.svd(rings[0] - middle)[2]
        shell, *holes = ((ring - middle) @ axes[:2].T for ring in rings)
        yield middle, axes, shapely.Polygon(shell, holes)


def points_on(solid):
    """Points spread over the faces, and near each of their corners."""
    weights = np.vstack([np.full(3, 1 / 3), 0.05 + 0.85 * np.eye(3)])
    points = []
    for middle, axes, polygon in flat_faces(solid):
        triangles = shapely.get_parts(shapely.constrained_delaunay_triangles(polygon.buffer(0)))
        corners = shapely.get_coordinates(triangles).reshape(-1, 4, 2)[:, :3]
        points.append((weights @ corners).reshape(-1, 2) @ axes[:2] + middle)
    return np.vstack(points)


def signed_distances(solid, points):
    """From each point to the surface; negative inside."""
    distances, inside = np.full(len(points), np.inf), np.zeros(len(points), bool)
    for middle, axes, polygon in flat_faces(solid):
        local, ray = (points - middle) @ axes.T, axes @ SLANT
        beside = shapely.distance(polygon, shapely.points(local[:, :2]))
        distances = np.minimum(distances, np.hypot(local[:, 2], beside))
        ahead = -local[:, 2] / ray[2]
        hits = local + ahead[:, None] * ray
        inside ^= (ahead > 0) & shapely.contains_xy(polygon, hits[:, 0], hits[:, 1])
    return np.where(inside, -distances, distances)


def plan_at(solid, z):
    """The cut at a height where the solid has no vertex."""
    cuts = []
    for face in shapely.get_parts(solid):
        ends = []
        for ring in shapely.get_rings(face):
            points = shapely.get_coordinates(ring, include_z=True)
            for a, b in zip(points, points[1:]):
                if (a[2] < z) != (b[2] < z):
                    low, high = (a, b) if a[2] < z else (b, a)
                    ends.append(low[:2] + (high - low)[:2] * (z - low[2]) / (high[2] - low[2]))
        if ends:
            axis = np.ptp(ends, axis=0).argmax()
            ends.sort(key=lambda end, axis=axis: end[axis])
            cuts += [shapely.LineString(pair) for pair in zip(ends[::2], ends[1::2])]
    return shapely.build_area(shapely.MultiLineString(cuts))


def common_volume(a, b):
    """By two-point Gauss quadrature of the common area, between the heights of the vertices."""
    heights = np.unique(shapely.get_coordinates([a, b], include_z=True)[:, 2].round(9))
    total = 0.0
    for low, high in zip(heights, heights[1:]):
        for z in (low + high) / 2 + np.array([-1, 1]) * (high - low) / 12**0.5:
            total += plan_at(a, z).intersection(plan_at(b, z)).area * (high - low) / 2
    return total
