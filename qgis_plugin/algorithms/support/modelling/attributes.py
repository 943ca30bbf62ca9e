"""Attributes between QGIS and the JSON that a model holds."""

from __future__ import annotations

import base64
import contextlib
import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
from qgis.core import QgsField
from qgis.PyQt.QtCore import QByteArray, QDate, QDateTime, QTime

from .... import compat
from ..axes.dates import Date
from ..axes.values import UnreadableError, read_value
from ..columnar.features import Columns
from ..features.fields import as_fields
from ..features.layers import Layer
from ..running.job import Job

# Marks a field of a model that holds faces with their semantics. It comes out as NULL.
HAS_FACES = "has_faces"
# Types that a model holds as another. The QGIS type is noted beside it.
_STORED_AS = {"text_list": "list", "uint32": "int64", "uint64": "int64"}
# Types whose values JSON holds as they are.
_PLAIN = {str, int, bool, type(None)}


def _encode(value: Any) -> Any:
    if isinstance(value, (str, int)):
        return value
    if isinstance(value, float):
        return value if math.isfinite(value) else str(value)
    if compat.is_null(value):
        return None
    if isinstance(value, (QDate, QTime, QDateTime)):
        if isinstance(value, QTime) or not value.isValid():
            return value.toString(compat.ISO_WITH_MS) or None
        # Qt spells only the years from 1 to 9999.
        return value.toString(compat.ISO_WITH_MS) or Date.from_qt(value).iso()
    if isinstance(value, (QByteArray, bytes)):
        return base64.b64encode(bytes(value)).decode()
    if isinstance(value, (list, tuple)):
        return [_encode(item) for item in value]
    if isinstance(value, dict):
        return {str(key): _encode(item) for key, item in value.items()}
    return value.asWkt() if hasattr(value, "asWkt") else str(value)


def _decode_date(parsed: QDate | QDateTime, text: str) -> Any:
    with contextlib.suppress(UnreadableError):
        if not parsed.isValid() and isinstance(date := read_value(text), Date):
            return date.to_qt()
    return parsed


_DECODERS: dict[str, Callable[[Any], Any]] = {
    "double": float,
    "date": lambda text: _decode_date(QDate.fromString(text, compat.ISO_DATE), text),
    "time": lambda text: QTime.fromString(text, compat.ISO_WITH_MS),
    "datetime": lambda text: _decode_date(QDateTime.fromString(text, compat.ISO_WITH_MS), text),
    "binary": lambda text: QByteArray(base64.b64decode(text)),
}

_PYTHON_TYPES: dict[str, tuple[type, ...]] = {
    "bool": (bool,),
    "int32": (int,),
    "int64": (int,),
    "double": (int, float),
    "list": (list,),
}


def _describe(field: QgsField, values: Sequence[Any]) -> dict[str, Any]:
    kind = compat.kind_of(field.type()) or "text"
    stored = _STORED_AS.get(kind, kind)
    # Some providers let a value be of another type than its field. It is kept as it is.
    expected = (type(None), *_PYTHON_TYPES.get(stored, (str,)))
    odd_types = {*map(type, values)}.difference(expected)
    odd_values = (value for value in values if type(value) in odd_types) if odd_types else ()
    if any(stored != "double" or value not in ("nan", "inf", "-inf") for value in odd_values):
        stored = "json"
    details = {
        "qgis_type": kind if kind != stored else None,
        "item_type": compat.kind_of(field.subType()),
        "length": field.length(),
        "precision": field.precision(),
        "alias": field.alias(),
        "comment": field.comment(),
    }
    return {"name": field.name(), "type": stored, **{k: v for k, v in details.items() if v}}


def encode_attributes(job: Job, layer: Layer) -> dict[str, Any]:
    fields, columns = [], []
    for field, given in zip(layer.fields, _values_by_field(job, layer)):
        types = {*map(type, given)}
        is_plain = types <= _PLAIN or (
            types <= {float, type(None)} and math.isfinite(sum(filter(None, given)))
        )
        columns.append(given if is_plain else [*map(_encode, job.each(given, len(given)))])
        fields.append(_describe(field, columns[-1]))
        if measure := layer.measures.get(field.name()):
            fields[-1]["measure"] = measure
        job.check()
    rows = [*map(list, zip(*columns))] if columns else [[] for _ in range(len(layer.features))]
    return {"fields": fields, "rows": rows}


def _values_by_field(job: Job, layer: Layer) -> Iterator[Sequence[Any]]:
    width = len(layer.fields)
    if layer.columns() is not None or not layer.features:
        return map(layer.values, range(width))
    # A feature can have fewer attributes than its layer has fields.
    features = job.each(layer.features, len(layer.features))
    return zip(*((feature.attributes() + [None] * width)[:width] for feature in features))


def _restore(described: dict[str, Any]) -> QgsField:
    kind = described.get("qgis_type", described["type"])
    field = compat.make_field(described["name"], kind, described.get("item_type"))
    field.setLength(described.get("length", 0))
    field.setPrecision(described.get("precision", 0))
    field.setAlias(described.get("alias", ""))
    field.setComment(described.get("comment", ""))
    return field


def decode_attributes(job: Job, attributes: dict[str, Any]) -> tuple[list[QgsField], Columns]:
    """The fields, and features without geometry whose ids are their positions."""
    fields, rows = [_restore(described) for described in attributes["fields"]], attributes["rows"]
    columns = []
    for index, described in enumerate(attributes["fields"]):
        values = [None] * len(rows) if described.get(HAS_FACES) else [row[index] for row in rows]
        if decode := _DECODERS.get(described["type"]):
            values = [None if one is None else decode(one) for one in job.each(values, len(values))]
        columns.append(values)
        job.check()
    return fields, Columns(as_fields(fields), np.arange(len(rows)), columns)
