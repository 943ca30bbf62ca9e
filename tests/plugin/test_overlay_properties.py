"""Overlays of seeded shapes in 2D to 5D, judged by GEOS, manifold3d, val3dity and arithmetic."""

import itertools
import os

import manifold3d
import numpy as np
import pytest
import shapely
from helpers import Log, column, make_layer, run, shapes
from sloping_solids import ORIGIN, body, random_solid, terraced_blocks
from solid_judge import val3dity

from ndgis import binding

SEEDS = range(int(os.environ.get("NDGIS_SEEDS", "3")))
AXES = ("z", "time", "scale")


def footprint(rng, angle):
    """Squares of a lattice, so that it is concave and shares walls; half have a courtyard."""
    x, y = rng.integers(0, 3, 2)
    shape = shapely.box(x, y, x + 3, y + 3) - shapely.box(x + 2, y + 2, x + 3, y + 3)
    if rng.random() < 0.5:
        shape -= shapely.box(x + 0.5, y + 0.5, x + 1.5, y + 1)
    c, s = np.cos(angle), np.sin(angle)
    return shapely.transform(shape, lambda xy: (4 * xy @ [[c, s], [-s, c]] + ORIGIN[:2]).round(3))


def extruded(model, rng, dimension):
    for axis in AXES[model.dimension() - 2 : dimension - 2]:
        starts = 4 * rng.integers(0, 3, len(model.sources()))
        intervals = [[(start, start + 4 * rng.integers(2, 4))] for start in starts]
        model = binding.extrude_model(model, intervals, axis)[0]
    return model


def read(geometries):
    return binding.Geometries.from_wkb(shapely.to_wkb(geometries, flavor="iso"))


def sloped(model, along, factor):
    """Sheared, so that it is no extrusion along one axis."""
    count = model.dimension()
    matrix = np.eye(count, count + 1)
    matrix[along, [0, count]] = factor, -factor * ORIGIN[0]
    return binding.transform(model, [*matrix.flat])


def scene(kind, dimension, seed):
    """Two models of two features each, and one of all four."""
    rng = np.random.default_rng([seed, dimension])
    if kind == "solids":
        solids = [*terraced_blocks(rng, 3), random_solid(rng, 1)]
        whole = binding.build_solids(read(solids), range(4))[0]
    else:
        angle = rng.uniform(0, 6)
        whole = binding.model_from_polygons(read([footprint(rng, angle) for _ in range(4)]))[0]
    whole = extruded(whole, rng, dimension)
    if kind in ("sheared", "oblique"):
        whole = sloped(whole, dimension - 1, 0.3)
    first, second = (binding.select(whole, own) for own in ([0, 1], [2, 3]))
    if kind == "oblique":
        return first, sloped(second, dimension - 1, -0.5), None
    return first, second, whole


KINDS = [
    *(("prisms", dimension) for dimension in (2, 3, 4, 5)),
    *itertools.product(["solids", "sheared", "oblique"], (3, 4, 5)),
]
scenes = pytest.mark.parametrize(
    "kind, dimension, seed", [(*kind, seed) for kind in KINDS for seed in SEEDS]
)


def measures(model):
    return np.array(model.feature_measures().numbers("measure"))


def by_first(result):
    """The measures of an overlay's own model, for each feature of its first operand."""
    own = measures(result.model)
    assert own == pytest.approx(result.pieces.numbers("measure"), rel=1e-6, abs=1e-6)
    return np.bincount(np.array(result.model.sources(), int), own, 2)


def assert_valid(model, may_overlap):
    checks = model.checks()
    assert not any(checks.texts("unchecked"))
    failures = checks.texts("failure")
    assert failures[:3] == [None] * 3 and (may_overlap or failures[3] is None)


@scenes
def test_the_parts_of_a_feature_add_up(kind, dimension, seed):
    first, second, whole = scene(kind, dimension, seed)
    one = binding.select(second, [0])
    shared = binding.intersection(first, one, tolerance=0)
    rest = binding.difference(first, one, tolerance=0)
    assert by_first(shared) + by_first(rest) == pytest.approx(measures(first), rel=1e-6)
    # Four faces may lose a film each.
    thick = binding.intersection(first, one).model.measure()
    assert thick == pytest.approx(by_first(shared).sum(), abs=4 * 0.002 * 12 ** (dimension - 1))
    for result in (shared, rest):
        assert_valid(result.model, may_overlap=True)
    for result in (binding.intersection(first, second), binding.difference(first, second)):
        assert_valid(result.model, may_overlap=True)
    if whole is not None:
        pair = binding.select(whole, [0, 2])
        expected = measures(pair).sum() - by_first(shared)[0]
        union = binding.dissolve(pair, tolerance=0)
        assert by_first(union)[0] == pytest.approx(expected, rel=1e-6)
        assert binding.summarise(pair)[0].numbers("measure") == [pytest.approx(expected, rel=1e-6)]
        assert_valid(union.model, may_overlap=False)
        assert_valid(binding.dissolve(whole).model, may_overlap=False)


def plans(model, at):
    """Each feature's polygon at a place along the further axes."""
    cut = binding.slice_model(model, at) if at else model
    found = [shapely.Polygon()] * len(model.sources())
    sources = cut.sources() if at else range(len(found))
    for source, wkb in zip(sources, binding.to_layer(cut).geometries()):
        found[source] = shapely.from_wkb(wkb) if wkb else shapely.Polygon()
    return found


def assert_same(ours, theirs):
    assert ours.is_valid
    grid = 1e-7
    assert shapely.symmetric_difference(ours, theirs, grid_size=grid).area < 1e-4


@scenes
def test_slicing_an_overlay_is_overlaying_the_slices(kind, dimension, seed):
    first, second, _ = scene(kind, dimension, seed)
    shared = binding.intersection(first, second, tolerance=0)
    rest = binding.difference(first, second, tolerance=0)
    union = binding.dissolve(first, tolerance=0)
    pairs = [*zip(shared.pieces.integers("first"), shared.pieces.integers("second"))]
    rng, area = np.random.default_rng(seed), 0.0
    for _ in range(12):
        at = {axis.name: rng.uniform(axis.min, axis.max) for axis in first.axes()[2:]}
        ours, theirs = plans(first, at), plans(second, at)
        found = dict(zip(pairs, plans(shared.model, at)))
        for a, b in itertools.product(range(2), repeat=2):
            expected = shapely.intersection(ours[a], theirs[b], grid_size=1e-7)
            assert_same(found.get((a, b), shapely.Polygon()), expected.buffer(0))
        left = dict(zip(rest.model.sources(), plans(rest.model, at)))
        for a in range(2):
            expected = shapely.difference(
                ours[a], shapely.union_all(theirs, grid_size=1e-7), grid_size=1e-7
            )
            assert_same(left.get(a, shapely.Polygon()), expected.buffer(0))
        assert_same(plans(union.model, at)[0], shapely.union_all(ours, grid_size=1e-7).buffer(0))
        area += ours[0].area + ours[1].area
    assert area > 0


@pytest.mark.parametrize(
    "kind, dimension, seed", [(*kind, seed) for kind in KINDS if kind[1] < 5 for seed in SEEDS]
)
def test_points_and_lines_are_located_as_in_the_slices(kind, dimension, seed):
    model = scene(kind, dimension, seed)[0]
    axes, rng, hits = model.axes(), np.random.default_rng(seed), 0
    low, high = ([end[n] for end in axes[:2]] for n in (2, 3))
    for _ in range(8):
        at = {axis.name: rng.uniform(axis.min, axis.max) for axis in axes[2:]}
        polygons, xy = plans(model, at), rng.uniform(low, high, (200, 2))
        points = np.c_[xy, np.full((200, 2), [at.get("z", 0), at.get("time", 0)])]
        found = binding.locate_points(model, points.flat)
        inside = [shapely.contains_xy(polygon, *xy.T) for polygon in polygons]
        pairs = [*zip(found.integers("point"), found.integers("source"))]
        assert pairs == [*map(tuple, np.argwhere(np.transpose(inside)))]
        line = "LINESTRING ZM (" + ",".join(" ".join(map(str, p)) for p in points[:9]) + ")"
        stretches = binding.locate_lines(model, binding.Geometries.from_wkt([line]))[0]
        lengths = np.bincount(
            np.array(stretches.integers("source"), int), stretches.numbers("length"), 2
        )
        segments = shapely.linestrings(np.stack([xy[:8], xy[1:9]], axis=1))
        expected = [shapely.length(shapely.intersection(segments, one)).sum() for one in polygons]
        assert lengths == pytest.approx(expected, abs=1e-5)
        hits += len(pairs)
    assert hits > 0


def layer_of(solids):
    return make_layer([[one, n] for n, one in enumerate(solids)], "n:int", "MultiPolygonZ")


@pytest.mark.parametrize("kind, seed", [*itertools.product(["sloping", "blocks", "prisms"], SEEDS)])
def test_solids_are_valid_and_have_the_volumes_of_manifold3d(kind, seed, tmp_path):
    rng = np.random.default_rng(seed)
    if kind == "prisms":
        angle = rng.uniform(0, 6)
        rows = [[footprint(rng, angle), *sorted(rng.choice(5, 2, False) * 3.0)] for _ in range(6)]
        rows = [[shape, float(low), float(high)] for shape, low, high in rows]
        solids = shapes(
            run("extrude", INPUT=make_layer(rows, "a:double b:double"), START="a", END="b")[
                "OUTPUT"
            ]
        )
        bodies = []
        for shape, low, high in rows:
            rings = [
                np.array(ring.coords[:-1]) - ORIGIN[:2]
                for ring in shapely.get_rings(shapely.orient_polygons(shape))
            ]
            section = manifold3d.CrossSection(rings)
            bodies.append(section.extrude(high - low).translate([0, 0, low]))
    else:
        solids = (
            terraced_blocks(rng, 6)
            if kind == "blocks"
            else [random_solid(rng, 2) for _ in range(6)]
        )
        bodies = [*map(body, solids)]
    first, second, log = layer_of(solids[:3]), layer_of(solids[3:]), Log()
    others = manifold3d.Manifold.batch_boolean(bodies[3:], manifold3d.OpType.Add)
    expected = {
        "intersection": [a ^ b for a in bodies[:3] for b in bodies[3:]],
        "difference": [one - others for one in bodies[:3]],
        "dissolve": [bodies[0] + bodies[1] + bodies[2]],
    }
    files = []
    for name, theirs in expected.items():
        more = {} if name == "dissolve" else {"OTHER_INPUT": second}
        output = run(name, log, INPUT=first, **more)["OUTPUT"]
        films = 0.005 * sum(one.surface_area() for one in theirs) * (kind != "sloping")
        total = sum(one.volume() for one in theirs)
        assert sum(column(output, "measure")) == pytest.approx(total, rel=1e-5, abs=films + 1e-3)
        if output.featureCount():
            assert run("validatesolids", INPUT=output, KIND=1, OVERLAPS=False)["INVALID_COUNT"] == 0
            files.append(tmp_path / f"{name}.city.json")
            run("exportsolids", INPUT=output, FILE=str(files[-1]))
    assert all("nothing is left" in warning for warning in log.warnings)
    for file in files:
        assert not any(val3dity(file).values())
