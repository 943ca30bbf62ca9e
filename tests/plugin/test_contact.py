"""Solids that meet, overlap or nearly do, on inputs that once went wrong and on real data."""

import numpy as np
import pytest
import shapely
from helpers import Log, column, fault, features, make_layer, opened, run, saved, shapes, shared
from qgis.core import QgsCoordinateReferenceSystem
from sloping_solids import block, corners, solid
from solid_judge import val3dity

from ndgis.binding import Model, transform


def solids(rows, fields="", crs="EPSG:28992"):
    return make_layer(rows, fields, "MultiPolygonZ", crs)


def imported(path):
    return run("importsolids", FILE=path)["OUTPUT"]


def test_sloping_tunnels_that_pass_through_each_other_overlap():
    a, b = (fault(f"tunnel_{name}.geojson") for name in "ab")
    assert column(run("compare", INPUT=a, OTHER_INPUT=b)["OUTPUT"], "relation") == ["overlap"]
    both = solids([*shapes(a), *shapes(b)])
    assert run("modelinfo", INPUT=both)["IS_VALID"] is False
    errors = run("validatesolids", INPUT=both)["ERRORS"]
    assert column(errors, "volume") == [pytest.approx(7.7333, abs=1e-4)]


def test_noise_in_one_room_leaves_the_walls_of_its_neighbour():
    rooms = fault("rooms_noise_knockon.geojson")
    assert column(run("adjacency", INPUT=rooms)["OUTPUT"], "shared") == pytest.approx([6, 24])
    way = run("route", INPUT=rooms, FROM="name = 'kitchen'", TO="name = 'hall'")
    assert column(way["OUTPUT"], "name") == ["kitchen", "hall"]


def test_gabled_houses_on_a_millimetre_grid_share_their_wall_also_through_time():
    houses = imported(fault("gabled_pair_on_mm_grid.city.json"))
    wall = [pytest.approx(53.82, abs=0.005)]
    assert column(run("adjacency", INPUT=houses)["OUTPUT"], "shared") == wall
    assert not features(run("adjacency", INPUT=houses, TOLERANCE=0)["OUTPUT"])
    history = run("extrudemodel", INPUT=houses, START="1900 + $id", END="NULL")["OUTPUT_MODEL"]
    (link,) = features(run("adjacency", MODEL=history)["OUTPUT"])
    assert (link["start"], [link["mean_shared"]]) == (1902, wall)


@pytest.mark.parametrize(
    ("crs", "unit", "area"),
    [("EPSG:2263", [0.3048] * 3, 6 / 0.3048**2), ("EPSG:4326", [111_319.49, 110_574.28, 1], 6)],
)
def test_the_default_tolerance_is_in_metres(crs, unit, area):
    def walls(gap):
        boxes = corners([0, 0, 0], [4, 4, 4]), corners([4 + gap, 1, 0], [6, 3, 3])
        layer = solids([solid(points / unit) for points in boxes], crs=crs)
        return column(run("adjacency", INPUT=layer)["OUTPUT"], "shared")

    assert (walls(0.004), walls(0.006)) == ([pytest.approx(area)], [])


def test_a_corner_that_nearly_meets_another_gives_valid_solids():
    extruded = run("extrude", INPUT=fault("near_corner.geojson"), END="h")["OUTPUT"]
    checked = run("validatesolids", INPUT=extruded)
    assert column(checked["OUTPUT"], "valid") == [True] * 3
    assert column(checked["ERRORS"], "volume") == [pytest.approx(80)]


def test_a_solid_that_cannot_be_valid_is_named_when_written_and_when_skipped():
    courtyard = "POLYGON((0 0, 4 0, 4 4, 0 4, 0 0), (1 1, 4 2, 1 3, 1 1))"
    log, footprints = Log(), make_layer([shapely.box(9, 0, 10, 1), courtyard])
    extruded = run("extrude", log, INPUT=footprints, END=2)["OUTPUT"]
    assert "1 solid is not valid" in log.text() and "feature 2: error 303" in log.text()
    log = Log()
    assert run("validatesolids", log, INPUT=extruded)["UNCHECKED_COUNT"] == 1
    assert log.warnings[0].endswith("not checked for overlaps. Repair them first:\n  feature 2")


def test_a_crack_below_the_tolerance_is_closed_and_stops_no_slice():
    cracked = imported(fault("crack_below_tolerance.city.json"))
    repaired = run("repairsolids", INPUT=cracked)["OUTPUT"]
    assert column(repaired, "repairs") == ["welded vertices"]
    for layer in (cracked, repaired):
        section = run("slice", INPUT=layer, AT="z=1")["OUTPUT"]
        assert shapely.area(shapes(section)) == pytest.approx([48])


def test_faces_that_only_need_joining_are_joined_and_the_log_says_so():
    faces = list(block([0, 0, 0], [4, 3, 2]).geoms)
    split = shapely.MultiPolygon([shapely.segmentize(faces[0], 3.5), *faces[1:]])
    split = shapely.transform(split, lambda p: p + (p[:, :1] == 2) * [0, 0.0007, 0], include_z=True)
    log = Log()
    cut = run("slice", log, INPUT=solids([split, shapely.MultiPolygon(faces[1:])]), AT="z=1")
    assert shapely.area(shapes(cut["OUTPUT"])) == pytest.approx([12], abs=0.01)
    assert "1 solids have all their faces" in log.text() and len(features(cut["REJECTED"])) == 1


def test_a_sheet_with_a_kerb_is_no_solid():
    result = run("repairsolids", INPUT=imported(fault("sheet_with_kerb.city.json")))
    assert "it is a sheet" in column(result["REJECTED"], "reason")[0]


def test_rough_ground_with_skirts_all_round_is_no_solid_but_a_house_without_a_floor_is():
    points = corners([0, 0, 0], [8, 8, 3])
    walls = [(0, 1, 5, 4), (2, 6, 7, 3), (0, 4, 6, 2), (1, 3, 7, 5)]
    top = [(4, 5, 8), (5, 7, 8), (7, 6, 8), (6, 4, 8)]
    house = np.vstack([points, [4, 4, 5]])
    ground = house + np.outer([0.3, 0, 0.5, 0.1, -2.5, -2.7, 1, -2.8, 0], [0, 0, 1])
    result = run("repairsolids", INPUT=solids([solid(p, walls + top) for p in (house, ground)]))
    assert column(result["OUTPUT"], "volume") == [pytest.approx(192 + 128 / 3)]
    assert "it is a sheet" in column(result["REJECTED"], "reason")[0]


def test_a_room_yields_to_its_table_also_from_a_geopackage_without_a_crs(tmp_path):
    layer = imported(fault("room_then_table.ifc"))
    for given in (layer, saved(layer, tmp_path / "room.gpkg")):
        parts = run("partitionsolids", INPUT=given)["OUTPUT"]
        assert column(parts, "volume") == pytest.approx([47.2, 0.8])


@pytest.mark.parametrize(("leaves", "steps"), [(1, ["a", "door", "b"]), (0, ["a", "b"])])
def test_rooms_reach_each_other_through_a_doorway_but_not_through_a_wall(leaves, steps):
    rows = [
        [block([0, 0, 0], [3, 4, 3]), "IfcSpace", "a"],
        [block([3.3, 0, 0], [6, 4, 3]), "IfcSpace", "b"],
        [block([3, 0, 0], [3.3, 4, 3]), "IfcWall", "wall"],
    ]
    fields, ends = "object_type:string name:string", {"FROM": "name = 'a'", "TO": "name = 'b'"}
    assert run("route", INPUT=solids(rows, fields), **ends)["LENGTH"] is None
    assert run("route", INPUT=solids(rows, fields), PASSABLE="true", **ends)["LENGTH"] > 0
    rows.append([block([2.5, 1, -0.5], [4, 2, 2]), "IfcOpeningElement", "opening"])
    rows += [[block([3.1, 1, 0], [3.15, 2, 2]), "IfcDoor", "door"]] * leaves
    parts = run("partitionsolids", INPUT=solids(rows, fields))
    assert sum(column(parts["OUTPUT"], "volume")) == pytest.approx(72)
    assert "filled openings" in column(parts["OUTPUT"], "repairs")[0]
    assert column(run("route", MODEL=parts["OUTPUT_MODEL"], **ends)["OUTPUT"], "name") == steps


def test_the_tolerance_of_a_route_and_the_spaces_of_a_partition_can_be_given():
    rooms = solids([block([0, 0, 0], [3, 4, 3]), block([3.02, 0, 0], [6, 4, 3])])
    ends = {"INPUT": rooms, "FROM": "$id = 1", "TO": "$id = 2"}
    assert run("route", **ends)["LENGTH"] is None
    assert run("route", TOLERANCE=0.03, **ends)["LENGTH"] == pytest.approx(3.01)
    furnished = solids([block([0, 0, 0], [4, 4, 3]), block([1, 1, 0], [2, 2, 1])])
    parts = run("partitionsolids", INPUT=furnished, SPACE="$id = 1")["OUTPUT"]
    assert column(parts, "volume") == pytest.approx([47, 1])


def test_a_feature_of_two_sound_parts_is_checked_for_overlaps():
    faces = [*block([0, 0, 0], [1, 1, 1]).geoms, *block([2, 0, 0], [3, 1, 1]).geoms]
    log, layer = Log(), solids([shapely.MultiPolygon(faces), shapely.MultiPolygon(faces[1:6])])
    checked = run("validatesolids", log, INPUT=layer)
    assert (checked["INVALID_COUNT"], checked["UNCHECKED_COUNT"]) == (2, 1)
    assert log.warnings[0].endswith("first:\n  feature 2")


def test_features_that_slope_along_a_fourth_axis_are_compared_and_checked_for_overlaps(tmp_path):
    def tapering(*boxes):
        history = run("extrudemodel", INPUT=solids(boxes), START=0, END=10)["OUTPUT_MODEL"]
        return run("collapse", MODEL=history, SCALE="0.5")["OUTPUT_MODEL"]

    low = block([0, 0, 0], [2, 2, 2])
    crossing, log = tapering(low, block([1, 1, 1], [3, 3, 3])), Log()
    assert run("modelinfo", log, MODEL=crossing)["IS_VALID"] is False
    assert "Features overlap." in log.text()
    table = run("compare", MODEL=crossing, OTHER=crossing)["OUTPUT"]
    assert column(table, "relation") == ["equal", "overlap", "overlap", "equal"]
    assert column(table, "dimension") == [4] * 4
    # Each shrinks to half its size about its middle, and the cube that they share to nothing.
    frustum = 10 * (1 - 0.5**4) / 2
    assert column(table, "measure") == pytest.approx([8 * frustum, 2.5, 2.5, 8 * frustum])
    row = solids([low, block([2, 1, 1], [4, 3, 3]), block([-2, -2, 0], [0, 0, 2])])
    history = Model.load(run("extrudemodel", INPUT=row, START=0, END=10)["OUTPUT_MODEL"])
    leaning = np.eye(4)
    leaning[3, 0] = 0.5
    transform(history, [*leaning.flat]).save(beside := str(tmp_path / "beside.ndgis"))
    assert run("modelinfo", MODEL=beside)["IS_VALID"] is True
    table = run("compare", MODEL=beside, OTHER=beside)["OUTPUT"]
    assert column(table, "relation")[:3] == ["equal", "adjacent", "touch"]
    assert column(table, "dimension")[:3] == [4, 3, 2]
    run("adjacency", log, MODEL=crossing)
    assert "contact within the tolerance is not checked" in log.text()
    assert run("modelinfo", MODEL=tapering(low, block([5, 5, 0], [7, 7, 2])))["IS_VALID"] is True


@pytest.mark.parametrize(
    ("name", "crs", "area"),
    [("3dbag_tile.city.json", "EPSG:28992", 27_080), ("vienna.city.jsonl", "EPSG:31256", 83_213)],
)
def test_party_walls_of_real_cities(name, crs, area):
    layer = imported(shared(f"data/{name}"))
    layer.setCrs(QgsCoordinateReferenceSystem(crs))
    walls = column(run("adjacency", INPUT=layer)["OUTPUT"], "shared")
    assert sum(walls) == pytest.approx(area, rel=0.02)


def test_airspace_becomes_valid_solids_with_all_their_overlaps():
    outlines = opened(shared("data/airspace.gpkg") + "|layername=volumes")
    heights = {"START": "floor_ft * 0.3048", "END": "ceiling_ft * 0.3048"}
    checked = run("validatesolids", INPUT=run("extrude", INPUT=outlines, **heights)["OUTPUT"])
    assert column(checked["OUTPUT"], "valid") == [True] * 1053
    volumes = np.array(column(checked["ERRORS"], "volume"))
    assert ((volumes > 1000).sum(), volumes.sum() / 1e9) == (904, pytest.approx(181_005.253))


@pytest.fixture(
    scope="module", params=[("fzk_haus", "4", "3"), ("duplex", "A102", "A203")], ids=lambda p: p[0]
)
def building(request):
    name, *rooms = request.param
    given = imported(shared(f"data/ifc/{name}.ifc"))
    return given, run("partitionsolids", INPUT=given), rooms


def test_real_buildings_partition_whole_and_have_routes_through_their_doors(building):
    given, parts, rooms = building
    wanted = ("IfcSpace", "IfcRoof", "IfcSlab", "IfcFurni", "IfcDoor")
    before, after = (
        sorted(kind for kind in column(layer, "object_type") if kind.startswith(wanted))
        for layer in (given, parts["OUTPUT"])
    )
    assert before == after
    assert not any("left an" in (done or "") for done in column(parts["OUTPUT"], "repairs"))
    assert run("modelinfo", MODEL=parts["OUTPUT_MODEL"])["IS_VALID"]
    assert run("modelinfo", INPUT=parts["OUTPUT"])["IS_VALID"]
    ends = [f"object_type = 'IfcSpace' AND name = '{room}'" for room in rooms]
    way = run("route", MODEL=parts["OUTPUT_MODEL"], FROM=ends[0], TO=ends[1])["OUTPUT"]
    assert set(column(way, "object_type")) == {"IfcSpace", "IfcDoor"}


def test_val3dity_accepts_the_partitions_of_real_buildings(building, tmp_path):
    run("exportsolids", INPUT=building[1]["OUTPUT"], FILE=str(tmp_path / "parts.city.json"))
    verdicts = val3dity(tmp_path / "parts.city.json")
    assert len(verdicts) > 80 and not any(verdicts.values())
