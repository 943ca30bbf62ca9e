"""What the scripts share that run inside the QGIS window; see desktop.py."""

import faulthandler
import functools
import json
import os
import re
import sys
import time
import traceback
from collections.abc import Callable
from pathlib import Path
from typing import Any

import processing
import qgis.utils
from qgis.core import QgsProject
from qgis.PyQt.QtCore import Qt, QTimer
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QComboBox, QDockWidget

FOLDER = Path(os.environ["NDGIS_SCREENSHOTS"])
iface = qgis.utils.iface


class _Seen(dict[str, Any]):
    """Saved at each step, so that it tells how far QGIS got before a crash."""

    def __setitem__(self, key: str, value: Any) -> None:
        super().__setitem__(key, value)
        self.save()

    def save(self) -> None:
        (FOLDER / "seen.json").write_text(json.dumps(self))


seen = _Seen()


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


def layer_named(name: str) -> Any:
    (layer,) = QgsProject.instance().mapLayersByName(name)
    return layer


def show_only(*layers: Any) -> None:
    for node in QgsProject.instance().layerTreeRoot().findLayers():
        node.setItemVisibilityChecked(node.layer() in layers)


def arrange_docks(dock: Any, width: int = 380) -> None:
    """Leaves room for the Layers panel, the map and this dock."""
    window = iface.mainWindow()
    window.resize(1400, 780)
    window.findChild(QDockWidget, "Browser").hide()
    window.findChild(QDockWidget, "Layers").setMinimumWidth(230)
    dock.setMinimumWidth(width)


def box(dialog: Any, name: str) -> Any:
    return dialog.mainWidget().wrappers[name].wrappedWidget()


def pick(dialog: Any, **choices: str) -> None:
    """Layers and fields, by their names in the lists."""
    for name, choice in choices.items():
        combo = box(dialog, name).findChild(QComboBox)
        # A layer is listed with its CRS.
        search = functools.partial(
            combo.findText, rf"^{re.escape(choice)}( \[.*\])?$", Qt.MatchFlag.MatchRegularExpression
        )
        wait_until(lambda search=search: search() >= 0)
        combo.setCurrentIndex(search())
        combo.activated.emit(combo.currentIndex())


def build_town() -> Any:
    """The town of the manual, with nothing typed. Gives the model layer."""
    qgis.utils.plugins["ndgis"].window.load_sample.trigger()
    dialog = open_dialog("extrude")
    pick(dialog, END="height")
    run_dialog(dialog, "extrude")
    seen["after extrude"] = layer_names()
    dialog = open_dialog("extrudemodel")
    pick(dialog, INPUT="Sample town 3D", START="built", END="demolished", INTERVALS="periods")
    run_dialog(dialog, "extrudemodel")
    return layer_named("Sample town 4D")


def close(dialog: Any) -> None:
    """Lets Qt delete it, as it would before a user's next click."""
    dialog.close()
    QTest.qWait(50)


def run_dialog(dialog: Any, name: str) -> dict[str, Any]:
    """Presses Run, and gives the results."""
    screenshot(dialog, name)
    dialog.runButton().click()
    wait_until(dialog.wasExecuted)
    results = dict(dialog.results())
    screenshot(dialog, f"{name}-log")
    close(dialog)
    return results


def start(steps: Callable[[], None], quits: bool = False) -> None:
    """Takes the steps once the window is up, and then ends QGIS: by its menu if it `quits`."""

    def record_failure(*exception: Any) -> None:
        seen["failure"] = "".join(traceback.format_exception(*exception))

    def main() -> None:
        try:
            iface.mainWindow().resize(1200, 720)
            steps()
        except Exception:
            record_failure(*sys.exc_info())
            iface.mainWindow().grab().save(str(FOLDER / "failure.png"))
        seen.save()
        if not quits or "failure" in seen:
            os._exit(0)
        QgsProject.instance().setDirty(False)
        QTimer.singleShot(0, iface.actionExit().trigger)

    sys.excepthook = record_failure
    # QGIS would wait for someone to close its message.
    qgis.utils.showException = lambda *shown, **_: record_failure(*shown[:3])
    faulthandler.enable(2)
    QTimer.singleShot(0, main)
