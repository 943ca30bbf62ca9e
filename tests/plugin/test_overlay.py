"""Intersection, difference, dissolve, locate and summarise, through Processing."""

import math
from pathlib import Path

import manifold3d
import numpy as np
import pytest
import shapely
from helpers import (
    Log,
    column,
    enclosed_volume,
    fault,
    features,
    make_layer,
    reprojected,
    run,
    shapes,
    shared,
)
from polytopes import cube, write_soup
from qgis.core import QgsProcessingException, QgsVectorLayer
from qgis.PyQt.QtCore import QDate, QDateTime, Qt
from sloping_solids import block, corners, solid
from solid_judge import val3dity

from ndgis import binding
from ndgis.samples import airspace as sample_airspace
from ndgis.samples import limits
from tools.judges import as_manifolds, folded_limit, sloping_limit

box = shapely.box


def solids(rows, fields="", crs="EPSG:28992"):
    return make_layer(rows, fields, "MultiPolygonZ", crs)


def table(layer, *names):
    return [*zip(*(column(layer, name) for name in names))]


@pytest.fixture
def town():
    """A house that made way for flats, and a church that is still there."""
    rows = [
        [box(0, 0, 10, 10), "house", 6, 1903, 1970],
        [box(5, 0, 25, 10), "flats", 20, 1970, 2010],
        [box(40, 0, 50, 10), "church", 30, 1850, None],
    ]
    layer = make_layer(rows, "name:string h:double built:int gone:int")
    model = run("extrude", INPUT=layer, END="h")["OUTPUT_MODEL"]
    return run("extrudemodel", MODEL=model, START="built", END="gone")["OUTPUT_MODEL"]


@pytest.fixture
def districts():
    rows = [
        [box(-9, -9, 8, 19), "west"],
        [box(8, -9, 45, 19), "<east>"],
        [box(99, 0, 100, 1), "far"],
    ]
    return make_layer(rows, "district:string")


def test_the_two_tunnels_share_their_crossing():
    a, b = (fault(f"tunnel_{name}.geojson") for name in "ab")
    shared_part = run("intersection", INPUT=a, OTHER_INPUT=b)["OUTPUT"]
    volume = pytest.approx(116 / 15, abs=1e-9)
    assert table(shared_part, "first_n", "second_n", "measure") == [("a", "b", volume)]
    assert column(shared_part, "first_share") == [pytest.approx(116 / 15 / 400)]
    assert enclosed_volume(shapes(shared_part)[0]) == volume
    assert column(run("difference", INPUT=a, OTHER_INPUT=b)["OUTPUT"], "removed") == [volume]
    assert column(run("compare", INPUT=a, OTHER_INPUT=b)["OUTPUT"], "measure") == [volume]


@pytest.mark.parametrize("dimension", [4, 5])
def test_a_cube_and_its_copy_turned_in_two_planes_share_a_product_of_octagons(dimension, tmp_path):
    model = run("buildcells", SOUP=str(write_soup(tmp_path, [cube(dimension)])))["OUTPUT_MODEL"]
    axis, middle = np.eye(dimension), np.full(dimension, 0.5)
    # In 5D the planes leave out the middle axis, so that it is no extrusion along the last.
    matrix = binding.Matrix(dimension).translate(-middle).rotate(axis[0], axis[1], 45)
    matrix.rotate(axis[-2], axis[-1], 45).translate(middle)
    turned = str(tmp_path / "turned.ndgis")
    binding.transform(binding.Model.load(model), matrix.values()).save(turned)
    expected = (2 * math.sqrt(2) - 2) ** 2
    both = run("intersection", MODEL=model, OTHER=turned)
    assert column(both["OUTPUT"], "measure") == [pytest.approx(expected, rel=1e-12)]
    assert shapes(both["OUTPUT"])[0].area == pytest.approx(2 * math.sqrt(2) - 2)
    counts = binding.Model.load(both["OUTPUT_MODEL"]).cell_counts()
    assert (counts[0], counts[-2:]) == (64 * (dimension - 3), [8 + 2 * dimension, 1])
    assert run("modelinfo", MODEL=both["OUTPUT_MODEL"])["IS_VALID"] is True
    rest = run("difference", MODEL=model, OTHER=turned)["OUTPUT"]
    assert table(rest, "measure", "removed") == [pytest.approx((1 - expected, expected))]
    compared = run("compare", MODEL=model, OTHER=turned)["OUTPUT"]
    assert table(compared, "relation", "measure") == [("overlap", pytest.approx(expected))]


def test_districts_cut_a_town_through_time_with_open_ends(town, districts):
    result = run("intersection", MODEL=town, OTHER_INPUT=districts)
    names = "first_name", "second_district", "measure", "first_share", "start", "end"
    assert table(result["OUTPUT"], *names) == [
        ("house", "west", 80 * 6 * 67, 0.8, 1903, 1970),
        ("house", "<east>", 20 * 6 * 67, 0.2, 1903, 1970),
        ("flats", "west", 30 * 20 * 40, 0.15, 1970, 2010),
        ("flats", "<east>", 170 * 20 * 40, 0.85, 1970, 2010),
        ("church", "<east>", None, None, 1850, None),
    ]
    assert shapely.area(shapes(result["OUTPUT"])).tolist() == [80, 20, 30, 170, 50]
    later = run("slice", MODEL=result["OUTPUT_MODEL"], AT="time=2500")["OUTPUT"]
    assert table(later, "first_name", "volume") == [("church", 1500)]
    other_way = run("intersection", INPUT=districts, OTHER=town)["OUTPUT"]
    assert column(other_way, "second_share") == [0.8, 0.15, 0.2, 0.85, None]


def test_a_model_of_ground_and_time_meets_one_of_solids(town):
    closed = make_layer([[box(0, 0, 45, 5), 1960, 1980]], "a:int b:int")
    period = run("extrude", INPUT=closed, START="a", END="b", AXIS="time")["OUTPUT_MODEL"]
    rest = run("difference", MODEL=town, OTHER=period)["OUTPUT"]
    assert column(rest, "removed") == pytest.approx([50 * 6 * 10, 100 * 20 * 10, 25 * 30 * 20])
    assert column(rest, "measure")[2] is None
    both = run("intersection", MODEL=period, OTHER_INPUT=solids([block([0, 0, 0], [2, 2, 2])]))
    assert table(both["OUTPUT"], "measure", "start", "end") == [(8 * 20, 1960, 1980)]
    assert [a.name for a in binding.Model.load(both["OUTPUT_MODEL"]).axes()] == [*"xyz", "time"]


def test_a_limit_without_a_top_cuts_a_sloping_roof(tmp_path):
    points = corners([0, 0, 0], [10, 10, 10])
    points[[5, 7], 2] = 20
    above = binding.extrude_polygons(
        binding.Geometries.from_wkt([box(-5, -5, 15, 15).wkt]), [[(15, math.inf)]]
    )[0]
    above.save(path := str(tmp_path / "above.ndgis"))
    house = solids([solid(points)])
    excess = run("intersection", INPUT=house, OTHER=path)["OUTPUT"]
    assert table(excess, "measure", "start", "end") == [pytest.approx((125, 15, 20))]
    left = run("difference", MODEL=path, OTHER_INPUT=house)["OUTPUT"]
    assert table(left, "measure", "start", "end") == [(None, 15, None)]


@pytest.mark.parametrize("slope", [0, 0.3])
def test_touching_is_no_intersection_and_films_are_dropped_and_counted(slope):
    def sheared(low, high):
        return solid(corners(low, high) @ np.array([[1, 0, slope], [0, 1, 0], [0, 0, 1]]))

    house = sheared([0, 0, 0], [10, 10, 10])
    others = [
        sheared([10, 0, 0], [20, 10, 10]),
        sheared([-10, 0, 0], [0.001, 10, 10]),
        sheared([0, 0, 9.9985], [10, 10, 20]),
    ]
    given, log = {"INPUT": solids([house]), "OTHER_INPUT": solids(others)}, Log()
    assert not features(run("intersection", log, **given)["OUTPUT"])
    assert "In 2 pairs, films no thicker than the tolerance were dropped." in log.notes
    exact = run("intersection", TOLERANCE=0, **given)["OUTPUT"]
    assert column(exact, "measure") == pytest.approx([0.1, 0.15])
    assert table(run("difference", **given)["OUTPUT"], "measure", "removed") == [
        (pytest.approx(1000), 0)
    ]

    # All but a skin of the upper half goes, and so does the skin.
    cutter, log = solids([sheared([0.0015, -1, 5], [11, 11, 11])]), Log()
    rest = run("difference", log, INPUT=solids([house]), OTHER_INPUT=cutter)["OUTPUT"]
    assert table(rest, "measure", "end") == [pytest.approx((500, 5 + 10 * slope), abs=0.05)]
    assert "In 1 feature, films" in log.text()

    pane = solids([sheared([1, 1, 1], [1.0015, 2, 2])])
    inside = run("intersection", INPUT=solids([house]), OTHER_INPUT=pane)["OUTPUT"]
    assert column(inside, "second_share") == [pytest.approx(1)]
    result = run("difference", INPUT=pane, OTHER_INPUT=solids([house]))
    assert column(result["REJECTED"], "reason") == ["nothing is left of it"]


@pytest.mark.parametrize("slope, gap", [(0, 0), (0, 0.003), (0.3, 0), (0.3, 0.003)])
def test_the_parts_of_a_building_dissolve_into_one_solid(slope, gap):
    shear = np.array([[1, 0, 0], [0, 1, slope], [0, 0, 1]])
    boxes = [
        ([0, 0, 0], [10, 10, 5]),
        ([10 + gap, 0, 0], [20, 10, 9]),
        ([2, 0, 5 + gap], [4, 10, 7]),
    ]
    rows = [[solid(corners(*own) @ shear), "a"] for own in boxes]
    result = run(
        "dissolve",
        INPUT=solids([*rows, [block([50, 0, 0], [51, 1, 1]), None]], "b:string"),
        GROUP_BY="b",
    )
    assert table(result["OUTPUT"], "group", "count") == [("a", 3), (None, 1)]
    assert column(result["OUTPUT"], "measure") == pytest.approx([1440, 1], abs=300 * gap + 1e-9)
    assert binding.Model.load(result["OUTPUT_MODEL"]).cell_counts()[3] == 2
    assert len(shapes(result["OUTPUT"])[0].geoms) == 12
    assert run("validatesolids", INPUT=result["OUTPUT"])["INVALID_COUNT"] == 0


def test_what_cannot_be_overlaid_is_refused_with_the_cause(town):
    across = run("slice", MODEL=town, AT="x=7")["OUTPUT_MODEL"]
    with pytest.raises(QgsProcessingException, match="begin with the same two axes"):
        run("intersection", MODEL=town, OTHER=across)
    dated = make_layer([[box(0, 0, 1, 1), QDate(1990, 1, 1)]], "a:date")
    days = run("extrude", INPUT=dated, START="a", AXIS="time")["OUTPUT_MODEL"]
    with pytest.raises(QgsProcessingException, match='"time" has the units year and date'):
        run("difference", MODEL=town, OTHER=days)
    with pytest.raises(QgsProcessingException, match="Give a model or a layer as OTHER_INPUT"):
        run("difference", MODEL=town)


def test_zones_with_z_that_are_no_solids_cut_from_top_to_bottom(town):
    zone, log = solids([shapely.force_3d(box(0, 0, 4, 10), 2)]), Log()
    cut = run("intersection", log, MODEL=town, OTHER_INPUT=zone)["OUTPUT"]
    assert column(cut, "first_share") == [0.4]
    assert "polygons with Z, but no solids" in log.warnings[0]
    assert column(run("dissolve", INPUT=zone)["OUTPUT"], "measure") == [40]


def test_a_zone_that_jumps_across_180_degrees_is_named():
    log = Log()
    run("summarise", log, INPUT=fault("antimeridian.geojson"))
    assert "jumps across 180°" in log.warnings[0]


def test_a_model_as_zones_counts_whole(town):
    plot = make_layer([box(0, 0, 10, 10)])
    zones = QgsVectorLayer(town, "town", "ndgis")
    assert zones.featureCount() < 3
    totals = run("summarise", INPUT=plot, ZONES=zones)["OUTPUT"]
    assert table(totals, "name", "measure") == [("house", 40_200), ("flats", 40_000), ("church", 0)]


def test_select_lists_its_hits_in_four_dimensions(town):
    hits = run("select", MODEL=town, BOX="time=1980..2000")["OUTPUT"]
    assert table(hits, "name", "measure", "start", "end") == [
        ("flats", 160_000, 1970, 2010),
        ("church", None, 1850, None),
    ]
    assert shapely.area(shapes(hits)).tolist() == [200, 100]


def test_points_are_located_at_their_height_and_time(town):
    rows = [
        ["POINT Z (7 5 3)", "a", "1950"],
        ["POINT Z (7 5 3)", "b", "1970-01-01"],
        ["POINT Z (7 5 9)", "c", "1950"],
        ["POINT Z (45 5 9)", "d", "2900"],
        ["POINT Z (7 5 3)", "e", None],
        [None, "f", "1950"],
    ]
    points = make_layer(rows, "name:string seen:string", "PointZ")
    result = run("locate", MODEL=town, FEATURES=points, TIME="seen")
    assert table(result["OUTPUT"], "name", "name_2", "feature") == [
        ("a", "house", 0),
        ("b", "flats", 1),
        ("c", None, None),
        ("d", "church", 2),
    ]
    reasons = [("e", "TIME: it is NULL"), ("f", "the geometry is NULL or empty")]
    assert table(result["REJECTED"], "name", "reason") == reasons
    lower = run("locate", MODEL=town, FEATURES=points, Z="1", AT="time=1950")["OUTPUT"]
    assert column(lower, "name_2") == ["house", "house", "house", "church", "house"]
    with pytest.raises(QgsProcessingException, match="Give TIME, or slice"):
        run("locate", MODEL=town, FEATURES=points)


def test_a_line_enters_and_leaves_in_space_and_in_time(town):
    rows = [
        ["LINESTRING ZM (-10 5 3 1950, 8 5 3 1968, 8 5 3 1980, 38 5 43 1990)", 1],
        ["LINESTRING ZM (20 -10 3 1990, 30 10 3 1990)", 2],
        ["LINESTRING ZM (20 -5 3 1990, 30 5 3 1990)", 3],
    ]
    found = run("locate", MODEL=town, FEATURES=make_layer(rows, "n:int", "LineStringZM"))["OUTPUT"]
    assert table(found, "n", "name") == [(1, "house"), (1, "flats")]
    expected = [(8, 1960, 1970, 10), (21.25, 1970, 1984.25, 14.25)]
    assert table(found, "length", "entry", "exit", "duration") == [*map(pytest.approx, expected)]


def test_points_are_strung_into_tracks_in_order_of_time(town):
    def at(second):
        return QDateTime.fromString("1990-05-01T12:00:00Z", Qt.ISODate).addSecs(second)

    rows = [["POINT (30 5)", "a", at(60)], ["POINT (0 5)", "a", at(0)], ["POINT (9 9)", "b", at(0)]]
    points = make_layer(rows, "who:string t:datetime", "Point")
    result = run("locate", MODEL=town, FEATURES=points, Z="2", TIME="t", TRACK="who")
    assert table(result["OUTPUT"], "track", "name", "entry", "exit") == [
        ("a", "flats", at(10), at(50))
    ]
    assert table(result["OUTPUT"], "length", "duration") == [pytest.approx((20, 40), abs=1e-4)]
    assert column(result["REJECTED"], "reason") == ["it is the only point of its track"]


def test_totals_by_district_and_step_in_time(town, districts):
    result = run("summarise", MODEL=town, ZONES=districts, STEP=50)
    assert table(result["OUTPUT"], "district", "start", "end", "measure", "mean")[:8] == [
        ("west", 1850, 1900, 0, 0),
        ("west", 1900, 1950, 480 * 47, 480 * 47 / 50),
        ("west", 1950, 2000, 480 * 20 + 600 * 30, 552),
        ("west", 2000, 2050, 6000, 120),
        ("<east>", 1850, 1900, 1500 * 50, 1500),
        ("<east>", 1900, 1950, 75_000 + 120 * 47, 1500 + 120 * 47 / 50),
        ("<east>", 1950, 2000, 75_000 + 120 * 20 + 3400 * 30, 3588),
        ("<east>", 2000, 2050, 75_000 + 34_000, 2180),
    ]
    assert table(result["OUTPUT"], "district", "cumulative")[8:] == [("far", 0)] * 4
    page = Path(result["REPORT"]).read_text("utf-8")
    assert "&lt;east&gt;" in page and "<east>" not in page
    assert page.count("<polyline") == 6 and "m³·year" in page
    log = Log()
    totals = run("summarise", log, MODEL=town, GROUP_BY="h > 25")["OUTPUT"]
    assert column(totals, "measure") == [600 * 67 + 4000 * 40, None]
    assert "1 total is NULL" in log.warnings[0]


def test_a_stage_volume_curve_counts_overlaps_once():
    wedge = corners([0, 0, 0], [10, 10, 10])
    wedge[[1, 3], 2] = 8
    basin = solids([solid(wedge), block([0, 0, 6], [5, 10, 10])])
    curve = run("summarise", INPUT=basin, AXIS="z", STEP=4)["OUTPUT"]
    assert table(curve, "end", "cumulative") == [
        *map(pytest.approx, [(4, 100), (8, 400), (12, 600)])
    ]


def test_steps_along_dates_are_whole_decades():
    rows = [[box(0, 0, 1, 1), QDate(1994, 7, 1), QDate(2003, 1, 1)]]
    model = run("extrude", INPUT=make_layer(rows, "a:date b:date"), START="a", END="b", AXIS="time")
    steps = run("summarise", MODEL=model["OUTPUT_MODEL"], STEP=10, STEP_UNIT=1)["OUTPUT"]
    assert table(steps, "start", "measure") == [
        (QDate(1990, 1, 1), 2010),
        (QDate(2000, 1, 1), 1096),
    ]


@pytest.fixture(scope="module")
def airspace():
    layer = shared("data/airspace.gpkg") + "|layername=volumes"
    feet = {"START": "floor_ft * 0.3048", "END": "ceiling_ft * 0.3048"}
    return run("extrude", INPUT=layer, **feet)


@pytest.mark.parametrize("given", ["MODEL", "INPUT"])
def test_the_conflicts_of_the_airspace(airspace, given):
    source = {given: airspace["OUTPUT_MODEL" if given == "MODEL" else "OUTPUT"]}
    log = Log()
    volumes = np.array(column(run("intersection", log, **source)["OUTPUT"], "measure"))
    assert (volumes > 1000).sum() == 904
    assert volumes.sum() / 1e9 == pytest.approx(181_005.253, abs=0.002)
    assert not log.warnings


def test_the_glider_enters_three_volumes(airspace):
    points = shared("data/airspace.gpkg") + "|layername=track_points"
    given = {"MODEL": airspace["OUTPUT_MODEL"], "FEATURES": points, "TIME": "time"}
    stretches = table(run("locate", **given, TRACK="flight")["OUTPUT"], "name", "duration")
    totals = {name: sum(time for own, time in stretches if own == name) for name, _ in stretches}
    assert sorted(totals.values()) == pytest.approx([9.30, 49.23, 1038.82], abs=0.01)
    inside = {*column(run("locate", **given)["OUTPUT"], "name")} - {None}
    assert inside == {*totals}


@pytest.mark.parametrize("limit_of", [sloping_limit, folded_limit])
def test_the_3dbag_tile_against_a_limit_agrees_with_manifold3d(limit_of, tmp_path):
    tile = run(
        "repairsolids",
        INPUT=run("importsolids", FILE=shared("data/3dbag_tile.city.json"))["OUTPUT"],
    )["OUTPUT"]
    buildings = shapes(tile)
    limit = limit_of(buildings)
    given, log = {"INPUT": tile, "OTHER_INPUT": solids([limit], crs=tile.crs().authid())}, Log()
    below, above = (run(name, log, **given)["OUTPUT"] for name in ("intersection", "difference"))
    assert len(log.warnings) == 1 and "nothing is left of it" in log.warnings[0]
    *bodies, envelope = as_manifolds([*buildings, limit])
    ours = np.zeros((2, len(bodies)))
    ours[0, column(below, "first")] = column(below, "measure")
    numbers = {name: n for n, name in enumerate(column(tile, "object_id"))}
    ours[1, [numbers[name] for name in column(above, "object_id")]] = column(above, "measure")
    assert (ours.min(axis=0) > 0).sum() > 200
    # A face that is bent by a millimetre has no one volume under it.
    assert ours.sum(axis=0) == pytest.approx(column(tile, "volume"), rel=1e-4, abs=0.005)
    assert ours.sum() == pytest.approx(sum(column(tile, "volume")), rel=1e-5)
    theirs = np.transpose([[part.volume() for part in one.split(envelope)] for one in bodies])
    assert ours == pytest.approx(theirs, rel=1e-4, abs=0.05)
    for name, layer in (("below", below), ("above", above)):
        run("exportsolids", INPUT=layer, FILE=str(path := tmp_path / f"{name}.city.json"))
        assert not any(val3dity(path).values())


def test_the_parts_of_vienna_dissolve_by_parent(tmp_path):
    imported = run("importsolids", FILE=shared("data/vienna.city.jsonl"))["OUTPUT"]
    parts, log = run("repairsolids", INPUT=imported)["OUTPUT"], Log()
    whole = run("dissolve", log, INPUT=parts, GROUP_BY="coalesce(parent_id, object_id)")["OUTPUT"]
    assert not log.warnings
    parents = [parent or own for parent, own in table(parts, "parent_id", "object_id")]
    assert column(whole, "group") == [*dict.fromkeys(parents)]
    bodies = as_manifolds(shapes(parts))
    for (group, measure), drawn in zip(table(whole, "group", "measure"), shapes(whole)):
        own = [one for one, parent in zip(bodies, parents) if parent == group]
        union = manifold3d.Manifold.batch_boolean(own, manifold3d.OpType.Add)
        assert measure == pytest.approx(union.volume(), rel=1e-3)
        assert enclosed_volume(drawn) == pytest.approx(measure, rel=1e-3)
    # Walls that were left inside would face each other.
    walls = table(run("adjacency", INPUT=parts)["OUTPUT"], "first", "second", "shared")
    inner = sum(area for a, b, area in walls if parents[a] == parents[b])
    before = sum(column(parts, "surface_area"))
    after = sum(column(run("validatesolids", INPUT=whole)["OUTPUT"], "surface_area"))
    assert before - after == pytest.approx(2 * inner, rel=0.01)
    run("exportsolids", INPUT=whole, FILE=str(path := tmp_path / "vienna.city.json"))
    assert not any(val3dity(path).values())


def test_helsinki_has_the_volume_of_geos_unions_by_height_band():
    footprints = reprojected(shared("data/helsinki.gpkg"), "EPSG:3067")
    heights = {"START": "min_height", "END": "height", "DEFAULT_HEIGHT": 10}
    heights |= {"STOREYS": "building_levels", "BASE_STOREYS": "building_min_level"}
    extruded = run("extrude", INPUT=footprints, **heights)
    outlines = {one["fid"]: one.geometry().asWkb().data() for one in features(footprints)}
    polygons = shapely.from_wkb([outlines[key] for key in column(extruded["OUTPUT"], "fid")])
    polygons = shapely.make_valid(polygons, method="structure", keep_collapsed=False)
    drawn = [
        shapely.get_coordinates(one, include_z=True)[:, 2] for one in shapes(extruded["OUTPUT"])
    ]
    low, high = np.transpose([(z.min(), z.max()) for z in drawn])
    stops = np.unique([low, high])
    bands = [shapely.union_all(polygons[(low <= z) & (z < high)]).area for z in stops[:-1]]
    expected = pytest.approx(bands @ np.diff(stops), rel=1e-6)
    assert sum(column(extruded["OUTPUT"], "volume")) > 1.05 * (bands @ np.diff(stops))
    for given in ({"MODEL": extruded["OUTPUT_MODEL"]}, {"INPUT": extruded["OUTPUT"]}):
        assert column(run("summarise", **given)["OUTPUT"], "measure") == [expected]
        assert column(run("summarise", AXIS="z", **given)["OUTPUT"], "cumulative")[-1] == expected
    log = Log()
    whole = run("dissolve", log, MODEL=extruded["OUTPUT_MODEL"])["OUTPUT"]
    assert column(whole, "measure") == [pytest.approx(bands @ np.diff(stops), rel=1e-4)]
    assert not log.warnings


def test_the_ready_made_height_limit_on_the_sample_houses():
    houses, zones = limits.houses_layer(), limits.limits_layer()
    assert run("validatesolids", INPUT=houses)["INVALID_COUNT"] == 0
    results = run("Buildings against a height limit", INPUT=houses, ZONES=zones, LIMIT="max_height")
    above = results["intersection:Above the limit"]
    expected = {}
    for name, house in zip(column(houses, "name"), shapes(houses)):
        _, eaves, ridge = np.unique(shapely.get_coordinates(house, include_z=True)[:, 2])
        # The border of the zones runs under the ridge of each fourth house.
        number = int(name.split()[-1])
        for limit in [10.0] * (number <= 4) + [12.5] * (number >= 4):
            roof = max(ridge - max(limit, eaves), 0) ** 2 / (ridge - eaves) * 40
            if volume := (roof + max(eaves - limit, 0) * 80) / (1 + (number == 4)):
                expected[name, limit] = volume
    found = table(above, "first_name", "second_max_height", "measure")
    assert {(name, limit): volume for name, limit, volume in found} == pytest.approx(
        expected, abs=1e-6
    )
    assert 5 < len(expected) < 16


def test_the_ready_made_track_on_the_sample_flight():
    given = {"INPUT": sample_airspace.airspace_layer(), "POINTS": sample_airspace.flight_layer()}
    results = run(
        "A track through airspace", FLOOR="floor", CEILING="ceiling", TIME="time", **given
    )
    stretches = results["locate:Stretches inside"]
    assert column(stretches, "name") == ["Heliport", "Approach"]
    # It climbs 1.2 m a second from 30 m, through the ceiling of each.
    start = column(given["POINTS"], "time")[0]
    assert [start.msecsTo(one) for one in column(stretches, "exit")] == [50_000, 100_000]


def test_a_morph_that_lasts_on_without_end_is_cut_and_dissolved():
    def level(*boxes):
        return solids([[block(*own), n] for n, own in enumerate(boxes)], "id:int")

    levels = [
        level(([0, 0, 0], [4, 4, 4]), ([9, 0, 0], [10, 4, 4])),
        level(([0, 0, 0], [6, 4, 2]), ([7, 0, 0], [10, 4, 4])),
    ]
    morph = run("linklevels", LAYERS=levels, ID_FIELD="id")["OUTPUT_MODEL"]
    wedge = corners([5, -1, -1], [8, 5, 1])
    wedge[[5, 7], 2] = 4
    cut = run("intersection", MODEL=morph, OTHER_INPUT=solids([solid(wedge)]))
    assert table(cut["OUTPUT"], "start", "end") == [(pytest.approx(0.5), 1)] * 2 + [(1, None)] * 2
    later = run("slice", MODEL=cut["OUTPUT_MODEL"], AT="scale=99")["OUTPUT"]
    assert column(later, "volume") == pytest.approx([4 * 1.5, 4 * 3.5])
    rest = run("difference", MODEL=morph, OTHER_INPUT=solids([solid(wedge)]))
    rejoined = run("dissolve", MODEL=rest["OUTPUT_MODEL"])["OUTPUT_MODEL"]
    later = run("slice", MODEL=rejoined, AT="scale=99")["OUTPUT"]
    assert column(later, "volume") == [pytest.approx(48 + 48 - 20)]
    for model in (cut["OUTPUT_MODEL"], rest["OUTPUT_MODEL"], rejoined):
        assert run("modelinfo", MODEL=model)["IS_VALID"] is True


def period_of(shape, start, end, axis="time"):
    solid = run("extrude", INPUT=make_layer([shape]), END="5")["OUTPUT_MODEL"]
    return run("extrudemodel", MODEL=solid, START=start, END=end, AXIS=axis)["OUTPUT_MODEL"]


def test_zones_are_sliced_with_the_model_and_give_an_open_end_its_steps():
    house = period_of(box(0, 0, 10, 10), "1900", "NULL")
    zone = QgsVectorLayer(period_of(box(0, 0, 20, 20), "1900", "1955"), "zone", "ndgis")

    def totals(**more):
        return column(run("summarise", MODEL=house, ZONES=zone, **more)["OUTPUT"], "measure")

    assert (totals(AT="1952"), totals(AT="1960")) == ([500], [0])
    assert totals(STEP=10) == [5000] * 5 + [2500]


def test_time_under_two_names_is_refused_and_other_strange_axes_are_warned_of():
    house = period_of(box(0, 0, 10, 10), "1900", "1950")
    with pytest.raises(QgsProcessingException, match='time "time" and the other "year"'):
        run("intersection", MODEL=house, OTHER=period_of(box(0, 0, 9, 9), "1960", "1970", "year"))
    log = Log()
    run("intersection", log, MODEL=house, OTHER=period_of(box(0, 0, 9, 9), "1", "2", "phase"))
    assert "first input has no phase" in log.warnings[0] and "has no time" in log.warnings[0]


def test_a_track_across_180_degrees_goes_the_short_way():
    zones = [box(179, 50, 180, 52), box(-180, 50, -179, 52), box(-5, 50, 5, 52)]
    track = make_layer(["LINESTRING M (179.5 51 0, -179.5 51 300)"], "", "LineStringM", "EPSG:4326")
    found = run("locate", INPUT=make_layer(zones, crs="EPSG:4326"), FEATURES=track)["OUTPUT"]
    assert table(found, "feature", "entry", "exit") == [(0, 0, 150), (1, 150, 300)]


def test_the_geometry_of_a_4d_feature_is_its_ground(town):
    assert column(run("select", MODEL=town, EXPRESSION="$area > 150")["OUTPUT"], "name") == [
        "flats"
    ]
    groups = run("dissolve", MODEL=town, GROUP_BY="x_min($geometry) < 20")["OUTPUT"]
    assert column(groups, "count") == [2, 1]


def test_doubtful_times_are_warned_of_and_features_keep_their_numbers(town):
    points, log = make_layer(["POINT Z (45 5 1)"], kind="PointZ"), Log()
    run("locate", log, MODEL=town, FEATURES=points, TIME="19200517")
    assert "seconds or codes" in log.warnings[0]
    assert column(run("locate", MODEL=town, FEATURES=points, AT="1880")["OUTPUT"], "feature") == [2]
    line = make_layer(["LINESTRING ZM (41 5 1 1900, 42 5 1 1910, 43 5 1 1900)"], "", "LineStringZM")
    run("locate", log, MODEL=town, FEATURES=line)
    assert "M goes both up and down" in log.warnings[1]


def test_select_gives_the_periods_of_a_model_of_ground_and_time():
    plots = run(
        "extrude", INPUT=make_layer([box(0, 0, 2, 2)]), START="1900", END="1910", AXIS="time"
    )
    hits = run("select", MODEL=plots["OUTPUT_MODEL"])["OUTPUT"]
    assert table(hits, "measure", "start", "end") == [(40, 1900, 1910)]


def test_a_height_limit_gives_no_volume_for_footprints_and_never_mixes_units():
    name, zones = "Buildings against a height limit", limits.limits_layer()
    above = run(name, INPUT=zones, ZONES=zones, LIMIT="max_height")["intersection:Above the limit"]
    assert column(above, "measure") == [None, None]
    log, feet = Log(), solids([block([0, 0, 0], [9, 9, 9])], crs="EPSG:2263")
    with pytest.raises(QgsProcessingException) as refusal:
        run(name, log, INPUT=feet, ZONES=zones, LIMIT="max_height")
    # QGIS 3.22 logs why a step failed, and later ones raise it.
    assert "different CRSs" in log.text() + str(refusal.value)
    run("intersection", log, INPUT=feet, OTHER_INPUT=limits.houses_layer())
    assert "converted to the model's units of 0.3048 m" in log.text()


def test_a_group_of_one_keeps_its_fine_details():
    notched = box(0, 0, 10, 10) - box(5, 9, 5.003, 11)
    assert shapes(run("dissolve", INPUT=make_layer([notched]))["OUTPUT"])[0].equals(notched)
