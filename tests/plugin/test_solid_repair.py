"""Repairing solids and making partitions in QGIS, judged by val3dity, GEOS and closed forms."""

import itertools
import json
from pathlib import Path

import numpy as np
import pytest
import shapely
from helpers import Log, column, enclosed_volume, make_layer, run, shapes, shared
from qgis.core import QgsProcessingException
from solid_judge import val3dity
from solid_measures import common_volume, plan_at, points_on, signed_distances


def prism(corners, bottom, top):
    """The faces over an outline, the floor first. They look outward if it runs anticlockwise."""
    floor, roof = ([(*corner, z) for corner in [*corners, corners[0]]] for z in (bottom, top))
    walls = [[floor[i], floor[i + 1], roof[i + 1], roof[i]] for i in range(len(corners))]
    return [shapely.Polygon(face) for face in [floor[::-1], roof, *walls]]


def block(low, high):
    return prism(shapely.box(*low[:2], *high[:2]).exterior.coords[:-1], low[2], high[2])


def solids(rows, fields="", crs="EPSG:28992"):
    rows = [[shapely.MultiPolygon(faces), *values] for faces, *values in rows]
    return make_layer(rows, fields, "MultiPolygonZ", crs)


def rejected_by_val3dity(layer, path):
    run("exportsolids", INPUT=layer, FILE=str(path))
    verdicts = val3dity(path)
    assert verdicts
    return {name: codes for name, codes in verdicts.items() if codes}


HOUSE = block((0, 0, 0), (4, 3, 2))


def test_fields_say_what_was_done_and_nothing_vanishes():
    layer = solids([[HOUSE, "whole"], [HOUSE[1:], "open"], [HOUSE[:1], "floor"]], "volume:string")
    log = Log()
    result = run("repairsolids", log, INPUT=layer)
    out = result["OUTPUT"]
    assert column(out, "volume") == ["whole", "open"]
    assert column(out, "repairs") == [None, "closed holes"]
    assert column(out, "max_shift") == [0, 0]
    assert column(out, "volume_2") == pytest.approx([24, 24])
    assert column(out, "surface_area") == pytest.approx([52, 52])
    assert shapes(out)[0].wkb == shapes(layer)[0].wkb
    assert enclosed_volume(shapes(out)[1]) == pytest.approx(24)
    assert "enclose nothing" in column(result["REJECTED"], "reason")[0]
    assert "  1: closed holes" in log.notes


def test_measures_survive_a_repair():
    faces = "((0 0 0 1, 3 0 0 2, 0 0 1 4, 0 0 0 1)), ((0 0 0 1, 0 2 0 3, 0 0 1 4, 0 0 0 1)),"
    faces += "((3 0 0 2, 0 2 0 3, 0 0 1 4, 3 0 0 2))"
    layer = make_layer([f"MultiPolygonZM ({faces})"], kind="MultiPolygonZM")
    repaired = shapes(run("repairsolids", INPUT=layer)["OUTPUT"])
    points = shapely.get_coordinates(repaired, include_z=True, include_m=True)
    assert np.unique(points, axis=0).tolist() == [
        [0, 0, 0, 1],
        [0, 0, 1, 4],
        [0, 2, 0, 3],
        [3, 0, 0, 2],
    ]


@pytest.mark.parametrize("algorithm", ["repairsolids", "partitionsolids"])
def test_metres_that_are_labelled_as_degrees_are_refused(algorithm):
    far_north = block((85_000, 446_000, 0), (85_004, 446_003, 2))
    with pytest.raises(QgsProcessingException, match="beyond a pole"):
        run(algorithm, INPUT=solids([[far_north]], crs="EPSG:4326"))


def test_priority_decides_and_must_be_a_number():
    layer = solids([[HOUSE, None, "a"], [block((3, 0, 0), (5, 3, 2)), 1, "b"]], "p:int name:string")
    result = run("partitionsolids", INPUT=layer, PRIORITY="p")
    assert column(result["OUTPUT"], "volume") == pytest.approx([18, 12])
    assert run("modelinfo", MODEL=result["OUTPUT_MODEL"])["CELL_COUNTS"] == "[12, 20, 11, 2]"
    carved = run("partitionsolids", INPUT=layer, OPENING="name = 'b'")
    assert column(carved["OUTPUT"], "repairs") == ["carved openings"]
    assert column(carved["REJECTED"], "name") == ["b"]
    with pytest.raises(QgsProcessingException, match=r"feature 1 \(a\), PRIORITY is 'a'"):
        run("partitionsolids", INPUT=layer, PRIORITY="name")


def test_prisms_that_cross_themselves_are_cut_to_within_the_snap_distance():
    upper = prism([(7, 7), (2, 2), (5, 1), (1, 4), (0, 1)], 2, 5)
    lower = prism([(5, 4), (2, 1), (3, 1), (7, 7), (1, 7), (3, 4)], 1, 5)
    layer = solids([[upper], [lower]])
    first, second = (plan_at(one, 3) for one in shapes(run("repairsolids", INPUT=layer)["OUTPUT"]))
    parts = shapes(run("partitionsolids", INPUT=layer)["OUTPUT"])
    volumes = [3 * first.area, 4 * second.area - 3 * second.intersection(first).area]
    # The snap distance, over all that the two have in common.
    lost = 0.001 * (3 * first.intersection(second).length + first.intersection(second).area)
    assert list(map(enclosed_volume, parts)) == pytest.approx(volumes, abs=lost)
    assert common_volume(*parts) <= 1e-6


def test_the_cases_of_val3dity_are_untouched_or_become_valid(tmp_path):
    cases = json.loads(Path(shared("cases/solids.json")).read_text())
    layer = make_layer([[c["wkt"], c["name"]] for c in cases], "name:string", "MultiPolygonZ")
    result = run("repairsolids", INPUT=layer)
    repairs = dict(zip(column(result["OUTPUT"], "name"), column(result["OUTPUT"], "repairs")))
    # A lone face, and one that is given from both sides, hold no volume to repair.
    assert column(result["REJECTED"], "name") == ["201_1", "301"]
    assert all(repairs[case["name"]] is None for case in cases if not case["codes"])
    assert not rejected_by_val3dity(result["OUTPUT"], tmp_path / "cases.city.json")


@pytest.fixture(scope="module")
def rotterdam():
    given = run("importsolids", FILE=str(shared("data/rotterdam.city.json")))["OUTPUT"]
    return given, run("repairsolids", INPUT=given)["OUTPUT"]


def test_rotterdam_becomes_valid_and_keeps_its_outer_faces(rotterdam, tmp_path):
    given, repaired = rotterdam
    invalid = rejected_by_val3dity(repaired, tmp_path / "rotterdam.city.json")
    faces = dict(zip(column(given, "object_id"), shapes(given)))
    good = [
        name not in invalid and signed_distances(solid, points_on(faces[name])).max() <= 0.05
        for name, solid in zip(column(repaired, "object_id"), shapes(repaired))
    ]
    assert len(faces) == 853
    assert sum(good) >= 0.99 * 853
    assert not invalid
    assert set(column(run("repairsolids", INPUT=repaired)["OUTPUT"], "repairs_2")) == {None}


def test_rotterdam_can_be_built_sliced_and_extruded(rotterdam):
    given, repaired = rotterdam
    volume = sum(map(enclosed_volume, shapes(repaired)))
    for options in ({}, {"GROUP_BY": "object_id"}, {"GROUP_BY": "object_id", "TOLERANCE": 0.002}):
        built = run("buildsolids", INPUT=repaired, **options)
        assert column(built["REJECTED"], "reason") == []
        found = sum(map(enclosed_volume, shapes(built["OUTPUT"])))
        assert found == pytest.approx(volume, rel=1e-4)
    history = run("extrudemodel", INPUT=repaired, START="1990", END="2000")["OUTPUT_MODEL"]
    plan = shapes(run("slice", MODEL=history, AT="time=1995, z=7.0005")["OUTPUT"])
    assert shapely.is_valid(plan).all()
    area = sum(plan_at(solid, 7.0005).area for solid in shapes(repaired))
    assert shapely.area(plan).sum() == pytest.approx(area, rel=1e-4)
    raw = run("buildsolids", INPUT=given, GROUP_BY="object_id", TOLERANCE=0.002)
    told = column(raw["OUTPUT"], "object_id") + column(raw["REJECTED"], "object_id")
    assert len(set(told)) == 853


def test_rotterdam_becomes_one_model(rotterdam):
    result = run("partitionsolids", INPUT=rotterdam[0])
    assert len(column(result["OUTPUT"], "volume")) >= 0.99 * 853
    total = sum(map(enclosed_volume, shapes(result["OUTPUT"])))
    assert total == pytest.approx(sum(map(enclosed_volume, shapes(rotterdam[1]))), rel=0.005)
    assert run("modelinfo", MODEL=result["OUTPUT_MODEL"])["MEASURE"] == pytest.approx(total)


@pytest.fixture(scope="module")
def house():
    return run("importsolids", FILE=str(shared("data/open_house.ifc")))["OUTPUT"]


def test_the_ifc_house_is_built_and_sliced_as_it_comes(house):
    built = run("buildsolids", INPUT=house, GROUP_BY="object_id")
    assert column(built["REJECTED"], "object_type") == ["IfcSite"]
    volumes = column(built["OUTPUT"], "volume")
    assert column(built["OUTPUT"], "volume_2") == pytest.approx(volumes, rel=1e-4)
    plan = run("slice", INPUT=house, AT="z=1")
    assert column(plan["REJECTED"], "object_type") == ["IfcSite"]
    assert {"IfcWall", "IfcWindow", "IfcDoor"} < set(column(plan["OUTPUT"], "object_type"))


def test_the_ifc_house_becomes_a_partition(house, tmp_path):
    result = run("partitionsolids", INPUT=house)
    left_out = sorted(column(result["REJECTED"], "object_type"))
    assert left_out == ["IfcOpeningElement"] * 4 + ["IfcSite"]
    parts = list(zip(column(result["OUTPUT"], "object_type"), shapes(result["OUTPUT"])))
    for (_, a), (_, b) in itertools.combinations(parts, 2):
        assert not a.envelope.intersects(b.envelope) or common_volume(a, b) <= 1e-6
    walls = [solid for kind, solid in parts if kind == "IfcWall"]
    before = list(zip(column(house, "object_type"), shapes(house)))
    for opening in (solid for kind, solid in before if kind == "IfcOpeningElement"):
        assert max(common_volume(opening, s) for kind, s in before if kind == "IfcWall") > 0.1
        assert max(common_volume(opening, wall) for wall in walls) <= 1e-6

    plan = run("slice", MODEL=result["OUTPUT_MODEL"], AT="z=1")["OUTPUT"]
    assert set(column(plan, "object_type")) == {"IfcWall", "IfcWindow", "IfcDoor"}
    assert shapely.area(shapes(plan)).sum() == pytest.approx(shapely.union_all(shapes(plan)).area)
    assert run("modelinfo", MODEL=result["OUTPUT_MODEL"])["IS_VALID"]
    assert not rejected_by_val3dity(result["OUTPUT"], tmp_path / "house.city.json")
