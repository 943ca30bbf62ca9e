"""Slices of a model, held by QGIS's memory provider so that no Python runs for each feature."""

from __future__ import annotations

import contextlib
import threading
from typing import Any

from qgis.core import (
    QgsFeature,
    QgsFeatureIterator,
    QgsFeatureRequest,
    QgsField,
    QgsGeometry,
    QgsProviderRegistry,
    QgsWkbTypes,
)
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QCoreApplication

from ..binding import NdgisError
from .slicer import Position, Slicer

# The map, a 3D view and a layout may each show another slice.
_KEPT = 4


class Snapshots:
    """A feature's id is its position in the model plus 1, in every slice."""

    def __init__(self, slicer: Slicer) -> None:
        self.slicer = slicer
        self._lock, self._cutting = threading.Lock(), threading.Lock()
        self._kept: dict[Any, Any] = {}
        # Each feature as it was last seen, since most are the same in the next slice.
        self._shapes: dict[int, tuple[bytes, float | None, QgsFeature]] = {}
        self._rows = slicer.table.features
        # The attributes of all features, wherever they are along the axes.
        self.table = self._blank()
        if not self.table.addFeatures(self._rows)[0]:
            self._rows = [_fitted(row, slicer.table.fields) for row in self._rows]
            self.table = self._blank()
            self.table.addFeatures(self._rows)

    def features(
        self, at: Position, subset: str, request: QgsFeatureRequest, is_flat: bool = False
    ) -> QgsFeatureIterator:
        held = self._at(at, is_flat, request.feedback())
        if held is None:
            return QgsFeatureIterator()
        with self._lock:
            held.setSubsetString(subset)
            return held.getFeatures(request)

    def count(self, at: Position, subset: str) -> int:
        held = self._at(at, True)
        with self._lock:
            held.setSubsetString(subset)
            return int(held.featureCount())

    def _at(self, at: Position, is_flat: bool, feedback: Any = None) -> Any:
        """A plan lies at the height where it was cut, which a map that `is_flat` has no use for."""
        axes, height = self.slicer.axes, self.slicer.height
        is_plan = len(axes) - len(at) == 2
        z = at[height.name] if height and is_plan and not is_flat else None
        key = tuple(sorted(at.items())), z
        # What is at hand is drawn while the next slice is being cut.
        if (held := self._kept.get(key)) is not None:
            return held
        with self._cutting:
            if feedback is not None and feedback.isCanceled():
                return None
            if key not in self._kept:
                self._kept[key] = self._make(at, z)
                if len(self._kept) > _KEPT:
                    del self._kept[next(iter(self._kept))]
            return self._kept[key]

    def _make(self, at: Position, z: float | None) -> Any:
        sources, geometries = self.slicer.drawn_at(at)
        # The memory provider numbers features as they come, so the absent ones hold their places.
        features, scratch = [QgsFeature()] * len(self._rows), QgsGeometry()
        for source, wkb in zip(sources, geometries):
            known = self._shapes.get(source)
            if known is None or known[0] != wkb or known[1] != z:
                known = self._shapes[source] = wkb, z, QgsFeature(self._rows[source])
                if wkb:
                    scratch.fromWkb(wkb)
                    if z is not None:
                        scratch.get().addZValue(z)
                    known[2].setGeometry(scratch)
            features[source] = known[2]
        held = self._blank()
        if not held.addFeatures(features)[0]:
            raise NdgisError(f"QGIS cannot hold the slice: {held.lastError()}")
        absent = set(range(len(features))).difference(sources)
        held.deleteFeatures([source + 1 for source in absent])
        return held

    def _blank(self) -> Any:
        kind = QgsWkbTypes.displayString(self.slicer.wkb_type)
        held = QgsProviderRegistry.instance().createProvider("memory", kind)
        sip.transferback(held)
        held.addAttributes(self.slicer.table.fields)
        # The thread that draws has no event loop in which Qt could delete it.
        held.moveToThread(QCoreApplication.instance().thread())
        return held


def _fitted(row: QgsFeature, fields: list[QgsField]) -> QgsFeature:
    """With NULL for a value that is not of its field's type, lest the feature be refused."""
    fitted = QgsFeature(row)
    for index, field in enumerate(fields):
        value = None
        with contextlib.suppress(ValueError):
            value = field.convertCompatible(row.attribute(index))
        fitted.setAttribute(index, value)
    return fitted
