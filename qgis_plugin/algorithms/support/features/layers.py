"""Reading features."""

from __future__ import annotations

import contextlib
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCsException,
    QgsFeature,
    QgsFeatureRequest,
    QgsField,
    QgsProcessingException,
    QgsProcessingFeatureSource,
    QgsProcessingUtils,
    QgsRectangle,
    QgsWkbTypes,
)
from qgis.PyQt.QtGui import QTransform

from .... import compat
from ....binding import Geometries
from ..columnar.arrays import Array
from ..columnar.features import Columns, LazyFeatures
from ..columnar.source import ColumnSource, open_columns
from ..georeference.crs import crs_and_unit, intact, of_source
from ..georeference.distances import Distances
from ..running.job import Job
from .destinations import Place, place_of
from .names import Namer, by_id, namer_of, names_in
from .wkb import wkb_of


@dataclass
class Layer:
    """Features in memory. The library refers to them by position."""

    # These may be columns until they are indexed or iterated over. The methods below leave them so.
    features: Sequence[QgsFeature]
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
    # Set while the features are left in the source, if they can be read as columns.
    column_source: ColumnSource | None = None

    def columns(self) -> Columns | None:
        """The features, if they are still held as columns."""
        return self.features.columns if isinstance(self.features, LazyFeatures) else None

    def all_features(self) -> Iterable[QgsFeature]:
        if self.request is None:
            return self.features
        # Invalid polygons are this plugin's job, and GEOS calls any solid with a wall invalid.
        unread: Iterable[QgsFeature] = self.source.getFeatures(
            self.request, compat.SKIP_VALIDITY_CHECKS
        )
        return unread

    def holding(self, features: Sequence[QgsFeature]) -> Layer:
        return replace(self, features=features, request=None, column_source=None)

    def holding_columns(self, job: Job, columns: Columns) -> Layer:
        return self.holding(LazyFeatures(columns, job.check))

    def loaded(self, job: Job) -> Layer:
        if parts := list(self._column_batches(job)):
            return self.holding_columns(job, Columns.joined(parts))
        return self.holding(list(job.each(self.all_features(), self.source.featureCount())))

    def batches(self, job: Job) -> Iterator[Layer]:
        """The features that are left in the source, some at a time, as columns if possible."""
        if self.column_source is None:
            return map(self.holding, job.batches(self.all_features(), self.source.featureCount()))
        return (self.holding_columns(job, columns) for columns in self._column_batches(job))

    def _column_batches(self, job: Job) -> Iterator[Columns]:
        count, done = self.source.featureCount(), 0
        try:
            for columns in self.column_source.batches() if self.column_source else ():
                job.check(done / max(count, done + 1))
                done += len(columns)
                yield columns
        except OSError as cause:
            name = self.source.sourceName()
            raise QgsProcessingException(f"Cannot read '{name}': {cause}") from None

    def each_feature(self, job: Job) -> Iterator[QgsFeature]:
        """To be read, not changed."""
        columns = self.columns()
        features = self.features if columns is None else columns.each_feature()
        return job.each(features, len(self.features))

    def ids(self) -> list[int]:
        columns = self.columns()
        return [*map(QgsFeature.id, self.features)] if columns is None else columns.ids()

    def values(self, index: int) -> list[Any]:
        """Of a field, with None for NULL."""
        if (columns := self.columns()) is not None:
            return columns.values(index)
        return [compat.or_none(feature.attribute(index)) for feature in self.features]

    def wkb(self, job: Job | None = None) -> Array | list[bytes]:
        """With a `job`, it reports progress and can be cancelled."""
        columns = self.columns()
        if columns is not None and (wkb := columns.wkb()) is not None:
            return wkb
        return self.wkb_of(job.each(self.features, len(self.features)) if job else self.features)

    def geometries(self, job: Job) -> Geometries:
        return self.read_wkb(self.wkb(job))

    def read_wkb(self, wkb: Array | Sequence[bytes]) -> Geometries:
        """Geometries that know the layer's units."""
        geometries = parse_wkb(wkb)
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
        columns = self.columns()
        features = self.features if columns is None else replace(columns, stored=()).each_feature()
        for feature in filter(QgsFeature.hasGeometry, features):
            extent.combineExtentWith(feature.geometry().boundingBox())
        return (0.0, 0.0) if extent.isNull() else (extent.yMinimum(), extent.yMaximum())

    def subset(self, positions: Sequence[int]) -> Layer:
        if isinstance(lazy := self.features, LazyFeatures) and lazy.columns is not None:
            return self.holding(LazyFeatures(lazy.columns.take(positions), lazy.check))
        return self.holding([self.features[position] for position in positions])

    def name_of(self, position: int) -> str:
        return self.namer(self.subset([position]).features[0])

    def names(self, job: Job) -> list[str]:
        columns = self.columns()
        names = map(self.namer, self.features) if columns is None else names_in(columns, self.namer)
        return list(job.each(names, len(self.features)))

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


def parse_wkb(wkb: Array | Sequence[bytes]) -> Geometries:
    if isinstance(wkb, Array):
        return Geometries.from_buffers(wkb.data, wkb.offsets)
    return Geometries.from_wkb(wkb)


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
    return _open_source(source, given, kind, job.parameters.get(name))


def read_map_layer(job: Job, layer: Any, crs: QgsCoordinateReferenceSystem) -> Layer:
    """As `read_layer`, from a QgsVectorLayer of polygons."""
    source = QgsProcessingFeatureSource(layer, job.context)
    return _transformed(job, _open_source(source, layer, compat.POLYGON_GEOMETRY).loaded(job), crs)


def _open_source(source: Any, map_layer: Any, kind: Any, value: Any = None) -> Layer:
    wkb_type, fields = source.wkbType(), list(source.fields())
    if QgsWkbTypes.geometryType(wkb_type) not in (kind, compat.UNKNOWN_GEOMETRY):
        raise QgsProcessingException(
            f"The layer '{source.sourceName()}' holds {QgsWkbTypes.displayString(wkb_type)}, "
            f"but {QgsWkbTypes.geometryDisplayString(kind)} is needed."
        )
    crs, namer = of_source(source.sourceCrs()), namer_of(fields, map_layer)
    layer = Layer(
        [], fields, crs, wkb_type, source, QgsFeatureRequest(), namer, place_of(map_layer)
    )
    return replace(layer, column_source=open_columns(source, map_layer, value))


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
