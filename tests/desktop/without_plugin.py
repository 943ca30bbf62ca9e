"""Opens the project that in_3d.py saved in a QGIS without ndgis, saves it, and installs ndgis."""

import pyplugin_installer
import qgis.utils
from qgis.core import QgsProject
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtWidgets import QApplication

from tests.desktop.town import describe, map_pixels, open_project
from tools.desktop_kit import FOLDER, layer_named, seen, start


def keep_unavailable_layers():
    if (dialog := QApplication.activeModalWidget()) is not None:
        seen["asked"] = dialog.windowTitle()
        dialog.reject()


def steps():
    seen["has the plugin"] = "ndgis" in qgis.utils.plugins
    answers = QTimer()
    answers.timeout.connect(keep_unavailable_layers)
    answers.start(200)
    open_project("town.qgz")
    QgsProject.instance().write(str(FOLDER / "saved without.qgz"))
    open_project("saved without.qgz")
    answers.stop()
    seen["without"] = [layer_named("Old town").isValid(), map_pixels()]
    pyplugin_installer.instance().installFromZipFile(str(FOLDER / "this.zip"))
    seen["installed"], seen["map"] = describe(layer_named("Old town")), map_pixels()


start(steps, quits=True)
