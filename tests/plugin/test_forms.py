"""The forms, in Processing's own dialog, batch table and model designer."""

import re
import zipfile

import pytest
import shapely
from helpers import column, make_layer, run, wait_until
from qgis.core import (
    QgsApplication,
    QgsProcessingContext,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProject,
)
from qgis.core import QgsProcessingModelChildParameterSource as Source
from qgis.gui import QgsGui
from qgis.PyQt.QtCore import QDate, Qt
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QComboBox, QLabel, QLineEdit

from ndgis import compat
from ndgis.layer.model_layer import add_model_layer, model_layers
from ndgis.provider import algorithm_classes
from tools import package

HOUSES = [
    [shapely.box(0, 0, 4, 4), "low", 3, "1900-01-01", "1960-06-01"],
    [shapely.box(4, 0, 8, 4), "tall", 9, "1930-01-01", None],
]
PROJECT = QgsProject.instance()


def footprints(name="input"):
    layer = make_layer(HOUSES, "name:string h:int built:string gone:string")
    layer.setName(name)
    return layer


def history(start="built", end="gone"):
    solids = run("extrude", INPUT=footprints(), END="h")["OUTPUT_MODEL"]
    return run("extrudemodel", MODEL=solids, START=start, END=end)["OUTPUT_MODEL"]


@pytest.fixture
def street():
    yield add_model_layer(history())
    PROJECT.clear()


def algorithm(name):
    return QgsApplication.processingRegistry().createAlgorithmById(f"ndgis:{name}")


@pytest.fixture
def open_dialog():
    dialogs = []

    def open_one(name, **values):
        dialogs.append(compat.algorithm_dialog_class()(algorithm(name)))
        dialogs[-1].setParameters(values)
        dialogs[-1].show()
        QTest.qWait(10)
        return dialogs[-1]

    yield open_one
    for dialog in dialogs:
        dialog.close()
    QTest.qWait(10)
    PROJECT.clear()


def editor(dialog, name):
    return dialog.mainWidget().wrappers[name].wrappedWidget()


def value(dialog, name):
    return dialog.createProcessingParameters()[name]


def test_a_position_has_a_row_for_each_axis_and_a_date_picker(street, open_dialog):
    dialog = open_dialog("slice")
    form = editor(dialog, "AT").form
    assert (list(form.cells), value(dialog, "AT")) == (["x", "y", "z", "time"], "time=1960-06-01")
    assert {"0 to 9", "1900-01-01 to 1960-06-01"} <= {
        one.text() for one in form.findChildren(QLabel)
    }
    assert form.cells["time"].box.calendarPopup()
    form.cells["time"].box.setDate(QDate(1950, 2, 3))
    form.cells["z"].box.setValue(2.25)
    assert value(dialog, "AT") == "z=2.25, time=1950-02-03"
    dialog.runButton().click()
    wait_until(dialog.wasExecuted)
    (plan,) = PROJECT.mapLayersByName("Slice at z=2.25, time=1950-02-03")
    assert column(plan, "name") == ["low", "tall"]


@pytest.mark.parametrize(
    ("name", "key", "text", "as_form"),
    [
        ("slice", "AT", "1950", "time=1950-01-01"),
        ("slice", "AT", "z=10 ft", "z=3.048"),
        ("slice", "AT", "time=500 BC", None),
        ("slice", "AT", "z=0.12345678901234567", None),
        ("slice", "AT", "depth=3", None),
        ("select", "BOX", "z=2.., time=..1950", "z=2.., time=..1950-01-01"),
        ("sliceoblique", "NORMAL", "1, 0, -2, 0", "x=1, z=-2"),
        ("sliceoblique", "POINT", "1 2 3 1950", "x=1, y=2, z=3, time=1950-01-01"),
        ("transform", "SCALE", "2", "x=2, y=2, z=2, time=2"),
        ("transform", "ROTATE", "xy=90; z x=-30", "x y=90; z x=-30"),
        ("transform", "ROTATE", "(1 1 0 0) (0 0 1 0)=30", None),
        (
            "transform",
            "MATRIX",
            "1 .5 0 0;0 1 0 0;0 0 1 0;0 0 0 1",
            "1 0.5 0 0 0; 0 1 0 0 0; 0 0 1 0 0; 0 0 0 1 0",
        ),
        ("collapse", "SCALE", "1", "1"),
        ("sliceseries", "AXIS", "TIME", "time"),
        ("route", "DEPARTURE", "1950-05-17", "1950-05-17"),
        ("importsolids", "TYPES", "Bridge,Building", "Building, Bridge"),
        ("importsolids", "TYPES", "IfcPile", None),
    ],
)
def test_text_is_kept_and_shown_as_a_form_if_that_says_the_same(
    street, open_dialog, name, key, text, as_form
):
    dialog = open_dialog(name, **{key: text})
    shown = editor(dialog, key)
    assert dialog.mainWidget().wrappers[key].parameterValue() == text
    assert (shown.form.isHidden(), shown.line.isHidden()) == (not as_form, bool(as_form))
    assert as_form in (None, shown.form.text())


def test_a_transform_is_numbers(street, open_dialog):
    dialog = open_dialog("transform")
    editor(dialog, "SCALE").form.boxes["z"].setValue(2)
    editor(dialog, "TRANSLATE").form.boxes["time"].setValue(-1.5)
    turns = editor(dialog, "ROTATE").form
    turns.more.click()
    turns.rows[0][2].setValue(90)
    turns.rows[1][1].setCurrentText("z")
    turns.rows[1][2].setValue(10)
    found = [value(dialog, key) for key in ("SCALE", "TRANSLATE", "ROTATE", "MATRIX")]
    assert found == ["z=2", "time=-1.5", "x y=90; x z=10", ""]


def test_levels_stay_with_their_layers(open_dialog):
    old, new = (PROJECT.addMapLayer(footprints(name)).id() for name in ("old", "new"))
    dialog = open_dialog("linklevels", LAYERS=[old, new])
    form = editor(dialog, "LEVELS").form
    assert [label.text() for label in form.findChildren(QLabel)] == ["old", "new"]
    form.are_dates.click()
    form.dates[1].setDate(QDate(2021, 7, 1))
    assert value(dialog, "LEVELS") == "2000-01-01; 2021-07-01"
    dialog.setParameters({"LAYERS": [new, old]})
    assert value(dialog, "LEVELS") == "2021-07-01; 2000-01-01"
    assert editor(dialog, "ID_FIELD").form.options() == ["name", "h", "built", "gone"]


def test_a_file_from_a_script_is_what_the_list_shows_until_another_is_picked(street, open_dialog):
    path = history(start="2000", end="2010")
    dialog = open_dialog("select", MODEL=path, INPUT=None)
    assert value(dialog, "MODEL") == path
    assert value(dialog, "INPUT").endswith(path)
    assert editor(dialog, "BOX").form.axes[3][1:] == ("year", 2000, 2010)
    assert editor(dialog, "EXPRESSION").findChild(QComboBox).findText("gone") >= 0
    QTest.keyClick(editor(dialog, "INPUT").findChild(QComboBox), Qt.Key.Key_Up)
    assert (value(dialog, "MODEL"), value(dialog, "INPUT")) == (None, street.id())
    assert editor(dialog, "BOX").form.axes[3].unit == "date"


def test_a_file_that_is_put_in_the_list_gives_its_fields_and_runs(open_dialog):
    dialog = open_dialog("select", INPUT=history())
    assert editor(dialog, "EXPRESSION").findChild(QComboBox).findText("gone") >= 0
    editor(dialog, "BOX").form.cells["z"][0].box.setValue(5)
    dialog.runButton().click()
    wait_until(dialog.wasExecuted)
    assert [column(layer, "name") for layer in model_layers(PROJECT)] == [["tall"]]


def test_a_form_follows_the_list_when_its_layer_is_removed(street, open_dialog):
    others = [add_model_layer(history(start="2000", end="2010")) for _ in range(2)]
    dialog = open_dialog("slice", INPUT=street.id())
    PROJECT.removeMapLayer(street.id())
    QTest.qWait(10)
    assert value(dialog, "INPUT") in [layer.id() for layer in others]
    assert value(dialog, "AT") == "time=2007"


@pytest.mark.parametrize("name", [one.ID for one in algorithm_classes()])
def test_one_list_is_in_view_and_no_box_asks_for_syntax(street, open_dialog, name):
    dialog = open_dialog(name, LAYERS=[street.id(), street.id()])
    wrappers = dialog.mainWidget().wrappers
    for parameter in dialog.algorithm().parameterDefinitions():
        key = parameter.name()
        if key in ("MODEL", "OTHER"):
            assert parameter.flags() & compat.ADVANCED
        elif key in ("INPUT", "OTHER_INPUT"):
            may_be_blank = (name, key) == ("intersection", "OTHER_INPUT")
            assert ("optional" in wrappers[key].wrappedLabel().text()) == may_be_blank
            assert compat.is_null(wrappers[key].parameterValue()) == may_be_blank
        elif parameter.type() == "string":
            assert editor(dialog, key).line.isHidden(), key


def test_without_the_hook_a_form_is_a_text_box():
    slicing = algorithm("slice")
    wrapper = QgsGui.processingGuiRegistry().createParameterWidgetWrapper(
        slicing.parameterDefinition("AT"), compat.dialog_type(False)
    )
    assert isinstance(wrapper.createWrappedWidget(QgsProcessingContext()), QLineEdit)


@pytest.mark.parametrize("loads", [True, False])
def test_each_row_of_a_batch_has_the_form_of_its_own_model(street, tmp_path, loads):
    from processing.gui.BatchAlgorithmDialog import BatchAlgorithmDialog

    later = add_model_layer(history(start="2000", end="2010"))
    dialog = BatchAlgorithmDialog(algorithm("slice"))
    panel = dialog.mainWidget()
    panel.addRow()
    panel.checkLoadLayersOnCompletion.setChecked(loads)
    dialog.show()

    def cell(row, name):
        return panel.tblParameters.cellWidget(row + 1, panel.parameter_to_column[name])

    for row, layer in enumerate([street, later]):
        wrapper = panel.wrappers[row][panel.parameter_to_column["INPUT"]]
        wrapper.setParameterValue(layer.id(), panel.processing_context)
        cell(row, "OUTPUT").setValue(str(tmp_path / f"{row}.gpkg"))
        cell(row, "OUTPUT_MODEL").setValue(str(tmp_path / f"{row}.ndgis"))
    cell(0, "AT").form.cells["time"].box.setDate(QDate(1910, 1, 1))
    cell(1, "AT").form.cells["time"].box.setValue(2005)
    assert panel.tblParameters.isColumnHidden(panel.parameter_to_column["MODEL"])
    dialog.runAlgorithm()
    wait_until(lambda: (tmp_path / "1.ndgis").exists() and not dialog.cancelButton().isEnabled())
    dialog.close()
    assert [column(str(tmp_path / f"{n}.gpkg"), "name") for n in (0, 1)] == [
        ["low"],
        ["low", "tall"],
    ]
    assert len(model_layers(PROJECT)) == 2 + 2 * loads


def step_dialog(steps):
    """The designer's dialog for the last of these."""
    from processing.modeler.ModelerParametersDialog import ModelerParametersDialog

    model = QgsProcessingModelAlgorithm("town", "tests")
    for name, values in steps.items():
        child = QgsProcessingModelChildAlgorithm(f"ndgis:{name}")
        child.setChildId(name)
        for key, given in values.items():
            is_source = isinstance(given, Source)
            child.addParameterSources(key, [given if is_source else Source.fromStaticValue(given)])
        model.addChildAlgorithm(child)
    dialog = ModelerParametersDialog(algorithm(name), model, name)
    dialog.show()
    wait_until(lambda: dialog.ndgis_forms.editors)
    return dialog


def test_the_designer_fills_forms_and_fields_from_a_chosen_model(street):
    dialog = step_dialog({"route": {"INPUT": street.id(), "AT": "time=1950"}})
    form, panel = dialog.ndgis_forms.editors["AT"].form, dialog.widget.widget
    assert form.isVisible()
    assert form.cells["time"].box.date() == QDate(1950, 1, 1)
    assert panel.widget_labels["INPUT"].text() == "Model or solids"
    assert not panel.wrappers["MODEL"].isVisible()
    assert any(box.findText("gone") >= 0 for box in panel.wrappers["FROM"].findChildren(QComboBox))
    form.cells["z"].box.setValue(2)
    sources = dialog.createAlgorithm().parameterSources()
    assert sources["AT"][0].staticValue() == "z=2, time=1950-01-01"
    dialog.close()


def test_the_designer_offers_the_models_fields_only_where_they_apply(street):
    dialog = step_dialog({"locate": {"INPUT": street.id()}})
    boxes = dialog.widget.widget.wrappers["TIME"].findChildren(QComboBox)
    assert {box.findText("gone") for box in boxes} == {-1}
    dialog.close()


@pytest.mark.parametrize("key", ["INPUT", "MODEL"])
@pytest.mark.parametrize("output", ["OUTPUT", "OUTPUT_MODEL"])
def test_the_designer_knows_the_axes_of_an_earlier_step(key, output):
    dialog = step_dialog(
        {
            "extrude": {"AXIS": "time"},
            "slice": {
                key: Source.fromChildOutput("extrude", output),
                "AT": Source.fromExpression("1"),
            },
        }
    )
    assert list(dialog.ndgis_forms.editors["AT"].form.cells) == ["x", "y", "time"]
    assert dialog.widget.widget.wrappers[key].isVisible()
    sources = dialog.createAlgorithm().parameterSources()
    assert (sources[key][0].outputChildId(), sources[key][0].outputName()) == ("extrude", output)
    assert sources["AT"][0].expression() == "1"
    dialog.close()


def test_the_manual_in_the_zip_has_every_page_that_it_or_a_help_button_leads_to(tmp_path):
    with zipfile.ZipFile(package.write_zip(tmp_path)) as archive:
        files = (name for name in archive.namelist() if name.startswith("ndgis/manual/"))
        manual = {name.removeprefix("ndgis/manual/"): archive.read(name) for name in files}
    for one in QgsApplication.processingRegistry().providerById("ndgis").algorithms():
        page = manual[one.helpUrl().rpartition("/manual/")[2]].decode()
        assert f"<title>{one.displayName()}</title>" in page
    pages = (content.decode() for name, content in manual.items() if name.endswith(".html"))
    links = {link for page in pages for link in re.findall(r'(?:href|src)="([^"#:]+)["#]', page)}
    assert links - manual.keys() == set()
