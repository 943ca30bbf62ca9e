"""Repairing polygons in place, through Processing's own executor."""

import pytest
import shapely
from helpers import Log, features, make_layer, run, saved
from processing.gui.AlgorithmExecutor import execute_in_place_run
from qgis.core import (
    QgsApplication,
    QgsFeatureRequest,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProject,
    QgsVectorLayer,
)

from ndgis import compat

ROWS = [
    [shapely.box(10, 0, 12, 2), "valid"],
    ["POLYGON((0 0,8 8,8 0,0 8,0 0))", "bow tie"],
    ["POLYGON((20 0,21 1,22 2,20 0))", "flat"],
    ["POLYGON((30 0,34 0,34 4,34 9,34 4,30 4,30 0))", "spike"],
    [None, "null"],
]
SKIP_INVALID = QgsFeatureRequest.InvalidGeometryCheck.GeometrySkipInvalid


@pytest.fixture(autouse=True)
def empty_project():
    yield
    QgsProject.instance().removeAllMapLayers()


def repair_in_place(layer, log=None, **parameters):
    QgsProject.instance().addMapLayer(layer)
    algorithm = QgsApplication.processingRegistry().createAlgorithmById("ndgis:repairpolygons")
    context = QgsProcessingContext()
    context.setProject(QgsProject.instance())
    context.setInvalidGeometryCheck(SKIP_INVALID)
    parameters["INPUT"] = layer
    assert execute_in_place_run(algorithm, parameters, context, log or Log(), True)[0]


def areas(layer):
    return sorted((f["name"], max(f.geometry().area(), 0)) for f in features(layer))


@pytest.mark.parametrize("extension", ["gpkg", "shp"])
@pytest.mark.parametrize("selected", [["bow tie"], []])
def test_only_what_is_repaired_is_written_and_nothing_is_lost(tmp_path, extension, selected):
    path = saved(make_layer(ROWS, "name:string"), tmp_path / f"parcels.{extension}")
    layer, before = QgsVectorLayer(path), {f.id(): f["name"] for f in features(path)}
    layer.selectByIds([key for key, name in before.items() if name in selected])
    repair_in_place(layer)
    edits = layer.editBuffer()
    assert sorted(map(before.get, edits.changedGeometries())) == (selected or ["bow tie", "spike"])
    assert not (
        edits.addedFeatures() or edits.deletedFeatureIds() or edits.changedAttributeValues()
    )
    assert layer.commitChanges()
    assert {f.id(): f["name"] for f in features(path)} == before
    assert areas(path) == [
        ("bow tie", 32),
        ("flat", 0),
        ("null", 0),
        ("spike", 16),
        ("valid", 4),
    ]


def test_a_layer_of_single_polygons_gets_a_feature_for_each_part(tmp_path):
    path = saved(make_layer(ROWS[:2], "name:string", "Polygon"), tmp_path / "single.gpkg")
    layer, log = QgsVectorLayer(path), Log()
    repair_in_place(layer, log)
    assert layer.commitChanges(), layer.commitErrors()
    assert areas(path) == [("bow tie", 16), ("bow tie", 16), ("valid", 4)]
    assert "1 feature becomes several" in log.text()


def test_a_cancel_changes_nothing():
    layer, log = make_layer(ROWS, "name:string"), Log()
    log.progressChanged.connect(log.cancel)
    repair_in_place(layer, log)
    assert not (layer.editBuffer().changedGeometries() or layer.editBuffer().deletedFeatureIds())
    assert areas(layer) == areas(make_layer(ROWS, "name:string"))


def solids():
    return run("extrude", INPUT=make_layer(ROWS[:1], "name:string"), END=3)["OUTPUT"]


def test_a_refusal_keeps_the_solids_and_the_users_own_edits():
    layer, log = solids(), Log()
    layer.startEditing()
    layer.changeAttributeValue(1, 0, "renamed")
    repair_in_place(layer, log)
    assert "Repair solids" in log.errors[0]
    (kept,) = features(layer)
    assert (kept["name"], kept.geometry().constGet().partCount()) == ("renamed", 6)


@pytest.mark.parametrize(
    "algorithm",
    ["repairpolygons", "validatecoverage", "repaircoverage", "matchedges", "varioscale"],
)
def test_the_tools_for_polygons_refuse_solids_but_take_heights(algorithm, tmp_path):
    def run_on(layer):
        given = {"LAYERS": [layer, layer]} if algorithm == "matchedges" else {"INPUT": layer}
        return run(algorithm, **given)

    for layer in (solids(), saved(solids(), tmp_path / "reordered.shp")):
        with pytest.raises(
            QgsProcessingException, match=r"solids, such as feature . \(valid\).*Repair solids"
        ):
            run_on(layer)
    hillside = [
        shapely.Polygon([(n, 0, 9 * n), (n + 1, 0, 9 * n + 9), (n, 1, 9 * n)]) for n in range(5)
    ]
    assert run_on(make_layer([shapely.MultiPolygon(hillside)], kind="MultiPolygonZ"))


def test_a_curve_that_only_qgis_can_read_is_segmentised():
    # Like the NURBS of QGIS 4, an arc with a vertex too many is unknown to the library.
    ring = "CompoundCurve(CircularString(0 0,1 1,2 0,2 0),(2 0,0 0))"
    layer = make_layer([f"CurvePolygon({ring})"], kind="CurvePolygon")
    assert features(layer)[0].geometry().constGet().nCoordinates() > 4
    (repaired,) = features(run("repairpolygons", INPUT=layer)["OUTPUT"])
    assert repaired.geometry().area() == pytest.approx(1.5708, rel=1e-3)
    assert repaired.geometry().wkbType() == compat.WkbType.MultiPolygon
