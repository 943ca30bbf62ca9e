"""Writing features."""

from __future__ import annotations

import json
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsField,
    QgsFields,
    QgsGeometry,
    QgsProcessingException,
    QgsProcessingOutputLayerDefinition,
    QgsProperty,
    QgsWkbTypes,
)

from ... import compat
from .job import Job
from .layers import Layer
from .loading import do_not_load, style_on_loading

# A field that ndgis adds: its name, its type in `compat`, and each feature's value.
Column = tuple[str, str, Sequence[Any]]


def as_fields(fields: Iterable[QgsField]) -> QgsFields:
    collected = QgsFields()
    for field in fields:
        collected.append(field)
    return collected


def free_name(name: str, fields: Sequence[QgsField]) -> str:
    """The name, with a suffix if a field has it already."""
    taken = {field.name().lower() for field in fields}
    candidates = [name, *(f"{name}_{number}" for number in range(2, len(taken) + 2))]
    return next(candidate for candidate in candidates if candidate.lower() not in taken)


def geometry_from(wkb: bytes) -> QgsGeometry:
    geometry = QgsGeometry()
    if wkb:
        geometry.fromWkb(wkb)
    return geometry


def destination_of(job: Job, name: str) -> str:
    """Where a sink goes, in lower case; empty if it is not wanted."""
    value: Any = job.parameters.get(name)
    if isinstance(value, QgsProcessingOutputLayerDefinition):
        value = value.sink
    if isinstance(value, QgsProperty):
        value = value.valueAsString(job.context.expressionContext())[0]
    return "" if compat.is_null(value) else str(value).lower()


class Sink:
    """An output layer for the features of `layer`, with more fields if `added` names any."""

    def __init__(
        self, job: Job, name: str, layer: Layer, added: Sequence[tuple[str, str]] = ()
    ) -> None:
        self._job, self._name = job, name
        fields = [QgsField(field) for field in layer.fields]
        for added_name, kind in added:
            fields.append(compat.make_field(free_name(added_name, fields), kind))
        wanted = destination_of(job, name)
        if ".gpkg" in wanted:
            _rename_unusable_key(job, fields, layer)
            _rename_clashing_columns(job, fields)
        self._as_text = [i for i, field in enumerate(fields) if not _can_hold(wanted, field)]
        for index in self._as_text:
            fields[index] = compat.make_field(fields[index].name(), "text")
        self._sink, self._destination = job.algorithm.parameterAsSink(
            job.parameters, name, job.context, as_fields(fields), layer.wkb_type, layer.crs
        )
        if self._sink is None and job.is_given(name):
            raise QgsProcessingException(job.algorithm.invalidSinkError(job.parameters, name))
        temporary = job.context.temporaryLayerStore().mapLayer(self._destination or "")
        if temporary is not None and not layer.crs.isValid():
            # QGIS takes a temporary layer without a CRS to be in degrees.
            temporary.setCrs(layer.crs)
        self.added_names = [field.name() for field in fields[len(layer.fields) :]]
        style_on_loading(job, self._destination or "", [n for n, _ in added], self.added_names)

    def is_wanted(self) -> bool:
        return self._sink is not None

    def add(self, features: list[QgsFeature]) -> None:
        for index in self._as_text:
            for feature in features:
                if isinstance(value := feature.attribute(index), (dict, list)):
                    feature.setAttribute(index, json.dumps(value, ensure_ascii=False, default=str))
        self._require(self._sink.addFeatures(features, compat.FAST_INSERT))

    def close(self) -> None:
        self._require(compat.finish_sink(self._sink))
        self._sink = None
        self._job.results[self._name] = self._destination

    def _require(self, has_worked: bool) -> None:
        if not has_worked:
            cause = self._sink.lastError()
            raise QgsProcessingException(f"Cannot write to {self._destination}: {cause}")


def write_layer(
    job: Job,
    name: str,
    layer: Layer,
    geometries: Sequence[bytes] | None = None,
    columns: Sequence[Column] = (),
) -> list[str]:
    """Writes the layer's features to a sink, if wanted, with other geometries and more fields.

    Returns the names that the columns got.
    """
    sink = Sink(job, name, layer, [column[:2] for column in columns])
    if not sink.is_wanted():
        return sink.added_names
    count = len(layer.features)
    for positions in job.batches(range(count), count):
        batch = [QgsFeature(layer.features[position]) for position in positions]
        if geometries is not None:
            for feature, position in zip(batch, positions):
                feature.setGeometry(geometry_from(geometries[position]))
        else:
            _drop_stray_geometry(batch, layer.wkb_type)
        if columns:
            for feature, position in zip(batch, positions):
                added = [values[position] for _, _, values in columns]
                feature.setAttributes(feature.attributes() + added)
        sink.add(batch)
    sink.close()
    return sink.added_names


def _drop_stray_geometry(features: list[QgsFeature], wkb_type: Any) -> None:
    """A layer of polygons may give out a point or a line, but a new one refuses to take it in."""
    kind = QgsWkbTypes.geometryType(wkb_type)
    for feature in features if kind != compat.UNKNOWN_GEOMETRY else ():
        if (geometry := feature.geometry()).type() != kind:
            has_parts = geometry.convertGeometryCollectionToSubclass(kind)
            feature.setGeometry(geometry if has_parts else QgsGeometry())


def write_new_layer(
    job: Job,
    name: str,
    crs: QgsCoordinateReferenceSystem,
    wkb_type: Any,
    geometries: Sequence[bytes],
    columns: Sequence[Column],
) -> None:
    """Writes features that have no attributes but the columns."""
    write_layer(
        job, name, Layer([QgsFeature()] * len(geometries), [], crs, wkb_type), geometries, columns
    )


def _can_hold(destination: str, field: QgsField) -> bool:
    """Maps and lists go as JSON text to where they would be refused."""
    kind = compat.kind_of(field.type())
    if kind not in ("json", "list", "text_list"):
        return True
    is_temporary = destination == "temporary_output" or destination.startswith("memory:")
    if kind == "json":
        return compat.WRITES_JSON_FIELDS and (is_temporary or ".gpkg" in destination)
    return is_temporary or destination.endswith("json")


def _rename_unusable_key(job: Job, fields: list[QgsField], layer: Layer) -> None:
    """A GeoPackage takes `fid` as its key, and refuses features whose value cannot be one."""
    for index, field in enumerate(layer.fields):
        if field.name().lower() != "fid":
            continue
        if compat.kind_of(field.type()) in ("int32", "int64"):
            keys = [feature.attribute(index) for feature in layer.all_features()]
            if len({key for key in keys if isinstance(key, int)} - {-1}) == len(keys):
                continue
        fields[index].setName(free_name(field.name(), fields))
        job.info(f"'{field.name()}' cannot be a key, so it is saved as '{fields[index].name()}'.")


def _rename_clashing_columns(job: Job, fields: list[QgsField]) -> None:
    """A GeoPackage ignores case in names, and calls its geometry `geom`."""
    taken = {"geom"}
    for field in fields:
        if (name := field.name()).lower() in taken:
            field.setName(free_name(name, fields))
            job.info(f"A GeoPackage cannot take '{name}', so it is saved as '{field.name()}'.")
        taken.add(field.name().lower())


def write_rejected(
    job: Job, layer: Layer, reasons: Mapping[int, str], total: int | None = None
) -> None:
    """Logs the rejected features, and writes them to `REJECTED` if the algorithm has it.

    `total` is the size of the input, if `layer` has only a part of it.
    """
    positions = sorted(reasons)
    if positions:
        job.warn_of(
            f"{len(positions)} of {total or len(layer.features)} features were rejected:",
            positions,
            lambda position: f"{layer.name_of(position)}: {reasons[position]}",
        )
    if job.algorithm.parameterDefinition("REJECTED") is not None:
        column = ("reason", "text", [reasons[position] for position in positions])
        write_layer(job, "REJECTED", layer.subset(positions), columns=[column])
        if not positions:
            do_not_load(job, "REJECTED")
