"""Offers metres for a layer in degrees, and keeps the distance boxes in step with that choice."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProcessingContext,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingParameterDistance,
    QgsProcessingUtils,
    QgsProject,
)
from qgis.PyQt.QtCore import Q_ARG, QMetaObject, QTimer

from .. import compat

_METRES = 1
# These follow UNITS too, but are plain numbers to QGIS.
_OTHER_SIZES = ("GAP_WIDTH", "MIN_AREA", "MIN_EDGE")
# Any CRS in metres will do.
_IN_METRES = "EPSG:3857"


class _UnitsBox:
    def __init__(self, dialog: Any) -> None:
        self._wrappers = dialog.mainWidget().wrappers
        self._input = self._wrappers.get("INPUT") or self._wrappers["LAYERS"]
        self._units = self._wrappers["UNITS"]
        parameters = dialog.algorithm().parameterDefinitions()
        self._distances = [
            p.name() for p in parameters if isinstance(p, QgsProcessingParameterDistance)
        ]
        self._context = QgsProcessingContext()
        self._context.setProject(QgsProject.instance())
        # Values from a script or the history arrive one by one, so the choice waits for them all.
        self._later = QTimer(dialog)
        self._later.setSingleShot(True)
        self._later.timeout.connect(lambda: self._follow_layer())
        self._input.widgetValueHasChanged.connect(lambda: self._later.start(0))
        self._units.widgetValueHasChanged.connect(lambda: self._show_unit())
        self._later.start(0)

    def _crs(self) -> QgsCoordinateReferenceSystem:
        value = self._input.parameterValue()
        value = next(iter(value), None) if isinstance(value, list) else value
        if isinstance(value, QgsProcessingFeatureSourceDefinition):
            value = value.source.staticValue()
        if isinstance(value, str):
            value = QgsProcessingUtils.mapLayerFromString(value, self._context)
        return QgsCoordinateReferenceSystem() if compat.is_null(value) else value.crs()

    def _follow_layer(self) -> None:
        """What is already filled in keeps its meaning."""
        sizes = {*self._distances, *_OTHER_SIZES} & self._wrappers.keys()
        values = (self._wrappers[name].parameterValue() for name in sizes)
        if compat.is_in_degrees(self._crs()) and all(
            compat.is_null(one) or not one for one in values
        ):
            self._units.setParameterValue(_METRES, self._context)
        self._show_unit()

    def _show_unit(self) -> None:
        is_metres = self._units.parameterValue() == _METRES
        crs = QgsCoordinateReferenceSystem(_IN_METRES) if is_metres else self._crs()
        for name in self._distances:
            # PyQGIS does not know this kind of box, but Qt can call its slot.
            unit = Q_ARG("QVariant", crs)
            QMetaObject.invokeMethod(self._wrappers[name], "setUnitParameterValue", unit)


def offer_metres(dialog: Any) -> None:
    dialog.units_box = _UnitsBox(dialog)
