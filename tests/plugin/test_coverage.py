"""Coverage validation, repair and edge matching, judged by GEOS."""

import numpy as np
import pytest
import shapely
import shapely.affinity
from dirty_coverages import ORIGIN, SPOILERS, clean, jittered, spoilt
from helpers import Log, cases, column, features, make_layer, opened, run, shapes, shared
from qgis.core import QgsCoordinateReferenceSystem, QgsProcessingException
from shapely import box

from ndgis.binding import Geometries
from ndgis.binding.coverage import CoverageMethod, repair_coverage, validate_coverage

TOKYO_AREA = 11_433_281_651.75


def numbered(geometries, **options):
    return make_layer([[one, n] for n, one in enumerate(geometries)], "n:int", **options)


def repair(geometries, **parameters):
    return run("repaircoverage", INPUT=numbered(geometries), **parameters)


def assert_coverage(polygons):
    assert shapely.is_valid(polygons).all()
    assert shapely.coverage_is_valid(polygons)


def holes(polygons):
    parts = shapely.get_parts(shapely.coverage_union_all(polygons))
    return [shapely.Polygon(ring) for part in parts for ring in part.interiors]


def areas(layer):
    return list(shapely.area(shapes(layer)))


def rows(layer, *names):
    return list(zip(*(column(layer, name) for name in names)))


def wkb_of(polygons):
    return Geometries.from_wkb(list(shapely.to_wkb(polygons)))


def in_library(polygons, *arguments, **options):
    repaired = repair_coverage(wkb_of(polygons), *arguments, **options)
    return shapely.from_wkb(repaired.polygons.geometries())


def same(a, b):
    """Vertex for vertex, as single or multiple polygons."""
    return list(shapely.to_wkb(shapely.get_parts(a))) == list(shapely.to_wkb(shapely.get_parts(b)))


@cases("coverages.json")
def test_cases(case):
    result = repair(case["wkt"], **case.get("parameters", {}))
    assert_coverage(shapes(result["OUTPUT"]))
    found = dict(zip(column(result["OUTPUT"], "n"), areas(result["OUTPUT"])))
    found |= dict.fromkeys(column(result["REJECTED"], "n"), 0)
    found, tolerance = [found[n] for n in range(len(case["wkt"]))], case.get("tolerance", 1e-9)
    if "areas" in case:
        assert found == pytest.approx(case["areas"], abs=tolerance)
    else:
        assert sum(found) == pytest.approx(case["total"], abs=tolerance)


@pytest.mark.parametrize("spoiler", SPOILERS)
@pytest.mark.parametrize("method", CoverageMethod)
def test_every_method_mends_every_kind_of_damage(spoiler, method):
    for seed, options in enumerate([{}, {"gap_width": 2}, {"gap_width": 2, "snap": 0.5}]):
        dirty = spoilt(spoiler, seed)
        once = in_library(dirty, method=method, **options)
        assert_coverage(once)
        assert holes(once) == []
        assert shapely.area(shapely.symmetric_difference(once, clean(seed))).max() < 150
        assert same(in_library(once, method=method, **options), once)
        assert len(validate_coverage(wkb_of(dirty), 0)[0]) > 0
        assert len(validate_coverage(wkb_of(once), options.get("gap_width"))[0]) == 0


@pytest.mark.parametrize("options", [{}, {"method": CoverageMethod.MIDDLE}, {"snap": 1}])
def test_features_that_touch_no_damage_stay_as_they_are(options):
    polygons = clean(5, 60)
    polygons[30:31] = jittered(polygons[30:31], np.random.default_rng(0))
    is_far = shapely.distance(polygons, polygons[30]) > 2
    repaired = in_library(polygons, 2, **options)
    assert is_far.sum() > 40
    assert same(repaired[is_far], polygons[is_far])
    assert list(shapely.get_num_geometries(repaired)) == [1] * len(polygons)


@pytest.mark.parametrize("extension", ["gpkg", "shp"])
def test_tokyo(tmp_path, extension):
    source, log = shared("data/tokyo/tokyomet262.shp"), Log()
    saved = run("repaircoverage", log, INPUT=source, OUTPUT=str(tmp_path / f"out.{extension}"))
    polygons = shapes(saved["OUTPUT"])
    assert_coverage(polygons)
    assert (len(polygons), holes(polygons)) == (262, [])
    # The slivers that are open to the outside add a few square metres.
    assert TOKYO_AREA < shapely.area(polygons).sum() < TOKYO_AREA + 30
    assert 1.6 < saved["GAP_WIDTH_USED"] < 5
    assert any(note.startswith("Each gap was judged") for note in log.notes)
    assert run("validatecoverage", INPUT=saved["OUTPUT"])["IS_VALID"]


@pytest.mark.parametrize("method", CoverageMethod)
def test_tokyo_by_every_method(method):
    given = shapes(shared("data/tokyo/tokyomet262.shp"))
    polygons = in_library(given, method=method, keep_open_gaps=True)
    assert_coverage(polygons)
    assert (len(polygons), holes(polygons)) == (262, [])
    assert shapely.area(polygons).sum() == pytest.approx(TOKYO_AREA, rel=1e-9)
    assert same(in_library(polygons, method=method, keep_open_gaps=True), polygons)


def test_tokyos_errors():
    # Ten are invalid, but later versions of GDAL mend four as they read them.
    path = shared("data/tokyo/tokyomet262.shp")
    result = run("validatecoverage", INPUT=path)
    errors = rows(result["OUTPUT"], "kind", "area")
    assert not result["IS_VALID"]
    assert (
        [kind for kind, _ in errors].count("invalid polygon")
        == sum(~shapely.is_valid(shapes(path)))
        in (6, 10)
    )
    # By GEOS, the area of the union of all pairwise intersections.
    assert sum(a for kind, a in errors if kind == "overlap") == pytest.approx(850_264.6919)


def test_the_campus_comes_out_identical():
    source = shared("data/delft_campus/tud_merged.shp")
    result = run("repaircoverage", INPUT=source, GAP_WIDTH=0)
    assert same(shapes(result["OUTPUT"]), shapes(source))
    assert features(result["CHANGES"]) == []


def test_by_default_the_campus_loses_only_two_seams_of_millimetres():
    source = shared("data/delft_campus/tud_merged.shp")
    given, result = shapes(source), run("repaircoverage", INPUT=source)
    changed = [n for n, new in enumerate(shapes(result["OUTPUT"])) if not same(new, given[n])]
    assert changed == [2, 9, 185]
    assert 0 < shapely.distance(given[2], given[[9, 185]]).max() <= result["GAP_WIDTH_USED"] < 0.007
    assert sum(areas(result["OUTPUT"])) - sum(areas(source)) == pytest.approx(0.1435, abs=1e-3)


def test_widths_agree_with_geos():
    changes = repair_coverage(wkb_of(spoilt(jittered, 6)), 2, with_changes=True).changes
    circles = shapely.maximum_inscribed_circle(shapely.from_wkb(changes.geometries()[::8]), 1e-4)
    assert len(circles) > 30
    expected = pytest.approx(2 * shapely.length(circles), rel=2e-3, abs=3e-4)
    assert changes.numbers("width")[::8] == expected


@pytest.mark.parametrize("length", [0.5, 3, 10, 40, 300])
def test_widths_of_crooked_slivers_agree_with_geos(length):
    rng, slivers = np.random.default_rng(7), []
    for number in range(60):
        stops = np.sort(rng.uniform(0, length, rng.integers(2, 7)))
        middle = rng.uniform(-0.5, 0.5, len(stops))
        floor, ceiling = (np.c_[stops, middle + s * rng.uniform(0, 1, len(stops))] for s in (-1, 1))
        sliver = shapely.Polygon([*floor, *ceiling[::-1]])
        sliver = shapely.affinity.rotate(sliver, rng.uniform(0, 360), origin=(0, 0))
        slivers.append(shapely.affinity.translate(sliver, 1000 * number))
    frames = [shapely.envelope(sliver.buffer(9)).difference(sliver) for sliver in slivers]
    flaws, _ = validate_coverage(wkb_of(frames), 3)
    assert len(flaws) == len(slivers)
    circles = shapely.maximum_inscribed_circle(shapely.from_wkb(flaws.geometries()), 1e-4)
    expected = pytest.approx(2 * shapely.length(circles), rel=1.2e-3, abs=2e-4)
    assert flaws.numbers("width") == expected


@pytest.mark.parametrize("extension", ["gpkg", "shp"])
@pytest.mark.parametrize("spoiler", SPOILERS)
def test_a_saved_result_is_valid_and_needs_no_second_repair(tmp_path, spoiler, extension):
    saved = repair(spoilt(spoiler, 8), METHOD=1, OUTPUT=str(tmp_path / f"out.{extension}"))
    assert_coverage(shapes(saved["OUTPUT"]))
    again = run("repaircoverage", INPUT=saved["OUTPUT"], METHOD=1)
    assert same(shapes(again["OUTPUT"]), shapes(saved["OUTPUT"]))
    assert features(again["CHANGES"]) == []


def test_the_estimate_closes_slivers_and_keeps_lakes():
    dirty = spoilt(jittered, 1)
    lake = shapely.Point(ORIGIN + 150).buffer(10)
    (left,) = holes(in_library(shapely.difference(shapely.make_valid(dirty), lake)))
    assert left.area == pytest.approx(lake.area, rel=0.02)


def test_a_sliver_that_opens_into_a_lake_closes():
    lake = box(4, 6, 8, 9)
    sides = shapely.difference([box(0, 0, 5.9, 12), box(6, 0, 12, 12)], lake)
    polygons = [*sides, box(0, -1, 12, 0), box(0, 12, 12, 13)]
    (left,) = holes(shapes(repair(polygons, GAP_WIDTH=0.5)["OUTPUT"]))
    assert left.equals(lake)
    (left,) = holes(shapes(repair(polygons, GAP_WIDTH=0.5, KEEP_OPEN_GAPS=True)["OUTPUT"]))
    assert left.area == pytest.approx(12.9)


def test_a_corner_of_the_outline_is_no_gap():
    polygons = shapely.segmentize([box(0, 0, 5, 10), box(5, 0, 10, 5)], 0.25)
    assert same(in_library(polygons, 2), polygons)


@pytest.mark.parametrize("method", CoverageMethod)
def test_the_result_covers_exactly_the_boundary(method):
    disc = shapely.Point(ORIGIN + 150).buffer(170) - shapely.Point(ORIGIN + 100).buffer(20)
    island = box(*ORIGIN - 50, *ORIGIN - 40)
    halves = [disc & box(*ORIGIN - 99, *ORIGIN + 200), disc, island]
    result = repair(spoilt(jittered, 2), METHOD=int(method), BOUNDARY=make_layer(halves))
    polygons = shapes(result["OUTPUT"])
    assert_coverage(polygons)
    assert (shapely.coverage_union_all(polygons) ^ (disc | island)).area < 1e-6
    assert len(holes(polygons)) == 1


def test_what_lies_outside_the_boundary_is_rejected():
    result = repair([box(0, 0, 4, 4), box(9, 0, 12, 4)], BOUNDARY=make_layer([box(1, 0, 6, 4)]))
    assert areas(result["OUTPUT"]) == [20]
    assert rows(result["REJECTED"], "n", "reason") == [(1, "it lies outside the boundary")]


def test_priority_decides_first():
    pair = [box(0, 0, 10, 10), box(9, 2, 14, 8)]
    assert areas(repair(pair, PRIORITY="n")["OUTPUT"]) == [94, 30]
    assert areas(repair(pair, PRIORITY="make_date(2000 - n, 1, 1)", METHOD=3)["OUTPUT"]) == [
        100,
        24,
    ]
    assert areas(repair(pair, PRIORITY="'1,' || n")["OUTPUT"]) == [94, 30]
    with pytest.raises(QgsProcessingException, match="feature 1, PRIORITY is 'high'"):
        repair(pair, PRIORITY="'high'")


def test_locks():
    with pytest.raises(QgsProcessingException, match="features 2 and 3 are both locked"):
        repair([box(-9, 0, -5, 4), box(0, 0, 4, 4), box(3, 0, 8, 4)], LOCKED="true")
    log = Log()
    result = repair([box(0, 0, 4, 9), box(4.1, 0, 8, 9)], feedback=log, LOCKED="true", GAP_WIDTH=1)
    assert areas(result["OUTPUT"]) == pytest.approx([36, 35.1])
    assert log.warnings == ["1 gaps stay open, because no feature beside them may grow."]
    dirty = spoilt(jittered, 0)
    locked = [n == 12 for n in range(len(dirty))]
    for method in CoverageMethod:
        repaired = in_library(dirty, 2, method=method, snap=0.5, locked=locked)
        assert (repaired[12] ^ dirty[12]).area < 1e-6


def test_snapping_makes_no_new_vertices():
    dirty = spoilt(jittered, 4)
    count = shapely.get_num_coordinates(in_library(dirty, 2, snap=1)).sum()
    assert count < 1.02 * shapely.get_num_coordinates(dirty).sum()


def test_changes_tell_what_went_where():
    result = repair([box(0, 0, 10, 10), box(9, 2, 14, 8), box(0, -5, 8, -0.25)], GAP_WIDTH=0.3)
    assert rows(result["CHANGES"], "kind", "area", "width", "from", "to") == [
        ("overlap", 6, pytest.approx(1, rel=2e-3), 2, 1),
        ("gap", 2, pytest.approx(0.25, rel=2e-3), None, 1),
    ]


@pytest.mark.parametrize("options", [{}, {"method": CoverageMethod.MIDDLE}, {"snap": 0.5}])
def test_changes_account_for_each_features_area(options):
    dirty = spoilt(jittered, 0)
    dirty = shapely.make_valid(dirty, method="structure")
    result = repair_coverage(wkb_of(dirty), 2, with_changes=True, **options)
    expected, changes, gained = shapely.area(dirty), result.changes, set()
    columns = [changes.texts("kind"), changes.numbers("area"), changes.geometries()]
    for kind, area, wkb, loser, taker in zip(*columns, *map(changes.integers, ("from", "to"))):
        if loser >= 0:
            expected[loser] -= area
        if taker >= 0 and kind != "overlap":
            expected[taker] += area
        gained.add((kind, shapely.from_wkb(wkb).is_valid))
    assert {is_valid for _, is_valid in gained} == {True}
    found = shapely.area(shapely.from_wkb(result.polygons.geometries()))
    assert found == pytest.approx(expected, abs=1e-5)


def test_z_and_m_survive():
    def sloping(x, y, m):
        return f"{x} {y} {x + 2 * y} {m}"

    rings = [
        [(0, 0), (5, 0), (5, 9), (0, 9), (0, 0)],
        [(5.2, 0), (9, 0), (9, 9), (4.8, 9), (5.2, 0)],
    ]
    wkt = [f"PolygonZM(({','.join(sloping(*p, m) for p in r)}))" for m, r in enumerate(rings)]
    layer = numbered(wkt, kind="PolygonZM")
    for m, shape in enumerate(shapes(run("repaircoverage", INPUT=layer, GAP_WIDTH=1)["OUTPUT"])):
        x, y, z, measures = shapely.get_coordinates(shape, include_z=True, include_m=True).T
        assert z == pytest.approx(x + 2 * y)
        assert set(measures) == {m}


def test_unusable_features_are_rejected_and_listed():
    layer = [None, "POLYGON((0 0,4 4,4 0,0 4,0 0))", "POLYGON((9 9,10 10,11 11,9 9))"]
    result = repair(layer)
    assert (areas(result["OUTPUT"]), column(result["REJECTED"], "n")) == ([8], [0, 2])
    errors = run("validatecoverage", INPUT=numbered(layer))["OUTPUT"]
    assert rows(errors, "features", "detail")[:2] == [
        ("1", "the geometry is NULL or empty"),
        ("2", "edges cross at 2 2"),
    ]
    assert features(repair([])["OUTPUT"]) == []


def test_the_validator_names_the_features_involved():
    polygons = [box(0, 0, 10, 10), box(9, 2, 14, 8), box(0, -5, 8, -0.25), box(-3, 1, 0, 4)]
    result = run("validatecoverage", INPUT=numbered(polygons), GAP_WIDTH=0.3)
    assert rows(result["OUTPUT"], "kind", "features", "area") == [
        ("overlap", "1,2", 6),
        ("gap", "1,3", 2),
        ("unmatched edge", "1,4", None),
    ]


@pytest.mark.parametrize("gap_width", [2, None])
def test_only_the_less_trusted_side_moves(tmp_path, gap_width):
    polygons = clean(3)
    is_west = shapely.get_x(shapely.centroid(polygons)) < ORIGIN[0] + 150
    west, east = polygons[is_west], shapely.transform(polygons[~is_west], lambda xy: xy + 0.3)
    trusted = make_layer([[one, n, n] for n, one in enumerate(west)], "fid:int code:int")
    other = make_layer([[one, "x", 1, 0.5] for one in east], "CODE:string fid:int share:double")
    degrees = QgsCoordinateReferenceSystem("EPSG:4289")
    other = run("native:reprojectlayer", INPUT=other, TARGET_CRS=degrees)["OUTPUT"]
    other.setName("east")
    target = str(tmp_path / "out.gpkg")
    result = run("matchedges", LAYERS=[trusted, other], GAP_WIDTH=gap_width, OUTPUT=target)
    matched = shapes(target)
    assert_coverage(matched)
    assert (len(matched), holes(matched)) == (len(polygons), [])
    assert opened(target).crs() == trusted.crs()
    assert shapely.area(shapely.symmetric_difference(matched[: len(west)], west)).max() < 1e-6
    assert rows(target, "code", "share", "layer")[len(west) - 1 : len(west) + 1] == [
        (str(len(west) - 1), None, "input"),
        ("x", 0.5, "east"),
    ]
    assert set(rows(result["CHANGES"], "kind", "from_layer", "to_layer")) == {
        ("gap", None, "east"),
        ("overlap", "east", "input"),
    }


def test_matching_layers_that_do_not_touch_and_differ_in_z():
    flat = make_layer([box(0, 0, 5, 10)])
    high = make_layer([shapely.force_3d(box(5.05, 0, 10, 10), 7)], kind="PolygonZ")
    matched = shapes(run("matchedges", LAYERS=[flat, high])["OUTPUT"])
    assert list(shapely.area(matched)) == [50, 50]
    assert [set(shapely.get_coordinates(m, include_z=True)[:, 2]) for m in matched] == [{0}, {7}]
    with pytest.raises(QgsProcessingException, match="two or more"):
        run("matchedges", LAYERS=[flat])
