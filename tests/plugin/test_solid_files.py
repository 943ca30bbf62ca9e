"""Importing, validating and exporting solids in Processing."""

import json
import sys
import zipfile
from pathlib import Path

import numpy as np
import pytest
import shapely
import shapely.affinity
from helpers import Log, column, enclosed_volume, features, make_layer, opened, run, shapes, shared
from qgis.core import QgsProcessingException
from solid_judge import val3dity

from benches import workloads

CUBE = [[0, 2, 3, 1], [4, 5, 7, 6], [0, 1, 5, 4], [1, 3, 7, 5], [3, 2, 6, 7], [2, 0, 4, 6]]


def cube(x=0.0, size=1.0, faces=CUBE):
    corners = [(x + size * (i & 1), size * (i >> 1 & 1), size * (i >> 2)) for i in range(8)]
    return shapely.MultiPolygon([shapely.Polygon([corners[i] for i in face]) for face in faces])


def solids(rows, fields="", crs="EPSG:28992"):
    return make_layer(rows, fields, "MultiPolygonZ", crs)


def imported(path, **parameters):
    return run("importsolids", FILE=str(path), **parameters)["OUTPUT"]


def exported(layer, path, log=None):
    run("exportsolids", log, INPUT=layer, FILE=str(path))
    return path


def codes_by_id(layer, **parameters):
    checked = run("validatesolids", INPUT=layer, OVERLAPS=False, **parameters)["OUTPUT"]
    codes = [{*map(int, text.split(","))} if text else set() for text in column(checked, "codes")]
    return dict(zip(column(checked, "object_id"), codes))


def test_errors_and_overlaps_are_put_on_the_map():
    rows = [[cube(), "a"], [cube(0.5), "b"], [cube(5, faces=CUBE[1:]), "open"], [None, "none"]]
    results = run("validatesolids", INPUT=solids(rows, "name:string"))
    assert column(results["OUTPUT"], "valid") == [True, True, False, False]
    assert column(results["OUTPUT"], "codes") == [None, None, "302", "902"]
    assert [results[key] for key in ("IS_VALID", "INVALID_COUNT", "OVERLAP_COUNT")] == [False, 2, 1]
    hole, nothing, overlap = features(results["ERRORS"])
    assert (hole["feature"], hole["code"], hole.geometry().vertexAt(0).z()) == (3, 302, 0)
    assert 5 <= hole.geometry().vertexAt(0).x() <= 6
    assert not nothing.hasGeometry()
    assert [overlap[key] for key in ("feature", "other", "code")] == [1, 2, 601]
    assert overlap["volume"] == pytest.approx(0.5)


@pytest.mark.parametrize("kind", ["POLYHEDRALSURFACEZ", "TINZ", "MULTIPATCH"])
def test_other_kinds_of_3d_layer_need_no_import(tmp_path, kind):
    from osgeo import gdal

    triangles = [corners for a, b, c, d in CUBE for corners in ([a, b, c], [a, c, d])]
    layer = solids([cube(faces=triangles), cube(2, faces=triangles[1:])])
    source = run("native:savefeatures", INPUT=layer, OUTPUT=str(tmp_path / "in.gpkg"))["OUTPUT"]
    is_patch = kind == "MULTIPATCH"
    path = str(tmp_path / ("out.shp" if is_patch else "out.gpkg"))
    gdal.VectorTranslate(path, source, options=f"-lco SHPT={kind}" if is_patch else f"-nlt {kind}")
    assert column(run("validatesolids", INPUT=path)["OUTPUT"], "codes") == [None, "302"]
    assert column(run("repairsolids", INPUT=path)["OUTPUT"], "volume") == pytest.approx([1, 1])
    assert column(run("buildsolids", INPUT=path)["OUTPUT"], "volume") == [1]
    assert shapely.area(shapes(run("slice", INPUT=path, AT="z=0.5")["OUTPUT"])).tolist() == [1]
    history = run("extrudemodel", INPUT=path, START="0", END="3")["OUTPUT_MODEL"]
    assert run("modelinfo", MODEL=history)["MEASURE"] == 3


def test_a_tolerance_of_zero_snaps_nothing():
    lid = shapely.affinity.translate(cube().geoms[1], zoff=0.0004)
    layer = solids([shapely.MultiPolygon([*cube(faces=CUBE[:1] + CUBE[2:]).geoms, lid])])
    assert run("validatesolids", INPUT=layer)["IS_VALID"]
    assert not run("validatesolids", INPUT=layer, TOLERANCE=0)["IS_VALID"]


@pytest.mark.parametrize("as_solids", [False, True])
def test_agrees_with_val3dity_on_rotterdam(tmp_path, as_solids):
    city = json.loads(Path(shared("data/rotterdam.city.json")).read_text())
    for building in city["CityObjects"].values() if as_solids else ():
        (geometry,) = building["geometry"]
        building["geometry"] = [
            {"type": "Solid", "lod": "2", "boundaries": [geometry["boundaries"]]}
        ]
    path = tmp_path / "rotterdam.json"
    path.write_text(json.dumps(city))
    ours, theirs = codes_by_id(imported(path), KIND=0 if as_solids else 2), val3dity(path)
    assert len(ours) == len(theirs) == 853
    assert sum(ours[key] == theirs[key] for key in theirs) >= 0.995 * 853


@pytest.mark.parametrize(("asked", "found"), [("", "2.2"), ("1.2", "1.2"), ("1", "1.3")])
def test_levels_of_detail(asked, found):
    layer = imported(shared("data/multi_lod.city.json"), LOD=asked)
    assert column(layer, "lod") == [found] * 10
    assert not layer.crs().isValid()
    assert not any(codes_by_id(layer).values())
    volumes = list(map(enclosed_volume, shapes(layer)))
    assert column(layer, "volume") == pytest.approx(volumes)
    history = run("extrudemodel", INPUT=layer, START="0", END="3")["OUTPUT_MODEL"]
    back = run("slice", MODEL=history, AT="time=1")["OUTPUT"]
    assert list(map(enclosed_volume, shapes(back))) == pytest.approx(volumes)


def test_an_extent_in_another_crs_and_semantic_surfaces():
    path = shared("data/rotterdam.city.json")
    results = run("importsolids", FILE=path, EXTENT="4.452,4.456,51.904,51.907 [EPSG:4326]")
    layer, surfaces = results["OUTPUT"], results["SURFACES"]
    assert layer.crs().authid() == "EPSG:28992"
    assert 0 < layer.featureCount() < 853
    assert all(isinstance(height, float) for height in column(layer, "TerrainHeight"))
    assert {*column(surfaces, "surface_type")} == {"RoofSurface", "WallSurface", "GroundSurface"}
    assert sum(shapely.get_num_geometries(shapes(surfaces))) == sum(
        shapely.get_num_geometries(shapes(layer))
    )


@pytest.mark.parametrize("name", ["campus", "city"])
def test_extruded_solids_pass_val3dity(tmp_path, name):
    if name == "campus":
        source, height = str(next(Path(shared("data/delft_campus")).glob("*.shp"))), "ex_height"
    else:
        # A sample, to keep the test quick.
        wkb, rows = workloads.read("city")
        source = make_layer([[w, row["height"]] for w, row in zip(wkb[:1000], rows)], "h:double")
        height = "h"
    layer = run("extrude", INPUT=source, END=height)["OUTPUT"]
    path = exported(layer, tmp_path / "solids.city.json")
    objects = json.loads(path.read_text())["CityObjects"].values()
    assert {geometry["type"] for one in objects for geometry in one["geometry"]} == {"Solid"}
    verdicts = val3dity(path)
    assert len(verdicts) == layer.featureCount() > 200
    assert {key: codes for key, codes in verdicts.items() if codes} == {}
    volumes = list(map(enclosed_volume, shapes(imported(path))))
    assert volumes == pytest.approx(column(layer, "volume"), rel=1e-5)


@pytest.mark.parametrize("name", ["out.city.json", "out.city.jsonl", "OUT.OBJ"])
def test_a_round_trip_keeps_cavities_parts_and_attributes(tmp_path, name):
    cavity = shapely.affinity.translate(shapely.reverse(cube()), 1, 1, 1)
    hollow = shapely.MultiPolygon([*cube(size=3).geoms, *cavity.geoms])
    pair = shapely.MultiPolygon([*cube(5).geoms, *cube(7).geoms])
    rows = [[hollow, "hall", 1930, 0.5], [pair, "Café", None, float("nan")], [None, "x", 0, 0]]
    log = Log()
    layer = solids(rows, "object_id:string year:int share:double")
    back = imported(exported(layer, tmp_path / name, log))
    assert column(back, "object_id") == ["hall", "Café"]
    assert column(back, "volume") == pytest.approx([26, 2])
    assert "1 of 3 features were rejected" in log.warnings[0]
    if "json" in name:
        assert back.crs().authid() == "EPSG:28992"
        assert (column(back, "year"), column(back, "share")) == ([1930, None], [0.5, None])
        assert val3dity(tmp_path / name) == {"hall": set(), "Café": set()}


def test_a_model_is_exported_once_it_has_three_axes(tmp_path):
    footprints = make_layer([shapely.box(0, 0, 2, 3)])
    model = run("extrude", INPUT=footprints, END="4")["OUTPUT_MODEL"]
    path = run("exportsolids", MODEL=model)["FILE"]
    surfaces = run("importsolids", FILE=path)["SURFACES"]
    heights = [shapely.get_coordinates(s, include_z=True)[:, 2].mean() for s in shapes(surfaces)]
    by_type = dict(zip(column(surfaces, "surface_type"), heights))
    assert by_type["GroundSurface"] == 0 < by_type["WallSurface"] < by_type["RoofSurface"] == 4
    in_time = run("extrudemodel", MODEL=model, START="1", END="2")["OUTPUT_MODEL"]
    with pytest.raises(QgsProcessingException, match="Slice it first"):
        run("exportsolids", MODEL=in_time)


def test_what_does_not_close_is_not_passed_off_as_a_solid(tmp_path):
    log = Log()
    path = exported(solids([cube(faces=CUBE[1:])]), tmp_path / "open.json", log)
    (building,) = json.loads(path.read_text())["CityObjects"].values()
    assert building["geometry"][0]["type"] == "MultiSurface"
    assert "(302)" in log.warnings[0]
    assert column(imported(path), "volume") == [None]


def test_attributes_of_mixed_types_go_into_a_geopackage(tmp_path):
    path = exported(solids([cube(), cube(2)]), tmp_path / "two.json")
    city = json.loads(path.read_text())
    first, second = city["CityObjects"].values()
    first["attributes"] = {"fid": 1, "n": 1, "odd": 1, "tags": {"a": [1]}, "Volume": "loud"}
    second["attributes"] = {"fid": 1, "n": 2.5, "odd": "one", "ok": True}
    city["CityObjects"]["sign"] = {"type": "CityFurniture"}
    path.write_text(json.dumps(city))
    results = run("importsolids", FILE=str(path), OUTPUT=str(tmp_path / "two.gpkg"))
    layer = opened(results["OUTPUT"])
    assert [column(layer, name) for name in ("source_fid", "n", "odd", "tags", "volume_2")] == [
        [1, 1],
        [1, 2.5],
        ["1", "one"],
        ['{"a": [1]}', None],
        [1, 1],
    ]
    assert column(results["REJECTED"], "reason") == ["it has no geometry"]


def test_the_open_house_keeps_its_classes_and_openings():
    path = shared("data/open_house.ifc")
    whole, carved = imported(path), imported(path, TYPES="IfcWall", CARVE=True)
    kinds = dict(zip(column(whole, "object_id"), column(whole, "object_type")))
    counts = [[*kinds.values()].count(f"Ifc{n}") for n in ("Wall", "OpeningElement", "Window")]
    assert counts == [4, 4, 3]
    openings = [f for f in features(whole) if f["object_type"] == "IfcOpeningElement"]
    assert {kinds[opening["parent_id"]] for opening in openings} == {"IfcWall"}
    walls = sum(f["volume"] for f in features(whole) if f["object_type"] == "IfcWall")
    assert 0 < walls - sum(column(carved, "volume")) < sum(f["volume"] for f in openings)
    assert not any(codes_by_id(carved).values())
    assert not any(codes_by_id(imported(path, TYPES="IfcWindow"), KIND=1).values())


def ifc_wall(on_map=False):
    """The text of a file in millimetres, and the id of its one wall."""
    from ifcopenshell import api

    file = api.run("project.create_file")
    api.run("root.create_entity", file, ifc_class="IfcProject")
    api.run("unit.assign_unit", file)
    context = api.run("context.add_context", file, context_type="Model")
    body = {"context_identifier": "Body", "target_view": "MODEL_VIEW", "parent": context}
    context = api.run("context.add_context", file, context_type="Model", **body)
    wall = api.run("root.create_entity", file, ifc_class="IfcWall", name="Facade")
    size = {"length": 5, "height": 3, "thickness": 0.2}
    shape = api.run("geometry.add_wall_representation", file, context=context, **size)
    api.run("geometry.assign_representation", file, product=wall, representation=shape)
    api.run("geometry.edit_object_placement", file, product=wall)
    if on_map:
        api.run("georeference.add_georeferencing", file, name="EPSG:28992")
        (place,) = file.by_type("IfcMapConversion")
        place.Eastings, place.Northings, place.Scale = 85000.0, 446000.0, 0.001
        place.XAxisAbscissa, place.XAxisOrdinate = 0.0, 1.0
    return file.to_string(), wall.GlobalId


@pytest.mark.parametrize("on_map", [False, True])
def test_ifc_in_millimetres_comes_in_metres(tmp_path, on_map):
    text, wall_id = ifc_wall(on_map)
    assert "MILLI" in text
    (tmp_path / "WALL.IFC").write_text(text)
    layer = imported(tmp_path / "WALL.IFC")
    assert column(layer, "object_id") == [wall_id]
    assert column(layer, "volume") == pytest.approx([3])
    expected = [84999.8, 446000, 85000, 446005] if on_map else [0, 0, 5, 0.2]
    assert np.allclose(shapes(layer)[0].bounds, expected, rtol=0, atol=1e-6)
    assert layer.crs().authid() == ("EPSG:28992" if on_map else "")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "latin-1"])
def test_ifc_is_read_however_it_was_saved(tmp_path, encoding):
    name = "Façade" if encoding == "latin-1" else "Façade 北 \U0001f3e0"
    content = ifc_wall()[0].replace("Facade", name).replace("\n", "\r\n").encode(encoding)
    (tmp_path / "één muur.ifc").write_bytes(content)
    with zipfile.ZipFile(tmp_path / "muur.IFCZIP", "w") as archive:
        archive.writestr("MUUR.IFC", content)
    for layer in map(imported, tmp_path.iterdir()):
        assert (column(layer, "name"), column(layer, "volume")) == ([name], [pytest.approx(3)])


def test_ifc_says_what_is_wrong(tmp_path, monkeypatch):
    path = tmp_path / "house.ifc"
    path.write_text("not a building")
    with pytest.raises(QgsProcessingException, match="cannot be read as IFC"):
        imported(path)
    path.write_text(ifc_wall()[0][:-40])
    with pytest.raises(QgsProcessingException, match="cut short"):
        imported(path)
    monkeypatch.setitem(sys.modules, "ifcopenshell", None)
    with pytest.raises(QgsProcessingException, match="pip install ifcopenshell"):
        imported(path)
