"""Adjacency, routes and comparison."""

import itertools

import pytest
import shapely
from helpers import Log, cases, column, features, make_layer, run, shapes
from polytopes import cube, write_soup
from qgis.core import QgsProcessingException
from qgis.PyQt.QtCore import QDate


def rows_of(layer, *names):
    return list(zip(*(column(layer, name) for name in names)))


def test_party_walls_of_the_campus(campus):
    graph = run("adjacency", TOLERANCE=0, **campus["solids"])
    shared = column(graph["OUTPUT"], "shared")
    assert (len(shared), sum(shared)) == (165, pytest.approx(28_008.842, abs=1e-3))
    footprints = campus["footprints"]["INPUT"]
    ground, heights = shapes(footprints), column(footprints, "ex_height")
    nodes = shapely.get_coordinates(shapes(graph["NODES"]), include_z=True)
    assert shapely.contains_xy(ground, nodes[:, 0], nodes[:, 1]).all()
    assert all(0 < z < height for z, height in zip(nodes[:, 2], heights))
    envelope = sum(2 * shapely.area(ground) + shapely.length(ground) * heights)
    assert sum(column(graph["NODES"], "exposed")) == pytest.approx(envelope - 2 * sum(shared))


def test_the_default_tolerance_adds_the_one_wall_of_the_campus_that_is_2_mm_off(campus):
    exact, near = (
        {row[:2]: row[2] for row in rows_of(links["OUTPUT"], "first", "second", "shared")}
        for links in (run("adjacency", TOLERANCE=t, **campus["solids"]) for t in (0, None))
    )
    footprints = campus["footprints"]["INPUT"]
    (a, b), heights = shapes(footprints)[[2, 185]], column(footprints, "ex_height")
    assert 0.001 < a.distance(b) < 0.002
    wall = a.buffer(0.002).intersection(b.boundary).length * min(heights[2], heights[185])
    assert near.pop((2, 185)) == pytest.approx(wall, rel=0.01)
    assert near == pytest.approx(exact)


def test_contacts_of_the_campus_in_time(campus):
    walls = run("adjacency", **campus["solids"])["OUTPUT"]
    names = [f"{side}_ex_{end}" for end in ("built", "destroy") for side in ("first", "second")]
    expected = {
        (a, b): (max(years[:2]), min(years[2:]), pytest.approx(area))
        for a, b, area, *years in rows_of(walls, "first", "second", "shared", *names)
        if max(years[:2]) < min(years[2:])
    }
    links = run("adjacency", **campus["history"])["OUTPUT"]
    found = rows_of(links, "first", "second", "start", "end", "mean_shared")
    assert {row[:2]: row[2:] for row in found} == expected
    assert len(expected) > 100


@cases("extrusions.json")
def test_shared_areas(case):
    layer = make_layer([row[:3] for row in case["features"]], "bottom:double top:double")
    model = run("extrude", INPUT=layer, START="bottom", END="top")["OUTPUT_MODEL"]
    shared = column(run("adjacency", MODEL=model)["OUTPUT"], "shared")
    # The rebuilt house overlaps the old one, so they have no wall between them.
    assert sum(shared) == pytest.approx(case.get("shared_area", 0))


def rooms(*rows):
    """Each has a name, a box, and the years in which it is there."""
    layer = [[shapely.box(*box), name, start, end] for name, box, start, end in rows]
    solids = run("extrude", INPUT=make_layer(layer, "name:string a:int b:int"), END=2)
    return run("extrudemodel", MODEL=solids["OUTPUT_MODEL"], START="a", END="b")["OUTPUT_MODEL"]


def test_a_successor_comes_second_and_dates_stay_dates():
    rows = [[shapely.box(0, 0, 2, 1), "new", "1990-05-01", None]]
    rows.append([shapely.box(1, 0, 5, 1), "old", None, "1990-05-01"])
    layer = make_layer(rows, "name:string a:string b:string")
    model = run("extrude", INPUT=layer, AXIS="time", START="a", END="b")["OUTPUT_MODEL"]
    links = run("adjacency", MODEL=model)["OUTPUT"]
    day = QDate(1990, 5, 1)
    found = rows_of(links, "first_name", "second_name", "start", "end", "shared")
    assert found == [("old", "new", day, day, 1)]


def way(model, start="A", goal="Z", **parameters):
    ends = {"FROM": f"name = '{start}'", "TO": f"name = '{goal}'"}
    return "".join(column(run("route", MODEL=model, **ends, **parameters)["OUTPUT"], "name"))


def test_routes_at_a_time():
    model = rooms(
        ("A", (0, 0, 1, 2), 0, 100),
        ("s", (1, 0, 2, 2), 0, 50),
        ("l", (0, 2, 3, 9), 20, 80),
        ("Z", (2, 0, 3, 2), 0, 100),
    )
    assert [way(model, AT=f"time={t}") for t in (30, 50, 80)] == ["AsZ", "AlZ", ""]
    assert [way(model, DEPARTURE=t) for t in ("", "49", "50", "80")] == ["AsZ", "AsZ", "AlZ", ""]
    result = run("route", log := Log(), MODEL=model, FROM="name = 'A'", TO="name = 'Z'")
    assert (result["LENGTH"], log.warnings) == (pytest.approx(2, abs=0.01), [])
    with pytest.raises(QgsProcessingException, match="true for no feature at time=90"):
        way(model, "s", AT="time=90")


def test_routes_wait_but_never_go_back():
    ferry = [("A", (0, 0, 1, 1), 0, 10), ("f", (1, 0, 2, 1), 5, 30), ("Z", (2, 0, 3, 1), 20, 40)]
    assert (way(rooms(*ferry)), way(rooms(*ferry), "Z", "A")) == ("AfZ", "")
    result = run("route", MODEL=rooms(*ferry), FROM="name = 'A'", TO="name = 'Z'")
    assert column(result["OUTPUT"], "arrival") == [0, 5, 20]
    rebuilt = rooms(("A", (0, 0, 1, 1), 0, 10), ("Z", (0, 0, 1, 1), 10, 20))
    assert (way(rebuilt), way(rebuilt, "Z", "A")) == ("AZ", "")


def test_a_longer_way_is_taken_when_the_short_one_is_too_late():
    model = rooms(
        ("A", (0, 0, 1, 2), 0, 100),
        ("s", (1, 0, 2, 2), 60, 100),
        ("l", (0, 2, 3, 9), 0, 100),
        ("m", (2, 0, 3, 2), 0, 100),
        ("Z", (3, 0, 4, 1), 0, 50),
    )
    assert (way(model, goal="m"), way(model)) == ("Asm", "AlmZ")


@pytest.mark.parametrize(
    ("origin", "expected"),
    [
        ([0, 0, 0, 0], [("equal", 4)]),
        ([1, 0, 0, 0], [("adjacent", 3)]),
        ([0, 1, 0, -1], [("touch", 2)]),
        ([1, 1, 1, 1], [("touch", 0)]),
        ([0.5, 0.5, 0.5, -1], [("adjacent", 3)]),
        ([1, 0.5, 1, 1], [("touch", 1)]),
        ([0.5, 0, 0, 0], [("overlap", 4)]),
        ([1.5, 0, 0, 0], []),
    ],
)
def test_pairs_of_tesseracts(origin, expected, tmp_path):
    soups = [
        write_soup(tmp_path, [cube(4, at)], f"{n}.json") for n, at in enumerate([None, origin])
    ]
    first, second = (run("buildcells", SOUP=soup)["OUTPUT_MODEL"] for soup in soups)
    table = run("compare", MODEL=first, OTHER=second)["OUTPUT"]
    assert rows_of(table, "relation", "dimension") == expected


def test_comparing_footprints_agrees_with_geos(campus):
    ground = shapes(campus["footprints"]["INPUT"])
    expected = {
        (a, b): int(shapely.get_dimensions(ground[a].intersection(ground[b])))
        for a, b in itertools.product(range(239), range(0, 239, 2))
        if ground[a].intersects(ground[b])
    }
    # Without half of their neighbours, these have other cells than in the whole campus.
    heights = column(campus["footprints"]["INPUT"], "ex_height")
    half = make_layer(list(zip(ground, heights))[::2], "h:double", crs="")
    other = run("extrude", INPUT=half, END="h")["OUTPUT_MODEL"]
    table = run("compare", OTHER=other, TOLERANCE=0, **campus["solids"])["OUTPUT"]
    found = rows_of(table, "first", "second", "dimension", "relation")
    assert {(a, 2 * b): dimension - 1 for a, b, dimension, _ in found} == expected
    assert [a for a, _, _, relation in found if relation == "equal"] == list(range(0, 239, 2))
    assert not features(table)[0].hasGeometry()


def test_models_with_other_axes_are_not_compared(campus):
    with pytest.raises(QgsProcessingException, match="cannot compare 3D cells along x, y, z with"):
        run("compare", OTHER=campus["history"]["MODEL"], **campus["solids"])


def test_nodes_and_borders_of_polygons_agree_with_geos(campus):
    graph = run("adjacency", TOLERANCE=0, **campus["footprints"])
    ground = shapes(campus["footprints"]["INPUT"])
    assert shapely.contains(ground, shapes(graph["NODES"])).all()
    for a, b, shared in rows_of(graph["OUTPUT"], "first", "second", "shared"):
        assert shared == pytest.approx(ground[a].intersection(ground[b]).length)
    assert len(features(graph["OUTPUT"])) == 165
