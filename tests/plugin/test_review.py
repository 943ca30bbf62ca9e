"""The panel for errors, changes and rejected features."""

import processing
import pytest
import shapely
from helpers import TEMP, column, fault, make_layer, run, shapes, shared
from qgis.core import QgsProject, QgsVectorLayer
from qgis.gui import QgsMapCanvas
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtTest import QTest

from ndgis.gui.review.panel import Review
from ndgis.samples.town import town_layer

PROJECT = QgsProject.instance()


@pytest.fixture
def canvas():
    PROJECT.clear()
    canvas = QgsMapCanvas()
    canvas.resize(400, 400)
    return canvas


@pytest.fixture
def review(canvas):
    review = Review(canvas)
    review.resize(600, 700)
    review.show()
    yield review
    review.shut_down()
    review.close()
    PROJECT.clear()


def load(review, name, layer, output, **given):
    """Runs an algorithm as its dialog would, and makes one of its outputs the current layer."""
    PROJECT.addMapLayer(layer)
    given = {"INPUT": layer.id(), "OUTPUT": TEMP, output: TEMP, **given}
    results = processing.runAndLoadResults(f"ndgis:{name}", given)
    review.follow_current(PROJECT.mapLayer(results[output]))
    QTest.qWait(10)
    return PROJECT.mapLayer(results["OUTPUT"])


def click(review, row):
    index = review.findings.index(row, 0)
    review.table.scrollTo(index)
    place, keys = review.table.visualRect(index).center(), Qt.KeyboardModifier.NoModifier
    QTest.mouseClick(review.table.viewport(), Qt.MouseButton.LeftButton, keys, place)


def ponds():
    return QgsVectorLayer(fault("ladder_of_ponds.geojson"), "ponds")


def test_rows_are_by_kind_and_size_and_a_click_shows_before_and_after(review, canvas):
    given = ponds()
    repaired = load(review, "repaircoverage", given, "CHANGES")
    doubtful = [("doubtful gap", area) for area in (6728, 3200, 1568)]
    assert [row[:2] for row in review.findings.rows] == [*doubtful, ("gap", 1000)]
    assert review.kinds.itemText(1) == "doubtful gap (3)"
    canvas.setDestinationCrs(given.crs())
    click(review, 3)
    gap = review.layer().getFeature(review.findings.rows[3].id).geometry()
    assert canvas.extent().contains(gap.boundingBox())
    assert canvas.extent().height() < 2 * max(gap.boundingBox().width(), gap.boundingBox().height())
    assert (review.before.map.layers(), review.after.map.layers()) == ([given], [repaired])
    assert not review.keep.isEnabled()

    click(review, 0)
    middle = review.layer().getFeature(review.findings.rows[0].id).geometry().centroid().asPoint()
    review.fill.click()

    def colour_in(inset):
        QTest.qWait(50)
        inset.map.waitWhileRendering()
        pixel = inset.map.getCoordinateTransform().transform(middle)
        return inset.map.grab().toImage().pixelColor(int(pixel.x()), int(pixel.y())).name()

    assert colour_in(review.before) == "#ffffff" != colour_in(review.after)


def test_a_gap_is_accepted_or_kept_for_the_next_run(review):
    given = ponds()
    load(review, "validatecoverage", given, "OUTPUT")
    click(review, 0)
    assert not review.fill.isEnabled()
    review.accept.click()
    review.keep.click()
    verdicts = [review.findings.index(row, 3).data() for row in range(3)]
    assert verdicts == ["accepted", "kept", ""]
    (keep,) = PROJECT.mapLayersByName("Gaps to keep")
    assert shapely.area(shapes(keep)).tolist() == [3200]
    again = run("validatecoverage", INPUT=given, KEEP=keep)["OUTPUT"]
    assert sorted(column(again, "area")) == [1000, 1568, 6728]

    load(review, "repaircoverage", given, "CHANGES", KEEP=keep.id())
    click(review, 0)
    review.keep.click()
    assert shapely.area(shapes(keep)).tolist() == [3200, 6728]


def test_closing_a_gap_is_one_edit_that_changes_nothing_else(review):
    repaired = load(review, "repaircoverage", ponds(), "CHANGES")
    before = shapely.area(shapes(repaired)).sum()
    click(review, 1)
    review.fill.click()
    assert shapely.area(shapes(repaired)).sum() == pytest.approx(before + 3200)
    assert sorted(column(run("validatecoverage", INPUT=repaired)["OUTPUT"], "area")) == [1568, 6728]
    review.fill.click()
    assert "has no such gap" in review.status.text()
    repaired.undoStack().undo()
    assert shapely.area(shapes(repaired)).sum() == before
    repaired.rollBack()


def test_every_doubtful_gap_of_a_real_coverage_can_be_closed(review):
    repaired = load(
        review, "repaircoverage", QgsVectorLayer(shared("data/charlotte.geojson")), "CHANGES"
    )
    review.kinds.setCurrentIndex(review.kinds.findData("doubtful gap"))
    review.kinds.activated.emit(0)
    count = len(review.findings.rows)
    for row in range(count):
        review.table.selectRow(row)
        review.fill.click()
    assert count > 10
    assert list(review.findings.verdicts.values()) == ["closed"] * count
    assert shapely.coverage_is_valid(shapes(repaired))
    repaired.rollBack()


def test_rejected_features_and_errors_of_solids_are_listed(review):
    load(review, "extrude", town_layer(), "REJECTED", END="height")
    ((kind, area, _, detail, _),) = review.findings.rows
    assert (kind, detail) == ("the top height is NULL", "Shed, never measured")
    assert area == pytest.approx(30)
    pair = make_layer([shapely.box(0, 0, 4, 4), shapely.box(3, 0, 8, 4)])
    load(review, "validatesolids", run("extrude", INPUT=pair, END=2)["OUTPUT"], "ERRORS")
    assert [row.size for row in review.findings.rows] == [pytest.approx(8)]
    click(review, 0)
    PROJECT.removeAllMapLayers()
    review.accept.click()
    QTest.qWait(10)
    assert review.findings.rows == []
