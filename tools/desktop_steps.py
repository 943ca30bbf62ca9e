"""A new user's first steps. It runs inside the QGIS window; see desktop.py."""

import os
from typing import Any

import qgis.utils
from processing.core.ProcessingConfig import ProcessingConfig
from qgis.core import QgsApplication, QgsPointXY, QgsProject
from qgis.gui import QgsFieldExpressionWidget
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QPoint, Qt
from qgis.PyQt.QtTest import QTest

from tools.desktop_kit import (
    FOLDER,
    close,
    iface,
    layer_names,
    open_dialog,
    run_dialog,
    screenshot,
    seen,
    start,
    wait_until,
)


def make_the_model(window: Any) -> str:
    window.load_sample.trigger()
    # Bare names keep this computer's folders out of the manual's pictures.
    os.chdir(FOLDER)
    ProcessingConfig.setSettingValue(ProcessingConfig.OUTPUT_FOLDER, str(FOLDER))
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
        close(dialog)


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


def steps() -> None:
    window = qgis.utils.plugins["ndgis"].window
    history = make_the_model(window)
    explore(window, history)
    open_every_dialog()
    reload_plugin()


start(steps)
