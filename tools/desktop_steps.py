"""Runs inside the QGIS window; see desktop.py."""

import json
import os
import sys
import time
import traceback
from collections.abc import Callable
from pathlib import Path
from typing import Any

import processing
import qgis.utils
from qgis.core import QgsApplication, QgsPointXY, QgsProject
from qgis.gui import QgsFieldExpressionWidget
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QPoint, Qt, QTimer
from qgis.PyQt.QtTest import QTest

FOLDER = Path(os.environ["NDGIS_SCREENSHOTS"])
iface = qgis.utils.iface
seen: dict[str, Any] = {}


def wait_until(holds: Callable[[], Any]) -> None:
    deadline = time.monotonic() + 60
    while not holds():
        if time.monotonic() > deadline:
            raise TimeoutError
        QTest.qWait(10)


def screenshot(widget: Any, name: str) -> None:
    QTest.qWait(200)
    wait_until(lambda: not iface.mapCanvas().isDrawing())
    widget.grab().save(str(FOLDER / f"{name}.png"))


def layer_names() -> list[str]:
    return sorted(layer.name() for layer in QgsProject.instance().mapLayers().values())


def open_dialog(name: str, **parameters: Any) -> Any:
    dialog = processing.createAlgorithmDialog(f"ndgis:{name}", parameters)
    dialog.resize(900, 720)
    dialog.show()
    return dialog


def run_dialog(dialog: Any, name: str) -> None:
    screenshot(dialog, name)
    dialog.runButton().click()
    wait_until(dialog.wasExecuted)
    dialog.close()


def make_the_model(window: Any) -> str:
    window.load_sample.trigger()
    # Bare names keep this computer's folders out of the manual's pictures.
    os.chdir(FOLDER)
    solids, history = "./solids.ndgis", "./town.ndgis"
    footprints = iface.activeLayer().id()
    run_dialog(
        open_dialog("extrude", INPUT=footprints, END="height", OUTPUT_MODEL=solids), "extrude"
    )
    seen["after extrude"] = layer_names()
    renderer = QgsProject.instance().mapLayersByName("Solids")[0].renderer3D()
    seen["3D renderer"] = renderer and renderer.type()

    dates = {"START": "built", "END": "demolished", "INTERVALS": "periods"}
    dialog = open_dialog("extrudemodel", MODEL=solids, OUTPUT_MODEL=history, **dates)
    box = sip.cast(dialog.mainWidget().wrappers["START"].wrappedWidget(), QgsFieldExpressionWidget)
    wait_until(lambda: box.layer() and box.layer().name() == "model")
    seen["fields offered"] = box.layer().fields().names()
    run_dialog(dialog, "extrudemodel")
    run_dialog(open_dialog("slice", MODEL=history, AT="time=1960"), "slice")
    seen["after slice"] = layer_names()
    return history


def explore(window: Any, history: str) -> None:
    QgsProject.instance().clear()
    explorer, canvas = window.explorer, iface.mapCanvas()
    window.drop_handler.handleFileDrop(history)
    wait_until(explorer.live.get)
    explorer.setMinimumWidth(380)
    QTest.qWait(300)
    explorer.section.draw.click()
    for button, x, y in [("Left", -10, 42), ("Left", 160, 78), ("Right", 160, 78)]:
        pixel = canvas.getCoordinateTransform().transform(QgsPointXY(154_990 + x, 463_004 + y))
        place, button = (
            QPoint(int(pixel.x()), int(pixel.y())),
            getattr(Qt.MouseButton, f"{button}Button"),
        )
        QTest.mouseClick(canvas.viewport(), button, Qt.KeyboardModifier.NoModifier, place)
    wait_until(lambda: explorer.section.layer)
    seen["features in the section"] = explorer.section.layer.featureCount()
    screenshot(iface.mainWindow(), "explorer")


def open_every_dialog() -> None:
    seen["dialogs"] = {}
    for algorithm in QgsApplication.processingRegistry().providerById("ndgis").algorithms():
        dialog = open_dialog(algorithm.name())
        screenshot(dialog, f"dialog-{algorithm.name()}")
        wanted = {parameter.name() for parameter in algorithm.parameterDefinitions()}
        seen["dialogs"][algorithm.name()] = sorted(wanted - set(dialog.mainWidget().wrappers))
        dialog.close()


def traces() -> list[Any]:
    from qgis.gui import QgsDockWidget

    QgsApplication.sendPostedEvents(None, 52)  # deletes what `deleteLater` left
    menus = [action.text() for action in iface.pluginMenu().actions()]
    return [
        QgsApplication.processingRegistry().providerById("ndgis") is not None,
        len(iface.mainWindow().findChildren(QgsDockWidget, "ndgisExplorer")),
        menus.count("ndgis"),
    ]


def reload_plugin() -> None:
    qgis.utils.unloadPlugin("ndgis")
    seen["unloaded"] = [*traces(), layer_names()]
    os.environ["NDGIS_LIBRARY"] = str(FOLDER / "missing.so")
    iface.messageBar().clearWidgets()
    qgis.utils.loadPlugin("ndgis")
    qgis.utils.startPlugin("ndgis")
    seen["reloaded"] = traces()
    seen["without the library"] = [item.text() for item in iface.messageBar().items()]
    screenshot(iface.mainWindow(), "no-library")


def main() -> None:
    try:
        iface.mainWindow().resize(1200, 720)
        window = qgis.utils.plugins["ndgis"].window
        history = make_the_model(window)
        explore(window, history)
        open_every_dialog()
        reload_plugin()
    except Exception:
        seen["failure"] = traceback.format_exc()
        iface.mainWindow().grab().save(str(FOLDER / "failure.png"))
    (FOLDER / "seen.json").write_text(json.dumps(seen))
    os._exit(0)


def record_failure(*exception: Any) -> None:
    seen["failure"] = "".join(traceback.format_exception(*exception))


sys.excepthook = record_failure
QTimer.singleShot(0, main)
