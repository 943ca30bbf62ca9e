import functools
import math
import os
import struct

import numpy as np
import pytest
import shapely
from helpers import Log, cases, column, features, make_layer, run, shapes, shared
from qgis.core import QgsProcessingException

RULES = ["structure", "odd_even", "non_zero"]


@cases("polygons.json")
@pytest.mark.parametrize("rule", RULES)
def test_cases(case, rule):
    result = run("repairpolygons", INPUT=make_layer([case["wkt"]]), RULE=RULES.index(rule))
    repaired, expected = shapes(result["OUTPUT"]), case[rule]
    assert shapely.is_valid(repaired).all()
    assert shapely.area(repaired).sum() == pytest.approx(expected["area"], abs=1e-9)
    if "parts" in expected:
        assert shapely.get_num_geometries(repaired).sum() == expected["parts"]
    assert len(features(result["REJECTED"])) == (expected["area"] == 0)


def test_z_and_m_are_kept_and_interpolated():
    bow_tie = "POLYGON ZM((0 0 0 1,8 8 8 2,8 0 4 3,0 8 4 4,0 0 0 1))"
    (feature,) = features(
        run("repairpolygons", INPUT=make_layer([bow_tie], kind="PolygonZM"))["OUTPUT"]
    )
    vertices = {(v.x(), v.y(), v.z(), v.m()) for v in feature.geometry().vertices()}
    assert vertices == {(0, 0, 0, 1), (8, 8, 8, 2), (8, 0, 4, 3), (0, 8, 4, 4), (4, 4, 4, 2.5)}


def test_corine():
    (repaired,) = shapes(
        run("repairpolygons", INPUT=shared("data/corine_polygon.geojson"))["OUTPUT"]
    )
    assert repaired.is_valid
    assert repaired.area == pytest.approx(0.0660132397971163, rel=1e-12)


def test_curves_are_segmentised_alike_in_both_directions():
    curves = [
        "CURVEPOLYGON(COMPOUNDCURVE(CIRCULARSTRING(0 0,1 1,2 0),(2 0,0 0)))",
        "CURVEPOLYGON(COMPOUNDCURVE((0 0,0 3,2 3,2 0),CIRCULARSTRING(2 0,1 1,0 0)))",
        "CURVEPOLYGON(CIRCULARSTRING(0 0,4 0,0 0))",
    ]
    half, rest, disc = shapes(
        run("repairpolygons", INPUT=make_layer(curves, kind="CurvePolygon"))["OUTPUT"]
    )
    assert [half.area, disc.area] == pytest.approx([math.pi / 2, 4 * math.pi], rel=1e-4)
    assert shapely.coverage_is_valid([half, rest])
    assert half.union(rest).equals(shapely.box(0, 0, 2, 3))


def test_a_collection_gives_its_polygons():
    mixed = shapely.GeometryCollection(
        [shapely.Point(9, 9), shapely.box(0, 0, 2, 2), shapely.box(1, 0, 3, 2)]
    )
    (repaired,) = shapes(
        run("repairpolygons", INPUT=make_layer([mixed], kind="GeometryCollection"))["OUTPUT"]
    )
    assert repaired.equals(shapely.box(0, 0, 3, 2))


def raw_polygon(*coordinates):
    return struct.pack(f"<BIII{len(coordinates)}d", 1, 3, 1, len(coordinates) // 2, *coordinates)


def test_nothing_vanishes_silently():
    rows = [
        [None, 0],
        [raw_polygon(0, 0, math.nan, 0, 1, 1, 0, 0), 1],
        [raw_polygon(0, 0, 4, 0, 4, 4), 2],
        ["POLYGON((0 0,1 0,1 1,0 0))", 3],
    ]
    log = Log()
    result = run("repairpolygons", log, INPUT=make_layer(rows, "reason:int"), MIN_AREA=1)
    assert column(result["OUTPUT"], "reason") == [2]
    assert column(result["REJECTED"], "reason") == [0, 1, 3]
    for reason, cause in zip(
        column(result["REJECTED"], "reason_2"), ["NULL", "vertex 1", "minimum"]
    ):
        assert cause in reason
    assert "3 of 4 features" in log.warnings[0]


def test_a_layer_of_lines_is_refused():
    with pytest.raises(QgsProcessingException, match="holds LineString"):
        run("repairpolygons", INPUT=make_layer(["LINESTRING(0 0,1 1)"], kind="LineString"))


def on_a_grid(rng):
    return [rng.integers(-3, 4, (rng.integers(3, 12), 2)) / 3 for _ in range(rng.integers(1, 4))]


def through_one_point(rng):
    angles = np.sort(rng.uniform(0, math.pi, rng.integers(2, 30)))
    spokes = np.c_[np.cos(angles), np.sin(angles)]
    spokes[1::2] *= -1
    return [np.stack([spokes, -spokes * rng.uniform(0.5, 1, (len(spokes), 1))], 1).reshape(-1, 2)]


def along_one_line(rng):
    line = rng.uniform(-1, 1, (rng.integers(3, 20), 1)) * rng.uniform(-1, 1, 2)
    return [np.vstack([line, rng.uniform(-1, 1, (1, 2))])]


def retraced(rng):
    ring = rng.uniform(-1, 1, (rng.integers(3, 7), 2))
    return [np.repeat(np.tile(ring, (3, 1)), rng.integers(1, 3), axis=0)]


def odd_even_area(rings):
    """By trapezoids between the x values of all vertices and crossings, with no noding at all."""
    a = np.vstack(rings)
    d = np.vstack([np.roll(ring, -1, 0) for ring in rings]) - a

    def cross(u, v):
        return u[..., 0] * v[..., 1] - u[..., 1] * v[..., 0]

    with np.errstate(all="ignore"):
        t = cross(a[None] - a[:, None], d[None]) / cross(d[:, None], d[None])
        xs = np.unique(np.r_[a[:, 0], (a[:, :1] + t * d[:, :1])[(t > 0) & (t < 1)]])
        wide = np.diff(xs) > 1e-13
        along = (((xs[1:] + xs[:-1]) / 2)[wide, None] - a[:, 0]) / d[:, 0]
        ys = np.sort(np.where((along > 0) & (along < 1), a[:, 1] + along * d[:, 1], np.nan))
    return np.nansum(np.diff(ys)[:, ::2] * np.diff(xs)[wide, None])


PLACES = {"origin": ((0, 0), 1), "utm": ((500_000, 5_800_000), 50), "degrees": ((11.5, 48.1), 1e-3)}


@pytest.mark.parametrize("place", PLACES)
@pytest.mark.parametrize("family", [on_a_grid, through_one_point, along_one_line, retraced])
def test_near_degenerate_polygons(family, place):
    """NDGIS_POLYGONS=100000 runs the full number, over the twelve kinds."""
    rng = np.random.default_rng(1)
    origin, size = PLACES[place]
    polygons, areas = [], []
    for _ in range(math.ceil(int(os.environ.get("NDGIS_POLYGONS", 3000)) / 12)):
        rings = [origin + size * ring for ring in family(rng)]
        rings = [np.nextafter(ring, ring + rng.integers(-1, 2, ring.shape)) for ring in rings]
        closed = [np.vstack([ring, ring[:1]]) for ring in rings]
        polygons.append(shapely.Polygon(closed[0], closed[1:]))
        areas.append(odd_even_area([(ring - origin) / size for ring in rings]))
    polygons = np.array(polygons)
    layer = make_layer([[p, n] for n, p in enumerate(polygons)], "n:int")
    for rule in range(3):
        output = run("repairpolygons", INPUT=layer, RULE=rule)["OUTPUT"]
        repaired, kept = shapes(output), column(output, "n")
        assert shapely.is_valid(repaired).all()
        again = shapes(run("repairpolygons", INPUT=output, RULE=rule)["OUTPUT"])
        assert shapely.equals_identical(repaired, again).all()
        if RULES[rule] == "odd_even":
            found = np.zeros(len(polygons))
            found[kept] = shapely.area(repaired) / size**2
            assert found == pytest.approx(areas, abs=1e-7)


def test_structure_agrees_with_geos_and_valid_polygons_are_untouched():
    rng = np.random.default_rng(2)
    rings = [
        [rng.integers(0, 9, (rng.integers(3, 6), 2)) for _ in range(n % 3 + 1)] for n in range(3000)
    ]
    polygons = np.array(
        [shapely.Polygon(np.r_[r[0], r[0][:1]], [np.r_[h, h[:1]] for h in r[1:]]) for r in rings]
    )
    output = run(
        "repairpolygons", INPUT=make_layer([[p, n] for n, p in enumerate(polygons)], "n:int")
    )["OUTPUT"]
    repaired, sources = shapes(output), polygons[column(output, "n")]
    untouched = shapely.equals_identical(repaired, shapely.multipolygons(sources[:, None]))
    assert untouched[shapely.is_valid(sources)].all()
    assert shapely.is_valid(repaired).all()
    # GEOS fills a crossed ring by buffering, which can drop a lobe, so it judges simple rings.
    simple = np.array([shapely.is_simple(shapely.get_rings(p)).all() for p in sources])
    simple &= shapely.area(shapely.polygons(shapely.get_exterior_ring(sources))) > 0
    expected = shapely.make_valid(sources[simple], method="structure", keep_collapsed=False)
    for place in np.flatnonzero(shapely.is_empty(expected)):
        rings = shapely.polygons(shapely.get_rings(sources[simple][place]))
        expected[place] = functools.reduce(shapely.symmetric_difference, rings)
    assert simple.sum() > 1000
    assert shapely.area(repaired[simple]) == pytest.approx(shapely.area(expected), abs=1e-9)


def test_edges_to_no_data_values_cross_where_they_should():
    random = np.random.default_rng(1)
    rings = random.uniform(0, 9, (400, 8, 2))
    rings[:, 0, 0], rings[:, 4, 1] = 1.9e38, -3.3e37
    given = shapely.polygons(rings)
    repaired = shapes(run("repairpolygons", INPUT=make_layer(given), RULE=1)["OUTPUT"])
    for x, y in random.uniform(0, 9, (30, 2)):
        # In one ring, GEOS counts crossings with exact predicates, valid or not.
        assert (shapely.contains_xy(repaired, x, y) == shapely.contains_xy(given, x, y)).all()


def test_long_and_short_edges_through_one_point_keep_what_lies_around_it():
    """Their rounding noise differs a hundred million times. The listed seeds make a cascade."""
    centre, stars, probes = [0.3, 0.7], [], []
    for seed in [*range(100), 231, 457, 462, 926, 1001, 1043, 1268, 1651, 1912, 1939]:
        rng = np.random.default_rng(seed)
        angles, lengths = rng.uniform(0, 2 * np.pi, 14), 10 ** rng.uniform(-2, 6, 14)
        arms = np.c_[np.cos(angles), np.sin(angles)] * lengths[:, None]
        stars.append(shapely.Polygon(np.stack([arms, -arms], axis=1).reshape(-1, 2) + centre))
        probes.append(centre + rng.normal(size=(400, 2)) * 10 ** rng.uniform(-3, 1, (400, 1)))
    result = run("repairpolygons", INPUT=make_layer(stars), RULE=RULES.index("odd_even"))
    assert column(result["REJECTED"], "reason") == []
    for star, points, repaired in zip(stars, probes, shapes(result["OUTPUT"]), strict=True):
        assert repaired.is_valid
        assert (shapely.contains_xy(repaired, points) == shapely.contains_xy(star, points)).all()
