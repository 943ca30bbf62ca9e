"""Finds out the axes and fields of what is chosen in a dialog."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingUtils,
    QgsVectorLayer,
    QgsWkbTypes,
)

from .. import compat
from ..algorithms.support.modelling.model_inputs import file_in
from ..binding import Axis
from ..layer import uri
from ..layer.model_layer import position_of, slicer_of
from .forms.base import Subject

_FEW = 2000


def plain_value(value: Any) -> Any:
    if isinstance(value, QgsProcessingFeatureSourceDefinition):
        value = value.source.staticValue()
    return None if compat.is_null(value) else value


def layer_of(value: Any, context: QgsProcessingContext) -> QgsVectorLayer | None:
    """A file is opened, and then belongs to the context."""
    value = plain_value(value)
    if isinstance(value, str) and value:
        is_open = QgsProcessingUtils.mapLayerFromString(value, context, False) is not None
        path = "" if is_open else file_in(value, context)
        value = QgsProcessingUtils.mapLayerFromString(uri.PREFIX + path if path else value, context)
    return value if isinstance(value, QgsVectorLayer) else None


def subject_of(value: Any, context: QgsProcessingContext) -> Subject:
    if isinstance(value, list):
        layers = [layer_of(one, context) for one in value]
        return Subject() if None in layers else Subject(layers=layers)
    layer = layer_of(value, context)
    if layer is None:
        return Subject()
    if (slicer := slicer_of(layer)) is not None:
        return Subject(slicer.axes, position_of(layer), [layer])
    area, unit = layer.extent(), compat.unit_of(layer.crs())
    ends = [area.xMinimum(), area.xMaximum(), area.yMinimum(), area.yMaximum()]
    if area.isNull() or not all(abs(end) < compat.NO_LIMIT for end in ends):
        ends = [None] * 4
    axes = [Axis("x", unit, ends[0], ends[1]), Axis("y", unit, ends[2], ends[3])]
    if QgsWkbTypes.hasZ(layer.wkbType()):
        axes.append(Axis("z", "m" if unit == "degree" else unit, *_heights(layer)))
    return Subject(axes, layers=[layer])


def _heights(layer: QgsVectorLayer) -> tuple[float | None, float | None]:
    """Unknown for a large layer, which would hold up the dialog."""
    if not 0 < layer.featureCount() <= _FEW:
        return None, None
    low, high = (
        layer.aggregate(function, f"{name}($geometry)")[0]
        for function, name in ((compat.MINIMUM, "z_min"), (compat.MAXIMUM, "z_max"))
    )
    return (low, high) if isinstance(low, float) and isinstance(high, float) else (None, None)


def hints_of(parameter: Any) -> dict[str, Any]:
    return dict(parameter.metadata().get("ndgis") or {})
