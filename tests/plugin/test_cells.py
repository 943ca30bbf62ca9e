"""Soups, the builder, transforms and collapsing."""

import json
import math

import numpy as np
import polytopes
import pytest
import shapely
from helpers import Log, column, enclosed_volume, features, make_layer, run, shapes
from polytopes import cube, simplex, write_soup
from qgis.core import QgsProcessingException

from ndgis.binding import CellBuilder, Model, NdgisError


def built(folder, cells):
    return run("buildcells", SOUP=write_soup(folder, cells))["OUTPUT_MODEL"]


def figures(model):
    info = run("modelinfo", MODEL=model)
    assert info["IS_VALID"], Model.load(model).validate()
    return json.loads(info["CELL_COUNTS"]), info["DARTS"], info["MEASURE"]


def failures(model):
    return {criterion: at for criterion, at in Model.load(model).validate().items() if at}


BASE = [[0, 0, 0], [1, 0, 0], [0, 1, 0]]
POLYTOPES = {
    "tetrahedra": ([simplex([*BASE, [0, 0, z]]) for z in (1, -1)], [5, 9, 7, 2], 24, 1 / 3),
    "tesseract": ([cube(4)], [16, 32, 24, 8, 1], 192, 1),
    "5-cube": ([cube(5)], [32, 80, 80, 40, 10, 1], 1920, 1),
    "6-cube": ([cube(6)], [64, 192, 240, 160, 60, 12, 1], 23040, 1),
    "24-cell": ([polytopes.cell_24()], [24, 96, 96, 24, 1], 576, 8),
    # The roof at level t is a pyramid of volume 1/6 without a top of (1 - t)³ of that.
    "house": ([polytopes.house()], [17, 40, 35, 12, 1], 256, 1 + 1 / 8),
}


@pytest.mark.parametrize("name", POLYTOPES)
def test_polytopes_from_shuffled_soups(name, tmp_path):
    cells, counts, darts, measure = POLYTOPES[name]
    assert figures(built(tmp_path, cells)) == (counts, darts, pytest.approx(measure))


@pytest.mark.parametrize("dimension", [2, 3, 4])
def test_a_bare_list_is_one_cell(dimension, tmp_path):
    path = tmp_path / "figure 4.7.JSON"
    path.write_text(json.dumps(cube(dimension), indent=1), encoding="utf-16")
    assert figures(run("buildcells", SOUP=str(path))["OUTPUT_MODEL"])[0][0] == 2**dimension


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        (polytopes.klein_bottle(), r"cell 0: .*not orientable at the edge \("),
        (cube(3)[:-1], r"open at the edge \(\d \d 1\), \(\d \d 1\)"),
        (cube(4)[:-1], "open at the face"),
        (cube(3) + cube(3, [1, 1, 0]), r"not a manifold: 4 facets meet at the edge \(1 1 \d\)"),
        (cube(3) + cube(3, [5, 5, 5]), "more than one cell"),
    ],
)
def test_unsound_boundaries_are_refused(cell, cause, tmp_path):
    with pytest.raises(QgsProcessingException, match=cause):
        built(tmp_path, [cell])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "not a cell soup"),
        ("{}", 'needs "cells"'),
        ("[[0, 0], [1, 0], [1]]", "does not have 2 coordinates"),
        ("[[0, 0], [1, 0], [1, null]]", "not a number"),
        ('{"vertices": [[0, 0], [1, 0]], "cells": {"2": [[0, 1, 7]]}}', "2-cell 0: the index 7"),
        ('{"vertices": [[0, 0, 0]], "cells": {"3": [[0]]}}', "have no facets"),
        ("[" * 500 + "]" * 500, "recursion|axes|expected"),
    ],
)
def test_broken_soups_name_the_cause(text, cause, tmp_path):
    (tmp_path / "soup.json").write_text(text)
    with pytest.raises(QgsProcessingException, match=cause):
        run("buildcells", SOUP=str(tmp_path / "soup.json"))


def test_a_face_that_bounds_nothing_is_reported(tmp_path):
    faces = [[0, 1, 2], [0, 1, 3], [0, 2, 3], [1, 2, 3], [0, 1, 4]]
    soup = {"vertices": [*BASE, [0, 0, 1], [5, 5, 5]], "cells": {"2": faces, "3": [[0, 1, 2, 3]]}}
    (tmp_path / "soup.json").write_text(json.dumps(soup))
    model = run("buildcells", log := Log(), SOUP=str(tmp_path / "soup.json"))["OUTPUT_MODEL"]
    assert figures(model)[0] == [4, 6, 4, 1]
    assert "2-cell 4 bounds no cell" in log.warnings[0]


@pytest.mark.parametrize("layout", [0, 1])
def test_the_campus_survives_as_a_soup(campus, layout):
    soup = run("exportcells", LAYOUT=layout, **campus["history"])["SOUP"]
    rebuilt = run("buildcells", SOUP=soup)["OUTPUT_MODEL"]
    counts = [8577, 17883, 12462, 3310, 239]
    assert figures(rebuilt) == (counts, 123_184, pytest.approx(267_570_526.01, abs=0.01))
    before, after = Model.load(campus["history"]["MODEL"]), Model.load(rebuilt)
    for part in (Model.attributes, Model.axes, Model.crs):
        assert part(after) == part(before)


@pytest.mark.parametrize("layout", [0, 1])
def test_open_ends_and_touching_holes_survive_as_a_soup(layout):
    yard = "POLYGON((0 0,9 0,9 9,0 9,0 0),(0 0,3 6,6 3,0 0),(7 7,7 8,8 8,7 7))"
    solid = run("extrude", INPUT=make_layer([yard]), END=2)["OUTPUT_MODEL"]
    model = run("extrudemodel", MODEL=solid, START=1990)["OUTPUT_MODEL"]
    rebuilt = run("buildcells", SOUP=run("exportcells", MODEL=model, LAYOUT=layout)["SOUP"])
    assert figures(rebuilt["OUTPUT_MODEL"]) == figures(model)
    later = run("slice", MODEL=rebuilt["OUTPUT_MODEL"], AT="time=3000")["OUTPUT"]
    assert column(later, "volume") == pytest.approx([2 * shapely.from_wkt(yard).area])


def test_the_builder_adds_to_a_model_through_the_c_api(tmp_path):
    builder = CellBuilder(Model.load(built(tmp_path, [cube(3)])))
    faces = builder.faces([[builder.vertices(ring)] for ring in cube(3, [1, 0, 0])])
    assert sum(max(face, ~face) < 6 for face in faces) == 1
    with pytest.raises(NdgisError, match="item 0: the boundary is open"):
        builder.cells(3, [faces[1:]])
    [cell] = builder.cells(3, [faces])
    assert builder.cells(3, [faces[::-1]])[0] in (cell, ~cell)
    ends = builder.vertices([[0, 0, 0], [1, 0, 0]])
    assert builder.polyline(ends) == [~edge for edge in builder.polyline(ends[::-1])]
    model = builder.finish()
    assert (model.cell_counts(), model.measure()) == ([12, 20, 11, 2], 2)
    with pytest.raises(NdgisError, match="finished"):
        builder.finish()


def test_overlapping_and_bent_cells_are_invalid(tmp_path):
    assert not failures(built(tmp_path, [cube(4), cube(4, [1, 0.5, 0.5, 0.5])]))
    overlapping = built(tmp_path, [cube(4), cube(4, [0.9, 0.9, 0, 0.9])])
    assert list(failures(overlapping)) == ["No two features overlap"]
    bent = json.loads(json.dumps(cube(4)).replace("[1, 1, 1, 1]", "[1, 1, 1, 1.1]"))
    assert list(failures(built(tmp_path, [bent]))) == ["Every cell is flat"]
    assert run("modelinfo", MODEL=built(tmp_path, [bent]))["IS_VALID"] is False


def vertices(model):
    points = run("cells", MODEL=model, DIMENSION=0)["OUTPUT"]
    return sorted(map(tuple, shapely.get_coordinates(shapes(points), include_z=True).round(9)))


@pytest.mark.parametrize(
    ("parameters", "moved"),
    [
        ({"TRANSLATE": "z=5"}, lambda x, y, z: (x, y, z + 5)),
        ({"SCALE": "2", "CENTRE": "0 0 0"}, lambda x, y, z: (2 * x, 2 * y, 2 * z)),
        ({"SCALE": "x=-3"}, lambda x, y, z: (2 - 3 * x, y, z)),
        ({"ROTATE": "xz=90", "CENTRE": "0,0,0"}, lambda x, y, z: (-z, y, x)),
        ({"ROTATE": "(0 2 0) (0 1 1)=90", "CENTRE": "0,0,0"}, lambda x, y, z: (x, -z, y)),
        ({"MATRIX": "1 0.5 0 7; 0 1 0 0; 0 0 1 0"}, lambda x, y, z: (x + y / 2 + 7, y, z)),
    ],
)
def test_transforms(parameters, moved, tmp_path):
    model = built(tmp_path, [simplex([*BASE, [0, 0, 2]])])
    result = run("transform", MODEL=model, **parameters)
    expected = sorted(moved(*point) for point in vertices(model))
    assert vertices(result["OUTPUT_MODEL"]) == expected
    volume = abs(np.linalg.det(np.subtract(expected[1:], expected[0]))) / 6
    assert enclosed_volume(shapes(result["OUTPUT"])[0]) == pytest.approx(volume)


def test_turning_space_into_time_keeps_the_measure(campus):
    turned = run("transform", ROTATE="x time=30; y z=10", **campus["history"])["OUTPUT_MODEL"]
    assert Model.load(turned).measure() == pytest.approx(267_570_526.01)


def test_transforms_that_cannot_be_made():
    solid = run("extrude", INPUT=make_layer([shapely.box(0, 0, 1, 1)]), END=1)["OUTPUT_MODEL"]
    model = run("extrudemodel", MODEL=solid, START=1990)["OUTPUT_MODEL"]
    for parameters, cause in [
        ({"ROTATE": "x time=10"}, "open ends"),
        ({"SCALE": "z=0"}, "flattens"),
        ({"MATRIX": "1 2 3"}, "no affine matrix"),
        ({"ROTATE": "x x=10"}, "no plane"),
        ({"TRANSLATE": "1 2"}, "has 2 values"),
    ]:
        with pytest.raises(QgsProcessingException, match=cause):
            run("transform", MODEL=model, **parameters)
    later = run("transform", MODEL=model, TRANSLATE="time=10")["OUTPUT_MODEL"]
    found = [
        len(features(run("slice", MODEL=later, AT=f"time={t}")["OUTPUT"])) for t in (1999, 9000)
    ]
    assert found == [0, 1]


BOX = "POLYGON((0 0,4 0,4 2,0 2,0 0))"
YARD = "POLYGON((0 0,9 0,9 9,0 9,0 0),(1 1,1 3,3 3,3 1,1 1))"


@pytest.mark.parametrize(
    ("footprint", "parameters", "counts", "volume"),
    [
        (BOX, {}, [5, 8, 5, 1], 8),
        (BOX, {"END": 1}, [5, 8, 5, 1], 8),
        (BOX, {"SCALE": "y=0"}, [6, 9, 5, 1], 12),
        (BOX, {"SCALE": "1", "MIN_EDGE": 3}, [6, 9, 5, 1], 12),
        (BOX, {"SCALE": "0.5"}, [8, 12, 6, 1], 14),
        (BOX, {"SCALE": "1", "TRANSLATE": "x=7"}, [8, 12, 6, 1], 24),
        # Each twisted side is four triangles, which enclose what the ruled surface does.
        (BOX, {"SCALE": "1", "ROTATE": "x y=30"}, [12, 28, 18, 1], 8 * (2 + math.sqrt(3) / 2)),
        ("POLYGON((0 0,4 1,3 5,-1 4,0 0))", {"SCALE": "y=0"}, None, 25.5),
        (YARD, {}, [9, 16, 9, 1], 77),
    ],
)
def test_collapsing_prisms(footprint, parameters, counts, volume):
    prism = run("extrude", INPUT=make_layer([footprint]), END=3)["OUTPUT_MODEL"]
    result = run("collapse", MODEL=prism, **parameters)
    found, _, measure = figures(result["OUTPUT_MODEL"])
    assert (measure, enclosed_volume(shapes(result["OUTPUT"])[0])) == pytest.approx(
        (volume, volume)
    )
    assert counts is None or found == counts


def test_collapsing_in_four_dimensions(campus, tmp_path):
    pyramid = run("collapse", MODEL=built(tmp_path, [cube(4)]))["OUTPUT_MODEL"]
    assert figures(pyramid)[::2] == ([9, 20, 18, 7, 1], pytest.approx(1 / 4))
    result = run("collapse", **campus["history"])
    assert not features(result["REJECTED"])
    assert Model.load(result["OUTPUT_MODEL"]).measure() == pytest.approx(267_570_526.01 / 4)


def test_unchanged_features_keep_their_shared_wall():
    rows = [[shapely.box(n, 0, n + 1, 1), n] for n in range(3)]
    row = run("extrude", INPUT=make_layer(rows, "n:int"), END=3)["OUTPUT_MODEL"]
    result = run("collapse", MODEL=row, WHERE="n = 2")
    assert column(result["OUTPUT"], "volume") == pytest.approx([3, 3, 1])
    assert column(run("adjacency", MODEL=result["OUTPUT_MODEL"])["OUTPUT"], "shared") == [3]
    endless = run("extrudemodel", MODEL=row, START=0, END="if(n = 1, NULL, 5)")["OUTPUT_MODEL"]
    rejected = run("collapse", MODEL=endless)["REJECTED"]
    assert column(rejected, "n") == [1]
    assert "open end" in column(rejected, "reason")[0]


def test_a_sliver_that_was_there_before_is_no_fold():
    nicked = "POLYGON((90000 0,90004 0,90004 2,90003.9999999995 2,90000 2,90000 0))"
    prism = run("extrude", INPUT=make_layer([nicked]), END=3)["OUTPUT_MODEL"]
    assert column(run("collapse", MODEL=prism, SCALE="0.5")["OUTPUT"], "volume") == pytest.approx(
        [14]
    )


def test_short_edges_collapse_where_a_far_move_has_made_vertices_coincide():
    twins = shapely.MultiPolygon([shapely.box(0, 0, 4, 2), shapely.box(4 + 1e-9, 0, 8, 2)])
    prisms = run("extrude", INPUT=make_layer([twins]), END=3)["OUTPUT_MODEL"]
    moved = run("transform", MODEL=prisms, TRANSLATE="x=1e8")["OUTPUT_MODEL"]
    wedges = run("collapse", MODEL=moved, SCALE="1", MIN_EDGE=3)["OUTPUT"]
    assert column(wedges, "volume") == pytest.approx([24])
