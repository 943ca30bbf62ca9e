"""Looking at the sample town in the QGIS window."""

from qgis.core import (
    QgsDateTimeRange,
    QgsLayout,
    QgsLayoutExporter,
    QgsLayoutItemMap,
    QgsProject,
    QgsTemporalNavigationObject,
)
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QDate, QDateTime, QRectF, QSize, Qt, QTime
from qgis.PyQt.QtTest import QTest

from tools.desktop_kit import FOLDER, iface, wait_until


def open_project(name):
    iface.addProject(str(FOLDER / name))
    # Qt crashes if a 3D view is closed before it has had its first events.
    QTest.qWait(1000)


def navigation():
    return sip.cast(iface.mapCanvas().temporalController(), QgsTemporalNavigationObject)


def new_year(year):
    return QDateTime(QDate(year, 1, 1), QTime(0, 0), Qt.TimeSpec.UTC)


def go_to_year(year):
    span = navigation().temporalExtents()
    if new_year(year) >= span.end():
        navigation().setTemporalExtents(QgsDateTimeRange(span.begin(), new_year(year + 1)))
    navigation().setCurrentFrameNumber(year - span.begin().date().year())


def green_pixels(image):
    """Of the layers here, only the town's model is green."""
    places = ((x, y) for x in range(0, image.width(), 2) for y in range(0, image.height(), 2))
    colours = (image.pixelColor(*place) for place in places)
    return sum(one.green() > 1.25 * max(one.red(), one.blue()) for one in colours)


def map_pixels():
    QTest.qWait(100)
    wait_until(lambda: not iface.mapCanvas().isDrawing())
    return green_pixels(iface.mapCanvas().grab().toImage())


def printed_pixels(town, year=None):
    """In a layout, whose map may have a time of its own."""
    layout = QgsLayout(QgsProject.instance())
    layout.initializeDefaults()
    item = QgsLayoutItemMap(layout)
    item.attemptSetSceneRect(QRectF(0, 0, 297, 210))
    item.zoomToExtent(town.extent())
    if year:
        item.setIsTemporal(True)
        item.setTemporalRange(QgsDateTimeRange(new_year(year), new_year(year + 1)))
    layout.addLayoutItem(item)
    return green_pixels(QgsLayoutExporter(layout).renderPageToImage(0, QSize(594, 420)))


def describe(town):
    span, step = navigation().temporalExtents(), navigation().frameDuration()
    return {
        "name": town.name(),
        "colour": [town.renderer().symbol().color().name(), town.renderer().symbol().opacity()],
        "3D renderer": town.renderer3D() is not None,
        "labels": town.labelsEnabled() and town.labeling().settings().fieldName,
        "filter": town.subsetString(),
        "features": sorted(one.id() for one in town.getFeatures()),
        "range": [span.begin().date().year(), span.end().date().year()],
        "step": round(step.years(), 2),
        "year": iface.mapCanvas().temporalRange().begin().date().year(),
    }
