"""Uses a model layer with QGIS's own tools, and takes things away while it is being drawn."""

import processing
import qgis.utils
from qgis.core import QgsProject
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QAction, QApplication, QTableView

from tests.desktop.town import go_to_year, navigation
from tools.desktop_kit import (
    build_town,
    close,
    iface,
    layer_named,
    run_dialog,
    screenshot,
    seen,
    start,
    wait_until,
)


def attribute_table(town):
    table = iface.showAttributeTable(town)
    rows, counts = table.findChild(QTableView, "mTableView").model().rowCount, []
    for year in (1700, 1800):
        before = rows()
        go_to_year(year)
        wait_until(lambda before=before: rows() not in (0, before))
        counts.append(rows())
    close(table)
    return counts


def properties(town):
    def confirm():
        dialog = QApplication.activeModalWidget()
        screenshot(dialog, "properties")
        dialog.accept()

    QTimer.singleShot(500, confirm)
    iface.showLayerProperties(town)
    QTest.qWait(1000)


def steps():
    window, town = qgis.utils.plugins["ndgis"].window, build_town()
    iface.setActiveLayer(town)
    window.explore.trigger()
    window.explorer.controller.click()
    properties(town)
    seen["rows"] = attribute_table(town)
    window.explorer.sliders[0].is_sliced.click()
    wait_until(lambda: not window.explorer.background.is_busy())
    dialog = processing.createAlgorithmDialog("native:boundingboxes", {"INPUT": town.id()})
    dialog.show()
    run_dialog(dialog, "boxes")
    seen["boxes"] = layer_named("Bounds").featureCount()

    iface.mainWindow().findChild(QAction, "mActionNew3DMapCanvas").trigger()
    QTest.qWait(1000)
    navigation().setFramesPerSecond(50)
    navigation().setLooping(True)
    navigation().playForward()
    for _ in range(10):
        iface.setActiveLayer(town)
        iface.actionDuplicateLayer().trigger()
        copy = layer_named("Sample town 4D copy")
        iface.setActiveLayer(copy)
        QTest.qWait(50)
        window.explorer.sliders[0].is_sliced.click()
        QgsProject.instance().removeMapLayer(copy)
    qgis.utils.unloadPlugin("ndgis")
    QTest.qWait(300)
    qgis.utils.loadPlugin("ndgis")
    qgis.utils.startPlugin("ndgis")
    QTest.qWait(300)
    navigation().pause()
    go_to_year(1800)
    seen["after reloading"] = town.featureCount()
    navigation().playForward()
    QTest.qWait(200)


start(steps, quits=True)
