"""A model as a layer: what it shows, and what algorithms make of it."""

import shutil
from pathlib import Path

import processing
import pytest
import qgis.utils
import shapely
from helpers import TEMP, Log, column, features, make_layer, qgis_process, run, shapes, wait_until
from qgis.core import (
    QgsApplication,
    QgsDateTimeRange,
    QgsDoubleRange,
    QgsFeatureRequest,
    QgsInterval,
    QgsLayout,
    QgsLayoutExporter,
    QgsLayoutItemMap,
    QgsMapSettings,
    QgsProcessingAlgorithm,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelOutput,
    QgsProject,
    QgsRectangle,
    QgsTemporalUtils,
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.core import QgsProcessingModelChildParameterSource as Source
from qgis.PyQt.QtCore import QDate, QRectF, QSize, Qt
from qgis.PyQt.QtGui import QColor, QImage
from qgis.PyQt.QtXml import QDomDocument

from ndgis import compat
from ndgis.algorithms.support.axes.values import read_value, to_coordinate
from ndgis.binding import Axis, Model
from ndgis.layer.model_layer import add_model_layer, model_layers, move, position_of
from ndgis.layer.moments import timeline_of

HOUSES = [
    [shapely.box(0, 0, 4, 4), "low", 3, 1900, 1960],
    [shapely.box(4, 0, 8, 4), "tall", 9, 1930, None],
]
PROJECT = QgsProject.instance()


@pytest.fixture(autouse=True)
def empty_project():
    PROJECT.clear()
    yield
    PROJECT.clear()


def footprints():
    return make_layer(HOUSES, "name:string h:int built:int gone:int")


def solids():
    return run("extrude", INPUT=footprints(), END="h")


@pytest.fixture
def street(tmp_path):
    path = str(tmp_path / "street.ndgis")
    run("extrudemodel", INPUT=solids()["OUTPUT"], START="built", END="gone", OUTPUT_MODEL=path)
    return add_model_layer(path)


def test_a_feature_keeps_its_id_and_classes_cover_the_whole_model(street):
    for year, expected in ((1910, {1: "low"}), (1950, {1: "low", 2: "tall"}), (1990, {2: "tall"})):
        move(street, {"time": year})
        assert {one.id(): one["name"] for one in features(street)} == expected
        assert street.featureCount() == len(expected)
    assert street.uniqueValues(0) == {"low", "tall"}
    assert (street.minimumValue(1), street.maximumValue(1)) == (3, 9)
    assert not street.getFeature(1).isValid()
    assert not list(street.getFeatures(QgsFeatureRequest().setFilterExpression("h = 3")))
    assert not street.startEditing()


def test_a_value_that_does_not_fit_its_field_costs_no_feature(tmp_path):
    model = Model.load(solids()["OUTPUT_MODEL"])
    fields = [{"name": "h", "type": "json", "qgis_type": "int32"}]
    model.set_attributes({"fields": fields, "rows": [["high"], [9]]})
    model.save(tmp_path / "odd.ndgis")
    assert column(add_model_layer(str(tmp_path / "odd.ndgis")), "h") == [None, 9]


def test_an_exported_animation_has_each_frames_own_slice(street, tmp_path):
    ends = (QDate(year, 1, 1).startOfDay(Qt.TimeSpec.UTC) for year in (1880, 2000))
    export, settings = QgsTemporalUtils.AnimationExportSettings(), QgsMapSettings()
    export.animationRange = QgsDateTimeRange(*ends)
    export.frameDuration = QgsInterval(30, timeline_of(Axis("", "year", 0, 99)).step.originalUnit())
    export.outputDirectory, export.fileNameTemplate = str(tmp_path), "#.png"
    settings.setLayers([street])
    settings.setExtent(street.extent())
    settings.setOutputSize(QSize(80, 40))
    assert QgsTemporalUtils.exportAnimation(settings, export)[0]
    frames = [QImage(str(path)) for path in sorted(tmp_path.glob("*.png"))][:4]
    colour = street.renderer().symbol().color()
    standing = [[frame.pixelColor(x, 20) == colour for x in (20, 60)] for frame in frames]
    assert standing == [[False, False], [True, False], [True, True], [False, True]]


@pytest.mark.parametrize(
    ("unit", "ends", "expected"),
    [
        ("year", ("1650", "2005"), ("1650-01-01T00:00", "2006-01-01T00:00", 365.25 * 24)),
        ("year", ("-500", "2005"), ("0001-01-01T00:00", "2011-01-01T00:00", 5 * 365.25 * 24)),
        ("date", ("2020-03-05", "2020-04-01"), ("2020-03-05T00:00", "2020-04-02T00:00", 24)),
        ("date", ("1990-03-05", "2020-04-09"), ("1990-03-01T00:00", "2020-06-01T00:00", 720)),
        (
            "datetime",
            ("2020-03-05 10:20", "2020-03-15 09:10"),
            ("2020-03-05T10:00", "2020-03-15T11:00", 1),
        ),
    ],
)
def test_the_step_fits_the_range(unit, ends, expected):
    span, step = timeline_of(Axis("t", unit, *(to_coordinate(read_value(e), unit) for e in ends)))
    found = [end.toString("yyyy-MM-ddTHH:mm") for end in (span.begin(), span.end())]
    assert (*found, step.hours()) == expected


def test_an_open_end_does_not_stretch_the_full_range(street):
    def years():
        span = QgsTemporalUtils.calculateTemporalRangeForProject(PROJECT)
        return [end.date().year() for end in (span.begin(), span.end())]

    assert years() == [1900, 1961]
    series = processing.runAndLoadResults("ndgis:sliceseries", {"INPUT": street, "OUTPUT": TEMP})
    PROJECT.removeMapLayer(street)
    assert None in column(PROJECT.mapLayer(series["OUTPUT"]), "end")
    assert years() == [1900, 1961]


def test_a_rewritten_file_may_have_other_axes_and_fields(street):
    street.setSubsetString("h > 5")
    path = street.source().partition("|")[0]
    run(
        "extrude",
        INPUT=make_layer([[shapely.box(0, 0, 2, 2), 7]], "h:int"),
        END=7,
        OUTPUT_MODEL=path,
    )
    wait_until(lambda: street.fields().names() == ["h"])
    assert (column(street, "h"), position_of(street), street.subsetString()) == ([7], {}, "h > 5")


def test_a_damaged_file_is_reported_and_the_layer_stays(street):
    told = []
    qgis.utils.plugins["ndgis"].keeper.failed.connect(told.append)
    Path(street.source()).write_text("no model")
    wait_until(lambda: told)
    assert "'street'" in told[0]
    assert "is not an ndgis model file" in told[0]
    assert column(street, "name") == ["tall"]


def test_a_project_whose_model_is_missing_gets_it_back(street, tmp_path):
    street.setSubsetString("name LIKE '../%' OR h < 5")
    move(street, {"time": 1950.0})
    assert PROJECT.write(str(tmp_path / "street.qgs"))
    assert "<datasource>./street.ndgis|" in (tmp_path / "street.qgs").read_text()
    PROJECT.clear()
    shutil.move(tmp_path / "street.ndgis", tmp_path / "away")
    PROJECT.read(str(tmp_path / "street.qgs"))
    (layer,) = model_layers(PROJECT)
    assert not layer.isValid()
    shutil.move(tmp_path / "away", tmp_path / "street.ndgis")
    wait_until(layer.isValid)
    assert (column(layer, "name"), position_of(layer)) == (["low"], {"time": 1950})


@pytest.mark.parametrize("name", ["street.qgs", "street.qgz"])
@pytest.mark.parametrize("is_absolute", [False, True])
def test_a_temporary_model_is_saved_inside_the_project(tmp_path, name, is_absolute):
    path = solids()["OUTPUT_MODEL"]
    add_model_layer(path)
    PROJECT.writeEntryBool("Paths", "/Absolute", is_absolute)
    for _ in range(2):
        assert PROJECT.write(str(tmp_path / name))
        PROJECT.clear()
        Path(path).unlink(missing_ok=True)
        assert PROJECT.read(str(tmp_path / name))
        assert [column(layer, "name") for layer in model_layers(PROJECT)] == [["low", "tall"]]


def test_as_input_it_is_the_whole_model(street, tmp_path):
    move(street, {"time": 2000.0, "z": 8.0})
    for given in (street, street.id(), street.source()):
        for name in ("INPUT", "MODEL"):
            assert column(run("slice", **{name: given}, AT="1950")["OUTPUT"], "volume") == [48, 144]
    assert (
        column(run("compare", INPUT=street, OTHER_INPUT=street)["OUTPUT"], "relation").count(
            "equal"
        )
        == 2
    )
    PROJECT.write(str(tmp_path / "street.qgz"))
    arguments = [f"--PROJECT_PATH={tmp_path}/street.qgz", "--", f"INPUT={street.id()}"]
    found = qgis_process("run", "ndgis:modelinfo", *arguments)["results"]["CELL_COUNTS"]
    assert found == run("modelinfo", MODEL=street.source())["CELL_COUNTS"]


def test_a_filter_or_selection_on_it_is_warned_of(street):
    street.selectAll()
    selected, log = QgsProcessingFeatureSourceDefinition(street.id(), True), Log()
    assert len(features(run("slice", log, INPUT=selected, AT="1950")["OUTPUT"])) == 2
    street.setSubsetString("h > 5")
    assert len(features(run("slice", log, INPUT=street, AT="1950")["OUTPUT"])) == 2
    assert ["whole model is used" in one for one in log.warnings] == [True, True]


def test_an_algorithm_for_solids_takes_all_of_a_3d_model_and_refuses_a_4d_one(street):
    layer = add_model_layer(solids()["OUTPUT_MODEL"])
    move(layer, {"z": 5.0})
    checked = run("validatesolids", INPUT=layer)["OUTPUT"]
    assert (column(checked, "name"), column(checked, "valid")) == (["low", "tall"], [True, True])
    with pytest.raises(QgsProcessingException, match="axes x, y, z, time"):
        run("validatesolids", INPUT=street)


def test_a_bare_value_needs_one_axis_beyond_z(street):
    assert column(run("slice", INPUT=street, AT="1910-05-17")["OUTPUT"], "name") == ["low"]
    assert (
        len(Model.load(run("select", INPUT=street, BOX="1900..1920")["OUTPUT_MODEL"]).sources())
        == 1
    )
    five = run("extrudemodel", INPUT=street, AXIS="scale", START=0, END=1)["OUTPUT_MODEL"]
    for model in (five, solids()["OUTPUT_MODEL"]):
        with pytest.raises(QgsProcessingException, match="Give axes and values"):
            run("slice", MODEL=model, AT="1960")


@pytest.mark.parametrize(
    ("name", "given"),
    [
        ("varioscale", {}),
        ("extrude", {"AXIS": "time", "START": "built", "OUTPUT": TEMP}),
        ("transform", {"SCALE": "1"}),
    ],
)
def test_a_model_is_loaded_once_under_its_files_name(name, given, tmp_path):
    given = {"INPUT": footprints(), "OUTPUT_MODEL": str(tmp_path / "made.ndgis"), **given}
    for _ in range(2):
        processing.runAndLoadResults(f"ndgis:{name}", dict(given))
    (layer,) = model_layers(PROJECT)
    assert layer.name() == "made"
    assert shapely.area(shapes(layer)).tolist() == [16, 16]


def test_a_processing_model_connects_either_output_and_loads_only_its_result():
    for key, output in [(k, o) for k in ("INPUT", "MODEL") for o in ("OUTPUT", "OUTPUT_MODEL")]:
        model = QgsProcessingModelAlgorithm("town", "tests")
        steps = {
            "extrude": {"INPUT": footprints(), "END": "h"},
            "extrudemodel": {key: Source.fromChildOutput("extrude", output), "START": "built"},
        }
        for name, values in steps.items():
            child = QgsProcessingModelChildAlgorithm(f"ndgis:{name}")
            child.setChildId(name)
            for one, value in values.items():
                source = value if isinstance(value, Source) else Source.fromStaticValue(value)
                child.addParameterSources(one, [source])
            if name == "extrudemodel":
                result = QgsProcessingModelOutput("town")
                result.setChildOutputName("OUTPUT_MODEL")
                child.setModelOutputs({"town": result})
            model.addChildAlgorithm(child)
        model.updateDestinationParameters()
        processing.runAndLoadResults(
            model, {model.destinationParameterDefinitions()[0].name(): TEMP}
        )
        (layer,) = PROJECT.mapLayers().values()
        assert (position_of(layer), column(layer, "name")) == ({"time": 1930}, ["low", "tall"])
        PROJECT.clear()


def test_a_step_of_a_script_loads_no_model():
    class Script(QgsProcessingAlgorithm):
        def name(self):
            return "script"

        def createInstance(self):
            return Script()

        def initAlgorithm(self, configuration=None):
            pass

        def processAlgorithm(self, parameters, context, feedback):
            given = {"INPUT": layer.id(), "OUTPUT_MODEL": TEMP}
            return processing.run("ndgis:varioscale", given, None, feedback, context, True)

    layer, context, done = PROJECT.addMapLayer(footprints()), QgsProcessingContext(), []
    context.setProject(PROJECT)
    task = QgsProcessingAlgRunnerTask(script := Script(), {}, context, log := Log())
    task.executed.connect(lambda _, results: done.append(results))
    QgsApplication.taskManager().addTask(task)
    wait_until(lambda: done)
    assert Path(done[0]["OUTPUT_MODEL"]).exists(), (script.name(), log.text())
    assert context.layersToLoadOnCompletion() == {}


@pytest.mark.parametrize(
    ("at", "kind", "count"),
    [
        ("time=1950", "MultiPolygonZ", 2),
        ("z=5", "MultiPolygon", 1),
        ("x=5", "MultiPolygon", 1),
        ("z=1, time=1950", "MultiPolygon", 2),
        ("y=1, z=1, time=1950", "MultiLineString", 2),
        ("x=1, y=1, z=1, time=1950", "NoGeometry", 1),
        ("time=1800", "MultiPolygonZ", 0),
    ],
)
def test_any_slice_opens_as_a_layer(street, at, kind, count):
    layer = add_model_layer(run("slice", INPUT=street, AT=at)["OUTPUT_MODEL"])
    assert (QgsWkbTypes.displayString(layer.wkbType()), len(features(layer))) == (kind, count)


def test_each_map_of_a_layout_gets_the_slice_for_its_scale():
    plots = make_layer(
        [[shapely.box(0, 0, 100, 100), 1], [shapely.box(100, 0, 900, 100), 2]], "n:int"
    )
    layer = add_model_layer(run("varioscale", INPUT=plots, STEPS=2)["OUTPUT_MODEL"])
    layer.setSubsetString("n = 1")
    layout, colour = QgsLayout(PROJECT), layer.renderer().symbol().color()
    layout.initializeDefaults()
    for left, scale in [(0, 20_000), (100, 60_000)]:
        item = QgsLayoutItemMap(layout)
        item.attemptSetSceneRect(QRectF(left, 0, 100, 100))
        item.setCrs(layer.crs())
        item.zoomToExtent(QgsRectangle(0, 0, 100, 100))
        item.setScale(scale)
        layout.addLayoutItem(item)
    page = QgsLayoutExporter(layout).renderPageToImage(0, QSize(2970, 2100))
    assert [page.pixelColor(x, 500) == colour for x in (500, 1500)] == [True, False]


def test_a_file_that_is_no_model_gives_an_invalid_layer(tmp_path):
    (tmp_path / "notes.ndgis").write_text("no model")
    layer = QgsVectorLayer(str(tmp_path / "notes.ndgis"), "notes", "ndgis")
    assert (layer.isValid(), list(layer.getFeatures())) == (False, [])
    assert "is not an ndgis model file" in layer.dataProvider().error().summary()


def test_a_pasted_style_leaves_the_position_and_is_saved(street, tmp_path):
    move(street, {"time": 1910.0})
    other, style = footprints(), QDomDocument()
    other.exportNamedStyle(style)
    assert street.importNamedStyle(style)[0]
    assert position_of(street) == {"time": 1910}
    PROJECT.write(str(tmp_path / "street.qgs"))
    PROJECT.read(str(tmp_path / "street.qgs"))
    (layer,) = model_layers(PROJECT)
    assert layer.renderer().symbol().color() == other.renderer().symbol().color()
    assert position_of(layer) == {"time": 1910}


def test_a_style_saved_as_the_default_is_used(street):
    street.renderer().symbol().setColor(QColor("red"))
    street.saveNamedStyle(street.source().replace(".ndgis", ".qml"))
    assert add_model_layer(street.source()).renderer().symbol().color() == QColor("red")


@pytest.mark.skipif(compat.VERSION < 33800, reason="layouts have no elevation range before 3.38")
def test_a_layout_may_have_its_own_elevation_range(street):
    move(street, {"time": 1950.0})
    layout = QgsLayout(PROJECT)
    layout.initializeDefaults()
    item = QgsLayoutItemMap(layout)
    item.attemptSetSceneRect(QRectF(0, 0, 297, 210))
    item.zoomToExtent(street.extent())
    item.setZRangeEnabled(True)
    item.setZRange(QgsDoubleRange(5, 6))
    layout.addLayoutItem(item)
    page = QgsLayoutExporter(layout).renderPageToImage(0, QSize(297, 210))
    colour = street.renderer().symbol().color()
    assert [page.pixelColor(x, 105) == colour for x in (70, 220)] == [False, True]
