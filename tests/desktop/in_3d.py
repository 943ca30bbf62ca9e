"""From footprints to a town that plays beside a 3D view, saved as a project. Nothing is typed."""

import qgis.utils
from qgis.core import QgsDoubleRange, QgsPalLayerSettings, QgsProject, QgsVectorLayerSimpleLabeling
from qgis.PyQt.QtCore import QPoint
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QAction, QApplication, QDockWidget

from tests.desktop.town import (
    describe,
    go_to_year,
    green_pixels,
    map_pixels,
    navigation,
    printed_pixels,
)
from tools.desktop_kit import (
    FOLDER,
    arrange_docks,
    build_town,
    iface,
    seen,
    show_only,
    start,
    wait_until,
)


def open_3d_view():
    iface.mainWindow().findChild(QAction, "mActionNew3DMapCanvas").trigger()
    kinds = ("Qgs3DMapCanvas", "Qgs3DMapCanvasWidget")
    view = next(one for one in QApplication.allWidgets() if one.metaObject().className() in kinds)
    # Clear of the map, so that none of its pixels are taken for the view's.
    iface.mainWindow().resize(900, 500)
    if view.window() is not iface.mainWindow():
        view.window().setGeometry(0, 560, 600, 340)
    return view


def pixels_in_3d(view, name, holds):
    """Once the view has come to rest on a picture for whose count `holds` is true."""
    counts = []

    def is_ready():
        QTest.qWait(250)
        corner = view.mapToGlobal(QPoint(0, 0))
        area = corner.x(), corner.y(), view.width(), view.height()
        picture = QApplication.primaryScreen().grabWindow(0, *area).toImage()
        picture.save(str(FOLDER / f"{name}.png"))
        counts.append(green_pixels(picture))
        return len(counts) > 2 and len(set(counts[-3:])) == 1 and holds(counts[-1])

    wait_until(is_ready)
    return counts[-1]


def play(town):
    counts = set()
    iface.mapCanvas().mapCanvasRefreshed.connect(note := lambda: counts.add(town.featureCount()))
    go_to_year(1828)
    navigation().playForward()
    wait_until(lambda: len(counts) > 2)
    navigation().pause()
    iface.mapCanvas().mapCanvasRefreshed.disconnect(note)
    seen["counts while playing"] = sorted(counts)


def restyle(town):
    town.setName("Old town")
    town.setSubsetString("height / 2 > 3.2")
    town.renderer().symbol().setOpacity(0.9)
    labels = QgsPalLayerSettings()
    labels.fieldName = "built"
    town.setLabeling(QgsVectorLayerSimpleLabeling(labels))
    town.setLabelsEnabled(True)


def follow_elevation(town):
    canvas = iface.mapCanvas()
    canvas.setZRange(QgsDoubleRange(20, 30))
    seen["above 20 m"] = [sorted(one["name"] for one in town.getFeatures()), map_pixels()]
    canvas.setZRange(QgsDoubleRange(0, 30))
    canvas.setZRange(QgsDoubleRange())


def steps():
    window = qgis.utils.plugins["ndgis"].window
    explorer, town = window.explorer, build_town()
    show_only(town)
    iface.setActiveLayer(town)
    window.explore.trigger()
    arrange_docks(explorer, 250)
    explorer.controller.click()
    seen["opened"] = describe(town)
    seen["controller"] = (
        iface.mainWindow().findChild(QDockWidget, "Temporal Controller").isVisible()
    )
    play(town)
    iface.zoomToActiveLayer()
    view = open_3d_view()
    iface.zoomToActiveLayer()
    go_to_year(1900)
    early = pixels_in_3d(view, "1900", lambda count: count > 0)
    seen["1900"] = {"map": map_pixels(), "3D": early, "layout": printed_pixels(town)}
    seen["layout of 2020 in 1900"] = printed_pixels(town, 2020)
    go_to_year(2020)
    late = pixels_in_3d(view, "2020", lambda count: count not in (0, early))
    seen["2020"] = {"map": map_pixels(), "3D": late, "layout": printed_pixels(town)}
    if hasattr(iface.mapCanvas(), "zRangeChanged"):
        follow_elevation(town)

    go_to_year(1960)
    restyle(town)
    seen["before toggling"], are_solids = describe(town), []
    for _ in range(20):
        explorer.sliders[0].is_sliced.click()
        wait_until(lambda: not explorer.background.is_busy())
        QTest.qWait(30)
        are_solids.append(min(f.geometry().constGet().partCount() for f in town.getFeatures()) > 4)
    seen["are solids"], seen["after toggling"] = are_solids, describe(town)
    seen["3D after toggling"] = pixels_in_3d(view, "toggled", lambda count: 0 < count < late)
    QApplication.primaryScreen().grabWindow(0).save(str(FOLDER / "window.png"))
    seen["saved"] = QgsProject.instance().write(str(FOLDER / "town.qgz"))


start(steps, quits=True)
