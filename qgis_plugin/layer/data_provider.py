"""The data provider of model layers, which gives the slice at the layer's position.

A map with a scale, a time or an elevation range of its own, as in a layout or an animation, gets
the slice for that. It is cut when it is asked for, on the thread that asks.
"""

from __future__ import annotations

import contextlib
import json
import math
from typing import Any

from qgis.core import (
    QgsAbstractFeatureSource,
    QgsCoordinateReferenceSystem,
    QgsError,
    QgsExpression,
    QgsFeatureIterator,
    QgsFeatureRequest,
    QgsFields,
    QgsProcessingException,
    QgsRectangle,
    QgsVectorDataProvider,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QDateTime, QObject, QThread, pyqtSignal

from .. import compat
from ..algorithms.support.features.fields import as_fields
from ..algorithms.support.georeference.crs import intact
from ..binding import NdgisError
from . import uri
from .moments import coordinate_at
from .slicer import Position, Slicer, open_model
from .snapshots import Snapshots

# The custom property in which a layer keeps its position, as JSON.
POSITION = "ndgis/at"


class _Faults(QObject):
    """Takes an error from any thread to the provider, which may be gone by then."""

    raised = pyqtSignal(str)


class _Source(QgsAbstractFeatureSource):
    """The layer as it was at one moment, for another thread to read."""

    def __init__(self, provider: ModelProvider) -> None:
        super().__init__()
        self._snapshots, self._subset = provider.snapshots, provider.subsetString()
        self._at, self._follows_time = provider.position(), provider.follows_time
        self._faults = provider.faults

    def getFeatures(self, request: QgsFeatureRequest | None = None) -> QgsFeatureIterator:
        request = request or QgsFeatureRequest()
        if self._snapshots is None:
            return QgsFeatureIterator()
        context = request.expressionContext()
        at = self._for_map(self._snapshots.slicer, context)
        try:
            return self._snapshots.features(
                at, self._subset, request, context.hasVariable("map_id")
            )
        except NdgisError as error:
            self._faults.raised.emit(str(error))
            return QgsFeatureIterator()

    def _for_map(self, slicer: Slicer, context: Any) -> Position:
        at = self._at | slicer.at_map_scale(context.variable("map_scale"))
        moment, floor = map(context.variable, ("map_start_time", "map_z_range_lower"))
        if (
            self._follows_time
            and slicer.time
            and isinstance(moment, QDateTime)
            and moment.isValid()
        ):
            at = {**at, slicer.time.name: coordinate_at(moment, slicer.time)}
        if slicer.height and isinstance(floor, float) and abs(floor) < compat.NO_LIMIT:
            at = {**at, slicer.height.name: floor}
        return at if slicer.can_show(at) else self._at


class ModelProvider(QgsVectorDataProvider):
    def __init__(self, source: str, options: Any, flags: Any) -> None:
        super().__init__(source, options, flags)
        self._path, self._subset = uri.decode(source)
        self._at: Position = {}
        self.follows_time, self.faults = False, _Faults()
        self.faults.raised.connect(self.raiseError)
        self.snapshots: Snapshots | None = None
        self.fault = ""
        try:
            self.snapshots = Snapshots(open_model(self._path))
        except (NdgisError, QgsProcessingException) as error:
            self.fault = str(error)
            self.setError(QgsError(self.fault, "ndgis"))
        else:
            self._at = self.snapshots.slicer.start

    def position(self) -> Position:
        """Other threads get it as it was last seen, since they must not touch the layer."""
        layer = self.parent()
        if not self.snapshots or not isinstance(layer, QgsVectorLayer):
            return self._at
        if QThread.currentThread() == layer.thread():
            if saved := layer.customProperty(POSITION):
                self._at = _read_position(saved, self.snapshots.slicer)
            self.follows_time = layer.temporalProperties().isActive()
        return self._at

    def name(self) -> str:
        return uri.PROVIDER

    def description(self) -> str:
        return "ndgis model"

    def storageType(self) -> str:
        return "ndgis model"

    def dataSourceUri(self, expandAuthConfig: bool = False) -> str:
        return uri.encode(self._path, self._subset)

    def isValid(self) -> bool:
        return self.snapshots is not None

    def capabilities(self) -> Any:
        return compat.SELECTS_AT_ID

    def crs(self) -> QgsCoordinateReferenceSystem:
        if self.snapshots is None:
            return QgsCoordinateReferenceSystem()
        return intact(self.snapshots.slicer.table.crs)

    def extent(self) -> QgsRectangle:
        return self.snapshots.slicer.extent() if self.snapshots else QgsRectangle()

    def wkbType(self) -> Any:
        return self.snapshots.slicer.wkb_type if self.snapshots else compat.WkbType.Unknown

    def fields(self) -> QgsFields:
        return as_fields(self.snapshots.slicer.table.fields if self.snapshots else ())

    def featureSource(self) -> _Source:
        return _Source(self)

    def getFeatures(self, request: QgsFeatureRequest | None = None) -> QgsFeatureIterator:
        return _Source(self).getFeatures(request)

    def featureCount(self) -> int:
        with contextlib.suppress(NdgisError):
            if self.snapshots is not None:
                return self.snapshots.count(self.position(), self._subset)
        return -1

    # These three are of the whole model, so that classes of a style hold at every position.
    def uniqueValues(self, fieldIndex: int, limit: int = -1) -> Any:
        return self.snapshots.table.uniqueValues(fieldIndex, limit) if self.snapshots else set()

    def minimumValue(self, index: int) -> Any:
        return self.snapshots.table.minimumValue(index) if self.snapshots else None

    def maximumValue(self, index: int) -> Any:
        return self.snapshots.table.maximumValue(index) if self.snapshots else None

    def supportsSubsetString(self) -> bool:
        return True

    def subsetString(self) -> str:
        return self._subset

    def setSubsetString(self, subset: str, updateFeatureCount: bool = True) -> bool:
        if subset and QgsExpression(subset).hasParserError():
            return False
        self._subset = subset or ""
        self.dataChanged.emit()
        return True


def _read_position(text: Any, slicer: Slicer) -> Position:
    """The model may have been rewritten with other axes since."""
    try:
        names = {axis.name for axis in slicer.axes[2:]}
        at = {name: float(value) for name, value in json.loads(text).items() if name in names}
    except (TypeError, ValueError, AttributeError):
        return slicer.start
    return at if slicer.can_show(at) and all(map(math.isfinite, at.values())) else slicer.start
