"""The faces of solids, with their slopes and what is exposed of them."""

import math
from collections import Counter

import numpy as np
import pytest
import shapely
import shapely.affinity
from city_files import areas_by_type, box_rings
from helpers import Log, column, features, make_layer, reprojected, run, shared
from qgis.core import QgsProcessingException

from tools.judges import as_manifolds

GABLED = [
    [(0, 0, 0), (0, 8, 0), (10, 8, 0), (10, 0, 0)],
    [(0, 0, 5), (10, 0, 5), (10, 4, 8), (0, 4, 8)],
    [(0, 4, 8), (10, 4, 8), (10, 8, 5), (0, 8, 5)],
    [(0, 0, 0), (10, 0, 0), (10, 0, 5), (0, 0, 5)],
    [(10, 8, 0), (0, 8, 0), (0, 8, 5), (10, 8, 5)],
    [(0, 8, 0), (0, 0, 0), (0, 0, 5), (0, 4, 8), (0, 8, 5)],
    [(10, 0, 0), (10, 8, 0), (10, 8, 5), (10, 4, 8), (10, 0, 5)],
]


def placed(rings, degrees=0.0):
    """Turned anticlockwise, far from the origin, and rounded to millimetres."""
    solid = shapely.MultiPolygon(map(shapely.Polygon, rings))
    solid = shapely.affinity.rotate(solid, degrees, origin=(0, 0))
    return shapely.transform(
        solid, lambda p: np.add(p, [155000, 463000, 0]).round(3), include_z=True
    )


def faces_of(solids, log=None, **parameters):
    return run("faces", log, INPUT=make_layer(solids, kind="MultiPolygonZ"), **parameters)["OUTPUT"]


@pytest.mark.parametrize("is_inside_out", [False, True])
@pytest.mark.parametrize("crs", ["EPSG:28992", "EPSG:4289"])
def test_slopes_and_aspects_of_a_gabled_house(crs, is_inside_out):
    house = placed([ring[::-1] if is_inside_out else ring for ring in GABLED], 30)
    layer = reprojected(make_layer([[house, "mill"]], "name:string", "MultiPolygonZ"), crs)
    faces, pitch = run("faces", INPUT=layer)["OUTPUT"], math.degrees(math.atan(3 / 4))
    assert column(faces, "surface_type") == [
        "GroundSurface",
        *["RoofSurface"] * 2,
        *["WallSurface"] * 4,
    ]
    assert column(faces, "area") == pytest.approx([80, 50, 50, 50, 50, 52, 52], rel=1e-3)
    assert column(faces, "slope") == pytest.approx([180, pitch, pitch, 90, 90, 90, 90], abs=0.02)
    assert column(faces, "aspect")[0] is None
    assert column(faces, "aspect")[1:] == pytest.approx([150, 330, 150, 330, 240, 60], abs=0.02)
    assert column(faces, "exposed_area") == column(faces, "area")
    assert set(column(faces, "name")) == {"mill"}


def test_a_party_wall_is_shared_within_the_tolerance():
    solids = [placed(GABLED, 17), placed(box_rings((10.003, 1, 0), (14, 7, 3)), 17)]
    faces = faces_of(solids)
    assert [a for a in column(faces, "shared_area") if a] == pytest.approx([18, 18], rel=1e-3)
    assert column(faces, "exposed_area")[6] == pytest.approx(34, rel=1e-3)
    assert not any(column(faces_of(solids, TOLERANCE=0.001), "shared_area"))


@pytest.mark.parametrize("seed", range(8))
def test_what_is_exposed_is_the_surface_of_the_union(seed):
    random = np.random.default_rng(seed)
    lows = random.integers(0, 5, (5, 3)) * [1, 1, seed % 2]
    boxes = [box_rings(low, low + random.integers(1, 5, 3)) for low in lows]
    first, *others = as_manifolds([placed(rings) for rings in boxes])
    angle = random.uniform(0, 360)
    faces = faces_of([placed(rings, angle) for rings in boxes])
    assert sum(column(faces, "exposed_area")) == pytest.approx(
        sum(others, first).surface_area(), rel=2e-3
    )
    parts = [column(faces, f"{name}_area") for name in ("shared", "buried", "exposed")]
    assert np.sum(parts, axis=0) == pytest.approx(column(faces, "area"))


def test_open_solids_are_described_with_a_warning_and_others_rejected():
    log = Log()
    results = run("faces", log, INPUT=make_layer([placed(GABLED[1:]), None], kind="MultiPolygonZ"))
    assert len(features(results["OUTPUT"])) == 6
    assert column(results["REJECTED"], "reason") == ["the geometry is NULL or empty"]
    assert "1 features are no valid solids" in log.warnings[0]


def test_a_model_with_time_is_sliced_first():
    layer = make_layer([placed(GABLED)], kind="MultiPolygonZ")
    history = run("extrudemodel", INPUT=layer, START="0", END="9")["OUTPUT_MODEL"]
    expected = {"GroundSurface*": 80, "RoofSurface*": 100, "WallSurface*": 204}
    assert areas_by_type(MODEL=history, AT="time=1") == pytest.approx(expected)
    with pytest.raises(QgsProcessingException, match="Slice it first"):
        run("faces", MODEL=history)


def test_the_areas_of_the_3dbag_tile():
    layer = run("importsolids", FILE=shared("data/3dbag_tile.city.json"))["OUTPUT"]
    faces, areas = run("faces", INPUT=layer)["OUTPUT"], Counter()
    for kind, area in zip(column(faces, "surface_type"), column(faces, "area")):
        areas[kind] += area
    expected = {"RoofSurface": 59721, "GroundSurface": 53268, "WallSurface": 188098}
    assert dict(areas) == pytest.approx(expected, abs=1)
    party_walls = sum(column(run("adjacency", INPUT=layer)["OUTPUT"], "shared"))
    assert sum(column(faces, "shared_area")) / 2 == pytest.approx(party_walls, rel=1e-6)


def test_terrain_has_no_roof_and_a_stretched_crs_is_pointed_out():
    rows = [
        [placed(GABLED), "Building"],
        [placed([[(0, 0, -1), (9, 0, -1), (0, 9, -1)]]), "TINRelief"],
    ]
    layer, log = (
        reprojected(make_layer(rows, "object_type:string", "MultiPolygonZ"), "EPSG:3857"),
        Log(),
    )
    faces = run("faces", log, INPUT=layer)["OUTPUT"]
    assert (column(faces, "surface_type")[-2:], column(faces, "type_from")[-1]) == (
        ["WallSurface", None],
        None,
    )
    assert "2.65 times those on the ground" in log.warnings[0]
