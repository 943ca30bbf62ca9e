"""Opens the project that in_3d.py saved, and gives its model a file of its own."""

import functools
import shutil

import processing
import qgis.utils
from qgis.core import QgsMimeDataUtils, QgsProject
from qgis.PyQt.QtCore import QModelIndex, QTimer
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QAbstractButton, QApplication, QLineEdit

from tests.desktop.town import describe, map_pixels, open_project
from tools.desktop_kit import FOLDER, iface, layer_named, screenshot, seen, start, wait_until


def marks_of(layer):
    QTest.qWait(100)
    node = QgsProject.instance().layerTreeRoot().findLayer(layer)
    tips = (one.toolTip() for one in iface.layerTreeView().indicators(node))
    iface.setActiveLayer(layer)
    menu = iface.layerTreeView().menuProvider().createContextMenu()
    offers = [action.text() for action in menu.actions() if "Permanent" in action.text()]
    return [tip.partition(".")[0] for tip in tips if "emporary" in tip] + offers


def make_permanent(window, town, path):
    def answer():
        dialog = QApplication.activeModalWidget()
        dialog.findChild(QLineEdit).setText(str(path))
        dialog.accept()

    iface.setActiveLayer(town)
    QTimer.singleShot(200, answer)
    window.marks.action.trigger()


def in_browser(*names):
    """Opens folders from the project's home down, and adds the layer that is named last."""
    model, index = iface.browserModel(), QModelIndex()

    def child(name):
        model.fetchMore(index)
        rows = (model.index(row, 0, index) for row in range(model.rowCount(index)))
        return next((row for row in rows if row.data() == name), None)

    for name in ("Project Home", *names):
        wait_until(functools.partial(child, name))
        index = child(name)
    (source,) = QgsMimeDataUtils.decodeUriList(model.mimeData([index]))
    added = iface.addVectorLayer(source.uri, "from the Browser", source.providerKey)
    return [added.featureCount(), added.renderer3D() is not None]


def warnings():
    return [item.text() for item in iface.messageBar().items() if "model layer" in item.text()]


def steps():
    window, project = qgis.utils.plugins["ndgis"].window, QgsProject.instance()
    open_project("town.qgz")
    town = layer_named("Old town")
    seen["marks"] = marks_of(town)
    seen["reopened"], seen["map"] = describe(town), map_pixels()
    screenshot(iface.mainWindow(), "reopened")

    (FOLDER / "first/models").mkdir(parents=True)
    make_permanent(window, town, FOLDER / "first/models/town")
    seen["permanent"], seen["marks when permanent"] = describe(town), marks_of(town)
    project.write(str(FOLDER / "first/town.qgz"))
    iface.newProject()
    shutil.move(FOLDER / "first", FOLDER / "moved")
    open_project("moved/town.qgz")
    town, path = layer_named("Old town"), FOLDER / "moved/models/town.ndgis"
    seen["moved"] = describe(town)
    seen["in the Browser"] = in_browser("models", "town.ndgis")

    iface.setActiveLayer(town)
    window.explore.trigger()
    given = {"INPUT": town, "EXPRESSION": "name = 'Cloister'", "OUTPUT_MODEL": str(path)}
    shutil.copyfile(path, FOLDER / "whole.ndgis")
    processing.run("ndgis:select", given)
    wait_until(lambda: town.featureCount() == 1)
    path.unlink()
    wait_until(warnings)
    seen["missing"] = sorted(warnings())
    shutil.copyfile(FOLDER / "whole.ndgis", path)
    wait_until(lambda: town.featureCount() > 1)
    seen["back"] = describe(town)

    iface.mainWindow().findChild(QAbstractButton, "mNavigationOff").click()
    window.explorer.sliders[1].slider.setValue(1900 - 1650)
    wait_until(lambda: not window.explorer.background.is_busy())
    project.write()
    iface.newProject()
    open_project("moved/town.qgz")
    iface.setActiveLayer(layer_named("Old town"))
    year = describe(layer_named("Old town"))["year"]
    seen["without the controller"] = {"year": year, "position": window.explorer.position()["time"]}


start(steps, quits=True)
