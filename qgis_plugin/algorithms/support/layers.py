"""Reading features."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsFeatureRequest,
    QgsField,
    QgsGeometry,
    QgsProcessingException,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import QByteArray

from ... import compat
from ...binding import Geometries
from .job import Job


@dataclass
class Layer:
    """Features in memory. The library refers to them by position."""

    features: list[QgsFeature]
    fields: list[QgsField]
    crs: QgsCoordinateReferenceSystem
    wkb_type: Any
    # The QGIS source, if there is one, for the variables that it gives expressions.
    source: Any = None
    # Set while the features are left in the source, to be read by `all_features`.
    request: QgsFeatureRequest | None = None

    def all_features(self) -> Iterable[QgsFeature]:
        if self.request is None:
            return self.features
        # Invalid polygons are this plugin's job, and GEOS calls any solid with a wall invalid.
        unread: Iterable[QgsFeature] = self.source.getFeatures(
            self.request, compat.SKIP_VALIDITY_CHECKS
        )
        return unread

    def holding(self, features: list[QgsFeature]) -> Layer:
        return replace(self, features=features, request=None)

    def loaded(self, job: Job) -> Layer:
        return self.holding(list(job.each(self.all_features(), self.source.featureCount())))

    def geometries(self, job: Job) -> Geometries:
        return Geometries.from_wkb(wkb_of(job.each(self.features, len(self.features))))

    def subset(self, positions: Sequence[int]) -> Layer:
        return self.holding([self.features[position] for position in positions])

    def name_of(self, position: int) -> str:
        return f"feature {self.features[position].id()}"

    def has_z(self) -> bool:
        return any(map(QgsWkbTypes.hasZ, self._types()))

    def multi_polygon_type(self) -> Any:
        """MultiPolygon, with Z and M if any feature has them."""
        wkb_type = compat.WkbType.MultiPolygon
        if self.has_z():
            wkb_type = QgsWkbTypes.addZ(wkb_type)
        if any(map(QgsWkbTypes.hasM, self._types())):
            wkb_type = QgsWkbTypes.addM(wkb_type)
        return wkb_type

    def _types(self) -> set[Any]:
        if QgsWkbTypes.geometryType(self.wkb_type) != compat.UNKNOWN_GEOMETRY:
            return {self.wkb_type}
        return {feature.geometry().wkbType() for feature in self.all_features()}


def wkb_of(features: Iterable[QgsFeature]) -> list[bytes]:
    # A third quicker than a comprehension, and every feature passes here.
    return list(map(QByteArray.data, map(QgsGeometry.asWkb, map(QgsFeature.geometry, features))))


def set_geometries(features: Iterable[QgsFeature], geometries: Iterable[bytes]) -> None:
    """From WKB, where no bytes mean NULL."""
    scratch = QgsGeometry()
    read, give = scratch.fromWkb, QgsFeature.setGeometry
    for feature, wkb in zip(features, geometries):
        if wkb:
            read(wkb)
            give(feature, scratch)
        else:
            feature.clearGeometry()


def geometry_from(wkb: bytes) -> QgsGeometry:
    geometry = QgsGeometry()
    if wkb:
        geometry.fromWkb(wkb)
    return geometry


def read_layer(
    job: Job,
    name: str = "INPUT",
    crs: QgsCoordinateReferenceSystem | None = None,
    kind: Any = compat.POLYGON_GEOMETRY,
) -> Layer:
    """All features of a parameter, or the selected ones; transformed if a `crs` is given."""
    return open_layer(job, name, crs, kind).loaded(job)


def open_layer(
    job: Job,
    name: str = "INPUT",
    crs: QgsCoordinateReferenceSystem | None = None,
    kind: Any = compat.POLYGON_GEOMETRY,
) -> Layer:
    """As `read_layer`, but with the features not yet read."""
    source = job.algorithm.parameterAsSource(job.parameters, name, job.context)
    if source is None:
        raise QgsProcessingException(job.algorithm.invalidSourceError(job.parameters, name))
    return _open_source(job, source, crs, kind)


def read_source(
    job: Job,
    source: Any,
    crs: QgsCoordinateReferenceSystem | None = None,
    kind: Any = compat.POLYGON_GEOMETRY,
) -> Layer:
    """As `read_layer`, from a QgsProcessingFeatureSource."""
    return _open_source(job, source, crs, kind).loaded(job)


def _open_source(
    job: Job, source: Any, crs: QgsCoordinateReferenceSystem | None, kind: Any
) -> Layer:
    wkb_type = source.wkbType()
    if QgsWkbTypes.geometryType(wkb_type) not in (kind, compat.UNKNOWN_GEOMETRY):
        raise QgsProcessingException(
            f"The layer '{source.sourceName()}' holds {QgsWkbTypes.displayString(wkb_type)}, "
            f"but {QgsWkbTypes.geometryDisplayString(kind)} is needed."
        )
    request = QgsFeatureRequest()
    if crs is None or not crs.isValid():
        crs = source.sourceCrs()
    else:
        request.setDestinationCrs(crs, job.context.transformContext())
    return Layer([], list(source.fields()), crs, wkb_type, source, request)
