"""Features that stand for a pair of others."""

from __future__ import annotations

from collections.abc import Sequence

from qgis.core import QgsFeature, QgsField

from ..running.job import Job
from .layers import Layer


def paired(job: Job, first: Layer, second: Layer) -> Layer:
    """Each feature of `first` with the one beside it, as the fields `first_…` and `second_…`."""
    features = []
    for one, other in job.each(zip(first.features, second.features), len(first.features)):
        features.append(QgsFeature(one))
        features[-1].setAttributes(one.attributes() + other.attributes())
    fields = _prefixed("first_", first.fields) + _prefixed("second_", second.fields)
    return Layer(features, fields, first.crs, first.wkb_type)


def _prefixed(prefix: str, fields: Sequence[QgsField]) -> list[QgsField]:
    copies = [QgsField(field) for field in fields]
    for field in copies:
        field.setName(prefix + field.name())
        field.setAlias("")
    return copies
