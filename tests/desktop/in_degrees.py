"""Takes Helsinki to 4D through the dialogs, by picking fields from their lists."""

from qgis.core import QgsProject, QgsVectorLayer
from qgis.PyQt import sip
from qgis.PyQt.QtWidgets import QComboBox, QDoubleSpinBox, QLabel

from tools.desktop_kit import (
    FOLDER,
    box,
    close,
    iface,
    open_dialog,
    pick,
    run_dialog,
    screenshot,
    seen,
    start,
)


def unit_shown(dialog):
    units, width = sip.cast(box(dialog, "UNITS"), QComboBox), box(dialog, "GAP_WIDTH")
    widgets = width.findChildren(QComboBox) + width.findChildren(QLabel)
    texts = [
        getattr(one, "currentText", None) or one.text for one in widgets if one.isVisibleTo(width)
    ]
    return [units.currentText(), *filter(None, (text() for text in texts))]


def offer_of_metres(layer):
    dialog = open_dialog("repaircoverage", INPUT=layer.id())
    screenshot(dialog, "metres")
    seen["offered"] = unit_shown(dialog)
    sip.cast(box(dialog, "UNITS"), QComboBox).setCurrentIndex(0)
    seen["switched back"] = unit_shown(dialog)
    close(dialog)
    dialog = open_dialog("repaircoverage", INPUT=layer.id(), GAP_WIDTH=1e-6)
    screenshot(dialog, "degrees")
    seen["from a script"] = unit_shown(dialog)
    close(dialog)


def to_four_dimensions(layer):
    dialog = open_dialog("extrude", INPUT=layer.id())
    pick(dialog, START="min_height", END="height", STOREYS="building_levels")
    pick(dialog, BASE_STOREYS="building_min_level")
    sip.cast(box(dialog, "DEFAULT_HEIGHT"), QDoubleSpinBox).setValue(10)
    solids = run_dialog(dialog, "extrude")["OUTPUT_MODEL"]
    dialog = open_dialog("extrudemodel", MODEL=solids)
    pick(dialog, START="start_date")
    history = run_dialog(dialog, "extrudemodel")["OUTPUT_MODEL"]
    for year in (1900, 2020):
        run_dialog(open_dialog("slice", MODEL=history, AT=f"time={year}"), "slice")
        (town,) = QgsProject.instance().mapLayersByName(f"Slice at time={year}")
        seen[str(year)] = {str(one["fid"]): one["volume"] for one in town.getFeatures()}
    iface.mapCanvas().setExtent(layer.extent())
    screenshot(iface.mainWindow(), "town")


def steps():
    layer = QgsProject.instance().addMapLayer(QgsVectorLayer(str(FOLDER / "town.gpkg"), "town"))
    offer_of_metres(layer)
    to_four_dimensions(layer)


start(steps)
