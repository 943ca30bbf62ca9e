"""What can be done about a doubtful gap."""

from __future__ import annotations

import math

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsGeometry,
    QgsProcessingException,
    QgsProject,
    QgsVectorLayer,
    QgsVectorLayerUtils,
)

from ... import compat
from ...algorithms.support.features.layers import Layer
from ...algorithms.support.features.memory import memory_layer
from ...algorithms.support.features.wkb import geometry_from, wkb_of
from ...binding import Geometries
from ...binding.coverage import repair_coverage
from ...resources import tr


def new_keep_layer(crs: QgsCoordinateReferenceSystem) -> QgsVectorLayer:
    layer = memory_layer(tr("Gaps to keep"), Layer([], [], crs, compat.WkbType.MultiPolygon))
    return QgsProject.instance().addMapLayer(layer)


def _start_editing(layer: QgsVectorLayer) -> None:
    if not layer.isEditable() and not layer.startEditing():
        raise QgsProcessingException(tr("'{}' cannot be edited.").format(layer.name()))


def keep_gap(gap: QgsGeometry, crs: QgsCoordinateReferenceSystem, keep: QgsVectorLayer) -> None:
    """Saves it at once, unless the user is editing that layer."""
    shape, was_edited = QgsGeometry(gap), keep.isEditable()
    shape.transform(QgsCoordinateTransform(crs, keep.crs(), QgsProject.instance()))
    _start_editing(keep)
    feature = QgsVectorLayerUtils.createFeature(keep, shape)
    is_added = keep.addFeatures(QgsVectorLayerUtils.makeFeatureCompatible(feature, keep))
    if not is_added or not (was_edited or keep.commitChanges()):
        cause = " ".join(keep.commitErrors())
        if not was_edited:
            keep.rollBack()
        raise QgsProcessingException(tr("'{}' did not take the gap. {}").format(keep.name(), cause))
    keep.triggerRepaint()


def close_gap(gap: QgsGeometry, coverage: QgsVectorLayer) -> None:
    """Gives it to its neighbours, as one edit that can be undone. It is not yet saved."""
    if coverage.subsetString():
        raise QgsProcessingException(tr("Clear the filter of '{}' first.").format(coverage.name()))
    around = list(coverage.getFeatures(gap.boundingBox()))
    given, own = wkb_of(around), [gap.asWkb().data()]
    boundary = Geometries.from_wkb(given + own)
    result = repair_coverage(Geometries.from_wkb(given), 0.0, boundary=boundary)
    moved = result.summary.numbers("moved_area")[0] or 0.0
    area = Geometries.from_wkb(own).describe().numbers("area")[0] or 0.0
    if len(result.rejected) or not math.isclose(moved, area, rel_tol=1e-6):
        message = tr("'{}' has no such gap, or has other faults beside it. Nothing was changed.")
        raise QgsProcessingException(message.format(coverage.name()))
    _start_editing(coverage)
    coverage.beginEditCommand(tr("Close gap"))
    polygons = result.polygons
    for source, wkb in zip(polygons.integers("source"), polygons.geometries()):
        if wkb != given[source] and not coverage.changeGeometry(
            around[source].id(), geometry_from(wkb)
        ):
            coverage.destroyEditCommand()
            raise QgsProcessingException(tr("'{}' cannot be edited.").format(coverage.name()))
    coverage.endEditCommand()
    coverage.triggerRepaint()
