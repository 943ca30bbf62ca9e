"""Attributes between QGIS and the JSON that a model holds."""

from __future__ import annotations

import base64
import contextlib
import math
from collections.abc import Callable
from typing import Any

from qgis.core import QgsFeature, QgsField
from qgis.PyQt.QtCore import QByteArray, QDate, QDateTime, QTime

from ... import compat
from .dates import Date
from .fields import as_fields
from .job import Job
from .layers import Layer
from .values import UnreadableError, read_value

# Marks a field of a model that holds faces with their semantics. It comes out as NULL.
HAS_FACES = "has_faces"
# Types that a model holds as another. The QGIS type is noted beside it.
_STORED_AS = {"text_list": "list", "uint32": "int64", "uint64": "int64"}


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


def _describe(field: QgsField, values: list[Any]) -> dict[str, Any]:
    kind = compat.kind_of(field.type()) or "text"
    stored = _STORED_AS.get(kind, kind)
    # Some providers let a value be of another type than its field. It is kept as it is.
    expected = (type(None), *_PYTHON_TYPES.get(stored, (str,)))
    odd_values = (value for value in values if type(value) not in expected)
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
    features = job.each(layer.features, len(layer.features))
    width = len(layer.fields)
    rows = [([*map(_encode, f.attributes())] + [None] * width)[:width] for f in features]
    fields = []
    for index, field in enumerate(layer.fields):
        fields.append(_describe(field, [row[index] for row in rows]))
        if measure := layer.measures.get(field.name()):
            fields[-1]["measure"] = measure
        job.check()
    return {"fields": fields, "rows": rows}


def _restore(described: dict[str, Any]) -> QgsField:
    kind = described.get("qgis_type", described["type"])
    field = compat.make_field(described["name"], kind, described.get("item_type"))
    field.setLength(described.get("length", 0))
    field.setPrecision(described.get("precision", 0))
    field.setAlias(described.get("alias", ""))
    field.setComment(described.get("comment", ""))
    return field


def decode_attributes(
    job: Job, attributes: dict[str, Any]
) -> tuple[list[QgsField], list[QgsFeature]]:
    """The fields, and features without geometry whose ids are their positions."""
    fields = [_restore(described) for described in attributes["fields"]]
    kinds = [described["type"] for described in attributes["fields"]]
    decoders = [(index, _DECODERS[kind]) for index, kind in enumerate(kinds) if kind in _DECODERS]
    for index, described in enumerate(attributes["fields"]):
        if described.get(HAS_FACES):
            decoders.append((index, lambda _: None))
    qgs_fields, features = as_fields(fields), []
    for position, row in enumerate(job.each(attributes["rows"], len(attributes["rows"]))):
        for index, decode in decoders:
            if row[index] is not None:
                row[index] = decode(row[index])
        features.append(QgsFeature(qgs_fields, position))
        features[-1].setAttributes(row)
    return fields, features
