"""Installs, switches off and on, upgrades and uninstalls, all in one QGIS that keeps running."""

import sys
from pathlib import Path

import pyplugin_installer
import qgis.utils
from qgis.core import QgsApplication, QgsFeature, QgsGeometry, QgsProject, QgsVectorLayer
from qgis.PyQt import sip

from tools.desktop_kit import FOLDER, open_dialog, run_dialog, seen, start

installer = pyplugin_installer.instance()
HOME = Path(QgsApplication.qgisSettingsDirPath(), "python/plugins/ndgis")


def footprint():
    layer, feature = QgsVectorLayer("Polygon?crs=EPSG:28992", "plot", "memory"), QgsFeature()
    feature.setGeometry(QgsGeometry.fromWkt("POLYGON((0 0,4 0,4 3,0 3,0 0))"))
    layer.dataProvider().addFeatures([feature])
    return QgsProject.instance().addMapLayer(layer).id()


def open_dialogs():
    return [
        open_dialog("extrude", INPUT=footprint(), END="2"),
        open_dialog(
            "Footprints to a town at a date", INPUT=footprint(), HEIGHT="2", BUILT="1", DATE="5"
        ),
    ]


def volumes(dialogs):
    found = []
    for dialog in dialogs:
        before = set(QgsProject.instance().mapLayers())
        run_dialog(dialog, "run")
        added = [v for key, v in QgsProject.instance().mapLayers().items() if key not in before]
        added = [layer for layer in added if layer.providerType() != "ndgis"]
        found += [feature["volume"] for layer in added for feature in layer.getFeatures()]
    return found


def note(step, left_open=()):
    provider = QgsApplication.processingRegistry().providerById("ndgis")
    seen[step] = provider and {
        "entries": len(provider.algorithms()),
        "has units": provider.algorithm("repaircoverage").parameterDefinition("UNITS") is not None,
        "volumes": volumes([*left_open, *open_dialogs()]),
        "loaded from the plugin": [
            line.split(str(HOME))[1].split("/")[1]
            for line in Path("/proc/self/maps").read_text().splitlines()
            if str(HOME) in line
        ][:1],
    }


def install(name):
    installer.installFromZipFile(str(FOLDER / name))


def uninstall(step):
    installer.uninstallPlugin("ndgis", quiet=True)
    note(step)
    ours = {name: one for name, one in sys.modules.items() if name.startswith("ndgis")}
    with_code = [name for name, module in ours.items() if not hasattr(module, "__path__")]
    seen[f"left when {step}"] = [HOME.exists(), with_code]


def steps():
    install("this.zip")
    note("installed")
    # The plugin manager's tick box calls these.
    dialogs = open_dialogs()
    qgis.utils.unloadPlugin("ndgis")
    note("disabled")
    qgis.utils.loadPlugin("ndgis")
    qgis.utils.startPlugin("ndgis")
    note("enabled", dialogs)
    for step, name in [("installed again", "this.zip"), ("upgraded", "next.zip")]:
        dialogs = open_dialogs()
        install(name)
        note(step, dialogs)
    seen["version"] = qgis.utils.pluginMetadata("ndgis", "version")
    uninstall("uninstalled")

    if (FOLDER / "first.zip").exists():
        install("first.zip")
        note("first release")
        dialogs = open_dialogs()
        install("this.zip")
        still_open = [one for one in dialogs if not sip.isdeleted(one) and one.isVisible()]
        note("upgraded from the first", still_open)
        uninstall("uninstalled again")


start(steps)
