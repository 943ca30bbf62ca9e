"""The algorithms in each of the places that Processing offers them."""

import math
import subprocess
import sys
from pathlib import Path

import processing
import pytest
from helpers import ROOT, TEMP, Log, column, features, make_layer, qgis_process, run, wait_until
from qgis.core import (
    QgsApplication,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsProcessingModelOutput,
    QgsProject,
)
from qgis.gui import QgsGui

from ndgis.provider import algorithm_classes
from ndgis.samples.town import town_layer

ALGORITHMS = [algorithm().create() for algorithm in algorithm_classes()]


def expected_volume(year):
    town = run("native:fixgeometries", INPUT=town_layer())["OUTPUT"]
    standing = town.getFeatures(
        f"height > 0 and built <= {year} and coalesce(demolished, 9999) > {year}"
    )
    return pytest.approx(sum(f.geometry().area() * f["height"] for f in standing))


@pytest.mark.parametrize("algorithm", ALGORITHMS, ids=lambda algorithm: algorithm.name())
def test_everything_has_help(algorithm):
    assert len(algorithm.shortHelpString()) > 100
    assert len(algorithm.tags()) > 2
    assert [p.name() for p in algorithm.parameterDefinitions() if not p.help()] == []


def test_selected_features_only():
    layer = QgsProject.instance().addMapLayer(town_layer())
    layer.selectByExpression("name = 'Flats'")
    selection = QgsProcessingFeatureSourceDefinition(layer.id(), selectedFeaturesOnly=True)
    assert column(run("extrude", INPUT=selection, END="height")["OUTPUT"], "name") == ["Flats"] * 2
    QgsProject.instance().removeAllMapLayers()


def test_in_the_model_builder():
    source = QgsProcessingModelChildParameterSource
    steps = {
        "repairpolygons": {"INPUT": town_layer()},
        "extrude": {"INPUT": source.fromChildOutput("repairpolygons", "OUTPUT"), "END": "height"},
        "extrudemodel": {
            "MODEL": source.fromChildOutput("extrude", "OUTPUT_MODEL"),
            "START": "built",
            "END": "demolished",
        },
        "slice": {
            "MODEL": source.fromChildOutput("extrudemodel", "OUTPUT_MODEL"),
            "AT": "time=1900",
        },
    }
    model = QgsProcessingModelAlgorithm("town", "tests")
    for name, parameters in steps.items():
        child = QgsProcessingModelChildAlgorithm(f"ndgis:{name}")
        child.setChildId(name)
        for key, value in parameters.items():
            child.addParameterSources(
                key, [value if isinstance(value, source) else source.fromStaticValue(value)]
            )
        if name == "slice":
            output = QgsProcessingModelOutput("town")
            output.setChildOutputName("OUTPUT")
            child.setModelOutputs({"town": output})
        model.addChildAlgorithm(child)
    model.updateDestinationParameters()
    (output,) = [parameter.name() for parameter in model.destinationParameterDefinitions()]
    town = processing.run(model, {output: TEMP})[output]
    assert sum(column(town, "volume")) == expected_volume(1900)


def test_in_batch_mode(tmp_path):
    from processing.gui.BatchAlgorithmDialog import BatchAlgorithmDialog

    layer = QgsProject.instance().addMapLayer(town_layer())
    dialog = BatchAlgorithmDialog(
        QgsApplication.processingRegistry().createAlgorithmById("ndgis:extrude")
    )
    panel = dialog.mainWidget()
    panel.addRow()
    for row, height in enumerate(["1", "2"]):
        for name, value in {"INPUT": layer.id(), "END": height}.items():
            panel.wrappers[row][panel.parameter_to_column[name]].setParameterValue(
                value, QgsProcessingContext()
            )
        cell = panel.tblParameters.cellWidget(row + 1, panel.parameter_to_column["OUTPUT"])
        cell.setValue(str(tmp_path / f"{height}.gpkg"))
    dialog.show()
    dialog.runAlgorithm()
    wait_until(lambda: (tmp_path / "2.gpkg").exists() and not dialog.cancelButton().isEnabled())
    low, high = (sum(column(str(tmp_path / f"{n}.gpkg"), "volume")) for n in (1, 2))
    assert high == pytest.approx(2 * low)
    assert low > 0
    QgsProject.instance().removeAllMapLayers()


def test_in_qgis_process(tmp_path):
    def step(name, **parameters):
        arguments = [f"{key}={value}" for key, value in parameters.items()]
        return qgis_process("run", f"ndgis:{name}", "--", *arguments)["results"]

    town = run("native:savefeatures", INPUT=town_layer(), OUTPUT=str(tmp_path / "town.gpkg"))
    solids, history = tmp_path / "3d.ndgis", tmp_path / "4d.ndgis"
    step(
        "extrude",
        INPUT=town["OUTPUT"],
        END="height",
        OUTPUT=tmp_path / "3d.gpkg",
        OUTPUT_MODEL=solids,
    )
    step("extrudemodel", MODEL=solids, START="built", END="demolished", OUTPUT_MODEL=history)
    sliced = step("slice", MODEL=history, AT="time=1990, z=0", OUTPUT=tmp_path / "1990.gpkg")
    volume = sum(f.geometry().area() * f["height"] for f in features(sliced["OUTPUT"]))
    assert volume == expected_volume(1990)
    assert step("modelinfo", MODEL=history)["IS_VALID"] is True


def ready_model(name, **parameters):
    results = run(name, **parameters)
    return {key.rpartition(":")[2]: value for key, value in results.items()}


def test_the_ready_made_models(tmp_path):
    listed = QgsApplication.processingRegistry().providerById("ndgis").algorithms()
    assert sum(isinstance(one, QgsProcessingModelAlgorithm) for one in listed) == 5
    given = {"INPUT": town_layer(), "HEIGHT": "height"}
    dates = {"BUILT": "built", "DEMOLISHED": "demolished", "DATE": "1900"}
    town = ready_model("Footprints to a town at a date", **given, **dates)
    assert sum(column(town["Town"], "volume")) == expected_volume(1900)
    assert len(features(town["Rejected footprints"])) == 1
    city = ready_model("Footprints to CityJSON", **given)["City model"]
    plans = ready_model("City model to floor plans", FILE=city, STOREY=4)["Floor plans"]
    solids = features(run("extrude", INPUT=town_layer(), END="height")["OUTPUT"])
    expected = sum(f["volume"] / f["height"] * math.ceil(f["height"] / 4) for f in solids)
    assert sum(f.geometry().area() for f in features(plans)) == pytest.approx(expected, rel=1e-3)


def test_a_report_has_a_picture_and_keeps_text_as_text():
    layer = make_layer([["POLYGON((0 0,1 0,1 1,0 0))", 1]], "<script>:int")
    model = run("extrude", INPUT=layer, END=1, AXIS="<b>z")["OUTPUT_MODEL"]
    page = Path(run("modelinfo", MODEL=model)["REPORT"]).read_text(encoding="utf-8")
    assert "data:image/png;base64," in page
    assert "&lt;script&gt;" in page
    assert "<script>" not in page
    assert "<b>" not in page


def main_job():
    solids = run("extrude", INPUT=town_layer(), END="height")
    model = {"MODEL": solids["OUTPUT_MODEL"]}
    return {
        "repairpolygons": {"INPUT": town_layer()},
        "extrude": {"INPUT": town_layer(), "END": "height"},
        "extrudemodel": {**model, "START": "built"},
        "buildsolids": {"INPUT": solids["OUTPUT"]},
        "slice": {**model, "AT": "z=1"},
        "modelinfo": model,
    }


def test_progress_rises_and_cancel_stops():
    for name, parameters in main_job().items():
        log, percents = Log(), []
        log.progressChanged.connect(percents.append)
        assert run(name, log, **parameters) != {}
        assert percents == sorted(percents)
        assert len(percents) > 2
        cancelling = Log()
        cancelling.progressChanged.connect(cancelling.cancel)
        assert run(name, cancelling, **parameters) == {}


def test_algorithms_run_at_once_as_tasks(tmp_path):
    bow_ties = [f"POLYGON(({x} 0,{x + 2} 2,{x + 2} 0,{x} 2,{x} 0))" for x in range(0, 15000, 3)]
    layer, finished, running = make_layer(bow_ties), [], []
    for name in ("repairpolygons", "repaircoverage"):
        algorithm = QgsApplication.processingRegistry().algorithmById(f"ndgis:{name}")
        for output in (TEMP, str(tmp_path / f"{name}.gpkg")):
            context, log = QgsProcessingContext(), Log()
            parameters = {"INPUT": layer, "OUTPUT": output}
            task = QgsProcessingAlgRunnerTask(algorithm, parameters, context, log)
            task.executed.connect(lambda _, results, own=context: finished.append((results, own)))
            running.append((task, context, log))
    for task, *_ in running:
        QgsApplication.taskManager().addTask(task)
    wait_until(lambda: len(finished) == len(running))
    for results, context in finished:
        repaired = features(context.getMapLayer(results["OUTPUT"]) or results["OUTPUT"])
        assert [feature.geometry().area() for feature in repaired] == [2] * len(bow_ties)


def test_the_demo_leaves_a_geopackage_and_a_picture(tmp_path):
    subprocess.run([sys.executable, "-m", "tools.demo", tmp_path], cwd=ROOT, check=True)
    volumes = column(f"{tmp_path}/town.gpkg|layername=town_2020", "volume")
    assert sum(volumes) == expected_volume(2020)
    assert (tmp_path / "town.png").stat().st_size > 20_000


def test_the_designer_connects_a_model_output_to_the_next_input():
    model = QgsProcessingModelAlgorithm()
    for name in ("extrude", "slice"):
        child = QgsProcessingModelChildAlgorithm(f"ndgis:{name}")
        child.setChildId(name)
        model.addChildAlgorithm(child)
    parameter = model.childAlgorithm("slice").algorithm().parameterDefinition("MODEL")
    box = QgsGui.processingGuiRegistry().createModelerParameterWidget(
        model, "slice", parameter, context := QgsProcessingContext()
    )
    box.setWidgetValue(
        QgsProcessingModelChildParameterSource.fromChildOutput("extrude", "OUTPUT_MODEL")
    )
    assert (box.value().outputChildId(), box.value().outputName()) == ("extrude", "OUTPUT_MODEL")
    del box, context
