"""Builds a vario-scale map and links a dated layer through the dialogs, and zooms the map."""

from qgis.core import QgsFeatureRequest, QgsProject, QgsVectorLayer
from qgis.PyQt import sip
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QCheckBox, QComboBox
from qgis.utils import plugins

from tools.desktop_kit import (
    FOLDER,
    arrange_docks,
    box,
    iface,
    open_dialog,
    pick,
    run_dialog,
    screenshot,
    seen,
    show_only,
    start,
    wait_until,
)


def added(name):
    return QgsProject.instance().addMapLayer(QgsVectorLayer(str(FOLDER / f"{name}.gpkg"), name))


def newest_model():
    layers = [node.layer() for node in QgsProject.instance().layerTreeRoot().findLayers()]
    return next(one for one in layers if one.providerType() == "ndgis" and one.name() not in seen)


def vertices(layer):
    return sum(
        one.geometry().constGet().nCoordinates() for one in layer.getFeatures(QgsFeatureRequest())
    )


def zoom():
    districts = added("districts")
    dialog = open_dialog("varioscale", INPUT=districts.id())
    sip.cast(box(dialog, "STEPS"), QComboBox).setCurrentText("Scale denominator")
    sip.cast(box(dialog, "SIMPLIFY"), QCheckBox).click()
    run_dialog(dialog, "varioscale")
    layer, canvas, explorer = newest_model(), iface.mapCanvas(), plugins["ndgis"].window.explorer
    show_only(layer)
    explorer.setUserVisible(True)
    arrange_docks(explorer)
    canvas.setExtent(districts.extent())
    seen[layer.name()] = seen["by zoom"] = []
    for scale in (5_000, 20_000, 80_000):
        canvas.zoomScale(scale)
        screenshot(iface.mainWindow(), f"zoom_{scale}")
        wait_until(lambda scale=scale: explorer.sliders[0].value == scale)
        seen["by zoom"].append(vertices(layer))
    slider = explorer.sliders[0]
    slider.slider.setValue(slider.slider.value() - 20)
    wait_until(lambda: round(canvas.scale()) != 80_000)
    seen["slider and map"] = [slider.value, round(canvas.scale())]


def link():
    dialog = open_dialog("linklevels", LAYERS=[added("dated").id()])
    # The lists of fields are made anew once the dialog knows its layer.
    QTest.qWait(200)
    pick(dialog, LEVEL_FIELD="year", ID_FIELD="name")
    run_dialog(dialog, "linklevels")
    seen["schemes"] = sorted(
        map(str, newest_model().uniqueValues(newest_model().fields().indexOf("scheme")))
    )


def steps():
    zoom()
    link()


start(steps)
