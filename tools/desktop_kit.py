"""What the scripts share that run inside the QGIS window; see desktop.py."""

import faulthandler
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
from qgis.core import QgsProject
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtTest import QTest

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


def start(steps: Callable[[], None]) -> None:
    """Takes the steps once the window is up, and then ends QGIS."""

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
        os._exit(0)

    sys.excepthook = record_failure
    # QGIS would wait for someone to close its message.
    qgis.utils.showException = lambda *shown, **_: record_failure(*shown[:3])
    faulthandler.enable(2)
    QTimer.singleShot(0, main)
