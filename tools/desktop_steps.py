"""A new user's first steps. It runs inside the QGIS window; see desktop.py."""

import os
import re
import sys
from pathlib import Path
from typing import Any

import qgis.utils
from qgis.core import (
    QgsApplication,
    QgsPointXY,
    QgsProject,
    QgsTemporalNavigationObject,
    QgsTemporalUtils,
)
from qgis.gui import QgsDockWidget
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QPoint, Qt, QUrl
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QDialogButtonBox, QDockWidget

from tools.desktop_kit import (
    FOLDER,
    arrange_docks,
    box,
    build_town,
    close,
    iface,
    layer_named,
    layer_names,
    open_dialog,
    run_dialog,
    screenshot,
    seen,
    show_only,
    start,
    wait_until,
)


def make_the_model() -> Any:
    town = build_town()
    seen["after extrude model"] = layer_names()
    seen["map has a time"] = [iface.mapCanvas().mapSettings().isTemporal()]
    seen["ticked"] = [one.name() for one in QgsProject.instance().layerTreeRoot().checkedLayers()]
    renderer = layer_named("Solids").renderer3D()
    seen["3D renderer"] = renderer and renderer.type()
    seen["colours"] = [
        one.renderer().symbol().color().name() for one in (town, layer_named("Solids"))
    ]
    screenshot(iface.mainWindow(), "layers")
    return town


def get_a_layer(town: Any) -> None:
    iface.setActiveLayer(town)
    dialog = open_dialog("slice")
    box(dialog, "AT").form.cells["time"].box.setValue(1960)
    run_dialog(dialog, "slice")
    sliced = layer_named("Slice at time=1960")
    seen["volume in 1960"] = sum(one["volume"] for one in sliced.getFeatures())


def explore(window: Any, town: Any) -> None:
    explorer, canvas = window.explorer, iface.mapCanvas()
    show_only(town)
    iface.setActiveLayer(town)
    window.explore.trigger()
    arrange_docks(explorer)
    explorer.controller.click()
    explorer.sliders[1].slider.setValue(1975 - 1650)
    QTest.qWait(300)
    iface.zoomToActiveLayer()
    explorer.section.draw.click()
    for button, x, y in [("Left", -10, 42), ("Left", 160, 78), ("Right", 160, 78)]:
        pixel = canvas.getCoordinateTransform().transform(QgsPointXY(154_990 + x, 463_004 + y))
        place, button = (
            QPoint(int(pixel.x()), int(pixel.y())),
            getattr(Qt.MouseButton, f"{button}Button"),
        )
        QTest.mouseClick(canvas.viewport(), button, Qt.KeyboardModifier.NoModifier, place)
    wait_until(lambda: explorer.section.plot.profile)
    seen["features in the section"] = len(explorer.section.plot.profile.features)
    screenshot(iface.mainWindow(), "explorer")


def open_a_series(town: Any) -> None:
    navigation = sip.cast(iface.mapCanvas().temporalController(), QgsTemporalNavigationObject)
    navigation.setNavigationMode(type(navigation.navigationMode())(0))
    run_dialog(open_dialog("sliceseries", INPUT=town.id(), STEP=10), "sliceseries")
    spans = (
        navigation.temporalExtents(),
        QgsTemporalUtils.calculateTemporalRangeForProject(QgsProject.instance()),
    )
    shown, full = ([end.date().year() for end in (one.begin(), one.end())] for one in spans)
    seen["map has a time"] += [iface.mapCanvas().mapSettings().isTemporal()]
    step = round(navigation.frameDuration().years())
    seen["series"] = {"range": shown, "step": step, "full range": full}


def review(window: Any) -> None:
    window.explorer.hide()
    iface.mainWindow().findChild(QDockWidget, "Temporal Controller").hide()
    run_dialog(open_dialog("repaircoverage", INPUT=layer_named("Sample town").id()), "repair")
    show_only(layer_named("Changes"), layer_named("Repaired"))
    iface.setActiveLayer(layer_named("Changes"))
    window.review.show()
    arrange_docks(window.review, 520)
    wait_until(lambda: window.review.layer() is layer_named("Changes"))
    kinds = [row.kind for row in window.review.findings.rows]
    window.review.table.selectRow(kinds.index("overlap"))
    QTest.qWait(500)
    screenshot(iface.mainWindow(), "review")
    seen["reviewed"] = [
        one.map.layers()[0].name() for one in (window.review.before, window.review.after)
    ]


def open_every_dialog() -> None:
    seen["dialogs"], seen["without help"] = {}, []
    for algorithm in QgsApplication.processingRegistry().providerById("ndgis").algorithms():
        dialog = open_dialog(algorithm.name())
        screenshot(dialog, f"dialog-{algorithm.name()}")
        helps = dialog.buttonBox().button(QDialogButtonBox.StandardButton.Help)
        page = Path(QUrl(dialog.algorithm().helpUrl()).toLocalFile())
        if not (helps and helps.isVisible() and page.exists()):
            seen["without help"] += [algorithm.name()]
        wanted = {parameter.name() for parameter in algorithm.parameterDefinitions()}
        seen["dialogs"][algorithm.name()] = sorted(wanted - set(dialog.mainWidget().wrappers))
        close(dialog)


def load_the_other_samples() -> None:
    before = set(layer_names())
    (menu,) = [one.menu() for one in iface.pluginMenu().actions() if one.text() == "ndgis"]
    for action in menu.actions()[-2:]:
        action.trigger()
    seen["other samples"] = sorted(set(layer_names()) - before)


def traces() -> list[Any]:
    QgsApplication.sendPostedEvents(None, 52)  # deletes what `deleteLater` left
    menus = [action.text() for action in iface.pluginMenu().actions()]
    return [
        QgsApplication.processingRegistry().providerById("ndgis") is not None,
        len(iface.mainWindow().findChildren(QgsDockWidget, "ndgisExplorer")),
        menus.count("ndgis"),
    ]


def reload_plugin() -> None:
    qgis.utils.unloadPlugin("ndgis")
    seen["unloaded"] = traces()
    seen["features while unloaded"] = layer_named("Sample town 4D").featureCount()
    QgsProject.instance().clear()
    os.environ["NDGIS_LIBRARY"] = str(FOLDER / "missing.so")
    iface.messageBar().clearWidgets()
    qgis.utils.loadPlugin("ndgis")
    qgis.utils.startPlugin("ndgis")
    seen["reloaded"] = traces()
    seen["without the library"] = [item.text() for item in iface.messageBar().items()]
    screenshot(iface.mainWindow(), "no-library")


def bindings() -> set[str]:
    """The modules of Qt's and QGIS's bindings that have been imported."""
    return {name for name in sys.modules if re.fullmatch(r"PyQt\d\.Q\w+|qgis\._\w+", name)}


def steps() -> None:
    window, at_start = qgis.utils.plugins["ndgis"].window, bindings()
    town = make_the_model()
    explore(window, town)
    get_a_layer(town)
    open_a_series(town)
    review(window)
    iface.setActiveLayer(town)
    open_every_dialog()
    load_the_other_samples()
    seen["late bindings"] = sorted(bindings() - at_start)
    reload_plugin()


start(steps)
