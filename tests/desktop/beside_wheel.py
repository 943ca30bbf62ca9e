"""Installs the plugin into a new profile, with the wheel first on the path as qpip puts it."""

import importlib
import sys

import processing
import pyplugin_installer
import qgis.utils
from qgis.core import QgsFeature, QgsGeometry, QgsVectorLayer

from tools.desktop_kit import FOLDER, seen, start


def note(step):
    layer, feature = QgsVectorLayer("Polygon?crs=EPSG:28992", "plot", "memory"), QgsFeature()
    feature.setGeometry(QgsGeometry.fromWkt("POLYGON((0 0,4 0,4 3,0 3,0 0))"))
    layer.dataProvider().addFeatures([feature])
    solids = processing.run("ndgis:extrude", {"INPUT": layer, "END": "2", "OUTPUT": "memory:"})
    is_the_plugins = sys.modules["ndgis.binding"].__file__.startswith(qgis.utils.home_plugin_path)
    seen[step] = [is_the_plugins, *(solid["volume"] for solid in solids["OUTPUT"].getFeatures())]


def steps():
    sys.path.insert(0, str(FOLDER / "site"))
    if (FOLDER / "import first").exists():
        importlib.import_module("ndgis.binding").version()
    installer = pyplugin_installer.instance()
    installer.installFromZipFile(str(FOLDER / "this.zip"))
    note("installed")
    qgis.utils.reloadPlugin("ndgis")
    note("enabled again")
    installer.uninstallPlugin("ndgis", quiet=True)
    seen["wheel"] = importlib.import_module("ndgis.binding").version()


start(steps)
