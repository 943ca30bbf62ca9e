"""Uses the explorer while a 3D view is open."""

import processing
import qgis.utils
from qgis.core import QgsProject
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QAction, QApplication

from tools.desktop_kit import FOLDER, iface, layer_names, seen, start, wait_until


def models(window):
    window.load_sample.trigger()
    temporary = {"OUTPUT_MODEL": "TEMPORARY_OUTPUT"}
    given = {"INPUT": iface.activeLayer(), "END": "height", "OUTPUT": "memory:", **temporary}
    solids = processing.run("ndgis:extrude", given)["OUTPUT_MODEL"]
    given = {"MODEL": solids, "START": "built", "END": "demolished", **temporary}
    history = processing.run("ndgis:extrudemodel", given)["OUTPUT_MODEL"]
    QgsProject.instance().removeAllMapLayers()
    return solids, history


def grab(name):
    QTest.qWait(1500)
    QApplication.primaryScreen().grabWindow(0).save(str(FOLDER / f"{name}.png"))


def steps():
    window = qgis.utils.plugins["ndgis"].window
    explorer, (solids, history) = window.explorer, models(window)

    def settle():
        wait_until(lambda: not explorer.background.is_busy())
        QTest.qWait(100)

    explorer.open(history)
    settle()
    iface.mainWindow().findChild(QAction, "mActionNew3DMapCanvas").trigger()
    grab("plan")
    first, parts, updates = explorer.live.get().id(), [], []
    explorer.live.get().request3DUpdate.connect(lambda: updates.append(True))
    for _ in range(5):
        explorer.sliders[0].is_sliced.click()
        settle()
        faces = (one.geometry().constGet().partCount() for one in explorer.live.get().getFeatures())
        parts.append([min(faces) > 4, explorer.live.get().renderer3D() is not None])
    seen["solids, and drawn as such"] = parts
    seen["same layer"] = explorer.live.get().id() == first
    grab("solids")
    updates.clear()
    explorer.sliders[1].slider.setValue(0)
    settle()
    seen["the 3D view is told"] = bool(updates)
    grab("earliest")
    for path in (solids, history, solids):
        explorer.open(path)
        settle()
    seen["layers"] = len(layer_names())
    explorer.sliders[0].is_sliced.click()
    wait_until(lambda: not explorer.background.is_busy())
    qgis.utils.unloadPlugin("ndgis")
    QTest.qWait(500)
    seen["unloaded"] = layer_names()


start(steps)
