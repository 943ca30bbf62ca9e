import pytest
import shapely
from helpers import column, make_layer, run, shapes, wait_until
from qgis.core import QgsGeometry, QgsProject
from qgis.gui import QgsMapCanvas
from qgis.PyQt.QtCore import QMimeData, QPointF, Qt, QUrl
from qgis.PyQt.QtGui import QDropEvent
from qgis.PyQt.QtTest import QTest

from ndgis.gui.explorer import Explorer

HOUSES = [
    [shapely.box(0, 0, 4, 4), "low", 3, "1900-01-01", "1960-06-01"],
    [shapely.box(4, 0, 8, 4), "tall", 9, "1930-01-01", None],
]


def settle(explorer):
    wait_until(lambda: not (explorer.background.is_busy() or explorer.section.background.is_busy()))


def type_in(explorer, axis, text):
    (box,) = [slider.text for slider in explorer.sliders if slider.axis.name == axis]
    box.selectAll()
    QTest.keyClicks(box, text)
    QTest.keyClick(box, Qt.Key.Key_Return)
    settle(explorer)


def names(explorer):
    return column(explorer.live.get(), "name")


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
    QgsProject.instance().removeAllMapLayers()


def test_the_map_follows_the_sliders(explorer):
    height, date = explorer.sliders
    assert date.text.text().startswith("1960-0")
    assert names(explorer) == ["low", "tall"]
    for value in range(date.slider.value(), -1, -1):
        date.slider.setValue(value)
    settle(explorer)
    assert (date.text.text(), names(explorer)) == ("1900-01-01", ["low"])
    type_in(explorer, "time", "1950-02-03")
    type_in(explorer, "z", "3,5")
    assert names(explorer) == ["tall"]
    height.is_sliced.click()
    settle(explorer)
    assert [len(solid.geoms) for solid in shapes(explorer.live.get())] == [6, 7]
    assert (names(explorer), column(explorer.live.get(), "h")) == (["low", "tall"], [3, 9])
    date.is_sliced.click()
    assert "three axes" in explorer.status.text()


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
    type_in(explorer, "time", "1910")
    explorer.keep.click()
    explorer.live.remove()
    type_in(explorer, "time", "2000")
    layers = {
        layer.name().split(", ", 1)[-1]: layer
        for layer in QgsProject.instance().mapLayers().values()
    }
    assert column(layers["z=0, time=1910-01-01"], "name") == ["low"]
    assert names(explorer) == ["tall"]


def test_the_section_follows_the_time(explorer):
    explorer.section.tool.drawn.emit(QgsGeometry.fromWkt("LINESTRING(-1 2, 9 2)"))
    settle(explorer)
    assert shapely.area(shapes(explorer.section.layer)) == pytest.approx([12, 36])
    type_in(explorer, "time", "1910")
    assert shapely.area(shapes(explorer.section.layer)) == pytest.approx([12])


def test_mistakes_are_told_in_the_dock(explorer, tmp_path):
    type_in(explorer, "time", "soon")
    assert "neither a number nor a date" in explorer.status.text()
    (tmp_path / "notes.ndgis").write_text("not a model")
    explorer.open(str(tmp_path / "notes.ndgis"))
    settle(explorer)
    assert "is not an ndgis model file" in explorer.status.text()
    assert (explorer.sliders, explorer.live.get()) == ([], None)
