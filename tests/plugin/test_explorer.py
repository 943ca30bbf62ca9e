from xml.etree import ElementTree

import pytest
import shapely
from helpers import column, make_layer, run, shapes, wait_until
from qgis.core import (
    QgsCategorizedSymbolRenderer,
    QgsFillSymbol,
    QgsGeometry,
    QgsProject,
    QgsRendererCategory,
)
from qgis.gui import QgsMapCanvas
from qgis.PyQt.QtCore import QMimeData, QPointF, Qt, QUrl
from qgis.PyQt.QtGui import QDropEvent, QImage
from qgis.PyQt.QtTest import QTest

from ndgis.gui.explorer import Explorer

HOUSES = [
    [shapely.box(0, 0, 4, 4), "low", 3, "1900-01-01", "1960-06-01"],
    [shapely.box(4, 0, 8, 4), "tall", 9, "1930-01-01", None],
]


def settle(explorer):
    workers = explorer.background, explorer.counter, explorer.section.background
    wait_until(lambda: not any(worker.is_busy() for worker in workers))


def type_in(explorer, axis, text):
    (box,) = [slider.text for slider in explorer.sliders if slider.axis.name == axis]
    box.selectAll()
    QTest.keyClicks(box, text)
    QTest.keyClick(box, Qt.Key.Key_Return)
    settle(explorer)


def names(explorer):
    return column(explorer.layer, "name")


@pytest.fixture
def explorer():
    layer = make_layer(HOUSES, "name:string h:int built:string gone:string")
    solids = run("extrude", INPUT=layer, END="h")["OUTPUT_MODEL"]
    path = run("extrudemodel", MODEL=solids, START="built", END="gone")["OUTPUT_MODEL"]
    canvas = QgsMapCanvas()
    explorer, dropped = Explorer(canvas), QMimeData()
    dropped.setUrls([QUrl.fromLocalFile(path)])
    keys = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier
    explorer.dropEvent(QDropEvent(QPointF(), Qt.DropAction.CopyAction, dropped, *keys))
    settle(explorer)
    yield explorer
    explorer.shut_down()
    explorer.close()
    QgsProject.instance().removeAllMapLayers()


def test_the_map_follows_the_sliders(explorer):
    height, date = explorer.sliders
    assert (date.text.text(), names(explorer)) == ("1960-06-01", ["tall"])
    for value in range(date.slider.value(), -1, -1):
        date.slider.setValue(value)
    settle(explorer)
    assert (date.text.text(), names(explorer)) == ("1900-01-01", ["low"])
    type_in(explorer, "time", "1950-02-03")
    type_in(explorer, "z", "3,5")
    assert (names(explorer), explorer.status.text()) == (["tall"], "Features: 1")
    assert set(shapely.get_coordinates(shapes(explorer.layer), include_z=True)[:, 2]) == {3.5}
    height.is_sliced.click()
    settle(explorer)
    assert [len(solid.geoms) for solid in shapes(explorer.layer)] == [6, 7]
    assert (names(explorer), column(explorer.layer, "h")) == (["low", "tall"], [3, 9])
    date.is_sliced.click()
    assert "three axes" in explorer.status.text()
    type_in(explorer, "z", "5")
    assert (names(explorer), date.is_sliced.isChecked()) == (["tall"], False)


def test_playing_runs_from_the_start_to_the_end(explorer):
    height, counts = explorer.sliders[0], []
    height.slider.setValue(height.slider.maximum() - 20)
    height.slider.valueChanged.connect(counts.append)
    height.play.click()
    wait_until(lambda: not height.play.isChecked())
    settle(explorer)
    assert len(counts) > 3
    assert (height.text.text(), names(explorer)) == ("9", [])


def test_a_kept_layer_stays_as_it_was(explorer):
    explorer.layer.setName("street")
    type_in(explorer, "time", "1910")
    type_in(explorer, "z", "1")
    explorer.keep.click()
    type_in(explorer, "time", "2000")
    (kept,) = QgsProject.instance().mapLayersByName("street, z=1, time=1910-01-01")
    assert column(kept, "name") == ["low"]
    assert not shapes(kept)[0].has_z
    assert names(explorer) == ["tall"]


def test_each_layer_has_its_own_position(explorer):
    first = explorer.layer
    type_in(explorer, "time", "1910")
    second = QgsProject.instance().addMapLayer(first.clone())
    QgsProject.instance().addMapLayer(first.clone())
    explorer.follow_current(second)
    assert explorer.sliders[1].text.text() == "1910-01-01"
    type_in(explorer, "time", "2000")
    assert (column(first, "name"), column(second, "name")) == (["low"], ["tall"])
    explorer.sliders[1].slider.setValue(0)
    QgsProject.instance().removeMapLayer(second.id())
    settle(explorer)
    assert explorer.layer is explorer.layers.currentLayer()
    assert explorer.sliders[1].text.text() == "1910-01-01"


def draw_section(explorer):
    type_in(explorer, "time", "1950")
    explorer.section.tool.drawn.emit(QgsGeometry.fromWkt("LINESTRING(-1 2, 9 2)"))
    settle(explorer)


def section_areas(explorer):
    return [one.geometry().area() for one in explorer.section.plot.profile.shown()]


def test_the_section_follows_the_time_and_the_filter(explorer):
    draw_section(explorer)
    assert section_areas(explorer) == pytest.approx([12, 36])
    explorer.layer.setSubsetString("h > 5")
    assert section_areas(explorer) == pytest.approx([36])
    explorer.layer.setSubsetString("")
    type_in(explorer, "time", "1910")
    assert section_areas(explorer) == pytest.approx([12])


def test_a_section_is_exported_with_scales_and_the_layers_colours(explorer, tmp_path):
    colours = {"low": "#ff0000", "tall": "#0000ff"}
    classes = [
        QgsRendererCategory(name, QgsFillSymbol.createSimple({"color": colour}), name)
        for name, colour in colours.items()
    ]
    explorer.layer.setRenderer(QgsCategorizedSymbolRenderer("name", classes))
    draw_section(explorer)
    profile = explorer.section.plot.profile
    assert profile.save(str(tmp_path / "a.svg"))
    assert profile.save(str(tmp_path / "a.png"))
    assert not profile.save(str(tmp_path / "no folder/a.png"))

    drawing = list(ElementTree.parse(tmp_path / "a.svg").iter())
    assert set(colours.values()) <= {one.get("fill") for one in drawing}
    texts = {one.text.strip(): one for one in drawing if one.tag.endswith("}text")}
    assert {"z (m)", "time=1950-01-01", "0", "9"} <= texts.keys()
    assert any(text.startswith("distance (m)") for text in texts)
    image = QImage(str(tmp_path / "a.png")).scaled(500, 250)
    pixels = [image.pixelColor(x, y).name() for x in range(500) for y in range(250)]
    assert pixels.count("#0000ff") / pixels.count("#ff0000") == pytest.approx(3, rel=0.05)


def test_mistakes_are_told_in_the_dock(explorer, tmp_path):
    type_in(explorer, "time", "soon")
    assert "neither a number nor a date" in explorer.status.text()
    (tmp_path / "notes.ndgis").write_text("not a model")
    explorer.open(str(tmp_path / "notes.ndgis"))
    assert "is not an ndgis model file" in explorer.status.text()
    assert len(QgsProject.instance().mapLayers()) == 1
