"""Reading features."""

from __future__ import annotations

import contextlib
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCsException,
    QgsFeature,
    QgsFeatureRequest,
    QgsField,
    QgsGeometry,
    QgsProcessingException,
    QgsProcessingFeatureSource,
    QgsProcessingUtils,
    QgsRectangle,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import QByteArray
from qgis.PyQt.QtGui import QTransform

from ... import compat
from ...binding import Geometries
from .crs import crs_and_unit, intact, of_source
from .destinations import Place, place_of
from .distances import Distances
from .job import Job
from .names import Namer, by_id, namer_of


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
    namer: Namer = by_id
    place: Place | None = None
    # By name, the fields that hold a `volume` or `surface_area` that ndgis wrote.
    measures: Mapping[str, str] = field(default_factory=dict)
    # Set for polygons that are known to be no solids, even if they have Z.
    is_flat: bool = False
    # Of a model's features: the field of their semantics, and by id the faces that those are for.
    labelled_faces: tuple[int, list[list[str]]] | None = None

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
        return self.read_wkb(self.wkb_of(job.each(self.features, len(self.features))))

    def read_wkb(self, wkb: Sequence[bytes]) -> Geometries:
        """Geometries that know the layer's units."""
        geometries = Geometries.from_wkb(wkb)
        geometries.set_crs(*crs_and_unit(self.crs))
        return geometries

    def wkb_of(self, features: Iterable[QgsFeature]) -> list[bytes]:
        """QGIS turns into segments any kind of curve that the library cannot read."""
        features = list(features)
        wkb = wkb_of(features)
        if QgsWkbTypes.isCurvedType(self.wkb_type) or self._is_mixed():
            for position, fault in enumerate(Geometries.from_wkb(wkb).describe().texts("fault")):
                if not fault:
                    continue
                geometry = features[position].geometry()
                if geometry.requiresConversionToStraightSegments():
                    geometry.convertToStraightSegment()
                    wkb[position] = geometry.asWkb().data() or wkb[position]
        return wkb

    def distances(self, job: Job) -> Distances:
        return Distances(job, self.crs, self.latitudes)

    def latitudes(self) -> tuple[float, float]:
        """The least and the greatest y."""
        extent = QgsRectangle() if self.request is None else self.source.sourceExtent()
        for feature in filter(QgsFeature.hasGeometry, self.features):
            extent.combineExtentWith(feature.geometry().boundingBox())
        return (0.0, 0.0) if extent.isNull() else (extent.yMinimum(), extent.yMaximum())

    def subset(self, positions: Sequence[int]) -> Layer:
        return self.holding([self.features[position] for position in positions])

    def name_of(self, position: int) -> str:
        return self.namer(self.features[position])

    def with_names(self, message: str) -> str:
        """A message of the library, with the features named that it gives by position."""

        def named(found: re.Match[str]) -> str:
            names = [self.name_of(int(number)) for number in found.groups() if number]
            return re.sub(
                r"^feature (\d+) and feature (\d+)$", r"features \1 and \2", " and ".join(names)
            )

        return re.sub(r"\bfeatures (\d+) and (\d+)|\bfeature (\d+)", named, message)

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

    def _is_mixed(self) -> bool:
        return bool(QgsWkbTypes.geometryType(self.wkb_type) == compat.UNKNOWN_GEOMETRY)

    def _types(self) -> set[Any]:
        if not self._is_mixed():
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
    return _transformed(job, open_layer(job, name, kind).loaded(job), crs)


def open_layer(job: Job, name: str = "INPUT", kind: Any = compat.POLYGON_GEOMETRY) -> Layer:
    """As `read_layer`, but with the features not yet read."""
    source = job.algorithm.parameterAsSource(job.parameters, name, job.context)
    if source is None:
        raise QgsProcessingException(job.algorithm.invalidSourceError(job.parameters, name))
    given = job.value(name)
    if isinstance(given, str):
        given = QgsProcessingUtils.mapLayerFromString(given, job.context, False)
    return _open_source(source, given, kind)


def read_map_layer(job: Job, layer: Any, crs: QgsCoordinateReferenceSystem) -> Layer:
    """As `read_layer`, from a QgsVectorLayer of polygons."""
    source = QgsProcessingFeatureSource(layer, job.context)
    return _transformed(job, _open_source(source, layer, compat.POLYGON_GEOMETRY).loaded(job), crs)


def _open_source(source: Any, map_layer: Any, kind: Any) -> Layer:
    wkb_type, fields = source.wkbType(), list(source.fields())
    if QgsWkbTypes.geometryType(wkb_type) not in (kind, compat.UNKNOWN_GEOMETRY):
        raise QgsProcessingException(
            f"The layer '{source.sourceName()}' holds {QgsWkbTypes.displayString(wkb_type)}, "
            f"but {QgsWkbTypes.geometryDisplayString(kind)} is needed."
        )
    crs, namer = of_source(source.sourceCrs()), namer_of(fields, map_layer)
    return Layer([], fields, crs, wkb_type, source, QgsFeatureRequest(), namer, place_of(map_layer))


def _transformed(job: Job, layer: Layer, crs: QgsCoordinateReferenceSystem | None) -> Layer:
    """A feature request could do this, but would use the source's CRS, intact or not."""
    if crs is None or not crs.isValid():
        return layer
    crs = intact(crs)
    transform = QgsCoordinateTransform(layer.crs, crs, job.context.transformContext())
    if layer.crs.isValid() and layer.crs != crs:
        if not transform.isValid():
            names = (one.userFriendlyIdentifier() for one in (layer.crs, crs))
            raise QgsProcessingException(f"QGIS cannot transform {' to '.join(names)}.")
        heights = compat.metres_per_height(layer.crs) / compat.metres_per_height(crs)
        for feature in job.each(layer.features, len(layer.features)):
            geometry = feature.geometry()
            feature.clearGeometry()
            with contextlib.suppress(QgsCsException):
                geometry.transform(transform)
                if heights != 1:
                    geometry.transform(QTransform(), 0.0, heights)
                feature.setGeometry(geometry)
    return replace(layer, crs=crs)
