from __future__ import annotations

from collections.abc import Callable
from typing import Any

from qgis.core import (
    QgsFeature,
    QgsField,
    QgsProcessingException,
    QgsProcessingFeatureSource,
    QgsProcessingParameterMultipleLayers,
    QgsVectorLayer,
    QgsWkbTypes,
)

from .. import compat
from ..binding.coverage import repair_coverage
from .support.base import Algorithm
from .support.coverages import GAP_WIDTH_HELP, define_outputs, given_gap_width, write_repaired
from .support.job import Job
from .support.layers import Layer, read_source
from .support.outputs import as_fields, free_name
from .support.parameters import Parameters

_INTEGERS = {"bool", "int32", "uint32", "int64"}


class MatchEdges(Algorithm):
    """Joins neighbouring data sets into one coverage, moving only the less trusted side.

    An overlap goes to the more trusted layer, and a narrow gap to the less trusted one. Where
    features of one layer overlap each other, the longest border decides. Gaps that only the first
    layer touches stay.

    The result has the CRS of the first layer and the fields of all, and the field 'layer' tells
    where each feature came from. Fields of one name share a column, of a type that holds them all.
    """

    ID = "matchedges"
    TITLE = "Match edges"
    GROUP = "repair"
    TAGS = "edge matching,conflate,merge,join,border,seam,tiles,gaps,overlaps"

    def define(self, add: Parameters) -> None:
        add.other(
            QgsProcessingParameterMultipleLayers("LAYERS", "Layers", compat.POLYGONS),
            "Polygon layers in order of trust, the most trusted first.",
        )
        add.amount(
            "GAP_WIDTH",
            "Gap width",
            f"Narrower gaps are closed; in the units of the first layer. {GAP_WIDTH_HELP}",
            None,
        )
        define_outputs(add, "Matched", "One coverage with the features of all layers.")

    def execute(self, job: Job) -> None:
        inputs = job.algorithm.parameterAsLayerList(job.parameters, "LAYERS", job.context)
        if len(inputs) < 2:
            raise QgsProcessingException("Edge matching needs two or more polygon layers.")
        layers: list[Layer] = []
        for one in inputs:
            if not isinstance(one, QgsVectorLayer):
                raise QgsProcessingException(f"'{one.name()}' is not a polygon layer.")
            if one.crs().isValid() != inputs[0].crs().isValid():
                job.warn(f"'{one.name()}' or the first layer has no CRS, so it is not transformed.")
            job.stage(0.15 * (len(layers) + 1) / len(inputs))
            source = QgsProcessingFeatureSource(one, job.context)
            layers.append(read_source(job, source, inputs[0].crs()))
        data_sets = [number for number, one in enumerate(layers) for _ in one.features]
        names = [inputs[number].name() for number in data_sets]

        job.stage(0.2)
        merged = _merged(layers, names)
        polygons = merged.geometries(job)
        job.stage(0.6)
        result = repair_coverage(
            polygons,
            given_gap_width(job),
            data_sets=data_sets,
            with_changes=job.is_given("CHANGES"),
            progress=job.progress,
        )
        write_repaired(job, merged, result, [("_layer", "text", names)])


def _merged(layers: list[Layer], names: list[str]) -> Layer:
    """One layer with the fields of all, and last the name of each feature's own."""
    namesakes: dict[tuple[str, int], list[QgsField]] = {}
    for layer in layers:
        for key, field in zip(_keys(layer), layer.fields):
            namesakes.setdefault(key, []).append(field)
    common = {name: _common_field(fields) for name, fields in namesakes.items()}
    fields: list[QgsField] = []
    for field, _ in common.values():
        field.setName(free_name(field.name(), fields))
        fields.append(field)
    fields.append(compat.make_field(free_name("layer", fields), "text"))
    schema = as_fields(fields)
    features: list[QgsFeature] = []
    wkb_type = compat.WkbType.MultiPolygon
    for layer in layers:
        own = {key: index for index, key in enumerate(_keys(layer))}
        for feature in layer.features:
            values = [None if compat.is_null(v) else v for v in feature.attributes()]
            row = [
                convert(values[own[name]])
                if name in own and values[own[name]] is not None
                else None
                for name, (_, convert) in common.items()
            ]
            feature.setFields(schema, False)
            feature.setAttributes([*row, names[len(features)]])
            features.append(feature)
        if layer.has_z():
            wkb_type = QgsWkbTypes.addZ(wkb_type)
        if QgsWkbTypes.hasM(layer.multi_polygon_type()):
            wkb_type = QgsWkbTypes.addM(wkb_type)
    return Layer(features, fields, layers[0].crs, wkb_type)


def _keys(layer: Layer) -> list[tuple[str, int]]:
    """Names match in any case, but two fields of one layer never share a column."""
    names = [field.name().lower() for field in layer.fields]
    return [(name, names[:index].count(name)) for index, name in enumerate(names)]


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
