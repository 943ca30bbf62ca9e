"""Oblique slices, series, sections, selections, cells and projections."""

import json
import math
import random

import numpy as np
import processing
import pytest
import shapely
from helpers import TEMP, column, enclosed_volume, features, make_layer, run, shapes
from polytopes import cube, write_soup
from qgis.core import (
    QgsDateTimeRange,
    QgsFeatureRequest,
    QgsProcessingException,
    QgsProject,
    QgsVectorLayerTemporalContext,
)
from qgis.PyQt.QtCore import QDate, QDateTime, Qt


def unit_cube(folder, dimension):
    return run("buildcells", SOUP=write_soup(folder, [cube(dimension)]))["OUTPUT_MODEL"]


def edge_lengths(model):
    return column(run("cells", MODEL=model, DIMENSION=1)["OUTPUT"], "measure")


def test_a_cube_cut_across_its_diagonal_is_a_regular_hexagon(tmp_path):
    given = {"MODEL": unit_cube(tmp_path, 3), "POINT": "0.5,0.5,0.5", "NORMAL": "1,1,1"}
    flat = run("sliceoblique", **given)
    assert edge_lengths(flat["OUTPUT_MODEL"]) == pytest.approx([math.sqrt(0.5)] * 6)
    assert shapes(flat["OUTPUT"])[0].area == pytest.approx(3 * math.sqrt(3) / 4)
    in_place = shapes(run("sliceoblique", IN_PLACE=True, **given)["OUTPUT"])
    corners = np.sort(shapely.get_coordinates(in_place, include_z=True))
    assert corners == pytest.approx(np.array([[0, 0.5, 1]] * 7))


def test_a_tesseract_cut_across_its_diagonal_is_an_octahedron(tmp_path):
    result = run("sliceoblique", MODEL=unit_cube(tmp_path, 4), NORMAL="1 1 1 1")
    info = run("modelinfo", MODEL=result["OUTPUT_MODEL"])
    assert (json.loads(info["CELL_COUNTS"]), info["IS_VALID"]) == ([6, 12, 8, 1], True)
    assert edge_lengths(result["OUTPUT_MODEL"]) == pytest.approx([math.sqrt(2)] * 12)
    assert enclosed_volume(shapes(result["OUTPUT"])[0]) == pytest.approx(4 / 3)


def test_a_plane_across_an_axis_is_a_plain_slice(campus):
    result = run("sliceoblique", POINT="time=1990", NORMAL="time=2", **campus["history"])["OUTPUT"]
    assert sum(column(result, "volume")) == pytest.approx(1_643_459.548, abs=1e-3)
    plain = run("slice", AT="time=1990", **campus["history"])["OUTPUT"]
    assert (result.crs(), list(shapes(result))) == (plain.crs(), list(shapes(plain)))


def test_a_sloping_plane_finds_open_ends_beyond_the_data():
    solid = run("extrude", INPUT=make_layer([shapely.box(0, 0, 2, 3)]), END=4)["OUTPUT_MODEL"]
    model = run("extrudemodel", MODEL=solid, START=1990)["OUTPUT_MODEL"]
    result = run("sliceoblique", MODEL=model, POINT="time=5000", NORMAL="z=3, time=4")
    assert column(result["OUTPUT"], "volume") == pytest.approx([24 * 5 / 4])


def volume_in(series, year):
    rows = zip(*(column(series, name) for name in ("start", "end", "volume")))
    volumes = [volume for start, end, volume in rows if start <= year < end]
    return len(volumes), pytest.approx(sum(volumes), abs=1e-3)


@pytest.mark.parametrize("step", [None, 5])
def test_the_campus_as_a_series(campus, step):
    series = run("sliceseries", AXIS="time", STEP=step, **campus["history"])["OUTPUT"]
    footprints = campus["footprints"]["INPUT"]
    lives = list(zip(column(footprints, "ex_built"), column(footprints, "ex_destroy")))
    volumes = shapely.area(shapes(footprints)) * column(footprints, "ex_height")
    for year in range(int(min(lives)[0]), 2100, 35):
        standing = [v for v, (start, end) in zip(volumes, lives) if start <= year < end]
        assert volume_in(series, year) == (len(standing), sum(standing))
    if step is None:
        assert (len(features(series)), volume_in(series, 1990)) == (239, (158, 1_643_459.548))


def shown_in(layer, year):
    context = QgsVectorLayerTemporalContext()
    context.setLayer(layer)
    days = (QDateTime(QDate(year, 6, day).startOfDay(Qt.TimeSpec.UTC)) for day in (1, 2))
    text = layer.temporalProperties().createFilterString(context, QgsDateTimeRange(*days))
    return sorted(
        f["name"] for f in layer.getFeatures(QgsFeatureRequest().setFilterExpression(text))
    )


@pytest.mark.parametrize("spelling", ["{}", "{}-01-01", "{}-01-01T00:00"])
def test_a_series_loads_ready_for_the_temporal_controller(spelling):
    lives = {"a": (None, 1950), "b": (1950, 2000), "c": (1980, None)}
    rows = [
        [shapely.box(n, 0, n + 1, 1), name, *(year and spelling.format(year) for year in life)]
        for n, (name, life) in enumerate(lives.items())
    ]
    layer = make_layer(rows, "name:string start:string end:string")
    model = run("extrude", INPUT=layer, AXIS="time", START="start", END='"end"')["OUTPUT_MODEL"]
    result = processing.runAndLoadResults("ndgis:sliceseries", {"MODEL": model, "OUTPUT": TEMP})
    loaded = QgsProject.instance().mapLayer(result["OUTPUT"])
    found = [shown_in(loaded, year) for year in (1200, 1949, 1950, 1990, 2500)]
    QgsProject.instance().clear()
    assert found == [["a"], ["a"], ["b"], ["b", "c"], ["c"]]


def test_steps_follow_the_calendar():
    layer = make_layer([shapely.box(0, 0, 1, 1)])
    model = run("extrude", INPUT=layer, AXIS="time", START="1999-11-20", END="2000-03-10")
    given = {"MODEL": model["OUTPUT_MODEL"]}
    starts = column(run("sliceseries", STEP=1, STEP_UNIT=2, **given)["OUTPUT"], "start")
    assert starts == [QDate(1999, 12, 1), *(QDate(2000, month, 1) for month in (1, 2, 3))]
    for step in (0, 1e-9):
        with pytest.raises(QgsProcessingException, match="step must be above 0"):
            run("sliceseries", STEP=step, **given)


def test_sections_agree_with_geos(campus):
    footprints, rng = campus["footprints"]["INPUT"], random.Random(2)
    ground, heights = shapes(footprints), column(footprints, "ex_height")
    centres = shapely.get_coordinates(shapely.point_on_surface(ground)).tolist()
    lines = [shapely.LineString(rng.sample(centres, 3)) for _ in range(8)]
    layer = make_layer(lines, kind="LineString", crs="")
    result = run("section", LINES=layer, **campus["solids"])
    expected = [
        sum(shapely.LineString(ends).intersection(polygon).length for ends in halves) * height
        for halves in ([line.coords[:2], line.coords[1:]] for line in lines)
        for polygon, height in zip(ground, heights)
    ]
    profiles = shapes(result["PROFILE"])
    assert shapely.is_valid(profiles).all()
    assert shapely.area(profiles) == pytest.approx([area for area in expected if area])
    for line, solid in zip(column(result["OUTPUT"], "line"), shapes(result["OUTPUT"])):
        corners = shapely.points(shapely.get_coordinates(solid))
        assert shapely.distance(corners, lines[line - 1]).max() < 1e-8


def test_sections_along_walls_and_through_time():
    rows = [[shapely.box(0, 0, 4, 2), "south", 1900], [shapely.box(0, 2, 4, 5), "north", 1950]]
    solids = run("extrude", INPUT=make_layer(rows, "name:string built:int"), END=3)["OUTPUT_MODEL"]
    model = run("extrudemodel", MODEL=solids, START="built")["OUTPUT_MODEL"]

    def profile(line, year):
        lines = make_layer([f"LINESTRING({line})"], kind="LineString")
        layer = run("section", MODEL=model, LINES=lines, AT=f"time={year}")["PROFILE"]
        return dict(zip(column(layer, "name"), (shape.bounds for shape in shapes(layer))))

    assert profile("-1 2, 3 2", 2000) == {"north": (1, 0, 4, 3)}
    assert profile("3 2, -1 2", 2000) == {"south": (0, 0, 3, 3)}
    assert profile("1 -1, 1 2", 2000) == profile("1 -1, 1 9", 1920) == {"south": (1, 0, 3, 3)}
    with pytest.raises(QgsProcessingException, match="slice further axes first"):
        run("section", MODEL=model, LINES=make_layer(["LINESTRING(0 0, 1 1)"], kind="LineString"))


def test_selecting_by_box_agrees_with_geos(campus):
    footprints, rng = campus["footprints"]["INPUT"], random.Random(3)
    ground = shapes(footprints)
    rows = list(zip(*(column(footprints, n) for n in ("ex_height", "ex_built", "ex_destroy"))))
    total = 0
    for _ in range(20):
        x, y = rng.choice(ground).centroid.coords[0]
        size, z, year = rng.choice([3, 30, 300]), rng.choice([0, 5, 12]), rng.randrange(1950, 2020)
        box = f"x={x}..{x + size}, y={y}..{y + size}, z={z}.., time={year}"
        model = run("select", BOX=box, **campus["history"])["OUTPUT_MODEL"]
        meets = shapely.intersects(ground, shapely.box(x, y, x + size, y + size))
        expected = [
            row for row, m in zip(rows, meets) if m and row[0] > z and row[1] <= year < row[2]
        ]
        nodes = run("adjacency", MODEL=model)["NODES"]
        assert column(nodes, "ex_height") == [row[0] for row in expected]
        total += len(expected)
    assert total > 50


def test_selecting_by_shape_extent_and_expression():
    yard = "POLYGON((0 0,10 0,10 10,0 10,0 0),(3 3,3 7,7 7,7 3,3 3))"
    layer = make_layer([[yard, "yard"], [shapely.box(20, 0, 21, 1), "shed"]], "name:string")
    model = run("extrude", INPUT=layer, END=5)["OUTPUT_MODEL"]

    def names(**parameters):
        return column(run("select", MODEL=model, **parameters)["OUTPUT"], "name")

    assert names(BOX="x=3..7, y=3..7") == names(BOX="z=5") == names(BOX="z=..0") == []
    assert names(BOX="x=1..2, y=1..2, z=1..2") == names(BOX="x=0, y=0, z=0") == ["yard"]
    assert names(EXTENT="5,30,-1,2", RULE=1) == names(EXPRESSION="$area < 9") == ["shed"]
    assert names(EXTENT="5,30,-1,2") == ["yard", "shed"]


def test_cells_of_the_campus(campus):
    layers = [run("cells", DIMENSION=k, **campus["solids"])["OUTPUT"] for k in range(4)]
    assert [len(features(layer)) for layer in layers] == [4197, 6642, 2769, 239]
    faces = zip(column(layers[2], "features"), column(layers[2], "measure"))
    assert sum(area for on, area in faces if "," in on) == pytest.approx(28_008.842, abs=1e-3)
    assert sum(map(enclosed_volume, shapes(layers[3]))) == pytest.approx(2_099_779.7045)
    volumes = run("cells", DIMENSION=3, **campus["history"])["OUTPUT"]
    spans = zip(column(volumes, "time_min"), column(volumes, "time_max"))
    assert sum(start == end for start, end in spans) == 2 * 239


def corners(layer):
    return shapely.get_coordinates(shapes(layer), include_z=True)


def test_projections_of_a_tesseract(tmp_path):
    given = {"MODEL": unit_cube(tmp_path, 4)}
    flat = run("project", CELLS=2, **given)["OUTPUT"]
    assert set(corners(flat).ravel()) == {0, 1}
    near = run("project", METHOD=1, CELLS=2, CAMERA="w=2.5", **given)["OUTPUT"]
    depths = np.array(column(near, "depth"))
    assert sorted(depths) == [1.5] * 8 + [2.5] * 8
    assert np.abs(corners(near) - 0.5) == pytest.approx(np.repeat(1 / depths, 3).reshape(16, 3))
    # Along its diagonal it is a rhombic dodecahedron, in which all edges are as long.
    diagonal = corners(run("project", CAMERA="9 9 9 9", **given)["OUTPUT"])
    lengths = np.linalg.norm(diagonal[::2] - diagonal[1::2], axis=1)
    assert lengths == pytest.approx([math.sqrt(3) / 2] * 32)
    faces = shapes(run("project", SPACE=1, CELLS=1, **given)["OUTPUT"])
    assert list(shapely.area(faces)) == [1] * 4


def test_stereographic_edges_are_arcs_of_circles(tmp_path):
    given = {"MODEL": unit_cube(tmp_path, 3), "METHOD": 2, "SUBDIVISIONS": 6, "CAMERA": "1 2 9"}
    for edge in shapes(run("project", **given)["OUTPUT"]):
        points = shapely.get_coordinates(edge)
        circle = np.c_[points, np.ones(7), (points**2).sum(axis=1)]
        assert np.linalg.matrix_rank(circle, tol=1e-9) == 3
    given["MODEL"], given["CAMERA"] = unit_cube(tmp_path, 4), ""
    faces = shapes(run("project", CELLS=1, **given)["OUTPUT"])
    assert list(shapely.get_num_geometries(faces)) == [2 * 36] * 24
    with pytest.raises(QgsProcessingException, match="behind the camera"):
        run("project", MODEL=given["MODEL"], METHOD=1, CAMERA="w=0.8")
