"""Wherever an output goes, and on whichever thread, it arrives whole."""

import threading
from pathlib import Path

import pytest
import shapely
from helpers import TEMP, Log, column, features, make_layer, opened, run, saved, shapes, wait_until
from osgeo import ogr, osr
from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProject,
    QgsVectorFileWriter,
)
from qgis.PyQt import sip
from qgis.PyQt.QtCore import qInstallMessageHandler
from qgis.PyQt.QtWidgets import QTextEdit
from rasters import level

from ndgis import binding
from ndgis.provider import algorithm_classes


def blocks(crs="EPSG:28992"):
    return make_layer([[shapely.box(n, 0, n + 1, 1), 7] for n in range(2)], "fid:int", crs=crs)


def batch_inputs(name):
    solids = run("extrude", INPUT=blocks(), END=2)["OUTPUT"]
    flat = {"repairpolygons", "validatecoverage", "repaircoverage", "extrude", "varioscale"}
    layers = [blocks(), solids, make_layer(["LineString(-1 0.5,3 0.5)"], kind="LineString")]
    flat_id, solids_id, line_id = (QgsProject.instance().addMapLayer(one).id() for one in layers)
    city = run("exportsolids", INPUT=solids)["FILE"]
    return {"INPUT": flat_id if name in flat else solids_id, "LAYERS": [flat_id, flat_id]} | {
        "compare": {"OTHER_INPUT": solids_id},
        "extrude": {"END": "2"},
        "extrudebetween": {"INPUT": flat_id, "LOWER": level(0), "UPPER": level(2)},
        "extrudemodel": {"START": "1990"},
        "importsolids": {"FILE": city},
        "locate": {"FEATURES": line_id, "Z": "1"},
        "route": {"FROM": "true", "TO": "true"},
        "section": {"LINES": line_id},
        "slice": {"AT": "z=1"},
        "sliceoblique": {"NORMAL": "x=1, z=1"},
    }.get(name, {})


def optional_outputs(algorithm):
    return [
        p.name()
        for p in algorithm.destinationParameterDefinitions()
        if p.checkValueIsAcceptable("")
    ]


@pytest.mark.parametrize(
    "name", [one.ID for one in algorithm_classes() if optional_outputs(one().create())]
)
def test_batch_mode_takes_blank_optional_outputs(name, tmp_path):
    from processing.gui.BatchAlgorithmDialog import BatchAlgorithmDialog

    algorithm = QgsApplication.processingRegistry().createAlgorithmById(f"ndgis:{name}")
    blank, inputs = optional_outputs(algorithm), batch_inputs(name)
    files = {
        p.name(): tmp_path / f"{p.name()}.{p.defaultFileExtension()}"
        for p in algorithm.destinationParameterDefinitions()
        if p.name() not in blank
    }
    dialog, context = BatchAlgorithmDialog(algorithm), QgsProcessingContext()
    context.setProject(QgsProject.instance())
    panel = dialog.mainWidget()
    for key in inputs.keys() & panel.parameter_to_column.keys():
        panel.wrappers[0][panel.parameter_to_column[key]].setParameterValue(inputs[key], context)
    for key in [*blank, *files]:
        panel.tblParameters.cellWidget(1, panel.parameter_to_column[key]).setValue(
            str(files.get(key, ""))
        )
    dialog.show()
    dialog.runAlgorithm()
    wait_until(lambda: not dialog.cancelButton().isEnabled())
    log = dialog.findChild(QTextEdit, "txtLog").toPlainText()
    dialog.close()
    # Left to the garbage collector, its boxes can outlive their context, which crashes QGIS.
    sip.delete(dialog)
    QgsProject.instance().removeAllMapLayers()
    assert "correctly executed" in log
    assert all(path.exists() for path in files.values())


@pytest.mark.parametrize("name", ["no extension", "version.2", "in.shp.d/no extension"])
def test_a_path_that_becomes_a_geopackage_gets_a_usable_key(tmp_path, name):
    (tmp_path / "in.shp.d").mkdir()
    written = run("extrude", INPUT=blocks(), END=2, OUTPUT=str(tmp_path / name))["OUTPUT"]
    assert written.endswith(".gpkg")
    assert column(written, "fid_2") == [7, 7]


def test_a_table_in_a_database_is_written_on_the_thread_that_opened_it(tmp_path):
    complaints = []
    squares = make_layer([[shapely.box(n, 0, n + 1, 1), 7] for n in range(2500)], "fid:int")
    table = f"ogr:dbname='{tmp_path}/town.gpkg' table=\"houses\" (geom)"
    threads, earlier = set(), qInstallMessageHandler(lambda _, __, text: complaints.append(text))
    threading.setprofile(lambda _, event, call: event == "c_call" and threads.add(call.__name__))
    try:
        written = run("extrude", INPUT=squares, END=2, OUTPUT=table)["OUTPUT"]
    finally:
        threading.setprofile(None)
        qInstallMessageHandler(earlier)
    assert "addFeatures" not in threads
    assert [text for text in complaints if "thread" in text] == []
    assert column(written, "fid_2") == [7] * 2500


@pytest.mark.parametrize(
    "extension", ["gpkg", "fgb", "geojson", "gml", "sqlite", "shp", "gdb", "kml", "tab", "geojsonl"]
)
def test_a_format_keeps_solids_or_is_warned_of(tmp_path, extension):
    assert QgsVectorFileWriter.driverForExtension(extension)
    footprint, log = make_layer([shapely.box(85_000, 446_000, 85_009, 446_004)]), Log()
    expected = shapely.to_wkt(shapes(run("extrude", INPUT=footprint, END=2)["OUTPUT"])[0], 6)
    try:
        file = run("extrude", log, INPUT=footprint, END=2, OUTPUT=str(tmp_path / f"a.{extension}"))
        is_whole = shapely.to_wkt(shapes(file["OUTPUT"])[0], 6) == expected
    except QgsProcessingException as error:
        # The KML driver of GDAL 3.10 refuses walls.
        assert (extension, "Cannot write" in str(error)) == ("kml", True)
        is_whole = False
    assert ["ruins solids" in text for text in log.warnings] == [True] * (not is_whole)
    log = Log()
    hillside = make_layer(["POLYGON Z((0 0 1,9 0 2,0 9 3,0 0 1))"], kind="MultiPolygonZ")
    run("repaircoverage", log, INPUT=hillside, OUTPUT=str(tmp_path / f"b.{extension}"))
    assert log.warnings == []


def on_a_thread_that_ends(work):
    results = []
    thread = threading.Thread(target=lambda: results.append(work()))
    thread.start()
    thread.join()
    # The system runs a thread's destructors a little after Python has let it go.
    wait_until(lambda: not Path(f"/proc/self/task/{thread.native_id}").exists())
    return results[0]


def code_of(wkt):
    assert wkt
    return wkt.rpartition("EPSG")[2].strip('",]')


def test_a_crs_that_qgis_has_wiped_is_made_afresh(tmp_path):
    def first_use():
        return QgsCoordinateReferenceSystem("EPSG:2193")

    crs, layer = on_a_thread_that_ends(first_use), blocks()
    if crs.toWkt():
        pytest.skip("this QGIS keeps the definition")
    layer.setCrs(crs)
    made = run("extrude", INPUT=layer, END=2, OUTPUT=str(tmp_path / "solids.gpkg"))
    assert code_of(binding.Model.load(made["OUTPUT_MODEL"]).crs()) == "2193"
    assert opened(made["OUTPUT"]).crs().authid() == "EPSG:2193"


def output_of_background_run(name, parameters):
    algorithm = QgsApplication.processingRegistry().createAlgorithmById(f"ndgis:{name}")
    context, log = QgsProcessingContext(), Log()
    assert algorithm.prepare(parameters, context, log)
    results = on_a_thread_that_ends(lambda: algorithm.runPrepared(parameters, context, log))
    algorithm.postProcess(context, log)
    # Taken, or the layer would go with its context.
    return context.takeResultLayer(results["OUTPUT"])


def test_a_background_run_leaves_its_crs_whole(tmp_path):
    model = binding.Model.load(run("extrude", INPUT=blocks(), END=2)["OUTPUT_MODEL"])
    model.set_crs("EPSG:2056", "m")
    model.save(tmp_path / "swiss.ndgis")
    parameters = {"MODEL": str(tmp_path / "swiss.ndgis"), "AT": "z=1", "OUTPUT": TEMP}
    plan = output_of_background_run("slice", parameters)
    assert len(features(plan)) == 2
    assert code_of(plan.crs().toWkt()) == "2056"


@pytest.mark.parametrize("crs", ["EPSG:3435", "PROJ:+proj=tmerc +lon_0=7.3 +ellps=GRS80"])
def test_a_temporary_output_keeps_a_crs_that_the_run_was_first_to_use(tmp_path, crs):
    source = ogr.GetDriverByName("GPKG").CreateDataSource(str(tmp_path / "plots.gpkg"))
    reference = osr.SpatialReference()
    reference.SetFromUserInput(crs.removeprefix("PROJ:"))
    source.CreateLayer("plots", reference, ogr.wkbPolygon)
    del source
    parameters = {"INPUT": str(tmp_path / "plots.gpkg"), "END": "2", "OUTPUT": TEMP}
    kept = output_of_background_run("extrude", parameters).crs().toWkt()
    assert kept
    assert osr.SpatialReference(kept).IsSame(reference)


def test_no_output_overwrites_another_or_what_is_being_read(tmp_path):
    path = saved(make_layer([shapely.box(0, 0, 1, 1)]), tmp_path / "plots.gpkg")

    def table(name):
        return f"ogr:dbname='{path}' table=\"{name}\" (geom)"

    for output in (path, path.removesuffix(".gpkg"), table("plots")):
        with pytest.raises(QgsProcessingException, match="would overwrite the input"):
            run("repairpolygons", INPUT=path, OUTPUT=output)
    with pytest.raises(QgsProcessingException, match="OUTPUT and REJECTED go to the same place"):
        run("extrude", INPUT=blocks(), END=1, OUTPUT=path, REJECTED=path)
    given = {"INPUT": f"{path}|layername=plots", "OUTPUT": table("a"), "REJECTED": table("b")}
    assert len(features(run("repairpolygons", **given)["OUTPUT"])) == 1
    assert len(features(given["INPUT"])) == 1
