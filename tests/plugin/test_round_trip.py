"""City models through layers, repair and overlays, and out again."""

import json
import struct
from pathlib import Path

import numpy as np
import pytest
import shapely
from city_files import (
    TYPES,
    areas_by_type,
    box_rings,
    city_model,
    gml_building,
    read_city,
    write_city,
)
from helpers import Log, column, fault, features, make_layer, opened, reprojected, run, shared
from solid_judge import gltf_issues, schema_errors, val3dity

WINDOW = [(1, 0, 2), (3, 0, 2), (3, 0, 4), (1, 0, 4)]
DOOR = [(4, 0, 0), (5, 0, 0), (5, 0, 2), (4, 0, 2)]
HOUSE = {"GroundSurface": 48, "RoofSurface": 48, "WallSurface": 134, "Window": 4, "Door": 2}


def house_faces():
    """A box of 6 by 8 by 5, with a window and a door that are flush with its south wall."""
    floor, roof, south, *walls = box_rings((0, 0, 0), (6, 8, 5))
    return [
        ("GroundSurface", [*floor, DOOR[1], DOOR[0]]),
        ("RoofSurface", roof),
        ("WallSurface", [south[0], DOOR[0], DOOR[3], DOOR[2], DOOR[1], *south[1:]], WINDOW[::-1]),
        ("Window", WINDOW),
        ("Door", DOOR),
        *(("WallSurface", ring) for ring in walls),
    ]


def placed(faces, seed):
    """Turned, and so rounded by `write_city`."""
    angle = np.random.default_rng(seed).uniform(0, 6.3) if seed else 0
    turn = np.array(
        [[np.cos(angle), np.sin(angle), 0], [-np.sin(angle), np.cos(angle), 0], [0, 0, 1]]
    )
    return [(kind, *(np.dot(ring, turn) for ring in rings)) for kind, *rings in faces]


def imported(path, **parameters):
    return run("importsolids", FILE=str(path), **parameters)["OUTPUT"]


def exported(layer, path, log=None, **parameters):
    run("exportsolids", log, INPUT=layer, FILE=str(path), **{"BOOKKEEPING": False, **parameters})
    return path


def town(tmp_path, seed=0, **solids):
    objects = {
        name: {"type": "Building", "faces": placed(faces, seed)} for name, faces in solids.items()
    }
    return imported(write_city(tmp_path / f"{'_'.join(solids)}.json", objects))


def block(low, high, wall="WallSurface"):
    return [
        (kind.replace("WallSurface", wall), ring) for kind, ring in zip(TYPES, box_rings(low, high))
    ]


def described(objects):
    keys = ("type", "attributes", "parents", "children", "address")
    return {
        name: {
            key: sorted(own[key]) if key == "children" else own[key] for key in keys if own.get(key)
        }
        for name, own in objects.items()
    }


def test_a_parent_keeps_its_year_and_its_footprint_is_no_solid(tmp_path):
    path = fault("parent_with_footprint.city.json")
    results = run("repairsolids", INPUT=imported(path))
    assert (column(results["OUTPUT"], "volume"), features(results["REJECTED"])) == ([240], [])
    given, back = read_city(path), read_city(exported(results["OUTPUT"], tmp_path / "out.json"))
    assert described(back) == described(given)
    assert (
        back["house-0"]["geometry"][0]["semantics"] == given["house-0"]["geometry"][1]["semantics"]
    )


def test_a_part_on_a_roof_has_no_ground(tmp_path):
    back = read_city(exported(imported(fault("part_on_a_roof.city.json")), tmp_path / "out.json"))
    assert [back[name]["areas"]["GroundSurface"] for name in ("h-body", "h-dormer")] == [64, 0]


@pytest.mark.parametrize("through", ["out.json", "out.jsonl", "out.gml"])
def test_nested_attributes_stay_nested(tmp_path, through):
    layer = imported(exported(imported(fault("nested_attributes.city.json")), tmp_path / through))
    attributes = read_city(exported(layer, tmp_path / "back.json"))["a"]["attributes"]
    assert attributes == {"tags": {"roof": "flat", "levels": 2}, "uses": ["shop", "home"]}


def test_a_solid_is_typed_by_the_surfaces_beside_it():
    results = run("importsolids", FILE=fault("solid_plus_semantic_surfaces.city.json"))
    assert column(results["SURFACES"], "surface_type") == TYPES
    assert areas_by_type(INPUT=results["OUTPUT"]) == {
        "GroundSurface": 48,
        "RoofSurface": 48,
        "WallSurface": 140,
    }


def family(tmp_path):
    own = {
        "year": 1931,
        "use": "mill",
        "fid": "a",
        "volume": "loud",
        "lod": 7,
        "geom": 1,
        "no": None,
    }
    address = [{"locality": "Delft", "thoroughfareNumber": "3", "unit": "B"}]
    objects = {
        "whole": {
            "type": "Building",
            "attributes": own,
            "address": address,
            "children": ["left", "right"],
        },
        "left": {
            "attributes": {"use": None, "Year": "[1]", "semantics": "x"},
            "faces": house_faces(),
        },
        "right": {
            "attributes": {"use": {"shop": 1}, "Year": [1]},
            "faces": block((6, 0, 0), (9, 8, 5)),
        },
    }
    for name in ("left", "right"):
        objects[name] |= {"type": "BuildingPart", "parents": ["whole"]}
    return write_city(tmp_path / "family.json", objects)


def test_each_object_gets_back_its_own_attributes(tmp_path):
    path = family(tmp_path)
    layer = imported(path, OUTPUT=str(tmp_path / "a.gpkg"))
    layer = run("repairsolids", INPUT=layer, OUTPUT=str(tmp_path / "b.gpkg"))["OUTPUT"]
    out = exported(layer, tmp_path / "out.json")
    assert described(read_city(out)) == described(read_city(path))
    assert json.loads(out.read_text())["metadata"]["referenceSystem"].endswith("/7415")
    kept = read_city(exported(layer, out, BOOKKEEPING=True))["left"]["attributes"]
    assert (kept["volume_2"], "ancestry" in kept) == (240, False)


def test_edits_and_added_fields_are_exported(tmp_path):
    layer = imported(family(tmp_path))
    layer.dataProvider().changeAttributeValues({2: {layer.fields().indexOf("year"): 1975}})
    layer = run("native:addautoincrementalfield", INPUT=layer, FIELD_NAME="count")["OUTPUT"]
    back = {k: v["attributes"] for k, v in read_city(exported(layer, tmp_path / "o.json")).items()}
    assert [back[name].get("year") for name in ("whole", "left", "right")] == [1931, None, 1975]
    assert [back[name].get("count") for name in ("whole", "left", "right")] == [None, 0, 1]


@pytest.mark.parametrize(
    ("name", "in_city_json", "in_city_gml"),
    [
        ("urn:adv:crs:ETRS89_UTM32*DE_DHHN92_NH", "/5555", "crs:EPSG::25832,crs:EPSG::5783"),
        ("EPSG:25832", "/25832", "crs:EPSG::25832"),
    ],
)
def test_the_crs_of_the_heights_comes_back(tmp_path, name, in_city_json, in_city_gml):
    (tmp_path / "in.gml").write_text(
        city_model(gml_building("h", (5e5, 54e5, 0), (500006, 5400008, 5)), crs=name)
    )
    layer = imported(tmp_path / "in.gml", OUTPUT=str(tmp_path / "a.gpkg"))
    metadata = json.loads(exported(layer, tmp_path / "out.json").read_text())["metadata"]
    assert metadata["referenceSystem"].endswith(in_city_json)
    assert f'{in_city_gml}"' in exported(layer, tmp_path / "out.gml").read_text()
    moved = exported(reprojected(layer, "EPSG:25833"), tmp_path / "moved.gml").read_text()
    assert "EPSG::25833" in moved and "25832" not in moved[: moved.index("cityObjectMember")]


@pytest.mark.parametrize("seed", range(4))
def test_repair_keeps_windows_and_types_only_new_faces_by_slope(tmp_path, seed):
    _, roof, *others = house_faces()
    layer = town(tmp_path, seed, house=[(roof[0], roof[1][::-1]), *others, others[-1]])
    repaired = run("repairsolids", INPUT=reprojected(layer, "EPSG:4289") if seed == 3 else layer)
    expected = {**HOUSE, "GroundSurface*": 48}
    del expected["GroundSurface"]
    assert areas_by_type(INPUT=repaired["OUTPUT"]) == pytest.approx(expected, rel=2e-3)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("algorithm", ["partitionsolids", "difference", "intersection", "dissolve"])
def test_surfaces_travel_through_overlays_and_models(tmp_path, algorithm, seed):
    # It takes the east end of the house, with the east half of its door.
    cutter = block((4.5, -1, -1), (9, 9, 6), "ClosureSurface")
    rest = {"GroundSurface": 36, "RoofSurface": 36, "WallSurface": 80, "Window": 4, "Door": 1}
    expected, house = {**rest, "WallSurface*": 40}, town(tmp_path, seed, house=house_faces())
    if algorithm == "partitionsolids":
        results = run(algorithm, INPUT=town(tmp_path, seed, cutter=cutter, house=house_faces()))
        expected |= {"GroundSurface": 81, "RoofSurface": 81, "ClosureSurface": 203}
    elif algorithm == "dissolve":
        porch = block((6, 0, 0), (7, 8, 5), "ClosureSurface")
        results = run(algorithm, INPUT=town(tmp_path, seed, house=house_faces(), porch=porch))
        expected = {
            **HOUSE,
            "GroundSurface": 56,
            "RoofSurface": 56,
            "WallSurface": 94,
            "ClosureSurface": 50,
        }
    else:
        results = run(algorithm, INPUT=house, OTHER_INPUT=town(tmp_path, seed, cutter=cutter))
    if algorithm == "intersection":
        expected = {
            "GroundSurface": 12,
            "RoofSurface": 12,
            "WallSurface": 54,
            "Door": 1,
            "ClosureSurface": 40,
        }
    history = run("extrudemodel", MODEL=results["OUTPUT_MODEL"], START="0", END="9")["OUTPUT_MODEL"]
    series = run("sliceseries", MODEL=history)["OUTPUT"]
    for source in (
        {"INPUT": results["OUTPUT"]},
        {"MODEL": history, "AT": "time=1"},
        {"INPUT": series},
    ):
        assert areas_by_type(**source) == pytest.approx(expected, rel=3e-3)
    back = read_city(out := exported(results["OUTPUT"], tmp_path / "out.json"))
    assert back["house"]["areas"]["Door"] == pytest.approx(expected["Door"], rel=3e-3)
    assert not any(val3dity(out).values())


def test_labels_are_not_put_on_faces_that_have_changed(tmp_path):
    layer, log = town(tmp_path, house=block((0, 0, 0), (6, 8, 5), "ClosureSurface")), Log()
    shape = shapely.from_wkb(features(layer)[0].geometry().asWkb().data())
    row = [shapely.MultiPolygon([*shape.geoms][::-1]), column(layer, "semantics")[0]]
    faces = run("faces", log, INPUT=make_layer([row], "semantics:string", "MultiPolygonZ"))[
        "OUTPUT"
    ]
    assert set(column(faces, "type_from")) == {"slope"}
    assert "no longer fits" in log.warnings[0]
    moved = run("transform", log, INPUT=layer, TRANSLATE="x=3")["OUTPUT"]
    assert "labels are not carried" in log.warnings[1]
    assert set(areas_by_type(INPUT=moved)) == {"GroundSurface*", "RoofSurface*", "WallSurface*"}


@pytest.fixture(scope="module", params=["3dbag_tile.city.json", "vienna.city.jsonl"])
def real(request, tmp_path_factory):
    folder, path = tmp_path_factory.mktemp("real"), shared(f"data/{request.param}")
    layer = imported(path, OUTPUT=str(folder / "a.gpkg"))
    return path, opened(run("repairsolids", INPUT=layer, OUTPUT=str(folder / "b.gpkg"))["OUTPUT"])


def test_a_real_city_comes_back_whole(tmp_path, real):
    path, layer = real
    given, back = read_city(path), read_city(exported(layer, tmp_path / "out.json"))
    assert described(back) == described(given)
    valid = [
        name for name, done in zip(column(layer, "object_id"), column(layer, "repairs")) if not done
    ]
    typed = [name for name in valid if given[name]["areas"]]
    assert len(typed) > 400
    for name in typed:
        assert back[name]["areas"] == pytest.approx(given[name]["areas"], rel=1e-6)


@pytest.mark.parametrize("name", ["out.json", "out.gml"])
def test_a_real_city_passes_the_official_schemas(tmp_path, real, name):
    assert schema_errors(exported(real[1], tmp_path / name)) == []


def odd_objects():
    kinds = (
        "Building BuildingPart BuildingInstallation BuildingRoom BuildingStorey Bridge BridgePart"
    )
    kinds += " TunnelInstallation CityFurniture PlantCover Road LandUse WaterBody IfcWall"
    rows = []
    for n, kind in enumerate(kinds.split()):
        solid = shapely.MultiPolygon(
            map(shapely.Polygon, box_rings((9 * n, 0, 0), (9 * n + 6, 8, 5)))
        )
        rows.append(
            [
                solid,
                "1 <b>" if n < 2 else f"o{n}",
                kind,
                "1 <b>",
                str((n + 2) % 5),
                "a\x01&\n",
                1931.5 if n else 1931,
            ]
        )
    fields = "object_id:string object_type:string parent_id:string"
    fields += " lod:string name:string yearOfConstruction:double"
    return make_layer(rows, fields, "MultiPolygonZ")


@pytest.mark.parametrize("name", ["out.json", "out.gml"])
def test_every_kind_of_object_is_written_validly(tmp_path, name):
    paths = [
        exported(odd_objects(), tmp_path / name),
        exported(imported(family(tmp_path)), tmp_path / f"2{name}"),
    ]
    assert column(imported(paths[0]), "volume") == [240] * 14
    back = imported(paths[1])
    assert areas_by_type(INPUT=back) == {
        **HOUSE,
        "GroundSurface": 72,
        "RoofSurface": 72,
        "WallSurface": 244,
    }
    assert json.loads(column(back, "address")[0]) == [
        {"locality": "Delft", "thoroughfareNumber": "3", "unit": "B"}
    ]
    assert [schema_errors(path) for path in paths] == [[], []]


def test_citygml_in_degrees_goes_back_with_latitude_first(tmp_path):
    given = imported(shared("data/citygml/plateau_yokosuka.gml"))
    path = exported(given, tmp_path / "out.gml")
    assert "<gml:lowerCorner>35.258" in path.read_text()
    back = imported(path)
    for name in ("object_id", "parent_id", "name", "measuredHeight", "１階床面積"):
        assert column(back, name) == column(given, name)
    assert column(back, "volume") == pytest.approx(column(given, "volume"), rel=1e-9)
    assert areas_by_type(INPUT=back) == pytest.approx(areas_by_type(INPUT=given))


@pytest.mark.parametrize("crs", ["EPSG:7415", "EPSG:4289"])
@pytest.mark.parametrize("name", ["out.glb", "out.stl"])
def test_meshes_are_watertight_metres_around_their_origin(tmp_path, name, crs):
    trimesh = pytest.importorskip("trimesh")
    layer = reprojected(
        town(tmp_path, house=house_faces(), tower=block((900, 0, 0), (902, 2, 30))), crs
    )
    results = run("exportsolids", INPUT=layer, FILE=str(tmp_path / name))
    mesh = trimesh.load(results["FILE"], force="mesh")
    mesh.merge_vertices(merge_tex=True, merge_norm=True)
    assert mesh.is_watertight
    assert mesh.volume == pytest.approx(360, rel=1e-3)
    up = 1 if name == "out.glb" else 2
    assert mesh.bounds[:, up].tolist() == [0, 30]
    assert mesh.bounds[:, 0] == pytest.approx([-451, 451], abs=0.7)
    assert layer.extent().contains(results["ORIGIN_X"], results["ORIGIN_Y"])
    assert f"{results['ORIGIN_Y']:.12g}".encode() in Path(results["FILE"]).read_bytes()[:300]


def test_gltf_has_ids_colours_and_north_along_minus_z(tmp_path):
    layer = town(tmp_path, house=house_faces())
    path = exported(layer, tmp_path / "out.glb", ORIGIN="120000,480000")
    content = path.read_bytes()
    document = json.loads(content[20 : 20 + struct.unpack_from("<I", content, 12)[0]])
    assert [node["name"] for node in document["nodes"]] == ["house"]
    colours = {
        m["name"]: (*m["pbrMetallicRoughness"]["baseColorFactor"],) for m in document["materials"]
    }
    assert (set(colours), len(set(colours.values()))) == (set(HOUSE), 5)
    bounds = pytest.importorskip("trimesh").load(path).bounds
    assert bounds.tolist() == [[0, 0, -8], [6, 5, 0]]
    nothing = exported(make_layer([], kind="MultiPolygonZ"), tmp_path / "empty.glb")
    assert [*map(gltf_issues, (path, nothing, exported(odd_objects(), tmp_path / "odd.glb")))] == [
        []
    ] * 3


def test_the_underside_of_what_is_above_a_limit_is_no_ground(tmp_path):
    limit = town(tmp_path, limit=block((-9, -9, -9), (9, 9, 4.5)))
    excess = run("difference", INPUT=town(tmp_path, house=house_faces()), OTHER_INPUT=limit)
    expected = {"RoofSurface": 48, "WallSurface": 14, "OuterCeilingSurface*": 48}
    assert areas_by_type(INPUT=excess["OUTPUT"]) == expected


def test_walls_that_a_repair_rebuilds_keep_their_surfaces():
    given = imported(shared("data/rotterdam.city.json"))
    before = areas_by_type(INPUT=given)
    after = areas_by_type(INPUT=run("repairsolids", INPUT=given)["OUTPUT"])
    assert {kind: after[kind] for kind in before} == pytest.approx(before, rel=0.02)


def test_a_repair_says_how_much_it_drops(tmp_path):
    canopy, log = ("RoofSurface", box_rings((6, 0, 0), (9, 8, 3))[1]), Log()
    run("repairsolids", log, INPUT=town(tmp_path, house=[*house_faces(), canopy]))
    assert "(house): about 9% of its area" in log.warnings[0]


def test_an_imported_footprint_is_extruded_with_its_attributes(tmp_path):
    plan = town(tmp_path, house=block((0, 0, 0), (6, 8, 5))[:1])
    solids = run("extrude", INPUT=plan, END="2", OUTPUT_MODEL=None)["OUTPUT"]
    assert column(solids, "object_id") == ["house"]
    assert areas_by_type(INPUT=solids) == {
        "GroundSurface": 48,
        "RoofSurface*": 48,
        "WallSurface*": 56,
    }
