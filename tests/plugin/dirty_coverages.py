"""Seeded coverages, spoilt in the ways that real ones are."""

import numpy as np
import shapely
from osgeo import osr

ORIGIN = np.array([150_000.0, 450_000.0])
SIDE = 300


def clean(seed, count=25):
    """Cells of about 60 m with wavy borders, which share their vertices exactly."""
    rng = np.random.default_rng(seed)
    frame = shapely.box(0, 0, SIDE, SIDE)
    sites = shapely.multipoints(rng.uniform(0, SIDE, (count, 2)))
    cells = shapely.get_parts(shapely.voronoi_polygons(sites, extend_to=frame))
    borders = shapely.union_all(shapely.boundary(shapely.intersection(cells, frame)), grid_size=1)
    wavy = shapely.transform(
        shapely.segmentize(borders, 5), lambda xy: ORIGIN + xy + 2 * np.sin(xy[:, ::-1] / 7)
    )
    return shapely.get_parts(shapely.polygonize(shapely.get_parts(shapely.node(wavy))))


def _each(polygons, move):
    return np.array([shapely.Polygon(move(np.array(p.exterior.coords)[:-1])) for p in polygons])


def jittered(polygons, rng):
    return _each(polygons, lambda xy: xy + rng.uniform(-0.3, 0.3, xy.shape))


def shifted(polygons, rng):
    return _each(polygons, lambda xy: xy + rng.uniform(-0.3, 0.3, 2))


def simplified(polygons, rng):
    return shapely.simplify(polygons, rng.uniform(0.1, 0.8, len(polygons)))


def rounded(polygons, rng):
    return _each(polygons, lambda xy: xy.round(rng.integers(0, 4)))


def reprojected(polygons, rng):
    """Half of the polygons get more vertices, and go to another CRS and back."""
    systems = [osr.SpatialReference(), osr.SpatialReference()]
    for system, code in zip(systems, (28992, 4289)):
        system.ImportFromEPSG(code)
    there, back = (osr.CoordinateTransformation(*pair) for pair in (systems, systems[::-1]))

    def round_trip(xy):
        return np.array(back.TransformPoints(there.TransformPoints(xy.tolist())))[:, :2]

    moved = _each(shapely.segmentize(polygons, 3), round_trip)
    return np.where(rng.random(len(polygons)) < 0.5, moved, polygons)


def barely_moved(polygons, rng):
    """By a few units in the last place, which is the hardest on rounding."""
    polygons = shapely.segmentize(polygons, rng.uniform(2, 6, len(polygons)))
    steps = rng.choice([2, 8, 30])
    return _each(polygons, lambda xy: xy + np.spacing(xy) * rng.integers(-steps, steps, xy.shape))


SPOILERS = [jittered, shifted, simplified, rounded, reprojected, barely_moved]


def spoilt(spoiler, seed):
    return spoiler(clean(seed), np.random.default_rng(seed))


def placed(polygons, rng):
    """Turned, far from the origin and rounded to millimetres, as real data is."""
    angle = rng.uniform(0, 2 * np.pi)
    turn = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
    return shapely.transform(polygons, lambda xy: (xy @ turn + 4_000_000).round(3))


def tangle(rng):
    """A few random rings on a slanted lattice, which meet in every degenerate way."""
    slant = np.array([[1, 0], [rng.choice([0, 0.1, 0.125]), 1]])
    count = rng.integers(1, 7)
    return [
        shapely.Polygon(rng.integers(0, 8, (rng.integers(3, 7), 2)) @ slant) for _ in range(count)
    ]
