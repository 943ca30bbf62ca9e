"""The parameter `LAYERS`: several polygon layers, read as one."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from qgis.core import (
    QgsFeature,
    QgsField,
    QgsProcessingException,
    QgsVectorLayer,
    QgsWkbTypes,
)

from .... import compat
from ..georeference.crs import of_source
from ..running.job import Job
from .fields import as_fields, free_name
from .layers import Layer, read_map_layer

_INTEGERS = {"bool", "int32", "uint32", "int64"}


def read_layers(
    job: Job, purpose: str, until: float, may_be_one: bool = False
) -> tuple[list[Layer], list[str]]:
    """The layers in the CRS of the first, and their names."""
    inputs = job.algorithm.parameterAsLayerList(job.parameters, "LAYERS", job.context)
    if len(inputs) < (1 if may_be_one else 2):
        raise QgsProcessingException(f"{purpose} needs two or more polygon layers.")
    layers: list[Layer] = []
    for one in inputs:
        if not isinstance(one, QgsVectorLayer):
            raise QgsProcessingException(f"'{one.name()}' is not a polygon layer.")
        if of_source(one.crs()).isValid() != of_source(inputs[0].crs()).isValid():
            job.warn(f"'{one.name()}' or the first layer has no CRS, so it is not transformed.")
        job.stage(until * (len(layers) + 1) / len(inputs))
        layers.append(read_map_layer(job, one, of_source(inputs[0].crs())))
    return layers, [one.name() for one in inputs]


def merged(job: Job, layers: list[Layer], names: list[str]) -> Layer:
    """One layer with the fields of all, and last the name of each feature's own."""
    namesakes: dict[tuple[str, int], list[QgsField]] = {}
    for layer in layers:
        for key, index in _keys(layer).items():
            namesakes.setdefault(key, []).append(layer.fields[index])
    common = {name: _common_field(fields) for name, fields in namesakes.items()}
    fields: list[QgsField] = []
    for field, _ in common.values():
        field.setName(free_name(field.name(), fields))
        fields.append(field)
    fields.append(compat.make_field(free_name("layer", fields), "text"))
    schema = as_fields(fields)
    features: list[QgsFeature] = []
    wkb_type = compat.WkbType.MultiPolygon
    originals: dict[int, tuple[Layer, str, QgsFeature]] = {}
    for layer, layer_name in zip(layers, names):
        own = _keys(layer)
        for original in job.each(layer.features, len(layer.features)):
            feature = QgsFeature(original)
            originals[id(feature)] = layer, layer_name, original
            values = [None if compat.is_null(v) else v for v in feature.attributes()]
            row = [
                convert(values[own[name]])
                if name in own and values[own[name]] is not None
                else None
                for name, (_, convert) in common.items()
            ]
            feature.setFields(schema, False)
            feature.setAttributes([*row, layer_name])
            features.append(feature)
        if layer.has_z():
            wkb_type = QgsWkbTypes.addZ(wkb_type)
        if QgsWkbTypes.hasM(layer.multi_polygon_type()):
            wkb_type = QgsWkbTypes.addM(wkb_type)

    def name(feature: QgsFeature) -> str:
        layer, layer_name, original = originals[id(feature)]
        return f"{layer.namer(original)} of '{layer_name}'"

    return Layer(features, fields, layers[0].crs, wkb_type, namer=name)


def _keys(layer: Layer) -> dict[tuple[str, int], int]:
    """Positions by name in lower case, and by how many fields before have that name too."""
    names = [field.name().lower() for field in layer.fields]
    return {(name, names[:index].count(name)): index for index, name in enumerate(names)}


def _common_field(fields: list[QgsField]) -> tuple[QgsField, Callable[[Any], Any]]:
    """A field that holds the values of all these, and how to convert a value for it."""
    kinds, name = {compat.kind_of(field.type()) for field in fields}, fields[0].name()
    if len(kinds) == 1:
        field = QgsField(fields[0])
        if len({(one.length(), one.precision()) for one in fields}) > 1:
            field.setLength(0)
            field.setPrecision(0)
        return field, lambda value: value
    if kinds <= _INTEGERS:
        return compat.make_field(name, "int64"), int
    if kinds <= _INTEGERS | {"double"}:
        return compat.make_field(name, "double"), float
    return compat.make_field(name, "text"), _as_text


def _as_text(value: Any) -> str:
    return str(value.toString(compat.ISO_DATE) if hasattr(value, "toString") else value)
