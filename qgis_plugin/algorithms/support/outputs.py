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
)

from ... import compat
from .job import Job
from .layers import Layer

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


def write_layer(
    job: Job,
    name: str,
    layer: Layer,
    geometries: Sequence[bytes] | None = None,
    columns: Sequence[Column] = (),
) -> None:
    """Writes the layer's features to a sink, if wanted, with other geometries and more fields."""
    fields = [QgsField(field) for field in layer.fields]
    for column_name, kind, _ in columns:
        fields.append(compat.make_field(free_name(column_name, fields), kind))
    if ".gpkg" in destination_of(job, name):
        _rename_unusable_key(job, fields, layer)
    sink, destination = job.algorithm.parameterAsSink(
        job.parameters, name, job.context, as_fields(fields), layer.wkb_type, layer.crs
    )
    if sink is None:
        if job.is_given(name):
            raise QgsProcessingException(job.algorithm.invalidSinkError(job.parameters, name))
        return
    temporary = job.context.temporaryLayerStore().mapLayer(destination)
    if temporary is not None and not layer.crs.isValid():
        # QGIS takes a temporary layer without a CRS to be in degrees.
        temporary.setCrs(layer.crs)
    as_text = _nested_fields_made_text(fields, temporary)
    count = len(layer.features)
    for positions in job.batches(range(count), count):
        batch = [QgsFeature(layer.features[position]) for position in positions]
        if geometries is not None:
            for feature, position in zip(batch, positions):
                feature.setGeometry(geometry_from(geometries[position]))
        if columns:
            for feature, position in zip(batch, positions):
                added = [values[position] for _, _, values in columns]
                feature.setAttributes(feature.attributes() + added)
        for index in as_text:
            for feature in batch:
                if isinstance(value := feature.attribute(index), (dict, list)):
                    feature.setAttribute(index, json.dumps(value, ensure_ascii=False, default=str))
        if not sink.addFeatures(batch, compat.FAST_INSERT):
            raise QgsProcessingException(f"Cannot write to {destination}: {sink.lastError()}")
    if not compat.finish_sink(sink):
        raise QgsProcessingException(f"Cannot write to {destination}: {sink.lastError()}")
    job.results[name] = destination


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


def _nested_fields_made_text(fields: Sequence[QgsField], temporary: Any) -> list[int]:
    """Older temporary layers have text in place of maps, and refuse a feature that holds one."""
    if temporary is None:
        return []
    kinds = [[compat.kind_of(f.type()) for f in pair] for pair in zip(fields, temporary.fields())]
    return [i for i, (wanted, got) in enumerate(kinds) if wanted != got and got == "text"]


def _rename_unusable_key(job: Job, fields: list[QgsField], layer: Layer) -> None:
    """A GeoPackage takes `fid` as its key, and refuses features whose value cannot be one."""
    for index, field in enumerate(layer.fields):
        if field.name().lower() != "fid":
            continue
        if compat.kind_of(field.type()) in ("int32", "int64"):
            keys = {key for f in layer.features if isinstance(key := f.attribute(index), int)}
            if len(keys - {-1}) == len(layer.features):
                continue
        fields[index].setName(free_name(field.name(), fields))
        job.info(f"'{field.name()}' cannot be a key, so it is saved as '{fields[index].name()}'.")


def write_rejected(job: Job, layer: Layer, reasons: Mapping[int, str]) -> None:
    """Logs the rejected features, and writes them to `REJECTED` if the algorithm has it."""
    positions = sorted(reasons)
    if positions:
        job.warn_of(
            f"{len(positions)} of {len(layer.features)} features were rejected:",
            positions,
            lambda position: f"{layer.name_of(position)}: {reasons[position]}",
        )
    if job.algorithm.parameterDefinition("REJECTED") is not None:
        column = ("reason", "text", [reasons[position] for position in positions])
        write_layer(job, "REJECTED", layer.subset(positions), columns=[column])
