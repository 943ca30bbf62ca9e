"""Measures stay true, and features keep their names, from one algorithm to the next."""

from pathlib import Path

import pytest
import shapely
from helpers import Log, column, fault, make_layer, run, saved, shapes, shared
from qgis.core import QgsProcessingException

from ndgis import binding


def in_model(path, name):
    attributes = binding.Model.load(path).attributes()
    index = [field["name"] for field in attributes["fields"]].index(name)
    return [row[index] for row in attributes["rows"]]


@pytest.mark.parametrize("in_a_file", [False, True])
def test_a_partition_refreshes_the_measures(tmp_path, in_a_file):
    log, output = Log(), {"OUTPUT": str(tmp_path / "a.gpkg")} if in_a_file else {}
    solids = run("extrude", log, INPUT=fault("three_overlaps.geojson"), END="h", **output)["OUTPUT"]
    assert log.warnings[0].startswith("3 pairs of features overlap")
    parts = run("partitionsolids", INPUT=solids, PRIORITY="$id")
    volumes = pytest.approx([630, 120, 250])
    assert column(parts["OUTPUT"], "volume") == column(parts["OUTPUT"], "volume_2") == volumes
    assert column(parts["OUTPUT"], "surface_area") == column(parts["OUTPUT"], "surface_area_2")
    assert in_model(parts["OUTPUT_MODEL"], "volume") == volumes

    doubled = run("transform", INPUT=parts["OUTPUT"], SCALE="z=2")
    for name in ("volume", "volume_2", "volume_3"):
        assert column(doubled["OUTPUT"], name) == pytest.approx([1260, 240, 500])
    past = run("extrudemodel", MODEL=doubled["OUTPUT_MODEL"], START=0, END=10)["OUTPUT_MODEL"]
    fading = run("collapse", MODEL=past, SCALE="z=0")["OUTPUT_MODEL"]
    assert in_model(fading, "volume") == [None] * 3
    assert column(run("slice", MODEL=fading, AT="time=5")["OUTPUT"], "volume") == volumes


def test_a_repair_gives_an_open_import_its_volume(tmp_path):
    (tmp_path / "open.obj").write_text(
        "v 0 0 0\nv 3 0 0\nv 0 2 0\nv 0 0 1\nf 1 2 4\nf 1 4 3\nf 2 3 4"
    )
    layer = run("importsolids", FILE=str(tmp_path / "open.obj"))["OUTPUT"]
    repaired = run("repairsolids", INPUT=layer)["OUTPUT"]
    assert (column(layer, "volume"), column(repaired, "volume")) == ([None], [pytest.approx(1)])
    assert column(repaired, "surface_area") == pytest.approx([column(layer, "surface_area")[0] + 3])


def test_the_users_own_fields_are_left_alone():
    footprint = make_layer(
        [[shapely.box(0, 0, 2, 2), 5.0, 7.0]], "volume:double surface_area:double"
    )
    log = Log()
    solids = run("extrude", log, INPUT=footprint, END=3)["OUTPUT"]
    halved = run("transform", INPUT=solids, SCALE="z=0.5")["OUTPUT"]
    assert [column(halved, name)[0] for name in ("volume", "surface_area", "volume_2")] == [5, 7, 6]
    assert "New values are in 'volume_2'" in log.text()


def test_every_overlapping_pair_is_counted():
    log = Log()
    run("extrude", log, INPUT=make_layer([shapely.box(0, 0, 50 - n, 9) for n in range(40)]), END=1)
    assert log.warnings[0].startswith("780 pairs")


def test_the_airspace_overlaps_that_geos_finds_are_counted():
    volumes, log = shared("data/airspace.gpkg") + "|layername=volumes", Log()
    outlines = shapely.make_valid(shapes(volumes))
    floors, ceilings = column(volumes, "floor_ft"), column(volumes, "ceiling_ft")
    shares = [
        outlines[a].intersection(outlines[b]).area
        for a, b in shapely.STRtree(outlines).query(outlines, "intersects").T
        if a < b and max(floors[a], floors[b]) < min(ceilings[a], ceilings[b])
    ]
    run("extrude", log, INPUT=volumes, START="floor_ft", END="ceiling_ft", OUTPUT_MODEL=None)
    counted = int(log.warnings[0].split()[0])
    assert sum(area > 1e-3 for area in shares) <= counted <= sum(area > 0 for area in shares)


def town(tmp_path):
    """A file whose keys are not positions, and whose first feature gets no further."""
    rows = [
        [shapely.box(0, 0, 1, 1), 10, "Shed", None, "1900"],
        [shapely.box(2, 0, 5, 3), 20, "Mill", 4, "1900"],
        [shapely.box(7, 0, 8, 1), 30, "Inn", 4, "once"],
        [shapely.box(3, 1, 6, 4), 40, None, 4, "1950"],
    ]
    layer = make_layer(rows, "fid:int name:string h:int built:string")
    return saved(layer, tmp_path / "town.gpkg")


def test_features_keep_the_names_of_the_users_layer(tmp_path):
    log, pair = Log(), "feature 20 (Mill) and feature 40"
    solids = run("extrude", log, INPUT=town(tmp_path), END="h")
    assert pair in log.text()
    log = Log()
    past = run("extrudemodel", log, MODEL=solids["OUTPUT_MODEL"], START="built")["OUTPUT_MODEL"]
    assert pair in log.text()
    assert "feature 30 (Inn): 'once'" in log.text()
    soup = run("exportcells", MODEL=run("slice", MODEL=past, AT="time=2000")["OUTPUT_MODEL"])[
        "SOUP"
    ]
    rebuilt = run("buildcells", SOUP=soup)["OUTPUT_MODEL"]
    assert pair in Path(run("modelinfo", MODEL=rebuilt)["REPORT"]).read_text()
    details = column(run("validatesolids", INPUT=solids["OUTPUT"])["ERRORS"], "detail")
    assert details == ["it overlaps feature 3 (fid 40)"]


def test_the_layers_display_name_is_used():
    layer, log = make_layer([[None, "B", 12]], "block:string number:int"), Log()
    layer.setDisplayExpression("block || number")
    run("repairpolygons", log, INPUT=layer)
    assert "feature 1 (B12): " in log.warnings[0]


def test_the_coverage_tools_name_features_and_their_layers():
    log, old = Log(), make_layer([[None, "A"]], "name:string")
    old.setName("old")
    run("matchedges", log, LAYERS=[make_layer([shapely.box(0, 0, 1, 1)]), old])
    assert "feature 1 (A) of 'old': " in log.text()
    twins = make_layer([[shapely.box(0, 0, 1, 1), name] for name in "AB"], "name:string")
    assert "of feature 1 (A)" in column(run("varioscale", INPUT=twins)["REJECTED"], "reason")[0]
    with pytest.raises(QgsProcessingException, match=r"feature 1 \(A\) and feature 2 \(B\) are"):
        run("repaircoverage", INPUT=twins, LOCKED="true")


def test_overlaps_that_a_layer_of_solids_hides_are_not_passed_over():
    log, solids = Log(), run("extrude", INPUT=fault("three_overlaps.geojson"), END="h")["OUTPUT"]
    run("modelinfo", log, INPUT=solids)
    assert "Solids of a layer each count in full" in log.text()
    run("extrudemodel", log, INPUT=solids, START=0)
    assert "not checked for overlap" in log.text()
